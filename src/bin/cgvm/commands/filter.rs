//! `cgvm filter`: runs a libretro preset over a picture, a sequence of them, or raw video.

use std::path::{Path, PathBuf};

use cgvm::{Engine, Error, Image, Preset, Profile, Result};
use clap::Args;

use crate::args::expect::{ExpectFlags, Expectation};
use crate::args::flags::{self, Target};
use crate::args::scene::SceneFlags;
use crate::args::textures::{self, Origin};
use crate::output::video::{self, Pixels};
use crate::output::{console, pictures, sequence, table};

/// Enough pixels for scanlines and masks to show.
const DEFAULT_SCALE: u32 = 4;

const EXAMPLES: &str = "\
The profile is `generic` unless another is given.

Examples:
  cgvm filter crt-geom.cgp game.png --size 1024x896 -o crt.png
  cgvm filter crt-geom.cgp --parameters
  cgvm filter crt-geom.cgp game.png --set CURVATURE=0 -o flat.png
  cgvm filter motionblur.cgp shot%03d.png --fps 60 -o blurred.gif
  cgvm filter scanlines.cg game.png --entry fragment -o lines.png
  ffmpeg -i game.mp4 -f rawvideo -pix_fmt rgb24 - | cgvm filter crt-geom.cgp - --raw 256x224 -o - |
    ffmpeg -f rawvideo -pix_fmt rgb24 -s 1024x896 -r 60 -i - crt.mp4";

/// Run a libretro preset or shader over a picture
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    chain: ChainFlags,
    /// A picture, or a numbered sequence such as shot%03d.png; with --raw, a file or `-` for standard input
    #[arg(required_unless_present = "parameters")]
    image: Option<PathBuf>,
    /// A .png, .exr or .gif file; `%d` in the name makes a sequence, and `-` is raw video on standard output
    #[arg(short, long, value_name = "FILE", required_unless_present_any = ["parameters", "expect"])]
    output: Option<PathBuf>,
    /// Draw frames 0 to N-1; a plain file name gets the last [default: one for each picture]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    frames: Option<u32>,
    /// The frames a second of a GIF
    #[arg(long, value_name = "N", default_value = "50", value_parser = pictures::parse_rate)]
    fps: f32,
    /// The input is raw video, with frames of this size
    #[arg(long, value_name = "WxH", value_parser = pictures::parse_size)]
    raw: Option<(u32, u32)>,
    /// The pixels of raw video, in and out [default: rgb24]
    #[arg(long, value_name = "FORMAT")]
    pixel_format: Option<Pixels>,
    /// List the preset's parameters and draw nothing
    #[arg(long, conflicts_with = "expect")]
    parameters: bool,
    #[command(flatten)]
    expect: ExpectFlags,
}

/// The preset, its settings, and the size of what it draws.
#[derive(Args)]
pub struct ChainFlags {
    /// A .cgp preset, or one .cg shader
    preset: PathBuf,
    /// The fragment program of a lone shader [default: main_fragment, or else main]
    #[arg(short, long, value_name = "NAME")]
    entry: Option<String>,
    /// The size of the result [default: four times the picture's]
    #[arg(long, value_name = "WxH", value_parser = pictures::parse_size)]
    size: Option<(u32, u32)>,
    /// Pad textures to powers of two, and give feedback, as RetroArch's GL driver does
    #[arg(long)]
    pad: bool,
    /// Set a parameter or another uniform to numbers or a Cg expression
    #[arg(short, long, value_name = "NAME=VALUE", value_parser = flags::parse_assignment)]
    set: Vec<(String, String)>,
    /// Bind a picture to a sampler in place of the preset's; options may follow
    #[arg(short, long, value_name = "NAME=FILE", value_parser = flags::parse_assignment)]
    texture: Vec<(String, String)>,
    #[command(flatten)]
    target: Target,
}

impl ChainFlags {
    /// The flags of a command that takes a scene or a preset.
    pub fn of_scene(scene: &SceneFlags, pad: bool) -> Self {
        let (set, texture) = (scene.inputs.set.clone(), scene.inputs.texture.clone());
        Self {
            preset: scene.file.clone(),
            entry: scene.fragment.clone(),
            size: scene.size,
            pad,
            set,
            texture,
            target: scene.target.clone(),
        }
    }

    pub fn engine(&self) -> Engine {
        self.target.settings.engine(self.target.profile.unwrap_or(Profile::GENERIC))
    }

