//! `cgvm compare`: where, and by how much, two profiles differ.

use std::fmt::Write;
use std::path::PathBuf;

use cgvm::{
    Blame, Entry, Error, Format, Instance, Invocation, Number, Precision, Profile, Report, Result,
    Value, Worst,
};
use serde_json::json;

use crate::args::flags::{self, EntryPoint, Inputs, Target};
use crate::args::textures::Origin;
use crate::output::{console, json, pictures, table};
use crate::rows::{self, Decimal};

/// How many lines the text lists. JSON has them all.
const LINES_LISTED: usize = 10;

/// Run a program under two profiles or precisions, and rank the lines that make them differ
#[derive(clap::Args)]
#[command(after_help = "\
`--profile` and `--precision` make one side, and `--against` and `--against-precision` the other.

Examples:
  cgvm compare water.cg --profile fp30 --against gp5fp --set time=3000.3
  cgvm compare water.cg --profile glslf --precision half=fp16 --size 512x512 -o both.png
  cgvm compare light.cg --profile ps_2_0 --input normals.csv --max-error 0.01")]
pub struct Arguments {
    #[command(flatten)]
    entry_point: EntryPoint,
    #[command(flatten)]
    target: Target,
    /// The other profile [default: the same one, with every type in fp32]
    #[arg(short, long, value_name = "PROFILE", value_parser = flags::profile_parser(), ignore_case = true, hide_possible_values = true)]
    against: Option<Profile>,
    /// As `--precision`, for the other profile
    #[arg(long, value_name = "TYPE=FORMAT", value_parser = flags::parse_precision, value_delimiter = ',')]
    against_precision: Vec<(Precision, Format)>,
    #[command(flatten)]
    inputs: Inputs,
    /// Compare each row of a CSV or JSON Lines file, or of `-`
    #[arg(short, long, value_name = "FILE", conflicts_with = "size")]
    input: Option<PathBuf>,
    /// The decimal mark of the CSV input [default: what its first rows show]
    #[arg(long, requires = "input")]
    decimal: Option<Decimal>,
    /// Compare each pixel of a picture, drawn as `cgvm render` draws a quad
    #[arg(long, value_name = "WxH", value_parser = pictures::parse_size)]
    size: Option<(u32, u32)>,
    /// Write both pictures beside a heat map of the error
    #[arg(short, long, value_name = "FILE", requires = "size")]
    output: Option<PathBuf>,
    /// Exit with status 1 if the largest error is above this
    #[arg(long, value_name = "ERROR", value_parser = parse_bound)]
    max_error: Option<f64>,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
}

fn parse_bound(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&bound| bound >= 0.0).ok_or("expected a number that is not negative")
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let entry = self.entry_point.compile(&self.target.engine())?;
        let profiles = [entry.program().profile(), self.other_profile(entry.program().profile())];
        let other = self.entry_point.find(&entry.program().with_profile(profiles[1])?)?;
        let profiles = [profiles[0], other.program().profile()];
        let (mut first, mut second) = (self.instance(&entry)?, self.instance(&other)?);
        let report = match (&self.input, self.size) {
            (Some(input), _) => {
                rows::compare(input, self.decimal, &entry, [&mut first, &mut second])?
            }
            (None, Some((width, height))) => {
                let (report, picture) = first.compare_pictures(&mut second, width, height)?;
                flags::warn_of_unset(first.unset());
                self.output.iter().try_for_each(|path| pictures::write_picture(path, &picture))?;
                report
            }
            (None, None) => {
                flags::warn_of_unset(first.unset());
                first.compare(&mut second)?
            }
        };
        console::write_if_open(if self.json {
            as_json(&report, profiles)
        } else {
            as_text(&report, profiles)
        });
        match self.max_error {
            Some(bound) if report.largest > bound => Err(Error::Input(format!(
                "the largest error, {}, is above the `--max-error` of {bound}",
                number(report.largest)
            ))),
            _ => Ok(()),
        }
    }

    fn other_profile(&self, first: Profile) -> Profile {
        let exact =
            [Precision::Float, Precision::Half, Precision::Fixed].map(|of| (of, Format::Fp32));
        let formats =
            exact.iter().filter(|_| self.against.is_none()).chain(&self.against_precision);
        formats.fold(self.against.unwrap_or(first), |profile, &(of, format)| {
            profile.with_format(of, format)
        })
    }

    fn instance(&self, entry: &Entry) -> Result<Instance> {
        let mut instance = entry.instance()?;
        self.inputs.apply_from(
            &mut instance,
            if self.size.is_some() { Origin::Bottom } else { Origin::Top },
        )?;
        Ok(instance)
    }
}

