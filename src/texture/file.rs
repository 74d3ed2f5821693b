//! Reads image files.

use std::io::{Cursor, Read};
use std::path::Path;

use image::{ColorType, DynamicImage, ImageDecoder, ImageFormat, ImageReader};

use super::channels::{Channels, Range};
use super::{Image, PixelFormat, Texture, TextureError, dds};

/// The largest image file.
const MAX_FILE_BYTES: u64 = 1 << 29;

impl Image {
    /// Reads a PNG, JPEG, TGA, BMP, GIF, DDS, HDR or EXR file, whatever its name says. Channels of
    /// more than eight bits become floats. Of a DDS file it gives the first image.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, TextureError> {
        let Texture { layout, words, .. } = Texture::open(path)?;
        let size = [layout.size[0], layout.size[1]];
        Ok(Self { size, format: layout.format, words }.part(size, 0))
    }
}

impl Texture {
    /// Reads a file as [`Image::open`] does, with all the levels, faces and slices of a DDS file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, TextureError> {
        let path = path.as_ref();
        read(path)
            .map_err(|cause| TextureError::File { path: path.into(), cause: cause.to_string() })
    }
}

type Failure = Box<dyn std::error::Error>;

fn read(path: &Path) -> Result<Texture, Failure> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20).into());
    }
    if bytes.is_empty() {
        return Err("the file is empty".into());
    }
    if bytes.starts_with(dds::MAGIC) {
        return dds::decode(&bytes);
    }
    // TGA has no signature, and one of its headers looks like a cursor file's.
    let format = image::guess_format(&bytes).ok().filter(|format| format.reading_enabled());
    let named_tga = ImageFormat::from_path(path).is_ok_and(|named| named == ImageFormat::Tga);
    match decode(&bytes, format.unwrap_or(ImageFormat::Tga)) {
        Err(_) if format.is_none() && !named_tga => {
            Err("it is not a PNG, JPEG, TGA, BMP, GIF, DDS, HDR or EXR file".into())
        }
        texture => texture,
    }
}

fn decode(bytes: &[u8], format: ImageFormat) -> Result<Texture, Failure> {
    let decoder = ImageReader::with_format(Cursor::new(bytes), format).into_decoder()?;
    let (width, height) = decoder.dimensions();
    let narrow = [ColorType::L8, ColorType::La8, ColorType::Rgb8, ColorType::Rgba8];
    let is_narrow = narrow.contains(&decoder.color_type());
    // The header alone says whether the pixels would be too many.
    if is_narrow { PixelFormat::Rgba8 } else { PixelFormat::Float }.measure([width, height], 1)?;
    let is_float = [ColorType::Rgb32F, ColorType::Rgba32F].contains(&decoder.color_type());
    let count = 3 + usize::from(decoder.color_type().has_alpha());
    let channels = Channels::first(count, if is_float { Range::Unbounded } else { Range::Unit });
    let image = DynamicImage::from_decoder(decoder)?;
    let image = if is_narrow {
        Image::from_rgba8(width, height, &image.into_rgba8())?
    } else {
        Image::from_floats(width, height, &image.into_rgba32f())?
    };
    Ok(Texture::new(image).with_channels(channels))
}
