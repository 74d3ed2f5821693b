//! What AVX2 has instructions for that the compiler would not find.
//!
//! # Safety
//!
//! Every function needs AVX2 and F16C.

use std::arch::x86_64::*;
use std::mem::transmute;

pub(super) use super::portable::*;
use crate::vm::{CHUNK, Chunk};

const HALF: usize = CHUNK / 2;

#[inline(always)]
pub(super) unsafe fn fp16(x: Chunk) -> Chunk {
    // SAFETY: the caller has AVX2. Any bits are valid in both types.
    unsafe {
        let [low, high] = transmute::<Chunk, [__m256; 2]>(x);
        transmute::<[__m256; 2], Chunk>([
            _mm256_cvtph_ps(_mm256_cvtps_ph::<_MM_FROUND_TO_NEAREST_INT>(low)),
            _mm256_cvtph_ps(_mm256_cvtps_ph::<_MM_FROUND_TO_NEAREST_INT>(high)),
        ])
    }
}

/// Defines `min` or `max`. The instruction gives its second operand if either is NaN.
macro_rules! extreme {
    ($function:ident, $instruction:ident) => {
        #[inline(always)]
        pub(super) unsafe fn $function(a: Chunk, b: Chunk) -> Chunk {
            // SAFETY: the caller has AVX2. Any bits are valid in both types.
            unsafe {
                let ([a, c], [b, d]) =
                    (transmute::<Chunk, [__m256; 2]>(a), transmute::<Chunk, [__m256; 2]>(b));
                transmute::<[__m256; 2], Chunk>([
                    _mm256_blendv_ps($instruction(a, b), a, _mm256_cmp_ps::<_CMP_UNORD_Q>(b, b)),
                    _mm256_blendv_ps($instruction(c, d), c, _mm256_cmp_ps::<_CMP_UNORD_Q>(d, d)),
                ])
            }
        }
    };
}
extreme!(min, _mm256_min_ps);
extreme!(max, _mm256_max_ps);

/// The instruction gives the least integer for all that is out of range, and so for NaN.
#[inline(always)]
pub(super) unsafe fn float_to_int(x: Chunk) -> Chunk {
    // SAFETY: the caller has AVX2. Any bits are valid in both types.
    unsafe {
        let mut halves = transmute::<Chunk, [__m256; 2]>(x);
        for x in &mut halves {
            let too_large = _mm256_cmp_ps::<_CMP_GE_OQ>(*x, _mm256_set1_ps(2_147_483_648.0));
            let converted = _mm256_castsi256_ps(_mm256_cvttps_epi32(*x));
            *x = _mm256_and_ps(
                _mm256_xor_ps(converted, too_large),
                _mm256_cmp_ps::<_CMP_ORD_Q>(*x, *x),
            );
        }
        transmute::<[__m256; 2], Chunk>(halves)
    }
}

#[inline(always)]
pub(super) unsafe fn any(mask: Chunk) -> bool {
    // SAFETY: the caller has AVX2. Any bits are valid in both types.
    unsafe {
        let [low, high] = transmute::<Chunk, [__m256; 2]>(mask);
        _mm256_movemask_ps(_mm256_or_ps(low, high)) != 0
    }
}

/// Where each half of the lanes reads within a window that starts at its first lane's texel, as in
/// any picture that is not made smaller, one load and one permutation serve it.
#[inline(always)]
pub(super) unsafe fn fetch(texels: &[u32], a: &Chunk, b: &Chunk) -> Chunk {
    let starts = [a[0].wrapping_add(b[0]), a[HALF].wrapping_add(b[HALF])];
    // SAFETY: the caller has AVX2. Any bits are valid in both types, and both windows end within the texels.
    unsafe {
        let (a, b) = (transmute::<Chunk, [__m256i; 2]>(*a), transmute::<Chunk, [__m256i; 2]>(*b));
        let (low, high) = (_mm256_add_epi32(a[0], b[0]), _mm256_add_epi32(a[1], b[1]));
        let (in_low, in_high) = (within(low, starts[0] as usize), within(high, starts[1] as usize));
        let fit = starts[0].max(starts[1]) as usize + HALF <= texels.len();
        transmute::<[__m256i; 2], Chunk>(if fit && are_near(_mm256_or_si256(in_low, in_high)) {
            [
                window(texels, starts[0] as usize, in_low),
                window(texels, starts[1] as usize, in_high),
            ]
        } else {
            [fetch_half(texels, low), fetch_half(texels, high)]
        })
    }
}

/// Two windows or else a gather, as with AVX-512. The indices may also fall, as in a mirror image.
#[inline(always)]
unsafe fn fetch_half(texels: &[u32], indices: __m256i) -> __m256i {
    // SAFETY: the caller has AVX2. Both windows start at least half a chunk before the end of the texels,
    // and the gather reads only the lanes whose index is within them.
    unsafe {
        let [first, .., last] = transmute::<__m256i, [u32; HALF]>(indices).map(|it| it as usize);
        if let Some(latest) = texels.len().checked_sub(HALF) {
            let (low, high) = (first.min(last), first.max(last));
            let (first, second) = (low.min(latest), high.saturating_sub(HALF - 1).min(latest));
            let (in_first, in_second) = (within(indices, first), within(indices, second));
            let nearest = _mm256_min_epu32(in_first, in_second);
            if are_near(nearest) {
                return _mm256_blendv_epi8(
                    window(texels, second, in_second),
                    window(texels, first, in_first),
                    _mm256_cmpeq_epi32(nearest, in_first),
                );
            }
        }
        let count = _mm256_set1_epi32(texels.len().min(i32::MAX as usize) as i32);
        // The sign bit is set where the index is below the count and not negative.
        let valid = _mm256_andnot_si256(indices, _mm256_cmpgt_epi32(count, indices));
        let zero = _mm256_setzero_si256();
        _mm256_mask_i32gather_epi32::<4>(zero, texels.as_ptr().cast(), indices, valid)
    }
}

/// The places of indices in a window.
#[inline(always)]
unsafe fn within(indices: __m256i, start: usize) -> __m256i {
    // SAFETY: the caller has AVX2.
    unsafe { _mm256_sub_epi32(indices, _mm256_set1_epi32(start as i32)) }
}

/// Whether all places are in their window.
#[inline(always)]
unsafe fn are_near(places: __m256i) -> bool {
    // SAFETY: the caller has AVX2.
    unsafe { _mm256_testz_si256(places, _mm256_set1_epi32(-(HALF as i32))) != 0 }
}

/// The texels at some places of a window, which must end within them.
#[inline(always)]
unsafe fn window(texels: &[u32], start: usize, places: __m256i) -> __m256i {
    // SAFETY: the caller has AVX2, and has checked that the window ends within the texels.
    unsafe {
        _mm256_permutevar8x32_epi32(_mm256_loadu_si256(texels.as_ptr().add(start).cast()), places)
    }
}

/// The exponent is mostly one constant, so the steps that no lane needs are left out.
#[inline(always)]
pub(super) fn pow_whole(a: Chunk, b: Chunk) -> Chunk {
    if b != [b[0]; CHUNK] {
        return super::portable::pow_whole(a, b);
    }
    let (mut power, mut square) = ([1.0; CHUNK], a.map(|it| f64::from(f32::from_bits(it))));
    let mut exponent = b[0] & 127;
    while exponent != 0 {
        if exponent & 1 != 0 {
            power = std::array::from_fn(|lane| power[lane] * square[lane]);
        }
        (square, exponent) = (square.map(|it| it * it), exponent >> 1);
    }
    power.map(|it| (it as f32).to_bits())
}
