//! What syntax errors have cost a tree, so that the rest of it can be checked without false errors.

use rustc_hash::FxHashSet;

use super::ast::Name;
use super::lexer::is_word_byte;
use crate::source::{Diagnostic, Sources, Span};

/// The default is none.
#[derive(Clone, Debug, Default)]
pub(crate) struct Damage {
    /// The items that hold an error, as spans of files.
    pub(super) items: Vec<Span>,
    /// The names whose declarations may be missing or incomplete.
    pub(super) names: FxHashSet<Name>,
    /// The preprocessor has failed, so any part of the text may be other than was meant.
    pub(super) is_total: bool,
}

impl Damage {
    pub fn is_none(&self) -> bool {
        self.items.is_empty() && !self.is_total
    }

    /// Whether a later stage may have said this only because of a syntax error.
    pub fn explains(&self, sources: &Sources, diagnostic: &Diagnostic) -> bool {
        let at = sources.in_file(diagnostic.span).start;
        let quoted = diagnostic.message.split('`').skip(1).step_by(2);
        let mut words =
            quoted.flat_map(|code| code.split(|c| !u8::try_from(c).is_ok_and(is_word_byte)));
        self.is_total
            || self.items.iter().any(|item| (item.start..=item.end).contains(&at))
            || words.any(|word| self.names.contains(word))
    }
}
