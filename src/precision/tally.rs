//! The statistics of a comparison, and a sample of its invocations in bounded memory.

use super::report::Report;

/// Counts errors, and keeps a `T` of the worst invocations and of evenly spread others that differ.
pub(super) struct Tally<T> {
    report: Report,
    sum: f64,
    /// How many of the worst are kept. About three times as many others are.
    kept: usize,
    /// The worst first. Each has its error and its number among all.
    worst: Vec<(f64, u64, T)>,
    spread: Vec<(f64, u64, T)>,
    stride: u64,
}

impl<T> Tally<T> {
    pub fn new(kept: usize) -> Self {
        Self {
            report: Report::default(),
            sum: 0.0,
            kept,
            worst: Vec::new(),
            spread: Vec::new(),
            stride: 1,
        }
    }

    pub fn add(&mut self, error: f64, sample: impl Fn() -> T) {
        let report = &mut self.report;
        report.invocations += 1;
        if error == 0.0 {
            return;
        }
        report.differing += 1;
        report.infinite += u64::from(error.is_infinite());
        report.largest = report.largest.max(error);
        self.sum += if error.is_finite() { error } else { 0.0 };

        let rank = self.worst.partition_point(|it| it.0 >= error);
        if rank < self.kept {
            self.worst.truncate(self.kept - 1);
            self.worst.insert(rank, (error, report.invocations, sample()));
        }
        if report.differing.is_multiple_of(self.stride) {
            self.spread.push((error, report.invocations, sample()));
        }
        // An odd factor keeps the stride from falling into step with the quads of a picture.
        if self.spread.len() == 9 * self.kept / 2 {
            self.spread = std::mem::take(&mut self.spread).into_iter().skip(2).step_by(3).collect();
            self.stride *= 3;
        }
    }

    /// The counts, and the samples with the worst first.
    pub fn finish(self) -> (Report, Vec<T>) {
        let Self { mut report, sum, mut worst, mut spread, .. } = self;
        report.mean = sum / (report.invocations - report.infinite).max(1) as f64;
        spread.retain(|sample| worst.iter().all(|other| other.1 != sample.1));
        worst.append(&mut spread);
        (report, worst.into_iter().map(|it| it.2).collect())
    }
}
