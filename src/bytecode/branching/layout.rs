//! Strings basic blocks together into instructions. A counter's step joins its test, and what only
//! reports a fault goes after all other code.

use super::blocks::{BlockId, Blocks, ENTRY, UNIFORM};
use super::exits::{Exit, exits};
use super::place::{Body, File};
use super::{Comparison, Condition, Single, Step, Test};
use crate::bytecode::kernel::Kernel;
use crate::bytecode::{Bytecode, Instruction, Operation, Register};
use crate::ir::graph::Graph;
use crate::source::Span;

/// The most steps at the end of a loop that are copied to save a jump to them.
const MAX_COPIED_STEPS: usize = 2;

/// Until the end, a jump names a label. The first labels are those of the blocks.
type Label = u32;

struct Layout<'a> {
    graph: &'a Graph,
    blocks: &'a Blocks,
    bodies: &'a [Body],
    exits: &'a [Option<Exit>],
    file: File,
    instructions: Vec<Instruction>,
    /// The instruction of each label.
    places: Vec<u32>,
    /// The last instruction that has a label. Those after it are reached only through it.
    last_label: usize,
    tables: Vec<Vec<Label>>,
    /// The steps whose rare part is yet to come, with its label and the one to go back to.
    rare: Vec<(&'a Step<Register>, Label, Label)>,
}

pub(super) fn lay_out(graph: &Graph, blocks: &Blocks, bodies: &[Body], file: File) -> Bytecode {
    let mut layout = Layout {
        graph,
        blocks,
        bodies,
        exits: &exits(blocks, bodies, &file),
        file,
        instructions: Vec::new(),
        places: vec![0; bodies.len() + 1],
        last_label: 0,
        tables: Vec::new(),
        rare: Vec::new(),
    };
    layout.program();
    layout.finish()
}

impl<'a> Layout<'a> {
    fn program(&mut self) {
        let end = self.bodies.len();
        self.bodies[UNIFORM].steps.iter().for_each(|step| self.step(step));
        (0..2).for_each(|_| self.push(Operation::End, &[], &[], Span::default()));
        let reached: Vec<_> = (ENTRY..end).filter(|&block| self.exits[block].is_some()).collect();
        for (number, &block) in reached.iter().enumerate() {
            self.mark(block as Label);
            self.block(block, reached.get(number + 1).copied());
        }
        for (step, label, back) in std::mem::take(&mut self.rare) {
            self.mark(label);
            self.rare_part(step);
            self.emit(Single::Jump(back), &[], Span::default());
        }
        self.instructions
            .pop_if(|it| it.operation == Operation::Single(Single::Jump(end as Label)));
        self.mark(end as Label);
        self.push(Operation::End, &[], &[], Span::default());
    }

    fn label(&mut self) -> Label {
        self.places.push(0);
        self.places.len() as Label - 1
    }

    fn mark(&mut self, label: Label) {
        self.last_label = self.instructions.len();
        self.places[label as usize] = self.last_label as u32;
    }

    fn push(
        &mut self,
        operation: Operation,
        targets: &[Register],
        sources: &[Register],
        span: Span,
    ) {
        let (targets, sources) = (targets.into(), sources.into());
        self.instructions.push(Instruction { operation, targets, sources, span });
    }

    fn emit(&mut self, single: Single, sources: &[Register], span: Span) {
        self.push(Operation::Single(single), &[], sources, span);
    }

    /// `next` is the block that will follow.
    fn block(&mut self, block: BlockId, next: Option<BlockId>) {
        self.bodies[block].steps.iter().for_each(|step| self.step(step));
        match self.exits[block].as_ref().unwrap_or(&Exit::Return(None)) {
            &Exit::Jump(to) if Some(to) != next && to > block && self.is_short_latch(to) => {
                self.block(to, next);
            }
            &Exit::Jump(to) => self.jump(to, block, next),
            &Exit::Branch(condition, [yes, no], span) => {
                // The way back into a loop is the usual one, so it should take one instruction.
                let is_inverted = Some(yes) == next || (no <= block && Some(no) != next);
                let (test, taken, other) = match is_inverted {
                    true => (condition.test.opposite(), no, yes),
                    false => (condition.test, yes, no),
                };
                self.branch(Condition { test, ..condition }, taken, self.blame(taken, block, span));
                self.jump(other, block, next);
            }
            &Exit::Switch { selector, first, ref entries, span } => {
                self.emit(
                    Single::Switch { first, table: self.tables.len() as u32 },
                    &[selector],
                    span,
                );
                self.tables.push(entries.iter().map(|&to| to as Label).collect());
            }
            &Exit::Return(Some(routine)) => {
                self.emit(Single::Return(routine), &[], Span::default())
            }
            Exit::Return(None) => self.jump(self.bodies.len(), block, next),
        }
    }

    fn is_short_latch(&self, block: BlockId) -> bool {
        let goes_back = |both: &[BlockId]| both.iter().any(|&to| to <= block);
        matches!(&self.exits[block], Some(Exit::Branch(_, both, _)) if goes_back(both))
            && self.bodies[block].steps.len() <= MAX_COPIED_STEPS
    }

