//! The texts that a preset was read from, and the warnings about them.

use std::cell::RefCell;
use std::sync::Arc;

use crate::error::{self, Error};
use crate::source::{Diagnostic, Sources, Span};

const MAX_WARNINGS: usize = 100;

#[derive(Default)]
pub(super) struct Report {
    sources: RefCell<Sources>,
    warnings: RefCell<Vec<Diagnostic>>,
}

/// A line of a file, which knows where its parts stand.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub text: &'a str,
    start: u32,
}

impl Line<'_> {
    /// `part` is a slice of the line's text.
    pub fn span(self, part: &str) -> Span {
        let start = self.start + (part.as_ptr().addr() - self.text.as_ptr().addr()) as u32;
        Span { start, end: start + part.len() as u32 }
    }
}

impl Report {
    /// Keeps a decoded file for messages to show, and gives its lines.
    pub fn lines<'a>(&self, name: &str, text: &'a str) -> impl Iterator<Item = Line<'a>> + use<'a> {
        let mut sources = self.sources.borrow_mut();
        let file = sources.add_once(name.to_owned(), text);
        let whole = Line { text, start: sources.extent(file).unwrap_or_default().start };
        text.lines().map(move |text| Line { text, start: whole.span(text).start })
    }

    pub fn error(&self, span: Span, message: impl std::fmt::Display) -> Error {
        let place = self.sources.borrow().locate(span).map(|place| format!("{place}: "));
        Error::Input(format!("{}{message}", place.unwrap_or_default()))
    }

    /// `make` is not called once there are too many warnings, since a suggestion takes time.
    pub fn warn(&self, make: impl FnOnce() -> Diagnostic) {
        if self.warnings.borrow().len() <= MAX_WARNINGS {
            let warning = make();
            let mut warnings = self.warnings.borrow_mut();
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
    }

    /// The warnings in the order of their places.
    pub fn finish(&self) -> Vec<error::Diagnostic> {
        let mut warnings = self.warnings.take();
        warnings.sort_by_key(|warning| warning.span);
        if let Some(last) = warnings.get_mut(MAX_WARNINGS) {
            *last = Diagnostic::warning(Span::default(), "further warnings are left out");
        }
        error::Diagnostic::all(&Arc::new(self.sources.take()), warnings)
    }
}
