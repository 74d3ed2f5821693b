//! An executable with registers to run it in.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::effects::{Effects, Lanes};
use super::limits::{affordable_threads, least_share};
use super::{Facing, Replay, State, transpose};
use crate::engine::program::{Executable, Invocation};
use crate::error::{Error, Result};
use crate::ir::interface::Source;
use crate::texture::Texture;
use crate::value::Data;
use crate::vm::{self, Context, Machine, Table};

/// Enough that no call allocates for the list of its textures.
const USUAL_UNITS: usize = 16;

#[inline]
pub(super) fn texels(textures: &[Option<Texture>]) -> SmallVec<[&[u32]; USUAL_UNITS]> {
    textures.iter().map(|texture| texture.as_ref().map_or(&[][..], Texture::words)).collect()
}

#[derive(Clone)]
pub(crate) struct Runner {
    executable: Arc<Executable>,
    machine: Machine,
    /// The words that specialised code reads in place of the state's table.
    pub(super) table: Option<Arc<[u32]>>,
    /// Marks the lanes that only serve their neighbours' derivatives, and have no effects.
    pub helpers: Vec<bool>,
    /// Whether its runs repeat others, so that only host functions are answered.
    pub is_quiet: bool,
    /// How many lanes of the last run came to their end. After an error those are the first ones.
    pub finished: usize,
    /// The words of each lane in turn, on their way between the host's data and the registers.
    arguments: Vec<u32>,
    results: Vec<u32>,
}

impl Runner {
    pub fn single(executable: Arc<Executable>) -> Result<Self> {
        Self::new(executable, 1)
    }

    /// Has one lane after all if there is no memory for more, unless lanes read their neighbours.
    pub fn wide(executable: Arc<Executable>) -> Result<Self> {
        match Self::new(Arc::clone(&executable), vm::preferred_lanes(&executable.bytecode)) {
            Err(_) if !executable.takes_derivatives => Self::single(executable),
            wide => wide,
        }
    }

    /// `lanes` is 1 or a multiple of [`vm::BLOCK`].
    pub(super) fn new(executable: Arc<Executable>, lanes: usize) -> Result<Self> {
        let [arguments, results] =
            [executable.inputs, executable.outputs].map(|ports| vec![0; (ports + 1) * lanes]);
        let bytes =
            executable.bytecode.bytes(lanes) + size_of_val(&*arguments) + size_of_val(&*results);
        executable.program.check_memory(super::limits::REGISTERS, bytes)?;
        let machine = Machine::new(Arc::clone(&executable.bytecode), lanes);
        let (table, helpers, is_quiet, finished) = Default::default();
        Ok(Self { executable, machine, table, helpers, is_quiet, finished, arguments, results })
    }

    pub fn lanes(&self) -> usize {
        self.machine.lanes()
    }

    pub fn executable(&self) -> &Arc<Executable> {
        &self.executable
    }

    fn bytes(&self) -> usize {
        self.executable.bytecode.bytes(self.lanes())
    }

    /// How many threads may each have a copy of it.
    pub fn affordable_threads(&self) -> usize {
        affordable_threads(self.bytes())
    }

    /// Does the jobs with copies of this runner: on the engine's threads, or in order if effects
    /// would show the order.
    pub fn share<T: Send>(
        &self,
        jobs: Vec<T>,
        work: impl Fn(&mut Self, T) -> Result<()> + Send + Sync,
    ) -> Result<()> {
        if self.executable.has_effects || jobs.len() == 1 {
            let mut runner = self.clone();
            return jobs.into_iter().try_for_each(|job| work(&mut runner, job));
        }
        self.executable.program.engine().install(|| {
            let share = least_share(jobs.len(), self.bytes());
            jobs.into_par_iter().with_min_len(share).try_for_each_init(|| self.clone(), work)
        })
    }

    /// The bytecode as text.
    pub fn disassemble(&self) -> String {
        let sources = self.executable.program.sources();
        let locate = |span| sources.line(span).map(|(file, line)| format!("{file}:{line}"));
        self.executable.bytecode.disassemble(&locate)
    }

    pub fn reads_input(&self, port: usize) -> bool {
        self.machine.reads_input(port)
    }

    /// Each lane's oriented area, if the program reads its facing.
    #[inline]
    pub fn areas(&mut self) -> Option<&mut [u32]> {
        self.executable.facing.map(|port| self.input(port))
    }

