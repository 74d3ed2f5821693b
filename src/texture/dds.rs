//! Reads DirectDraw Surface files: flat, cube, volume and array, with their mip levels.

use std::error::Error;
use std::sync::Arc;

use half::f16;

use super::storage::Layout;
use super::{PixelFormat, Sampler, Texture};

pub(super) const MAGIC: &[u8] = b"DDS ";
const HEADER_WORDS: usize = 32;
const DX10_WORDS: usize = 5;

/// How a file stores its pixels.
#[derive(Clone, Copy)]
enum Encoding {
    /// Pixels of so many bytes, with a bit mask for each channel.
    Masked(usize, [u32; 4]),
    /// So many channels of so many bytes each.
    Channels(usize, usize, fn(&[u8]) -> f32),
    /// Blocks of 4x4 pixels in so many bytes, which decode to so many channels of a byte.
    Blocks(usize, usize, fn(&[u8], &mut [u8], usize)),
}

use Encoding::{Blocks, Channels, Masked};

fn half(bytes: &[u8]) -> f32 {
    f16::from_le_bytes([bytes[0], bytes[1]]).to_f32()
}

fn single(bytes: &[u8]) -> f32 {
    f32::from_bits(little_endian(bytes))
}

fn unorm16(bytes: &[u8]) -> f32 {
    little_endian(bytes) as f32 / 65535.0
}

fn little_endian(bytes: &[u8]) -> u32 {
    bytes.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte))
}

impl Encoding {
    /// By Direct3D 10's number for the format.
    fn of_dxgi(format: u32) -> Option<Self> {
        Some(match format {
            2 => Channels(4, 4, single),
            6 => Channels(3, 4, single),
            10 => Channels(4, 2, half),
            11 => Channels(4, 2, unorm16),
            16 => Channels(2, 4, single),
            24 => Masked(4, [0x3ff, 0x3ff << 10, 0x3ff << 20, 3 << 30]),
            28 | 29 => Masked(4, [0xff, 0xff00, 0xff_0000, 0xff00_0000]),
            34 => Channels(2, 2, half),
            41 => Channels(1, 4, single),
            49 => Masked(2, [0xff, 0xff00, 0, 0]),
            54 => Channels(1, 2, half),
            56 => Channels(1, 2, unorm16),
            61 => Masked(1, [0xff, 0, 0, 0]),
            71 | 72 => Blocks(8, 4, bcdec_rs::bc1),
            74 | 75 => Blocks(16, 4, bcdec_rs::bc2),
            77 | 78 => Blocks(16, 4, bcdec_rs::bc3),
            80 => Blocks(8, 1, |block, out, pitch| bcdec_rs::bc4(block, out, pitch, false)),
            83 => Blocks(16, 2, |block, out, pitch| bcdec_rs::bc5(block, out, pitch, false)),
            87 | 91 => Masked(4, [0xff_0000, 0xff00, 0xff, 0xff00_0000]),
            88 | 93 => Masked(4, [0xff_0000, 0xff00, 0xff, 0]),
            98 | 99 => Blocks(16, 4, bcdec_rs::bc7),
            _ => return None,
        })
    }

    /// By the older header's pixel format: flags, a code, a bit count and four masks.
    fn of_legacy(&[flags, code, bits, red, green, blue, alpha]: &[u32; 7]) -> Option<Self> {
        let (has_alpha, has_code, is_grey) = (flags & 3 != 0, flags & 4 != 0, flags & 1 << 17 != 0);
        if !has_code {
            let alpha = if has_alpha { alpha } else { 0 };
            let masks = if is_grey { [red, red, red, alpha] } else { [red, green, blue, alpha] };
            return [8, 16, 24, 32].contains(&bits).then_some(Masked(bits as usize / 8, masks));
        }
        Self::of_dxgi(match (&code.to_le_bytes(), code) {
            (b"DXT1", _) => 71,
            (b"DXT2" | b"DXT3", _) => 74,
            (b"DXT4" | b"DXT5", _) => 77,
            (b"ATI1" | b"BC4U", _) => 80,
            (b"ATI2" | b"BC5U", _) => 83,
            (_, 36) => 11,
            (_, 111..=116) => [54, 34, 10, 41, 16, 2][code as usize - 111],
            _ => return None,
        })
    }

