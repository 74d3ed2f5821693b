//! Values made of parts: constructors, and lists in braces.

use std::sync::Arc;

use super::checker::Checker;
use super::tree::{Expr, ExprKind};
use super::types::{Scalar, Shape, Type};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast;

/// A checked part of a list. What it becomes depends on its neighbours.
enum Item {
    Value(Expr),
    List(Vec<Item>, Span),
}

impl Item {
    fn flatten_into(self, values: &mut Vec<Expr>) {
        match self {
            Self::Value(value) => values.push(value),
            Self::List(items, _) => items.into_iter().for_each(|item| item.flatten_into(values)),
        }
    }

    fn components(&self) -> usize {
        match self {
            Self::Value(value) => value.ty.components(),
            Self::List(items, _) => items.iter().map(Self::components).sum(),
        }
    }

    fn is_scalar(&self) -> bool {
        matches!(self, Self::Value(value) if value.ty.shape() == Some(Shape::Scalar))
    }
}

/// The scalar type of a numeric type, or of arrays of one.
fn leaf_scalar(ty: &Type) -> Option<Scalar> {
    match ty {
        Type::Array(element, _) => leaf_scalar(element),
        _ => ty.scalar(),
    }
}

fn miscount(ty: &Type, wanted: usize, what: &str, given: usize, span: Span) -> Diagnostic {
    let plural = if wanted == 1 { "" } else { "s" };
    Diagnostic::error(span, format!("`{ty}` needs {wanted} {what}{plural}, but has {given} here"))
}

