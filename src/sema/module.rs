//! A checked program.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::checker::{Body, Checker, Options};
use super::mentions::Mention;
use super::scope::Scope;
use super::strings::Strings;
use super::tree::{
    Direction, Expr, Function, FunctionId, Global, GlobalId, Name, Origin, Parameter, Stmt,
    StmtKind, Technique,
};
use super::types::{Struct, StructId, Type};
use crate::source::{Diagnostic, SharedMap, SharedVec, Span, has_errors};
use crate::syntax::ast;

/// Everything that a source declares. Cloning copies next to nothing, and checking more source only adds
/// to a module, so its ids stay valid.
#[derive(Clone, Debug, Default)]
pub(crate) struct Module {
    pub functions: SharedVec<Arc<Function>>,
    /// In the order of declaration, which is that of initialisation.
    pub globals: SharedVec<Arc<Global>>,
    pub techniques: Vec<Arc<Technique>>,
    /// Whether window y grows downwards, as in Direct3D. Set it before anything is checked.
    pub is_y_down: bool,
    /// The names that have been checked, if this was `Some` before anything was.
    pub mentions: Option<Vec<Mention>>,
    pub strings: Arc<Strings>,
    /// Warnings that only a review shows.
    pub doubts: Vec<Diagnostic>,
    pub(super) scope: Scope,
    /// The latest global of each name.
    pub(super) global_ids: SharedMap<Name, GlobalId>,
    /// By [`StructId`], once defined.
    pub(super) structs: SharedVec<Option<Type>>,
    pub(super) methods: SharedMap<(StructId, Name), Arc<Vec<FunctionId>>>,
    /// The methods of each interface.
    pub(super) interfaces: SharedMap<StructId, Arc<[FunctionId]>>,
    /// For a method of an interface, that of each struct.
    pub(super) implementations: SharedMap<FunctionId, FxHashMap<StructId, FunctionId>>,
    /// The calls in the initialisers of globals.
    pub(super) roots: Vec<(FunctionId, Span)>,
    /// By that key and the place in its list.
    pub(super) library_functions: SharedMap<(Name, bool, usize), FunctionId>,
}

/// Statements and an expression that stand in no function, as for `eval` or a line of the REPL.
#[derive(Clone, Copy, Default)]
pub(crate) struct Snippet<'a> {
    pub statements: &'a [ast::Stmt],
    /// The result. With `as_type` it may be a list in braces.
    pub value: Option<&'a ast::Expr>,
    pub as_type: Option<&'a Type>,
    /// Variables that it sees besides the globals.
    pub locals: &'a [(Name, Type)],
}

impl Module {
    /// Checks more source, which sees all that came before. After an error, drop the module.
    pub(crate) fn extend(
        &mut self,
        items: &[ast::Item],
        options: Options,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let (first, known) = (self.functions.len(), diagnostics.len());
        let mut checker = Checker::new(self, options, diagnostics);
        for (index, item) in items.iter().enumerate() {
            checker.items_below = &items[index + 1..];
            match item {
                ast::Item::Declaration(declaration) => {
                    checker.declaration(declaration, &mut Vec::new())
                }
                ast::Item::Function(function) => checker.function(function),
                ast::Item::UniformBlock(block) => checker.uniform_block(block),
                ast::Item::Technique(technique) => checker.technique(technique),
            }
        }
        checker.module.roots.append(&mut checker.body.calls);
        // Where names can be redefined no error waits for an entry point.
        if checker.is_friendly() && !options.redefine {
            let faults = checker.module.evident_faults(first, checker.has_failed());
            faults.into_iter().for_each(|fault| checker.report(fault));
        }
        diagnostics[known..].sort_by_key(|diagnostic| diagnostic.span.start);
        diagnostics.dedup();
    }

    /// Makes a function of a snippet, with its `locals` for parameters, and verifies what it calls.
    pub(crate) fn add_snippet(
        &mut self,
        snippet: Snippet,
        options: Options,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Option<FunctionId> {
        let known = diagnostics.len();
        let mut checker = Checker::new(self, options, diagnostics);
        let id = checker.snippet(snippet).filter(|_| !checker.has_failed())?;
        self.verify_calls(id, options, diagnostics);
        (!has_errors(&diagnostics[known..])).then_some(id)
    }

    /// Makes a function that returns an expression of this module, such as a default or an
    /// annotation. The expression uses no local.
    pub(crate) fn add_value(&mut self, value: Expr) -> FunctionId {
        let span = value.span;
        let mut function = Function::new("(value)".into(), value.ty.clone(), Origin::Snippet, span);
        function.body = Some(vec![Stmt { kind: StmtKind::Return(Some(value)), span }]);
        self.add_function(function)
    }

    pub(super) fn add_function(&mut self, function: Function) -> FunctionId {
        self.functions.push(Arc::new(function));
        FunctionId(self.functions.len() as u32 - 1)
    }

    pub(crate) fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.0 as usize]
    }

    pub(crate) fn global(&self, id: GlobalId) -> &Global {
        &self.globals[id.0 as usize]
    }

    /// The program's own functions that have a body, methods apart: the possible entry points.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (FunctionId, &Function)> {
        let all = self.functions.iter().zip(0..).map(|(function, i)| (FunctionId(i), &**function));
        all.filter(|(_, function)| function.origin == Origin::Program && function.body.is_some())
    }

    /// The method of `object` that answers a call of an interface's `method`.
    pub(crate) fn implementation(&self, object: &Struct, method: FunctionId) -> Option<FunctionId> {
        self.implementations.get(&method)?.get(&object.id).copied()
    }
}

impl Checker<'_> {
    pub(super) fn snippet(&mut self, snippet: Snippet) -> Option<FunctionId> {
        let first = snippet.statements.first().map(|it| it.span);
        let span = snippet.value.map(|it| it.span).or(first).unwrap_or_default();
        let mut function = Function::new("(input)".into(), Type::Void, Origin::Snippet, span);
        let (block, body) = self.within(Body::default(), |this| {
            for (name, ty) in snippet.locals {
                // A scope each, so that the later of two with one name hides the earlier.
                this.body.scopes.push(Scope::default());
                this.add_local(
                    &ast::Ident { name: name.clone(), span },
                    ty.clone(),
                    ast::Qualifiers::default(),
                );
                function.parameters.push(Parameter::new(
                    name.clone(),
                    ty.clone(),
                    Direction::In,
                    span,
                ));
            }
            this.body.scopes.push(Scope::default());
            let mut block = this.statements(snippet.statements);
            let value = match (snippet.value, snippet.as_type) {
                (None, _) => return Some(block),
                (Some(value), None) => this.settled(value)?,
                (Some(value), Some(ty)) => this.initialiser(value, ty)?,
            };
            function.result = value.ty.clone();
            let kind = if value.ty == Type::Void {
                StmtKind::Expr(value)
            } else {
                StmtKind::Return(Some(value))
            };
            block.push(Stmt { kind, span });
            Some(block)
        });
        (function.body, function.locals, function.checked.calls) =
            (Some(block?), body.locals, body.calls);
        Some(self.module.add_function(function))
    }
}
