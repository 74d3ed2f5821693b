//! The functions that a large script calls instead of inlining them, so that its code grows as its
//! source does. Cg has no recursion, so a routine's arguments have one place each.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Options;
use super::place::Reference;
use super::state::{Fallible, Lowering, Slot};
use super::usage::Root;
use crate::ir::code::{self, Home, RoutineId, Statement, StorageId};
use crate::ir::interface::Source;
use crate::sema::walk::{block_expressions, walk};
use crate::sema::{Callee, Direction, ExprKind, FunctionId, LocalId, Module, Origin, Type};

/// What a call of the library counts for, among the expressions of a function.
const SIZE_OF_LIBRARY_CALL: usize = 8;
/// A function of fewer expressions is inlined in any program.
const SMALLEST_ROUTINE: usize = 40;
/// A longer argument is not copied. Its routine is made for the variable that is passed.
const LONGEST_COPIED_ARGUMENT: u32 = 64;

/// A variable, or a part of one, that a routine works on in place.
type Shared = (StorageId, u32, Type);

#[derive(Default)]
pub(super) struct Routines {
    chosen: FxHashSet<FunctionId>,
    made: FxHashMap<(FunctionId, Vec<Option<Shared>>), Rc<Routine>>,
}

struct Routine {
    id: RoutineId,
    /// None for a parameter that is shared instead.
    parameters: Vec<Option<Reference>>,
    result: Reference,
}

/// The size of a function, in expressions.
#[derive(Clone, Default)]
struct Extent {
    own: usize,
    /// Once for each call.
    callees: Vec<FunctionId>,
    /// With every call inlined.
    inlined: usize,
    /// With only those calls inlined whose functions are no routines.
    kept: usize,
    calls: usize,
}

#[derive(Default)]
struct Extents {
    of: FxHashMap<FunctionId, Extent>,
    /// Each function comes after those that it calls.
    order: Vec<FunctionId>,
}

impl Extents {
    fn measure(&mut self, module: &Module, id: FunctionId) {
        self.of.insert(id, Extent::default());
        let mut extent = Extent::default();
        block_expressions(module.function(id).body.as_deref().unwrap_or_default(), &mut |expr| {
            walk(expr, &mut |part| match part.kind {
                ExprKind::Call(Callee::Function(callee), _) => match module.function(callee).origin
                {
                    Origin::Library => extent.own += SIZE_OF_LIBRARY_CALL,
                    _ => extent.callees.push(callee),
                },
                _ => extent.own += 1,
            });
        });
        extent.inlined = extent.own;
        for &callee in &extent.callees {
            if !self.of.contains_key(&callee) {
                self.measure(module, callee);
            }
            let callee = self.of.entry(callee).or_default();
            callee.calls += 1;
            extent.inlined = extent.inlined.saturating_add(callee.inlined).saturating_add(1);
        }
        self.of.insert(id, extent);
        self.order.push(id);
    }
}

