//! Single calls: typed, by name, and of the entry point.

use std::fmt;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock, PoisonError};

use super::run::bound::Mode;
use super::program::entry::Entry;
use super::instance::Instance;
use super::run::compile::{Kernel, Ports};
use super::program::Program;
use super::run::runner::Runner;
use super::program::signature::{self, Passing};
use super::run::state::State;
use crate::error::{Error, Result};
use crate::ir::lower::Options;
use crate::sema::{self, FunctionId};
use crate::value::codec::{self, Component};
use crate::value::{Data, Value};

/// A function whose signature has been checked against Rust types. It is `Send + Sync`.
///
/// `A` stands for the `in` and `inout` parameters. `R` stands for the returned value, unless that
/// is `void`, then the `out` and `inout` parameters. Either is a tuple if it stands for several.
///
/// ```
/// let source = "struct Ray { float2 from, along; };
///     bool advance(inout Ray ray, float t) { ray.from += t * ray.along; return ray.from.y < 0; }";
/// type Ray = ([f32; 2], [f32; 2]);
/// let program = cgvm::Engine::new().compile(source)?;
/// let advance = program.function::<(Ray, f32), (bool, Ray)>("advance")?;
/// let (landed, ray) = program.instance()?.call(&advance, (([0.0, 1.0], [1.0, -1.0]), 2.0))?;
/// assert_eq!((landed, ray.0), (true, [2.0, -1.0]));
/// # Ok::<(), cgvm::Error>(())
/// ```
pub struct Function<A, R> {
    name: Arc<str>,
    key: u64,
    types: PhantomData<fn(A) -> R>,
}

impl<A, R> Clone for Function<A, R> {
    fn clone(&self) -> Self {
        Self { name: Arc::clone(&self.name), ..*self }
    }
}

impl<A, R> fmt::Debug for Function<A, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Function").field(&self.name).finish()
    }
}

/// What one invocation gave.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// Its type is `void` if the function returns nothing.
    pub returned: Value,
    /// The `out` and `inout` parameters, and any globals declared `out`.
    pub outputs: Vec<(String, Value)>,
    /// Whether it ran `discard`. The values then mean nothing.
    pub discarded: bool,
}

/// A function compiled to take its arguments from the host. All instances share it.
pub(crate) struct Callable {
    /// No other callable in the process has it.
    pub key: u64,
    entry: Entry,
    pub passing: Passing,
    /// For single calls and for batches, unless the bytecode depends on an instance's textures.
    kernels: [OnceLock<Arc<Kernel>>; 2],
}

impl Callable {
    fn new(program: &Program, function: FunctionId, persistent: bool) -> Result<Self> {
        static KEYS: AtomicU64 = AtomicU64::new(0);
        // The program keeps its callables, so they keep a copy of it and make no cycle.
        let copy = program.derive(Arc::clone(program.sources()), program.module().clone());
        let entry = Entry::new(&copy, function, program.call_options(persistent))?;
        let passing = Passing::of(&entry)?;
        Ok(Self {
            key: KEYS.fetch_add(1, Ordering::Relaxed),
            entry,
            passing,
            kernels: Default::default(),
        })
    }

    pub fn kernel(&self, state: &State, mode: Mode) -> Result<Arc<Kernel>> {
        let shared = &self.kernels[usize::from(mode != Mode::Single)];
        if let Some(kernel) = shared.get() {
            return Ok(Arc::clone(kernel));
        }
        let kernel = Arc::new(Kernel::new(state, &self.entry, &self.passing.ports, mode)?);
        let is_shareable = self.entry.lowered.survey.units.is_empty();
        Ok(if is_shareable { Arc::clone(shared.get_or_init(|| kernel)) } else { kernel })
    }
}

/// A callable with one instance's registers.
pub(crate) struct Caller {
    pub callable: Arc<Callable>,
    pub single: Runner,
    /// One for each thread of the widest batch so far.
    pub wide: Vec<Runner>,
}

