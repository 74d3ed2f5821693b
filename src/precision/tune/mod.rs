//! Searches for the types that meet a budget of error.
//!
//! A [`Study`] and a [`Goal`] come in, and revised source text goes out. `knobs` finds the places
//! where a type can change, `usage` says how much arithmetic hangs on each, and `search` turns them.
//! Only type names change and casts are added, so comments, layout and line numbers stay.

mod knobs;
mod search;
mod usage;

use std::fmt;

use self::knobs::Knobs;
use self::search::Search;
use self::usage::Usage;
use super::study::Study;
use super::{Change, Report};
use crate::error::{Error, Result};
use crate::profile::{Format, Precision};
use crate::value::Number;

/// How often the samples that a result fails on are added to the search.
const MAX_ROUNDS: u32 = 3;
/// The most programs that one search compiles and measures.
const MAX_TRIALS: usize = 2000;
/// Advice is given only if it has at most this many changes.
const MOST_ADVISED: usize = 3;

/// What [`Study::tune`] is to reach.
#[must_use]
pub struct Goal<'a> {
    max_error: f64,
    narrows: bool,
    may_edit: Box<dyn Fn(&str) -> bool + 'a>,
    progress: Box<dyn Fn(&str) + 'a>,
}

impl<'a> Goal<'a> {
    /// As few widenings as keep the largest error within `max_error`.
    pub fn new(max_error: f64) -> Self {
        Self { max_error, narrows: false, may_edit: Box::new(|_| true), progress: Box::new(|_| {}) }
    }

    /// Also turns as much `float` into `half` as the budget allows, first where most operations gain.
    pub fn narrow(self, narrows: bool) -> Self {
        Self { narrows, ..self }
    }

    /// Changes only the source files whose names pass a test.
    pub fn files(self, may_edit: impl Fn(&str) -> bool + 'a) -> Self {
        Self { may_edit: Box::new(may_edit), ..self }
    }

    /// Has a closure told what the search is doing, before each program that it measures.
    #[doc(hidden)]
    pub fn on_progress(self, progress: impl Fn(&str) + 'a) -> Self {
        Self { progress: Box::new(progress), ..self }
    }
}

impl fmt::Debug for Goal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Goal")
            .field("max_error", &self.max_error)
            .field("narrows", &self.narrows)
            .finish_non_exhaustive()
    }
}

/// Source that meets a budget on the inputs that were tried.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tuning {
    /// In the order of the files and their lines.
    pub changes: Vec<Change>,
    /// The files that change.
    pub revisions: Vec<Revision>,
    /// The names of all the source files that were read.
    pub files: Vec<String>,
    /// The largest error before and after, on the study's own inputs.
    pub errors: [f64; 2],
    /// The largest error afterwards on other samples, which the search did not see.
    pub other_error: f64,
    /// The share of the real operations that are in `half` or `fixed`, before and after. It counts
    /// the fragment programs if there are any, with calls inlined and each loop's body once.
    pub narrow_shares: [f64; 2],
}

/// A source file before and after tuning. Both have the same number of lines.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Revision {
    /// The name that it was compiled or included under.
    pub name: String,
    /// Its text as [`decode_text`](crate::decode_text) gave it.
    pub before: String,
    /// That text with the changes.
    pub after: String,
}

impl Revision {
    /// The file's bytes with the changes, in their own encoding and with their own line ends. It is
    /// an error if they are no longer the text that was tuned.
    pub fn apply(&self, bytes: &[u8]) -> Result<Vec<u8>> {
        crate::source::revise_lines(bytes, &self.before, &self.after)
            .ok_or_else(|| Error::Input(format!("`{}` has changed since it was read", self.name)))
    }
}

impl Study<'_> {
    /// Searches for types that meet a goal on the engine's own side. It is an error if none do.
    pub fn tune(&self, goal: &Goal) -> Result<Tuning> {
        let mut search = Search::new(self, goal, MAX_TRIALS)?;
        let half = search.profile.format(Precision::Half);
        if goal.narrows && half.rank() >= Format::Fp32Flushed.rank() {
            return Err(Error::Input(format!(
                "`half` is {half} in {}, so narrowing would show no error; give it a narrow format",
                search.profile
            )));
        }
        let (error, share) = (search.error()?, search.usage.narrow_share());
        let mut round = 1;
        let other_error = loop {
            if let Err(least) = search.widen()? {
                return Err(Error::Input(format!(
                    "no choice of types meets the budget of {}: with every declaration widened the error is still {}",
                    Number::Float(goal.max_error as f32),
                    Number::Float(least as f32)
                )));
            }
            if goal.narrows {
                search.narrow()?;
            }
            (goal.progress)("checking on other samples");
            let other_error = search.verify(round)?.0;
            // A widening that is just short on other samples is reported, and stays minimal.
            let allowed = goal.max_error * if goal.narrows { 1.0 } else { 2.0 };
            if other_error <= allowed || round == MAX_ROUNDS || !search.adopt(round)? {
                break other_error;
            }
            round += 1;
        };
        let (last, mut subject) = search.verify(0)?;
        if last > goal.max_error {
            return Err(Error::Input(format!(
                "the types that were found change the other side too, and the error is then {}",
                Number::Float(last as f32)
            )));
        }
        let Search { knobs, setting, .. } = &search;
        Ok(Tuning {
            changes: knobs.changes(setting),
            revisions: knobs.revisions(setting),
            files: Knobs::names(&subject.entries()?),
            errors: [error, last],
            other_error,
            narrow_shares: [share, Usage::new(&subject.entries()?)?.narrow_share()],
        })
    }

    /// A few widenings that meet a budget, if a short search finds them, and the error with them.
    pub(super) fn advise(
        &self,
        budget: f64,
        report: &Report,
    ) -> Result<Option<(Vec<Change>, f64)>> {
        /// About as many invocations as the search may run in all.
        const EFFORT: u64 = 16 << 20;
        let each = report.invocations * self.values(0).len() as u64;
        let goal = Goal::new(budget);
        let mut search = Search::new(self, &goal, (EFFORT / each.max(1)).clamp(16, 200) as usize)?;
        let is_met = search.widen()?.is_ok();
        let changes = search.knobs.changes(&search.setting);
        let is_short = is_met && (1..=MOST_ADVISED).contains(&changes.len());
        is_short.then(|| Ok((changes, search.error()?))).transpose()
    }
}
