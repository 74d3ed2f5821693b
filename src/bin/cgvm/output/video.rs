//! Raw video: frames of one size, one after another, each in rows from the top and without a header.

use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal, Read};
use std::path::Path;

use cgvm::{Error, Image, PixelFormat, Result};
use clap::ValueEnum;

use crate::output::console;

/// The bytes of a pixel, by ffmpeg's names.
#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Pixels {
    #[default]
    Rgb24,
    Rgba,
}

impl Pixels {
    fn bytes(self) -> usize {
        if self == Self::Rgba { 4 } else { 3 }
    }
}

/// Whether a file name stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub struct Reader {
    name: String,
    stream: Box<dyn BufRead>,
    size: (u32, u32),
    pixels: Pixels,
    frames: u64,
}

impl Reader {
    pub fn open(path: &Path, size: (u32, u32), pixels: Pixels) -> Result<Self> {
        // A size beyond the limits is refused before any frame is read.
        Image::new(size.0, size.1, PixelFormat::Rgba8)?;
        let (name, stream): (_, Box<dyn BufRead>) = if is_standard(path) {
            ("standard input".into(), Box::new(io::stdin().lock()))
        } else {
            let name = format!("`{}`", path.display());
            let file = File::open(path).map_err(|cause| unreadable(&name, cause))?;
            (name, Box::new(BufReader::new(file)))
        };
        let mut reader = Self { name, stream, size, pixels, frames: 0 };
        match reader.has_ended()? {
            true => Err(Error::Input(format!("{} holds no frame", reader.name))),
            false => Ok(reader),
        }
    }

    /// Waits until another frame starts or the stream ends.
    pub fn has_ended(&mut self) -> Result<bool> {
        let ahead = self.stream.fill_buf().map_err(|cause| unreadable(&self.name, cause))?;
        Ok(ahead.is_empty())
    }

    pub fn read(&mut self) -> Result<Image> {
        let Self { name, size: (width, height), pixels, frames, .. } = self;
        let length = *width as usize * *height as usize * pixels.bytes();
        let mut bytes = Vec::with_capacity(length);
        let mut frame = self.stream.by_ref().take(length as u64);
        frame.read_to_end(&mut bytes).map_err(|cause| unreadable(name, cause))?;
        if bytes.len() < length {
            return Err(Error::Input(format!(
                "{name} ends within frame {frames}, after {} of its {length} bytes; \
                 are the frames {width}x{height}, with {} bytes a pixel?",
                bytes.len(),
                pixels.bytes()
            )));
        }
        *frames += 1;
        if *pixels == Pixels::Rgb24 {
            let opaque = bytes.as_chunks().0.iter().map(|&[r, g, b]| [r, g, b, u8::MAX]);
            bytes = opaque.collect::<Vec<_>>().into_flattened();
        }
        Ok(Image::from_rgba8(*width, *height, &bytes)?)
    }
}

fn unreadable(name: &str, cause: io::Error) -> Error {
    Error::Input(format!("cannot read {name}: {cause}"))
}

/// Writes a frame to standard output at once, so that the next program need not wait for it.
pub fn write(image: &Image, pixels: Pixels) -> Result<()> {
    if io::stdout().is_terminal() {
        return Err(Error::Input(
            "raw video is not for a terminal; pipe it to a program or a file".into(),
        ));
    }
    let mut bytes = image.to_rgba8();
    if pixels == Pixels::Rgb24 {
        drop_alpha(&mut bytes);
    }
    console::write_bytes(&bytes);
    Ok(())
}

/// Turns four bytes a pixel into three.
pub fn drop_alpha(bytes: &mut Vec<u8>) {
    let pixels = bytes.len() / 4;
    (0..pixels).for_each(|pixel| bytes.copy_within(4 * pixel..4 * pixel + 4, 3 * pixel));
    bytes.truncate(3 * pixels);
}
