//! The primitive operations, each defined once by what it does to one lane.
//!
//! Constant folding, the one-lane interpreter and every SIMD level run these same definitions,
//! which is why they agree to the bit. A definition has no branch that the compiler cannot turn
//! into a select, and no input makes it panic.

use super::wide::{Part, WideOp};
use super::{maths, reciprocal};
use crate::profile::Format;

/// A type that one lane of a register can hold.
pub(crate) trait Word: Copy {
    fn from_word(word: u32) -> Self;
    fn to_word(self) -> u32;
}

macro_rules! words {
    ($($type:ty: $word:ident => $from:expr, $value:ident => $to:expr;)*) => {$(
        impl Word for $type {
            #[inline(always)]
            fn from_word($word: u32) -> Self { $from }
            #[inline(always)]
            fn to_word(self) -> u32 { let $value = self; $to }
        }
    )*};
}

words! {
    u32: word => word, value => value;
    i32: word => word as i32, value => value as u32;
    f32: word => f32::from_bits(word), value => value.to_bits();
    bool: word => (word as i32) < 0, value => u32::from(value).wrapping_neg();
}

/// Hands the table of lane operations to another macro, after any extra tokens.
macro_rules! lane_ops {
    ($consumer:path $(, $extra:tt)*) => {
        $consumer! {
            $($extra)*
            Add add(a: f32, b: f32) -> f32 = a + b;
            Sub sub(a: f32, b: f32) -> f32 = a - b;
            Mul mul(a: f32, b: f32) -> f32 = a * b;
            Div div(a: f32, b: f32) -> f32 = a / b;
            /// Rounds once, unlike a product followed by a sum.
            Fma fma(a: f32, b: f32, c: f32) -> f32 = a.mul_add(b, c);
            Neg neg(a: f32) -> f32 = -a;
            Abs abs(a: f32) -> f32 = a.abs();
            /// With one NaN, `Min` and `Max` give the other operand. Of two zeros they give `b`.
            Min min(a: f32, b: f32) -> f32 = if (a < b) | b.is_nan() { a } else { b };
            Max max(a: f32, b: f32) -> f32 = if (a > b) | b.is_nan() { a } else { b };
            /// NaN becomes 0.
            Saturate saturate(a: f32) -> f32 = maths::clamp(a, 0.0, 1.0);
            Floor floor(a: f32) -> f32 = a.floor();
            Ceil ceil(a: f32) -> f32 = a.ceil();
            Trunc trunc(a: f32) -> f32 = a.trunc();
            RoundEven round_even(a: f32) -> f32 = a.round_ties_even();
            /// Rounds to s1.10 a number that is within its range, which needs no clamping.
            FixedStep fixed_step(a: f32) -> f32 = rounding::to_step(a, 10);
            Frac frac(a: f32) -> f32 = a - a.floor();
            Sqrt sqrt(a: f32) -> f32 = a.sqrt();
            Rsqrt rsqrt(a: f32) -> f32 = 1.0 / a.sqrt();
            Exp exp(a: f32) -> f32 = maths::exp(a);
            Exp2 exp2(a: f32) -> f32 = maths::exp2(a);
            Log2 log2(a: f32) -> f32 = maths::log2(a);
            /// `exp2(b * log2(a))` carried out in fp64, so that `pow(10, 4)` is 10000. It takes
            /// three times as long as the three fp32 operations, which are what a GPU does.
            Pow pow(a: f32, b: f32) -> f32 = maths::pow(a, b);
            /// For an exponent below 128, by squaring in fp64. It is as exact, and faster.
            PowWhole pow_whole(a: f32, b: u32) -> f32 = maths::pow_whole(a, b);
            Sin sin(a: f32) -> f32 = maths::sin(a);
            Cos cos(a: f32) -> f32 = maths::cos(a);
            Atan atan(a: f32) -> f32 = maths::atan(a);

            /// One component of Cg's rule. `dot` is `dot(I, Ng)`, already rounded.
            FaceForward faceforward(n: f32, dot: f32) -> f32 = if dot < 0.0 { n } else { -n };
            /// One component of Microsoft's rule, `-n * sign(dot)`.
            FaceForwardHlsl faceforward_hlsl(n: f32, dot: f32) -> f32 = -n * maths::sign(dot);
            /// Whether a polygon of this oriented area shows its front.
            Facing facing(area: f32) -> bool = area > 0.0;

            Lt lt(a: f32, b: f32) -> bool = a < b;
            Le le(a: f32, b: f32) -> bool = a <= b;
            Eq eq(a: f32, b: f32) -> bool = a == b;
            Ne ne(a: f32, b: f32) -> bool = a != b;
            /// Serves every type. So do the bit operations, for `bool` as well as for integers.
            Select select(condition: bool, a: u32, b: u32) -> u32 = if condition { a } else { b };
            Copy copy(a: u32) -> u32 = a;
            And and(a: u32, b: u32) -> u32 = a & b;
            Or or(a: u32, b: u32) -> u32 = a | b;
            Xor xor(a: u32, b: u32) -> u32 = a ^ b;
            Not not(a: u32) -> u32 = !a;

            IAdd iadd(a: i32, b: i32) -> i32 = a.wrapping_add(b);
            ISub isub(a: i32, b: i32) -> i32 = a.wrapping_sub(b);
            IMul imul(a: i32, b: i32) -> i32 = a.wrapping_mul(b);
            /// Division by zero gives 0, and so does its remainder.
            IDiv idiv(a: i32, b: i32) -> i32 = if b == 0 { 0 } else { a.wrapping_div(b) };
            IRem irem(a: i32, b: i32) -> i32 = a.checked_rem(b).unwrap_or(0);
            UDiv udiv(a: u32, b: u32) -> u32 = a.checked_div(b).unwrap_or(0);
            URem urem(a: u32, b: u32) -> u32 = a.checked_rem(b).unwrap_or(0);
            /// A division by a constant of 2 or more, with the factor and shift of `reciprocal`.
            IDivBy idiv_by(a: i32, factor: u32, shift: u32) -> i32 = reciprocal::signed_quotient(a, factor, shift);
            UDivBy udiv_by(a: u32, factor: u32, shift: u32) -> u32 = reciprocal::unsigned_quotient(a, factor, shift);
            IMin imin(a: i32, b: i32) -> i32 = a.min(b);
            IMax imax(a: i32, b: i32) -> i32 = a.max(b);
            UMin umin(a: u32, b: u32) -> u32 = a.min(b);
            UMax umax(a: u32, b: u32) -> u32 = a.max(b);
            /// Shifts use the low five bits of the count.
            Shl shl(a: u32, count: u32) -> u32 = a << (count & 31);
            IShr ishr(a: i32, count: u32) -> i32 = a >> (count & 31);
            UShr ushr(a: u32, count: u32) -> u32 = a >> (count & 31);
            IEq ieq(a: u32, b: u32) -> bool = a == b;
            INe ine(a: u32, b: u32) -> bool = a != b;
            ILt ilt(a: i32, b: i32) -> bool = a < b;
            ILe ile(a: i32, b: i32) -> bool = a <= b;
            ULt ult(a: u32, b: u32) -> bool = a < b;
            ULe ule(a: u32, b: u32) -> bool = a <= b;
            BitCount bit_count(a: u32) -> u32 = a.count_ones();
            BitReverse bit_reverse(a: u32) -> u32 = a.reverse_bits();
            LeadingZeros leading_zeros(a: u32) -> u32 = a.leading_zeros();

            IntToFloat int_to_float(a: i32) -> f32 = a as f32;
            UintToFloat uint_to_float(a: u32) -> f32 = a as f32;
            /// Towards zero and saturating, with 0 for NaN.
            FloatToInt float_to_int(a: f32) -> i32 = maths::to_int(a);
            /// As `FloatToInt`, but quicker, for a number below 2^22.
            SmallToInt small_to_int(a: f32) -> i32 = maths::small_to_int(a);
            FloatToUint float_to_uint(a: f32) -> u32 = a as u32;
            /// The encoding, with one pattern for all NaNs because processors differ in theirs.
            FloatBits float_bits(a: f32) -> u32 = if a.is_nan() { 0x7fc0_0000 } else { a.to_bits() };
            /// The fp16 encoding in the low 16 bits.
            PackHalf pack_half(a: f32) -> u32 = maths::pack_half(a);
            UnpackHalf unpack_half(a: u32) -> f32 = half::f16::from_bits(a as u16).to_f32();
            /// The byte at bit `shift`, as a number in [0, 1].
            UnpackUnorm8 unpack_unorm8(a: u32, shift: u32) -> f32 = maths::unpack_unorm8(a, shift);
            /// Four numbers clamped to [0, 1] and rounded to bytes, red lowest.
            PackUnorm8 pack_unorm8(r: f32, g: f32, b: f32, a: f32) -> u32 = maths::pack_unorm8([r, g, b, a]);
        }
    };
}
pub(crate) use lane_ops;

