//! Finds the statement at which two profiles part ways although their formats are the same.

use super::causes::{Finding, becomes, give_up_if_long};
use super::report::Cause;
use super::results::distance;
use crate::engine::program::Entry;
use crate::engine::run::{Bound, Call, Replay};
use crate::error::Result;
use crate::ir::interface::{Request, Site};
use crate::ir::lower::Options;
use crate::profile::{Precision, Profile};
use crate::source::Span;
use crate::value::codec::Component;

/// The most numbers that are kept of one invocation.
const MAX_TRACED_NUMBERS: usize = 1 << 20;

/// Each statement that one invocation comes to, and its variables before that.
type History = Vec<(Span, Vec<f64>)>;

/// The history of an invocation, with the formats of another profile.
fn history(replay: &Replay, formats: Profile) -> Result<History> {
    let plain = replay.state.entry()?;
    let with = |profile: Profile, of| profile.with_format(of, formats.format(of));
    let profile = Precision::ALL.into_iter().fold(plain.options.profile, with);
    let options = Options { profile, faults: false, stops: true, ..(*plain.options).clone() };
    let entry = super::subject::silenced(&Entry::new(&plain.program, plain.function, options)?);
    let units = &plain.lowered.survey.units;
    let executable = replay.compile(Bound { units, ..Bound::new(&replay.state, &entry) })?;
    let (mut history, mut kept) = (History::new(), 0);
    replay.run(&executable, &mut |call: &mut Call, _| {
        if let Site { request: Request::Stop(stop), span } = &executable.sites[call.site as usize]
            && kept < MAX_TRACED_NUMBERS
        {
            let locals =
                stop.frames.iter().flat_map(|frame| &frame.variables).map(|it| (&it.ty, it.words));
            let mut words = (0..call.argument_count()).map(|i| call.argument(i, replay.lane));
            let mut numbers = Vec::new();
            for (ty, count) in stop.globals.iter().map(|it| (&it.ty, it.words)).chain(locals) {
                let mut own = words.by_ref().take(count as usize).peekable();
                let mut components = Component::all(profile, ty).into_iter();
                while let (Some(_), Some(component)) = (own.peek(), components.next()) {
                    numbers.push(component.decode(&mut own).to_f64());
                }
            }
            kept += 1 + numbers.len();
            history.push((*span, numbers));
        }
        Ok(())
    })?;
    Ok(history)
}

/// The statement after which an invocation under the finer profile and the same under the coarser
/// differ by more than a last digit. If there is none, `is_last` makes it the last statement.
pub(super) fn parting([fine, coarse]: [&Replay; 2], is_last: bool) -> Result<Option<Finding>> {
    let formats = fine.state.program.profile();
    let [fine, coarse] = [fine, coarse].map(|replay| give_up_if_long(history(replay, formats)));
    let (fine, coarse) = (fine?.unwrap_or_default(), coarse?.unwrap_or_default());
    let Some(&(mut span, _)) = fine.first() else { return Ok(None) };
    for ((next, fine), (other_next, coarse)) in fine.iter().zip(&coarse) {
        if next != other_next {
            return Ok(Some(Finding {
                span,
                cause: Cause::Branch,
                detail: "it goes the other way".into(),
            }));
        }
        let differs = |&(&a, &b): &(&f64, &f64)| distance(a, b) > 1e-5 * a.abs().min(b.abs());
        if let Some((&a, &b)) = fine.iter().zip(coarse).find(differs) {
            let cause = if a.is_nan() || b.is_nan() { Cause::Nan } else { Cause::Definition };
            return Ok(Some(Finding { span, cause, detail: becomes(a as f32, b as f32) }));
        }
        span = *next;
    }
    Ok(is_last.then(|| Finding { span, cause: Cause::Definition, detail: String::new() }))
}
