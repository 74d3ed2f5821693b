//! Counts instructions, with the moves that the hardware's rules on operands add.

use rustc_hash::FxHashSet;

use super::Usage;
use super::vectorise::{Assembly, Instruction, Register, Vector, distinct};
use crate::profile::{InstructionSet, Operation, Resource};

/// The swizzles of ps_2_0, besides those that repeat one lane.
const PIXEL_20_SWIZZLES: [[u32; 4]; 4] = [[0, 1, 2, 3], [1, 2, 0, 3], [2, 0, 1, 3], [3, 2, 1, 0]];

struct Moves<'a> {
    assembly: &'a Assembly,
    /// The vectors that have been put together, and can be read again.
    gathered: FxHashSet<&'a Vector>,
    /// The instructions that write straight into such a vector.
    is_placed: Vec<bool>,
}

/// The arithmetic and the texture instructions.
pub(super) fn count(assembly: &Assembly) -> [Usage; 2] {
    let is_placed = vec![false; assembly.instructions.len()];
    let mut moves = Moves { assembly, gathered: FxHashSet::default(), is_placed };
    let (mut arithmetic, mut texture) =
        (Usage::new(Resource::Arithmetic), Usage::new(Resource::Texture));
    for instruction in &assembly.instructions {
        let price = assembly.set.price(instruction.operation, instruction.width);
        let kind =
            if instruction.operation == Operation::Lookup { &mut texture } else { &mut arithmetic };
        kind.add(instruction.span, price);
        arithmetic.add(instruction.span, moves.before(instruction));
    }
    for (vector, span) in &assembly.outputs {
        arithmetic.add(*span, moves.output(vector));
    }
    [arithmetic, texture]
}

impl<'a> Moves<'a> {
    /// The moves that bring an instruction's operands to where it can read them.
    fn before(&mut self, instruction: &'a Instruction) -> u32 {
        let (operation, set) = (instruction.operation, self.assembly.set);
        if operation == Operation::Free || set == InstructionSet::Combiners {
            return 0;
        }
        let (mut moves, mut direct) = (0, Vector::new());
        for operand in &instruction.operands {
            match distinct(operand).len() {
                0 => {}
                1 => {
                    moves += self.swizzle(operation, operand);
                    direct.push(operand[0]);
                }
                // A row times a matrix reads a column, and becomes as many multiply-adds instead.
                count
                    if operation == Operation::Dot
                        && count == operand.len()
                        && self.are_rows(operand) => {}
                _ if operation.is_scalar() => {}
                _ => moves += self.gather(operand),
            }
        }
        // An instruction reads at most one input register and one constant register.
        let direct = distinct(&direct);
        let inputs = direct.iter().filter(|it| matches!(it, Register::Input(_))).count();
        let results = direct.iter().filter(|it| matches!(it, Register::Result(_))).count();
        let constants = direct.len() - inputs - results;
        moves + (inputs.saturating_sub(1) + constants.saturating_sub(1)) as u32
    }

    fn are_rows(&self, operand: &Vector) -> bool {
        operand.iter().all(|&(register, _)| match register {
            Register::Result(from) => self.assembly.instructions[from].width > 1,
            _ => true,
        })
    }

    /// A result goes straight into the first vector that wants it. All else takes a move.
    fn gather(&mut self, vector: &'a Vector) -> u32 {
        if !self.gathered.insert(vector) {
            return 0;
        }
        let takes_move = |register: &Register| match *register {
            Register::Result(from) => std::mem::replace(&mut self.is_placed[from], true),
            _ => true,
        };
        distinct(vector).iter().map(takes_move).map(u32::from).sum()
    }

    /// For an operand in one register, on hardware that lacks its swizzle.
    fn swizzle(&mut self, operation: Operation, operand: &'a Vector) -> u32 {
        let lanes = || operand.iter().map(|&(_, lane)| lane);
        let follows = |swizzle: &[u32; 4]| lanes().zip(swizzle).all(|(lane, &it)| lane == it);
        let is_free = self.assembly.set != InstructionSet::Pixel20
            || operation.is_scalar()
            || matches!(operand[0].0, Register::Literal | Register::Indexed(_))
            || follows(&PIXEL_20_SWIZZLES[0])
            || operation != Operation::Lookup
                && (follows(&[operand[0].1; 4]) || PIXEL_20_SWIZZLES.iter().any(follows));
        if is_free || !self.gathered.insert(operand) { 0 } else { 2 }
    }

    fn output(&mut self, vector: &'a Vector) -> u32 {
        let set = self.assembly.set;
        match distinct(vector)[..] {
            _ if set == InstructionSet::Combiners => 0,
            [_] if set.is_direct3d_pixel() => 1,
            [Register::Result(from)] => {
                u32::from(std::mem::replace(&mut self.is_placed[from], true))
            }
            [_] => 1,
            _ => self.gather(vector) + u32::from(set.is_direct3d_pixel()),
        }
    }
}
