//! The values of one program's variables, and the host's access to them.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use rustc_hash::{FxHashMap, FxHashSet};

use super::call::Caller;
use super::codec;
use super::entry::Entry;
use super::error::{Error, Result};
use super::number::Number;
use super::path::Target;
use super::program::Program;
use super::runner::Runner;
use super::value::{Type, Value};
use crate::ir::interface::{Leaf, Role, Source};
use crate::ir::lower::Options;
use crate::ir::{self, Interface};
use crate::source::{Span, on_deep_stack};
use crate::texture::{Sampler, Texture};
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
    /// An oriented area with this facing.
    pub(crate) fn area(self) -> f32 {
        if self == Self::Front { 1.0 } else { -1.0 }
    }
}

/// Stops an [`Instance`] from another thread or a signal handler.
///
/// ```
/// let engine = cgvm::Engine::new().max_steps(u64::MAX);
/// let mut instance = engine.compile("void spin() { while (true) {} }")?.instance()?;
/// let canceller = instance.canceller();
/// std::thread::spawn(move || canceller.cancel());
/// assert!(matches!(instance.call_named("spin", &[]), Err(cgvm::Error::Cancelled)));
/// # Ok::<(), cgvm::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Canceller(pub(crate) Arc<AtomicBool>);

impl Canceller {
    /// Makes the running loop, batch or drawing end with [`Error::Cancelled`], or else the next one.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Withdraws a request that has stopped nothing yet. One that has is already spent.
    pub fn reset(&self) {
        self.0.store(false, Ordering::Relaxed);
    }

    /// Spends the request if it is what ended a run.
    pub(crate) fn settle<T>(&self, outcome: Result<T>) -> Result<T> {
        if matches!(outcome, Err(Error::Cancelled)) {
            self.reset();
        }
        outcome
    }
}

/// A program's globals, inputs and textures, and the registers to run it in. It is `Send`.
///
/// An input is named by its path, such as `lights[1].colour.r`, or by its semantic.
///
/// ```
/// let source = "uniform float gain = 1; static float total;
///     float add(float x) { return total += gain * x; }";
/// let program = cgvm::Engine::new().compile(source)?;
/// let add = program.function::<f32, f32>("add")?;
/// let mut instance = program.instance()?;
/// instance.call(&add, 1.0)?;
/// instance.set("gain", 10)?;
/// assert_eq!(instance.call(&add, 2.0)?, 21.0);
/// assert_eq!(instance.get("total")?.to::<f32>()?, 21.0);
/// # Ok::<(), cgvm::Error>(())
/// ```
pub struct Instance {
    pub(crate) state: State,
    /// By the key of the `Function` that asked for it.
    pub(super) callers: FxHashMap<u64, Box<Caller>>,
    pub(super) main: Option<Runner>,
}

/// All that a run reads.
pub(crate) struct State {
    pub program: Program,
    /// With one, globals start afresh in each invocation. Without, they persist.
    pub entry: Option<Entry>,
    pub interface: Interface,
    pub table: Vec<u32>,
    pub inputs: Vec<u32>,
    pub textures: Vec<Option<Texture>>,
    pub facing: Facing,
    /// For each leaf, whether the host has set it.
    pub given: Vec<bool>,
    /// By unit, as the host gave them: without the defaults of a `sampler_state`.
    given_textures: Vec<Option<Texture>>,
    pub canceller: Canceller,
    /// The places whose faults have been reported.
    pub warned: Mutex<FxHashSet<Span>>,
}

impl State {
    /// A copy that the same canceller stops, and that reports its faults afresh.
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
            warned: Mutex::default(),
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

