//! The state of one translation, and how it writes lines and reports what it cannot say.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::GlslTarget;
use super::comments::Comments;
use super::effects::{Analysis, Effects};
use super::formula::Macros;
use super::function::{Definitions, Instance};
use super::inputs::Interface;
use super::names::Names;
use super::print::Line;
use super::request::Request;
use super::samplers::SamplerSlot;
use super::types::Structs;
use super::value::Value;
use super::variable::Cell;
use crate::sema::{Function, FunctionId, GlobalId, LocalId, Module, Name, Type};
use crate::source::{Diagnostic, Span};

/// The most errors that one translation reports.
const MAX_ERRORS: usize = 20;

/// An error does not stop a translation. It goes on with a value that says nothing, so that one run
/// reports everything that the target lacks.
pub(super) struct Translator<'a> {
    pub request: &'a Request<'a>,
    pub module: &'a Module,
    pub target: GlslTarget,
    pub names: Names,
    pub comments: Comments<'a>,
    pub effects: Analysis<'a>,
    pub frame: Frame<'a>,
    /// The latest place in the user's source, which is the call while in a library function.
    pub span: Span,
    pub diagnostics: Vec<Diagnostic>,
    pub extensions: BTreeSet<&'static str>,
    pub macros: Macros,
    pub structs: Structs,
    pub interface: Interface,
    pub samplers: Vec<SamplerSlot>,
    pub cells: Vec<Cell>,
    /// The globals that have been reached, in the order in which Cg initialises them.
    pub globals: BTreeMap<GlobalId, GlobalVariable>,
    pub globals_by_name: FxHashMap<&'a str, GlobalId>,
    /// All that the entry point and the initialisers of globals can change.
    pub program_effects: Effects,
    pub definitions: Definitions,
    /// How often a global sampler has been assigned to. Each time, functions must be written anew.
    pub sampler_changes: usize,
    /// By function, by `sampler_changes`, and by the concrete types of its arguments.
    pub instances: FxHashMap<(FunctionId, usize, Vec<Type>), Rc<Instance>>,
}

pub(super) struct GlobalVariable {
    pub value: Value,
    pub declaration: Vec<Line>,
    /// The statements of `main` that give it its first value.
    pub start: Vec<Line>,
}

/// The function that is being written.
#[derive(Default)]
pub(super) struct Frame<'a> {
    pub function: Option<&'a Function>,
    pub effects: Rc<Effects>,
    pub read_unset: FxHashSet<LocalId>,
    pub locals: FxHashMap<LocalId, Value>,
    /// The locals in scope, the innermost last.
    pub visible: Vec<(Name, LocalId)>,
    /// Declarations that turn out to be needed after their place has been passed.
    pub prologue: Vec<Line>,
    pub lines: Vec<Line>,
    /// The global whose initialiser this is.
    pub global: Option<GlobalId>,
    /// How many branches and loops are open.
    pub depth: usize,
    pub loops: usize,
    /// Whether any branch or loop is open in a caller.
    pub is_conditional: bool,
    /// Within a loop that stands for a `switch`, the flag that passes a `continue` on.
    pub continue_flag: Option<String>,
    /// The concrete type of the first `return`.
    pub result_type: Option<Type>,
    /// The `out` parameters that take a result which GLSL cannot return.
    pub result: Option<Value>,
    /// The greatest rank among the functions that it calls.
    pub rank: u32,
}

impl<'a> Translator<'a> {
    pub fn new(request: &'a Request<'a>) -> Self {
        let module = request.module;
        let globals = module.globals.iter().zip(0..);
        Self {
            request,
            module,
            target: request.target,
            names: Names::default(),
            comments: Comments::new(request.sources),
            effects: Analysis::new(module),
            frame: Frame::default(),
            span: module.function(request.entry).span,
            diagnostics: Vec::new(),
            extensions: BTreeSet::new(),
            macros: Macros::default(),
            structs: Structs::default(),
            interface: Interface::new(request.ports),
            samplers: Vec::new(),
            cells: Vec::new(),
            globals: BTreeMap::new(),
            globals_by_name: globals.map(|(it, id)| (&*it.name, GlobalId(id))).collect(),
            program_effects: Effects::default(),
            definitions: Definitions::default(),
            sampler_changes: 0,
            instances: FxHashMap::default(),
        }
    }

    pub fn at(&mut self, span: Span) {
        if !span.is_nowhere() {
            self.span = span;
        }
    }

    pub fn line(&mut self, code: impl Into<String>) {
        self.frame.lines.push(Line::of(code));
    }

    /// The lines that `write` adds, kept apart from those before.
    pub fn captured<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> (T, Vec<Line>) {
        let before = std::mem::take(&mut self.frame.lines);
        let result = write(self);
        (result, std::mem::replace(&mut self.frame.lines, before))
    }

    /// The lines that `write` adds, as code that runs only under some condition.
    pub fn branch<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> (T, Vec<Line>) {
        self.frame.depth += 1;
        let captured = self.captured(write);
        self.frame.depth -= 1;
        captured
    }

    /// Writes `head { body }`.
    pub fn braced(&mut self, head: &str, body: Vec<Line>) {
        self.line(format!("{head} {{").trim_start());
        self.frame.lines.extend(body);
        self.line("}");
    }

    pub fn if_else(&mut self, condition: &str, then: Vec<Line>, otherwise: Vec<Line>) {
        self.braced(&format!("if ({condition})"), then);
        if !otherwise.is_empty() {
            self.frame.lines.pop();
            self.braced("} else", otherwise);
        }
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        let is_repeated = |known: &Diagnostic| known.message == diagnostic.message;
        if self.diagnostics.len() < MAX_ERRORS && !self.diagnostics.iter().any(is_repeated)
            || diagnostic.is_error() && !self.diagnostics.iter().any(Diagnostic::is_error)
        {
            self.diagnostics.push(diagnostic);
        }
    }

    /// Reports what no version of GLSL can say.
    pub fn refuse(&mut self, message: impl Into<String>) {
        self.report(Diagnostic::error(self.span, message));
    }

    pub fn warn(&mut self, message: impl Into<String>) {
        self.report(Diagnostic::warning(self.span, message));
    }

    /// Reports unless the target has a feature. `what` completes "glsl120 has no ...".
    pub fn require(&mut self, what: &str, has: impl Fn(GlslTarget) -> bool) {
        if !has(self.target) {
            let error = Diagnostic::error(self.span, format!("{} has no {what}", self.target));
            self.report(match self.target.nearest(has) {
                Some(other) => error.with_help(format!("translate to {other}, which can say this")),
                None => error,
            });
        }
    }
}
