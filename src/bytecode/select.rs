//! Instruction selection: covers the graph with as few kernels as it can.

use std::sync::LazyLock;

use smallvec::SmallVec;

use super::Operation;
use super::kernel::{Kernel, Pattern};
use super::regions::Regions;
use crate::ir::graph::{Graph, Kind, Value};
use crate::ir::op::Op;

/// What an instruction costs beyond the loads of its operands, which count 1 each.
const COST_OF_AN_INSTRUCTION: i64 = 4;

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
    let covers = Covers::new(graph, &uses, |inner, root| regions.home(inner) == regions.home(root));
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
                let cover = covers.of(value);
                cover.inner.iter().for_each(|inner| fused[inner.index()] = true);
                let (operation, sources) =
                    (Operation::Kernel(cover.kernel), cover.operands().collect());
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

/// A kernel, and the nodes under its pattern.
#[derive(Clone)]
pub(super) struct Cover {
    pub kernel: Kernel,
    operands: [Option<Value>; 8],
    /// Each once, and without the root.
    inner: SmallVec<[Value; 4]>,
}

impl Cover {
    pub(super) fn operands(&self) -> impl Iterator<Item = Value> + use<> {
        self.operands.into_iter().flatten()
    }
}

/// For each operation, the kernel that computes it and all that only it needs at the least cost.
pub(super) struct Covers<'a> {
    graph: &'a Graph,
    best: Vec<Option<Cover>>,
}

/// The kernels whose trees have each operation at the root. To valgrind, a static hash map would
/// look like a leak in a C host.
static BY_ROOT: LazyLock<Vec<(Op, Vec<Kernel>)>> = LazyLock::new(|| {
    let mut by_root: Vec<(Op, Vec<Kernel>)> = Vec::new();
    for &kernel in Kernel::ALL {
        let Pattern::Apply(op, _) = *kernel.pattern() else { continue };
        match by_root.iter_mut().find(|it| it.0 == op) {
            Some((_, kernels)) => kernels.push(kernel),
            None => by_root.push((op, vec![kernel])),
        }
    }
    by_root
});

impl<'a> Covers<'a> {
    /// `may_fuse` says whether a node may become part of the instruction of another, its root.
    pub(super) fn new(
        graph: &'a Graph,
        uses: &[u32],
        may_fuse: impl Fn(Value, Value) -> bool,
    ) -> Self {
        let (mut best, mut costs) = (vec![None; graph.nodes.len()], vec![0; graph.nodes.len()]);
        for (root, node) in graph.values().zip(&graph.nodes) {
            let Kind::Apply(op) = node.kind else { continue };
            let may_fuse = &|inner| !graph.unoptimised && may_fuse(inner, root);
            let matcher = Matcher { graph, uses, root, may_fuse };
            // What several nodes share costs the same however this one is covered.
            let own = |operand: Value| {
                if uses[operand.index()] == 1 { costs[operand.index()] } else { 0 }
            };
            let cost = |cover: &Cover| {
                let shared = cover
                    .inner
                    .iter()
                    .filter(|it| uses[it.index()] > 1)
                    .map(|it| costs[it.index()]);
                let operands = cover.operands().map(|operand| 1 + own(operand)).sum::<i64>();
                COST_OF_AN_INSTRUCTION + operands - shared.sum::<i64>()
            };
            let found = BY_ROOT
                .iter()
                .find(|it| it.0 == op)
                .into_iter()
                .flat_map(|it| &it.1)
                .filter_map(|&kernel| matcher.cover(kernel));
            if let Some((least, cover)) = found.map(|it| (cost(&it), it)).min_by_key(|it| it.0) {
                (costs[root.index()], best[root.index()]) = (least, Some(cover));
            }
        }
        Self { graph, best }
    }

    pub(super) fn of(&self, root: Value) -> Cover {
        // Only a rounding to fp32 has no kernel.
        self.best[root.index()].clone().unwrap_or_else(|| {
            let mut operands = [None; 8];
            operands[0] = Some(self.graph[root].operands[0]);
            Cover { kernel: Kernel::Copy, operands, inner: SmallVec::new() }
        })
    }
}

struct Matcher<'a> {
    graph: &'a Graph,
    uses: &'a [u32],
    root: Value,
    may_fuse: &'a dyn Fn(Value) -> bool,
}

impl Matcher<'_> {
    fn cover(&self, kernel: Kernel) -> Option<Cover> {
        let mut cover = Cover { kernel, operands: [None; 8], inner: SmallVec::new() };
        self.extend(&[(kernel.pattern(), self.root)], &mut cover).then_some(cover)
    }

    /// Matches each pattern with its value, trying both orders of an operation that commutes. It
    /// leaves the cover as it was if it fails.
    fn extend(&self, pairs: &[(&'static Pattern, Value)], cover: &mut Cover) -> bool {
        let Some((&(pattern, value), rest)) = pairs.split_first() else {
            return self.is_closed(cover);
        };
        let (op, parts) = match *pattern {
            Pattern::Operand(number) => {
                let before = cover.operands[number];
                let fits = *cover.operands[number].get_or_insert(value) == value
                    && self.extend(rest, cover);
                cover.operands[number] = if fits { Some(value) } else { before };
                return fits;
            }
            Pattern::Apply(op, parts) => (op, parts),
        };
        let (node, covered) = (&self.graph[value], cover.inner.len());
        if node.kind != Kind::Apply(op) {
            return false;
        } else if value != self.root && !cover.inner.contains(&value) {
            if !(self.may_fuse)(value) {
                return false;
            }
            cover.inner.push(value);
        }
        let mut pairs: SmallVec<[_; 12]> =
            parts.iter().zip(node.operands.iter().copied()).collect();
        pairs.extend_from_slice(rest);
        let fits = self.extend(&pairs, cover)
            || op.commutes() && {
                (pairs[0].1, pairs[1].1) = (pairs[1].1, pairs[0].1);
                self.extend(&pairs, cover)
            };
        cover.inner.truncate(if fits { usize::MAX } else { covered });
        fits
    }

    /// Whether nothing outside the cover reads one of its inner nodes.
    fn is_closed(&self, cover: &Cover) -> bool {
        let read =
            || cover.inner.iter().chain([&self.root]).flat_map(|&it| &self.graph[it].operands);
        cover.inner.iter().all(|inner| {
            read().filter(|&it| it == inner).count() == self.uses[inner.index()] as usize
                && !cover.operands.contains(&Some(*inner))
        })
    }
}
