//! `cgvm check`: whether programs suit profiles.
//!
//! Files, folders and profiles come in. `subjects` finds the programs of each file, and each gets a
//! `Verdict` in each profile. One file's failure never keeps another from being checked.

mod cgc;
mod cost;
mod diagnosis;
mod preprocess;
mod subjects;
mod verdict;

use std::collections::HashSet;
use std::io::Write;
use std::path::PathBuf;

pub use cgc::translate_cgc_flags;
use cgvm::{Diagnostic, Engine, Error, Profile, Result, ReviewOptions, Severity};
pub use diagnosis::Diagnosis;
use preprocess::Preprocessing;
use subjects::{Demand, Subject};
use verdict::Verdict;

use crate::args::files;
use crate::args::flags::{self, EntryPoint, Settings, Target};
use crate::output::{atomic, console};

/// Say whether programs fit profiles, and warn of likely mistakes
#[derive(clap::Args)]
#[command(after_help = "\
The long flags that NVIDIA's cgc has also work with one dash, as -profile, -po and -MF. Its flags
that only tune the generated assembly are accepted and change nothing.

Examples:
  cgvm check shader.cg --profile arbfp1 --entry main_fragment
  cgvm check shaders --profile ps_2_0,arbfp1,fp40
  cgvm check shader.cg --profile ps_2_x --cost -po NumInstructionSlots=96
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
    /// Move a limit of the profile, as NumInstructionSlots=96 or NumTemps=16
    #[arg(long, alias = "profileopts", value_name = "OPTION", value_delimiter = ',')]
    po: Vec<String>,
    /// Show each resource beside its limit, and the lines that use the most
    #[arg(long)]
    cost: bool,
    /// Also warn of implicit conversions that drop a fraction or digits
    #[arg(long, overrides_with = "nostrict")]
    strict: bool,
    #[arg(long, hide = true)]
    nostrict: bool,
    /// Read `technique`, `pass`, `compile` and `sampler_state` as ordinary names
    #[arg(long, overrides_with = "fx")]
    nofx: bool,
    #[arg(long, hide = true)]
    fx: bool,
    /// Show no warnings, or none with these numbers of NVIDIA's
    #[arg(long, value_name = "N,N", num_args = 0.., require_equals = true, value_delimiter = ',')]
    nowarn: Option<Vec<u16>>,
    /// Fail if there is a warning
    #[arg(long)]
    deny_warnings: bool,
    /// Write the messages to this file instead of standard error
    #[arg(short, value_name = "FILE")]
    listing: Option<PathBuf>,
    /// Start the messages with cgvm's version
    #[arg(short, long)]
    version: bool,
    /// Also print the verdicts and the messages as JSON
    #[arg(long)]
    json: bool,
    #[arg(long, hide = true, value_parser = cgc::refuse)]
    cgc_flag: Vec<String>,
    #[command(flatten)]
    preprocessing: Preprocessing,
}

const VERSION: &str = concat!("cgvm ", env!("CARGO_PKG_VERSION"), "\n");

impl Arguments {
    pub fn run(self) -> Result<()> {
        if self.version && self.listing.is_none() {
            console::remark(VERSION);
        }
        let files = self.files()?;
        self.preprocessing.run(&self.targets()[0], files.iter().map(|(path, _)| path.as_path()))?;
        if self.preprocessing.is_instead() {
            return Ok(());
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

    fn engine(&self, target: &Target) -> Engine {
        self.preprocessing.engine(target).0.effects(!self.nofx)
    }

    /// The verdict on each program of a file in each profile.
    fn check(&self, path: PathBuf, demand: Demand) -> Vec<Verdict> {
        let (source, file) = (flags::read_source(&path), path.display().to_string());
        let choice = EntryPoint { file: path, ..self.entry_point.clone() };
        let of_target = |target: &Target| match &source {
            Ok(source) => self.verdicts(&self.engine(target), target, &choice, source, demand),
            Err(error) => {
                let compiled = Err(Error::Input(error.to_string()));
                vec![self.verdict(&file, target, Subject { name: String::new(), compiled })]
            }
        };
        self.targets().iter().flat_map(of_target).collect()
    }

    fn verdicts(
        &self,
        engine: &Engine,
        target: &Target,
        choice: &EntryPoint,
        source: &(String, String),
        demand: Demand,
    ) -> Vec<Verdict> {
        let subjects = subjects::find(engine, choice, source, demand);
        subjects.into_iter().map(|subject| self.verdict(&source.0, target, subject)).collect()
    }

    fn verdict(&self, file: &str, target: &Target, subject: Subject) -> Verdict {
        let mut options = ReviewOptions::default();
        (options.profile_options, options.strict) = (self.po.clone(), self.strict);
        let mut verdict = Verdict::new(file, target.profile.unwrap_or_default(), subject, &options);
        verdict.diagnostics.retain(|it| !self.hides(it));
        verdict
    }

    fn hides(&self, diagnostic: &Diagnostic) -> bool {
        let is_listed = |numbers: &Vec<u16>| {
            numbers.is_empty() || diagnostic.number().is_some_and(|it| numbers.contains(&it))
        };
        diagnostic.severity() == Severity::Warning && self.nowarn.as_ref().is_some_and(is_listed)
    }

    /// Shows the verdicts, and fails if any is a refusal.
    fn conclude(&self, mut verdicts: Vec<Verdict>) -> Result<()> {
        let refused = verdicts.iter().filter(|it| !it.is_accepted()).count();
        let is_denied =
            self.deny_warnings && verdicts.iter().any(|it| it.count(Severity::Warning) > 0);
        if self.json {
            let json = verdict::json(&verdicts, refused == 0 && !is_denied, self.cost);
            console::write_if_open(format_args!("{json}\n"));
        } else if self.cost {
            console::write_if_open(String::from_iter(verdicts.iter().map(cost::table)));
        }
        let has_table = self.profile.len() > 1 || self.paths().any(|path| path.is_dir());
        if let ([_], 1, false, None) = (&verdicts[..], refused, has_table, &self.listing) {
            let Verdict { diagnostics, failure, .. } = verdicts.remove(0);
            return Err(failure.unwrap_or(Error::Compile(diagnostics)));
        }
        self.show_messages(&verdicts)?;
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

    /// Shows each message once, although several profiles or programs may have given it.
    fn show_messages(&self, verdicts: &[Verdict]) -> Result<()> {
        let colour = self.listing.is_none() && console::has_colour(&std::io::stderr());
        let messages = verdicts.iter().flat_map(|verdict| {
            let placed = verdict.diagnostics.iter().map(|it| it.render(colour) + "\n\n");
            placed.chain(verdict.failure.iter().map(|it| it.render(colour) + "\n"))
        });
        let mut shown = HashSet::new();
        let text: String = messages.filter(|message| shown.insert(message.clone())).collect();
        let Some(listing) = &self.listing else {
            console::remark(text);
            return Ok(());
        };
        atomic::replace(listing, |file| {
            write!(file, "{}{text}", if self.version { VERSION } else { "" })
        })
    }
}
