//! How each scalar type lies in 32-bit words, which depends on the profile.

use smallvec::{SmallVec, smallvec};

use super::op::Word;
use crate::profile::{Format, Integers, Precision, Profile};
use crate::sema::{Constant, Scalar};

/// The encoding of one component. Of two words, the low one comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Holding {
    /// 0 or all ones.
    Bool,
    /// An fp32 that has a value of this format.
    Real(Format),
    /// An integer held in an fp32.
    Whole,
    /// Extended from 8, 16 or 32 bits to a word.
    Int {
        bits: u8,
        signed: bool,
    },
    Long {
        signed: bool,
    },
    Double,
}

impl Holding {
    pub(crate) const INT: Self = Self::Int { bits: 32, signed: true };

    pub(crate) fn of(profile: Profile, scalar: Scalar) -> Self {
        let signed = !scalar.is_unsigned();
        match (scalar, profile.integers()) {
            (Scalar::Bool, _) => Self::Bool,
            (Scalar::Fixed, _) => Self::Real(profile.format(Precision::Fixed)),
            (Scalar::Half, _) => Self::Real(profile.format(Precision::Half)),
            (Scalar::Double, Integers::Sized) => Self::Double,
            _ if scalar.is_real() => Self::Real(profile.format(Precision::Float)),
            (_, Integers::Floats) => Self::Whole,
            (Scalar::Char | Scalar::UChar, Integers::Sized) => Self::Int { bits: 8, signed },
            (Scalar::Short | Scalar::UShort, Integers::Sized) => Self::Int { bits: 16, signed },
            (Scalar::Long | Scalar::ULong, Integers::Sized) => Self::Long { signed },
            _ => Self::Int { bits: 32, signed },
        }
    }

    pub(crate) fn words(self) -> usize {
        if matches!(self, Self::Long { .. } | Self::Double) { 2 } else { 1 }
    }

    /// Converts as a cast does, except that a real keeps all of fp32: code rounds what it reads
    /// from the host.
    pub(crate) fn encode(self, value: Constant) -> SmallVec<[u32; 2]> {
        let signed = !matches!(self, Self::Long { signed: false });
        let (real, integer) = match value {
            Constant::Bool(value) => (f64::from(value), i64::from(value)),
            Constant::Int(value) => (value as f64, value),
            Constant::Real(value) if signed => (value, value as i64),
            Constant::Real(value) => (value, value as u64 as i64),
        };
        let pair = |bits: u64| smallvec![bits as u32, (bits >> 32) as u32];
        match self {
            Self::Bool => smallvec![(real != 0.0).to_word()],
            Self::Real(_) => smallvec![(real as f32).to_bits()],
            Self::Whole => smallvec![(integer as f32).to_bits()],
            Self::Int { bits, signed } => {
                let (top, spare) = ((integer as u32) << (32 - bits), 32 - bits);
                smallvec![if signed { (top as i32 >> spare) as u32 } else { top >> spare }]
            }
            Self::Long { .. } => pair(integer as u64),
            Self::Double => pair(real.to_bits()),
        }
    }

    /// Reads the first [`words`](Self::words) of `words`.
    pub(crate) fn decode(self, words: &[u32]) -> Constant {
        let pair = || u64::from(words[1]) << 32 | u64::from(words[0]);
        match self {
            Self::Bool => Constant::Bool(words[0] != 0),
            Self::Real(_) => Constant::Real(f32::from_bits(words[0]).into()),
            Self::Whole => Constant::Int(f32::from_bits(words[0]) as i64),
            Self::Int { signed: true, .. } => Constant::Int((words[0] as i32).into()),
            Self::Int { signed: false, .. } => Constant::Int(words[0].into()),
            Self::Long { .. } => Constant::Int(pair() as i64),
            Self::Double => Constant::Real(f64::from_bits(pair())),
        }
    }
}
