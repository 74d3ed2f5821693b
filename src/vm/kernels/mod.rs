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
#[cfg(target_arch = "x86_64")]
mod compact;
mod portable;

pub(super) use self::portable::texel;
use super::Level;
use super::file::{Blocks, Operand, Raw};
use crate::bytecode::kernel::{Kernel, kernels};

/// Runs an instruction whose target and sources start at the pointer.
pub(super) type Run = unsafe fn(Raw, *const Operand, &Blocks);

/// # Safety
///
/// Each function needs a processor with the level's instructions, and operands that meet the terms
/// of [`Raw`].
pub(super) struct Kernels {
    /// In the order of [`Kernel`].
    each: [Run; Kernel::ALL.len()],
    /// Each has a bit for every source that it reads as a scalar.
    scalar_forms: &'static [(Kernel, u8, Run)],
    pub ddx: Run,
    pub ddy: Run,
    pub fetch: unsafe fn(Raw, &[Operand; 3], &Blocks, &[u32]),
    /// See [`Raw::retain`].
    pub retain: unsafe fn(Raw, Operand, u32, &mut Blocks),
}

impl Kernels {
    /// The fastest form of a kernel. `scalars` has a bit for every source that is one.
    pub(super) fn best(&self, kernel: Kernel, scalars: u8) -> Run {
        let fits = |form: &&(Kernel, u8, Run)| form.0 == kernel && form.1 & !scalars == 0;
        self.scalar_forms.iter().find(fits).map_or(self.each[kernel as usize], |form| form.2)
    }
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

/// Starts bringing memory into the cache, where the processor has an instruction for that. The
/// memory need not exist.
#[inline]
pub(crate) fn prefetch<T>(items: *const [T]) {
    const LINE: usize = 64;
    for offset in (0..items.len() * size_of::<T>()).step_by(LINE) {
        let _line = items.cast::<i8>().wrapping_add(offset);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 processor has SSE, and a prefetch changes nothing and never faults.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_line);
        }
    }
}

macro_rules! on_chunks {
    (($function:ident $($part:tt)*)) => { operations::$function($(on_chunks!($part)),*) };
    ($operand:ident) => { $operand };
}

/// Defines a [`Run`] from a tree of operations, for each set of sources that are known as scalars.
macro_rules! run {
    ([$($features:tt)*] $function:ident($($operand:ident),*) $tree:tt) => {
        $($features)*
        unsafe fn $function<const SCALARS: u8>(file: Raw, operands: *const Operand, blocks: &Blocks) {
            const ARITY: usize = [$(stringify!($operand)),*].len();
            // SAFETY: whoever calls through `Kernels` vouches for the processor and the operands.
            unsafe {
                let sources = operands.add(1).cast::<[Operand; ARITY]>().read();
                file.map_chunks::<ARITY, SCALARS>(operands.read(), &sources, blocks, #[inline(always)] |&[$($operand),*]| on_chunks!($tree));
            }
        }
    };
}

/// The commonest uses of scalars in public shaders. A digit is 1 for a scalar, and the last digit
/// is the first source's. Loads are what limits most kernels, and these load a scalar only once.
macro_rules! scalar_forms {
    () => {
        scalar_forms! {
            Mad mad 0b110 0b010 0b100; MulSub mul_sub 0b110; Fma fma 0b101; AddMul add_mul 0b110;
            SubMul sub_mul 0b110; SubAdd sub_add 0b110; Mul3 mul3 0b010; MulDiv mul_div 0b010;
            Dot2 dot2 0b1010; Dot3 dot3 0b101010; Mad2 mad2 0b01010; Mul3Add mul3_add 0b0010;
            Quadratic quadratic 0b110; Lerp lerp 0b100; Hermite hermite 0b110; Min min 0b10; Max max 0b10;
            Clamp clamp 0b110 0b100; ClampAbove clamp_above 0b110; DistanceSub distance_sub 0b101;
            FracDivMul frac_div_mul 0b110; FracDivMad frac_div_mad 0b1110;
            FracMadMul frac_mad_mul 0b1110; Select select 0b110; SelectAdd select_add 0b100;
            AndNotLt and_not_lt 0b001 0b010; AndNotOutside and_not_outside 0b0100;
            BoxDistance box_distance 0b01000; BorderIndex border_index 0b11110;
            BorderRow border_row 0b1110; ScaledIndex scaled_index 0b1110; TexelIndex texel_index 0b110;
            UnpackLerp unpack_lerp 0b0100; UnpackMad unpack_mad 0b0010; UnpackUnorm8 unpack_unorm8 0b10;
        }
    };
    ($($name:ident $function:ident $($scalars:literal)*;)*) => {
        &[$($((super::Kernel::$name, $scalars, $function::<$scalars>),)*)*]
    };
}

macro_rules! level {
    (
        $level:ident $operations:ident $features:tt $forms:tt
        $($name:ident $function:ident $operands:tt $tree:tt;)*
    ) => {
        mod $level {
            use super::{Blocks, Kernels, Operand, Raw, $operations as operations};

            pub(super) static KERNELS: Kernels = Kernels {
                each: [$($function::<0>),*],
                scalar_forms: if $forms { scalar_forms!() } else { &[] },
                ddx: ddx::<0>,
                ddy: ddy::<0>,
                fetch,
                retain,
            };

            $(run!($features $function $operands $tree);)*
            run!($features ddx(a) (ddx a));
            run!($features ddy(a) (ddy a));
            level!($features);
        }
    };
    ([$($features:tt)*]) => {
        $($features)*
        unsafe fn fetch(file: Raw, &[target, a, b]: &[Operand; 3], blocks: &Blocks, texels: &[u32]) {
            // SAFETY: whoever calls through `Kernels` vouches for the processor and the operands.
            unsafe { file.map_chunks::<2, 0>(target, &[a, b], blocks, #[inline(always)] |[a, b]| operations::fetch(texels, a, b)) }
        }

        $($features)*
        unsafe fn retain(file: Raw, mask: Operand, flip: u32, blocks: &mut Blocks) {
            // SAFETY: whoever calls through `Kernels` vouches for the processor and the operands.
            unsafe { file.retain(mask, flip, blocks, #[inline(always)] |chunk| operations::any(chunk)) }
        }
    };
}

#[cfg(not(target_arch = "x86_64"))]
kernels!(level, for_baseline portable [] true);
#[cfg(target_arch = "x86_64")]
kernels!(level, for_baseline compact [] false);
#[cfg(target_arch = "x86_64")]
kernels!(level, for_avx2 avx2 [#[target_feature(enable = "avx2,fma,f16c,lzcnt,popcnt")]] true);
#[cfg(target_arch = "x86_64")]
kernels!(level, for_avx512 avx512 [#[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl")]] true);
