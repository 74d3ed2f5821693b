//! What depends on the order of the instructions: temporaries and texture indirections.

use smallvec::SmallVec;

use super::Usage;
use super::vectorise::{Assembly, Register, Vector, distinct};
use crate::profile::{InstructionSet, Operation, Resource};

/// The instructions whose results these vectors read.
fn sources<'a>(vectors: impl IntoIterator<Item = &'a Vector>) -> SmallVec<[usize; 4]> {
    let results = distinct(vectors.into_iter().flatten()).into_iter().filter_map(|it| match it {
        Register::Result(from) | Register::Indexed(from) => Some(from),
        _ => None,
    });
    let mut sources: SmallVec<_> = results.collect();
    sources.sort_unstable();
    sources
}

/// An order in which each instruction comes as late as it can, which keeps few results waiting.
fn depth_first(assembly: &Assembly) -> Vec<usize> {
    let all = &assembly.instructions;
    let (mut order, mut is_seen) = (Vec::new(), vec![false; all.len()]);
    let outputs = sources(assembly.outputs.iter().map(|it| &it.0));
    let mut pending: Vec<_> = outputs.into_iter().rev().map(|index| (index, false)).collect();
    while let Some((index, is_ready)) = pending.pop() {
        if is_ready {
            order.push(index);
        } else if !std::mem::replace(&mut is_seen[index], true) {
            pending.push((index, true));
            pending.extend(sources(&all[index].operands).into_iter().rev().map(|it| (it, false)));
        }
    }
    order
}

/// For each instruction, the phase of the last look-up that it needs or is, from 1, or else 0. A
/// look-up belongs to the first phase only if it reads an input as it arrives.
fn phases(assembly: &Assembly, order: &[usize]) -> Vec<u32> {
    let mut phases = vec![0; assembly.instructions.len()];
    for &index in order {
        let instruction = &assembly.instructions[index];
        let latest = sources(&instruction.operands).iter().map(|&it| phases[it]).max().unwrap_or(0);
        let is_direct =
            || matches!(distinct(instruction.operands.iter().flatten())[..], [Register::Input(_)]);
        phases[index] = match instruction.operation {
            Operation::Lookup if is_direct() => 1,
            Operation::Lookup => latest.max(1) + 1,
            _ => latest,
        };
    }
    phases
}

/// The texture indirections and the temporaries.
pub(super) fn count(assembly: &Assembly) -> [Usage; 2] {
    let mut order = depth_first(assembly);
    let phases = phases(assembly, &order);
    let is_lookup = |index: usize| assembly.instructions[index].operation == Operation::Lookup;
    let mut indirections = Usage::new(Resource::Indirections);
    for &index in order.iter().filter(|&&index| is_lookup(index)) {
        let more = phases[index].saturating_sub(indirections.used);
        indirections.add(assembly.instructions[index].span, more);
    }
    if assembly.set == InstructionSet::Pixel20 {
        // To keep the phases few, NVIDIA's compiler makes all look-ups of a phase together.
        order.sort_by_key(|&index| (phases[index], !is_lookup(index)));
    }
    [indirections, temporaries(assembly, &order)]
}

/// The registers that hold results at the busiest point. Narrow results share a register.
fn temporaries(assembly: &Assembly, order: &[usize]) -> Usage {
    let all = &assembly.instructions;
    let mut last_read = vec![0; all.len()];
    for (time, &index) in order.iter().enumerate() {
        sources(&all[index].operands).iter().for_each(|&from| last_read[from] = time);
    }
    let lanes = |index: usize| match all[index].width {
        1 if assembly.set != InstructionSet::Pixel20 => 1,
        2 if assembly.set != InstructionSet::Pixel20 => 2,
        _ => 4,
    };
    let (mut live, mut most, mut busiest) = (0u32, 0, 0);
    for (time, &index) in order.iter().enumerate() {
        let ended = sources(&all[index].operands).into_iter().filter(|&it| last_read[it] == time);
        live = live.saturating_sub(ended.map(lanes).sum());
        live += if last_read[index] > time { lanes(index) } else { 0 };
        if live > most {
            (most, busiest) = (live, time);
        }
    }
    let mut usage = Usage::new(Resource::Temporaries);
    let waiting = order.iter().take(busiest + 1).filter(|&&index| last_read[index] > busiest);
    waiting.for_each(|&index| usage.add(all[index].span, 1));
    Usage { used: most.div_ceil(4), ..usage }
}
