//! Runs programs without the interpreter lock, in such a way that Ctrl-C stops them.
//!
//! Python's handler of a signal only sets a flag, which the main thread alone can act on. So a single
//! call has the interpreter look at it, and longer work runs elsewhere while the caller looks.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::errors::{Outcome, guard, input};
use crate::{Canceller, Error};

/// A look takes the interpreter lock, which a busy thread keeps for 5 ms.
const BETWEEN_LOOKS: Duration = Duration::from_millis(50);
const BETWEEN_TRIES_OF_A_LOCK: Duration = Duration::from_micros(50);
/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

thread_local! {
    static LAST_LOOK: Cell<Option<Instant>> = const { Cell::new(None) };
    /// What a handler of a signal raised, until the run that it stopped has ended.
    static INTERRUPTION: Cell<Option<PyErr>> = const { Cell::new(None) };
    static IS_CALLED_BACK: Cell<bool> = const { Cell::new(false) };
}

/// Runs Python on behalf of a program, or of a signal that came during one.
pub(super) fn call_back<T>(work: impl FnOnce(Python) -> T) -> T {
    let before = IS_CALLED_BACK.replace(true);
    let answer = Python::attach(work);
    IS_CALLED_BACK.set(before);
    answer
}

/// Runs the handlers of any signals, and says whether one raised an exception.
fn look() -> bool {
    let raised = call_back(|py| py.check_signals()).err();
    raised.map(|it| INTERRUPTION.set(Some(it))).is_some()
}

/// Looks for signals, unless it has just done so.
pub(super) fn is_interrupted() -> bool {
    let is_due = LAST_LOOK.get().is_none_or(|last| last.elapsed() >= BETWEEN_LOOKS);
    is_due && {
        LAST_LOOK.set(Some(Instant::now()));
        look()
    }
}

/// Does some work on this thread.
pub(super) fn released<T: Send>(
    py: Python,
    work: impl FnOnce() -> Outcome<T> + Send,
) -> PyResult<T> {
    let outcome = py.detach(|| guard(work));
    INTERRUPTION.take().map_or_else(|| Ok(outcome?), Err)
}

/// Does some work on `threads` threads, or for 0 on one for each core, and cancels it on a signal.
/// It is called within [`released`].
pub(super) fn supervised<T: Send>(
    threads: usize,
    canceller: &Canceller,
    work: impl FnOnce() -> Outcome<T> + Send,
) -> Outcome<T> {
    // A host function that waited for the pool could be waiting for its own thread.
    if rayon::current_thread_index().is_some() {
        return work();
    }
    let (sender, receiver) = mpsc::channel();
    let outcome = pool(threads)?.in_place_scope(|scope| {
        scope.spawn(move |_| drop(sender.send(guard(work))));
        let mut is_stopping = false;
        loop {
            match receiver.recv_timeout(BETWEEN_LOOKS) {
                Ok(outcome) => return outcome,
                Err(RecvTimeoutError::Disconnected) => return Err(Error::Cancelled.into()),
                Err(RecvTimeoutError::Timeout) => is_stopping = is_stopping || look(),
            }
            // A request stops one run, and a comparison is many.
            if is_stopping {
                canceller.cancel();
            }
        }
    });
    canceller.reset();
    outcome
}

/// The pool of this process with so many threads. A child of `fork` has none of its parent's threads.
fn pool(threads: usize) -> Outcome<Arc<ThreadPool>> {
    static POOLS: Mutex<BTreeMap<(u32, usize), Arc<ThreadPool>>> = Mutex::new(BTreeMap::new());
    let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    let key = (std::process::id(), threads);
    if let Some(pool) = pools.get(&key) {
        return Ok(Arc::clone(pool));
    }
    let built = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
    let pool = built.map_err(|cause| input(format!("cannot start {threads} threads: {cause}")))?;
    Ok(Arc::clone(pools.entry(key).or_insert(pool.into())))
}

/// Waits until no other thread runs a shader. It is called within [`released`].
pub(super) fn lock<T>(shader: &Mutex<T>) -> Outcome<MutexGuard<'_, T>> {
    loop {
        match shader.try_lock() {
            Ok(held) => return Ok(held),
            // An instance is usable after any failure.
            Err(TryLockError::Poisoned(held)) => return Ok(held.into_inner()),
            Err(TryLockError::WouldBlock) if IS_CALLED_BACK.get() => {
                return Err(input("a host function cannot use a shader that is running"));
            }
            Err(TryLockError::WouldBlock) if is_interrupted() => {
                return Err(Error::Cancelled.into());
            }
            Err(TryLockError::WouldBlock) => std::thread::sleep(BETWEEN_TRIES_OF_A_LOCK),
        }
    }
}
