//! From a graph to register bytecode.
//!
//! For many lanes, `regions` finds what may be hoisted or skipped, `select` chooses instructions, `schedule` orders
//! them and `allocate` gives them registers. `branching` does all that for a single invocation. The result passes `validate`, on which the safety of
//! the interpreter rests: its fields are private, so there is no other way to make one.

mod allocate;
pub(crate) mod branching;
mod disassemble;
pub(crate) mod kernel;
mod regions;
mod schedule;
mod select;
mod validate;

use smallvec::SmallVec;

use self::branching::Single;
use self::kernel::Kernel;
use self::regions::Regions;
pub(crate) use self::regions::cost;
use self::schedule::Order;
use crate::ir::graph::{Array, Graph, Space};
use crate::ir::wide::{Part, WideOp};
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Register {
    /// One word for all lanes.
    Scalar(u32),
    /// A word for each lane.
    Vector(u32),
}

impl Register {
    pub(crate) fn number(self) -> u32 {
        let (Self::Scalar(number) | Self::Vector(number)) = self;
        number
    }

    /// The register of the same kind that is `words` further on.
    pub(crate) fn after(self, words: u32) -> Self {
        match self {
            Self::Scalar(number) => Self::Scalar(number.saturating_add(words)),
            Self::Vector(number) => Self::Vector(number.saturating_add(words)),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    /// The same function in every lane.
    Kernel(Kernel),
    Wide(WideOp, Part),
    Ddx,
    Ddy,
    Fetch(u16),
    Read(Array),
    Write(Array),
    Fill(Array, Option<u32>),
    /// Calls the host with a mask and arguments.
    Call(u32),
    /// Goes forward to an instruction if the source holds in no lane.
    SkipIfNone(u32),
    SkipIfAll(u32),
    /// Goes back to an instruction if its one or two sources hold in any lane.
    Repeat(u32),
    /// Only in the bytecode of a single invocation.
    Single(Single),
    /// Ends a stage.
    End,
}

impl Operation {
    /// What it counts for against the step limit.
    pub(crate) fn steps(self) -> u32 {
        match self {
            Self::Kernel(kernel) => kernel.pattern().cost(),
            Self::Wide(..) | Self::Fetch(_) | Self::Read(_) | Self::Write(_) => 4,
            Self::Single(single) => single.steps(),
            _ => 1,
        }
    }

    pub(crate) fn single(self) -> Option<Single> {
        match self {
            Self::Single(single) => Some(single),
            _ => None,
        }
    }

    /// Where it may jump to, other than through a table.
    pub(crate) fn destination(self) -> Option<u32> {
        match self {
            Self::SkipIfNone(to) | Self::SkipIfAll(to) | Self::Repeat(to) => Some(to),
            _ => self.single()?.destination(),
        }
    }

    pub(crate) fn array(self) -> Option<Array> {
        match self {
            Self::Read(array) | Self::Write(array) | Self::Fill(array, _) => Some(array),
            Self::Single(Single::Load(access, _) | Single::Store(access, _)) => Some(access.array),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Instruction {
    pub operation: Operation,
    pub targets: SmallVec<[Register; 1]>,
    pub sources: SmallVec<[Register; 4]>,
    pub span: Span,
}

impl Instruction {
    /// The targets and the sources, each with its number of words.
    fn operands(&self) -> impl Iterator<Item = (Register, u32)> {
        let (target, sources) =
            self.operation.single().map_or((1, SmallVec::new()), Single::widths);
        let widths = sources.into_iter().chain(std::iter::repeat(1));
        self.targets
            .iter()
            .map(move |&it| (it, target))
            .chain(self.sources.iter().copied().zip(widths))
    }
}

/// What is in a register before any instruction runs. No instruction overwrites it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Registers {
    pub scalars: u32,
    pub vectors: u32,
    /// Scalar registers and their words.
    pub constants: Vec<(u32, u32)>,
    /// Scalar registers and their places in the table.
    pub uniforms: Vec<(u32, u32)>,
    /// The scalar register of each broadcast slot that is read.
    pub broadcasts: Vec<Option<u32>>,
    /// The vector register of each input slot that is read.
    pub inputs: Vec<Option<u32>>,
    /// The vector register that says which lanes hold an invocation.
    pub live: Option<u32>,
    /// Where the results are in the end. These are vector registers.
    pub outputs: Vec<u32>,
}

impl Registers {
    /// Gives an input or a broadcast slot its register.
    fn set(slots: &mut Vec<Option<u32>>, slot: u32, register: u32) {
        slots.resize(slots.len().max(slot as usize + 1), None);
        slots[slot as usize] = Some(register);
    }
}

/// A program: three stages, each up to an `End`. The first writes only scalars, and the others
/// write one only from scalars.
#[derive(Clone, Debug)]
pub(crate) struct Bytecode {
    instructions: Vec<Instruction>,
    registers: Registers,
    pool: Vec<u32>,
    /// The instructions that each `Switch` chooses among.
    tables: Vec<Vec<u32>>,
    branches: bool,
}

impl Bytecode {
    pub(crate) fn new(graph: &Graph) -> Self {
        let graph = &graph.pruned();
        let bytecode =
            if graph.branches { branching::translate(graph) } else { Self::masked(graph) };
        assert_eq!(bytecode.validate(), Ok(()), "the compiler made invalid bytecode");
        bytecode
    }

    fn of(graph: &Graph, instructions: Vec<Instruction>, registers: Registers) -> Self {
        let (pool, tables) = (graph.pool.clone(), Vec::new());
        Self { instructions, registers, pool, tables, branches: graph.branches }
    }

    fn masked(graph: &Graph) -> Self {
        let regions = Regions::new(graph);
        let steps = select::steps(graph, &regions);
        let translate = |order| {
            let items = schedule::items(graph, &regions, &steps, order);
            allocate::allocate(graph, &regions, &steps, &items)
        };
        let mut best = translate(Order::AsWritten);
        if !graph.unoptimised && best.1.vectors > FEW_REGISTERS {
            let other = translate(Order::OnDemand);
            if other.1.vectors < best.1.vectors {
                best = other;
            }
        }
        Self::of(graph, best.0, best.1)
    }

    /// Whether it has real branches, and so runs one invocation at a time.
    pub(crate) fn branches(&self) -> bool {
        self.branches
    }

    pub(crate) fn table(&self, number: u32) -> &[u32] {
        &self.tables[number as usize]
    }

    /// The innermost loop around an instruction, or else the instruction's own place.
    pub(crate) fn loop_around(&self, at: usize) -> Span {
        let jumps = self.instructions.iter().enumerate().skip(at).filter_map(|(from, it)| {
            let is_loop = it.span != Span::default()
                && !matches!(it.operation, Operation::Single(Single::Enter { .. }));
            let to = it.operation.destination().filter(|&to| is_loop && to as usize <= at)?;
            Some((from - to as usize, it.span))
        });
        jumps.min_by_key(|jump| jump.0).map_or(self.instructions[at].span, |jump| jump.1)
    }

    pub(crate) fn instructions(&self) -> &[Instruction] {
        &self.instructions
    }

    pub(crate) fn registers(&self) -> &Registers {
        &self.registers
    }

    pub(crate) fn pool(&self) -> &[u32] {
        &self.pool
    }

    /// The words of arrays that each lane needs.
    pub(crate) fn memory_words(&self) -> usize {
        self.words_of(Space::Lane)
    }

    /// How far the arrays of one space reach.
    pub(crate) fn words_of(&self, space: Space) -> usize {
        let arrays = self.instructions.iter().filter_map(|it| it.operation.array());
        let ends =
            arrays.filter(|it| it.space == space).map(|it| it.base as usize + it.words as usize);
        ends.max().unwrap_or(0)
    }

    /// The memory that the registers and arrays of a machine take.
    pub(crate) fn bytes(&self, lanes: usize) -> usize {
        let vectors = self.registers.vectors as usize + self.memory_words();
        4 * (vectors * lanes + self.registers.scalars as usize * lanes.min(32))
    }

    /// Whether the host is called.
    pub(crate) fn has_effects(&self) -> bool {
        self.instructions
            .iter()
            .any(|instruction| matches!(instruction.operation, Operation::Call(_)))
    }
}

/// So many stay in the first-level cache at any lane count, and another order would gain nothing.
const FEW_REGISTERS: u32 = 32;
