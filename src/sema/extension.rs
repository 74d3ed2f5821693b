//! What cgvm adds to the language: `print`, `printf`, `assert` and `assert_near`.

use super::checker::Checker;
use super::tree::{Callee, Constant, Expr, ExprKind, Extension};
use super::types::{Scalar, Shape, Type};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast;

pub(super) const FRONT_FACING: &str = "gl_FrontFacing";

/// What `assert_near` allows unless it is told.
const DEFAULT_TOLERANCE: f64 = 1e-5;

impl Extension {
    pub(crate) const ALL: [Self; 4] = [Self::Print, Self::Printf, Self::Assert, Self::AssertNear];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Print => "print",
            Self::Printf => "printf",
            Self::Assert => "assert",
            Self::AssertNear => "assert_near",
        }
    }

    pub(super) fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|extension| extension.name() == name)
    }

    /// How it is called.
    pub(crate) fn usage(self) -> &'static str {
        match self {
            Self::Print => "print(values...)",
            Self::Printf => "printf(\"format\", values...)",
            Self::Assert => "assert(condition[, \"message\"])",
            Self::AssertNear => "assert_near(actual, expected[, tolerance][, \"message\"])",
        }
    }
}

fn is_text(written: &ast::Expr) -> bool {
    matches!(written.kind, ast::ExprKind::String(_))
}

impl Checker<'_> {
    pub(super) fn extension(
        &mut self,
        extension: Extension,
        written: &[ast::Expr],
        span: Span,
    ) -> Option<Expr> {
        let (operands, message) = match (extension, written.split_last()) {
            (Extension::Assert | Extension::AssertNear, Some((last, rest))) if is_text(last) => {
                (rest, Some(last))
            }
            _ => (written, None),
        };
        let mut arguments = match (extension, operands) {
            (Extension::Print, _) => self.printed(operands)?,
            (Extension::Printf, [format, ..]) if is_text(format) => self.printed(operands)?,
            (Extension::Assert, [condition]) => vec![self.asserted(condition)?],
            (Extension::AssertNear, [_, _] | [_, _, _]) => self.compared(operands, span)?,
            _ => {
                let error =
                    Diagnostic::error(span, format!("wrong arguments for `{}`", extension.name()));
                return self.refuse(error.with_help(format!("write `{}`", extension.usage())));
            }
        };
        arguments.extend(message.and_then(|message| self.expression(message)));
        self.body.varies = Some(span);
        self.note_effect(span, true);
        Some(Expr {
            kind: ExprKind::Call(Callee::Extension(extension), arguments),
            ty: Type::Void,
            span,
        })
    }

    fn printed(&mut self, written: &[ast::Expr]) -> Option<Vec<Expr>> {
        let values = self.expressions(written)?;
        let has_no_text = |it: &&Expr| match it.ty {
            Type::String => !matches!(it.kind, ExprKind::String(_)),
            _ => matches!(it.ty, Type::Void | Type::Texture),
        };
        if let Some(value) = values.iter().find(has_no_text) {
            return self.fail(value.span, format!("this `{}` has no value to print", value.ty));
        }
        Some(values.into_iter().map(|value| self.settle(value)).collect())
    }

    /// A comparison of constants is left unfolded, so that a failure can show both sides.
    fn asserted(&mut self, written: &ast::Expr) -> Option<Expr> {
        let mut condition = match &written.kind {
            ast::ExprKind::Binary(op, left, right) if op.is_comparison() => {
                self.binary(*op, left, right, written.span)?
            }
            _ => self.expression(written)?,
        };
        if let ExprKind::Binary(op, left, right) = condition.kind {
            let [left, right] = [left, right].map(|side| Box::new(self.settle(*side)));
            condition.kind = ExprKind::Binary(op, left, right);
        }
        let shape = condition.ty.shape().unwrap_or(Shape::Scalar);
        self.convert(condition, &Type::Numeric(Scalar::Bool, shape), "as a condition")
    }

    fn compared(&mut self, written: &[ast::Expr], span: Span) -> Option<Vec<Expr>> {
        let mut values = self.expressions(written)?;
        if values.len() == 2 {
            values.push(Expr::filled(
                Constant::Real(DEFAULT_TOLERANCE),
                Scalar::CFloat,
                Shape::Scalar,
                span,
            ));
        }
        let numerics = values.iter().filter_map(|value| value.ty.numeric());
        let scalar = numerics.clone().map(|it| it.0).fold(Scalar::Float, Scalar::max);
        let shape = numerics.map(|it| it.1).max_by_key(|shape| shape.components());
        let ty = Type::Numeric(scalar, shape.unwrap_or(Shape::Scalar));
        values.into_iter().map(|value| self.convert(value, &ty, "for `assert_near`")).collect()
    }
}
