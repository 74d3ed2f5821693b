//! One invocation with a copy of all that it reads, so that a tool can run it again and watch.

use std::sync::Arc;

use super::effects::Effects;
use super::{Bound, Mode, Runner, State, Surface};
use crate::engine::program::{Executable, Invocation, Ports};
use crate::error::{Error, Result};
use crate::ir::interface::{Request, Site, Source};
use crate::vm::{self, Call, Host, Stop};

/// Is handed each stop that the followed lane reaches, with the error if an assertion has just failed.
type OnStop<'a> = dyn FnMut(&mut Call, Option<&Error>) -> Result<(), Stop> + 'a;

pub(crate) struct Replay {
    pub state: State,
    /// The input words of one lane, or of the four of a quad.
    pub inputs: Vec<Vec<u32>>,
    /// The lane that is followed.
    pub lane: usize,
    /// The polygon's oriented area.
    pub area: f32,
    pub invocation: Invocation,
}

pub(crate) fn check_pixel([x, y]: [u32; 2], [width, height]: [u32; 2]) -> Result<()> {
    if x < width && y < height {
        return Ok(());
    }
    Err(Error::Input(format!(
        "pixel {x},{y} is outside the {width}x{height} picture, whose top left is 0,0"
    )))
}

impl Replay {
    /// The entry point on the inputs as they are set.
    pub fn of_call(state: &State) -> Self {
        let (inputs, area) = (vec![state.inputs.clone()], state.facing.area());
        Self { state: state.fork(), inputs, lane: 0, area, invocation: Invocation::Single }
    }

    /// The pixel at a column and a row of a surface, which messages call `invocation`.
    pub fn of_surface(
        state: &State,
        surface: &Surface,
        [x, y]: [u32; 2],
        invocation: Invocation,
    ) -> Result<Self> {
        let quad = [0, 1, 2, 3].map(|lane| surface.at([(x & !1) + lane % 2, (y & !1) + lane / 2]));
        let lane = (x % 2 + 2 * (y % 2)) as usize;
        if !quad[lane].1 {
            return Err(Error::Input(format!("nothing is drawn at {invocation}")));
        }
        let inputs = quad.map(|(words, _)| words).into();
        Ok(Self { state: state.fork(), inputs, lane, area: surface.area, invocation })
    }

    /// Compiles an entry point with the inputs of the state's own, such as a copy with stops.
    pub fn compile(&self, bound: Bound) -> Result<Arc<Executable>> {
        let ports =
            Ports::held((0..bound.interface.input_words).map(Source::Input), bound.interface);
        bound.compile(&Ports { quads: self.inputs.len() > 1, ..ports }, Mode::Wide)
    }

    /// Runs the lanes. Gives the outputs of the one that is followed, and whether it was discarded.
    pub fn run(&self, executable: &Arc<Executable>, stop: &mut OnStop) -> Result<(Vec<u32>, bool)> {
        let Executable { program, sites, .. } = &**executable;
        let effects = Effects::new(program, sites, &self.state.warned, &self.state.random);
        let mut host = Follower { replay: self, sites, effects, stop, failure: None };
        let outcome = self.run_hosted(executable, &mut host);
        host.failure.map_or(outcome, Err)
    }

    /// Runs the lanes with `host` answering the effects.
    pub(super) fn run_hosted(
        &self,
        executable: &Arc<Executable>,
        host: &mut dyn Host,
    ) -> Result<(Vec<u32>, bool)> {
        let lanes = self.inputs.len();
        let mut runner =
            Runner::new(Arc::clone(executable), if lanes > 1 { vm::BLOCK } else { 1 })?;
        for (lane, words) in self.inputs.iter().enumerate() {
            words.iter().enumerate().for_each(|(port, &word)| runner.input(port)[lane] = word);
        }
        runner.areas().into_iter().for_each(|areas| areas.fill(self.area.to_bits()));
        self.state.canceller.settle(runner.run_hosted(&self.state, lanes, host))?;
        let discarded = runner.discarded().is_some_and(|mask| mask[self.lane] != 0);
        Ok((runner.results(self.lane).collect(), discarded))
    }
}

/// Carries out one lane's effects at once, so that what it prints appears between its stops.
struct Follower<'a> {
    replay: &'a Replay,
    sites: &'a [Site],
    effects: Effects<'a>,
    stop: &'a mut OnStop<'a>,
    failure: Option<Error>,
}

impl Host for Follower<'_> {
    fn call(&mut self, call: &mut Call) -> Result<(), Stop> {
        let Replay { lane, invocation, .. } = *self.replay;
        let request = &self.sites[call.site as usize].request;
        if let Request::Stop(_) = request {
            if call.is_active(lane) {
                (self.stop)(call, self.failure.as_ref())?;
            }
            return if self.failure.is_some() { Err(Stop::Host) } else { Ok(()) };
        }
        // The neighbours need their answers from host functions, or the derivatives would be wrong.
        let counts = |other| (other == lane || request.gives_results()).then_some(other);
        let outcome = self
            .effects
            .call_numbered(call, counts, |_| self.replay.state.random.repeatable(invocation));
        if let Err(error) = self.effects.finish(outcome, |_| invocation) {
            self.failure = Some(error);
            // A failed assertion goes on to the stop that follows it, where its variables can be seen.
            if !matches!(request, Request::Assert(_)) {
                return Err(Stop::Host);
            }
        }
        Ok(())
    }
}