    #[inline]
    pub fn input(&mut self, port: usize) -> &mut [u32] {
        self.machine.input_mut(port)
    }

    #[inline]
    pub fn output(&self, port: usize) -> &[u32] {
        self.machine.output(port)
    }

    /// Mask of the lanes that ran `discard`, if any can.
    #[inline]
    pub fn discarded(&self) -> Option<&[u32]> {
        self.executable.discarded.map(|port| self.output(port))
    }

    pub fn results(&self, lane: usize) -> impl Iterator<Item = u32> {
        (0..self.executable.outputs).map(move |port| self.output(port)[lane])
    }

    #[inline]
    pub fn set_facing(&mut self, lanes: usize, facing: impl Fn(usize) -> Facing) {
        if let Some(areas) = self.areas() {
            for (lane, area) in areas[..lanes].iter_mut().enumerate() {
                *area = facing(lane).area().to_bits();
            }
        }
    }

    /// Puts elements into the first lanes of the inputs from `first` on.
    pub fn load<A: Data>(&mut self, first: usize, arguments: &[A]) {
        if transpose::try_load(arguments, first, &mut self.machine) {
            return;
        }
        for (argument, words) in
            arguments.iter().zip(self.arguments.chunks_exact_mut(A::WORDS.max(1)))
        {
            argument.to_words(words);
        }
        for port in 0..A::WORDS {
            let elements = self.arguments.chunks_exact(A::WORDS).take(arguments.len());
            for (lane, words) in self.machine.input_mut(first + port).iter_mut().zip(elements) {
                *lane = words[port];
            }
        }
    }

    /// Takes the elements that were not discarded from the outputs from `first` on.
    pub fn store<R: Data>(&mut self, first: usize, results: &mut [R]) {
        if self.discarded().is_none() && transpose::try_store(results, first, &self.machine) {
            return;
        }
        for port in 0..R::WORDS {
            let elements = self.results.chunks_exact_mut(R::WORDS).take(results.len());
            for (words, &lane) in elements.zip(self.machine.output(first + port)) {
                words[port] = lane;
            }
        }
        let elements = results.iter_mut().zip(self.results.chunks_exact(R::WORDS.max(1)));
        match self.discarded() {
            None => elements.for_each(|(result, words)| *result = R::from_words(words)),
            Some(mask) => (elements.zip(mask).filter(|(_, discarded)| **discarded == 0))
                .for_each(|((result, words), _)| *result = R::from_words(words)),
        }
    }

    #[inline]
    pub fn call_typed<A: Data, R: Data>(&mut self, state: &mut State, arguments: A) -> Result<R> {
        arguments.to_words(&mut self.arguments[..A::WORDS]);
        match self.run_single(state)? {
            true => Err(Error::Discarded),
            false => Ok(R::from_words(&self.results[..R::WORDS])),
        }
    }

    /// Runs one lane on these words, and says whether it was discarded.
    pub fn call(
        &mut self,
        state: &mut State,
        words: impl IntoIterator<Item = u32>,
    ) -> Result<bool> {
        self.arguments.iter_mut().zip(words).for_each(|(argument, word)| *argument = word);
        self.run_single(state)
    }

    fn run_single(&mut self, state: &mut State) -> Result<bool> {
        let executable = &*self.executable;
        if let Some(port) = executable.facing {
            self.arguments[port] = state.facing.area().to_bits();
        }
        let mut effects =
            Effects::new(&executable.program, &executable.sites, &state.warned, &state.random);
        effects.is_single = true;
        let mut context = Context {
            table: Table::Own(&mut state.table),
            textures: &texels(&state.textures),
            host: &mut Lanes(&mut effects, |_| Invocation::Single),
            limits: executable.program.limits(&state.canceller),
        };
        let outcome = self.machine.call(&self.arguments, &mut self.results, &mut context);
        if outcome.is_err() || effects.has_news() {
            state.canceller.settle(effects.finish(outcome, |_| Invocation::Single))?;
        }
        Ok(executable.discarded.is_some_and(|port| self.results[port] != 0))
    }

