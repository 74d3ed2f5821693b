//! What can go wrong, and how it is shown.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use crate::source::{self, Severity, Sources};
use crate::texture::TextureError;

/// The result of most of this crate's functions.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What a host function can fail with. `?` and `.into()` make one from any error or string.
pub type HostError = Box<dyn std::error::Error + Send + Sync>;

/// Why something could not be done. An [`Instance`](crate::Instance) is usable after any of these.
///
/// ```
/// let error = cgvm::Engine::new().compile("float f() { return x; }").unwrap_err();
/// let place = error.diagnostics()[0].location().unwrap();
/// assert_eq!((place.line, place.column), (1, 20));
/// assert!(error.to_string().contains("float f() { return x; }"));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The program is refused. The list holds its warnings too.
    #[error("{}", render_all(.0, false))]
    Compile(Vec<Diagnostic>),
    /// An `assert` or `assert_near` failed.
    #[error("{0}")]
    Assertion(Diagnostic),
    /// The program called `exit`, which is no fault if the status is 0.
    #[error("{diagnostic}")]
    #[non_exhaustive]
    Exit {
        /// The call.
        diagnostic: Diagnostic,
        /// Its argument.
        status: i32,
    },
    /// A host function failed, or `read` did.
    #[error("{diagnostic}")]
    #[non_exhaustive]
    Host {
        /// The call.
        diagnostic: Diagnostic,
        /// What the function returned.
        cause: HostError,
    },
    /// The program needs more steps or memory than the engine allows.
    #[error("{0}")]
    Limit(Diagnostic),
    /// A [`Canceller`](crate::Canceller) stopped the program.
    #[error("the program was cancelled")]
    Cancelled,
    /// The function ran `discard`, and so has no value to give.
    #[error("the invocation was discarded")]
    Discarded,
    /// What the host gave does not fit the program: an unknown name, the wrong type, a bad mesh.
    #[error("{0}")]
    Input(String),
    /// A file could not be read.
    #[error("cannot read `{}`: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: std::io::Error,
    },
    /// A picture or a texture is not usable.
    #[error(transparent)]
    Texture(#[from] TextureError),
}

impl Error {
    /// The messages that point into the source. Some kinds of error have none.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        match self {
            Self::Compile(all) => all,
            Self::Assertion(one)
            | Self::Limit(one)
            | Self::Host { diagnostic: one, .. }
            | Self::Exit { diagnostic: one, .. } => std::slice::from_ref(one),
            _ => &[],
        }
    }

    /// The report as the command line prints it, with terminal colours if asked, and no final newline.
    pub fn render(&self, colour: bool) -> String {
        match self.diagnostics() {
            [] => {
                let plain = source::Diagnostic::error(Default::default(), self.to_string());
                Sources::default().render(&plain, colour)
            }
            all => render_all(all, colour),
        }
    }

    pub(crate) fn compile(
        sources: &Arc<Sources>,
        found: impl IntoIterator<Item = source::Diagnostic>,
    ) -> Self {
        Self::Compile(Diagnostic::all(sources, found))
    }

    /// An unknown name, with the known one that it most resembles.
    pub(crate) fn unknown<'a>(
        what: &str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        const MOST_LISTED: usize = 12;
        let known: Vec<_> = known.into_iter().collect();
        let hint = match source::closest(name, known.iter().copied()) {
            Some(closest) => format!("; did you mean `{closest}`?"),
            None if known.is_empty() || known.len() > MOST_LISTED => String::new(),
            None => format!("; the choices are `{}`", known.join("`, `")),
        };
        Self::Input(format!("there is no {what} named `{name}`{hint}"))
    }
}

fn render_all(all: &[Diagnostic], colour: bool) -> String {
    all.iter().map(|one| one.render(colour)).collect::<Vec<_>>().join("\n\n")
}

/// An error or a warning about a place in the source. It displays as the command line prints it.
#[derive(Clone)]
pub struct Diagnostic {
    report: Box<source::Diagnostic>,
    sources: Arc<Sources>,
}

/// A place in the source. It displays as `file:line:column`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The name that the source was compiled or included under.
    pub file: String,
    /// Counts from 1.
    pub line: u32,
    /// Counts characters from 1.
    pub column: u32,
    /// How many characters the place spans.
    pub length: u32,
}

impl Location {
    pub(crate) fn of(sources: &Sources, span: source::Span) -> Option<Self> {
        let source::Location { file, line, column, .. } = sources.locate(span)?;
        let length = sources.snippet(sources.in_file(span)).chars().count() as u32;
        Some(Self { file: file.to_owned(), line, column, length })
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Diagnostic {
    pub(crate) fn new(sources: &Arc<Sources>, report: source::Diagnostic) -> Self {
        Self { report: Box::new(report), sources: Arc::clone(sources) }
    }

    pub(crate) fn all(
        sources: &Arc<Sources>,
        found: impl IntoIterator<Item = source::Diagnostic>,
    ) -> Vec<Self> {
        found.into_iter().map(|report| Self::new(sources, report)).collect()
    }

    /// Whether it is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.report.severity
    }

    /// The number that NVIDIA's compiler gives the same warning, such as 7050 for its C7050.
    pub fn number(&self) -> Option<u16> {
        self.report.number
    }

    /// The cause, in one line.
    pub fn message(&self) -> &str {
        &self.report.message
    }

    /// Further remarks, such as the operands of an assertion, then any advice.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.report.notes.iter().map(|(_, note)| &**note).chain(self.report.help.as_deref())
    }

    /// Where it is. For text from a macro, that is the use of the macro.
    pub fn location(&self) -> Option<Location> {
        Location::of(&self.sources, self.report.span)
    }

    /// The other places that it speaks of, such as an earlier declaration, each with its remark.
    pub fn related(&self) -> impl Iterator<Item = (Location, &str)> {
        let notes = self.report.notes.iter();
        notes.filter_map(|(span, note)| Some((Location::of(&self.sources, *span)?, &**note)))
    }

    /// An edit that probably mends it: the place to replace, which may be empty, and the new text.
    pub fn fix(&self) -> Option<(Location, &str)> {
        let ((wrong, right), written) =
            (self.report.fix.as_deref()?, self.sources.written(self.report.span));
        let start = written.start + self.sources.snippet(written).find(wrong)? as u32;
        let span = source::Span { start, end: start + wrong.len() as u32 };
        Some((Location::of(&self.sources, span)?, right))
    }

    /// The cause and the source line with a caret, with terminal colours if asked.
    pub fn render(&self, colour: bool) -> String {
        self.sources.render(&self.report, colour)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(location) = self.location() {
            write!(f, "{location}: ")?;
        }
        f.write_str(self.message())
    }
}
