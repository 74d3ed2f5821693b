//! The words and textures that an instance holds, and how they start.

use std::sync::Mutex;

use rustc_hash::FxHashSet;

use super::{Bound, Canceller, Mode, NonFinite, Randomness, Runner, Spy};
use crate::engine::program::path::Target;
use crate::engine::program::{Entry, Output, Ports, Program};
use crate::error::{Error, Result};
use crate::ir::code::Code;
use crate::ir::interface::{Leaf, Source};
use crate::ir::lower::Options;
use crate::ir::{self, Interface};
use crate::source::{Span, on_deep_stack};
use crate::texture::Texture;
use crate::vm;

/// Which side of its polygon an invocation is on: what `gl_FrontFacing` and `FACE` read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Facing {
    /// `FACE` is +1.
    #[default]
    Front,
    /// `FACE` is -1.
    Back,
}

impl Facing {
    pub(crate) fn of(is_front: bool) -> Self {
        if is_front { Self::Front } else { Self::Back }
    }

    /// An oriented area with this facing.
    pub(crate) fn area(self) -> f32 {
        if self == Self::Front { 1.0 } else { -1.0 }
    }
}

/// All that a run reads.
pub(crate) struct State {
    pub program: Program,
    /// With an entry point, globals start afresh in each invocation. Without one, they persist.
    pub entry: Option<Entry>,
    pub interface: Interface,
    pub table: Vec<u32>,
    pub inputs: Vec<u32>,
    pub textures: Vec<Option<Texture>>,
    pub facing: Facing,
    /// For each leaf, whether the host has set it.
    pub given: Vec<bool>,
    /// By unit, as the host gave them: without the defaults of a `sampler_state`.
    pub given_textures: Vec<Option<Texture>>,
    pub canceller: Canceller,
    pub random: Randomness,
    /// The places whose faults have been reported.
    pub warned: Mutex<FxHashSet<Span>>,
    /// Counts the outputs that are not finite, if the host wants to hear of them.
    pub non_finite: Option<NonFinite>,
    /// Catches invocations for a tool.
    pub spy: Option<Spy>,
}

impl State {
    pub fn new(program: &Program, entry: Option<&Entry>) -> Result<Self> {
        vm::Level::chosen().map_err(|why| Error::Input(why.to_owned()))?;
        let options =
            entry.map_or_else(|| program.call_options(true), |it| Options::clone(&it.options));
        let interface = match entry {
            Some(entry) => entry.settable_interface(),
            None => on_deep_stack(|| ir::lay_out(program.module(), None, &options))
                .map_err(|refusal| program.refuse([refusal]))?,
        };
        let words = interface.table_words as usize + interface.input_words as usize;
        program.check_memory("the program's variables", words * size_of::<u32>())?;
        let mut state = Self {
            program: program.clone(),
            entry: entry.cloned(),
            table: vec![0; interface.table_words as usize],
            inputs: vec![0; interface.input_words as usize],
            textures: vec![None; interface.units as usize],
            facing: Facing::Front,
            given: vec![false; interface.leaves.len()],
            given_textures: vec![None; interface.units as usize],
            canceller: Canceller::default(),
            random: Randomness::new(program.engine().seed),
            warned: Mutex::default(),
            non_finite: program.engine().non_finite.clone().map(NonFinite::new),
            spy: None,
            interface,
        };
        state.initialise(&options)?;
        Ok(state)
    }

    /// A copy that the same canceller stops, that reports its faults afresh, and that nothing watches.
    pub fn fork(&self) -> Self {
        Self {
            program: self.program.clone(),
            entry: self.entry.clone(),
            interface: self.interface.clone(),
            table: self.table.clone(),
            inputs: self.inputs.clone(),
            textures: self.textures.clone(),
            facing: self.facing,
            given: self.given.clone(),
            given_textures: self.given_textures.clone(),
            canceller: self.canceller.clone(),
            random: self.random.clone(),
            warned: Mutex::default(),
            non_finite: None,
            spy: None,
        }
    }

