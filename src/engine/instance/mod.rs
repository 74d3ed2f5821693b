//! A program's state, as a host holds it.
//!
//! Values and textures come in by path, and are kept as the words that the driver reads. A change
//! that fails leaves the instance as it was. This file sets and gets; `calls` runs.

mod calls;
#[cfg(any(feature = "capi", feature = "python"))]
pub(super) mod flat;
mod sampling;

use std::fmt;
use std::sync::Arc;

use super::call::Callers;
use super::program::path::Target;
use super::program::{Entry, Program};
use super::run::{Canceller, Facing, Randomness, State};
use crate::error::{Error, Result};
use crate::ir::interface::{Leaf, Role, Source};
use crate::sema::{self, Scalar};
use crate::texture::{Sampler, Texture};
use crate::value::{self, Number, Type, Value};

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
    callers: Callers,
}

impl Program {
    /// Fresh state to call its functions in. Globals start as their initialisers say, and keep
    /// what a call writes to them.
    pub fn instance(&self) -> Result<Instance> {
        Instance::new(self, None)
    }
}

impl Entry {
    /// Fresh state to run it in, with every input at its default.
    pub fn instance(&self) -> Result<Instance> {
        Instance::new(&self.program, Some(self))
    }
}

impl Instance {
    fn new(program: &Program, entry: Option<&Entry>) -> Result<Self> {
        Ok(Self { state: State::new(program, entry)?, callers: Callers::default() })
    }

    /// A copy with the same inputs and the same canceller.
    pub(crate) fn fork(&self) -> Self {
        Self { state: self.state.fork(), callers: Callers::default() }
    }

    /// The program that it runs.
    pub fn program(&self) -> &Program {
        &self.state.program
    }

    /// The type of an input or a global.
    pub fn type_of(&self, path: &str) -> Result<Type> {
        Ok(Type(self.state.target(path)?.swap_remove(0).ty))
    }

    /// Sets an input or a global to a value with as many numbers and strings, converted as Cg would. A single
    /// number fills a vector or a matrix.
    pub fn set(&mut self, path: &str, value: impl Into<Value>) -> Result<()> {
        let value = value.into();
        self.set_parts(path, value.numbers(), value.strings())
    }

    pub(crate) fn set_numbers(&mut self, path: &str, numbers: &[Number]) -> Result<()> {
        self.set_parts(path, numbers, &[])
    }

    fn set_parts(&mut self, path: &str, numbers: &[Number], strings: &[Arc<str>]) -> Result<()> {
        let state = &mut self.state;
        let mut changes = Vec::new();
        for target in state.target(path)? {
            let (ty, sources) = (Type(target.ty.clone()), state.sources(path, &target)?);
            if ty.is_sampler() {
                return Err(Error::Input(format!("`{path}` is a `{ty}`, and takes a texture")));
            }
            let value = Value::from_parts(&ty, numbers, strings)
                .map_err(|cause| Error::Input(format!("cannot set `{path}`: {cause}")))?;
            changes.push((target, sources, state.program.codec().encode(&value)?, value));
        }
        for (target, sources, words, value) in changes {
            if sources == [Source::Facing] {
                let is_front = value.numbers()[0].to_f64() > 0.0;
                state.facing = Facing::of(is_front);
            }
            state.store(&sources, &words);
            state.given[target.leaves(&state.interface)].fill(true);
        }
        Ok(())
    }

    /// Sets an input or a global from text: a Cg expression, or flat numbers with commas or spaces
    /// between. Each item of a list with commas may be an expression too. A string needs no quotes.
    pub fn set_text(&mut self, path: &str, text: &str) -> Result<()> {
        let ty = self.type_of(path)?;
        if ty.is_sampler() {
            return self.set_numbers(path, &[]);
        }
        if ty.is_string() && !text.starts_with('"') {
            return self.set(path, text);
        }
        let mut evaluate = |text, ty| {
            let (program, id) = self.program().with_expression(&format!("<{path}>"), text, ty)?;
            self.call_once(&program, id)
        };
        let (items, parts) = (list_items(text), value::parts(&ty.0));
        let (mut numbers, mut strings) = (Vec::new(), Vec::new());
        for &item in &items {
            let wants_string = parts.get(numbers.len() + strings.len()) == Some(&None);
            if wants_string && !item.contains(['"', '{']) {
                strings.push(item.trim().into());
                continue;
            }
            // `3 -1` is two numbers only where that is the whole value.
            let is_flat =
                |all: &Vec<_>| !item.trim().contains(" -") || all.len() == ty.components();
            match item.split_whitespace().map(Number::parse).collect::<Option<_>>().filter(is_flat)
            {
                Some(flat) => numbers.extend(flat),
                None => {
                    let value = evaluate(item, Some(&ty.0).filter(|_| items.len() == 1))?;
                    numbers.extend(value.numbers());
                    strings.extend_from_slice(value.strings());
                }
            }
        }
        self.set_parts(path, &numbers, &strings)
    }

