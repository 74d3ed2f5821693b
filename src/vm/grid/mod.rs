//! Runs a graph once for each pixel of a rectangle, doing as little as it can for each.
//!
//! - `texels`: a function of one texel is computed once per texel.
//! - `axes`: what depends on x alone is computed once per column, and on y alone once per row.
//! - `tables`: what has few distinct cases among the pixels is computed once per case.
//! - `pass`: what stays the same for several rows is computed once for them all.
//! - `strips`: the lanes move down the picture, so that those values stay in their registers.
//!
//! No result is kept from one draw to the next, only plans and memory.

mod axes;
mod footprint;
mod partition;
mod pass;
mod strips;
mod tables;
mod texels;
mod workers;

use std::sync::{Mutex, PoisonError};

use self::axes::Axes;
use self::footprint::Footprint;
use self::pass::Pass;
use self::tables::Table;
use self::texels::Derived;
use super::host::{Call, Context, Host, Limits, Stop};
use crate::ir::graph::Graph;

/// What reading a stored result costs, in the units of [`crate::bytecode::cost`].
const FETCH_COST: u32 = 3;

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
    footprint: Footprint,
}

impl Pixels {
    /// None for a lane outside the picture, which only helps with derivatives.
    pub(crate) fn at(&self, lane: usize) -> Option<[usize; 2]> {
        let [x, y] = self.footprint.position(lane);
        let [x, y] = [self.origin[0] + x, self.origin[1] + y];
        (x < self.size[0] && y < self.size[1]).then_some([x, y])
    }
}

impl GridContext<'_> {
    fn with<'a>(&'a self, host: &'a mut dyn Host) -> Context<'a> {
        Context {
            table: super::Table::Shared(self.table),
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
    size: [usize; 2],
    lengths: Vec<usize>,
    derived: Vec<Derived>,
    axes: Axes,
    /// The tables, and the pass that reads them.
    plan: Option<(Vec<Table>, Pass)>,
}

impl Grid {
    pub(crate) fn new(graph: &Graph) -> Self {
        Self { graph: graph.pruned(), prepared: Mutex::new(None) }
    }

    pub(crate) fn draw(&self, canvas: Canvas, context: &GridContext) -> Result<(), Stop> {
        let (size, pixels) = ([canvas.width, canvas.height], canvas.width * canvas.height);
        if pixels == 0 {
            return Ok(());
        }
        let lengths: Vec<usize> = context.textures.iter().map(|texels| texels.len()).collect();
        let cache = || self.prepared.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = cache().take().filter(|kept| kept.size == size && kept.lengths == lengths);
        let mut prepared = kept.unwrap_or_else(|| {
            let mut graph = self.graph.clone();
            let derived = texels::derive(&mut graph, pixels, &lengths);
            Prepared { size, lengths, derived, axes: Axes::new(&graph, size), plan: None }
        });
        let result = prepared.draw(canvas, context);
        *cache() = Some(prepared);
        result
    }
}

impl Prepared {
    fn draw(&mut self, canvas: Canvas, context: &GridContext) -> Result<(), Stop> {
        self.derived.iter_mut().try_for_each(|derived| derived.compute(context))?;
        let planes = self.derived.iter().flat_map(|derived| &derived.planes).map(Vec::as_slice);
        let mut textures: Vec<&[u32]> = context.textures.iter().copied().chain(planes).collect();
        let with_planes = &GridContext { textures: &textures, ..*context };

        let mut samples = self.axes.sample(self.size, with_planes)?;
        let cases = |tables: &[Table]| -> Vec<_> {
            tables.iter().map(|table| table.cases(self.size, &samples)).collect()
        };
        let kept = self.plan.take().map(|plan| (cases(&plan.0), plan));
        let kept = kept.filter(|(cases, plan)| {
            plan.0.iter().zip(cases).all(|(table, cases)| table.still_pays(cases))
        });
        let (cases, plan) = kept.unwrap_or_else(|| {
            let mut graph = self.axes.graph.clone();
            let tables = tables::plan(&mut graph, self.size, samples.each_ref(), textures.len());
            (cases(&tables), (tables, Pass::new(graph)))
        });
        let (tables, pass) = self.plan.insert(plan);
        for (table, cases) in tables.iter_mut().zip(cases) {
            table.compute(cases, &mut samples, with_planes)?;
        }
        textures.extend(tables.iter().flat_map(Table::planes));
        pass.draw(canvas, &samples, &GridContext { textures: &textures, ..*context })
    }
}
