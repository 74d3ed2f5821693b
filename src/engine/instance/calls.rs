//! The ways to run an instance.

use super::Instance;
use crate::engine::call::{self, Batch, Function, Outcome, Rows};
use crate::engine::program::{Engine, Program, signature};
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
        let key = self.program().callable(function, self.state.entry.is_none())?.key;
        self.callers.get(&self.state, key, |_| Ok(function))?.call(&mut self.state, arguments)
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
        let entry = self.state.entry()?.clone();
        Rows::new(&mut self.state, &entry, columns, false)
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
        let discarded = runner.call(state, read.collect::<Vec<_>>())?;
        Ok(Outcome::of_entry(&entry, runner.results(0), discarded))
    }

    /// The bytecode that [`Self::run`] runs, as text whose form may change.
    pub fn disassemble(&mut self) -> Result<String> {
        Ok(self.callers.entry(&self.state)?.disassemble())
    }
}
