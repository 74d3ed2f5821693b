//! Finds the fragment that one pixel of a mesh shows.

use super::band::{Band, EMPTY};
use super::fragments::Queue;
use super::merge::{Fate, Merger};
use super::pipeline::Pipeline;
use super::triangle::Triangle;
use crate::engine::Invocation;
use crate::engine::run::Replay;
use crate::error::{Error, Result};

/// Draws the two rows around a pixel, without their colours, through one pass after another.
pub(super) struct Probe {
    /// The column and the row.
    pixel: [u32; 2],
    depths: Vec<f32>,
    stencils: Vec<u8>,
    written: Option<Replay>,
    tried: Option<Replay>,
    /// The side of a triangle that would cover the pixel if it were not culled.
    culled: Option<&'static str>,
}

impl Probe {
    pub fn new(pixel: [u32; 2], width: u32) -> Self {
        let (depths, stencils) = (vec![EMPTY; 2 * width as usize], vec![0; 2 * width as usize]);
        Self { pixel, depths, stencils, written: None, tried: None, culled: None }
    }

    pub fn draw(&mut self, pipeline: &Pipeline) -> Result<()> {
        let ([x, row], width, height) =
            (self.pixel, pipeline.settings.width, pipeline.settings.height);
        let (y, top) = (height - 1 - row, row & !1);
        let offset = ((row - top) * width + x) as usize;
        let covers =
            |it: &Triangle| it.rows(0..height).contains(&y) && it.span(y, width).contains(&x);
        let (mut winner, mut last) = (None, None);
        pipeline.each_batch(|triangles| {
            for triangle in triangles.iter().flatten().filter(|it| covers(it)) {
                let (before, mut runner) = (self.depths[offset], pipeline.runner.clone());
                runner.is_quiet = true;
                let mut band = Band {
                    pipeline,
                    rows: top..height.min(top + 2),
                    depths: &mut self.depths,
                    planes: Vec::new(),
                    queue: Queue::default(),
                    merger: Merger {
                        stencils: &mut self.stencils,
                        only: Some(offset),
                        ..Merger::default()
                    },
                };
                match band.draw(&mut runner, [triangle].into_iter()) {
                    // An endless loop is what the user has come to see.
                    Err(Error::Limit(_)) => {}
                    outcome => outcome?,
                }
                last = Some(*triangle);
                if band.merger.fate == Fate::Written || self.depths[offset] < before {
                    winner = last;
                }
            }
            Ok(())
        })?;
        match (winner, last) {
            (Some(it), _) => self.written = Some(self.capture(pipeline, &it)),
            (_, Some(it)) => self.tried = Some(self.capture(pipeline, &it)),
            _ if pipeline.culls(covers) => self.culled = Some(pipeline.culled_side()),
            _ => {}
        }
        Ok(())
    }

    /// The fragment that was written last, or else the last that was tried.
    pub fn finish(self) -> Result<Replay> {
        let pixel = Invocation::Pixel(self.pixel[0], self.pixel[1]);
        self.written.or(self.tried).ok_or_else(|| {
            Error::Input(match self.culled {
                Some(side) => format!("the triangle at {pixel} is culled as {side}"),
                None => format!("no triangle covers {pixel}"),
            })
        })
    }

    fn capture(&self, pipeline: &Pipeline, triangle: &Triangle) -> Replay {
        let [x, row] = self.pixel;
        let (gradients, mut queue) = (triangle.gradients(), Queue::default());
        let (left, bottom) = ((x & !1) as i32, (pipeline.settings.height - (row & !1)) as i32 - 2);
        queue.push(
            triangle,
            &[0, 1, 2, 3].map(|lane| gradients.fragment([left + lane % 2, bottom + lane / 2])),
        );
        let mut inputs = vec![pipeline.state.inputs.clone(); 4];
        for &(input, feed) in &pipeline.link.feeds {
            let mut words = [0; 4];
            queue.fill(feed, &pipeline.records, pipeline.window, &mut words);
            inputs.iter_mut().zip(words).for_each(|(lane, word)| lane[input as usize] = word);
        }
        Replay {
            state: pipeline.state.fork(),
            inputs,
            lane: (x % 2 + 2 * (1 - row % 2)) as usize,
            area: triangle.oriented_area,
            invocation: Invocation::Pixel(x, row),
        }
    }
}
