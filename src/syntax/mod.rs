//! The preprocessor, the lexer and the parser.
//!
//! A file of [`Sources`] comes in and an [`ast`] goes out, with diagnostics. After an error the tree lacks the
//! parts that did not parse. No tree is deeper than [`MAX_DEPTH`], and time is linear in the expanded text.

pub(crate) mod ast;
mod builtin;

use std::sync::Arc;

use crate::source::{Diagnostic, FileId, IncludeResolver, Sources};

/// The deepest tree of statements and expressions. `a + b + c` and `else if` go one deeper with each link.
pub(crate) const MAX_DEPTH: u32 = 1024;

/// Reads source text, and remembers its macros and type names for the text that follows.
///
/// Clone it first to be able to take a piece of text back.
#[derive(Clone, Default)]
pub(crate) struct Reader {
    /// Without one, `#include` is an error.
    pub resolver: Option<Arc<dyn IncludeResolver>>,
    /// Whether `[unroll]`, `vector<float, 3>` and other spellings that NVIDIA's compiler refuses are accepted.
    pub accepts_hlsl: bool,
}

/// Interactive input ended inside a bracket, a comment, a declaration or an `#if`. More lines may complete it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unfinished;

impl Reader {
    /// Defines a macro as `-DNAME=VALUE` does. `name` may have parameters.
    pub fn define(
        &mut self,
        sources: &mut Sources,
        name: &str,
        value: &str,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let _ = (sources, name, value, diagnostics);
    }

    pub fn parse(
        &mut self,
        sources: &mut Sources,
        file: FileId,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> ast::Unit {
        let _ = (sources, file, diagnostics);
        ast::Unit::default()
    }

    /// Parses a file that holds one expression or braced list. `None` comes with an error.
    pub fn parse_expression(
        &mut self,
        sources: &mut Sources,
        file: FileId,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Option<ast::Expr> {
        let _ = (sources, file, diagnostics);
        None
    }

    /// Parses any mix of items and statements, whose last semicolon may be left out.
    /// `Unfinished` also comes with the errors to show if no more text follows.
    pub fn parse_input(
        &mut self,
        sources: &mut Sources,
        file: FileId,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Vec<ast::Input>, Unfinished> {
        let _ = (sources, file, diagnostics);
        Err(Unfinished)
    }

    /// The text after preprocessing, as `-E` prints it.
    pub fn preprocess(
        &mut self,
        sources: &mut Sources,
        file: FileId,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> String {
        let _ = (sources, file, diagnostics);
        String::new()
    }
}

/// Parses text that belongs to no compilation, such as the standard library's. Every span in the tree points
/// nowhere, so it can be cached and shared. The error is the rendered report.
pub(crate) fn parse_detached(name: &str, text: &str) -> Result<ast::Unit, String> {
    Err(format!("{name}{text}"))
}
