//! A kernel with registers to run it in.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::bound::{Bound, Mode, texels};
use super::effects::Effects;
use crate::engine::instance::Facing;
use super::compile::{Kernel, Ports};
use crate::value::printf::Invocation;
use super::state::State;
use super::transpose;
use crate::error::{Error, Result};
use crate::ir::code::Code;
use crate::value::Data;
use crate::vm::{self, Context, Machine, Table};

pub(crate) struct Runner {
    kernel: Arc<Kernel>,
    machine: Machine,
    /// The words of each lane in turn, on their way between the host's data and the registers.
    arguments: Vec<u32>,
    results: Vec<u32>,
}

impl Runner {
    pub fn single(kernel: Arc<Kernel>) -> Result<Self> {
        Self::new(kernel, 1)
    }

    /// It has one lane after all if there is no memory for more.
    pub fn wide(kernel: Arc<Kernel>) -> Result<Self> {
        let lanes = vm::preferred_lanes(&kernel.bytecode);
        Self::new(Arc::clone(&kernel), lanes).or_else(|_| Self::new(kernel, 1))
    }

    fn new(kernel: Arc<Kernel>, lanes: usize) -> Result<Self> {
        let [arguments, results] = [kernel.inputs, kernel.outputs].map(|ports| (ports + 1) * lanes);
        let bytes = kernel.bytecode.bytes(lanes) + (arguments + results) * size_of::<u32>();
        kernel.program.check_memory("the registers and arrays", bytes)?;
        let machine = Machine::new(Arc::clone(&kernel.bytecode), lanes);
        Ok(Self { kernel, machine, arguments: vec![0; arguments], results: vec![0; results] })
    }

    pub fn lanes(&self) -> usize {
        self.machine.lanes()
    }

    pub fn kernel(&self) -> &Arc<Kernel> {
        &self.kernel
    }

    #[inline]
    pub fn input(&mut self, port: usize) -> &mut [u32] {
        self.machine.input_mut(port)
    }

    #[inline]
    pub fn output(&self, port: usize) -> &[u32] {
        self.machine.output(port)
    }

    /// Not 0 in the lanes that ran `discard`, if any can.
    #[inline]
    pub fn discarded(&self) -> Option<&[u32]> {
        self.kernel.discarded.map(|port| self.output(port))
    }

    pub fn results(&self, lane: usize) -> impl Iterator<Item = u32> {
        (0..self.kernel.outputs).map(move |port| self.output(port)[lane])
    }

    #[inline]
    pub fn set_facing(&mut self, lanes: usize, facing: impl Fn(usize) -> Facing) {
        if let Some(port) = self.kernel.facing {
            for (lane, area) in self.input(port)[..lanes].iter_mut().enumerate() {
                *area = facing(lane).area().to_bits();
            }
        }
    }

    pub fn load<A: Data>(&mut self, arguments: &[A]) {
        if transpose::try_load(arguments, &mut self.machine) {
            return;
        }
        for (argument, words) in
            arguments.iter().zip(self.arguments.chunks_exact_mut(A::WORDS.max(1)))
        {
            argument.to_words(words);
        }
        for port in 0..A::WORDS {
            let elements = self.arguments.chunks_exact(A::WORDS).take(arguments.len());
            for (lane, words) in self.machine.input_mut(port).iter_mut().zip(elements) {
                *lane = words[port];
            }
        }
    }

    pub fn store<R: Data>(&mut self, results: &mut [R]) {
        if self.discarded().is_none() && transpose::try_store(results, &self.machine) {
            return;
        }
        for port in 0..R::WORDS {
            let elements = self.results.chunks_exact_mut(R::WORDS).take(results.len());
            for (words, &lane) in elements.zip(self.machine.output(port)) {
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
        let kernel = &*self.kernel;
        if let Some(port) = kernel.facing {
            self.arguments[port] = state.facing.area().to_bits();
        }
        let mut effects = Effects::new(&kernel.program, &kernel.sites, &state.warned);
        effects.is_single = true;
        let mut context = Context {
            table: Table::Own(&mut state.table),
            textures: &texels(&state.textures),
            host: &mut effects,
            limits: kernel.program.limits(&state.canceller),
        };
        let outcome = self.machine.call(&self.arguments, &mut self.results, &mut context);
        if outcome.is_err() || effects.has_news() {
            state.canceller.settle(effects.finish(outcome, |_| Invocation::Single))?;
        }
        Ok(kernel.discarded.is_some_and(|port| self.results[port] != 0))
    }

    /// Runs the first lanes. The caller settles the outcome once all its threads have ended.
    pub fn run(
        &mut self,
        state: &State,
        lanes: usize,
        label: impl Fn(usize) -> Invocation,
    ) -> Result<()> {
        if state.canceller.0.load(Ordering::Relaxed) {
            return Err(Error::Cancelled);
        }
        let Self { kernel, machine, .. } = self;
        let mut effects = Effects::new(&kernel.program, &kernel.sites, &state.warned);
        let outcome = run_machine(machine, kernel, state, lanes, &mut effects);
        effects.finish(outcome, label)
    }

    /// The same, but `host` answers the effects.
    pub fn run_hosted(
        &mut self,
        state: &State,
        lanes: usize,
        host: &mut dyn vm::Host,
    ) -> Result<()> {
        let Self { kernel, machine, .. } = self;
        let outcome = run_machine(machine, kernel, state, lanes, host);
        Effects::new(&kernel.program, &kernel.sites, &state.warned)
            .finish(outcome, |_| Invocation::Single)
    }
}

#[inline]
fn run_machine(
    machine: &mut Machine,
    kernel: &Kernel,
    state: &State,
    lanes: usize,
    host: &mut dyn vm::Host,
) -> Result<(), vm::Stop> {
    let (table, limits) = (Table::Shared(&state.table), kernel.program.limits(&state.canceller));
    machine.run(lanes, &mut Context { table, textures: &texels(&state.textures), host, limits })
}

impl State {
    /// The outputs of code that reads no input and no texture.
    pub(super) fn run_initialisers(&mut self, code: &Code) -> Result<Vec<u32>> {
        let outputs = (0..code.outputs.len() as u32).map(|word| (word, None)).collect();
        let Self { program, interface, .. } = &*self;
        let bound = Bound { state: self, program, code, interface, units: &[] };
        let kernel = Kernel::of(bound, &Ports { outputs, ..Ports::default() }, Mode::Wide, false)?;
        let mut runner = Runner::single(Arc::new(kernel))?;
        runner.run_single(self)?;
        Ok(runner.results(0).collect())
    }
}
