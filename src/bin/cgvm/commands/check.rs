//! `cgvm check`: compile only.

use std::ffi::OsString;

use cgvm::{Diagnostic, Error, Result, Severity, Stage};
use serde_json::json;

use crate::args::flags::{self, EntryPoint, Target};
use crate::output::console;

/// Compile a program and report what its profile refuses
#[derive(clap::Args)]
#[command(after_help = "\
NVIDIA's spellings -profile, -entry, -noentry and -nowarn work too. Its flags that only tune the
generated assembly are accepted and change nothing.

Examples:
  cgvm check shader.cg --profile arbfp1 --entry main_fragment
  cgvm check -profile vs_2_0 -entry skin -DBONES=4 -Iinclude skin.cg
  cgvm check effect.cgfx --technique Bumpy
  cgvm check -E shader.cg")]
pub struct Arguments {
    #[command(flatten)]
    entry_point: EntryPoint,
    #[command(flatten)]
    target: Target,
    /// Check the declarations without choosing an entry point
    #[arg(long)]
    noentry: bool,
    /// Only preprocess, and print the result
    #[arg(short = 'E', conflicts_with = "json")]
    preprocess: bool,
    /// Show no warnings
    #[arg(long)]
    nowarn: bool,
    /// Also print the verdict and the messages as JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        if self.preprocess {
            let (name, text) = flags::read_source(&self.entry_point.file)?;
            return self.target.engine().preprocess(&name, &text).map(console::write);
        }
        let verdict =
            self.warnings().map(|warnings| if self.nowarn { Vec::new() } else { warnings });
        if self.json {
            let messages = match &verdict {
                Err(error) if error.diagnostics().is_empty() => {
                    vec![json!({"severity": "error", "message": error.to_string(), "notes": []})]
                }
                Err(error) => error.diagnostics().iter().map(describe).collect(),
                Ok(warnings) => warnings.iter().map(describe).collect(),
            };
            console::write_if_open(format_args!(
                "{}\n",
                json!({"accepted": verdict.is_ok(), "diagnostics": messages})
            ));
        }
        verdict.map(|warnings| console::report(&warnings))
    }

    fn warnings(&self) -> Result<Vec<Diagnostic>> {
        let program = flags::compile(&self.target.engine(), &self.entry_point.file)?;
        if self.noentry {
            return Ok(program.warnings().to_vec());
        }
        if !self.entry_point.is_of_pass() || self.entry_point.stage.is_some() {
            return Ok(self.entry_point.find(&program)?.warnings().to_vec());
        }
        // Both programs of a pass are checked, and it may leave one of them to fixed function.
        let of =
            |stage| EntryPoint { stage: Some(stage), ..self.entry_point.clone() }.find(&program);
        let is_absent = |error: &Error| matches!(error, Error::Input(_));
        match (of(Stage::Vertex), of(Stage::Fragment)) {
            (Err(error), _) | (_, Err(error)) if !is_absent(&error) => Err(error),
            (_, Ok(entry)) | (Ok(entry), _) => Ok(entry.warnings().to_vec()),
            (_, Err(error)) => Err(error),
        }
    }
}

fn describe(diagnostic: &Diagnostic) -> serde_json::Value {
    let place = diagnostic.location();
    json!({
        "severity": if diagnostic.severity() == Severity::Error { "error" } else { "warning" },
        "message": diagnostic.message(),
        "notes": diagnostic.notes().collect::<Vec<_>>(),
        "file": place.as_ref().map(|place| &place.file),
        "line": place.as_ref().map(|place| place.line),
        "column": place.as_ref().map(|place| place.column),
    })
}

/// Respells the flags of NVIDIA's `cgc`, and drops those that only tune its assembly or its chatter.
pub fn translate_cgc_flags(words: Vec<OsString>) -> Vec<OsString> {
    let mut words = words.into_iter();
    let mut translated = Vec::new();
    while let Some(word) = words.next() {
        match word.to_str().unwrap_or_default() {
            flag @ ("-profile" | "-entry" | "-noentry" | "-nowarn" | "-help") => {
                translated.push(format!("-{flag}").into())
            }
            "-q" | "-quiet" | "-nocode" | "-O0" | "-O1" | "-O2" | "-O3" | "-fastmath"
            | "-nofastmath" | "-fastprecision" | "-nofastprecision" | "-bestprecision"
            | "-longprogs" => {}
            "-po" | "-profileopts" | "-unroll" | "-inline" | "-ifcvt" | "-maxunrollcount" => {
                drop(words.next())
            }
            _ => translated.push(word),
        }
    }
    translated
}
