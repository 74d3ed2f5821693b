//! `cgvm render`: a fragment program over a quad, or vertex and fragment programs over a mesh.

use std::path::{Path, PathBuf};

use cgvm::{Attachment, PixelFormat, Result};

use crate::args::flags;
use crate::args::scene::SceneFlags;
use crate::output::{console, pictures};

const EXAMPLES: &str = "\
Examples:
  cgvm render waves.cg --size 640x360 -o waves.png
  cgvm render waves.cg --frames 50 -o waves.gif
  cgvm render lit.cg --vertex place --fragment shade --mesh torus -o torus.png
  cgvm render lit.cg --vertex place --mesh pot.obj -o pot.exr --also DEPTH=depth.exr
  cgvm render effect.cgfx --technique glossy --mesh sphere -t albedo=wood.jpg -o ball.png
  cgvm render Toon.shader -I CGIncludes --mesh sphere --stand-ins -o toon.png
  cgvm render Blur.shader -I CGIncludes -t _MainTex=photo.png -o blurred.png";

/// Draw a fragment program over a quad, or vertex and fragment programs over a mesh
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A .png, .exr or .gif file for COLOR0; `%d` in the name makes a sequence
    #[arg(short, long, value_name = "FILE", required_unless_present = "also")]
    output: Option<PathBuf>,
    /// Write another output, such as COLOR1 or DEPTH, to a file of its own
    #[arg(long, value_name = "OUTPUT=FILE", value_parser = parse_output)]
    also: Vec<(Attachment, PathBuf)>,
    /// Draw frames 0 to N-1; a plain file name gets the last
    #[arg(long, value_name = "N", default_value = "1", value_parser = clap::value_parser!(u32).range(1..))]
    frames: u32,
    #[command(flatten)]
    scene: SceneFlags,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let first = self.output.map(|path| (Attachment::Color(0), path));
        let outputs: Vec<_> = first.into_iter().chain(self.also).collect();
        let format = |path| {
            if pictures::holds_floats(path) { PixelFormat::Float } else { PixelFormat::Rgba8 }
        };
        let mut settings = self.scene.settings();
        settings.outputs =
            outputs.iter().map(|(attachment, path)| (*attachment, format(path))).collect();

        let mut preview =
            self.scene.load(&flags::tracing_nans(self.scene.target.engine()), settings)?;
        let (colour, mut why_empty) =
            (outputs.iter().position(|it| it.0 != Attachment::Depth), None);
        let paths: Vec<&Path> = outputs.iter().map(|(_, path)| path.as_path()).collect();
        pictures::write_frames(&paths, self.frames, self.scene.fps, |frame| {
            let images = preview.draw(frame)?;
            if frame == 0 || why_empty.is_some() {
                why_empty = preview.why_empty(&images[colour.unwrap_or(0)]);
            }
            Ok(images)
        })?;
        why_empty.inspect(|reason| console::warn(format_args!("the picture is empty: {reason}")));
        Ok(())
    }
}

fn parse_output(text: &str) -> Result<(Attachment, PathBuf), String> {
    let (name, path) = text.split_once('=').ok_or("expected an output, `=` and a file")?;
    Ok((name.trim().parse().map_err(|error: cgvm::Error| error.to_string())?, path.into()))
}
