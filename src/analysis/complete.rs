//! What could be typed at a place.

use rustc_hash::FxHashSet;

use super::cursor::Cursor;
use super::glossary;
use super::symbol::{Symbol, SymbolKind};
use crate::sema::library::LibraryFunction;
use crate::sema::{Meaning, Shape, Type};
use crate::syntax::{DIRECTIVES, Token, TokenKind};

impl Cursor<'_> {
    /// The nearest declarations come first, and hide the others of their name.
    pub(super) fn completions(&self) -> Vec<Symbol> {
        let Some((before, word)) = self.context() else { return Vec::new() };
        let typed = &word.text[..self.at.saturating_sub(word.start).min(word.text.len())];
        let keyword = |name: &str| Symbol::new(name, SymbolKind::Keyword, String::new());
        let mut all = match self.members(&before, typed) {
            _ if word.kind == TokenKind::Directive => DIRECTIVES.map(keyword).into(),
            Some(members) => members,
            None if expects_semantic(&before) => glossary::semantics().collect(),
            None => {
                let ty = |name: String| Symbol::new(&name, SymbolKind::Type, String::new());
                let mut names = self.names(&before);
                names.extend(glossary::keywords().map(keyword));
                names.extend(glossary::types(typed).map(ty));
                names
            }
        };
        let mut seen = FxHashSet::default();
        all.retain(|symbol| seen.insert(symbol.name.clone()));
        all
    }

    fn names(&self, before: &[Token]) -> Vec<Symbol> {
        let reading = self.reading;
        let locals = self.locals(before).into_iter().rev();
        let mut all: Vec<_> = locals
            .map(|(name, ty, at)| reading.symbol(&name, &Meaning::Variable(ty, at)))
            .collect();
        // Cg knows a name only from its declaration on, but a prototype may announce a function.
        let below = self.base + self.at as u32..self.base + self.text.len() as u32;
        let is_known = |(_, meaning): &(&str, Meaning)| match meaning {
            Meaning::Variable(_, at) | Meaning::Type(_, at) => !below.contains(&at.start),
            _ => true,
        };
        let globals = reading.globals().rev().filter(is_known);
        all.extend(globals.map(|(name, meaning)| reading.symbol(name, &meaning)));
        all.extend(reading.reader.macros().filter_map(|(name, _)| reading.macro_symbol(name)));
        // Describing the whole library would take long, and `LibraryFunction` tells on demand.
        let library = LibraryFunction::all().map(LibraryFunction::name);
        all.extend(library.map(|name| Symbol::new(name, SymbolKind::Function, String::new())));
        all
    }

    /// If `before` ends in a dot, the fields, methods or swizzles that go with the letters `typed`.
    pub(super) fn members(&self, before: &[Token], typed: &str) -> Option<Vec<Symbol>> {
        let (_, operand) = before.split_last().filter(|(last, _)| last.text == ".")?;
        let reading = self.reading;
        Some(match self.type_of_operand(operand) {
            Some(Type::Struct(layout) | Type::Interface(layout)) => reading.members(&layout),
            Some(Type::Array(..)) => {
                vec![Symbol::new("length", SymbolKind::Field, "int length".into())]
            }
            Some(Type::Numeric(scalar, shape)) => {
                let symbol = |(name, size): (String, usize)| {
                    let shape = if size == 1 { Shape::Scalar } else { Shape::Vector(size as u8) };
                    reading.symbol(&name, &Meaning::Swizzle(Type::Numeric(scalar, shape)))
                };
                let fitting = swizzles(shape, typed).into_iter().filter(|&(_, size)| size <= 4);
                fitting.map(symbol).collect()
            }
            _ => Vec::new(),
        })
    }
}

/// Whether the tokens end in a colon that belongs to no `?:`, label or struct.
fn expects_semantic(tokens: &[Token]) -> bool {
    let statement = tokens.iter().rev().take_while(|it| !matches!(it.text, ";" | "{" | "}"));
    let mut texts = statement.map(|token| token.text);
    texts.next() == Some(":") && !texts.any(|it| matches!(it, "?" | "case" | "default" | "struct"))
}

/// The runs of components from the first, and each way to add one to `typed`, with their sizes.
fn swizzles(shape: Shape, typed: &str) -> Vec<(String, usize)> {
    if let Shape::Matrix(rows, columns) = shape {
        let done = &typed[..typed.len() / 4 * 4];
        let add = |at| (format!("{done}_m{}{}", at / columns, at % columns), done.len() / 4 + 1);
        return (0..rows * columns).map(add).collect();
    }
    let sets = ["xyzw", "rgba"].map(|set| &set[..shape.components()]);
    let fitting = sets.into_iter().filter(|set| typed.chars().all(|letter| set.contains(letter)));
    let longer = |set: &'static str| {
        let added = set.chars().map(|letter| format!("{typed}{letter}"));
        let runs = (2..=set.len()).map(move |length| set[..length].to_owned());
        (!typed.is_empty()).then(|| typed.to_owned()).into_iter().chain(added).chain(runs)
    };
    fitting.flat_map(longer).map(|name| (name.clone(), name.len())).collect()
}
