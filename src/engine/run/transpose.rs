//! Moves short elements of the host's straight to and from the registers, one for each word.
//!
//! The loops over words are plain and have constant bounds, so that they unroll into shuffles.

use fearless_simd::{Level, Simd, dispatch};

use crate::value::Data;
use crate::vm::{self, Machine};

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

fn level() -> vm::Level {
    vm::Level::chosen().unwrap_or(vm::Level::Baseline)
}

/// Loads elements of up to four words, for which the compiler finds the widest shuffles itself.
fn load_vectors<A: Data>(elements: &[A], first: usize, machine: &mut Machine) {
    let input = machine.inputs_in_pieces::<1>();
    level().vectorise(
        #[inline(always)]
        || {
            let mut inputs = [&[][..]; SIDE];
            for (slot, lanes) in inputs.iter_mut().enumerate().take(A::WORDS) {
                *lanes = &input(first + slot)[..elements.len()];
            }
            for (lane, element) in elements.iter().enumerate() {
                let mut inputs = inputs.iter();
                element.write(&mut |word| inputs.next().map_or((), |it| it[lane].set([word])));
            }
        },
    );
}

/// Puts elements into the first lanes of the inputs from `first` on, unless they are too long or do
/// not make whole squares.
pub(super) fn try_load<A: Data>(elements: &[A], first: usize, machine: &mut Machine) -> bool {
    if A::WORDS <= SIDE {
        load_vectors(elements, first, machine);
        return true;
    }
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
pub(super) fn try_store<R: Data>(elements: &mut [R], first: usize, machine: &Machine) -> bool {
    match R::WORDS {
        words if words <= SIDE => level().vectorise(
            #[inline(always)]
            || store(elements, first, machine),
        ),
        words if words <= MOST_WORDS => store_apart(elements, first, machine),
        _ => return false,
    }
    true
}

/// In a function of its own the elements are known to be apart from the registers.
#[inline(never)]
fn store_apart<R: Data>(elements: &mut [R], first: usize, machine: &Machine) {
    store(elements, first, machine);
}

#[inline(always)]
fn store<R: Data>(elements: &mut [R], first: usize, machine: &Machine) {
    let mut outputs = [&[][..]; MOST_WORDS];
    for (number, words) in outputs[..R::WORDS].iter_mut().enumerate() {
        *words = &machine.output(first + number)[..elements.len()];
    }
    for (lane, element) in elements.iter_mut().enumerate() {
        let mut outputs = outputs.iter();
        *element = R::read(&mut || outputs.next().map_or(0, |words| words[lane]));
    }
}
