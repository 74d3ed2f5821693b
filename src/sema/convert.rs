//! Which values become which types, with a cast and without.

use smallvec::SmallVec;

use super::checker::Checker;
use super::fold::fold;
use super::tree::{Constant, Expr, ExprKind};
use super::types::{SamplerKind, Scalar, Shape, Struct, Type};
use crate::source::{Diagnostic, Span};

pub(super) type Picks = SmallVec<[u8; 16]>;

/// How much a change of shape may do.
#[derive(Clone, Copy)]
struct Licence {
    is_cast: bool,
    smears_float1: bool,
}

/// The components of `from` that make up `to`.
fn picks(from: Shape, to: Shape, licence: Licence) -> Option<Picks> {
    let count = to.components() as u8;
    let is_allowed = match (from, to) {
        (Shape::Scalar | Shape::Matrix(1, 1), _) => return Some(Picks::from_elem(0, count.into())),
        (Shape::Vector(1), _) if licence.smears_float1 => {
            return Some(Picks::from_elem(0, count.into()));
        }
        (Shape::Matrix(rows, columns), Shape::Matrix(fewer_rows, fewer_columns)) => {
            let pick = |i| i / fewer_columns * columns + i % fewer_columns;
            let fits = fewer_rows <= rows && fewer_columns <= columns;
            return fits.then(|| (0..count).map(pick).collect());
        }
        (_, Shape::Scalar) => true,
        (Shape::Vector(size), Shape::Vector(smaller)) => smaller <= size,
        (Shape::Vector(size), Shape::Matrix(rows, columns))
        | (Shape::Matrix(rows, columns), Shape::Vector(size)) => {
            size == rows * columns && (licence.is_cast || rows == 1 || columns == 1)
        }
    };
    is_allowed.then(|| (0..count).collect())
}

/// Whether a value that is not numeric goes into `to` as it is.
fn fits(from: &Type, to: &Type) -> bool {
    match (from, to) {
        (Type::Array(from, length), Type::Array(to, wanted)) => {
            (length.is_none() || wanted.is_none() || length == wanted) && fits(from, to)
        }
        (Type::Struct(object), Type::Interface(interface)) => {
            object.implements == Some(interface.id)
        }
        (Type::Sampler(a), Type::Sampler(b)) => {
            let is_any = [a.kind, b.kind].contains(&SamplerKind::Any);
            if is_any { a.texel == b.texel } else { a.kind == b.kind }
        }
        _ => from == to && *to != Type::Void,
    }
}

/// Whether an `out` or `inout` parameter of type `to` can take a place of type `from`.
pub(super) fn fits_exactly(from: &Type, to: &Type) -> bool {
    from == to || from.numeric().is_none() && fits(from, to)
}

/// The number of components that a conversion between these drops.
pub(super) fn dropped(from: &Type, to: &Type) -> usize {
    match (from.shape(), to.shape()) {
        (Some(from), Some(to)) => from.components().saturating_sub(to.components()),
        _ => 0,
    }
}

