//! Holds a program to its engine's limits, and says which one it met.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::engine::program::Program;
use crate::error::{Diagnostic, Error, Result};
use crate::ir::code::{self, Code, Statement};
use crate::ir::graph::{Graph, Kind};
use crate::source::{self, Span};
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
pub(super) fn affordable_threads(bytes: usize) -> usize {
    (MAX_BYTES_OF_THREADS / bytes.max(1)).max(1)
}

/// The fewest of `jobs` to give a thread of the current pool, if each busy thread holds `bytes`.
pub(crate) fn least_share(jobs: usize, bytes: usize) -> usize {
    let threads = affordable_threads(bytes);
    if threads < rayon::current_num_threads() { jobs.div_ceil(threads) } else { 1 }
}

/// What messages call the memory of one thread.
pub(super) const REGISTERS: &str = "the registers and arrays";

impl Program {
    #[inline]
    pub(super) fn limits<'a>(&self, canceller: &'a Canceller) -> Limits<'a> {
        let engine = self.engine();
        Limits {
            steps: engine.max_steps,
            overtime: engine.overtime,
            bytes: engine.max_memory,
            cancel: Some(&canceller.0),
            is_interrupted: engine.is_interrupted,
        }
    }

    /// The error for a run that no effect ended.
    pub(super) fn stopped(&self, stop: Stop) -> Error {
        match stop {
            Stop::StepLimit(span) => self.out_of_steps("this loop", span),
            Stop::StepLimitInArray(span) => self.out_of_steps("filling this array", span),
            Stop::MemoryLimit(bytes) => self.out_of_memory(REGISTERS, bytes),
            Stop::Cancelled | Stop::Host => Error::Cancelled,
        }
    }

    /// Holds unrolled loops to the step limit. The interpreter counts steps where a loop repeats,
    /// and these no longer do.
    pub(super) fn check_unrolled_steps(&self, code: &Code, graph: &Graph) -> Result<()> {
        let limit = self.engine().max_steps;
        // With real branches only a few operations are ever unrolled.
        if graph.branches || graph.nodes.len() as u64 <= limit {
            return Ok(());
        }
        let (mut rolled, mut depth, mut steps) = (Vec::new(), 0, 0);
        for node in &graph.nodes {
            match node.kind {
                Kind::Loop => {
                    rolled.push(node.span);
                    depth += 1;
                }
                Kind::EndLoop => depth -= 1,
                _ => steps += u64::from(depth == 0 && !node.operands.is_empty()),
            }
        }
        let mut unrolled = None;
        code::walk(&code.body, &mut |statement| match statement {
            Statement::Loop(it) if !rolled.contains(&it.span) => {
                _ = unrolled.get_or_insert(it.span)
            }
            _ => {}
        });
        let too_long = unrolled.filter(|_| steps > limit);
        too_long.map_or(Ok(()), |span| Err(self.out_of_steps("this loop", span)))
    }

    pub(crate) fn check_memory(&self, what: &str, bytes: usize) -> Result<()> {
        if bytes <= self.engine().max_memory {
            Ok(())
        } else {
            Err(self.out_of_memory(what, bytes))
        }
    }

    fn out_of_steps(&self, what: &str, span: Span) -> Error {
        let mut message = format!("{what} reached the limit of {} steps", self.engine().max_steps);
        if !self.engine().overtime.is_zero() {
            message += &format!(" and {:?} more", self.engine().overtime);
        }
        let help = "if it does end, raise the limit with `--max-steps` or `Engine::max_steps`";
        let report = source::Diagnostic::error(span, message).with_help(help);
        Error::Limit(Diagnostic::new(self.sources(), report))
    }

    fn out_of_memory(&self, what: &str, bytes: usize) -> Error {
        let limit = self.engine().max_memory;
        let message = format!("{what} take {bytes} bytes, and the limit on memory is {limit}");
        let report = source::Diagnostic::error(Default::default(), message);
        Error::Limit(Diagnostic::new(self.sources(), report))
    }
}
