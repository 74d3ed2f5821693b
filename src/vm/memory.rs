//! What a run changes, and the instructions that go lane by lane: arrays, calls and 64-bit numbers.

use std::sync::Arc;

use super::file::{Blocks, File, Operand};
use super::host::{Call, Context, Stop, Table};
use super::kernels::Kernels;
use crate::bytecode::{Bytecode, Operation};
use crate::ir::graph::{Array, Space};

/// What a call of the host counts for against the step limit, in each active lane.
const STEPS_OF_A_CALL: u64 = 20;

#[derive(Clone)]
pub(super) struct State {
    pub bytecode: Arc<Bytecode>,
    pub kernels: &'static Kernels,
    pub file: File,
    /// The lanes of each word lie side by side.
    pub memory: Vec<u32>,
    pub steps: u64,
}

#[inline]
fn word(array: Array, index: u32) -> usize {
    array.base as usize + ((index as i32).max(0) as u32).min(array.words.saturating_sub(1)) as usize
}

impl State {
    /// Runs an instruction in some blocks of lanes.
    #[inline(never)]
    pub(super) fn other(
        &mut self,
        number: usize,
        (targets, sources): (&[Operand], &[Operand]),
        blocks: &Blocks,
        context: &mut Context,
    ) -> Result<(), Stop> {
        let Self { bytecode, file, memory, steps, .. } = self;
        let instruction = &bytecode.instructions()[number];
        let width = file.lanes();
        // Each of these takes as long as a kernel does for many lanes.
        *steps += (blocks.len().min(4) * width.min(super::BLOCK)) as u64 / 4;
        let lanes = || blocks.lanes(width);
        match (instruction.operation, targets, sources) {
            (Operation::Wide(op, part), &[target], &[a, b, c, d]) => {
                for lane in lanes() {
                    file.set(target, lane, op.apply(part, [a, b, c, d].map(|x| file.get(x, lane))));
                }
            }
            (Operation::Read(array), &[target], &[index]) => {
                let (words, stride, own) = match array.space {
                    Space::Lane => (&memory[..], width, 1),
                    Space::Table => (context.table.words(), 1, 0),
                    Space::Pool => (bytecode.pool(), 1, 0),
                };
                file.map(target, index, blocks, |index, lane| {
                    words.get(word(array, index) * stride + lane * own).copied().unwrap_or(0)
                });
            }
            (Operation::Write(array), [], &[mask, index, value]) => {
                let (words, stride, own) = match (array.space, &mut context.table) {
                    (Space::Lane, _) => (&mut memory[..], width, 1),
                    (Space::Table, Table::Own(words)) => (&mut **words, 1, 0),
                    _ => return Ok(()),
                };
                for lane in lanes().filter(|&lane| file.holds(mask, lane)) {
                    let place = word(array, file.get(index, lane)) * stride + lane * own;
                    if let Some(word) = words.get_mut(place) {
                        *word = file.get(value, lane);
                    }
                }
            }
            (Operation::Fill(array, source), [], &[mask])
                if lanes().any(|lane| file.holds(mask, lane)) =>
            {
                let words =
                    &mut memory[array.base as usize * width..][..array.words as usize * width];
                *steps += words.len() as u64 / 16;
                // Filling can be slow, and needs no loop around it once that is unrolled.
                if *steps > context.limits.steps && context.limits.overtime.is_zero() {
                    return Err(Stop::StepLimitInArray(instruction.span));
                }
                context.limits.check_cancelled()?;
                match source.and_then(|base| context.table.words().get(base as usize..)) {
                    Some(table) => {
                        words.chunks_mut(width).zip(table).for_each(|(to, &from)| to.fill(from))
                    }
                    None => words.fill(0),
                }
            }
            // Most calls only report a fault, and then no lane has one.
            (Operation::Call(_), [], &[mask, ..]) if !file.holds_anywhere(mask) => {}
            (Operation::Call(site), results, &[mask, ref arguments @ ..]) => {
                results.iter().for_each(|&result| file.vector_mut(result).fill(0));
                let active = lanes().filter(|&lane| file.holds(mask, lane)).count();
                if active > 0 {
                    *steps += STEPS_OF_A_CALL * active as u64;
                    context.host.call(&mut Call {
                        site,
                        file,
                        blocks,
                        mask,
                        arguments,
                        results,
                        steps,
                    })?;
                }
            }
            _ => {}
        }
        Ok(())
    }
}
