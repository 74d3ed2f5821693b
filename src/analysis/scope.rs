//! The locals that are in scope at a place, and the type of the operand that ends there.
//!
//! Scopes come from the brackets of the text, so they are right while a function is half typed.

use rustc_hash::FxHashMap;

use super::cursor::Cursor;
use crate::sema::{Meaning, Name, Type};
use crate::source::{Sources, Span};
use crate::syntax::{Token, TokenKind};

/// A name, its type and its declaration.
pub(super) type Local = (Name, Type, Span);

impl Cursor<'_> {
    /// The variables that are in scope after `tokens`, the innermost last, besides the module's globals.
    pub(super) fn locals(&self, tokens: &[Token]) -> Vec<Local> {
        let (tokens, checked) = (self.without_directives(tokens), self.checked_declarations());
        // Parameters and a `for`'s counter come before the brace of their scope.
        let (mut locals, mut scopes, mut heading) = (Vec::<Local>::new(), Vec::new(), None);
        let (mut parentheses, mut listed) = (0_usize, None);
        for (index, &token) in tokens.iter().enumerate() {
            match token.text {
                "(" => {
                    heading.get_or_insert(locals.len());
                    parentheses += 1;
                }
                ")" => parentheses = parentheses.saturating_sub(1),
                "{" => scopes.push(heading.take().unwrap_or(locals.len())),
                "}" => locals.truncate(scopes.pop().unwrap_or(locals.len())),
                ";" if parentheses == 0 => locals.truncate(heading.take().unwrap_or(locals.len())),
                _ => {}
            }
            if matches!(token.text, "{" | "}") {
                (parentheses, heading) = (0, None);
            }
            if matches!(token.text, ";" | "{" | "}") {
                listed = None;
            }
            if index == 0 || !token.may_be_name() {
                continue;
            }
            let (span, rest) = (self.span(token), &tokens[index + 1..]);
            let written = match (tokens[index - 1].text, &listed) {
                (",", Some((ty, depth))) if parentheses == *depth => Some(Type::clone(ty)),
                (word, _) => self.type_named(word),
            };
            let goes_on = |next: &Token| next.text == "(" || next.may_be_name();
            let written = written.filter(|_| !rest.first().is_some_and(goes_on));
            if let Some(ty) = &written {
                listed = Some((ty.clone(), parentheses));
            }
            let is_array = rest.first().is_some_and(|next| next.text == "[");
            let guess = written.map(|ty| if is_array { Type::Array(ty.into(), None) } else { ty });
            if let Some(ty) = checked.get(&span).map(|&ty| ty.clone()).or(guess) {
                locals.push((token.text.into(), ty, span));
            }
        }
        let globals = &self.reading.module.globals;
        locals.retain(|local| globals.iter().all(|global| global.span != local.2));
        locals
    }

    /// The types of the variables and fields that the checker has seen declared.
    fn checked_declarations(&self) -> FxHashMap<Span, &Type> {
        let declared = self.reading.mentions.iter().filter_map(|it| match &it.meaning {
            Meaning::Variable(ty, span) | Meaning::Field(ty, span) if *span == it.span => {
                Some((it.span, ty))
            }
            _ => None,
        });
        declared.collect()
    }

    fn without_directives<'t>(&self, tokens: &[Token<'t>]) -> Vec<Token<'t>> {
        let mut resumes = 0;
        let is_code = |token: &&Token| {
            if token.kind == TokenKind::Directive {
                let rest = &self.text[token.start..];
                let mut ends = rest.match_indices('\n').map(|(end, _)| end);
                let end = ends.find(|&end| !rest[..end].ends_with('\\')).unwrap_or(rest.len());
                resumes = token.start + end;
            }
            token.start >= resumes
        };
        tokens.iter().filter(is_code).copied().collect()
    }

    fn type_named(&self, word: &str) -> Option<Type> {
        Type::named(word).or_else(|| self.reading.module.global_type(word).cloned())
    }

    /// The type of the name or bracket, with the calls, indices and fields after it, that ends `tokens`.
    pub(super) fn type_of_operand(&self, tokens: &[Token]) -> Option<Type> {
        let (mut first, mut depth, mut next) = (tokens.len(), 0, ".");
        for token in tokens.iter().rev() {
            let goes_on = match next {
                _ if depth < 0 => !matches!(token.text, ";" | "{" | "}"),
                "." | "[" => token.may_be_name() || matches!(token.text, ")" | "]"),
                "(" => token.may_be_name(),
                _ => token.text == ".",
            };
            if !goes_on {
                break;
            }
            (first, depth, next) = (first - 1, depth + token.nesting(), token.text);
        }
        let operand = &self.text[tokens.get(first)?.start..tokens.last()?.end()];
        let mut sources = Sources::clone(&self.reading.sources);
        let file = sources.add("<operand>", operand);
        let value =
            self.reading.reader.clone().parse_expression(&mut sources, file, &mut Vec::new())?;
        let locals: Vec<_> =
            self.locals(&tokens[..first]).into_iter().map(|(name, ty, _)| (name, ty)).collect();
        self.reading.module.type_of(&value, &locals, self.reading.options)
    }
}
