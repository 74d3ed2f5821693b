//! An entry point over rows of numbers whose columns are chosen at run time.

use std::fmt;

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
    outputs: Vec<(String, Type)>,
    components: Vec<Component>,
    results: Vec<Number>,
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
        let (mut cells, mut sources) = (Vec::new(), Vec::new());
        let profile = state.program.profile();
        for path in columns.iter().map(AsRef::as_ref) {
            let first = cells.len();
            for target in state.target(path)? {
                let words = state.sources(path, &target)?;
                if words.iter().any(|word| matches!(word, Source::Unit(_))) {
                    return Err(Error::Input(format!("`{path}` takes a texture, not numbers")));
                }
                let mut rest = &words[..];
                for (index, component) in
                    Component::all(profile, &target.ty).into_iter().enumerate()
                {
                    let own;
                    (own, rest) = rest.split_at(component.holding.words());
                    let cell = if own == [Source::Facing] {
                        Cell::Facing
                    } else {
                        Cell::Input(sources.len())
                    };
                    sources.extend_from_slice(own);
                    cells.resize_with(cells.len().max(first + index + 1), Vec::new);
                    cells[first + index].push((component, cell));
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
            components: outputs.iter().flat_map(|(_, ty)| Component::all(profile, &ty.0)).collect(),
            outputs,
            results: Vec::new(),
            discarded: Vec::new(),
            done: 0,
        })
    }
}

/// How many rows `numbers` make.
pub(crate) fn count(numbers: &[f64], width: usize) -> Result<usize> {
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
        self.run_counted(numbers, count(numbers, self.width())?)
    }

    /// Runs so many rows, which may have no columns.
    pub(crate) fn run_counted(
        &mut self,
        numbers: &[f64],
        rows: usize,
    ) -> Result<impl Iterator<Item = Option<&[Number]>> + use<'_>> {
        self.results.clear();
        self.discarded.clear();
        for start in (0..rows).step_by(self.runner.lanes()) {
            let (count, first) = (self.runner.lanes().min(rows - start), self.done + 1);
            self.load(&numbers[start * self.width()..], count);
            self.done += count as u64;
            let outcome =
                self.runner.run(self.state, count, |lane| Invocation::Row(first + lane as u64));
            self.state.canceller.settle(outcome)?;
            for lane in 0..count {
                let mut words = self.runner.results(lane);
                self.results.extend(self.components.iter().map(|it| it.decode(&mut words)));
                self.discarded.push(self.runner.discarded().is_some_and(|mask| mask[lane] != 0));
            }
        }
        let (results, size) = (&self.results, self.components.len());
        let rows = self.discarded.iter().enumerate();
        Ok(rows.map(move |(row, discarded)| (!discarded).then(|| &results[row * size..][..size])))
    }

    /// Ends the table. The engine's [`on_non_finite`](crate::Engine::on_non_finite) then hears of
    /// the rows whose results were not finite.
    pub fn finish(self) {
        self.state.report_non_finite();
    }

    fn load(&mut self, group: &[f64], count: usize) {
        let width = self.width();
        self.runner.set_facing(count, |_| self.state.facing);
        for (index, uses) in self.cells.iter().enumerate() {
            let number = |lane: usize| group[lane * width + index];
            for &(component, cell) in uses {
                let Cell::Input(input) = cell else {
                    let facing =
                        |lane| if number(lane) > 0.0 { Facing::Front } else { Facing::Back };
                    self.runner.set_facing(count, facing);
                    continue;
                };
                for lane in 0..count {
                    for (part, word) in component.encode(Number::Double(number(lane))).enumerate() {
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
