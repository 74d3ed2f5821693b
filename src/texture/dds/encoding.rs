//! The ways in which a DDS file stores pixels, and how each is decoded.

use half::f16;

use crate::ir::maths::pack_unorm8;
use crate::texture::PixelFormat;
use crate::texture::channels::{ABSENT, Channels, Range};

/// What the bits of a channel stand for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Unorm,
    Snorm,
    Uint,
    Sint,
    /// Of 32 or 16 bits, or a half without its sign and its last bits.
    Float,
}

/// A channel's bits in a pixel. It has none if the format lacks the channel.
#[derive(Clone, Copy)]
pub(super) struct Field {
    pub mask: u128,
    pub kind: Kind,
}

#[derive(Clone)]
pub(super) enum Encoding {
    /// Pixels of so many bytes, with a field each for red, green, blue and alpha.
    Packed(usize, [Field; 4]),
    /// A byte that picks one of 256 colours, and in pixels of two bytes an alpha after it.
    Palette(usize, Vec<[u8; 4]>),
    /// Three mantissas of nine bits with one exponent.
    SharedExponent,
    /// Blocks of 4x4 pixels in so many bytes, which decode to so many channels of a byte.
    Blocks(usize, usize, fn(&[u8], &mut [u8], usize)),
    /// Such blocks that decode to floats of that range.
    FloatBlocks(usize, usize, Range, fn(&[u8], &mut [f32], usize)),
}

use Encoding::{Blocks, FloatBlocks, Packed, Palette, SharedExponent};

fn little_endian(bytes: &[u8]) -> u128 {
    bytes.iter().rev().fold(0, |word, &byte| word << 8 | u128::from(byte))
}

impl Field {
    /// The bits from the lowest of the mask to the highest, of which there are at most 32.
    fn width(self) -> u32 {
        (u128::BITS - self.mask.leading_zeros()).saturating_sub(self.mask.trailing_zeros())
    }

    fn integer(self, pixel: u128) -> i64 {
        let bits = ((pixel & self.mask) >> self.mask.trailing_zeros()) as i64;
        let above = i64::BITS - self.width();
        if matches!(self.kind, Kind::Snorm | Kind::Sint) { bits << above >> above } else { bits }
    }

    fn real(self, pixel: u128) -> f32 {
        let (integer, most) = (self.integer(pixel), self.mask >> self.mask.trailing_zeros());
        match (self.kind, self.width()) {
            (Kind::Float, 32) => f32::from_bits(integer as u32),
            (Kind::Float, width) => {
                f16::from_bits((integer << 15u32.saturating_sub(width)) as u16).to_f32()
            }
            // The two lowest numbers both stand for -1.
            (Kind::Snorm, _) => (integer as f32 / (most >> 1).max(1) as f32).max(-1.0),
            _ => integer as f32 / most as u32 as f32,
        }
    }
}

impl Encoding {
    fn has(&self, kinds: &[Kind]) -> bool {
        matches!(self, Packed(_, fields) if fields.iter().any(|it| it.mask != 0 && kinds.contains(&it.kind)))
    }

    pub fn format(&self) -> PixelFormat {
        let is_narrow = |it: &Field| it.mask == 0 || it.kind == Kind::Unorm && it.width() <= 8;
        match self {
            _ if self.has(&[Kind::Uint, Kind::Sint]) => PixelFormat::Integer,
            Packed(_, fields) if fields.iter().all(is_narrow) => PixelFormat::Rgba8,
            Palette(..) | Blocks(..) => PixelFormat::Rgba8,
            _ => PixelFormat::Float,
        }
    }

