//! What a file declares, and where a symbol is named.

use super::symbol::{Symbol, SymbolKind};
use crate::engine::program::Reading;
use crate::error::Location;
use crate::sema::Meaning;
use crate::source::Span;
use crate::syntax::Token;
use crate::syntax::ast::{Declaration, Ident, Item, Member, Technique, TypeKind};

impl Reading {
    pub(super) fn outline(&self, file: &str) -> Vec<Symbol> {
        let is_in_file = |span| self.sources.line(span).is_some_and(|(name, _)| name == file);
        let mut all = Vec::new();
        for item in &self.unit.items {
            match item {
                Item::Declaration(it) if is_in_file(it.span) => all.extend(self.declared(it)),
                Item::Function(it) if is_in_file(it.span) => {
                    all.extend(self.named(&it.name, it.span))
                }
                Item::UniformBlock(block) if is_in_file(block.span) => {
                    all.extend(block.fields.iter().flat_map(|it| self.declared(it)));
                }
                Item::Technique(it) if is_in_file(it.span) => all.extend(self.technique(it)),
                _ => {}
            }
        }
        all.extend(self.reader.macros().filter_map(|(name, _)| self.macro_symbol(name)));
        all.retain(|symbol| symbol.location.as_ref().is_some_and(|place| place.file == file));
        all
    }

    /// The symbol of a name in its declaration, which covers `extent`.
    fn named(&self, name: &Ident, extent: Span) -> Option<Symbol> {
        let symbol = self.symbol(&name.name, self.meaning_at(self.sources.written(name.span))?);
        let [location, extent] = [name.span, extent].map(|it| Location::of(&self.sources, it));
        Some(Symbol { location, extent, ..symbol })
    }

    fn declared(&self, Declaration { ty, declarators, span }: &Declaration) -> Vec<Symbol> {
        let mut all = Vec::new();
        if let TypeKind::Struct(layout) = &ty.kind
            && let Some(symbol) = layout.name.as_ref().and_then(|it| self.named(it, layout.span))
        {
            let members = layout.members.iter().flat_map(|member| match member {
                Member::Fields(fields) => self.declared(fields),
                Member::Method(it) => self.named(&it.name, it.span).into_iter().collect(),
            });
            all.push(Symbol { members: members.collect(), ..symbol });
        }
        all.extend(declarators.iter().filter_map(|it| self.named(&it.name, *span)));
        all
    }

    fn technique(&self, technique: &Technique) -> Option<Symbol> {
        let symbol = |word: &str, name: &Ident| Symbol {
            location: Location::of(&self.sources, name.span),
            ..Symbol::new(&name.name, SymbolKind::Technique, format!("{word} {}", name.name))
        };
        let passes = technique.passes.iter().filter_map(|pass| pass.name.as_ref());
        Some(Symbol {
            extent: Location::of(&self.sources, technique.span),
            members: passes.map(|name| symbol("pass", name)).collect(),
            ..symbol("technique", technique.name.as_ref()?)
        })
    }

    pub(super) fn references(&self, symbol: &Symbol) -> Vec<Location> {
        if symbol.kind == SymbolKind::Macro {
            return self.spellings(&symbol.name);
        }
        let locate = |span| Location::of(&self.sources, self.sources.written(span));
        let is_same = |meaning: &Meaning| match meaning {
            Meaning::Swizzle(_) => false,
            _ => locate(self.declaration_of(meaning)) == symbol.location,
        };
        let spelled =
            self.mentions.iter().filter(|it| self.sources.snippet(it.span) == symbol.name);
        spelled.filter(|it| is_same(&it.meaning)).filter_map(|it| locate(it.span)).collect()
    }

    /// Every token with this spelling. A macro has no scope, so that is every use of one.
    fn spellings(&self, word: &str) -> Vec<Location> {
        let mut all = Vec::new();
        for (name, text) in self.sources.files().filter(|(_, text)| text.contains(word)) {
            let extent = self.sources.find(name).and_then(|file| self.sources.extent(file));
            let base = extent.unwrap_or_default().start;
            let spans = (Token::scan(text).into_iter().filter(|token| token.text == word))
                .map(|it| Span { start: base + it.start as u32, end: base + it.end() as u32 });
            all.extend(spans.filter_map(|span| Location::of(&self.sources, span)));
        }
        all
    }
}