impl Checker<'_> {
    fn licence(&self, is_cast: bool) -> Licence {
        Licence { is_cast: is_cast || self.follows_hlsl(), smears_float1: self.is_friendly() }
    }

    /// Builds a node and folds it.
    pub(super) fn node(&self, kind: ExprKind, ty: Type, span: Span) -> Expr {
        fold(Expr { kind, ty, span }, self.options.profile)
    }

    /// Gives an untyped value the type that it has by default. Every operand of a typed node is settled.
    pub(super) fn settle(&self, expr: Expr) -> Expr {
        match expr.ty.scalar() {
            Some(scalar) if scalar.is_untyped() => self.with_scalar(expr, scalar.typed()),
            _ => expr,
        }
    }

    /// Settles a value, unless it is a constant or undecided and so may yet become a `double`.
    fn settle_unless_open(&self, expr: Expr) -> Expr {
        let is_open = expr.constants().is_some() || self.leaves_undecided(expr.ty.scalar());
        if is_open { expr } else { self.settle(expr) }
    }

    pub(super) fn with_scalar(&self, mut expr: Expr, to: Scalar) -> Expr {
        let stays_undecided = self.leaves_undecided(Some(to));
        if expr.is_undecided() {
            if stays_undecided {
                return expr;
            }
            expr = self.decide(expr, to);
        }
        let Type::Numeric(from, shape) = expr.ty else { return expr };
        let is_constant = expr.constants().is_some();
        if !is_constant {
            expr.ty = Type::Numeric(from.typed(), shape);
        }
        let to = if is_constant || stays_undecided { to } else { to.typed() };
        if expr.ty.scalar() == Some(to) {
            return expr;
        }
        let span = expr.span;
        self.node(ExprKind::Convert(Box::new(expr)), Type::Numeric(to, shape), span)
    }

    /// A constant stays untyped here, so that it keeps its digits until it gets its type.
    pub(super) fn pick(&self, expr: Expr, picks: Picks, shape: Shape, span: Span) -> Expr {
        let Some(scalar) = expr.ty.scalar() else { return expr };
        let operand = self.settle_unless_open(expr);
        self.node(ExprKind::Swizzle(Box::new(operand), picks), Type::Numeric(scalar, shape), span)
    }

    pub(super) fn converts(&self, from: &Type, to: &Type) -> bool {
        match (from.shape(), to.shape()) {
            (Some(from), Some(to)) => from == to || picks(from, to, self.licence(false)).is_some(),
            _ => fits(from, to) || self.becomes_state(from, to),
        }
    }

    /// Whether an overload stays in the running. NVIDIA's compiler also counts a vector as fitting
    /// a shorter one-row or one-column matrix, which is what makes `mul(float3x3, float4)` ambiguous.
    pub(super) fn might_convert(&self, from: &Type, to: &Type) -> bool {
        match (from.shape(), to.shape()) {
            (
                Some(Shape::Vector(size)),
                Some(Shape::Matrix(1, shorter) | Shape::Matrix(shorter, 1)),
            ) if shorter < size && !self.follows_hlsl() => true,
            _ => self.converts(from, to),
        }
    }

    fn reshaped(&self, expr: Expr, scalar: Scalar, shape: Shape, is_cast: bool) -> Option<Expr> {
        let (from, span) = (expr.ty.shape()?, expr.span);
        if from == shape {
            return Some(self.with_scalar(expr, scalar));
        }
        let picks = picks(from, shape, self.licence(is_cast))?;
        Some(if from.components() < shape.components() {
            self.pick(self.with_scalar(expr, scalar), picks, shape, span)
        } else {
            self.with_scalar(self.pick(expr, picks, shape, span), scalar)
        })
    }

    /// The implicit conversion. `purpose` completes "cannot convert A to B ...".
    pub(super) fn convert(&mut self, mut expr: Expr, to: &Type, purpose: &str) -> Option<Expr> {
        if *to == Type::Error {
            return None;
        }
        if !self.converts(&expr.ty, to) {
            let message = format!("cannot convert `{}` to `{to}` {purpose}", expr.ty);
            let error = Diagnostic::error(expr.span, message);
            return self.refuse(self.with_advice(error, &expr.ty, to));
        }
        let Type::Numeric(scalar, shape) = *to else {
            if self.becomes_state(&expr.ty, to) {
                return self.state_of(&expr, to);
            } else if matches!(to, Type::Sampler(_)) && !is_any_sampler(to) {
                expr.ty = to.clone();
            }
            return Some(expr);
        };
        if dropped(&expr.ty, to) > 0 {
            let kept = Type::Numeric(expr.ty.scalar()?, shape);
            let message = format!("`{}` is silently truncated to `{kept}` {purpose}", expr.ty);
            let warning = Diagnostic::warning(expr.span, message).numbered(7011);
            self.report(warning.with_help("if that is meant, say so with a swizzle or a cast"));
        }
        self.note_conversion(&expr, scalar, false);
        let converted = self.reshaped(expr, scalar, shape, false)?;
        Some(self.settle_unless_open(converted))
    }

    fn with_advice(&self, error: Diagnostic, from: &Type, to: &Type) -> Diagnostic {
        match (from.shape(), to.shape()) {
            (Some(a), Some(b)) if picks(a, b, self.licence(true)).is_some() => {
                error.with_help(format!("this needs a cast: `({to})`"))
            }
            (Some(Shape::Vector(_)), Some(Shape::Vector(_))) => {
                error.with_help(format!("supply the missing components with `{to}(...)`"))
            }
            _ => error,
        }
    }

    pub(super) fn cast(&mut self, expr: Expr, to: &Type, span: Span) -> Option<Expr> {
        if *to == Type::Error {
            return None;
        }
        if !self.casts(&expr.ty, to) {
            return self.fail(span, format!("cannot cast `{}` to `{to}`", expr.ty));
        }
        let result = match (expr.ty.clone(), to) {
            (Type::Numeric(..), &Type::Numeric(scalar, shape)) => {
                self.note_conversion(&expr, scalar, true);
                self.reshaped(expr, scalar, shape, true)?
            }
            (from, _) if fits(&from, to) => self.convert(expr, to, "in this cast")?,
            (Type::Struct(from), Type::Struct(layout)) if self.casts_by_field(&from, layout) => {
                self.cast_by_field(expr, &from, to, span)?
            }
            (from, Type::Struct(layout)) if self.wraps(&from, layout) => {
                let field = self.cast(expr, &layout.fields[0].ty, span)?;
                Expr { kind: ExprKind::Construct(vec![field]), ty: to.clone(), span }
            }
            (Type::Struct(from), _) => self.cast(field(expr, &from, 0), to, span)?,
            _ => return None,
        };
        Some(Expr { span, ..result })
    }

    pub(super) fn casts(&self, from: &Type, to: &Type) -> bool {
        match (from, to) {
            (&Type::Numeric(_, a), &Type::Numeric(_, b)) => {
                picks(a, b, self.licence(true)).is_some()
            }
            _ if fits(from, to) => true,
            (Type::Struct(a), Type::Struct(b)) => {
                self.casts_by_field(a, b)
                    || self.wraps(from, b)
                    || a.fields.first().is_some_and(|first| first.ty == *to)
            }
            (_, Type::Struct(layout)) => self.wraps(from, layout),
            (Type::Struct(layout), _) => {
                layout.fields.first().is_some_and(|first| self.casts(&first.ty, to))
            }
            _ => false,
        }
    }

    /// Whether a value can be the only field of a struct.
    fn wraps(&self, from: &Type, layout: &Struct) -> bool {
        matches!(&layout.fields[..], [only] if self.casts_as_field(from, &only.ty))
    }

    fn casts_by_field(&self, from: &Struct, to: &Struct) -> bool {
        let suits = |a: &Type, b: &Type| {
            let is_scalar = [a, b].iter().any(|it| it.shape() == Some(Shape::Scalar));
            (is_scalar || a.components() == b.components()) && self.casts_as_field(a, b)
        };
        from.fields.len() > 1
            && from.fields.len() == to.fields.len()
            && from.fields.iter().zip(&to.fields).all(|(a, b)| suits(&a.ty, &b.ty))
    }

    /// Nested structs must be of one type, which keeps the search linear.
    fn casts_as_field(&self, from: &Type, to: &Type) -> bool {
        match from {
            Type::Struct(_) => from == to,
            _ => self.casts(from, to),
        }
    }

    fn cast_by_field(&mut self, expr: Expr, from: &Struct, to: &Type, span: Span) -> Option<Expr> {
        let Type::Struct(layout) = to else { return None };
        let pairs = from.fields.iter().zip(&layout.fields);
        let kind = if pairs.clone().all(|(a, b)| a.ty.components() == b.ty.components()) {
            ExprKind::Recast(Box::new(expr))
        } else if matches!(expr.kind, ExprKind::Local(_) | ExprKind::Global(_)) {
            self.spend(layout.fields.len(), span)?;
            let each = layout.fields.iter().enumerate();
            let each = each.map(|(i, it)| self.cast(field(expr.clone(), from, i), &it.ty, span));
            ExprKind::Construct(each.collect::<Option<_>>()?)
        } else {
            let message = format!("only a variable of type `{}` can be cast to `{to}`", expr.ty);
            let error = Diagnostic::error(span, message).with_note("their fields differ in size");
            return self.refuse(error);
        };
        Some(Expr { kind, ty: to.clone(), span })
    }

    /// `(S)0`. NVIDIA's compiler refuses it for a struct that holds an array.
    pub(super) fn zero(&mut self, ty: &Type, span: Span) -> Option<Expr> {
        self.spread(&Expr::filled(Constant::Int(0), Scalar::CInt, Shape::Scalar, span), ty, ty)
    }

    /// A value of `ty`, which is a part of `whole`, with one scalar in every component.
    pub(super) fn spread(&mut self, value: &Expr, ty: &Type, whole: &Type) -> Option<Expr> {
        let span = value.span;
        self.spend(1, span)?;
        let parts: Option<Vec<Expr>> = match ty {
            &Type::Numeric(scalar, shape) => {
                return self.reshaped(value.clone(), scalar, shape, true);
            }
            Type::Struct(layout) => {
                layout.fields.iter().map(|field| self.spread(value, &field.ty, whole)).collect()
            }
            Type::String if self.is_friendly() => {
                return Some(Expr { kind: ExprKind::String("".into()), ty: Type::String, span });
            }
            Type::Array(element, Some(length)) if self.options.profile.is_unlimited() => {
                (0..*length).map(|_| self.spread(value, element, whole)).collect()
            }
            _ => {
                return self.fail(
                    span,
                    format!(
                        "cannot cast {} to `{whole}`, which holds a `{ty}`",
                        value.single().map_or("a scalar".into(), |it| it.as_f64().to_string())
                    ),
                );
            }
        };
        Some(Expr { kind: ExprKind::Construct(parts?), ty: ty.clone(), span })
    }
}

pub(super) fn is_any_sampler(ty: &Type) -> bool {
    matches!(ty, Type::Sampler(sampler) if sampler.kind == SamplerKind::Any)
}

pub(super) fn field(object: Expr, layout: &Struct, index: usize) -> Expr {
    let (ty, span) = (layout.fields[index].ty.clone(), object.span);
    Expr { kind: ExprKind::Field(Box::new(object), index), ty, span }
}
