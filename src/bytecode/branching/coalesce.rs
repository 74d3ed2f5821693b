//! Gives a phi and its operands one register where their lifetimes do not overlap, and turns the
//! phis that are left into copies.

use std::collections::BTreeMap;

use super::Step;
use super::blocks::{BlockId, Blocks, End};
use super::place::{Body, File};
use crate::bytecode::kernel::Kernel;
use crate::bytecode::{Operation, Register};

/// Counts the start of each block, its steps and its end.
type Time = usize;
/// From when until when a register is live, excluding the step that reads it last.
type Lifetime = BTreeMap<Time, Time>;

/// Which 64-bit register a vector is part of.
fn slot(register: Register) -> Option<usize> {
    match register {
        Register::Vector(number) => Some(number as usize / 2),
        Register::Scalar(_) => None,
    }
}

/// The slots that share a register, as a union-find forest.
struct Classes {
    parents: Vec<usize>,
    /// That of a root is the whole class's. Only the slots that may be coalesced have one.
    lifetimes: Vec<Option<Lifetime>>,
}

impl Classes {
    fn root(&self, mut slot: usize) -> usize {
        while self.parents[slot] != slot {
            slot = self.parents[slot];
        }
        slot
    }

    fn renamed(&self, register: Register) -> Register {
        let rename = |slot| Register::Vector(2 * self.root(slot) as u32 + register.number() % 2);
        slot(register).map_or(register, rename)
    }

    fn try_to_merge(&mut self, a: usize, b: usize) {
        let mut roots = [a, b].map(|slot| self.root(slot));
        roots.sort_by_key(|&root| self.lifetimes[root].as_ref().map(Lifetime::len));
        if let Ok([Some(small), Some(large)]) = self.lifetimes.get_disjoint_mut(roots)
            && !small.iter().any(|(&from, &to)| overlaps(large, from, to))
        {
            large.extend(std::mem::take(small));
            self.parents[roots[0]] = roots[1];
        }
    }

    fn is_live(&self, register: Register, time: Time) -> bool {
        let lifetime = slot(register).and_then(|slot| self.lifetimes[self.root(slot)].as_ref());
        lifetime.is_none_or(|lifetime| overlaps(lifetime, time, time + 1))
    }
}

fn overlaps(lifetime: &Lifetime, from: Time, to: Time) -> bool {
    lifetime.range(..to).next_back().is_some_and(|(_, &end)| end > from)
}

pub(super) fn coalesce(blocks: &Blocks, bodies: &mut [Body], file: &mut File) {
    let mut starts = vec![0];
    for body in bodies.iter() {
        starts.push(starts[starts.len() - 1] + body.steps.len() + 2);
    }
    let lifetimes = lifetimes(blocks, bodies, file, &starts);
    let mut classes = Classes { parents: (0..lifetimes.len()).collect(), lifetimes };

    // The copies that would run most often are the first to go.
    let mut copies = Vec::new();
    for (block, body) in blocks.all.iter().zip(bodies.iter()) {
        for phi in &body.phis {
            let operands = phi.sources.iter().zip(&block.predecessors).rev();
            let whole = operands.filter(|(source, _)| source.number().is_multiple_of(2));
            copies.extend(
                whole.map(|(&it, &from)| (blocks.all[from].loops, slot(phi.targets[0]), slot(it))),
            );
        }
    }
    copies.sort_by_key(|&(loops, ..)| std::cmp::Reverse(loops));
    for (_, target, source) in copies {
        target
            .zip(source)
            .into_iter()
            .for_each(|(target, source)| classes.try_to_merge(target, source));
    }

    for body in bodies.iter_mut() {
        let steps = body.phis.iter_mut().chain(&mut body.steps);
        steps.flat_map(Step::registers_mut).for_each(|it| *it = classes.renamed(*it));
        let tested = body.branch.iter_mut().flat_map(|(condition, _)| &mut condition.sources);
        tested.for_each(|it| *it = classes.renamed(*it));
    }
    for output in &mut file.registers.outputs {
        *output = classes.renamed(Register::Vector(*output)).number();
    }
    for (number, block) in blocks.all.iter().enumerate() {
        let phis = std::mem::take(&mut bodies[number].phis);
        for (place, &from) in block.predecessors.iter().enumerate() {
            let copy = |phi: &Step<Register>| {
                Step::new(phi.operation, [phi.sources[place]], phi.span).writing(phi.targets[0])
            };
            let copies = in_sequence(phis.iter().map(copy).collect(), file);
            // Before a loop's last branch they save a jump, if nothing after the loop minds.
            let harmless = |&latch: &BlockId| {
                let other_edge = starts[if from == latch + 1 { latch + 2 } else { latch + 1 }];
                let tested = bodies[latch].branch.iter().flat_map(|it| it.0.sources).map(slot);
                let tested: Vec<_> = tested.collect();
                let is_free =
                    |it: Register| !tested.contains(&slot(it)) && !classes.is_live(it, other_edge);
                bodies[from].steps.is_empty()
                    && copies.iter().all(|copy| {
                        slot(copy.targets[0]) >= Some(classes.parents.len())
                            || is_free(copy.targets[0])
                    })
            };
            let home = blocks.latch_before(from).filter(harmless).unwrap_or(from);
            bodies[home].steps.extend(copies);
        }
    }
}

