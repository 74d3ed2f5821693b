//! `Format::round` without branches, so that it vectorises.

use super::maths::clamp;

const SIGN: u32 = 1 << 31;
const EXPONENT: u32 = 0x7f80_0000;

#[inline(always)]
const fn power_of_two(exponent: i32) -> f32 {
    f32::from_bits(((127 + exponent) as u32) << 23)
}

/// To a multiple of 2^-23 times `scale`: the adder drops the lower bits, with ties to even.
#[inline(always)]
fn quantise(x: f32, scale: f32) -> f32 {
    let rounder = scale * 1.5;
    (x + rounder) - rounder
}

#[inline(always)]
pub(crate) fn flush(word: u32) -> u32 {
    if word & EXPONENT == 0 { word & SIGN } else { word }
}

#[inline(always)]
pub(crate) fn fp24(word: u32) -> u32 {
    let magnitude = word & !SIGN;
    let rounded = (magnitude + 63 + ((magnitude >> 7) & 1)) & !127;
    let rounded = if rounded < power_of_two(-62).to_bits() { 0 } else { rounded };
    let rounded = if rounded >= power_of_two(64).to_bits() { EXPONENT } else { rounded };
    if magnitude > EXPONENT { word } else { rounded | word & SIGN }
}

#[inline(always)]
pub(crate) fn fp16(word: u32) -> u32 {
    let binade = clamp(f32::from_bits(word & EXPONENT), power_of_two(-14), power_of_two(15));
    let rounded = quantise(f32::from_bits(word), binade * power_of_two(13));
    // What is too large for fp16 is too large for fp32 after the first product.
    (rounded * power_of_two(112) * power_of_two(-112)).to_bits() | word & SIGN
}

#[inline(always)]
pub(super) fn to_step(x: f32, fraction_bits: i32) -> f32 {
    quantise(x, power_of_two(23 - fraction_bits))
}

#[inline(always)]
fn fixed_point(word: u32, low: f32, high: f32, fraction_bits: i32) -> u32 {
    let x = f32::from_bits(word);
    let rounded = to_step(clamp(x, low, high), fraction_bits);
    if x.is_nan() { 0 } else { rounded.to_bits() }
}

#[inline(always)]
pub(crate) fn s1_10(word: u32) -> u32 {
    fixed_point(word, -2.0, 2047.0 / 1024.0, 10)
}

#[inline(always)]
pub(crate) fn s0_8(word: u32) -> u32 {
    fixed_point(word, -1.0, 1.0, 8)
}
