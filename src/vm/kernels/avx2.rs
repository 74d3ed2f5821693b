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
    // SAFETY: the module's. Any bits are valid in both types.
    unsafe {
        let [low, high] = transmute::<Chunk, [__m256; 2]>(x);
        transmute::<[__m256; 2], Chunk>([
            _mm256_cvtph_ps(_mm256_cvtps_ph::<_MM_FROUND_TO_NEAREST_INT>(low)),
            _mm256_cvtph_ps(_mm256_cvtps_ph::<_MM_FROUND_TO_NEAREST_INT>(high)),
        ])
    }
}

#[inline(always)]
pub(super) unsafe fn fetch(texels: &[u32], a: &Chunk, b: &Chunk) -> Chunk {
    // SAFETY: the module's. Any bits are valid in both types.
    unsafe {
        transmute::<[__m256i; 2], Chunk>([fetch_half(texels, a, b, 0), fetch_half(texels, a, b, 1)])
    }
}

/// Two windows or else a gather, as with AVX-512.
#[inline(always)]
unsafe fn fetch_half(texels: &[u32], a: &Chunk, b: &Chunk, half: usize) -> __m256i {
    let index = |lane: usize| a[half * HALF + lane].wrapping_add(b[half * HALF + lane]) as usize;
    // SAFETY: the module's. Both windows start at least half a chunk before the end of the texels,
    // and the gather reads only the lanes whose index is within them.
    unsafe {
        let (a, b) = (transmute::<Chunk, [__m256i; 2]>(*a), transmute::<Chunk, [__m256i; 2]>(*b));
        let (indices, zero) = (_mm256_add_epi32(a[half], b[half]), _mm256_setzero_si256());
        if let Some(latest) = texels.len().checked_sub(HALF) {
            let (first, second) =
                (index(0).min(latest), index(HALF - 1).saturating_sub(HALF - 1).min(latest));
            let in_first = _mm256_sub_epi32(indices, _mm256_set1_epi32(first as i32));
            let in_second = _mm256_sub_epi32(indices, _mm256_set1_epi32(second as i32));
            let beyond = _mm256_set1_epi32(-(HALF as i32));
            if _mm256_testz_si256(_mm256_min_epu32(in_first, in_second), beyond) != 0 {
                let early = _mm256_loadu_si256(texels.as_ptr().add(first).cast());
                let late = _mm256_loadu_si256(texels.as_ptr().add(second).cast());
                return _mm256_blendv_epi8(
                    _mm256_permutevar8x32_epi32(late, in_second),
                    _mm256_permutevar8x32_epi32(early, in_first),
                    _mm256_cmpeq_epi32(_mm256_and_si256(in_first, beyond), zero),
                );
            }
        }
        let count = _mm256_set1_epi32(texels.len().min(i32::MAX as usize) as i32);
        // The sign bit is set where the index is below the count and not negative.
        let valid = _mm256_andnot_si256(indices, _mm256_cmpgt_epi32(count, indices));
        _mm256_mask_i32gather_epi32::<4>(zero, texels.as_ptr().cast(), indices, valid)
    }
}
