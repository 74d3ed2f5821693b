//! Turns a client's settings into flags, so that they mean what the command line's do.

use clap::{Args, Command};
use serde_json::Value;

/// The settings that both protocols have, each with its flag.
const SHARED: &[(&str, &str)] = &[
    ("profile", "--profile"),
    ("precision", "--precision"),
    ("dialect", "--dialect"),
    ("entry", "--entry"),
    ("stage", "--stage"),
    ("technique", "--technique"),
    ("pass", "--pass"),
    ("keywords", "--keyword"),
    ("defines", "-D"),
    ("includePaths", "-I"),
];

/// The flags for the shared settings and for `more`, and then the words of `args`. A list repeats
/// its flag, an object gives `NAME=VALUE` for each member, and an empty setting gives nothing.
pub fn flags_of(settings: &Value, more: &[(&str, &str)]) -> Vec<String> {
    let flagged = SHARED.iter().chain(more).flat_map(|(key, flag)| {
        let words = words_of(&settings[key]);
        // A later `--profile` replaces an earlier one, so several go in one.
        let words = if *key == "profile" { vec![words.join(",")] } else { words };
        words.into_iter().filter(|word| !word.is_empty()).map(move |word| format!("{flag}={word}"))
    });
    flagged.chain(words_of(&settings["args"])).collect()
}

fn words_of(value: &Value) -> Vec<String> {
    match value {
        Value::Null => Vec::new(),
        Value::String(text) => vec![text.clone()],
        Value::Array(all) => all.iter().flat_map(words_of).collect(),
        Value::Object(all) => {
            all.iter().map(|(name, it)| format!("{name}={}", words_of(it).join(","))).collect()
        }
        other => vec![other.to_string()],
    }
}

/// Parses a command's words. Of a flag that is given twice and takes one value, the later counts.
pub fn parse_flags<T: Args>(words: impl IntoIterator<Item = String>) -> Result<T, String> {
    let command = Command::new("cgvm").no_binary_name(true).args_override_self(true);
    let matches = T::augment_args(command.disable_help_flag(true)).try_get_matches_from(words);
    matches.and_then(|matches| T::from_arg_matches(&matches)).map_err(|error| {
        let report = error.to_string();
        let cause = report.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        cause.split_whitespace().collect::<Vec<_>>().join(" ")
    })
}
