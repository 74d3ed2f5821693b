//! Tokens, and the table of their spellings.

use rustc_hash::FxHashMap;

use super::ast::Name;
use crate::source::Span;

/// A spelling in [`Symbols`]. The default is the empty one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Symbol(u32);

impl Symbol {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A name or a keyword.
    Word,
    Number,
    String,
    Character,
    Punctuation,
    /// A character that Cg has no use for, or a quote that its line does not close. Only the parser minds it.
    Stray,
    /// The end of the text, of a directive's line or of a macro's argument.
    End,
    /// Marks where the expansion of the macro that the symbol names is over.
    EndOfMacro,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub symbol: Symbol,
    pub span: Span,
    pub starts_line: bool,
    pub follows_space: bool,
    /// It named a macro inside that macro's own expansion, and so never expands.
    pub is_inert: bool,
}

impl Token {
    pub fn new(kind: Kind, symbol: Symbol, span: Span) -> Self {
        Self { kind, symbol, span, starts_line: false, follows_space: false, is_inert: false }
    }

    pub fn end(span: Span) -> Self {
        Self::new(Kind::End, Symbol::default(), span)
    }
}

/// Every spelling met so far, each stored once.
#[derive(Clone, Debug)]
pub(super) struct Symbols {
    spellings: Vec<Name>,
    by_spelling: FxHashMap<Name, Symbol>,
}

impl Default for Symbols {
    fn default() -> Self {
        Self { spellings: vec![Name::default()], by_spelling: FxHashMap::default() }
    }
}

impl Symbols {
    pub fn intern(&mut self, spelling: &str) -> Symbol {
        if let Some(&symbol) = self.by_spelling.get(spelling) {
            return symbol;
        }
        let (symbol, name) = (Symbol(self.spellings.len() as u32), Name::from(spelling));
        self.spellings.push(name.clone());
        self.by_spelling.insert(name, symbol);
        symbol
    }

    pub fn find(&self, spelling: &str) -> Option<Symbol> {
        self.by_spelling.get(spelling).copied()
    }

    pub fn name(&self, symbol: Symbol) -> &Name {
        &self.spellings[symbol.index()]
    }

    pub fn text(&self, token: Token) -> &str {
        self.name(token.symbol)
    }

    /// The tokens as text, with one space wherever they had any.
    pub fn spell(&self, tokens: &[Token]) -> String {
        let mut text = String::new();
        for &token in tokens {
            if token.follows_space && !text.is_empty() {
                text.push(' ');
            }
            text.push_str(self.text(token));
        }
        text
    }
}

/// A value for each symbol; the default for those never set.
#[derive(Clone, Debug, Default)]
pub(super) struct BySymbol<T>(Vec<T>);

impl<T: Default> BySymbol<T> {
    pub fn get(&self, symbol: Symbol) -> Option<&T> {
        self.0.get(symbol.index())
    }

    pub fn replace(&mut self, symbol: Symbol, value: T) -> T {
        if self.0.len() <= symbol.index() {
            self.0.resize_with(symbol.index() + 1, T::default);
        }
        std::mem::replace(&mut self.0[symbol.index()], value)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Symbol, &T)> {
        (0..).map(Symbol).zip(&self.0)
    }
}
