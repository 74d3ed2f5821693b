//! Gathers scalar steps into four-wide instructions.
//!
//! Steps share an instruction when they come of one operation of the source and play the same part
//! in it. That gives back the vectors that the author wrote, which NVIDIA's compiler mostly keeps.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::bindings::Registers;
use super::steps::{Step, Steps};
use crate::ir::Trace;
use crate::ir::graph::{Kind, Value};
use crate::profile::{Budget, InstructionSet, Operation, Stage};
use crate::source::Span;

/// Stands for the number of rows by which the index of a matrix is multiplied.
const ROWS: u32 = 4f32.to_bits();

/// Where an operand is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Register {
    /// The result of the instruction at this index.
    Result(usize),
    /// By its first word.
    Input(u32),
    /// By its first word.
    Uniform(u32),
    /// The uniform that the address at this index of the instructions picks.
    Indexed(usize),
    /// Any constant, for those of one instruction can share a register.
    Literal,
    /// What nothing has set, and so can be anywhere.
    Undefined,
}

/// A register and a lane of it. The lane of a literal is its word.
pub(super) type Component = (Register, u32);
pub(super) type Vector = SmallVec<[Component; 4]>;

pub(super) struct Instruction {
    pub operation: Operation,
    /// How many components it gives.
    pub width: u32,
    pub operands: SmallVec<[Vector; 3]>,
    pub span: Span,
}

/// A program in four-wide instructions.
pub(super) struct Assembly {
    pub set: InstructionSet,
    pub instructions: Vec<Instruction>,
    /// What goes to each output register that is written, and where that is declared.
    pub outputs: Vec<(Vector, Span)>,
}

/// Steps with the same key can share an instruction: their run, their kind, and a digest of the
/// steps of that run which lead to them.
type Key = (u32, Kind, u64);

struct Vectoriser<'a> {
    trace: &'a Trace,
    steps: &'a Steps<'a>,
    registers: &'a Registers,
    set: InstructionSet,
    instructions: Vec<Instruction>,
    components: FxHashMap<Value, Component>,
    digests: FxHashMap<Value, u64>,
    /// The latest instruction of each key.
    open: FxHashMap<Key, usize>,
    /// The instructions that serve every use of one value, such as its reciprocal.
    shared: FxHashMap<(Operation, Value), usize>,
    /// The instruction of each look-up.
    lookups: FxHashMap<usize, usize>,
}

impl Assembly {
    pub fn new(trace: &Trace, registers: &Registers, budget: &Budget, set: InstructionSet) -> Self {
        let steps = &Steps::new(trace, budget, set);
        let mut vectoriser = Vectoriser {
            trace,
            steps,
            registers,
            set,
            instructions: Vec::new(),
            components: FxHashMap::default(),
            digests: FxHashMap::default(),
            open: FxHashMap::default(),
            shared: FxHashMap::default(),
            lookups: FxHashMap::default(),
        };
        for (value, step) in trace.graph.values().zip(&steps.all) {
            if let Some(step) = step {
                let component = vectoriser.place(value, step);
                vectoriser.components.insert(value, component);
            }
        }
        let mut outputs = vectoriser.outputs();
        if let Some(discarded) = trace.discarded {
            let span = trace.graph[discarded].span;
            let test = vectoriser.vector(&[steps.source(discarded)]);
            let kill = vectoriser.push(Operation::Plain, 1, smallvec![test], span);
            outputs.push((smallvec![(Register::Indexed(kill), 0)], span));
        }
        let mut assembly = Self { set, instructions: vectoriser.instructions, outputs };
        assembly.merge(budget.profile.stage());
        assembly
    }

    /// Every operand of an instruction, and every output.
    fn vectors(&self) -> impl Iterator<Item = &Vector> {
        let operands = self.instructions.iter().flat_map(|it| &it.operands);
        operands.chain(self.outputs.iter().map(|it| &it.0))
    }

    /// For each instruction, how many operands and outputs read its result.
    pub fn readers(&self) -> Vec<u32> {
        let mut readers = vec![0; self.instructions.len()];
        for register in self.vectors().flat_map(distinct) {
            if let Register::Result(index) = register {
                readers[index] += 1;
            }
        }
        readers
    }

