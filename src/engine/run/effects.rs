//! Answers a running program: prints, assertions, input, host functions and faults.
//!
//! Lanes reach an effect together, but a person expects one invocation after another. So under many
//! lanes the text is held until the run ends, and the first lane's failure is the one reported.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashSet;

use super::Randomness;
use crate::engine::program::host::{Answered, Buffer};
use crate::engine::program::{Invocation, Printed, Program};
use crate::error::{Diagnostic, Error, HostError, Result};
use crate::ir::interface::{Assertion, Piece, Request, Site};
use crate::sema::{FunctionId, Type};
use crate::source::{self, Span};
use crate::value::{Value, printf};
use crate::vm::{Call, Host, Stop};

/// The most text that one group of lanes may print.
const MAX_HELD_TEXT: usize = 64 << 20;
/// Printing is slow, and an endless loop that prints must end as soon as any other.
const STEPS_OF_A_PRINT: u64 = 150;
const STEPS_OF_A_BYTE: u64 = 2;

pub(super) struct Effects<'a> {
    program: &'a Program,
    sites: &'a [Site],
    warned: &'a Mutex<FxHashSet<Span>>,
    random: &'a Randomness,
    /// Whether there is one lane, whose text need not wait.
    pub is_single: bool,
    /// The lanes that are only there for their neighbours' derivatives, and have no effects.
    pub helpers: &'a [bool],
    /// Whether this run repeats another, so that only host functions are answered.
    pub is_quiet: bool,
    /// By lane.
    texts: BTreeMap<usize, String>,
    held: usize,
    /// The steps that the current effect has cost.
    cost: u64,
    faults: Vec<(usize, source::Diagnostic)>,
    failure: Option<Box<Failure>>,
}

struct Failure {
    lane: usize,
    report: source::Diagnostic,
    cause: Cause,
}

enum Cause {
    Assertion,
    Exit(i32),
    /// A function that answers many calls at once does not say which of them failed.
    Host {
        cause: HostError,
        is_placed: bool,
    },
    Limit,
}

impl<'a> Effects<'a> {
    #[inline]
    pub fn new(
        program: &'a Program,
        sites: &'a [Site],
        warned: &'a Mutex<FxHashSet<Span>>,
        random: &'a Randomness,
    ) -> Self {
        let (helpers, texts, faults) = Default::default();
        Self {
            program,
            sites,
            warned,
            random,
            is_single: false,
            helpers,
            is_quiet: false,
            texts,
            held: 0,
            cost: 0,
            faults,
            failure: None,
        }
    }

    /// Whether [`Self::finish`] has anything to say of a run that ended well.
    #[inline]
    pub fn has_news(&self) -> bool {
        self.held > 0 || !self.faults.is_empty() || self.failure.is_some()
    }

    /// Ends one run of a machine: hands on what it printed, and says how it went. `label` names a lane.
    pub fn finish(
        &mut self,
        outcome: Result<(), Stop>,
        label: impl Fn(usize) -> Invocation,
    ) -> Result<()> {
        let (engine, sources) = (self.program.engine(), self.program.sources());
        let last = self.failure.as_ref().map_or(usize::MAX, |failure| failure.lane);
        let placed = |lane, report: source::Diagnostic, doubt: &str| match label(lane) {
            Invocation::Single => Diagnostic::new(sources, report),
            from => Diagnostic::new(sources, report.with_note(format!("in {from}{doubt}"))),
        };
        self.held = 0;
        for (lane, text) in std::mem::take(&mut self.texts) {
            if lane <= last && !text.is_empty() {
                (engine.print)(&Printed { text, invocation: label(lane) });
            }
        }
        for (lane, report) in self.faults.drain(..) {
            engine.warn.iter().for_each(|warn| warn(&placed(lane, report.clone(), "")));
        }
        let Some(failure) = self.failure.take() else {
            return outcome.map_err(|stop| self.program.stopped(stop));
        };
        let is_doubtful = matches!(failure.cause, Cause::Host { is_placed: false, .. });
        let doubt = if is_doubtful { " or a later one that ran with it" } else { "" };
        let diagnostic = placed(failure.lane, failure.report, doubt);
        Err(match failure.cause {
            Cause::Assertion => Error::Assertion(diagnostic),
            Cause::Exit(status) => Error::Exit { diagnostic, status },
            Cause::Host { cause, .. } => Error::Host { diagnostic, cause },
            Cause::Limit => Error::Limit(diagnostic),
        })
    }

