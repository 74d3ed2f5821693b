//! Cg's tokens as they are written, for tools and for the readers of files that hold Cg among other text.

use super::lexer::{Lexer, Lines};
use super::token::{Kind, Symbols};

/// A token as it stands in a text.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lexeme<'a> {
    pub text: &'a str,
    /// The offset of its first byte.
    pub at: usize,
    pub starts_line: bool,
}

impl Lexeme<'_> {
    pub fn end(&self) -> usize {
        self.at + self.text.len()
    }
}

/// The tokens of a text, without its comments. Directives are not obeyed.
pub(crate) struct Scanner<'a> {
    text: &'a str,
    lexer: Lexer,
    symbols: Symbols,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, lexer: Lexer::new(text.into(), 0, true), symbols: Symbols::default() }
    }

    /// Goes on from a byte of the text, which starts a character.
    #[cfg(feature = "hosts")]
    pub fn seek(&mut self, at: usize) {
        self.lexer.seek(at);
    }
}

impl<'a> Iterator for Scanner<'a> {
    type Item = Lexeme<'a>;

    fn next(&mut self) -> Option<Lexeme<'a>> {
        let token = self.lexer.next(&mut self.symbols, Lines::Flow);
        let (at, end) = (token.span.start as usize, token.span.end as usize);
        let starts_line = token.starts_line;
        (token.kind != Kind::End).then(|| Lexeme { text: &self.text[at..end], at, starts_line })
    }
}
