//! An entry point over rows whose columns are chosen at run time.

use std::fmt;
use std::sync::Arc;

use crate::engine::program::{Invocation, Ports, signature};
use crate::engine::run::{Cache, Facing, Runner, State};
use crate::error::{Error, Result};
use crate::ir::interface::Source;
use crate::value::codec::Component;
use crate::value::{Number, Type};

/// Runs an entry point once for each row of a table, on the wide path.
///
/// The columns are inputs, uniform or not. Every other input is as the instance has it.
///
/// ```
/// let source = "float main(float2 p, uniform float k) { return k * p.x + p.y; }";
/// let mut shader = cgvm::Engine::new().compile(source)?.entry("main")?.instance()?;
/// shader.set("p", [0.0, 0.5])?;
/// let mut rows = shader.rows(&["k", "p.x"])?;
/// let results = rows.run(&[1.0, 2.0, 3.0, 4.0])?.flatten().map(|row| row[0].to_f64());
/// assert_eq!(results.collect::<Vec<_>>(), [2.5, 12.5]);
/// # Ok::<(), cgvm::Error>(())
/// ```
pub struct Rows<'a> {
    state: &'a State,
    runner: Runner,
    /// For each number of a row, its encoding and the runner's first input for it.
    cells: Vec<Vec<(Component, Cell)>>,
    /// For each string of a row, the runner's inputs for it.
    string_cells: Vec<Vec<usize>>,
    outputs: Vec<(String, Type)>,
    components: Vec<Component>,
    /// The numbers and the strings that the rows of the last run gave.
    results: Vec<Number>,
    strings: Vec<Arc<str>>,
    discarded: Vec<bool>,
    done: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Cell {
    Input(usize),
    Facing,
}

impl<'a> Rows<'a> {
    pub(crate) fn new(state: &'a mut State, columns: &[impl AsRef<str>]) -> Result<Self> {
        let entry = &state.entry()?.clone();
        let (mut cells, mut string_cells, mut sources) = (Vec::new(), Vec::new(), Vec::new());
        let profile = state.program.profile();
        for path in columns.iter().map(AsRef::as_ref) {
            let first = (cells.len(), string_cells.len());
            for target in state.target(path)? {
                let words = state.sources(path, &target)?;
                if words.iter().any(|word| matches!(word, Source::Unit(_))) {
                    return Err(Error::Input(format!("`{path}` takes a texture, not numbers")));
                }
                let (mut rest, (mut number, mut string)) = (&words[..], first);
                for component in Component::all(profile, &target.ty) {
                    let (own, input);
                    ((own, rest), input) =
                        (rest.split_at(component.holding.words()), sources.len());
                    sources.extend_from_slice(own);
                    if component.is_string {
                        item::<Vec<_>>(&mut string_cells, string).push(input);
                        string += 1;
                    } else {
                        let cell =
                            if own == [Source::Facing] { Cell::Facing } else { Cell::Input(input) };
                        item::<Vec<_>>(&mut cells, number).push((component, cell));
                        number += 1;
                    }
                }
                state.given[target.leaves(&state.interface)].fill(true);
            }
        }
        let ports = Ports::held(sources, &entry.lowered.interface);
        let runner = Cache::default().runner(state, entry, &ports)?.clone();
        let outputs: Vec<_> = (signature::outputs(&entry.lowered.interface))
            .map(|it| (it.name.to_string(), Type(it.ty.clone())))
            .collect();
        Ok(Rows {
            state,
            runner,
            cells,
            string_cells,
            components: outputs.iter().flat_map(|(_, ty)| Component::all(profile, &ty.0)).collect(),
            outputs,
            results: Vec::new(),
            strings: Vec::new(),
            discarded: Vec::new(),
            done: 0,
        })
    }
}

/// The item at `index`, for which a list grows if it must.
fn item<T: Default>(list: &mut Vec<T>, index: usize) -> &mut T {
    list.resize_with(list.len().max(index + 1), T::default);
    &mut list[index]
}

/// How many rows `numbers` make.
pub(crate) fn count<T>(numbers: &[T], width: usize) -> Result<usize> {
    let given = numbers.len();
    let whole = given.checked_div(width).filter(|rows| rows * width == given);
    whole.ok_or_else(|| Error::Input(format!("{given} numbers do not make rows of {width}")))
}

