//! `check` on text that an editor holds.

use std::collections::HashSet;

use cgvm::{Analysis, Diagnostic, FileResolver, IncludeResolver};

use super::Arguments;
use super::subjects::Demand;

/// What `check` would print about a file, and what it has understood of it.
#[derive(Default)]
pub struct Diagnosis {
    /// In the first profile.
    pub analysis: Analysis,
    /// One for each message and place.
    pub diagnostics: Vec<Diagnostic>,
    /// What has no place in the source.
    pub failures: Vec<String>,
}

impl Arguments {
    /// Checks a name and a text in place of the file. `resolver` wraps the one that reads the disk.
    pub fn diagnose<R: IncludeResolver + 'static>(
        &self,
        source: &(String, String),
        resolver: impl Fn(FileResolver) -> R,
        has_entry_points: bool,
    ) -> Diagnosis {
        let demand = match self.entry_point.entry {
            _ if self.noentry || !has_entry_points => Demand::Declarations,
            Some(_) => Demand::Entry,
            None => Demand::Evident,
        };
        let (mut all, mut postponed) = (Diagnosis::default(), Vec::new());
        for target in self.targets().iter().rev() {
            let engine = self
                .engine(target)
                .includes(resolver(FileResolver::new(&target.settings.includes)));
            let (analysis, verdicts) = engine
                .analyse(|engine| self.verdicts(engine, target, &self.entry_point, source, demand));
            for verdict in verdicts {
                all.diagnostics.extend(verdict.diagnostics);
                all.failures.extend(verdict.failure.map(|failure| failure.to_string()));
            }
            postponed.extend(analysis.postponed().into_iter().filter(|it| !self.hides(it)));
            all.analysis = analysis;
        }
        let mut seen = HashSet::new();
        all.diagnostics.extend(postponed);
        all.diagnostics.retain(|it| seen.insert(format!("{it:?}")));
        all
    }
}
