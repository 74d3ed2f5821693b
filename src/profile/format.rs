//! The number formats that `float`, `half` and `fixed` can have.

use fixed::types::{I6F10, I8F8};
use half::f16;

/// How a real number is stored. Arithmetic is done in fp32 and then rounded to one of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// IEEE single precision.
    Fp32,
    /// Single precision with denormals flushed to zero, as in fp30 and fp40.
    Fp32Flushed,
    /// 16 mantissa bits and 7 exponent bits, without denormals, as on early Radeons.
    Fp24,
    /// IEEE half precision.
    Fp16,
    /// Half precision with denormals flushed to zero, as on many phones.
    Fp16Flushed,
    /// Fixed point in steps of 1/1024, clamped to [-2, 2047/1024].
    S1_10,
    /// Fixed point in steps of 1/256, clamped to [-1, 1].
    S0_8,
}

impl Format {
    /// The values of each format are also values of all that follow it.
    pub(crate) const NESTED: [Self; 7] = [
        Self::S0_8,
        Self::S1_10,
        Self::Fp16Flushed,
        Self::Fp16,
        Self::Fp24,
        Self::Fp32Flushed,
        Self::Fp32,
    ];

    /// Its place in [`Self::NESTED`].
    pub(crate) fn rank(self) -> u8 {
        Self::NESTED.iter().take_while(|&&narrower| narrower != self).count() as u8
    }

    /// The nearest value of this format, ties to even. The fixed-point formats turn NaN into 0.
    ///
    /// ```
    /// assert_eq!(cgvm::Format::Fp16.round(0.3), 0.30004883);
    /// ```
    pub fn round(self, x: f32) -> f32 {
        match self {
            Self::Fp32 => x,
            Self::Fp32Flushed if x.is_subnormal() => 0f32.copysign(x),
            Self::Fp32Flushed => x,
            Self::Fp24 => round_fp24(x),
            Self::Fp16 => f16::from_f32(x).to_f32(),
            Self::Fp16Flushed => match f16::from_f32(x) {
                rounded if rounded.classify() == std::num::FpCategory::Subnormal => {
                    0f32.copysign(x)
                }
                rounded => rounded.to_f32(),
            },
            Self::S1_10 | Self::S0_8 if x.is_nan() => 0.0,
            Self::S1_10 => I6F10::from_num(x.clamp(-2.0, 2047.0 / 1024.0)).to_num(),
            Self::S0_8 => I8F8::from_num(x.clamp(-1.0, 1.0)).to_num(),
        }
    }
}

/// The exponent bias is 63, so normal numbers lie in [2^-62, 2^64).
fn round_fp24(x: f32) -> f32 {
    if !x.is_normal() {
        return if x.is_finite() { 0f32.copysign(x) } else { x };
    }
    let step = f64::from(f32::from_bits(x.to_bits() & 0x7f80_0000)) / 65536.0;
    let magnitude = (f64::from(x.abs()) / step).round_ties_even() * step;
    let limited = match magnitude {
        m if m >= (1u128 << 64) as f64 => f32::INFINITY,
        m if m < 1.0 / (1u64 << 62) as f64 => 0.0,
        m => m as f32,
    };
    limited.copysign(x)
}
