//! Fragments of many triangles, waiting to fill the lanes of one run, and their varyings.

use std::ops::Range;

use super::link::{Feed, Interpolation};
use super::triangle::{Fragment, Triangle};
use super::vertices::Records;
use crate::sema::Constant;

#[derive(Default)]
pub(super) struct Queue {
    /// By lane.
    pub fragments: Vec<Fragment>,
    runs: Vec<(Triangle, Range<usize>)>,
}

impl Queue {
    pub fn push(&mut self, triangle: &Triangle, fragments: &[Fragment]) {
        self.fragments.extend_from_slice(fragments);
        self.assign(triangle);
    }

    /// Gives a triangle the fragments that have been added since the last one got its own.
    #[inline]
    pub fn assign(&mut self, triangle: &Triangle) {
        let start = self.runs.last().map_or(0, |(_, lanes)| lanes.end);
        match self.runs.last_mut() {
            _ if start == self.fragments.len() => {}
            Some((last, lanes)) if last.primitive == triangle.primitive => {
                lanes.end = self.fragments.len()
            }
            _ => self.runs.push((*triangle, start..self.fragments.len())),
        }
    }

    /// Each triangle with the lanes of its fragments.
    pub fn runs(&self) -> &[(Triangle, Range<usize>)] {
        &self.runs
    }

    pub fn clear(&mut self) {
        self.fragments.clear();
        self.runs.clear();
    }

    /// Writes each lane's oriented area.
    pub fn fill_areas(&self, register: &mut [u32]) {
        for (triangle, lanes) in &self.runs {
            register[lanes.clone()].fill(triangle.oriented_area.to_bits());
        }
    }

    /// Writes one input word for each lane. `window` is from `signals::window_axes`.
    pub fn fill(
        &self,
        feed: Feed,
        records: &Records,
        window: [(f32, f32); 2],
        register: &mut [u32],
    ) {
        for (triangle, lanes) in &self.runs {
            let (words, fragments) = (&mut register[lanes.clone()], &self.fragments[lanes.clone()]);
            match feed {
                Feed::Primitive(holding) => {
                    words.fill(holding.encode(Constant::Int(triangle.primitive.into()))[0])
                }
                Feed::Window(2) => compute(words, fragments, |it| it.depth),
                Feed::Window(3) => compute(words, fragments, |it| it.inverse_w),
                Feed::Window(axis) => {
                    let (start, step) = window[axis];
                    compute(words, fragments, |it| start + step * it.pixel[axis] as f32)
                }
                Feed::Varying(places, interpolation) => {
                    let place = places[usize::from(triangle.oriented_area < 0.0)];
                    let values = records.at_corners(triangle.vertices, place);
                    match interpolation {
                        Interpolation::Flat => words.fill(values[2].to_bits()),
                        Interpolation::Perspective => {
                            compute(words, fragments, |it| it.interpolate(values))
                        }
                        Interpolation::Linear => {
                            let [_, b, c] = records.at_corners(triangle.vertices, 3);
                            compute(words, fragments, |it| {
                                let weights = [it.weights[0] * b, it.weights[1] * c]
                                    .map(|weight| weight * it.inverse_w);
                                Fragment { weights, ..*it }.interpolate(values)
                            });
                        }
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn compute(words: &mut [u32], fragments: &[Fragment], value: impl Fn(&Fragment) -> f32) {
    words.iter_mut().zip(fragments).for_each(|(word, fragment)| *word = value(fragment).to_bits());
}
