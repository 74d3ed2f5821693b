//! Shares the error out among the lines.
//!
//! The program starts with the finer profile's rounding throughout. Its lines then take the coarser
//! one after another, in the order of execution, and each is blamed for the error that it adds. So
//! a line that only passes on a wrong value gets nothing. Lines that damage a value go before those
//! that round it in the ordinary way, for a hash turns any rounding into a large error. Where an
//! ordinary rounding sends a comparison the other way, the comparison's line is blamed.

use std::collections::BTreeMap;

use super::definitions;
use super::probes::{Probed, Reading};
use super::report::{Blame, Cause};
use super::side::{PRECISIONS, Side};
use super::tally::{Samples, distance, error};
use crate::error::{Location, Result};
use crate::profile::{Format, Profile};
use crate::source::Span;
use crate::value::Number;

/// A rounding that moves a value by more than this damages it. In fp16 none below 128 does.
const DAMAGE: f64 = 1.0 / 32.0;
/// The most lines that are tried one by one.
const MAX_SUSPECTS: usize = 200;
/// Lines with a smaller share are not reported.
const LEAST_SHARE: f64 = 0.005;

/// What a line did in one invocation.
#[derive(Clone)]
pub(super) struct Finding {
    pub span: Span,
    pub cause: Cause,
    pub detail: String,
}

/// The error that the lines so far explain.
struct Ledger {
    /// For each sample: what it has, and what it has under the coarser profile.
    reached: Vec<f64>,
    whole: Vec<f64>,
    /// For each line and cause: its score, and the finding that added the most.
    scores: BTreeMap<(Span, Cause), (f64, f64, String)>,
}

impl Ledger {
    fn new(samples: &Samples) -> Self {
        // An infinite error weighs as much as the largest finite one.
        let errors = samples.all.iter().map(|it| it.error);
        let most = errors.clone().filter(|it| it.is_finite()).fold(1.0, f64::max);
        let whole: Vec<_> = errors.map(|it| it.min(most)).collect();
        Self { reached: vec![0.0; whole.len()], whole, scores: BTreeMap::new() }
    }

    /// The root of the root mean square, up to a factor: adding to an error counts for less than
    /// starting one, and a few large errors for more than many small ones.
    fn level(&self) -> f64 {
        self.reached.iter().map(|it| it * it).sum::<f64>().powf(0.25)
    }

    /// Takes the samples' errors after one more step. `explain` says why one of them grew.
    fn step(
        &mut self,
        errors: impl Iterator<Item = f64>,
        mut explain: impl FnMut(usize) -> Option<Finding>,
    ) {
        let (before, mut grown) = (self.level(), Vec::new());
        for (sample, error) in errors.enumerate() {
            let (old, new) = (self.reached[sample], error.min(self.whole[sample]));
            if new > old {
                self.reached[sample] = new;
                grown.push((sample, new * new - old * old));
            }
        }
        let rate = (self.level() - before) / grown.iter().map(|(_, added)| added).sum::<f64>();
        for (sample, added) in grown {
            let Some(Finding { span, cause, detail }) = explain(sample) else { continue };
            let (score, most, example) = self.scores.entry((span, cause)).or_default();
            *score += added * rate;
            if added > *most {
                (*most, *example) = (added, detail);
            }
        }
    }

    fn into_blame(self, side: &Side) -> Vec<Blame> {
        let (total, sources) = (self.level(), side.program().sources());
        let mut findings: Vec<_> = self.scores.into_iter().collect();
        findings.sort_by(|a, b| b.1.0.total_cmp(&a.1.0));
        let mut lines: Vec<Blame> = Vec::new();
        for ((span, cause), (score, _, detail)) in findings {
            let (Some(location), Some(place)) = (Location::of(sources, span), sources.locate(span))
            else {
                continue;
            };
            let (source, share) = (place.line_text.trim().to_owned(), score / total);
            match lines
                .iter_mut()
                .find(|it| (&it.location.file, it.location.line) == (&location.file, location.line))
            {
                Some(line) => line.share += share,
                None => lines.push(Blame { location, source, cause, detail, share }),
            }
        }
        lines.retain(|line| line.share >= LEAST_SHARE);
        lines.sort_by(|a, b| b.share.total_cmp(&a.share));
        lines
    }
}

fn coarseness(profile: Profile) -> usize {
    PRECISIONS.iter().map(|&of| usize::from(Format::Fp32.rank() - profile.format(of).rank())).sum()
}

pub(super) fn becomes(fine: f32, coarse: f32) -> String {
    format!("{} becomes {}", Number::Float(fine), Number::Float(coarse))
}