impl Rows<'_> {
    /// How many numbers a row gives: one for each component of each column.
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// What a row's results are the components of: `return`, unless it is `void`, then the outputs.
    pub fn outputs(&self) -> &[(String, Type)] {
        &self.outputs
    }

    /// As [`Instance::unset`](crate::Instance::unset).
    pub fn unset(&self) -> Vec<String> {
        self.state.unset()
    }

    /// Runs some whole rows, and gives the results of each, or `None` if it was discarded. Rows are
    /// numbered on from the last run's.
    pub fn run(
        &mut self,
        numbers: &[f64],
    ) -> Result<impl Iterator<Item = Option<&[Number]>> + use<'_>> {
        if !self.string_cells.is_empty() {
            return Err(Error::Input(
                "a column holds strings, which only `run_exact` takes".into(),
            ));
        }
        self.run_counted(numbers, count(numbers, self.width())?)
    }

    /// Runs some whole rows, of which `numbers` has each row's numbers and `strings` its strings.
    /// Unlike an `f64`, a [`Number`] holds every 64-bit integer.
    ///
    /// `take` gets the numbers and the strings that each row gave, or `None` if it was discarded.
    /// If a row fails, `take` has had the rows before it, unless a limit was reached.
    #[doc(hidden)]
    pub fn run_exact(
        &mut self,
        numbers: &[Number],
        strings: &[impl AsRef<str>],
        mut take: impl FnMut(Option<(&[Number], &[Arc<str>])>),
    ) -> Result<()> {
        let (width, string_width) = (self.width(), self.string_cells.len());
        let rows = if width > 0 { count(numbers, width)? } else { count(strings, string_width)? };
        if (numbers.len(), strings.len()) != (rows * width, rows * string_width) {
            return Err(Error::Input(format!(
                "a row has {width} numbers and {string_width} strings"
            )));
        }
        let codec = self.state.program.codec();
        for start in (0..rows).step_by(self.runner.lanes()) {
            let count = self.runner.lanes().min(rows - start);
            self.load(&numbers[start * width..], count, |it| it);
            for (index, string) in
                strings[start * string_width..][..count * string_width].iter().enumerate()
            {
                let word = codec.word_of(string.as_ref())?;
                for &input in &self.string_cells[index % string_width] {
                    self.runner.input(input)[index / string_width] = word;
                }
            }
            self.forget_results();
            let outcome = self.run_group(count);
            let finished = self.discarded.len().max(1);
            let sizes = (self.results.len() / finished, self.strings.len() / finished);
            for (row, discarded) in self.discarded.iter().enumerate() {
                let numbers = &self.results[row * sizes.0..][..sizes.0];
                take((!discarded).then(|| (numbers, &self.strings[row * sizes.1..][..sizes.1])));
            }
            outcome?;
        }
        Ok(())
    }

    fn forget_results(&mut self) {
        self.results.clear();
        self.strings.clear();
        self.discarded.clear();
    }

    /// Runs the rows that are loaded, and appends the results of those that finish.
    fn run_group(&mut self, count: usize) -> Result<()> {
        let first = self.done + 1;
        self.done += count as u64;
        let outcome =
            self.runner.run(self.state, count, |lane| Invocation::Row(first + lane as u64));
        let strings = &self.state.program.module().strings;
        for lane in 0..self.runner.finished {
            let mut words = self.runner.results(lane);
            for component in &self.components {
                match component.is_string {
                    true => self.strings.push(strings.text(words.next().unwrap_or(0))),
                    false => self.results.push(component.decode(&mut words)),
                }
            }
            self.discarded.push(self.runner.discarded().is_some_and(|mask| mask[lane] != 0));
        }
        self.state.canceller.settle(outcome)
    }

    /// Runs so many rows, which may have no columns.
    pub(crate) fn run_counted(
        &mut self,
        numbers: &[f64],
        rows: usize,
    ) -> Result<impl Iterator<Item = Option<&[Number]>> + use<'_>> {
        self.forget_results();
        for start in (0..rows).step_by(self.runner.lanes()) {
            let count = self.runner.lanes().min(rows - start);
            self.load(&numbers[start * self.width()..], count, Number::Double);
            self.run_group(count)?;
        }
        let (results, size) = (&self.results, self.results.len() / rows.max(1));
        let rows = self.discarded.iter().enumerate();
        Ok(rows.map(move |(row, discarded)| (!discarded).then(|| &results[row * size..][..size])))
    }

    /// Ends the table. The engine's [`on_non_finite`](crate::Engine::on_non_finite) then hears of
    /// the rows whose results were not finite.
    pub fn finish(self) {
        self.state.report_non_finite();
    }

    fn load<T: Copy>(&mut self, group: &[T], count: usize, as_number: fn(T) -> Number) {
        let width = self.width();
        self.runner.set_facing(count, |_| self.state.facing);
        for (index, uses) in self.cells.iter().enumerate() {
            let number = |lane: usize| as_number(group[lane * width + index]);
            for &(component, cell) in uses {
                let Cell::Input(input) = cell else {
                    let facing = |lane| Facing::of(number(lane).to_f64() > 0.0);
                    self.runner.set_facing(count, facing);
                    continue;
                };
                for lane in 0..count {
                    for (part, word) in component.encode(number(lane)).enumerate() {
                        self.runner.input(input + part)[lane] = word;
                    }
                }
            }
        }
    }
}

impl fmt::Debug for Rows<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rows").field("outputs", &self.outputs).finish_non_exhaustive()
    }
}
