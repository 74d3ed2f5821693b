//! The dispatch loop, compiled once for a single lane and once for many.

#![allow(unsafe_code)]

use std::sync::atomic::Ordering;

use super::file::{Operand, Raw};
use super::host::{Context, Stop};
use super::kernels::texel;
use super::link::{Linked, Opcode, Position};
use super::memory::State;
use crate::bytecode::kernel::{Kernel, kernels, lane};

/// Runs one stage in the first lane.
pub(super) fn narrow(
    code: &Linked,
    start: Position,
    state: &mut State,
    context: &mut Context,
) -> Result<(), Stop> {
    // SAFETY: `code` was linked for this state's file, and `Machine` keeps the two together.
    unsafe { interpret::<false>(code, start, state, context) }
}

/// Runs one stage that writes vectors in every lane of a wide file.
pub(super) fn wide(
    code: &Linked,
    start: Position,
    state: &mut State,
    context: &mut Context,
) -> Result<(), Stop> {
    assert!(state.file.lanes() > 1);
    // SAFETY: as in `narrow`. The file is wide, and the validator lets only the first stage, which
    // `Machine` runs narrowly, write scalars.
    unsafe { interpret::<true>(code, start, state, context) }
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

/// Runs a lane function of `N` operands in the first lane.
///
/// # Safety
///
/// The cursor is at a target and `N` sources that meet the terms of [`Raw`].
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn in_first_lane<const N: usize>(
    file: Raw,
    cursor: &mut Cursor,
    function: impl Fn([u32; N]) -> u32,
) {
    // SAFETY: the caller's.
    unsafe {
        let ([target], sources) = (cursor.take(), cursor.take::<N>());
        let (mut words, mut number) = ([0; N], 0);
        while number < N {
            words[number] = file.first(sources[number]);
            number += 1;
        }
        file.set_first(target, function(words));
    }
}

/// # Safety
///
/// `code` was linked from validated bytecode for the state's file, and `start` is one of its
/// stages. If `WIDE`, the file is wide and the stage writes no scalar.
#[inline(always)]
unsafe fn interpret<const WIDE: bool>(
    code: &Linked,
    start: Position,
    state: &mut State,
    context: &mut Context,
) -> Result<(), Stop> {
    // SAFETY: the validator has checked that each instruction has the operands that are taken here,
    // that they are registers, and that every path reaches an `End`. `file` is made anew after
    // each other use of the state. The kernels are those of a level that the processor has.
    unsafe {
        let mut cursor = Cursor::at(code, start.opcode, start.operand);
        let (mut file, wide) = (state.file.raw(), state.kernels);
        let blocks = if WIDE { state.file.lanes() / super::BLOCK } else { 1 } as u64;
        let any = |file: Raw, mask, flip| match WIDE {
            true => (wide.any)(file, mask, flip),
            false => ((file.first(mask) ^ flip) as i32) < 0,
        };
        macro_rules! narrow_kernel {
            ($kernel:ident $($name:ident $function:ident($($operand:ident),*) $tree:tt;)*) => {
                match $kernel {
                    $(Kernel::$name => in_first_lane(file, &mut cursor, lane::$function),)*
                }
            };
        }
        loop {
            let opcode = cursor.opcode.read();
            cursor.opcode = cursor.opcode.add(1);
            match opcode {
                Opcode::Kernel(kernel) if WIDE => {
                    cursor.operand = wide.each[kernel as usize](file, cursor.operand)
                }
                Opcode::Kernel(kernel) => {
                    kernels!(narrow_kernel, kernel);
                }
                Opcode::Ddx if WIDE => cursor.operand = (wide.ddx)(file, cursor.operand),
                Opcode::Ddy if WIDE => cursor.operand = (wide.ddy)(file, cursor.operand),
                Opcode::Ddx | Opcode::Ddy => {
                    in_first_lane(file, &mut cursor, |[a]| lane::sub([a, a]))
                }
                Opcode::Fetch => {
                    let [target, a, b, unit] = cursor.take();
                    let texels = context.textures.get(unit.number()).copied().unwrap_or(&[]);
                    if WIDE {
                        (wide.fetch)(file, &[target, a, b], texels);
                    } else {
                        file.set_first(target, texel(texels, file.first(a), file.first(b)));
                    }
                }
                Opcode::SkipIfNone | Opcode::SkipIfAll => {
                    let flip = if let Opcode::SkipIfAll = opcode { u32::MAX } else { 0 };
                    let [mask, opcode, operand] = cursor.take();
                    if !any(file, mask, flip) {
                        cursor = Cursor::at(code, opcode.number(), operand.number());
                    }
                }
                Opcode::Repeat => {
                    let [mask, opcode, operand, steps] = cursor.take();
                    if any(file, mask, 0) {
                        state.steps += steps.number() as u64 * blocks;
                        if state.steps > context.limits.steps {
                            let here = cursor.instruction(code);
                            return Err(Stop::StepLimit(state.bytecode.instructions()[here].span));
                        }
                        if context.limits.cancel.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
                            return Err(Stop::Cancelled);
                        }
                        cursor = Cursor::at(code, opcode.number(), operand.number());
                    }
                }
                Opcode::Other => {
                    let [targets, sources] = cursor.take();
                    let count = targets.number() + sources.number();
                    let operands = std::slice::from_raw_parts(cursor.operand, count)
                        .split_at(targets.number());
                    cursor.operand = cursor.operand.add(count);
                    let lanes = if WIDE { state.file.lanes() } else { 1 };
                    state.other(cursor.instruction(code), operands, lanes, context)?;
                    file = state.file.raw();
                }
                Opcode::End => return Ok(()),
            }
        }
    }
}