fn number(error: f64) -> Number {
    Number::Float(error as f32)
}

fn place(line: &Blame) -> String {
    format!("{}:{}", line.location.file, line.location.line)
}

fn as_text(report: &Report, [first, second]: [Profile; 2]) -> String {
    let Report { invocations, differing, infinite, .. } = *report;
    let mut text = format!("{first} against {second}: ");
    let _ = match (invocations, differing) {
        (1, 0) => writeln!(text, "the results are the same"),
        (1, _) => writeln!(text, "the results differ"),
        _ => writeln!(text, "{differing} of {invocations} results differ"),
    };
    let _ = writeln!(text, "largest error: {}", number(report.largest));
    let _ = match infinite {
        0 => writeln!(text, "mean error: {}", number(report.mean)),
        _ if infinite == invocations => writeln!(text, "mean error: inf"),
        _ => writeln!(text, "mean error: {}, apart from {infinite} infinite", number(report.mean)),
    };
    if let Some(Worst { invocation, inputs, output, values, .. }) = &report.worst {
        if *invocation != Invocation::Single {
            let inputs: String =
                inputs.iter().map(|(name, value)| format!(", {name} = {value}")).collect();
            let _ = writeln!(text, "worst input: {invocation}{inputs}");
        }
        for (profile, value) in [first, second].iter().zip(values) {
            let _ = match value {
                Some(value) => writeln!(text, "  {profile}: {output} = {value}"),
                None => writeln!(text, "  {profile}: discarded"),
            };
        }
    }
    let row = |line: &Blame| {
        let cause = if line.detail.is_empty() {
            line.cause.to_string()
        } else {
            format!("{}: {}", line.cause, line.detail)
        };
        [
            place(line),
            format!("{:.0}%", 100.0 * line.share),
            cause,
            line.source.chars().take(100).collect(),
        ]
    };
    let rows: Vec<_> = report.blame.iter().take(LINES_LISTED).map(row).collect();
    if !rows.is_empty() {
        text += &format!("\n{}", table::align("", ["line", "blame", "cause", "source"], &rows));
    }
    text
}

fn as_json(report: &Report, profiles: [Profile; 2]) -> String {
    let error = |error: f64| json::tree(&Value::from(error as f32));
    let worst = report.worst.as_ref().map(|worst| {
        let inputs: serde_json::Map<_, _> = worst.inputs.iter().map(|(name, it)| (name.clone(), json::tree(it))).collect();
        let values = worst.values.each_ref().map(|it| it.as_ref().map(json::tree));
        json!({ "invocation": worst.invocation.to_string(), "inputs": inputs, "output": worst.output, "values": values })
    });
    let line = |it: &Blame| {
        json!({ "place": place(it), "file": it.location.file, "line": it.location.line, "share": it.share,
            "cause": it.cause.to_string(), "detail": it.detail, "source": it.source })
    };
    let whole = json!({
        "profiles": profiles.map(|it| it.to_string()),
        "invocations": report.invocations,
        "differing": report.differing,
        "infinite": report.infinite,
        "largest_error": error(report.largest),
        "mean_error": error(report.mean),
        "worst": worst,
        "lines": report.blame.iter().map(line).collect::<Vec<_>>(),
    });
    format!("{whole}\n")
}
