//! Draws the passes of one frame in order, and keeps what later frames may ask for.

use std::cell::{Cell, OnceCell};
use std::collections::VecDeque;

use super::feed::Picture;
use super::padding::Extent;
use super::pass::{Job, Pass};
use super::plan::Plan;
use super::schedule::Schedule;
use crate::engine::run::{Replay, check_pixel};
use crate::error::{Error, Result};
use crate::texture::{Image, PixelFormat, Texture};

/// What outlives a frame.
#[derive(Default)]
pub(super) struct Frames {
    pub count: u32,
    pub tables: Vec<Texture>,
    /// Whether the last pass keeps floats.
    pub floats: bool,
    /// Whether pictures are laid out and given as RetroArch's GL driver does.
    pub is_padded: bool,
    /// Earlier inputs, the latest first.
    history: VecDeque<Image>,
    /// By pass, where some pass reads it.
    feedback: Vec<Option<Image>>,
    /// Pictures to draw over, which spares the system's clearing of fresh memory.
    spare: Vec<Image>,
}

/// An image that becomes a texture when it is first read, since making its mip levels takes time.
struct Stage {
    image: Image,
    texture: OnceCell<Texture>,
}

impl Stage {
    fn new(image: Image) -> Option<Self> {
        Some(Self { image, texture: OnceCell::new() })
    }
}

/// By stage, until no pass needs it any more.
type Stages = Vec<Option<Stage>>;

impl Frames {
    pub(super) fn rewind(&mut self) {
        (self.count, self.history, self.feedback) = Default::default();
    }

    /// Draws the passes before `last`, and hands that one and its job to `finish`.
    fn reach<T>(
        &mut self,
        plan: &Plan,
        passes: &mut [Pass],
        (input, viewport): (&Image, [u32; 2]),
        last: usize,
        finish: impl FnOnce(&mut Pass, &Job) -> Result<T>,
    ) -> Result<(Stages, T)> {
        let Schedule { extents, targets, last_use } =
            Schedule::new(plan, passes, input, viewport, self)?;
        let suits = |image: &Image, pass: usize| {
            (image.size(), image.format()) == (extents[pass + 1].video, targets[pass].format())
        };
        self.spare.retain(|it| !it.is_shared() && (0..passes.len()).any(|pass| suits(it, pass)));
        let is_fed_back = last_use[passes.len()] == usize::MAX;
        let mut stages = vec![Stage::new(input.clone())];
        loop {
            let index = stages.len() - 1;
            let done = stages.iter_mut().zip(&last_use).filter(|(_, last)| **last < index);
            self.spare.extend(done.filter_map(|(stage, _)| Some(stage.take()?.image)));
            let spare = self.spare.iter().position(|image| suits(image, index));
            let spare = Cell::new(spare.map(|at| self.spare.swap_remove(at)));
            let modulus = plan.passes[index].frame_modulus;
            let job = &Job {
                picture: &|picture| self.texture(plan, &stages, &extents, picture),
                extent_of: &|picture| self.extent(plan, &extents, picture),
                size: extents[index + 1].video,
                upwards: self.is_padded && index + 1 == passes.len(),
                target: targets[index],
                opaque: index + 1 == passes.len() && !is_fed_back,
                frame: self.count.checked_rem(modulus).unwrap_or(self.count),
                spare,
            };
            if index == last {
                return finish(&mut passes[index], job).map(|result| (stages, result));
            }
            let image = passes[index].draw(job)?;
            stages.push(Stage::new(image));
        }
    }

