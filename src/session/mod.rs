//! A program that grows line by line, as in a REPL.
//!
//! Pieces of text come in, and their values go out. Each piece is checked and run on a copy of the
//! session, which replaces it only on success. Variables are globals that keep their words in the
//! table; their initialisers run once and are then forgotten.

mod line;
mod literal;
mod names;
mod recheck;
mod save;

use std::fmt;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use self::line::{Entered, Line};
pub use self::names::{Definition, DefinitionKind};
pub(crate) use self::names::{declare, declare_type, signature};
use crate::engine::Canceller;
use crate::engine::Engine;
use crate::engine::Entry;
use crate::engine::program::{Checked, Program};
use crate::engine::{Facing, Instance};
use crate::error::{Diagnostic, Result};
use crate::ir::interface::Source;
use crate::sema::{self, GlobalId, Module};
use crate::source::{Sources, on_deep_stack};
use crate::syntax::Reader;
use crate::syntax::ast::Item;
use crate::texture::Texture;
use crate::value::codec::{self, Component};
use crate::value::{Number, Type, Value};

/// Evaluates Cg piece by piece, and remembers what each piece defines and assigns.
///
/// A piece that fails changes nothing. Cloning is cheap, and a clone goes its own way.
///
/// ```
/// use cgvm::{Engine, Profile, Session};
///
/// let mut session = Session::new(&Engine::new())?;
/// session.eval("half h = 1; half third(half x) { return x / 3; }")?;
/// assert_eq!(session.eval("third(h)")?.value.to_string(), "0.33325195");
/// assert!(session.eval("h = 2; assert(h < 0)").is_err());
///
/// session.set_engine(&Engine::new().profile(Profile::GENERIC))?;
/// assert_eq!(session.eval("third(h)")?.value.to_string(), "0.33333334");
/// # Ok::<(), cgvm::Error>(())
/// ```
#[derive(Clone)]
pub struct Session {
    program: Program,
    /// The pieces that defined something, in order.
    entered: Vec<Arc<Entered>>,
    table: Arc<[u32]>,
    /// The variables as they were before the last change of profile, which may hold them less exactly.
    exact: Arc<FxHashMap<GlobalId, Value>>,
    textures: Vec<(String, Texture)>,
    facing: Facing,
    canceller: Canceller,
    line: u32,
}

/// What a piece of text gave.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// That of the expression at its end. Without one, its type is `void`.
    pub value: Value,
    /// What the compiler found doubtful.
    pub warnings: Vec<Diagnostic>,
}

impl Session {
    /// A session with nothing defined but the engine's macros and host functions.
    pub fn new(engine: &Engine) -> Result<Self> {
        Ok(Self {
            program: engine.compile("")?,
            entered: Vec::new(),
            table: Arc::default(),
            exact: Arc::default(),
            textures: Vec::new(),
            facing: Facing::Front,
            canceller: Canceller::default(),
            line: 1,
        })
    }

    /// Forgets every definition, value and texture. The engine, the facing and the canceller stay.
    pub fn clear(&mut self) -> Result<()> {
        let (facing, canceller) = (self.facing, self.canceller());
        *self = Self { facing, canceller, ..Self::new(self.program.engine())? };
        Ok(())
    }

    /// Whether the text is right so far, but stops in the middle of something.
    pub fn is_unfinished(&self, text: &str) -> bool {
        Line::is_unfinished(self, text)
    }

    /// Runs any mix of directives, declarations and statements. The last semicolon may be left out.
    ///
    /// A function replaces the one with its signature, for earlier callers too. A variable that is
    /// declared again with its type stays the same variable. Anything else hides what had its name.
    pub fn eval(&mut self, text: &str) -> Result<Answer> {
        on_deep_stack(|| {
            let mut line = Line::read(self, text)?;
            let checked = line.check()?;
            let (program, warnings) = line.finish();
            let mut instance = self.restore(program.instance()?);
            for (id, numbers) in &checked.preset {
                store(&mut instance, *id, numbers);
            }
            let value = match checked.function {
                Some(function) => instance.call_once(&program, function)?,
                None => Value::void(),
            };
            if checked.defines {
                let mut module = program.module().clone();
                module.forget_snippets(self.program.module().functions.len());
                self.program = program.derive(Arc::clone(program.sources()), module);
                self.entered.push(Arc::new(checked.entered.with_values(&instance)));
            }
            self.table = instance.state.table.into();
            Ok(Answer { value, warnings })
        })
    }

    /// The type of what the text ends with, without running it. `parameters` are as for [`Self::instance`].
    pub fn type_of(&self, text: &str, parameters: &[(&str, &str)]) -> Result<Type> {
        on_deep_stack(|| {
            let mut line = Line::read(self, text)?;
            let function = line.function(parameters)?;
            Ok(Type(line.finish().0.module().function(function).result.clone()))
        })
    }

