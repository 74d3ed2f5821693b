//! What is certain about a value, read as a float. The simplifier uses it to prove that a rewrite
//! changes no bit.

use super::graph::Kind;
use super::op::Op;
use crate::profile::Format;

#[derive(Clone, Copy, Debug)]
pub(super) struct Facts {
    /// Bounds on the value where it is no NaN.
    pub low: f32,
    pub high: f32,
    pub may_be_nan: bool,
    pub may_be_negative_zero: bool,
    /// Rounding to an integer changes nothing.
    pub whole: bool,
    /// The word is 0 or all ones.
    pub boolean: bool,
    /// The rank of the narrowest format that is known to hold it.
    narrowest: u8,
}

const UNKNOWN: Facts = Facts {
    low: f32::NEG_INFINITY,
    high: f32::INFINITY,
    may_be_nan: true,
    may_be_negative_zero: true,
    whole: false,
    boolean: false,
    narrowest: Format::NESTED.len() as u8 - 1,
};

const BOOLEAN: Facts = Facts { boolean: true, ..UNKNOWN };

fn between(low: f32, high: f32) -> Facts {
    Facts { low, high, may_be_nan: false, may_be_negative_zero: false, ..UNKNOWN }
}

impl super::Builder {
    /// Whether a float is sure to be neither NaN nor infinite.
    pub(crate) fn is_finite(&self, value: super::Value) -> bool {
        self.facts(value).is_finite()
    }
}

impl Facts {
    /// `twins` says that a node's two operands are the same value.
    pub(super) fn of(kind: Kind, operand: impl Fn(usize) -> Self, twins: bool) -> Self {
        match kind {
            Kind::Constant(word) => Self::of_constant(word),
            Kind::Column | Kind::Row => Self { whole: true, ..between(0.0, 1_048_576.0) },
            Kind::Live => BOOLEAN,
            Kind::Apply(Op::Mul) if twins => operand(0).magnitude().times(operand(0).magnitude()),
            Kind::Apply(op) => Self::of_op(op, operand),
            _ => UNKNOWN,
        }
    }

    pub(super) fn is_finite(self) -> bool {
        !self.may_be_nan && self.low.is_finite() && self.high.is_finite()
    }

    /// Whether the sign bit is clear in all but a NaN.
    pub(super) fn is_unsigned(self) -> bool {
        self.low >= 0.0 && !self.may_be_negative_zero
    }

    pub(super) fn is_within(self, low: f32, high: f32) -> bool {
        !self.may_be_nan && low <= self.low && self.high <= high
    }

    pub(super) fn fits(self, format: Format) -> bool {
        let normal = self.whole || self.low >= f32::MIN_POSITIVE;
        self.narrowest <= format.rank() || (format == Format::Fp32Flushed && normal)
    }

    fn of_constant(word: u32) -> Self {
        let number = f32::from_bits(word);
        let boolean = word == 0 || word == u32::MAX;
        if number.is_nan() {
            return Self { boolean, ..UNKNOWN };
        }
        let changes = |format: &&Format| format.round(number).to_bits() != word;
        Self {
            may_be_negative_zero: word == 1 << 31,
            whole: number == number.trunc(),
            boolean,
            narrowest: Format::NESTED.iter().take_while(changes).count() as u8,
            ..between(number, number)
        }
    }

    fn of_op(op: Op, operand: impl Fn(usize) -> Self) -> Self {
        use Op::*;
        let a = operand(0);
        match op {
            Add => a.plus(operand(1)),
            Sub => a.plus(operand(1).negated()),
            Mul => a.times(operand(1)),
            Fma => a.fused(operand(1), operand(2)),
            Div if operand(1).low > 0.0 => a.corners(operand(1), |a, b| a / b),
            Neg => a.negated(),
            Abs => a.magnitude(),
            FaceForward => a.either(a.negated()),
            Min => a.least(operand(1)),
            Max => a.greatest(operand(1)),
            Saturate => {
                let low = if a.may_be_nan { 0.0 } else { a.low.clamp(0.0, 1.0) };
                let range = between(low, a.high.clamp(0.0, 1.0));
                Self { whole: a.whole, narrowest: a.narrowest, ..range }
            }
            Floor | Ceil | Trunc | RoundEven => Self {
                low: a.low.floor(),
                high: a.high.ceil(),
                may_be_negative_zero: a.may_be_negative_zero || (op != Floor && a.low < 0.0),
                whole: true,
                boolean: false,
                ..a.in_floating_format()
            },
            Frac => Self { may_be_nan: !a.is_finite(), ..between(0.0, 1.0) },
            Sqrt if a.is_unsigned() => {
                Self { may_be_nan: a.may_be_nan, ..between(a.low.sqrt(), a.high.sqrt()) }
            }
            // The approximations need not be monotonic, so their bounds leave room.
            Exp2 => Self { may_be_nan: a.may_be_nan, ..between(0.0, (a.high + 1.0).exp2() + 1.0) },
            Exp => Self { may_be_nan: a.may_be_nan, ..between(0.0, (a.high + 1.0).exp() + 1.0) },
            Log2 if a.is_within(0.0, f32::MAX) => {
                let range = between(a.low.log2() - 1.0, a.high.max(1.0).log2() + 1.0);
                Self { may_be_negative_zero: true, ..range }
            }
            Sin | Cos => Self { low: -1.0, high: 1.0, may_be_nan: !a.is_finite(), ..UNKNOWN },
            UnpackUnorm8 => Self { narrowest: Format::Fp32Flushed.rank(), ..between(0.0, 1.0) },
            IntToFloat => Self { whole: true, ..between(i32::MIN as f32, i32::MAX as f32) },
            Round(format) => a.rounded(format),
            FixedStep => a.rounded(Format::S1_10),
            Select => operand(1).either(operand(2)),
            Lt | Le | Eq | Ne | IEq | INe | ILt | ILe | ULt | ULe | Facing => BOOLEAN,
            And | Or | Xor if a.boolean && operand(1).boolean => BOOLEAN,
            Not if a.boolean => BOOLEAN,
            _ => UNKNOWN,
        }
    }

