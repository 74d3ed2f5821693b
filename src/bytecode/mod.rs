//! From a graph to register bytecode.
//!
//! `regions` finds what may be hoisted or skipped, `select` chooses instructions, `schedule` orders
//! them and `allocate` gives them registers. The result passes `validate`, on which the safety of
//! the interpreter rests: its fields are private, so there is no other way to make one.

mod allocate;
mod disassemble;
pub(crate) mod kernel;
mod regions;
mod schedule;
mod select;
mod validate;

use smallvec::SmallVec;

use self::kernel::Kernel;
use self::regions::Regions;
pub(crate) use self::regions::cost;
use self::schedule::Order;
use crate::ir::graph::{Array, Graph};
use crate::ir::wide::{Part, WideOp};
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Register {
    /// One word for all lanes.
    Scalar(u32),
    /// A word for each lane.
    Vector(u32),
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
    /// Goes back to an instruction if the source holds in any lane.
    Repeat(u32),
    /// Ends a stage.
    End,
}

impl Operation {
    /// What it counts for against the step limit.
    pub(crate) fn steps(self) -> u32 {
        match self {
            Self::Kernel(kernel) => kernel.pattern().cost(),
            Self::Wide(..) | Self::Fetch(_) | Self::Read(_) | Self::Write(_) => 4,
            _ => 1,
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

/// A program: three stages, each up to an `End`. The first writes only scalars, and no other does.
#[derive(Clone, Debug)]
pub(crate) struct Bytecode {
    instructions: Vec<Instruction>,
    registers: Registers,
    pool: Vec<u32>,
}

impl Bytecode {
    pub(crate) fn new(graph: &Graph) -> Self {
        let graph = &graph.pruned();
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
        let bytecode = Self { instructions: best.0, registers: best.1, pool: graph.pool.clone() };
        assert_eq!(bytecode.validate(), Ok(()), "the compiler made invalid bytecode");
        bytecode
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
        let end = |instruction: &Instruction| match instruction.operation {
            Operation::Read(array) | Operation::Write(array) | Operation::Fill(array, _)
                if array.space == crate::ir::graph::Space::Lane =>
            {
                array.base as usize + array.words as usize
            }
            _ => 0,
        };
        self.instructions.iter().map(end).max().unwrap_or(0)
    }

    /// The memory that the registers and arrays of a machine take.
    pub(crate) fn bytes(&self, lanes: usize) -> usize {
        let vectors = self.registers.vectors as usize + self.memory_words();
        4 * (vectors * lanes + self.registers.scalars as usize * lanes.min(16))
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
