//! What AVX-512 has instructions for that the compiler would not find.
//!
//! # Safety
//!
//! Every function needs AVX-512 F and DQ.

use std::arch::x86_64::*;
use std::mem::transmute;

pub(super) use super::portable::*;
use crate::ir::maths::{EXP2_SERIES, LN2, LOG2_SERIES};
use crate::vm::{CHUNK, Chunk};

const NEAREST: i32 = _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC;

/// Defines functions of one chunk of floats.
macro_rules! on_floats {
    ($($(#[$doc:meta])* fn $function:ident($x:ident) $body:block)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub(super) unsafe fn $function($x: Chunk) -> Chunk {
            // SAFETY: the caller has AVX-512. Any bits are valid in both types.
            unsafe {
                let $x = transmute::<Chunk, __m512>($x);
                transmute::<__m512, Chunk>($body)
            }
        }
    )*};
}

macro_rules! polynomial {
    ($x:expr, $series:expr) => {{
        let (mut sum, mut term) = (_mm512_set1_ps($series[0]), 1);
        while term < $series.len() {
            sum = _mm512_add_ps(_mm512_mul_ps(sum, $x), _mm512_set1_ps($series[term]));
            term += 1;
        }
        sum
    }};
}

on_floats! {
    fn fp16(x) {
        _mm512_cvtph_ps(_mm512_cvtps_ph::<NEAREST>(x))
    }

    fn exp2(x) {
        let fraction = _mm512_reduce_ps::<NEAREST>(x);
        let survives = _mm512_cmp_ps_mask::<_CMP_NLE_UQ>(x, _mm512_set1_ps(-150.0));
        _mm512_maskz_scalef_ps(survives, polynomial!(fraction, EXP2_SERIES), _mm512_sub_ps(x, fraction))
    }

    fn exp(x) {
        let survives = _mm512_cmp_ps_mask::<_CMP_NLE_UQ>(x, _mm512_set1_ps(-104.0));
        let (x, log2_e) = (_mm512_min_ps(_mm512_set1_ps(89.0), x), _mm512_set1_ps(std::f32::consts::LOG2_E));
        let n = _mm512_roundscale_ps::<NEAREST>(_mm512_mul_ps(x, log2_e));
        let rest = _mm512_sub_ps(x, _mm512_mul_ps(n, _mm512_set1_ps(LN2[0])));
        let rest = _mm512_sub_ps(rest, _mm512_mul_ps(n, _mm512_set1_ps(LN2[1])));
        let fraction = _mm512_mul_ps(rest, log2_e);
        _mm512_maskz_scalef_ps(survives, polynomial!(fraction, EXP2_SERIES), n)
    }

    /// The exponent of 0 is -inf and that of infinity is infinite, so neither needs a test.
    fn log2(x) {
        const POSITIVE_OR_NAN: i32 = _MM_MANT_SIGN_ZERO | _MM_MANT_SIGN_NAN;
        let one = _mm512_set1_ps(1.0);
        let (mantissa, exponent) = (_mm512_getmant_ps::<_MM_MANT_NORM_1_2, POSITIVE_OR_NAN>(x), _mm512_getexp_ps(x));
        let large = _mm512_cmp_ps_mask::<_CMP_GE_OQ>(mantissa, _mm512_set1_ps(std::f32::consts::SQRT_2));
        let mantissa = _mm512_mask_mul_ps(mantissa, large, mantissa, _mm512_set1_ps(0.5));
        let exponent = _mm512_mask_add_ps(exponent, large, exponent, one);
        let s = _mm512_div_ps(_mm512_sub_ps(mantissa, one), _mm512_add_ps(mantissa, one));
        let square = _mm512_mul_ps(s, s);
        _mm512_add_ps(_mm512_mul_ps(s, polynomial!(square, LOG2_SERIES)), exponent)
    }

    /// The instruction gives the least integer for all that is out of range.
    fn float_to_int(x) {
        let numbers = _mm512_cmp_ps_mask::<_CMP_ORD_Q>(x, x);
        let too_large = _mm512_cmp_ps_mask::<_CMP_GE_OQ>(x, _mm512_set1_ps(2_147_483_648.0));
        let converted = _mm512_maskz_cvttps_epi32(numbers, x);
        _mm512_castsi512_ps(_mm512_mask_mov_epi32(converted, too_large, _mm512_set1_epi32(i32::MAX)))
    }
}

/// Neighbouring lanes mostly read neighbouring texels, of one row or two. Then a window that starts
/// at the first lane's and one that ends at the last lane's hold them all, and loading them is
/// several times as fast as a gather.
#[inline(always)]
pub(super) unsafe fn fetch(texels: &[u32], a: &Chunk, b: &Chunk) -> Chunk {
    const LAST: usize = CHUNK - 1;
    // SAFETY: the caller has AVX-512. Both windows start at least a chunk before the end of the texels.
    unsafe {
        let indices =
            _mm512_add_epi32(transmute::<Chunk, __m512i>(*a), transmute::<Chunk, __m512i>(*b));
        let Some(latest) = texels.len().checked_sub(CHUNK) else {
            return transmute::<__m512i, Chunk>(gather(texels, indices, 0, _mm512_setzero_si512()));
        };
        macro_rules! window {
            ($start:expr) => {{
                let start: usize = $start;
                let within = _mm512_sub_epi32(indices, _mm512_set1_epi32(start as i32));
                let found = _mm512_cmplt_epu32_mask(within, _mm512_set1_epi32(CHUNK as i32));
                (
                    found,
                    _mm512_permutexvar_epi32(
                        within,
                        _mm512_loadu_si512(texels.as_ptr().add(start).cast()),
                    ),
                )
            }};
        }
        let (mut found, mut words) = window!((a[0].wrapping_add(b[0]) as usize).min(latest));
        if found != u16::MAX {
            let last = a[LAST].wrapping_add(b[LAST]) as usize;
            let (more, late) = window!(last.saturating_sub(LAST).min(latest));
            (found, words) = (found | more, _mm512_mask_mov_epi32(words, more, late));
            if found != u16::MAX {
                words = gather(texels, indices, found, words);
            }
        }
        transmute::<__m512i, Chunk>(words)
    }
}

/// Completes the `words` that have been `found`.
#[inline(always)]
unsafe fn gather(texels: &[u32], indices: __m512i, found: u16, words: __m512i) -> __m512i {
    // SAFETY: the caller has AVX-512. Only the lanes whose index is within the texels are read.
    unsafe {
        let count = _mm512_set1_epi32(texels.len().min(i32::MAX as usize) as i32);
        let words = _mm512_maskz_mov_epi32(found, words);
        match _mm512_mask_cmplt_epu32_mask(!found, indices, count) {
            0 => words,
            missing => {
                _mm512_mask_i32gather_epi32::<4>(words, missing, indices, texels.as_ptr().cast())
            }
        }
    }
}
