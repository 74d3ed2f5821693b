//! A rectangle of pixels.

use std::fmt;
use std::sync::{Arc, LazyLock};

use super::TextureError;
use crate::ir::maths::{pack_unorm8, unpack_unorm8};

/// The longest side of an image.
pub(crate) const MAX_SIDE: u32 = 32_768;
/// The most pixels in an image, or in all the layers of a texture.
pub(crate) const MAX_PIXELS: u64 = 1 << 26;
/// The same where a pixel takes four words.
const MAX_WIDE_PIXELS: u64 = MAX_PIXELS / 2;

/// How the red, green, blue and alpha of a pixel are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PixelFormat {
    /// A byte each, standing for 0 to 1. An integer sampler reads 0 to 255.
    Rgba8,
    /// A 32-bit float each.
    Float,
    /// A 32-bit integer each, for `isampler` and `usampler`.
    Integer,
}

impl PixelFormat {
    /// Words per pixel. Four lie in four planes, so that one channel of a row is contiguous.
    pub(crate) fn words(self) -> usize {
        if self == Self::Rgba8 { 1 } else { 4 }
    }

    /// The words that `layers` images of this size take, if that is within the limits.
    pub(crate) fn measure(self, size: [u32; 2], layers: usize) -> Result<usize, TextureError> {
        let [width, height] = size.map(u64::from);
        let height = height.saturating_mul(layers as u64);
        let pixels = width.saturating_mul(height);
        if pixels == 0 || pixels > MAX_PIXELS || size.iter().any(|&side| side > MAX_SIDE) {
            return Err(TextureError::Size { width, height });
        }
        if self != Self::Rgba8 && pixels > MAX_WIDE_PIXELS {
            return Err(TextureError::Mismatch(format!(
                "{width}x{height} is too large for 32-bit channels: the limit is {MAX_WIDE_PIXELS} pixels"
            )));
        }
        Ok(pixels as usize * self.words())
    }

    #[inline]
    pub(super) fn load(self, words: &[u32], pixel: usize) -> [f32; 4] {
        let word = |channel| words[channel * (words.len() / 4) + pixel];
        match self {
            Self::Rgba8 => [0, 8, 16, 24].map(|shift| unpack_unorm8(words[pixel], shift)),
            Self::Float => [0, 1, 2, 3].map(|channel| f32::from_bits(word(channel))),
            Self::Integer => [0, 1, 2, 3].map(|channel| word(channel) as i32 as f32),
        }
    }

    /// Not for integers, which a float cannot hold.
    #[inline]
    pub(super) fn store(self, words: &mut [u32], pixel: usize, color: [f32; 4]) {
        if self == Self::Rgba8 {
            words[pixel] = pack_unorm8(color);
            return;
        }
        let plane = words.len() / 4;
        (0..4).for_each(|channel| words[channel * plane + pixel] = color[channel].to_bits());
    }

    pub(super) fn planes(self, words: &[u32]) -> std::slice::Chunks<'_, u32> {
        words.chunks(words.len() / self.words())
    }

    /// The linear floats that pixels with sRGB colours stand for.
    pub(super) fn decode_srgb(self, words: &[u32]) -> Vec<u32> {
        let mut linear = vec![0; words.len() / self.words() * 4];
        for pixel in 0..words.len() / self.words() {
            let mut color = self.load(words, pixel);
            for (channel, value) in color[..3].iter_mut().enumerate() {
                *value = match self {
                    Self::Rgba8 => SRGB_TO_LINEAR[usize::from(words[pixel].to_le_bytes()[channel])],
                    _ => srgb_to_linear(*value),
                };
            }
            Self::Float.store(&mut linear, pixel, color);
        }
        linear
    }
}

/// The linear value of each sRGB byte.
pub(crate) static SRGB_TO_LINEAR: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|byte| srgb_to_linear(byte as f32 / 255.0)));

fn srgb_to_linear(encoded: f32) -> f32 {
    if encoded <= 0.04045 {
        encoded / 12.92
    } else {
        crate::ir::maths::pow((encoded + 0.055) / 1.055, 2.4)
    }
}

/// A picture in rows from the top. Clones share their pixels.
///
/// ```
/// let image = cgvm::Image::from_rgba8(2, 1, &[255, 0, 0, 255, 0, 0, 255, 255])?;
/// assert_eq!(image.pixel(1, 0), Some([0.0, 0.0, 1.0, 1.0]));
/// # Ok::<(), cgvm::TextureError>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Image {
    pub(super) size: [u32; 2],
    pub(super) format: PixelFormat,
    pub(super) words: Arc<Vec<u32>>,
}

impl Image {
    /// A transparent black image.
    pub fn new(width: u32, height: u32, format: PixelFormat) -> Result<Self, TextureError> {
        let words = vec![0; format.measure([width, height], 1)?];
        Self::from_words([width, height], format, words)
    }

    /// An image of four bytes a pixel.
    pub fn from_rgba8(width: u32, height: u32, bytes: &[u8]) -> Result<Self, TextureError> {
        expect_channels([width, height], bytes.len())?;
        let words = bytes.as_chunks().0.iter().map(|&pixel| u32::from_le_bytes(pixel)).collect();
        Self::from_words([width, height], PixelFormat::Rgba8, words)
    }

    /// An image of four floats a pixel.
    pub fn from_floats(width: u32, height: u32, values: &[f32]) -> Result<Self, TextureError> {
        expect_channels([width, height], values.len())?;
        let words = to_planes(values, f32::to_bits);
        Self::from_words([width, height], PixelFormat::Float, words)
    }

