//! Stepping, and the debugger's face to the host.

use std::fmt;
use std::sync::Arc;

use super::breakpoints::{Breakpoint, Trap};
use super::debuggee::Debuggee;
use super::expression::Expression;
use super::pause::StackFrame;
use super::process::{Process, Report, Snapshot, Subject, Wanted};
use crate::engine::{Outcome, Program};
use crate::error::{Diagnostic, Error, Result};
use crate::ir::interface::{Frame, Occasion};
use crate::source::Span;
use crate::value::Value;

/// How far to run. A breakpoint or a failed assertion ends any of them early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resume {
    /// To the next statement, in whichever function of the program. The library is never entered.
    Step,
    /// To the next statement of this function or of a caller.
    Next,
    /// To the next statement of a caller.
    Finish,
    /// To the end.
    Continue,
}

/// Why the program is no longer running.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// It is before a statement, as far as it was asked to go.
    Stepped,
    /// It is before a statement after [`Resume::Finish`], with what the function returned.
    Returned(Value),
    /// It is at the breakpoint of this number.
    Breakpoint(u32),
    /// The statement before this one has changed what the watch of this number looks at, from the
    /// first value to the second.
    Changed(u32, Value, Value),
    /// It is before a statement because [`Debugger::resume_until`] was told to pause.
    Paused,
    /// An assertion has just failed. The variables can still be read, and resuming gives the error.
    Assertion(Diagnostic),
    /// It has ended.
    Ended(Outcome),
}

/// Runs one invocation a statement at a time.
///
/// ```
/// use cgvm::{Debuggee, Debugger, Engine, Event, Resume};
///
/// let source = "float main() {
///     float sum = 0;
///     for (int i = 1; i <= 10; i++)
///         sum += i;
///     return sum;
/// }";
/// let instance = Engine::new().compile(source)?.entry("main")?.instance()?;
/// let mut debugger = Debugger::new(Debuggee::new(&instance))?;
/// debugger.add_breakpoint("4", Some("i == 5"))?;
/// assert!(matches!(debugger.resume(Resume::Continue)?, Event::Breakpoint(1)));
/// assert_eq!(debugger.eval(0, "sum / 4")?.to_string(), "2.5");
/// # Ok::<(), cgvm::Error>(())
/// ```
pub struct Debugger {
    subject: Arc<Subject>,
    traps: Vec<Trap>,
    numbered: u32,
    paused: Option<(Process, Snapshot)>,
}

impl Debugger {
    /// Compiles the debuggee with its stops. Nothing runs until the first [`resume`](Self::resume).
    pub fn new(debuggee: Debuggee) -> Result<Self> {
        Ok(Self {
            subject: Arc::new(Subject::new(debuggee.0)?),
            traps: Vec::new(),
            numbered: 0,
            paused: None,
        })
    }

    /// Stops at a `LINE` of the current file, a `FILE:LINE` or the start of a `FUNCTION`. The
    /// condition is a Cg expression over what is in scope there.
    pub fn add_breakpoint(&mut self, place: &str, condition: Option<&str>) -> Result<Breakpoint> {
        let here = self.scope_span(0).unwrap_or(self.subject.entry.definition().span);
        let trap = Trap::new(&self.subject, self.numbered + 1, place, condition, here)?;
        Ok(self.keep(trap))
    }

    /// Stops after each statement that changes the value of an expression of a frame. One that uses
    /// the frame's variables is watched only within that call. It is numbered among the breakpoints.
    pub fn add_watch(&mut self, frame: usize, expression: &str) -> Result<Breakpoint> {
        let (number, paused) = (self.numbered + 1, self.snapshot()?);
        let trap = Trap::watching(&self.subject, number, paused, frame, expression)?;
        Ok(self.keep(trap))
    }

    fn keep(&mut self, trap: Trap) -> Breakpoint {
        let breakpoint = trap.breakpoint.clone();
        self.numbered += 1;
        self.traps.push(trap);
        breakpoint
    }

    /// Removes the breakpoint of this number.
    pub fn remove_breakpoint(&mut self, number: u32) -> Result<()> {
        let index = self.breakpoints().position(|breakpoint| breakpoint.number == number);
        self.traps
            .remove(index.ok_or_else(|| Error::Input(format!("there is no breakpoint {number}")))?);
        Ok(())
    }

    /// The breakpoints, in order.
    pub fn breakpoints(&self) -> impl Iterator<Item = &Breakpoint> {
        self.traps.iter().map(|trap| &trap.breakpoint)
    }

    /// The program that is debugged.
    pub fn program(&self) -> &Program {
        &self.subject.entry.program
    }

    /// Whether the program has started and not ended.
    pub fn is_paused(&self) -> bool {
        self.paused.is_some()
    }

    /// Abandons the run, so that the next [`resume`](Self::resume) starts afresh. The breakpoints stay.
    pub fn reset(&mut self) {
        self.paused = None;
    }

    /// Runs on, or from the start if the program is not paused. An error of the program ends the
    /// run; one in a breakpoint's condition leaves it paused there.
    pub fn resume(&mut self, how: Resume) -> Result<Event> {
        self.resume_until(how, || false)
    }

