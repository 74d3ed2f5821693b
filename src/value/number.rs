//! One component of a value.

use std::fmt;

use crate::sema::{Constant, Scalar};

/// One component of a [`Value`](crate::Value).
///
/// It displays with the fewest digits that identify it, or as `inf`, `-inf` or `nan`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Number {
    /// A `bool`.
    Bool(bool),
    /// A signed integer of any size.
    Int(i64),
    /// An unsigned integer of any size.
    Uint(u64),
    /// A `float`, `half` or `fixed`, or a `double` in a profile without fp64.
    Float(f32),
    /// A `double`.
    Double(f64),
}

impl Number {
    /// The nearest `f64`; 0 or 1 for a `bool`.
    pub fn to_f64(self) -> f64 {
        match self {
            Self::Bool(it) => it.into(),
            Self::Int(it) => it as f64,
            Self::Uint(it) => it as f64,
            Self::Float(it) => it.into(),
            Self::Double(it) => it,
        }
    }

    pub(crate) fn of_constant(constant: Constant) -> Self {
        match constant {
            Constant::Bool(it) => Self::Bool(it),
            Constant::Int(it) => Self::Int(it),
            Constant::Real(it) => Self::Double(it),
        }
    }

    /// A plain decimal number, `inf`, `nan`, `true` or `false`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        // As an integer, `-0` would lose its sign.
        (text.parse().ok().filter(|&it| it != 0).map(Self::Int))
            .or_else(|| text.parse().ok().map(Self::Uint))
            .or_else(|| text.parse().ok().map(Self::Double))
            .or_else(|| text.parse().ok().map(Self::Bool))
    }

    /// The integer that Cg's conversion gives: towards zero, and 0 for NaN.
    pub(crate) fn to_integer(self) -> i128 {
        match self {
            Self::Int(it) => it.into(),
            Self::Uint(it) => it.into(),
            other => other.to_f64() as i128,
        }
    }

    /// Whether converting it keeps its size. An unsigned type takes a negative number as its bits.
    pub(crate) fn fits(self, to: Scalar) -> bool {
        let bits = match to {
            Scalar::Long | Scalar::ULong => 64,
            // Most profiles give the shorter types 32 bits too.
            _ if to.is_integer() => 32,
            _ => return true,
        };
        let half = 1i128 << (bits - 1);
        !self.to_f64().is_nan()
            && (-half..half << u8::from(to.is_unsigned())).contains(&self.to_integer())
    }

    /// The variant that a value of this scalar type uses.
    pub(crate) fn convert(self, to: Scalar) -> Self {
        match (to, self) {
            (Scalar::Bool, _) => Self::Bool(self.to_f64() != 0.0),
            _ if to.is_unsigned() => Self::Uint(self.to_integer() as u64),
            _ if to.is_integer() => Self::Int(self.to_integer() as i64),
            (Scalar::Double, Self::Float(_)) => self,
            (Scalar::Double, _) => Self::Double(self.to_f64()),
            _ => Self::Float(self.to_f64() as f32),
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let magnitude = self.to_f64().abs();
        let is_plain = magnitude == 0.0 || (1e-5..1e16).contains(&magnitude);
        match *self {
            _ if magnitude.is_nan() => f.pad("nan"),
            Self::Bool(it) => it.fmt(f),
            Self::Int(it) => it.fmt(f),
            Self::Uint(it) => it.fmt(f),
            Self::Float(it) if is_plain => it.fmt(f),
            Self::Double(it) if is_plain => it.fmt(f),
            Self::Float(it) => fmt::LowerExp::fmt(&it, f),
            Self::Double(it) => fmt::LowerExp::fmt(&it, f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Number::{Double, Float};

    #[test]
    fn a_number_shows_the_digits_that_it_needs() {
        let shown = [Float(0.30004883), Float(-0.0), Float(1e30), Float(6e-8), Double(0.1)];
        assert_eq!(shown.map(|it| it.to_string()), ["0.30004883", "-0", "1e30", "6e-8", "0.1"]);
        let odd = [f32::INFINITY, f32::NEG_INFINITY, -f32::NAN];
        assert_eq!(odd.map(|it| Float(it).to_string()), ["inf", "-inf", "nan"]);
    }
}
