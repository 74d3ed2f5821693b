//! Moves the lanes over the picture: tile by tile, and in a tile down one strip after another.

use std::sync::Arc;

use super::axes::Samples;
use super::footprint::Footprint;
use super::{GridContext, GridHost, Pixels, workers};
use crate::bytecode::Bytecode;
use crate::ir::graph::Stage;
use crate::vm::machine::{Machine, preferred_lanes};
use crate::vm::{Call, Host, NoHost, Stop, kernels};

/// The rows that one thread takes at a time. More would spread the cost of starting a strip, and
/// fewer would share the work more evenly.
const TILE_ROWS: usize = 64;
/// The same where a loop makes some rows far slower than others.
const UNEVEN_TILE_ROWS: usize = 16;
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
    rows: std::ops::Range<usize>,
    planes: Vec<&'a mut [u32]>,
}

fn tiles(
    words: &mut [u32],
    [width, height]: [usize; 2],
    rows: usize,
    bottom_up: bool,
) -> Vec<Tile<'_>> {
    let tile = |first| Tile { rows: first..height.min(first + rows), planes: Vec::new() };
    let mut tiles: Vec<Tile> = (0..height).step_by(rows).map(tile).collect();
    for plane in words.chunks_exact_mut(width * height) {
        let parts: Vec<_> = match bottom_up {
            true => plane.rchunks_mut(rows * width).collect(),
            false => plane.chunks_mut(rows * width).collect(),
        };
        tiles.iter_mut().zip(parts).for_each(|(tile, part)| tile.planes.push(part));
    }
    tiles
}

pub(super) struct Job<'a> {
    pub size: [usize; 2],
    pub bottom_up: bool,
    pub footprint: Footprint,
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
        let widest = self.size[0] * self.footprint.rows();
        // Strips of equal width leave the fewest lanes idle in the last.
        let lanes = widest.div_ceil(widest.div_ceil(preferred_lanes(self.bytecode)));
        let lanes = lanes.next_multiple_of(self.footprint.fewest_lanes());
        let rows = if self.footprint == Footprint::Squares { UNEVEN_TILE_ROWS } else { TILE_ROWS };
        let bytes = self.bytecode.bytes(lanes);
        if bytes > self.context.limits.bytes {
            return Err(Stop::MemoryLimit(bytes));
        }
        let affordable = MAX_BYTES / bytes.max(1);
        workers::share(
            self.context.threads.min(affordable),
            tiles(words, self.size, rows, self.bottom_up),
            || Machine::new(self.bytecode.clone(), lanes),
            |machine, mut tile| self.tile(machine, &mut tile),
        )
    }

    fn tile(&self, machine: &mut Machine, tile: &mut Tile) -> Result<(), Stop> {
        self.context.limits.check_cancelled()?;
        let across = (machine.lanes() / self.footprint.rows()).max(1);
        for left in (0..self.size[0]).step_by(across) {
            let count = across.min(self.size[0] - left);
            match self.footprint {
                Footprint::Row => self.strip(machine, tile, left, count)?,
                _ => self.strip_of_quads(machine, tile, left)?,
            }
        }
        Ok(())
    }

    /// Where a pixel lies in a tile's part of a plane.
    fn place(&self, rows: &std::ops::Range<usize>, [x, y]: [usize; 2]) -> usize {
        self.size[0] * if self.bottom_up { rows.end - 1 - y } else { y - rows.start } + x
    }

    fn host(&self, origin: [usize; 2]) -> Located<'_> {
        Located(self.context.host, Pixels { origin, size: self.size, footprint: self.footprint })
    }

    /// The lanes are pixels of one row.
    fn strip(
        &self,
        machine: &mut Machine,
        tile: &mut Tile,
        left: usize,
        count: usize,
    ) -> Result<(), Stop> {
        let rows = tile.rows.clone();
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

    /// The lanes are 2x2 quads of several rows, so the row values are inputs after the column values.
    fn strip_of_quads(
        &self,
        machine: &mut Machine,
        tile: &mut Tile,
        left: usize,
    ) -> Result<(), Stop> {
        let ([width, height], rows, lanes) = (self.size, tile.rows.clone(), machine.lanes());
        let corners: Vec<_> =
            (0..lanes).step_by(4).map(|lane| self.footprint.position(lane)).collect();
        for &slot in self.columns {
            let words = &self.samples[0][slot][left..];
            for (quad, &[x, _]) in
                machine.input_mut(slot).as_chunks_mut().0.iter_mut().zip(&corners)
            {
                *quad = [words[x], words[x + 1], words[x], words[x + 1]];
            }
        }
        for top in rows.clone().step_by(self.footprint.rows()) {
            for &slot in &self.unsteady {
                let (words, input) = (&self.samples[1][slot][top..], self.samples[0].len() + slot);
                for (quad, &[_, y]) in
                    machine.input_mut(input).as_chunks_mut().0.iter_mut().zip(&corners)
                {
                    *quad = [words[y], words[y], words[y + 1], words[y + 1]];
                }
            }
            let mut host = self.host([left, top]);
            let context = &mut self.context.with(&mut host);
            machine.prepare(lanes, context)?;
            let is_inside = |&[x, y]: &[usize; 2]| left + x < width && top + y < height;
            if !corners.last().is_some_and(is_inside) {
                machine.retain_live(|lane| corners.get(lane / 4).is_some_and(is_inside));
            }
            machine.run_stage(Stage::Band, context)?;
            machine.run_stage(Stage::Invocation, context)?;
            for (number, plane) in tile.planes.iter_mut().enumerate() {
                for (quad, &[x, y]) in machine.output(number).chunks(4).zip(&corners) {
                    let [x, y] = [left + x, top + y];
                    for (pair, y) in quad.chunks(2).zip(y..height).filter(|_| x < width) {
                        let place = self.place(&rows, [x, y]);
                        match pair {
                            &[a, b] if x + 1 < width => {
                                plane[place..][..2].copy_from_slice(&[a, b])
                            }
                            _ => plane[place] = pair[0],
                        }
                    }
                }
            }
        }
        Ok(())
    }
}
