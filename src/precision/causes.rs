//! Says what a line's rounding does, by tracing a few invocations with and without it.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use super::report::Cause;
use super::results::distance;
use crate::engine::program::Entry;
use crate::engine::run::{Action, Ending, Marked, Moment, Provenance, Replay, Trace};
use crate::error::{Error, Result};
use crate::ir::Lowered;
use crate::ir::op::Op;
use crate::profile::{Format, Precision, Profile};
use crate::source::Span;
use crate::value::Number;

/// A rounding that moves a value by more than this damages it. In fp16 none below 128 does.
const DAMAGE: f64 = 1.0 / 32.0;

/// What a line did in one invocation.
#[derive(Clone)]
pub(super) struct Finding {
    pub span: Span,
    pub cause: Cause,
    pub detail: String,
}

/// A value under the finer and the coarser rounding.
type Pair = [f32; 2];

pub(super) fn becomes(fine: f32, coarse: f32) -> String {
    format!("{} becomes {}", Number::Float(fine), Number::Float(coarse))
}

fn change([fine, coarse]: Pair) -> f64 {
    distance(fine.into(), coarse.into())
}

/// Whether a value is too small for fp16 to keep more than a few of its digits.
fn is_lost([fine, coarse]: Pair) -> bool {
    fine.abs().max(coarse.abs()) <= half::f16::MIN_POSITIVE.to_f32()
        && (fine - coarse).abs() * 64.0 > fine.abs()
}

/// What happened on one line of one invocation.
#[derive(Clone, Default)]
struct Reading {
    /// The value that changes most, the same among the constants, and the first that is lost.
    largest: Pair,
    constant: Pair,
    lost: Option<Pair>,
    /// Digests of the ways that its comparisons, and its `faceforward`s, went.
    decisions: [u64; 2],
}

impl Reading {
    /// The worst that its roundings do, and whether that is more than ordinary.
    fn classify(&self) -> Option<(Cause, Pair, bool)> {
        let (largest @ [fine, coarse], change) = (self.largest, change(self.largest));
        let is_limit = |x: f32| [-2.0, 2047.0 / 1024.0, -1.0, 1.0].contains(&x);
        Some(match self.lost {
            _ if change == 0.0 => return None,
            _ if fine.is_nan() || coarse.is_nan() => (Cause::Nan, largest, true),
            _ if change > 1.0 / 256.0 && (is_limit(coarse) || is_limit(fine)) => {
                (Cause::Clamping, largest, true)
            }
            _ if change.is_infinite() => (Cause::Overflow, largest, true),
            Some(lost) if change <= DAMAGE => (Cause::Underflow, lost, true),
            _ => (Cause::Rounding, largest, change > DAMAGE),
        })
    }

    /// The numbers that were rounded, with a constant whose error is of the same order.
    fn detail(&self, pair: Pair) -> String {
        let relative = |pair: Pair| change(pair) / f64::from(pair[0].abs());
        match self.constant {
            _ if pair[0] == pair[1] => String::new(),
            constant
                if pair == self.largest
                    && constant != pair
                    && relative(constant) * 4.0 > relative(pair) =>
            {
                format!("{}, and {}", becomes(constant[0], constant[1]), becomes(pair[0], pair[1]))
            }
            _ => becomes(pair[0], pair[1]),
        }
    }
}

/// One program whose lines can each round as the finer profile or as the coarser.
pub(super) struct Probe {
    marked: Marked,
    /// The finer profile, then the coarser.
    profiles: [Profile; 2],
    /// A span on each line that rounds or decides, in the order that the code comes to them.
    pub lines: Vec<Span>,
    line_of: FxHashMap<Span, usize>,
    /// By sample.
    pub replays: Vec<Option<Replay>>,
    trace: Option<Trace>,
}

impl Probe {
    /// `entry` has its constants unrounded.
    pub fn new(entry: &Entry, profiles: [Profile; 2]) -> Result<Self> {
        let marked = Marked::new(entry)?;
        let (mut lines, mut line_of, mut numbers) =
            (Vec::new(), FxHashMap::default(), FxHashMap::default());
        for step in marked.order.iter().filter(|it| !matches!(it.action, Action::Compute(_))) {
            if let Some(line) = entry.program.sources().line(step.span) {
                let add = || {
                    lines.push(step.span);
                    lines.len() - 1
                };
                line_of.insert(step.span, *numbers.entry(line).or_insert_with(add));
            }
        }
        Ok(Self { marked, profiles, lines, line_of, replays: Vec::new(), trace: None })
    }

    fn formats(&self, of: Precision, from: Provenance) -> [Format; 2] {
        self.profiles.map(|profile| match from {
            Provenance::Constant => {
                std::cmp::min_by_key(profile.format(of), profile.constant_format(of), |it| {
                    it.rank()
                })
            }
            _ => profile.format(of),
        })
    }

    /// The code with the coarser rounding on the lines that `is_coarse`.
    pub fn variant(&self, is_coarse: &[bool]) -> Lowered {
        self.marked.with_formats(|span, of, from| {
            self.formats(of, from)
                [usize::from(self.line_of.get(&span).is_some_and(|&it| is_coarse[it]))]
        })
    }