    /// The value of an input or a global, as it was set or as the last call left it.
    pub fn get(&self, path: &str) -> Result<Value> {
        let target = self.state.target(path)?.swap_remove(0);
        self.read(path, &target)
    }

    fn read(&self, path: &str, target: &Target) -> Result<Value> {
        let state = &self.state;
        let sources = state.sources(path, target)?;
        if sources == [Source::Facing] {
            let is_bool = target.ty.scalar() == Some(Scalar::Bool);
            let area = state.facing.area();
            let number = if is_bool { Number::Bool(area > 0.0) } else { Number::Float(area) };
            return Value::from_numbers(&Type(target.ty.clone()), &[number]);
        }
        let mut words = sources.into_iter().map(|source| match source {
            Source::Input(at) => state.inputs[at as usize],
            Source::Table(at) => state.table[at as usize],
            Source::Unit(_) | Source::Facing => 0,
        });
        Ok(self.program().codec().decode(&target.ty, &mut words))
    }

    /// Whether the host has set any part of an input or a global.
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
    /// [`Sampler`] leaves open. The name of an effect's `texture` stands for the samplers that read it.
    pub fn set_texture(&mut self, path: &str, texture: Texture) -> Result<()> {
        let mut targets = self.state.target(path)?;
        let State { interface, program, .. } = &self.state;
        let named: Vec<_> =
            targets.iter().map(|it| &*interface.variables[it.variable].name).collect();
        let globals = program.module().globals.iter().enumerate();
        let readers: Vec<_> = globals
            .filter(|(_, it)| matches!(it.ty, sema::Type::Sampler(_)))
            .filter(|(_, it)| it.texture().is_some_and(|name| named.contains(&name)))
            .map(|(index, _)| Target::variable(interface, index))
            .collect();
        targets.retain(|it| it.ty != sema::Type::Texture || readers.is_empty());
        for target in targets.into_iter().chain(readers) {
            let [Source::Unit(unit)] = self.state.sources(path, &target)?[..] else {
                return Err(Error::Input(format!("`{path}` is a `{}`, not a sampler", target.ty)));
            };
            let defaults = match self.state.interface.variables[target.variable].role {
                Role::Global(id) => {
                    self.program().sampler(&self.program().module().global(id).states)?
                }
                _ => Sampler::new(),
            };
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
            self.callers = Callers::default();
        }
        *slot = Some(texture);
    }

    /// Sets the facing of later calls. It starts as [`Facing::Front`].
    pub fn set_facing(&mut self, facing: Facing) {
        self.state.facing = facing;
    }

    /// Starts `random` afresh from another seed. A batch or a drawing has the same random numbers
    /// each time, until this is called.
    pub fn set_seed(&mut self, seed: u64) {
        self.state.random = Randomness::new(seed);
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
        next.state.random = old.random.clone();
        *self = next;
        Ok(())
    }
}

/// Splits at the commas outside all brackets and quotes, which Cg would take for its comma operator.
fn list_items(text: &str) -> Vec<&str> {
    let (mut depth, mut is_quoted, mut previous) = (0i32, false, ' ');
    let is_between = |c| {
        is_quoted ^= std::mem::replace(&mut previous, c) != '\\' && c == '"';
        if is_quoted {
            return false;
        }
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        c == ',' && depth == 0
    };
    text.split(is_between).collect()
}

impl fmt::Debug for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Instance").field("program", self.program()).finish_non_exhaustive()
    }
}
