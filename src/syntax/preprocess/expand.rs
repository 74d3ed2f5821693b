//! Macros: their definitions, arguments and expansion.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{MAX_EXPANSION, Preprocessor};
use crate::source::{Diagnostic, Span};
use crate::syntax::MAX_DEPTH;
use crate::syntax::lexer::{Lexer, Lines};
use crate::syntax::token::{Kind, Symbols, Token};

/// The version of NVIDIA's compiler whose language this is.
const CGC_VERSION: &str = "30113";
/// A long token counts as several, so that repeating one cannot take unbounded time or memory.
const BYTES_PER_CHARGE: usize = 16;

#[derive(Debug)]
pub(in crate::syntax) struct Macro {
    pub name: Span,
    /// The name, the parameters and the body.
    pub text: String,
    /// `None` for a macro that has no parentheses.
    parameter_count: Option<usize>,
    /// The last parameter is `...`.
    is_variadic: bool,
    /// Each token, with the parameter that it names.
    body: Vec<(Token, Option<usize>)>,
}

impl Macro {
    /// The macro that the tokens after the name in a `#define` describe.
    pub(super) fn new(
        name: Token,
        line: &[Token],
        symbols: &Symbols,
        allows_variadic: bool,
    ) -> Result<Self, Diagnostic> {
        let text = |at: usize| line.get(at).map_or("", |&token| symbols.text(token));
        let wrong = |at: usize, message: &str| {
            Diagnostic::error(line.get(at).unwrap_or(&name).span, message)
        };
        let has_parameters = text(0) == "(" && !line[0].follows_space;
        let (mut parameters, mut count, mut is_variadic, mut at) =
            (FxHashMap::default(), 0, false, 0);
        if has_parameters && text(1) == ")" {
            at = 2;
        } else if has_parameters {
            while text(at) != ")" {
                if at > 0 && (text(at) != "," || is_variadic) {
                    return Err(wrong(at, "expected `,` or `)` among the macro's parameters"));
                }
                is_variadic = (1..=3).all(|ahead| text(at + ahead) == ".");
                if is_variadic && !allows_variadic {
                    return Err(wrong(at + 1, "only the `vm` profile has variadic macros"));
                } else if !is_variadic
                    && line.get(at + 1).is_none_or(|token| token.kind != Kind::Word)
                {
                    return Err(wrong(at + 1, "expected the name of a parameter"));
                }
                parameters
                    .entry(if is_variadic { "__VA_ARGS__" } else { text(at + 1) })
                    .or_insert(count);
                count += 1;
                at += if is_variadic { 4 } else { 2 };
            }
            at += 1;
        }
        let body = line[at..]
            .iter()
            .map(|&token| (token, parameters.get(symbols.text(token)).copied()))
            .collect();
        let text = symbols.spell(&[&[name], line].concat());
        Ok(Self {
            text,
            name: name.span,
            parameter_count: has_parameters.then_some(count),
            is_variadic,
            body,
        })
    }
}

