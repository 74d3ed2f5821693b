//! An entry point compiled for one draw, and the threads that run it.

use std::sync::atomic::Ordering;

use rayon::prelude::*;

use crate::bytecode::Bytecode;
use crate::engine::{Bound, Effects, Invocation, Mode};
use crate::error::Result;
use crate::ir::graph::Kind;
use crate::ir::op::Op;
use crate::ir::{Builder, Outcome, Value};
use crate::vm::{self, Context, Machine, Table};

/// Its input slots are the entry point's input words, and then the oriented area.
pub(super) struct Shader<'a> {
    bound: Bound<'a>,
    machine: Machine,
    /// The bytes of each thread's arrays.
    memory: usize,
    pub has_effects: bool,
    pub takes_derivatives: bool,
}

impl<'a> Shader<'a> {
    /// `constant` gives the input words that never vary, and `outputs` chooses the results.
    pub fn new(
        bound: Bound<'a>,
        constant: impl Fn(u32) -> Option<u32> + Send,
        outputs: impl FnOnce(&mut Builder, Outcome) -> Vec<Value>,
    ) -> Result<Self> {
        let mut builder = Builder::new();
        let area = builder.input(bound.interface.input_words);
        let input = move |builder: &mut Builder, word| match constant(word) {
            Some(bits) => builder.constant(bits),
            None => builder.input(word),
        };
        let outcome = bound.evaluate(&mut builder, input, area, Mode::Specialised)?;
        let outputs = outputs(&mut builder, outcome);
        let graph = builder.finish(&outputs);
        let takes_derivatives =
            graph.nodes.iter().any(|node| matches!(node.kind, Kind::Apply(Op::Ddx | Op::Ddy)));
        let bytecode = Bytecode::new(&graph);
        let (lanes, has_effects) = (vm::preferred_lanes(&bytecode), bytecode.has_effects());
        let memory = size_of::<u32>() * lanes * bytecode.memory_words();
        bound.program.check_memory("the arrays of a group of invocations", memory)?;
        Ok(Self {
            bound,
            machine: Machine::new(bytecode.into(), lanes),
            memory,
            has_effects,
            takes_derivatives,
        })
    }

    pub fn worker(&self) -> Worker<'a> {
        Worker { bound: self.bound, machine: self.machine.clone(), effects: self.bound.effects() }
    }

    /// Does the jobs on the engine's threads, or in order if the order can be seen.
    pub fn share<T: Send>(
        &self,
        jobs: Vec<T>,
        work: impl Fn(&mut Worker<'a>, T) -> Result<()> + Send + Sync,
    ) -> Result<()> {
        if self.has_effects {
            let mut worker = self.worker();
            return jobs.into_iter().try_for_each(|job| work(&mut worker, job));
        }
        self.bound.install(|| {
            let share = crate::engine::least_share(jobs.len(), self.memory);
            jobs.into_par_iter().with_min_len(share).try_for_each_init(|| self.worker(), work)
        })
    }
}

pub(super) struct Worker<'a> {
    bound: Bound<'a>,
    pub machine: Machine,
    pub effects: Effects<'a>,
}

impl Worker<'_> {
    /// Runs the first lanes. `label` names the invocation in a lane.
    pub fn run(&mut self, lanes: usize, label: impl Fn(usize) -> Invocation) -> Result<()> {
        let mut context = Context {
            table: Table::Shared(self.bound.table()),
            textures: &self.bound.texels(),
            host: &mut self.effects,
            limits: self.bound.limits(),
        };
        let outcome = match self.bound.state.canceller.0.load(Ordering::Relaxed) {
            true => Err(vm::Stop::Cancelled),
            false => self.machine.run(lanes, &mut context),
        };
        self.effects.finish(outcome, label)
    }
}