    fn format(self) -> PixelFormat {
        match self {
            Masked(_, masks) if masks.iter().all(|mask| mask.count_ones() <= 8) => {
                PixelFormat::Rgba8
            }
            Blocks(..) => PixelFormat::Rgba8,
            _ => PixelFormat::Float,
        }
    }

    /// The bytes of one image.
    fn length(self, width: usize, height: usize) -> usize {
        match self {
            Masked(bytes, _) => width * height * bytes,
            Channels(count, bytes, _) => width * height * count * bytes,
            Blocks(bytes, ..) => width.div_ceil(4) * height.div_ceil(4) * bytes,
        }
    }

    /// A missing colour channel is 0, and missing alpha is 1.
    fn decode(self, data: &[u8], [width, height]: [usize; 2], words: &mut [u32], start: usize) {
        let (format, missing) = (self.format(), [0.0, 0.0, 0.0, 1.0]);
        match self {
            Masked(bytes, masks) => data.chunks(bytes).zip(start..).for_each(|(pixel, at)| {
                let color = std::array::from_fn(|channel| match masks[channel] {
                    0 => missing[channel],
                    mask => (little_endian(pixel) & mask) as f32 / mask as f32,
                });
                format.store(words, at, color);
            }),
            Channels(count, bytes, read) => {
                for (pixel, at) in data.chunks(count * bytes).zip(start..) {
                    let mut color = missing;
                    color.iter_mut().zip(pixel.chunks(bytes)).for_each(|(to, it)| *to = read(it));
                    format.store(words, at, color);
                }
            }
            Blocks(bytes, count, decompress) => {
                let across = width.div_ceil(4);
                for (number, block) in data.chunks(bytes).enumerate() {
                    let mut pixels = [0; 64];
                    decompress(block, &mut pixels, 4 * count);
                    let opaque = if count < 4 { 0xff00_0000 } else { 0 };
                    for (within, pixel) in pixels.chunks(count).take(16).enumerate() {
                        let (x, y) =
                            (number % across * 4 + within % 4, number / across * 4 + within / 4);
                        if x < width && y < height {
                            words[start + y * width + x] = little_endian(pixel) | opaque;
                        }
                    }
                }
            }
        }
    }
}

