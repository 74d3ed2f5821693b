//! One of the two instances, and ways to run changed copies of its code.

use std::sync::Arc;

use super::tally::Samples;
use crate::engine::program::signature;
use crate::engine::{Entry, Instance, Program, Rows};
use crate::error::Result;
use crate::ir::code::{Statement, rewrite};
use crate::ir::interface::Request;
use crate::ir::lower::Options;
use crate::ir::{self, Lowered};
use crate::profile::{Precision, Profile};
use crate::source::on_deep_stack;
use crate::value::{Number, Type, Value};

/// The components of an invocation's outputs, unless it was discarded.
pub(super) type Results<'a> = Option<&'a [Number]>;

pub(super) const PRECISIONS: [Precision; 3] = [Precision::Float, Precision::Half, Precision::Fixed];

pub(super) struct Side<'a> {
    instance: &'a mut Instance,
    entry: Entry,
    columns: &'a [String],
    /// Whether each four rows are a 2x2 quad.
    quads: bool,
}

/// Drops what only talks to the user.
fn silence(lowered: &mut Lowered) {
    let sites = &lowered.interface.sites;
    rewrite(&mut lowered.code.body, &mut |statements| {
        statements.retain(|statement| match statement {
            Statement::Effect(effect) => {
                matches!(sites[effect.site as usize].request, Request::Host(_) | Request::Stop(_))
            }
            _ => true,
        });
    });
}

impl<'a> Side<'a> {
    pub fn new(instance: &'a mut Instance, columns: &'a [String], quads: bool) -> Result<Self> {
        Ok(Self { entry: instance.state.entry()?.clone(), instance, columns, quads })
    }

    pub fn program(&self) -> &Program {
        &self.entry.program
    }

    pub fn profile(&self) -> Profile {
        self.program().profile()
    }

    /// How many rows must run together.
    pub fn group(&self) -> usize {
        if self.quads { 4 } else { 1 }
    }

    /// The names and sizes of the outputs, in the order of the results.
    pub fn outputs(&self) -> Vec<(&str, usize)> {
        let outputs = signature::outputs(&self.entry.lowered.interface);
        outputs.map(|it| (&*it.name, it.ty.components())).collect()
    }

    /// The output that a component of the results belongs to, and its value in each of `results`.
    pub fn output(&self, component: usize, results: [Results; 2]) -> (String, [Option<Value>; 2]) {
        let mut start = 0;
        let mut outputs = signature::outputs(&self.entry.lowered.interface);
        let found = outputs.find(|it| {
            start += it.ty.components();
            start > component
        });
        let value = |numbers: Results| {
            let ty = Type(found?.ty.clone());
            Value::from_numbers(&ty, &numbers?[start - ty.components()..start]).ok()
        };
        (found.map_or(String::new(), |it| it.name.to_string()), results.map(value))
    }

    /// A row's numbers as the values of its columns.
    pub fn inputs(&self, row: &[f64]) -> Result<Vec<(String, Value)>> {
        let mut numbers = row.iter().copied().map(Number::Double);
        let value = |path: &String| {
            let ty = self.instance.type_of(path)?;
            let own: Vec<_> = numbers.by_ref().take(ty.components()).collect();
            Ok((path.clone(), Value::from_numbers(&ty, &own)?))
        };
        self.columns.iter().map(value).collect()
    }

    /// The entry point once more, with other formats and options.
    pub fn lower(&self, formats: Profile, change: impl FnOnce(&mut Options)) -> Result<Lowered> {
        let with = |profile: Profile, of| profile.with_format(of, formats.format(of));
        let profile = PRECISIONS.into_iter().fold(self.profile(), with);
        let mut options =
            Options { profile, faults: false, stops: false, ..Options::clone(&self.entry.options) };
        change(&mut options);
        let lowered =
            on_deep_stack(|| ir::lower(self.program().module(), self.entry.function, &options));
        lowered.map_err(|refusals| self.program().refuse(refusals))
    }

    pub fn prepare(&mut self, mut lowered: Lowered) -> Result<Rows<'_>> {
        on_deep_stack(|| silence(&mut lowered));
        let mut entry = self.entry.clone();
        entry.lowered = Arc::new(lowered);
        Rows::new(&mut self.instance.state, &entry, self.columns, self.quads)
    }

    /// The code as it is.
    pub fn plain(&mut self) -> Result<Rows<'_>> {
        self.prepare(on_deep_stack(|| Lowered::clone(&self.entry.lowered)))
    }

    /// The results of each sample.
    pub fn run(&mut self, lowered: Lowered, samples: &Samples) -> Result<Vec<Vec<Number>>> {
        let (group, mut rows) = (self.group(), self.prepare(lowered)?);
        let results: Vec<_> =
            rows.run_counted(&samples.numbers, group * samples.all.len())?.collect();
        let own = results.chunks(group).zip(&samples.all).map(|(group, sample)| group[sample.lane]);
        Ok(own.map(|numbers| numbers.unwrap_or_default().to_vec()).collect())
    }
}
