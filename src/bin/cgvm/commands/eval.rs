//! `cgvm eval`: the value of one expression.

use std::path::PathBuf;

use cgvm::Result;

use crate::args::flags::{self, Inputs, Target};
use crate::output::{console, json};

/// Print the value of an expression
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cgvm eval 'faceforward(float3(0, 0, 1), float3(0, 0, 1), float3(0, 0, 1))'
  cgvm eval '0.1h + 0.2h' --profile fp30
  cgvm eval 'shade(0.5) * gain' --load shader.cg --set gain=2")]
pub struct Arguments {
    /// A Cg expression
    #[arg(allow_hyphen_values = true, value_parser = not_a_flag)]
    expression: String,
    /// A file whose functions, globals and macros the expression may use
    #[arg(short, long, value_name = "FILE")]
    load: Option<PathBuf>,
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    inputs: Inputs,
    /// Print the value as JSON
    #[arg(long)]
    json: bool,
}

/// An expression may start with a minus sign, but a misspelt flag must not pass for one.
fn not_a_flag(text: &str) -> Result<String, &'static str> {
    let is_flag = text
        .strip_prefix("--")
        .is_some_and(|name| name.chars().all(|c| c.is_ascii_lowercase() || c == '-'));
    if is_flag { Err("there is no such flag") } else { Ok(text.to_owned()) }
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let engine = crate::commands::run::watchful(self.target.script_engine(), self.json);
        let program = self
            .load
            .as_deref()
            .map_or_else(|| engine.compile(""), |path| flags::compile(&engine, path))?;
        console::report(program.warnings());
        let mut instance = program.instance()?;
        self.inputs.apply(&mut instance)?;
        let value = instance.eval(&self.expression)?;
        if self.json {
            console::write_line(json::text(&value));
        } else if !value.ty().is_void() {
            console::write_line(value);
        }
        Ok(())
    }
}
