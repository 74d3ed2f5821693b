//! A recursive-descent parser. Tokens come in and a tree goes out; it never backs up.
//!
//! ```text
//! item        = technique | block | {profile | primitive} declaration
//! block       = "uniform" name "{" {declaration} "}" [declarator | bindings] ";"
//! declaration = type [declarator {"," declarator}] ";" | type function
//! type        = {qualifier} (name | struct) {qualifier | "[" [expression] "]"}
//! struct      = ("struct" | "interface") [name] [":" name] ["{" {declaration} "}"]
//! declarator  = name {"[" [expression] "]"} bindings [annotations] ["=" initialiser]
//! function    = [name "::"] name "(" parameters ")" bindings [annotations] (";" | "{" {statement} "}")
//! bindings    = {":" (semantic | "register" "(" [name ","] name ")")}
//! technique   = "technique" [name] [annotations] "{" {"pass" [name] [annotations] "{" {state} "}"} "}"
//! ```
//!
//! Statements and expressions are C's, without pointers or `goto`, and with `discard` and constructors.
//! As in C, the grammar depends on which names are types, so the parser keeps scopes.

mod declaration;
mod effect;
mod expression;
mod recovery;
mod statement;
mod types;

use super::ast::{Expr, Ident, Input, Item, Stmt, StmtKind};
use super::damage::Damage;
use super::token::{BySymbol, Kind, Symbol, Symbols, Token};
use super::{MAX_DEPTH, MAX_ERRORS, Reader};
use crate::source::{Diagnostic, Sources, Span};

/// What the program has declared a name to be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Meaning {
    #[default]
    Undeclared,
    Type,
    Value,
}

/// A rule did not match, and the error has been reported.
struct Failed;

type Parsed<T> = Result<T, Failed>;

pub(super) struct Parser<'a> {
    /// The last one is [`Kind::End`], and `at` never passes it.
    tokens: &'a [Token],
    at: usize,
    symbols: &'a Symbols,
    sources: &'a Sources,
    is_friendly: bool,
    ignores_effects: bool,
    reads_hlsl: bool,
    /// Whether the semicolon at the very end may be left out.
    is_interactive: bool,
    meanings: &'a mut BySymbol<Meaning>,
    /// The meanings that declarations in the open scopes replaced.
    hidden: Vec<(Symbol, Meaning)>,
    /// Prototypes inside the current function, which become items before it.
    hoisted: Vec<Item>,
    depth: u32,
    /// The depth of the deepest node under the one being parsed.
    deepest: u32,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// How many have been reported.
    errors: usize,
    /// How many have been met, reported or not, and how many of those in the bodies of functions.
    failures: usize,
    failures_in_bodies: usize,
    /// The tokens that are a `{` which is never closed. Interactive input has none, as more may follow.
    unclosed: Vec<usize>,
    damage: Damage,
    /// The first error was that the text ended.
    ran_out: bool,
}

