//! Draws triangles into some rows of the pictures: coverage, the depth test, shading and writing.

use std::ops::Range;

use super::fragments::Queue;
use super::merge::{Fate, Merger};
use super::pipeline::Pipeline;
use super::triangle::{Fragment, Gradients, Triangle};
use crate::engine::Invocation;
use crate::engine::run::Runner;
use crate::error::Result;

/// The depth where nothing has been drawn. It lies beyond the far plane, so that the far plane shows.
pub(super) const EMPTY: f32 = f32::INFINITY;

/// The most fragments that wait to see whether a later triangle hides them.
const MAX_FOUND: usize = 8192;

type Shape<'a> = (&'a Triangle, &'a Gradients);

pub(super) struct Band<'a> {
    pub pipeline: &'a Pipeline<'a>,
    /// Counted from the top of the picture. The first is even, so that no quad lies in two bands.
    pub rows: Range<u32>,
    pub depths: &'a mut [f32],
    /// Where the shader's first outputs go.
    pub planes: Vec<&'a mut [u32]>,
    pub queue: Queue,
    /// A plain draw only notes in it that some fragment has been shaded.
    pub merger: Merger<'a>,
}

impl Band<'_> {
    pub fn draw<'t>(
        &mut self,
        runner: &mut Runner,
        triangles: impl Iterator<Item = &'t Triangle>,
    ) -> Result<()> {
        let program = runner.executable();
        let is_hidden_harmless =
            !self.pipeline.tests_late && program.discarded.is_none() && !program.has_effects;
        let (mut found, takes_quads) = (Queue::default(), program.takes_derivatives);
        let most_found = if is_hidden_harmless { MAX_FOUND } else { runner.lanes() };
        let height = self.pipeline.settings.height;
        for triangle in triangles {
            let ys = triangle.rows(height - self.rows.end..height - self.rows.start);
            let gradients = triangle.gradients();
            for row in ((height - ys.end) & !1..height - ys.start).step_by(2) {
                let top = (height - 1 - row) as i32;
                let span = |y| match u32::try_from(y) {
                    Ok(y) if ys.contains(&y) => triangle.span(y, self.pipeline.settings.width),
                    _ => 0..0,
                };
                let (spans, shape) = ([span(top - 1), span(top)], (triangle, &gradients));
                match takes_quads {
                    true => self.scan_quads(shape, top, spans, &mut found.fragments),
                    false => self.scan_pixels(shape, top, spans, &mut found.fragments),
                }
                found.assign(triangle);
                if found.fragments.len() >= most_found {
                    self.enqueue(runner, &mut found, is_hidden_harmless)?;
                }
            }
        }
        self.enqueue(runner, &mut found, is_hidden_harmless)?;
        self.shade(runner)
    }

    /// Finds the fragments of the row `top` and the one below it, which have these spans.
    #[inline]
    fn scan_pixels(
        &mut self,
        shape: Shape,
        top: i32,
        [lower, upper]: [Range<u32>; 2],
        found: &mut Vec<Fragment>,
    ) {
        for (y, span) in [(top, upper), (top - 1, lower)] {
            for x in span {
                let fragment = self.fragment(shape, [x as i32, y], true);
                if !fragment.is_helper {
                    found.push(fragment);
                }
            }
        }
    }

    /// Finds the 2x2 quads of the row `top` and the one below it, which have these spans.
    fn scan_quads(
        &mut self,
        shape: Shape,
        top: i32,
        [lower, upper]: [Range<u32>; 2],
        found: &mut Vec<Fragment>,
    ) {
        let starts = [&lower, &upper].into_iter().filter(|span| !span.is_empty());
        let start = starts.map(|span| span.start).min().unwrap_or(0);
        for left in (start & !1..lower.end.max(upper.end)).step_by(2) {
            let mut lane =
                |x, y, span: &Range<u32>| self.fragment(shape, [x as i32, y], span.contains(&x));
            let quad = [
                lane(left, top - 1, &lower),
                lane(left + 1, top - 1, &lower),
                lane(left, top, &upper),
                lane(left + 1, top, &upper),
            ];
            if quad.iter().any(|fragment| !fragment.is_helper) {
                found.extend(quad);
            }
        }
    }

    /// Makes the depth test now, as far as the fragment program cannot tell.
    #[inline(always)]
    fn fragment(
        &mut self,
        (triangle, gradients): Shape,
        pixel: [i32; 2],
        is_covered: bool,
    ) -> Fragment {
        let Pipeline { link, records, tests_late, runner, .. } = self.pipeline;
        let mut fragment = gradients.fragment(pixel);
        let is_clipped =
            |place| fragment.interpolate(records.at_corners(triangle.vertices, place)) < 0.0;
        fragment.is_helper = !is_covered || (4..4 + link.clip_distances).any(is_clipped);
        if fragment.is_helper || *tests_late {
            return fragment;
        }
        let stored = &mut self.depths[self.offset(pixel)];
        match runner.executable().discarded {
            None if fragment.depth < *stored => *stored = fragment.depth,
            // What waits in the queue is not in the buffer yet, so who prints would depend on the lane count.
            Some(_) if fragment.depth < *stored || runner.executable().has_effects => {}
            _ => fragment.is_helper = true,
        }
        fragment
    }

    /// Shades what has been found, as far as it fills the lanes. If `drops_hidden`, that leaves out
    /// the fragments and the quads that a nearer triangle has covered since.
    fn enqueue(
        &mut self,
        runner: &mut Runner,
        found: &mut Queue,
        drops_hidden: bool,
    ) -> Result<()> {
        let together = if runner.executable().takes_derivatives { 4 } else { 1 };
        for (triangle, lanes) in found.runs() {
            for group in found.fragments[lanes.clone()].chunks_exact(together) {
                let shows =
                    |it: &Fragment| !it.is_helper && it.depth == self.depths[self.offset(it.pixel)];
                if drops_hidden && !group.iter().any(shows) {
                    continue;
                }
                group.iter().for_each(|&fragment| self.queue.fragments.push(fragment));
                if self.queue.fragments.len() == runner.lanes() {
                    self.queue.assign(triangle);
                    self.shade(runner)?;
                }
            }
            self.queue.assign(triangle);
        }
        found.clear();
        Ok(())
    }

    #[inline]
    fn offset(&self, pixel: [i32; 2]) -> usize {
        let (x, row) = self.pipeline.column_and_row(pixel);
        (row - self.rows.start) as usize * self.pipeline.settings.width as usize + x as usize
    }

    /// Runs the queue, and writes the results in the order of the triangles.
    fn shade(&mut self, runner: &mut Runner) -> Result<()> {
        let (pipeline, fragments) = (self.pipeline, &self.queue.fragments);
        if fragments.is_empty() {
            return Ok(());
        }
        for (slot, &(_, feed)) in pipeline.link.feeds.iter().enumerate() {
            if runner.reads_input(slot) {
                self.queue.fill(feed, &pipeline.records, pipeline.window, runner.input(slot));
            }
        }
        runner.areas().into_iter().for_each(|areas| self.queue.fill_areas(areas));
        if runner.executable().has_effects {
            runner.helpers = fragments.iter().map(|fragment| fragment.is_helper).collect();
        }
        runner.run(pipeline.state, fragments.len(), |lane| {
            let (x, row) = pipeline.column_and_row(fragments[lane].pixel);
            Invocation::Pixel(x, row)
        })?;

        if let Some(merging) = &pipeline.merging {
            let (top, width) = (self.rows.start, pipeline.settings.width as usize);
            let offset = |pixel| {
                let (x, row) = pipeline.column_and_row(pixel);
                (row - top) as usize * width + x as usize
            };
            merging.write(
                &mut self.merger,
                (&self.queue, runner),
                (self.depths, &mut self.planes),
                offset,
            );
            self.queue.clear();
            return Ok(());
        }
        self.merger.fate = Fate::Discarded;
        let output = |number| runner.output(number);
        let (depths, discarded) = (pipeline.depth.map(output), runner.discarded());
        let colours: smallvec::SmallVec<[&[u32]; 4]> = (0..self.planes.len()).map(output).collect();
        for (lane, fragment) in fragments.iter().enumerate() {
            if fragment.is_helper || discarded.is_some_and(|mask| mask[lane] != 0) {
                continue;
            }
            let offset = self.offset(fragment.pixel);
            if depths.is_some() || discarded.is_some() {
                let depth = depths.map_or(fragment.depth, |depths| f32::from_bits(depths[lane]));
                if depth >= self.depths[offset] {
                    continue;
                }
                self.depths[offset] = depth;
            }
            self.planes
                .iter_mut()
                .zip(&colours)
                .for_each(|(plane, colour)| plane[offset] = colour[lane]);
        }
        self.queue.clear();
        Ok(())
    }
}
