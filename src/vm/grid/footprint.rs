//! Which pixels the lanes of one run cover.

use crate::ir::graph::{Graph, Kind, Value};
use crate::ir::op::Op;
use crate::vm::BLOCK;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Footprint {
    /// Part of one row, which shares its row values and reads neighbouring texels.
    Row,
    /// 2x2 quads along two rows, for derivatives.
    Quads,
    /// Squares of quads. A block is 8x4 pixels, which leave a loop more nearly together than 32 in
    /// a row do.
    Squares,
}

const SIDE: usize = 8;

impl Footprint {
    pub(super) fn of(graph: &Graph) -> Self {
        let diverges = |begin: Value| {
            let running = Value(begin.0 + 1);
            graph[begin].kind == Kind::Loop && graph[running].operands[1] != running
        };
        if graph.values().any(diverges) {
            Self::Squares
        } else if graph.nodes.iter().any(|node| node.kind == Kind::Apply(Op::Ddy)) {
            Self::Quads
        } else {
            Self::Row
        }
    }

    pub(super) fn rows(self) -> usize {
        match self {
            Self::Row => 1,
            Self::Quads => 2,
            Self::Squares => SIDE,
        }
    }

    /// The lanes of a run are a multiple of this.
    pub(super) fn fewest_lanes(self) -> usize {
        if self == Self::Squares { SIDE * SIDE } else { BLOCK }
    }

    /// A lane's x and y from the first lane's.
    #[inline]
    pub(super) fn position(self, lane: usize) -> [usize; 2] {
        let (quad, [x, y]) = (lane / 4, [lane % 2, lane / 2 % 2]);
        let quads = SIDE / 2;
        match self {
            Self::Row => [lane, 0],
            Self::Quads => [2 * quad + x, y],
            Self::Squares => {
                let left = quad / (quads * quads) * SIDE;
                [left + 2 * (quad % quads) + x, 2 * (quad / quads % quads) + y]
            }
        }
    }
}
