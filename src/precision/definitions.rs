//! Finds the statement at which two profiles part ways although their formats are the same.

use super::blame::{Finding, becomes};
use super::report::Cause;
use super::side::Side;
use super::tally::{Samples, distance};
use crate::engine::run::{Call, Host, Stop};
use crate::error::Result;
use crate::ir::interface::{Request, Site};
use crate::profile::Profile;
use crate::source::Span;
use crate::value::codec::Component;

/// How many invocations are followed. The others are taken to go as the worst does.
const FOLLOWED: usize = 16;
/// The most numbers that are kept of one invocation.
const MAX_TRACED_NUMBERS: usize = 1 << 20;

/// Each statement that one invocation comes to, and its variables before that.
type Trace = Vec<(Span, Vec<f64>)>;

struct Tracer {
    profile: Profile,
    sites: Vec<Site>,
    lane: usize,
    trace: Trace,
    numbers: usize,
}

impl Host for Tracer {
    fn call(&mut self, call: &mut Call) -> Result<(), Stop> {
        let Site { request: Request::Stop(stop), span } = &self.sites[call.site as usize] else {
            return Ok(());
        };
        if self.lane < call.lanes()
            && call.is_active(self.lane)
            && self.numbers < MAX_TRACED_NUMBERS
        {
            let locals =
                stop.frames.iter().flat_map(|frame| &frame.variables).map(|it| (&it.ty, it.words));
            let mut words = (0..call.argument_count()).map(|i| call.argument(i, self.lane));
            let mut numbers = Vec::new();
            for (ty, count) in stop.globals.iter().map(|it| (&it.ty, it.words)).chain(locals) {
                let (mut own, mut components) = (
                    words.by_ref().take(count as usize).peekable(),
                    Component::all(self.profile, ty).into_iter(),
                );
                while let (Some(_), Some(component)) = (own.peek(), components.next()) {
                    numbers.push(component.decode(&mut own).to_f64());
                }
            }
            self.numbers += 1 + numbers.len();
            self.trace.push((*span, numbers));
        }
        Ok(())
    }
}

/// The statement after which the traces differ by more than a last digit, or else the last.
fn parting([fine, coarse]: [&Trace; 2]) -> Option<Finding> {
    let mut span = fine.first()?.0;
    for ((next, fine), (other_next, coarse)) in fine.iter().zip(coarse) {
        if next != other_next {
            return Some(Finding {
                span,
                cause: Cause::Branch,
                detail: "it goes the other way".into(),
            });
        }
        let differs = |&(&a, &b): &(&f64, &f64)| distance(a, b) > 1e-5 * a.abs().min(b.abs());
        if let Some((&a, &b)) = fine.iter().zip(coarse).find(differs) {
            let cause = if a.is_nan() || b.is_nan() { Cause::Nan } else { Cause::Definition };
            return Some(Finding { span, cause, detail: becomes(a as f32, b as f32) });
        }
        span = *next;
    }
    Some(Finding { span, cause: Cause::Definition, detail: String::new() })
}

/// For each sample, why it has the error `residue` when both sides have the first one's formats.
pub(super) fn find(
    sides: [&mut Side; 2],
    samples: &Samples,
    residue: &[f64],
) -> Result<Vec<Option<Finding>>> {
    let mut followed: Vec<_> = (0..residue.len()).filter(|&it| residue[it] > 0.0).collect();
    if followed.is_empty() {
        return Ok(vec![None; residue.len()]);
    }
    followed.sort_by(|&a, &b| residue[b].total_cmp(&residue[a]));
    let stride = followed.len().div_ceil(FOLLOWED);
    let followed: Vec<_> = followed.into_iter().step_by(stride).collect();

    let formats = sides[0].profile();
    let [fine, coarse] = sides.map(|side| -> Result<Vec<Trace>> {
        let (profile, group) = (side.profile(), side.group());
        let lowered = side.lower(formats, |options| options.stops = true)?;
        let sites = lowered.interface.sites.clone();
        let mut tracer = Tracer { profile, sites, lane: 0, trace: Vec::new(), numbers: 0 };
        let mut rows = side.prepare(lowered)?;
        let size = group * rows.width();
        let follow = |&sample: &usize| {
            (tracer.lane, tracer.numbers) = (samples.all[sample].lane, 0);
            rows.run_hosted(&samples.numbers[sample * size..][..size], group, &mut tracer)?;
            Ok(std::mem::take(&mut tracer.trace))
        };
        followed.iter().map(follow).collect()
    });
    let (fine, coarse) = (fine?, coarse?);
    let mut findings = vec![parting([&fine[0], &coarse[0]]); residue.len()];
    for (sample, (fine, coarse)) in followed.into_iter().zip(fine.iter().zip(&coarse)) {
        findings[sample] = parting([fine, coarse]);
    }
    for (finding, _) in
        findings.iter_mut().flatten().zip(residue).filter(|(_, it)| it.is_infinite())
    {
        finding.cause = Cause::Nan;
    }
    Ok(findings)
}
