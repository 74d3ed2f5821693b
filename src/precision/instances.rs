//! Comparisons of two instances that the host has already made.

use std::sync::{Arc, Mutex, PoisonError};

use super::results::Results;
use super::study::{self, finer};
use super::subject::{self, Subject};
use super::tally::Tally;
use super::{Report, heat};
use crate::engine::call::rows;
use crate::engine::{Instance, Invocation};
use crate::error::{Error, Result};
use crate::profile::Profile;
use crate::texture::Image;

/// How many of a table's worst rows are kept for blaming, with about three times as many others.
const WORST_ROWS: usize = 128;

/// A silent copy of an instance, compiled again for `profile`. An entry point that its source alone
/// does not give, such as a pass's or a session's, keeps its own.
fn copy(instance: &Instance, profile: Profile) -> Result<Instance> {
    let (mut copy, entry) = (instance.fork(), instance.state.entry()?);
    if profile != entry.program.profile() && entry.is_as_written() {
        copy.reload(&entry.program.with_profile(profile)?)?;
    }
    copy.state.entry = copy.state.entry.as_ref().map(subject::silenced);
    Ok(copy)
}

/// Copies of both sides, and which is the finer.
fn sides(instances: [&Instance; 2]) -> Result<([Instance; 2], usize)> {
    let mut profiles = instances.map(|it| it.program().profile());
    let (finer, is_unrounded) = finer(profiles);
    if is_unrounded {
        profiles[finer] = profiles[finer].unrounded();
    }
    Ok(([copy(instances[0], profiles[0])?, copy(instances[1], profiles[1])?], finer))
}

fn compare(
    instances: [&Instance; 2],
    subject: impl Fn(Instance) -> Result<Subject>,
) -> Result<Report> {
    let ([first, second], finer) = sides(instances)?;
    let coarse = instances[1 - finer];
    let unrounded = || subject(copy(coarse, coarse.program().profile().in_fp32().unrounded())?);
    study::compare(&mut [subject(first)?, subject(second)?], finer, unrounded)
}

impl Instance {
    /// Runs this entry point and `other`, which is the same one compiled for another profile, on
    /// the inputs that each has been given.
    ///
    /// ```
    /// let source = "float4 main(uniform float time) : COLOR {
    ///     half t = time;
    ///     return frac(t);
    /// }";
    /// let [mut phone, mut desktop] = ["fp30", "gp5fp"].map(|profile| {
    ///     let program = cgvm::Engine::new().profile(profile.parse().unwrap()).compile(source);
    ///     let mut shader = program.unwrap().entry("main").unwrap().instance().unwrap();
    ///     shader.set("time", 3000.25).unwrap();
    ///     shader
    /// });
    /// let report = phone.compare(&mut desktop)?;
    /// assert_eq!(report.largest, 0.25);
    /// assert_eq!(report.blame[0].location.line, 2);
    /// assert_eq!(report.blame[0].detail, "3000.25 becomes 3000");
    /// # Ok::<(), cgvm::Error>(())
    /// ```
    pub fn compare(&mut self, other: &mut Instance) -> Result<Report> {
        compare([self, other], |instance| Ok(Subject::call(instance)))
    }

    /// Compares over a table, whose `columns` are as for [`rows`](Self::rows). `read` appends the
    /// numbers of one row or more, or none at the end. Memory does not grow with the table.
    pub fn compare_rows(
        &mut self,
        other: &mut Instance,
        columns: &[impl AsRef<str>],
        mut read: impl FnMut(&mut Vec<f64>) -> Result<()>,
    ) -> Result<Report> {
        let ([mut first, mut second], _) = sides([self, other])?;
        let warnings = [(); 2].map(|()| Arc::new(Mutex::new(Vec::new())));
        subject::watch(&mut first.state, &warnings[0]);
        subject::watch(&mut second.state, &warnings[1]);
        let mut runs = [first.rows(columns)?, second.rows(columns)?];
        let (width, mut numbers, mut done) = (runs[0].width(), Vec::new(), 0);
        let mut tally = Tally::new(WORST_ROWS);
        loop {
            numbers.clear();
            read(&mut numbers)?;
            let count = rows::count(&numbers, width)?;
            let [own, others] = runs.each_mut().map(|rows| -> Result<Results> {
                Ok(Results::of_rows(rows.outputs().to_vec(), rows.run_counted(&numbers, count)?))
            });
            for (row, error) in own?.errors(&others?)?.into_iter().enumerate() {
                tally.add(error, || {
                    (done + row as u64 + 1, numbers[row * width..][..width].to_vec())
                });
            }
            done += count as u64;
            if count == 0 {
                break;
            }
        }
        runs.into_iter().for_each(|rows| rows.finish());

        // The rows that were kept stand for the table from here on.
        let (counted, samples) = tally.finish();
        let kept: Vec<f64> = samples.iter().flat_map(|it| &it.1).copied().collect();
        let mut report =
            compare([self, other], |instance| Subject::rows(instance, columns, kept.clone()))?;
        if let (Some(worst), Some(&(number, _))) = (&mut report.worst, samples.first()) {
            worst.invocation = Invocation::Row(number);
        }
        let Report { worst, blame, profiles, sources, .. } = report;
        let non_finite =
            warnings.map(|it| it.lock().unwrap_or_else(PoisonError::into_inner).clone());
        Ok(Report { worst, blame, profiles, sources, non_finite, ..counted })
    }

    /// Compares over the pixels that a [`Renderer`](crate::Renderer) draws without a mesh. The
    /// image is three times as wide: this side's colours, the other's, and a heat map that runs from
    /// blue at an error of 1/4096, through red, to white at 1.
    pub fn compare_pictures(
        &mut self,
        other: &mut Instance,
        width: u32,
        height: u32,
    ) -> Result<(Report, Image)> {
        let report = compare([self, other], |instance| Ok(Subject::quad(instance, width, height)))?;
        let image = report.side_by_side()?;
        Ok((report, image))
    }
}

impl Report {
    /// The [`pictures`](Self::pictures) side by side in one, without their alpha.
    pub fn side_by_side(&self) -> Result<Image> {
        heat::side_by_side(
            self.pictures.as_ref().ok_or_else(|| Error::Input("no picture was compared".into()))?,
        )
    }
}
