//! Runs a graph once for each pixel of a rectangle, doing as little as it can for each.
//!
//! What depends on x alone is computed once per column, and on y alone once per row. The lanes then
//! move down the picture in strips, so a column's values stay in their registers. What depends
//! only on them and on row values that rarely change, like the texels under a magnifying filter, is
//! the band stage, which runs again only when one of those does change.

mod axes;
mod plan;
mod strips;
mod texels;
mod workers;

use std::sync::{Mutex, PoisonError};

use self::axes::Axes;
use self::plan::Plan;
use self::strips::Job;
use self::texels::Derived;
use super::host::{Call, Context, Host, Limits, Stop, Table};
use crate::ir::graph::Graph;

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
    graph: Graph,
    /// Kept from the last draw.
    prepared: Mutex<Option<Prepared>>,
}

/// What depends on the sizes of the picture and of the textures, and not on their contents.
struct Prepared {
    pixels: usize,
    lengths: Vec<usize>,
    derived: Vec<Derived>,
    axes: Axes,
    plan: Option<Plan>,
}

impl Grid {
    pub(crate) fn new(graph: &Graph) -> Self {
        Self { graph: graph.pruned(), prepared: Mutex::new(None) }
    }

    pub(crate) fn draw(&self, canvas: Canvas, context: &GridContext) -> Result<(), Stop> {
        let pixels = canvas.width * canvas.height;
        if pixels == 0 {
            return Ok(());
        }
        let lengths: Vec<usize> = context.textures.iter().map(|texels| texels.len()).collect();
        let cache = || self.prepared.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = cache().take().filter(|kept| kept.pixels == pixels && kept.lengths == lengths);
        let mut prepared = kept.unwrap_or_else(|| {
            let mut graph = self.graph.clone();
            let derived = texels::derive(&mut graph, pixels, &lengths);
            Prepared { pixels, lengths, derived, axes: Axes::new(&graph), plan: None }
        });
        let result = prepared.draw(canvas, context);
        *cache() = Some(prepared);
        result
    }
}

impl Prepared {
    fn draw(&mut self, canvas: Canvas, context: &GridContext) -> Result<(), Stop> {
        let Canvas { width, height, bottom_up, words } = canvas;
        self.derived.iter_mut().try_for_each(|derived| derived.compute(context))?;
        let planes = self.derived.iter().flat_map(|derived| &derived.planes).map(Vec::as_slice);
        let textures: Vec<&[u32]> = context.textures.iter().copied().chain(planes).collect();
        let context = &GridContext { textures: &textures, ..*context };

        let columns = self.axes.columns.sample(width, context)?;
        let rows = self.axes.rows.sample(height, context)?;
        let steady = plan::steady(&self.axes, &rows, height);
        let kept = self.plan.take().filter(|plan| plan.steady == steady);
        let plan = self.plan.insert(kept.unwrap_or_else(|| Plan::new(&self.axes, steady)));
        let (quads, changes) = (self.axes.needs_quads, plan.changes(&rows, height));
        Job { size: [width, height], bottom_up, quads, columns, rows, changes, plan, context }
            .run(words)
    }
}
