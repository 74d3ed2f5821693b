//! Draws a graph whose inputs are column values and whose broadcasts are row values.
//!
//! What depends only on column values and on row values that rarely change is the band stage.

use std::sync::Arc;

use super::axes::Samples;
use super::footprint::Footprint;
use super::strips::Job;
use super::{Canvas, GridContext};
use crate::bytecode::Bytecode;
use crate::ir::graph::{Graph, Kind, Stage};
use crate::vm::Stop;

pub(super) struct Pass {
    graph: Graph,
    slots: [Vec<usize>; 2],
    footprint: Footprint,
    /// For the last draw's steady row values.
    compiled: Option<(Vec<usize>, Arc<Bytecode>)>,
}

/// The column values and the row values that a graph reads.
pub(super) fn slots(graph: &Graph) -> [Vec<usize>; 2] {
    let mut slots = [Vec::new(), Vec::new()];
    for node in &graph.nodes {
        match node.kind {
            Kind::Input(slot, _) => slots[0].push(slot as usize),
            Kind::Broadcast(slot, _) => slots[1].push(slot as usize),
            _ => {}
        }
    }
    slots
}

impl Pass {
    pub(super) fn new(graph: Graph) -> Self {
        Self { slots: slots(&graph), footprint: Footprint::of(&graph), graph, compiled: None }
    }

    pub(super) fn draw(
        &mut self,
        canvas: Canvas,
        samples: &[Samples; 2],
        context: &GridContext,
    ) -> Result<(), Stop> {
        let Canvas { width, height, bottom_up, words } = canvas;
        let candidates = if self.footprint == Footprint::Row { &self.slots[1][..] } else { &[] };
        let (steady, changes) = steady(candidates, &samples[1], height);
        let kept = self.compiled.take().filter(|kept| kept.0 == steady).map(|kept| kept.1);
        let bytecode = kept.unwrap_or_else(|| self.compile(&steady, samples[0].len() as u32));
        let unsteady =
            self.slots[1].iter().copied().filter(|slot| !steady.contains(slot)).collect();
        let (steady, bytecode) = &*self.compiled.insert((steady, bytecode));
        let (size, footprint, columns) = ([width, height], self.footprint, &self.slots[0]);
        Job {
            size,
            bottom_up,
            footprint,
            samples,
            columns,
            steady,
            unsteady,
            changes,
            bytecode,
            context,
        }
        .run(words)
    }

    /// Over several rows a row value differs between lanes, so it is an input after the column values.
    fn compile(&self, steady: &[usize], columns: u32) -> Arc<Bytecode> {
        let mut graph = self.graph.clone();
        for node in &mut graph.nodes {
            node.kind = match node.kind {
                Kind::Broadcast(slot, stage) if self.footprint != Footprint::Row => {
                    Kind::Input(columns + slot, stage)
                }
                Kind::Broadcast(slot, _) if steady.contains(&(slot as usize)) => {
                    Kind::Broadcast(slot, Stage::Band)
                }
                kind => kind,
            };
        }
        Arc::new(Bytecode::new(&graph))
    }
}

/// The row values that change least, as long as together they leave a third of the rows alone, and
/// for each row whether one of them differs from the row before.
fn steady(candidates: &[usize], rows: &Samples, height: usize) -> (Vec<usize>, Vec<bool>) {
    let changes = |slot: usize| (1..height).filter(move |&y| rows[slot][y] != rows[slot][y - 1]);
    let mut steady = candidates.to_vec();
    steady.sort_by_cached_key(|&slot| changes(slot).count());
    let (mut changed, mut count) = (vec![false; height], 1);
    steady.retain(|&slot| {
        let more: Vec<usize> = changes(slot).filter(|&y| !changed[y]).collect();
        let fits = 3 * (count + more.len()) <= 2 * height;
        if fits {
            count += more.len();
            more.into_iter().for_each(|y| changed[y] = true);
        }
        fits
    });
    steady.sort_unstable();
    (steady, changed)
}
