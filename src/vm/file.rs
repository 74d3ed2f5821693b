//! The register file, and the loops that run a kernel over it.
//!
//! In a wide file a vector register is `lanes` words, and a scalar register is one block of equal
//! words that stands for every block. In a narrow file both are one word.

#![allow(unsafe_code)]

use std::cell::Cell;

use super::{BLOCK, CHUNK, Chunk, MAX_LANES};
use crate::bytecode::{Register, Registers};

/// A register. Its fields are private and only a [`File`] makes one, so it lies within that file.
#[derive(Clone, Copy, Debug)]
pub(super) struct Operand {
    start: u32,
    /// All ones for a vector and 0 for a scalar, to be combined with the number of a lane.
    lane_mask: u32,
}

impl Operand {
    #[inline(always)]
    fn start(self) -> usize {
        self.start as usize
    }

    #[inline(always)]
    fn word(self, lane: usize) -> usize {
        self.start() + (lane & self.lane_mask as usize)
    }
}

/// Some of the blocks of a file, each by its first lane.
#[derive(Clone, Copy)]
pub(super) struct Blocks {
    firsts: [u16; MAX_LANES / BLOCK],
    count: usize,
}

impl Blocks {
    /// The first block, which any file has.
    pub(super) const FIRST: Self = Self { firsts: [0; MAX_LANES / BLOCK], count: 1 };

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.count
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.count == 0
    }

    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.count = 0;
    }

    #[inline(always)]
    fn firsts(&self) -> &[u16] {
        &self.firsts[..self.count.min(MAX_LANES / BLOCK)]
    }

    /// The lanes of each block, in a file of `width` lanes.
    #[inline]
    pub(super) fn lanes(&self, width: usize) -> impl Iterator<Item = usize> + Clone {
        let block = BLOCK.min(width);
        self.firsts().iter().flat_map(move |&first| usize::from(first)..usize::from(first) + block)
    }

    #[inline]
    pub(super) fn has_lane(&self, lane: usize) -> bool {
        self.firsts().contains(&((lane / BLOCK * BLOCK) as u16))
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
        let words = |lanes: usize| scalars * lanes.min(BLOCK) + vectors * lanes;
        let wanted = if lanes > 1 { lanes.next_multiple_of(BLOCK).min(MAX_LANES) } else { 1 };
        let lanes = [wanted, BLOCK].into_iter().find(|&lanes| words(lanes) < 1 << 24).unwrap_or(1);
        assert!(words(lanes) < 1 << 24, "a program has fewer registers than an operand can name");
        Self { lines: vec![Line([0; CHUNK]); words(lanes).div_ceil(CHUNK)], lanes, scalars }
    }

    #[inline]
    pub(super) fn lanes(&self) -> usize {
        self.lanes
    }

    pub(super) fn operand(&self, register: Register) -> Operand {
        let width = self.lanes.min(BLOCK);
        let (start, words, lane_mask) = match register {
            Register::Scalar(number) => (number as usize * width, width, 0),
            Register::Vector(number) => {
                (self.scalars * width + number as usize * self.lanes, self.lanes, u32::MAX)
            }
        };
        assert!(start + words <= self.words().len(), "the validator has checked every register");
        Operand { start: start as u32, lane_mask }
    }

    /// The blocks that hold the first `lanes` lanes, and at least one.
    pub(super) fn blocks(&self, lanes: usize) -> Blocks {
        let count = lanes.clamp(1, self.lanes).div_ceil(BLOCK);
        Blocks { firsts: std::array::from_fn(|block| (block.min(count - 1) * BLOCK) as u16), count }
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
        self.words()[operand.word(lane)]
    }

    #[inline]
    pub(super) fn holds(&self, mask: Operand, lane: usize) -> bool {
        (self.get(mask, lane) as i32) < 0
    }

    /// Whether a mask holds in any lane, of any block.
    #[inline]
    pub(super) fn holds_anywhere(&self, mask: Operand) -> bool {
        let words = &self.words()[mask.start()..=mask.word(self.lanes - 1)];
        (words.iter().fold(0, |all, word| all | word) as i32) < 0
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
            self.words_mut()[operand.start()..][..BLOCK].fill(word);
        }
    }

    /// Sets each lane of some blocks to a function of that lane of the source, and of its number.
    #[inline]
    pub(super) fn map(
        &mut self,
        target: Operand,
        source: Operand,
        blocks: &Blocks,
        function: impl Fn(u32, usize) -> u32,
    ) {
        if self.lanes == 1 {
            return self.set(target, 0, function(self.get(source, 0), 0));
        }
        for first in blocks.firsts().iter().map(|&first| usize::from(first)) {
            let mut words = [0; BLOCK];
            words.copy_from_slice(&self.words()[source.word(first)..][..BLOCK]);
            for (word, lane) in words.iter_mut().zip(first..) {
                *word = function(*word, lane);
            }
            self.words_mut()[target.word(first)..][..BLOCK].copy_from_slice(&words);
        }
    }

    /// Copies the first word of each scalar register to the rest of it.
    pub(super) fn spread_scalars(&mut self) {
        if self.lanes > 1 {
            let words = self.scalars * BLOCK;
            let scalars = self.words_mut()[..words].as_chunks_mut::<BLOCK>().0;
            scalars.iter_mut().for_each(|scalar| *scalar = [scalar[0]; BLOCK]);
        }
    }

    /// Valid until the file is next touched in any other way.
    #[inline(always)]
    pub(super) fn raw(&mut self) -> Raw {
        Raw(self.first_word())
    }
}

