//! The texels of a texture, and where each level and layer lies among them.

use std::fmt;
use std::sync::Arc;

use super::channels::Channels;
use super::sampler::Sampling;
use super::{Image, PixelFormat, Sampler, TextureError, mipmap};

/// In each plane the levels follow one another from the largest. Each holds its layers in order, and each layer its
/// rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Layout {
    /// Width, height, and the number of layers or slices.
    pub size: [u32; 3],
    pub format: PixelFormat,
    pub levels: u32,
    /// Whether the third side shrinks from level to level too.
    pub volume: bool,
    /// How many consecutive layers are the samples of one layer of a multisample array.
    pub samples: u32,
}

impl Layout {
    pub(super) fn level_size(&self, level: u32) -> [u32; 3] {
        let [width, height, depth] = self.size.map(|side| (side >> level).max(1));
        [width, height, if self.volume { depth } else { self.size[2] }]
    }

    /// The first texel of a level.
    pub(super) fn level_start(&self, level: u32) -> u32 {
        (0..level).map(|level| self.level_size(level).iter().product::<u32>()).sum()
    }

    /// The texels of all levels: the length of a plane.
    pub(super) fn texels(&self) -> u32 {
        self.level_start(self.levels)
    }

    /// The number of levels down to one texel.
    pub(super) fn full_levels(&self) -> u32 {
        let sides = &self.size[..if self.volume { 3 } else { 2 }];
        sides.iter().map(|side| side.ilog2() + 1).max().unwrap_or(1)
    }
}

/// Everything about a texture that the code of a look-up depends on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape {
    pub(super) layout: Layout,
    pub(super) sampling: Sampling,
    pub(super) channels: Channels,
}

/// Texels for a sampler parameter, with their [`Sampler`]. Clones share the texels.
///
/// The sampler's type decides how they are read: one image serves `sampler2D`, `samplerRECT`,
/// `sampler1D` (its first row) and `samplerBUF` (its pixels in order).
///
/// ```
/// use cgvm::{Filter, Image, Sampler, Texture};
/// let image = Image::from_rgba8(2, 2, &[255; 16])?;
/// let texture = Texture::new(image).with_sampler(Sampler::new().mipmaps(Some(Filter::Linear)))?;
/// assert_eq!((texture.size(), texture.levels()), ([2, 2, 1], 2));
/// # Ok::<(), cgvm::TextureError>(())
/// ```
#[derive(Clone)]
pub struct Texture {
    pub(super) layout: Layout,
    pub(super) words: Arc<Vec<u32>>,
    sampler: Sampler,
    channels: Channels,
    /// Whether the texels have been decoded from sRGB.
    decoded: bool,
}

impl Texture {
    /// A texture of one image.
    pub fn new(image: Image) -> Self {
        let size = [image.width(), image.height(), 1];
        let layout = Layout { size, format: image.format(), levels: 1, volume: false, samples: 1 };
        Self::from_words(layout, image.words)
    }

    /// The layers of an array, the samples of a multisample texture, or the faces of cubes in the
    /// order +x, -x, +y, -y, +z, -z.
    pub fn layered(layers: &[Image]) -> Result<Self, TextureError> {
        let Some(first) = layers.first() else {
            return Err(TextureError::Mismatch("a texture needs at least one layer".into()));
        };
        let mut words = Vec::with_capacity(first.format().measure(first.size(), layers.len())?);
        for (index, layer) in layers.iter().enumerate() {
            if (layer.size(), layer.format()) != (first.size(), first.format()) {
                return Err(TextureError::Mismatch(format!(
                    "the layers of a texture must be alike, but the first is {first:?} and number {} is {layer:?}",
                    index + 1
                )));
            }
        }
        for plane in 0..first.format().words() {
            for layer in layers {
                words.extend(layer.format.planes(&layer.words).nth(plane).unwrap_or_default());
            }
        }
        let mut layout = Self::new(first.clone()).layout;
        layout.size[2] = layers.len() as u32;
        Ok(Self::from_words(layout, Arc::new(words)))
    }

    /// The slices of a `sampler3D`, whose mip levels shrink in depth too.
    pub fn volume(slices: &[Image]) -> Result<Self, TextureError> {
        let mut texture = Self::layered(slices)?;
        texture.layout.volume = true;
        Ok(texture)
    }