impl Step<Register> {
    fn registers_mut(&mut self) -> impl Iterator<Item = &mut Register> {
        let tested = self.conditions.iter_mut().flat_map(|condition| &mut condition.sources);
        self.targets.iter_mut().chain(&mut self.sources).chain(tested)
    }
}

/// The lifetime of each slot that a phi reads or writes and an instruction of its own defines.
fn lifetimes(
    blocks: &Blocks,
    bodies: &[Body],
    file: &File,
    starts: &[Time],
) -> Vec<Option<Lifetime>> {
    let slots = file.registers.vectors as usize / 2;
    let (mut definitions, mut matters) = (vec![None; slots], vec![false; slots]);
    let mut uses: Vec<(usize, BlockId, Time)> = Vec::new();
    let mut used = |register, block, time| uses.extend(slot(register).map(|it| (it, block, time)));
    let end = |block: BlockId| starts[block + 1] - 1;
    for (block, body) in bodies.iter().enumerate() {
        let mut define = |step: &Step<Register>, time| {
            let is_plain = !matches!(step.operation, Operation::Call(_));
            if let Some(slot) = step.targets.first().and_then(|&it| slot(it)).filter(|_| is_plain) {
                definitions[slot] = Some((block, time));
            }
        };
        for phi in &body.phis {
            define(phi, starts[block]);
            phi.targets
                .iter()
                .chain(&phi.sources)
                .filter_map(|&it| slot(it))
                .for_each(|it| matters[it] = true);
            let operands = phi.sources.iter().zip(&blocks.all[block].predecessors);
            operands.for_each(|(&source, &from)| used(source, from, end(from)));
        }
        for (step, time) in body.steps.iter().zip(starts[block] + 1..) {
            define(step, time);
            step.all_sources().for_each(|&source| used(source, block, time));
        }
        body.branch.iter().flat_map(|it| it.0.sources).for_each(|it| used(it, block, end(block)));
        if blocks.all[block].end == End::Return(None) && block != super::blocks::UNIFORM {
            file.registers
                .outputs
                .iter()
                .for_each(|&it| used(Register::Vector(it), block, end(block)));
        }
    }
    uses.retain(|&(slot, ..)| matters[slot]);
    uses.sort_unstable();

    let mut lifetimes = vec![None; slots];
    let mut live_out = vec![usize::MAX; bodies.len()];
    for uses in uses.chunk_by(|a, b| a.0 == b.0) {
        let slot = uses[0].0;
        let Some((home, defined)) = definitions[slot] else { continue };
        let mut lifetime = Lifetime::new();
        let mut pending: Vec<_> = uses.iter().map(|&(_, block, time)| (block, time)).collect();
        while let Some((block, time)) = pending.pop() {
            let until =
                lifetime.entry(if block == home { defined } else { starts[block] }).or_insert(time);
            *until = time.max(*until);
            for &from in blocks.all[block].predecessors.iter().filter(|_| block != home) {
                if std::mem::replace(&mut live_out[from], slot) != slot {
                    pending.push((from, starts[from + 1]));
                }
            }
        }
        lifetimes[slot] = Some(lifetime);
    }
    lifetimes
}

/// Orders copies that are meant to happen at once, so that none overwrites another's source.
fn in_sequence(mut copies: Vec<Step<Register>>, file: &mut File) -> Vec<Step<Register>> {
    copies.retain(|copy| copy.targets[0] != copy.sources[0]);
    let mut ordered = Vec::new();
    while let Some(last) = copies.len().checked_sub(1) {
        let reads = |reader: &Step<Register>, target| slot(reader.sources[0]) == slot(target);
        let is_free = |&at: &usize| {
            (0..=last).all(|other| other == at || !reads(&copies[other], copies[at].targets[0]))
        };
        if let Some(free) = (0..=last).find(is_free) {
            ordered.push(copies.remove(free));
            continue;
        }
        // The rest are cycles, and a spare register breaks one.
        let (target, spare, span) = (copies[last].targets[0], file.vector(), copies[last].span);
        let both = Operation::Single(super::Single::Both(Kernel::Copy));
        ordered.push(Step::new(both, [target], span).writing(spare));
        for copy in copies.iter_mut().filter(|copy| reads(copy, target)) {
            copy.sources[0] = spare.after(copy.sources[0].number() % 2);
        }
    }
    ordered
}
