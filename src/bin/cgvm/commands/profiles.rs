//! `cgvm profiles`: the table of profiles.

use cgvm::{Integers, Precision, Profile, Result};
use serde_json::json;

use crate::output::{console, table};

/// List the profiles with their number formats and what they allow
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cgvm profiles\n  cgvm profiles --json")]
pub struct Arguments {
    /// Print the table as JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let rows: Vec<_> = Profile::all().map(row).collect();
        if !self.json {
            console::write(table::align(
                "",
                ["profile", "stage", "float", "half", "fixed", "int", "allows"],
                &rows,
            ));
            return Ok(());
        }
        let objects = Profile::all().zip(rows).map(|(profile, [name, stage, float, half, fixed, int, _])| {
            let allows: Vec<_> = profile.features().collect();
            json!({"name": name, "stage": stage, "float": float, "half": half, "fixed": fixed, "int": int, "allows": allows})
        });
        console::write_line(format_args!("{:#}", serde_json::Value::from_iter(objects)));
        Ok(())
    }
}

fn row(profile: Profile) -> [String; 7] {
    let [float, half, fixed] = [Precision::Float, Precision::Half, Precision::Fixed]
        .map(|of| profile.format(of).to_string());
    let int = integers(profile);
    let allows = profile.features().collect::<Vec<_>>().join(" ");
    [profile.name().into(), profile.stage().to_string(), float, half, fixed, int.into(), allows]
}

/// How a profile holds its integers.
pub fn integers(profile: Profile) -> &'static str {
    match profile.integers() {
        Integers::Floats => "in floats",
        Integers::Bits32 => "32 bits",
        _ => "as declared",
    }
}