    /// A pixel of one pass of the next frame, which stays the next.
    pub(super) fn replay(
        &mut self,
        plan: &Plan,
        passes: &mut [Pass],
        frame: (&Image, [u32; 2]),
        pass: Option<usize>,
        mut pixel: [u32; 2],
    ) -> Result<Replay> {
        let last = plan.passes.iter().rposition(|pass| pass.shader.is_some()).unwrap_or(0);
        let (input, viewport) = frame;
        match pass {
            Some(pass) if pass > last => {
                return Err(Error::Input(format!("there is no pass {pass}; the last is {last}")));
            }
            Some(_) => {}
            // A last pass with a scale of its own is stretched to the viewport.
            None => {
                check_pixel(pixel, viewport)?;
                let schedule = Schedule::new(plan, passes, input, viewport, self)?;
                let size = schedule.extents[last + 1].video;
                pixel =
                    [0, 1].map(|axis| (2 * pixel[axis] + 1) * size[axis] / (2 * viewport[axis]));
            }
        }
        let catch = |pass: &mut Pass, job: &Job| pass.replay(job, pixel);
        Ok(self.reach(plan, passes, frame, pass.unwrap_or(last), catch)?.1)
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
        stages.push(Stage::new(image.clone()));

        let read: Vec<Picture> = passes.iter().flat_map(Pass::pictures).collect();
        self.feedback = vec![None; passes.len()];
        for (pass, stage) in stages.into_iter().skip(1).enumerate() {
            match stage.map(|stage| stage.image) {
                image if read.contains(&Picture::Feedback(pass)) => self.feedback[pass] = image,
                image => self.spare.extend(image),
            }
        }
        let ages = read.iter().map(|it| if let Picture::Earlier(age) = it { *age } else { 0 });
        self.history.push_front(input.clone());
        self.history.truncate(ages.max().unwrap_or(0));
        self.count = self.count.wrapping_add(1);
        Ok(if self.feedback[last].is_some() { image.opaque() } else { image })
    }

    /// Before the first frame the input has always been what it is then, but RetroArch has none.
    fn earlier(&self, age: usize) -> Option<&Image> {
        self.history.get(age - 1).or(self.history.back().filter(|_| !self.is_padded))
    }

    /// RetroArch gives the input as feedback where it has no target to keep.
    fn stand_in(&self, plan: &Plan, picture: Picture) -> Picture {
        match picture {
            Picture::Feedback(_) if self.is_padded && !plan.has_feedback_target() => {
                Picture::Stage(0)
            }
            _ => picture,
        }
    }

    fn extent(&self, plan: &Plan, extents: &[Extent], picture: Picture) -> Extent {
        match self.stand_in(plan, picture) {
            Picture::Stage(stage) => extents[stage],
            Picture::Feedback(pass) => extents[pass + 1],
            Picture::Earlier(age) => match self.earlier(age) {
                Some(image) => Extent::of_input(image.size(), self.is_padded),
                None => Extent::whole(extents[0].texture),
            },
            Picture::Table(table) => {
                Extent::whole([0, 1].map(|axis| self.tables[table].size()[axis]))
            }
        }
    }

    fn texture(
        &self,
        plan: &Plan,
        stages: &Stages,
        extents: &[Extent],
        picture: Picture,
    ) -> Result<Texture> {
        let sampled = |stage: usize, image: Image| {
            Ok(Texture::new(image).with_sampler(plan.sampler(stage, self.is_padded))?)
        };
        let laid_out = |stage: usize, image: &Image| {
            // Feedback from before a change of size may not fit the new texture.
            let Extent { video, texture } = self.extent(plan, extents, picture);
            sampled(
                stage,
                image.padded(if image.size() == video { texture } else { image.size() })?,
            )
        };
        let black = |stage: usize| sampled(stage, Image::new(1, 1, PixelFormat::Rgba8)?);
        let stage = |index: usize| stages[index].as_ref().expect("the schedule keeps what is read");
        match self.stand_in(plan, picture) {
            Picture::Table(table) => Ok(self.tables[table].clone()),
            Picture::Stage(index) => match stage(index).texture.get() {
                Some(texture) => Ok(texture.clone()),
                None => laid_out(index, &stage(index).image)
                    .map(|texture| stage(index).texture.get_or_init(|| texture).clone()),
            },
            Picture::Earlier(age) => match self.earlier(age) {
                Some(image) => laid_out(0, image),
                None if self.is_padded => black(0),
                None => laid_out(0, &stage(0).image),
            },
            Picture::Feedback(pass) => match self.feedback.get(pass) {
                Some(Some(image)) => laid_out(pass + 1, image),
                _ if plan.feedback.is_none() => {
                    self.texture(plan, stages, extents, Picture::Stage(pass))
                }
                _ => black(pass + 1),
            },
        }
    }
}
