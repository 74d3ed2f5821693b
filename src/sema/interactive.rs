//! What a session needs of a module that grows line by line.

use std::sync::Arc;

use super::checker::{Checker, Options};
use super::module::Module;
use super::scope::Symbol;
use super::tree::{
    Block, Callee, Expr, ExprKind, Function, FunctionId, GlobalId, Name, Origin, Stmt, StmtKind,
    Storage,
};
use super::types::Type;
use crate::source::{Diagnostic, Span};
use crate::syntax::ast;

impl Module {
    /// The overloads that a name stands for now.
    pub(crate) fn overloads(&self, name: &str) -> &[FunctionId] {
        match self.scope.values.get(name) {
            Some(Symbol::Functions(ids)) => ids,
            _ => &[],
        }
    }

    /// The latest global of this name.
    pub(crate) fn global_named(&self, name: &str) -> Option<GlobalId> {
        self.globals.iter().rposition(|it| *it.name == *name).map(|index| GlobalId(index as u32))
    }

    /// The structs, interfaces and typedefs, each with the place of its name.
    pub(crate) fn type_names(&self) -> impl Iterator<Item = (&Name, &Type, Span)> {
        self.scope.types.iter().map(|(name, (ty, span))| (name, ty, *span))
    }

    /// Adds a function whose errors are reported only when something calls it.
    pub(crate) fn add_leniently(
        &mut self,
        function: &ast::Function,
        options: Options,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let mut checker = Checker::new(self, options, diagnostics);
        checker.postpones_all = true;
        checker.function(function);
    }

    /// Turns a global's initialiser into an assignment, to be run once.
    pub(crate) fn take_initialiser(&mut self, id: GlobalId) -> Option<Expr> {
        let global = Arc::make_mut(&mut self.globals[id.0 as usize]);
        let value = global.initialiser.take()?;
        let typed = |kind| Expr { kind, ty: global.ty.clone(), span: global.span };
        Some(typed(ExprKind::Assign(Box::new(typed(ExprKind::Global(id))), Box::new(value))))
    }

    /// A call of a function without parameters.
    pub(crate) fn call_of(&self, id: FunctionId) -> Expr {
        let Function { result, span, .. } = self.function(id);
        Expr {
            kind: ExprKind::Call(Callee::Function(id), Vec::new()),
            ty: result.clone(),
            span: *span,
        }
    }

    /// Adds a function that evaluates `steps` in order, and then returns `value`.
    pub(crate) fn add_sequence(&mut self, steps: Vec<Expr>, value: Option<Expr>) -> FunctionId {
        let span = value.as_ref().or(steps.first()).map(|it| it.span).unwrap_or_default();
        let result = value.as_ref().map_or(Type::Void, |it| it.ty.clone());
        let mut function = Function::new("(input)".into(), result, Origin::Snippet, span);
        for step in steps.iter().chain(&value) {
            if let ExprKind::Call(Callee::Function(id), _) = step.kind {
                function.checked.calls.push((id, step.span));
            }
        }
        let run = |step: Expr| Stmt { span: step.span, kind: StmtKind::Expr(step) };
        let mut body: Block = steps.into_iter().map(run).collect();
        body.extend(value.map(|value| match value.ty {
            Type::Void => run(value),
            _ => Stmt { kind: StmtKind::Return(Some(value)), span },
        }));
        function.body = Some(body);
        self.functions.push(Arc::new(function));
        FunctionId(self.functions.len() as u32 - 1)
    }

    /// Empties the snippets among the functions from `first` on, so that later lines need not read them.
    pub(crate) fn forget_snippets(&mut self, first: usize) {
        for function in self.functions[first..].iter_mut().filter(|it| it.origin == Origin::Snippet)
        {
            *function = Arc::new(Function::new(
                function.name.clone(),
                Type::Void,
                Origin::Snippet,
                function.span,
            ));
        }
    }
}

impl Checker<'_> {
    /// A variable that is declared again just as it was stays the one that earlier functions use.
    pub(super) fn redeclared_global(
        &self,
        name: &ast::Ident,
        ty: &Type,
        storage: Storage,
    ) -> Option<GlobalId> {
        let Symbol::Variable(earlier) = self.module.scope.values.get(&name.name)? else {
            return None;
        };
        let ExprKind::Global(id) = earlier.value.kind else { return None };
        let global = self.module.global(id);
        let is_same = global.ty == *ty && global.storage == storage && !global.is_const;
        (self.may_redefine() && is_same && !ty.is_open()).then_some(id)
    }
}
