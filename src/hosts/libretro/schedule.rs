//! The size of each picture of a frame, and how long each is needed.

use super::feed::{HISTORY, Picture};
use super::frame::Frames;
use super::padding::Extent;
use super::pass::Pass;
use super::plan::Plan;
use crate::engine::program::Target;
use crate::texture::{Image, PixelFormat, TextureError};
use crate::{Error, Result};

/// The most bytes in the pictures that the passes of a frame need at once.
const MAX_FRAME_BYTES: usize = 768 << 20;

/// Stage 0 is the input, and stage `n + 1` is what pass `n` draws.
pub(super) struct Schedule {
    /// By stage.
    pub extents: Vec<Extent>,
    /// By pass.
    pub targets: Vec<Target>,
    /// By stage, the last pass that needs it. Later passes draw over it.
    pub last_use: Vec<usize>,
}

impl Schedule {
    pub(super) fn new(
        plan: &Plan,
        passes: &[Pass],
        input: &Image,
        viewport: [u32; 2],
        &Frames { floats, is_padded, .. }: &Frames,
    ) -> Result<Self> {
        let mut targets: Vec<_> = plan.passes.iter().map(|pass| pass.target).collect();
        let last = targets.len() - 1;
        if floats {
            targets[last] = Target::Float;
        }
        targets[last].format().measure(viewport, 1)?;
        let extents = Extent::of_stages(plan, input.size(), viewport, is_padded);

        let mut last_use: Vec<usize> = (0..extents.len()).collect();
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
        let schedule = Self { extents, targets, last_use };
        schedule.check_memory(plan, passes, input, is_padded).map(|()| schedule)
    }

    fn check_memory(
        &self,
        plan: &Plan,
        passes: &[Pass],
        input: &Image,
        is_padded: bool,
    ) -> Result<()> {
        // Padding is a second copy of a picture, and so are mip levels, with a third as much again.
        let copy = |stage: usize, format: PixelFormat| {
            let Extent { video, texture } = self.extents[stage];
            let words = format.measure(texture, 1)?;
            let has_levels = plan.sampler(stage, is_padded).wants_mipmaps();
            Ok::<_, TextureError>(if has_levels {
                words + words / 3
            } else {
                usize::from(video != texture) * words
            })
        };
        let read: Vec<Picture> = passes.iter().flat_map(Pass::pictures).collect();
        let ages = (1..=HISTORY).filter(|&age| read.contains(&Picture::Earlier(age)));
        let input_words = input.format().measure(input.size(), 1)?;
        let mut kept = (1 + ages.clone().max().unwrap_or(0)) * input_words
            + (1 + ages.count()) * copy(0, input.format())?;

        let (mut buffers, mut copies) = (Vec::new(), Vec::new());
        for (pass, target) in self.targets.iter().enumerate() {
            let kind @ (size, format) = (self.extents[pass + 1].video, target.format());
            let too_large = |remark: &'static str| {
                move |cause| {
                    Error::Input(format!("the scale of pass {pass} is too large{remark}: {cause}"))
                }
            };
            let words = format.measure(size, 1).map_err(too_large(""))?;
            let copied = copy(pass + 1, format).map_err(too_large(" once it is padded"))?;
            let last_use = self.last_use[pass + 1];
            match buffers.iter().position(|&(other, until)| other == kind && until < pass) {
                Some(free) => buffers[free].1 = last_use,
                None => {
                    buffers.push((kind, last_use));
                    kept += words;
                }
            }
            if read.contains(&Picture::Feedback(pass)) {
                kept += words + copied;
            }
            copies.retain(|&(_, until)| until >= pass);
            let needed = kept + copies.iter().map(|&(words, _)| words).sum::<usize>();
            if needed * size_of::<u32>() > MAX_FRAME_BYTES {
                return Err(Error::Input(format!(
                    "the pictures of passes 0 to {pass} take more than the limit of {} MiB, \
                     with the input, earlier frames and mip levels",
                    MAX_FRAME_BYTES >> 20
                )));
            }
            copies.push((copied, last_use));
        }
        Ok(())
    }
}
