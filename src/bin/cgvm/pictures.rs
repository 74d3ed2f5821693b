//! Writes pictures: one file, a numbered sequence, or an animated GIF.

use std::io::{self, Seek, Write};
use std::path::Path;
use std::time::Duration;

use cgvm::{Error, Image, Result};
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::atomic::{self, Draft};
use crate::sequence::Sequence;

/// Work that ends sooner than this shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(500);
/// How coarsely GIF palettes are fitted, from 1 to 30.
const PALETTE_SPEED: i32 = 10;

#[derive(Clone, Copy, PartialEq)]
enum Container {
    Png,
    Exr,
    Gif,
}

impl Container {
    fn of(path: &Path) -> Result<Self> {
        let extension = path.extension().map(|it| it.to_string_lossy().to_lowercase());
        match extension.as_deref() {
            None | Some("png") => Ok(Self::Png),
            Some("exr") => Ok(Self::Exr),
            Some("gif") => Ok(Self::Gif),
            Some(_) => Err(Error::Input(format!(
                "cannot write `{}`: the name must end in .png, .exr or .gif",
                path.display()
            ))),
        }
    }

    fn encode(self, image: &Image, file: &mut (impl Write + Seek)) -> io::Result<()> {
        match self {
            Self::Png => png(image, file),
            Self::Exr => exr(image, file),
            Self::Gif => {
                let mut animation = Animation::new(file, image, 1.0)?;
                animation.push(image)?;
                animation.finish()
            }
        }
    }
}

/// Whether a file of this name keeps floats, so that the picture is worth drawing in them.
pub fn holds_floats(path: &Path) -> bool {
    Container::of(path).is_ok_and(|container| container == Container::Exr)
}

/// Parses `--size WxH`.
pub fn parse_size(text: &str) -> Result<(u32, u32), String> {
    let side = |side: &str| side.trim().parse().ok().filter(|&side| side > 0);
    let size = text.split_once(['x', 'X', '×']).and_then(|(w, h)| side(w).zip(side(h)));
    size.ok_or_else(|| "expected a width and a height, such as 640x480".into())
}

/// Parses `--fps`.
pub fn parse_rate(text: &str) -> Result<f32, String> {
    let rate = text.parse().ok().filter(|rate: &f32| rate.is_normal() && *rate > 0.0);
    rate.ok_or_else(|| "expected a positive number of frames a second".into())
}

/// Writes one picture in the format that the name says.
pub fn write_picture(path: &Path, image: &Image) -> Result<()> {
    let container = Container::of(path)?;
    atomic::replace(path, |file| container.encode(image, file))
}

/// Draws frames 0 to `frames - 1`. A name with `%d` in it and a GIF get them all, and any other
/// name the last. No file changes unless every frame succeeds.
pub fn write_frames(
    path: &Path,
    frames: u32,
    fps: f32,
    mut draw: impl FnMut(u32) -> Result<Image>,
) -> Result<()> {
    let container = Container::of(path)?;
    let progress = Progress::new(frames);
    let mut draw = |frame| draw(frame).inspect(|_| progress.advance());
    if let Some(sequence) = Sequence::parse(path) {
        let write = |frame| {
            let (draft, mut file) = Draft::new(&sequence.path(frame))?;
            container.encode(&draw(frame)?, &mut file).map_err(|cause| draft.error(cause))?;
            draft.close(file).map(|()| draft)
        };
        let drafts: Vec<_> = (0..frames).map(write).collect::<Result<_>>()?;
        return drafts.into_iter().try_for_each(Draft::commit);
    }
    // Opening first reports a bad path before the work, not after it.
    let (draft, mut file) = Draft::new(path)?;
    let failed = |cause| draft.error(cause);
    if container == Container::Gif {
        let first = draw(0)?;
        let mut animation = Animation::new(&mut file, &first, fps).map_err(failed)?;
        for image in [Ok(first)].into_iter().chain((1..frames).map(draw)) {
            animation.push(&image?).map_err(failed)?;
        }
        animation.finish().map_err(failed)?;
    } else {
        let last = frames.saturating_sub(1);
        (0..last).try_for_each(|frame| draw(frame).map(drop))?;
        container.encode(&draw(last)?, &mut file).map_err(failed)?;
    }
    draft.close(file)?;
    draft.commit()
}

