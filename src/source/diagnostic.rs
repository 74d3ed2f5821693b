//! What a stage has to say about a program.

use super::Span;

/// Whether a message stops the program from running.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The program runs, but perhaps not as its author meant.
    Warning,
    /// The program is refused.
    Error,
}

/// A message about a place in the source. It starts in lower case, has no full stop, and quotes code in backticks.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub span: Span,
    /// Further remarks, each at a place of its own or at none.
    pub notes: Vec<(Span, String)>,
    /// What to do about it.
    pub help: Option<String>,
    /// The number of the same warning in NVIDIA's compiler, as in C7011.
    pub number: Option<u16>,
    /// Text within the span, and what probably belongs in its place.
    pub fix: Option<Box<(String, String)>>,
}

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            message: message.into(),
            span,
            notes: Vec::new(),
            help: None,
            number: None,
            fix: None,
        }
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(span, message) }
    }

    pub fn with_note(self, message: impl Into<String>) -> Self {
        self.with_note_at(Span::default(), message)
    }

    pub fn with_note_at(mut self, span: Span, message: impl Into<String>) -> Self {
        self.notes.push((span, message.into()));
        self
    }

    pub fn with_help(mut self, message: impl Into<String>) -> Self {
        self.help = Some(message.into());
        self
    }

    pub fn numbered(self, number: u16) -> Self {
        Self { number: Some(number), ..self }
    }

    /// An empty `wrong` inserts `right` at the start of the span.
    pub fn fixed_by(self, wrong: &str, right: &str) -> Self {
        Self { fix: Some(Box::new((wrong.into(), right.into()))), ..self }
    }

    /// Adds "did you mean" when one of `known` is close to `name`.
    pub fn suggesting<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        match closest(name, known) {
            Some(closest) => {
                self.with_help(format!("did you mean `{closest}`?")).fixed_by(name, closest)
            }
            None => self,
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

pub(crate) fn has_errors(diagnostics: &[Diagnostic]) -> bool {
    diagnostics.iter().any(Diagnostic::is_error)
}

/// The one of `known` that `name` is most likely a misspelling of.
pub(crate) fn closest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 64;
    let tolerated = (name.len() + 1) / 3;
    let lower = name.to_lowercase();
    (known.into_iter())
        .filter(|other| {
            name.len() <= LONGEST_COMPARED
                && *other != name
                && other.len().abs_diff(name.len()) <= tolerated
        })
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= tolerated)
        .min()
        .map(|(_, other)| other)
}
