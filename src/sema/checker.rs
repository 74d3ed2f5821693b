//! The state of one run of the checker, and how it reports.

use rustc_hash::FxHashMap;

use super::module::Module;
use super::scope::Scope;
use super::tree::{Callee, FunctionId, Local, LocalId, Name};
use super::types::{Struct, Type};
use crate::profile::{Dialect, Profile};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast;
use std::sync::Arc;

/// The most errors, and the most warnings, of one run.
const MAX_MESSAGES: usize = 100;
/// The most nodes of the tree that one run adds by copying, as for default arguments.
const MAX_COPIED_NODES: usize = 1 << 20;

/// What a module is checked for. Use the same profile and dialect for all of one module.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Options {
    pub profile: Profile,
    pub dialect: Dialect,
    /// For interactive use. A function replaces one of the same signature, for its callers too, and
    /// any other declaration hides an earlier one of its name.
    pub redefine: bool,
}

/// A method that gives `None` has reported why, or has met something that was reported before.
pub(super) struct Checker<'a> {
    pub module: &'a mut Module,
    pub options: Options,
    pub body: Body,
    /// How many expressions have been checked or copied.
    pub nodes: usize,
    pub errors: usize,
    /// Whether every error in a function's body waits for a call of it.
    pub postpones_all: bool,
    /// For a `float` function of the library in an undecided call, what is called for `double`.
    pub fp64_callees: FxHashMap<FunctionId, Callee>,
    /// The items that are still to be checked.
    pub items_below: &'a [ast::Item],
    diagnostics: &'a mut Vec<Diagnostic>,
    warnings: usize,
    copied: usize,
    suggestions: usize,
}

/// What is known about the function being checked. Between functions it has no scope.
#[derive(Default)]
pub(super) struct Body {
    pub scopes: Vec<Scope>,
    pub locals: Vec<Local>,
    /// The declarations of the locals that the current statement needs and no source names.
    pub temporaries: super::Block,
    pub result: Option<Type>,
    /// In a method, its struct and how many of the fields precede it.
    pub object: Option<(Arc<Struct>, usize)>,
    pub in_library: bool,
    pub postpones: Postpones,
    /// The errors that count only if an entry point reaches this function.
    pub faults: Vec<Diagnostic>,
    pub calls: Vec<(FunctionId, Span)>,
    pub loops: usize,
    pub switches: usize,
    pub has_return: bool,
    /// For each integer expression that has lost a fraction, the division in it.
    pub quotients: FxHashMap<Span, Span>,
    /// The latest use of something that a constant expression may not use.
    pub varies: Option<Span>,
    /// The latest write, or call that does more than give a value.
    pub latest_effect: Option<Span>,
    /// Whether the function writes a global or its object, prints, reads or discards.
    pub has_lasting_effect: bool,
    /// The names from outside it that the function uses, if those can be redefined.
    pub outer_names: Vec<Name>,
    /// The `static` locals that nothing has written yet, with their declarations.
    pub static_locals: FxHashMap<LocalId, Span>,
}

/// Which errors become faults of the function.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Postpones {
    #[default]
    Nothing,
    /// Mainly unknown names and calls that fit no overload. NVIDIA's compiler looks for these only in the
    /// code that it generates, and files that hold programs for several profiles rely on that.
    Unresolved,
    Everything,
}

impl<'a> Checker<'a> {
    pub fn new(
        module: &'a mut Module,
        options: Options,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        Self {
            module,
            options,
            body: Body::default(),
            nodes: 0,
            postpones_all: false,
            fp64_callees: FxHashMap::default(),
            items_below: &[],
            diagnostics,
            errors: 0,
            warnings: 0,
            copied: 0,
            suggestions: 0,
        }
    }

    /// Whether the rules are those of `vm`, which accepts more than NVIDIA's compiler. HLSL has
    /// those rules too.
    pub fn is_friendly(&self) -> bool {
        self.options.profile.is_friendly() || self.follows_hlsl()
    }

    pub fn has_failed(&self) -> bool {
        self.errors > 0
    }

    /// Runs `check` with `body` as the current function, and gives back what became of it.
    pub fn within<T>(&mut self, body: Body, check: impl FnOnce(&mut Self) -> T) -> (T, Body) {
        let outer = std::mem::replace(&mut self.body, body);
        let result = check(self);
        (result, std::mem::replace(&mut self.body, outer))
    }

    /// Checks code that can never run, so that no entry point reaches its calls and faults.
    pub fn unreached<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let (calls, faults) = (self.body.calls.len(), self.body.faults.len());
        let result = check(self);
        self.body.calls.truncate(calls);
        if !self.is_friendly() {
            self.body.faults.truncate(faults);
        }
        result
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        if !diagnostic.is_error() {
            if !self.body.in_library && self.body.postpones != Postpones::Everything {
                self.warnings += 1;
                self.diagnostics.extend((self.warnings <= MAX_MESSAGES).then_some(diagnostic));
            }
        } else if self.body.postpones == Postpones::Everything {
            self.postpone(diagnostic);
        } else {
            self.errors += 1;
            self.diagnostics.extend((self.errors <= MAX_MESSAGES).then_some(diagnostic));
        }
    }

    pub fn error(&mut self, span: Span, message: impl Into<String>) {
        self.report(Diagnostic::error(span, message));
    }

    pub fn refuse<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.report(diagnostic);
        None
    }

    pub fn fail<T>(&mut self, span: Span, message: impl Into<String>) -> Option<T> {
        self.refuse(Diagnostic::error(span, message))
    }

    /// Reports an error of the kind [`Postpones::Unresolved`].
    pub fn unresolved<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        match self.body.postpones {
            Postpones::Nothing => self.report(diagnostic),
            _ => self.postpone(diagnostic),
        }
        None
    }

    pub fn postpone(&mut self, diagnostic: Diagnostic) {
        if self.body.faults.len() < MAX_MESSAGES {
            self.body.faults.push(diagnostic);
        }
    }

    /// Whether another search for a similar name is affordable: each reads every name.
    pub fn may_suggest(&mut self) -> bool {
        self.suggestions += 1;
        self.suggestions <= MAX_MESSAGES
    }

    /// Accounts for nodes that no source text stands for, so that a tree cannot grow exponentially.
    pub fn spend(&mut self, nodes: usize, span: Span) -> Option<()> {
        self.nodes += nodes;
        self.copied += nodes;
        if self.copied <= MAX_COPIED_NODES {
            return Some(());
        }
        let cause = "default arguments and casts to structs expand to more than";
        self.fail(span, format!("{cause} {MAX_COPIED_NODES} operations"))
    }
}
