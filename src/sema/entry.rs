//! Finding an entry point, and the rules about everything that it reaches.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::checker::Options;
use super::module::Module;
use super::tree::{Binding, Direction, Function, FunctionId, Origin, Storage};
use super::types::Type;
use super::written_type::MAX_COMPONENTS;
use crate::profile::Profile;
use crate::source::{Diagnostic, Span};

/// How many other functions the error about a missing entry point names.
const LISTED: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Running,
    Finished,
}

impl Function {
    /// Whether it has an output with a semantic, as a vertex or a fragment program does.
    fn has_semantics(&self) -> bool {
        let is_bound = |binding: &Binding, ty: &Type| {
            binding.semantic.is_some()
                || matches!(ty, Type::Struct(it) if it.fields.iter().any(|it| it.binding.semantic.is_some()))
        };
        let mut outputs = self.parameters.iter().filter(|it| it.direction != Direction::In);
        is_bound(&self.binding, &self.result) || outputs.any(|it| is_bound(&it.binding, &it.ty))
    }
}

impl Module {
    /// The function of this name that has a body and suits the profile best.
    pub(crate) fn find_entry(&self, name: &str) -> Result<FunctionId, Diagnostic> {
        let ids = self.overloads(name);
        let defined = ids.iter().copied().filter(|&id| self.function(id).body.is_some());
        let rank = |id| self.function(id).checked.rank;
        let highest = defined.clone().map(rank).max();
        let mut best = defined.filter(|&id| Some(rank(id)) == highest);
        match (best.next(), best.next()) {
            (Some(only), None) => Ok(only),
            (Some(first), Some(second)) => {
                let message = format!("`{name}` is overloaded, so it cannot be the entry point");
                let error = Diagnostic::error(self.function(second).span, message);
                Err(error.with_note_at(self.function(first).span, "also defined here"))
            }
            (None, _) => Err(self.no_entry(name)),
        }
    }

    /// Gives a length to an open array: a parameter of the entry point, or else a uniform.
    pub(crate) fn give_length(
        &mut self,
        entry: &str,
        array: &str,
        length: usize,
    ) -> Result<(), String> {
        let parameter = self.find_entry(entry).ok().and_then(|id| {
            Some((id, self.function(id).parameters.iter().position(|it| *it.name == *array)?))
        });
        let uniform =
            self.global_named(array).filter(|&id| self.global(id).storage != Storage::Static);
        let (ty, default) = match (parameter, uniform) {
            (Some((id, index)), _) => {
                let it = &mut Arc::make_mut(&mut self.functions[id.0 as usize]).parameters[index];
                (&mut it.ty, &mut it.default)
            }
            (None, Some(id)) => {
                let it = Arc::make_mut(&mut self.globals[id.0 as usize]);
                (&mut it.ty, &mut it.initialiser)
            }
            _ => return Err(format!("there is no input named `{array}`")),
        };
        let Type::Array(element, open @ None) = ty else {
            return Err(format!("`{array}` is a `{ty}`, not an array without a length"));
        };
        if element.leaves().saturating_mul(length) > MAX_COMPONENTS {
            return Err(format!("`{array}` cannot have more than {MAX_COMPONENTS} components"));
        }
        (*open, *default) = (Some(length as u32), None);
        Ok(())
    }

    fn no_entry(&self, name: &str) -> Diagnostic {
        let mut error = Diagnostic::error(
            Span::default(),
            format!("there is no function `{name}` to be the entry point"),
        );
        let mut known: Vec<&str> = self.entries().map(|(_, function)| &*function.name).collect();
        known.dedup();
        // Entry points usually come last, after what they call.
        let last = &known[known.len().saturating_sub(LISTED)..];
        if !last.is_empty() {
            let more = if last.len() < known.len() { "..., " } else { "" };
            error = error.with_note(format!("the functions are {more}`{}`", last.join("`, `")));
        }
        error.suggesting(name, known)
    }

