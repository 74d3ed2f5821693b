//! Every operation on one chunk, from its lane function.

use crate::ir::op::{lane, lane_ops};
use crate::vm::{CHUNK, Chunk};

/// A plain loop also costs least in a build without optimisation.
macro_rules! each_lane {
    ($lane:ident => $word:expr) => {{
        let (mut words, mut $lane) = ([0; CHUNK], 0);
        while $lane < CHUNK {
            words[$lane] = $word;
            $lane += 1;
        }
        words
    }};
}

macro_rules! on_chunks {
    ($($function:ident($($operand:ident),*))*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub(in crate::vm) fn $function($($operand: Chunk),*) -> Chunk {
            each_lane!(number => lane::$function($($operand[number]),*))
        }
    )*};
    ($($(#[$doc:meta])* $name:ident $function:ident($($operand:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {
        on_chunks!($($function($($operand),*))*);
    };
}
lane_ops!(on_chunks);
on_chunks!(flush(a) fp24(a) fp16(a) s1_10(a) s0_8(a));

#[inline(always)]
pub(in crate::vm) fn ddx(a: Chunk) -> Chunk {
    each_lane!(number => lane::sub(a[number | 1], a[number & !1]))
}

#[inline(always)]
pub(in crate::vm) fn ddy(a: Chunk) -> Chunk {
    each_lane!(number => lane::sub(a[number | 2], a[number & !2]))
}

#[inline(always)]
pub(in crate::vm) fn texel(texels: &[u32], a: u32, b: u32) -> u32 {
    texels.get(a.wrapping_add(b) as usize).copied().unwrap_or(0)
}

#[inline(always)]
pub(in crate::vm) fn fetch(texels: &[u32], a: &Chunk, b: &Chunk) -> Chunk {
    each_lane!(number => texel(texels, a[number], b[number]))
}

/// Whether a mask holds in any lane.
#[inline(always)]
pub(in crate::vm) fn any(mask: Chunk) -> bool {
    let (mut all, mut lane) = (0, 0);
    while lane < CHUNK {
        all |= mask[lane];
        lane += 1;
    }
    (all as i32) < 0
}