    fn store(&mut self, sources: &[Source], words: &[u32]) {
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

impl Instance {
    pub(super) fn new(program: &Program, entry: Option<&Entry>) -> Result<Self> {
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
        let mut state = State {
            program: program.clone(),
            entry: entry.cloned(),
            table: vec![0; interface.table_words as usize],
            inputs: vec![0; interface.input_words as usize],
            textures: vec![None; interface.units as usize],
            facing: Facing::Front,
            given: vec![false; interface.leaves.len()],
            given_textures: vec![None; interface.units as usize],
            canceller: Canceller::default(),
            warned: Mutex::default(),
            interface,
        };
        state.initialise(&options)?;
        Ok(Self { state, callers: FxHashMap::default(), main: None })
    }

    /// The program that it runs.
    pub fn program(&self) -> &Program {
        &self.state.program
    }

    /// The type of an input or a global.
    pub fn type_of(&self, path: &str) -> Result<Type> {
        Ok(Type(self.state.target(path)?.swap_remove(0).ty))
    }

    /// Sets an input or a global to a value with as many numbers, converted as Cg would. A single
    /// number fills a vector or a matrix.
    pub fn set(&mut self, path: &str, value: impl Into<Value>) -> Result<()> {
        self.set_numbers(path, value.into().numbers())
    }

    pub(crate) fn set_numbers(&mut self, path: &str, numbers: &[Number]) -> Result<()> {
        let state = &mut self.state;
        let mut changes = Vec::new();
        for target in state.target(path)? {
            let (ty, sources) = (Type(target.ty.clone()), state.sources(path, &target)?);
            if ty.is_sampler() {
                return Err(Error::Input(format!("`{path}` is a `{ty}`, and takes a texture")));
            }
            let value = Value::from_numbers(&ty, numbers)
                .map_err(|cause| Error::Input(format!("cannot set `{path}`: {cause}")))?;
            changes.push((target, sources, value));
        }
        for (target, sources, value) in changes {
            if sources == [Source::Facing] {
                let is_front = value.numbers()[0].to_f64() > 0.0;
                state.facing = if is_front { Facing::Front } else { Facing::Back };
            }
            state.store(&sources, &codec::encode(state.program.profile(), &value));
            state.given[target.leaves(&state.interface)].fill(true);
        }
        Ok(())
    }

    /// Sets it from text: flat numbers with commas or spaces between, or else a Cg expression.
    pub fn set_text(&mut self, path: &str, text: &str) -> Result<()> {
        let ty = self.type_of(path)?;
        let items = text.split(|c: char| c == ',' || c.is_whitespace()).filter(|it| !it.is_empty());
        // `3 -1` is two numbers only where two are wanted.
        let is_flat = |all: &Vec<_>| {
            all.len() < 2
                || all.len() == ty.components()
                || !text.contains(" -")
                || text.contains(',')
        };
        match items.map(Number::parse).collect::<Option<Vec<_>>>().filter(is_flat) {
            Some(numbers) => self.set_numbers(path, &numbers),
            None if ty.is_sampler() => self.set_numbers(path, &[]),
            None => {
                let (program, id) =
                    self.program().with_expression(&format!("<{path}>"), text, Some(&ty.0))?;
                let value = self.call_once(&program, id)?;
                self.set(path, value)
            }
        }
    }

    /// The value of an input or a global, as it was set or as the last call left it.
    pub fn get(&self, path: &str) -> Result<Value> {
        let target = self.state.target(path)?.swap_remove(0);
        self.read(path, &target)
    }

    fn read(&self, path: &str, target: &Target) -> Result<Value> {
        let (state, profile) = (&self.state, self.program().profile());
        let sources = state.sources(path, target)?;
        if sources == [Source::Facing] {
            let is_bool = target.ty.scalar() == Some(crate::sema::Scalar::Bool);
            let area = state.facing.area();
            let number = if is_bool { Number::Bool(area > 0.0) } else { Number::Float(area) };
            return Value::from_numbers(&Type(target.ty.clone()), &[number]);
        }
        let mut words = sources.into_iter().map(|source| match source {
            Source::Input(at) => state.inputs[at as usize],
            Source::Table(at) => state.table[at as usize],
            Source::Unit(_) | Source::Facing => 0,
        });
        Ok(codec::decode(profile, &target.ty, &mut words))
    }

    /// Whether the host has set any of it.
    pub fn is_set(&self, path: &str) -> bool {
        let State { given, interface, .. } = &self.state;
        let targets = self.state.target(path).unwrap_or_default();
        targets.iter().any(|target| given[target.leaves(interface)].contains(&true))
    }

    /// The inputs that the entry point reads, that are not set and have no initialiser. They are 0.
    pub fn unset(&self) -> Vec<String> {
        self.state.unset()
    }

    /// The samplers that the entry point reads.
    pub fn samplers(&self) -> Vec<String> {
        (self.state.read_leaves())
            .filter(|(_, leaf)| matches!(leaf.source, Some(Source::Unit(_))))
            .map(|(_, leaf)| leaf.path.clone())
            .collect()
    }

    /// Binds a texture to a sampler. The sampler's `sampler_state` decides what the texture's own
    /// [`Sampler`] leaves open.
    pub fn set_texture(&mut self, path: &str, texture: Texture) -> Result<()> {
        for target in self.state.target(path)? {
            let [Source::Unit(unit)] = self.state.sources(path, &target)?[..] else {
                return Err(Error::Input(format!("`{path}` is a `{}`, not a sampler", target.ty)));
            };
            let states = match self.state.interface.variables[target.variable].role {
                Role::Global(id) => {
                    self.program().states(&self.program().module().global(id).states)
                }
                _ => Vec::new(),
            };
            let defaults = Sampler::from_states(states.iter().map(|(name, to)| (&**name, &**to)))?;
            self.bind(unit as usize, texture.clone().with_defaults(defaults)?);
            self.state.given_textures[unit as usize] = Some(texture.clone());
            self.state.given[target.leaves(&self.state.interface)].fill(true);
        }
        Ok(())
    }

    /// Look-ups are compiled for a texture's shape, so another shape needs other bytecode.
    pub(crate) fn bind(&mut self, unit: usize, texture: Texture) {
        let slot = &mut self.state.textures[unit];
        if slot.as_ref().map(Texture::shape) != Some(texture.shape()) {
            self.callers.clear();
            self.main = None;
        }
        *slot = Some(texture);
    }

    /// Sets the facing of later calls. It starts as [`Facing::Front`].
    pub fn set_facing(&mut self, facing: Facing) {
        self.state.facing = facing;
    }

    /// A handle that stops this instance.
    pub fn canceller(&self) -> Canceller {
        self.state.canceller.clone()
    }

    /// Goes over to a changed program. What the host has set is kept where its path and type still
    /// fit, and everything else starts afresh. A [`Function`](crate::Function) stays valid while
    /// its signature does. After an error nothing has changed.
    pub fn reload(&mut self, program: &Program) -> Result<()> {
        let mut next = match &self.state.entry {
            Some(old) => {
                program.stage_entry(&old.definition().name, old.options.stage)?.instance()?
            }
            None => program.instance()?,
        };
        let old = &self.state;
        for (leaf, _) in old.interface.leaves.iter().zip(&old.given).filter(|(_, given)| **given) {
            let path = &leaf.path;
            let fits = |it: &Leaf| it.path == *path && it.ty == leaf.ty && it.source.is_some();
            match leaf.source {
                _ if !next.state.interface.leaves.iter().any(fits) => {}
                Some(Source::Unit(unit)) => {
                    let texture = old.given_textures[unit as usize].clone();
                    texture.map(|texture| next.set_texture(path, texture)).transpose()?;
                }
                _ => next.set(path, self.read(path, &Target::leaf(leaf))?)?,
            }
        }
        (next.state.facing, next.state.canceller) = (old.facing, old.canceller.clone());
        *self = next;
        Ok(())
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Instance").field("program", self.program()).finish_non_exhaustive()
    }
}
