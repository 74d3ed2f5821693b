//! Statements.

use rustc_hash::FxHashMap;

use super::checker::Checker;
use super::tree::{Block, Case, Constant, Expr, ExprKind, Loop, Stmt, StmtKind};
use super::types::{Scalar, Shape, Type};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast;

impl Checker<'_> {
    /// In the current scope. A statement with an error is left out.
    pub(super) fn statements(&mut self, written: &[ast::Stmt]) -> Block {
        let mut block = Block::new();
        let enclosing = std::mem::take(&mut self.body.temporaries);
        for statement in written {
            let first = block.len();
            if let ast::StmtKind::Declaration(declaration) = &statement.kind {
                self.declaration(declaration, &mut block);
            } else if let Some(kind) = self.statement(statement) {
                block.push(Stmt { kind, span: statement.span });
            }
            block.splice(first..first, self.body.temporaries.drain(..));
        }
        self.body.temporaries = enclosing;
        self.open_outlived_loops(block)
    }

    /// The body of an `if` or a loop.
    fn nested(&mut self, written: &ast::Stmt) -> Block {
        self.scoped(|this| match &written.kind {
            ast::StmtKind::Block(block) => this.statements(&block.statements),
            _ => this.statements(std::slice::from_ref(written)),
        })
    }

    fn statement(&mut self, written: &ast::Stmt) -> Option<StmtKind> {
        use ast::StmtKind::*;
        let span = written.span;
        self.body.has_lasting_effect |= matches!(written.kind, Discard(_));
        match &written.kind {
            Empty | Declaration(_) => None,
            Expression(expr) => self.settled(expr).map(StmtKind::Expr),
            Block(_) => Some(StmtKind::Block(self.nested(written))),
            If { condition, then, otherwise } => self.branch(condition, then, otherwise.as_deref()),
            While { condition, body } => self.repeat(Some(condition), None, body, true),
            DoWhile { body, condition } => self.repeat(Some(condition), None, body, false),
            For { start, condition, step, body } => self.scoped(|this| {
                let mut block = this.statements(std::slice::from_ref(start));
                let kind = this.repeat(condition.as_deref(), step.as_deref(), body, true)?;
                block.push(Stmt { kind, span });
                this.outlive_loop();
                Some(StmtKind::Block(block))
            }),
            Switch { selector, cases } => self.scoped(|this| this.switch(selector, cases, span)),
            Break if self.body.loops + self.body.switches == 0 => {
                self.fail(span, "`break` is outside any loop or `switch`")
            }
            Break => Some(StmtKind::Break),
            Continue if self.body.loops == 0 => self.fail(span, "`continue` is outside any loop"),
            Continue => Some(StmtKind::Continue),
            Return(value) => self.leave(value.as_ref(), span),
            Discard(None) => Some(StmtKind::Discard),
            Discard(Some(condition)) => self.discard_if(condition, span),
        }
    }

    fn branch(
        &mut self,
        condition: &ast::Expr,
        then: &ast::Stmt,
        otherwise: Option<&ast::Stmt>,
    ) -> Option<StmtKind> {
        let condition = self.condition(condition);
        let known = condition.as_ref().and_then(Expr::single);
        let then = self.arm(then, known == Some(Constant::Bool(false)));
        let otherwise = otherwise.map(|it| self.arm(it, known == Some(Constant::Bool(true))));
        Some(StmtKind::If { condition: condition?, then, otherwise: otherwise.unwrap_or_default() })
    }

    fn arm(&mut self, written: &ast::Stmt, is_dead: bool) -> Block {
        if !is_dead {
            return self.nested(written);
        }
        self.unreached(|this| this.nested(written));
        Block::new()
    }

    fn repeat(
        &mut self,
        condition: Option<&ast::Expr>,
        step: Option<&ast::Expr>,
        body: &ast::Stmt,
        tests_first: bool,
    ) -> Option<StmtKind> {
        let condition = condition.and_then(|condition| self.condition(condition));
        let step = step.and_then(|step| self.settled(step));
        self.body.loops += 1;
        let body = self.nested(body);
        self.body.loops -= 1;
        Some(StmtKind::Loop(Box::new(Loop { condition, step, body, tests_first })))
    }

    fn switch(
        &mut self,
        selector: &ast::Expr,
        written: &[ast::Case],
        span: Span,
    ) -> Option<StmtKind> {
        let selector = self.expression(selector).and_then(|selector| {
            if selector.ty.components() > 1 {
                return self.fail(
                    selector.span,
                    format!("`switch` needs a scalar, not a `{}`", selector.ty),
                );
            }
            let scalar = selector.ty.scalar().filter(|it| it.is_integer()).unwrap_or(Scalar::Int);
            let ty = Type::Numeric(scalar.max(Scalar::Int), Shape::Scalar);
            self.convert(selector, &ty, "for `switch`")
        });
        let scalar = selector.as_ref().and_then(|it| it.ty.scalar()).unwrap_or(Scalar::Int);
        let (mut block, mut cases, mut seen) = (Block::new(), Vec::new(), FxHashMap::default());
        self.body.switches += 1;
        for case in written {
            let label = case.label.as_ref().map(|label| self.label(label, scalar));
            if label != Some(None)
                && let Some(earlier) = seen.insert(label, case.span)
            {
                let error = Diagnostic::error(case.span, "this `switch` has the same label twice");
                self.report(error.with_note_at(earlier, "the first one"));
            }
            let body = self.statements(&case.statements);
            let body = body.into_iter().filter_map(|it| self.hoist(it, &mut block)).collect();
            cases.push(Case { label: label.flatten(), body });
        }
        self.body.switches -= 1;
        block.push(Stmt { kind: StmtKind::Switch { selector: selector?, cases }, span });
        Some(StmtKind::Block(block))
    }

    fn label(&mut self, written: &ast::Expr, scalar: Scalar) -> Option<i64> {
        let value = self.constant(written, "a `case` label")?;
        match super::fold::convert(value, Scalar::Long, scalar, self.options.profile) {
            Constant::Int(label) => Some(label),
            _ => None,
        }
    }

    /// Moves a declaration out of a case, because the later cases see it too.
    fn hoist(&self, statement: Stmt, outer: &mut Block) -> Option<Stmt> {
        let Stmt { kind: StmtKind::Declare(id, value), span } = statement else {
            return Some(statement);
        };
        outer.push(Stmt { kind: StmtKind::Declare(id, None), span });
        let ty = self.body.locals[id.0 as usize].ty.clone();
        let place = Expr { kind: ExprKind::Local(id), ty: ty.clone(), span };
        let kind = ExprKind::Assign(Box::new(place), Box::new(value?));
        Some(Stmt { kind: StmtKind::Expr(Expr { kind, ty, span }), span })
    }

    fn leave(&mut self, value: Option<&ast::Expr>, span: Span) -> Option<StmtKind> {
        self.body.has_return = true;
        match (value, self.body.result.clone()) {
            (_, None) => self.fail(span, "`return` is outside any function"),
            (None, Some(Type::Void)) => Some(StmtKind::Return(None)),
            (None, Some(ty)) => self.fail(span, format!("this function must return a `{ty}`")),
            (Some(value), Some(Type::Void)) => {
                self.fail(value.span, "a `void` function cannot return a value")
            }
            (Some(value), Some(ty)) => {
                let value = self.expression(value)?;
                Some(StmtKind::Return(Some(self.convert(
                    value,
                    &ty,
                    "as the function's result",
                )?)))
            }
        }
    }

    fn discard_if(&mut self, written: &ast::Expr, span: Span) -> Option<StmtKind> {
        let mut condition = self.expression(written)?;
        if condition.ty.components() > 1 {
            let flags = self.with_scalar(condition, Scalar::Bool);
            condition = self.library_call(&"any".into(), vec![flags], &[], written.span)?;
        }
        let condition = self.convert(condition, &Type::BOOL, "as a condition")?;
        let then = vec![Stmt { kind: StmtKind::Discard, span }];
        Some(StmtKind::If { condition, then, otherwise: Block::new() })
    }
}
