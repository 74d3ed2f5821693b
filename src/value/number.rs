//! One component of a value.

use std::fmt;
use std::ops::Range;

use crate::profile::{Format, Integers, Precision, Profile};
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

    /// The number in `text`, or why a `scalar` cannot hold it in a profile. A real may be rounded.
    pub(crate) fn parse_exactly(
        text: &str,
        scalar: Scalar,
        profile: Profile,
    ) -> Result<Self, String> {
        let refusal = |why: &str| {
            let shown: String = text.chars().take(40).flat_map(char::escape_debug).collect();
            format!("`{shown}` is {why}")
        };
        let out_of_range = || refusal(&format!("out of range for `{}`", scalar.name()));
        let digits = match text {
            "true" => "1",
            "false" => "0",
            _ => text,
        };
        if scalar.is_real() {
            let real: f64 = digits.parse().map_err(|_| refusal("not a number"))?;
            let is_spelt_out = !real.is_finite() && digits.ends_with(char::is_alphabetic);
            let is_held = is_spelt_out || holds_real(scalar, profile, real);
            return if is_held { Ok(Self::Double(real)) } else { Err(out_of_range()) };
        }
        let whole = digits.parse().ok().or_else(|| whole_number(digits));
        let whole = whole.ok_or_else(|| match digits.parse::<f64>() {
            Ok(real) if real.abs() >= u64::MAX as f64 => out_of_range(),
            Ok(_) => refusal(&format!("not a whole number, as `{}` needs", scalar.name())),
            Err(_) => refusal("not a number"),
        })?;
        if !holds_whole(scalar, profile, whole) {
            return Err(out_of_range());
        }
        Ok(i64::try_from(whole).map_or(Self::Uint(whole as u64), Self::Int))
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

/// The exact value of a whole number that is written with a point or an exponent, as `1.5e3`.
fn whole_number(text: &str) -> Option<i128> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (before, after) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    text.parse::<f64>().ok()?;
    let after = after.trim_end_matches('0');
    let digits: i128 = format!("{before}{after}0").parse().ok()?;
    let exponent = exponent.parse::<i32>().ok()?.checked_sub(after.len() as i32 + 1)?;
    let scale = 10i128.checked_pow(exponent.unsigned_abs())?;
    if exponent < 0 {
        (digits % scale == 0).then(|| digits / scale)
    } else {
        digits.checked_mul(scale)
    }
}

fn holds_whole(scalar: Scalar, profile: Profile, whole: i128) -> bool {
    let is_exact = profile.integers() != Integers::Floats || whole as f32 as i128 == whole;
    is_exact && whole_range(scalar, profile).contains(&whole)
}

/// The values of a `bool` or an integer type in a profile.
pub(crate) fn whole_range(scalar: Scalar, profile: Profile) -> Range<i128> {
    let bits = match (scalar, profile.integers()) {
        (Scalar::Bool, _) => return 0..2,
        (Scalar::Char | Scalar::UChar, Integers::Sized) => 8,
        (Scalar::Short | Scalar::UShort, Integers::Sized) => 16,
        (Scalar::Long | Scalar::ULong, Integers::Sized) => 64,
        _ => 32,
    };
    let lowest = if scalar.is_unsigned() { 0 } else { -1 << (bits - 1) };
    lowest..lowest + (1 << bits)
}

/// Whether a finite number stays about as large in the profile's format, or at least would in the
/// type's own: the narrow `float` of the oldest profiles is theirs to show.
fn holds_real(scalar: Scalar, profile: Profile, real: f64) -> bool {
    let holds = |format: Format| match format {
        Format::S1_10 => real.abs() <= 2.0,
        Format::S0_8 => real.abs() <= 1.0,
        _ => format.round(real as f32).is_finite(),
    };
    match scalar {
        Scalar::Fixed => holds(Format::S1_10) || holds(profile.format(Precision::Fixed)),
        Scalar::Half => holds(Format::Fp16) || holds(profile.format(Precision::Half)),
        Scalar::Double if profile.integers() == Integers::Sized => real.is_finite(),
        _ => holds(Format::Fp32),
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