    pub fn channels(&self) -> Channels {
        match *self {
            Packed(_, fields @ [red, green, ..]) => Channels {
                present: fields.map(|field| field.mask != 0),
                is_grey: red.mask == green.mask,
                range: match self.has(&[Kind::Snorm]) {
                    true => Range::Signed,
                    false if self.has(&[Kind::Unorm]) => Range::Unit,
                    false => Range::Unbounded,
                },
            },
            Palette(..) => Channels::first(4, Range::Unit),
            SharedExponent => Channels::first(3, Range::Unbounded),
            Blocks(_, count, _) => Channels::first(count, Range::Unit),
            FloatBlocks(_, count, range, _) => Channels::first(count, range),
        }
    }

    /// The bytes of one image.
    pub fn length(&self, width: usize, height: usize) -> usize {
        match *self {
            Packed(bytes, _) | Palette(bytes, _) => width * height * bytes,
            SharedExponent => width * height * 4,
            Blocks(bytes, ..) | FloatBlocks(bytes, ..) => {
                width.div_ceil(4) * height.div_ceil(4) * bytes
            }
        }
    }

    /// Decodes one image into a texture's `words`, from the texel `start` on.
    pub fn decode(&self, data: &[u8], size: [usize; 2], words: &mut [u32], start: usize) {
        let (format, plane) = (self.format(), words.len() / 4);
        let pixels = |bytes| data.chunks(bytes).map(little_endian).zip(start..);
        match *self {
            Packed(bytes, fields) if format == PixelFormat::Integer => {
                for (pixel, at) in pixels(bytes) {
                    for (channel, field) in fields.into_iter().enumerate() {
                        words[channel * plane + at] = match field.mask {
                            0 => ABSENT[channel] as u32,
                            _ => field.integer(pixel) as u32,
                        };
                    }
                }
            }
            Packed(bytes, fields) => pixels(bytes).for_each(|(pixel, at)| {
                let color = std::array::from_fn(|channel| match fields[channel] {
                    Field { mask: 0, .. } => ABSENT[channel],
                    field => field.real(pixel),
                });
                format.store(words, at, color);
            }),
            Palette(bytes, ref colors) => pixels(bytes).for_each(|(pixel, at)| {
                let [r, g, b, a] = colors[usize::from(pixel as u8)];
                words[at] =
                    u32::from_le_bytes([r, g, b, if bytes == 2 { (pixel >> 8) as u8 } else { a }]);
            }),
            SharedExponent => pixels(4).for_each(|(pixel, at)| {
                // The exponent's bias is 15, and a mantissa counts 512ths.
                let scale = libm::ldexpf(1.0, (pixel >> 27) as i32 - 15 - 9);
                let [r, g, b] = [0, 9, 18].map(|shift| (pixel >> shift & 511) as f32 * scale);
                format.store(words, at, [r, g, b, 1.0]);
            }),
            Blocks(bytes, count, decompress) => {
                let lacking = if count < 4 { pack_unorm8(ABSENT) } else { 0 };
                each_of_blocks(data.chunks(bytes), size, count, decompress, |at, pixel| {
                    words[start + at] = little_endian(pixel) as u32 | lacking;
                });
            }
            FloatBlocks(bytes, count, _, decompress) => {
                each_of_blocks(data.chunks(bytes), size, count, decompress, |at, pixel| {
                    let mut color = ABSENT;
                    color[..count].copy_from_slice(pixel);
                    format.store(words, start + at, color);
                });
            }
        }
    }
}

/// Hands `store` the index and the `count` channels of each pixel that lies within the image.
fn each_of_blocks<T: Copy + Default>(
    blocks: std::slice::Chunks<u8>,
    [width, height]: [usize; 2],
    count: usize,
    decompress: fn(&[u8], &mut [T], usize),
    mut store: impl FnMut(usize, &[T]),
) {
    let across = width.div_ceil(4);
    for (number, block) in blocks.enumerate() {
        let mut pixels = [T::default(); 64];
        decompress(block, &mut pixels, 4 * count);
        for (within, pixel) in pixels.chunks(count).take(16).enumerate() {
            let (x, y) = (number % across * 4 + within % 4, number / across * 4 + within / 4);
            if x < width && y < height {
                store(y * width + x, pixel);
            }
        }
    }
}
