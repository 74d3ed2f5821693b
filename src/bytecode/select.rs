//! Instruction selection: covers the graph with the largest kernels that fit.

use smallvec::SmallVec;

use super::Operation;
use super::kernel::{Kernel, Pattern};
use super::regions::Regions;
use crate::ir::graph::{Graph, Kind, Value};
use crate::ir::op::Op;

/// An instruction whose registers are still values.
#[derive(Clone, Debug)]
pub(super) struct Step {
    pub operation: Operation,
    pub sources: SmallVec<[Value; 4]>,
}

/// For each node its instruction. Leaves, the parts of loops and what has been fused have none.
pub(super) fn steps(graph: &Graph, regions: &Regions) -> Vec<Option<Step>> {
    let mut uses = graph.uses();
    for value in graph.values() {
        if let Some(guard) = regions.all[regions.home(value)].guard {
            uses[guard.condition.index()] += 1;
        }
    }
    let mut steps = vec![None; graph.nodes.len()];
    let mut fused = vec![false; graph.nodes.len()];
    for value in graph.values().rev() {
        let node = &graph[value];
        let operation = match node.kind {
            _ if fused[value.index()] => continue,
            Kind::Apply(Op::Wide(op, part)) => Operation::Wide(op, part),
            Kind::Apply(Op::Ddx) => Operation::Ddx,
            Kind::Apply(Op::Ddy) => Operation::Ddy,
            Kind::Apply(Op::Fetch(unit)) => Operation::Fetch(unit),
            Kind::Apply(_) => {
                let may_fuse = |inner: Value| {
                    uses[inner.index()] == 1 && regions.home(inner) == regions.home(value)
                };
                let (kernel, cover) = Matcher { graph, may_fuse: &may_fuse }.best(value);
                cover.inner.iter().for_each(|inner| fused[inner.index()] = true);
                let (operation, sources) = (Operation::Kernel(kernel), cover.operands().collect());
                steps[value.index()] = Some(Step { operation, sources });
                continue;
            }
            Kind::Needs(_) => Operation::Kernel(Kernel::Copy),
            Kind::Gather(array) | Kind::Read(array) => Operation::Read(array),
            Kind::Write(array) => Operation::Write(array),
            Kind::Fill(array, source) => Operation::Fill(array, source),
            Kind::Effect { site, .. } => Operation::Call(site),
            _ => continue,
        };
        steps[value.index()] = Some(Step { operation, sources: node.operands.clone() });
    }
    steps
}

/// The nodes under a pattern.
#[derive(Clone, Default)]
pub(super) struct Cover {
    operands: [Option<Value>; 8],
    inner: SmallVec<[Value; 8]>,
}

impl Cover {
    pub(super) fn operands(&self) -> impl Iterator<Item = Value> + use<> {
        self.operands.into_iter().flatten()
    }
}

pub(super) struct Matcher<'a> {
    pub graph: &'a Graph,
    /// Whether a node may be an inner part of the kernel.
    pub may_fuse: &'a dyn Fn(Value) -> bool,
}

impl Matcher<'_> {
    /// The first kernel of the table that computes `root`.
    pub(super) fn best(&self, root: Value) -> (Kernel, Cover) {
        let node = &self.graph[root];
        let found = Kernel::ALL.iter().find_map(|&kernel| match *kernel.pattern() {
            Pattern::Apply(op, parts) if node.kind == Kind::Apply(op) => {
                Some((kernel, self.cover_parts(op, parts, root, &[], Cover::default())?))
            }
            _ => None,
        });
        // Only a rounding to fp32 has no kernel.
        found.unwrap_or_else(|| {
            let mut cover = Cover::default();
            cover.operands[0] = Some(node.operands[0]);
            (Kernel::Copy, cover)
        })
    }

    /// Matches each pattern with its value.
    fn cover(&self, pairs: &[(&'static Pattern, Value)], mut cover: Cover) -> Option<Cover> {
        let Some((&(pattern, value), rest)) = pairs.split_first() else { return Some(cover) };
        let (op, parts) = match *pattern {
            Pattern::Operand(number) => {
                let bound = *cover.operands[number].get_or_insert(value);
                return if bound == value { self.cover(rest, cover) } else { None };
            }
            Pattern::Apply(op, parts) => (op, parts),
        };
        let is_fusable = self.graph[value].kind == Kind::Apply(op) && (self.may_fuse)(value);
        if !is_fusable || self.graph.unoptimised {
            return None;
        }
        cover.inner.push(value);
        self.cover_parts(op, parts, value, rest, cover)
    }

    /// Matches the operands of `value` and then the rest, in both orders if `op` commutes.
    fn cover_parts(
        &self,
        op: Op,
        parts: &'static [Pattern],
        value: Value,
        rest: &[(&'static Pattern, Value)],
        cover: Cover,
    ) -> Option<Cover> {
        let operands = self.graph[value].operands.iter().copied();
        let mut pairs: SmallVec<[_; 8]> = parts.iter().zip(operands).collect();
        pairs.extend_from_slice(rest);
        if !op.commutes() {
            return self.cover(&pairs, cover);
        }
        self.cover(&pairs, cover.clone()).or_else(|| {
            (pairs[0].1, pairs[1].1) = (pairs[1].1, pairs[0].1);
            self.cover(&pairs, cover)
        })
    }
}
