//! `cgvm filter`: runs a libretro preset over a picture or a sequence of them.

use std::path::PathBuf;

use cgvm::{Engine, Image, Preset, Profile, Result};
use clap::Args;

use crate::args::flags::{self, Target};
use crate::args::textures::{self, Origin};
use crate::output::{console, pictures, sequence, table};

/// Enough pixels for scanlines and masks to show.
const DEFAULT_SCALE: u32 = 4;

const EXAMPLES: &str = "\
The profile is `generic` unless another is given.

Examples:
  cgvm filter crt-geom.cgp game.png --size 1024x896 -o crt.png
  cgvm filter crt-geom.cgp --parameters
  cgvm filter crt-geom.cgp game.png --set CURVATURE=0 -o flat.png
  cgvm filter motionblur.cgp shot%03d.png --fps 60 -o blurred.gif";

/// Run a libretro preset or shader over a picture
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    chain: ChainFlags,
    /// A picture, or a numbered sequence such as shot%03d.png
    #[arg(required_unless_present = "parameters")]
    image: Option<PathBuf>,
    /// A .png, .exr or .gif file; `%d` in the name makes a sequence
    #[arg(short, long, value_name = "FILE", required_unless_present = "parameters")]
    output: Option<PathBuf>,
    /// Draw frames 0 to N-1; a plain file name gets the last [default: one for each picture]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    frames: Option<u32>,
    /// The frames a second of a GIF
    #[arg(long, value_name = "N", default_value = "50", value_parser = pictures::parse_rate)]
    fps: f32,
    /// List the preset's parameters and draw nothing
    #[arg(long)]
    parameters: bool,
}

/// The preset, its settings, and the size of what it draws.
#[derive(Args)]
pub struct ChainFlags {
    /// A .cgp preset, or one .cg shader
    preset: PathBuf,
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
    pub fn engine(&self) -> Engine {
        self.target.settings.engine(self.target.profile.unwrap_or(Profile::GENERIC))
    }

    pub fn open(&self, engine: &Engine) -> Result<Preset> {
        let mut preset = Preset::open(engine, &self.preset)?;
        preset.set_padding(self.pad);
        textures::load_each(&self.texture, Origin::Top, |name, it| preset.set_texture(name, it))?;
        self.set.iter().try_for_each(|(name, value)| preset.set_text(name, value))?;
        Ok(preset)
    }

    pub fn viewport(&self, input: &Image) -> (u32, u32) {
        self.size.unwrap_or((DEFAULT_SCALE * input.width(), DEFAULT_SCALE * input.height()))
    }
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let mut preset = self.chain.open(&self.chain.engine())?;
        let (Some(image), Some(output), false) = (&self.image, &self.output, self.parameters)
        else {
            list_parameters(&preset);
            return Ok(());
        };
        flags::warn_of_unset(preset.unset());
        preset.set_float_output(pictures::holds_floats(output));

        let files = sequence::files(image)?;
        let mut input = Image::open(&files[0])?;
        let (width, height) = self.chain.viewport(&input);
        let frames = self.frames.unwrap_or(files.len() as u32);
        pictures::write_frames(&[output], frames, self.fps, |frame| {
            // The last picture of a sequence stays for any frames after it.
            if let Some(file) = files.get(frame as usize).filter(|_| frame > 0) {
                input = Image::open(file)?;
            }
            Ok(vec![preset.draw(&input, width, height)?])
        })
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
