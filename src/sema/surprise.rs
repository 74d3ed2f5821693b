//! Warnings where Cg means something other than a C programmer expects. The meaning stays Cg's.

use super::checker::Checker;
use super::tree::{BinaryOp, Expr, ExprKind, Origin};
use super::types::Shape;
use super::walk::{Root, mentions, walk, whole_variable};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast;

/// The variables that `test` compares, as `i` in `i + 1 < n`.
fn bounded_variables(test: &Expr, found: &mut Vec<Root>) {
    match &test.kind {
        ExprKind::Binary(BinaryOp::And | BinaryOp::Or, a, b) => {
            [a, b].into_iter().for_each(|side| bounded_variables(side, found));
        }
        ExprKind::Binary(op, a, b) if op.is_comparison() => {
            [a, b].into_iter().for_each(|side| counted_variables(side, found));
        }
        ExprKind::Unary(_, a) => bounded_variables(a, found),
        _ => counted_variables(test, found),
    }
}

/// The integer variables of a sum, as opposed to those in its subscripts and calls.
fn counted_variables(sum: &Expr, found: &mut Vec<Root>) {
    match &sum.kind {
        ExprKind::Binary(BinaryOp::Add | BinaryOp::Subtract, a, b) => {
            [a, b].into_iter().for_each(|term| counted_variables(term, found));
        }
        ExprKind::Convert(a) => counted_variables(a, found),
        _ if sum.ty.scalar().is_some_and(|it| it.is_integer()) => found.extend(whole_variable(sum)),
        _ => {}
    }
}

/// The first subscript in `right` whose index depends on a variable that `left` bounds.
fn guarded_index(left: &Expr, right: &Expr) -> Option<Span> {
    let mut subscripts = Vec::new();
    walk(right, &mut |part| {
        if let ExprKind::Index(_, index) = &part.kind {
            subscripts.push((&**index, part.span));
        }
    });
    let mut bounded = Vec::new();
    if !subscripts.is_empty() {
        bounded_variables(left, &mut bounded);
    }
    let is_guarded = |index| bounded.iter().any(|&variable| mentions(index, variable));
    subscripts.into_iter().find(|it| is_guarded(it.0)).map(|it| it.1)
}

impl Checker<'_> {
    /// Records that the code at `span` does more than give a value. It is `lasting` if a caller of
    /// the current function can tell.
    pub(super) fn note_effect(&mut self, span: Span, lasting: bool) {
        self.body.latest_effect = Some(span);
        self.body.has_lasting_effect |= lasting;
    }

    /// Records a write to a variable, and warns of the first one to a `static` local.
    pub(super) fn note_write(&mut self, variable: Root, span: Span) {
        let Root::Local(id) = variable else { return self.note_effect(span, true) };
        self.note_effect(span, id.0 == 0 && self.body.object.is_some());
        if let Some(declared) = self.body.static_locals.remove(&id) {
            let name = &self.body.locals[id.0 as usize].name;
            let message = format!("the `static` local `{name}` starts afresh in every call");
            let warning = Diagnostic::warning(span, message)
                .with_note_at(declared, "unlike in C, it does not keep its value")
                .with_help("declare it outside the function to keep it, or leave `static` out");
            self.report(warning);
        }
    }

    /// Records a call, which has the lasting effects of its function.
    pub(super) fn note_call(&mut self, id: super::FunctionId, span: Span) {
        let function = self.module.function(id);
        if function.checked.has_lasting_effect {
            self.note_effect(span, true);
        } else if function.origin == Origin::Library && function.name.starts_with("noise") {
            let message = format!("`{}` is always 0, as in NVIDIA's compiler", function.name);
            let help = "compute noise from a hash of the position, or read it from a texture";
            self.report(Diagnostic::warning(span, message).with_help(help));
        }
    }

    /// Checks the right side of `&&` or `||`, and warns if it seems to rely on being skipped.
    pub(super) fn eager_operand(
        &mut self,
        op: BinaryOp,
        left: Option<&Expr>,
        written: &ast::Expr,
    ) -> Option<Expr> {
        let earlier = self.body.latest_effect.take();
        let right = self.expression(written);
        let effect = self.body.latest_effect;
        self.body.latest_effect = effect.or(earlier);
        let (left, right) = (left?, right?);
        // On a GPU an index out of range is harmless, and shaders rely on that.
        let index = || guarded_index(left, &right).filter(|_| self.is_friendly());
        let (span, what) = match (effect, left.ty.shape()) {
            (Some(span), Some(Shape::Scalar)) => (Some(span), "this side effect happens"),
            _ => (index(), "this element is read"),
        };
        if let Some(span) = span {
            let (symbol, truth) = (op.symbol(), op == BinaryOp::Or);
            let message = format!(
                "`{symbol}` evaluates both sides, so {what} even when the left side is {truth}"
            );
            let lazy = if truth { "a ? true : b" } else { "a ? b : false" };
            let help = format!("write `{lazy}` for `a {symbol} b`, or use an `if`");
            self.report(Diagnostic::warning(span, message).with_help(help));
        }
        Some(right)
    }
}
