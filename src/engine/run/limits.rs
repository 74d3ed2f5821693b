//! Holds a program to its engine's limits, and says which one it met.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::engine::program::Program;
use crate::error::{Diagnostic, Error, Result};
use crate::source;
use crate::vm::{Limits, Stop};

/// Stops an [`Instance`](crate::Instance) from another thread or a signal handler.
///
/// ```
/// let engine = cgvm::Engine::new().max_steps(u64::MAX);
/// let mut instance = engine.compile("void spin() { while (true) {} }")?.instance()?;
/// let canceller = instance.canceller();
/// std::thread::spawn(move || canceller.cancel());
/// assert!(matches!(instance.call_named("spin", &[]), Err(cgvm::Error::Cancelled)));
/// # Ok::<(), cgvm::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Canceller(pub(crate) Arc<AtomicBool>);

impl Canceller {
    /// Makes the running loop, batch or drawing end with [`Error::Cancelled`], or else the next one.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Withdraws a request that has stopped nothing yet. One that has is already spent.
    pub fn reset(&self) {
        self.0.store(false, Ordering::Relaxed);
    }

    /// Spends the request if it is what ended a run.
    pub(crate) fn settle<T>(&self, outcome: Result<T>) -> Result<T> {
        if matches!(outcome, Err(Error::Cancelled)) {
            self.reset();
        }
        outcome
    }
}

/// The most bytes that the threads of one job should hold for themselves. Fewer threads work instead.
const MAX_BYTES_OF_THREADS: usize = 512 << 20;

/// How many threads may each hold `bytes`.
pub(crate) fn affordable_threads(bytes: usize) -> usize {
    (MAX_BYTES_OF_THREADS / bytes.max(1)).max(1)
}

/// The fewest of `jobs` to give a thread of the current pool, if each busy thread holds `bytes`.
pub(crate) fn least_share(jobs: usize, bytes: usize) -> usize {
    let threads = affordable_threads(bytes);
    if threads < rayon::current_num_threads() { jobs.div_ceil(threads) } else { 1 }
}

impl Program {
    #[inline]
    pub(crate) fn limits<'a>(&self, canceller: &'a Canceller) -> Limits<'a> {
        Limits { steps: self.engine().max_steps, cancel: Some(&canceller.0) }
    }

    /// The error for a run that no effect ended.
    pub(crate) fn stopped(&self, stop: Stop) -> Error {
        let Stop::StepLimit(span) = stop else { return Error::Cancelled };
        let message = format!("this loop reached the limit of {} steps", self.engine().max_steps);
        let help = "if it does end, raise the limit with `--max-steps` or `Engine::max_steps`";
        let report = source::Diagnostic::error(span, message).with_help(help);
        Error::Limit(Diagnostic::new(self.sources(), report))
    }

    pub(crate) fn check_memory(&self, what: &str, bytes: usize) -> Result<()> {
        let limit = self.engine().max_memory;
        if bytes <= limit {
            return Ok(());
        }
        let message = format!("{what} take {bytes} bytes, and the limit on memory is {limit}");
        let report = source::Diagnostic::error(Default::default(), message);
        Err(Error::Limit(Diagnostic::new(self.sources(), report)))
    }
}
