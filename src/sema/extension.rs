//! What cgvm adds to the language: printing, assertions, `exit`, `read` and `random`.

use super::checker::Checker;
use super::tree::{Callee, Constant, Expr, ExprKind, Extension};
use super::types::{Scalar, Shape, Type};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast;

pub(super) const FRONT_FACING: &str = "gl_FrontFacing";

/// What `assert_near` allows unless it is told.
const DEFAULT_TOLERANCE: f64 = 1e-5;

impl Extension {
    pub(crate) const ALL: [Self; 7] = [
        Self::Print,
        Self::Printf,
        Self::Assert,
        Self::AssertNear,
        Self::Exit,
        Self::Read,
        Self::Random,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Print => "print",
            Self::Printf => "printf",
            Self::Assert => "assert",
            Self::AssertNear => "assert_near",
            Self::Exit => "exit",
            Self::Read => "read",
            Self::Random => "random",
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
            Self::Exit => "exit(status)",
            Self::Read => "read(variable)",
            Self::Random => "random()",
        }
    }
}

impl Checker<'_> {
    pub(super) fn extension(
        &mut self,
        extension: Extension,
        written: &[ast::Expr],
        span: Span,
    ) -> Option<Expr> {
        let (mut arguments, mut ty) = (Vec::new(), Type::Void);
        match (extension, written) {
            (Extension::Print, _) => arguments = self.printed(written)?,
            (Extension::Printf, [_, ..]) => {
                arguments = self.printed(written)?;
                if arguments[0].ty != Type::String {
                    return self.misused(extension, span);
                }
            }
            (Extension::Assert, [condition, message @ ..]) if message.len() <= 1 => {
                arguments.push(self.asserted(condition)?);
                arguments.extend(self.expressions(message)?);
                if arguments[1..].iter().any(|it| it.ty != Type::String) {
                    return self.misused(extension, span);
                }
            }
            (Extension::AssertNear, _) => arguments = self.compared(written, span)?,
            (Extension::Exit, [status]) => {
                let status = self.expression(status)?;
                arguments.push(self.convert(status, &Type::INT, "as a status")?);
                // A function that ends so needs no `return`.
                self.body.has_return = true;
            }
            (Extension::Read, [place]) => {
                (arguments, ty) = (vec![self.readable(place)?], Type::BOOL)
            }
            (Extension::Random, []) => ty = Type::FLOAT,
            _ => return self.misused(extension, span),
        }
        self.body.varies = Some(span);
        // One more random number than C would draw does no harm.
        if extension != Extension::Random {
            self.note_effect(span, true);
        }
        Some(Expr { kind: ExprKind::Call(Callee::Extension(extension), arguments), ty, span })
    }

    /// To NVIDIA's compiler the name is unknown, which counts only where the entry point reaches it.
    fn misused<T>(&mut self, extension: Extension, span: Span) -> Option<T> {
        let name = extension.name();
        let error = match self.declared_below(name, true) {
            Some(_) => self.unknown_name(name, span, true),
            None => Diagnostic::error(span, format!("wrong arguments for `{name}`"))
                .with_help(format!("write `{}`", extension.usage())),
        };
        self.unresolved(error)
    }

    fn printed(&mut self, written: &[ast::Expr]) -> Option<Vec<Expr>> {
        let values = self.expressions(written)?;
        if let Some(value) = values.iter().find(|it| matches!(it.ty, Type::Void | Type::Texture)) {
            return self.fail(value.span, format!("this `{}` has no value to print", value.ty));
        }
        Some(values.into_iter().map(|value| self.settle(value)).collect())
    }

    fn readable(&mut self, written: &ast::Expr) -> Option<Expr> {
        let place = self.expression(written)?;
        self.require_place(&place, written)?;
        let mut element = &place.ty;
        while let Type::Array(inner, _) = element {
            element = inner;
        }
        if !element.is_data() {
            let message = format!("`read` takes numbers and strings, not a `{}`", place.ty);
            return self.fail(place.span, message);
        }
        Some(place)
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
        let message = values.pop_if(|last| last.ty == Type::String);
        if !(2..=3).contains(&values.len()) {
            return self.misused(Extension::AssertNear, span);
        }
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
        let numbers = values.into_iter().map(|value| self.convert(value, &ty, "for `assert_near`"));
        numbers.chain(message.map(Some)).collect()
    }
}
