//! A place in one reading, and the word that stands there.

use super::glossary;
use super::symbol::Symbol;
use crate::engine::program::Reading;
use crate::sema::Meaning;
use crate::source::Span;
use crate::syntax::{Token, TokenKind, is_word_byte};

pub(super) struct Cursor<'a> {
    pub reading: &'a Reading,
    /// The whole file.
    pub text: &'a str,
    /// The offset of the file among the sources.
    pub base: u32,
    /// The place, as a byte of the file.
    pub at: usize,
}

impl<'a> Cursor<'a> {
    /// A column past the end of its line, or a line past the end of the file, means that end.
    pub fn new(reading: &'a Reading, file: &str, (line, column): (u32, u32)) -> Option<Self> {
        let file = reading.sources.find(file)?;
        let (text, base) = (&**reading.sources.text(file), reading.sources.extent(file)?.start);
        let above = text.split_inclusive('\n').take(line.saturating_sub(1) as usize);
        let line_start: usize = above.map(str::len).sum();
        let left = text[line_start..].chars().take_while(|&c| c != '\n');
        let width: usize = left.take(column.saturating_sub(1) as usize).map(char::len_utf8).sum();
        Some(Self { reading, text, base, at: line_start + width })
    }

    pub fn distance_to_a_mention(&self) -> u32 {
        let here = self.base + self.at as u32;
        let distances = self.reading.mentions.iter().map(|it| it.span.start.abs_diff(here));
        distances.min().unwrap_or(u32::MAX)
    }

    pub fn span(&self, token: Token) -> Span {
        Span { start: self.base + token.start as u32, end: self.base + token.end() as u32 }
    }

    /// The tokens before the word at the cursor, without comments, and that word, which may be empty.
    /// A comment, a string or a number has no word.
    pub fn context(&self) -> Option<(Vec<Token<'a>>, Token<'a>)> {
        let rest = self.text[self.at..].bytes().take_while(|&byte| is_word_byte(byte)).count();
        let typed = &self.text[..self.at + rest];
        // A letter more shows what the cursor is in, even where nothing has been typed yet.
        let probe = format!("{typed}_");
        let last = *Token::scan(&probe).last()?;
        if !matches!(last.kind, TokenKind::Name | TokenKind::Directive) {
            return None;
        }
        let mut before = Token::scan(&typed[..last.start]);
        before.retain(|token| token.kind != TokenKind::Comment);
        Some((before, Token { kind: last.kind, text: &typed[last.start..], start: last.start }))
    }

    pub fn symbol(&self) -> Option<Symbol> {
        let (before, word) = self.context()?;
        let (reading, name) = (self.reading, word.text);
        if let Some(meaning) = reading.meaning_at(self.span(word)) {
            return Some(reading.symbol(name, meaning));
        }
        // The checker has not seen this word: it is a macro, or its statement is broken or turned off.
        if let Some(members) = self.members(&before, name) {
            return members.into_iter().find(|member| member.name == name);
        }
        let local = || {
            let (_, ty, declared) = self.locals(&before).into_iter().rfind(|it| *it.0 == *name)?;
            Some(reading.symbol(name, &Meaning::Variable(ty, declared)))
        };
        (reading.macro_symbol(name))
            .or_else(local)
            .or_else(|| {
                reading.globals().rfind(|it| it.0 == name).map(|it| reading.symbol(name, &it.1))
            })
            .or_else(|| Symbol::of_library(name, reading.options.profile))
            .or_else(|| glossary::look_up(name, reading.options.profile))
    }
}
