//! SSA, in one of two forms.
//!
//! For many lanes there are no branches: every lane computes every node, and a `Select` merges what
//! an `if` made. For a single invocation the ordered nodes form basic blocks, each from a `Merge`
//! or a `Routine` to a `Jump`, a `Branch` or a `Return`.
//!
//! Operands come before their users, except for those that come round a loop. A pure node may run
//! wherever its operands are ready. The others run in the order of their indices.

use std::ops::Index;

use smallvec::SmallVec;

use super::op::Op;
use crate::profile::Capability;
use crate::source::Span;

/// A node, and the word that it gives in each lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Value(pub u32);

impl Value {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// How often a value changes. Each stage is run again less often than the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Stage {
    /// When the table does. All lanes agree.
    Uniform,
    /// Once in several rows of a picture.
    Band,
    Invocation,
}

/// Words that are indexed at run time. An index is clamped to the array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Array {
    pub space: Space,
    pub base: u32,
    pub words: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Space {
    /// Each lane has its own.
    Lane,
    /// The instance's table.
    Table,
    /// [`Graph::pool`].
    Pool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Constant(u32),
    /// A word of the table.
    Uniform(u32),
    /// A word for each lane, from the caller.
    Input(u32, Stage),
    /// One word for all lanes, from the caller.
    Broadcast(u32, Stage),
    /// The pixel's x in a grid, as a float.
    Column,
    /// The pixel's y.
    Row,
    /// Whether the lane holds an invocation.
    Live,
    Apply(Op),
    /// Reads `(index)` of an array that nothing writes.
    Gather(Array),
    /// Its operand, marked for a survey.
    Needs(Capability),

    /// Reads `(index)`.
    Read(Array),
    /// Writes `(mask, index, value)`.
    Write(Array),
    /// Sets an array to the table from this word on, or to zeros, unless `(mask)` is empty.
    Fill(Array, Option<u32>),
    /// Calls the host with `(mask, arguments...)`. Its results are the nodes that follow it.
    Effect {
        site: u32,
        results: u32,
    },
    Result,
    /// Repeats the nodes up to its `EndLoop` while its first `Phi` holds in any lane.
    Loop,
    /// After a `Loop`, `(before the loop, after each round)`. After a `Merge`, an operand for each
    /// of its jumps. All phis follow their `Loop` or `Merge` directly.
    Phi,
    /// The loop also ends unless `(phi)`, if there is one, holds. That is the same in all lanes.
    EndLoop,
    /// The last value of `(phi)`. Nothing else leaves a loop. Until the graph is finished there may
    /// be a second operand, which is to be the phi's next value if this node matters.
    Exit,

    /// Starts the basic block that `(jumps and edges...)` lead to.
    Merge,
    Jump,
    /// Takes the first of the two edges that follow it if `(condition)` holds, or else the second.
    Branch,
    Edge,
    /// Runs the routine of this number.
    Enter(u32),
    /// Starts the first basic block of a routine. It uses no value of its callers' but the leaves.
    Routine(u32),
    /// Ends the program, or else the routine that started last.
    Return,
}

impl Kind {
    /// Whether the node keeps its place among the others of which this is true.
    pub(crate) fn is_ordered(self) -> bool {
        use Kind::*;
        self.has_effect()
            || self.is_jump_or_label()
            || matches!(self, Read(_) | Result | Loop | Phi | EndLoop | Exit)
    }

    /// Whether the node is part of the control flow of a single invocation.
    pub(crate) fn is_jump_or_label(self) -> bool {
        use Kind::*;
        matches!(self, Merge | Jump | Branch | Edge | Enter(_) | Routine(_) | Return)
    }

    /// Whether all lanes get the same word, where they have the same operands.
    pub(crate) fn keeps_lanes_equal(self) -> bool {
        use Kind::*;
        match self {
            Apply(op) => !matches!(op, Op::Ddx | Op::Ddy),
            kind => {
                matches!(kind, Constant(_) | Uniform(_) | Broadcast(..) | Gather(_) | Phi | Exit)
            }
        }
    }

    pub(crate) fn has_effect(self) -> bool {
        matches!(self, Self::Write(_) | Self::Fill(..) | Self::Effect { .. })
    }
}

pub(crate) type Operands = SmallVec<[Value; 4]>;

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub kind: Kind,
    pub operands: Operands,
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    pub nodes: Vec<Node>,
    pub outputs: Vec<Value>,
    pub pool: Vec<u32>,
    /// Asks for the plainest translation, which tests hold the optimised one against.
    pub unoptimised: bool,
    /// Whether this is the form for a single invocation.
    pub branches: bool,
}

impl Index<Value> for Graph {
    type Output = Node;

    fn index(&self, value: Value) -> &Node {
        &self.nodes[value.index()]
    }
}

