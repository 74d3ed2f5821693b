//! Decides how each basic block is left: a jump passes over empty blocks, and a chain of tests of
//! one value becomes a jump table.

use rustc_hash::FxHashMap;

use super::blocks::{BlockId, Blocks, ENTRY, End};
use super::place::{Body, File};
use super::{Comparison, Condition};
use crate::bytecode::Register;
use crate::bytecode::kernel::Kernel;
use crate::source::Span;

/// The fewest cases that are worth a jump table.
const MIN_CASES: usize = 3;
/// The most entries of a jump table, for each of its cases.
const MAX_ENTRIES_A_CASE: i64 = 16;

#[derive(Clone)]
pub(super) enum Exit {
    Jump(BlockId),
    /// To the first block if the condition holds.
    Branch(Condition<Register>, [BlockId; 2], Span),
    /// To entry `selector - first`, or else to the last entry.
    Switch {
        selector: Register,
        first: u32,
        entries: Vec<BlockId>,
        span: Span,
    },
    Return(Option<u32>),
}

struct Flow<'a> {
    blocks: &'a Blocks,
    bodies: &'a [Body],
    constants: FxHashMap<u32, u32>,
    /// For each block, where a jump to it first finds work.
    shortcuts: Vec<BlockId>,
}

/// The exit of each block that can be reached.
pub(super) fn exits(blocks: &Blocks, bodies: &[Body], file: &File) -> Vec<Option<Exit>> {
    let mut shortcuts: Vec<BlockId> = (0..bodies.len()).collect();
    for block in (0..bodies.len()).rev() {
        if let (End::Jump(to), []) = (blocks.all[block].end, &bodies[block].steps[..]) {
            shortcuts[block] = shortcuts[to];
        }
    }
    let constants = file.registers.constants.iter().copied().collect();
    let flow = Flow { blocks, bodies, constants, shortcuts };
    let mut exits = vec![None; bodies.len()];
    let mut reached: Vec<_> = blocks.routines.values().copied().chain([ENTRY]).collect();
    while let Some(block) = reached.pop() {
        if exits[block].is_none() {
            let plain = flow.exit(block);
            reached.extend(match exits[block].insert(flow.switch(&plain).unwrap_or(plain)) {
                Exit::Jump(to) => std::slice::from_ref(to),
                Exit::Branch(_, both, _) => &both[..],
                Exit::Switch { entries, .. } => entries,
                Exit::Return(_) => &[],
            });
        }
    }
    exits
}

impl Flow<'_> {
    fn exit(&self, block: BlockId) -> Exit {
        match (self.blocks.all[block].end, self.bodies[block].branch) {
            (End::Jump(to), _) => Exit::Jump(self.shortcuts[to]),
            (_, Some((condition, span))) => {
                Exit::Branch(condition, [1, 2].map(|edge| self.shortcuts[block + edge]), span)
            }
            (End::Return(routine), _) => Exit::Return(routine),
            (End::Branch, None) => Exit::Return(None),
        }
    }

    /// The register and the constant that an exit compares, and where it goes if they are equal
    /// and if not.
    fn case(&self, exit: &Exit) -> Option<(Register, i32, [BlockId; 2])> {
        let &Exit::Branch(Condition { test, sources }, [yes, no], _) = exit else { return None };
        let is_equality = match test.comparison {
            Comparison::Word(Kernel::IEq) => test.holds,
            Comparison::Word(Kernel::INe) => !test.holds,
            _ => return None,
        };
        let [selector, Register::Scalar(label)] = sources else { return None };
        let label = *self.constants.get(&label)? as i32;
        Some((selector, label, if is_equality { [yes, no] } else { [no, yes] }))
    }

    fn switch(&self, exit: &Exit) -> Option<Exit> {
        let &Exit::Branch(.., span) = exit else { return None };
        let (selector, label, [to, mut otherwise]) = self.case(exit)?;
        let (mut cases, mut low, mut high) = (vec![(label, to)], label, label);
        while self.bodies[otherwise].steps.is_empty()
            && let Some((tested, label, [to, next])) = self.case(&self.exit(otherwise))
            && tested == selector
            && next > otherwise
        {
            let (least, most) = (low.min(label), high.max(label));
            if i64::from(most) - i64::from(least) > MAX_ENTRIES_A_CASE * (cases.len() as i64 + 16) {
                break;
            }
            cases.push((label, to));
            (low, high, otherwise) = (least, most, next);
        }
        let mut entries = vec![otherwise; high.abs_diff(low) as usize + 2];
        // Of two tests for one label, the first decides.
        cases.iter().rev().for_each(|&(label, to)| entries[label.abs_diff(low) as usize] = to);
        (cases.len() >= MIN_CASES).then_some(Exit::Switch {
            selector,
            first: low as u32,
            entries,
            span,
        })
    }
}
