//! Proves that a value is the same at every pixel of a grid, by computing it for each column and row.
//!
//! The proof runs the graph's own operations, so putting the constant in the value's place changes
//! no bit. Look-ups use it to drop the texels and mip levels that no pixel reads.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::graph::{Graph, Kind};
use super::op::Op;
use super::{Builder, Value};

/// The longest chain of operations that is followed.
const MAX_DEPTH: u32 = 48;
/// The most combinations of operands that are tried where columns meet rows.
const MAX_COMBINATIONS: usize = 1024;
/// Most values that vary already do so in a corner of this size, which is quick to compute.
const CORNER: [u32; 2] = [8, 8];

/// The words that a value takes over a grid.
#[derive(Clone)]
enum Spread {
    /// One word for each column, on axis 0, or for each row, on axis 1.
    Along(usize, Rc<[u32]>),
    /// Every pixel has one of these distinct words.
    Among(Rc<[u32]>),
}

impl Spread {
    fn distinct(&self) -> Vec<u32> {
        let (Self::Along(_, words) | Self::Among(words)) = self;
        let mut words = words.to_vec();
        words.sort_unstable();
        words.dedup();
        words
    }

    fn only(&self) -> Option<u32> {
        let (Self::Along(_, words) | Self::Among(words)) = self;
        words.iter().all(|&word| word == words[0]).then(|| words[0])
    }
}

/// What is known of one builder's values over a grid. The default is for code that runs on none.
#[derive(Default)]
pub(crate) struct OverGrid(Option<[Sampler; 2]>);

impl OverGrid {
    pub(crate) fn new(size: [u32; 2]) -> Self {
        let corner = [0, 1].map(|axis| size[axis].min(CORNER[axis]));
        Self(Some([corner, size].map(|size| Sampler { size, spreads: FxHashMap::default() })))
    }

    /// The constant that `value` is at every pixel, or else `value` itself.
    pub(crate) fn settle(&mut self, b: &mut Builder, value: Value) -> Value {
        let only = |sampler: &mut Sampler| sampler.spread(&b.graph, value, MAX_DEPTH)?.only();
        let word =
            self.0.as_mut().and_then(|[corner, whole]| only(corner).and_then(|_| only(whole)));
        word.map_or(value, |word| b.constant(word))
    }
}

struct Sampler {
    size: [u32; 2],
    spreads: FxHashMap<Value, Option<Spread>>,
}

impl Sampler {
    fn spread(&mut self, graph: &Graph, value: Value, depth: u32) -> Option<Spread> {
        if let Some(known) = self.spreads.get(&value) {
            return known.clone();
        }
        // A quad at the edge reaches one pixel past an odd size.
        let positions = |axis: usize| {
            let all = 0..self.size[axis].next_multiple_of(2);
            Some(Spread::Along(axis, all.map(|at| (at as f32).to_bits()).collect()))
        };
        let spread = match graph[value].kind {
            Kind::Constant(word) => Some(Spread::Among([word].into())),
            Kind::Column => positions(0),
            Kind::Row => positions(1),
            Kind::Apply(op) if depth > 0 => {
                let operands =
                    graph[value].operands.iter().map(|&it| self.spread(graph, it, depth - 1));
                operands.collect::<Option<Vec<_>>>().and_then(|operands| apply(op, &operands))
            }
            _ => None,
        };
        self.spreads.insert(value, spread.clone());
        spread
    }
}

fn apply(op: Op, operands: &[Spread]) -> Option<Spread> {
    let varying = || operands.iter().filter(|it| it.only().is_none());
    let is_along = |spread: &Spread, axis| matches!(*spread, Spread::Along(own, _) if own == axis);
    match (op, varying().next()) {
        (Op::Ddx, Some(Spread::Along(axis @ 0, words)))
        | (Op::Ddy, Some(Spread::Along(axis @ 1, words))) => {
            let changes = (0..words.len()).map(|at| Op::Sub.fold(&[words[at | 1], words[at & !1]]));
            Some(Spread::Along(*axis, changes.collect::<Option<_>>()?))
        }
        (Op::Ddx | Op::Ddy, Some(Spread::Among(_))) => None,
        (_, Some(Spread::Along(axis, words))) if varying().all(|it| is_along(it, *axis)) => {
            let word = |operand: &Spread, at: usize| match operand {
                Spread::Along(own, words) if own == axis => words[at],
                Spread::Along(_, words) | Spread::Among(words) => words[0],
            };
            let at =
                |at| op.fold(&operands.iter().map(|it| word(it, at)).collect::<SmallVec<[_; 4]>>());
            Some(Spread::Along(*axis, (0..words.len()).map(at).collect::<Option<_>>()?))
        }
        _ => {
            let sets: Vec<_> = operands.iter().map(Spread::distinct).collect();
            let count = sets.iter().fold(1usize, |count, set| count.saturating_mul(set.len()));
            let combination = |mut number: usize| {
                let pick = |set: &Vec<u32>| {
                    let word = set[number % set.len()];
                    number /= set.len();
                    word
                };
                op.fold(&sets.iter().map(pick).collect::<SmallVec<[_; 4]>>())
            };
            let all = (count <= MAX_COMBINATIONS).then_some(0..count)?.map(combination);
            Some(Spread::Among(Spread::Among(all.collect::<Option<_>>()?).distinct().into()))
        }
    }
}
