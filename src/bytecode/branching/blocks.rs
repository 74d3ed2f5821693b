//! The basic blocks of a graph, with their dominators and loops.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::ir::graph::{Graph, Kind, Value};
use crate::ir::op::Op;

/// Blocks are numbered in the order of the source. So a dominator has a lower number, and a loop
/// is the range from its header to the last block that jumps back to it.
pub(super) type BlockId = usize;

/// The uniform stage, which dominates the program and every routine.
pub(super) const UNIFORM: BlockId = 0;
pub(super) const ENTRY: BlockId = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    Jump(BlockId),
    /// To the next block if the condition holds, and otherwise to the one after it.
    Branch,
    /// From a routine, or else from the program.
    Return(Option<u32>),
}

#[derive(Clone, Debug)]
pub(super) struct Block {
    /// In the order of its phis' operands.
    pub predecessors: SmallVec<[BlockId; 2]>,
    pub end: End,
    /// The node that starts it, which its phis follow.
    pub start: Option<Value>,
    pub dominator: BlockId,
    /// How many blocks dominate it.
    pub depth: u32,
    /// The header of the innermost loop around it.
    pub header: Option<BlockId>,
    /// How many loops are around it.
    pub loops: u32,
}

pub(super) struct Blocks {
    pub all: Vec<Block>,
    /// The first block of each routine.
    pub routines: FxHashMap<u32, BlockId>,
    /// For an ordered node its block, and for a pure one the first block that has its operands.
    earliest: Vec<BlockId>,
}

impl Blocks {
    pub(super) fn new(graph: &Graph) -> Self {
        let mut blocks =
            Self { all: Vec::new(), routines: FxHashMap::default(), earliest: Vec::new() };
        blocks.add(None, UNIFORM);
        blocks.add(None, UNIFORM);
        let (mut routine, mut branching) = (None, ENTRY);
        for (value, node) in graph.values().zip(&graph.nodes) {
            let current = blocks.all.len() - 1;
            match node.kind {
                Kind::Merge => {
                    let before = node.operands.iter().filter(|&&jump| jump < value);
                    let dominator = (before.map(|&jump| blocks.earliest(jump)))
                        .reduce(|a, b| blocks.common_dominator(a, b));
                    blocks.add(Some(value), dominator.unwrap_or(UNIFORM));
                }
                Kind::Branch => (blocks.all[current].end, branching) = (End::Branch, current),
                Kind::Edge => blocks.add(None, branching).predecessors.push(branching),
                Kind::Routine(number) => {
                    blocks.add(None, UNIFORM);
                    blocks.routines.insert(number, current + 1);
                    routine = Some(number);
                }
                Kind::Return => blocks.all[current].end = End::Return(routine),
                _ => {}
            }
            blocks.earliest.push(blocks.first_possible(graph, value));
        }
        blocks.connect(graph);
        blocks
    }

    fn add(&mut self, start: Option<Value>, dominator: BlockId) -> &mut Block {
        let depth = self.all.get(dominator).map_or(0, |dominator| dominator.depth + 1);
        let (predecessors, end) = (SmallVec::new(), End::Return(None));
        self.all.push_mut(Block {
            predecessors,
            end,
            start,
            dominator,
            depth,
            header: None,
            loops: 0,
        })
    }

    fn first_possible(&self, graph: &Graph, value: Value) -> BlockId {
        let least = match graph[value].kind {
            kind if kind.is_ordered() => return self.all.len() - 1,
            // Textures and arrays may change between runs without the program noticing.
            Kind::Input(..) | Kind::Gather(_) | Kind::Apply(Op::Fetch(_)) => ENTRY,
            _ => UNIFORM,
        };
        graph[value].operands.iter().map(|&operand| self.earliest(operand)).fold(least, usize::max)
    }

    /// Follows each jump to its block, and so finds the loops.
    fn connect(&mut self, graph: &Graph) {
        let mut open: Vec<(BlockId, BlockId)> = Vec::new();
        for block in 0..self.all.len() {
            for &jump in self.all[block].start.into_iter().flat_map(|merge| &graph[merge].operands)
            {
                let from = self.earliest(jump);
                self.all[from].end = End::Jump(block);
                self.all[block].predecessors.push(from);
            }
            while open.pop_if(|&mut (_, last)| last < block).is_some() {}
            let last = self.all[block].predecessors.iter().copied().max();
            open.extend(last.filter(|&last| last >= block).map(|last| (block, last)));
            self.all[block].header = open.last().map(|&(header, _)| header);
            self.all[block].loops = open.len() as u32;
        }
    }

    pub(super) fn earliest(&self, value: Value) -> BlockId {
        self.earliest[value.index()]
    }

    /// Whether fusing two nodes would move no work into a loop, or out of the uniform stage.
    pub(super) fn run_alike(&self, a: Value, b: Value) -> bool {
        let [a, b] = [a, b].map(|value| self.earliest(value));
        (a == UNIFORM) == (b == UNIFORM) && self.all[a].loops == self.all[b].loops
    }

    pub(super) fn common_dominator(&self, mut a: BlockId, mut b: BlockId) -> BlockId {
        while a != b {
            let later = if a > b { &mut a } else { &mut b };
            *later = self.all[*later].dominator;
        }
        a
    }

    /// The block that branches to this one, if this is an edge that leads back into a loop.
    pub(super) fn latch_before(&self, block: BlockId) -> Option<BlockId> {
        let Block { predecessors, end, start, .. } = &self.all[block];
        let goes_back = matches!(end, End::Jump(to) if *to <= block);
        predecessors.first().copied().filter(|_| goes_back && start.is_none())
    }
}
