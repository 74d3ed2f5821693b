//! Draws the passes of one frame in order, and keeps what later frames may ask for.

use std::cell::OnceCell;
use std::collections::VecDeque;

use super::feed::Picture;
use super::pass::{Job, Pass};
use super::plan::Plan;
use crate::engine::draw::Target;
use crate::texture::{Image, Texture};
use crate::{Debuggee, Error, Result};

/// The most bytes in the pictures that the passes of one frame draw, and again in look-up textures.
pub(super) const MAX_PICTURE_BYTES: usize = 640 << 20;

/// What outlives a frame.
#[derive(Default)]
pub(super) struct Frames {
    pub count: u32,
    pub tables: Vec<Texture>,
    /// Whether the last pass keeps floats.
    pub floats: bool,
    /// Earlier inputs, the latest first.
    history: VecDeque<Image>,
    /// By pass, where some pass reads it.
    feedback: Vec<Option<Image>>,
}

/// An image that becomes a texture when it is first read, since making its mip levels takes time.
struct Stage {
    image: Image,
    texture: OnceCell<Texture>,
}

impl Frames {
    /// Draws the passes before `last`, and hands that one and its job to `finish`.
    fn reach<T>(
        &self,
        plan: &Plan,
        passes: &mut [Pass],
        (input, viewport): (&Image, [u32; 2]),
        last: usize,
        finish: impl FnOnce(&mut Pass, &Job) -> Result<T>,
    ) -> Result<(Vec<Stage>, T)> {
        let sizes = self.sizes(plan, input.size(), viewport)?;
        let read: Vec<Picture> = passes.iter().flat_map(Pass::pictures).collect();
        let mut stages = vec![Stage { image: input.clone(), texture: OnceCell::new() }];
        loop {
            let index = stages.len() - 1;
            let (wanted, is_last) = (&plan.passes[index], index + 1 == plan.passes.len());
            let job = &Job {
                picture: &|picture| self.texture(plan, &stages, picture),
                size_of: &|picture| match picture {
                    Picture::Stage(stage) => sizes[stage],
                    Picture::Feedback(pass) => sizes[pass + 1],
                    Picture::Earlier(age) => self.earlier(age).unwrap_or(input).size(),
                    Picture::Table(table) => [0, 1].map(|axis| self.tables[table].size()[axis]),
                },
                size: sizes[index + 1],
                target: self.target(plan, index),
                opaque: is_last && !read.contains(&Picture::Feedback(index)),
                frame: self.count.checked_rem(wanted.frame_modulus).unwrap_or(self.count),
            };
            if index == last {
                return finish(&mut passes[index], job).map(|result| (stages, result));
            }
            let image = passes[index].draw(job)?;
            stages.push(Stage { image, texture: OnceCell::new() });
        }
    }

    /// A pixel of one pass of the next frame, which stays the next.
    pub(super) fn debuggee(
        &self,
        plan: &Plan,
        passes: &mut [Pass],
        frame: (&Image, [u32; 2]),
        pass: usize,
        pixel: [u32; 2],
    ) -> Result<Debuggee> {
        Ok(self.reach(plan, passes, frame, pass, |pass, job| pass.debuggee(job, pixel))?.1)
    }

    pub(super) fn draw(
        &mut self,
        plan: &Plan,
        passes: &mut [Pass],
        input: &Image,
        viewport: [u32; 2],
    ) -> Result<Image> {
        let last = passes.len() - 1;
        let (mut stages, image) = self.reach(plan, passes, (input, viewport), last, Pass::draw)?;
        stages.push(Stage { image, texture: OnceCell::new() });

        let read: Vec<Picture> = passes.iter().flat_map(Pass::pictures).collect();
        let kept = |(pass, stage): (usize, &Stage)| {
            read.contains(&Picture::Feedback(pass)).then(|| stage.image.clone())
        };
        self.feedback = stages[1..].iter().enumerate().map(kept).collect();
        let ages = read.iter().map(|it| if let Picture::Earlier(age) = it { *age } else { 0 });
        self.history.push_front(input.clone());
        self.history.truncate(ages.max().unwrap_or(0));
        self.count = self.count.wrapping_add(1);
        let shown = stages.swap_remove(passes.len()).image;
        Ok(if read.contains(&Picture::Feedback(passes.len() - 1)) { shown.opaque() } else { shown })
    }

    fn target(&self, plan: &Plan, pass: usize) -> Target {
        let is_last = pass + 1 == plan.passes.len();
        if is_last && self.floats { Target::Float } else { plan.passes[pass].target }
    }

    /// The size of the input, and then of what each pass draws.
    fn sizes(&self, plan: &Plan, input: [u32; 2], viewport: [u32; 2]) -> Result<Vec<[u32; 2]>> {
        self.target(plan, plan.passes.len() - 1).format().measure(viewport, 1)?;
        let (mut sizes, mut bytes) = (vec![input], 0);
        for (index, pass) in plan.passes.iter().enumerate() {
            let size =
                [0, 1].map(|axis| pass.scale[axis].apply(sizes[index][axis], viewport[axis]));
            let words = (self.target(plan, index).format().measure(size, 1)).map_err(|cause| {
                Error::Input(format!("the scale of pass {index} is too large: {cause}"))
            })?;
            bytes += words * size_of::<u32>();
            if bytes > MAX_PICTURE_BYTES {
                return Err(Error::Input(format!(
                    "the pictures of passes 0 to {index} take more than the limit of {} MiB",
                    MAX_PICTURE_BYTES >> 20
                )));
            }
            sizes.push(size);
        }
        Ok(sizes)
    }

    /// Before the first frame the input has always been what it is then.
    fn earlier(&self, age: usize) -> Option<&Image> {
        self.history.get(age - 1).or(self.history.back())
    }

    fn texture(&self, plan: &Plan, stages: &[Stage], picture: Picture) -> Result<Texture> {
        // A picture is sampled as the pass after it asks, whichever pass reads it.
        let as_input_of = |pass: usize, image: &Image| {
            let sampler = plan.passes[pass.min(plan.passes.len() - 1)].input;
            Ok(Texture::new(image.clone()).with_sampler(sampler)?)
        };
        match picture {
            Picture::Table(table) => Ok(self.tables[table].clone()),
            Picture::Stage(index) => match stages[index].texture.get() {
                Some(texture) => Ok(texture.clone()),
                None => as_input_of(index, &stages[index].image)
                    .map(|texture| stages[index].texture.get_or_init(|| texture).clone()),
            },
            Picture::Earlier(age) => as_input_of(0, self.earlier(age).unwrap_or(&stages[0].image)),
            Picture::Feedback(pass) => match self.feedback.get(pass) {
                Some(Some(image)) => as_input_of(pass + 1, image),
                _ if plan.feedback.is_none() => self.texture(plan, stages, Picture::Stage(pass)),
                _ => as_input_of(pass + 1, &Image::new(1, 1, self.target(plan, pass).format())?),
            },
        }
    }
}