    /// Merges a product into the one sum that reads it, and a clamp into what it clamps.
    fn merge(&mut self, stage: Stage) {
        let readers = self.readers();
        // A combiner adds two products at once.
        let most = if self.set == InstructionSet::Combiners { 2 } else { 1 };
        for index in 0..self.instructions.len() {
            let sole = |vector: &Vector| match distinct(vector)[..] {
                [Register::Result(from)] if readers[from] == 1 => Some(from),
                _ => None,
            };
            let instruction = &self.instructions[index];
            let sources: SmallVec<[_; 3]> = instruction.operands.iter().map(sole).collect();
            match instruction.operation {
                Operation::Saturate if stage == Stage::Fragment && sources[0].is_some() => {
                    self.instructions[index].operation = Operation::Free;
                }
                // `x * 2 * 3` is one product.
                Operation::Multiply if has_literal(instruction) => {
                    let is_scaling =
                        |it: &Instruction| it.operation == Operation::Multiply && has_literal(it);
                    if sources
                        .into_iter()
                        .flatten()
                        .any(|from| is_scaling(&self.instructions[from]))
                    {
                        let place = instruction.operands.iter().position(|it| sole(it).is_some());
                        self.absorb(index, place.unwrap_or_default());
                    }
                }
                Operation::Add => {
                    let is_product =
                        |from: usize| self.instructions[from].operation == Operation::Multiply;
                    let places =
                        (0..sources.len()).rev().filter(|&it| sources[it].is_some_and(is_product));
                    for place in places.take(most).collect::<SmallVec<[_; 2]>>() {
                        self.absorb(index, place);
                    }
                }
                _ => {}
            }
        }
    }

    /// Makes an instruction do the work of the one that gives its operand at `place`.
    fn absorb(&mut self, index: usize, place: usize) {
        if let [Register::Result(from)] =
            distinct(&self.instructions[index].operands.remove(place))[..]
        {
            self.instructions[from].operation = Operation::Free;
            let operands = std::mem::take(&mut self.instructions[from].operands);
            self.instructions[index].operands.extend(operands);
        }
    }
}

fn has_literal(instruction: &Instruction) -> bool {
    instruction.operands.iter().any(|operand| distinct(operand)[..] == [Register::Literal])
}

/// The registers that components come from, each once.
pub(super) fn distinct<'a>(
    all: impl IntoIterator<Item = &'a Component>,
) -> SmallVec<[Register; 4]> {
    let mut registers = SmallVec::new();
    for &(register, _) in all {
        if register != Register::Undefined && !registers.contains(&register) {
            registers.push(register);
        }
    }
    registers
}