    /// Reports what is wrong only once `entry` runs. A function may be lowered when this finds no
    /// error: nothing that it reaches is then recursive or unresolved.
    pub(crate) fn verify_entry(
        &self,
        entry: FunctionId,
        options: Options,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let function = self.function(entry);
        let profile = function.checked.profile.iter().filter(|it| Profile::is_of_other_stage(it));
        if let Some(mark) = function.modifiers.iter().chain(profile).next() {
            let message = format!(
                "`{}` is a geometry or tessellation program, and those are not supported",
                function.name
            );
            return diagnostics.push(
                Diagnostic::error(function.span, message)
                    .with_note(format!("`{mark}` makes it one")),
            );
        }
        if !options.profile.is_unlimited() {
            let varying =
                function.parameters.iter().filter(|it| it.default.is_some() && !it.uniform);
            let message = "only a `uniform` parameter of an entry point can have a default";
            diagnostics.extend(varying.map(|parameter| Diagnostic::error(parameter.span, message)));
        }
        self.verify_calls(entry, options, diagnostics);
    }

    /// The faults of the functions from `first` on that `vm` reports without being given an entry
    /// point. In a script that is all of them. A shader may hold broken functions that its programs
    /// never call, and NVIDIA's compiler accepts those.
    pub(super) fn evident_faults(&self, first: usize, has_failed: bool) -> Vec<Diagnostic> {
        let is_ours = |it: &Function| {
            it.origin != Origin::Library && it.checked.rank.is_some() && it.modifiers.is_empty()
        };
        let mut pending: Vec<_> =
            self.entries().filter(|(_, it)| it.has_semantics()).map(|it| it.0).collect();
        let mut counts = vec![pending.is_empty() || has_failed; self.functions.len()];
        while let Some(id) = pending.pop() {
            if is_ours(self.function(id)) && !std::mem::replace(&mut counts[id.0 as usize], true) {
                pending.extend(self.function(id).checked.calls.iter().map(|call| call.0));
            }
        }
        let counted = self
            .functions
            .iter()
            .zip(counts)
            .skip(first)
            .filter(|(it, counts)| *counts && is_ours(it));
        counted.flat_map(|(it, _)| it.checked.faults.iter().cloned()).collect()
    }

    /// Walks the calls depth first, with a stack of its own because chains of calls have no limit.
    pub(super) fn verify_calls(
        &self,
        entry: FunctionId,
        options: Options,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let roots = std::iter::once((entry, Span::default())).chain(self.roots.iter().copied());
        let mut visits = FxHashMap::default();
        let mut stack = vec![(None, roots.collect::<Vec<_>>().into_iter())];
        while let Some((caller, calls)) = stack.last_mut() {
            let Some((id, span)) = calls.next() else {
                visits.extend(caller.map(|id| (id, Visit::Finished)));
                stack.pop();
                continue;
            };
            let function = self.function(id);
            match visits.get(&id) {
                Some(Visit::Finished) => {}
                Some(Visit::Running) => diagnostics.push(recursion(function, span)),
                None => {
                    visits.insert(id, Visit::Running);
                    diagnostics.extend(function.checked.faults.iter().cloned());
                    if id != entry && !options.profile.is_unlimited() {
                        diagnostics.extend(misplaced_semantic(function, span));
                    }
                    let mut calls = function.checked.calls.clone();
                    let methods =
                        self.implementations.get(&id).into_iter().flat_map(|it| it.values());
                    calls.extend(methods.map(|&method| (method, span)));
                    stack.push((Some(id), calls.into_iter()));
                }
            }
        }
    }
}

fn recursion(function: &Function, call: Span) -> Diagnostic {
    Diagnostic::error(call, format!("`{}` calls itself, and Cg has no recursion", function.name))
        .with_help("write it as a loop")
}

fn misplaced_semantic(function: &Function, call: Span) -> Option<Diagnostic> {
    let semantic = function.binding.semantic.as_ref()?;
    let message =
        format!("`{}` is not the entry point, so its result cannot have a semantic", function.name);
    Some(Diagnostic::error(semantic.span, message).with_note_at(call, "called here"))
}