    /// An image of four integers a pixel. A `usampler` reads the same bits as unsigned.
    pub fn from_integers(width: u32, height: u32, values: &[i32]) -> Result<Self, TextureError> {
        expect_channels([width, height], values.len())?;
        let words = to_planes(values, |value| value as u32);
        Self::from_words([width, height], PixelFormat::Integer, words)
    }

    /// `words` holds the pixels in order: one word each with red lowest, or a plane a channel.
    pub(crate) fn from_words(
        size: [u32; 2],
        format: PixelFormat,
        words: Vec<u32>,
    ) -> Result<Self, TextureError> {
        let expected = format.measure(size, 1)?;
        debug_assert_eq!(words.len(), expected);
        Ok(Self { size, format, words: Arc::new(words) })
    }

    /// The width in pixels.
    pub fn width(&self) -> u32 {
        self.size[0]
    }

    /// The height in pixels.
    pub fn height(&self) -> u32 {
        self.size[1]
    }

    /// How the pixels are stored.
    pub fn format(&self) -> PixelFormat {
        self.format
    }

    /// One pixel, or `None` outside the image.
    pub fn pixel(&self, x: u32, y: u32) -> Option<[f32; 4]> {
        (x < self.width() && y < self.height()).then(|| {
            let index = y as usize * self.width() as usize + x as usize;
            self.format.load(&self.words, index)
        })
    }

    /// Four bytes a pixel. Other formats are clamped to [0, 1] and rounded.
    pub fn to_rgba8(&self) -> Vec<u8> {
        let pixels: Vec<[u8; 4]> = match self.format {
            PixelFormat::Rgba8 => self.words.iter().map(|word| word.to_le_bytes()).collect(),
            _ => self.pixels().map(|pixel| pack_unorm8(pixel).to_le_bytes()).collect(),
        };
        pixels.into_flattened()
    }

    /// Four floats a pixel.
    pub fn to_floats(&self) -> Vec<f32> {
        self.pixels().collect::<Vec<_>>().into_flattened()
    }

    /// Cuts the image into `count` equal bands from the top, such as the six faces of a cube.
    pub fn split(&self, count: u32) -> Result<Vec<Self>, TextureError> {
        if !self.height().is_multiple_of(count) {
            return Err(TextureError::Mismatch(format!(
                "an image {} pixels high cannot be cut into {count} equal layers",
                self.height()
            )));
        }
        let size = [self.width(), self.height() / count];
        let length = size[0] as usize * size[1] as usize;
        Ok((0..count as usize).map(|band| self.part(size, band * length)).collect())
    }

    /// The pixels from `start` on.
    pub(super) fn part(&self, size: [u32; 2], start: usize) -> Self {
        let length = size[0] as usize * size[1] as usize;
        if length * self.format.words() == self.words.len() {
            return self.clone();
        }
        let planes = self.format.planes(&self.words).map(|plane| &plane[start..][..length]);
        Self { size, format: self.format, words: Arc::new(planes.collect::<Vec<_>>().concat()) }
    }

    /// The image in the top left corner of a transparent black one that is at least as large.
    pub(crate) fn padded(&self, size: [u32; 2]) -> Result<Self, TextureError> {
        if size == self.size {
            return Ok(self.clone());
        }
        let mut words = vec![0; self.format.measure(size, 1)?];
        let (from, to) = (self.width() as usize, size[0] as usize);
        let planes = words.chunks_mut(to * size[1] as usize).zip(self.format.planes(&self.words));
        for (row, source) in planes.flat_map(|it| it.0.chunks_mut(to).zip(it.1.chunks(from))) {
            row[..from].copy_from_slice(source);
        }
        Self::from_words(size, self.format, words)
    }

    /// The same colours with an alpha of 1.
    pub(crate) fn opaque(mut self) -> Self {
        match self.format {
            PixelFormat::Rgba8 => self.words_mut().iter_mut().for_each(|word| *word |= 0xff << 24),
            _ => {
                let alpha = self.words.len() / 4 * 3;
                self.words_mut()[alpha..].fill(1f32.to_bits());
            }
        }
        self
    }

    pub(crate) fn size(&self) -> [u32; 2] {
        self.size
    }

    /// Whether a clone or a texture holds the same pixels.
    pub(crate) fn is_shared(&self) -> bool {
        Arc::strong_count(&self.words) > 1
    }

    /// Copies the pixels first if a clone or a texture shares them.
    pub(crate) fn words_mut(&mut self) -> &mut [u32] {
        Arc::make_mut(&mut self.words).as_mut_slice()
    }

    fn pixels(&self) -> impl Iterator<Item = [f32; 4]> {
        (0..self.words.len() / self.format.words())
            .map(|pixel| self.format.load(&self.words, pixel))
    }
}

impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Image({}x{} {:?})", self.width(), self.height(), self.format)
    }
}

fn to_planes<T: Copy>(values: &[T], word: impl Fn(T) -> u32) -> Vec<u32> {
    let mut words = Vec::with_capacity(values.len());
    for channel in 0..4 {
        words.extend(values.as_chunks::<4>().0.iter().map(|pixel| word(pixel[channel])));
    }
    words
}

fn expect_channels(size: [u32; 2], given: usize) -> Result<(), TextureError> {
    let needed = 4 * PixelFormat::Rgba8.measure(size, 1)?;
    if given == needed {
        return Ok(());
    }
    let [width, height] = size;
    Err(TextureError::Mismatch(format!(
        "a {width}x{height} image needs {needed} values, four a pixel, but {given} were given"
    )))
}
