//! The dispatch loop, compiled once for a single lane and once for each SIMD level.

#![allow(unsafe_code)]

use std::sync::atomic::Ordering;

use super::file::{Operand, Raw};
use super::host::{Context, Stop};
use super::link::{Linked, Opcode, Position};
use super::memory::State;
use super::{CHUNK, Chunk, Level};
use crate::bytecode::kernel::{kernels, lane};
use crate::ir::op::lane::sub;

/// What differs between the SIMD levels. The defaults are the portable definitions.
pub(super) trait Instructions: Copy {
    #[inline(always)]
    fn fetch(self, texels: &[u32], a: &Chunk, b: &Chunk) -> Chunk {
        let mut words = [0; CHUNK];
        for lane in 0..CHUNK {
            words[lane] = texel(texels, a[lane], b[lane]);
        }
        words
    }
}

#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Instructions for Portable {}

#[inline(always)]
fn texel(texels: &[u32], a: u32, b: u32) -> u32 {
    texels.get(a.wrapping_add(b) as usize).copied().unwrap_or(0)
}

/// Runs one stage in the first lane.
pub(super) fn narrow(
    code: &Linked,
    start: Position,
    state: &mut State,
    context: &mut Context,
) -> Result<(), Stop> {
    // SAFETY: `code` was linked for this state's file, and `Machine` keeps the two together.
    unsafe { interpret::<_, false>(Portable, code, start, state, context) }
}

/// Runs one stage that writes vectors in every lane of a wide file.
pub(super) fn wide(
    level: Level,
    code: &Linked,
    start: Position,
    state: &mut State,
    context: &mut Context,
) -> Result<(), Stop> {
    assert!(state.file.lanes() > 1);
    macro_rules! run {
        ($instructions:expr) => {
            // SAFETY: as in `narrow`. The file is wide, and the validator lets only the first
            // stage, which `Machine` runs narrowly, write scalars.
            unsafe { interpret::<_, true>($instructions, code, start, state, context) }
        };
    }
    #[cfg(target_arch = "x86_64")]
    use fearless_simd::Simd;
    match level {
        Level::Baseline => apart(|| run!(Portable)),
        #[cfg(target_arch = "x86_64")]
        Level::Avx2(token) => token.vectorize(
            #[inline(always)]
            || run!(token),
        ),
        #[cfg(target_arch = "x86_64")]
        Level::Avx512(token) => token.vectorize(
            #[inline(always)]
            || run!(token),
        ),
    }
}

/// Keeps one level's large stack frame out of the way of the others.
#[inline(never)]
fn apart<T>(run: impl FnOnce() -> T) -> T {
    run()
}

/// Reads the streams of a [`Linked`].
struct Cursor {
    opcode: *const Opcode,
    operand: *const Operand,
}

impl Cursor {
    /// # Safety
    ///
    /// The position is that of an instruction.
    #[inline(always)]
    unsafe fn at(code: &Linked, opcode: usize, operand: usize) -> Self {
        // SAFETY: an instruction starts within both streams, or at the end of the operands.
        unsafe {
            Self {
                opcode: code.opcodes.as_ptr().add(opcode),
                operand: code.operands.as_ptr().add(operand),
            }
        }
    }

    /// # Safety
    ///
    /// The current instruction has `N` more operands.
    #[inline(always)]
    unsafe fn take<const N: usize>(&mut self) -> [Operand; N] {
        // SAFETY: the caller says that they are there.
        unsafe {
            let operands = self.operand.cast::<[Operand; N]>().read();
            self.operand = self.operand.add(N);
            operands
        }
    }

    /// The number of the instruction whose opcode was read last.
    #[inline(always)]
    fn instruction(&self, code: &Linked) -> usize {
        (self.opcode.addr() - code.opcodes.as_ptr().addr()) / size_of::<Opcode>() - 1
    }
}

/// Runs a lane function of `N` operands.
///
/// # Safety
///
/// The cursor is at a target and `N` sources that meet the terms of [`Raw`].
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn map<const N: usize, const WIDE: bool>(
    file: Raw,
    cursor: &mut Cursor,
    function: impl Fn([u32; N]) -> u32,
) {
    // SAFETY: the caller's.
    unsafe {
        let ([target], sources) = (cursor.take(), cursor.take::<N>());
        let mut words = [0; N];
        if !WIDE {
            for number in 0..N {
                words[number] = file.first(sources[number]);
            }
            return file.set_first(target, function(words));
        }
        file.map_chunks(
            target,
            &sources,
            #[inline(always)]
            |chunks| {
                let (mut words, mut results) = (words, [0; CHUNK]);
                let mut lane = 0;
                // These plain loops cost least in a build without optimisation.
                while lane < CHUNK {
                    let mut number = 0;
                    while number < N {
                        words[number] = chunks[number][lane];
                        number += 1;
                    }
                    results[lane] = function(words);
                    lane += 1;
                }
                results
            },
        );
    }
}