macro_rules! define_ops {
    ($($(#[$doc:meta])* $name:ident $function:ident($($operand:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {
        /// A pure function from words to a word.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Op {
            $($(#[$doc])* $name,)*
            /// To the nearest value of a format.
            Round(Format),
            /// Half of the result of a 64-bit operation on `(a low, a high, b low, b high)`.
            Wide(WideOp, Part),
            /// The right lane minus the left in this row of a 2x2 quad.
            Ddx,
            /// The lane at the higher y minus the other in this column of a 2x2 quad.
            Ddy,
            /// Word `a + b` of the texels of a texture unit, or 0 where there is no such word.
            Fetch(u16),
        }

        /// The definitions, as functions of words.
        pub(crate) mod lane {
            use super::{Word, maths, reciprocal};
            use crate::ir::rounding;
            pub(crate) use crate::ir::rounding::{flush, fp16, fp24, s0_8, s1_10};
            $(
                #[inline(always)]
                pub(crate) fn $function($($operand: u32),*) -> u32 {
                    $(let $operand = <$type>::from_word($operand);)*
                    <$result>::to_word($body)
                }
            )*
        }

        /// Each operation under the name of its function in `lane`.
        #[allow(non_upper_case_globals, dead_code)]
        pub(crate) mod named {
            use super::{Format, Op};
            $(pub(crate) const $function: Op = Op::$name;)*
            pub(crate) const flush: Op = Op::Round(Format::Fp32Flushed);
            pub(crate) const fp24: Op = Op::Round(Format::Fp24);
            pub(crate) const fp16: Op = Op::Round(Format::Fp16);
            pub(crate) const s1_10: Op = Op::Round(Format::S1_10);
            pub(crate) const s0_8: Op = Op::Round(Format::S0_8);
        }

        impl Op {
            /// The Rust type of each operand, which says how to print a constant.
            pub(crate) fn operand_types(self) -> &'static [&'static str] {
                match self {
                    $(Self::$name => &[$(stringify!($type)),*],)*
                    Self::Round(_) | Self::Ddx | Self::Ddy => &["f32"],
                    Self::Wide(..) => &["u32"; 4],
                    Self::Fetch(_) => &["i32"; 2],
                }
            }

            /// The result where every lane has these operands. `Fetch` has none without a texture.
            pub(crate) fn fold(self, operands: &[u32]) -> Option<u32> {
                Some(match (self, operands) {
                    $((Self::$name, &[$($operand),*]) => lane::$function($($operand),*),)*
                    (Self::Round(format), &[a]) => format.round(f32::from_bits(a)).to_bits(),
                    (Self::Wide(op, part), &[a, b, c, d]) => op.apply(part, [a, b, c, d]),
                    (Self::Ddx | Self::Ddy, &[a]) => lane::sub(a, a),
                    _ => return None,
                })
            }
        }
    };
}
lane_ops!(define_ops);

impl Op {
    /// Roughly how many simple instructions take as long.
    pub(crate) fn cost(self) -> u32 {
        use Op::*;
        match self {
            Pow | Wide(..) | IDiv | IRem | UDiv | URem => 30,
            PowWhole | Sin | Cos | Atan | Exp | Exp2 | Log2 => 8,
            Rsqrt => 6,
            Div | Sqrt | Fetch(_) | FloatToInt => 3,
            _ => 1,
        }
    }

    /// Whether the first two operands can change places without changing a bit of a number.
    pub(crate) fn commutes(self) -> bool {
        use Op::*;
        matches!(self, Add | Mul | Eq | Ne | And | Or | Xor | IAdd | IMul | IEq | INe)
            || matches!(self, IMin | IMax | UMin | UMax | Fetch(_))
    }
}
