//! Cuts text into tokens. It never fails: what is no token becomes [`Kind::Stray`].

use std::sync::Arc;

use super::token::{Kind, Symbols, Token};
use crate::source::Span;

/// What the end of a line means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lines {
    /// It is white space.
    Flow,
    /// It gives [`Kind::End`].
    End,
    /// The same, unless a backslash stands before it.
    EndOrContinue,
}

pub(super) struct Lexer {
    text: Arc<str>,
    at: usize,
    /// The offset of the text among all sources.
    base: u32,
    at_line_start: bool,
    /// The white space and the comments before the latest token.
    gap: std::ops::Range<usize>,
    is_friendly: bool,
    /// The opening of a comment, or a backslash, that the text ended after.
    pub left_open: Option<Span>,
}

impl Lexer {
    pub fn new(text: Arc<str>, base: u32, is_friendly: bool) -> Self {
        Self { text, at: 0, base, at_line_start: true, gap: 0..0, is_friendly, left_open: None }
    }

    pub fn next(&mut self, symbols: &mut Symbols, lines: Lines) -> Token {
        let before = self.at;
        self.skip_space(lines);
        let start = self.at;
        self.gap = before..start;
        let kind = self.scan();
        if kind == Kind::End {
            return Token::end(self.span_from(start));
        }
        let starts_line = std::mem::take(&mut self.at_line_start);
        let token =
            Token::new(kind, symbols.intern(&self.text[start..self.at]), self.span_from(start));
        Token { starts_line, follows_space: start > before, ..token }
    }

    /// The comments before the latest token, with the white space between them.
    pub fn comments(&self) -> Option<&str> {
        let gap = &self.text[self.gap.clone()];
        gap.find('/').map(|first| gap[first..].trim_end())
    }

    /// Passes over text up to and including the next `#` that starts a line, and says whether there was one.
    pub fn skip_to_directive(&mut self) -> bool {
        loop {
            self.skip_space(Lines::Flow);
            let starts_line = std::mem::take(&mut self.at_line_start);
            match self.byte(0) {
                None => return false,
                Some(b'#') if starts_line => {
                    self.at += 1;
                    return true;
                }
                Some(b'"' | b'\'') => _ = self.scan(),
                Some(_) => {
                    self.at += 1;
                    self.skip_while(|byte| !matches!(byte, b'\n' | b'/' | b'"' | b'\''));
                }
            }
        }
    }

    /// Reads the `"path"` or `<path>` of an `#include`, in which a backslash escapes nothing.
    pub fn include_path(&mut self) -> Option<(String, Span)> {
        self.skip_space(Lines::End);
        let start = self.at;
        let closer = match self.byte(0)? {
            b'"' => '"',
            b'<' => '>',
            _ => return None,
        };
        let rest = &self.text[start + 1..];
        let length = rest.find([closer, '\n']).filter(|&end| rest[end..].starts_with(closer))?;
        self.at += length + 2;
        Some((rest[..length].to_owned(), self.span_from(start)))
    }

    /// Goes on from a byte in the middle of a line.
    #[cfg(feature = "hosts")]
    pub fn seek(&mut self, at: usize) {
        (self.at, self.at_line_start) = (at, false);
    }

    pub fn skip_interpreter_line(&mut self) {
        if self.text.starts_with("#!") {
            self.at = self.line_end();
        }
    }

    fn span_from(&self, start: usize) -> Span {
        Span { start: self.base + start as u32, end: self.base + self.at as u32 }
    }

    fn byte(&self, ahead: usize) -> Option<u8> {
        self.text.as_bytes().get(self.at + ahead).copied()
    }

    fn skip_while(&mut self, belongs: impl Fn(u8) -> bool) {
        self.at +=
            self.text.as_bytes()[self.at..].iter().take_while(|&&byte| belongs(byte)).count();
    }

    fn line_end(&self) -> usize {
        self.text[self.at..].find('\n').map_or(self.text.len(), |length| self.at + length)
    }

