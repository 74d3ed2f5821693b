//! Elementary functions without branches, tables or fused multiplies, so that they vectorise and
//! give the same bits on every processor. The polynomials are weighted minimax fits.

use std::f32::consts::{FRAC_PI_2, LOG2_E};
use std::f64::consts::{FRAC_1_PI, PI};

/// Adding this rounds a number below 2^22 to an integer and leaves it in the low bits.
const ROUNDER: f32 = 12_582_912.0;
/// The same for fp64.
const WIDE_ROUNDER: f64 = 6_755_399_441_055_744.0;

/// Horner's rule, highest power first.
macro_rules! polynomial {
    ($x:expr; $first:expr $(, $rest:expr)*) => {{
        let sum = $first;
        $(let sum = sum * $x + $rest;)*
        sum
    }};
}

/// ln 2 in two parts, of which the first has an exact product with any exponent.
pub(crate) const LN2: [f32; 2] = [0.693_359_4, -2.121_944_4e-4];
/// `2^x` for x in [-0.5, 0.5].
pub(crate) const EXP2_SERIES: [f32; 7] =
    [1.5353375e-4, 1.3398879e-3, 9.618437e-3, 5.5503324e-2, 2.4022648e-1, 6.931472e-1, 1.0];
/// `log2(m) / s` in the square of `s = (m - 1) / (m + 1)`.
pub(crate) const LOG2_SERIES: [f32; 4] = [4.3175578e-1, 5.7671356e-1, 9.6179885e-1, 2.88539];

/// NaN becomes `low`. Each half is one instruction on x86.
#[inline(always)]
pub(crate) fn clamp(x: f32, low: f32, high: f32) -> f32 {
    let x = if x > low { x } else { low };
    if x < high { x } else { high }
}

/// NaN stays NaN.
#[inline(always)]
fn limit<T: PartialOrd>(x: T, low: T, high: T) -> T {
    let x = if x < low { low } else { x };
    if x > high { high } else { x }
}

#[inline(always)]
pub(crate) fn sign(x: f32) -> f32 {
    f32::from(u8::from(x > 0.0)) - f32::from(u8::from(x < 0.0))
}

/// `x as i32`, which compilers do not vectorise.
#[inline(always)]
pub(crate) fn to_int(x: f32) -> i32 {
    let whole = limit(f64::from(x.trunc()), f64::from(i32::MIN), f64::from(i32::MAX));
    if x.is_nan() { 0 } else { (whole + WIDE_ROUNDER).to_bits() as i32 }
}

