//! Decides where each node runs.
//!
//! Regions form a tree. A node belongs to the outermost stage or loop that has all its operands,
//! which hoists it. Within that it sinks under a condition if only one side of the selects on that
//! condition uses it, so that it can be skipped when no lane takes that side.

use rustc_hash::FxHashMap;

use crate::ir::graph::{Graph, Kind, Stage, Value};
use crate::ir::op::Op;

/// The least work, in simple instructions, that is worth a test and a jump.
const WORTH_SKIPPING: u32 = 10;
/// Bounds the walks towards the root.
const MAX_CONDITIONS: u32 = 24;

pub(super) type RegionId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Guard {
    pub condition: Value,
    /// Whether the region is for the lanes where the condition holds.
    pub holds: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Region {
    pub parent: RegionId,
    depth: u32,
    /// The innermost stage or loop, which may be this region.
    pub scope: RegionId,
    pub guard: Option<Guard>,
}

/// The first three regions are the stages.
pub(super) struct Regions {
    pub all: Vec<Region>,
    homes: Vec<RegionId>,
    /// The region of the body of each `Loop`.
    pub bodies: FxHashMap<Value, RegionId>,
}

impl Regions {
    pub(super) fn new(graph: &Graph) -> Self {
        let stage = |number: usize| Region {
            parent: number.saturating_sub(1),
            depth: number as u32,
            scope: number,
            guard: None,
        };
        let all = (0..=Stage::Invocation as usize).map(stage).collect();
        let mut regions = Self { all, homes: Vec::new(), bodies: FxHashMap::default() };
        regions.hoist(graph);
        if !graph.unoptimised {
            regions.sink(graph);
            regions.dissolve_cheap(graph);
        }
        regions
    }

    pub(super) fn home(&self, value: Value) -> RegionId {
        self.homes[value.index()]
    }

    pub(super) fn scope(&self, value: Value) -> RegionId {
        self.all[self.home(value)].scope
    }

    /// The child of `outer` that holds `inner`, if `inner` lies below `outer`.
    pub(super) fn towards(&self, outer: RegionId, mut inner: RegionId) -> Option<RegionId> {
        while self.all[inner].depth > self.all[outer].depth + 1 {
            inner = self.all[inner].parent;
        }
        (inner != outer && self.all[inner].parent == outer).then_some(inner)
    }

    fn add(&mut self, parent: RegionId, guard: Option<Guard>) -> RegionId {
        let outer = self.all[parent];
        let scope = if guard.is_some() { outer.scope } else { self.all.len() };
        self.all.push(Region { parent, depth: outer.depth + 1, scope, guard });
        self.all.len() - 1
    }

    fn hoist(&mut self, graph: &Graph) {
        let mut current = Stage::Invocation as usize;
        for value in graph.values() {
            let node = &graph[value];
            let home = match node.kind {
                Kind::Constant(_) | Kind::Uniform(_) => Stage::Uniform as usize,
                Kind::Input(_, stage) | Kind::Broadcast(_, stage) => stage as usize,
                Kind::Column | Kind::Row | Kind::Live => Stage::Invocation as usize,
                Kind::Loop => {
                    let outer = current;
                    current = self.add(outer, None);
                    self.bodies.insert(value, current);
                    outer
                }
                Kind::EndLoop => {
                    current = self.all[current].parent;
                    current
                }
                kind if kind.is_ordered() => current,
                kind => {
                    // Textures and arrays may change between runs without the program noticing.
                    let reads = matches!(kind, Kind::Apply(Op::Fetch(_)) | Kind::Gather(_));
                    let least = if reads { Stage::Band } else { Stage::Uniform } as usize;
                    node.operands.iter().map(|&operand| self.home(operand)).fold(least, usize::max)
                }
            };
            self.homes.push(home);
        }
    }

    fn common(&self, mut a: RegionId, mut b: RegionId) -> RegionId {
        while a != b {
            if self.all[a].depth > self.all[b].depth {
                a = self.all[a].parent;
            } else {
                b = self.all[b].parent;
            }
        }
        a
    }

    fn sink(&mut self, graph: &Graph) {
        let mut needed_in: Vec<Option<RegionId>> = vec![None; graph.nodes.len()];
        let phis = graph.nodes.iter().filter(|node| node.kind == Kind::Phi);
        for &value in graph.outputs.iter().chain(phis.flat_map(|phi| &phi.operands)) {
            needed_in[value.index()] = Some(self.scope(value));
        }
        let mut children: FxHashMap<(RegionId, Guard), RegionId> = FxHashMap::default();
        for value in graph.values().rev() {
            let (node, scope) = (&graph[value], self.scope(value));
            let floats = !node.kind.is_ordered() && !node.operands.is_empty();
            let home = needed_in[value.index()].filter(|_| floats).unwrap_or(scope);
            self.homes[value.index()] = home;
            let may_nest = scope != Stage::Uniform as usize
                && self.all[home].depth - self.all[scope].depth < MAX_CONDITIONS;
            for (place, &operand) in node.operands.iter().enumerate() {
                let user = match node.kind {
                    _ if self.scope(operand) != scope => self.scope(operand),
                    // A neighbour reads it, whichever side that neighbour takes.
                    Kind::Apply(Op::Ddx | Op::Ddy) => scope,
                    Kind::Apply(Op::Select) | Kind::Write(_) | Kind::Effect { .. }
                        if place > 0 && may_nest =>
                    {
                        let holds = place == 1 || node.kind.has_effect();
                        let guard = Guard { condition: node.operands[0], holds };
                        *children
                            .entry((home, guard))
                            .or_insert_with(|| self.add(home, Some(guard)))
                    }
                    _ => home,
                };
                let needed = &mut needed_in[operand.index()];
                *needed = Some(needed.map_or(user, |other| self.common(other, user)));
            }
        }
    }

    fn dissolve_cheap(&mut self, graph: &Graph) {
        let mut costs = vec![0; self.all.len()];
        for value in graph.values() {
            costs[self.home(value)] += cost(graph[value].kind);
        }
        for region in (1..self.all.len()).rev() {
            costs[self.all[region].parent] += costs[region];
        }
        // A region costs no more than its parent, so those that stay keep their ancestors.
        let mut heirs: Vec<RegionId> = Vec::new();
        for (number, region) in self.all.iter().enumerate() {
            let stays = region.guard.is_none() || costs[number] >= WORTH_SKIPPING;
            heirs.push(if stays { number } else { heirs[region.parent] });
        }
        self.homes.iter_mut().for_each(|home| *home = heirs[*home]);
    }
}

/// Roughly how many simple instructions take as long as a node.
pub(crate) fn cost(kind: Kind) -> u32 {
    match kind {
        // A rounding fuses with the operation before it, which mostly waits for loads and stores.
        Kind::Apply(Op::Round(_) | Op::FixedStep) => 0,
        Kind::Apply(op) => op.cost(),
        Kind::Gather(_) => 30,
        _ => 0,
    }
}
