//! The call that is open at a place.

use super::cursor::Cursor;
use super::symbol::{Symbol, SymbolKind};
use crate::sema::library::LibraryFunction;
use crate::sema::{Meaning, Type};
use crate::session::declare;
use crate::syntax::{Token, TokenKind};

impl Cursor<'_> {
    /// Of the innermost open call of something known: its overloads, and the commas so far.
    pub(super) fn call(&self) -> Option<(Vec<Symbol>, usize)> {
        let mut tokens = Token::scan(&self.text[..self.at]);
        tokens.retain(|token| token.kind != TokenKind::Comment);
        let (mut depth, mut commas) = (0, 0);
        for (index, token) in tokens.iter().enumerate().rev() {
            depth -= token.nesting();
            match token.text {
                ";" | "{" | "}" => break,
                "," if depth == 0 => commas += 1,
                "(" if depth < 0 => {
                    let overloads = self.overloads(&tokens[..index]);
                    if !overloads.is_empty() {
                        return Some((
                            overloads.into_iter().map(with_parameters).collect(),
                            commas,
                        ));
                    }
                }
                _ => {}
            }
            if depth < 0 {
                (depth, commas) = (0, 0);
            }
        }
        None
    }

    /// What the name at the end of `tokens` can call.
    fn overloads(&self, tokens: &[Token]) -> Vec<Symbol> {
        let (Some((name, before)), reading) = (tokens.split_last(), self.reading) else {
            return Vec::new();
        };
        let name = name.text;
        if let Some(mut members) = self.members(before, name) {
            members.retain(|it| it.name == name && it.kind == SymbolKind::Function);
            return members;
        }
        let takes_arguments = |it: &Symbol| it.declaration.starts_with(&format!("#define {name}("));
        let own = reading.module.overloads(name).iter();
        let mut all: Vec<_> = own.map(|&id| reading.symbol(name, &Meaning::Function(id))).collect();
        all.extend(reading.macro_symbol(name).filter(takes_arguments));
        if let Some(Type::Struct(layout)) = reading.module.global_type(name) {
            let fields: Vec<_> = layout.fields.iter().map(|it| declare(&it.name, &it.ty)).collect();
            all.push(Symbol::new(name, SymbolKind::Type, format!("{name}({})", fields.join(", "))));
        }
        if let Some(function) = LibraryFunction::find(name).filter(|_| all.is_empty()) {
            let description = function.description();
            all.extend(function.synopsis().into_iter().map(|declaration| Symbol {
                description: description.clone(),
                ..Symbol::new(name, SymbolKind::Function, declaration)
            }));
        }
        all
    }
}

/// Makes a member of each part of the list in the declaration's first parentheses.
fn with_parameters(mut callee: Symbol) -> Symbol {
    let list = callee.declaration.split(['(', ')']).nth(1).unwrap_or_default();
    let parameter = |declaration: &str| {
        let mut names = Token::scan(declaration).into_iter().filter(|it| it.may_be_name());
        let name = names.next_back().map_or(declaration, |token| token.text);
        Symbol::new(name, SymbolKind::Variable, declaration.to_owned())
    };
    callee.members =
        list.split(',').map(str::trim).filter(|it| !it.is_empty()).map(parameter).collect();
    callee
}
