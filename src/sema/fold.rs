//! Constant expressions.
//!
//! They are computed at the precision that their types declare, whatever the profile's formats,
//! as NVIDIA's compiler does. Only a precision override changes that.
//!
//! Where `double` is fp64, an untyped real has its components twice: computed as `float`s, and then
//! as `double`s. So `1.0 / 3.0` is right in whichever type it goes into.

use smallvec::SmallVec;

use super::tree::{BinaryOp, Constant, Expr, ExprKind, UnaryOp};
use super::types::{Scalar, Shape, Type};
use crate::profile::{Format, Integers, Precision, Profile};
use crate::source::Span;

type Constants = SmallVec<[Constant; 1]>;

impl Constant {
    pub(crate) fn as_f64(self) -> f64 {
        match self {
            Self::Bool(value) => f64::from(u8::from(value)),
            Self::Int(value) => value as f64,
            Self::Real(value) => value,
        }
    }
}

impl Expr {
    /// A numeric constant with every component the same.
    pub(super) fn filled(value: Constant, scalar: Scalar, shape: Shape, span: Span) -> Self {
        let kind = ExprKind::Constant(SmallVec::from_elem(value, shape.components()));
        Self { kind, ty: Type::Numeric(scalar, shape), span }
    }

    pub(super) fn constants(&self) -> Option<&[Constant]> {
        self.digits(false)
    }

    fn digits(&self, as_doubles: bool) -> Option<&[Constant]> {
        let ExprKind::Constant(values) = &self.kind else { return None };
        let mut copies = values.chunks(self.ty.components());
        if as_doubles { copies.next_back() } else { copies.next() }
    }

    /// The value of a constant with one component.
    pub(super) fn single(&self) -> Option<Constant> {
        match self.constants()? {
            &[value] => Some(value),
            _ => None,
        }
    }
}

/// The same node, or its value if its operands are constants.
pub(super) fn fold(mut expr: Expr, profile: Profile) -> Expr {
    let scalar = expr.ty.scalar();
    if let Some(mut values) = value(&expr, profile, scalar == Some(Scalar::Double)) {
        if scalar == Some(Scalar::CFloat) && profile.integers() == Integers::Sized {
            values.extend(value(&expr, profile, true).into_iter().flatten());
        }
        expr.kind = ExprKind::Constant(values);
    }
    expr
}

fn value(expr: &Expr, profile: Profile, as_doubles: bool) -> Option<Constants> {
    let scalar = match expr.ty.scalar()? {
        Scalar::CFloat if as_doubles => Scalar::Double,
        other => other,
    };
    let fit = |value| convert(value, scalar, scalar, profile);
    Some(match &expr.kind {
        ExprKind::Swizzle(operand, picks) => {
            let values = operand.digits(as_doubles)?;
            picks.iter().map(|&pick| values[usize::from(pick)]).collect()
        }
        ExprKind::Index(base, index) => {
            let Constant::Int(index) = index.single()? else { return None };
            let mut rows = base.digits(as_doubles)?.chunks(expr.ty.components());
            rows.nth(usize::try_from(index).ok()?)?.into()
        }
        ExprKind::Convert(operand) => {
            let from = operand.ty.scalar()?;
            operand
                .digits(as_doubles)?
                .iter()
                .map(|&it| convert(it, from, scalar, profile))
                .collect()
        }
        ExprKind::Construct(parts) => {
            let mut values = Constants::new();
            for part in parts {
                values.extend_from_slice(part.digits(as_doubles)?);
            }
            values
        }
        ExprKind::Unary(op, operand) => {
            operand.digits(as_doubles)?.iter().map(|&it| fit(unary(*op, it))).collect()
        }
        ExprKind::Binary(op, left, right) => {
            let operands = left.ty.scalar()?;
            let pairs = left.digits(as_doubles)?.iter().zip(right.digits(as_doubles)?);
            let each = pairs.map(|(&a, &b)| binary(*op, a, b, operands, profile).map(fit));
            each.collect::<Option<_>>()?
        }
        ExprKind::Select(condition, then, otherwise) => {
            let conditions = condition.digits(as_doubles)?.iter().cycle();
            let choices = then.digits(as_doubles)?.iter().zip(otherwise.digits(as_doubles)?);
            let choose = |(&it, (&a, &b))| if it == Constant::Bool(true) { a } else { b };
            conditions.zip(choices).map(choose).collect()
        }
        ExprKind::Sequence(first, second) => {
            first.digits(as_doubles).and(second.digits(as_doubles))?.into()
        }
        _ => return None,
    })
}

pub(super) fn convert(value: Constant, from: Scalar, to: Scalar, profile: Profile) -> Constant {
    let real = match value {
        Constant::Int(bits) if from == Scalar::ULong => bits as u64 as f64,
        _ => value.as_f64(),
    };
    match value {
        _ if to == Scalar::Bool => Constant::Bool(real != 0.0),
        _ if to.is_real() => Constant::Real(round(real, to, profile)),
        Constant::Int(bits) => Constant::Int(wrap(bits, to, profile)),
        _ => Constant::Int(wrap(truncate(real, to, profile), to, profile)),
    }
}

