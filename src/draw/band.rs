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
        for triangle in triangles {
            self.scan(runner, triangle)?;
        }
        self.shade(runner)
    }

    fn scan(&mut self, runner: &mut Runner, triangle: &Triangle) -> Result<()> {
        let (width, height) = (self.pipeline.settings.width, self.pipeline.settings.height);
        let ys = triangle.rows(height - self.rows.end..height - self.rows.start);
        let gradients = triangle.gradients();
        for row in ((height - ys.end) & !1..height - ys.start).step_by(2) {
            let top = (height - 1 - row) as i32;
            let [lower, upper] = [top - 1, top].map(|y| match u32::try_from(y) {
                Ok(y) if ys.contains(&y) => triangle.span(y, width),
                _ => 0..0,
            });
            if !runner.executable().takes_derivatives {
                for (y, span) in [(top, upper), (top - 1, lower)] {
                    for x in span {
                        let fragment = self.fragment(triangle, &gradients, [x as i32, y], true);
                        self.enqueue(runner, triangle, &[fragment])?;
                    }
                }
                continue;
            }
            let start = [&lower, &upper]
                .into_iter()
                .filter(|span| !span.is_empty())
                .map(|span| span.start)
                .min();
            for left in (start.unwrap_or(0) & !1..lower.end.max(upper.end)).step_by(2) {
                let lanes = [
                    (left, top - 1, &lower),
                    (left + 1, top - 1, &lower),
                    (left, top, &upper),
                    (left + 1, top, &upper),
                ];
                let quad = lanes.map(|(x, y, span)| {
                    self.fragment(triangle, &gradients, [x as i32, y], span.contains(&x))
                });
                self.enqueue(runner, triangle, &quad)?;
            }
        }
        Ok(())
    }

    /// Makes the depth test now, as far as the fragment program cannot tell.
    #[inline]
    fn fragment(
        &mut self,
        triangle: &Triangle,
        gradients: &Gradients,
        pixel: [i32; 2],
        is_covered: bool,
    ) -> Fragment {
        let Pipeline { link, records, tests_late, runner, .. } = self.pipeline;
        let mut fragment = gradients.fragment(pixel);
        let is_clipped = |place: usize| {
            let distances =
                triangle.vertices.map(|vertex| f32::from_bits(records.of(vertex)[place]));
            fragment.interpolate(distances) < 0.0
        };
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

    #[inline]
    fn enqueue(
        &mut self,
        runner: &mut Runner,
        triangle: &Triangle,
        fragments: &[Fragment],
    ) -> Result<()> {
        if fragments.iter().any(|fragment| !fragment.is_helper) {
            self.queue.push(triangle, fragments);
        }
        if self.queue.fragments.len() == runner.lanes() { self.shade(runner) } else { Ok(()) }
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
