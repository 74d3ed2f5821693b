//! Evaluates an expression in a frame of a paused program.
//!
//! The expression becomes a function whose parameters are the variables in scope. It runs on copies
//! of them, in every lane of the quad, so it can take derivatives and cannot change the program.

use std::sync::Arc;

use super::pause::{Scope, Variable};
use super::process::{Snapshot, Subject};
use crate::engine::Outcome;
use crate::engine::program::{Entry, Executable};
use crate::engine::run::{Bound, Replay};
use crate::error::{Error, Result};
use crate::ir::interface::{Role, Source};
use crate::ir::lower::Options;
use crate::sema::{Expr, ExprKind, LocalId, Name, Stmt, StmtKind, Type};
use crate::source::on_deep_stack;
use crate::value::Value;

/// An expression compiled for one frame of one stop.
pub(super) struct Expression {
    /// Its entry is the expression's function.
    call: Replay,
    /// Where each word of its parameters goes, and which of the stop's arguments it is.
    arguments: Vec<(Source, usize)>,
    /// Compiled when the samplers among the variables are known.
    executable: Option<Arc<Executable>>,
}

impl Expression {
    pub fn new(subject: &Subject, scope: &Scope, text: &str) -> Result<Self> {
        let variables: Vec<&Variable> =
            scope.globals.iter().map(|(_, it)| it).chain(&scope.locals).collect();
        let entry = on_deep_stack(|| compile(&subject.entry, scope, &variables, text))?;
        let Replay { state, inputs, lane, area, invocation } = &subject.replay;
        let (mut state, interface) = (state.fork(), &entry.lowered.interface);
        // The globals come first in both tables, and among the texture units.
        state.table.resize(interface.table_words as usize, 0);
        state.textures.resize(interface.units as usize, None);
        let mut arguments = Vec::new();
        for leaf in &interface.leaves {
            let (Role::Parameter(number), Some(first)) =
                (interface.variables[leaf.variable].role, leaf.source)
            else {
                continue;
            };
            let source = |word| match first {
                Source::Input(first) => Source::Input(first + word),
                Source::Table(first) => Source::Table(first + word),
                whole => whole,
            };
            let start = variables[number].words.start + leaf.offset as usize;
            arguments.extend((0..leaf.words).map(source).zip(start..));
        }
        let inputs = vec![vec![0; interface.input_words as usize]; inputs.len()];
        state.entry = Some(entry);
        let call = Replay { state, inputs, lane: *lane, area: *area, invocation: *invocation };
        Ok(Self { call, arguments, executable: None })
    }

    /// The type of its value.
    pub fn result(&self) -> Option<&Type> {
        self.call.state.entry.as_ref().map(|entry| &entry.definition().result)
    }

    pub fn evaluate(&mut self, subject: &Subject, snapshot: &Snapshot) -> Result<Value> {
        let Replay { state, inputs, lane, .. } = &mut self.call;
        for &(source, argument) in &self.arguments {
            let word = snapshot.words[*lane][argument];
            match source {
                Source::Input(at) => {
                    inputs
                        .iter_mut()
                        .zip(&snapshot.words)
                        .for_each(|(lane, words)| lane[at as usize] = words[argument]);
                }
                Source::Table(at) => state.table[at as usize] = word,
                Source::Unit(unit) => {
                    let texture =
                        subject.replay.state.textures.get(word as usize).cloned().flatten();
                    let shape = texture.as_ref().map(|it| it.shape());
                    if std::mem::replace(&mut state.textures[unit as usize], texture)
                        .map(|it| it.shape())
                        != shape
                    {
                        self.executable = None;
                    }
                }
                Source::Facing => {}
            }
        }
        let entry = self.call.state.entry()?;
        let compile = || self.call.compile(Bound::new(&self.call.state, entry));
        let executable = self.executable.take().map_or_else(compile, Ok)?;
        match self.call.run(self.executable.insert(executable), &mut |_, _| Ok(()))? {
            (_, true) => Err(Error::Discarded),
            (words, false) => Ok(Outcome::of_entry(entry, words, false).returned),
        }
    }
}

/// The function starts by assigning the changed globals, so that the functions that it calls see them too.
fn compile(debugged: &Entry, scope: &Scope, variables: &[&Variable], text: &str) -> Result<Entry> {
    let module = debugged.program.module();
    // A global of which only the start is known cannot be assigned, so a parameter hides it.
    let whole =
        scope.globals.iter().zip(0..).filter(|((id, it), _)| module.global(*id).ty == it.ty);
    let mut parameters: Vec<_> =
        variables.iter().map(|it| (it.name.clone(), it.ty.clone())).collect();
    whole
        .clone()
        .for_each(|(_, number)| parameters[number as usize].0 = Name::from(format!("({number})")));
    let (program, id) =
        debugged.program.with_scoped_expression("<expression>", text, None, &parameters)?;

    let mut module = program.module().clone();
    let function = Arc::make_mut(&mut module.functions[id.0 as usize]);
    let span = function.span;
    let assignments = whole.map(|((global, variable), number)| {
        let typed = |kind| Box::new(Expr { kind, ty: variable.ty.clone(), span });
        let assignment = ExprKind::Assign(
            typed(ExprKind::Global(*global)),
            typed(ExprKind::Local(LocalId(number))),
        );
        Stmt { kind: StmtKind::Expr(*typed(assignment)), span }
    });
    function.body.get_or_insert_default().splice(..0, assignments);
    let options = Options { stops: false, checks_semantics: false, ..(*debugged.options).clone() };
    Entry::new(&program.derive(Arc::clone(program.sources()), module), id, options)
}