impl Graph {
    pub(crate) fn values(&self) -> impl DoubleEndedIterator<Item = Value> + use<> {
        (0..self.nodes.len() as u32).map(Value)
    }

    pub(crate) fn push(&mut self, kind: Kind, operands: &[Value], span: Span) -> Value {
        self.nodes.push(Node { kind, operands: Operands::from_slice(operands), span });
        Value(self.nodes.len() as u32 - 1)
    }

    pub(crate) fn known(&self, value: Value) -> Option<u32> {
        match self[value].kind {
            Kind::Constant(word) => Some(word),
            _ => None,
        }
    }

    /// The operands of `value`, if it is an `op`.
    pub(crate) fn parts<const N: usize>(&self, value: Value, op: Op) -> Option<[Value; N]> {
        let node = &self[value];
        (node.kind == Kind::Apply(op)).then(|| node.operands[..].try_into().ok())?
    }

    /// How many nodes and outputs read each value.
    pub(crate) fn uses(&self) -> Vec<u32> {
        let mut uses = vec![0; self.nodes.len()];
        let operands = self.nodes.iter().flat_map(|node| &node.operands);
        operands.chain(&self.outputs).for_each(|value| uses[value.index()] += 1);
        uses
    }

    /// Turns a node into one without operands, such as an input.
    pub(crate) fn make_leaf(&mut self, value: Value, kind: Kind) {
        let node = &mut self.nodes[value.index()];
        node.kind = kind;
        node.operands.clear();
    }

    /// Puts leaves before all other nodes, and gives the number by which those have moved.
    pub(crate) fn prepend(&mut self, leaves: impl Iterator<Item = Kind>) -> usize {
        let leaf = |kind| Node { kind, operands: Operands::new(), span: Span::default() };
        let leaves: Vec<Node> = leaves.map(leaf).collect();
        let added = leaves.len();
        let operands = self.nodes.iter_mut().flat_map(|node| &mut node.operands);
        operands.chain(&mut self.outputs).for_each(|value| value.0 += added as u32);
        self.nodes.splice(..0, leaves);
        added
    }

    /// The nodes of one kind that directly follow `value`: a loop's phis or an effect's results.
    pub(crate) fn following(&self, value: Value, kind: Kind) -> impl Iterator<Item = Value> {
        (value.0 + 1..self.nodes.len() as u32).map(Value).take_while(move |&v| self[v].kind == kind)
    }

    /// Which nodes matter. Every loop does, because it may never end.
    pub(crate) fn live(&self) -> Vec<bool> {
        let mut roots = self.outputs.clone();
        for value in self.values() {
            match self[value].kind {
                Kind::Loop => roots.extend([value, Value(value.0 + 1)]),
                Kind::EndLoop => roots.push(value),
                kind if kind.has_effect() || kind.is_jump_or_label() => roots.push(value),
                _ => {}
            }
        }
        let mut live = vec![false; self.nodes.len()];
        self.mark(roots, &mut live);
        live
    }

    /// Marks `roots` and all that they depend on.
    pub(crate) fn mark(&self, mut roots: Vec<Value>, marked: &mut [bool]) {
        while let Some(value) = roots.pop() {
            if !std::mem::replace(&mut marked[value.index()], true) {
                roots.extend_from_slice(&self[value].operands);
            }
        }
    }

    /// The same program without the nodes that do not matter.
    pub(crate) fn pruned(&self) -> Self {
        let mut live = self.live();
        for value in self.values().filter(|&value| self[value].kind == Kind::Result) {
            live[value.index()] = true;
        }
        self.keeping(&live, &self.outputs)
    }

    /// The pure nodes that give `outputs`, as a program of their own.
    pub(crate) fn slice(&self, outputs: &[Value]) -> Self {
        let mut needed = vec![false; self.nodes.len()];
        self.mark(outputs.to_vec(), &mut needed);
        self.keeping(&needed, outputs)
    }

    fn keeping(&self, kept: &[bool], outputs: &[Value]) -> Self {
        let mut count = 0;
        let number = |&keep: &bool| {
            count += u32::from(keep);
            Value(count.wrapping_sub(1))
        };
        let numbers: Vec<Value> = kept.iter().map(number).collect();
        let renumbered = |node: &Node| Node {
            operands: node.operands.iter().map(|operand| numbers[operand.index()]).collect(),
            ..*node
        };
        let nodes = self.nodes.iter().zip(kept).filter(|(_, keep)| **keep);
        Self {
            nodes: nodes.map(|(node, _)| renumbered(node)).collect(),
            outputs: outputs.iter().map(|output| numbers[output.index()]).collect(),
            pool: self.pool.clone(),
            ..*self
        }
    }
}
