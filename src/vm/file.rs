//! The register file, and the loops that run a kernel over it.
//!
//! In a wide file a vector register is `lanes` words and a scalar register is one chunk of equal
//! words, which an operand with a stride of 0 reads again and again. In a narrow file both are one
//! word.

#![allow(unsafe_code)]

use std::cell::Cell;

use super::{BLOCK, CHUNK, Chunk};
use crate::bytecode::{Register, Registers};

/// A register's first word in the high 24 bits, and the words between its chunks in the low 8.
/// Its fields are private and only a [`File`] makes one, so it lies within that file.
#[derive(Clone, Copy, Debug)]
pub(super) struct Operand(u32);

impl Operand {
    #[inline(always)]
    fn start(self) -> usize {
        (self.0 >> 8) as usize
    }

    #[inline(always)]
    fn stride(self) -> usize {
        (self.0 & 0xff) as usize
    }

    /// A number among the operands, such as where to jump. It must never be read as a register.
    pub(super) fn immediate(number: usize) -> Self {
        Self(number as u32)
    }

    #[inline(always)]
    pub(super) fn number(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone)]
pub(super) struct File {
    lines: Vec<Line>,
    lanes: usize,
    scalars: usize,
}

/// Keeps a chunk within one cache line.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Line(Chunk);

impl File {
    /// Fewer lanes than asked for if the registers would not fit otherwise.
    pub(super) fn new(registers: &Registers, lanes: usize) -> Self {
        let (scalars, vectors) = (registers.scalars as usize, registers.vectors as usize);
        let words = |lanes: usize| scalars * lanes.min(CHUNK) + vectors * lanes;
        let wanted = if lanes > 1 { lanes.next_multiple_of(BLOCK) } else { 1 };
        let lanes = [wanted, BLOCK].into_iter().find(|&lanes| words(lanes) < 1 << 24).unwrap_or(1);
        assert!(words(lanes) < 1 << 24, "a program has fewer registers than an operand can name");
        Self { lines: vec![Line([0; CHUNK]); words(lanes).div_ceil(CHUNK)], lanes, scalars }
    }

    #[inline]
    pub(super) fn lanes(&self) -> usize {
        self.lanes
    }

    pub(super) fn operand(&self, register: Register) -> Operand {
        let width = self.lanes.min(CHUNK);
        let (start, words, stride) = match register {
            Register::Scalar(number) => (number as usize * width, width, 0),
            Register::Vector(number) => {
                (self.scalars * width + number as usize * self.lanes, self.lanes, CHUNK)
            }
        };
        assert!(start + words <= self.words().len(), "the validator has checked every register");
        Operand((start << 8 | stride) as u32)
    }

    /// The first of some words in a row, which must all be in the file.
    pub(super) fn place(&self, register: Register, words: usize) -> u32 {
        assert!(words == 1 || self.lanes == 1, "only one lane has registers side by side");
        self.operand(register.after(words as u32 - 1));
        self.operand(register).start() as u32
    }

    /// Valid until the file is next touched in any other way.
    #[inline]
    pub(super) fn first_word(&mut self) -> *mut u32 {
        self.lines.as_mut_ptr().cast()
    }

    #[inline]
    fn words(&self) -> &[u32] {
        // SAFETY: a line is exactly `CHUNK` words, without padding.
        unsafe { std::slice::from_raw_parts(self.lines.as_ptr().cast(), self.lines.len() * CHUNK) }
    }

    #[inline]
    fn words_mut(&mut self) -> &mut [u32] {
        let words = self.lines.len() * CHUNK;
        // SAFETY: as in `words`, and the borrow is exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.lines.as_mut_ptr().cast(), words) }
    }

    #[inline]
    pub(super) fn vector(&self, operand: Operand) -> &[u32] {
        &self.words()[operand.start()..][..self.lanes]
    }

    #[inline]
    pub(super) fn vector_mut(&mut self, operand: Operand) -> &mut [u32] {
        let lanes = self.lanes;
        &mut self.words_mut()[operand.start()..][..lanes]
    }