    fn skip_space(&mut self, lines: Lines) {
        // Only friendly profiles join lines outside a directive, as C does.
        let joins = lines == Lines::EndOrContinue || self.is_friendly;
        loop {
            let start = self.at;
            match &self.text.as_bytes()[start..] {
                [b' ' | b'\t' | 0x0b | 0x0c | 0x1a, ..] => self.at += 1,
                // A no-break space, as web pages leave in pasted code, and the byte-order mark of a joined file.
                [0xc2, 0xa0, ..] => self.at += 2,
                [0xef, 0xbb, 0xbf, ..] => self.at += 3,
                [b'\n', ..] if lines == Lines::Flow => {
                    self.at += 1;
                    self.at_line_start = true;
                }
                [b'\\', rest @ ..] if joins && rest.first().is_none_or(|&next| next == b'\n') => {
                    self.at = self.text.len().min(start + 2);
                    if self.at == self.text.len() {
                        self.left_open = Some(self.span_from(start));
                    }
                }
                [b'/', b'/', ..] => {
                    self.at = self.line_end();
                    // NVIDIA's rule: a backslash never extends the comment, but it does extend a definition.
                    if lines == Lines::EndOrContinue && self.text[..self.at].ends_with('\\') {
                        self.at -= 1;
                    }
                }
                [b'/', b'*', ..] => {
                    self.at += 2;
                    let length = self.text[self.at..].find("*/");
                    if length.is_none() {
                        self.left_open = Some(self.span_from(start));
                    }
                    self.at = length.map_or(self.text.len(), |length| self.at + length + 2);
                }
                _ => return,
            }
        }
    }

    fn scan(&mut self) -> Kind {
        let (kind, length) = match self.text.as_bytes()[self.at..] {
            [] | [b'\n', ..] => return Kind::End,
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
                self.skip_while(is_word_byte);
                return Kind::Word;
            }
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => return self.scan_number(),
            [b'"', ..] => return self.scan_quoted(b'"', Kind::String),
            [b'\'', ..] => return self.scan_quoted(b'\'', Kind::Character),
            [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => (Kind::Punctuation, 3),
            [first, b'=', ..] if b"+-*/%&|^<>=!".contains(&first) => (Kind::Punctuation, 2),
            [first, second, ..] if first == second && b"+-&|^<>:#".contains(&first) => {
                (Kind::Punctuation, 2)
            }
            [first, ..] if b"(),;.{}[]+-*/%&|^<>=!~?:#".contains(&first) => (Kind::Punctuation, 1),
            _ => (Kind::Stray, self.text[self.at..].chars().next().map_or(1, char::len_utf8)),
        };
        self.at += length;
        kind
    }

    /// Unlike C's, a number has at most one point, so that `1.0.xxx` is a swizzle.
    fn scan_number(&mut self) -> Kind {
        self.skip_while(|byte| byte.is_ascii_digit());
        if self.byte(0) == Some(b'.') && !self.at_integer_swizzle() {
            self.at += 1;
            self.skip_while(|byte| byte.is_ascii_digit());
        }
        if let [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] = self.text.as_bytes()[self.at..] {
            self.at += 2;
        }
        self.skip_while(is_word_byte);
        Kind::Number
    }

    /// HLSL's `1.xxx`. `1.x` stays a `fixed` constant.
    fn at_integer_swizzle(&self) -> bool {
        self.is_friendly
            && matches!(self.text.as_bytes()[self.at + 1..], [b'x', b'x', ..] | [b'r', ..])
    }

    fn scan_quoted(&mut self, quote: u8, kind: Kind) -> Kind {
        self.at += 1;
        loop {
            match self.byte(0) {
                None | Some(b'\n') => return Kind::Stray,
                Some(b'\\') if !matches!(self.byte(1), None | Some(b'\n')) => self.at += 2,
                Some(byte) => {
                    self.at += 1;
                    if byte == quote {
                        return kind;
                    }
                }
            }
        }
    }
}

pub(crate) fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}
