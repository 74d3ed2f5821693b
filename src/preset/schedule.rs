//! The size of each picture of a frame, and how long each is needed.

use super::feed::Picture;
use super::pass::Pass;
use super::plan::Plan;
use crate::engine::draw::Target;
use crate::{Error, Result};

/// The most bytes in the pictures that the passes of a frame need at once.
const MAX_FRAME_BYTES: usize = 768 << 20;

/// Stage 0 is the input, and stage `n + 1` is what pass `n` draws.
pub(super) struct Schedule {
    /// By stage.
    pub sizes: Vec<[u32; 2]>,
    /// By pass.
    pub targets: Vec<Target>,
    /// By stage, the last pass that needs it. Later passes draw over it.
    pub last_use: Vec<usize>,
}

impl Schedule {
    /// `floats` has the last pass draw floats.
    pub(super) fn new(
        plan: &Plan,
        passes: &[Pass],
        [input, viewport]: [[u32; 2]; 2],
        floats: bool,
    ) -> Result<Self> {
        let mut targets: Vec<_> = plan.passes.iter().map(|pass| pass.target).collect();
        let last = targets.len() - 1;
        if floats {
            targets[last] = Target::Float;
        }
        targets[last].format().measure(viewport, 1)?;
        let mut sizes = vec![input];
        for (index, pass) in plan.passes.iter().enumerate() {
            sizes.push([0, 1].map(|it| pass.scale[it].apply(sizes[index][it], viewport[it])));
        }

        let mut last_use: Vec<usize> = (0..sizes.len()).collect();
        last_use[0] = usize::MAX;
        for (index, pass) in passes.iter().enumerate() {
            for picture in pass.pictures() {
                match picture {
                    Picture::Stage(stage) => last_use[stage] = last_use[stage].max(index),
                    Picture::Feedback(pass) => last_use[pass + 1] = usize::MAX,
                    Picture::Earlier(_) | Picture::Table(_) => {}
                }
            }
        }
        let schedule = Self { sizes, targets, last_use };
        schedule.check_memory().map(|()| schedule)
    }

    fn check_memory(&self) -> Result<()> {
        let (mut buffers, mut bytes) = (Vec::new(), 0);
        for (pass, target) in self.targets.iter().enumerate() {
            let kind @ (size, format) = (self.sizes[pass + 1], target.format());
            let words = format.measure(size, 1).map_err(|cause| {
                Error::Input(format!("the scale of pass {pass} is too large: {cause}"))
            })?;
            match buffers.iter().position(|&(other, until)| other == kind && until < pass) {
                Some(free) => buffers[free].1 = self.last_use[pass + 1],
                None => {
                    buffers.push((kind, self.last_use[pass + 1]));
                    bytes += words * size_of::<u32>();
                }
            }
            if bytes > MAX_FRAME_BYTES {
                return Err(Error::Input(format!(
                    "the pictures of passes 0 to {pass} take more than the limit of {} MiB",
                    MAX_FRAME_BYTES >> 20
                )));
            }
        }
        Ok(())
    }
}
