//! Lowered code together with an instance's uniforms and textures: all that a run needs.

use smallvec::SmallVec;

use super::effects::Effects;
use crate::engine::program::entry::Entry;
use crate::engine::instance::Instance;
use crate::engine::program::Program;
use super::state::State;
use crate::error::Result;
use crate::ir::code::Code;
use crate::ir::interface::Source;
use crate::ir::lookup::Lookup;
use crate::ir::{self, Builder, Environment, Interface, Value};
use crate::source::{self, on_deep_stack};
use crate::texture::{self, Shape, Texture};
use crate::vm;

/// Enough that no call allocates for the list of its textures.
const USUAL_UNITS: usize = 16;

pub(crate) type Texels<'a> = SmallVec<[&'a [u32]; USUAL_UNITS]>;

#[derive(Clone, Copy)]
pub(crate) struct Bound<'a> {
    pub state: &'a State,
    /// That of the state, or one derived from it.
    pub program: &'a Program,
    pub code: &'a Code,
    pub interface: &'a Interface,
    /// The texture units that matter to the results.
    pub units: &'a [u32],
}

/// What may be assumed while evaluating.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// One lane, whose writes to persistent globals stay.
    Single,
    /// Many lanes, and any uniforms.
    Wide,
    /// Many lanes, and the uniforms as they are now.
    Specialised,
}

impl Instance {
    /// The entry point.
    pub(crate) fn bound(&self) -> Result<Bound<'_>> {
        Ok(Bound::new(&self.state, self.state.entry()?))
    }
}

#[inline]
pub(crate) fn texels(textures: &[Option<Texture>]) -> Texels<'_> {
    textures.iter().map(|texture| texture.as_ref().map_or(&[][..], Texture::words)).collect()
}

impl<'a> Bound<'a> {
    pub fn new(state: &'a State, entry: &'a Entry) -> Self {
        let ir::Lowered { code, interface, survey } = &*entry.lowered;
        Self { state, program: &entry.program, code, interface, units: &survey.units }
    }

    pub fn table(self) -> &'a [u32] {
        &self.state.table
    }

    pub fn texels(self) -> Texels<'a> {
        texels(&self.state.textures)
    }

    /// The graph that `evaluate` makes stays right while these stay the same.
    pub fn shapes(self) -> Vec<Option<Shape>> {
        self.state.textures.iter().map(|texture| texture.as_ref().map(Texture::shape)).collect()
    }

    /// An input word as it is set, or as its initialiser has it.
    pub fn default_input(self, word: u32) -> u32 {
        self.state.inputs.get(word as usize).copied().unwrap_or(0)
    }

    /// The host for one thread's runs.
    pub fn effects(self) -> Effects<'a> {
        Effects::new(self.program, &self.interface.sites, &self.state.warned)
    }

    pub fn limits(self) -> vm::Limits<'a> {
        self.program.limits(&self.state.canceller)
    }

    /// Runs `work` where rayon uses the engine's threads.
    pub fn install<T: Send>(self, work: impl FnOnce() -> T + Send) -> T {
        self.program.engine().install(work)
    }

    /// Evaluates the code into `builder`. `facing` is the polygon's oriented area.
    pub fn evaluate(
        self,
        builder: &mut Builder,
        input: impl FnMut(&mut Builder, u32) -> Value,
        facing: Value,
        mode: Mode,
    ) -> Result<ir::Outcome> {
        let fixed = |word: u32| {
            self.table().get(word as usize).copied().filter(|_| mode == Mode::Specialised)
        };
        self.evaluate_fixing(builder, input, facing, mode, &fixed)
    }

    /// The same, with `fixed` giving the words of the table that may be taken as constants.
    pub fn evaluate_fixing(
        self,
        builder: &mut Builder,
        input: impl FnMut(&mut Builder, u32) -> Value,
        facing: Value,
        mode: Mode,
        fixed: &dyn Fn(u32) -> Option<u32>,
    ) -> Result<ir::Outcome> {
        let mut environment = Surroundings { bound: self, input, facing, fixed };
        let options = ir::Options { persist: mode == Mode::Single };
        on_deep_stack(|| ir::evaluate(self.code, builder, &mut environment, options)).map_err(
            |refusal| {
                self.program.refuse([source::Diagnostic::error(refusal.span, refusal.message)])
            },
        )
    }
}

struct Surroundings<'a, F> {
    bound: Bound<'a>,
    input: F,
    facing: Value,
    fixed: &'a dyn Fn(u32) -> Option<u32>,
}

impl<F: FnMut(&mut Builder, u32) -> Value> Environment for Surroundings<'_, F> {
    fn input(&mut self, builder: &mut Builder, word: u32) -> Value {
        (self.input)(builder, word)
    }

    fn facing(&mut self, _: &mut Builder) -> Value {
        self.facing
    }

    fn uniform(&mut self, word: u32) -> Option<u32> {
        (self.fixed)(word)
    }

    fn lookup(
        &mut self,
        builder: &mut Builder,
        unit: u32,
        lookup: &Lookup<Value>,
    ) -> Result<[Value; 4], String> {
        let Bound { state, interface, .. } = self.bound;
        let name = || {
            let leaf = interface.leaves.iter().find(|leaf| leaf.source == Some(Source::Unit(unit)));
            leaf.map_or("this sampler".to_owned(), |leaf| format!("the sampler `{}`", leaf.path))
        };
        match state.textures.get(unit as usize) {
            Some(Some(texture)) => texture::expand(builder, unit as u16, &texture.shape(), lookup)
                .map_err(|cause| format!("cannot read {}: {cause}", name())),
            // A look-up whose result is never used needs no texture.
            _ if !self.bound.units.contains(&unit) => Ok([builder.constant(0); 4]),
            _ => Err(format!("no texture is bound to {}", name())),
        }
    }
}
