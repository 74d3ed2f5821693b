//! Draws a mesh: shades its vertices, sorts its triangles into bands of rows, and draws the bands.

use rayon::prelude::*;

use super::band::{Band, EMPTY};
use super::fragments::Queue;
use super::link::{Feed, Link};
use super::mesh::Mesh;
use super::settings::{Attachment, RenderSettings};
use super::shader::Shader;
use super::signals::{self, PADDING};
use super::triangle::{self, Triangle};
use super::vertices::Records;
use crate::engine::{Bound, Instance};
use crate::error::{Error, Result};
use crate::ir::maths::pack_unorm8;
use crate::ir::op::Op;
use crate::profile::Stage;
use crate::texture::{Image, PixelFormat};

/// The most pixels that the triangles of one draw may cover, counting each layer.
const MAX_FRAGMENTS: u64 = 1 << 30;
/// How many triangles are set up at a time, which bounds the memory that they take.
const BATCH: usize = 1 << 16;
const TRIANGLES_PER_JOB: usize = 2048;
const MAX_BANDS: u32 = 64;
const MIN_BAND_ROWS: u32 = 16;

pub(super) struct Pipeline<'a> {
    pub settings: &'a RenderSettings,
    pub link: Link<'a>,
    pub records: Records,
    /// Its outputs are a word for each plane of the colour pictures, then these two.
    pub shader: Shader<'a>,
    pub depth: Option<usize>,
    pub discarded: Option<usize>,
    mesh: &'a Mesh,
    bound: Bound<'a>,
}

impl<'a> Pipeline<'a> {
    pub fn new(
        settings: &'a RenderSettings,
        mesh: &'a Mesh,
        vertex: &Instance,
        fragment: &'a Instance,
    ) -> Result<Self> {
        let outputs = signals::outputs(fragment, Stage::Fragment)?;
        let colours =
            settings.outputs.iter().filter(|(attachment, _)| *attachment != Attachment::Depth);
        let colours = colours
            .map(|&(attachment, format)| Ok((signals::channels(&outputs, attachment)?, format)));
        let colours: Vec<_> = colours.collect::<Result<_>>()?;
        let depth_word = match outputs.iter().any(|it| it.semantic.is("DEPTH", 0) && it.is_given) {
            true => signals::channels(&outputs, Attachment::Depth)?[0],
            false => None,
        };

        let (link, bound) = (Link::new(vertex, fragment)?, fragment.bound()?);
        let constant = |word| {
            if let Feed::Constant(bits) = link.feeds[word as usize] { Some(bits) } else { None }
        };
        let (mut depth, mut discarded) = (None, None);
        let shader = Shader::new(bound, constant, |builder, outcome| {
            let mut results = Vec::new();
            for (words, format) in colours {
                let colour = [0, 1, 2, 3].map(|channel| match words[channel] {
                    Some(word) => outcome.outputs[word as usize],
                    None => builder.float(PADDING[channel]),
                });
                match format {
                    PixelFormat::Rgba8 => results.push(builder.apply(Op::PackUnorm8, &colour)),
                    _ => results
                        .extend(colour.map(|channel| builder.apply(Op::FloatBits, &[channel]))),
                }
            }
            if let Some(word) = depth_word {
                depth = Some(results.len());
                results.push(builder.apply(Op::Saturate, &[outcome.outputs[word as usize]]));
            }
            if builder.known(outcome.discarded) != Some(0) {
                discarded = Some(results.len());
                results.push(outcome.discarded);
            }
            results
        })?;
        let records = Records::new(mesh, vertex, &link.exports)?;
        Ok(Self { settings, link, records, shader, depth, discarded, mesh, bound })
    }

    /// The place of a window's pixel in the picture, from the top left.
    #[inline]
    pub fn column_and_row(&self, [x, y]: [i32; 2]) -> (u32, u32) {
        (x as u32, (self.settings.height as i32 - 1 - y) as u32)
    }

