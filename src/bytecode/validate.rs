//! Checks what the interpreter takes for granted.

use std::ops::Range;

use super::{Bytecode, Instruction, Operation, Register, Single};
use crate::ir::graph::Space;

impl Bytecode {
    /// Every register exists, every instruction has the operands of its operation, and every jump
    /// lands within its own stage, of which there are three.
    pub(super) fn validate(&self) -> Result<(), String> {
        let registers = &self.registers;
        let scalars = (registers.constants.iter().chain(&registers.uniforms).map(|pair| &pair.0))
            .chain(registers.broadcasts.iter().flatten());
        let vectors =
            (registers.inputs.iter().flatten()).chain(&registers.live).chain(&registers.outputs);
        let mut named = (scalars.map(|&number| Register::Scalar(number)))
            .chain(vectors.map(|&number| Register::Vector(number)));
        if !named.all(|register| self.has(register)) {
            return Err("an input or an output is in no register".into());
        }
        if self.words_of(Space::Pool) > self.pool.len() {
            return Err("an array reaches past the constants".into());
        }
        let ends = |instruction: &Instruction| instruction.operation == Operation::End;
        let stages: Vec<_> = self.instructions.split_inclusive(ends).collect();
        if stages.len() != 3 || !self.instructions.last().is_some_and(ends) {
            return Err("there are not three stages".into());
        }
        let mut start = 0;
        for (number, stage) in stages.iter().enumerate() {
            for (at, instruction) in (start..).zip(*stage) {
                self.check(instruction, number == 0, [start, at, start + stage.len() as u32])
                    .map_err(|fault| format!("instruction {at} {fault}"))?;
            }
            start += stage.len() as u32;
        }
        Ok(())
    }

    fn has(&self, register: Register) -> bool {
        match register {
            Register::Scalar(number) => number < self.registers.scalars,
            Register::Vector(number) => number < self.registers.vectors,
        }
    }

    fn check(
        &self,
        instruction: &Instruction,
        uniform: bool,
        [start, at, end]: [u32; 3],
    ) -> Result<(), &'static str> {
        let Instruction { operation, targets, sources, .. } = instruction;
        let is_scalar = |register: &Register| matches!(register, Register::Scalar(_));
        let shape = match *operation {
            Operation::Kernel(kernel) => (1, kernel.arity()),
            Operation::Wide(..) => (1, 4),
            Operation::Fetch(_) => (1, 2),
            Operation::Ddx | Operation::Ddy | Operation::Read(_) => (1, 1),
            Operation::Write(_) => (0, 3),
            Operation::Call(_) => (targets.len(), sources.len().max(1)),
            Operation::SkipIfNone(to) | Operation::SkipIfAll(to) if to <= at || to >= end => {
                return Err("does not jump forward within its stage");
            }
            Operation::Repeat(to) if to < start || to > at => {
                return Err("does not jump back within its stage");
            }
            Operation::Repeat(_) => (0, sources.len().clamp(1, 2)),
            Operation::Single(single) => {
                self.check_single(single, start..end)?;
                let (target, sources) = single.widths();
                (usize::from(target > 0), sources.len())
            }
            Operation::End => (0, 0),
            _ => (0, 1),
        };
        if shape != (targets.len(), sources.len()) {
            Err("has the wrong number of operands")
        } else if !instruction.operands().all(|(first, words)| self.has(first.after(words - 1))) {
            Err("names a register that does not exist")
        } else if uniform && !targets.iter().all(is_scalar) {
            Err("writes a register of another stage")
        } else if targets.iter().any(is_scalar) && !sources.iter().all(is_scalar) {
            Err("writes a scalar from a vector")
        } else {
            Ok(())
        }
    }

    fn check_single(&self, single: Single, stage: Range<u32>) -> Result<(), &'static str> {
        let table = match single {
            Single::Switch { table, .. } => {
                self.tables.get(table as usize).map_or(&[][..], Vec::as_slice)
            }
            _ => &[stage.start],
        };
        match single {
            _ if !self.branches => Err("is for a single invocation"),
            _ if table.is_empty() => Err("has no jump table"),
            _ if !table.iter().chain(&single.destination()).all(|to| stage.contains(to)) => {
                Err("does not jump within its stage")
            }
            Single::Load(access, _) | Single::Store(access, _) if !access.fits() => {
                Err("reaches past its array")
            }
            Single::Store(access, _) if access.array.space == Space::Pool => {
                Err("writes a constant")
            }
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Builder;

    #[test]
    fn damaged_bytecode_is_refused() {
        let mut builder = Builder::new();
        let (a, b) = (builder.input(0), builder.input(1));
        let sum = builder.add(a, b);
        let sound = Bytecode::new(&builder.finish(&[sum]));
        let fault = |damage: fn(&mut Bytecode)| {
            let mut bytecode = sound.clone();
            damage(&mut bytecode);
            bytecode.validate().unwrap_err()
        };
        assert!(fault(|code| code.registers.vectors = 2).contains("in no register"));
        assert!(fault(|code| _ = code.instructions.pop()).contains("three stages"));
        assert!(
            fault(|code| _ = code.instructions[2].sources.pop()).contains("number of operands")
        );
        assert!(
            fault(|code| code.instructions[2].sources[0] = Register::Scalar(0)).contains("exist")
        );
        assert!(
            fault(|code| code.instructions[2].operation = Operation::Repeat(0)).contains("back")
        );
        assert!(
            fault(|code| code.instructions[2].operation = Operation::SkipIfAll(4))
                .contains("forward")
        );
        assert!(fault(|code| code.instructions.swap(0, 2)).contains("another stage"));
    }
}
