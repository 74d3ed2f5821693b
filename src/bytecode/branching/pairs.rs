//! Finds the values that are the two words of one 64-bit register.
//!
//! The graph has only words. Those that a 64-bit operation makes are a pair, and so are those that
//! it reads, if one instruction can make both. Any others are joined before each use.

use rustc_hash::FxHashMap;

use super::address::Address;
use crate::ir::graph::{Graph, Kind, Value};
use crate::ir::op::Op;
use crate::ir::wide::Part;

#[derive(Clone, Copy)]
struct Half {
    part: Part,
    /// The word itself, where the other half is never read.
    partner: Value,
}

pub(super) struct Pairs(Vec<Option<Half>>);

impl Pairs {
    pub(super) fn new(graph: &Graph) -> Self {
        let mut pairs = Self(vec![None; graph.nodes.len()]);
        let (mut unmatched, mut wanted) = (FxHashMap::default(), Vec::new());
        for (value, node) in graph.values().zip(&graph.nodes) {
            let Kind::Apply(Op::Wide(op, part)) = node.kind else { continue };
            pairs.0[value.index()] = Some(Half { part, partner: value });
            match unmatched.remove(&(op, &node.operands)) {
                Some((Part::Low, low)) if part == Part::High => pairs.join(low, value),
                Some((Part::High, high)) if part == Part::Low => pairs.join(value, high),
                _ => _ = unmatched.insert((op, &node.operands), (part, value)),
            }
            if !op.reads_a_word() {
                wanted.extend(node.operands.as_chunks::<2>().0.iter().copied());
            }
        }
        while let Some([low, high]) = wanted.pop() {
            if low != high
                && !pairs.is_half(low)
                && !pairs.is_half(high)
                && can_pair(graph, low, high)
            {
                pairs.join(low, high);
                let skipped = match graph[low].kind {
                    Kind::Apply(Op::Select) | Kind::Read(_) | Kind::Gather(_) => 1,
                    _ => 0,
                };
                let operands = graph[low].operands.iter().zip(&graph[high].operands);
                wanted.extend(operands.skip(skipped).map(|(&low, &high)| [low, high]));
            }
        }
        pairs
    }

    fn join(&mut self, low: Value, high: Value) {
        self.0[low.index()] = Some(Half { part: Part::Low, partner: high });
        self.0[high.index()] = Some(Half { part: Part::High, partner: low });
    }

    pub(super) fn is_half(&self, value: Value) -> bool {
        self.0[value.index()].is_some()
    }

    /// The earlier word of a pair, whose instruction makes both. Any other value is its own owner.
    pub(super) fn owner(&self, value: Value) -> Value {
        self.0[value.index()].map_or(value, |half| half.partner.min(value))
    }

    /// Which word of its register a value is.
    pub(super) fn word(&self, value: Value) -> u32 {
        self.0[value.index()].map_or(0, |half| u32::from(half.part == Part::High))
    }

    /// The low and the high word of the pair that `value` is in.
    pub(super) fn words(&self, value: Value) -> Option<[Value; 2]> {
        let Half { part, partner } = self.0[value.index()].filter(|half| half.partner != value)?;
        Some(if part == Part::Low { [value, partner] } else { [partner, value] })
    }
}

/// Whether one instruction, in the place of the earlier word, can make both.
fn can_pair(graph: &Graph, low: Value, high: Value) -> bool {
    let (first, last) = (low.min(high), low.max(high));
    let between = || (first.0 + 1..last.0).map(|index| graph[Value(index)].kind);
    let (a, b) = (&graph[low], &graph[high]);
    let is_ready =
        || graph[last].operands.iter().all(|&it| it < first || graph.known(it).is_some());
    let are_neighbours = |array| {
        Address::of(graph, array, a.operands[0])
            .joined(&Address::of(graph, array, b.operands[0]))
            .is_some()
    };
    match (a.kind, b.kind) {
        (Kind::Input(..), Kind::Input(..)) | (Kind::Uniform(_), Kind::Uniform(_)) => true,
        (one, other) if one != other => false,
        (Kind::Phi, _) => between().all(|kind| kind == Kind::Phi),
        (Kind::Read(array), _) => between().all(|kind| !kind.is_ordered()) && are_neighbours(array),
        (Kind::Gather(array), _) => are_neighbours(array),
        (Kind::Apply(Op::Select), _) => a.operands[0] == b.operands[0] && is_ready(),
        (Kind::Apply(Op::And | Op::Or | Op::Xor | Op::Not), _) => is_ready(),
        _ => false,
    }
}
