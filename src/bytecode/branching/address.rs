//! Finds the subscripts in the index of an array's word, so that one instruction can check, clamp
//! and scale them.

use smallvec::SmallVec;

use super::{Access, Subscript};
use crate::ir::graph::{Array, Graph, Value};
use crate::ir::op::Op;

/// An access, and the values of its subscripts.
#[derive(Clone, PartialEq)]
pub(super) struct Address {
    pub access: Access,
    pub subscripts: SmallVec<[Value; 2]>,
}

impl Address {
    /// `index` has the form that [`Place`](crate::ir::code::Place) describes.
    pub(super) fn of(graph: &Graph, array: Array, index: Value) -> Self {
        let access = Access { array, offset: 0, subscripts: [None; 2], words: 1 };
        let mut address = Self { access, subscripts: SmallVec::new() };
        if let Some(word) = graph.known(index) {
            address.access.offset = word.min(array.words - 1);
            return address;
        }
        let mut rest = index;
        while let Some((sum, constant)) = with_constant(graph, rest, Op::IAdd) {
            (rest, address.access.offset) = (sum, address.access.offset.saturating_add(constant));
        }
        let terms = graph.parts(rest, Op::IAdd).map(|[a, b]| match scaled(graph, b) {
            Some(_) => [a, b],
            None => [b, a],
        });
        if let Some([outer, inner]) = terms
            && let Some((value, subscript)) = scaled(graph, inner)
        {
            address.push(value, subscript);
            rest = outer;
        }
        let (value, subscript) = scaled(graph, rest).unwrap_or((rest, address.any_that_fits()));
        address.push(value, subscript);
        if !address.access.fits() {
            address = Self { access, subscripts: SmallVec::new() };
            address.push(index, address.any_that_fits());
        }
        address
    }

    fn push(&mut self, value: Value, subscript: Subscript) {
        self.access.subscripts[self.subscripts.len()] = Some(subscript);
        self.subscripts.push(value);
    }

    /// A subscript that counts words, and may go as far as the array does.
    fn any_that_fits(&self) -> Subscript {
        let reach = |it: Subscript| it.count.saturating_sub(1).saturating_mul(it.stride);
        let taken =
            self.access.subscripts().map(reach).fold(self.access.offset, u32::saturating_add);
        Subscript { bias: 0, count: self.access.array.words.saturating_sub(taken), stride: 1 }
    }

    /// The access of both this word and `next`, if that is the one after it.
    pub(super) fn joined(&self, next: &Self) -> Option<Self> {
        let second = Access { offset: self.access.offset + 1, ..self.access };
        let both = Self { access: Access { words: 2, ..self.access }, ..self.clone() };
        (second == next.access && self.subscripts == next.subscripts).then_some(both)
    }

    /// Whether `condition` says that one of the subscripts is in range.
    pub(super) fn checks(&self, graph: &Graph, condition: Value) -> bool {
        let mut own = self.subscripts.iter().zip(self.access.subscripts());
        range_test(graph, condition)
            .is_some_and(|test| own.any(|(&value, it)| (value, it.count) == test))
    }
}

/// The subscript and the length, if `condition` says that the one is below the other.
pub(super) fn range_test(graph: &Graph, condition: Value) -> Option<(Value, u32)> {
    let (subscript, last) = with_constant(graph, condition, Op::ULe)?;
    Some((subscript, last.checked_add(1)?))
}

pub(super) fn with_constant(graph: &Graph, value: Value, op: Op) -> Option<(Value, u32)> {
    let [operand, constant] = graph.parts(value, op)?;
    Some((operand, graph.known(constant)?))
}

/// The subscript that `term` clamps and scales.
fn scaled(graph: &Graph, term: Value) -> Option<(Value, Subscript)> {
    let (clamped, stride) = with_constant(graph, term, Op::IMul).unwrap_or((term, 1));
    let (positive, last) = with_constant(graph, clamped, Op::IMin)?;
    let (subscript, first) = with_constant(graph, positive, Op::IMax)?;
    let count = last.checked_add(1).filter(|_| first == 0 && last <= i32::MAX as u32)?;
    Some((subscript, Subscript { bias: 0, count, stride }))
}
