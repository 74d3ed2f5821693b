//! Shares the error out among the lines.
//!
//! The programs start with the finer profile's rounding throughout. Their lines then take the
//! coarser one after another, in the order of execution, and each is blamed for the error that it
//! adds. So a line that only passes on a wrong value gets nothing. Lines that damage a value go
//! before those that round it in the ordinary way, for a hash turns any rounding into a large error.
//! Runs of lines that add next to nothing together are passed over in one step.

use std::collections::BTreeMap;
use std::ops::Range;

use super::causes::{Finding, Probe};
use super::definitions;
use super::report::{Blame, Cause};
use super::results::Results;
use super::subject::Subject;
use crate::engine::Invocation;
use crate::engine::program::Entry;
use crate::error::{Location, Result};
use crate::profile::Profile;
use crate::source::Span;

/// Lines with a smaller share are not reported.
const LEAST_SHARE: f64 = 0.005;
/// How many samples say what a line did.
const EXPLAINED: usize = 8;

/// The two sides of a comparison, once they have been measured.
pub(super) struct Sides<'a> {
    pub fine: &'a mut Subject,
    pub fine_results: &'a Results,
    /// The coarser side with every type in fp32 and its constants unrounded.
    pub unrounded: Subject,
    /// For each program, the coarser side's profile.
    pub coarse_profiles: Vec<Profile>,
    pub errors: &'a [f64],
    /// Some invocations that differ, the worst first.
    pub samples: &'a [usize],
}

/// A program's number, and that of one of its lines.
type Suspect = (usize, usize);

struct Inquiry<'a> {
    sides: Sides<'a>,
    entries: Vec<Entry>,
    probes: Vec<Probe>,
    suspects: Vec<Suspect>,
    /// For each program and line, whether it has the coarser rounding in the code that is loaded.
    loaded: Vec<Vec<bool>>,
    /// For each invocation: the error that the lines so far explain, and all that there is.
    reached: Vec<f64>,
    whole: Vec<f64>,
    least_score: f64,
    /// For each program, line and cause: its score, and the example that added the most.
    scores: BTreeMap<(usize, Span, Cause), (f64, f64, String)>,
}

/// The root of the root mean square, up to a factor: adding to an error counts for less than
/// starting one, and a few large errors for more than many small ones.
fn level(errors: impl Iterator<Item = f64>) -> f64 {
    errors.map(|it| it * it).sum::<f64>().powf(0.25)
}

