//! Finds an input by its dotted path or its semantic.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::ir::Interface;
use crate::ir::interface::{Leaf, Role, Source};
use crate::profile::{Profile, Semantic};
use crate::sema::{Shape, Type};
use crate::value::codec;

/// A variable, or a field, element or component of one.
#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub ty: Type,
    pub variable: usize,
    /// Within the variable.
    pub words: Range<u32>,
}

impl Target {
    pub fn variable(interface: &Interface, index: usize) -> Self {
        let variable = &interface.variables[index];
        Self { ty: variable.ty.clone(), variable: index, words: 0..variable.words }
    }

    pub fn leaf(leaf: &Leaf) -> Self {
        let words = leaf.offset..leaf.offset + leaf.words;
        Self { ty: leaf.ty.clone(), variable: leaf.variable, words }
    }

    /// A parameter hides a global of its name, and a name goes before a semantic. Several inputs
    /// can share a semantic, so there may be more than one target.
    pub fn find(interface: &Interface, profile: Profile, path: &str) -> Result<Vec<Self>> {
        let (name, steps) = path.split_at(path.find(['.', '[']).unwrap_or(path.len()));
        let named =
            interface.variables.iter().rposition(|it| *it.name == *name && it.role != Role::Result);
        let bearers = |semantic: &str| {
            let leaves = interface.leaves.iter().filter(|leaf| bears(leaf, semantic));
            leaves.map(Self::leaf).collect::<Vec<_>>()
        };
        let (roots, steps) = match named {
            Some(index) => (vec![Self::variable(interface, index)], steps),
            None => match bearers(path) {
                whole if !whole.is_empty() => (whole, ""),
                _ => (bearers(name), steps),
            },
        };
        let found: Option<Vec<_>> = roots.into_iter().map(|it| it.follow(profile, steps)).collect();
        // Only the interface knows where the fields of a struct with an open part lie.
        let listed = || {
            interface.leaves.iter().rfind(|leaf| leaf.path == path).map(|it| vec![Self::leaf(it)])
        };
        found
            .filter(|found| !found.is_empty())
            .or_else(listed)
            .ok_or_else(|| unknown(interface, path))
    }

    fn follow(mut self, profile: Profile, mut steps: &str) -> Option<Self> {
        while !steps.is_empty() {
            let size = |ty: &Type| codec::words(profile, ty) as u32;
            let element = |index: usize| {
                let (element, length) = self.ty.element()?;
                (index < length? as usize).then(|| (index as u32 * size(&element), element))
            };
            let (offset, ty);
            if let Some(rest) = steps.strip_prefix('[') {
                let index;
                (index, steps) = rest.split_once(']')?;
                (offset, ty) = element(index.trim().parse().ok()?)?;
            } else {
                let rest = steps.strip_prefix('.')?;
                let name;
                (name, steps) = rest.split_at(rest.find(['.', '[']).unwrap_or(rest.len()));
                (offset, ty) = match &self.ty {
                    Type::Struct(layout) if !self.ty.is_open() => {
                        let index = layout.fields.iter().position(|field| *field.name == *name)?;
                        let before = layout.fields[..index].iter().map(|field| size(&field.ty));
                        (before.sum(), layout.fields[index].ty.clone())
                    }
                    Type::Numeric(_, Shape::Vector(_)) if name.len() == 1 => {
                        element(["xyzw", "rgba", "stpq"].iter().find_map(|set| set.find(name))?)?
                    }
                    &Type::Numeric(scalar, Shape::Matrix(rows, columns)) => {
                        let (row, column) = match *name.as_bytes() {
                            [b'_', b'm', row @ b'0'..=b'3', column @ b'0'..=b'3'] => {
                                (row - b'0', column - b'0')
                            }
                            [b'_', row @ b'1'..=b'4', column @ b'1'..=b'4'] => {
                                (row - b'1', column - b'1')
                            }
                            _ => return None,
                        };
                        let ty = Type::Numeric(scalar, Shape::Scalar);
                        (row < rows && column < columns)
                            .then(|| (u32::from(row * columns + column) * size(&ty), ty))?
                    }
                    _ => return None,
                };
            }
            let start = self.words.start + offset;
            self = Self { words: start..start + size(&ty), ty, ..self };
        }
        Some(self)
    }

    /// The indices of the leaves that it overlaps.
    pub fn leaves(&self, interface: &Interface) -> Range<usize> {
        let all = interface.variables[self.variable].leaves.clone();
        let leaves = &interface.leaves[all.clone()];
        let first = leaves.partition_point(|leaf| leaf.offset + leaf.words <= self.words.start);
        let end = leaves.partition_point(|leaf| leaf.offset < self.words.end);
        all.start + first..all.start + end.max(first)
    }

    /// Where each of its words comes from, or `None` if it is no input.
    pub fn sources(&self, interface: &Interface) -> Option<Vec<Source>> {
        let at = |source, offset| match source {
            Source::Input(word) => Source::Input(word + offset),
            Source::Table(word) => Source::Table(word + offset),
            Source::Unit(unit) => Source::Unit(unit + offset),
            Source::Facing => Source::Facing,
        };
        let leaves = &interface.leaves[self.leaves(interface)];
        if leaves.is_empty() {
            let source = interface.variables[self.variable].source?;
            return Some(self.words.clone().map(|word| at(source, word)).collect());
        }
        let mut sources = Vec::with_capacity(self.words.len());
        for leaf in leaves {
            let source = leaf.source?;
            let shared =
                self.words.start.max(leaf.offset)..self.words.end.min(leaf.offset + leaf.words);
            sources.extend(shared.map(|word| at(source, word - leaf.offset)));
        }
        Some(sources)
    }
}

fn bears(leaf: &Leaf, semantic: &str) -> bool {
    let written = leaf.binding.semantic.as_ref();
    leaf.source.is_some()
        && (written.is_some_and(|it| it.name.eq_ignore_ascii_case(semantic))
            || !semantic.contains(['.', '[']) && leaf.semantic == Some(Semantic::new(semantic)))
}

fn unknown(interface: &Interface, path: &str) -> Error {
    let inputs = || interface.leaves.iter().filter(|leaf| leaf.source.is_some());
    let field = inputs().find(|leaf| leaf.path.rsplit_once('.').is_some_and(|it| it.1 == path));
    if let Some(leaf) = field {
        return Error::Input(format!(
            "there is no input named `{path}`; did you mean `{}`?",
            leaf.path
        ));
    }
    let semantics = inputs().filter_map(|leaf| Some(&*leaf.binding.semantic.as_ref()?.name));
    Error::unknown("input", path, inputs().map(|leaf| &*leaf.path).chain(semantics))
}
