//! Draws a mesh: shades its vertices, sorts its triangles into bands of rows, and draws the bands.

use rayon::prelude::*;

use super::band::{Band, EMPTY};
use super::fragments::Queue;
use super::link::{Link, LinkRules};
use super::merge::{Fate, Merger, Merging};
use super::mesh::Mesh;
use super::settings::{Attachment, RenderSettings};
use super::signals;
use super::states::States;
use super::targets::Targets;
use super::triangle::{self, Triangle};
use super::vertices::Records;
use crate::engine::Instance;
use crate::engine::program::{Color, Output, Ports, Target};
use crate::engine::run::{Cache, Runner, State};
use crate::error::{Error, Result};
use crate::ir::interface::Source;
use crate::profile::Stage;

/// The most pixels that the triangles of one draw may cover, counting each layer.
const MAX_FRAGMENTS: u64 = 1 << 30;
/// How many triangles are set up at a time, which bounds the memory that they take.
const BATCH: usize = 1 << 16;
const TRIANGLES_PER_JOB: usize = 2048;
const MAX_BANDS: u32 = 64;
const MIN_BAND_ROWS: u32 = 16;

/// The compiled vertex and fragment programs, which are kept from one draw to the next.
#[derive(Default)]
pub(super) struct MeshCode {
    vertex: Cache,
    fragment: Cache,
}

/// A mesh with the programs and the output states that draw it.
#[derive(Clone, Copy)]
pub(crate) struct MeshPass<'a> {
    pub mesh: &'a Mesh,
    pub vertex: &'a Instance,
    pub fragment: &'a Instance,
    pub states: &'a States,
}

pub(super) struct Pipeline<'a> {
    pub settings: &'a RenderSettings,
    pub link: Link,
    pub records: Records,
    pub window: [(f32, f32); 2],
    /// The fragment program. Its inputs are the link's feeds. Its outputs are a word for each plane
    /// of the colour pictures, and then any depth.
    pub runner: &'a Runner,
    pub state: &'a State,
    /// The output that is the depth, if the program writes one.
    pub depth: Option<usize>,
    /// Only for states that are not plain. The outputs are then as it says.
    pub merging: Option<Merging<'a>>,
    /// Whether the depth test waits for the fragment program.
    pub tests_late: bool,
    pub mesh: &'a Mesh,
}

impl<'a> Pipeline<'a> {
    pub fn new(
        code: &'a mut MeshCode,
        settings: &'a RenderSettings,
        MeshPass { mesh, vertex, fragment, states }: MeshPass<'a>,
    ) -> Result<Self> {
        let (written, mut outputs) = (signals::outputs(fragment, Stage::Fragment)?, Vec::new());
        let colours = settings.outputs.iter().filter(|it| it.0 != Attachment::Depth);
        let mut merging = (!states.is_plain())
            .then(|| Merging::new(states, &written, colours.clone(), &mut outputs));
        for &(attachment, format) in colours.filter(|_| merging.is_none()) {
            let channels = signals::channels(&written, attachment)?;
            outputs.push(Output::Color(Color {
                channels,
                target: Target::of(format),
                opaque: false,
            }));
        }
        let writes_depth = written.iter().any(|it| it.semantic.is("DEPTH", 0) && it.is_given);
        let depth =
            if writes_depth { signals::channels(&written, Attachment::Depth)?[0] } else { None };
        outputs.extend(depth.map(Output::Saturated));

        let (link, state) = (Link::new(vertex, fragment, LinkRules::default())?, &fragment.state);
        let window = signals::window_axes(fragment, settings.height);
        let inputs = link.feeds.iter().map(|&(word, _)| (Source::Input(word), None)).collect();
        let runner = &*code.fragment.runner(
            state,
            state.entry()?,
            &Ports { inputs, outputs, quads: true },
        )?;
        let depth = depth.map(|_| runner.executable().outputs - 1);
        merging.iter_mut().for_each(|merging| merging.depth = depth);
        let tests_late = depth.is_some() || merging.is_some();
        let records = Records::of_mesh(&mut code.vertex, mesh, vertex, &link.exports)?;
        Ok(Self {
            settings,
            link,
            records,
            window,
            runner,
            state,
            depth,
            merging,
            tests_late,
            mesh,
        })
    }

    /// The place of a window's pixel in the picture, from the top left.
    #[inline]
    pub fn column_and_row(&self, [x, y]: [i32; 2]) -> (u32, u32) {
        (x as u32, (self.settings.height as i32 - 1 - y) as u32)
    }

