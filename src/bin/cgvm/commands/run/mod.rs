//! `cgvm run`: an entry point, once or for each row.

mod words;

use std::process::ExitCode;

use cgvm::{Engine, Error, Outcome, Result};

use self::words::{Binding, WrongCall};
use crate::args::flags::{self, EntryPoint, Inputs, Target};
use crate::args::stdin::Stdin;
use crate::output::{console, json};
use crate::rows::RowFlags;

/// Run an entry point once, or once for each row of a table
#[derive(clap::Args)]
#[command(after_help = "\
`cgvm FILE` is short for `cgvm run FILE`.

Examples:
  cgvm run script.cg
  cgvm run colour.cg 255 128 blue=0
  cgvm run light.cg --set normal=0,0,1 --set 'colour=float3(1, 0.5, 0)' --json
  cgvm run light.cg --profile fp30 --input samples.csv -o lit.csv
  echo 'void main() { print(sqrt(2)); }' | cgvm run -")]
pub struct Arguments {
    #[command(flatten)]
    entry_point: EntryPoint,
    /// Values for the entry point's parameters in order, or NAME=VALUE; after `--` any may start with `-`
    #[arg(value_name = "ARGUMENT", allow_negative_numbers = true)]
    words: Vec<String>,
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
    pub fn run(self) -> ExitCode {
        match self.start() {
            Ok(Ok(())) => ExitCode::SUCCESS,
            Ok(Err(WrongCall { cause, usage })) => {
                console::fail(&Error::Input(cause));
                console::remark(format_args!("{usage}\n"));
                ExitCode::from(2)
            }
            Err(error) => end(&error),
        }
    }

    fn start(&self) -> Result<Result<(), WrongCall>> {
        let (file, input) = (&self.entry_point.file, self.rows.input.as_ref());
        if input.is_some_and(|input| input.as_os_str() == "-" && input == file) {
            return Err(Error::Input(
                "standard input cannot hold both the program and the rows".into(),
            ));
        }
        let engine = match input {
            // With an input, `read` says that rows cannot use it. Without one it would find no values.
            Some(_) => {
                watchful(self.target.engine().input(Stdin::default()), self.rows.output.is_none())
            }
            None => watchful(self.target.script_engine(), self.json),
        };
        let (program, hosted) = self.entry_point.program(&engine)?;
        let binding = match self.bind(&program, hosted.is_some()) {
            Ok(binding) => binding,
            Err(wrong) => return Ok(Err(wrong)),
        };
        let entry = match hosted {
            Some(entry) => entry,
            None => {
                self.entry_point.compile_entry(&binding.size_arrays(program, &self.inputs.set)?)?
            }
        };
        let mut instance = entry.instance()?;
        self.inputs.apply(&mut instance)?;
        binding.apply(&mut instance)?;
        if let Some(input) = input {
            return self.rows.run(input, &entry, &mut instance, self.json).map(Ok);
        }
        let unset = instance.unset();
        let missing = binding.parameters_among(&unset);
        if !missing.is_empty() && !self.words.is_empty() {
            return Ok(Err(
                binding.wrong_call(format_args!("no value for `{}`", missing.join("`, `")))
            ));
        }
        flags::warn_of_unset(unset);
        if !missing.is_empty() && self.inputs.set.is_empty() {
            console::remark(format_args!("{}\n", binding.usage));
        }
        let outcome = instance.run()?;
        console::write(if self.json { as_json(&outcome) } else { as_cg(&outcome) });
        Ok(Ok(()))
    }

    fn bind(&self, program: &cgvm::Program, is_hosted: bool) -> Result<Binding, WrongCall> {
        let function = match is_hosted || self.entry_point.is_of_pass() {
            // A pass has arguments of its own, so a word can only name an input.
            true => "",
            false => self.entry_point.entry.as_deref().unwrap_or("main"),
        };
        let mut command = format!("cgvm {}", self.entry_point.file.display());
        command.extend(self.entry_point.entry.iter().map(|name| format!(" --entry {name}")));
        let flagged: Vec<_> = self.inputs.set.iter().map(|(path, _)| &**path).collect();
        Binding::new(
            program,
            (&command, function),
            &self.words,
            &flagged,
            self.rows.input.is_some(),
        )
    }
}

/// The status of a command that has run a script. A call of `exit` is no error to show.
pub fn end(error: &Error) -> ExitCode {
    let Error::Exit { status, .. } = *error else { return console::fail(error) };
    console::flush();
    // A process has only 8 bits of status, and a failure must not turn into 0.
    ExitCode::from((status as u8).max(u8::from(status != 0)))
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
    let strings: Vec<_> = values().flat_map(|(_, value)| value.strings()).cloned().collect();
    let mut text = String::new();
    json::Template::outcome(values().map(|(name, value)| (name, value.ty())))
        .fill((!outcome.discarded).then_some((&numbers, &strings)), &mut text);
    text + "\n"
}