    pub fn open(&self, engine: &Engine) -> Result<Preset> {
        let mut preset = match &self.entry {
            None => Preset::open(engine, &self.preset)?,
            Some(_) if self.preset.extension().is_some_and(|it| it.eq_ignore_ascii_case("cgp")) => {
                return Err(Error::Input(
                    "--entry is for a lone shader; a preset runs `main_fragment`".into(),
                ));
            }
            Some(entry) => Preset::open_entry(engine, &self.preset, entry)?,
        };
        console::report(preset.warnings());
        preset.set_padding(self.pad);
        textures::load_each(&self.texture, Origin::Top, |name, it| preset.set_texture(name, it))?;
        self.set.iter().try_for_each(|(name, value)| preset.set_text(name, value))?;
        Ok(preset)
    }

    pub fn viewport(&self, input: &Image) -> (u32, u32) {
        self.size.unwrap_or(usual_size(input))
    }
}

pub fn usual_size(input: &Image) -> (u32, u32) {
    (DEFAULT_SCALE * input.width(), DEFAULT_SCALE * input.height())
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let is_piped = self.output.as_deref().is_some_and(video::is_standard);
        let mut engine = flags::tracing_nans(self.chain.engine());
        if is_piped {
            engine = engine.on_print(|printed| console::remark(printed));
        }
        let mut preset = self.chain.open(&engine)?;
        console::caution(preset.entries().iter().flatten(), console::Caution::FitAndMistakes);
        let (Some(image), false) = (&self.image, self.parameters) else {
            list_parameters(&preset);
            return Ok(());
        };
        if self.pixel_format.is_some() && self.raw.is_none() && !is_piped {
            return Err(Error::Input(
                "--pixel-format is for raw video, which --raw reads and `-o -` writes".into(),
            ));
        }
        flags::warn_of_unset(preset.unset());
        let (output, expected) = (self.output.as_deref(), self.expect.load()?);
        preset.set_float_output(
            output.is_some_and(pictures::holds_floats)
                || expected.as_ref().is_some_and(Expectation::holds_floats),
        );

        let pixels = self.pixel_format.unwrap_or_default();
        let mut source = Source::open(image, self.raw, pixels)?;
        let (frames, mut input) = (self.frames.or(source.length()), source.next()?);
        let (width, height) = self.chain.viewport(&input);
        let (file, mut last) = (output.filter(|_| !is_piped), None);
        pictures::write_until_last(file.as_slice(), frames, self.fps, |frame| {
            // The last picture stays for any frames after it.
            if frame > 0 && !source.has_ended()? {
                input = source.next()?;
            }
            let picture = preset.draw(&input, width, height)?;
            if is_piped {
                video::write(&picture, pixels)?;
            }
            let is_last =
                frames.map_or_else(|| source.has_ended(), |count| Ok(frame + 1 == count))?;
            last = (is_last && expected.is_some()).then(|| picture.clone());
            Ok((vec![picture], is_last))
        })?;
        expected.zip(last).map_or(Ok(()), |(expected, last)| expected.check(&last))
    }
}

/// The frames that are still to come. There is at least one at first.
enum Source {
    Files(std::vec::IntoIter<PathBuf>),
    Raw(video::Reader),
}

impl Source {
    fn open(path: &Path, raw: Option<(u32, u32)>, pixels: Pixels) -> Result<Self> {
        match raw {
            Some(size) => video::Reader::open(path, size, pixels).map(Self::Raw),
            None if video::is_standard(path) && !path.exists() => Err(Error::Input(
                "standard input is read as raw video; give the size of its frames with --raw WxH"
                    .into(),
            )),
            None => Ok(Self::Files(sequence::files(path)?.into_iter())),
        }
    }

    fn length(&self) -> Option<u32> {
        match self {
            Self::Files(files) => Some(files.len() as u32),
            Self::Raw(_) => None,
        }
    }

    fn has_ended(&mut self) -> Result<bool> {
        match self {
            Self::Files(files) => Ok(files.len() == 0),
            Self::Raw(reader) => reader.has_ended(),
        }
    }

    fn next(&mut self) -> Result<Image> {
        match self {
            Self::Files(files) => Ok(Image::open(files.next().unwrap_or_default())?),
            Self::Raw(reader) => reader.read(),
        }
    }
}

fn list_parameters(preset: &Preset) {
    let rows = preset.parameters().iter().map(|parameter| {
        let range = parameter.range.map(|(low, high)| format!("{low} to {high}"));
        let (name, value) = (parameter.name.clone(), parameter.value.to_string());
        [name, value, range.unwrap_or_default(), parameter.label.clone()]
    });
    let headings = ["name", "value", "range", "label"];
    console::write(table::align("", headings, &rows.collect::<Vec<_>>()));
}
