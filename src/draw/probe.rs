//! Finds the fragment that one pixel of a mesh shows.

use super::band::{Band, EMPTY};
use super::fragments::Queue;
use super::pipeline::Pipeline;
use super::triangle::Triangle;
use crate::engine::Invocation;
use crate::engine::run::Replay;
use crate::error::{Error, Result};

/// The fragment that wins the depth test at a column and a row, or else the last that was tried.
pub(super) fn replay(pipeline: &Pipeline, [x, row]: [u32; 2]) -> Result<Replay> {
    let (width, height) = (pipeline.settings.width, pipeline.settings.height);
    let (y, top) = (height - 1 - row, row & !1);
    let offset = ((row - top) * width + x) as usize;
    let mut depths = vec![EMPTY; 2 * width as usize];
    let (mut winner, mut last) = (None, None);
    pipeline.each_batch(|triangles| {
        let covers =
            |it: &&Triangle| it.rows(0..height).contains(&y) && it.span(y, width).contains(&x);
        for triangle in triangles.iter().filter(covers) {
            let (before, mut runner) = (depths[offset], pipeline.runner.clone());
            runner.is_quiet = true;
            let rows = top..height.min(top + 2);
            let mut band = Band {
                pipeline,
                rows,
                depths: &mut depths,
                planes: Vec::new(),
                queue: Queue::default(),
            };
            match band.draw(&mut runner, [triangle].into_iter()) {
                // An endless loop is what the user has come to see.
                Err(Error::Limit(_)) => {}
                outcome => outcome?,
            }
            last = Some(*triangle);
            winner = if depths[offset] < before { last } else { winner };
        }
        Ok(())
    })?;
    let invocation = Invocation::Pixel(x, row);
    let triangle =
        winner.or(last).ok_or_else(|| Error::Input(format!("no triangle covers {invocation}")))?;

    let (gradients, mut queue) = (triangle.gradients(), Queue::default());
    let (left, bottom) = ((x & !1) as i32, (height - top) as i32 - 2);
    queue.push(
        &triangle,
        &[0, 1, 2, 3].map(|lane| gradients.fragment([left + lane % 2, bottom + lane / 2])),
    );
    let mut inputs = vec![pipeline.state.inputs.clone(); 4];
    for &(input, feed) in &pipeline.link.feeds {
        let mut words = [0; 4];
        queue.fill(feed, &pipeline.records, &mut words);
        inputs.iter_mut().zip(words).for_each(|(lane, word)| lane[input as usize] = word);
    }
    let lane = (x % 2 + 2 * (1 - row % 2)) as usize;
    Ok(Replay {
        state: pipeline.state.fork(),
        inputs,
        lane,
        area: triangle.oriented_area,
        invocation,
    })
}