    /// A multisample array: each run of `samples` images is one layer.
    pub fn multisample(images: &[Image], samples: u32) -> Result<Self, TextureError> {
        let mut texture = Self::layered(images)?;
        if !texture.layout.size[2].is_multiple_of(samples) {
            return Err(TextureError::Mismatch(format!(
                "{} images do not make layers of {samples} samples each",
                images.len()
            )));
        }
        texture.layout.samples = samples;
        Ok(texture)
    }

    pub(super) fn from_words(layout: Layout, words: Arc<Vec<u32>>) -> Self {
        let channels = Channels::of(layout.format);
        Self { layout, words, sampler: Sampler::new(), channels, decoded: false }
    }

    #[cfg(feature = "images")]
    pub(super) fn with_channels(self, channels: Channels) -> Self {
        Self { channels, ..self }
    }

    /// The texture as a host has it that loads every file with all four channels.
    #[cfg(feature = "images")]
    pub(crate) fn with_all_channels(self) -> Self {
        let channels = Channels::first(4, self.channels.range);
        self.with_channels(channels)
    }

    /// Applies the settings that `sampler` has, and makes the mip levels if it asks for them.
    pub fn with_sampler(mut self, sampler: Sampler) -> Result<Self, TextureError> {
        let was_generated =
            self.sampler.generates == Some(true) && self.shape().sampling.mipmaps.is_some();
        self.sampler = sampler.or(self.sampler);
        let sampling = self.shape().sampling;
        if sampling.srgb && !self.decoded {
            self.decode_srgb()?;
        }
        let generates = self.sampler.generates.unwrap_or(self.layout.levels == 1);
        if sampling.mipmaps.is_some() && generates && !was_generated {
            self.layout.levels = self.layout.full_levels();
            self.words = Arc::new(mipmap::chain(&self.words, &self.layout));
        }
        Ok(self)
    }

    /// Applies a shader's `sampler_state` wherever the host has set nothing.
    pub(crate) fn with_defaults(self, state: Sampler) -> Result<Self, TextureError> {
        let sampler = self.sampler.or(state);
        self.with_sampler(sampler)
    }

    /// Decoding once here spares every look-up three powers.
    fn decode_srgb(&mut self) -> Result<(), TextureError> {
        let [width, height, depth] = self.layout.size;
        PixelFormat::Float.measure([width, height], depth as usize)?;
        self.words = Arc::new(self.layout.format.decode_srgb(&self.words));
        self.layout.format = PixelFormat::Float;
        self.decoded = true;
        Ok(())
    }

    /// The width, the height, and the number of layers or slices.
    pub fn size(&self) -> [u32; 3] {
        self.layout.size
    }

    /// The number of mip levels, the full-size one among them.
    pub fn levels(&self) -> u32 {
        self.layout.levels
    }

    /// The bytes of memory that its texels take, in all layers and levels.
    pub fn memory(&self) -> usize {
        size_of_val(self.words())
    }

    /// The same texture with every layer upside down, for coordinates that start at the bottom.
    #[must_use]
    pub fn flipped(mut self) -> Self {
        let layout = self.layout;
        for plane in Arc::make_mut(&mut self.words).chunks_mut(layout.texels() as usize) {
            for level in 0..layout.levels {
                let [width, height, depth] = layout.level_size(level).map(|side| side as usize);
                let layers = plane[layout.level_start(level) as usize..].chunks_mut(width * height);
                for layer in layers.take(depth) {
                    layer.reverse();
                    layer.chunks_mut(width).for_each(<[u32]>::reverse);
                }
            }
        }
        self
    }

    pub(crate) fn shape(&self) -> Shape {
        let sampling = self.sampler.decide(self.layout.levels > 1);
        Shape { layout: self.layout, sampling, channels: self.channels }
    }

    /// What `Op::Fetch` reads.
    pub(crate) fn words(&self) -> &[u32] {
        &self.words
    }
}

impl From<Image> for Texture {
    fn from(image: Image) -> Self {
        Self::new(image)
    }
}

impl fmt::Debug for Texture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Layout { size: [width, height, depth], format, levels, .. } = self.layout;
        write!(f, "Texture({width}x{height}x{depth} {format:?}, {levels} levels)")
    }
}