    /// As [`Self::resume`], but asks `should_pause` many times a second whether to stop early.
    #[doc(hidden)]
    pub fn resume_until(
        &mut self,
        how: Resume,
        mut should_pause: impl FnMut() -> bool,
    ) -> Result<Event> {
        let subject = Arc::clone(&self.subject);
        if self.paused.is_none() {
            self.traps.iter_mut().flat_map(|trap| &mut trap.watch).for_each(|it| it.value = None);
        }
        let (mut process, mut shown) = match self.paused.take() {
            Some((process, snapshot)) => (process, Some(snapshot.site)),
            None => (Process::start(Arc::clone(&subject))?, None),
        };
        let from = shown.and_then(|site| subject.stop(site)).map(|stop| &stop.frames[..]);
        let goals: Vec<_> =
            (0..subject.sites().len()).map(|site| is_goal(&subject, site, how, from)).collect();
        let is_trapped = |site| self.traps.iter().any(|trap| trap.sites.contains_key(&site));
        let wanted: Wanted =
            goals.iter().enumerate().map(|(site, &is_goal)| is_goal || is_trapped(site)).collect();

        let mut returned = None;
        loop {
            let mut snapshot = match process.advance(&wanted, &mut should_pause) {
                Report::Stopped(snapshot) => snapshot,
                Report::Ended(outcome) => return outcome.map(Event::Ended),
            };
            // A breakpoint stops once on a line of several statements.
            let is_repeat = shown.is_some_and(|shown| {
                snapshot.previous == Some(shown) && self.is_later_on_line(shown, snapshot.site)
            });
            shown = is_repeat.then_some(snapshot.site);
            let hit = self.hit(&snapshot, is_repeat);
            let event = match (snapshot.failure.take(), hit, subject.returned(&snapshot)) {
                (Some(failure), ..) => Ok(Event::Assertion(failure)),
                (_, Err(error), _) => Err(error),
                (_, Ok(Some(event)), _) => Ok(event),
                (.., Some(value)) => {
                    returned = Some(value);
                    continue;
                }
                _ if goals[snapshot.site] => Ok(returned.map_or(Event::Stepped, Event::Returned)),
                _ if snapshot.is_pause => Ok(Event::Paused),
                _ => continue,
            };
            self.paused = Some((process, snapshot));
            return event;
        }
    }

    /// A watch comes first, because it speaks of the statement before. After it, a breakpoint on this
    /// statement has nothing to add.
    fn hit(&mut self, snapshot: &Snapshot, is_repeat: bool) -> Result<Option<Event>> {
        for trap in self.traps.iter_mut().filter(|trap| trap.sites.contains_key(&snapshot.site)) {
            if let Some(watch) = &mut trap.watch
                && let Some((old, new)) = watch.change(&self.subject, snapshot)?
            {
                trap.breakpoint.hits += 1;
                return Ok(Some(Event::Changed(trap.breakpoint.number, old, new)));
            }
        }
        for trap in self.traps.iter_mut().filter(|trap| trap.watch.is_none() && !is_repeat) {
            if trap.catches(&self.subject, snapshot)? {
                trap.breakpoint.hits += 1;
                return Ok(Some(Event::Breakpoint(trap.breakpoint.number)));
            }
        }
        Ok(None)
    }

    fn is_later_on_line(&self, first: usize, second: usize) -> bool {
        let line = |site: usize| {
            self.subject.entry.program.sources().line(self.subject.sites()[site].span)
        };
        first < second && line(first) == line(second)
    }

    /// The calls that have not returned, the innermost first. It is empty unless the program is paused.
    pub fn backtrace(&self) -> Vec<StackFrame> {
        self.snapshot().map(|snapshot| self.subject.backtrace(snapshot)).unwrap_or_default()
    }

    /// The value of a Cg expression in a frame of the [`backtrace`](Self::backtrace). It can call
    /// functions, read textures and take derivatives. What it assigns is forgotten.
    pub fn eval(&self, frame: usize, expression: &str) -> Result<Value> {
        let snapshot = self.snapshot()?;
        let scope = self.subject.scope(snapshot.site, frame)?;
        Expression::new(&self.subject, &scope, expression)?.evaluate(&self.subject, snapshot)
    }

    /// The numbers and the text of a frame's line and of up to `radius` lines on each side of it.
    pub fn source(&self, frame: usize, radius: u32) -> Result<Vec<(u32, &str)>> {
        Ok(self.subject.entry.program.sources().lines_around(self.scope_span(frame)?, radius))
    }

    fn snapshot(&self) -> Result<&Snapshot> {
        let paused =
            self.paused.as_ref().ok_or_else(|| Error::Input("the program is not running".into()));
        Ok(&paused?.1)
    }

    fn scope_span(&self, frame: usize) -> Result<Span> {
        Ok(self.subject.scope(self.snapshot()?.site, frame)?.span)
    }
}

/// Whether going on from the calls `from` should look at a site.
fn is_goal(subject: &Subject, site: usize, how: Resume, from: Option<&[Frame]>) -> bool {
    let Some(stop) = subject.stop(site) else { return false };
    let depth = from.map_or(1, <[Frame]>::len);
    let is_same_call = |(a, b): (&Frame, &Frame)| (a.function, a.call) == (b.function, b.call);
    let is_on_stack = stop.frames.len() <= depth
        && stop.frames.iter().zip(from.unwrap_or_default()).all(is_same_call);
    match (&stop.occasion, how) {
        (Occasion::Statement, Resume::Step) => true,
        (Occasion::Statement, Resume::Next) => is_on_stack,
        (Occasion::Statement, Resume::Finish) => is_on_stack && stop.frames.len() < depth,
        (Occasion::Return(_), Resume::Finish) => is_on_stack && stop.frames.len() == depth,
        _ => false,
    }
}

impl fmt::Debug for Debugger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Debugger")
            .field("entry", &self.subject.entry)
            .field("invocation", &self.subject.replay.invocation)
            .finish_non_exhaustive()
    }
}
