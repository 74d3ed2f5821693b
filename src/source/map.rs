//! The range of offsets that all files and macro expansions of a compilation share.

use std::sync::{Arc, OnceLock};

use super::SharedVec;
use super::encoding::normalise;

/// Offsets from here up stand for text of a macro's body, as seen from one use of the macro.
const FIRST_EXPANDED: u32 = 1 << 31;

/// A stretch of source text. The default span points nowhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn is_nowhere(self) -> bool {
        self.start == 0
    }

    fn is_expanded(self) -> bool {
        self.start >= FIRST_EXPANDED
    }
}

/// A file in [`Sources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FileId(u32);

/// A place as a person names it. Lines and columns count from 1, columns in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Location<'a> {
    pub file: &'a str,
    pub line: u32,
    pub column: u32,
    /// The whole line, without its end.
    pub line_text: &'a str,
}

impl std::fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

#[derive(Debug)]
pub(super) struct File {
    pub name: String,
    pub text: Arc<str>,
    pub start: u32,
    first_line: u32,
    line_starts: OnceLock<Vec<u32>>,
}

impl File {
    /// The number of the line that holds the byte `at`, and where that line starts.
    pub fn line(&self, at: usize) -> (u32, usize) {
        let starts = self.line_starts.get_or_init(|| {
            std::iter::once(0)
                .chain(self.text.match_indices('\n').map(|(end, _)| end as u32 + 1))
                .collect()
        });
        let line = starts.partition_point(|&start| start as usize <= at);
        (self.first_line.saturating_add(line as u32 - 1), starts[line - 1] as usize)
    }

    pub fn line_end(&self, at: usize) -> usize {
        self.text[at..].find('\n').map_or(self.text.len(), |length| at + length)
    }

    /// The bytes of this file that a span covers, cut to whole characters within it.
    pub fn range(&self, span: Span) -> std::ops::Range<usize> {
        let clamp = |offset: u32| {
            let at = (offset.saturating_sub(self.start) as usize).min(self.text.len());
            (0..=at).rev().find(|&at| self.text.is_char_boundary(at)).unwrap_or(0)
        };
        clamp(span.start)..clamp(span.end.max(span.start))
    }
}

/// One use of a macro.
#[derive(Clone, Copy, Debug)]
struct Expansion {
    start: u32,
    /// Where the macro's body starts in its file.
    body: u32,
    /// The use, which may itself lie in an expansion.
    site: Span,
    /// The use in a file that it all began with.
    outermost: Span,
}

/// Every file that a compilation read. Cloning shares the text.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    files: SharedVec<Arc<File>>,
    expansions: SharedVec<Expansion>,
    expanded_length: u32,
}

impl Sources {
    /// Adds a file, normalising its line ends. Text beyond the first 2 GiB of all files is refused by the preprocessor.
    pub fn add(&mut self, name: impl Into<String>, text: &str) -> FileId {
        self.add_part(name, 1, text)
    }

    /// As [`Self::add`], for text that starts at some line of what `name` stands for.
    pub fn add_part(&mut self, name: impl Into<String>, first_line: u32, text: &str) -> FileId {
        // Offset 0 is nowhere, and a gap after each file gives its end an offset of its own.
        let after = |file: &Arc<File>| {
            (file.start as usize + file.text.len() + 1).min(FIRST_EXPANDED as usize - 1)
        };
        let start = self.files.last().map_or(1, after) as u32;
        let text = Arc::from(&*normalise(text));
        self.files.push(Arc::new(File {
            name: name.into(),
            text,
            start,
            first_line,
            line_starts: OnceLock::new(),
        }));
        FileId(self.files.len() as u32 - 1)
    }

    /// As [`Self::add`], but a file that is there already with this name and text is not stored again.
    pub fn add_once(&mut self, name: String, text: &str) -> FileId {
        let known = self.files.iter().position(|file| *file.text == *text && file.name == name);
        known.map_or_else(|| self.add(name, text), |index| FileId(index as u32))
    }

    /// The latest file of this name.
    pub fn find(&self, name: &str) -> Option<FileId> {
        self.files.iter().rposition(|file| file.name == name).map(|index| FileId(index as u32))
    }

    pub fn name(&self, file: FileId) -> &str {
        &self.files[file.0 as usize].name
    }

    pub fn text(&self, file: FileId) -> &Arc<str> {
        &self.files[file.0 as usize].text
    }

    /// The whole of a file, or `None` when it lies past the last offset.
    pub fn extent(&self, file: FileId) -> Option<Span> {
        let File { start, text, .. } = &*self.files[file.0 as usize];
        let end = u32::try_from(*start as usize + text.len())
            .ok()
            .filter(|&end| end < FIRST_EXPANDED - 1)?;
        Some(Span { start: *start, end })
    }

    /// Each file's name and text, in the order they were read.
    pub fn files(&self) -> impl Iterator<Item = (&str, &str)> {
        self.files.iter().map(|file| (&*file.name, &*file.text))
    }

    /// Records a use at `site` of the macro with that `body`, and returns what to add to the offsets of the body's
    /// tokens. Returns `None` when the offsets are used up.
    pub fn expand(&mut self, body: Span, site: Span) -> Option<u32> {
        let start = FIRST_EXPANDED + self.expanded_length;
        let end = start.checked_add(body.end.checked_sub(body.start)? + 1)?;
        self.expansions.push(Expansion {
            start,
            body: body.start,
            site,
            outermost: self.in_file(site),
        });
        self.expanded_length = end - FIRST_EXPANDED;
        Some(start - body.start)
    }

