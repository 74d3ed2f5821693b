//! Runs the debuggee on a thread of its own, so that it can wait in the middle of a run.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use crate::engine::Outcome;
use crate::engine::program::{Entry, Executable};
use crate::engine::run::{self, Bound, Call, Replay};
use crate::error::{Diagnostic, Error, Result};
use crate::ir::interface::{Occasion, Request, Site, Stop};
use crate::source::Span;

/// Stopping is slow, and an endless loop must end even under a breakpoint whose condition never holds.
const STEPS_OF_A_STOP: u64 = 2000;
/// How often the host is asked whether a running program should pause.
const PAUSE_PERIOD: Duration = Duration::from_millis(20);

/// A debuggee and its code with stops.
pub(super) struct Subject {
    pub replay: Replay,
    pub entry: Entry,
    executable: Arc<Executable>,
}

impl Subject {
    pub fn new(replay: Replay) -> Result<Self> {
        let plain = replay.state.entry()?;
        let options = crate::ir::lower::Options { stops: true, ..(*plain.options).clone() };
        let entry = Entry::new(&plain.program, plain.function, options)?;
        // Stops keep dead look-ups alive, but only the textures of an ordinary run must be bound.
        let units = &plain.lowered.survey.units;
        let executable = replay.compile(Bound { units, ..Bound::new(&replay.state, &entry) })?;
        Ok(Self { replay, entry, executable })
    }

    pub fn sites(&self) -> &[Site] {
        &self.entry.lowered.interface.sites
    }

    pub fn stop(&self, site: usize) -> Option<&Stop> {
        if let Request::Stop(stop) = &self.sites()[site].request { Some(stop) } else { None }
    }

    /// The stops that stand before statements, with their sites.
    pub fn statements(&self) -> impl Iterator<Item = (usize, Span, &Stop)> + Clone {
        self.sites().iter().enumerate().filter_map(|(number, site)| {
            let stop = self.stop(number).filter(|stop| stop.occasion == Occasion::Statement)?;
            Some((number, site.span, stop))
        })
    }
}

/// A stop that was reached.
pub(super) struct Snapshot {
    pub site: usize,
    /// The stop that was passed just before, whether or not it was wanted.
    pub previous: Option<usize>,
    /// The stop's arguments, by lane.
    pub words: Vec<Vec<u32>>,
    pub failure: Option<Diagnostic>,
    /// Whether the host has asked for a pause, which any statement answers.
    pub is_pause: bool,
}

pub(super) enum Report {
    Stopped(Snapshot),
    Ended(Result<Outcome>),
}

/// For each site, whether to stop there.
pub(super) type Wanted = Arc<[bool]>;

/// The thread ends at its next stop once this is dropped.
pub(super) struct Process {
    orders: Sender<Wanted>,
    reports: Receiver<Report>,
    thread: Option<JoinHandle<()>>,
    wants_pause: Arc<AtomicBool>,
}

impl Process {
    /// It does nothing until it is advanced.
    pub fn start(subject: Arc<Subject>) -> Result<Self> {
        let ((orders, next_order), (report, reports)) = (channel::<Wanted>(), channel());
        let wants_pause = Arc::new(AtomicBool::new(false));
        let is_asked = Arc::clone(&wants_pause);
        let work = move || {
            let Ok(mut wanted) = next_order.recv() else { return };
            let Subject { replay, entry, executable } = &*subject;
            let mut last = None;
            let mut stop = |call: &mut Call, failure: Option<&Error>| {
                let (site, previous) = (call.site as usize, last.replace(call.site as usize));
                let is_pause = is_asked.load(Ordering::Relaxed)
                    && subject.stop(site).is_some_and(|it| it.occasion == Occasion::Statement);
                if wanted[site] || failure.is_some() || is_pause {
                    let arguments = |lane| {
                        (0..call.argument_count())
                            .map(|number| call.argument(number, lane))
                            .collect()
                    };
                    let words = (0..replay.inputs.len()).map(arguments).collect();
                    let failure = failure.and_then(|error| error.diagnostics().first().cloned());
                    let snapshot = Snapshot { site, previous, words, failure, is_pause };
                    drop(report.send(Report::Stopped(snapshot)));
                    wanted = next_order.recv().map_err(|_| run::Stop::Host)?;
                    *call.steps += STEPS_OF_A_STOP;
                }
                Ok(())
            };
            let outcome = replay
                .run(executable, &mut stop)
                .map(|(words, discarded)| Outcome::of_entry(entry, words, discarded));
            drop(report.send(Report::Ended(outcome)));
        };
        let thread = std::thread::Builder::new().spawn(work);
        let thread = thread
            .map_err(|cause| Error::Input(format!("cannot start a thread to debug on: {cause}")))?;
        Ok(Self { orders, reports, thread: Some(thread), wants_pause })
    }

    /// Runs to one of the wanted stops, a failed assertion, a pause or the end.
    pub fn advance(&mut self, wanted: &Wanted, should_pause: &mut dyn FnMut() -> bool) -> Report {
        self.wants_pause.store(should_pause(), Ordering::Relaxed);
        drop(self.orders.send(Arc::clone(wanted)));
        loop {
            match self.reports.recv_timeout(PAUSE_PERIOD) {
                Ok(report) => return report,
                Err(RecvTimeoutError::Timeout) => {
                    self.wants_pause.fetch_or(should_pause(), Ordering::Relaxed);
                }
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        match self.thread.take().map(JoinHandle::join) {
            // A host function's panic belongs to the host's own thread.
            Some(Err(panic)) => std::panic::resume_unwind(panic),
            _ => Report::Ended(Err(Error::Cancelled)),
        }
    }
}