impl Preprocessor<'_> {
    fn definition(&self, name: Token) -> Option<&Arc<Macro>> {
        self.reader.macros.get(name.symbol)?.as_ref()
    }

    pub(super) fn is_defined(&self, name: Token) -> bool {
        self.definition(name).is_some() || self.text(name) == "__CGC__"
    }

    /// Makes `tokens` the next to be read, followed by an end.
    pub(super) fn push_enclosed(&mut self, tokens: &[Token], end: Span) {
        self.pending.push(Token::end(end));
        self.pending.extend(tokens.iter().rev());
    }

    pub(super) fn next_unexpanded(&mut self, obeys_directives: bool) -> Token {
        while let Some(mut token) = self.pending.pop() {
            if token.kind != Kind::EndOfMacro {
                token.is_inert |= self.is_expanding.get(token.symbol) == Some(&true);
                return token;
            }
            self.is_expanding.replace(token.symbol, false);
        }
        self.next_from_files(obeys_directives)
    }

    pub(super) fn next_expanded(&mut self) -> Token {
        loop {
            let token = self.next_unexpanded(true);
            if token.kind != Kind::Word || token.is_inert {
                return token;
            }
            let Some(definition) = self.definition(token).cloned() else {
                return self.predefined(token);
            };
            if definition.parameter_count.is_some() {
                let next = self.next_unexpanded(true);
                if self.text(next) != "(" {
                    self.pending.push(next);
                    return token;
                }
            }
            if let Err(error) = self.expand(token, &definition) {
                self.give_up(error);
            }
        }
    }

    fn predefined(&mut self, token: Token) -> Token {
        let (kind, text) = match self.text(token) {
            "__CGC__" => (Kind::Number, CGC_VERSION.to_owned()),
            "__LINE__" => {
                let line = self.sources.line(token.span).map_or(0, |(_, line)| i64::from(line));
                (
                    Kind::Number,
                    (line + self.open.last().map_or(0, |open| open.line_shift)).max(0).to_string(),
                )
            }
            "__FILE__" => {
                (Kind::String, quoted(self.sources.line(token.span).map_or("", |(file, _)| file)))
            }
            _ => return token,
        };
        Token { kind, symbol: self.reader.symbols.intern(&text), ..token }
    }

    fn charge(&mut self, amount: usize, at: Span) -> Result<(), Diagnostic> {
        self.expansion_left = (self.expansion_left.checked_sub(amount)).ok_or_else(|| {
            Diagnostic::error(at, format!("macros expand to more than {MAX_EXPANSION} tokens"))
        })?;
        Ok(())
    }

    /// Replaces the use of a macro, whose name and any opening parenthesis have been read.
    fn expand(&mut self, name: Token, definition: &Macro) -> Result<(), Diagnostic> {
        let (arguments, site) = match definition.parameter_count {
            Some(count) => self.arguments(name, definition, count)?,
            None => (Vec::new(), name.span),
        };
        self.charge(definition.body.len() + 1, site)?;
        let mut tokens = self.substitute(definition, &arguments, site)?;
        self.charge(
            tokens.iter().map(|&token| self.text(token).len() / BYTES_PER_CHARGE).sum(),
            site,
        )?;
        if let Some(first) = tokens.first_mut() {
            (first.starts_line, first.follows_space) = (name.starts_line, name.follows_space);
        }
        if !self.output.is_broken {
            self.is_expanding.replace(name.symbol, true);
            self.pending.push(Token { kind: Kind::EndOfMacro, ..name });
            self.pending.extend(tokens.iter().rev());
        }
        Ok(())
    }

    /// The arguments up to the closing parenthesis, and the span of the whole use.
    fn arguments(
        &mut self,
        name: Token,
        definition: &Macro,
        count: usize,
    ) -> Result<(Vec<Vec<Token>>, Span), Diagnostic> {
        let (mut arguments, mut current, mut depth) = (Vec::new(), Vec::new(), 0_usize);
        let site = loop {
            let token = self.next_unexpanded(self.reader.is_friendly && self.pending.is_empty());
            self.charge(1, name.span)?;
            match self.text(token) {
                "" => {
                    self.output.is_unfinished = self.open.is_empty();
                    let message = format!(
                        "the arguments of the macro `{}` have no closing `)`",
                        self.text(name)
                    );
                    return Err(Diagnostic::error(name.span, message));
                }
                ")" if depth == 0 => break self.sources.join(name.span, token.span),
                "," if depth == 0 && !(definition.is_variadic && arguments.len() + 1 == count) => {
                    arguments.push(std::mem::take(&mut current));
                    continue;
                }
                "(" => depth += 1,
                ")" => depth -= 1,
                _ => {}
            }
            current.push(Token { starts_line: false, ..token });
        };
        if count > 0 || !arguments.is_empty() || !current.is_empty() {
            arguments.push(current);
        }
        if definition.is_variadic && arguments.len() + 1 == count {
            arguments.push(Vec::new());
        }
        if arguments.len() != count {
            let plural = if count == 1 { "" } else { "s" };
            let message = format!(
                "the macro `{}` takes {count} argument{plural}, not {}",
                self.text(name),
                arguments.len()
            );
            return Err(Diagnostic::error(site, message)
                .with_note_at(definition.name, "it is defined here"));
        }
        Ok((arguments, site))
    }

    fn substitute(
        &mut self,
        definition: &Macro,
        arguments: &[Vec<Token>],
        site: Span,
    ) -> Result<Vec<Token>, Diagnostic> {
        let body = &definition.body;
        let (Some((first, _)), Some((last, _))) = (body.first(), body.last()) else {
            return Ok(Vec::new());
        };
        let shift = self.sources.expand(Span { start: first.span.start, end: last.span.end }, site);
        let moved = |span: Span| {
            shift.map_or(site, |shift| Span { start: span.start + shift, end: span.end + shift })
        };
        let mut expanded: Vec<Option<Vec<Token>>> = vec![None; arguments.len()];
        let mut tokens = Vec::with_capacity(body.len());
        // Where the left operand of a `##` starts among the tokens; it is empty if that is their end.
        let (mut left_start, mut pastes, mut at) = (0, false, 0);
        while let Some(&(token, parameter)) = body.get(at) {
            let token = Token { span: moved(token.span), ..token };
            at += 1;
            if self.text(token) == "##" {
                pastes = true;
                continue;
            }
            let start = tokens.len();
            let next = body.get(at).copied();
            match (parameter, next) {
                (None, Some((_, Some(quoted_parameter)))) if self.text(token) == "#" => {
                    tokens.push(self.stringise(token, &arguments[quoted_parameter])?);
                    at += 1;
                }
                (None, _) => tokens.push(token),
                (Some(index), _)
                    if pastes || next.is_some_and(|(next, _)| self.text(next) == "##") =>
                {
                    tokens.extend(&arguments[index]);
                }
                (Some(index), _) => {
                    if expanded[index].is_none() {
                        expanded[index] = Some(self.expand_argument(&arguments[index], site)?);
                    }
                    tokens.extend(expanded[index].iter().flatten());
                }
            }
            if let (Some(_), Some(first)) = (parameter, tokens.get_mut(start)) {
                first.follows_space = token.follows_space;
                self.charge(tokens.len() - start, site)?;
            }
            if !std::mem::take(&mut pastes) {
                left_start = start;
            } else if left_start < start && start < tokens.len() {
                let pasted = self.paste(tokens[start - 1], tokens[start])?;
                tokens.splice(start - 1..=start, pasted);
            }
        }
        Ok(tokens)
    }

    fn expand_argument(
        &mut self,
        argument: &[Token],
        site: Span,
    ) -> Result<Vec<Token>, Diagnostic> {
        if self.argument_depth == MAX_DEPTH {
            return Err(Diagnostic::error(
                site,
                format!("macro arguments nest more than {MAX_DEPTH} deep"),
            ));
        }
        self.argument_depth += 1;
        self.push_enclosed(argument, site);
        let tokens = std::iter::repeat_with(|| self.next_expanded())
            .take_while(|token| token.kind != Kind::End)
            .collect();
        self.argument_depth -= 1;
        Ok(tokens)
    }

    fn stringise(&mut self, hash: Token, argument: &[Token]) -> Result<Token, Diagnostic> {
        self.charge(argument.iter().map(|&token| self.text(token).len()).sum(), hash.span)?;
        let text = quoted(&self.reader.symbols.spell(argument));
        Ok(Token { kind: Kind::String, symbol: self.reader.symbols.intern(&text), ..hash })
    }

    /// The tokens that two spell together. NVIDIA's compiler does not mind if they are still two.
    fn paste(&mut self, left: Token, right: Token) -> Result<Vec<Token>, Diagnostic> {
        let text = [self.text(left), self.text(right)].concat();
        self.charge(text.len(), left.span)?;
        let mut lexer = Lexer::new(text.into(), 0, self.reader.is_friendly);
        Ok(std::iter::repeat_with(|| lexer.next(&mut self.reader.symbols, Lines::End))
            .take_while(|token| token.kind != Kind::End)
            .map(|token| Token { kind: token.kind, symbol: token.symbol, is_inert: false, ..left })
            .collect())
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
