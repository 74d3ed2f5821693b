//! `cgvm compare`: where, and by how much, two profiles differ.

mod page;
mod text;

use std::path::PathBuf;

use cgvm::{Error, Report, Result};

use super::study::{Mode, StudyFlags, parse_bound};
use crate::args::textures::Origin;
use crate::output::{atomic, console, pictures};
use crate::rows;

/// One level of a byte: the error that a sweep and the advice go by, unless there is a `--max-error`.
pub const USUAL_BUDGET: f64 = 1.0 / 255.0;

/// Run a program under two profiles or precisions, and rank the lines that make them differ
#[derive(clap::Args)]
#[command(after_help = "\
`--profile`, `--precision` and `--mobile` make one side, and `--against` and `--against-precision` the other.

Examples:
  cgvm compare water.cg --profile fp30 --against gp5fp --set time=3000.3
  cgvm compare water.cg --mobile --size 512x512 --sweep time=0..3600 -o report.html
  cgvm compare lit.cg --mobile --vertex place --mesh sphere -o both.png
  cgvm compare crt.cgp game.png --precision float=fp16
  cgvm compare light.cg --profile ps_2_0 --input normals.csv --max-error 0.01")]
pub struct Arguments {
    #[command(flatten)]
    study: StudyFlags,
    /// Write the report as an .html page, or both pictures beside a heat map of the error
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Exit with status 1 if the largest error is above this
    #[arg(long, value_name = "ERROR", value_parser = parse_bound)]
    max_error: Option<f64>,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
}

/// A report with what the command line asked of it.
pub struct Findings<'a> {
    pub report: Report,
    pub budget: f64,
    /// The input that was swept.
    pub swept: Option<&'a str>,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let (flags, budget) = (&self.study, self.max_error.unwrap_or(USUAL_BUDGET));
        let extension = self.output.as_ref().and_then(|it| it.extension()?.to_str());
        let is_page = extension.is_some_and(|it| ["html", "htm"].contains(&&*it.to_lowercase()));
        if self.output.is_some() && !is_page && matches!(flags.mode()?, Mode::Call | Mode::Rows) {
            return Err(Error::Input(
                "there is no picture to write without `--size`; name an .html file".into(),
            ));
        }
        let mut report = match &flags.input {
            // A table of any length passes through in blocks, where one pass over it is enough.
            Some(input) if flags.sweep.is_none() && matches!(flags.mode()?, Mode::Rows) => {
                let entry_point = flags.entry_point();
                let entry = entry_point.compile(&flags.engine())?;
                let other =
                    entry.program().with_profile(flags.other_profile(entry.program().profile()))?;
                let [first, second] =
                    [&entry, &entry_point.find(&other)?].map(|it| flags.instance(it, Origin::Top));
                rows::compare(input, flags.decimal, &entry, [&mut first?, &mut second?])?
            }
            _ => flags.study()?.compare(Some(budget))?,
        };
        let is_given = |path: &str| {
            let is_semantic =
                |name: &str| !name.contains(char::is_lowercase) && report.pictures.is_none();
            let names_it =
                |name: &str| path.starts_with(name) || name.starts_with(path) || is_semantic(name);
            flags.sweep.is_none() && flags.scene.inputs.set.iter().any(|(name, _)| names_it(name))
        };
        report.exact_inputs =
            report.exact_inputs.iter().filter(|it| is_given(&it.0)).cloned().collect();

        let findings = Findings { report, budget, swept: flags.sweep.as_ref().map(|it| &*it.0) };
        match &self.output {
            Some(path) if is_page => {
                atomic::replace(path, |file| findings.write_page(&flags.scene.file, file))?
            }
            Some(path) => pictures::write_picture(path, &findings.report.side_by_side()?)?,
            None => {}
        }
        console::write_if_open(if self.json { findings.as_json() } else { findings.as_text() });
        match self.max_error {
            Some(bound) if findings.report.largest > bound => Err(Error::Input(format!(
                "the largest error, {}, is above the `--max-error` of {bound}",
                text::number(findings.report.largest)
            ))),
            _ => Ok(()),
        }
    }
}
