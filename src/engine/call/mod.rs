//! Calls of a function from the host: single ones, batches and rows.
//!
//! The host's data and an instance's state come in, and results go out in the host's layout. An
//! element of a batch or a row gets the bits that a single call would give.

pub(crate) mod batch;
pub(crate) mod elements;
pub(crate) mod rows;
#[cfg(any(feature = "capi", feature = "python"))]
pub(crate) mod strided;

use std::collections::hash_map::Entry::{Occupied, Vacant};
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use self::batch::Batch;
pub use self::rows::Rows;
use super::program::{Callable, Entry, Ports, Program, signature};
use super::run::{Bound, Mode, Runner, State};
use crate::error::{Error, Result};
use crate::sema::{self, FunctionId};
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
        let single = Runner::single(callable.executable(state, Mode::Single)?)?;
        Ok(Box::new(Self { callable, single, wide: Vec::new() }))
    }

    pub fn call(&mut self, state: &mut State, arguments: &[Value]) -> Result<Outcome> {
        let (passing, codec) = (&self.callable.passing, self.callable.entry.program.codec());
        let mut words = Vec::new();
        for ((name, ty), given) in passing.inputs.iter().zip(arguments) {
            let value = Value::from_parts(ty, given.numbers(), given.strings())
                .map_err(|cause| Error::Input(format!("cannot pass `{name}`: {cause}")))?;
            words.extend(codec.encode_as(&value, |it, number| it.kind.encode(number))?);
        }
        let discarded = self.single.call(state, words)?;
        let mut words = self.single.results(0);
        let values = passing.outputs.iter().map(|(name, ty)| {
            (name.clone(), codec.decode_as(&ty.0, &mut words, |it, words| it.kind.decode(words)))
        });
        Ok(Outcome::new(values.collect(), discarded))
    }
}

impl Outcome {
    /// Decodes the words that an entry point gives for [`Ports::held`].
    pub(crate) fn of_entry(
        entry: &Entry,
        words: impl IntoIterator<Item = u32>,
        discarded: bool,
    ) -> Self {
        let (mut words, codec) = (words.into_iter(), entry.program.codec());
        let values = (signature::outputs(&entry.lowered.interface))
            .map(|output| (output.name.to_string(), codec.decode(&output.ty, &mut words)));
        Self::new(values.collect(), discarded)
    }

    fn new(mut outputs: Vec<(String, Value)>, discarded: bool) -> Self {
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
}

/// The registers that an instance keeps for each function that it has called.
#[derive(Default)]
pub(crate) struct Callers {
    /// By the key of the [`Function`] that asked for it.
    functions: FxHashMap<u64, Box<Caller>>,
    entry: Option<Runner>,
}

impl Callers {
    /// A key of another program, such as the one before a reload, has `find` look the function up.
    #[inline(always)]
    pub fn get(
        &mut self,
        state: &State,
        key: u64,
        find: impl FnOnce(&Program) -> Result<FunctionId>,
    ) -> Result<&mut Caller> {
        #[cold]
        fn prepare(state: &State, function: Result<FunctionId>) -> Result<Box<Caller>> {
            Caller::new(state, state.program.callable(function?, state.entry.is_none())?)
        }
        Ok(match self.functions.entry(key) {
            Occupied(known) => known.into_mut(),
            Vacant(place) => place.insert(prepare(state, find(&state.program))?),
        })
    }

    #[inline(always)]
    pub fn typed<A: Data, R: Data>(
        &mut self,
        state: &State,
        function: &Function<A, R>,
    ) -> Result<&mut Caller> {
        self.get(state, function.key, |program| {
            signature::find_typed(program, &function.name, &A::layout(), &R::layout())
        })
    }

    /// The runner of the state's entry point, whose inputs are those that it reads.
    pub fn entry(&mut self, state: &State) -> Result<&mut Runner> {
        let compile = || {
            let entry = state.entry()?;
            Runner::single(Bound::new(state, entry).compile(&Ports::of_entry(entry), Mode::Single)?)
        };
        let runner = self.entry.take().map_or_else(compile, Ok)?;
        Ok(self.entry.insert(runner))
    }
}

/// Calls a function without parameters of a program that is derived from the state's.
pub(crate) fn once(state: &mut State, program: &Program, function: FunctionId) -> Result<Value> {
    let callable = Callable::new(program, function, state.entry.is_none())?;
    let outcome = Caller::new(state, Arc::new(callable))?.call(state, &[])?;
    if outcome.discarded { Err(Error::Discarded) } else { Ok(outcome.returned) }
}
