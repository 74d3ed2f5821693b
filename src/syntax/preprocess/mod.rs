//! The preprocessor: a file comes in, and the tokens that the parser sees go out.
//!
//! It follows C except where NVIDIA's compiler does not. Includes and macros draw on fixed budgets, so it ends
//! on any input; when one runs out, the text ends there with an error.

mod condition;
mod directive;
mod expand;
mod print;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use directive::DIRECTIVES;
pub(super) use expand::Macro;

use super::lexer::{Lexer, Lines};
use super::token::{BySymbol, Kind, Token};
use super::{Part, Reader};
use crate::source::{Diagnostic, FileId, MAX_SOURCE_BYTES, Sources, Span};

/// The most tokens that a file gives, includes and macros expanded.
const MAX_TOKENS: usize = 4_000_000;
/// The most tokens that macros may take and give, those of inner macros included.
const MAX_EXPANSION: usize = 8_000_000;
const MAX_INCLUDE_DEPTH: usize = 64;
/// The most text that is read, counting a file each time it is included.
const MAX_INCLUDED_BYTES: usize = 64 << 20;
/// Looking for a file counts as this many bytes, even when it is empty or missing.
const LEAST_CHARGE: usize = 4096;

#[derive(Default)]
pub(super) struct Preprocessed {
    /// The last one is [`Kind::End`].
    pub tokens: Vec<Token>,
    /// The text of each `#pragma`, with the number of tokens before it.
    pub pragmas: Vec<(usize, String)>,
    /// The comments, if the reader keeps them, each with the number of tokens before it.
    pub comments: Vec<(usize, String)>,
    /// The text ended inside a comment, a definition, a macro's arguments or an `#if`.
    pub is_unfinished: bool,
    /// An error left the tokens too incomplete for the parser's complaints to be of use.
    pub is_broken: bool,
    pub has_errors: bool,
}

/// A file that is being read.
struct Open {
    file: FileId,
    lexer: Lexer,
    /// What `#line` adds to `__LINE__`.
    line_shift: i64,
}

struct Preprocessor<'a> {
    reader: &'a mut Reader,
    sources: &'a mut Sources,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// How many diagnostics there were at the start.
    earlier_diagnostics: usize,
    output: Preprocessed,
    open: Vec<Open>,
    /// What to read when all the open files have ended, last first.
    following: Vec<Part>,
    /// For each open `#if`, where it is and whether one of its branches was taken.
    conditionals: Vec<(Span, bool)>,
    /// Tokens to read before the file's, last first.
    pending: Vec<Token>,
    is_expanding: BySymbol<bool>,
    argument_depth: u32,
    expansion_left: usize,
    bytes_left: usize,
    /// Files by includer and path, so that each is resolved once.
    resolved: FxHashMap<(FileId, String), FileId>,
    /// The files that said `#pragma once`.
    once: FxHashSet<FileId>,
    end: Span,
}

pub(super) fn preprocess(
    reader: &mut Reader,
    sources: &mut Sources,
    parts: &[Part],
    diagnostics: &mut Vec<Diagnostic>,
) -> Preprocessed {
    let last = parts.last().map_or(0, |(file, bytes)| {
        let length = sources.text(*file)[..bytes.end].trim_end().len();
        sources.extent(*file).unwrap_or_default().start + length.min(MAX_SOURCE_BYTES) as u32
    });
    let mut preprocessor = Preprocessor {
        reader,
        sources,
        earlier_diagnostics: diagnostics.len(),
        diagnostics,
        output: Preprocessed::default(),
        open: Vec::new(),
        following: parts.iter().rev().cloned().collect(),
        conditionals: Vec::new(),
        pending: Vec::new(),
        is_expanding: BySymbol::default(),
        argument_depth: 0,
        expansion_left: MAX_EXPANSION,
        bytes_left: MAX_INCLUDED_BYTES,
        resolved: FxHashMap::default(),
        once: FxHashSet::default(),
        end: Span { start: last, end: last },
    };
    preprocessor.enter_following();
    preprocessor.run();
    preprocessor.output
}

