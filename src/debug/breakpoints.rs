//! Finds the stops that a line or a function stands for.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::expression::Expression;
use super::process::{Snapshot, Subject};
use super::watch::Watch;
use crate::error::{Error, Location, Result};
use crate::source::Span;

/// A place to stop, or an expression whose changes stop the program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Breakpoint {
    /// Counts from 1, and is never used again.
    pub number: u32,
    /// Its first statement, which may be on a later line than was asked for. For a watch, where it was set.
    pub location: Location,
    /// It stops only where this is true.
    pub condition: Option<String>,
    /// The expression of a watch.
    pub watched: Option<String>,
    /// How often it has stopped the program.
    pub hits: u64,
}

/// A breakpoint and its stops: one for each statement, in each place where that is inlined.
pub(super) struct Trap {
    pub breakpoint: Breakpoint,
    /// The condition, once it has been compiled for the site.
    pub sites: FxHashMap<usize, Option<Expression>>,
    pub watch: Option<Watch>,
}

impl Trap {
    /// A line with no file is in the file of `here`.
    pub fn new(
        subject: &Subject,
        number: u32,
        place: &str,
        condition: Option<&str>,
        here: Span,
    ) -> Result<Self> {
        let (file, line) =
            place.rsplit_once(':').map_or((None, place), |(file, line)| (Some(file), line));
        let mut sites = match line.trim().parse() {
            Ok(line) => on_line(subject, file, line, here)?,
            Err(_) => in_function(subject, place)?,
        };
        if let Some(condition) = condition {
            // On the line of a `for`, the counter is not in scope at the first statement.
            let mut verdicts = FxHashMap::default();
            let mut refusal = None;
            sites.retain(|&site| {
                let compiles = || {
                    test(subject, site, condition).map_err(|error| refusal = Some(error)).is_ok()
                };
                *verdicts.entry(subject.sites()[site].span).or_insert_with(compiles)
            });
            refusal.filter(|_| sites.is_empty()).map_or(Ok(()), Err)?;
        }
        let first = sites.iter().map(|&site| subject.sites()[site].span).min().unwrap_or_default();
        let mut trap = Self::at(subject, number, first, sites)
            .ok_or_else(|| Error::Input(format!("`{place}` has no statement to stop at")))?;
        trap.breakpoint.condition = condition.map(str::to_owned);
        Ok(trap)
    }

    /// Watches an expression of a frame of the paused program.
    pub fn watching(
        subject: &Subject,
        number: u32,
        paused: &Snapshot,
        frame: usize,
        expression: &str,
    ) -> Result<Self> {
        let (watch, sites) = Watch::new(subject, paused, frame, expression)?;
        let mut trap = Self::at(subject, number, subject.scope(paused.site, frame)?.span, sites)
            .ok_or_else(|| Error::Input("this frame has no place in the source".into()))?;
        (trap.breakpoint.watched, trap.watch) = (Some(expression.to_owned()), Some(watch));
        Ok(trap)
    }

    fn at(subject: &Subject, number: u32, span: Span, sites: Vec<usize>) -> Option<Self> {
        let location = Location::of(subject.entry.program.sources(), span)?;
        let breakpoint = Breakpoint { number, location, condition: None, watched: None, hits: 0 };
        let sites = sites.into_iter().map(|site| (site, None)).collect();
        Some(Self { breakpoint, sites, watch: None })
    }

    pub fn catches(&mut self, subject: &Subject, snapshot: &Snapshot) -> Result<bool> {
        let Some(compiled) = self.sites.get_mut(&snapshot.site) else { return Ok(false) };
        let Some(condition) = &self.breakpoint.condition else { return Ok(true) };
        let expression =
            compiled.take().map_or_else(|| test(subject, snapshot.site, condition), Ok)?;
        let value = compiled.insert(expression).evaluate(subject, snapshot)?;
        Ok(value.numbers().iter().all(|number| number.to_f64() != 0.0))
    }
}

fn test(subject: &Subject, site: usize, condition: &str) -> Result<Expression> {
    let expression = Expression::new(subject, &subject.scope(site, 0)?, condition)?;
    match expression.result() {
        Some(ty) if ty.numeric().is_some() && ty.components() == 1 => Ok(expression),
        _ => Err(Error::Input(format!(
            "the condition `{condition}` must be one `bool` or number; `any` and `all` make one of a vector"
        ))),
    }
}

/// The stops of the first line from `wanted` on that has any.
fn on_line(subject: &Subject, file: Option<&str>, wanted: u32, here: Span) -> Result<Vec<usize>> {
    let program = &subject.entry.program;
    let file = file.or(program.sources().line(here).map(|(file, _)| file)).unwrap_or_default();
    let is_meant = |name: &str| Path::new(name).ends_with(file);
    if !program.sources().files().any(|(name, _)| is_meant(name)) {
        return Err(Error::unknown("source file", file, program.files()));
    }
    let lines = subject.statements().filter_map(|(site, span, _)| {
        let (name, line) = program.sources().line(span)?;
        (line >= wanted && is_meant(name)).then_some((site, line))
    });
    let first = lines.clone().map(|(_, line)| line).min().ok_or_else(|| {
        Error::Input(format!(
            "the entry point reaches no statement at or after line {wanted} of {file}"
        ))
    })?;
    Ok(lines.filter(|&(_, line)| line == first).map(|(site, _)| site).collect())
}

/// The first stop of each overload, in each call of it.
fn in_function(subject: &Subject, name: &str) -> Result<Vec<usize>> {
    let module = subject.entry.program.module();
    let (mut first_spans, mut sites) = (FxHashMap::default(), Vec::new());
    for (site, span, stop) in subject.statements() {
        let Some(frame) = stop.frames.last() else { continue };
        if *first_spans.entry(frame.function).or_insert(span) == span
            && *module.function(frame.function).name == *name
        {
            sites.push(site);
        }
    }
    if sites.is_empty() {
        let mut reached: Vec<_> =
            first_spans.keys().map(|&id| &*module.function(id).name).collect();
        reached.sort_unstable();
        reached.dedup();
        return Err(Error::unknown("function of the running program", name, reached));
    }
    Ok(sites)
}
