//! Draws a diagnostic: the cause, `file:line:column`, and the source line with a caret.

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Severity, Sources, Span};

/// How many levels of macros inside macros a report shows.
const MACRO_LEVELS_SHOWN: usize = 3;
/// A longer line is named but not drawn.
const LONGEST_LINE_DRAWN: usize = 10_000;

impl Sources {
    /// The report for a person to read, without a final newline. `colour` adds terminal escapes.
    pub fn render(&self, diagnostic: &Diagnostic, colour: bool) -> String {
        let level = match diagnostic.severity {
            Severity::Warning => Level::WARNING,
            Severity::Error => Level::ERROR,
        };
        let title = Group::with_title(level.primary_title(&diagnostic.message));
        let mut main = self.pointing(title, self.in_file(diagnostic.span));
        let mut further = Vec::new();
        let mut origins: Vec<Span> = self.origins(diagnostic.span).collect();
        origins.pop();
        for &origin in origins[..origins.len().min(MACRO_LEVELS_SHOWN)].iter().rev() {
            further.push(
                self.pointing(
                    Group::with_title(Level::NOTE.secondary_title("in this macro")),
                    origin,
                ),
            );
        }
        for (span, note) in &diagnostic.notes {
            if span.is_nowhere() {
                main = main.element(Level::NOTE.message(note));
            } else {
                further.push(self.pointing(
                    Group::with_title(Level::NOTE.secondary_title(note)),
                    self.in_file(*span),
                ));
            }
        }
        further
            .insert(0, main.elements(diagnostic.help.iter().map(|help| Level::HELP.message(help))));
        if colour { Renderer::styled() } else { Renderer::plain() }.render(&further)
    }

    /// Adds the first line of `span` to a group, underlined.
    fn pointing<'a>(&'a self, group: Group<'a>, span: Span) -> Group<'a> {
        let (Some(file), Some(location)) = (self.file_at(span), self.locate(span)) else {
            return group;
        };
        if location.line_text.len() > LONGEST_LINE_DRAWN {
            let origin = annotate_snippets::Origin::path(location.file);
            return group.element(
                origin.line(location.line as usize).char_column(location.column as usize),
            );
        }
        let range = file.range(span);
        let (_, line_start) = file.line(range.start);
        let underlined =
            range.start - line_start..(range.end - line_start).min(location.line_text.len());
        let snippet: Snippet<Annotation> = Snippet::source(location.line_text);
        group.element(
            snippet
                .path(location.file)
                .line_start(location.line as usize)
                .annotation(AnnotationKind::Primary.span(underlined)),
        )
    }
}