    /// Lends all vectors at once, in pieces of `N` lanes. `N` divides a chunk.
    #[inline]
    pub(super) fn vectors_in_pieces<'a, const N: usize>(
        &'a mut self,
    ) -> impl Fn(Operand) -> &'a [Cell<[u32; N]>] {
        let length = self.lanes / N;
        let pieces = Cell::from_mut(self.words_mut().as_chunks_mut().0).as_slice_of_cells();
        move |operand| &pieces[operand.start() / N..][..length]
    }

    #[inline]
    pub(super) fn get(&self, operand: Operand, lane: usize) -> u32 {
        self.words()[operand.start() + if operand.stride() == 0 { 0 } else { lane }]
    }

    #[inline]
    pub(super) fn holds(&self, mask: Operand, lane: usize) -> bool {
        (self.get(mask, lane) as i32) < 0
    }

    #[inline]
    pub(super) fn set(&mut self, operand: Operand, lane: usize, word: u32) {
        self.words_mut()[operand.start() + lane] = word;
    }

    #[inline]
    pub(super) fn set_scalar(&mut self, operand: Operand, word: u32) {
        if self.lanes == 1 {
            self.set(operand, 0, word);
        } else {
            self.lines[operand.start() / CHUNK].0 = [word; CHUNK];
        }
    }

    /// Sets each lane of a vector to a function of that lane of the source, and of its number.
    #[inline]
    pub(super) fn map(
        &mut self,
        target: Operand,
        source: Operand,
        function: impl Fn(u32, usize) -> u32,
    ) {
        if self.lanes == 1 {
            return self.set(target, 0, function(self.get(source, 0), 0));
        }
        for number in 0..self.lanes / CHUNK {
            let mut words = self.lines[(source.start() + number * source.stride()) / CHUNK].0;
            for (lane, word) in words.iter_mut().enumerate() {
                *word = function(*word, number * CHUNK + lane);
            }
            self.lines[target.start() / CHUNK + number].0 = words;
        }
    }

    /// Copies the first word of each scalar register to the rest of it.
    pub(super) fn spread_scalars(&mut self) {
        if self.lanes > 1 {
            self.lines[..self.scalars].iter_mut().for_each(|line| line.0 = [line.0[0]; CHUNK]);
        }
    }

    /// Valid until the file is next touched in any other way.
    #[inline(always)]
    pub(super) fn raw(&mut self) -> Raw {
        Raw { words: self.lines.as_mut_ptr().cast(), blocks: self.lanes / BLOCK }
    }
}

/// Unchecked access to a file.
///
/// # Safety
///
/// Every method needs operands that are registers of the file that this came from, and the file
/// must not have been used since. Those on chunks also need a wide file and a vector as the target.
#[derive(Clone, Copy)]
pub(super) struct Raw {
    words: *mut u32,
    blocks: usize,
}

impl Raw {
    /// Sets each chunk of the target to `kernel` of that chunk of the sources.
    #[inline(always)]
    pub(super) unsafe fn map_chunks<const N: usize>(
        self,
        target: Operand,
        sources: &[Operand; N],
        kernel: impl Fn(&[Chunk; N]) -> Chunk,
    ) {
        // SAFETY: a vector has `blocks` blocks of aligned chunks, and a scalar's stride is 0. The
        // sources are copied before the target is written, so they may be the same register.
        unsafe {
            let mut target = self.words.add(target.start()).cast::<Chunk>();
            let mut from = [self.words; N];
            for number in 0..N {
                from[number] = from[number].add(sources[number].start());
            }
            let mut blocks = self.blocks;
            loop {
                for _ in 0..BLOCK / CHUNK {
                    let mut chunks = [[0; CHUNK]; N];
                    for number in 0..N {
                        chunks[number] = from[number].cast::<Chunk>().read();
                        from[number] = from[number].add(sources[number].stride());
                    }
                    target.write(kernel(&chunks));
                    target = target.add(1);
                }
                blocks -= 1;
                if blocks == 0 {
                    return;
                }
            }
        }
    }

    /// Whether a mask, after an exclusive or with `flip`, holds in any lane.
    #[inline(always)]
    pub(super) unsafe fn any(self, mask: Operand, flip: u32) -> bool {
        let words = if mask.stride() == 0 { CHUNK } else { self.blocks * BLOCK };
        // SAFETY: that is the length of a scalar and of a vector register.
        let words = unsafe { std::slice::from_raw_parts(self.words.add(mask.start()), words) };
        for chunk in words.as_chunks::<CHUNK>().0 {
            let (mut any, mut lane) = (false, 0);
            while lane < CHUNK {
                any |= ((chunk[lane] ^ flip) as i32) < 0;
                lane += 1;
            }
            if any {
                return true;
            }
        }
        false
    }
}