    pub fn target(&self, path: &str) -> Result<Vec<Target>> {
        Target::find(&self.interface, self.program.profile(), path)
    }

    pub fn sources(&self, path: &str, target: &Target) -> Result<Vec<Source>> {
        if target.ty.is_open() {
            return Err(Error::Input(format!(
                "`{path}` is a `{}`, which has no fixed layout",
                target.ty
            )));
        }
        target.sources(&self.interface).ok_or_else(|| {
            let is_output = self.interface.variables[target.variable].output.is_some();
            let what = if is_output { "an output" } else { "the program's own" };
            Error::Input(format!("`{path}` is {what}, not an input"))
        })
    }

    pub fn store(&mut self, sources: &[Source], words: &[u32]) {
        for (&source, &word) in sources.iter().zip(words) {
            match source {
                Source::Input(at) => self.inputs[at as usize] = word,
                Source::Table(at) => self.table[at as usize] = word,
                Source::Unit(_) | Source::Facing => {}
            }
        }
    }

    /// Runs the initialisers.
    fn initialise(&mut self, options: &Options) -> Result<()> {
        let variables = self.interface.variables.iter().enumerate();
        let wanted: Vec<_> = variables
            .filter(|(_, it)| it.has_default)
            .filter_map(|(index, _)| {
                Some((index, Target::variable(&self.interface, index).sources(&self.interface)?))
            })
            .collect();
        let (indices, sources): (Vec<_>, Vec<_>) = wanted.into_iter().unzip();
        if indices.is_empty() {
            return Ok(());
        }
        let (program, entry) = (self.program.clone(), self.entry.as_ref().map(|it| it.function));
        let words = on_deep_stack(|| {
            let code =
                ir::lower_defaults(program.module(), entry, &mut self.interface, &indices, options)
                    .map_err(|refusal| program.refuse([refusal]))?;
            self.run_initialisers(&code)
        })?;
        self.store(&sources.concat(), &words);
        Ok(())
    }

    /// The outputs of code that reads no input and no texture.
    fn run_initialisers(&mut self, code: &Code) -> Result<Vec<u32>> {
        let outputs = (0..code.outputs.len() as u32).map(|word| Output::Word(word, None)).collect();
        let Self { program, interface, .. } = &*self;
        let bound =
            Bound { state: self, program, code, interface, units: &[], reads_facing: false };
        let mut runner =
            Runner::single(bound.compile(&Ports { outputs, ..Ports::default() }, Mode::Wide)?)?;
        runner.call(self, [])?;
        Ok(runner.results(0).collect())
    }

    pub fn entry(&self) -> Result<&Entry> {
        let advice = "this instance has no entry point; make one with `Entry::instance`";
        self.entry.as_ref().ok_or_else(|| Error::Input(advice.into()))
    }

    pub fn unset(&self) -> Vec<String> {
        let State { given, interface, .. } = self;
        (self.read_leaves())
            .filter(|&(index, leaf)| {
                !given[index] && !interface.variables[leaf.variable].has_default
            })
            .filter(|(_, leaf)| !matches!(leaf.source, Some(Source::Unit(_))))
            .map(|(_, leaf)| leaf.path.clone())
            .collect()
    }

    /// The leaves that the entry point reads.
    pub fn read_leaves(&self) -> impl Iterator<Item = (usize, &Leaf)> {
        self.interface.leaves.iter().enumerate().filter(|(_, leaf)| {
            let Some(survey) = self.entry.as_ref().map(|entry| &entry.lowered.survey) else {
                return false;
            };
            match leaf.source {
                Some(Source::Input(at)) => {
                    let next = survey.inputs.get(survey.inputs.partition_point(|&word| word < at));
                    next.is_some_and(|&word| word < at + leaf.words)
                }
                Some(Source::Table(at)) => {
                    survey.uniforms.iter().any(|read| read.start < at + leaf.words && at < read.end)
                }
                Some(Source::Unit(unit)) => survey.units.contains(&unit),
                Some(Source::Facing) | None => false,
            }
        })
    }
}