/// Unchecked access to a wide file.
///
/// # Safety
///
/// Every method needs operands and blocks of the file that this came from, and the file must not
/// have been used since. A scalar as the target needs the first block alone.
#[derive(Clone, Copy)]
pub(super) struct Raw(*mut u32);

const CHUNKS: usize = BLOCK / CHUNK;

impl Raw {
    /// Sets each chunk of the target to `kernel` of that chunk of the sources. Of a source whose
    /// bit is set in `SCALARS`, only the first word is read.
    #[inline(always)]
    pub(super) unsafe fn map_chunks<const N: usize, const SCALARS: u8>(
        self,
        target: Operand,
        sources: &[Operand; N],
        blocks: &Blocks,
        kernel: impl Fn(&[Chunk; N]) -> Chunk,
    ) {
        // SAFETY: a vector has every block of the file, and a scalar's mask turns each into its
        // own. The sources are copied before the target is written, so they may be one register.
        unsafe {
            let (mut chunks, mut number) = ([[0; CHUNK]; N], 0);
            while number < N {
                if SCALARS >> number & 1 != 0 {
                    chunks[number] = [self.0.add(sources[number].start()).read(); CHUNK];
                }
                number += 1;
            }
            let (firsts, mut block) = (blocks.firsts(), 0);
            while block < firsts.len() {
                let first = usize::from(firsts[block]);
                let target = self.0.add(target.start() + first).cast::<Chunk>();
                let mut chunk = 0;
                while chunk < CHUNKS {
                    number = 0;
                    while number < N {
                        if SCALARS >> number & 1 == 0 {
                            let source = self.0.add(sources[number].word(first));
                            chunks[number] = source.cast::<Chunk>().add(chunk).read();
                        }
                        number += 1;
                    }
                    target.add(chunk).write(kernel(&chunks));
                    chunk += 1;
                }
                block += 1;
            }
        }
    }

    /// Whether a mask holds in the first lane of the first block.
    #[inline(always)]
    pub(super) unsafe fn holds_at_start(self, mask: Operand, blocks: &Blocks) -> bool {
        // SAFETY: a vector has every block of the file, and a scalar's mask turns each into its own.
        unsafe { (self.0.add(mask.word(blocks.firsts[0].into())).read() as i32) < 0 }
    }

    /// Keeps the blocks where a mask, after an exclusive or with `flip`, holds in any lane.
    #[inline(always)]
    pub(super) unsafe fn retain(
        self,
        mask: Operand,
        flip: u32,
        blocks: &mut Blocks,
        any: impl Fn(Chunk) -> bool,
    ) {
        let holds = |first: u16| {
            // SAFETY: a vector has every block of the file, and a scalar's mask turns each into its own.
            let words =
                unsafe { self.0.add(mask.word(first.into())).cast::<[Chunk; CHUNKS]>().read() };
            let (mut all, mut lane) = ([0; CHUNK], 0);
            while lane < CHUNK {
                all[lane] = (words[0][lane] ^ flip) | (words[1][lane] ^ flip);
                lane += 1;
            }
            any(all)
        };
        if mask.lane_mask == 0 {
            blocks.count *= usize::from(holds(0));
            return;
        }
        let mut kept = 0;
        for block in 0..blocks.firsts().len() {
            let first = blocks.firsts[block];
            blocks.firsts[kept % (MAX_LANES / BLOCK)] = first;
            kept += usize::from(holds(first));
        }
        blocks.count = kept;
    }
}
