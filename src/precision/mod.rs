//! Runs one program under two profiles, and finds the lines that make the results differ.
//!
//! In: two instances of one entry point, and their inputs. Out: a [`Report`]. Every invocation is
//! measured, and a bounded sample of those that differ is then run again, once for each suspect
//! line, with that line's rounding switched over. Nothing is printed or asserted in these runs.

mod blame;
mod definitions;
mod picture;
mod probes;
mod quad;
mod report;
mod side;
mod tally;

pub use report::{Blame, Cause, Report, Worst};

use self::side::Side;
use self::tally::Tally;
use crate::engine::Instance;
use crate::engine::Invocation;
use crate::error::{Error, Result};

/// One program as two profiles have it.
struct Pair<'a> {
    sides: [Side<'a>; 2],
}

impl<'a> Pair<'a> {
    fn new(instances: [&'a mut Instance; 2], columns: &'a [String], quads: bool) -> Result<Self> {
        let [first, second] = instances.map(|instance| Side::new(instance, columns, quads));
        let (first, second) = (first?, second?);
        if first.outputs() != second.outputs() {
            return Err(Error::Input("the two entry points have different outputs".into()));
        }
        if first.outputs().is_empty() {
            return Err(Error::Input("the entry point has no result or output to compare".into()));
        }
        Ok(Self { sides: [first, second] })
    }

    /// `next` appends some rows, and gives a name for each unless it is only a helper. No rows mean
    /// the end. `measured` sees each named row's two results and their distance.
    fn compare(
        mut self,
        mut next: impl FnMut(&mut Vec<f64>, usize) -> Result<Vec<Option<Invocation>>>,
        mut measured: impl FnMut(Invocation, [side::Results; 2], f64),
    ) -> Result<Report> {
        let mut tally = Tally::new(self.sides[0].group());
        {
            let [first, second] = &mut self.sides;
            let (mut first, mut second) = (first.plain()?, second.plain()?);
            let (width, mut numbers) = (first.width(), Vec::new());
            loop {
                numbers.clear();
                let names = next(&mut numbers, width)?;
                if names.is_empty() {
                    break;
                }
                let results = first.run_counted(&numbers, names.len())?;
                let both = results.zip(second.run_counted(&numbers, names.len())?);
                for (row, (name, (a, b))) in names.into_iter().zip(both).enumerate() {
                    if let Some(name) = name {
                        measured(name, [a, b], tally.add(name, [a, b], &numbers, row, width));
                    }
                }
            }
        }
        let (mut report, samples) = tally.finish(&self.sides[0])?;
        report.blame = blame::rank(self.sides, &samples)?;
        Ok(report)
    }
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
        let mut names = vec![Some(Invocation::Single)];
        Pair::new([self, other], &[], false)?
            .compare(|_, _| Ok(std::mem::take(&mut names)), |_, _, _| {})
    }

    /// The same over a table, whose `columns` are as for [`rows`](Self::rows). `read` appends the
    /// numbers of one row or more, or none at the end. Memory does not grow with the table.
    pub fn compare_rows(
        &mut self,
        other: &mut Instance,
        columns: &[impl AsRef<str>],
        mut read: impl FnMut(&mut Vec<f64>) -> Result<()>,
    ) -> Result<Report> {
        let columns: Vec<_> = columns.iter().map(|it| it.as_ref().to_owned()).collect();
        let mut rows = (1..).map(|number| Some(Invocation::Row(number)));
        let next = |numbers: &mut Vec<f64>, width: usize| {
            read(numbers)?;
            Ok(rows.by_ref().take(crate::engine::call::rows::count(numbers, width)?).collect())
        };
        Pair::new([self, other], &columns, false)?.compare(next, |_, _, _| {})
    }
}
