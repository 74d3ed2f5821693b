//! The invocation that is debugged.

use std::fmt;
use std::sync::Arc;

use crate::bytecode::Bytecode;
use crate::engine::run::compile::flatten_derivatives;
use crate::engine::run::state::State;
use crate::engine::run::surface::Surface;
use crate::engine::{Bound, Effects, Instance, Invocation, Mode};
use crate::error::{Error, Result};
use crate::ir::Builder;
use crate::ir::interface::Request;
use crate::vm::{self, Call, Context, Host, Machine, Table};

/// Is handed each stop that the followed lane reaches, with the error if an assertion has just failed.
type OnStop<'a> = dyn FnMut(&mut Call, Option<&Error>) -> Result<(), vm::Stop> + 'a;

/// One invocation of an entry point, with a copy of all that it reads.
///
/// Make one from an [`Instance`], or for a pixel with [`Renderer::debuggee`](crate::Renderer::debuggee)
/// or [`Preset::debuggee`](crate::Preset::debuggee).
pub struct Debuggee {
    pub(super) state: State,
    /// The input words of one lane, or of the four of a quad.
    pub(super) inputs: Vec<Vec<u32>>,
    /// The lane that is followed.
    pub(super) lane: usize,
    pub(super) area: f32,
    pub(super) invocation: Invocation,
}

pub(crate) fn check_pixel([x, y]: [u32; 2], [width, height]: [u32; 2]) -> Result<()> {
    if x < width && y < height {
        return Ok(());
    }
    Err(Error::Input(format!(
        "pixel {x},{y} is outside the {width}x{height} picture, whose top left is 0,0"
    )))
}

impl Debuggee {
    /// What [`Instance::run`] would run now.
    pub fn new(instance: &Instance) -> Self {
        let state = &instance.state;
        Self::of_lanes(
            instance,
            vec![state.inputs.clone()],
            0,
            state.facing.area(),
            Invocation::Single,
        )
    }

    pub(crate) fn of_lanes(
        instance: &Instance,
        inputs: Vec<Vec<u32>>,
        lane: usize,
        area: f32,
        invocation: Invocation,
    ) -> Self {
        Self { state: instance.state.fork(), inputs, lane, area, invocation }
    }

    /// The pixel at a column and a row of a surface, which messages call `invocation`.
    pub(crate) fn of_surface(
        instance: &Instance,
        surface: &Surface,
        [x, y]: [u32; 2],
        invocation: Invocation,
    ) -> Result<Self> {
        let quad = [0, 1, 2, 3].map(|lane| surface.at([(x & !1) + lane % 2, (y & !1) + lane / 2]));
        let lane = (x % 2 + 2 * (y % 2)) as usize;
        if !quad[lane].1 {
            return Err(Error::Input(format!("nothing is drawn at {invocation}")));
        }
        Ok(Self::of_lanes(
            instance,
            quad.map(|(words, _)| words).into(),
            lane,
            surface.area,
            invocation,
        ))
    }

    /// Its outputs are the entry point's, and then whether it was discarded.
    pub(super) fn compile(&self, bound: Bound) -> Result<Arc<Bytecode>> {
        let mut builder = Builder::new();
        let area = builder.float(self.area);
        let mut outcome = bound.evaluate(&mut builder, Builder::input, area, Mode::Wide)?;
        outcome.outputs.push(outcome.discarded);
        let mut graph = builder.finish(&outcome.outputs);
        if self.inputs.len() == 1 {
            flatten_derivatives(&mut graph);
        }
        let bytecode = Bytecode::new(&graph);
        bound
            .program
            .check_memory("the registers and arrays", bytecode.bytes(self.inputs.len()))?;
        Ok(bytecode.into())
    }

    /// Runs the lanes, and gives the outputs of the one that is followed.
    pub(super) fn run(
        &self,
        bound: Bound,
        bytecode: Arc<Bytecode>,
        stop: &mut OnStop,
    ) -> Result<Vec<u32>> {
        let mut machine = Machine::new(bytecode, self.inputs.len());
        for (lane, words) in self.inputs.iter().enumerate() {
            words.iter().enumerate().for_each(|(slot, &word)| machine.input_mut(slot)[lane] = word);
        }
        let mut host =
            Follower { debuggee: self, bound, effects: bound.effects(), stop, failure: None };
        let mut context = Context {
            table: Table::Shared(bound.table()),
            textures: &bound.texels(),
            host: &mut host,
            limits: bound.limits(),
        };
        let outcome = machine.run(self.inputs.len(), &mut context);
        let Follower { mut effects, failure, .. } = host;
        failure.map_or_else(
            || self.state.canceller.settle(effects.finish(outcome, |_| self.invocation)),
            Err,
        )?;
        Ok((0..=bound.code.outputs.len()).map(|number| machine.output(number)[self.lane]).collect())
    }
}

impl fmt::Debug for Debuggee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Debuggee")
            .field("entry", &self.state.entry)
            .field("invocation", &self.invocation)
            .finish()
    }
}

/// Carries out one lane's effects at once, so that what it prints appears between its stops.
struct Follower<'a> {
    debuggee: &'a Debuggee,
    bound: Bound<'a>,
    effects: Effects<'a>,
    stop: &'a mut OnStop<'a>,
    failure: Option<Error>,
}

impl Host for Follower<'_> {
    fn call(&mut self, call: &mut Call) -> Result<(), vm::Stop> {
        let Debuggee { lane, invocation, .. } = *self.debuggee;
        let request = &self.bound.interface.sites[call.site as usize].request;
        if let Request::Stop(_) = request {
            if call.is_active(lane) {
                (self.stop)(call, self.failure.as_ref())?;
            }
            return if self.failure.is_some() { Err(vm::Stop::Host) } else { Ok(()) };
        }
        // The neighbours need their answers from host functions, or the derivatives would be wrong.
        let counts =
            |other| (other == lane || matches!(request, Request::Host(_))).then_some(other);
        let outcome = self.effects.call_numbered(call, counts);
        if let Err(error) = self.effects.finish(outcome, |_| invocation) {
            self.failure = Some(error);
            // A failed assertion goes on to the stop that follows it, where its variables can be seen.
            if !matches!(request, Request::Assert(_)) {
                return Err(vm::Stop::Host);
            }
        }
        Ok(())
    }
}