pub(super) fn decode(bytes: &[u8]) -> Result<Texture, Box<dyn Error>> {
    const CUT_SHORT: &str = "the DDS file is cut short";
    let header: Vec<_> =
        bytes.chunks_exact(4).take(HEADER_WORDS + DX10_WORDS).map(little_endian).collect();
    let is_dx10 = bytes.get(84..88) == Some(b"DX10");
    let header_words = HEADER_WORDS + if is_dx10 { DX10_WORDS } else { 0 };
    let data = bytes.get(4 * header_words..).ok_or(CUT_SHORT)?;
    let (height, width, depth, levels, caps) =
        (header[3], header[4], header[6], header[7], header[28]);
    let (encoding, volume, layers) = if is_dx10 {
        let faces = if header[34] & 4 != 0 { 6 } else { 1 };
        (Encoding::of_dxgi(header[32]), header[33] == 4, header[35].max(1).saturating_mul(faces))
    } else {
        let encoding = header[20..].first_chunk().and_then(Encoding::of_legacy);
        (encoding, caps & 1 << 21 != 0, (caps & 0xfc00).count_ones().max(1))
    };
    let encoding = encoding.ok_or("its DDS pixel format is not supported")?;
    let (size, format) =
        ([width, height, if volume { depth.max(1) } else { layers }], encoding.format());
    format.measure([width, height], size[2] as usize)?;
    let mut layout = Layout { size, format, levels: 1, volume, samples: 1 };
    layout.levels = levels.clamp(1, layout.full_levels());

    // The file holds all the levels of one layer together, and a texture all the layers of a level.
    let images = |level| {
        let [width, height, depth] = layout.level_size(level).map(|side| side as usize);
        (width, height, encoding.length(width, height), if volume { depth } else { 1 })
    };
    let level_start =
        |level| (0..level).map(images).map(|(_, _, bytes, count)| bytes * count).sum();
    let (chain, layers): (usize, _) =
        (level_start(layout.levels), if volume { 1 } else { layers as usize });
    let data = data.get(..chain * layers).ok_or(CUT_SHORT)?;
    let (mut words, mut start) = (vec![0; layout.texels() as usize * format.words()], 0);
    for level in 0..layout.levels {
        let (width, height, length, count) = images(level);
        for layer in data.chunks(chain) {
            for image in layer[level_start(level)..].chunks(length).take(count) {
                encoding.decode(image, [width, height], &mut words, start);
                start += width * height;
            }
        }
    }
    let texture = Texture::from_words(layout, Arc::new(words));
    if is_dx10 && [29, 72, 75, 78, 91, 93, 99].contains(&header[32]) {
        return Ok(texture.with_sampler(Sampler::new().srgb(true))?);
    }
    Ok(texture)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(fields: &[(usize, u32)], data: &[u8]) -> Vec<u8> {
        let mut header = [0; HEADER_WORDS];
        fields.iter().for_each(|&(index, value)| header[index] = value);
        [header.map(u32::to_le_bytes).as_flattened(), data].concat()
    }

    #[test]
    fn the_levels_of_each_cube_face_are_regrouped() {
        let grey = [(3, 2), (4, 2), (7, 2), (20, 1 << 17), (22, 8), (23, 255), (28, 0xfe00)];
        let data: Vec<u8> = (0..30).collect();
        let cube = decode(&file(&grey, &data)).unwrap();
        assert_eq!((cube.size(), cube.levels()), ([2, 2, 6], 2));
        let reds: Vec<u8> = cube.words().iter().map(|&word| word as u8).collect();
        assert_eq!(reds[..8], [0, 1, 2, 3, 5, 6, 7, 8]);
        assert_eq!(reds[24..], [4, 9, 14, 19, 24, 29]);
        let short = decode(&file(&grey, &data[..29])).unwrap_err();
        assert_eq!(short.to_string(), "the DDS file is cut short");
    }

    #[test]
    fn a_compressed_block_is_cropped_to_the_image() {
        let dxt1 = [(3, 1), (4, 2), (20, 4), (21, little_endian(b"DXT1"))];
        let red_then_blue = [0x00, 0xf8, 0x1f, 0x00, 0b0100, 0, 0, 0];
        let texture = decode(&file(&dxt1, &red_then_blue)).unwrap();
        assert_eq!(texture.words(), [0xff00_00ff, 0xffff_0000]);
    }

    #[test]
    fn half_floats_keep_their_range() {
        let red_half = [(3, 1), (4, 1), (20, 4), (21, 111)];
        let texture = decode(&file(&red_half, &f16::from_f32(-300.0).to_le_bytes())).unwrap();
        assert_eq!(texture.words(), [-300.0, 0.0, 0.0, 1.0].map(f32::to_bits));
    }

    #[test]
    fn no_damaged_header_panics() {
        let good = file(&[(3, 4), (4, 4), (20, 4), (21, little_endian(b"DX10"))], &[71; 200]);
        let mut accepted = 0;
        for (at, byte) in (0..150).flat_map(|at| [0, 4, 98, 255].map(|byte| (at, byte))) {
            let mut bytes = good.clone();
            bytes[128..148].copy_from_slice([71, 3, 0, 1, 0].map(u32::to_le_bytes).as_flattened());
            bytes[at] = byte;
            accepted += usize::from(decode(&bytes).is_ok());
            assert!(decode(&bytes[..at.min(147)]).is_err());
        }
        assert!((400..600).contains(&accepted), "{accepted}");
    }
}
