//! Encodes validated bytecode for one register file, choosing the handler of each instruction.

use super::Threaded;
use super::dispatch::{self, Cell, Event, Jump, Opcode, Slot};
use super::opcodes::*;
use crate::bytecode::branching::{Access, Chain, Comparison, Single, Test};
use crate::bytecode::kernel::{Kernel, kernels, lane};
use crate::bytecode::{Bytecode, Instruction, Operation, Register};
use crate::ir::graph::Space;
use crate::ir::wide::{Visitor, WideOp};
use crate::vm::file::File;

/// The most instructions between two jumps. A longer run gets a jump to its own next instruction.
const LONGEST_RUN: usize = 256;
/// The longest array that is cleared without counting its words as steps.
const MAX_WORDS_CLEARED: u32 = 64;

struct Linker<'a> {
    bytecode: &'a Bytecode,
    file: &'a File,
    code: Threaded,
    /// For each instruction, whether a jump to it is put before it.
    is_cut: Vec<bool>,
    /// For each instruction, the steps from it to the end of its straight run.
    rest: Vec<i32>,
    /// The instruction that is being encoded.
    at: usize,
}

fn ends_run(operation: Operation) -> bool {
    use Single::*;
    matches!(
        operation,
        Operation::End | Operation::Single(Jump(_) | Switch { .. } | Enter { .. } | Return(_))
    )
}

impl Threaded {
    /// Links every stage for a file of one lane, and otherwise only the uniform stage.
    pub(in crate::vm) fn new(bytecode: &Bytecode, file: &File) -> Self {
        let ends = |instruction: &Instruction| instruction.operation == Operation::End;
        let stages = bytecode.instructions().split_inclusive(ends);
        let stages: Vec<_> = stages.take(if file.lanes() == 1 { 3 } else { 1 }).collect();
        let instructions = &bytecode.instructions()[..stages.iter().map(|it| it.len()).sum()];
        let (mut is_cut, mut run) = (vec![false; instructions.len() + 1], 0);
        for (at, instruction) in instructions.iter().enumerate() {
            run = if ends_run(instruction.operation) { 0 } else { (run + 1) % LONGEST_RUN };
            is_cut[at + 1] = run == 0 && !ends_run(instruction.operation);
        }
        let mut rest = vec![0; instructions.len() + 1];
        for (at, Instruction { operation, .. }) in instructions.iter().enumerate().rev() {
            let later = if ends_run(*operation) || is_cut[at + 1] { 0 } else { rest[at + 1] };
            rest[at] = operation.steps() as i32 + later;
        }
        let free_steps = instructions.iter().map(|it| u64::from(it.operation.steps())).sum();
        let code = Self {
            cells: Vec::new(),
            starts: vec![0; instructions.len()],
            stages: [None; 3],
            entries: Vec::new(),
            returns: Vec::new(),
            others: Vec::new(),
            table_words: 0,
            writes_table: false,
            free_steps,
        };
        let mut linker = Linker { bytecode, file, code, is_cut, rest, at: 0 };
        // A jump forward needs the starts, which the first pass finds.
        (0..2).for_each(|_| linker.pass(instructions));
        let (mut code, mut first) = (linker.code, 0);
        for (start, stage) in code.stages.iter_mut().zip(stages) {
            *start = (stage.len() > 1).then_some(code.starts[first]);
            first += stage.len();
        }
        // A routine that nothing has entered returns to the end.
        code.returns.fill(code.starts[first - 1]);
        code
    }
}

impl<'a> Linker<'a> {
    fn pass(&mut self, instructions: &[Instruction]) {
        self.code.cells.clear();
        self.code.entries.clear();
        self.code.others.clear();
        for (at, instruction) in instructions.iter().enumerate() {
            self.at = at;
            if self.is_cut[at] {
                let cells = self.code.starts[at].wrapping_sub(self.code.cells.len() as u32);
                self.emit(Goto { jump: Jump { bytes: bytes(cells), steps: self.rest[at] } });
            }
            self.code.starts[at] = self.code.cells.len() as u32;
            self.instruction(instruction);
        }
        assert!(
            i32::try_from(size_of_val(&self.code.cells[..])).is_ok(),
            "a jump can span the code"
        );
    }

