//! A function lowered to take its arguments from the host.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock, PoisonError};

use super::signature::Passing;
use super::{Entry, Executable, Program};
use crate::error::Result;
use crate::ir::lower::Options;
use crate::sema::FunctionId;

/// All instances of a program share one for each function that the host calls.
pub(crate) struct Callable {
    /// No other callable in the process has this key.
    pub key: u64,
    pub entry: Entry,
    pub passing: Passing,
    /// The driver's code for single calls and for batches, unless that depends on an instance's
    /// textures.
    pub executables: [OnceLock<Arc<Executable>>; 2],
}

impl Callable {
    pub fn new(program: &Program, function: FunctionId, persistent: bool) -> Result<Self> {
        static KEYS: AtomicU64 = AtomicU64::new(0);
        // The program keeps its callables, so they keep a copy of it and make no cycle.
        let copy = program.derive(Arc::clone(program.sources()), program.module().clone());
        let entry = Entry::new(&copy, function, program.call_options(persistent))?;
        let (key, passing) = (KEYS.fetch_add(1, Ordering::Relaxed), Passing::of(&entry)?);
        Ok(Self { key, entry, passing, executables: Default::default() })
    }
}

impl Program {
    /// Any function can be called in any profile, whatever its semantics.
    pub(crate) fn call_options(&self, persistent: bool) -> Options {
        Options { persistent, checks_semantics: false, ..self.lower_options() }
    }

    /// A function as an entry point, whatever its semantics.
    #[cfg(feature = "python")]
    pub(crate) fn unchecked_entry(&self, function: FunctionId) -> Result<Entry> {
        Entry::new(self, function, self.call_options(false))
    }

    pub(crate) fn callable(&self, function: FunctionId, persistent: bool) -> Result<Arc<Callable>> {
        let known = || self.checked.callables.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(callable) = known().get(&(function, persistent)) {
            return Ok(Arc::clone(callable));
        }
        let callable = Arc::new(Callable::new(self, function, persistent)?);
        Ok(Arc::clone(known().entry((function, persistent)).or_insert(callable)))
    }
}
