//! Moves short elements of the host's straight to and from the registers, one for each word.
//!
//! The loops over words are plain and have constant bounds, so that they unroll into shuffles.

use fearless_simd::{Level, Simd, dispatch};

use crate::value::Data;
use crate::vm::Machine;

/// The words of the longest element that is moved in this way.
const MOST_WORDS: usize = 16;
/// Every SIMD level transposes a square of this side in a few shuffles.
const SIDE: usize = 4;

#[inline(always)]
fn transpose(square: [[u32; SIDE]; SIDE]) -> [[u32; SIDE]; SIDE] {
    let mut words = [0; SIDE * SIDE];
    words.copy_from_slice(square.as_flattened());
    dispatch!(Level::baseline(), simd => {
        let [a, b, c, d] = simd.load_four_interleaved_u32x4(&words);
        [*a, *b, *c, *d]
    })
}

/// Puts elements into the first lanes of the inputs from `first` on, unless they are too long or do
/// not make whole squares.
pub(super) fn try_load<A: Data>(elements: &[A], first: usize, machine: &mut Machine) -> bool {
    let (squares, rest) = elements.as_chunks::<SIDE>();
    if A::WORDS > MOST_WORDS || !rest.is_empty() {
        return false;
    }
    let input = machine.inputs_in_pieces::<SIDE>();
    let mut inputs = [&[][..]; MOST_WORDS];
    for (slot, pieces) in inputs[..A::WORDS].iter_mut().enumerate() {
        *pieces = &input(first + slot)[..squares.len()];
    }
    for (piece, elements) in squares.iter().enumerate() {
        let mut rows = [[[0; SIDE]; MOST_WORDS / SIDE]; SIDE];
        for (element, row) in elements.iter().zip(&mut rows) {
            element.to_words(row.as_flattened_mut());
        }
        let [a, b, c, d] = rows;
        for (part, inputs) in inputs[..A::WORDS].chunks(SIDE).enumerate() {
            for (input, words) in inputs.iter().zip(transpose([a[part], b[part], c[part], d[part]]))
            {
                input[piece].set(words);
            }
        }
    }
    true
}

/// Takes elements from the first lanes of the outputs from `first` on, unless they are too long.
// In a function of its own the elements are known to be apart from the registers.
#[inline(never)]
pub(super) fn try_store<R: Data>(elements: &mut [R], first: usize, machine: &Machine) -> bool {
    if R::WORDS > MOST_WORDS {
        return false;
    }
    let mut outputs = [&[][..]; MOST_WORDS];
    for (number, words) in outputs[..R::WORDS].iter_mut().enumerate() {
        *words = &machine.output(first + number)[..elements.len()];
    }
    for (lane, element) in elements.iter_mut().enumerate() {
        let mut outputs = outputs.iter();
        *element = R::read(&mut || outputs.next().map_or(0, |words| words[lane]));
    }
    true
}