impl Preprocessor<'_> {
    fn run(&mut self) {
        loop {
            let token = self.next_expanded();
            if token.kind == Kind::End {
                break;
            }
            if self.output.tokens.len() == MAX_TOKENS {
                self.give_up(Diagnostic::error(
                    token.span,
                    format!("the program has more than {MAX_TOKENS} tokens"),
                ));
                break;
            }
            self.output.tokens.push(token);
        }
        self.output.tokens.push(Token::end(self.end));
        if let Some(&(span, _)) = self.conditionals.last() {
            self.output.is_unfinished |= !self.output.is_broken;
            self.report(Diagnostic::warning(span, "this conditional has no `#endif`"));
        }
    }

    fn enter_following(&mut self) {
        while self.open.is_empty()
            && let Some((file, bytes)) = self.following.pop()
        {
            let start = self.sources.extent(file).unwrap_or_default().start;
            self.enter((file, bytes), Span { start, end: start });
        }
    }

    fn enter(&mut self, (file, bytes): Part, at: Span) {
        let text = self.sources.text(file).clone();
        let charge = bytes.len().max(LEAST_CHARGE);
        let message = match self.sources.extent(file) {
            _ if text.len() > MAX_SOURCE_BYTES => {
                format!(
                    "`{}` is larger than the limit of {} MiB",
                    self.sources.name(file),
                    MAX_SOURCE_BYTES >> 20
                )
            }
            _ if self.open.len() > MAX_INCLUDE_DEPTH => {
                format!(
                    "includes nest more than {MAX_INCLUDE_DEPTH} deep; does a file include itself?"
                )
            }
            Some(extent) if charge <= self.bytes_left => {
                self.bytes_left -= charge;
                // The same file may be reached by several paths, so it is known by its text.
                if self.once.iter().any(|&other| *self.sources.text(other) == text) {
                    return;
                }
                let start = extent.start + bytes.start as u32;
                let text = if bytes.len() == text.len() { text } else { text[bytes].into() };
                let mut lexer = Lexer::new(text, start, self.reader.is_friendly);
                lexer.skip_interpreter_line();
                return self.open.push(Open { file, lexer, line_shift: 0 });
            }
            _ => format!("the included text comes to more than {} MiB", MAX_INCLUDED_BYTES >> 20),
        };
        self.give_up(Diagnostic::error(at, message));
    }

    /// The next token of the innermost open file.
    fn lex(&mut self, lines: Lines) -> Token {
        self.open
            .last_mut()
            .map_or(Token::end(self.end), |open| open.lexer.next(&mut self.reader.symbols, lines))
    }

    /// The next token of the files that is not skipped. Directives are obeyed unless `obeys_directives` is off.
    fn next_from_files(&mut self, obeys_directives: bool) -> Token {
        loop {
            let token = self.lex(Lines::Flow);
            if self.reader.keeps_comments
                && let Some(comments) = self.open.last().and_then(|open| open.lexer.comments())
            {
                self.output.comments.push((self.output.tokens.len(), comments.into()));
            }
            if token.kind == Kind::End {
                let Some(closed) = self.open.pop() else { return token };
                if let Some(span) = closed.lexer.left_open {
                    self.output.is_unfinished = true;
                    if self.sources.snippet(span) == "/*" {
                        let message = "this comment is never closed";
                        match self.reader.is_friendly {
                            true => self.give_up(Diagnostic::error(span, message)),
                            false => self.report(Diagnostic::warning(span, message)),
                        }
                    }
                }
                self.enter_following();
            } else if token.starts_line && obeys_directives && self.text(token) == "#" {
                self.directive(token.span);
            } else {
                return token;
            }
        }
    }

    fn text(&self, token: Token) -> &str {
        self.reader.symbols.text(token)
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.output.has_errors |= diagnostic.is_error();
        let has_room = self.diagnostics.len() - self.earlier_diagnostics < super::MAX_ERRORS;
        if !self.output.is_broken && (has_room || diagnostic.is_error()) {
            if has_room { self.diagnostics.push(diagnostic) } else { self.give_up(diagnostic) }
        }
    }

    /// Reports an error and ends the text.
    fn give_up(&mut self, diagnostic: Diagnostic) {
        if !std::mem::replace(&mut self.output.is_broken, true) {
            self.diagnostics.push(diagnostic);
        }
        self.open.clear();
        self.following.clear();
        self.pending.clear();
    }
}