    /// Hands `draw` the visible triangles in order, a batch at a time.
    pub fn each_batch(&self, mut draw: impl FnMut(&[Triangle]) -> Result<()>) -> Result<()> {
        let pixels = u64::from(self.settings.width) * u64::from(self.settings.height);
        let mut fragments = 0;
        for (batch, first) in self.mesh.triangles().chunks(BATCH).zip((0..).step_by(BATCH)) {
            let jobs = batch.par_chunks(TRIANGLES_PER_JOB).enumerate();
            let set_up = |(job, triangles)| self.set_up(first + job * TRIANGLES_PER_JOB, triangles);
            let triangles = self.bound.install(|| jobs.map(set_up).collect::<Vec<_>>()).concat();
            // A sliver covers nothing, but each of its rows is still looked at.
            let work = |it: &Triangle| {
                it.area().min(pixels).max(it.rows(0..self.settings.height).len() as u64)
            };
            fragments += triangles.iter().map(work).sum::<u64>();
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
            let positions = vertices.map(|vertex| self.records.position(vertex));
            triangle::set_up(primitive, vertices, positions, self.settings, |one| {
                visible.push(one)
            });
        }
        visible
    }

    pub fn draw(&self) -> Result<Vec<Image>> {
        let RenderSettings { width, height, outputs, .. } = self.settings;
        let (width, height, pixels) = (*width, *height, *width as usize * *height as usize);
        let blank = outputs.iter().map(|&(_, format)| Image::new(width, height, format));
        let mut images: Vec<_> = blank.collect::<Result<_, _>>()?;
        let mut depths = vec![EMPTY; pixels];

        let band_rows = height.div_ceil(MAX_BANDS).next_multiple_of(MIN_BAND_ROWS);
        let band_pixels = (band_rows * width) as usize;
        let colours =
            images.iter_mut().zip(outputs).filter(|(_, (it, _))| *it != Attachment::Depth);
        let planes = colours.flat_map(|(image, _)| image.words_mut().chunks_mut(pixels));
        let mut planes: Vec<_> = planes.map(|plane| plane.chunks_mut(band_pixels)).collect();
        let tops = (0..).step_by(band_rows as usize);
        let mut bands: Vec<_> = (depths.chunks_mut(band_pixels).zip(tops))
            .map(|(depths, top)| Band {
                pipeline: self,
                rows: top..height.min(top + band_rows),
                depths,
                planes: planes.iter_mut().filter_map(Iterator::next).collect(),
                queue: Queue::default(),
            })
            .collect();

        self.each_batch(|triangles| {
            let mut bins = vec![Vec::new(); bands.len()];
            for triangle in triangles {
                let ys = triangle.rows(0..height);
                let [first, last] =
                    [height - ys.end, height - 1 - ys.start].map(|row| (row / band_rows) as usize);
                bins[first..=last].iter_mut().for_each(|bin| bin.push(triangle));
            }
            let jobs = bands.iter_mut().zip(bins).filter(|(_, bin)| !bin.is_empty());
            self.shader
                .share(jobs.collect(), |worker, (band, bin)| band.draw(worker, bin.into_iter()))
        })?;

        for (image, _) in
            images.iter_mut().zip(outputs).filter(|(_, (it, _))| *it == Attachment::Depth)
        {
            paint_depths(&depths, image);
        }
        Ok(images)
    }
}

fn paint_depths(depths: &[f32], image: &mut Image) {
    let (format, words) = (image.format(), image.words_mut());
    for (pixel, &depth) in depths.iter().enumerate().filter(|&(_, &depth)| depth != EMPTY) {
        let grey = [depth, depth, depth, 1.0];
        match format {
            PixelFormat::Rgba8 => words[pixel] = pack_unorm8(grey),
            _ => {
                (0..4).for_each(|plane| words[plane * depths.len() + pixel] = grey[plane].to_bits())
            }
        }
    }
}
