//! The ways to run an instance.

use super::Instance;
use crate::engine::call::{self, Batch, Function, Outcome, Rows};
use crate::engine::program::{Engine, Program, signature};
use crate::engine::run::Replay;
use crate::error::Result;
use crate::sema::FunctionId;
use crate::value::{Data, Value};

impl Engine {
    /// The value of one expression.
    pub fn eval(&self, expression: &str) -> Result<Value> {
        self.compile("")?.instance()?.eval(expression)
    }
}

impl Instance {
    /// Calls a function. Only an instance's first call of it allocates. `discard` is an error here.
    #[inline]
    pub fn call<A: Data, R: Data>(&mut self, function: &Function<A, R>, arguments: A) -> Result<R> {
        self.callers.typed(&self.state, function)?.single.call_typed(&mut self.state, arguments)
    }

    /// Calls a function with a value for each `in` and `inout` parameter, converted as
    /// [`Self::set`] does. Of overloads, it takes the one whose types are nearest.
    pub fn call_named(&mut self, name: &str, arguments: &[Value]) -> Result<Outcome> {
        let function = signature::find_dynamic(self.program(), name, arguments)?;
        let callable = self.program().callable(function, self.state.entry.is_none())?;
        // A call may change the globals, so a failed one is traced from a copy.
        let before = (self.state.non_finite.is_some()
            && callable.entry.definition().parameters.is_empty())
        .then(|| {
            let mut replay = Replay::of_call(&self.state);
            replay.state.entry = Some(callable.entry.clone());
            replay.inputs = vec![vec![0; callable.entry.lowered.interface.input_words as usize]];
            replay
        });
        let outcome = self
            .callers
            .get(&self.state, callable.key, |_| Ok(function))?
            .call(&mut self.state, arguments);
        outcome.inspect_err(|error| {
            self.state
                .non_finite
                .iter()
                .zip(&before)
                .for_each(|(watch, it)| watch.explain(error, it))
        })
    }

    /// Starts a batch of calls.
    pub fn batch<'a, A: Data, R: Data>(
        &'a mut self,
        function: &'a Function<A, R>,
    ) -> Batch<'a, A, R> {
        Batch::new(&mut self.callers, &self.state, function)
    }

    /// Prepares to run the entry point on rows that give these inputs, which then count as set.
    pub fn rows(&mut self, columns: &[impl AsRef<str>]) -> Result<Rows<'_>> {
        Rows::new(&mut self.state, columns)
    }

    /// The value of an expression over the program's globals, functions and macros.
    pub fn eval(&mut self, expression: &str) -> Result<Value> {
        let (program, function) =
            self.program().with_expression("<expression>", expression, None)?;
        self.call_once(&program, function)
    }

    /// Calls a function without parameters of a program that is derived from this instance's.
    pub(crate) fn call_once(&mut self, program: &Program, function: FunctionId) -> Result<Value> {
        call::once(&mut self.state, program, function)
    }

    /// Runs the entry point once, on the inputs as they are set.
    pub fn run(&mut self) -> Result<Outcome> {
        let Self { state, callers } = self;
        let (runner, entry) = (callers.entry(state)?, state.entry()?.clone());
        let read = entry.lowered.survey.inputs.iter().map(|&word| state.inputs[word as usize]);
        let discarded = runner.call(state, read.collect::<Vec<_>>()).inspect_err(|error| {
            state.non_finite.iter().for_each(|it| it.explain(error, &Replay::of_call(state)))
        })?;
        let outcome = Outcome::of_entry(&entry, runner.results(0), discarded);
        let values = outcome.outputs.iter().map(|it| &it.1).chain([&outcome.returned]);
        state.check_results(values.flat_map(Value::numbers).map(|it| it.to_f64()));
        Ok(outcome)
    }

    /// The bytecode that [`Self::run`] runs, as text whose form may change.
    pub fn disassemble(&mut self) -> Result<String> {
        Ok(self.callers.entry(&self.state)?.disassemble())
    }
}
