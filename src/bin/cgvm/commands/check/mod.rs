//! `cgvm check`: whether programs suit profiles.
//!
//! Files, folders and profiles come in. `subjects` finds the programs of each file, and each gets a
//! `Verdict` in each profile. One file's failure never keeps another from being checked.

mod cgc;
mod subjects;
mod verdict;

use std::collections::HashSet;
use std::path::PathBuf;

pub use cgc::translate_cgc_flags;
use cgvm::{Error, Profile, Result, Severity};
use subjects::{Demand, Subject};
use verdict::Verdict;

use crate::args::files;
use crate::args::flags::{self, EntryPoint, Settings, Target};
use crate::output::console;

/// Compile programs and report what their profiles refuse
#[derive(clap::Args)]
#[command(after_help = "\
NVIDIA's spellings -profile, -entry, -noentry and -nowarn work too. Its flags that only tune the
generated assembly are accepted and change nothing.

Examples:
  cgvm check shader.cg --profile arbfp1 --entry main_fragment
  cgvm check shaders --profile ps_2_0,arbfp1,fp40
  cgvm check -profile vs_2_0 -entry skin -DBONES=4 -Iinclude skin.cg
  cgvm check effect.cgfx --technique Bumpy
  cgvm check -E shader.cg")]
#[command(mut_arg("file", |file| file.index(1).help("A file, a folder, or `-` for standard input")))]
pub struct Arguments {
    #[command(flatten)]
    entry_point: EntryPoint,
    /// More files and folders
    #[arg(index = 2, value_name = "FILE")]
    more: Vec<PathBuf>,
    /// The profiles to check against, with commas between them; `cgvm profiles` lists them
    #[arg(short, long, value_delimiter = ',', value_parser = flags::profile_parser())]
    #[arg(hide_possible_values = true)]
    profile: Vec<Profile>,
    #[command(flatten)]
    settings: Settings,
    /// Check the declarations without choosing an entry point
    #[arg(long)]
    noentry: bool,
    /// Only preprocess, and print the result
    #[arg(short = 'E', conflicts_with = "json")]
    preprocess: bool,
    /// Show no warnings
    #[arg(long)]
    nowarn: bool,
    /// Fail if there is a warning
    #[arg(long)]
    deny_warnings: bool,
    /// Also print the verdicts and the messages as JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let files = self.files()?;
        if self.preprocess {
            let engine = self.targets()[0].engine();
            return files.iter().try_for_each(|(path, _)| {
                let (name, text) = flags::read_source(path)?;
                engine.preprocess(&name, &text).map(console::write)
            });
        }
        let verdicts: Vec<_> =
            files.into_iter().flat_map(|(path, demand)| self.check(path, demand)).collect();
        self.conclude(verdicts)
    }

    fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        std::iter::once(&self.entry_point.file).chain(&self.more)
    }

    fn files(&self) -> Result<Vec<(PathBuf, Demand)>> {
        let demand = |usual| if self.noentry { Demand::Declarations } else { usual };
        let mut files = Vec::new();
        for path in self.paths() {
            if !path.is_dir() {
                files.push((path.clone(), demand(Demand::Entry)));
                continue;
            }
            let found = files::under(path, subjects::EXTENSIONS)?;
            if found.is_empty() {
                let (folder, kinds) = (path.display(), subjects::EXTENSIONS.join("`, `."));
                return Err(Error::Input(format!("`{folder}` holds no `.{kinds}` file")));
            }
            files.extend(found.into_iter().map(|path| (path, demand(Demand::EntryIfAny))));
        }
        Ok(files)
    }

    /// One for each profile, and at least one.
    fn targets(&self) -> Vec<Target> {
        let target = |profile| Target { profile, settings: self.settings.clone() };
        match &self.profile[..] {
            [] => vec![target(None)],
            profiles => profiles.iter().map(|&profile| target(Some(profile))).collect(),
        }
    }

    /// The verdict on each program of a file in each profile.
    fn check(&self, path: PathBuf, demand: Demand) -> Vec<Verdict> {
        let source = flags::read_source(&path);
        let file = source.as_ref().map_or(path.display().to_string(), |(name, _)| name.clone());
        let choice = EntryPoint { file: path, ..self.entry_point.clone() };
        let mut verdicts = Vec::new();
        for target in self.targets() {
            let subjects = match &source {
                Ok(source) => subjects::find(&target.engine(), &choice, source, demand),
                Err(error) => {
                    let compiled = Err(Error::Input(error.to_string()));
                    vec![Subject { name: String::new(), compiled }]
                }
            };
            for subject in subjects {
                let mut verdict = Verdict::new(&file, target.profile.unwrap_or_default(), subject);
                verdict.diagnostics.retain(|it| !self.nowarn || it.severity() == Severity::Error);
                verdicts.push(verdict);
            }
        }
        verdicts
    }

    /// Shows the verdicts, and fails if any is a refusal.
    fn conclude(&self, mut verdicts: Vec<Verdict>) -> Result<()> {
        let refused = verdicts.iter().filter(|it| !it.is_accepted()).count();
        let is_denied =
            self.deny_warnings && verdicts.iter().any(|it| it.count(Severity::Warning) > 0);
        if self.json {
            let json = verdict::json(&verdicts, refused == 0 && !is_denied);
            console::write_if_open(format_args!("{json}\n"));
        }
        let has_table = self.profile.len() > 1 || self.paths().any(|path| path.is_dir());
        if let ([_], 1, false) = (&verdicts[..], refused, has_table) {
            let Verdict { diagnostics, failure, .. } = verdicts.remove(0);
            return Err(failure.unwrap_or(Error::Compile(diagnostics)));
        }
        show_messages(&verdicts);
        if has_table && !self.json {
            let profiles: Vec<_> =
                self.targets().iter().map(|it| it.profile.unwrap_or_default()).collect();
            console::write_if_open(verdict::table(&verdicts, &profiles));
        }
        match (refused, is_denied) {
            (0, false) => Ok(()),
            (0, true) => Err(Error::Input("there are warnings, and they are denied".into())),
            _ => Err(Error::Input(format!("{refused} of {} checks failed", verdicts.len()))),
        }
    }
}

/// Shows each message once, although several profiles or programs may have given it.
fn show_messages(verdicts: &[Verdict]) {
    let mut shown = HashSet::new();
    for verdict in verdicts {
        console::report(verdict.diagnostics.iter().filter(|it| shown.insert(it.to_string())));
        if let Some(failure) = verdict.failure.as_ref().filter(|it| shown.insert(it.to_string())) {
            console::fail(failure);
        }
    }
}
