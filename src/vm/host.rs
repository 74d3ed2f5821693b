//! What a running program gets from outside, and how it can be stopped.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::file::{Blocks, File, Operand};
use crate::source::Span;

/// Ends an endless loop within seconds at any lane count.
pub(crate) const DEFAULT_STEPS: u64 = 200_000_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits<'a> {
    /// The most steps that the loops of one run may take. A step is about the time of a simple
    /// instruction on 64 lanes, so that the limit is one of time for any program.
    pub steps: u64,
    /// How long a single invocation may go on working once it has taken those steps.
    pub overtime: Duration,
    /// The most bytes that the registers and arrays of one of a grid's threads may take.
    pub bytes: usize,
    /// Ends the run once it is set.
    pub cancel: Option<&'a AtomicBool>,
    /// A single invocation asks this every few microseconds, and ends as if cancelled on `true`.
    pub is_interrupted: Option<fn() -> bool>,
}

impl Default for Limits<'_> {
    fn default() -> Self {
        let (cancel, is_interrupted) = (None, None);
        Self {
            steps: DEFAULT_STEPS,
            overtime: Duration::ZERO,
            bytes: usize::MAX,
            cancel,
            is_interrupted,
        }
    }
}

impl Limits<'_> {
    #[inline]
    pub(super) fn check_cancelled(&self) -> Result<(), Stop> {
        match self.cancel.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            true => Err(Stop::Cancelled),
            false => Ok(()),
        }
    }
}

/// Why a run ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// In this loop.
    StepLimit(Span),
    /// In filling this array.
    StepLimitInArray(Span),
    /// A grid's machine would take so many bytes.
    MemoryLimit(usize),
    Cancelled,
    /// The host said so, and knows why.
    Host,
}

/// The uniforms and globals.
pub(crate) enum Table<'a> {
    Shared(&'a [u32]),
    /// Persistent variables are written back to it.
    Own(&'a mut [u32]),
}

impl Table<'_> {
    #[inline]
    pub(super) fn words(&self) -> &[u32] {
        match self {
            Self::Shared(words) => words,
            Self::Own(words) => words,
        }
    }
}

pub(crate) struct Context<'a> {
    pub table: Table<'a>,
    /// The texels of each unit.
    pub textures: &'a [&'a [u32]],
    pub host: &'a mut dyn Host,
    pub limits: Limits<'a>,
}

/// Carries out effects.
pub(crate) trait Host {
    /// At least one lane is active.
    fn call(&mut self, call: &mut Call) -> Result<(), Stop>;
}

/// Ignores effects. Their results are 0.
pub(crate) struct NoHost;

impl Host for NoHost {
    fn call(&mut self, _call: &mut Call) -> Result<(), Stop> {
        Ok(())
    }
}

/// One effect in all the lanes that reached it.
pub(crate) struct Call<'a> {
    pub site: u32,
    pub(super) file: &'a mut File,
    /// The mask says nothing of other blocks than these.
    pub(super) blocks: &'a Blocks,
    pub(super) mask: Operand,
    pub(super) arguments: &'a [Operand],
    pub(super) results: &'a [Operand],
    /// Those taken so far. A host adds to them for work that is slow.
    pub steps: &'a mut u64,
}

impl Call<'_> {
    pub(crate) fn lanes(&self) -> usize {
        self.file.lanes()
    }

    pub(crate) fn is_active(&self, lane: usize) -> bool {
        self.file.holds(self.mask, lane) && self.blocks.has_lane(lane)
    }

    pub(crate) fn active_lanes(&self) -> impl Iterator<Item = usize> {
        self.blocks.lanes(self.lanes()).filter(|&lane| self.file.holds(self.mask, lane))
    }

    pub(crate) fn argument_count(&self) -> usize {
        self.arguments.len()
    }

    pub(crate) fn argument(&self, number: usize, lane: usize) -> u32 {
        self.file.get(self.arguments[number], lane)
    }

    pub(crate) fn result_count(&self) -> usize {
        self.results.len()
    }

    /// One word for each lane. They start as zeros.
    pub(crate) fn result_mut(&mut self, number: usize) -> &mut [u32] {
        self.file.vector_mut(self.results[number])
    }
}