fn bits(scalar: Scalar, profile: Profile) -> u32 {
    match scalar {
        Scalar::Char | Scalar::UChar => 8,
        Scalar::Short | Scalar::UShort => 16,
        Scalar::Long | Scalar::ULong if profile.integers() == Integers::Sized => 64,
        _ => 32,
    }
}

/// Saturates, as the same conversion does at run time.
fn truncate(real: f64, to: Scalar, profile: Profile) -> i64 {
    match (bits(to, profile), to.is_unsigned()) {
        (64, true) => real as u64 as i64,
        (64, false) => real as i64,
        (32, true) => (real as u32).into(),
        _ => (real as i32).into(),
    }
}

fn wrap(value: i64, to: Scalar, profile: Profile) -> i64 {
    let spare = 64 - bits(to, profile);
    if to.is_unsigned() {
        ((value as u64) << spare >> spare) as i64
    } else {
        value << spare >> spare
    }
}

fn round(value: f64, to: Scalar, profile: Profile) -> f64 {
    let single = value as f32;
    let precision = match to {
        Scalar::Fixed => Precision::Fixed,
        Scalar::Half => Precision::Half,
        Scalar::Float => Precision::Float,
        Scalar::Double if profile.integers() == Integers::Sized => return value,
        _ => return single.into(),
    };
    let format = profile.constant_format(precision);
    let rounded = format.round(single);
    if rounded.is_infinite() && single.is_finite() && profile.format(precision) == Format::Fp32 {
        // Where `half` has the range of fp32, a constant loses digits but does not overflow.
        let scale = f32::from_bits(single.to_bits() & 0x7f80_0000);
        return (format.round(single / scale) * scale).into();
    }
    rounded.into()
}

fn unary(op: UnaryOp, operand: Constant) -> Constant {
    match (op, operand) {
        (_, Constant::Bool(value)) => Constant::Bool(!value),
        (UnaryOp::Negate, Constant::Int(value)) => Constant::Int(value.wrapping_neg()),
        (_, Constant::Int(value)) => Constant::Int(!value),
        (_, Constant::Real(value)) => Constant::Real(-value),
    }
}

/// An integer division by zero has no value here, so that running it can say where it happened.
fn binary(
    op: BinaryOp,
    left: Constant,
    right: Constant,
    scalar: Scalar,
    profile: Profile,
) -> Option<Constant> {
    use BinaryOp::*;
    let widen =
        |bits: i64| if scalar == Scalar::ULong { (bits as u64).into() } else { i128::from(bits) };
    let order = match (left, right) {
        (Constant::Int(a), Constant::Int(b)) => Some(widen(a).cmp(&widen(b))),
        _ => left.as_f64().partial_cmp(&right.as_f64()),
    };
    let holds = |test: fn(std::cmp::Ordering) -> bool| order.is_some_and(test);
    Some(match (op, left, right) {
        (Equal, ..) => Constant::Bool(holds(|it| it.is_eq())),
        (NotEqual, ..) => Constant::Bool(!holds(|it| it.is_eq())),
        (Less, ..) => Constant::Bool(holds(|it| it.is_lt())),
        (LessEqual, ..) => Constant::Bool(holds(|it| it.is_le())),
        (Greater, ..) => Constant::Bool(holds(|it| it.is_gt())),
        (GreaterEqual, ..) => Constant::Bool(holds(|it| it.is_ge())),
        (And, Constant::Bool(a), Constant::Bool(b)) => Constant::Bool(a && b),
        (Or, Constant::Bool(a), Constant::Bool(b)) => Constant::Bool(a || b),
        (Add, Constant::Real(a), Constant::Real(b)) => Constant::Real(a + b),
        (Subtract, Constant::Real(a), Constant::Real(b)) => Constant::Real(a - b),
        (Multiply, Constant::Real(a), Constant::Real(b)) => Constant::Real(a * b),
        (Divide, Constant::Real(a), Constant::Real(b)) => Constant::Real(a / b),
        (_, Constant::Int(a), Constant::Int(b)) => {
            let count = b as u32 % bits(scalar, profile).max(32);
            let (a, b) = (widen(a), widen(b));
            let exact = match op {
                Add => a + b,
                Subtract => a - b,
                Multiply => a.wrapping_mul(b),
                Divide => a.checked_div(b)?,
                Remainder => a.checked_rem(b)?,
                ShiftLeft => a << count,
                ShiftRight => a >> count,
                BitAnd => a & b,
                BitOr => a | b,
                BitXor => a ^ b,
                _ => return None,
            };
            Constant::Int(exact as i64)
        }
        _ => return None,
    })
}