#[inline(always)]
pub(crate) fn small_to_int(x: f32) -> i32 {
    (x.trunc() + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i32
}

#[inline(always)]
pub(crate) fn pack_half(x: f32) -> u32 {
    if x.is_nan() { 0x7e00 } else { half::f16::from_f32(x).to_bits().into() }
}

#[inline(always)]
pub(crate) fn unpack_unorm8(word: u32, shift: u32) -> f32 {
    ((word >> (shift & 31)) & 255) as i32 as f32 * (1.0 / 255.0)
}

#[inline(always)]
pub(crate) fn pack_unorm8([r, g, b, a]: [f32; 4]) -> u32 {
    #[inline(always)]
    fn byte(x: f32) -> u32 {
        (clamp(x, 0.0, 1.0) * 255.0 + ROUNDER).to_bits() & 255
    }
    byte(r) | byte(g) << 8 | byte(b) << 16 | byte(a) << 24
}

/// `2^fraction * 2^n` for a fraction in [-0.5, 0.5], where `rounded` is `n + ROUNDER`.
#[inline(always)]
fn scaled_exp2(fraction: f32, rounded: f32) -> f32 {
    let [a, b, c, d, e, f, g] = EXP2_SERIES;
    let power = polynomial!(fraction; a, b, c, d, e, f, g);
    // Two factors reach the denormals and infinity, which one exponent field cannot.
    let n = rounded.to_bits().wrapping_sub(ROUNDER.to_bits()) as i32;
    let factor = |n: i32| f32::from_bits((n.wrapping_add(127) << 23) as u32);
    power * factor(n >> 1) * factor(n.wrapping_sub(n >> 1))
}

#[inline(always)]
pub(crate) fn exp2(x: f32) -> f32 {
    // Processors are slow to make denormals, so a result of zero is not reached through them.
    let vanishes = x <= -150.0;
    let x = if vanishes { 0.0 } else { limit(x, -150.0, 129.0) };
    let rounded = x + ROUNDER;
    let result = scaled_exp2(x - (rounded - ROUNDER), rounded);
    if vanishes { 0.0 } else { result }
}

#[inline(always)]
pub(crate) fn exp(x: f32) -> f32 {
    let vanishes = x <= -104.0;
    let x = if vanishes { 0.0 } else { limit(x, -104.0, 89.0) };
    let rounded = x * LOG2_E + ROUNDER;
    let n = rounded - ROUNDER;
    let result = scaled_exp2((x - n * LN2[0] - n * LN2[1]) * LOG2_E, rounded);
    if vanishes { 0.0 } else { result }
}

/// Splits a positive number into an exponent and a mantissa in [sqrt(1/2), sqrt(2)).
#[inline(always)]
fn split(x: f32) -> (f32, f32) {
    const SQRT_HALF: u32 = 0x3f35_04f3;
    let tiny = x < f32::MIN_POSITIVE;
    let bits = (x * if tiny { 8_388_608.0 } else { 1.0 }).to_bits().wrapping_sub(SQRT_HALF);
    let exponent = (bits as i32 >> 23) as f32 - if tiny { 23.0 } else { 0.0 };
    (exponent, f32::from_bits((bits & 0x007f_ffff) + SQRT_HALF))
}

/// The logarithm of what is not positive and finite, or else `ordinary`.
#[inline(always)]
fn or_special_log(x: f32, ordinary: f32) -> f32 {
    let result = if x > 0.0 { ordinary } else { f32::NAN };
    let result = if x == 0.0 { f32::NEG_INFINITY } else { result };
    if x == f32::INFINITY { x } else { result }
}

#[inline(always)]
pub(crate) fn log2(x: f32) -> f32 {
    let (exponent, mantissa) = split(x);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let [a, b, c, d] = LOG2_SERIES;
    or_special_log(x, s * polynomial!(s * s; a, b, c, d) + exponent)
}

#[inline(always)]
pub(crate) fn pow(x: f32, y: f32) -> f32 {
    use std::f64::consts::{LN_2, LOG2_E};
    let (exponent, mantissa) = split(x);
    let s = (f64::from(mantissa) - 1.0) / (f64::from(mantissa) + 1.0);
    let series =
        polynomial!(s * s; 2.0 / 13.0, 2.0 / 11.0, 2.0 / 9.0, 2.0 / 7.0, 0.4, 2.0 / 3.0, 2.0);
    let logarithm = s * series * LOG2_E + f64::from(or_special_log(x, exponent));
    let product = limit(logarithm * f64::from(y), -200.0, 200.0);
    let rounded = product + WIDE_ROUNDER;
    let r = (product - (rounded - WIDE_ROUNDER)) * LN_2;
    let tail =
        polynomial!(r; 1.0 / 362_880.0, 1.0 / 40_320.0, 1.0 / 5040.0, 1.0 / 720.0, 1.0 / 120.0);
    let power = polynomial!(r; tail, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0);
    let result = power * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    if (y == 0.0) | (x == 1.0) { 1.0 } else { result as f32 }
}

#[inline(always)]
pub(crate) fn pow_whole(x: f32, exponent: u32) -> f32 {
    let (mut power, mut square, mut bit) = (1.0, f64::from(x), 1);
    while bit < 128 {
        power *= if exponent & bit == 0 { 1.0 } else { square };
        square *= square;
        bit *= 2;
    }
    power as f32
}

/// `sin(x + shift * pi)`. The argument is reduced in fp64, which holds up to about 10^8.
#[inline(always)]
fn shifted_sin(x: f32, shift: f64) -> f32 {
    let rounded = f64::from(x) * FRAC_1_PI + shift + WIDE_ROUNDER;
    let reduced = (f64::from(x) - (rounded - WIDE_ROUNDER - shift) * PI) as f32;
    let r = limit(reduced, -FRAC_PI_2, FRAC_PI_2);
    let square = r * r;
    // The first coefficient is raised a little, so that the peak is exactly 1.
    let tail = polynomial!(square;
        -2.37e-8, 2.7525382e-6, -1.9840868e-4, 8.333331e-3, -1.6666667e-1);
    let sine = r * square * tail + r;
    f32::from_bits(limit(sine, -1.0, 1.0).to_bits() ^ (rounded.to_bits() as u32) << 31)
}

#[inline(always)]
pub(crate) fn sin(x: f32) -> f32 {
    shifted_sin(x, 0.0)
}

#[inline(always)]
pub(crate) fn cos(x: f32) -> f32 {
    shifted_sin(x, 0.5)
}

#[inline(always)]
pub(crate) fn atan(x: f32) -> f32 {
    let steep = x.abs() > 1.0;
    let t = if steep { 1.0 / x.abs() } else { x.abs() };
    let square = t * t;
    let angle = polynomial!(square;
        2.9206234e-3, -1.6367674e-2, 4.321148e-2, -7.552185e-2,
        1.0665993e-1, -1.4211053e-1, 1.9993773e-1, -3.3333153e-1)
        * square
        * t
        + t;
    if steep { FRAC_PI_2 - angle } else { angle }.copysign(x)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The largest error over every 4,099th float in a range, in steps of the result.
    fn worst(range: (f32, f32), ours: fn(f32) -> f32, exact: fn(f64) -> f64) -> f64 {
        let inputs = (0..u32::MAX).step_by(4099).map(f32::from_bits);
        let error = |x: f32| {
            let want = exact(x.into());
            let nearest = (want as f32).abs();
            (f64::from(ours(x)) - want).abs() / f64::from(nearest.next_up() - nearest)
        };
        inputs.filter(|x| (range.0..range.1).contains(x)).map(error).fold(0.0, f64::max)
    }

    #[test]
    fn errors_stay_within_a_few_steps() {
        let errors = [
            ("exp2", worst((-160.0, 127.9), exp2, f64::exp2), 1.5),
            ("exp", worst((-110.0, 88.7), exp, f64::exp), 2.0),
            ("log2", worst((1e-45, f32::MAX), log2, f64::log2), 3.5),
            ("sin", worst((-100.0, 100.0), sin, f64::sin), 3.0),
            ("cos", worst((-100.0, 100.0), cos, f64::cos), 3.0),
            ("atan", worst((f32::MIN, f32::MAX), atan, f64::atan), 2.5),
            ("pow_whole", worst((1e-3, 9.0), |x| pow_whole(x, 37), |x| x.powi(37)), 0.51),
            ("pow", worst((1e-10, 1e10), |x| pow(x, 3.5), |x| x.powf(3.5)), 0.51),
        ];
        for (name, error, bound) in errors {
            assert!(error <= bound, "{name} is off by {error} steps");
        }
    }

    #[test]
    fn exact_cases_are_exact() {
        let inf = f32::INFINITY;
        assert_eq!([exp2(10.0), exp2(-149.0), exp2(-inf), exp2(128.0)], [1024.0, 1e-45, 0.0, inf]);
        assert_eq!([exp(0.0), exp(-inf), exp(inf)], [1.0, 0.0, inf]);
        assert_eq!([log2(8.0), log2(1.0), log2(0.0), log2(inf)], [3.0, 0.0, -inf, inf]);
        assert_eq!(
            [pow(10.0, 4.0), pow(0.0, 2.5), pow(0.0, 0.0), pow(0.0, -1.0)],
            [1e4, 0.0, 1.0, inf]
        );
        assert_eq!([sin(0.0), cos(0.0), sin(FRAC_PI_2), atan(inf)], [0.0, 1.0, 1.0, FRAC_PI_2]);
        for result in
            [exp2(f32::NAN), exp(f32::NAN), log2(-1.0), pow(-2.0, 2.0), sin(inf), atan(f32::NAN)]
        {
            assert!(result.is_nan());
        }
    }

    #[test]
    fn to_int_is_a_cast() {
        for x in (0..u32::MAX).step_by(65_521).map(f32::from_bits) {
            assert_eq!(to_int(x), x as i32, "{x}");
        }
    }
}