    fn emit(&mut self, opcode: impl Opcode) {
        dispatch::encode(opcode, &mut self.code.cells);
    }

    fn current(&self) -> &'a Instruction {
        &self.bytecode.instructions()[self.at]
    }

    fn slot<const WORDS: usize>(&self, register: Register) -> Slot<WORDS> {
        Slot::new(self.file, register)
    }

    fn target<const WORDS: usize>(&self) -> Slot<WORDS> {
        self.slot(self.current().targets[0])
    }

    fn source<const WORDS: usize>(&self, number: usize) -> Slot<WORDS> {
        self.slot(self.current().sources[number])
    }

    fn sources<const N: usize, const WORDS: usize>(&self) -> [Slot<WORDS>; N] {
        std::array::from_fn(|number| self.source(number))
    }

    fn jump(&self, to: u32) -> Jump {
        let unspent = self.rest[self.at] - self.current().operation.steps() as i32;
        let cells = self.code.starts[to as usize].wrapping_sub(self.code.starts[self.at]);
        Jump { bytes: bytes(cells), steps: self.rest[to as usize] - unspent }
    }

    fn instruction(&mut self, instruction: &Instruction) {
        macro_rules! compute {
            ($linker:ident $kernel:ident $($name:ident $function:ident $operands:tt $tree:tt;)*) => {
                match $kernel { $(Kernel::$name => $linker.compute(lane::$function),)* }
            };
        }
        match instruction.operation {
            Operation::Kernel(kernel) => {
                kernels!(compute, self kernel);
            }
            // An invocation is its own neighbour.
            Operation::Ddx | Operation::Ddy => self.compute(|[a]| lane::sub([a, a])),
            Operation::Wide(op, part) => {
                self.emit(Half { op, part, target: self.target(), sources: self.sources() });
            }
            Operation::Fetch(unit) => {
                self.emit(Fetch {
                    unit: unit.into(),
                    target: self.target(),
                    sources: self.sources(),
                });
            }
            Operation::SkipIfNone(to) => self.branch(lane::copy, false, to),
            Operation::Repeat(to) if instruction.sources.len() == 2 => {
                self.branch(lane::and, true, to)
            }
            Operation::SkipIfAll(to) | Operation::Repeat(to) => self.branch(lane::copy, true, to),
            // With real branches a declaration has no mask.
            Operation::Fill(array, None)
                if self.bytecode.branches()
                    && array.space == Space::Lane
                    && array.words <= MAX_WORDS_CLEARED =>
            {
                self.emit(Clear { first: array.base, count: array.words });
            }
            Operation::Read(_) | Operation::Write(_) | Operation::Fill(..) | Operation::Call(_) => {
                let operands = |registers: &[Register]| {
                    registers.iter().map(|&it| self.file.operand(it)).collect()
                };
                let other =
                    (self.at, [operands(&instruction.targets), operands(&instruction.sources)]);
                self.emit(Pause { event: Event::Other(self.code.others.len() as u32) });
                self.code.others.push(other);
            }
            Operation::Single(single) => self.single(single),
            Operation::End => self.emit(Pause { event: Event::End }),
        }
    }

    #[inline(never)]
    fn compute<const N: usize>(&mut self, function: impl Function<N>) {
        self.emit(Compute { function, target: self.target(), sources: self.sources() });
    }

    fn of_pairs<const N: usize>(&mut self, function: impl Copy + Fn([u64; N]) -> u64) {
        self.emit(OfPairs { function, target: self.target(), sources: self.sources() });
    }

    fn of_words<const N: usize>(&mut self, function: impl Copy + Fn([u32; N]) -> u64) {
        self.emit(OfWords { function, target: self.target(), sources: self.sources() });
    }

    fn single(&mut self, single: Single) {
        match single {
            Single::Pair(op) if op.reads_a_word() => {
                self.of_words(move |[a]| op.whole(a.into(), 0))
            }
            Single::Pair(op) => op.visit(self),
            Single::Chain(chain) => self.chain(chain),
            Single::Both(Kernel::Select) => {
                let (condition, a, b) = (self.source(0), self.source(1), self.source(2));
                self.emit(SelectPair { target: self.target(), condition, a, b });
            }
            Single::Both(Kernel::And) => self.of_pairs(|[a, b]| a & b),
            Single::Both(Kernel::Or) => self.of_pairs(|[a, b]| a | b),
            Single::Both(Kernel::Xor) => self.of_pairs(|[a, b]| a ^ b),
            Single::Both(Kernel::Not) => self.of_pairs(|[a]| !a),
            Single::Both(_) => self.of_pairs(|[a]| a),
            Single::Join => self.of_words(|[low, high]| u64::from(high) << 32 | u64::from(low)),
            Single::Extend => self.of_words(|[a]| i64::from(a as i32) as u64),
            Single::Load(access, to) | Single::Store(access, to) => {
                let is_store = matches!(single, Single::Store(..));
                if access.array.space == Space::Table {
                    let end = access.array.base as usize + access.array.words as usize;
                    self.code.table_words = self.code.table_words.max(end);
                    self.code.writes_table |= is_store;
                }
                let way_out = to.map_or(Jump { bytes: 0, steps: 0 }, |to| self.jump(to));
                match access.words {
                    1 => self.access::<1>(access, is_store, way_out),
                    _ => self.access::<2>(access, is_store, way_out),
                }
            }
            Single::Check(subscript, to) => {
                self.emit(Check { source: self.source(0), subscript, way_out: self.jump(to) });
            }
            Single::Jump(to) => self.emit(Goto { jump: self.jump(to) }),
            Single::Branch(test, to) => self.compare(test, to),
            Single::Count(Test { comparison, holds }, is_second, to) => match comparison {
                Comparison::Word(Kernel::ILt) => self.count(lane::ilt, holds, is_second, to),
                Comparison::Word(Kernel::ILe) => self.count(lane::ile, holds, is_second, to),
                Comparison::Word(Kernel::ULt) => self.count(lane::ult, holds, is_second, to),
                _ => self.count(lane::ine, holds, is_second, to),
            },
            Single::Switch { first, table } => {
                let entries: Vec<_> =
                    self.bytecode.table(table).iter().map(|&to| self.jump(to)).collect();
                let (table, last) = (self.code.entries.len() as u32, entries.len() as u32 - 1);
                self.code.entries.extend(entries);
                self.emit(Switch { selector: self.source(0), first, last, table });
            }
            Single::Enter { routine, to } => {
                let mut jump = self.jump(to);
                jump.steps += self.rest[self.at + 1];
                self.reserve(routine);
                self.emit(Enter { routine, back: self.code.starts[self.at + 1], jump });
            }
            Single::Return(routine) => {
                self.reserve(routine);
                self.emit(Return { routine });
            }
        }
    }

    fn reserve(&mut self, routine: u32) {
        self.code.returns.resize(self.code.returns.len().max(routine as usize + 1), 0);
    }

    fn chain(&mut self, chain: Chain) {
        let (target, [a, b, c]) = (self.target(), self.sources());
        macro_rules! each {
            ($($number:literal)*) => {{
                const _: () = assert!([$($number),*].len() == Chain::ALL.len());
                $(if chain == Chain::ALL[$number] { return self.emit(Chained::<$number> { target, a, b, c }); })*
            }};
        }
        each!(0 1 2 3 4 5 6 7 8 9);
    }

    fn access<const WORDS: usize>(&mut self, access: Access, is_store: bool, way_out: Jump) {
        match access.subscripts {
            [None, _] => self.element::<0, false, WORDS>(access, is_store, way_out),
            [Some(only), None] if only.stride == 1 => {
                self.element::<1, false, WORDS>(access, is_store, way_out)
            }
            [_, None] => self.element::<1, true, WORDS>(access, is_store, way_out),
            _ => self.element::<2, true, WORDS>(access, is_store, way_out),
        }
    }

    fn element<const N: usize, const SCALED: bool, const WORDS: usize>(
        &mut self,
        access: Access,
        is_store: bool,
        way_out: Jump,
    ) {
        let ranges: Vec<_> = access.subscripts().collect();
        let subscripts = std::array::from_fn(|number| (self.source(number), ranges[number]));
        let (space, first) = (access.array.space, access.array.base + access.offset);
        let element = Element::<N, SCALED> { space, first, subscripts };
        match is_store {
            true => self.emit(Store { source: self.source::<WORDS>(N), element, way_out }),
            false => self.emit(Load { target: self.target::<WORDS>(), element, way_out }),
        }
    }

    fn compare(&mut self, Test { comparison, holds }: Test, to: u32) {
        match comparison {
            Comparison::Word(Kernel::Lt) => self.branch(lane::lt, holds, to),
            Comparison::Word(Kernel::Le) => self.branch(lane::le, holds, to),
            Comparison::Word(Kernel::Eq) => self.branch(lane::eq, holds, to),
            Comparison::Word(Kernel::Ne) => self.branch(lane::eq, !holds, to),
            Comparison::Word(Kernel::IEq) => self.branch(lane::ieq, holds, to),
            Comparison::Word(Kernel::INe) => self.branch(lane::ieq, !holds, to),
            Comparison::Word(Kernel::ILt) => self.branch(lane::ilt, holds, to),
            Comparison::Word(Kernel::ILe) => self.branch(lane::ile, holds, to),
            Comparison::Word(Kernel::ULt) => self.branch(lane::ult, holds, to),
            Comparison::Word(_) => self.branch(lane::ule, holds, to),
            Comparison::Pair(op) => match WideOp::COMPARISONS.iter().position(|&it| it == op) {
                Some(0) => self.branch_on_pairs::<0>(holds, to),
                Some(1) => self.branch_on_pairs::<1>(holds, to),
                Some(2) => self.branch_on_pairs::<2>(holds, to),
                Some(3) => self.branch_on_pairs::<3>(holds, to),
                Some(4) => self.branch_on_pairs::<4>(holds, to),
                _ => self.branch_on_pairs::<5>(holds, to),
            },
        }
    }

    fn branch<F: Function<N>, const N: usize>(&mut self, test: F, holds: bool, to: u32) {
        let (sources, jump) = (self.sources(), self.jump(to));
        match holds {
            true => self.emit(Branch::<F, N, true> { test, sources, jump }),
            false => self.emit(Branch::<F, N, false> { test, sources, jump }),
        }
    }

    fn branch_on_pairs<const TEST: usize>(&mut self, holds: bool, to: u32) {
        let ([a, b], jump) = (self.sources(), self.jump(to));
        match holds {
            true => self.emit(BranchOnPairs::<TEST, true> { a, b, jump }),
            false => self.emit(BranchOnPairs::<TEST, false> { a, b, jump }),
        }
    }

    fn count(&mut self, test: impl Function<2>, holds: bool, is_second: bool, to: u32) {
        match is_second {
            true => {
                self.count_to(move |[count, bound]| test([bound, count]), holds, self.source(1), to)
            }
            false => self.count_to(test, holds, self.source(2), to),
        }
    }

    fn count_to<F: Function<2>>(&mut self, test: F, holds: bool, bound: Slot, to: u32) {
        let (counter, step, jump) = (self.target(), self.source(0), self.jump(to));
        match holds {
            true => self.emit(Count::<F, true> { test, counter, step, bound, jump }),
            false => self.emit(Count::<F, false> { test, counter, step, bound, jump }),
        }
    }
}

impl Visitor for &mut Linker<'_> {
    type Output = ();

    fn visit<const OP: usize>(self) {
        self.emit(Pair::<OP> { target: self.target(), a: self.source(0), b: self.source(1) });
    }
}

fn bytes(cells: u32) -> i32 {
    (cells as i32).wrapping_mul(size_of::<Cell>() as i32)
}