impl Caller {
    fn new(state: &State, callable: Arc<Callable>) -> Result<Box<Self>> {
        let (function, own) = (callable.entry.function, state.entry.as_ref().map(|it| it.function));
        let parameters = &callable.entry.definition().parameters;
        let sampler = parameters.iter().find(|it| matches!(it.ty, sema::Type::Sampler(_)));
        if let Some(sampler) = sampler.filter(|_| own != Some(function)) {
            return Err(Error::Input(format!(
                "only an instance of the entry point `{}` can bind its sampler `{}`",
                callable.entry.definition().name,
                sampler.name
            )));
        }
        let single = Runner::single(callable.kernel(state, Mode::Single)?)?;
        Ok(Box::new(Self { callable, single, wide: Vec::new() }))
    }

    fn call(&mut self, state: &mut State, arguments: &[Value]) -> Result<Outcome> {
        let (passing, profile) = (&self.callable.passing, state.program.profile());
        let mut words = Vec::new();
        for ((name, ty), given) in passing.inputs.iter().zip(arguments) {
            let value = Value::from_numbers(ty, given.numbers())
                .map_err(|cause| Error::Input(format!("cannot pass `{name}`: {cause}")))?;
            let components = Component::all(profile, &ty.0).into_iter().zip(value.numbers());
            words.extend(components.flat_map(|(it, &number)| it.kind.encode(number)));
        }
        let discarded = self.single.call(state, words)?;
        let mut words = self.single.results(0);
        let values = passing.outputs.iter().map(|(name, ty)| {
            let components = Component::all(profile, &ty.0).into_iter();
            let numbers = components.map(|it| it.kind.decode(&mut words)).collect();
            (name.clone(), Value::new(ty.0.clone(), numbers))
        });
        Ok(Outcome::new(values.collect(), discarded))
    }
}

impl Outcome {
    pub(crate) fn new(mut outputs: Vec<(String, Value)>, discarded: bool) -> Self {
        let has_result = outputs.first().is_some_and(|(name, _)| name == "return");
        let returned = if has_result { outputs.remove(0).1 } else { Value::void() };
        Self { returned, outputs, discarded }
    }
}

impl Program {
    /// Looks a function up and checks its signature. Of overloads, it takes the first that fits.
    pub fn function<A: Data, R: Data>(&self, name: &str) -> Result<Function<A, R>> {
        let id = signature::find_typed(self, name, &A::layout(), &R::layout())?;
        Ok(Function { name: name.into(), key: self.callable(id, true)?.key, types: PhantomData })
    }

    /// Any function can be called in any profile, whatever its semantics.
    pub(crate) fn call_options(&self, persistent: bool) -> Options {
        Options { persistent, checks_semantics: false, ..self.lower_options() }
    }

    pub(crate) fn callable(&self, function: FunctionId, persistent: bool) -> Result<Arc<Callable>> {
        let known = || self.checked.callables.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(callable) = known().get(&(function, persistent)) {
            return Ok(Arc::clone(callable));
        }
        let callable = Arc::new(Callable::new(self, function, persistent)?);
        Ok(Arc::clone(known().entry((function, persistent)).or_insert(callable)))
    }
}

impl Instance {
    /// Calls a function. Only an instance's first call of it allocates. `discard` is an error here.
    #[inline]
    pub fn call<A: Data, R: Data>(&mut self, function: &Function<A, R>, arguments: A) -> Result<R> {
        let (caller, state) = self.typed_caller(function)?;
        caller.single.call_typed(state, arguments)
    }

    #[inline(always)]
    pub(crate) fn typed_caller<A: Data, R: Data>(
        &mut self,
        function: &Function<A, R>,
    ) -> Result<(&mut Caller, &mut State)> {
        let Self { callers, state, .. } = self;
        let find = |state: &State| {
            signature::find_typed(&state.program, &function.name, &A::layout(), &R::layout())
        };
        Ok((caller(callers, state, function.key, find)?, state))
    }

