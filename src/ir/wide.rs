//! Operations on `double` and 64-bit integers, which take two registers each.

use super::op::Word;

/// Which word of a 64-bit value. A result of 32 bits is the low one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    Low,
    High,
}

trait Pair {
    fn from_pair(bits: u64) -> Self;
    fn to_pair(self) -> u64;
}

macro_rules! pairs {
    ($($type:ty: $bits:ident => $from:expr, $value:ident => $to:expr;)*) => {$(
        impl Pair for $type {
            #[inline(always)]
            fn from_pair($bits: u64) -> Self { $from }
            #[inline(always)]
            fn to_pair(self) -> u64 { let $value = self; $to }
        }
    )*};
}

/// Processors differ in the NaNs that they make. A branch keeps the test off the result's path.
#[inline(always)]
fn canonical(number: f64) -> f64 {
    if number.is_nan() {
        std::hint::cold_path();
        return f64::NAN;
    }
    number
}

pairs! {
    u64: bits => bits, value => value;
    i64: bits => bits as i64, value => value as u64;
    f64: bits => f64::from_bits(bits), value => canonical(value).to_bits();
    f32: bits => f32::from_bits(bits as u32), value => value.to_bits().into();
    bool: bits => bits != 0, value => value.to_word().into();
}

pub(crate) trait Visitor {
    type Output;
    /// `OP` is an index into [`WideOp::ALL`].
    fn visit<const OP: usize>(self) -> Self::Output;
}

impl WideOp {
    /// Those that give a `bool`.
    pub(crate) const COMPARISONS: [Self; 6] =
        [Self::Lt, Self::Le, Self::Eq, Self::ILt, Self::ULt, Self::IEq];

    pub(crate) fn apply(self, part: Part, [a_low, a_high, b_low, b_high]: [u32; 4]) -> u32 {
        let join = |low: u32, high: u32| u64::from(high) << 32 | u64::from(low);
        let result = self.whole(join(a_low, a_high), join(b_low, b_high));
        match part {
            Part::Low => result as u32,
            Part::High => (result >> 32) as u32,
        }
    }
}

macro_rules! wide_ops {
    ($($(#[$doc:meta])* $name:ident $text:literal |$a:ident, $b:tt: $type:ty| $body:expr;)*) => {
        /// An operation of one operand ignores the second.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum WideOp { $($(#[$doc])* $name),* }

        impl WideOp {
            pub(crate) fn name(self) -> &'static str {
                match self { $(Self::$name => $text),* }
            }

            /// Whether its only operand is an fp32, in the low word.
            pub(crate) fn reads_a_word(self) -> bool {
                match self { $(Self::$name => size_of::<$type>() == 4),* }
            }

            #[inline(always)]
            pub(crate) fn whole(self, a: u64, b: u64) -> u64 {
                match self {
                    $(Self::$name => {
                        let ($a, $b) = (<$type>::from_pair(a), <$type>::from_pair(b));
                        $body.to_pair()
                    })*
                }
            }

            /// Calls `visitor` with the operation as a constant, so that it can be compiled for each.
            pub(crate) fn visit<V: Visitor>(self, visitor: V) -> V::Output {
                match self { $(Self::$name => visitor.visit::<{ Self::$name as usize }>()),* }
            }

            /// In the order of their numbers.
            pub(crate) const ALL: &[Self] = &[$(Self::$name),*];
        }
    };
}

wide_ops! {
    Add "add64" |a, b: f64| (a + b);
    Sub "sub64" |a, b: f64| (a - b);
    Mul "mul64" |a, b: f64| (a * b);
    Div "div64" |a, b: f64| (a / b);
    Sqrt "sqrt64" |a, _: f64| a.sqrt();
    Floor "floor64" |a, _: f64| a.floor();
    Ceil "ceil64" |a, _: f64| a.ceil();
    RoundEven "round_even64" |a, _: f64| a.round_ties_even();
    Trunc "trunc64" |a, _: f64| a.trunc();
    Lt "lt64" |a, b: f64| (a < b);
    Le "le64" |a, b: f64| (a <= b);
    Eq "eq64" |a, b: f64| (a == b);

    // The system's mathematics library gives other bits on other systems, and `libm` does not.
    Exp "exp64" |a, _: f64| libm::exp(a);
    Exp2 "exp264" |a, _: f64| libm::exp2(a);
    Log "log64" |a, _: f64| libm::log(a);
    Log2 "log264" |a, _: f64| libm::log2(a);
    Log10 "log1064" |a, _: f64| libm::log10(a);
    Sin "sin64" |a, _: f64| libm::sin(a);
    Cos "cos64" |a, _: f64| libm::cos(a);
    Tan "tan64" |a, _: f64| libm::tan(a);
    Asin "asin64" |a, _: f64| libm::asin(a);
    Acos "acos64" |a, _: f64| libm::acos(a);
    Atan "atan64" |a, _: f64| libm::atan(a);
    Sinh "sinh64" |a, _: f64| libm::sinh(a);
    Cosh "cosh64" |a, _: f64| libm::cosh(a);
    Tanh "tanh64" |a, _: f64| libm::tanh(a);
    Asinh "asinh64" |a, _: f64| libm::asinh(a);
    Acosh "acosh64" |a, _: f64| libm::acosh(a);
    Atanh "atanh64" |a, _: f64| libm::atanh(a);
    Pow "pow64" |a, b: f64| libm::pow(a, b);
    Atan2 "atan264" |a, b: f64| libm::atan2(a, b);
    Fmod "fmod64" |a, b: f64| libm::fmod(a, b);
    Ldexp "ldexp64" |a, b: f64| libm::scalbn(a, b as i32);

    IAdd "iadd64" |a, b: i64| a.wrapping_add(b);
    ISub "isub64" |a, b: i64| a.wrapping_sub(b);
    IMul "imul64" |a, b: i64| a.wrapping_mul(b);
    IDiv "idiv64" |a, b: i64| if b == 0 { 0 } else { a.wrapping_div(b) };
    IRem "irem64" |a, b: i64| a.checked_rem(b).unwrap_or(0);
    UDiv "udiv64" |a, b: u64| a.checked_div(b).unwrap_or(0);
    URem "urem64" |a, b: u64| a.checked_rem(b).unwrap_or(0);
    Shl "shl64" |a, b: u64| (a << (b & 63));
    IShr "ishr64" |a, b: i64| (a >> (b & 63));
    UShr "ushr64" |a, b: u64| (a >> (b & 63));
    IEq "ieq64" |a, b: u64| (a == b);
    ILt "ilt64" |a, b: i64| (a < b);
    ULt "ult64" |a, b: u64| (a < b);

    FloatToDouble "float_to_double" |a, _: f32| f64::from(a);
    DoubleToFloat "double_to_float" |a, _: f64| (a as f32);
    LongToDouble "long_to_double" |a, _: i64| (a as f64);
    UlongToDouble "ulong_to_double" |a, _: u64| (a as f64);
    /// Towards zero and saturating, with 0 for NaN.
    DoubleToLong "double_to_long" |a, _: f64| (a as i64);
    DoubleToUlong "double_to_ulong" |a, _: f64| (a as u64);
}
