//! What a session needs of a module that grows line by line.

use std::sync::Arc;

use super::checker::{Checker, Options};
use super::module::Module;
use super::scope::{Scope, Symbol};
use super::tree::{
    Block, Callee, Constant, Expr, ExprKind, Function, FunctionId, GlobalId, Name, Origin, Stmt,
    StmtKind, Storage,
};
use super::types::{Scalar, Shape, Type};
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
        self.global_ids.get(name).copied()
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

    /// Has a snippet that is one `if` return whether none of its branches ran. `links` counts the
    /// `else if`s.
    pub(crate) fn report_untaken(&mut self, id: FunctionId, links: usize) {
        let function = Arc::make_mut(&mut self.functions[id.0 as usize]);
        let span = function.span;
        let give = |truth| {
            let truth = Expr::filled(Constant::Bool(truth), Scalar::Bool, Shape::Scalar, span);
            Stmt { kind: StmtKind::Return(Some(truth)), span }
        };
        fn last_else(block: &mut Block, links: usize) -> Option<&mut Block> {
            let StmtKind::If { otherwise, .. } = &mut block.first_mut()?.kind else { return None };
            if links == 0 { Some(otherwise) } else { last_else(otherwise, links - 1) }
        }
        let body = function.body.get_or_insert_default();
        // A chain ends early where a constant condition has made the rest dead.
        last_else(body, links).into_iter().for_each(|block| block.push(give(true)));
        body.push(give(false));
        function.result = Type::BOOL;
    }

    /// Makes a snippet the one function of a name.
    pub(crate) fn publish(&mut self, id: FunctionId, name: &str) {
        let function = Arc::make_mut(&mut self.functions[id.0 as usize]);
        (function.name, function.origin) = (name.into(), Origin::Program);
        self.scope.values.insert(name.into(), Symbol::Functions(Arc::new(vec![id])));
    }

    /// Whether any snippet from `first` on calls this function.
    pub(crate) fn snippets_call(&self, first: usize, callee: FunctionId) -> bool {
        let snippets = self.functions.iter().skip(first).filter(|it| it.origin == Origin::Snippet);
        snippets.flat_map(|it| &it.checked.calls).chain(&self.roots).any(|call| call.0 == callee)
    }

    /// Empties the snippets from `first` on, which have run, and forgets the calls of initialisers.
    pub(crate) fn forget_snippets(&mut self, first: usize) {
        self.roots.clear();
        for index in first..self.functions.len() {
            let Function { origin, span, .. } = *self.functions[index];
            if origin == Origin::Snippet {
                self.functions[index] =
                    Arc::new(Function::new(Name::default(), Type::Void, origin, span));
            }
        }
    }

    /// The names from outside a function that it uses. Only a session's functions record them.
    pub(crate) fn names_used_by(&self, id: FunctionId) -> &[Name] {
        &self.function(id).checked.outer_names
    }

    /// Whether code that was checked against `earlier` gets something else from a name than new code.
    pub(crate) fn has_changed(&self, earlier: &Self, name: &str) -> bool {
        let same_value = match (earlier.scope.values.get(name), self.scope.values.get(name)) {
            (None, _) => true,
            (Some(Symbol::Functions(old)), Some(Symbol::Functions(new))) => {
                old.iter().all(|id| new.contains(id))
            }
            (Some(Symbol::Variable(old)), Some(Symbol::Variable(new))) => {
                old.value.ty == new.value.ty
                    && match (&old.value.kind, &new.value.kind) {
                        (ExprKind::Global(old), ExprKind::Global(new)) => old == new,
                        (ExprKind::Constant(old), ExprKind::Constant(new)) => old == new,
                        (ExprKind::String(old), ExprKind::String(new)) => old == new,
                        _ => false,
                    }
            }
            _ => false,
        };
        let [old, new] = [earlier, self].map(|module| module.scope.types.get(name).map(|it| &it.0));
        // A struct that was only announced keeps its id when it is defined.
        !same_value || old.is_some_and(|_| old != new)
    }
}

impl Checker<'_> {
    /// Records that the current function uses a name, unless that is one of its own.
    pub(super) fn note_use(&mut self, name: &Name) {
        let is_in = |it: &Scope| it.values.contains_key(name) || it.types.contains_key(name);
        if self.options.redefine && is_in(&self.module.scope) && !self.body.scopes.iter().any(is_in)
        {
            self.body.outer_names.push(name.clone());
        }
    }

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
