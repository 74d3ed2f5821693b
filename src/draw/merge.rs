//! Writes shaded fragments under output [`States`] other than the plain ones.
//!
//! Every test comes after shading here, in OpenGL's order: alpha, stencil, depth. A plain draw never
//! enters this file.

use super::fragments::Queue;
use super::settings::Attachment;
use super::signals::{self, PADDING, Signal};
use super::states::{States, holds};
use crate::engine::program::Output;
use crate::engine::run::Runner;
use crate::ir::maths::{clamp, pack_unorm8, unpack_unorm8};
use crate::texture::{Comparison, PixelFormat};

/// The step of a 24-bit depth buffer.
const DEPTH_STEP: f32 = 1.0 / (1 << 24) as f32;

/// The states of a draw, and where the fragment program's outputs are.
pub(super) struct Merging<'a> {
    pub states: &'a States,
    /// For each colour picture its format, and the first of four float outputs if it is written.
    pub colours: Vec<(PixelFormat, Option<usize>)>,
    /// The output that the alpha test reads.
    pub alpha: usize,
    pub depth: Option<usize>,
}

/// How far a fragment gets, in the order of the tests.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fate {
    #[default]
    Uncovered,
    Discarded,
    FailedAlpha,
    FailedStencil,
    FailedDepth,
    Written,
}

/// What a band keeps beside its colours and depths.
#[derive(Default)]
pub(super) struct Merger<'a> {
    /// Empty unless a pass tests them.
    pub stencils: &'a mut [u8],
    /// That of the fragment that got farthest.
    pub fate: Fate,
    /// The one pixel that counts, for a probe.
    pub only: Option<usize>,
}

impl<'a> Merging<'a> {
    /// Adds the outputs that it needs of a program that has `written`.
    pub fn new<'s>(
        states: &'a States,
        written: &[Signal],
        pictures: impl Iterator<Item = &'s (Attachment, PixelFormat)>,
        outputs: &mut Vec<Output>,
    ) -> Self {
        let output = |words: [Option<u32>; 4], channel: usize| {
            words[channel]
                .map_or(Output::Constant(PADDING[channel].to_bits()), |it| Output::Word(it, None))
        };
        let mut colours = Vec::new();
        for &(attachment, format) in pictures {
            let words = signals::channels(written, attachment).ok();
            colours.push((format, words.map(|_| outputs.len())));
            outputs.extend(
                words.into_iter().flat_map(|words| [0, 1, 2, 3].map(|it| output(words, it))),
            );
        }
        outputs
            .push(output(signals::channels(written, Attachment::Color(0)).unwrap_or_default(), 3));
        Self { states, colours, alpha: outputs.len() - 1, depth: None }
    }

    /// Writes the fragments of a queue that `runner` has shaded. `offset` gives a pixel's place.
    pub fn write(
        &self,
        merger: &mut Merger,
        (queue, runner): (&Queue, &Runner),
        (depths, planes): (&mut [f32], &mut [&mut [u32]]),
        offset: impl Fn([i32; 2]) -> usize,
    ) {
        let states = self.states;
        let output = |number: usize, lane: usize| f32::from_bits(runner.output(number)[lane]);
        for (triangle, lanes) in queue.runs() {
            let bias = match states.depth_offset {
                [0.0, 0.0] => 0.0,
                [slopes, steps] => slopes * triangle.gradients().depth_slope() + steps * DEPTH_STEP,
            };
            let stencil = &states.stencil[usize::from(triangle.oriented_area < 0.0)];
            for lane in lanes.clone() {
                let fragment = &queue.fragments[lane];
                if fragment.is_helper {
                    continue;
                }
                let at = offset(fragment.pixel);
                if merger.only.is_some_and(|only| only != at) {
                    continue;
                }
                let depth = self.depth.map_or(fragment.depth + bias, |it| output(it, lane));
                let depth = clamp(depth, 0.0, 1.0);
                // An empty pixel is at the far plane, which `Less` still shows, as in a plain draw.
                let stored = match states.depth_test {
                    Comparison::Less => depths[at],
                    _ => depths[at].min(1.0),
                };
                let (test, reference) = states.alpha_test;
                let fate = if runner.discarded().is_some_and(|mask| mask[lane] != 0) {
                    Fate::Discarded
                } else if !holds(test, clamp(output(self.alpha, lane), 0.0, 1.0), reference) {
                    Fate::FailedAlpha
                } else if states.tests_stencil && !stencil.passes(merger.stencils[at]) {
                    Fate::FailedStencil
                } else if !holds(states.depth_test, depth, stored) {
                    Fate::FailedDepth
                } else {
                    Fate::Written
                };
                merger.fate = merger.fate.max(fate);
                if states.tests_stencil && fate >= Fate::FailedStencil {
                    let outcome = fate as usize - Fate::FailedStencil as usize;
                    merger.stencils[at] = stencil.updated(merger.stencils[at], outcome);
                }
                if fate == Fate::Written {
                    depths[at] = if states.writes_depth { depth } else { depths[at] };
                    self.mix(planes, at, |number| output(number, lane));
                }
            }
        }
    }

    fn mix(&self, mut planes: &mut [&mut [u32]], at: usize, output: impl Fn(usize) -> f32) {
        for &(format, first) in &self.colours {
            // A probe has no planes.
            let Some((own, rest)) = planes.split_at_mut_checked(format.words()) else { return };
            planes = rest;
            let Some(first) = first else { continue };
            let source = [0, 1, 2, 3].map(|channel| output(first + channel));
            if let [bytes] = own {
                let stored = [0, 8, 16, 24].map(|shift| unpack_unorm8(bytes[at], shift));
                bytes[at] = pack_unorm8(self.states.mix(source, stored, true));
            } else {
                let stored = [0, 1, 2, 3].map(|channel| f32::from_bits(own[channel][at]));
                let mixed = self.states.mix(source, stored, false);
                own.iter_mut().zip(mixed).for_each(|(plane, it)| plane[at] = it.to_bits());
            }
        }
    }
}