    pub(crate) fn caller(&mut self, function: FunctionId) -> Result<(&mut Caller, &mut State)> {
        let key = self.program().callable(function, self.state.entry.is_none())?.key;
        Ok((caller(&mut self.callers, &self.state, key, |_| Ok(function))?, &mut self.state))
    }

    /// Calls a function with a value for each `in` and `inout` parameter, converted as
    /// [`Self::set`] does. Of overloads, it takes the one whose types are nearest.
    pub fn call_named(&mut self, name: &str, arguments: &[Value]) -> Result<Outcome> {
        let function = signature::find_dynamic(self.program(), name, arguments)?;
        let (caller, state) = self.caller(function)?;
        caller.call(state, arguments)
    }

    /// The value of an expression over the program's globals, functions and macros.
    pub fn eval(&mut self, expression: &str) -> Result<Value> {
        let (program, function) =
            self.program().with_expression("<expression>", expression, None)?;
        self.call_once(&program, function)
    }

    /// Calls a function without parameters of a program that is derived from this instance's.
    pub(crate) fn call_once(&mut self, program: &Program, function: FunctionId) -> Result<Value> {
        let callable = Callable::new(program, function, self.state.entry.is_none())?;
        let outcome = Caller::new(&self.state, Arc::new(callable))?.call(&mut self.state, &[])?;
        if outcome.discarded { Err(Error::Discarded) } else { Ok(outcome.returned) }
    }

    fn main(&mut self) -> Result<(&mut Runner, &mut State)> {
        let Self { main, state, .. } = self;
        let runner = match main.take() {
            Some(runner) => runner,
            None => {
                let entry = state.entry()?;
                let ports = Ports::of_entry(entry);
                Runner::single(Arc::new(Kernel::new(state, entry, &ports, Mode::Single)?))?
            }
        };
        Ok((main.insert(runner), state))
    }

    /// Runs the entry point once, on the inputs as they are set.
    pub fn run(&mut self) -> Result<Outcome> {
        let (runner, state) = self.main()?;
        let entry = state.entry()?.clone();
        let read = entry.lowered.survey.inputs.iter().map(|&word| state.inputs[word as usize]);
        let discarded = runner.call(state, read.collect::<Vec<_>>())?;
        let (mut words, profile) = (runner.results(0), entry.program.profile());
        let values = (signature::outputs(&entry.lowered.interface)).map(|output| {
            (output.name.to_string(), codec::decode(profile, &output.ty, &mut words))
        });
        Ok(Outcome::new(values.collect(), discarded))
    }

    /// The bytecode that [`Self::run`] runs, as text whose form may change.
    pub fn disassemble(&mut self) -> Result<String> {
        let (state, entry) = (&self.state, self.state.entry()?);
        let kernel = Kernel::new(state, entry, &Ports::of_entry(entry), Mode::Single)?;
        let locate =
            |span| entry.program.sources().line(span).map(|(file, line)| format!("{file}:{line}"));
        Ok(kernel.bytecode.disassemble(&locate))
    }
}

/// A `Function` of another program, such as the one before a reload, is looked up again.
#[inline(always)]
pub(crate) fn caller<'a>(
    callers: &'a mut rustc_hash::FxHashMap<u64, Box<Caller>>,
    state: &State,
    key: u64,
    find: impl FnOnce(&State) -> Result<FunctionId>,
) -> Result<&'a mut Caller> {
    use std::collections::hash_map::Entry::{Occupied, Vacant};
    #[cold]
    fn prepare(
        state: &State,
        find: impl FnOnce(&State) -> Result<FunctionId>,
    ) -> Result<Box<Caller>> {
        Caller::new(state, state.program.callable(find(state)?, state.entry.is_none())?)
    }
    Ok(match callers.entry(key) {
        Occupied(known) => known.into_mut(),
        Vacant(place) => place.insert(prepare(state, find)?),
    })
}
