//! How many words a type takes, and which.
//!
//! An interface is a tag and then room for its largest implementation. The tag is 0 while the
//! variable holds nothing.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::ir::Holding;
use crate::profile::Profile;
use crate::sema::{Module, Origin, Struct, StructId, Type};
use crate::source::{Diagnostic, Span};

/// The most words in one variable, which an `int` must index. The limit on memory comes first.
const MAX_VARIABLE_WORDS: u32 = i32::MAX as u32;

pub(super) struct Layout<'a> {
    module: &'a Module,
    profile: Profile,
    sizes: FxHashMap<StructId, u32>,
}

pub(super) fn tag(implementation: &Struct) -> u32 {
    implementation.id.0 + 1
}

impl<'a> Layout<'a> {
    pub fn new(module: &'a Module, profile: Profile) -> Self {
        Self { module, profile, sizes: FxHashMap::default() }
    }

    /// An array without a length takes none. A type that contains itself takes `u32::MAX`.
    pub fn words(&mut self, ty: &Type) -> u32 {
        match ty {
            Type::Numeric(scalar, shape) => {
                (Holding::of(self.profile, *scalar).words() * shape.components()) as u32
            }
            Type::Array(element, length) => self.words(element).saturating_mul(length.unwrap_or(0)),
            Type::Struct(parts) | Type::Interface(parts) => {
                if let Some(&words) = self.sizes.get(&parts.id) {
                    return words;
                }
                self.sizes.insert(parts.id, u32::MAX);
                let words = if matches!(ty, Type::Struct(_)) {
                    self.field_offset(parts, parts.fields.len())
                } else {
                    let all = self.implementations(parts).into_iter();
                    all.map(|it| self.words(&Type::Struct(it))).max().unwrap_or(0).saturating_add(1)
                };
                self.sizes.insert(parts.id, words);
                words
            }
            Type::Sampler(_) | Type::String => 1,
            Type::Void | Type::Texture | Type::Error => 0,
        }
    }

    /// The same for a variable, which has a limit.
    pub fn variable_words(&mut self, ty: &Type, span: Span) -> Result<u32, Diagnostic> {
        let message = match self.words(ty) {
            words @ ..=MAX_VARIABLE_WORDS => return Ok(words),
            u32::MAX if ty.is_open() => {
                format!("`{ty}` has no fixed size: an interface is part of its own implementation")
            }
            _ => format!("`{ty}` is larger than the limit of {MAX_VARIABLE_WORDS} words"),
        };
        Err(Diagnostic::error(span, message))
    }

    pub fn field_offset(&mut self, parts: &Struct, field: usize) -> u32 {
        parts.fields[..field].iter().fold(0, |sum, it| sum.saturating_add(self.words(&it.ty)))
    }

    /// The structs that implement an interface with methods.
    pub fn implementations(&self, interface: &Struct) -> Vec<Arc<Struct>> {
        let mut found = Vec::new();
        for method in self.module.functions.iter().filter(|it| it.origin == Origin::Method) {
            if let Some(Type::Struct(object)) = method.parameters.first().map(|it| &it.ty)
                && object.implements == Some(interface.id)
                && !found.contains(object)
            {
                found.push(object.clone());
            }
        }
        found
    }

    /// Appends the encoding of each component. Samplers, strings and interfaces count as plain words.
    pub fn holdings(&mut self, ty: &Type, all: &mut Vec<Holding>) {
        match ty {
            Type::Numeric(scalar, shape) => {
                all.resize(all.len() + shape.components(), Holding::of(self.profile, *scalar));
            }
            _ if self.words(ty) == 0 => {}
            Type::Array(element, length) => {
                (0..length.unwrap_or(0)).for_each(|_| self.holdings(element, all));
            }
            Type::Struct(parts) => parts.fields.iter().for_each(|it| self.holdings(&it.ty, all)),
            _ => all.resize(all.len() + self.words(ty) as usize, Holding::INT),
        }
    }
}