/// The difference between the lanes of a quad that are `apart` from each other.
///
/// # Safety
///
/// As for `map` with one source.
#[inline(always)]
unsafe fn derivative<const APART: usize, const WIDE: bool>(file: Raw, cursor: &mut Cursor) {
    // SAFETY: the caller's.
    unsafe {
        if !WIDE {
            return map::<1, false>(file, cursor, |[a]| sub(a, a));
        }
        let ([target], sources) = (cursor.take(), cursor.take::<1>());
        file.map_chunks(
            target,
            &sources,
            #[inline(always)]
            |[chunk]| std::array::from_fn(|lane| sub(chunk[lane | APART], chunk[lane & !APART])),
        );
    }
}

/// # Safety
///
/// `code` was linked from validated bytecode for the state's file, and `start` is one of its
/// stages. If `WIDE`, the file is wide and the stage writes no scalar.
#[inline(always)]
unsafe fn interpret<I: Instructions, const WIDE: bool>(
    instructions: I,
    code: &Linked,
    start: Position,
    state: &mut State,
    context: &mut Context,
) -> Result<(), Stop> {
    // SAFETY: the validator has checked that each instruction has the operands that are taken here,
    // that they are registers, and that every path reaches an `End`. `file` is made anew after
    // each other use of the state.
    unsafe {
        let mut cursor = Cursor::at(code, start.opcode, start.operand);
        let mut file = state.file.raw();
        macro_rules! any {
            ($mask:expr, $flip:expr) => {
                if WIDE { file.any($mask, $flip) } else { ((file.first($mask) ^ $flip) as i32) < 0 }
            };
        }
        macro_rules! skip_unless_any {
            ($flip:expr) => {{
                let [mask, opcode, operand] = cursor.take();
                if !any!(mask, $flip) {
                    cursor = Cursor::at(code, opcode.number(), operand.number());
                }
            }};
        }
        macro_rules! dispatch {
            ($($name:ident $function:ident($($operand:ident),*) $tree:tt;)*) => {
                let opcode = cursor.opcode.read();
                cursor.opcode = cursor.opcode.add(1);
                match opcode {
                    $(Opcode::$name => map::<_, WIDE>(file, &mut cursor, lane::$function),)*
                    Opcode::Ddx => derivative::<1, WIDE>(file, &mut cursor),
                    Opcode::Ddy => derivative::<2, WIDE>(file, &mut cursor),
                    Opcode::Fetch => {
                        let [target, a, b, unit] = cursor.take();
                        let texels = context.textures.get(unit.number()).copied().unwrap_or(&[]);
                        if WIDE {
                            file.map_chunks(target, &[a, b], #[inline(always)] |[a, b]| instructions.fetch(texels, a, b));
                        } else {
                            file.set_first(target, texel(texels, file.first(a), file.first(b)));
                        }
                    }
                    Opcode::SkipIfNone => skip_unless_any!(0),
                    Opcode::SkipIfAll => skip_unless_any!(u32::MAX),
                    Opcode::Repeat => {
                        let [mask, opcode, operand] = cursor.take();
                        if any!(mask, 0) {
                            let here = cursor.instruction(code);
                            state.steps += (here + 1 - opcode.number()) as u64;
                            if state.steps > context.limits.steps {
                                return Err(Stop::StepLimit(state.bytecode.instructions()[here].span));
                            }
                            if context.limits.cancel.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
                                return Err(Stop::Cancelled);
                            }
                            cursor = Cursor::at(code, opcode.number(), operand.number());
                        }
                    }
                    Opcode::Other => {
                        let [targets, sources] = cursor.take().map(Operand::number);
                        let operands = std::slice::from_raw_parts(cursor.operand, targets + sources);
                        cursor.operand = cursor.operand.add(operands.len());
                        let lanes = if WIDE { state.file.lanes() } else { 1 };
                        state.other(cursor.instruction(code), operands.split_at(targets), lanes, context)?;
                        file = state.file.raw();
                    }
                    Opcode::End => return Ok(()),
                }
            };
        }
        loop {
            kernels!(dispatch);
        }
    }
}
