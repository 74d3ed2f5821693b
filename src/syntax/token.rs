//! Tokens, and the table of their spellings.

use super::ast::Name;
use crate::source::{SharedMap, SharedVec, Span};

/// A spelling in [`Symbols`]. The default is the empty one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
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
    spellings: SharedVec<Name>,
    by_spelling: SharedMap<Name, Symbol>,
}

impl Default for Symbols {
    fn default() -> Self {
        Self {
            spellings: [Name::default()].into_iter().collect(),
            by_spelling: SharedMap::default(),
        }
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
pub(super) struct BySymbol<T>(SharedMap<Symbol, T>);

impl<T: Clone + Default> BySymbol<T> {
    pub fn get(&self, symbol: Symbol) -> Option<&T> {
        self.0.get(&symbol)
    }

    pub fn replace(&mut self, symbol: Symbol, value: T) -> T {
        self.0.insert(symbol, value).unwrap_or_default()
    }

    /// In the order in which the symbols were first met.
    pub fn iter(&self) -> impl Iterator<Item = (Symbol, &T)> {
        let mut all: Vec<_> = self.0.iter().map(|(&symbol, value)| (symbol, value)).collect();
        all.sort_unstable_by_key(|&(symbol, _)| symbol);
        all.into_iter()
    }
}
