//! The pictures, depths and stencil values that the passes of one frame share.

use super::band::EMPTY;
use super::settings::{Attachment, RenderSettings};
use crate::error::Result;
use crate::ir::maths::pack_unorm8;
use crate::texture::{Image, PixelFormat};

pub(super) struct Targets {
    /// One for each of the settings' outputs.
    pub images: Vec<Image>,
    pub depths: Vec<f32>,
    /// Empty until a pass tests them.
    pub stencils: Vec<u8>,
}

impl Targets {
    pub fn new(settings: &RenderSettings, background: [f32; 4]) -> Result<Self> {
        let RenderSettings { width, height, ref outputs, .. } = *settings;
        let pixels = width as usize * height as usize;
        let mut images = Vec::new();
        for &(attachment, format) in outputs {
            let mut image = Image::new(width, height, format)?;
            if attachment != Attachment::Depth && background != [0.0; 4] {
                paint(&mut image, (0..pixels).map(|pixel| (pixel, background)));
            }
            images.push(image);
        }
        Ok(Self { images, depths: vec![EMPTY; pixels], stencils: Vec::new() })
    }

    /// Makes each pixel of `COLOR0` opaque that has been drawn, if it is of bytes. Such a pixel differs
    /// from the background, or it has a depth if `trusts_depths`.
    pub fn drop_alpha(
        &mut self,
        settings: &RenderSettings,
        background: [f32; 4],
        trusts_depths: bool,
    ) {
        let (blank, shown) = (pack_unorm8(background), (Attachment::Color(0), PixelFormat::Rgba8));
        for (image, _) in self.images.iter_mut().zip(&settings.outputs).filter(|it| *it.1 == shown)
        {
            for (word, &depth) in image.words_mut().iter_mut().zip(&self.depths) {
                if *word != blank || trusts_depths && depth != EMPTY {
                    *word |= 0xff << 24;
                }
            }
        }
    }

    /// The pictures, with the depths in those that show them.
    pub fn finish(mut self, settings: &RenderSettings) -> Vec<Image> {
        let outputs = self.images.iter_mut().zip(&settings.outputs);
        for (image, _) in outputs.filter(|(_, (it, _))| *it == Attachment::Depth) {
            let drawn = self.depths.iter().enumerate().filter(|&(_, &depth)| depth != EMPTY);
            paint(image, drawn.map(|(pixel, &depth)| (pixel, [depth, depth, depth, 1.0])));
        }
        self.images
    }
}

fn paint(image: &mut Image, colours: impl Iterator<Item = (usize, [f32; 4])>) {
    let (format, words) = (image.format(), image.words_mut());
    let pixels = words.len() / format.words();
    for (pixel, colour) in colours {
        match format {
            PixelFormat::Rgba8 => words[pixel] = pack_unorm8(colour),
            _ => (0..4).for_each(|plane| words[plane * pixels + pixel] = colour[plane].to_bits()),
        }
    }
}
