//! `cgvm debug`: steps through one invocation, or one pixel of a `render` or a `filter`.
//!
//! The command line chooses the invocation. Commands then come a line at a time, from a terminal,
//! a pipe or the REPL, and their answers go to standard output.

mod commands;

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use cgvm::{Debuggee, Error, Image, Result};
use clap::{Args, Subcommand};

pub use self::commands::interact;
use crate::args::flags::{self, EntryPoint, Inputs, Target};
use crate::args::scene::SceneFlags;
use crate::commands::filter::ChainFlags;
use crate::commands::run::watchful;
use crate::output::{console, sequence};

const EXAMPLES: &str = "\
`help` at the prompt lists the debugger's commands.

Examples:
  cgvm debug light.cg --set normal=0,0,1
  cgvm debug light.cg --test test_specular
  cgvm debug render lit.cg --vertex place --mesh torus --pixel 200,310
  cgvm debug filter crt-geom.cgp game.png --size 1024x896 --pixel 512,448
  printf 'break shade\\ncontinue\\nlocals\\n' | cgvm debug light.cg";

/// Step through one invocation, or one pixel of a render or a filter
#[derive(Args)]
#[command(after_help = EXAMPLES, args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
pub struct Arguments {
    #[command(subcommand)]
    picture: Option<Picture>,
    #[command(flatten)]
    entry_point: Option<EntryPoint>,
    /// Step through this test, as `cgvm test` runs it
    #[arg(long, value_name = "NAME", conflicts_with_all = ["entry", "technique", "pass", "stage", "keyword"])]
    test: Option<String>,
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    inputs: Inputs,
}

#[derive(Subcommand)]
enum Picture {
    /// Debug the fragment that a pixel of `cgvm render` shows
    Render {
        #[command(flatten)]
        pixel: Pixel,
        #[command(flatten)]
        scene: SceneFlags,
    },
    /// Debug a pixel of one pass of `cgvm filter`
    Filter {
        #[command(flatten)]
        pixel: Pixel,
        #[command(flatten)]
        chain: ChainFlags,
        /// A picture, or a numbered sequence such as shot%03d.png
        image: PathBuf,
        /// Debug this pass, counted from 0, and count pixels in its own picture [default: the last]
        #[arg(long, value_name = "N")]
        pass: Option<usize>,
    },
}

#[derive(Args)]
struct Pixel {
    /// The column and the row, from 0,0 at the top left
    #[arg(long, value_name = "X,Y", value_parser = parse_pixel)]
    pixel: (u32, u32),
    /// The frame, counted from 0
    #[arg(long, value_name = "N", default_value = "0")]
    frame: u32,
}

fn parse_pixel(text: &str) -> Result<(u32, u32), &'static str> {
    let number = |text: &str| text.trim().parse().ok();
    text.split_once(',')
        .and_then(|(x, y)| number(x).zip(number(y)))
        .ok_or("expected a column and a row, such as 12,34")
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let debuggee = self.debuggee()?;
        if !io::stdin().is_terminal() {
            let mut lines = io::stdin().lines().map_while(|line| line.ok());
            return interact(debuggee, &mut |_| lines.next());
        }
        let unusable = |cause| Error::Input(format!("cannot use the terminal: {cause}"));
        let config = rustyline::Config::builder().auto_add_history(true).build();
        let mut editor = rustyline::DefaultEditor::with_config(config).map_err(unusable)?;
        // At a terminal each error has been seen and dealt with, so it does not fail the command.
        let mut has_started = false;
        let outcome = interact(debuggee, &mut |prompt| loop {
            has_started = true;
            match editor.readline(prompt) {
                Err(rustyline::error::ReadlineError::Interrupted) => {}
                line => return line.ok(),
            }
        });
        if has_started { Ok(()) } else { outcome }
    }

    pub fn debuggee(&self) -> Result<Debuggee> {
        match (&self.picture, &self.entry_point) {
            (Some(Picture::Render { pixel: Pixel { pixel: (x, y), frame }, scene }), _) => {
                let engine = watchful(scene.target.engine(), false);
                scene.load(&engine, scene.settings())?.debuggee(*frame, *x, *y)
            }
            (Some(Picture::Filter { pixel: Pixel { pixel, frame }, chain, image, pass }), _) => {
                let mut preset = chain.open(&watchful(chain.engine(), false))?;
                flags::warn_of_unset(preset.unset());
                let files = sequence::files(image)?;
                let input = |frame: u32| Image::open(&files[(frame as usize).min(files.len() - 1)]);
                let (width, height) = chain.viewport(&input(0)?);
                for earlier in 0..*frame {
                    preset.draw(&input(earlier)?, width, height)?;
                }
                preset.debuggee(&input(*frame)?, (width, height), *pass, *pixel)
            }
            (None, Some(EntryPoint { file, .. })) if let Some(test) = &self.test => {
                let program = flags::compile(&watchful(self.target.engine(), false), file)?;
                console::report(program.warnings());
                let mut instance = program.instance()?;
                self.inputs.apply(&mut instance)?;
                Debuggee::of_function(&instance, test)
            }
            (None, Some(entry_point)) => {
                let mut instance =
                    entry_point.compile(&watchful(self.target.engine(), false))?.instance()?;
                self.inputs.apply(&mut instance)?;
                flags::warn_of_unset(instance.unset());
                Ok(Debuggee::new(&instance))
            }
            (None, None) => Err(Error::Input("there is no file to debug".into())),
        }
    }
}
