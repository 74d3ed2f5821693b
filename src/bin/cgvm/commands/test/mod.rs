//! `cgvm test`: unit tests written in Cg.

mod junit;

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use cgvm::{Error, Profile, Program, Result, Signature};
use serde_json::json;

use crate::args::files;
use crate::args::flags::{self, Inputs, Settings};
use crate::output::{atomic, console};

/// The most that is kept of what one test prints.
const MAX_PRINTED_BYTES: usize = 1 << 20;

/// Run every `void test_*()` function in files and folders
#[derive(clap::Args)]
#[command(after_help = "\
A test fails when `assert(condition)` or `assert_near(a, b, tolerance)` does. Each starts with fresh globals.

Examples:
  cgvm test lighting.cg
  cgvm test shaders --profile vm,fp30,arbfp1
  cgvm test shaders --filter specular --junit report.xml")]
pub struct Arguments {
    /// Cg files, or folders to search for `.cg` files that hold tests
    #[arg(default_value = ".")]
    paths: Vec<PathBuf>,
    /// The profiles to run each test in, with commas between them
    #[arg(short, long, default_value = "vm", value_delimiter = ',', value_parser = flags::profile_parser())]
    #[arg(hide_possible_values = true)]
    profile: Vec<Profile>,
    /// Run only the tests whose names contain this text
    #[arg(short, long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    filter: String,
    /// Also write the results to a file as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    inputs: Inputs,
    /// Print one line of JSON for each test
    #[arg(long)]
    json: bool,
}

/// The tests of one file in one profile.
pub struct Suite {
    pub file: String,
    pub profile: Profile,
    pub cases: Vec<Case>,
}

pub struct Case {
    pub name: String,
    pub error: Option<Error>,
    pub printed: String,
    pub time: Duration,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let mut suites = Vec::new();
        for (file, text) in self.sources()? {
            suites
                .extend(self.profile.iter().map(|&profile| self.run_suite(&file, &text, profile)));
        }
        let cases = || suites.iter().flat_map(|suite| &suite.cases);
        let (count, failed) =
            (cases().count(), cases().filter(|case| case.error.is_some()).count());
        if let Some(path) = &self.junit {
            atomic::replace(path, |file| junit::write(&suites, file))?;
        }
        if count == 0 {
            let wanted = if self.filter.is_empty() {
                String::new()
            } else {
                format!(" with `{}` in its name", self.filter)
            };
            return Err(Error::Input(format!("there is no `void test_*()` function{wanted}")));
        }
        if !self.json {
            console::write_if_open(format_args!("{} passed, {failed} failed\n", count - failed));
        }
        if failed == 0 {
            Ok(())
        } else {
            Err(Error::Input(format!("{failed} of {count} tests failed")))
        }
    }

    /// The name and the text of each file.
    fn sources(&self) -> Result<Vec<(String, String)>> {
        let mut sources = Vec::new();
        for path in &self.paths {
            if !path.is_dir() {
                sources.push(flags::read_source(path)?);
                continue;
            }
            // A folder also holds shaders that compile only with other flags.
            for file in files::under(path, &["cg"])? {
                sources.extend(
                    Some(flags::read_source(&file)?).filter(|(_, text)| text.contains("test_")),
                );
            }
        }
        Ok(sources)
    }

    fn run_suite(&self, file: &str, text: &str, profile: Profile) -> Suite {
        let printed = Arc::new(Mutex::new(String::new()));
        let sink = Arc::clone(&printed);
        let engine = crate::commands::run::watchful(self.settings.engine(profile), false).on_print(
            move |more| {
                let mut printed = sink.lock().unwrap_or_else(PoisonError::into_inner);
                if printed.len() < MAX_PRINTED_BYTES {
                    printed.push_str(&more.text);
                }
            },
        );
        let mut suite = Suite {
            file: file.to_owned(),
            profile: self.settings.adjust(profile),
            cases: Vec::new(),
        };
        let mut record = |name: &str, start: Instant, outcome: Result<()>| {
            let printed =
                std::mem::take(&mut *printed.lock().unwrap_or_else(PoisonError::into_inner));
            let case = Case {
                name: name.to_owned(),
                error: outcome.err(),
                printed,
                time: start.elapsed(),
            };
            self.show(&suite, &case);
            suite.cases.push(case);
        };
        let start = Instant::now();
        match engine.compile_named(file, text) {
            Err(error) => record("(compiling)", start, Err(error)),
            Ok(program) => {
                console::report(program.warnings());
                for test in program.functions().iter().filter(|function| self.is_chosen(function)) {
                    record(&test.name, Instant::now(), self.run_test(&program, &test.name));
                }
            }
        }
        suite
    }

    fn is_chosen(&self, function: &Signature) -> bool {
        if !function.name.starts_with("test_") || !function.name.contains(&self.filter) {
            return false;
        }
        let is_test = function.parameters.is_empty() && function.result.ty.is_void();
        if !is_test {
            console::warn(format_args!(
                "`{}` is not run: a test takes nothing and returns `void`",
                function.name
            ));
        }
        is_test
    }

    fn run_test(&self, program: &Program, name: &str) -> Result<()> {
        let mut instance = program.instance()?;
        self.inputs.apply(&mut instance)?;
        match instance.call_named(name, &[])?.discarded {
            true => Err(Error::Input(format!("`{name}` ended early in `discard`"))),
            false => Ok(()),
        }
    }

    fn show(&self, Suite { file, profile, .. }: &Suite, Case { name, error, printed, .. }: &Case) {
        if self.json {
            let failure = error.as_ref().map(|error| error.render(false));
            let (profile, passed) = (profile.to_string(), error.is_none());
            let line = json!({"file": file, "profile": profile, "name": name, "passed": passed, "failure": failure, "printed": printed});
            console::write_if_open(format_args!("{line}\n"));
            return;
        }
        let verdict = if error.is_some() { "FAILED" } else { "ok" };
        let lines: String = printed.lines().map(|line| format!("       | {line}\n")).collect();
        console::write_if_open(format_args!("{verdict:6} {name} ({file}, {profile})\n{lines}"));
        if let Some(error) = error {
            console::fail(error);
        }
    }
}
