//! `check -E` and `check -M`: the text after preprocessing, and the files that went into it.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use cgvm::{Engine, Include, IncludeResolver, Result};

use crate::args::flags::{self, Target};
use crate::args::watch;
use crate::output::{atomic, console};

/// The flags are those of `cgc`, which has them from `gcc`.
#[derive(clap::Args)]
#[command(next_help_heading = "Preprocessing")]
#[command(group(clap::ArgGroup::new("instead").multiple(true).conflicts_with_all(["json", "cost"])))]
#[command(group(clap::ArgGroup::new("rules").multiple(true)))]
pub struct Preprocessing {
    /// Only preprocess, and print the result
    #[arg(short = 'E', group = "instead")]
    text: bool,
    /// With -E, keep comments
    #[arg(short = 'C')]
    comments: bool,
    /// With -E, write no `#line`, which is also the default
    #[arg(short = 'P')]
    no_lines: bool,
    /// Only print a rule for `make` that lists the included files
    #[arg(short = 'M', long = "MM", groups = ["instead", "rules"])]
    rule: bool,
    /// Check, and also write that rule to a file named as the source, with `.d`
    #[arg(long = "MD", alias = "MMD", group = "rules")]
    rule_too: bool,
    /// Write the rule to this file
    #[arg(long = "MF", value_name = "FILE", requires = "rules")]
    rule_file: Option<PathBuf>,
    /// A target of the rule [default: the source's name, with `.o`]
    #[arg(long = "MT", value_name = "TARGET", requires = "rules")]
    targets: Vec<String>,
    /// The same, with the characters quoted that `make` would read
    #[arg(long = "MQ", value_name = "TARGET", requires = "rules")]
    quoted_targets: Vec<String>,
    /// Add an empty rule for each included file
    #[arg(long = "MP", requires = "rules")]
    phony: bool,
    /// Take an included file that is missing for one that is yet to be made
    #[arg(long = "MG")]
    generated: bool,
    /// Write what -E or -M prints to this file
    #[arg(short, value_name = "FILE", requires = "instead")]
    output: Option<PathBuf>,
}

type Included = Arc<Mutex<Vec<String>>>;

impl Preprocessing {
    /// Whether it takes the place of checking.
    pub fn is_instead(&self) -> bool {
        self.text || self.rule
    }

    /// The target's engine with these flags, and the list to which it adds each file that it includes.
    pub fn engine(&self, target: &Target) -> (Engine, Included) {
        let (files, included) = (watch::resolver(&target.settings.includes), Included::default());
        let (list, forgives) = (Arc::clone(&included), self.generated);
        let resolver = move |path: &str, includer: &str| {
            let include = match files.resolve(path, includer) {
                Err(_) if forgives => Include::new(path, ""),
                found => found?,
            };
            let mut list = list.lock().unwrap_or_else(PoisonError::into_inner);
            if !list.contains(&include.name) {
                list.push(include.name.clone());
            }
            Ok(include)
        };
        (target.engine().includes(resolver).keep_comments(self.comments), included)
    }

    /// Writes what the flags ask for, which may be nothing.
    pub fn run<'a>(&self, target: &Target, paths: impl Iterator<Item = &'a Path>) -> Result<()> {
        let (mut printed, mut rules) = (String::new(), String::new());
        for path in paths.filter(|_| self.is_instead() || self.rule_too) {
            let ((engine, included), (name, source)) =
                (self.engine(target), flags::read_source(path)?);
            let text = engine.preprocess(&name, &source)?;
            let included = included.lock().unwrap_or_else(PoisonError::into_inner);
            let rule = self.rule_for(path, &included);
            match (self.rule, self.rule_file.is_some()) {
                (_, true) => rules += &rule,
                (true, false) => printed += &rule,
                (false, false) if self.rule_too => write(&renamed(path, "d"), &rule)?,
                (false, false) => {}
            }
            if self.text && !self.rule {
                printed += &text;
            }
        }
        self.rule_file.iter().try_for_each(|file| write(file, &rules))?;
        match &self.output {
            Some(file) => write(file, &printed)?,
            None => console::write(printed),
        }
        Ok(())
    }

    fn rule_for(&self, source: &Path, included: &[String]) -> String {
        let mut targets = self.targets.clone();
        targets.extend(self.quoted_targets.iter().map(|target| quote(target)));
        if targets.is_empty() {
            targets.push(quote(&renamed(source, "o").to_string_lossy()));
        }
        let included: Vec<_> = included.iter().map(|name| quote(name)).collect();
        let needs = [&[quote(&source.to_string_lossy())], &included[..]].concat().join(" ");
        let phony = included.iter().filter(|_| self.phony).map(|name| format!("\n{name}:\n"));
        format!("{}: {needs}\n{}", targets.join(" "), String::from_iter(phony))
    }
}

/// The file's name without its folder, and with another extension.
fn renamed(path: &Path, extension: &str) -> PathBuf {
    Path::new(path.file_name().unwrap_or_default()).with_extension(extension)
}

/// A name as `make` must be given it.
fn quote(name: &str) -> String {
    name.replace('$', "$$").replace(' ', "\\ ").replace('#', "\\#")
}

fn write(path: &Path, text: &str) -> Result<()> {
    atomic::replace(path, |file| file.write_all(text.as_bytes()))
}
