//! The lexer's tokens as a tool sees them: as they are written, with comments, before preprocessing.

use super::builtin::builtin_type;
use super::hlsl::hlsl_type;
use super::lexer::is_word_byte;
use super::parse::is_reserved;
use super::scanner::{Lexeme, Scanner};

/// A word, a literal, a comment or a mark of Cg text, for colouring it or finding a place in it.
///
/// ```
/// use cgvm::{Token, TokenKind};
///
/// let tokens = Token::scan("half2 uv = 1.0.xx; // half typed (");
/// assert_eq!((tokens[0].kind, tokens[3].text), (TokenKind::Type, "1.0"));
/// assert_eq!(tokens.last().unwrap().kind, TokenKind::Comment);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Token<'a> {
    /// What it is.
    pub kind: TokenKind,
    /// Its spelling.
    pub text: &'a str,
    /// The byte of the text that it starts at.
    pub start: usize,
}

/// What a [`Token`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TokenKind {
    /// A word that the language gives no meaning.
    Name,
    /// A reserved word that names no type.
    Keyword,
    /// The name of a built-in type. A program may declare most of them anew.
    Type,
    /// A number, with any suffix.
    Number,
    /// A string or a character, with its quotes. One that is not closed ends with its line.
    Text,
    /// All the comments between two other tokens.
    Comment,
    /// A `#` that starts a line, and the word after it.
    Directive,
    /// An operator, a bracket, or a character that Cg has no use for.
    Mark,
}

impl<'a> Token<'a> {
    /// Everything in `text` but white space. Any text will do, however wrong or unfinished.
    pub fn scan(text: &'a str) -> Vec<Self> {
        let (mut tokens, mut done) = (Vec::<Self>::new(), 0);
        let end = Lexeme { text: "", at: text.len(), starts_line: false };
        for lexeme in Scanner::new(text).chain([end]) {
            let gap = &text[done..lexeme.at];
            if let Some(first) = gap.find('/') {
                let text = gap[first..].trim_end();
                tokens.push(Self { kind: TokenKind::Comment, text, start: done + first });
            }
            done = lexeme.end();
            let hash =
                tokens.last_mut().filter(|it| it.kind == TokenKind::Directive && it.text == "#");
            let kind = match (lexeme.text.as_bytes(), hash) {
                ([], _) => break,
                ([b'0'..=b'9', ..] | [b'.', _, ..], _) => TokenKind::Number,
                (&[first, ..], Some(hash)) if is_word_byte(first) && !lexeme.starts_line => {
                    hash.text = &text[hash.start..done];
                    continue;
                }
                (&[first, ..], _) if is_word_byte(first) => kind_of_word(lexeme.text),
                ([b'"' | b'\'', ..], _) => TokenKind::Text,
                (b"#", _) if lexeme.starts_line => TokenKind::Directive,
                _ => TokenKind::Mark,
            };
            tokens.push(Self { kind, text: lexeme.text, start: lexeme.at });
        }
        tokens
    }

    /// 1 for an opening bracket of any kind, -1 for a closing one, and otherwise 0.
    pub fn nesting(self) -> isize {
        match self.text {
            "(" | "[" | "{" => 1,
            ")" | "]" | "}" => -1,
            _ => 0,
        }
    }

    pub(crate) fn end(self) -> usize {
        self.start + self.text.len()
    }

    /// Whether a declaration could give it a meaning.
    pub(crate) fn may_be_name(self) -> bool {
        matches!(self.kind, TokenKind::Name | TokenKind::Type)
    }
}

fn kind_of_word(word: &str) -> TokenKind {
    if builtin_type(word, true).or_else(|| hlsl_type(word)).is_some() {
        TokenKind::Type
    } else if is_reserved(word, true) {
        TokenKind::Keyword
    } else {
        TokenKind::Name
    }
}

#[test]
fn half_typed_text_splits_into_tokens() {
    let tokens = Token::scan("# if é.5e-3h+=v.x \"a\\\"(\" /* a */ // b\n'( /* ) ");
    let texts: Vec<_> = tokens.iter().map(|it| it.text).collect();
    let wanted = ["# if", "é", ".5e-3h", "+=", "v", ".", "x", r#""a\"(""#, "/* a */ // b"];
    assert_eq!(texts, [&wanted[..], &["'( /* ) "]].concat());
}