    /// Compiles text as an entry point, with its own copy of the session's variables and textures.
    ///
    /// Its `parameters`, such as `[("float2", "uv")]`, are a built-in type and a name each, and its
    /// value is its `COLOR`. If the text is just the name of a function, that is the entry point.
    pub fn instance(&self, text: &str, parameters: &[(&str, &str)]) -> Result<Instance> {
        on_deep_stack(|| {
            let mut line = Line::read(self, text)?;
            let function = line.function(parameters)?;
            let (program, _) = line.finish();
            let entry = Entry::new(&program, function, program.call_options(true))?;
            let mut instance = self.restore(entry.instance()?);
            self.mark_as_set(&mut instance);
            Ok(instance)
        })
    }

    /// Binds a texture to a sampler, and to any later one of its name.
    pub fn set_texture(&mut self, path: &str, texture: Texture) -> Result<()> {
        self.program.instance()?.set_texture(path, texture.clone())?;
        self.textures.retain(|(bound, _)| bound != path);
        self.textures.push((path.to_owned(), texture));
        Ok(())
    }

    /// The samplers that have textures.
    pub fn textures(&self) -> impl Iterator<Item = (&str, &Texture)> {
        self.textures.iter().map(|(path, texture)| (path.as_str(), texture))
    }

    /// Sets the facing of what runs from now on.
    pub fn set_facing(&mut self, facing: Facing) {
        self.facing = facing;
    }

    /// Sets the number that messages give the first line of the texts that follow.
    pub fn set_line(&mut self, line: u32) {
        self.line = line;
    }

    /// A handle that stops this session, its clones and its instances.
    pub fn canceller(&self) -> Canceller {
        self.canceller.clone()
    }

    pub(crate) fn program(&self) -> &Program {
        &self.program
    }

    /// Gives an instance of a program that has grown from this session's all that the session holds.
    fn restore(&self, mut instance: Instance) -> Instance {
        for (path, texture) in &self.textures {
            // The name may have gone to something that is no sampler.
            drop(instance.set_texture(path, texture.clone()));
        }
        let state = &mut instance.state;
        state.table[..self.table.len()].copy_from_slice(&self.table);
        (state.facing, state.canceller) = (self.facing, self.canceller.clone());
        instance
    }

    /// A uniform counts as set if it was declared with a value, or is no longer zero.
    fn mark_as_set(&self, instance: &mut Instance) {
        let state = &mut instance.state;
        for (item, globals) in self.entered.iter().flat_map(|it| &it.items) {
            for (position, id) in globals.iter().enumerate() {
                let variable = &state.interface.variables[id.0 as usize];
                let Some(Source::Table(start)) = variable.source else { continue };
                let words = &state.table[start as usize..][..variable.words as usize];
                let has_value = matches!(item, Item::Declaration(it) if it.declarators[position].initialiser.is_some());
                if has_value || words.iter().any(|&word| word != 0) {
                    state.given[variable.leaves.clone()].fill(true);
                }
            }
        }
    }
}

fn sema_options(program: &Program) -> sema::Options {
    sema::Options { redefine: true, ..program.sema_options() }
}

/// A program with the engine and host functions of `base`.
fn assemble(base: &Program, reader: Reader, sources: Arc<Sources>, module: Module) -> Program {
    let Checked { engine, hosts, root, .. } = &*base.checked;
    let (engine, hosts, root) = (engine.clone(), hosts.clone(), *root);
    let (warnings, callables) = (Vec::new(), Mutex::default());
    let checked = Checked { engine, sources, reader, module, hosts, warnings, root, callables };
    Program { checked: Arc::new(checked) }
}

/// What an instance's table holds for a global, unless that has no words there.
fn stored(instance: &Instance, id: GlobalId) -> Option<Value> {
    let state = &instance.state;
    let variable = &state.interface.variables[id.0 as usize];
    let Some(Source::Table(start)) = variable.source.filter(|_| !variable.ty.is_open()) else {
        return None;
    };
    let mut words = state.table[start as usize..].iter().copied();
    Some(codec::decode(state.program.profile(), &variable.ty, &mut words))
}

/// Writes a global's words in an instance's table. Those past the last number are zeros.
fn store(instance: &mut Instance, id: GlobalId, numbers: &[Number]) {
    let state = &mut instance.state;
    if let Some(variable) = state.interface.variables.get(id.0 as usize)
        && let Some(Source::Table(start)) = variable.source
    {
        let components =
            Component::all(state.program.profile(), &variable.ty).into_iter().zip(numbers);
        let mut words = components.flat_map(|(component, &number)| component.encode(number));
        state.table[start as usize..][..variable.words as usize]
            .fill_with(|| words.next().unwrap_or(0));
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session").field("profile", &self.program.profile()).finish_non_exhaustive()
    }
}
