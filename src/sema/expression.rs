//! Literals, names, members and subscripts, and the dispatch over all expressions.

use super::checker::Checker;
use super::convert::field;
use super::extension::FRONT_FACING;
use super::scope::Symbol;
use super::tree::{Constant, Expr, ExprKind, Name};
use super::types::{Scalar, Shape, Type};
use super::walk::whole_variable;
use super::{fold, library, predefined, swizzle};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast;

impl Checker<'_> {
    /// The result may be untyped. Convert or settle it before it goes into the tree.
    pub(super) fn expression(&mut self, expr: &ast::Expr) -> Option<Expr> {
        use ast::ExprKind::*;
        let span = expr.span;
        self.nodes += 1;
        match &expr.kind {
            &Bool(value) => {
                Some(Expr::filled(Constant::Bool(value), Scalar::Bool, Shape::Scalar, span))
            }
            &Int(value, suffix) => self.integer(value, suffix, span),
            &Float(value, suffix) => self.real(value, suffix, span),
            String(text) => {
                Some(Expr { kind: ExprKind::String(text.clone()), ty: Type::String, span })
            }
            Name(name) => {
                self.mention_value(name, span);
                self.name(name, span)
            }
            Unary(op, operand) => self.unary(*op, operand, span),
            Binary(op, left, right) => {
                let built = self.binary(*op, left, right, span)?;
                self.note_quotient(
                    &built,
                    [left, right].iter().all(|it| matches!(it.kind, Int(..))),
                );
                Some(fold::fold(built, self.options.profile))
            }
            Assign(op, target, value) => self.assignment(*op, target, value, span),
            Conditional(condition, then, otherwise) => {
                self.select(condition, then, otherwise, span)
            }
            Comma(first, second) => self.sequence(first, second, span),
            Member(base, member) => self.member(base, member, span),
            Index(base, index) => self.index(base, index, span),
            Call(name, arguments) => {
                let call = self.call(name, arguments, span);
                self.mention_callee(name, span, call.as_ref());
                call
            }
            MethodCall(object, name, arguments) => {
                let call = self.method_call(object, name, arguments, span);
                self.mention_callee(name, span, call.as_ref());
                call
            }
            Construct(ty, arguments) => self.constructor(ty, arguments, span),
            Cast(ty, operand) => self.constructor(ty, std::slice::from_ref(operand), span),
            List(_) => self.fail(span, "a list in braces can only initialise a variable"),
        }
    }

    pub(super) fn settled(&mut self, expr: &ast::Expr) -> Option<Expr> {
        self.expression(expr).map(|expr| self.settle(expr))
    }

    /// Checks them all, even after one has failed.
    pub(super) fn expressions(&mut self, all: &[ast::Expr]) -> Option<Vec<Expr>> {
        let checked: Vec<_> = all.iter().map(|expr| self.expression(expr)).collect();
        checked.into_iter().collect()
    }

    fn literal(&self, value: Constant, from: Scalar, scalar: Scalar, span: Span) -> Expr {
        let exact = Box::new(Expr::filled(value, from, Shape::Scalar, span));
        self.node(ExprKind::Convert(exact), Type::Numeric(scalar, Shape::Scalar), span)
    }

    fn integer(&mut self, value: u64, suffix: Option<Scalar>, span: Span) -> Option<Expr> {
        let is_long = value > u64::from(u32::MAX);
        let scalar = match suffix {
            _ if is_long && !self.is_friendly() => {
                return self.fail(span, "this integer does not fit in 32 bits");
            }
            _ if value > i64::MAX as u64 => Scalar::ULong,
            Some(scalar) if is_long && scalar.is_unsigned() => Scalar::ULong,
            _ if is_long => Scalar::Long,
            Some(scalar) => scalar,
            None if value > i32::MAX as u64 => Scalar::UInt,
            None => Scalar::CInt,
        };
        Some(self.literal(Constant::Int(value as i64), Scalar::ULong, scalar, span))
    }

    fn real(&mut self, value: f64, suffix: Option<Scalar>, span: Span) -> Option<Expr> {
        if (value as f32).is_infinite() && !self.is_friendly() {
            return self.fail(span, "this number is too large for a `float`");
        }
        let scalar = suffix.unwrap_or(Scalar::CFloat);
        if suffix.is_some() {
            self.note_constant(Constant::Real(value), [Scalar::Double, scalar], false, span);
        }
        Some(self.literal(Constant::Real(value), Scalar::Double, scalar, span))
    }

    fn name(&mut self, name: &Name, span: Span) -> Option<Expr> {
        self.note_use(name);
        let meaning = self.meanings(name).next();
        let is_function = match meaning {
            Some(Symbol::Variable(variable)) => {
                if !variable.is_static_const {
                    self.body.varies = Some(span);
                }
                let value = Expr { span, ..variable.value.clone() };
                return (value.ty != Type::Error).then_some(value);
            }
            None if &**name == FRONT_FACING => {
                self.body.varies = Some(span);
                return Some(Expr { kind: ExprKind::FrontFacing, ty: Type::BOOL, span });
            }
            None if &**name == predefined::STATE && self.predefine(name) => {
                return self.name(name, span);
            }
            None => library::names().any(|known| *known == **name),
            Some(_) => true,
        };
        let error = if is_function {
            Diagnostic::error(span, format!("`{name}` is a function, not a value"))
                .with_help(format!("call it: `{name}(...)`"))
        } else {
            self.unknown_name(name, span, false)
        };
        self.unresolved(error)
    }

    fn sequence(&mut self, first: &ast::Expr, second: &ast::Expr, span: Span) -> Option<Expr> {
        let (first, second) = (self.settled(first), self.expression(second));
        let (first, second) = (first?, second?);
        let ty = second.apparent_type();
        Some(self.node(
            ExprKind::Sequence(Box::new(first), Box::new(self.settle(second))),
            ty,
            span,
        ))
    }

    fn member(&mut self, base: &ast::Expr, member: &ast::Ident, span: Span) -> Option<Expr> {
        let varied = self.body.varies;
        let base = self.expression(base)?;
        let (name, ty) = (&*member.name, base.ty.clone());
        self.mention_member(&ty, member);
        match (&ty, ty.element()) {
            (_, Some((_, Some(length)))) if name == "length" => {
                self.body.varies = varied;
                Some(Expr::filled(Constant::Int(length.into()), Scalar::Int, Shape::Scalar, span))
            }
            (_, Some(_)) if name == "length" => {
                Some(Expr { kind: ExprKind::Length(Box::new(base)), ty: Type::INT, span })
            }
            (&Type::Numeric(_, shape), _) => match swizzle::components(name, &ty, shape) {
                Ok(picks) => {
                    let size = picks.len() as u8;
                    let shape = if size == 1 { Shape::Scalar } else { Shape::Vector(size) };
                    Some(self.pick(base, picks, shape, span))
                }
                Err(message) => self.fail(member.span, message),
            },
            (Type::Struct(layout), _) => match layout.field_index(name) {
                Some(index) => {
                    let value = Expr { span, ..field(base, layout, index) };
                    (value.ty != Type::Error).then_some(value)
                }
                None => {
                    let known = layout.fields.iter().map(|field| &*field.name);
                    let known = known.take(if self.may_suggest() { usize::MAX } else { 0 });
                    let message = format!("`{ty}` has no field `{name}`");
                    self.refuse(Diagnostic::error(member.span, message).suggesting(name, known))
                }
            },
            _ => self.fail(member.span, format!("`{ty}` has no field `{name}`")),
        }
    }

    fn index(&mut self, base: &ast::Expr, index: &ast::Expr, span: Span) -> Option<Expr> {
        let (base, index) = (self.settled(base), self.expression(index));
        let (base, index) = (base?, index?);
        if base.ty.is_texture_object() {
            return self.texel(base, index, span);
        }
        let Some((element, _)) = base.ty.element() else {
            let message = format!("`{}` is not an array, a vector or a matrix", base.ty);
            return self.fail(base.span, message);
        };
        let scalar = match index.ty {
            Type::Numeric(scalar, Shape::Scalar) if scalar.is_unsigned() => Scalar::UInt,
            Type::Numeric(_, Shape::Scalar) => Scalar::Int,
            Type::Numeric(_, Shape::Vector(1)) if self.is_friendly() => Scalar::Int,
            _ => return self.fail(index.span, format!("an index cannot be a `{}`", index.ty)),
        };
        let index = self.convert(index, &Type::Numeric(scalar, Shape::Scalar), "as an index")?;
        Some(self.node(ExprKind::Index(Box::new(base), Box::new(index)), element, span))
    }

    /// The value of an expression that must be a constant number. `what` names it in an error.
    pub(super) fn constant(&mut self, expr: &ast::Expr, what: &str) -> Option<Constant> {
        let varied = self.body.varies.take();
        let value = self.expression(expr);
        let culprit = std::mem::replace(&mut self.body.varies, varied);
        if let Some(value) = value?.single() {
            return Some(value);
        }
        self.refuse(self.not_constant(what, culprit.unwrap_or(expr.span)))
    }

    pub(super) fn not_constant(&self, what: &str, culprit: Span) -> Diagnostic {
        let consts = if self.is_friendly() { "`const`" } else { "`static const`" };
        Diagnostic::error(culprit, format!("{what} must be a constant"))
            .with_note(format!("a constant is made of literals and {consts} variables"))
    }

    /// The `const` variable that `written` is, or is a part of, and its declaration.
    pub(super) fn const_root<'e>(&self, written: &'e ast::Expr) -> Option<(&'e Name, Span)> {
        use ast::ExprKind::*;
        match &written.kind {
            Name(name) => match self.meanings(name).next()? {
                Symbol::Variable(it) if it.is_const => Some((name, it.value.span)),
                _ => None,
            },
            Member(base, _) | Index(base, _) | Cast(_, base) => self.const_root(base),
            Construct(_, arguments) => self.const_root(arguments.first()?),
            _ => None,
        }
    }

    /// Reports unless `expr`, which is `written` after checking, can be assigned to.
    pub(super) fn require_place(&mut self, expr: &Expr, written: &ast::Expr) -> Option<()> {
        if let Some((name, declared)) = self.const_root(written) {
            let error =
                Diagnostic::error(expr.span, format!("`{name}` is `const` and cannot change"));
            return self.refuse(error.with_note_at(declared, "declared here"));
        }
        let mut part = expr;
        loop {
            if let Some(variable) = whole_variable(part) {
                self.note_write(variable, expr.span);
                return Some(());
            }
            part = match &part.kind {
                ExprKind::Swizzle(_, picks)
                    if (1..picks.len()).any(|i| picks[..i].contains(&picks[i])) =>
                {
                    return self
                        .fail(part.span, "cannot write to a swizzle that repeats a component");
                }
                ExprKind::Field(base, _)
                | ExprKind::Index(base, _)
                | ExprKind::Swizzle(base, _) => base,
                ExprKind::FrontFacing => {
                    return self.fail(part.span, format!("`{FRONT_FACING}` is read-only"));
                }
                _ => {
                    return self
                        .fail(expr.span, "only a variable or a part of one can be written to");
                }
            };
        }
    }
}