    /// Hands `draw` the visible triangles in order, a batch at a time, in the lists that the threads made.
    pub fn each_batch(&self, mut draw: impl FnMut(&[Vec<Triangle>]) -> Result<()>) -> Result<()> {
        let pixels = u64::from(self.settings.width) * u64::from(self.settings.height);
        let mut fragments = 0;
        for (batch, first) in self.mesh.triangles().chunks(BATCH).zip((0..).step_by(BATCH)) {
            let jobs = batch.par_chunks(TRIANGLES_PER_JOB).enumerate();
            let set_up = |(job, triangles)| self.set_up(first + job * TRIANGLES_PER_JOB, triangles);
            let triangles =
                self.state.program.engine().install(|| jobs.map(set_up).collect::<Vec<_>>());
            // A sliver covers nothing, but each of its rows is still looked at.
            let work = |it: &Triangle| {
                it.area().min(pixels).max(it.rows(0..self.settings.height).len() as u64)
            };
            fragments += triangles.iter().flatten().map(work).sum::<u64>();
            if fragments > MAX_FRAGMENTS {
                return Err(Error::Input(format!(
                    "the triangles cover more than the limit of {MAX_FRAGMENTS} pixels, counting \
                     each layer; draw a smaller picture"
                )));
            }
            draw(&triangles)?;
        }
        Ok(())
    }

    fn set_up(&self, first: usize, triangles: &[[u32; 3]]) -> Vec<Triangle> {
        let mut visible = Vec::with_capacity(triangles.len());
        for (primitive, &vertices) in (first as u32..).zip(triangles) {
            let position = |corner: usize| self.records.position(vertices[corner]);
            let positions = [position(0), position(1), position(2)];
            triangle::set_up(primitive, vertices, positions, self.settings, |one| {
                visible.push(one)
            });
        }
        visible
    }

    /// Draws into the targets, and says how far the fragment got that got farthest.
    pub fn draw(&self, targets: &mut Targets) -> Result<Fate> {
        let RenderSettings { width, height, outputs, .. } = self.settings;
        let (width, height, pixels) = (*width, *height, *width as usize * *height as usize);
        let Targets { images, depths, stencils } = targets;
        if self.merging.as_ref().is_some_and(|it| it.states.tests_stencil) {
            stencils.resize(pixels, 0);
        }

        let band_rows = height.div_ceil(MAX_BANDS).next_multiple_of(MIN_BAND_ROWS);
        let band_pixels = (band_rows * width) as usize;
        let colours =
            images.iter_mut().zip(outputs).filter(|(_, (it, _))| *it != Attachment::Depth);
        let planes = colours.flat_map(|(image, _)| image.words_mut().chunks_mut(pixels));
        let mut planes: Vec<_> = planes.map(|plane| plane.chunks_mut(band_pixels)).collect();
        let mut stencils = stencils.chunks_mut(band_pixels);
        let tops = (0..).step_by(band_rows as usize);
        let mut bands: Vec<_> = (depths.chunks_mut(band_pixels).zip(tops))
            .map(|(depths, top)| Band {
                pipeline: self,
                rows: top..height.min(top + band_rows),
                depths,
                planes: planes.iter_mut().filter_map(Iterator::next).collect(),
                queue: Queue::default(),
                merger: Merger {
                    stencils: stencils.next().unwrap_or_default(),
                    ..Merger::default()
                },
            })
            .collect();

        self.each_batch(|triangles| {
            let mut bins = vec![Vec::new(); bands.len()];
            for triangle in triangles.iter().flatten() {
                let ys = triangle.rows(0..height);
                let [first, last] =
                    [height - ys.end, height - 1 - ys.start].map(|row| (row / band_rows) as usize);
                bins[first..=last].iter_mut().for_each(|bin| bin.push(triangle));
            }
            let jobs = bands.iter_mut().zip(bins).filter(|(_, bin)| !bin.is_empty());
            self.runner
                .share(jobs.collect(), |runner, (band, bin)| band.draw(runner, bin.into_iter()))
        })?;

        let fate = bands.iter().map(|band| band.merger.fate).max().unwrap_or_default();
        // A plain draw keeps no account, but each fragment that it writes leaves a depth.
        let has_written = self.merging.is_none() && depths.iter().any(|&depth| depth != EMPTY);
        Ok(if has_written { Fate::Written } else { fate })
    }
}
