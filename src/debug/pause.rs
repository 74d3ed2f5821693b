//! Reads the call stack and the variables out of a stop's arguments.

use std::ops::Range;
use std::sync::Arc;

use super::process::{Snapshot, Subject};
use crate::error::{Error, Location, Result};
use crate::ir::interface::{Occasion, Stop, Watched};
use crate::sema::{Field, GlobalId, Name, Origin, Type};
use crate::source::Span;
use crate::value::{Value, codec};

/// One call that has not returned yet.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StackFrame {
    /// The function's name.
    pub function: String,
    /// The statement that runs next, or in an outer frame the call that is being made.
    pub location: Option<Location>,
    /// The parameters and the locals that are in scope, in order of declaration. Of an array of
    /// more than 1,024 numbers, only the first are here.
    pub variables: Vec<(String, Value)>,
}

pub(super) struct Variable {
    pub name: Name,
    /// Cut short where only the start of an array is known.
    pub ty: Type,
    /// Among the stop's arguments.
    pub words: Range<usize>,
}

/// What can be seen from one frame.
pub(super) struct Scope {
    pub span: Span,
    pub function: Name,
    /// Those that the program can change.
    pub globals: Vec<(GlobalId, Variable)>,
    /// Without those that another hides.
    pub locals: Vec<Variable>,
}

impl Subject {
    fn variable<Id>(
        &self,
        name: &Name,
        watched: &Watched<Id>,
        next: &mut usize,
    ) -> Option<Variable> {
        let words = *next..*next + watched.words as usize;
        *next = words.end;
        let size = |ty| codec::words(self.entry.program.profile(), ty);
        let ty = match &watched.ty {
            _ if words.is_empty() => return None,
            Type::Array(element, _) => {
                Type::Array(Arc::clone(element), Some((words.len() / size(element)) as u32))
            }
            whole => whole.clone(),
        };
        Some(Variable { name: name.clone(), ty, words })
    }

    fn fields(&self, object: &Variable) -> Vec<Variable> {
        let Type::Struct(layout) = &object.ty else { return Vec::new() };
        let mut end = object.words.start;
        let fields = layout.fields.iter().map(|Field { name, ty, .. }| {
            let start = end;
            end += codec::words(self.entry.program.profile(), ty);
            Variable { name: name.clone(), ty: ty.clone(), words: start..end }
        });
        fields.filter(|field| !field.words.is_empty()).collect()
    }

    /// The frame that is `depth` calls out from the innermost at a stop.
    pub(super) fn scope(&self, site: usize, depth: usize) -> Result<Scope> {
        let within = |stop: &&Stop| depth < stop.frames.len();
        let Stop { globals, frames, .. } = self
            .stop(site)
            .filter(within)
            .ok_or_else(|| Error::Input(format!("there is no frame {depth}")))?;
        let (module, index, mut next) = (self.entry.program.module(), frames.len() - 1 - depth, 0);
        let global = |it: &Watched<GlobalId>| {
            Some((it.id, self.variable(&module.global(it.id).name, it, &mut next)?))
        };
        let globals = globals.iter().filter_map(global).collect();
        next += frames[..index]
            .iter()
            .flat_map(|frame| &frame.variables)
            .map(|it| it.words as usize)
            .sum::<usize>();

        let (function, mut locals) =
            (module.function(frames[index].function), Vec::<Variable>::new());
        for watched in &frames[index].variables {
            let name = &function.locals[watched.id.0 as usize].name;
            locals.retain(|hidden| hidden.name != *name);
            let variable = self.variable(name, watched, &mut next);
            // Cg has no `this`: a method names its object's fields directly.
            match variable {
                Some(object) if function.origin == Origin::Method && watched.id.0 == 0 => {
                    locals = self.fields(&object)
                }
                variable => locals.extend(variable),
            }
        }
        let span = frames.get(index + 1).map_or(self.sites()[site].span, |inner| inner.call);
        Ok(Scope { span, function: function.name.clone(), globals, locals })
    }

    fn value(&self, ty: &Type, snapshot: &Snapshot, words: Range<usize>) -> Value {
        let words = &snapshot.words[self.replay.lane][words];
        self.entry.program.codec().decode(ty, &mut words.iter().copied())
    }

    /// The innermost first.
    pub(super) fn backtrace(&self, snapshot: &Snapshot) -> Vec<StackFrame> {
        let frame = |scope: Scope| StackFrame {
            function: scope.function.to_string(),
            location: Location::of(self.entry.program.sources(), scope.span),
            variables: (scope.locals.into_iter())
                .map(|it| (it.name.to_string(), self.value(&it.ty, snapshot, it.words)))
                .collect(),
        };
        (0..).map_while(|depth| self.scope(snapshot.site, depth).ok()).map(frame).collect()
    }

    /// The result, at a stop where a function returns one.
    pub(super) fn returned(&self, snapshot: &Snapshot) -> Option<Value> {
        let Occasion::Return(ty) = &self.stop(snapshot.site)?.occasion else { return None };
        let end = snapshot.words[0].len();
        Some(self.value(ty, snapshot, end - codec::words(self.entry.program.profile(), ty)..end))
    }
}