/// The worst that a line's roundings do, and whether that is more than ordinary.
fn classify(reading: &Reading, line: usize) -> Option<(Cause, [f32; 2], bool)> {
    let (largest @ [fine, coarse], tiny) =
        (reading.largest_change(line), reading.largest_relative_change(line));
    let change = distance(fine.into(), coarse.into());
    let is_limit = |x: f32| [-2.0, 2047.0 / 1024.0, -1.0, 1.0].contains(&x);
    let is_lost = |[fine, coarse]: [f32; 2]| {
        fine.abs().max(coarse.abs()) < half::f16::MIN_POSITIVE.to_f32()
            && (fine - coarse).abs() * 64.0 > fine.abs()
    };
    Some(match () {
        () if change == 0.0 => return None,
        () if fine.is_nan() || coarse.is_nan() => (Cause::Nan, largest, true),
        () if change > 1.0 / 256.0 && (is_limit(coarse) || is_limit(fine)) => {
            (Cause::Clamping, largest, true)
        }
        () if change.is_infinite() => (Cause::Overflow, largest, true),
        () if change <= DAMAGE && is_lost(tiny) => (Cause::Underflow, tiny, true),
        () => (Cause::Rounding, largest, change > DAMAGE),
    })
}

/// Why a sample's error grew from `before` to `after`, when `line` took the coarser rounding.
fn explain(probed: &Probed, line: usize, [measured, before, after]: [Reading; 3]) -> Finding {
    let (cause, [fine, coarse], damages) =
        classify(&measured, line).unwrap_or((Cause::Rounding, [0.0; 2], false));
    let detail = if fine == coarse { String::new() } else { becomes(fine, coarse) };
    let turned = (0..probed.lines.len()).find(|&it| before.decisions(it) != after.decisions(it));
    let has_nan = |reading: &Reading| {
        reading.results.unwrap_or_default().iter().any(|it| it.to_f64().is_nan())
    };
    match turned {
        _ if cause == Cause::Rounding && has_nan(&after) != has_nan(&before) => Finding {
            span: probed.lines[line],
            cause: Cause::Nan,
            detail: format!("{detail}, and a result then NaN"),
        },
        Some(turned)
            if before.decisions(turned)[1] != after.decisions(turned)[1]
                && (turned == line || !damages) =>
        {
            Finding {
                span: probed.lines[turned],
                cause: Cause::FaceForward,
                detail: "the normal is flipped".into(),
            }
        }
        Some(turned) if !damages => Finding {
            span: probed.lines[turned],
            cause: Cause::Branch,
            detail: "a comparison goes the other way".into(),
        },
        _ => Finding { span: probed.lines[line], cause, detail },
    }
}

/// The lines whose rounding changes something, in the order that they are tried.
fn suspects(probed: &Probed, measured: &[Vec<Number>]) -> Vec<usize> {
    let judge = |line| {
        let verdicts = measured.iter().filter_map(|it| classify(&probed.read(it), line));
        verdicts.map(|(_, _, damages)| damages).max().map(|damages| (!damages, line))
    };
    let mut suspects: Vec<_> = (0..probed.lines.len()).filter_map(judge).collect();
    suspects.sort_unstable();
    suspects.into_iter().map(|(_, line)| line).take(MAX_SUSPECTS).collect()
}

pub(super) fn rank(mut sides: [Side; 2], samples: &Samples) -> Result<Vec<Blame>> {
    if samples.all.is_empty() {
        return Ok(Vec::new());
    }
    let finer = usize::from(coarseness(sides[0].profile()) >= coarseness(sides[1].profile()));
    sides.swap(0, finer);
    let [mut fine, mut coarse] = sides;
    let probed = Probed::new(&coarse, fine.profile())?;
    let errors = |runs: &[Vec<Number>]| -> Vec<f64> {
        let pairs = runs.iter().zip(&samples.all);
        pairs
            .map(|(run, sample)| {
                error([probed.read(run).results, sample.results[finer].as_deref()]).0
            })
            .collect()
    };
    let measured = coarse.run(probed.variant(&vec![true; probed.lines.len()], true), samples)?;

    // What differs while the formats are still the same is the profiles' other doing.
    let mut is_coarse = vec![false; probed.lines.len()];
    let mut before = coarse.run(probed.variant(&is_coarse, false), samples)?;
    let mut ledger = Ledger::new(samples);
    let residue = errors(&before);
    let findings = definitions::find([&mut fine, &mut coarse], samples, &residue)?;
    ledger.step(residue.into_iter(), |sample| findings[sample].clone());

    for line in suspects(&probed, &measured) {
        is_coarse[line] = true;
        let after = coarse.run(probed.variant(&is_coarse, false), samples)?;
        ledger.step(errors(&after).into_iter(), |sample| {
            Some(explain(
                &probed,
                line,
                [&measured, &before, &after].map(|run| probed.read(&run[sample])),
            ))
        });
        before = after;
    }
    Ok(ledger.into_blame(&coarse))
}