impl Lowering<'_> {
    /// Chooses the routines, once the globals have their first values. Says whether the program is
    /// large, and so has them where they pay.
    pub fn plan_routines(&mut self, entry: FunctionId) -> Fallible<bool> {
        let Options { profile, stops, keeps_roundings, most_inlined, .. } = *self.options;
        // A sampler must fold to a constant, which it cannot do as a routine's argument.
        let samples =
            self.interface.leaves.iter().any(|it| matches!(it.source, Some(Source::Unit(_))));
        if !profile.is_unlimited() || stops || keeps_roundings || samples {
            return Ok(false);
        }
        let mut extents = Extents::default();
        extents.measure(self.module, entry);
        if extents.of[&entry].inlined <= most_inlined {
            return Ok(false);
        }
        for id in extents.order {
            let Extent { own, callees, calls, .. } = &extents.of[&id];
            let kept =
                callees.iter().map(|it| extents.of[it].kept).fold(*own, usize::saturating_add);
            let is_chosen = *calls > 1 && kept >= SMALLEST_ROUTINE.min(most_inlined);
            self.routines.chosen.extend(is_chosen.then_some(id));
            extents.of.entry(id).or_default().kept =
                if is_chosen { SIZE_OF_LIBRARY_CALL } else { kept };
        }
        for global in 0..self.globals.len() {
            if let Slot::Value(value) = &self.globals[global]
                && value.words.iter().any(|&word| self.emit.known(word).is_none())
            {
                self.globals[global] = Slot::Stored(self.spill(self.globals[global].clone())?);
            }
        }
        Ok(true)
    }

    /// Calls a function with its parameters in `slots`, and gives the result. It gives none if the
    /// function is to be inlined.
    pub fn call_routine(&mut self, id: FunctionId, slots: &[Slot]) -> Fallible<Option<Slot>> {
        let (function, span) = (self.module.function(id), self.emit.span);
        if !self.routines.chosen.contains(&id) || !has_fixed_words(&function.result) {
            return Ok(None);
        }
        let Some(shared) = slots.iter().map(|it| self.sharing(it)).collect::<Option<Vec<_>>>()
        else {
            return Ok(None);
        };
        let key = (id, shared);
        let routine = match self.routines.made.get(&key) {
            Some(routine) => Rc::clone(routine),
            None => {
                let Some(routine) = self.make_routine(id, slots, &key.1)? else { return Ok(None) };
                Rc::clone(self.routines.made.entry(key).or_insert(routine.into()))
            }
        };
        self.emit.span = span;
        let passed = || {
            let all = function.parameters.iter().zip(slots).zip(&routine.parameters);
            all.filter_map(|((parameter, slot), place)| {
                Some((parameter.direction, slot, place.as_ref()?))
            })
        };
        for (_, slot, place) in passed().filter(|it| it.0 != Direction::Out) {
            self.assign(place, slot.clone())?;
        }
        self.emit.push(Statement::Call(routine.id));
        for (_, slot, place) in passed().filter(|it| it.0 != Direction::In) {
            if let Slot::Stored(to) = slot {
                self.copy(to, place)?;
            }
        }
        Ok(Some(Slot::Stored(routine.result.clone())))
    }

    /// How an argument reaches a routine: as a copy, in place, or not at all.
    fn sharing(&mut self, slot: &Slot) -> Option<Option<Shared>> {
        let ty = self.type_of(slot).ok().filter(has_fixed_words)?;
        match slot {
            _ if self.layout.words(&ty) <= LONGEST_COPIED_ARGUMENT => Some(None),
            Slot::Stored(Reference { storage, offset, index: None, in_range: None, .. }) => {
                Some(Some((*storage, *offset, ty)))
            }
            _ => None,
        }
    }

    fn passed(&mut self, ty: Type) -> Fallible<Reference> {
        let words = self.layout.variable_words(&ty, self.emit.span)?;
        Ok(Reference::whole(ty, self.emit.allocate(words, Home::Passed)))
    }

    /// None for a function that may discard, which only the entry point can do.
    fn make_routine(
        &mut self,
        id: FunctionId,
        slots: &[Slot],
        shared: &[Option<Shared>],
    ) -> Fallible<Option<Routine>> {
        let (function, usage) = (self.module.function(id), self.usage(id));
        let (result, mut parameters) = (self.passed(function.result.clone())?, Vec::new());
        for (slot, shared) in slots.iter().zip(shared) {
            let ty = self.type_of(slot)?;
            parameters.push(shared.is_none().then(|| self.passed(ty)).transpose()?);
        }
        let body = self.list(|this| {
            let mut locals = Vec::new();
            for (i, (parameter, place)) in function.parameters.iter().zip(&parameters).enumerate() {
                let is_written = usage.written.contains(&Root::Local(LocalId(i as u32)));
                locals.push(match (place, parameter.direction) {
                    (None, _) => slots[i].clone(),
                    (Some(place), Direction::Out) => {
                        this.allocate_unset(&place.ty, &parameter.name)?
                    }
                    (Some(place), _) if is_written => {
                        Slot::Stored(this.spill(Slot::Stored(place.clone()))?)
                    }
                    (Some(place), _) => this.freeze(Slot::Stored(place.clone()), true)?,
                });
            }
            let (returned, locals) = this.inline(id, locals)?;
            this.assign(&result, returned)?;
            for ((parameter, place), local) in
                function.parameters.iter().zip(&parameters).zip(locals)
            {
                if let (Some(place), Slot::Stored(local), true) =
                    (place, local, parameter.direction != Direction::In)
                {
                    this.copy(place, &local)?;
                }
            }
            Ok(())
        })?;
        let mut discards = false;
        code::walk(&body, &mut |statement| discards |= matches!(statement, Statement::Discard(_)));
        if discards {
            self.routines.chosen.remove(&id);
            return Ok(None);
        }
        Ok(Some(Routine { id: self.emit.add_routine(body), parameters, result }))
    }
}

/// Whether every value of a type is the same number of words.
fn has_fixed_words(ty: &Type) -> bool {
    !ty.is_open()
}
