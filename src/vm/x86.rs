//! Texel fetches with x86 instructions. Neighbouring lanes mostly read neighbouring texels, and
//! then two loads and a permutation are several times as fast as a gather.

#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use fearless_simd::{Avx2, Avx512};

use super::Chunk;
use super::interpret::Instructions;

/// How far to the left of the first lane's texel a window starts.
const MARGIN: u32 = 2;

impl Instructions for Avx512 {
    #[inline(always)]
    fn fetch(self, texels: &[u32], a: &Chunk, b: &Chunk) -> Chunk {
        // SAFETY: the token proves that the processor has these instructions. A window is checked
        // to lie within the texels, and the gather reads only the lanes whose index does.
        unsafe {
            let indices =
                _mm512_add_epi32(transmute::<Chunk, __m512i>(*a), transmute::<Chunk, __m512i>(*b));
            let count = _mm512_set1_epi32(texels.len().min(i32::MAX as usize) as i32);
            let mut missing = _mm512_cmplt_epu32_mask(indices, count);
            let mut words = _mm512_setzero_si512();
            for _ in 0..3 {
                if missing == 0 {
                    break;
                }
                let first = _mm512_cvtsi512_si32(_mm512_maskz_compress_epi32(missing, indices));
                let start = (first as u32).saturating_sub(MARGIN);
                let Some(window) = texels.get(start as usize..start as usize + 32) else { break };
                let within = _mm512_sub_epi32(indices, _mm512_set1_epi32(start as i32));
                let found = _mm512_cmplt_epu32_mask(within, _mm512_set1_epi32(32));
                let low = _mm512_loadu_si512(window.as_ptr().cast());
                let high = _mm512_loadu_si512(window.as_ptr().add(16).cast());
                words = _mm512_mask_mov_epi32(
                    words,
                    found,
                    _mm512_permutex2var_epi32(low, within, high),
                );
                missing &= !found;
            }
            if missing != 0 {
                words = _mm512_mask_i32gather_epi32::<4>(
                    words,
                    missing,
                    indices,
                    texels.as_ptr().cast(),
                );
            }
            transmute::<__m512i, Chunk>(words)
        }
    }
}

impl Instructions for Avx2 {
    #[inline(always)]
    fn fetch(self, texels: &[u32], a: &Chunk, b: &Chunk) -> Chunk {
        // SAFETY: as for AVX-512.
        unsafe {
            let (a, b) =
                (transmute::<Chunk, [__m256i; 2]>(*a), transmute::<Chunk, [__m256i; 2]>(*b));
            let mut words = [_mm256_setzero_si256(); 2];
            for half in 0..2 {
                let indices = _mm256_add_epi32(a[half], b[half]);
                let first = _mm256_cvtsi256_si32(indices);
                let within = _mm256_sub_epi32(indices, _mm256_set1_epi32(first));
                let start = first as u32 as usize;
                words[half] = match texels.get(start..start + 8) {
                    Some(window) if _mm256_testz_si256(within, _mm256_set1_epi32(!7)) != 0 => {
                        _mm256_permutevar8x32_epi32(
                            _mm256_loadu_si256(window.as_ptr().cast()),
                            within,
                        )
                    }
                    _ => {
                        let count = _mm256_set1_epi32(texels.len().min(i32::MAX as usize) as i32);
                        // The sign bit is set where the index is below the count and not negative.
                        let valid =
                            _mm256_andnot_si256(indices, _mm256_cmpgt_epi32(count, indices));
                        _mm256_mask_i32gather_epi32::<4>(
                            words[half],
                            texels.as_ptr().cast(),
                            indices,
                            valid,
                        )
                    }
                };
            }
            transmute::<[__m256i; 2], Chunk>(words)
        }
    }
}
