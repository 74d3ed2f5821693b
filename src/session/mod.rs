//! A program that grows line by line, as in a REPL.
//!
//! Pieces of text come in, and their values go out. Each piece is checked and run on a copy of the
//! session, which replaces it only on success. Variables are globals whose words the session keeps;
//! their initialisers run once and are then forgotten. A piece takes time for what it uses, and
//! not for all that is defined.

mod entered;
mod last;
mod line;
mod literal;
mod names;
mod recheck;
mod save;
mod script;
mod stale;
mod variables;

use std::fmt;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use self::entered::Entered;
use self::line::{Ending, Line, Plan};
pub use self::names::{Definition, DefinitionKind};
pub(crate) use self::names::{declare, declare_type, signature};
use self::stale::Users;
use self::variables::Variables;
use crate::engine::program::{Checked, Program};
use crate::engine::run::Randomness;
use crate::engine::{Canceller, Engine, Entry, Facing, Instance};
use crate::error::{Diagnostic, Result};
use crate::ir::interface::Source;
use crate::sema::{self, FunctionId, GlobalId, Module};
use crate::source::{SharedVec, Sources, on_deep_stack};
use crate::syntax::Reader;
use crate::syntax::ast::Item;
use crate::texture::Texture;
use crate::value::{Type, Value};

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
    entered: SharedVec<Arc<Entered>>,
    variables: Variables,
    users: Users,
    /// The variables as they were before the last change of profile, which may hold them less exactly.
    exact: Arc<FxHashMap<GlobalId, Value>>,
    textures: Vec<(String, Texture)>,
    facing: Facing,
    canceller: Canceller,
    random: Randomness,
    line: u32,
    /// After an `if` without an `else`, whether none of its branches ran.
    runs_else: Option<bool>,
    /// The latest value that a piece gave.
    last_value: Option<Arc<Value>>,
    /// The variable `_` that the session has declared for that value, if the name is not the user's.
    last_variable: Option<GlobalId>,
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
            program: engine.compile_named("<session>", "")?,
            entered: SharedVec::default(),
            variables: Variables::default(),
            users: Users::default(),
            exact: Arc::default(),
            textures: Vec::new(),
            facing: Facing::Front,
            canceller: Canceller::default(),
            random: Randomness::new(engine.seed),
            line: 1,
            runs_else: None,
            last_value: None,
            last_variable: None,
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
    /// declared again with its type stays the same variable. Anything else hides what had its name,
    /// with a warning if earlier functions use that. The text may start with an `else` for the `if`
    /// that the last piece ended with, and `_` is the last value unless that name is defined.
    pub fn eval(&mut self, text: &str) -> Result<Answer> {
        let mut next = self.with_last_value(text);
        // After a failure an `else` must not go back to the `if` before it.
        self.runs_else = None;
        let answer = on_deep_stack(|| next.enter(text))?;
        *self = next;
        Ok(answer)
    }

    /// Checks and runs a piece. After an error the session is of no use.
    fn enter(&mut self, text: &str) -> Result<Answer> {
        let mut line = Line::read(self, text)?;
        let (plan, macros) = (line.check()?, line.take_changed_macros());
        let (program, mut warnings) = line.finish();
        let mut value = self.run(&program, &plan)?;
        self.runs_else = match plan.ending {
            Ending::Unchanged => self.runs_else,
            Ending::Closed => None,
            Ending::TakenIf => Some(false),
            Ending::OpenIf => Some(std::mem::replace(&mut value, Value::void()).to()?),
        };
        if value.ty().0.is_data() {
            self.last_value = Some(Arc::new(value.clone()));
        }
        if plan.defines {
            warnings.extend(self.users.update(&self.program, &program, &plan.entered, &macros));
            self.keep(&program, plan.entered);
        }
        Ok(Answer { value, warnings })
    }

    /// Runs a piece in the part of its program that it reaches, and keeps that part's variables.
    fn run(&mut self, program: &Program, plan: &Plan) -> Result<Value> {
        let hosts = program.checked.hosts.last().map_or(0, |(id, _)| id.0 + 1);
        let functions = (0..hosts).map(FunctionId).chain(plan.function);
        let part = program.module().extract(functions, plan.entered.globals());
        let function = plan.function.map(|id| part.function(id));
        let small = program.derive(Arc::clone(program.sources()), part.module);
        let instance = small.instance()?;
        for (id, numbers) in &plan.preset {
            self.variables.preset(program, *id, numbers)?;
        }
        let mut instance = self.restore(instance, &part.globals);
        let value = match function {
            Some(function) => instance.call_once(&small, function)?,
            None => Value::void(),
        };
        self.variables.keep(&instance.state, &part.globals)?;
        self.random = instance.state.random;
        Ok(value)
    }

    /// Goes on with the program of a piece that has defined something.
    fn keep(&mut self, program: &Program, mut entered: Entered) {
        let mut module = program.module().clone();
        module.forget_snippets(self.program.module().functions.len());
        self.program = program.derive(Arc::clone(program.sources()), module);
        let is_in_file =
            |id| entered.offsets(program.sources(), program.module().global(id).span).is_none();
        let included = entered.items.iter().flat_map(|(item, globals)| {
            let is_block = matches!(item, Item::UniformBlock(_));
            globals.iter().copied().filter(move |&id| is_block || is_in_file(id))
        });
        entered.included =
            included.filter_map(|id| Some((id, self.variables.value(program, id)?))).collect();
        if entered.names().iter().any(|it| *it.name == *last::NAME) {
            self.last_variable = None;
        }
        self.entered.push(Arc::new(entered));
    }

    /// The type of what the text ends with, without running it. `parameters` are as for [`Self::instance`].
    pub fn type_of(&self, text: &str, parameters: &[(&str, &str)]) -> Result<Type> {
        on_deep_stack(|| {
            let session = self.with_last_value(text);
            let mut line = Line::read(&session, text)?;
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
            let session = self.with_last_value(text);
            let mut line = Line::read(&session, text)?;
            let function = line.function(parameters)?;
            let (program, _) = line.finish();
            let entry = Entry::new(&program, function, program.call_options(true))?;
            let all: Vec<_> = (0..program.module().globals.len() as u32).map(GlobalId).collect();
            let mut instance = session.restore(entry.instance()?, &all);
            session.mark_as_set(&mut instance);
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

    /// Gives an instance all that the session holds. `globals` are the session's ids of its globals.
    fn restore(&self, mut instance: Instance, globals: &[GlobalId]) -> Instance {
        for (path, texture) in &self.textures {
            // The name may have gone to something that is no sampler.
            drop(instance.set_texture(path, texture.clone()));
        }
        let state = &mut instance.state;
        self.variables.restore(state, globals);
        state.random = self.random.clone();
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
    let (warnings, callables, compile) = (Vec::new(), Mutex::default(), base.checked.compile);
    let checked =
        Checked { engine, sources, reader, module, hosts, warnings, root, compile, callables };
    Program { checked: Arc::new(checked) }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session").field("profile", &self.program.profile()).finish_non_exhaustive()
    }
}