impl Vectoriser<'_> {
    fn component(&self, value: Value) -> Component {
        let placed = self.components.get(&value).copied();
        placed.unwrap_or_else(|| match self.trace.graph[value].kind {
            Kind::Constant(word) => (Register::Literal, word),
            kind => self.registers.component(kind).unwrap_or((Register::Undefined, 0)),
        })
    }

    fn vector(&self, values: &[Value]) -> Vector {
        values.iter().map(|&value| self.component(value)).collect()
    }

    fn push(
        &mut self,
        operation: Operation,
        width: u32,
        operands: SmallVec<[Vector; 3]>,
        span: Span,
    ) -> usize {
        self.instructions.push(Instruction { operation, width, operands, span });
        self.instructions.len() - 1
    }

    /// The one instruction that applies `operation` to the value `of`, which is in `operand`.
    fn share(&mut self, operation: Operation, of: Value, operand: Component, span: Span) -> usize {
        if let Some(&index) = self.shared.get(&(operation, of)) {
            return index;
        }
        let index = self.push(operation, 1, smallvec![smallvec![operand]], span);
        self.shared.insert((operation, of), index);
        index
    }

    /// Gives a step its instruction, and tells where its result is.
    fn place(&mut self, value: Value, step: &Step) -> Component {
        let span = self.trace.graph[value].span;
        let result = |index| (Register::Result(index), 0);
        match step {
            Step::Apply(Operation::Lookup, operands) => {
                let (sample, channel) = self.trace.texel(value).unwrap_or_default();
                let index = self.lookups.get(&sample).copied().unwrap_or_else(|| {
                    let operands = operands.chunks(4).map(|it| self.vector(it)).collect();
                    self.push(Operation::Lookup, 0, operands, span)
                });
                self.lookups.insert(sample, index);
                self.instructions[index].width += 1;
                (Register::Result(index), channel)
            }
            &Step::Apply(Operation::Sine, ref angle) if self.has_sincos() => {
                result(self.share(Operation::Sine, angle[0], self.component(angle[0]), span))
            }
            Step::Apply(Operation::Select, operands) if !self.is_own_test(value, operands[0]) => {
                let mut components = self.vector(operands);
                components[0] =
                    result(self.share(Operation::Condition, operands[0], components[0], span));
                self.join(value, Operation::Select, operands, components)
            }
            Step::Apply(operation, operands) => {
                self.join(value, *operation, operands, self.vector(operands))
            }
            &Step::Divide(dividend, divisor) => {
                let inverse =
                    result(self.share(Operation::Scalar, divisor, self.component(divisor), span));
                if self.trace.number(dividend) == Some(1.0) {
                    return inverse;
                }
                let factors = smallvec![self.component(dividend), inverse];
                self.join(value, Operation::Multiply, &[dividend, divisor], factors)
            }
            Step::Dot(terms) => {
                let mut sides: SmallVec<[Vector; 3]> = smallvec![Vector::new(); 2];
                for factors in terms {
                    let mut lane = self.vector(factors);
                    lane.resize(2, (Register::Literal, 1f32.to_bits()));
                    extend(&mut sides, lane, true);
                }
                result(self.push(Operation::Dot, 1, sides, span))
            }
            &Step::Indexed { index, is_scaled } => {
                let mut number = self.component(index);
                if is_scaled {
                    number = result(self.share(Operation::Floor, index, number, span));
                    let product = self.share(Operation::Plain, index, number, span);
                    self.instructions[product]
                        .operands
                        .resize(2, smallvec![(Register::Literal, ROWS)]);
                    number = result(product);
                }
                (Register::Indexed(self.share(Operation::Address, index, number, span)), 0)
            }
        }
    }

    fn has_sincos(&self) -> bool {
        self.set.is_direct3d_pixel() || self.set == InstructionSet::Vertex2
    }

    /// Whether a choice has its condition from one lane of a vector, or from its own library call.
    /// The instruction then tests the condition itself.
    fn is_own_test(&self, choice: Value, condition: Value) -> bool {
        let is_lane = matches!(self.component(condition), (Register::Result(from), _)
            if self.instructions[from].width > 1);
        is_lane || self.steps.runs[choice.index()] == self.steps.runs[condition.index()]
    }

    /// Makes a step the next lane of the instruction that it belongs with.
    fn join(
        &mut self,
        value: Value,
        operation: Operation,
        operands: &[Value],
        components: Vector,
    ) -> Component {
        let (node, runs) = (&self.trace.graph[value], &self.steps.runs);
        let run = runs[value.index()];
        let inner = operands.iter().filter(|it| runs[it.index()] == run);
        // A sum, because the operands of two lanes may be in either order.
        let digest = inner
            .filter_map(|it| self.digests.get(it))
            .fold(0, |all: u64, it| all.wrapping_add(*it));
        let mixed = (digest ^ (operation as u64 + 1)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        self.digests.insert(value, mixed.rotate_left(29));

        // Sums and differences mix, for a sign is free.
        let kind = if matches!(operation, Operation::Plain) { node.kind } else { Kind::Live };
        let key = (run, kind, mixed);
        let has_room = |it: &Instruction| it.width < 4 && it.operands.len() == components.len();
        let index = match self.open.get(&key) {
            Some(&index) if has_room(&self.instructions[index]) => index,
            _ => self.push(operation, 0, smallvec![Vector::new(); components.len()], node.span),
        };
        self.open.insert(key, index);
        let instruction = &mut self.instructions[index];
        extend(&mut instruction.operands, components, operation != Operation::Select);
        instruction.width += 1;
        (Register::Result(index), instruction.width - 1)
    }

    fn outputs(&self) -> Vec<(Vector, Span)> {
        let mut outputs = Vec::new();
        for leaf in &self.trace.interface.leaves {
            let Some(first) = leaf.output.map(|first| first as usize) else { continue };
            let words = &self.trace.outputs[first..first + leaf.words as usize];
            for row in words.chunks((leaf.words / leaf.registers().max(1)).max(1) as usize) {
                let vector: Vector =
                    row.iter().map(|&it| self.component(self.steps.source(it))).collect();
                if !distinct(&vector).is_empty() {
                    outputs.push((vector, leaf.span));
                }
            }
        }
        outputs
    }
}

/// Adds one lane to each operand. A pair that `may_swap` goes the way round that keeps each operand
/// in one register, for the optimiser orders the two as it likes.
fn extend(operands: &mut [Vector], mut lane: Vector, may_swap: bool) {
    if let ([first, second], [a, b], true) = (&*operands, &mut lane[..], may_swap) {
        let is_in =
            |vector: &Vector, it: &Component| u8::from(vector.iter().any(|other| other.0 == it.0));
        if is_in(first, b) + is_in(second, a) > is_in(first, a) + is_in(second, b) {
            std::mem::swap(a, b);
        }
    }
    operands.iter_mut().zip(lane).for_each(|(operand, component)| operand.push(component));
}
