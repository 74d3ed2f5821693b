//! Parts of variables: finding them, and reading, writing and copying them.

use smallvec::{SmallVec, smallvec};

use super::emit::{Value, Words};
use super::state::{Fallible, Lowering, Slot};
use crate::ir::Holding;
use crate::ir::code::{Expr, Home, Loop, Place, Statement, StorageId, Temp};
use crate::ir::interface::Fault;
use crate::ir::op::Op;
use crate::profile::Capability;
use crate::sema::{Name, Type};
use crate::source::Span;

/// Anything longer is copied by a loop.
const LONGEST_UNROLLED_COPY: u32 = 256;
/// A longer variable is not watched for reads before writes, which would double its memory.
const MAX_SHADOWED_WORDS: u32 = 1 << 20;

/// A variable in storage, or a part of one.
#[derive(Clone, Debug)]
pub(super) struct Reference {
    pub ty: Type,
    pub storage: StorageId,
    pub offset: u32,
    /// Words to add at run time, and the subscript that asks for it.
    pub index: Option<(Temp, Span)>,
    /// Components of a vector or matrix: the last choice whose condition holds. With no choice,
    /// the words are simply those from `offset` on.
    pub choices: Vec<Choice>,
    /// Whether every subscript is in range, unless that is certain, and the last subscript.
    pub in_range: Option<(Temp, Span)>,
    /// What reading at a run-time index asks of the profile.
    pub indexing: Capability,
    /// Whether each run-time subscript is a `bool`, which makes it a choice that any profile has.
    pub by_flag: bool,
    /// The declaration, if the host gave the words: reading them then rounds.
    pub unrounded: Option<Span>,
    /// Storage of the same size that tells which words have been written.
    pub shadow: Option<(StorageId, Name)>,
}

#[derive(Clone, Debug)]
pub(super) struct Choice {
    pub condition: Temp,
    /// The subscript, if it chooses a row: to a profile, a matrix is an array.
    pub row: Option<Span>,
    /// From the reference's own offset.
    pub words: SmallVec<[u8; 16]>,
}

impl Reference {
    pub fn whole(ty: Type, storage: StorageId) -> Self {
        let (choices, indexing) = (Vec::new(), Capability::IndexArrays);
        Self {
            ty,
            storage,
            offset: 0,
            index: None,
            in_range: None,
            choices,
            indexing,
            by_flag: false,
            unrounded: None,
            shadow: None,
        }
    }

    pub fn part(&self, ty: &Type, offset: u32) -> Self {
        Self { ty: ty.clone(), offset: self.offset + offset, ..self.clone() }
    }
}

