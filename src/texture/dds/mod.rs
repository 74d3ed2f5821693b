//! Reads DirectDraw Surface files: flat, cube, volume and array, with their mip levels.
//!
//! Unsigned channels of up to eight bits become bytes, integers stay integers, and all else becomes
//! floats. A colour channel that a format lacks is 0, and a lacking alpha is 1.

mod encoding;
mod formats;

use std::error::Error;
use std::sync::Arc;

use super::storage::Layout;
use super::{Sampler, Texture};

pub(super) const MAGIC: &[u8] = b"DDS ";
const HEADER_WORDS: usize = 32;
const DX10_WORDS: usize = 5;
const CUT_SHORT: &str = "the DDS file is cut short";

pub(super) fn decode(bytes: &[u8]) -> Result<Texture, Box<dyn Error>> {
    let words = bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes);
    let header: Vec<_> = words.take(HEADER_WORDS + DX10_WORDS).collect();
    let is_dx10 = bytes.get(84..88) == Some(b"DX10");
    let header_words = HEADER_WORDS + if is_dx10 { DX10_WORDS } else { 0 };
    let mut data = bytes.get(4 * header_words..).ok_or(CUT_SHORT)?;
    let (height, width, depth, levels, caps) =
        (header[3], header[4], header[6], header[7], header[28]);
    let ((encoding, is_srgb), volume, layers) = if is_dx10 {
        let faces = if header[34] & 4 != 0 { 6 } else { 1 };
        (formats::of_dxgi(header[32])?, header[33] == 4, header[35].max(1).saturating_mul(faces))
    } else {
        let encoding =
            formats::of_legacy(std::array::from_fn(|word| header[20 + word]), &mut data)?;
        ((encoding, false), caps & 1 << 21 != 0, (caps & 0xfc00).count_ones().max(1))
    };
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
    let texture = Texture::from_words(layout, Arc::new(words)).with_channels(encoding.channels());
    if is_srgb {
        return Ok(texture.with_sampler(Sampler::new().srgb(true))?);
    }
    Ok(texture)
}

#[cfg(test)]
mod tests {
    use half::f16;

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
        let dxt1 = [(3, 1), (4, 2), (20, 4), (21, u32::from_le_bytes(*b"DXT1"))];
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
        let good = file(&[(3, 4), (4, 4), (20, 4), (21, u32::from_le_bytes(*b"DX10"))], &[71; 200]);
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
