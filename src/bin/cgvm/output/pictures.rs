//! Writes pictures: one file, a numbered sequence, or an animated GIF.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;
use std::time::Duration;

use cgvm::{Error, Image, Result};
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::output::atomic::{self, Draft};
use crate::output::sequence::Sequence;
use crate::output::video;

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
                animation.finish().map(drop)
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

/// Draws frames 0 to `frames - 1`, each as a picture for every path. A name with `%d` in it and a
/// GIF get them all, and any other name the last. No file changes unless every frame succeeds.
pub fn write_frames(
    paths: &[&Path],
    frames: u32,
    fps: f32,
    mut draw: impl FnMut(u32) -> Result<Vec<Image>>,
) -> Result<()> {
    write_until_last(paths, Some(frames), fps, |frame| Ok((draw(frame)?, frame + 1 == frames)))
}

/// As [`write_frames`], where `draw` also says whether its frame is the last. `frames` is their
/// number if that is known.
pub fn write_until_last(
    paths: &[&Path],
    frames: Option<u32>,
    fps: f32,
    mut draw: impl FnMut(u32) -> Result<(Vec<Image>, bool)>,
) -> Result<()> {
    // Opening first reports a bad path before the work, not after it.
    let mut films: Vec<_> = paths.iter().map(|path| Film::open(path)).collect::<Result<_>>()?;
    let (progress, mut drafts) = (Progress::new(frames), Vec::new());
    for frame in 0..=u32::MAX {
        let (images, is_last) = draw(frame)?;
        for (film, image) in films.iter_mut().zip(images) {
            drafts.extend(film.push(&image, frame, is_last, fps)?);
        }
        progress.advance();
        if is_last {
            break;
        }
    }
    drafts.into_iter().try_for_each(Draft::commit)
}

/// Where the frames of one picture go.
enum Film {
    Sequence(Container, Sequence),
    Waiting(Container, Draft, BufWriter<File>),
    Animating(Draft, Box<Animation<BufWriter<File>>>),
    Closed,
}

impl Film {
    fn open(path: &Path) -> Result<Self> {
        let container = Container::of(path)?;
        match Sequence::parse(path) {
            Some(sequence) => Ok(Self::Sequence(container, sequence)),
            None => Draft::new(path).map(|(draft, file)| Self::Waiting(container, draft, file)),
        }
    }

    /// Returns the file that this frame completes.
    fn push(
        &mut self,
        image: &Image,
        frame: u32,
        is_last: bool,
        fps: f32,
    ) -> Result<Option<Draft>> {
        let complete = |container: Container, draft: Draft, mut file| {
            container.encode(image, &mut file).map_err(|cause| draft.error(cause))?;
            draft.close(file).map(|()| Some(draft))
        };
        match std::mem::replace(self, Self::Closed) {
            Self::Sequence(container, sequence) => {
                let (draft, file) = Draft::new(&sequence.path(frame))?;
                *self = Self::Sequence(container, sequence);
                return complete(container, draft, file);
            }
            Self::Waiting(Container::Gif, draft, file) => {
                let animation =
                    Animation::new(file, image, fps).map_err(|cause| draft.error(cause))?;
                *self = Self::Animating(draft, Box::new(animation));
                return self.push(image, frame, is_last, fps);
            }
            Self::Waiting(container, draft, file) if is_last => {
                return complete(container, draft, file);
            }
            Self::Animating(draft, mut animation) => {
                animation.push(image).map_err(|cause| draft.error(cause))?;
                if is_last {
                    let file = animation.finish().map_err(|cause| draft.error(cause))?;
                    return draft.close(file).map(|()| Some(draft));
                }
                *self = Self::Animating(draft, animation);
            }
            unchanged => *self = unchanged,
        }
        Ok(None)
    }
}

/// Leaves out alpha where all is opaque. The settings favour speed over size.
pub fn png(image: &Image, file: &mut impl Write) -> io::Result<()> {
    let (mut bytes, mut color) = (image.to_rgba8(), ExtendedColorType::Rgba8);
    if bytes.as_chunks::<4>().0.iter().fold(u8::MAX, |all, pixel| all & pixel[3]) == u8::MAX {
        video::drop_alpha(&mut bytes);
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

    fn finish(self) -> io::Result<W> {
        self.encoder.into_inner().map_err(io::Error::other)
    }
}

/// A bar on standard error, if that is a terminal and the work takes a while. It moves during a
/// long frame too, and is gone when it is dropped.
struct Progress(ProgressBar);

impl Progress {
    fn new(frames: Option<u32>) -> Self {
        let bar =
            ProgressBar::with_draw_target(frames.map(u64::from), ProgressDrawTarget::hidden());
        if io::IsTerminal::is_terminal(&io::stderr()) {
            let template = match frames {
                None => "{spinner} frame {pos}, {elapsed}",
                Some(1) => "{spinner} drawing, {elapsed}",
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
