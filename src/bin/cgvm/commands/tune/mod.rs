//! `cgvm tune`: the types that meet a budget of error, as a diff.

mod files;

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use cgvm::{Format, Goal, Number, Precision, Result, Revision, Tuning, Value};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;

use super::study::{StudyFlags, parse_bound};
use crate::output::{console, json};

/// The unchanged lines that the diff shows on each side of a change.
const CONTEXT: usize = 2;

/// Find the fewest types to widen, or the most to narrow, within a budget of error
#[derive(clap::Args)]
#[command(after_help = "\
It takes the flags of `cgvm compare`, and changes the side that `--profile`, `--precision` and `--mobile` make.

Examples:
  cgvm tune water.cg --mobile --size 256x256 --sweep time=0..3600 --max-error 1/255
  cgvm tune water.cg --profile fp30 --set time=3000.3 --max-error 0.01 --write
  cgvm tune crt.cgp game.png --narrow --max-error 2/255 -o tuned/crt.cgp")]
pub struct Arguments {
    #[command(flatten)]
    study: StudyFlags,
    /// The largest error to allow, such as 0.01 or 2/255
    #[arg(long, value_name = "ERROR", value_parser = parse_bound)]
    max_error: f64,
    /// Also turn as much `float` into `half` as the budget allows
    #[arg(long)]
    narrow: bool,
    /// Write the tuned source here; a preset gets copies of its files in a folder beside it
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Change the source files themselves
    #[arg(long, conflicts_with = "output")]
    write: bool,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn run(mut self) -> Result<()> {
        let settings = &self.study.scene.target.settings;
        let is_wide = matches!(
            self.study.profiles()[0].format(Precision::Half),
            Format::Fp32 | Format::Fp32Flushed
        );
        // Narrowing is for hardware whose `half` is narrow, whatever the profile's is.
        if self.narrow && is_wide && settings.precision.iter().all(|it| it.0 != Precision::Half) {
            self.study.scene.target.settings.precision.push((Precision::Half, Format::Fp16));
        }
        let file = &self.study.scene.file;
        if self.write && file == Path::new("-") {
            return Err(cgvm::Error::Input(
                "standard input cannot be changed; name a file with `-o`".into(),
            ));
        }
        let spinner = ProgressBar::new_spinner();
        spinner.set_style(
            ProgressStyle::with_template("{spinner} {msg}, {pos} tried, {elapsed}")
                .expect("the template is valid"),
        );
        let progress = |doing: &str| {
            spinner.enable_steady_tick(Duration::from_millis(120));
            spinner.set_message(doing.to_owned());
            spinner.inc(1);
        };
        let goal = Goal::new(self.max_error)
            .narrow(self.narrow)
            .files(|name| self.may_edit(name))
            .on_progress(progress);
        let tuning = self.study.study()?.tune(&goal);
        spinner.finish_and_clear();
        let tuning = tuning?;
        match &self.output {
            Some(path) if self.study.is_preset() => files::write_preset(file, &tuning, path)?,
            Some(path) => files::write_source(file, &tuning, path)?,
            None if self.write => files::write_in_place(&tuning)?,
            None => {}
        }
        console::write_if_open(if self.json {
            self.as_json(&tuning)
        } else {
            self.as_text(&tuning)
        });
        if tuning.other_error > self.max_error {
            console::warn(
                "on other samples the error is above the budget; tune on more inputs, or with a lower one",
            );
        }
        Ok(())
    }

    /// A preset's files and a source's own includes may change, but not a library's. `-o` writes one
    /// source, so only that one changes then.
    fn may_edit(&self, name: &str) -> bool {
        let scene = &self.study.scene;
        let real = |path: &Path| Path::new(".").join(path).canonicalize().ok();
        let is_under = |folder: &Path| {
            real(name.as_ref()).zip(real(folder)).is_some_and(|(it, top)| it.starts_with(top))
        };
        let is_own = self.output.is_none()
            && (is_under(scene.file.parent().unwrap_or(Path::new("")))
                || scene.vertex_file.as_deref() == Some(name.as_ref()));
        let is_of_library = scene.target.settings.includes.iter().any(|it| is_under(it));
        scene.file == Path::new(name)
            || name == "<stdin>"
            || !is_of_library && (is_own || self.study.is_preset())
    }

    fn as_text(&self, tuning: &Tuning) -> String {
        let mut text: String = tuning.revisions.iter().map(diff).collect();
        let [budget, before, after, other] =
            [self.max_error, tuning.errors[0], tuning.errors[1], tuning.other_error]
                .map(|it| Number::Float(it as f32));
        let ([own, against], [was, is]) =
            (self.study.profiles(), tuning.narrow_shares.map(|it| 100.0 * it));
        let _ = match tuning.changes.len() {
            0 => writeln!(
                text,
                "{own} against {against}: no change is needed or possible within {budget}"
            ),
            1 => writeln!(text, "\n{own} against {against}: 1 change meets the budget of {budget}"),
            many => writeln!(
                text,
                "\n{own} against {against}: {many} changes meet the budget of {budget}"
            ),
        };
        let _ = writeln!(text, "largest error: {after}, from {before}; on other samples {other}");
        let _ = writeln!(text, "operations in half or fixed: {is:.0}%, from {was:.0}%");
        text + "This holds for the inputs that were tried. Others may need more precision.\n"
    }

    fn as_json(&self, tuning: &Tuning) -> String {
        let error = |error: f64| json::tree(&Value::from(error as f32));
        let whole = json!({
            "profiles": self.study.profiles().map(|it| it.to_string()),
            "changes": tuning.changes.iter().map(json::change).collect::<Vec<_>>(),
            "error_before": error(tuning.errors[0]),
            "largest_error": error(tuning.errors[1]),
            "error_on_other_samples": error(tuning.other_error),
            "narrow_share_before": tuning.narrow_shares[0],
            "narrow_share": tuning.narrow_shares[1],
            "diff": tuning.revisions.iter().map(diff).collect::<String>(),
        });
        format!("{whole}\n")
    }
}

/// A unified diff. Tuning keeps each line in its place, so lines are compared by number.
fn diff(Revision { name, before, after, .. }: &Revision) -> String {
    let lines: Vec<_> = before.split_inclusive('\n').zip(after.split_inclusive('\n')).collect();
    let changed: Vec<_> = (0..lines.len()).filter(|&it| lines[it].0 != lines[it].1).collect();
    let mut text = format!("--- {name}\n+++ {name}\n");
    let marked = |mark: char, line: &str| match line.ends_with('\n') {
        true => format!("{mark}{line}"),
        false => format!("{mark}{line}\n\\ No newline at end of file\n"),
    };
    for hunk in changed.chunk_by(|a, b| b - a <= 2 * CONTEXT + 1) {
        let shown =
            hunk[0].saturating_sub(CONTEXT)..lines.len().min(hunk[hunk.len() - 1] + CONTEXT + 1);
        let _ = writeln!(text, "@@ -{0},{1} +{0},{1} @@", shown.start + 1, shown.len());
        for run in lines[shown].chunk_by(|a, b| (a.0 == a.1) == (b.0 == b.1)) {
            let is_kept = run[0].0 == run[0].1;
            text.extend(run.iter().map(|it| marked(if is_kept { ' ' } else { '-' }, it.0)));
            text.extend(run.iter().filter(|_| !is_kept).map(|it| marked('+', it.1)));
        }
    }
    text
}
