//! Bytecode in the form that the wide interpreter reads: each instruction has its function, and
//! its registers have become places in one file.

use std::ops::Range;

use super::BLOCK;
use super::file::{File, Operand};
use super::kernels::{Kernels, Run};
use crate::bytecode::{Bytecode, Instruction, Operation, Register};

/// The depth of the instructions that write a scalar, and so run on one block.
pub(super) const SCALAR: usize = 0;
/// The depth of the instructions that run on every block with a live lane.
pub(super) const OUTERMOST: usize = 1;

#[derive(Clone, Copy)]
pub(super) enum Action {
    /// The operands are a target and as many sources as the function takes.
    Run(Run),
    /// The operands are a target and two sources.
    Fetch(u16),
    /// Gives the next depth the blocks where a mask, after an exclusive or with `flip`, holds in
    /// some lane. If there are none it jumps.
    Narrow {
        flip: u32,
        to: usize,
    },
    /// Keeps the blocks where a mask holds in some lane. It jumps if there are any, and a second
    /// operand, where there is one, holds too.
    Repeat {
        to: usize,
        steps: u64,
    },
    /// Left to `memory`. So many of the operands are targets.
    Other {
        targets: usize,
    },
    End,
}

#[derive(Clone)]
pub(super) struct Step {
    pub action: Action,
    /// Which list of blocks it runs on: one more for each loop or skipped region around it.
    pub depth: usize,
    /// Within [`Linked::operands`].
    pub operands: Range<usize>,
}

#[derive(Clone)]
pub(super) struct Linked {
    /// One for each instruction. Those of the uniform stage never run.
    pub steps: Vec<Step>,
    pub operands: Vec<Operand>,
    /// Where each stage starts, unless it is empty.
    pub stages: [Option<usize>; 3],
    /// One more than the greatest depth.
    pub depths: usize,
}

impl Linked {
    /// The file has at least a block of lanes.
    pub(super) fn new(bytecode: &Bytecode, file: &File, kernels: &Kernels) -> Self {
        assert!(file.lanes() >= BLOCK, "a kernel works on whole blocks");
        let mut code =
            Self { steps: Vec::new(), operands: Vec::new(), stages: [None; 3], depths: 0 };
        let (mut open, mut costs, mut stage, mut first) = (Vec::new(), vec![0], 0, 0);
        for (at, instruction) in bytecode.instructions().iter().enumerate() {
            let Instruction { operation, targets, sources, .. } = instruction;
            while open.pop_if(|&mut end| end <= at).is_some() {}
            let is_scalar = matches!(targets[..], [Register::Scalar(_)]);
            let depth = if is_scalar { SCALAR } else { OUTERMOST + open.len() };
            costs.push(costs[at] + u64::from(operation.steps()));
            let (action, operands) = match *operation {
                Operation::Kernel(kernel) => {
                    let bit = |source: &Register| u8::from(matches!(source, Register::Scalar(_)));
                    let scalars =
                        sources.iter().rev().fold(0, |bits, source| bits << 1 | bit(source));
                    (Action::Run(kernels.best(kernel, scalars)), 1 + kernel.arity())
                }
                Operation::Ddx => (Action::Run(kernels.ddx), 2),
                Operation::Ddy => (Action::Run(kernels.ddy), 2),
                Operation::Fetch(unit) => (Action::Fetch(unit), 3),
                Operation::SkipIfNone(to) | Operation::SkipIfAll(to) => {
                    open.push(to as usize);
                    let flip = if let Operation::SkipIfAll(_) = operation { u32::MAX } else { 0 };
                    (Action::Narrow { flip, to: to as usize }, 1)
                }
                Operation::Repeat(to) => {
                    let (to, steps) = (to as usize, costs[at + 1] - costs[to as usize]);
                    (Action::Repeat { to, steps }, sources.len())
                }
                Operation::End => {
                    code.stages[stage] = (at > first).then_some(first);
                    (stage, first) = (stage + 1, at + 1);
                    (Action::End, 0)
                }
                _ => (Action::Other { targets: targets.len() }, targets.len() + sources.len()),
            };
            let start = code.operands.len();
            code.operands.extend(targets.iter().chain(sources).map(|&it| file.operand(it)));
            assert_eq!(
                code.operands.len() - start,
                operands,
                "a kernel reads all its operands unchecked"
            );
            code.steps.push(Step { action, depth, operands: start..start + operands });
            code.depths = code.depths.max(OUTERMOST + open.len() + 1);
        }
        code
    }
}
