//! Runs a graph once for each pixel of a rectangle, doing as little as it can for each.
//!
//! What depends on x alone is computed once per column, and on y alone once per row. The lanes then
//! move down the picture in strips, so a column's values stay in their registers. What depends
//! only on them and on row values that rarely change, like the texels under a magnifying filter, is
//! the band stage, which runs again only when one of those does change.

mod axes;
mod plan;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use self::axes::{Axes, Samples};
use self::plan::Plan;
use super::host::{Call, Context, Host, Limits, Stop, Table};
use super::machine::{Machine, preferred_lanes};
use crate::ir::graph::{Graph, Stage};

/// The rows that one thread takes at a time. More would spread the cost of starting a strip, and
/// fewer would share the work more evenly.
const TILE_ROWS: usize = 32;

/// Where the results go.
pub(crate) struct Canvas<'a> {
    pub width: usize,
    pub height: usize,
    /// Row 0 is the last one in memory.
    pub bottom_up: bool,
    /// A plane of `width * height` words for each output.
    pub words: &'a mut [u32],
}

pub(crate) struct GridContext<'a> {
    pub table: &'a [u32],
    pub textures: &'a [&'a [u32]],
    pub host: &'a dyn GridHost,
    pub limits: Limits<'a>,
    /// The most threads of rayon's current pool to use.
    pub threads: usize,
}

/// Carries out effects. Those of one pixel come in order, and the pixels in no particular one.
pub(crate) trait GridHost: Sync {
    fn call(&self, call: &mut Call, pixels: &Pixels) -> Result<(), Stop>;
}

impl GridHost for super::NoHost {
    fn call(&self, _call: &mut Call, _pixels: &Pixels) -> Result<(), Stop> {
        Ok(())
    }
}

/// Which pixel each lane has.
#[derive(Clone, Copy)]
pub(crate) struct Pixels {
    origin: [usize; 2],
    size: [usize; 2],
    quads: bool,
}

impl Pixels {
    /// None for a lane outside the picture, which only helps with derivatives.
    pub(crate) fn at(&self, lane: usize) -> Option<[usize; 2]> {
        let [x, y] = if self.quads { quad_position(lane) } else { [lane, 0] };
        let [x, y] = [self.origin[0] + x, self.origin[1] + y];
        (x < self.size[0] && y < self.size[1]).then_some([x, y])
    }
}

fn quad_position(lane: usize) -> [usize; 2] {
    [lane / 4 * 2 + lane % 2, lane / 2 % 2]
}

struct Located<'a>(&'a dyn GridHost, Pixels);

impl Host for Located<'_> {
    fn call(&mut self, call: &mut Call) -> Result<(), Stop> {
        self.0.call(call, &self.1)
    }
}

impl GridContext<'_> {
    fn with<'a>(&'a self, host: &'a mut dyn Host) -> Context<'a> {
        Context {
            table: Table::Shared(self.table),
            textures: self.textures,
            host,
            limits: self.limits,
        }
    }
}

/// A graph whose only inputs are the column and the row.
pub(crate) struct Grid {
    axes: Axes,
    /// For the last draw's choice of the row values that rarely change.
    plan: Mutex<Option<std::sync::Arc<Plan>>>,
}

/// Some rows of every plane.
struct Tile<'a> {
    first_row: usize,
    planes: Vec<&'a mut [u32]>,
}

impl Grid {
    pub(crate) fn new(graph: &Graph) -> Self {
        Self { axes: Axes::new(graph), plan: Mutex::new(None) }
    }

    pub(crate) fn draw(&self, canvas: Canvas, context: &GridContext) -> Result<(), Stop> {
        let Canvas { width, height, bottom_up, words } = canvas;
        if width == 0 || height == 0 {
            return Ok(());
        }
        let columns = self.axes.columns.sample(width, context)?;
        let rows = self.axes.rows.sample(height, context)?;
        let plan = {
            let mut cached = self.plan.lock().unwrap_or_else(PoisonError::into_inner);
            let steady = plan::steady(&self.axes, &rows, height);
            let kept = cached.take().filter(|plan| plan.steady == steady);
            cached.insert(kept.unwrap_or_else(|| Plan::new(&self.axes, steady).into())).clone()
        };
        let job = Job {
            size: [width, height],
            bottom_up,
            quads: self.axes.needs_quads,
            changes: plan.changes(&rows, height),
            columns,
            rows,
            plan: &plan,
            context,
        };
        job.run(tiles(words, width, height, bottom_up))
    }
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

struct Job<'a> {
    size: [usize; 2],
    bottom_up: bool,
    quads: bool,
    columns: Samples,
    rows: Samples,
    /// For each row, whether the band stage has to run again.
    changes: Vec<bool>,
    plan: &'a Plan,
    context: &'a GridContext<'a>,
}

impl Job<'_> {
    /// Of several stops, reports that of the first tile, as one thread would.
    fn run(&self, tiles: Vec<Tile>) -> Result<(), Stop> {
        let threads = self.context.threads.min(tiles.len());
        let queue = Mutex::new(tiles.into_iter());
        let (stopped_at, stop) = (AtomicUsize::new(usize::MAX), Mutex::new(Ok(())));
        let work = || {
            let widest = (self.size[0] << usize::from(self.quads)).max(2);
            let lanes = preferred_lanes(&self.plan.bytecode).min(widest);
            let mut machine = Machine::new(self.plan.bytecode.clone(), lanes);
            while stopped_at.load(Ordering::Relaxed) == usize::MAX {
                let next = queue.lock().unwrap_or_else(PoisonError::into_inner).next();
                let Some(mut tile) = next else { break };
                if let Err(why) = self.tile(&mut machine, &mut tile) {
                    let mut stop = stop.lock().unwrap_or_else(PoisonError::into_inner);
                    if stopped_at.fetch_min(tile.first_row, Ordering::Relaxed) > tile.first_row {
                        *stop = Err(why);
                    }
                }
            }
        };
        if threads > 1 {
            rayon::in_place_scope(|scope| {
                (1..threads.min(rayon::current_num_threads()))
                    .for_each(|_| scope.spawn(|_| work()));
                work();
            });
        } else {
            work();
        }
        stop.into_inner().unwrap_or_else(PoisonError::into_inner)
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
        machine.prepare(count.next_multiple_of(2), &mut self.context.with(&mut super::NoHost))?;
        for (slot, words) in self.columns.iter().enumerate() {
            let input = machine.input_mut(slot);
            input.copy_from_slice(&words[left..][..input.len()]);
        }
        for y in rows.clone() {
            let mut host = self.host([left, y]);
            let context = &mut self.context.with(&mut host);
            let band = y == rows.start || self.changes[y];
            for (slot, words) in self.rows.iter().enumerate() {
                if band || !self.plan.steady[slot] {
                    machine.set_broadcast(slot, words[y]);
                }
            }
            if band {
                machine.run_stage(Stage::Band, context)?;
            }
            machine.run_stage(Stage::Invocation, context)?;
            let place = self.place(&rows, [left, y]);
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
        for (slot, words) in self.columns.iter().enumerate() {
            fill(machine.input_mut(slot), &words[left..], 0);
        }
        for y in rows.clone().step_by(2) {
            for (slot, words) in self.rows.iter().enumerate() {
                fill(machine.input_mut(self.columns.len() + slot), &words[y..], 1);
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
