//! What lowering knows as it walks the tree: the calls in progress and where each variable is.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Options;
use super::emit::{Emitter, Value};
use super::layout::Layout;
use super::place::Reference;
use super::routine::Routines;
use super::usage::{Root, Usage};
use crate::ir::Interface;
use crate::ir::code::{Label, StorageId};
use crate::ir::interface::Unset;
use crate::sema::{FunctionId, LocalId, Module, Name, Origin, Type};
use crate::source::{Diagnostic, Span};

/// The most statements and expressions once every call is inlined.
const MAX_INLINED_SIZE: usize = 3_000_000;
/// The deepest nesting of statements, expressions and calls together.
const MAX_INLINED_DEPTH: u32 = 4096;

pub(super) type Fallible<T> = Result<T, Diagnostic>;

/// What a variable or an expression stands for.
#[derive(Clone, Debug)]
pub(super) enum Slot {
    /// A value that nothing can change.
    Value(Value),
    Stored(Reference),
    /// An array that waits for its first value to give it a length.
    Unsized(StorageId),
    /// Not yet declared, or of a type that only the host could complete.
    Missing,
}

/// A block that `break`, `continue` or `return` may leave. It is emitted only if one does.
#[derive(Clone, Copy)]
pub(super) struct Exit {
    pub label: Label,
    pub used: bool,
}

/// One inlined call.
pub(super) struct Frame {
    pub function: FunctionId,
    pub call: Span,
    pub usage: Rc<Usage>,
    pub locals: Vec<Slot>,
    pub scope: Vec<LocalId>,
    pub breaks: Vec<Exit>,
    pub continues: Vec<Exit>,
    /// Only if the function returns early.
    pub exit: Option<Label>,
    pub result: Slot,
}

pub(super) struct Lowering<'a> {
    pub module: &'a Module,
    pub options: &'a Options,
    pub interface: &'a Interface,
    pub emit: Emitter,
    pub layout: Layout<'a>,
    pub globals: Vec<Slot>,
    pub frames: Vec<Frame>,
    /// The struct that each interface variable has been given.
    pub concrete: FxHashMap<(StorageId, u32), Type>,
    pub routines: Routines,
    pub unset: Vec<Unset>,
    written_globals: Vec<bool>,
    usages: FxHashMap<FunctionId, Rc<Usage>>,
    depth: u32,
}

impl<'a> Lowering<'a> {
    pub fn new(module: &'a Module, interface: &'a Interface, options: &'a Options) -> Self {
        Self {
            module,
            options,
            interface,
            emit: Emitter::new(options, interface.sites.clone()),
            layout: Layout::new(module, options.profile),
            globals: vec![Slot::Missing; module.globals.len()],
            frames: Vec::new(),
            concrete: FxHashMap::default(),
            routines: Routines::default(),
            unset: Vec::new(),
            written_globals: Usage::of_globals(module),
            usages: FxHashMap::default(),
            depth: 0,
        }
    }

    pub fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("statements and locals are only within functions")
    }

    pub fn slot(&mut self, root: Root) -> &mut Slot {
        match root {
            Root::Local(id) => &mut self.frame().locals[id.0 as usize],
            Root::Global(id) => &mut self.globals[id.0 as usize],
        }
    }

    pub fn name(&mut self, root: Root) -> &'a Name {
        let module = self.module;
        match root {
            Root::Local(id) => &module.function(self.frame().function).locals[id.0 as usize].name,
            Root::Global(id) => &module.global(id).name,
        }
    }

    pub fn usage(&mut self, id: FunctionId) -> Rc<Usage> {
        let find = || Rc::new(Usage::of_function(self.module, self.module.function(id)));
        self.usages.entry(id).or_insert_with(find).clone()
    }

    pub fn is_written(&mut self, root: Root) -> bool {
        match root {
            Root::Local(_) => self.frame().usage.written.contains(&root),
            Root::Global(id) => self.written_globals[id.0 as usize],
        }
    }

    pub fn in_library(&self) -> bool {
        self.frames
            .last()
            .is_some_and(|it| self.module.function(it.function).origin == Origin::Library)
    }

    /// Blames what follows on `span`. Within the library the blame stays with the call.
    pub fn at(&mut self, span: Span) {
        if !self.in_library() {
            self.emit.span = span;
        }
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.emit.span, message)
    }

    /// Counts `more` against the limit on size.
    pub fn grow(&mut self, more: usize) -> Fallible<()> {
        self.emit.size += more;
        if self.emit.size > MAX_INLINED_SIZE {
            return Err(self.error(format!(
                "the program exceeds the limit of {MAX_INLINED_SIZE} operations once its calls are inlined"
            )));
        }
        Ok(())
    }

    /// Runs one level of the walk, within the limits.
    pub fn nested<T>(&mut self, lower: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        self.grow(1)?;
        if self.depth == MAX_INLINED_DEPTH {
            return Err(self.error(format!(
                "the program exceeds the limit of {MAX_INLINED_DEPTH} levels of nesting once its calls are inlined"
            )));
        }
        self.depth += 1;
        let result = lower(self);
        self.depth -= 1;
        result
    }
}
