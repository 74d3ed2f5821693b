//! From the graph of a single invocation to bytecode with real branches.
//!
//! `blocks` finds the control flow, `pairs` the words that share a 64-bit register, and `select`
//! the instructions. `place` puts each in a basic block, `coalesce` gives a variable's values one
//! register so that its phis cost nothing, and `exits` and `layout` string the blocks together.
//!
//! Every other value has a register of its own. So a routine cannot overwrite what its caller holds.

mod address;
mod blocks;
mod coalesce;
mod exits;
mod layout;
mod operation;
mod pairs;
mod place;
mod select;

use smallvec::SmallVec;

use self::blocks::Blocks;
pub(crate) use self::operation::{Access, Chain, Comparison, Single, Subscript, Test};
use self::pairs::Pairs;
use super::{Bytecode, Operation, Register};
use crate::ir::graph::Graph;
use crate::source::Span;

/// An instruction and what surrounds it, whose operands are `T`.
#[derive(Clone, Debug)]
struct Step<T> {
    operation: Operation,
    targets: SmallVec<[Register; 1]>,
    sources: SmallVec<[T; 4]>,
    /// It runs only if all of these hold.
    conditions: Vec<Condition<T>>,
    /// The effects to make when one of its subscripts is out of range.
    reports: Vec<Report>,
    span: Span,
}

#[derive(Clone, Copy, Debug)]
struct Condition<T> {
    test: Test,
    sources: [T; 2],
}

#[derive(Clone, Copy, Debug)]
struct Report {
    site: u32,
    /// Which subscript of the instruction it is about.
    subscript: usize,
    span: Span,
}

impl<T> Step<T> {
    fn new(operation: Operation, sources: impl IntoIterator<Item = T>, span: Span) -> Self {
        let (targets, conditions, reports) = Default::default();
        Self {
            operation,
            targets,
            sources: sources.into_iter().collect(),
            conditions,
            reports,
            span,
        }
    }

    fn all_sources(&self) -> impl Iterator<Item = &T> {
        self.sources.iter().chain(self.conditions.iter().flat_map(|it| &it.sources))
    }
}

/// The bytecode, which is yet to be validated.
pub(super) fn translate(graph: &Graph) -> Bytecode {
    let blocks = Blocks::new(graph);
    let pairs = Pairs::new(graph);
    let steps = select::steps(graph, &blocks, &pairs);
    let (mut bodies, mut file) = place::place(graph, &blocks, &pairs, steps);
    coalesce::coalesce(&blocks, &mut bodies, &mut file);
    layout::lay_out(graph, &blocks, &bodies, file)
}
