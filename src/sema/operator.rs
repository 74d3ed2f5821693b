//! The operators, and the type that each one works in.

use super::checker::Checker;
use super::tree::{BinaryOp, Constant, Expr, ExprKind, UnaryOp, Update};
use super::types::{Scalar, Shape, Type};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast;

impl BinaryOp {
    pub(crate) fn is_comparison(self) -> bool {
        use BinaryOp::*;
        matches!(self, Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual)
    }

    fn needs_integers(self) -> bool {
        use BinaryOp::*;
        matches!(self, Remainder | ShiftLeft | ShiftRight | BitAnd | BitOr | BitXor)
    }
}

/// Whether an untyped constant lies outside the range of `fixed`.
pub(super) fn exceeds_fixed(expr: &Expr) -> bool {
    let outside = |value: &Constant| !(-2.0..2.0).contains(&value.as_f64());
    expr.ty.scalar().is_some_and(Scalar::is_untyped)
        && expr.constants().is_some_and(|values| values.iter().any(outside))
}

impl Checker<'_> {
    /// The scalar type that two operands meet in. NVIDIA's compiler has none for a `bool` and an
    /// untyped real.
    fn common_scalar(&self, left: Scalar, right: Scalar) -> Option<Scalar> {
        match (left.min(right), left.max(right)) {
            (Scalar::Bool, Scalar::CFloat) if !self.is_friendly() => None,
            (Scalar::Bool, Scalar::CInt) => Some(Scalar::Int),
            (Scalar::CInt, wider) if wider != Scalar::CInt => Some(wider.max(Scalar::Int)),
            (_, wider) => Some(wider),
        }
    }

    fn common_shape(&self, left: Shape, right: Shape) -> Option<Shape> {
        let of = |shape| Type::Numeric(Scalar::Float, shape);
        let fits = |from, to| self.converts(&of(from), &of(to));
        match (left, right) {
            (Shape::Scalar, other) | (other, Shape::Scalar) => Some(other),
            (Shape::Vector(a), Shape::Vector(b)) => Some(Shape::Vector(a.min(b))),
            _ if fits(right, left) => Some(left),
            _ => (self.is_friendly() && fits(left, right)).then_some(right),
        }
    }

    /// The type that both operands of a binary operator are converted to.
    fn operand_type(
        &mut self,
        op: BinaryOp,
        left: &Expr,
        right: &Expr,
        span: Span,
    ) -> Option<(Scalar, Shape)> {
        let refusal = || {
            let (symbol, left, right) = (op.symbol(), &left.ty, &right.ty);
            Diagnostic::error(span, format!("`{symbol}` cannot combine `{left}` and `{right}`"))
        };
        let (Some((a, left_shape)), Some((b, right_shape))) =
            (left.ty.numeric(), right.ty.numeric())
        else {
            return self.refuse(refusal());
        };
        let Some(shape) = self.common_shape(left_shape, right_shape) else {
            let help = "operators work component by component; the matrix product is `mul(a, b)`";
            return self.refuse(refusal().with_help(help));
        };
        let is_logical = matches!(op, BinaryOp::And | BinaryOp::Or);
        if (is_logical || op.is_comparison())
            && matches!(shape, Shape::Matrix(..))
            && !self.is_friendly()
        {
            return self.refuse(refusal().with_help("apply it to one row at a time"));
        }
        if is_logical {
            let is_smeared =
                |it: &Expr| it.ty.shape() == Some(Shape::Scalar) && it.constants().is_none();
            if shape.components() > 1
                && (is_smeared(left) || is_smeared(right))
                && !self.is_friendly()
            {
                return self.refuse(refusal().with_help("repeat the scalar, as in `b.xxx`"));
            }
            return Some((Scalar::Bool, shape));
        }
        let Some(scalar) = self.common_scalar(a, b) else {
            let help = "give the number a suffix, as in `0.5f`, or cast the `bool`";
            return self.refuse(refusal().with_help(help));
        };
        let lifts =
            |it: &Expr| exceeds_fixed(it) && (self.is_friendly() || it.ty.components() == 1);
        let scalar =
            match (scalar, op) {
                (Scalar::Bool, BinaryOp::Equal | BinaryOp::NotEqual) => Scalar::Bool,
                (Scalar::Bool, _) => Scalar::Int,
                (Scalar::Fixed | Scalar::Half, _)
                    if !op.needs_integers()
                        && (left.is_at_least_float() || right.is_at_least_float()) =>
                {
                    Scalar::Float
                }
                (Scalar::Fixed, _) if lifts(left) || lifts(right) => Scalar::Half,
                _ if scalar.is_real() && op.needs_integers() => {
                    let error = refusal().with_note("it takes integers");
                    let is_remainder = op == BinaryOp::Remainder;
                    return self.refuse(if is_remainder {
                        error.with_help("use `fmod(a, b)`")
                    } else {
                        error
                    });
                }
                // As in C, the count has no say in whether a shift is signed.
                (_, BinaryOp::ShiftLeft | BinaryOp::ShiftRight)
                    if self.is_friendly() && a != Scalar::CInt
                        || left.constants().and(right.constants()).is_some() =>
                {
                    if a == Scalar::CInt { a } else { a.max(Scalar::Int) }
                }
                _ => scalar,
            };
        Some((scalar, shape))
    }

    /// Untyped constants and undecided values are combined as they are, and anything else is settled first.
    fn operands(&mut self, pair: [Expr; 2], ty: &Type, symbol: &str) -> Option<[Box<Expr>; 2]> {
        let purpose = format!("for `{symbol}`");
        let [left, right] = pair.map(|operand| self.convert(operand, ty, &purpose));
        let pair = [left?, right?];
        let are_constant = pair.iter().all(|operand| operand.constants().is_some());
        let is_real = ty.scalar().is_some_and(Scalar::is_real);
        let stay_untyped = are_constant && is_real || self.leaves_undecided(ty.scalar());
        Some(pair.map(|it| Box::new(if stay_untyped { it } else { self.settle(it) })))
    }

    /// The node is not yet folded.
    pub(super) fn binary(
        &mut self,
        op: BinaryOp,
        left: &ast::Expr,
        right: &ast::Expr,
        span: Span,
    ) -> Option<Expr> {
        let left = self.expression(left);
        let right = match op {
            BinaryOp::And | BinaryOp::Or => self.eager_operand(op, left.as_ref(), right),
            _ => self.expression(right),
        };
        self.combine(op, left?, right?, span)
    }

    pub(super) fn combine(
        &mut self,
        op: BinaryOp,
        left: Expr,
        right: Expr,
        span: Span,
    ) -> Option<Expr> {
        let is_real = |it: &Expr| it.ty.scalar().is_some_and(Scalar::is_real);
        if op == BinaryOp::Remainder && self.is_friendly() && (is_real(&left) || is_real(&right)) {
            return self.library_call(&"fmod".into(), vec![left, right], &[], span);
        }
        if left.ty == Type::String && right.ty == Type::String && self.is_friendly() {
            if !op.is_comparison() {
                let error =
                    Diagnostic::error(span, format!("`{}` cannot combine strings", op.symbol()));
                return self.refuse(error.with_help(
                    "strings are not built at run time; `printf` joins them as it prints",
                ));
            }
            let kind = ExprKind::Binary(op, Box::new(left), Box::new(right));
            return Some(Expr { kind, ty: Type::BOOL, span });
        }
        let (scalar, shape) = self.operand_type(op, &left, &right, span)?;
        let mut pair = self.operands([left, right], &Type::Numeric(scalar, shape), op.symbol())?;
        if op.is_comparison() && pair.iter().any(|it| it.is_undecided()) {
            pair = pair.map(|it| Box::new(self.settle(*it)));
        }
        let [left, right] = pair;
        let ty = Type::Numeric(if op.is_comparison() { Scalar::Bool } else { scalar }, shape);
        Some(Expr { kind: ExprKind::Binary(op, left, right), ty, span })
    }

    pub(super) fn unary(
        &mut self,
        op: ast::UnaryOp,
        written: &ast::Expr,
        span: Span,
    ) -> Option<Expr> {
        use ast::UnaryOp::*;
        if op == Negate
            && self.is_friendly()
            && matches!(written.kind, ast::ExprKind::Int(0x8000_0000, None))
        {
            return Some(Expr::filled(
                Constant::Int(i32::MIN.into()),
                Scalar::CInt,
                Shape::Scalar,
                span,
            ));
        }
        let operand = self.expression(written)?;
        let (scalar, shape) = match (operand.ty.numeric(), op) {
            (Some((scalar, _)), BitNot) if scalar.is_real() => {
                return self.fail(span, format!("`~` takes integers, not `{}`", operand.ty));
            }
            (Some((_, shape)), Not) => (Scalar::Bool, shape),
            (Some((Scalar::Bool, shape)), Plus | Negate | BitNot) => (Scalar::Int, shape),
            (Some((Scalar::Bool, _)) | None, _) => {
                return self.fail(span, format!("this operator cannot take a `{}`", operand.ty));
            }
            (Some(numeric), _) => numeric,
        };
        let ty = Type::Numeric(scalar, shape);
        let op = match op {
            Plus => return Some(Expr { ty, span, ..self.with_scalar(operand, scalar) }),
            Negate => UnaryOp::Negate,
            Not => UnaryOp::Not,
            BitNot => UnaryOp::Complement,
            PreIncrement | PreDecrement | PostIncrement | PostDecrement => {
                self.require_place(&operand, written)?;
                let one = Expr::filled(Constant::Int(1), Scalar::CInt, shape, span);
                let adds = matches!(op, PreIncrement | PostIncrement);
                let update = Update {
                    place: operand,
                    op: if adds { BinaryOp::Add } else { BinaryOp::Subtract },
                    operand: self.with_scalar(one, scalar),
                    gives_old: matches!(op, PostIncrement | PostDecrement),
                };
                return Some(Expr { kind: ExprKind::Update(Box::new(update)), ty, span });
            }
        };
        Some(self.node(ExprKind::Unary(op, Box::new(self.with_scalar(operand, scalar))), ty, span))
    }

    pub(super) fn assignment(
        &mut self,
        op: Option<BinaryOp>,
        target: &ast::Expr,
        value: &ast::Expr,
        span: Span,
    ) -> Option<Expr> {
        let (place, value) = (self.expression(target), self.expression(value));
        let place = place?;
        self.require_place(&place, target)?;
        let (value, ty) = (value?, place.ty.clone());
        let kind = match op {
            Some(op @ BinaryOp::Remainder)
                if self.follows_hlsl() && ty.scalar().is_some_and(Scalar::is_real) =>
            {
                let remainder = self.combine(op, place.clone(), value, span)?;
                let value = self.convert(remainder, &ty, "for `%=`")?;
                ExprKind::Assign(Box::new(place), Box::new(value))
            }
            None => {
                let value = self.convert(value, &ty, "in this assignment")?;
                ExprKind::Assign(Box::new(place), Box::new(value))
            }
            Some(op) => {
                let (scalar, _) = self.operand_type(op, &place, &value, span)?;
                let wanted = Type::Numeric(scalar.typed(), ty.shape()?);
                let operand = self.convert(value, &wanted, &format!("for `{}=`", op.symbol()))?;
                ExprKind::Update(Box::new(Update { place, op, operand, gives_old: false }))
            }
        };
        Some(Expr { kind, ty, span })
    }

    pub(super) fn select(
        &mut self,
        condition: &ast::Expr,
        then: &ast::Expr,
        otherwise: &ast::Expr,
        span: Span,
    ) -> Option<Expr> {
        let condition = self.expression(condition);
        let known = condition.as_ref().and_then(Expr::single).map(|it| it.as_f64() != 0.0);
        let [then, otherwise] = [(then, false), (otherwise, true)].map(|(choice, dead_if)| {
            if known == Some(dead_if) {
                self.unreached(|this| this.expression(choice))
            } else {
                self.expression(choice)
            }
        });
        let (condition, then, otherwise) = match (condition?, then, otherwise, known) {
            (_, Some(live), None, Some(true)) | (_, None, Some(live), Some(false)) => {
                return Some(live);
            }
            (condition, then, otherwise, _) => (condition, then?, otherwise?),
        };
        let lanes = match condition.ty.shape() {
            Some(Shape::Vector(1)) if self.is_friendly() => Shape::Scalar,
            Some(Shape::Matrix(..)) if !self.is_friendly() => Shape::Scalar,
            other => other.unwrap_or(Shape::Scalar),
        };
        let Some(ty) = self.choice_type(lanes, &then, &otherwise) else {
            let (a, b) = (&then.ty, &otherwise.ty);
            let message =
                format!("`?:` cannot choose between `{a}` and `{b}` by a `{}`", condition.ty);
            return self.fail(span, message);
        };
        let condition =
            self.convert(condition, &Type::Numeric(Scalar::Bool, lanes), "as a condition")?;
        let [then, otherwise] = match ty {
            Type::Void => [then, otherwise].map(Box::new),
            _ => self.operands([then, otherwise], &ty, "?:")?,
        };
        let stay_untyped = condition.constants().is_some() || self.leaves_undecided(ty.scalar());
        let [then, otherwise] =
            [then, otherwise].map(|it| if stay_untyped { it } else { Box::new(self.settle(*it)) });
        Some(self.node(ExprKind::Select(Box::new(condition), then, otherwise), ty, span))
    }

    /// The type of `?:` with a condition of shape `lanes`.
    fn choice_type(&self, lanes: Shape, then: &Expr, otherwise: &Expr) -> Option<Type> {
        let (Some((a, left)), Some((b, right))) = (then.ty.numeric(), otherwise.ty.numeric())
        else {
            return (then.ty == otherwise.ty && lanes == Shape::Scalar).then(|| then.ty.clone());
        };
        let scalar = match self.common_scalar(a, b)? {
            Scalar::Fixed | Scalar::Half
                if then.is_at_least_float() || otherwise.is_at_least_float() =>
            {
                Scalar::Float
            }
            Scalar::Fixed
                if self.is_friendly() && (exceeds_fixed(then) || exceeds_fixed(otherwise)) =>
            {
                Scalar::Half
            }
            other => other,
        };
        let shape = match (left, right) {
            _ if lanes != Shape::Scalar => lanes,
            (Shape::Scalar, other) | (other, Shape::Scalar) => other,
            _ if self.follows_hlsl() => self.common_shape(left, right)?,
            _ => (left == right).then_some(left)?,
        };
        let ty = Type::Numeric(scalar, shape);
        [left, right].iter().all(|&it| self.converts(&Type::Numeric(scalar, it), &ty)).then_some(ty)
    }

    /// The condition of a statement, as a scalar `bool`.
    pub(super) fn condition(&mut self, written: &ast::Expr) -> Option<Expr> {
        let condition = self.expression(written)?;
        match condition.ty.shape() {
            Some(Shape::Vector(size)) if size > 1 || !self.is_friendly() => {
                let message = format!("a condition must be a scalar, not a `{}`", condition.ty);
                let error = Diagnostic::error(condition.span, message);
                self.refuse(error.with_help("reduce it with `any(...)` or `all(...)`"))
            }
            _ => self.convert(condition, &Type::BOOL, "as a condition"),
        }
    }
}