/// Leaves out alpha where all is opaque. The settings favour speed over size.
fn png(image: &Image, file: &mut impl Write) -> io::Result<()> {
    let (mut bytes, mut color) = (image.to_rgba8(), ExtendedColorType::Rgba8);
    if bytes.as_chunks::<4>().0.iter().fold(u8::MAX, |all, pixel| all & pixel[3]) == u8::MAX {
        let pixels = bytes.len() / 4;
        (0..pixels).for_each(|pixel| bytes.copy_within(4 * pixel..4 * pixel + 4, 3 * pixel));
        bytes.truncate(3 * pixels);
        color = ExtendedColorType::Rgb8;
    }
    PngEncoder::new_with_quality(file, CompressionType::Fast, FilterType::Up)
        .write_image(&bytes, image.width(), image.height(), color)
        .map_err(io::Error::other)
}

/// Reads the pixels in place, since a copy of a large float picture would double the peak memory.
fn exr(image: &Image, file: &mut (impl Write + Seek)) -> io::Result<()> {
    use exr::prelude::{Encoding, SpecificChannels, Vec2, WritableImage};

    let channels = SpecificChannels::rgba(|Vec2(x, y): Vec2<usize>| -> (f32, f32, f32, f32) {
        image.pixel(x as u32, y as u32).unwrap_or_default().into()
    });
    let size = (image.width() as usize, image.height() as usize);
    let picture = exr::image::Image::from_encoded_channels(size, Encoding::FAST_LOSSLESS, channels);
    picture.write().to_buffered(file).map_err(io::Error::other)
}

/// A GIF that loops for ever.
struct Animation<W: Write> {
    encoder: gif::Encoder<W>,
    size: (u32, u32),
    /// In hundredths of a second, GIF's unit.
    period: f64,
    frames: u32,
}

impl<W: Write> Animation<W> {
    fn new(file: W, first: &Image, fps: f32) -> io::Result<Self> {
        // An image's sides fit 16 bits.
        let size = (first.width(), first.height());
        let mut encoder =
            gif::Encoder::new(file, size.0 as u16, size.1 as u16, &[]).map_err(io::Error::other)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(io::Error::other)?;
        // Viewers slow anything shorter than two hundredths down to ten.
        Ok(Self { encoder, size, period: (100.0 / f64::from(fps)).max(2.0), frames: 0 })
    }

    fn push(&mut self, image: &Image) -> io::Result<()> {
        if (image.width(), image.height()) != self.size {
            return Err(io::Error::other("the frames of a GIF must all have one size"));
        }
        let (width, height) = (self.size.0 as u16, self.size.1 as u16);
        let mut frame =
            gif::Frame::from_rgba_speed(width, height, &mut image.to_rgba8(), PALETTE_SPEED);
        let start = |frame: u32| (f64::from(frame) * self.period).round();
        frame.delay = (start(self.frames + 1) - start(self.frames)) as u16;
        frame.dispose = gif::DisposalMethod::Background;
        self.frames += 1;
        self.encoder.write_frame(&frame).map_err(io::Error::other)
    }

    fn finish(self) -> io::Result<()> {
        self.encoder.into_inner().map(drop).map_err(io::Error::other)
    }
}

/// A bar on standard error, if that is a terminal and the work takes a while. It moves during a
/// long frame too, and is gone when it is dropped.
struct Progress(ProgressBar);

impl Progress {
    fn new(frames: u32) -> Self {
        let bar = ProgressBar::with_draw_target(Some(frames.into()), ProgressDrawTarget::hidden());
        if io::IsTerminal::is_terminal(&io::stderr()) {
            let template = match frames {
                1 => "{spinner} drawing, {elapsed}",
                _ => "{spinner} frame {pos} of {len} {wide_bar} {eta} left",
            };
            bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
            let bar = bar.downgrade();
            drop(std::thread::Builder::new().spawn(move || {
                std::thread::sleep(PATIENCE);
                if let Some(bar) = bar.upgrade().filter(|bar| !bar.is_finished()) {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                    bar.enable_steady_tick(PATIENCE / 4);
                }
            }));
        }
        Self(bar)
    }

    fn advance(&self) {
        self.0.inc(1);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