    /// Carries out an effect for `lanes`, which ascend. Arguments and results go lane after lane.
    fn answer(&mut self, site: &Site, lanes: &[u32], arguments: &[u32], results: &mut [u32]) {
        let size = arguments.len() / lanes.len();
        let each = lanes
            .iter()
            .enumerate()
            .map(|(i, &lane)| (lane as usize, &arguments[i * size..][..size]));
        let first = (lanes[0] as usize, &arguments[..size]);
        match &site.request {
            request if self.is_quiet && !request.gives_results() => {}
            Request::Print(pieces) | Request::Printf(pieces) => {
                for (lane, words) in each {
                    let values = self.values(pieces, words);
                    let text = match (&site.request, values.first().and_then(Value::as_str)) {
                        (Request::Printf(_), Some(format)) => {
                            printf::formatted(format, &values[1..])
                        }
                        _ => printf::line(&values),
                    };
                    if !self.write(lane, text) {
                        let message = format!(
                            "a group of invocations printed more than {} MiB",
                            MAX_HELD_TEXT >> 20
                        );
                        return self.fail(
                            0,
                            source::Diagnostic::error(site.span, message),
                            Cause::Limit,
                        );
                    }
                }
            }
            Request::Assert(assertion) => {
                self.fail(first.0, self.assertion(assertion, site.span, first.1), Cause::Assertion);
            }
            Request::Host(function) => {
                if let Err((call, cause)) =
                    self.call_host(*function, lanes.len(), arguments, results)
                {
                    let name = &self.program.module().function(*function).name;
                    let report =
                        source::Diagnostic::error(site.span, format!("`{name}` failed: {cause}"));
                    let is_placed = call.is_some() || lanes.len() == 1;
                    self.fail(
                        lanes[call.unwrap_or(0)] as usize,
                        report,
                        Cause::Host { cause, is_placed },
                    );
                }
            }
            Request::Exit => {
                let status = first.1[0] as i32;
                let message = format!("the program ended with `exit({status})`");
                self.fail(
                    first.0,
                    source::Diagnostic::error(site.span, message),
                    Cause::Exit(status),
                );
            }
            Request::Read(ty) => {
                if let Err(cause) = self.read(ty, results) {
                    let report =
                        source::Diagnostic::error(site.span, format!("`read` failed: {cause}"));
                    self.fail(first.0, report, Cause::Host { cause, is_placed: true });
                }
            }
            Request::Order => {
                let strings = &self.program.module().strings;
                for (result, (_, pair)) in results.iter_mut().zip(each) {
                    *result = strings.text(pair[0]).cmp(&strings.text(pair[1])) as i32 as u32;
                }
            }
            Request::Fault(fault) => {
                if self.warned.lock().unwrap_or_else(PoisonError::into_inner).insert(site.span) {
                    self.faults.push((
                        first.0,
                        source::Diagnostic::warning(site.span, fault.describe(first.1)),
                    ));
                }
            }
            Request::Seed | Request::Stop(_) | Request::Refusal => {}
        }
    }

    /// Fills in whether the input has another value, and its words.
    fn read(&self, ty: &Type, results: &mut [u32]) -> Result<(), HostError> {
        let Some(input) = &self.program.engine().input else { return Ok(()) };
        if !self.is_single {
            return Err("invocations that run together cannot share the input".into());
        }
        let mut input = input.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(value) = input.value(ty, self.program.profile())? {
            results[0] = !0;
            results[1..].copy_from_slice(&self.program.codec().encode(&value)?);
        }
        Ok(())
    }

    /// The first lane that has failed. Those before it go on to their end.
    pub fn failed_lane(&self) -> Option<usize> {
        self.failure.as_ref().map(|failure| failure.lane)
    }

    fn fail(&mut self, lane: usize, report: source::Diagnostic, cause: Cause) {
        self.failure = Some(Box::new(Failure { lane, report, cause }));
    }

    /// Prints or holds a lane's text, and says whether there was room for it.
    fn write(&mut self, lane: usize, text: String) -> bool {
        self.cost += STEPS_OF_A_PRINT + STEPS_OF_A_BYTE * text.len() as u64;
        if self.is_single {
            (self.program.engine().print)(&Printed { text, invocation: Invocation::Single });
            return true;
        }
        *self.texts.entry(lane).or_default() += &text;
        self.held += text.len();
        self.held <= MAX_HELD_TEXT
    }