impl<'a> Parser<'a> {
    pub fn new(
        reader: &'a mut Reader,
        tokens: &'a [Token],
        sources: &'a Sources,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        Self {
            tokens,
            at: 0,
            symbols: &reader.symbols,
            sources,
            is_friendly: reader.is_friendly,
            ignores_effects: reader.ignores_effects,
            reads_hlsl: reader.is_friendly || reader.reads_hlsl,
            is_interactive: false,
            meanings: &mut reader.meanings,
            hidden: Vec::new(),
            hoisted: Vec::new(),
            depth: 0,
            deepest: 0,
            diagnostics,
            errors: 0,
            failures: 0,
            failures_in_bodies: 0,
            unclosed: Vec::new(),
            damage: Damage::default(),
            ran_out: false,
        }
    }

    pub fn lone_expression(&mut self) -> Option<Expr> {
        let expression =
            if self.peek() == "{" { self.initial_value() } else { self.expression() }.ok()?;
        self.eat(";");
        if !self.at_end() {
            self.unexpected("an operator or the end of the expression");
        }
        (self.errors == 0).then_some(expression)
    }

    /// Also says whether the text ran out before anything else was wrong.
    pub fn inputs(&mut self) -> (Vec<Input>, bool) {
        self.is_interactive = true;
        let (mut inputs, start) = (Vec::new(), self.token(0).span);
        if self.eat("else") {
            let statement = self.scoped(|this| this.recovering(Self::statement));
            inputs.extend(statement.map(|it| Input::Else(Stmt { span: self.since(start), ..it })));
        }
        while !self.at_end() {
            if self.at_item() {
                let items = self.recovering(Self::items);
                inputs.extend(
                    self.hoisted.drain(..).chain(items.into_iter().flatten()).map(Input::Item),
                );
            } else if let Some(statement) = self.recovering(Self::statement) {
                inputs.push(match statement.kind {
                    StmtKind::Expression(value) if self.symbols.text(self.previous()) != ";" => {
                        Input::Expression(value)
                    }
                    _ => Input::Statement(statement),
                });
            }
        }
        (inputs, self.ran_out)
    }

    fn token(&self, ahead: usize) -> Token {
        self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    fn previous(&self) -> Token {
        self.tokens[self.at.saturating_sub(1)]
    }

    fn peek(&self) -> &'a str {
        self.symbols.text(self.tokens[self.at])
    }

    fn peek_ahead(&self, ahead: usize) -> &'a str {
        self.symbols.text(self.token(ahead))
    }

    fn at_end(&self) -> bool {
        self.at + 1 == self.tokens.len()
    }

    fn advance(&mut self) -> Token {
        let token = self.token(0);
        self.at += usize::from(!self.at_end());
        token
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek() == text;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    /// A semicolon that is missing at the end of a line is reported there, and parsing goes on as if it were not.
    fn semicolon(&mut self) -> Parsed<()> {
        if self.eat(";") || self.at_end() && self.is_interactive {
            return Ok(());
        }
        let next = self.token(0);
        if next.kind == Kind::Stray || !(next.starts_line || self.peek() == "}") {
            return self.expect(";");
        }
        let end = self.sources.in_file(self.previous().span).end;
        self.fail(Diagnostic::error(Span { start: end, end }, "expected `;`").fixed_by("", ";"));
        Ok(())
    }

    fn is_name(&self, ahead: usize) -> bool {
        self.token(ahead).kind == Kind::Word
            && (!is_reserved(self.peek_ahead(ahead), self.ignores_effects)
                || self.is_freed_word(ahead))
    }

    fn ident(&self, token: Token) -> Ident {
        Ident { name: self.symbols.name(token.symbol).clone(), span: token.span }
    }

    fn name(&mut self) -> Parsed<Ident> {
        self.optional_name().ok_or_else(|| self.unexpected("a name"))
    }

    fn optional_name(&mut self) -> Option<Ident> {
        let token = self.is_name(0).then(|| self.advance())?;
        Some(self.ident(token))
    }

    /// The span from `start` to the last token read.
    fn since(&self, start: Span) -> Span {
        self.sources.join(start, self.previous().span)
    }

    fn meaning(&self, token: Token) -> Meaning {
        self.meanings.get(token.symbol).copied().unwrap_or_default()
    }

    fn declare(&mut self, name: Token, meaning: Meaning) {
        if name.kind == Kind::Word {
            self.hidden.push((name.symbol, self.meanings.replace(name.symbol, meaning)));
        }
    }

    fn scoped<T>(&mut self, rule: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.hidden.len();
        let result = rule(self);
        for (symbol, meaning) in self.hidden.drain(outer..).rev() {
            self.meanings.replace(symbol, meaning);
        }
        result
    }

    /// Parses a node one level deeper. All recursion passes through here.
    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = std::mem::replace(&mut self.deepest, self.depth);
        self.depth += 1;
        let result = self.deepen().and_then(|()| rule(self));
        self.depth -= 1;
        self.deepest = self.deepest.max(outer);
        result
    }

    /// Counts a node that goes on top of everything parsed at this level so far, as each `+` of a sum does.
    fn deepen(&mut self) -> Parsed<()> {
        self.deepest += 1;
        if self.deepest <= MAX_DEPTH {
            return Ok(());
        }
        let error = Diagnostic::error(
            self.token(0).span,
            format!("the code nests more than {MAX_DEPTH} levels deep"),
        );
        self.fail(error.with_note(
            "each operator of a chain such as `a + b + c` is a level, and so is each `else if`",
        ));
        Err(self.stop())
    }

    /// Items with commas between them, up to and including `closer`.
    fn separated<T>(
        &mut self,
        closer: &str,
        mut rule: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut parsed = Vec::new();
        while !self.eat(closer) {
            if !parsed.is_empty() && !self.eat(",") {
                return Err(self.unexpected(&format!("`,` or `{closer}`")));
            }
            // Only braces allow a comma after the last item.
            if closer != "}" || self.peek() != closer {
                parsed.push(rule(self)?);
            }
        }
        Ok(parsed)
    }

    fn unexpected(&mut self, wanted: &str) -> Failed {
        let (token, text) = (self.token(0), self.peek());
        self.ran_out |= self.errors == 0 && self.at_end();
        let message = match (token.kind, text.chars().next()) {
            (_, None) => format!("expected {wanted}, but the text ends"),
            (Kind::Stray, Some(quote @ ('"' | '\''))) => {
                format!("the line ends before the closing {quote}")
            }
            (Kind::Stray, Some('\\')) => {
                "a backslash continues a line only in a `#define`".to_owned()
            }
            (Kind::Stray, Some(stray)) => {
                format!(
                    "the character `{}` (U+{:04X}) has no meaning in Cg",
                    stray.escape_debug(),
                    u32::from(stray)
                )
            }
            (Kind::Word, _) if is_reserved(text, self.ignores_effects) => {
                format!("expected {wanted}, found the keyword `{text}`")
            }
            _ => {
                format!("expected {wanted}, found `{}`", text.chars().take(40).collect::<String>())
            }
        };
        self.fail(Diagnostic::error(token.span, message))
    }

    /// Accepts a spelling that NVIDIA's compiler does not, or reports it and goes on.
    fn allow_extension(&mut self, span: Span, what: &str) {
        if !self.reads_hlsl {
            self.fail(
                Diagnostic::error(span, format!("Cg does not allow {what}"))
                    .with_note("the `vm` profile does"),
            );
        }
    }

    fn fail(&mut self, error: Diagnostic) -> Failed {
        self.failures += 1;
        let repeats =
            self.errors > 0 && self.diagnostics.last().is_some_and(|last| last.span == error.span);
        if self.errors < MAX_ERRORS && !repeats {
            self.errors += 1;
            self.diagnostics.push(error);
        }
        if self.errors == MAX_ERRORS { self.stop() } else { Failed }
    }

    /// Skips the rest of the text, and reports nothing more.
    fn stop(&mut self) -> Failed {
        self.errors = MAX_ERRORS;
        self.at = self.tokens.len() - 1;
        Failed
    }
}

/// The words that can name nothing. Cg's documents reserve many more, which NVIDIA's compiler lets programs use.
pub(super) fn is_reserved(word: &str, ignores_effects: bool) -> bool {
    let is_any_of = |words: &[&str]| words.iter().any(|it| word.eq_ignore_ascii_case(it));
    match word {
        "compile" | "sampler_state" => !ignores_effects,
        "asm_fragment" | "bool" | "break" | "case" | "char" | "class" | "continue" | "decl"
        | "default" | "discard" | "do" | "else" | "false" | "float" | "for" | "goto" | "if"
        | "int" | "interface" | "namespace" | "operator" | "register" | "return" | "short"
        | "signed" | "struct" | "switch" | "template" | "this" | "true" | "unsigned" | "void"
        | "while" => true,
        _ => {
            types::qualifier(word).is_some()
                || is_any_of(&["asm"])
                || !ignores_effects && is_any_of(&["pass", "technique"])
        }
    }
}
