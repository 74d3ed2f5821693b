//! Gives variables their values, and finds the concrete types of the open ones.

use super::emit::{Value, Words};
use super::layout::tag;
use super::place::{Reference, lacks_length};
use super::state::{Fallible, Lowering, Slot};
use super::usage::{Root, root, whole_variable};
use crate::profile::Capability;
use crate::sema::{Expr, LocalId, Shape, Type};

/// A longer array of constants is data. A shorter one may still fold, word by word.
const LONGEST_STORED_TABLE: usize = 2048;

impl Lowering<'_> {
    pub fn declare(&mut self, id: LocalId, initialiser: Option<&Expr>) -> Fallible<()> {
        let module = self.module;
        let local = &module.function(self.frame().function).locals[id.0 as usize];
        let variable = Root::Local(id);
        match initialiser {
            Some(value) if !self.is_written(variable) => {
                *self.slot(variable) = self.unchanging(value)?;
            }
            Some(value) => {
                *self.slot(variable) = if lacks_length(&local.ty) {
                    self.allocate_unset(&local.ty, &local.name)?
                } else {
                    Slot::Stored(self.allocate(&local.ty)?)
                };
                let from = self.resolve(value)?;
                self.assign_variable(variable, &local.ty, from)?;
            }
            None => *self.slot(variable) = self.allocate_unset(&local.ty, &local.name)?,
        }
        self.frame().scope.push(id);
        Ok(())
    }

    /// What `expr` is now, safe from whatever is written later.
    pub fn unchanging(&mut self, expr: &Expr) -> Fallible<Slot> {
        let is_stable = root(expr).is_some_and(|root| !self.is_written(root));
        let slot = self.resolve(expr)?;
        self.freeze(slot, is_stable)
    }

    /// Arrays stay in storage, for they may be indexed at run time. Storage that `is_stable` is
    /// shared, so that a uniform array is still one inside the function that it is passed to.
    pub fn freeze(&mut self, slot: Slot, is_stable: bool) -> Fallible<Slot> {
        if let Some(table) = self.as_table(&slot) {
            return Ok(Slot::Stored(table));
        }
        Ok(match slot {
            Slot::Stored(Reference {
                ty: Type::Numeric(_, Shape::Matrix(..)),
                shadow: None,
                ..
            }) if is_stable => slot,
            Slot::Stored(from) if from.ty.numeric().is_some() || from.ty == Type::String => {
                Slot::Value(self.read(&from)?)
            }
            Slot::Stored(_) if is_stable => slot,
            Slot::Stored(_) | Slot::Value(Value { ty: Type::Array(..), .. }) => {
                Slot::Stored(self.spill(slot)?)
            }
            _ => slot,
        })
    }

    /// A long array of constants as data, which costs no operation for each word.
    fn as_table(&mut self, slot: &Slot) -> Option<Reference> {
        let Slot::Value(Value { ty: ty @ Type::Array(..), words }) = slot else { return None };
        let is_long = words.len() > LONGEST_STORED_TABLE && !ty.is_open();
        Some(Reference::whole(ty.clone(), is_long.then(|| self.emit.table(words))??))
    }

    /// A copy in new storage.
    pub fn spill(&mut self, from: Slot) -> Fallible<Reference> {
        let to = self.allocate(&self.type_of(&from)?)?;
        self.assign(&to, from)?;
        Ok(to)
    }

    pub fn type_of(&self, slot: &Slot) -> Fallible<Type> {
        match slot {
            Slot::Value(Value { ty, .. }) | Slot::Stored(Reference { ty, .. }) => Ok(ty.clone()),
            Slot::Unsized(_) | Slot::Missing => Err(self.error("this array has no length yet")),
        }
    }

    pub fn value_of(&mut self, slot: Slot) -> Fallible<Value> {
        match slot {
            Slot::Value(value) => Ok(value),
            Slot::Stored(from) => self.read(&from),
            _ => Ok(Value { ty: self.type_of(&slot)?, words: Words::new() }),
        }
    }

    pub fn zeros(&mut self, ty: &Type) -> Fallible<Value> {
        let count = self.layout.variable_words(ty, self.emit.span)? as usize;
        self.grow(count)?;
        Ok(Value { ty: ty.clone(), words: Words::from_elem(self.emit.constant(0), count) })
    }

    /// Gives what was stored.
    pub fn assign(&mut self, to: &Reference, from: Slot) -> Fallible<Slot> {
        let from = self.as_table(&from).map_or(from, Slot::Stored);
        match from {
            Slot::Stored(from) if from.ty.numeric().is_none() => {
                self.copy(to, &from)?;
                Ok(Slot::Stored(to.clone()))
            }
            _ => self.value_of(from).and_then(|value| self.store(to, value)).map(Slot::Value),
        }
    }

    /// Assigns to a slot of a declared type. An array without a length takes that of `from`.
    pub fn assign_slot(&mut self, to: &mut Slot, declared: &Type, from: Slot) -> Fallible<Slot> {
        if let Slot::Unsized(storage) = *to {
            let ty = with_lengths(declared, &self.type_of(&from)?);
            let words = self.layout.variable_words(&ty, self.emit.span)?;
            self.emit.resize(storage, words);
            *to = Slot::Stored(Reference::whole(ty, storage));
        }
        match to {
            Slot::Stored(to) => self.assign(to, from),
            _ => Err(self.error(format!("this `{declared}` cannot be changed"))),
        }
    }

    fn assign_variable(&mut self, variable: Root, declared: &Type, from: Slot) -> Fallible<Slot> {
        let mut to = self.slot(variable).clone();
        let stored = self.assign_slot(&mut to, declared, from)?;
        *self.slot(variable) = to;
        Ok(stored)
    }

    /// The variable that `expr` is, if that is an array still without a length.
    fn unsized_variable(&mut self, expr: &Expr) -> Option<Root> {
        whole_variable(expr).filter(|&root| matches!(self.slot(root), Slot::Unsized(_)))
    }

    /// `place = from`, where `to` is the place unless that is an array still without a length.
    pub fn assign_place(&mut self, place: &Expr, mut to: Slot, from: Slot) -> Fallible<Slot> {
        match self.unsized_variable(place) {
            Some(variable) => self.assign_variable(variable, &place.ty, from),
            None => self.assign_slot(&mut to, &place.ty, from),
        }
    }

    /// Lays a value out as a type that may be, or hold, an interface.
    pub fn coerce(&mut self, value: Value, ty: &Type) -> Fallible<Value> {
        let words = match (&value.ty, ty) {
            (Type::Struct(object), Type::Interface(_)) => {
                let mut words = self.zeros(ty)?.words;
                let tagged = std::iter::once(self.emit.constant(tag(object))).chain(value.words);
                words.iter_mut().zip(tagged).for_each(|(word, given)| *word = given);
                words
            }
            (Type::Array(_, given), Type::Array(_, Some(length))) if *given != Some(*length) => {
                let given = &value.ty;
                return Err(self.error(format!("a `{given}` cannot be assigned to a `{ty}`")));
            }
            (Type::Array(given, _), Type::Array(element, _)) if given != element => {
                let mut words = Words::new();
                let stride = self.layout.words(given) as usize;
                for i in 0..value.ty.element().and_then(|it| it.1).unwrap_or(0) as usize {
                    let part = value.words[i * stride..][..stride].into();
                    let part = Value { ty: Type::clone(given), words: part };
                    words.extend(self.nested(|this| this.coerce(part, element))?.words);
                }
                words
            }
            _ => return Ok(value),
        };
        Ok(Value { ty: with_lengths(ty, &value.ty), words })
    }

    /// NVIDIA's compiler lets an interface variable hold only one kind of struct.
    pub fn keep_concrete_type(&mut self, to: &Reference, given: &Type) -> Fallible<()> {
        let profile = self.options.profile;
        let (Type::Interface(_), Type::Struct(_)) = (&to.ty, given) else { return Ok(()) };
        if profile.has(Capability::Dispatch) || to.index.is_some() {
            return Ok(());
        }
        match self.concrete.insert((to.storage, to.offset), given.clone()) {
            Some(earlier) if earlier != *given => {
                Err(super::rules::refusal(profile, Capability::Dispatch, self.emit.span))
            }
            _ => Ok(()),
        }
    }
}

/// `declared`, with the lengths that it lacks taken from `given`.
fn with_lengths(declared: &Type, given: &Type) -> Type {
    match (declared, given) {
        (Type::Array(element, length), Type::Array(given, given_length)) => {
            Type::Array(with_lengths(element, given).into(), length.or(*given_length))
        }
        _ => declared.clone(),
    }
}