    fn values(&self, pieces: &[Piece], words: &[u32]) -> Vec<Value> {
        let mut words = words.iter().copied();
        let value = |piece: &Piece| match piece {
            Piece::Text(text) => Value::string(text.clone()),
            Piece::Value(ty) => self.program.codec().decode(ty, &mut words),
        };
        pieces.iter().map(value).collect()
    }

    fn assertion(&self, assertion: &Assertion, span: Span, words: &[u32]) -> source::Diagnostic {
        let pieces = assertion.operands.iter().cloned().map(Piece::Value);
        let mut values =
            self.values(&pieces.chain(assertion.message.clone()).collect::<Vec<_>>(), words);
        let message =
            match values.split_off(assertion.operands.len()).first().and_then(Value::as_str) {
                Some(message) => format!("assertion failed: {message}"),
                None => "assertion failed".to_owned(),
            };
        let operands = ["left", "right", "tolerance"].into_iter().zip(values);
        operands.fold(source::Diagnostic::error(span, message), |report, (side, value)| {
            report.with_note(format!("{side}: {value}"))
        })
    }

    fn call_host(
        &self,
        function: FunctionId,
        calls: usize,
        arguments: &[u32],
        results: &mut [u32],
    ) -> Answered {
        let hosts = &self.program.checked.hosts;
        let host = hosts
            .iter()
            .rfind(|(id, _)| *id == function)
            .ok_or_else(|| (None, "it is not registered".into()))?;
        host.1.call(self.program.profile(), calls, arguments, results)
    }

    /// Answers a call whose lanes go by other numbers, such as those of a picture's pixels. A lane
    /// without a number has no effects. `label` names the invocation that has a number.
    pub fn call_numbered(
        &mut self,
        call: &mut Call,
        number: impl Fn(usize) -> Option<usize>,
        label: impl Fn(usize) -> Invocation,
    ) -> Result<(), Stop> {
        if let Some(Site { request: Request::Seed, .. }) = self.sites.get(call.site as usize) {
            for lane in call.active_lanes().collect::<Vec<_>>() {
                let words = number(lane).map(|it| self.random.words(label(it))).unwrap_or_default();
                (0..2).for_each(|result| call.result_mut(result)[lane] = words[result]);
            }
            return Ok(());
        }
        let failed = self.failure.as_ref().map_or(usize::MAX, |failure| failure.lane);
        let counts = |&lane: &usize| {
            number(lane).is_some_and(|it| it < failed) && self.helpers.get(lane) != Some(&true)
        };
        let mut lanes: Buffer = call.active_lanes().filter(counts).map(|it| it as u32).collect();
        lanes.sort_unstable_by_key(|&lane| number(lane as usize));
        let numbers: Buffer =
            lanes.iter().filter_map(|&lane| number(lane as usize)).map(|it| it as u32).collect();
        let Some(site) = self.sites.get(call.site as usize).filter(|_| !lanes.is_empty()) else {
            return Ok(());
        };
        let mut arguments = Buffer::with_capacity(lanes.len() * call.argument_count());
        for &lane in &lanes {
            arguments.extend((0..call.argument_count()).map(|it| call.argument(it, lane as usize)));
        }
        let size = call.result_count();
        let mut results = Buffer::from_elem(0, lanes.len() * size);
        self.answer(site, &numbers, &arguments, &mut results);
        *call.steps += std::mem::take(&mut self.cost);
        for number in 0..size {
            let register = call.result_mut(number);
            for (&lane, words) in lanes.iter().zip(results.chunks_exact(size)) {
                register[lane as usize] = words[number];
            }
        }
        // Earlier lanes go on, as they may yet print or fail.
        match &self.failure {
            Some(failure) if failure.lane == 0 => Err(Stop::Host),
            _ => Ok(()),
        }
    }
}

/// The host of a run whose lanes are invocations in order, with the name of each lane.
pub(super) struct Lanes<'a, 'e, L>(pub &'a mut Effects<'e>, pub L);

impl<L: Fn(usize) -> Invocation> Host for Lanes<'_, '_, L> {
    fn call(&mut self, call: &mut Call) -> Result<(), Stop> {
        self.0.call_numbered(call, Some, &self.1)
    }
}