    fn expansion(&self, span: Span) -> Option<&Expansion> {
        if !span.is_expanded() {
            return None;
        }
        self.expansions.last_while(|expansion| expansion.start <= span.start)
    }

    /// The uses of macros that `earlier`, which this has grown from, lacks: the place in a file that
    /// each began with, and the macro's name.
    pub fn macro_uses_since(&self, earlier: &Self) -> impl Iterator<Item = (Span, &str)> {
        (earlier.expansions.len()..self.expansions.len()).map(|index| {
            let Expansion { site, outermost, .. } = self.expansions[index];
            let mut words = self.snippet(site).split(|c: char| !c.is_alphanumeric() && c != '_');
            (outermost, words.next().unwrap_or_default())
        })
    }

    /// The span itself, or for text from a macro, the use of the outermost macro.
    pub fn in_file(&self, span: Span) -> Span {
        self.expansion(span).map_or(span, |expansion| expansion.outermost)
    }

    /// The span itself, or for text from a macro, its place in the macro's definition.
    pub fn written(&self, span: Span) -> Span {
        self.origins(span).next().unwrap_or_default()
    }

    /// Where the text of a span is written, then the use of each macro that brought it, innermost first.
    pub(super) fn origins(&self, span: Span) -> impl Iterator<Item = Span> {
        std::iter::successors(Some(span), |&span| {
            self.expansion(span).map(|expansion| expansion.site)
        })
        .map(|span| {
            let shift =
                self.expansion(span).map_or(0, |expansion| expansion.start - expansion.body);
            Span { start: span.start - shift, end: span.end.saturating_sub(shift) }
        })
    }

    /// The span from the start of `first` to the end of `last`, inside a macro if one use of it holds both.
    pub fn join(&self, first: Span, last: Span) -> Span {
        let within = |span| self.expansion(span).map(|expansion| expansion.start);
        let (first, last) = if within(first) == within(last) {
            (first, last)
        } else {
            (self.in_file(first), self.in_file(last))
        };
        if first.is_nowhere() || last.is_nowhere() {
            return first.max(last);
        }
        Span { start: first.start.min(last.start), end: first.end.max(last.end) }
    }

    pub(super) fn file_at(&self, span: Span) -> Option<&File> {
        if span.is_expanded() {
            return None;
        }
        self.files.last_while(|file| file.start <= span.start).map(|file| &**file)
    }

    /// Where a span starts; for text from a macro, where the outermost macro is used.
    pub fn locate(&self, span: Span) -> Option<Location<'_>> {
        let span = self.in_file(span);
        let file = self.file_at(span)?;
        let at = file.range(span).start;
        let (line, line_start) = file.line(at);
        let column = file.text[line_start..at].chars().count() as u32 + 1;
        Some(Location {
            file: &file.name,
            line,
            column,
            line_text: &file.text[line_start..file.line_end(at)],
        })
    }

    /// The numbers and the text of a span's line and of up to `radius` lines on each side of it.
    pub fn lines_around(&self, span: Span, radius: u32) -> Vec<(u32, &str)> {
        let (Some(file), Some((_, line))) = (self.file_at(self.in_file(span)), self.line(span))
        else {
            return Vec::new();
        };
        (file.first_line..)
            .zip(file.text.lines())
            .filter(|&(number, _)| number.abs_diff(line) <= radius)
            .collect()
    }

    /// The file name and line of [`Self::locate`], in time that does not grow with the line's length.
    pub fn line(&self, span: Span) -> Option<(&str, u32)> {
        let span = self.in_file(span);
        self.file_at(span).map(|file| (&*file.name, file.line(file.range(span).start).0))
    }

    /// The text of a span's file, and the bytes of it that the span or its outermost macro covers.
    pub fn file_text(&self, span: Span) -> Option<(&str, std::ops::Range<usize>)> {
        let span = self.in_file(span);
        self.file_at(span).map(|file| (&*file.text, file.range(span)))
    }

    /// The text of a span as it is written; empty for a span that points nowhere.
    pub fn snippet(&self, span: Span) -> &str {
        let written = self.written(span);
        self.file_at(written).map_or("", |file| &file.text[file.range(written)])
    }
}

#[cfg(test)]
mod tests {
    use super::{Sources, Span};

    #[test]
    fn spans_find_their_file_line_and_macro() {
        let mut sources = Sources::default();
        let header = sources.add("a.h", "#define M x + y\n");
        let main = sources.add("b.cg", "\r\n/*é*/ M");
        let (header, main) = (sources.extent(header).unwrap(), sources.extent(main).unwrap());
        let site = Span { start: main.end - 1, end: main.end };
        assert_eq!(sources.locate(site).unwrap().to_string(), "b.cg:2:7");

        let shift =
            sources.expand(Span { start: header.start + 10, end: header.end - 1 }, site).unwrap();
        let token =
            |at| Span { start: header.start + at + shift, end: header.start + at + shift + 1 };
        assert_eq!(sources.snippet(sources.join(token(10), token(14))), "x + y");
        assert_eq!(sources.join(token(10), site), site);
        assert_eq!(sources.locate(token(14)), sources.locate(site));
        assert_eq!(sources.locate(Span::default()), None);
    }
}
