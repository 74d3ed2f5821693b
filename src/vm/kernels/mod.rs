//! The wide form of every kernel, compiled once for each SIMD level.
//!
//! `portable` has every operation on a chunk, as a loop that the compiler turns into vector
//! instructions. A level's module replaces the few that it can do better, and must give the same
//! bits. Each kernel is a function of its own, so a profile of a run names the opcodes.

#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;

pub(super) use self::portable::texel;
use super::Level;
use super::file::{Operand, Raw};
use crate::bytecode::kernel::{Kernel, kernels};

/// Runs an instruction whose target and sources start at the pointer, and gives their end.
pub(super) type Run = unsafe fn(Raw, *const Operand) -> *const Operand;

/// # Safety
///
/// Each function needs a processor with the level's instructions, and operands that meet the terms
/// of [`Raw`] for chunks.
pub(super) struct Kernels {
    /// In the order of [`Kernel`].
    pub each: [Run; Kernel::ALL.len()],
    pub ddx: Run,
    pub ddy: Run,
    pub fetch: unsafe fn(Raw, &[Operand; 3], &[u32]),
    /// See [`Raw::any`].
    pub any: unsafe fn(Raw, Operand, u32) -> bool,
}

/// A level's token proves that the processor has its instructions.
pub(super) fn of(level: Level) -> &'static Kernels {
    match level {
        Level::Baseline => &for_baseline::KERNELS,
        #[cfg(target_arch = "x86_64")]
        Level::Avx2(_) => &for_avx2::KERNELS,
        #[cfg(target_arch = "x86_64")]
        Level::Avx512(_) => &for_avx512::KERNELS,
    }
}

/// Starts bringing words into the cache, where the processor has an instruction for that.
#[inline]
pub(super) fn prefetch(words: &[u32]) {
    for _line in words.chunks(super::CHUNK) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 processor has SSE, and a prefetch changes nothing.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(
                _line.as_ptr().cast(),
            );
        }
    }
}

macro_rules! on_chunks {
    (($function:ident $($part:tt)*)) => { operations::$function($(on_chunks!($part)),*) };
    ($operand:ident) => { $operand };
}

/// Defines a [`Run`] from a tree of operations.
macro_rules! run {
    ([$($features:tt)*] $function:ident($($operand:ident),*) $tree:tt) => {{
        $($features)*
        unsafe fn $function(file: Raw, operands: *const Operand) -> *const Operand {
            const ARITY: usize = [$(stringify!($operand)),*].len();
            // SAFETY: the terms of `Kernels`.
            unsafe {
                let sources = operands.add(1).cast::<[Operand; ARITY]>().read();
                file.map_chunks(operands.read(), &sources, #[inline(always)] |&[$($operand),*]| on_chunks!($tree));
                operands.add(1 + ARITY)
            }
        }
        $function
    }};
}

macro_rules! level {
    (
        $level:ident $operations:ident $features:tt
        $($name:ident $function:ident $operands:tt $tree:tt;)*
    ) => {
        mod $level {
            use super::{Kernels, Operand, Raw, $operations as operations};

            pub(super) static KERNELS: Kernels = Kernels {
                each: [$(run!($features $function $operands $tree)),*],
                ddx: run!($features ddx(a) (ddx a)),
                ddy: run!($features ddy(a) (ddy a)),
                fetch,
                any,
            };

            level!($features);
        }
    };
    ([$($features:tt)*]) => {
        $($features)*
        unsafe fn fetch(file: Raw, &[target, a, b]: &[Operand; 3], texels: &[u32]) {
            // SAFETY: the terms of `Kernels`.
            unsafe { file.map_chunks(target, &[a, b], #[inline(always)] |[a, b]| operations::fetch(texels, a, b)) }
        }

        $($features)*
        unsafe fn any(file: Raw, mask: Operand, flip: u32) -> bool {
            // SAFETY: the terms of `Kernels`.
            unsafe { file.any(mask, flip) }
        }
    };
}

kernels!(level, for_baseline portable []);
#[cfg(target_arch = "x86_64")]
kernels!(level, for_avx2 avx2 [#[target_feature(enable = "avx2,fma,f16c,lzcnt,popcnt")]]);
#[cfg(target_arch = "x86_64")]
kernels!(level, for_avx512 avx512 [#[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl")]]);
