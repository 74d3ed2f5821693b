//! Lines that start with `#`.

use std::sync::Arc;

use super::{LEAST_CHARGE, Macro, Preprocessor};
use crate::source::{Diagnostic, FileId, Span};
use crate::syntax::lexer::Lines;
use crate::syntax::token::{Kind, Token};

pub(crate) const DIRECTIVES: [&str; 13] = [
    "define", "undef", "include", "if", "ifdef", "ifndef", "elif", "else", "endif", "line",
    "pragma", "error", "warning",
];

impl Preprocessor<'_> {
    /// Obeys the directive whose `#` was just read, and passes over any text that it turns off.
    pub(super) fn directive(&mut self, hash: Span) {
        let word = self.lex(Lines::End);
        let name = self.reader.symbols.name(word.symbol).clone();
        let span = self.sources.join(hash, word.span);
        let outcome = match &*name {
            "" => Ok(()),
            "define" => self.define(span),
            "undef" => self.undefine(span),
            "include" => return self.include(span).unwrap_or_else(|error| self.give_up(error)),
            "if" | "ifdef" | "ifndef" => {
                let holds = self.test(&name, span);
                self.conditionals.push((span, holds));
                return if holds {
                } else {
                    self.skip_branches()
                };
            }
            "elif" | "else" => {
                if self.conditionals.is_empty() {
                    return self
                        .give_up(Diagnostic::error(span, format!("`#{name}` has no `#if`")));
                }
                return self.skip_branches();
            }
            "endif" => {
                self.rest_of_line(Lines::End);
                self.conditionals
                    .pop()
                    .map(drop)
                    .ok_or_else(|| Diagnostic::warning(span, "`#endif` has no `#if`"))
            }
            "pragma" => return self.pragma(),
            "error" | "warning" => {
                let line = self.rest_of_line(Lines::EndOrContinue);
                let report =
                    if &*name == "error" { Diagnostic::error } else { Diagnostic::warning };
                Err(report(span, format!("#{name} {}", self.reader.symbols.spell(&line))))
            }
            "line" => {
                let line = self.rest_of_line(Lines::End);
                return line.first().map_or((), |&number| self.renumber(number));
            }
            _ if word.kind == Kind::Number => {
                self.rest_of_line(Lines::End);
                return self.renumber(word);
            }
            _ => {
                self.rest_of_line(Lines::End);
                Err(Diagnostic::error(span, format!("unknown directive `#{name}`"))
                    .suggesting(&name, DIRECTIVES))
            }
        };
        outcome.unwrap_or_else(|diagnostic| self.report(diagnostic));
    }

    fn rest_of_line(&mut self, lines: Lines) -> Vec<Token> {
        std::iter::repeat_with(|| self.lex(lines))
            .take_while(|token| token.kind != Kind::End)
            .collect()
    }

    fn macro_name(line: &[Token], directive: Span) -> Result<Token, Diagnostic> {
        match line.first() {
            Some(&name) if name.kind == Kind::Word => Ok(name),
            other => Err(Diagnostic::error(
                other.map_or(directive, |token| token.span),
                "expected the name of a macro",
            )),
        }
    }

    fn define(&mut self, directive: Span) -> Result<(), Diagnostic> {
        let line = self.rest_of_line(Lines::EndOrContinue);
        let name = Self::macro_name(&line, directive)?;
        let definition =
            Macro::new(name, &line[1..], &self.reader.symbols, self.reader.is_friendly)?;
        self.set_macro(name, Some(Arc::new(definition)));
        Ok(())
    }

    fn set_macro(&mut self, name: Token, definition: Option<Arc<Macro>>) {
        let earlier = self.reader.macros.replace(name.symbol, definition.clone());
        if earlier.is_some_and(|earlier| definition.is_none_or(|it| it.text != earlier.text)) {
            let (name, span) = (self.reader.symbols.name(name.symbol).clone(), name.span);
            self.reader.changed_macros.push(crate::syntax::ast::Ident { name, span });
        }
    }

    fn undefine(&mut self, directive: Span) -> Result<(), Diagnostic> {
        let line = self.rest_of_line(Lines::End);
        self.set_macro(Self::macro_name(&line, directive)?, None);
        line.get(1)
            .map_or(Ok(()), |extra| Err(Diagnostic::error(extra.span, "`#undef` takes one name")))
    }

    fn include(&mut self, directive: Span) -> Result<(), Diagnostic> {
        let Some(open) = self.open.last_mut() else { return Ok(()) };
        let includer = open.file;
        let (path, span) = (open.lexer.include_path()).ok_or_else(|| {
            Diagnostic::error(directive, "expected \"file\" or <file> after `#include`")
        })?;
        self.rest_of_line(Lines::End);
        match self.resolve(includer, &path) {
            Ok(file) => self.enter((file, 0..self.sources.text(file).len()), span),
            Err(cause) => {
                let message = format!("cannot include `{path}`: {cause}");
                if self.reader.is_friendly || self.reader.resolver.is_none() {
                    return Err(Diagnostic::error(span, message));
                }
                let note = "it is left out, as NVIDIA's runtime leaves it out";
                self.report(Diagnostic::warning(span, message).with_note(note));
                self.bytes_left = self.bytes_left.saturating_sub(LEAST_CHARGE);
                if self.bytes_left == 0 {
                    return Err(Diagnostic::error(span, "too many includes are missing"));
                }
            }
        }
        Ok(())
    }

    fn resolve(&mut self, includer: FileId, path: &str) -> Result<FileId, String> {
        let key = (includer, path.to_owned());
        if let Some(&file) = self.resolved.get(&key) {
            return Ok(file);
        }
        let resolver = self.reader.resolver.as_ref().ok_or("the host allows no includes")?;
        let include = resolver.resolve(path, self.sources.name(includer))?;
        let file = self.sources.add_once(include.name, &include.text);
        self.resolved.insert(key, file);
        Ok(file)
    }

    fn pragma(&mut self) {
        let line = self.rest_of_line(Lines::EndOrContinue);
        let text = self.reader.symbols.spell(&line);
        if let ("once", Some(open)) = (&*text, self.open.last()) {
            self.once.insert(open.file);
            return;
        }
        self.output.pragmas.push((self.output.tokens.len(), text));
    }

    /// `#line` changes `__LINE__` only: messages always name the line that an editor shows.
    fn renumber(&mut self, number: Token) {
        let wanted = self.text(number).parse::<u32>();
        if let (Ok(wanted), Some((_, line)), Some(open)) =
            (wanted, self.sources.line(number.span), self.open.last_mut())
        {
            open.line_shift = i64::from(wanted) - i64::from(line) - 1;
        }
    }

    /// Whether the condition on the rest of the line holds. One that is wrong does not.
    fn test(&mut self, directive: &str, span: Span) -> bool {
        let line = self.rest_of_line(Lines::End);
        let outcome = match directive {
            "if" | "elif" => self.evaluate(line, span),
            _ => Self::macro_name(&line, span)
                .map(|name| self.is_defined(name) == (directive == "ifdef")),
        };
        outcome.unwrap_or_else(|diagnostic| {
            self.report(diagnostic);
            false
        })
    }

    /// Passes over text up to the branch of the innermost conditional that is to be taken, or its `#endif`.
    fn skip_branches(&mut self) {
        let mut depth = 0_usize;
        while self.open.last_mut().is_some_and(|open| open.lexer.skip_to_directive()) {
            let word = self.lex(Lines::End);
            let may_take = depth == 0 && self.conditionals.last().is_some_and(|&(_, taken)| !taken);
            let takes = match self.text(word) {
                "if" | "ifdef" | "ifndef" => {
                    depth += 1;
                    false
                }
                "endif" if depth > 0 => {
                    depth -= 1;
                    false
                }
                "endif" => {
                    self.rest_of_line(Lines::End);
                    self.conditionals.pop();
                    return;
                }
                "else" if may_take => {
                    self.rest_of_line(Lines::End);
                    true
                }
                "elif" if may_take => self.test("elif", word.span),
                _ => false,
            };
            if let (true, Some((_, taken))) = (takes, self.conditionals.last_mut()) {
                *taken = true;
                return;
            }
        }
    }
}
