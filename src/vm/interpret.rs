//! The dispatch loop for many lanes.
//!
//! An instruction runs on a list of blocks. A loop, or a region that only some lanes need, has a
//! shorter list than the code around it, so a block that is finished costs nothing more.

#![allow(unsafe_code)]

use super::file::{Blocks, Raw};
use super::host::{Context, Stop};
use super::link::{Action, Linked, Step};
use super::memory::State;

/// A step is a simple instruction on so many blocks.
const BLOCKS_A_STEP: usize = 2;
/// A round counts as no more than this many times its instructions, however wide the machine is.
const MAX_STEPS_AN_INSTRUCTION: usize = 2;

/// Runs one stage, from the instruction `at` on.
///
/// # Safety
///
/// `code` was linked for the state's file and kernels. Each list has only blocks of that file,
/// and that for scalars only the first.
pub(super) unsafe fn wide(
    code: &Linked,
    mut at: usize,
    lists: &mut [Blocks],
    state: &mut State,
    context: &mut Context,
) -> Result<(), Stop> {
    let (mut file, kernels): (Raw, _) = (state.file.raw(), state.kernels);
    loop {
        let Step { action, depth, ref operands } = code.steps[at];
        at += 1;
        if let Action::Run(run) = action {
            // SAFETY: `link` has checked the number of operands and made each from this file, and
            // has given a scalar target the list for scalars. `file` is made anew after each other
            // use of the state, and the kernels are those of a level that the processor has.
            unsafe { run(file, code.operands.as_ptr().add(operands.start), &lists[depth]) };
            continue;
        }
        match (action, &code.operands[operands.clone()]) {
            (Action::Fetch(unit), &[target, a, b]) => {
                let texels = context.textures.get(usize::from(unit)).copied().unwrap_or(&[]);
                // SAFETY: the operands, the list and the kernel are those of this state's file.
                unsafe { (kernels.fetch)(file, &[target, a, b], &lists[depth], texels) };
            }
            (Action::Narrow { flip, to }, &[mask]) => {
                lists[depth + 1] = lists[depth];
                // SAFETY: the mask, the list and the kernel are those of this state's file.
                unsafe { (kernels.retain)(file, mask, flip, &mut lists[depth + 1]) };
                if lists[depth + 1].is_empty() {
                    at = to;
                }
            }
            (Action::Repeat { to, steps }, &[mask, ref also @ ..]) => {
                let blocks = &mut lists[depth];
                // SAFETY: the operands, the list and the kernel are those of this state's file.
                unsafe {
                    match also {
                        &[uniform] if !file.holds_at_start(uniform, blocks) => blocks.clear(),
                        _ => (kernels.retain)(file, mask, 0, blocks),
                    }
                }
                if !blocks.is_empty() {
                    let times = blocks.len().div_ceil(BLOCKS_A_STEP).min(MAX_STEPS_AN_INSTRUCTION);
                    state.steps += steps * times as u64;
                    if state.steps > context.limits.steps {
                        return Err(Stop::StepLimit(state.bytecode.instructions()[at - 1].span));
                    }
                    context.limits.check_cancelled()?;
                    at = to;
                }
            }
            (Action::Other { targets }, operands) => {
                state.other(at - 1, operands.split_at(targets), &lists[depth], context)?;
                file = state.file.raw();
            }
            _ => return Ok(()),
        }
    }
}
