//! `cgvm disasm`: the bytecode of an entry point.

use cgvm::Result;

use crate::args::flags::{EntryPoint, Inputs, Target};
use crate::output::console;

/// Print the bytecode of an entry point
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cgvm disasm shader.cg --profile fp30
  cgvm disasm blur.cg --entry main_fragment --texture source=photo.png")]
pub struct Arguments {
    #[command(flatten)]
    entry_point: EntryPoint,
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    inputs: Inputs,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let mut instance = self.entry_point.compile(&self.target.engine())?.instance()?;
        self.inputs.apply(&mut instance)?;
        console::write_line(instance.disassemble()?.trim_end());
        Ok(())
    }
}
