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
    let mut uses = vec![0u32; graph.nodes.len()];
    let operands = graph.nodes.iter().flat_map(|node| &node.operands);
    operands.chain(&graph.outputs).for_each(|value| uses[value.index()] += 1);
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
            Kind::Apply(op) => {
                let matcher = Matcher { graph, regions, uses: &uses, root: value };
                if let Some((kernel, cover)) = matcher.best(op) {
                    cover.inner.iter().for_each(|inner| fused[inner.index()] = true);
                    let sources = cover.operands.into_iter().flatten().collect();
                    steps[value.index()] =
                        Some(Step { operation: Operation::Kernel(kernel), sources });
                    continue;
                }
                // Only a rounding to fp32 has no kernel.
                Operation::Kernel(Kernel::Copy)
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
struct Cover {
    operands: [Option<Value>; 8],
    inner: SmallVec<[Value; 8]>,
}

struct Matcher<'a> {
    graph: &'a Graph,
    regions: &'a Regions,
    uses: &'a [u32],
    root: Value,
}

impl Matcher<'_> {
    fn best(&self, op: Op) -> Option<(Kernel, Cover)> {
        Kernel::ALL.iter().find_map(|&kernel| match kernel.pattern() {
            pattern @ Pattern::Apply(top, _) if *top == op => {
                Some((kernel, self.cover(&[(pattern, self.root)], Cover::default())?))
            }
            _ => None,
        })
    }

    /// Matches every pair, trying both orders of an operation that commutes.
    fn cover(&self, pairs: &[(&'static Pattern, Value)], mut cover: Cover) -> Option<Cover> {
        let Some((&(pattern, value), rest)) = pairs.split_first() else { return Some(cover) };
        let (op, parts) = match *pattern {
            Pattern::Operand(number) => {
                let bound = *cover.operands[number].get_or_insert(value);
                return if bound == value { self.cover(rest, cover) } else { None };
            }
            Pattern::Apply(op, parts) => (op, parts),
        };
        let node = &self.graph[value];
        if node.kind != Kind::Apply(op) {
            return None;
        }
        if value != self.root {
            let together = self.regions.home(value) == self.regions.home(self.root);
            if self.uses[value.index()] > 1 || !together || self.graph.unoptimised {
                return None;
            }
            cover.inner.push(value);
        }
        let mut pairs: SmallVec<[_; 8]> = parts.iter().zip(node.operands.iter().copied()).collect();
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