    /// A jump back has the span of its loop, which the step limit then names.
    fn blame(&self, to: BlockId, from: BlockId, own: Span) -> Span {
        let header = (to <= from).then(|| self.blocks.all[to].header).flatten();
        header.and_then(|it| self.blocks.all[it].start).map_or(own, |start| self.graph[start].span)
    }

    fn jump(&mut self, to: BlockId, from: BlockId, next: Option<BlockId>) {
        if Some(to) != next {
            self.emit(Single::Jump(to as Label), &[], self.blame(to, from, Span::default()));
        }
    }

    fn branch(&mut self, condition: Condition<Register>, to: BlockId, span: Span) {
        let Condition { test, sources: [a, b] } = condition;
        let is_integer = matches!(
            test.comparison,
            Comparison::Word(Kernel::ILt | Kernel::ILe | Kernel::ULt | Kernel::INe)
        );
        let counts = |it: &mut Instruction| {
            it.operation == Operation::Kernel(Kernel::IAdd)
                && it.sources.contains(&it.targets[0])
                && (it.targets[0] == a) != (it.targets[0] == b)
        };
        if is_integer
            && self.instructions.len() > self.last_label
            && let Some(Instruction { targets, sources, .. }) = self.instructions.pop_if(counts)
        {
            let step = sources[usize::from(sources[0] == targets[0])];
            let count = Single::Count(test, targets[0] == b, to as Label);
            return self.push(Operation::Single(count), &targets, &[step, a, b], span);
        }
        self.emit(Single::Branch(test, to as Label), &[a, b], span);
    }

    fn step(&mut self, step: &'a Step<Register>) {
        let mut operation = step.operation;
        if step.conditions.is_empty() && step.reports.is_empty() {
            return self.push(operation, &step.targets, &step.sources, step.span);
        }
        let (rare, after) = (self.label(), self.label());
        match (&mut operation, &step.conditions[..]) {
            (Operation::Call(_), [Condition { test, sources }]) => {
                self.emit(Single::Branch(*test, rare), sources, step.span);
                self.rare.push((step, rare, after));
                return self.mark(after);
            }
            (Operation::Single(single), []) => {
                single.set_way_out(rare);
                self.rare.push((step, rare, after));
            }
            (_, conditions) => conditions.iter().for_each(|Condition { test, sources }| {
                self.emit(Single::Branch(test.opposite(), after), sources, step.span);
            }),
        }
        self.push(operation, &step.targets, &step.sources, step.span);
        self.mark(after);
    }

    /// Reports each subscript that is out of range, and then does the step without checking.
    fn rare_part(&mut self, step: &Step<Register>) {
        let subscripts = step.operation.single().map(Single::subscripts).unwrap_or_default();
        for report in &step.reports {
            let (subscript, index) = (subscripts[report.subscript], self.file.vector());
            let [bias, count, always] =
                [subscript.bias, subscript.count, u32::MAX].map(|word| self.file.constant(&[word]));
            let (sum, fine) = ([step.sources[report.subscript], bias], self.label());
            self.push(Operation::Kernel(Kernel::IAdd), &[index], &sum, report.span);
            let is_inside = Test { comparison: Comparison::Word(Kernel::ULt), holds: true };
            self.emit(Single::Branch(is_inside, fine), &[index, count], report.span);
            self.push(Operation::Call(report.site), &[], &[always, index], report.span);
            self.mark(fine);
        }
        if !matches!(step.operation, Operation::Single(Single::Check(..))) {
            self.push(step.operation, &step.targets, &step.sources, step.span);
        }
    }

    /// Replaces the labels by instructions, and closes the gaps between the registers.
    fn finish(self) -> Bytecode {
        let Self { mut instructions, mut tables, places, file, blocks, graph, .. } = self;
        let mut registers = file.registers;
        let mut widths = vec![0; registers.vectors as usize / 2];
        let mut widen = |number: u32, words: u32| {
            let width = &mut widths[number as usize / 2];
            *width = (number % 2 + words).max(*width);
        };
        (registers.inputs.iter().flatten().chain(&registers.outputs)).for_each(|&it| widen(it, 1));
        for (register, words) in instructions.iter().flat_map(Instruction::operands) {
            if let Register::Vector(number) = register {
                widen(number, words);
            }
        }
        registers.vectors = 0;
        let mut allot = |width: &u32| {
            registers.vectors += width;
            registers.vectors - width
        };
        let firsts: Vec<u32> = widths.iter().map(&mut allot).collect();
        let renumber = |number: &mut u32| *number = firsts[*number as usize / 2] + *number % 2;
        registers.inputs.iter_mut().flatten().chain(&mut registers.outputs).for_each(renumber);
        for Instruction { operation, targets, sources, .. } in &mut instructions {
            for register in targets.iter_mut().chain(sources) {
                if let Register::Vector(number) = register {
                    renumber(number);
                }
            }
            let Operation::Single(single) = operation else { continue };
            if let Single::Enter { routine, to } = single {
                *to = blocks.routines[routine] as Label;
            }
            single.destination_mut().into_iter().for_each(|to| *to = places[*to as usize]);
        }
        tables.iter_mut().flatten().for_each(|to| *to = places[*to as usize]);
        Bytecode { tables, ..Bytecode::of(graph, instructions, registers) }
    }
}
