//! Bytecode in the form that the interpreter reads: a stream of opcodes, and one of operands whose
//! registers have become places in one file.

use super::file::{File, Operand};
use crate::bytecode::kernel::Kernel;
use crate::bytecode::{Bytecode, Instruction, Operation};

/// One byte. Each says what it has in the stream of operands.
#[derive(Clone, Copy, Debug)]
pub(super) enum Opcode {
    /// Target, sources.
    Kernel(Kernel),
    Ddx,
    Ddy,
    /// Target, two sources, unit.
    Fetch,
    /// Mask, and where to go on in each stream.
    SkipIfNone,
    SkipIfAll,
    /// The same, and the steps of one round.
    Repeat,
    /// Left to `memory`: the numbers of targets and of sources, and then those.
    Other,
    End,
}

fn opcode(operation: Operation) -> Opcode {
    match operation {
        Operation::Kernel(kernel) => Opcode::Kernel(kernel),
        Operation::Ddx => Opcode::Ddx,
        Operation::Ddy => Opcode::Ddy,
        Operation::Fetch(_) => Opcode::Fetch,
        Operation::SkipIfNone(_) => Opcode::SkipIfNone,
        Operation::SkipIfAll(_) => Opcode::SkipIfAll,
        Operation::Repeat(_) => Opcode::Repeat,
        Operation::End => Opcode::End,
        _ => Opcode::Other,
    }
}

/// A position in both streams.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Position {
    pub opcode: usize,
    pub operand: usize,
}

#[derive(Clone)]
pub(super) struct Linked {
    /// One for each instruction.
    pub opcodes: Vec<Opcode>,
    pub operands: Vec<Operand>,
    /// Where each stage starts, unless it is empty.
    pub stages: [Option<Position>; 3],
}

impl Linked {
    pub(super) fn new(bytecode: &Bytecode, file: &File) -> Self {
        let instructions = bytecode.instructions();
        let (mut operands, mut starts) = (Vec::new(), vec![0; instructions.len()]);
        let mut steps = vec![0];
        for (number, instruction) in instructions.iter().enumerate() {
            steps.push(steps[number] + instruction.operation.steps() as usize);
        }
        // A forward jump needs the starts, which the first pass finds.
        for _ in 0..2 {
            operands.clear();
            for (number, instruction) in instructions.iter().enumerate() {
                starts[number] = operands.len();
                encode(instruction, file, &starts, &mut operands);
                if let Operation::Repeat(top) = instruction.operation {
                    operands.push(Operand::immediate(steps[number + 1] - steps[top as usize]));
                }
            }
        }
        let (mut stages, mut first) = ([None; 3], 0);
        let ends =
            (0..instructions.len()).filter(|&at| instructions[at].operation == Operation::End);
        for (stage, end) in stages.iter_mut().zip(ends) {
            *stage = (end > first).then_some(Position { opcode: first, operand: starts[first] });
            first = end + 1;
        }
        let opcodes =
            instructions.iter().map(|instruction| opcode(instruction.operation)).collect();
        Self { opcodes, operands, stages }
    }
}

fn encode(instruction: &Instruction, file: &File, starts: &[usize], operands: &mut Vec<Operand>) {
    let Instruction { operation, targets, sources, .. } = instruction;
    if let Opcode::Other = opcode(*operation) {
        operands.extend([targets.len(), sources.len()].map(Operand::immediate));
    }
    operands.extend(targets.iter().chain(sources).map(|&register| file.operand(register)));
    match *operation {
        Operation::Fetch(unit) => operands.push(Operand::immediate(unit.into())),
        Operation::SkipIfNone(to) | Operation::SkipIfAll(to) | Operation::Repeat(to) => {
            operands.extend([to as usize, starts[to as usize]].map(Operand::immediate));
        }
        _ => {}
    }
}
