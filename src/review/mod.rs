//! Whether an entry point fits its profile's hardware, and what in it is doubtful.
//!
//! An [`Entry`] comes in, which obeys the rules that running it needs. A [`Review`] goes out. It
//! never changes what the entry point does, and never keeps it from running.
//!
//! An estimate refuses a program only by the part of it that is trusted, because a false refusal is
//! worse than a miss. Between that and the limit there is a warning.

mod combiners;
mod cost;
mod doubts;
mod fit;
mod reached;
mod texture_stages;
mod unset;

use crate::engine::Entry;
use crate::error::{Diagnostic, Error, Location, Result};
use crate::ir::Trace;
use crate::profile::{Budget, Unapplied};
use crate::source::{self, Severity, Span, on_deep_stack};

/// What [`Entry::review`] is to look for.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReviewOptions {
    /// Profile options as NVIDIA's compiler takes them after `-po`, such as `NumTemps=16`.
    pub profile_options: Vec<String>,
    /// Also warn of each implicit conversion that drops a fraction or digits.
    pub strict: bool,
    /// Report what does not fit as warnings, for a program that is to run anyway.
    pub lenient: bool,
    /// Leave out the warnings of likely mistakes, so that a profile without limits costs no time.
    pub only_fit: bool,
}

/// What [`Entry::review`] has found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Review {
    /// An error for what the hardware cannot hold, and warnings. [`Entry::warnings`] are not repeated.
    pub diagnostics: Vec<Diagnostic>,
    /// The use of each resource. A profile that leaves resources to a later compiler has none.
    pub costs: Vec<Cost>,
}

/// How much of one resource an entry point uses.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cost {
    /// Such as `arithmetic instructions` or `samplers`.
    pub resource: &'static str,
    /// How many it uses.
    pub used: u32,
    /// How many the profile has, if it has a limit.
    pub limit: Option<u32>,
    /// Whether `used` is a count and no estimate.
    pub is_exact: bool,
    /// A place in each line that uses any, and how many it uses, the costliest first.
    pub lines: Vec<(Location, u32)>,
}

impl Entry {
    /// Counts its instructions and registers against its profile's limits, and looks for likely
    /// mistakes, as `cgvm check` does. It fails only for a malformed option.
    ///
    /// ```
    /// let source = "void main(out float4 a, out float4 b) { a = 0; b = 1; }";
    /// let entry = cgvm::Engine::new().profile("fp30".parse()?).compile(source)?.entry("main")?;
    /// let review = entry.review(&cgvm::ReviewOptions::default())?;
    /// let refusal = "profile fp30 has 1 colour output, and `main` needs 2";
    /// assert_eq!(review.diagnostics[0].message(), refusal);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn review(&self, options: &ReviewOptions) -> Result<Review> {
        let (budget, mut found) = budget(self, &options.profile_options)?;
        if options.only_fit && budget.instruction_set().is_none() {
            return Ok(Review {
                diagnostics: Diagnostic::all(self.program.sources(), found),
                costs: Vec::new(),
            });
        }
        let (module, sources) = (self.program.module(), self.program.sources());
        on_deep_stack(|| {
            let reached = reached::expressions(module, self.function);
            let mut costs = Vec::new();
            // Only a script can be large in this way, and a script has no limits to be held to.
            let trace = (!self.lowered.code.is_large)
                .then(|| Trace::new(module, self.function, &self.options));
            if let Some(Some(trace)) = trace {
                let fit = fit::Fit::new(self, &trace, &reached, budget);
                found.extend(fit.diagnostics());
                if !options.only_fit {
                    found.extend(unset::warnings(&trace, self.options.stage));
                }
                costs = fit.costs();
            } else if budget.instruction_set().is_some() {
                let message = "the program is too large for its resources to be counted";
                found.push(source::Diagnostic::warning(self.definition().span, message));
            }
            if !options.only_fit {
                found.extend(doubts::warnings(&self.program, &reached, options.strict));
            }
            if options.lenient {
                found.iter_mut().for_each(|it| it.severity = Severity::Warning);
            }
            Ok(Review { diagnostics: Diagnostic::all(sources, found), costs })
        })
    }
}

/// The limits of the entry point's profile, and a warning for each option that the profile lacks.
fn budget(entry: &Entry, options: &[String]) -> Result<(Budget, Vec<source::Diagnostic>)> {
    let (mut budget, mut warnings) = (Budget::new(entry.program.profile()), Vec::new());
    for option in options {
        let name = option.split('=').next().unwrap_or_default();
        match budget.apply(option) {
            Ok(()) => {}
            Err(Unapplied::NeedsNumber) => {
                return Err(Error::Input(format!(
                    "the profile option `{option}` needs a whole number, as in `{name}=32`"
                )));
            }
            Err(Unapplied::Unknown) => {
                let message =
                    format!("the option `{name}` is ignored in profile {}", budget.profile.name());
                let known: Vec<_> = budget.options().collect();
                let help = match &known[..] {
                    [] => "no option moves a limit of this profile".into(),
                    _ => format!("its limits move with `{}`", known.join("`, `")),
                };
                warnings.push(
                    source::Diagnostic::warning(Span::default(), message)
                        .with_help(help)
                        .numbered(6504),
                );
            }
        }
    }
    Ok((budget, warnings))
}
