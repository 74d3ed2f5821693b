//! The baseline of x86-64, whose kernels call the long operations instead of inlining them. Few
//! processors lack AVX2, and SSE2 needs so much code for these that it would slow every build.

pub(super) use super::portable::*;
use crate::vm::Chunk;

macro_rules! called {
    ($($function:ident($($operand:ident),*))*) => {$(
        #[inline(never)]
        pub(super) fn $function($($operand: Chunk),*) -> Chunk {
            super::portable::$function($($operand),*)
        }
    )*};
}

called!(floor(a) trunc(a) frac(a) exp2(a) fp16(a) s1_10(a) small_to_int(a) unpack_unorm8(a, b));
