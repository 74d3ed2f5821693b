//! Going on after a syntax error, and keeping account of what it has cost.

use super::{Failed, Meaning, Parsed, Parser};
use crate::source::Diagnostic;
use crate::syntax::ast::{Item, Unit};
use crate::syntax::token::Kind;

/// The most tokens that are looked at to tell whether a function's definition starts.
const LONGEST_HEADER: usize = 512;

impl Parser<'_> {
    /// Every item of the text. One with an error is left out or incomplete, and goes into the damage.
    pub fn unit(&mut self) -> Unit {
        self.unclosed = self.unclosed_braces();
        let (mut items, mut latest_function) = (Vec::new(), 0);
        while !self.at_end() {
            let (start, failures, in_bodies) = (self.at, self.failures, self.failures_in_bodies);
            // A spare `}` shows that the function before it was closed too early.
            let first = if self.peek() == "}" { latest_function } else { start };
            let parsed = self.recovering(Self::items).unwrap_or_default();
            if self.failures > failures {
                let span = self.since(self.tokens[first].span);
                self.damage.items.push(self.sources.in_file(span));
            }
            if self.failures - failures > self.failures_in_bodies - in_bodies {
                self.lose_names(start);
            }
            if matches!(parsed[..], [Item::Function(_)]) {
                latest_function = start;
            }
            items.append(&mut self.hoisted);
            items.extend(parsed);
        }
        Unit { items, damage: std::mem::take(&mut self.damage) }
    }

    /// Notes the names that the item from the token `start` on may have been meant to declare.
    fn lose_names(&mut self, start: usize) {
        let mut is_function = false;
        for &token in &self.tokens[start..self.at] {
            let text = self.symbols.text(token);
            is_function |= text == "(";
            if is_function && text == "{" {
                break;
            }
            let is_own = self.meaning(token) != Meaning::Undeclared || self.builtin(text).is_none();
            if token.kind == Kind::Word && is_own {
                self.damage.names.insert(self.symbols.name(token.symbol).clone());
            }
        }
    }

    /// The tokens that are a `{` which no `}` answers, in order.
    fn unclosed_braces(&self) -> Vec<usize> {
        let mut open = Vec::new();
        for (at, &token) in self.tokens.iter().enumerate() {
            match (token.kind == Kind::Punctuation).then(|| self.symbols.text(token)) {
                Some("{") => open.push(at),
                Some("}") => _ = open.pop(),
                _ => {}
            }
        }
        open
    }

    /// Items up to a closing brace, each of which may fail alone. The opening brace is next.
    pub(super) fn braced<T>(&mut self, rule: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let (opening, errors) = (self.token(0).span, self.errors);
        let is_unclosed = self.unclosed.binary_search(&self.at).is_ok();
        self.expect("{")?;
        let mut parsed = Vec::new();
        while !self.eat("}") {
            if self.at_end() || is_unclosed && self.at_next_item() {
                self.ran_out |= self.errors == 0;
                self.failures += 1;
                if self.errors == errors {
                    self.fail(Diagnostic::error(opening, "this `{` is never closed"));
                }
                if self.at_end() {
                    self.stop();
                }
                return if self.is_interactive { Err(Failed) } else { Ok(parsed) };
            }
            parsed.extend(self.recovering(&rule));
        }
        Ok(parsed)
    }

    /// In braces that are never closed, whether what follows was meant to stand outside them.
    fn at_next_item(&self) -> bool {
        let previous = self.previous();
        let follows_last_brace = self.symbols.text(previous) == "}"
            && previous.starts_line
            && self.sources.locate(previous.span).is_some_and(|place| place.column == 1);
        let header = || {
            let texts = (0..LONGEST_HEADER).map(|ahead| self.peek_ahead(ahead));
            let mut marks = texts.filter(|text| matches!(*text, "(" | "=" | ";" | "{" | "}"));
            marks.next() == Some("(") && marks.find(|it| !matches!(*it, "(" | "=")) == Some("{")
        };
        self.at_item() && (follows_last_brace || header())
    }

    /// Applies a rule for a statement or declaration. If it fails, skips to where the next one seems to start.
    pub(super) fn recovering<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Option<T> {
        let start = self.at;
        if let Ok(parsed) = rule(self) {
            return Some(parsed);
        }
        // Braces are counted from the start, because the rule may have failed inside some.
        let failed_at = std::mem::replace(&mut self.at, start);
        let is_for = self.peek() == "for";
        let mut braces = 0_usize;
        while !self.at_end() {
            let (kind, text) = (self.token(0).kind, self.peek());
            if text == "}" && braces == 0 && self.at > start {
                break;
            }
            self.advance();
            braces = (braces + usize::from(text == "{")).saturating_sub(usize::from(text == "}"));
            let ends = match text {
                "}" => !matches!(self.peek(), ";" | ","),
                ";" => !is_for || self.token(0).starts_line,
                // An open quote takes the rest of its line, and so the semicolon.
                _ => kind == Kind::Stray && text.ends_with(';'),
            };
            if ends && braces == 0 && self.at >= failed_at && self.peek() != "else" {
                break;
            }
        }
        self.at = self.at.max(failed_at);
        None
    }
}
