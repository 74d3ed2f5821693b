//! One function over many elements, on the wide path.

use std::fmt;

use rayon::prelude::*;

use super::elements::{Columns, Elements, Interleaved, check_length};
use super::{Caller, Callers, Function};
use crate::engine::program::Invocation;
use crate::engine::run::{Facing, Mode, Runner, State};
use crate::error::Result;
use crate::value::Data;

/// Fewer elements than this are not worth waking a thread for.
pub(crate) const LEAST_PER_THREAD: usize = 4096;

/// Many calls of one [`Function`], made a group of SIMD lanes at a time.
///
/// The results are those of single calls to the bit, except that each element sees the globals as
/// they were before the batch, and what it writes to them is dropped. An element that runs
/// `discard` leaves its result as it was. After an error, some results have been written.
///
/// ```
/// let program = cgvm::Engine::new().compile("float size(float2 v) { return length(v); }")?;
/// let size = program.function::<[f32; 2], f32>("size")?;
/// let (mut instance, mut sizes) = (program.instance()?, [0.0; 2]);
/// instance.batch(&size).run(&[[3.0, 4.0], [5.0, 12.0]], &mut sizes)?;
/// assert_eq!(sizes, [5.0, 13.0]);
/// instance.batch(&size).parallel().run_columns(&[&[8.0, 7.0], &[6.0, 24.0]], &mut [&mut sizes])?;
/// assert_eq!(sizes, [10.0, 25.0]);
/// # Ok::<(), cgvm::Error>(())
/// ```
#[must_use]
pub struct Batch<'a, A, R> {
    callers: &'a mut Callers,
    state: &'a State,
    function: &'a Function<A, R>,
    settings: Settings<'a>,
}

#[derive(Debug, Default)]
pub(crate) struct Settings<'a> {
    pub facing: Option<&'a [Facing]>,
    pub discarded: Option<&'a mut [bool]>,
    pub parallel: bool,
}

impl<A, R> fmt::Debug for Batch<'_, A, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batch").field("function", self.function).finish_non_exhaustive()
    }
}

impl<'a, A: Data, R: Data> Batch<'a, A, R> {
    pub(crate) fn new(
        callers: &'a mut Callers,
        state: &'a State,
        function: &'a Function<A, R>,
    ) -> Self {
        Self { callers, state, function, settings: Settings::default() }
    }

    /// Gives each element a facing of its own.
    pub fn facing(mut self, facing: &'a [Facing]) -> Self {
        self.settings.facing = Some(facing);
        self
    }

    /// Records for each element whether it ran `discard`.
    pub fn discarded(mut self, discarded: &'a mut [bool]) -> Self {
        self.settings.discarded = Some(discarded);
        self
    }

    /// Shares the elements among the engine's threads. A function that prints keeps to one, so that
    /// its output stays in order.
    pub fn parallel(mut self) -> Self {
        self.settings.parallel = true;
        self
    }

    /// Runs it on interleaved data.
    pub fn run(self, arguments: &[A], results: &mut [R]) -> Result<()> {
        check_length("results", results.len(), arguments.len())?;
        self.callers.typed(self.state, self.function)?.batch(
            self.state,
            Interleaved { arguments, results },
            self.settings,
        )
    }

    /// Runs it on one slice for each component of `A` and of `R`, in order. Components of other
    /// types than `f32` are converted, with `bool` as 0 or 1.
    pub fn run_columns(self, arguments: &[&[f32]], results: &mut [&mut [f32]]) -> Result<()> {
        let (inputs, outputs) = (A::layout().kinds(), R::layout().kinds());
        let results = results.iter_mut().map(|column| &mut **column).collect();
        let columns = Columns::new((&inputs, arguments.to_vec()), (&outputs, results))?;
        self.callers.typed(self.state, self.function)?.batch(self.state, columns, self.settings)
    }
}

impl<T: Data> Batch<'_, T, T> {
    /// Runs it in place: each element's results replace its arguments.
    pub fn update(self, elements: &mut [T]) -> Result<()> {
        self.callers.typed(self.state, self.function)?.batch(self.state, elements, self.settings)
    }
}

impl Caller {
    pub fn batch(
        &mut self,
        state: &State,
        elements: impl Elements,
        settings: Settings,
    ) -> Result<()> {
        let Settings { facing, discarded, parallel } = settings;
        let count = elements.len();
        check_length("facings", facing.map_or(count, <[_]>::len), count)?;
        check_length("discard flags", discarded.as_deref().map_or(count, <[_]>::len), count)?;
        if self.wide.is_empty() {
            self.wide.push(Runner::wide(self.callable.executable(state, Mode::Wide)?)?);
        }
        let (engine, first) = (state.program.engine(), &self.wide[0]);
        let threads = match count / LEAST_PER_THREAD {
            useful @ 2.. if parallel && !first.executable().prints() => {
                useful.min(engine.thread_count()).min(first.affordable_threads())
            }
            _ => 1,
        };
        while self.wide.len() < threads {
            self.wide.push(self.wide[0].clone());
        }
        let mut rest = Share { elements, first: 0, facing, discarded };
        let outcome = if threads == 1 {
            rest.run(&mut self.wide[0], state)
        } else {
            let (size, mut shares) =
                (count.div_ceil(threads).next_multiple_of(self.wide[0].lanes()), Vec::new());
            while rest.elements.len() > size {
                let share;
                (share, rest) = rest.split(size);
                shares.push(share);
            }
            shares.push(rest);
            let work = shares.into_par_iter().zip(&mut self.wide);
            let all: Vec<_> =
                engine.install(|| work.map(|(it, runner)| it.run(runner, state)).collect());
            all.into_iter().collect()
        };
        state.canceller.settle(outcome)
    }
}

/// One thread's part of a batch.
struct Share<'a, E> {
    elements: E,
    first: usize,
    facing: Option<&'a [Facing]>,
    discarded: Option<&'a mut [bool]>,
}

impl<E: Elements> Share<'_, E> {
    fn split(self, at: usize) -> (Self, Self) {
        let Self { first, facing, .. } = self;
        let (elements, discarded) =
            (self.elements.split(at), self.discarded.map(|it| it.split_at_mut(at)).unzip());
        (
            Self { elements: elements.0, first, facing, discarded: discarded.0 },
            Self { elements: elements.1, first: first + at, facing, discarded: discarded.1 },
        )
    }

    fn run(mut self, runner: &mut Runner, state: &State) -> Result<()> {
        let lanes = runner.lanes();
        for start in (0..self.elements.len()).step_by(lanes) {
            let (group, first) =
                (start..self.elements.len().min(start + lanes), self.first + start);
            self.elements.load(group.clone(), runner);
            runner.set_facing(group.len(), |lane| {
                self.facing.map_or(state.facing, |all| all[first + lane])
            });
            runner.run(state, group.len(), |lane| Invocation::Element((first + lane) as u64))?;
            self.elements.store(group.clone(), runner);
            if let Some(flags) = &mut self.discarded {
                for (lane, flag) in flags[group].iter_mut().enumerate() {
                    *flag = runner.discarded().is_some_and(|mask| mask[lane] != 0);
                }
            }
        }
        Ok(())
    }
}
