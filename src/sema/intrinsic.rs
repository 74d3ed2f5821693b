//! The operations that the library is written over.
//!
//! An intrinsic has no typing rule of its own. A declaration in `stdlib/` gives it a signature, as
//! in `float3 floor(float3 x) = floor;`, and its operands are converted to that.

use super::types::{Sampler, Type};

macro_rules! intrinsics {
    ($($(#[$doc:meta])* $variant:ident $name:literal;)*) => {
        /// Unless it says otherwise, each works on its operands component by component.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Intrinsic {
            $($(#[$doc])* $variant,)*
            /// From a vector to one word.
            Pack(Packing),
            /// From one word to a vector.
            Unpack(Packing),
            Lookup(LookupForm),
            /// Of `double`s in `vm`.
            Fp64(Fp64Function),
        }

        const PLAIN: &[(&str, Intrinsic)] = &[$(($name, Intrinsic::$variant)),*];
    };
}

intrinsics! {
    Abs "abs";
    Min "min";
    Max "max";
    Saturate "saturate";
    Floor "floor";
    Ceil "ceil";
    Trunc "trunc";
    /// Ties go where the profile sends them.
    Round "round";
    RoundEven "round_even";
    Frac "frac";
    /// A negative operand is treated as the profile treats it.
    Sqrt "sqrt";
    Rsqrt "rsqrt";
    /// `Sqrt` of an operand that is known not to be negative.
    Root "root";
    InverseRoot "inverse_root";
    Exp "exp";
    Exp2 "exp2";
    Log2 "log2";
    Pow "pow";
    Sin "sin";
    Cos "cos";
    Atan "atan";
    Fma "fma";
    /// `?:` that evaluates both choices, and so needs no branch.
    Select "select";
    /// Reduces `bool`s to one.
    All "all";
    Any "any";
    /// The matrix product. A vector is a row on the left and a column on the right.
    Product "product";
    Transpose "transpose";
    FaceForward "faceforward";
    /// Stands in for `FaceForward` in the HLSL dialect.
    FaceForwardHlsl "faceforward_hlsl";
    Ddx "ddx";
    Ddy "ddy";
    /// The same word as another type.
    Reinterpret "reinterpret";
    /// The same, with one encoding for all NaNs.
    FloatBits "float_bits";
    BitCount "bit_count";
    BitReverse "bit_reverse";
    LeadingZeros "leading_zeros";
}

/// The functions that are Cg for `float`, and need an operation of their own to be exact in fp64.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fp64Function {
    Log,
    Log10,
    Tan,
    Asin,
    Acos,
    Atan2,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Fmod,
    /// The exponent is a `double` too.
    Ldexp,
}

impl Fp64Function {
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "log" => Self::Log,
            "log10" => Self::Log10,
            "tan" => Self::Tan,
            "asin" => Self::Asin,
            "acos" => Self::Acos,
            "atan2" => Self::Atan2,
            "sinh" => Self::Sinh,
            "cosh" => Self::Cosh,
            "tanh" => Self::Tanh,
            "asinh" => Self::Asinh,
            "acosh" => Self::Acosh,
            "atanh" => Self::Atanh,
            "fmod" => Self::Fmod,
            "ldexp" => Self::Ldexp,
            _ => return None,
        })
    }
}

/// How numbers share a word, in fields of equal width with the first lowest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Packing {
    Half,
    /// [0, 1] over all the codes.
    Unsigned,
    /// [-1, 1] in two's complement.
    Signed,
    /// 127 times the number, plus 128.
    Biased,
}

impl Packing {
    /// The least number that a field holds, the code of 1 less that of 0, and the code of 0.
    pub(crate) fn range(self, bits: i32) -> [f32; 3] {
        let half = (1 << (bits - 1)) as f32;
        match self {
            Self::Signed => [-1.0, half - 1.0, 0.0],
            Self::Biased => [-half / (half - 1.0), half - 1.0, half],
            Self::Unsigned | Self::Half => [0.0, 2.0 * half - 1.0, 0.0],
        }
    }
}

/// How to read the operands of a look-up.
///
/// After the sampler comes a vector: the coordinates, the layer, the depth to compare with, and last
/// the divisor, bias or level. Whatever does not fit in it follows, then gradients, then an offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LookupForm {
    pub sampler: Sampler,
    pub mode: LookupMode,
    pub shadow: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LookupMode {
    Plain,
    Projected,
    Bias,
    Level,
    Gradients,
    Fetch,
    Size,
    /// A last operand that is a scalar picks the channel.
    Gather,
}

impl Intrinsic {
    /// What the words after a declaration's `=` name. `first` is the type of its first parameter.
    pub(super) fn named(words: &str, first: &Type) -> Option<Self> {
        let (name, detail) = words.split_once(' ').unwrap_or((words, ""));
        if let Type::Sampler(sampler) = *first {
            let mode = match name {
                "plain" => LookupMode::Plain,
                "proj" => LookupMode::Projected,
                "bias" => LookupMode::Bias,
                "lod" => LookupMode::Level,
                "gradients" => LookupMode::Gradients,
                "fetch" => LookupMode::Fetch,
                "size" => LookupMode::Size,
                "gather" => LookupMode::Gather,
                _ => return None,
            };
            return Some(Self::Lookup(LookupForm { sampler, mode, shadow: detail == "shadow" }));
        }
        if name == "fp64" {
            return Fp64Function::named(detail).map(Self::Fp64);
        }
        let packing = match detail {
            "half" => Packing::Half,
            "unsigned" => Packing::Unsigned,
            "signed" => Packing::Signed,
            "biased" => Packing::Biased,
            _ => return PLAIN.iter().find(|row| row.0 == words).map(|row| row.1),
        };
        match name {
            "pack" => Some(Self::Pack(packing)),
            "unpack" => Some(Self::Unpack(packing)),
            _ => None,
        }
    }
}