impl Inquiry<'_> {
    /// For each program and line, whether it is among the first `count` suspects.
    fn coarse_lines(&self, count: usize) -> Vec<Vec<bool>> {
        let mut all: Vec<_> = self.probes.iter().map(|it| vec![false; it.lines.len()]).collect();
        self.suspects[..count].iter().for_each(|&(program, line)| all[program][line] = true);
        all
    }

    /// The errors with the first `count` suspects coarse, as far as there is error to explain.
    fn errors(&mut self, count: usize) -> Result<Vec<f64>> {
        let wanted = self.coarse_lines(count);
        for (program, lines) in
            wanted.iter().enumerate().filter(|&(it, lines)| *lines != self.loaded[it])
        {
            self.sides.unrounded.replace(program, self.probes[program].variant(lines));
        }
        self.loaded = wanted;
        let results = self.sides.unrounded.run()?;
        self.capped(&results)
    }

    fn capped(&self, results: &Results) -> Result<Vec<f64>> {
        let errors = results.errors(self.sides.fine_results)?;
        Ok(errors.iter().zip(&self.whole).map(|(error, &whole)| error.min(whole)).collect())
    }

    /// How much the level would rise with these errors.
    fn gain(&self, errors: &[f64]) -> f64 {
        level(self.reached.iter().zip(errors).map(|(old, &new)| old.max(new)))
            - level(self.reached.iter().copied())
    }

    /// The samples, by how much their error grows, the most first.
    fn growths(&self, errors: &[f64]) -> Vec<(usize, f64)> {
        let grown = |&index: &usize| (errors[index].powi(2) - self.reached[index].powi(2)).max(0.0);
        let mut all: Vec<_> = self.sides.samples.iter().map(grown).enumerate().collect();
        all.sort_by(|a, b| b.1.total_cmp(&a.1));
        all
    }

    /// Takes the errors of a step, and shares its gain among findings with a program and a weight.
    fn settle(&mut self, errors: &[f64], findings: Vec<(usize, Finding, f64)>) {
        let rate = self.gain(errors) / findings.iter().map(|it| it.2).sum::<f64>();
        for (program, Finding { span, cause, detail }, weight) in findings {
            let (score, most, example) = self.scores.entry((program, span, cause)).or_default();
            *score += weight * rate;
            if weight > *most {
                (*most, *example) = (weight, detail);
            }
        }
        self.reached.iter_mut().zip(errors).for_each(|(old, &new)| *old = old.max(new));
    }

    /// Blames some suspects, given the errors once the last of them is coarse.
    fn bisect(&mut self, range: Range<usize>, errors: Vec<f64>) -> Result<()> {
        let mut findings = Vec::new();
        if self.gain(&errors) >= self.least_score && range.len() > 1 {
            let middle = range.start + range.len() / 2;
            let earlier = self.errors(middle)?;
            self.bisect(range.start..middle, earlier)?;
            return self.bisect(middle..range.end, errors);
        } else if self.gain(&errors) >= self.least_score && !range.is_empty() {
            let (program, line) = self.suspects[range.start];
            let (probe, is_coarse) =
                (&self.probes[program], &self.coarse_lines(range.start)[program]);
            for (sample, growth) in self.growths(&errors) {
                if findings.len() == EXPLAINED || growth == 0.0 && !findings.is_empty() {
                    break;
                }
                let weight = growth.max(f64::from(f32::MIN_POSITIVE));
                findings.extend(
                    probe.explain(sample, line, is_coarse)?.map(|it| (program, it, weight)),
                );
            }
            if findings.is_empty() {
                let (span, detail) = (probe.lines[line], String::new());
                findings.push((program, Finding { span, cause: Cause::Rounding, detail }, 1.0));
            }
        }
        self.settle(&errors, findings);
        Ok(())
    }

    /// Blames what differs while the formats are still the same: the profiles' other doing.
    fn blame_definitions(&mut self, wanted: &[Invocation], errors: &[f64]) -> Result<()> {
        let mut findings = Vec::new();
        if self.gain(errors) >= self.least_score {
            let (_, fine) = self.sides.fine.run_spied(wanted, self.sides.fine_results.size())?;
            for (sample, growth) in
                self.growths(errors).into_iter().take(EXPLAINED).filter(|it| it.1 > 0.0)
            {
                for (program, (fine, probe)) in fine.iter().zip(&self.probes).enumerate() {
                    let (Some(fine), Some(coarse)) = (&fine[sample], &probe.replays[sample]) else {
                        continue;
                    };
                    if let Some(mut finding) =
                        definitions::parting([fine, coarse], program + 1 == self.probes.len())?
                    {
                        if self.sides.errors[self.sides.samples[sample]].is_infinite() {
                            finding.cause = Cause::Nan;
                        }
                        findings.push((program, finding, growth));
                        break;
                    }
                }
            }
        }
        self.settle(errors, findings);
        Ok(())
    }

    fn into_blame(self) -> Vec<Blame> {
        let total = level(self.reached.iter().copied());
        let mut findings: Vec<_> = self.scores.into_iter().collect();
        findings.sort_by(|a, b| b.1.0.total_cmp(&a.1.0));
        let mut lines: Vec<Blame> = Vec::new();
        for ((program, span, cause), (score, _, detail)) in findings {
            let sources = self.entries[program].program.sources();
            let (Some(location), Some(place)) = (Location::of(sources, span), sources.locate(span))
            else {
                continue;
            };
            let (source, share) = (place.line_text.trim().to_owned(), score / total);
            let is_same = |it: &&mut Blame| {
                (&it.location.file, it.location.line) == (&location.file, location.line)
            };
            match lines.iter_mut().find(is_same) {
                Some(line) => line.share += share,
                None => lines.push(Blame { location, source, cause, detail, share }),
            }
        }
        lines.retain(|line| line.share >= LEAST_SHARE);
        lines.sort_by(|a, b| b.share.total_cmp(&a.share));
        lines
    }
}

pub(super) fn rank(mut sides: Sides) -> Result<Vec<Blame>> {
    let (entries, fine) = (sides.unrounded.entries()?, sides.fine.entries()?);
    let mut probes = Vec::new();
    for (program, ((entry, fine), &coarse)) in
        entries.iter().zip(&fine).zip(&sides.coarse_profiles).enumerate()
    {
        let probe = Probe::new(entry, [fine.program.profile(), coarse])?;
        sides.unrounded.replace(program, probe.variant(&vec![false; probe.lines.len()]));
        probes.push(probe);
    }
    let wanted: Vec<_> =
        sides.samples.iter().map(|&it| sides.fine_results.invocation(it)).collect();
    let (start, caught) = sides.unrounded.run_spied(&wanted, sides.fine_results.size())?;
    let mut suspects = Vec::new();
    for (program, (probe, replays)) in probes.iter_mut().zip(caught).enumerate() {
        probe.follow(replays)?;
        suspects.extend(
            probe
                .damages()?
                .into_iter()
                .zip(0..)
                .map(|(damages, line)| (!damages, (program, line))),
        );
    }
    suspects.sort_unstable();

    // An infinite error weighs as much as the largest finite one.
    let most = sides.errors.iter().copied().filter(|it| it.is_finite()).fold(1.0, f64::max);
    let whole: Vec<_> = sides.errors.iter().map(|it| it.min(most)).collect();
    let mut inquiry = Inquiry {
        sides,
        entries,
        loaded: probes.iter().map(|it| vec![false; it.lines.len()]).collect(),
        probes,
        suspects: suspects.into_iter().map(|it| it.1).collect(),
        reached: vec![0.0; whole.len()],
        least_score: LEAST_SHARE * level(whole.iter().copied()),
        whole,
        scores: BTreeMap::new(),
    };
    let (residue, count) = (inquiry.capped(&start)?, inquiry.suspects.len());
    inquiry.blame_definitions(&wanted, &residue)?;
    let last = inquiry.errors(count)?;
    inquiry.bisect(0..count, last)?;
    Ok(inquiry.into_blame())
}