    fn either(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            may_be_nan: self.may_be_nan || other.may_be_nan,
            may_be_negative_zero: self.may_be_negative_zero || other.may_be_negative_zero,
            whole: self.whole && other.whole,
            boolean: self.boolean && other.boolean,
            narrowest: self.narrowest.max(other.narrowest),
        }
    }

    /// The fixed-point formats have no negative zero and no symmetric range.
    fn in_floating_format(self) -> Self {
        Self { narrowest: self.narrowest.max(Format::Fp16.rank()), boolean: false, ..self }
    }

    fn negated(self) -> Self {
        let may_be_negative_zero = self.low <= 0.0 && self.high >= 0.0;
        Self { low: -self.high, high: -self.low, may_be_negative_zero, ..self.in_floating_format() }
    }

    fn magnitude(self) -> Self {
        Self {
            low: self.low.max(-self.high).max(0.0),
            high: self.high.max(-self.low),
            may_be_negative_zero: false,
            ..self.in_floating_format()
        }
    }

    /// `Min` and `Max` pass over a NaN, so an operand that may be one bounds nothing.
    fn least(self, other: Self) -> Self {
        let bound = |a: Self| if a.may_be_nan { f32::INFINITY } else { a.high };
        let either = self.either(other);
        let high = either.high.min(bound(self)).min(bound(other));
        Self { high, may_be_nan: self.may_be_nan && other.may_be_nan, boolean: false, ..either }
    }

    fn greatest(self, other: Self) -> Self {
        let bound = |a: Self| if a.may_be_nan { f32::NEG_INFINITY } else { a.low };
        let either = self.either(other);
        let second_wins = !other.may_be_nan && other.is_unsigned();
        Self {
            low: either.low.max(bound(self)).max(bound(other)),
            may_be_nan: self.may_be_nan && other.may_be_nan,
            may_be_negative_zero: either.may_be_negative_zero && !second_wins,
            boolean: false,
            ..either
        }
    }

    fn plus(self, other: Self) -> Self {
        let may_be_negative_zero = self.may_be_negative_zero && other.may_be_negative_zero;
        let sum = Self {
            may_be_negative_zero,
            whole: self.whole && other.whole,
            ..self.corners(other, |a, b| a + b)
        };
        let fixed = self.fits(Format::S1_10) && other.fits(Format::S1_10);
        if fixed && sum.is_within(-2.0, 2047.0 / 1024.0) {
            return Self { narrowest: Format::S1_10.rank(), ..sum };
        }
        sum
    }

    fn times(self, other: Self) -> Self {
        Self { whole: self.whole && other.whole, ..self.corners(other, |a, b| a * b) }
    }

    /// The product is not rounded, so it may lie just outside the bounds of one that is.
    fn fused(self, factor: Self, addend: Self) -> Self {
        let product = self.times(factor);
        let low = if product.is_unsigned() {
            product.low.next_down().max(0.0)
        } else {
            product.low.next_down()
        };
        let exact =
            Self { low, high: product.high.next_up(), narrowest: UNKNOWN.narrowest, ..product };
        Self { narrowest: UNKNOWN.narrowest, ..exact.corners(addend, |a, b| a + b) }
    }

    /// Rounding is monotonic, so the extremes of these operations lie at those of their operands.
    fn corners(self, other: Self, op: fn(f32, f32) -> f32) -> Self {
        let unsigned = self.is_unsigned() && other.is_unsigned();
        if !self.is_finite() || !other.is_finite() {
            return if unsigned {
                Self { may_be_nan: true, ..between(0.0, f32::INFINITY) }
            } else {
                UNKNOWN
            };
        }
        let ends = [self.low, self.high].map(|a| [op(a, other.low), op(a, other.high)]);
        let ends = ends.as_flattened().iter().copied();
        let low = ends.clone().fold(f32::INFINITY, f32::min);
        let high = ends.fold(f32::NEG_INFINITY, f32::max);
        let halves = self.fits(Format::Fp16) && other.fits(Format::Fp16);
        Self {
            may_be_negative_zero: !unsigned && low <= 0.0 && high >= 0.0,
            narrowest: if halves { Format::Fp32Flushed } else { Format::Fp32 }.rank(),
            ..between(low, high)
        }
    }

    fn rounded(self, format: Format) -> Self {
        let narrowest = format.rank();
        let range = Self { narrowest, ..between(format.round(self.low), format.round(self.high)) };
        if narrowest > Format::S1_10.rank() {
            let may_be_negative_zero = !self.is_unsigned();
            Self { may_be_nan: self.may_be_nan, may_be_negative_zero, whole: self.whole, ..range }
        } else if self.may_be_nan {
            range.either(Self::of_constant(0))
        } else {
            range
        }
    }
}
