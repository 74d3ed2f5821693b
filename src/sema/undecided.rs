//! Real arithmetic that no operand gives a precision, such as `4.0 / n` or `sqrt(2.0)`.
//!
//! In Cg it is `float`. Where `double` is fp64 the checker leaves the whole expression untyped
//! until it is converted, so that one that goes into a `double` is computed in fp64, as in C.

use super::checker::Checker;
use super::library::Overload;
use super::tree::{Callee, Direction, Expr, ExprKind, Name};
use super::types::{Scalar, Type};
use crate::profile::Integers;
use crate::source::Span;

impl Expr {
    /// Whether it is an untyped real that is computed at run time.
    pub(super) fn is_undecided(&self) -> bool {
        self.ty.scalar() == Some(Scalar::CFloat) && self.constants().is_none()
    }

    /// Whether it is undecided, and holds a call of the library. A call gives at least a `float`,
    /// so unlike a literal it does not take the type of a `half` beside it.
    pub(super) fn is_at_least_float(&self) -> bool {
        self.is_undecided()
            && match &self.kind {
                ExprKind::Call(..) => true,
                ExprKind::Unary(_, a) | ExprKind::Swizzle(a, _) => a.is_at_least_float(),
                ExprKind::Binary(_, a, b) | ExprKind::Select(_, a, b) => {
                    a.is_at_least_float() || b.is_at_least_float()
                }
                _ => false,
            }
    }

    /// The type by which it chooses an overload.
    pub(super) fn apparent_type(&self) -> Type {
        match self.ty {
            Type::Numeric(_, shape) if self.is_at_least_float() => {
                Type::Numeric(Scalar::Float, shape)
            }
            _ => self.ty.clone(),
        }
    }
}

/// `ty`, with `scalar` in place of any `float`.
pub(super) fn float_as(scalar: Scalar, ty: &Type) -> Type {
    match *ty {
        Type::Numeric(Scalar::Float, shape) => Type::Numeric(scalar, shape),
        _ => ty.clone(),
    }
}

impl Checker<'_> {
    /// Whether a value that is converted to `scalar` is undecided from then on.
    pub(super) fn leaves_undecided(&self, scalar: Option<Scalar>) -> bool {
        scalar == Some(Scalar::CFloat) && self.options.profile.integers() == Integers::Sized
    }

    /// Gives an undecided expression the type that it is computed in, on its way into `wanted`.
    pub(super) fn decide(&self, expr: Expr, wanted: Scalar) -> Expr {
        let (Expr { kind, span, .. }, Some(shape)) = (&expr, expr.ty.shape()) else { return expr };
        let is_fp64 = wanted == Scalar::Double
            && self.leaves_undecided(expr.ty.scalar())
            && !matches!(kind, ExprKind::Sequence(..));
        let (scalar, span) = (if is_fp64 { Scalar::Double } else { Scalar::Float }, *span);
        let typed = |operand: Box<Expr>| Box::new(self.with_scalar(*operand, scalar));
        let kind = match expr.kind {
            ExprKind::Unary(op, a) => ExprKind::Unary(op, typed(a)),
            ExprKind::Swizzle(a, picks) => ExprKind::Swizzle(typed(a), picks),
            ExprKind::Binary(op, a, b) => ExprKind::Binary(op, typed(a), typed(b)),
            ExprKind::Select(condition, a, b) => ExprKind::Select(condition, typed(a), typed(b)),
            ExprKind::Call(callee, arguments) => {
                let callee = match callee {
                    Callee::Function(id) if is_fp64 => self.fp64_callees[&id].clone(),
                    same => same,
                };
                let typed = |it: Expr| match it.ty.scalar() {
                    Some(Scalar::CFloat) => self.with_scalar(it, scalar),
                    _ => it,
                };
                ExprKind::Call(callee, arguments.into_iter().map(typed).collect())
            }
            other => other,
        };
        Expr { kind, ty: Type::Numeric(scalar, shape), span }
    }

    /// Whether a call that has chosen the `float` overload `chosen` can stay undecided: no argument
    /// is a typed real, and the library has the same overload for `double`, which is then noted.
    pub(super) fn may_stay_undecided(
        &mut self,
        name: &Name,
        (chosen, callee): (&Overload, &Callee),
        arguments: &[Expr],
        span: Span,
    ) -> bool {
        let is_untyped =
            |it: &Expr| it.ty.scalar().is_some_and(|it| it.is_untyped() || it.is_integer());
        if !self.leaves_undecided(Some(Scalar::CFloat))
            || self.body.in_library
            || chosen.result.scalar() != Some(Scalar::Float)
            || !arguments.iter().all(is_untyped)
        {
            return false;
        }
        let overloads = self.library_overloads(name).unwrap_or_default();
        let parameters = chosen.parameters.iter();
        let widened = parameters.map(|(ty, _)| (float_as(Scalar::Double, ty), Direction::In));
        let twin = overloads.iter().position(|it| {
            it.result == float_as(Scalar::Double, &chosen.result)
                && it.parameters.iter().cloned().eq(widened.clone())
        });
        let twin = twin.and_then(|index| self.library_callee(name, index, &overloads[index], span));
        match (callee, twin) {
            (Callee::Intrinsic(own), Some(Callee::Intrinsic(twin))) => *own == twin,
            (Callee::Function(id), Some(twin)) => {
                self.fp64_callees.insert(*id, twin);
                true
            }
            _ => false,
        }
    }
}
