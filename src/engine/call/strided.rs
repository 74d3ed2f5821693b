//! A batch in the memory of another language, where each number has an address and a stride.

#![allow(unsafe_code)]

use std::ops::Range;

use smallvec::SmallVec;

use super::elements::Elements;
use crate::engine::run::Runner;
use crate::value::data::Kind;
use crate::vm::prefetch;

const WORD: usize = size_of::<u32>();

/// One word of every element.
#[derive(Clone, Copy)]
pub(crate) struct Column {
    first: *mut u8,
    /// In bytes. It wraps, so that elements can lie backwards.
    stride: usize,
    /// Whether it is a truth, which in memory is 1 and in the interpreter all ones.
    is_bool: bool,
}

// SAFETY: threads get different elements, and `Strided::new` lets results overlap only their own.
unsafe impl Send for Column {}

pub(crate) type Columns = SmallVec<[Column; 32]>;

impl Column {
    /// The words of one number, the low one of two first.
    pub fn of_number(first: *mut u8, stride: usize, kind: Kind) -> impl Iterator<Item = Self> {
        let swapped = usize::from(cfg!(target_endian = "big") && kind.words() == 2);
        (0..kind.words()).map(move |word| Self {
            first: first.wrapping_add((word ^ swapped) * WORD),
            stride,
            is_bool: kind == Kind::Bool,
        })
    }

    fn at(self, element: usize) -> *mut u32 {
        self.first.wrapping_add(element.wrapping_mul(self.stride)).cast()
    }

    /// # Safety
    ///
    /// The memory has this element.
    pub unsafe fn read(self, element: usize) -> u32 {
        // SAFETY: the caller has kept within the elements.
        let word = unsafe { self.at(element).read_unaligned() };
        if self.is_bool && word != 0 { u32::MAX } else { word }
    }

    /// # Safety
    ///
    /// The memory has this element, and is for results.
    pub unsafe fn write(self, element: usize, word: u32) {
        // SAFETY: the caller has kept within the results.
        unsafe { self.at(element).write_unaligned(if self.is_bool { word & 1 } else { word }) }
    }
}

/// How many of the first columns are the words of an array of scalars or vectors without gaps.
/// Those move many at a time.
fn packed_words(columns: &[Column]) -> Option<usize> {
    let Column { first, stride, .. } = columns[0];
    let words = [1, 2, 3, 4].into_iter().find(|words| stride == words * WORD)?;
    let follows = |(word, it): (usize, &Column)| {
        it.first == first.wrapping_add(word * WORD) && it.stride == stride && !it.is_bool
    };
    let is_packed = columns.get(..words)?.iter().enumerate().all(follows);
    (is_packed && first.cast::<u32>().is_aligned()).then_some(words)
}

/// Some elements of a batch, all of which the memory has.
#[derive(Clone)]
pub(crate) struct Strided {
    pub arguments: Columns,
    pub results: Columns,
    elements: Range<usize>,
}

impl Strided {
    /// # Safety
    ///
    /// While it lives, each column has `count` elements, those of `results` may be written, and no
    /// element's results overlap another element's results or arguments.
    pub unsafe fn new(arguments: Columns, results: Columns, count: usize) -> Self {
        Self { arguments, results, elements: 0..count }
    }

    /// A group of the packed array that starts with `column`.
    fn array<const WORDS: usize>(
        &self,
        column: Column,
        group: &Range<usize>,
    ) -> *mut [[u32; WORDS]] {
        let first = column.at(self.elements.start + group.start);
        std::ptr::slice_from_raw_parts_mut(first.cast(), group.len())
    }

    /// Asks for what follows a group of a packed array, which the processor would not fetch while the
    /// group runs. Asking before the group itself has arrived would hold that up.
    fn fetch_next(&self, column: Column, group: &Range<usize>) {
        let next = column.at(self.elements.start + group.end).cast::<u8>();
        prefetch(std::ptr::slice_from_raw_parts(next, group.len() * column.stride));
    }
}

impl Elements for Strided {
    fn len(&self) -> usize {
        self.elements.len()
    }

    fn split(self, at: usize) -> (Self, Self) {
        let (start, middle, end) =
            (self.elements.start, self.elements.start + at, self.elements.end);
        (Self { elements: start..middle, ..self.clone() }, Self { elements: middle..end, ..self })
    }

    fn load(&self, group: Range<usize>, runner: &mut Runner) {
        let mut port = 0;
        while let Some(&column) = self.arguments.get(port) {
            let packed = packed_words(&self.arguments[port..]);
            // SAFETY: the group lies within `elements`, and a packed array is aligned.
            unsafe {
                match packed {
                    Some(1) => runner.load(port, &*self.array::<1>(column, &group)),
                    Some(2) => runner.load(port, &*self.array::<2>(column, &group)),
                    Some(3) => runner.load(port, &*self.array::<3>(column, &group)),
                    Some(_) => runner.load(port, &*self.array::<4>(column, &group)),
                    // The groups come in order, and a run leaves its inputs as they are.
                    None if column.stride == 0 && group.start > 0 => {}
                    None if column.stride == 0 => runner.input(port).fill(column.read(0)),
                    None => (runner.input(port).iter_mut().zip(group.clone()))
                        .for_each(|(lane, at)| *lane = column.read(self.elements.start + at)),
                }
            }
            if packed.is_some() {
                self.fetch_next(column, &group);
            }
            port += packed.unwrap_or(1);
        }
    }

    fn store(&mut self, group: Range<usize>, runner: &mut Runner) {
        let mut port = 0;
        while let Some(&column) = self.results.get(port) {
            let packed = packed_words(&self.results[port..]);
            // SAFETY: the group lies within `elements`, a packed array is aligned, and no other
            // thread has these elements.
            unsafe {
                match packed {
                    Some(1) => runner.store(port, &mut *self.array::<1>(column, &group)),
                    Some(2) => runner.store(port, &mut *self.array::<2>(column, &group)),
                    Some(3) => runner.store(port, &mut *self.array::<3>(column, &group)),
                    Some(_) => runner.store(port, &mut *self.array::<4>(column, &group)),
                    None => {
                        let (words, discarded) = (runner.output(port), runner.discarded());
                        for (lane, at) in group.clone().enumerate() {
                            if discarded.is_none_or(|mask| mask[lane] == 0) {
                                column.write(self.elements.start + at, words[lane]);
                            }
                        }
                    }
                }
            }
            if packed.is_some() && self.arguments.iter().all(|it| it.first != column.first) {
                self.fetch_next(column, &group);
            }
            port += packed.unwrap_or(1);
        }
    }
}