    /// Runs the first lanes, which `label` names. The caller settles a cancellation once all its
    /// threads have ended.
    pub fn run(
        &mut self,
        state: &State,
        lanes: usize,
        label: impl Fn(usize) -> Invocation,
    ) -> Result<()> {
        let Self { executable, machine, table, .. } = self;
        let mut effects =
            Effects::new(&executable.program, &executable.sites, &state.warned, &state.random);
        (effects.helpers, effects.is_quiet) = (&self.helpers, self.is_quiet);
        let host = &mut Lanes(&mut effects, &label);
        let outcome = run_machine(machine, executable, table, state, lanes, host);
        self.finished = if outcome.is_ok() { effects.failed_lane().unwrap_or(lanes) } else { 0 };
        effects.finish(outcome, &label)?;
        if !self.is_quiet && (self.executable.finiteness.is_some() || state.spy.is_some()) {
            self.watch(state, lanes, &label);
        }
        Ok(())
    }

    /// Hands the lanes of the last run to whatever watches the state.
    fn watch(&mut self, state: &State, lanes: usize, label: &dyn Fn(usize) -> Invocation) {
        let is_helper = |runner: &Self, lane| runner.helpers.get(lane) == Some(&true);
        if let Some(spy) = &state.spy {
            for lane in 0..lanes {
                if !is_helper(self, lane) {
                    spy.offer(label(lane), || self.catch(state, lane, label(lane)));
                }
            }
        }
        let (Some(port), Some(watch)) = (self.executable.finiteness, &state.non_finite) else {
            return;
        };
        let is_bad = |&word: &u32| !f32::from_bits(word).is_finite();
        let any = self.output(port)[..lanes].iter().fold(false, |any, it| any | is_bad(it));
        // A clean fragment matters only once there is one that it may cover.
        let Some(mut found) = (any || watch.has_any()).then(|| watch.found()).flatten() else {
            return;
        };
        for lane in 0..lanes {
            if is_helper(self, lane) || self.discarded().is_some_and(|mask| mask[lane] != 0) {
                continue;
            }
            let (sum, invocation) = (f32::from_bits(self.output(port)[lane]), label(lane));
            let is_nan = (!sum.is_finite()).then_some(sum.is_nan());
            match invocation {
                Invocation::Pixel(..) => found.cover(invocation, is_nan),
                _ => is_nan.into_iter().for_each(|it| found.count(it)),
            }
            if let Some(is_nan) = is_nan {
                found.offer(is_nan, invocation, || Some(self.catch(state, lane, invocation)));
            }
        }
    }

    /// One lane of the last run, with the rest of its quad if it reads that.
    fn catch(&mut self, state: &State, lane: usize, invocation: Invocation) -> Replay {
        let lanes = if self.executable.takes_derivatives {
            lane & !3..(lane | 3) + 1
        } else {
            lane..lane + 1
        };
        let (mut state, executable) = (state.fork(), Arc::clone(&self.executable));
        let mut inputs = vec![state.inputs.clone(); lanes.len()];
        for (port, &source) in executable.sources.iter().enumerate() {
            let words = self.input(port);
            match source {
                Source::Input(at) => inputs
                    .iter_mut()
                    .zip(&words[lanes.clone()])
                    .for_each(|(to, &word)| to[at as usize] = word),
                other => state.store(&[other], &[words[lane]]),
            }
        }
        let area = self.areas().map_or(1.0, |areas| f32::from_bits(areas[lane]));
        Replay { state, inputs, lane: lane - lanes.start, area, invocation }
    }

    /// Runs the first lanes with `host` answering the effects.
    pub fn run_hosted(
        &mut self,
        state: &State,
        lanes: usize,
        host: &mut dyn vm::Host,
    ) -> Result<()> {
        let Self { executable, machine, table, .. } = self;
        let outcome = run_machine(machine, executable, table, state, lanes, host);
        outcome.map_err(|stop| executable.program.stopped(stop))
    }
}

#[inline]
fn run_machine(
    machine: &mut Machine,
    executable: &Executable,
    table: &Option<Arc<[u32]>>,
    state: &State,
    lanes: usize,
    host: &mut dyn vm::Host,
) -> Result<(), vm::Stop> {
    if state.canceller.0.load(Ordering::Relaxed) {
        return Err(vm::Stop::Cancelled);
    }
    let table = Table::Shared(table.as_deref().unwrap_or(&state.table));
    let limits = executable.program.limits(&state.canceller);
    machine.run(lanes, &mut Context { table, textures: &texels(&state.textures), host, limits })
}
