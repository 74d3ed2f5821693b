//! Moves the lanes over the picture: tile by tile, and in a tile down one strip after another.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::axes::Samples;
use super::{GridContext, GridHost, Pixels, quad_position, workers};
use crate::bytecode::Bytecode;
use crate::ir::graph::Stage;
use crate::vm::machine::{Machine, preferred_lanes};
use crate::vm::{Call, Host, NoHost, Stop, kernels};

/// The rows that one thread takes at a time. More would spread the cost of starting a strip, and
/// fewer would share the work more evenly.
const TILE_ROWS: usize = 64;
/// A program with large arrays gets no more threads than fit in this.
const MAX_BYTES: usize = 512 << 20;

struct Located<'a>(&'a dyn GridHost, Pixels);

impl Host for Located<'_> {
    fn call(&mut self, call: &mut Call) -> Result<(), Stop> {
        self.0.call(call, &self.1)
    }
}

/// Some rows of every plane.
struct Tile<'a> {
    first_row: usize,
    planes: Vec<&'a mut [u32]>,
}

fn tiles(words: &mut [u32], width: usize, height: usize, bottom_up: bool) -> Vec<Tile<'_>> {
    let tile = |first_row| Tile { first_row, planes: Vec::new() };
    let mut tiles: Vec<Tile> = (0..height).step_by(TILE_ROWS).map(tile).collect();
    for plane in words.chunks_exact_mut(width * height) {
        let parts: Vec<_> = match bottom_up {
            true => plane.rchunks_mut(TILE_ROWS * width).collect(),
            false => plane.chunks_mut(TILE_ROWS * width).collect(),
        };
        tiles.iter_mut().zip(parts).for_each(|(tile, part)| tile.planes.push(part));
    }
    tiles
}

pub(super) struct Job<'a> {
    pub size: [usize; 2],
    pub bottom_up: bool,
    pub quads: bool,
    pub samples: &'a [Samples; 2],
    /// The column values that are read.
    pub columns: &'a [usize],
    /// The row values that the band stage may read, and the others.
    pub steady: &'a [usize],
    pub unsteady: Vec<usize>,
    /// For each row, whether the band stage has to run again.
    pub changes: Vec<bool>,
    pub bytecode: &'a Arc<Bytecode>,
    pub context: &'a GridContext<'a>,
}

impl Job<'_> {
    pub(super) fn run(&self, words: &mut [u32]) -> Result<(), Stop> {
        let [width, height] = self.size;
        let widest = (width << usize::from(self.quads)).max(2);
        // Strips of equal width leave the fewest lanes idle in the last.
        let lanes = widest.div_ceil(widest.div_ceil(preferred_lanes(self.bytecode)));
        let bytes = self.bytecode.bytes(lanes.next_multiple_of(crate::vm::BLOCK));
        if bytes > self.context.limits.bytes {
            return Err(Stop::MemoryLimit(bytes));
        }
        let affordable = MAX_BYTES / bytes.max(1);
        workers::share(
            self.context.threads.min(affordable),
            tiles(words, width, height, self.bottom_up),
            || Machine::new(self.bytecode.clone(), lanes),
            |machine, mut tile| self.tile(machine, &mut tile),
        )
    }

    fn tile(&self, machine: &mut Machine, tile: &mut Tile) -> Result<(), Stop> {
        if self.context.limits.cancel.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Stop::Cancelled);
        }
        let across = (machine.lanes() >> usize::from(self.quads)).max(1);
        for left in (0..self.size[0]).step_by(across) {
            let count = across.min(self.size[0] - left);
            if self.quads {
                self.strip_of_quads(machine, tile, left, count)?;
            } else {
                self.strip(machine, tile, left, count)?;
            }
        }
        Ok(())
    }

    fn tile_rows(&self, tile: &Tile) -> std::ops::Range<usize> {
        tile.first_row..self.size[1].min(tile.first_row + TILE_ROWS)
    }

    /// Where a pixel lies in a tile's part of a plane.
    fn place(&self, rows: &std::ops::Range<usize>, [x, y]: [usize; 2]) -> usize {
        self.size[0] * if self.bottom_up { rows.end - 1 - y } else { y - rows.start } + x
    }

    fn host(&self, origin: [usize; 2]) -> Located<'_> {
        Located(self.context.host, Pixels { origin, size: self.size, quads: self.quads })
    }

    /// The lanes are pixels of one row.
    fn strip(
        &self,
        machine: &mut Machine,
        tile: &mut Tile,
        left: usize,
        count: usize,
    ) -> Result<(), Stop> {
        let rows = self.tile_rows(tile);
        machine.prepare(count.next_multiple_of(2), &mut self.context.with(&mut NoHost))?;
        for &slot in self.columns {
            let input = machine.input_mut(slot);
            input.copy_from_slice(&self.samples[0][slot][left..][..input.len()]);
        }
        for y in rows.clone() {
            // The rows of a strip are too far apart for the processor to foresee.
            let place = self.place(&rows, [left, y]);
            tile.planes.iter().for_each(|plane| kernels::prefetch(&plane[place..][..count]));
            let mut host = self.host([left, y]);
            let context = &mut self.context.with(&mut host);
            let set = |machine: &mut Machine, slots: &[usize]| {
                slots
                    .iter()
                    .for_each(|&slot| machine.set_broadcast(slot, self.samples[1][slot][y]));
            };
            if y == rows.start || self.changes[y] {
                set(machine, self.steady);
                machine.run_stage(Stage::Band, context)?;
            }
            set(machine, &self.unsteady);
            machine.run_stage(Stage::Invocation, context)?;
            for (number, plane) in tile.planes.iter_mut().enumerate() {
                plane[place..][..count].copy_from_slice(&machine.output(number)[..count]);
            }
        }
        Ok(())
    }

    /// The lanes are 2x2 quads of two rows, so the row values are inputs after the column values.
    fn strip_of_quads(
        &self,
        machine: &mut Machine,
        tile: &mut Tile,
        left: usize,
        count: usize,
    ) -> Result<(), Stop> {
        let rows = self.tile_rows(tile);
        let live = (count.next_multiple_of(2) * 2).min(machine.lanes());
        let fill = |input: &mut [u32], words: &[u32], axis: usize| {
            input
                .iter_mut()
                .enumerate()
                .for_each(|(lane, word)| *word = words[quad_position(lane)[axis]]);
        };
        for &slot in self.columns {
            fill(machine.input_mut(slot), &self.samples[0][slot][left..], 0);
        }
        for y in rows.clone().step_by(2) {
            for &slot in &self.unsteady {
                fill(
                    machine.input_mut(self.samples[0].len() + slot),
                    &self.samples[1][slot][y..],
                    1,
                );
            }
            let mut host = self.host([left, y]);
            machine.run(live, &mut self.context.with(&mut host))?;
            for (number, plane) in tile.planes.iter_mut().enumerate() {
                for (lane, &word) in machine.output(number)[..live].iter().enumerate() {
                    if let Some(pixel) = host.1.at(lane) {
                        plane[self.place(&rows, pixel)] = word;
                    }
                }
            }
        }
        Ok(())
    }
}
