//! The preprocessor, the lexer and the parser.
//!
//! A file of [`Sources`] comes in and an [`ast`] goes out, with diagnostics. After an error the tree lacks the
//! parts that did not parse, and its `damage` says which. Trees nest at most about [`MAX_DEPTH`] deep, and time is linear in the expanded text.

pub(crate) mod ast;
mod builtin;
mod damage;
mod hlsl;
mod lexer;
mod literal;
mod namespaces;
mod operator;
mod parse;
mod preprocess;
mod scan;
mod scanner;
#[cfg(test)]
mod tests;
mod token;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use lexer::is_word_byte;
use parse::{Meaning, Parser};
pub(crate) use preprocess::DIRECTIVES;
use preprocess::{Macro, Preprocessed, preprocess};
pub use scan::{Token, TokenKind};
#[cfg(feature = "hosts")]
pub(crate) use scanner::Lexeme;
pub(crate) use scanner::Scanner;
use token::{BySymbol, Symbols};

use crate::source::{
    Diagnostic, FileId, IncludeResolver, Sources, Span, has_errors, on_deep_stack,
};

/// How deep statements and expressions nest. `a + b + c` and `else if` go one deeper with each link.
pub(crate) const MAX_DEPTH: u32 = 1024;
/// The preprocessor and the parser each stop after this many errors.
const MAX_ERRORS: usize = 20;

/// Reads source text, and remembers its macros and type names for the text that follows.
///
/// Clone it first to be able to take a piece of text back.
#[derive(Clone, Default)]
pub(crate) struct Reader {
    /// Without one, `#include` is an error.
    pub resolver: Option<Arc<dyn IncludeResolver>>,
    /// Accepts `[unroll]`, `vector<float, 3>` and other spellings that NVIDIA's compiler refuses, and
    /// refuses the mistakes that it passes over.
    pub is_friendly: bool,
    /// Reads the keywords of effects as ordinary names.
    pub ignores_effects: bool,
    /// Leaves comments in the text that [`Self::preprocess`] gives.
    pub keeps_comments: bool,
    /// Accepts those spellings and knows HLSL's types, even if it is not friendly.
    pub reads_hlsl: bool,
    /// The macros that directives have changed or removed, each with the place that did so.
    pub changed_macros: Vec<ast::Ident>,
    symbols: Symbols,
    macros: BySymbol<Option<Arc<Macro>>>,
    meanings: BySymbol<Meaning>,
}

/// Some bytes of a file's text, such as one block of a file that is not all Cg.
pub(crate) type Part = (FileId, Range<usize>);

fn whole(sources: &Sources, file: FileId) -> [Part; 1] {
    [(file, 0..sources.text(file).len())]
}

/// Interactive input ended inside a bracket, a comment, a declaration or an `#if`. More lines may complete it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unfinished;

impl Reader {
    pub fn new(resolver: Option<Arc<dyn IncludeResolver>>, is_friendly: bool) -> Self {
        Self { resolver, is_friendly, ..Self::default() }
    }

    /// Defines a macro as `-DNAME=VALUE` does. `name` may have parameters.
    pub fn define(
        &mut self,
        sources: &mut Sources,
        name: &str,
        value: &str,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let file = sources
            .add("<command line>", &format!("#define {name} {value}").replace(['\r', '\n'], " "));
        preprocess(self, sources, &whole(sources, file), diagnostics);
    }

    /// The macros that are defined now: each one's name, and all that follows its `#define`.
    pub fn macros(&self) -> impl Iterator<Item = (&str, &str)> {
        self.macros.iter().filter_map(|(symbol, definition)| {
            Some((&**self.symbols.name(symbol), &*definition.as_ref()?.text))
        })
    }

    /// Where a macro that is defined now has its name, and all that follows its `#define`.
    pub fn macro_named(&self, name: &str) -> Option<(Span, &str)> {
        let definition = self.macros.get(self.symbols.find(name)?)?.as_ref()?;
        Some((definition.name, &definition.text))
    }

    pub fn is_macro(&self, name: &str) -> bool {
        self.macro_named(name).is_some()
    }

    pub fn parse(
        &mut self,
        sources: &mut Sources,
        file: FileId,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> ast::Unit {
        self.parse_parts(sources, &whole(sources, file), diagnostics)
    }

    /// Parses the text of `parts`, one after another, as one unit.
    pub fn parse_parts(
        &mut self,
        sources: &mut Sources,
        parts: &[Part],
        diagnostics: &mut Vec<Diagnostic>,
    ) -> ast::Unit {
        let (mut unit, text) = self.read(sources, parts, diagnostics, |parser| parser.unit());
        unit.damage.is_total = text.has_errors || text.is_broken;
        unit
    }

    /// Parses a file that holds one expression or braced list. `None` comes with an error.
    pub fn parse_expression(
        &mut self,
        sources: &mut Sources,
        file: FileId,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Option<ast::Expr> {
        self.read(sources, &whole(sources, file), diagnostics, |parser| parser.lone_expression()).0
    }

    /// Parses any mix of items and statements, whose last semicolon may be left out.
    /// `Unfinished` also comes with the errors to show if no more text follows.
    pub fn parse_input(
        &mut self,
        sources: &mut Sources,
        file: FileId,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Vec<ast::Input>, Unfinished> {
        let ((inputs, ran_out), text) =
            self.read(sources, &whole(sources, file), diagnostics, |parser| parser.inputs());
        if ran_out || text.is_unfinished { Err(Unfinished) } else { Ok(inputs) }
    }

    /// The text after preprocessing, as `-E` prints it.
    pub fn preprocess(
        &mut self,
        sources: &mut Sources,
        file: FileId,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> String {
        let parts = whole(sources, file);
        on_deep_stack(|| preprocess(self, sources, &parts, diagnostics)).print(&self.symbols)
    }

    fn read<T: Default>(
        &mut self,
        sources: &mut Sources,
        parts: &[Part],
        diagnostics: &mut Vec<Diagnostic>,
        rule: impl FnOnce(&mut Parser) -> T,
    ) -> (T, Preprocessed) {
        on_deep_stack(|| {
            let mut text = preprocess(self, sources, parts, diagnostics);
            if text.is_broken {
                return (T::default(), text);
            } else if self.reads_hlsl || self.is_friendly {
                namespaces::dissolve(&mut text.tokens, &mut self.symbols);
            }
            (rule(&mut Parser::new(self, &text.tokens, sources, diagnostics)), text)
        })
    }
}

/// Parses text that belongs to no compilation, such as the standard library's. Every span in the tree points
/// nowhere, so it can be cached and shared. The error is the rendered report.
pub(crate) fn parse_detached(name: &str, text: &str) -> Result<ast::Unit, String> {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let file = sources.add(name, text);
    let mut reader = Reader::new(None, true);
    let parts = whole(&sources, file);
    let mut tokens = preprocess(&mut reader, &mut sources, &parts, &mut diagnostics).tokens;
    tokens.iter_mut().for_each(|token| token.span = Span::default());
    let unit = Parser::new(&mut reader, &tokens, &sources, &mut diagnostics).unit();
    if !has_errors(&diagnostics) {
        return Ok(unit);
    }
    // Once more with spans, for a report that points at the fault.
    diagnostics.clear();
    Reader::new(None, true).parse(&mut sources, file, &mut diagnostics);
    Err(diagnostics.iter().map(|diagnostic| sources.render(diagnostic, false) + "\n").collect())
}