impl Lowering<'_> {
    /// New storage, all zeros.
    pub fn allocate(&mut self, ty: &Type) -> Fallible<Reference> {
        let words = self.layout.variable_words(ty, self.emit.span)?;
        Ok(Reference::whole(ty.clone(), self.emit.allocate(words, Home::Local)))
    }

    /// The same for a variable that should be written before it is read.
    pub fn allocate_unset(&mut self, ty: &Type, name: &Name) -> Fallible<Slot> {
        if lacks_length(ty) {
            return Ok(Slot::Unsized(self.emit.allocate(0, Home::Local)));
        }
        let mut reference = self.allocate(ty)?;
        if self.options.marks_unset && !self.in_library() {
            self.mark_unset(&reference, name);
        }
        let is_watched = self.layout.words(ty) <= MAX_SHADOWED_WORDS;
        if self.emit.faults && is_watched && !self.in_library() {
            reference.shadow = Some((self.emit.allocate_shadow(reference.storage), name.clone()));
        }
        Ok(Slot::Stored(reference))
    }

    /// The components `picks` of a numeric reference. `ty` is the type of the result.
    pub fn pick(&mut self, mut whole: Reference, ty: Type, picks: &[u8]) -> Reference {
        let width = ty.scalar().map_or(1, |scalar| self.emit.holding(scalar).words() as u8);
        let words = picks.iter().flat_map(|pick| pick * width..(pick + 1) * width);
        if whole.choices.is_empty() {
            let condition = self.emit.constant(!0);
            whole.choices.push(Choice { condition, row: None, words: words.collect() });
        } else {
            for choice in &mut whole.choices {
                choice.words = words.clone().map(|word| choice.words[usize::from(word)]).collect();
            }
        }
        Reference { ty, ..whole }
    }

    /// `whole[index]`, where `index` is a true integer. Out of range, it reads as the nearest
    /// element and ignores writes.
    pub fn element(&mut self, mut whole: Reference, index: Temp) -> Fallible<Reference> {
        let Some((ty, Some(length @ 1..))) = whole.ty.element() else {
            return Err(self.error(format!("this `{}` has no length", whole.ty)));
        };
        let [zero, last] = [0, length - 1].map(|it| self.emit.constant(it));
        let mut inside = self.emit.apply(Op::ULe, &[index, last]);
        if self.emit.faults {
            let outside = self.emit.apply(Op::Not, &[inside]);
            self.emit.fault(outside, Fault::Index { length }, &[index]);
        }
        if self.emit.known(inside) != Some(!0) {
            if let Some((outer, _)) = whole.in_range {
                inside = self.emit.apply(Op::And, &[outer, inside]);
            }
            whole.in_range = Some((inside, self.emit.span));
        }
        let in_loop = self.frames.iter().any(|frame| !frame.continues.is_empty());
        if whole.indexing == Capability::IndexVaryings && !in_loop {
            whole.indexing = Capability::IndexArrays;
        }
        let index = self.emit.apply(Op::IMax, &[index, zero]);
        let index = self.emit.apply(Op::IMin, &[index, last]);
        if whole.ty.numeric().is_some() {
            return Ok(self.component(&whole, ty, length as u8, index));
        }
        let stride = self.layout.words(&ty);
        Ok(match self.emit.known(index) {
            Some(index) => whole.part(&ty, index * stride),
            None => self.advance(&whole, &ty, index, stride),
        })
    }

    fn advance(&mut self, whole: &Reference, ty: &Type, index: Temp, stride: u32) -> Reference {
        let stride = self.emit.constant(stride);
        let mut words = self.emit.apply(Op::IMul, &[index, stride]);
        if let Some((outer, _)) = whole.index {
            words = self.emit.apply(Op::IAdd, &[outer, words]);
        }
        Reference { index: Some((words, self.emit.span)), ..whole.part(ty, 0) }
    }

    /// A row or a component is chosen by selects, which keeps the variable out of memory.
    fn component(&mut self, whole: &Reference, ty: Type, length: u8, index: Temp) -> Reference {
        let size = ty.components() as u8;
        let mut choices = Vec::new();
        for i in 0..length {
            let number = self.emit.constant(i.into());
            let chosen = self.emit.apply(Op::IEq, &[index, number]);
            if self.emit.known(chosen) != Some(0) {
                let picks: SmallVec<[u8; 4]> = (i * size..(i + 1) * size).collect();
                for mut choice in self.pick(whole.clone(), ty.clone(), &picks).choices {
                    choice.condition = self.emit.apply(Op::And, &[choice.condition, chosen]);
                    if ty.element().is_some() {
                        choice.row = Some(self.emit.span);
                    }
                    choices.push(choice);
                }
            }
        }
        Reference { ty, choices, ..whole.clone() }
    }

    /// The first word and the choices, with every subscript marked as needing a capability.
    fn address(&mut self, reference: &Reference, needs: Capability) -> (Place, Vec<Choice>) {
        let mut mark = |word: Temp, subscript: Span| {
            if reference.by_flag {
                return word;
            }
            let span = std::mem::replace(&mut self.emit.span, subscript);
            let marked = self.emit.needs(needs, word);
            self.emit.span = span;
            marked
        };
        let index = reference.index.map(|(index, subscript)| mark(index, subscript));
        let mut choices = reference.choices.clone();
        for choice in &mut choices {
            choice.condition =
                choice.row.map_or(choice.condition, |row| mark(choice.condition, row));
        }
        (Place { storage: reference.storage, offset: reference.offset, index }, choices)
    }

    fn load_word(&mut self, first: Place, word: u32) -> Temp {
        self.emit.define(Expr::Load(Place { offset: first.offset + word, ..first }))
    }

    fn load_words(&mut self, first: Place, count: u32, choices: &[Choice]) -> Words {
        if choices.is_empty() {
            return (0..count).map(|word| self.load_word(first, word)).collect();
        }
        let mut chosen = Words::new();
        for choice in choices {
            let words: Words =
                choice.words.iter().map(|&it| self.load_word(first, it.into())).collect();
            chosen = if chosen.is_empty() {
                words
            } else {
                let pairs = words.iter().zip(&chosen);
                pairs.map(|(&new, &old)| self.emit.select(choice.condition, new, old)).collect()
            };
        }
        chosen
    }

    fn store_words(&mut self, first: Place, choices: &[Choice], words: &[Temp]) {
        let place = |word: u32| Place { offset: first.offset + word, ..first };
        if choices.is_empty() {
            (0..)
                .zip(words)
                .for_each(|(i, &word)| self.emit.push(Statement::Store(place(i), word)));
        }
        for choice in choices {
            for (&i, &(mut word)) in choice.words.iter().zip(words) {
                if self.emit.known(choice.condition).is_none() {
                    let old = self.load_word(first, i.into());
                    word = self.emit.select(choice.condition, word, old);
                }
                self.emit.push(Statement::Store(place(i.into()), word));
            }
        }
    }

    /// Reads without asking whether the words were ever written.
    pub fn load(&mut self, from: &Reference) -> Fallible<Value> {
        let count = self.layout.words(&from.ty);
        self.grow(count as usize)?;
        let (first, choices) = self.address(from, from.indexing);
        let mut value =
            Value { ty: from.ty.clone(), words: self.load_words(first, count, &choices) };
        if let Some(declaration) = from.unrounded {
            self.round_from_host(&mut value, declaration);
        }
        if let Some((inside, subscript)) = from.in_range {
            self.refuse_constant_overrun(&mut value.words, inside, subscript);
        }
        Ok(value)
    }

    fn refuse_constant_overrun(&mut self, words: &mut [Temp], inside: Temp, subscript: Span) {
        if !self.options.profile.has(Capability::OutOfRange) {
            let span = std::mem::replace(&mut self.emit.span, subscript);
            let (is_constant, outside) =
                (self.emit.is_constant(inside), self.emit.apply(Op::Not, &[inside]));
            let overruns = self.emit.apply(Op::And, &[is_constant, outside]);
            let refused = self.emit.refused(Capability::OutOfRange);
            words.iter_mut().for_each(|word| *word = self.emit.select(overruns, refused, *word));
            self.emit.span = span;
        }
    }

    /// Reads for use. A struct or an array may be passed on with parts of it unset.
    pub fn read(&mut self, from: &Reference) -> Fallible<Value> {
        if let (Some((storage, name)), Type::Numeric(..)) = (&from.shadow, &from.ty) {
            let (first, choices) = self.address(from, from.indexing);
            let first = Place { storage: *storage, ..first };
            let count = self.layout.words(&from.ty);
            let marks = self.load_words(first, count, &choices);
            let set = self.emit.reduce(Op::And, &marks, !0);
            let unset = self.emit.apply(Op::Not, &[set]);
            self.emit.fault(unset, Fault::Uninitialised(name.clone()), &[]);
        }
        self.load(from)
    }

    /// The host gives every real as an fp32.
    pub fn round_from_host(&mut self, value: &mut Value, declaration: Span) {
        let span = std::mem::replace(&mut self.emit.span, declaration);
        let mut holdings = Vec::new();
        self.layout.holdings(&value.ty, &mut holdings);
        let mut word = 0;
        for holding in holdings {
            if let Holding::Real(_) = holding {
                value.words[word] = self.emit.round_as(holding, value.words[word]);
            }
            word += holding.words();
        }
        self.emit.span = span;
    }

    /// Gives what was stored.
    pub fn store(&mut self, to: &Reference, value: Value) -> Fallible<Value> {
        self.keep_concrete_type(to, &value.ty)?;
        let value = self.coerce(value, &to.ty)?;
        if value.words.len() != self.layout.words(&to.ty) as usize {
            return Err(self.error(format!("a field of type `{}` cannot be given a length", to.ty)));
        }
        let (first, choices) = self.address(to, Capability::IndexArrays);
        let enclosing = to.in_range.map(|(inside, _)| (inside, self.emit.open()));
        self.store_words(first, &choices, &value.words);
        if let Some((storage, _)) = to.shadow {
            let marks: Words = smallvec![self.emit.constant(!0); value.words.len()];
            self.store_words(Place { storage, ..first }, &choices, &marks);
        }
        if let Some((inside, enclosing)) = enclosing {
            let stores = self.emit.close(enclosing);
            self.emit.when(inside, |emit| emit.splice(stores));
        }
        Ok(value)
    }

    pub fn copy(&mut self, to: &Reference, from: &Reference) -> Fallible<()> {
        let is_long = to.ty == from.ty && self.layout.words(&to.ty) > LONGEST_UNROLLED_COPY;
        match &to.ty {
            Type::Array(element, Some(length)) if is_long => {
                self.copy_in_loop(to, from, element, *length)
            }
            Type::Struct(parts) if is_long => {
                let mut offset = 0;
                for field in &parts.fields {
                    let (to, from) = (to.part(&field.ty, offset), from.part(&field.ty, offset));
                    self.nested(|this| this.copy(&to, &from))?;
                    offset += self.layout.words(&field.ty);
                }
                Ok(())
            }
            _ => self.load(from).and_then(|value| self.store(to, value)).map(drop),
        }
    }

    fn copy_in_loop(
        &mut self,
        to: &Reference,
        from: &Reference,
        element: &Type,
        length: u32,
    ) -> Fallible<()> {
        let counter = Place { storage: self.emit.allocate(1, Home::Local), offset: 0, index: None };
        let marks = self.emit.marks;
        let [one, length] = [1, length].map(|it| self.emit.constant(it));
        let enclosing = self.emit.open();
        let i = self.load_word(counter, 0);
        let condition = self.emit.apply(Op::ILt, &[i, length]);
        let test = self.emit.open();
        let (i, stride) = (self.load_word(counter, 0), self.layout.words(element));
        let [to, from] = [to, from].map(|it| self.advance(it, element, i, stride));
        self.copy(&to, &from)?;
        let next = self.emit.apply(Op::IAdd, &[i, one]);
        self.emit.push(Statement::Store(counter, next));
        let body = self.emit.close(enclosing);
        let (needs, span) =
            ((self.emit.marks > marks).then_some(Capability::Loops), self.emit.span);
        self.emit.push(Statement::Loop(Box::new(Loop { test, condition, body, needs, span })));
        Ok(())
    }
}

/// Whether this is an array whose length, or that of its elements, is yet to be found.
pub(super) fn lacks_length(ty: &Type) -> bool {
    matches!(ty, Type::Array(element, length) if length.is_none() || lacks_length(element))
}