impl Checker<'_> {
    /// An expression or a list in braces, as a value of type `ty`.
    pub(super) fn initialiser(&mut self, written: &ast::Expr, ty: &Type) -> Option<Expr> {
        let item = self.item(written)?;
        self.fill(item, ty)
    }

    fn item(&mut self, written: &ast::Expr) -> Option<Item> {
        let ast::ExprKind::List(parts) = &written.kind else {
            return self.expression(written).map(Item::Value);
        };
        let items: Vec<_> = parts.iter().map(|part| self.item(part)).collect();
        Some(Item::List(items.into_iter().collect::<Option<_>>()?, written.span))
    }

    fn fill(&mut self, item: Item, ty: &Type) -> Option<Expr> {
        let (items, span) = match item {
            Item::Value(value) => return self.convert(value, ty, "in this initialiser"),
            Item::List(items, span) => (items, span),
        };
        match ty {
            Type::Error => None,
            Type::String if items.len() == 1 => self.fill(items.into_iter().next()?, ty),
            Type::Struct(layout) if items.len() != layout.fields.len() => {
                self.refuse(miscount(ty, layout.fields.len(), "field", items.len(), span))
            }
            Type::Struct(layout) => {
                self.join(items, layout.fields.iter().map(|field| &field.ty), ty.clone(), span)
            }
            Type::Numeric(_, Shape::Scalar) => self.fill_flat(items, ty, span),
            _ => self.fill_elements(items, ty, span),
        }
    }

    /// NVIDIA's compiler lets the first item decide whether there is one per element or one per
    /// component.
    fn fill_elements(&mut self, items: Vec<Item>, ty: &Type, span: Span) -> Option<Expr> {
        let Some((element, length)) = ty.element() else {
            return self.fail(span, format!("a `{ty}` cannot be made from a list"));
        };
        let is_flat = element.shape() == Some(Shape::Scalar)
            || items.first().is_some_and(Item::is_scalar)
            || self.is_friendly() && length.is_some_and(|length| items.len() != length as usize);
        if matches!(element, Type::Array(_, None)) && !self.is_friendly() {
            return self.fail(span, format!("only the first size of `{ty}` can be left out"));
        }
        if is_flat && leaf_scalar(ty).is_some() && !element.is_open() {
            return self.fill_flat(items, ty, span);
        }
        let ty = match length {
            Some(length) if items.len() != length as usize => {
                return self.refuse(miscount(ty, length as usize, "element", items.len(), span));
            }
            Some(_) => ty.clone(),
            None => self.array_of(element.clone(), Some(items.len()), span)?,
        };
        let mut joined = self.join(items, std::iter::repeat(&element), ty, span)?;
        if let (ExprKind::Construct(parts), true) =
            (&joined.kind, matches!(element, Type::Array(_, None)))
        {
            let first = &parts.first()?.ty;
            if let Some(other) = parts.iter().find(|part| part.ty != *first) {
                let message = format!("one array cannot hold a `{first}` and a `{}`", other.ty);
                return self.fail(other.span, message);
            }
            joined.ty = Type::Array(Arc::new(first.clone()), Some(parts.len() as u32));
        }
        Some(joined)
    }

    fn join<'t>(
        &mut self,
        items: Vec<Item>,
        types: impl Iterator<Item = &'t Type>,
        ty: Type,
        span: Span,
    ) -> Option<Expr> {
        let parts: Vec<_> =
            items.into_iter().zip(types).map(|(it, ty)| self.fill(it, ty)).collect();
        Some(self.node(ExprKind::Construct(parts.into_iter().collect::<Option<_>>()?), ty, span))
    }

    /// One item per component. In `vm` a vector may also give all of its own, as in HLSL.
    fn fill_flat(&mut self, items: Vec<Item>, ty: &Type, span: Span) -> Option<Expr> {
        let list = Item::List(items, span);
        let components = list.components();
        let mut values = Vec::new();
        list.flatten_into(&mut values);
        let ty = match ty {
            Type::Array(element, None) if element.components() == 1 => {
                self.array_of(Type::clone(element), Some(values.len()), span)?
            }
            Type::Array(element, None) => {
                let step = if self.is_friendly() { element.components() } else { 1 };
                self.array_of(Type::clone(element), Some(components.div_ceil(step)), span)?
            }
            _ => ty.clone(),
        };
        let (scalar, wanted) = (leaf_scalar(&ty)?, ty.components());
        let spreads = self.is_friendly() && components == wanted;
        if values.len() != wanted && !spreads {
            return self.refuse(miscount(&ty, wanted, "value", values.len(), span));
        }
        let shapes =
            values.iter().map(|it| it.ty.shape().filter(|_| spreads).unwrap_or(Shape::Scalar));
        let types: Vec<_> = shapes.map(|shape| Type::Numeric(scalar, shape)).collect();
        self.join(values.into_iter().map(Item::Value).collect(), types.iter(), ty, span)
    }

    /// `T(a, b)`. With one argument it is the cast `(T)a`.
    pub(super) fn constructor(
        &mut self,
        ty: &ast::Type,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Option<Expr> {
        let ty = self.written_type(ty);
        match (arguments, &ty) {
            ([list @ ast::Expr { kind: ast::ExprKind::List(_), .. }], _) => {
                return self.initialiser(list, &ty);
            }
            ([only], Type::Struct(_)) if is_zero(only) => return self.zero(&ty, span),
            _ => {}
        }
        let mut values = self.expressions(arguments)?;
        // HLSL spreads any scalar, as Cg does 0. The value is copied, so it must have no effects.
        if let ([only], Type::Struct(_) | Type::Array(_, Some(_))) = (&values[..], &ty)
            && self.follows_hlsl()
            && only.ty.shape() == Some(Shape::Scalar)
            && (only.single().is_some() || super::walk::whole_variable(only).is_some())
        {
            return self.spread(only, &ty, &ty);
        }
        let is_element = |value: &Expr| match &ty {
            Type::Array(element, None | Some(1)) => self.converts(&value.ty, element),
            _ => false,
        };
        match (&values[..], &ty) {
            ([Expr { ty: Type::Sampler(_), .. }, _, ..], Type::Texture) => {
                let error = Diagnostic::error(span, "`texture` is a type in Cg, and no function");
                self.refuse(error.with_help("the look-ups are `tex2D`, `texCUBE` and their kin"))
            }
            ([only], _) if !is_element(only) => self.cast(values.pop()?, &ty, span),
            (_, &Type::Numeric(scalar, shape)) => self.numeric(values, scalar, shape, span),
            _ => self.fill(Item::List(values.into_iter().map(Item::Value).collect(), span), &ty),
        }
    }

    /// The last argument may be longer than is needed, and none may straddle two rows.
    fn numeric(
        &mut self,
        values: Vec<Expr>,
        scalar: Scalar,
        shape: Shape,
        span: Span,
    ) -> Option<Expr> {
        let (ty, wanted) = (Type::Numeric(scalar, shape), shape.components());
        let given = values.iter().map(|value| value.ty.components()).sum();
        let (mut parts, mut filled) = (Vec::with_capacity(values.len()), 0);
        for value in values {
            let from = match value.ty.shape() {
                Some(from) if self.is_friendly() || !matches!(from, Shape::Matrix(..)) => from,
                _ => {
                    return self.fail(
                        value.span,
                        format!("a `{ty}` cannot be built from a `{}`", value.ty),
                    );
                }
            };
            let size = from.components().min(wanted - filled);
            let part = match from {
                _ if size == from.components() => from,
                Shape::Vector(_) if size > 0 => Shape::Vector(size as u8),
                _ => return self.refuse(miscount(&ty, wanted, "component", given, span)),
            };
            if let (Shape::Matrix(_, columns), false) = (shape, self.is_friendly())
                && filled % usize::from(columns) + size > usize::from(columns)
            {
                let message = format!("this argument straddles two rows of `{ty}`");
                return self.unresolved(Diagnostic::error(value.span, message));
            }
            filled += size;
            parts.push(self.convert(value, &Type::Numeric(scalar, part), "in this constructor")?);
        }
        if filled < wanted {
            return self.refuse(miscount(&ty, wanted, "component", given, span));
        }
        Some(self.node(ExprKind::Construct(parts), ty, span))
    }
}

fn is_zero(written: &ast::Expr) -> bool {
    matches!(written.kind, ast::ExprKind::Int(0, _) | ast::ExprKind::Float(0.0, _))
}
