//! `cgvm run`: an entry point, once or for each row.

use cgvm::{Engine, Error, Outcome, Result};

use crate::args::flags::{self, EntryPoint, Inputs, Target};
use crate::output::{console, json};
use crate::rows::RowFlags;

/// Run an entry point once, or once for each row of a table
#[derive(clap::Args)]
#[command(after_help = "\
`cgvm FILE` is short for `cgvm run FILE`.

Examples:
  cgvm run script.cg
  cgvm run light.cg --set normal=0,0,1 --set 'colour=float3(1, 0.5, 0)' --json
  cgvm run light.cg --profile fp30 --input samples.csv -o lit.csv
  echo 'void main() { print(sqrt(2)); }' | cgvm run -")]
pub struct Arguments {
    #[command(flatten)]
    entry_point: EntryPoint,
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    rows: RowFlags,
    /// Print the result as JSON; what the program prints goes to standard error
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        if self
            .rows
            .input
            .as_ref()
            .is_some_and(|input| input.as_os_str() == "-" && *input == self.entry_point.file)
        {
            return Err(Error::Input(
                "standard input cannot hold both the program and the rows".into(),
            ));
        }
        let fills_output =
            if self.rows.input.is_some() { self.rows.output.is_none() } else { self.json };
        let engine = if self.rows.input.is_some() {
            self.target.engine()
        } else {
            self.target.script_engine()
        };
        let entry = self.entry_point.compile(&watchful(engine, fills_output))?;
        let mut instance = entry.instance()?;
        self.inputs.apply(&mut instance)?;
        if let Some(input) = &self.rows.input {
            return self.rows.run(input, &entry, &mut instance, self.json);
        }
        flags::warn_of_unset(instance.unset());
        let outcome = instance.run()?;
        console::write(if self.json { as_json(&outcome) } else { as_cg(&outcome) });
        Ok(())
    }
}

/// Has an engine report faults at run time, and keep `print` off standard output if data goes there.
pub fn watchful(engine: Engine, data_fills_output: bool) -> Engine {
    let engine = flags::tracing_nans(engine).on_warning(|warning| console::report([warning]));
    if data_fills_output { engine.on_print(|printed| console::remark(printed)) } else { engine }
}

pub fn as_cg(outcome: &Outcome) -> String {
    if outcome.discarded {
        return "discarded\n".into();
    }
    let returned = (!outcome.returned.ty().is_void()).then(|| format!("{}\n", outcome.returned));
    returned
        .into_iter()
        .chain(outcome.outputs.iter().map(|(name, value)| format!("{name} = {value}\n")))
        .collect()
}

fn as_json(outcome: &Outcome) -> String {
    let returned = (!outcome.returned.ty().is_void()).then_some(("return", &outcome.returned));
    let values = || {
        returned
            .into_iter()
            .chain(outcome.outputs.iter().map(|(name, value)| (name.as_str(), value)))
    };
    let numbers: Vec<_> = values().flat_map(|(_, value)| value.numbers()).copied().collect();
    let mut text = String::new();
    json::Template::outcome(values().map(|(name, value)| (name, value.ty())))
        .fill((!outcome.discarded).then_some(&numbers), &mut text);
    text + "\n"
}
