//! Lowered code together with an instance's textures, and its evaluation into a graph.

use super::State;
use crate::engine::program::{Entry, Program};
use crate::error::Result;
use crate::ir::code::Code;
use crate::ir::interface::{Request, Source};
use crate::ir::lookup::Lookup;
use crate::ir::{self, Builder, Environment, Interface, OverGrid, Value};
use crate::{source, texture};

#[derive(Clone, Copy)]
pub(crate) struct Bound<'a> {
    pub state: &'a State,
    /// The program that the code is from: the state's own, or that with an expression added.
    pub program: &'a Program,
    pub code: &'a Code,
    pub interface: &'a Interface,
    /// The texture units that matter to the results.
    pub units: &'a [u32],
    pub reads_facing: bool,
}

impl<'a> Bound<'a> {
    pub fn new(state: &'a State, entry: &'a Entry) -> Self {
        let ir::Lowered { code, interface, survey } = &*entry.lowered;
        let (units, reads_facing) = (&survey.units, survey.reads_facing);
        Self { state, program: &entry.program, code, interface, units, reads_facing }
    }

    /// Evaluates the code into `builder`. `facing` is the polygon's oriented area, and `fixed` gives
    /// the words of the table that may be taken as constants.
    pub(super) fn evaluate(
        self,
        builder: &mut Builder,
        input: impl FnMut(&mut Builder, u32) -> Value,
        facing: Value,
        fixed: &dyn Fn(u32) -> Option<u32>,
        grid: OverGrid,
        options: ir::Options,
    ) -> Result<ir::Outcome> {
        let mut environment = Surroundings { bound: self, input, facing, fixed, grid };
        ir::evaluate(self.code, builder, &mut environment, options).map_err(|refusal| {
            self.program.refuse([source::Diagnostic::error(refusal.span, refusal.message)])
        })
    }
}

struct Surroundings<'a, F> {
    bound: Bound<'a>,
    input: F,
    facing: Value,
    fixed: &'a dyn Fn(u32) -> Option<u32>,
    grid: OverGrid,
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

    fn is_warning(&self, site: u32) -> bool {
        matches!(self.bound.interface.sites[site as usize].request, Request::Fault(_))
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
            Some(Some(texture)) => {
                texture::expand(builder, &mut self.grid, unit as u16, &texture.shape(), lookup)
                    .map_err(|cause| format!("cannot read {}: {cause}", name()))
            }
            // A look-up whose result is never used needs no texture.
            _ if !self.bound.units.contains(&unit) => Ok([builder.constant(0); 4]),
            _ => Err(format!("no texture is bound to {}", name())),
        }
    }
}
