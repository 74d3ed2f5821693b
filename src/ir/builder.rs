//! Makes a [`Graph`], folding constants and sharing common subexpressions on the way.

use rustc_hash::FxHashMap;

use super::facts::Facts;
use super::graph::{Array, Graph, Kind, Operands, Space, Stage, Value};
use super::op::{Op, Word};
use crate::source::Span;

#[derive(Clone, Debug, Default)]
pub(crate) struct Builder {
    pub(super) graph: Graph,
    facts: Vec<Facts>,
    shared: FxHashMap<(Kind, Operands), Value>,
    /// The operations in `shared`, oldest first, while a scope is open.
    scoped: Vec<Value>,
    /// How many nodes are constants.
    constants: usize,
    pooled: FxHashMap<Vec<u32>, Array>,
    /// Where the next nodes come from.
    pub span: Span,
}

macro_rules! shorthands {
    ($($function:ident($($operand:ident),*) = $op:ident;)*) => {$(
        pub(crate) fn $function(&mut self, $($operand: Value),*) -> Value {
            self.apply(Op::$op, &[$($operand),*])
        }
    )*};
}

impl Builder {
    pub(crate) fn new() -> Self {
        Self::default()
    }

    /// Folds constants and nothing more. Loops stay loops, and the bytecode is plain too.
    #[cfg(test)]
    pub(crate) fn unoptimised() -> Self {
        Self { graph: Graph { unoptimised: true, ..Graph::default() }, ..Self::default() }
    }

    pub(crate) fn constant(&mut self, word: u32) -> Value {
        self.pure(Kind::Constant(word), &[])
    }

    pub(crate) fn float(&mut self, number: f32) -> Value {
        self.constant(number.to_word())
    }

    pub(crate) fn int(&mut self, number: i32) -> Value {
        self.constant(number.to_word())
    }

    pub(crate) fn boolean(&mut self, truth: bool) -> Value {
        self.constant(truth.to_word())
    }

    pub(crate) fn input(&mut self, slot: u32) -> Value {
        self.pure(Kind::Input(slot, Stage::Invocation), &[])
    }

    pub(crate) fn uniform(&mut self, word: u32) -> Value {
        self.pure(Kind::Uniform(word), &[])
    }

    /// The pixel's x in a grid, as a float.
    pub(crate) fn column(&mut self) -> Value {
        self.pure(Kind::Column, &[])
    }

    /// The pixel's y in a grid, as a float.
    pub(crate) fn row(&mut self) -> Value {
        self.pure(Kind::Row, &[])
    }

    /// Word `index` of constants, where the index is clamped.
    pub(crate) fn look_up(&mut self, words: &[u32], index: Value) -> Value {
        let array = self.pool(words);
        self.pure(Kind::Gather(array), &[index])
    }

    /// Keeps constants as data.
    pub(super) fn pool(&mut self, words: &[u32]) -> Array {
        self.pooled.get(words).copied().unwrap_or_else(|| {
            let base = self.graph.pool.len() as u32;
            let array = Array { space: Space::Pool, base, words: words.len() as u32 };
            self.graph.pool.extend_from_slice(words);
            self.pooled.insert(words.to_vec(), array);
            array
        })
    }

    shorthands! {
        add(a, b) = Add;
        sub(a, b) = Sub;
        mul(a, b) = Mul;
        div(a, b) = Div;
        and(a, b) = And;
        or(a, b) = Or;
        not(a) = Not;
        select(condition, a, b) = Select;
    }

    pub(crate) fn apply(&mut self, op: Op, operands: &[Value]) -> Value {
        let words: Option<smallvec::SmallVec<[u32; 4]>> =
            operands.iter().map(|&operand| self.known(operand)).collect();
        if let Some(word) = words.and_then(|words| op.fold(&words)) {
            return self.constant(word);
        }
        let mut operands = Operands::from_slice(operands);
        if !self.graph.unoptimised {
            let rank = |value| (self.known(value).is_some(), value);
            if op.commutes() && rank(operands[0]) > rank(operands[1]) {
                operands.swap(0, 1);
            }
            if let Some(simpler) = self.simplify(op, &operands) {
                return simpler;
            }
        }
        self.pure(Kind::Apply(op), &operands)
    }

    pub(crate) fn known(&self, value: Value) -> Option<u32> {
        self.graph.known(value)
    }

    pub(crate) fn finish(mut self, outputs: &[Value]) -> Graph {
        self.graph.outputs = outputs.to_vec();
        let live = self.graph.live();
        for exit in self.graph.values().filter(|exit| live[exit.index()]) {
            if let (Kind::Exit, &[phi, next]) =
                (self.graph[exit].kind, &self.graph[exit].operands[..])
            {
                self.graph.nodes[exit.index()].operands.pop();
                self.graph.nodes[phi.index()].operands[1] = next;
            }
        }
        self.graph.pruned()
    }

    pub(super) fn facts(&self, value: Value) -> Facts {
        self.facts[value.index()]
    }

    /// The operands of `value`, if it is an `op`.
    pub(super) fn parts<const N: usize>(&self, value: Value, op: Op) -> Option<[Value; N]> {
        self.graph.parts(value, op)
    }

    pub(super) fn pure(&mut self, kind: Kind, operands: &[Value]) -> Value {
        let key = (kind, Operands::from_slice(operands));
        if let Some(&value) = self.shared.get(&key) {
            return value;
        }
        let value = self.push(kind, operands);
        self.shared.insert(key, value);
        self.constants += usize::from(matches!(kind, Kind::Constant(_)));
        if self.graph.branches && !operands.is_empty() {
            self.scoped.push(value);
        }
        value
    }

    /// How many nodes are no constants.
    pub(super) fn operations(&self) -> usize {
        self.graph.nodes.len() - self.constants
    }

    /// Starts one side of a real branch. To share its nodes with what follows would move them
    /// before the branch, where the other side would pay for them.
    pub(super) fn open_scope(&self) -> usize {
        self.scoped.len()
    }

    pub(super) fn close_scope(&mut self, scope: usize) {
        for value in self.scoped.drain(scope..) {
            let node = &self.graph[value];
            self.shared.remove(&(node.kind, node.operands.clone()));
        }
    }

    /// Adds a node that is shared with no other.
    pub(super) fn push(&mut self, kind: Kind, operands: &[Value]) -> Value {
        let operand = |place: usize| self.facts[operands[place].index()];
        self.facts.push(Facts::of(
            kind,
            operand,
            operands.len() == 2 && operands[0] == operands[1],
        ));
        self.graph.push(kind, operands, self.span)
    }

    /// Cancels every ordered node. Pure nodes that depend on none stay valid.
    pub(super) fn forget_ordered(&mut self) {
        for value in self.graph.values() {
            if self.graph[value].kind.is_ordered() {
                self.graph.make_leaf(value, Kind::Live);
            }
        }
    }
}