    /// Takes the invocations that will be traced.
    pub fn follow(&mut self, replays: Vec<Option<Replay>>) -> Result<()> {
        let trace = replays.iter().flatten().next().map(|replay| self.marked.trace(replay));
        (self.trace, self.replays) = (give_up_if_long(trace.transpose())?.flatten(), replays);
        Ok(())
    }

    /// Traces a sample. `is_coarse` picks the rounding of a value on a line.
    fn read(
        &self,
        sample: usize,
        is_coarse: impl Fn(usize, Pair) -> bool,
    ) -> Result<Option<(Vec<Reading>, Ending)>> {
        let (Some(trace), Some(replay)) = (&self.trace, &self.replays[sample]) else {
            return Ok(None);
        };
        let mut readings = vec![Reading::default(); self.lines.len()];
        let mut tool = |Moment { step, operands, result, is_followed }: Moment| {
            let line = self.line_of.get(&step.span).copied();
            let reading = line.filter(|_| is_followed).map(|it| &mut readings[it]);
            match (step.action, reading) {
                (Action::Round(of, from), reading) => {
                    let pair = self.formats(of, from).map(|it| it.round(result));
                    if let Some(reading) = reading {
                        let keep = |kept: &mut Pair| {
                            *kept = if change(pair) > change(*kept) { pair } else { *kept }
                        };
                        keep(&mut reading.largest);
                        (from == Provenance::Constant).then(|| keep(&mut reading.constant));
                        reading.lost = reading.lost.or(is_lost(pair).then_some(pair));
                    }
                    return pair[usize::from(line.is_some_and(|line| is_coarse(line, pair)))];
                }
                (Action::Decide(op), Some(reading)) => {
                    let is_facing = matches!(op, Op::FaceForward | Op::FaceForwardHlsl);
                    let way = if is_facing { operands[1] < 0.0 } else { result.to_bits() != 0 };
                    let (digest, mut hasher) =
                        (&mut reading.decisions[usize::from(is_facing)], FxHasher::default());
                    (*digest, way).hash(&mut hasher);
                    *digest = hasher.finish();
                }
                _ => {}
            }
            result
        };
        let ending = give_up_if_long(trace.run(replay, false, &mut tool))?;
        Ok(ending.map(|ending| (readings, ending)))
    }

    /// For each line, whether it damages a value in any sample when all lines are coarse.
    pub fn damages(&self) -> Result<Vec<bool>> {
        let mut damages = vec![false; self.lines.len()];
        for sample in 0..self.replays.len() {
            let readings = self.read(sample, |_, _| true)?.into_iter().flat_map(|it| it.0);
            for (damages, reading) in damages.iter_mut().zip(readings) {
                *damages |= reading.classify().is_some_and(|it| it.2);
            }
        }
        Ok(damages)
    }

    /// What `line` did to a sample when it joined the lines that are coarse, if anything.
    pub fn explain(
        &self,
        sample: usize,
        line: usize,
        is_coarse: &[bool],
    ) -> Result<Option<Finding>> {
        let before = self.read(sample, |it, _| it != line && is_coarse[it])?;
        let after = self.read(sample, |it, _| it == line || is_coarse[it])?;
        let Some(((before, began), (after, ended))) = before.zip(after) else { return Ok(None) };
        let mut reading = after[line].clone();
        // A value may be lost on a line whose error comes from its ordinary roundings.
        if reading.lost.is_some() {
            let kept = self
                .read(sample, |it, pair| if it == line { !is_lost(pair) } else { is_coarse[it] })?;
            let is_same =
                |a: &Ending, b: &Ending| (&a.words, a.is_discarded) == (&b.words, b.is_discarded);
            if kept.is_some_and(|it| is_same(&it.1, &ended) && !is_same(&began, &ended)) {
                reading.lost = None;
            }
        }
        let Some((cause, pair, damages)) = reading.classify() else { return Ok(None) };
        let (detail, span) = (reading.detail(pair), self.lines[line]);
        let has_nan = |it: &Ending| {
            it.words.iter().any(|&word| f32::from_bits(word).is_nan() && word != u32::MAX)
        };
        let turned = (0..self.lines.len()).find(|&it| before[it].decisions != after[it].decisions);
        let at = |line: usize, cause, detail: &str| Finding {
            span: self.lines[line],
            cause,
            detail: detail.into(),
        };
        Ok(Some(match turned {
            _ if cause == Cause::Rounding && has_nan(&began) != has_nan(&ended) => Finding {
                span,
                cause: Cause::Nan,
                detail: format!("{detail}, and a result then NaN"),
            },
            Some(turned)
                if before[turned].decisions[1] != after[turned].decisions[1]
                    && (turned == line || !damages) =>
            {
                at(turned, Cause::FaceForward, "the normal is flipped")
            }
            Some(turned) if !damages => {
                at(turned, Cause::Branch, "a comparison goes the other way")
            }
            _ => Finding { span, cause, detail },
        }))
    }
}

/// A program that is too large or too slow to trace still gets its blame, without the numbers.
pub(super) fn give_up_if_long<T>(traced: Result<T>) -> Result<Option<T>> {
    match traced {
        Err(Error::Limit(_) | Error::Compile(_)) => Ok(None),
        other => other.map(Some),
    }
}
