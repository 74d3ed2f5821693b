//! The ways that a batch's data can lie in the host's memory.

use std::ops::Range;

use crate::engine::run::Runner;
use crate::error::{Error, Result};
use crate::value::data::Kind;
use crate::value::{Data, Number};

/// The arguments and the results of some calls.
pub(crate) trait Elements: Sized + Send {
    fn len(&self) -> usize;
    fn split(self, at: usize) -> (Self, Self);
    /// Puts a group's arguments into the first lanes.
    fn load(&self, group: Range<usize>, runner: &mut Runner);
    /// Takes the results of those that were not discarded.
    fn store(&mut self, group: Range<usize>, runner: &mut Runner);
}

pub(crate) fn check_length(what: &str, given: usize, wanted: usize) -> Result<()> {
    let mismatch = || Error::Input(format!("the batch needs {wanted} {what}, not {given}"));
    (given == wanted).then_some(()).ok_or_else(mismatch)
}

pub(super) struct Interleaved<'a, A, R> {
    pub arguments: &'a [A],
    pub results: &'a mut [R],
}

impl<A: Data, R: Data> Elements for Interleaved<'_, A, R> {
    fn len(&self) -> usize {
        self.arguments.len()
    }

    fn split(self, at: usize) -> (Self, Self) {
        let (arguments, results) = (self.arguments.split_at(at), self.results.split_at_mut(at));
        (
            Self { arguments: arguments.0, results: results.0 },
            Self { arguments: arguments.1, results: results.1 },
        )
    }

    fn load(&self, group: Range<usize>, runner: &mut Runner) {
        runner.load(0, &self.arguments[group]);
    }

    fn store(&mut self, group: Range<usize>, runner: &mut Runner) {
        runner.store(0, &mut self.results[group]);
    }
}

impl<T: Data> Elements for &mut [T] {
    fn len(&self) -> usize {
        <[T]>::len(self)
    }

    fn split(self, at: usize) -> (Self, Self) {
        self.split_at_mut(at)
    }

    fn load(&self, group: Range<usize>, runner: &mut Runner) {
        runner.load(0, &self[group]);
    }

    fn store(&mut self, group: Range<usize>, runner: &mut Runner) {
        runner.store(0, &mut self[group]);
    }
}

/// One slice for each component.
pub(crate) struct Columns<'a> {
    inputs: &'a [Kind],
    outputs: &'a [Kind],
    arguments: Vec<&'a [f32]>,
    results: Vec<&'a mut [f32]>,
}

impl<'a> Columns<'a> {
    pub fn new(
        (inputs, arguments): (&'a [Kind], Vec<&'a [f32]>),
        (outputs, results): (&'a [Kind], Vec<&'a mut [f32]>),
    ) -> Result<Self> {
        check_length("columns of arguments", arguments.len(), inputs.len())?;
        check_length("columns of results", results.len(), outputs.len())?;
        let columns = Self { inputs, outputs, arguments, results };
        columns
            .lengths()
            .try_for_each(|it| check_length("numbers in each column", it, columns.len()))?;
        Ok(columns)
    }

    fn lengths(&self) -> impl Iterator<Item = usize> {
        self.arguments.iter().map(|it| it.len()).chain(self.results.iter().map(|it| it.len()))
    }
}

impl Elements for Columns<'_> {
    fn len(&self) -> usize {
        self.lengths().next().unwrap_or(0)
    }

    fn split(self, at: usize) -> (Self, Self) {
        let Self { inputs, outputs, .. } = self;
        let arguments: (Vec<_>, Vec<_>) = self.arguments.iter().map(|it| it.split_at(at)).unzip();
        let results: (Vec<_>, Vec<_>) =
            self.results.into_iter().map(|it| it.split_at_mut(at)).unzip();
        (
            Self { inputs, outputs, arguments: arguments.0, results: results.0 },
            Self { inputs, outputs, arguments: arguments.1, results: results.1 },
        )
    }

    fn load(&self, group: Range<usize>, runner: &mut Runner) {
        let mut input = 0;
        for (&kind, column) in self.inputs.iter().zip(&self.arguments) {
            load_numbers(runner, input, kind, &column[group.clone()]);
            input += kind.words();
        }
    }

    fn store(&mut self, group: Range<usize>, runner: &mut Runner) {
        let mut output = 0;
        for (&kind, column) in self.outputs.iter().zip(&mut self.results) {
            store_numbers(runner, output, kind, &mut column[group.clone()]);
            output += kind.words();
        }
    }
}

/// In a function of its own the slices are known to be apart, and the loop becomes a `memcpy`.
#[inline(never)]
fn copy_as<A: Copy, B>(from: &[A], to: &mut [B], convert: impl Fn(A) -> B) {
    to.iter_mut().zip(from).for_each(|(to, &from)| *to = convert(from));
}

/// Fills the lanes of one component, which starts at this input.
fn load_numbers(runner: &mut Runner, input: usize, kind: Kind, numbers: &[f32]) {
    if kind == Kind::F32 {
        return copy_as(numbers, runner.input(input), f32::to_bits);
    }
    for (lane, &number) in numbers.iter().enumerate() {
        for (part, word) in kind.encode(Number::Float(number)).enumerate() {
            runner.input(input + part)[lane] = word;
        }
    }
}

/// Takes one component, which starts at this output, from the lanes that were not discarded.
fn store_numbers(runner: &Runner, output: usize, kind: Kind, numbers: &mut [f32]) {
    let discarded = runner.discarded();
    if kind == Kind::F32 && discarded.is_none() {
        return copy_as(runner.output(output), numbers, f32::from_bits);
    }
    for (lane, number) in
        numbers.iter_mut().enumerate().filter(|&(lane, _)| discarded.is_none_or(|it| it[lane] == 0))
    {
        *number =
            kind.decode(&mut (output..).map(|word| runner.output(word)[lane])).to_f64() as f32;
    }
}
