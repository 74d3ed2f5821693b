//! The dispatch loop for many lanes.

#![allow(unsafe_code)]

use super::file::Operand;
use super::host::{Context, Stop};
use super::link::{Linked, Opcode, Position};
use super::memory::State;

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

/// Runs one stage in every lane.
///
/// # Safety
///
/// `code` was linked for the state's file, which is wide, and `start` is one of its stages.
pub(super) unsafe fn wide(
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
        let (blocks, any) = ((state.file.lanes() / super::BLOCK) as u64, wide.any);
        loop {
            let opcode = cursor.opcode.read();
            cursor.opcode = cursor.opcode.add(1);
            match opcode {
                Opcode::Kernel(kernel) => {
                    cursor.operand = wide.each[kernel as usize](file, cursor.operand)
                }
                Opcode::Ddx => cursor.operand = (wide.ddx)(file, cursor.operand),
                Opcode::Ddy => cursor.operand = (wide.ddy)(file, cursor.operand),
                Opcode::Fetch => {
                    let [target, a, b, unit] = cursor.take();
                    let texels = context.textures.get(unit.number()).copied().unwrap_or(&[]);
                    (wide.fetch)(file, &[target, a, b], texels);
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
                        context.limits.check_cancelled()?;
                        cursor = Cursor::at(code, opcode.number(), operand.number());
                    }
                }
                Opcode::Other => {
                    let [targets, sources] = cursor.take();
                    let count = targets.number() + sources.number();
                    let operands = std::slice::from_raw_parts(cursor.operand, count)
                        .split_at(targets.number());
                    cursor.operand = cursor.operand.add(count);
                    let lanes = state.file.lanes();
                    state.other(cursor.instruction(code), operands, lanes, context)?;
                    file = state.file.raw();
                }
                Opcode::End => return Ok(()),
            }
        }
    }
}
