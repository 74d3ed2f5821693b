//! The statistics of a comparison, and a sample of its invocations in bounded memory.

use super::report::{Report, Worst};
use super::side::{Results, Side};
use crate::engine::Invocation;
use crate::error::Result;
use crate::value::Number;

/// How many of the worst invocations are kept, and about how many evenly spread ones.
const WORST_KEPT: usize = 128;
const SPREAD_KEPT: usize = 384;

/// An invocation whose results differ.
#[derive(Clone)]
pub(super) struct Sample {
    name: Invocation,
    /// Which row of its group it is.
    pub lane: usize,
    rows: Vec<f64>,
    pub results: [Option<Vec<Number>>; 2],
    pub error: f64,
}

pub(super) struct Samples {
    /// The worst first.
    pub all: Vec<Sample>,
    /// The rows of all their groups.
    pub numbers: Vec<f64>,
}

pub(super) struct Tally {
    report: Report,
    sum: f64,
    group: usize,
    /// The worst first.
    worst: Vec<Sample>,
    spread: Vec<Sample>,
    stride: u64,
}

/// Two NaNs are no distance apart, and nor are two equal infinities.
pub(super) fn distance(a: f64, b: f64) -> f64 {
    match (a - b).abs() {
        _ if a == b || (a.is_nan() && b.is_nan()) => 0.0,
        apart if apart.is_nan() => f64::INFINITY,
        apart => apart,
    }
}

/// The error between two results, and the component that has it.
pub(super) fn error(results: [Results; 2]) -> (f64, usize) {
    let number = |side: usize, i: usize| results[side].map_or(0.0, |numbers| numbers[i].to_f64());
    let count = results[0].or(results[1]).map_or(0, <[_]>::len);
    let least = if results[0].is_some() == results[1].is_some() { 0.0 } else { 1.0 };
    let errors = (0..count).map(|i| (distance(number(0, i), number(1, i)), i));
    errors.fold((least, 0), |largest, next| if next.0 > largest.0 { next } else { largest })
}

impl Tally {
    pub fn new(group: usize) -> Self {
        Self {
            report: Report::default(),
            sum: 0.0,
            group,
            worst: Vec::new(),
            spread: Vec::new(),
            stride: 1,
        }
    }

    /// Counts row `row` of `numbers`, and gives its error.
    pub fn add(
        &mut self,
        name: Invocation,
        results: [Results; 2],
        numbers: &[f64],
        row: usize,
        width: usize,
    ) -> f64 {
        let (report, (error, _)) = (&mut self.report, error(results));
        report.invocations += 1;
        if error == 0.0 {
            return error;
        }
        report.differing += 1;
        report.infinite += u64::from(error.is_infinite());
        self.sum += if error.is_finite() { error } else { 0.0 };

        let lane = row % self.group;
        let sample = || {
            let rows = numbers[(row - lane) * width..][..self.group * width].to_vec();
            Sample { name, lane, rows, results: results.map(|it| it.map(<[_]>::to_vec)), error }
        };
        let rank = self.worst.partition_point(|it| it.error >= error);
        if rank < WORST_KEPT {
            self.worst.truncate(WORST_KEPT - 1);
            self.worst.insert(rank, sample());
        }
        if report.differing.is_multiple_of(self.stride) {
            self.spread.push(sample());
        }
        // An odd factor keeps the stride from falling into step with the quads of a picture.
        if self.spread.len() == 3 * SPREAD_KEPT / 2 {
            self.spread = std::mem::take(&mut self.spread).into_iter().skip(2).step_by(3).collect();
            self.stride *= 3;
        }
        error
    }

    pub fn finish(self, side: &Side) -> Result<(Report, Samples)> {
        let Self { mut report, sum, group, mut worst, mut spread, .. } = self;
        report.mean = sum / (report.invocations - report.infinite).max(1) as f64;
        if let Some(Sample { name, lane, rows, results, error: largest }) = worst.first() {
            let (width, results) = (rows.len() / group, results.each_ref().map(|it| it.as_deref()));
            let (output, values) = side.output(error(results).1, results);
            let inputs = side.inputs(&rows[lane * width..][..width])?;
            report.worst = Some(Worst { invocation: *name, inputs, output, values });
            report.largest = *largest;
        }
        spread.retain(|sample| worst.iter().all(|other| other.name != sample.name));
        worst.append(&mut spread);
        let numbers = worst.iter().flat_map(|sample| &sample.rows).copied().collect();
        Ok((report, Samples { all: worst, numbers }))
    }
}
