//! `cgvm render`: a fragment program over a quad, or vertex and fragment programs over a mesh.

use std::path::{Path, PathBuf};

use cgvm::{Attachment, PixelFormat, Result};

use crate::args::expect::{ExpectFlags, Expectation};
use crate::args::flags;
use crate::args::scene::SceneFlags;
use crate::args::watch;
use crate::output::{console, pictures, terminal};

const EXAMPLES: &str = "\
Examples:
  cgvm render waves.cg --size 640x360 -o waves.png
  cgvm render waves.cg --watch
  cgvm render waves.cg --expect waves.png --tolerance 1/255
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
    /// A .png, .exr or .gif file for COLOR0; `%d` in the name makes a sequence [default with --watch: the terminal]
    #[arg(short, long, value_name = "FILE", required_unless_present_any = ["also", "expect", watch::FLAG])]
    output: Option<PathBuf>,
    /// Write another output, such as COLOR1 or DEPTH, to a file of its own
    #[arg(long, value_name = "OUTPUT=FILE", value_parser = parse_output)]
    also: Vec<(Attachment, PathBuf)>,
    /// Draw frames 0 to N-1; a plain file name gets the last
    #[arg(long, value_name = "N", default_value = "1", value_parser = clap::value_parser!(u32).range(1..))]
    frames: u32,
    #[command(flatten)]
    expect: ExpectFlags,
    #[command(flatten)]
    scene: SceneFlags,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let (expected, is_shown) = (self.expect.load()?, self.output.is_none() && watch::is_on());
        let first = self.output.map(|path| (Attachment::Color(0), path));
        let outputs: Vec<_> = first.into_iter().chain(self.also).collect();
        let format = |is_float| if is_float { PixelFormat::Float } else { PixelFormat::Rgba8 };
        let mut settings = self.scene.settings();
        settings.outputs = outputs
            .iter()
            .map(|(attachment, path)| (*attachment, format(pictures::holds_floats(path))))
            .collect();
        // After those that go to files comes the picture that is shown or compared.
        if is_shown || expected.is_some() {
            let is_float = expected.as_ref().is_some_and(Expectation::holds_floats);
            settings.outputs.push((Attachment::Color(0), format(is_float)));
        }
        let colour = settings.outputs.iter().position(|it| it.0 != Attachment::Depth);

        let mut preview =
            self.scene.load(&flags::tracing_nans(self.scene.target.engine()), settings)?;
        let (mut why_empty, mut last) = (None, None);
        let paths: Vec<&Path> = outputs.iter().map(|(_, path)| path.as_path()).collect();
        pictures::write_frames(&paths, self.frames, self.scene.fps, |frame| {
            let mut images = preview.draw(frame)?;
            if frame == 0 || why_empty.is_some() {
                why_empty = preview.why_empty(&images[colour.unwrap_or(0)]);
            }
            last = images.split_off(paths.len()).pop();
            Ok(images)
        })?;
        last.iter().filter(|_| is_shown).for_each(terminal::show_fitted);
        why_empty.inspect(|reason| console::warn(format_args!("the picture is empty: {reason}")));
        expected.zip(last).map_or(Ok(()), |(expected, last)| expected.check(&last))
    }
}

fn parse_output(text: &str) -> Result<(Attachment, PathBuf), String> {
    let (name, path) = text.split_once('=').ok_or("expected an output, `=` and a file")?;
    Ok((name.trim().parse().map_err(|error: cgvm::Error| error.to_string())?, path.into()))
}
