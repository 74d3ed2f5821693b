//! The flags that a document is checked with: those of the client's settings, or else its own.

use std::path::{Path, PathBuf};

use clap::ArgAction;
use serde_json::Value;

use super::uri;
use crate::commands::check;
use crate::protocol::{flags_of, parse_flags};

/// A comment that starts so gives its file flags.
const MARKER: &str = "cgvm:";

pub struct Settings {
    /// The folder that the client has open, where its relative paths start.
    root: PathBuf,
    flags: Vec<String>,
}

#[derive(clap::Args)]
#[command(mut_arg("profile", |profile| profile.action(ArgAction::Set)))]
struct Flags {
    #[command(flatten)]
    check: check::Arguments,
}

impl Settings {
    pub fn new(initialize: &Value) -> Self {
        let root =
            initialize["rootUri"].as_str().or(initialize["workspaceFolders"][0]["uri"].as_str());
        let mut settings =
            Self { root: root.map(uri::to_name).unwrap_or_default().into(), flags: Vec::new() };
        settings.change(&initialize["initializationOptions"]);
        settings
    }

    /// Takes the settings bare or in a section `cgvm`. Some clients send none, to say that some changed.
    pub fn change(&mut self, settings: &Value) {
        let own = settings.get("cgvm").unwrap_or(settings);
        if settings.as_object().is_some_and(|all| !all.is_empty()) {
            self.flags = anchored(flags_of(own, &[]), &self.root);
        }
    }

    /// The command line for a document. What is wrong in the settings or the comment is left out,
    /// and goes into `complaints`.
    pub fn arguments(
        &self,
        name: &str,
        text: &str,
        complaints: &mut Vec<String>,
    ) -> Result<check::Arguments, String> {
        let parse = |flags: &[String]| {
            let words = std::iter::once(name.to_owned()).chain(flags.iter().cloned());
            parse_flags::<Flags>(words).map(|it| it.check)
        };
        let comments = text.lines().filter_map(|line| line.trim_start().strip_prefix("//"));
        let own = comments.filter_map(|comment| comment.trim_start().strip_prefix(MARKER));
        let own = own.flat_map(str::split_whitespace).map(String::from).collect();
        let own = anchored(own, Path::new(name).parent().unwrap_or(&self.root));
        let mut flags = Vec::new();
        for (more, origin) in
            [(&own, "the `// cgvm:` comment"), (&self.flags, "the editor's settings")]
        {
            let all = [&flags[..], more].concat();
            match parse(&all) {
                Ok(_) => flags = all,
                Err(cause) => complaints.push(format!("in {origin}: {cause}")),
            }
        }
        parse(&flags)
    }
}

/// The flags, with the folder of each `-I` taken from `base`.
fn anchored(mut flags: Vec<String>, base: &Path) -> Vec<String> {
    let mut is_folder = false;
    for word in &mut flags {
        let attached = word.strip_prefix("-I").map(|rest| rest.trim_start_matches('='));
        let follows_flag = std::mem::replace(&mut is_folder, attached == Some(""));
        match attached {
            _ if follows_flag => *word = base.join(&word).display().to_string(),
            Some(folder) if !is_folder => *word = format!("-I{}", base.join(folder).display()),
            _ => {}
        }
    }
    flags
}
