//! Expressions, by precedence climbing.

use super::{Parsed, Parser};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::{BinaryOp, Expr, ExprKind, Ident, UnaryOp};
use crate::syntax::token::Kind;
use crate::syntax::{literal, operator};

impl Parser<'_> {
    fn node(&self, start: Span, kind: ExprKind) -> Expr {
        Expr { kind, span: self.since(start) }
    }

    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.token(0).span;
            let mut left = parser.assignment_here()?;
            while parser.eat(",") {
                parser.deepen()?;
                let right = parser.assignment()?;
                left = parser.node(start, ExprKind::Comma(Box::new(left), Box::new(right)));
            }
            Ok(left)
        })
    }

    /// An expression with no comma operator.
    pub(super) fn assignment(&mut self) -> Parsed<Expr> {
        self.nested(Self::assignment_here)
    }

    fn assignment_here(&mut self) -> Parsed<Expr> {
        let start = self.token(0).span;
        let target = self.conditional()?;
        let Some(op) = operator::assignment(self.peek()) else { return Ok(target) };
        self.advance();
        self.deepen()?;
        let value = self.assignment()?;
        Ok(self.node(start, ExprKind::Assign(op, Box::new(target), Box::new(value))))
    }

    fn conditional(&mut self) -> Parsed<Expr> {
        let start = self.token(0).span;
        let test = self.binary(0)?;
        if !self.eat("?") {
            return Ok(test);
        }
        self.deepen()?;
        let then = self.expression()?;
        self.expect(":")?;
        let otherwise = self.nested(Self::conditional)?;
        Ok(self.node(
            start,
            ExprKind::Conditional(Box::new(test), Box::new(then), Box::new(otherwise)),
        ))
    }

    fn binary(&mut self, tighter_than: u8) -> Parsed<Expr> {
        let start = self.token(0).span;
        let mut left = self.unary()?;
        loop {
            let is_xor = self.peek() == "^^";
            let next = if is_xor {
                Some((BinaryOp::NotEqual, operator::LOGICAL_XOR_PRECEDENCE))
            } else {
                operator::binary(self.peek())
            };
            let Some((op, precedence)) = next.filter(|&(_, precedence)| precedence > tighter_than)
            else {
                return Ok(left);
            };
            self.advance();
            self.deepen()?;
            let mut right = self.nested(|parser| parser.binary(precedence))?;
            if is_xor {
                // `a ^^ b` is `!a != !b`.
                self.deepen()?;
                [left, right] = [left, right].map(|side| Expr {
                    span: side.span,
                    kind: ExprKind::Unary(UnaryOp::Not, Box::new(side)),
                });
            }
            left = self.node(start, ExprKind::Binary(op, Box::new(left), Box::new(right)));
        }
    }

    pub(super) fn unary(&mut self) -> Parsed<Expr> {
        let start = self.token(0).span;
        if let Some(op) = operator::prefix(self.peek()) {
            self.advance();
            let operand = self.nested(Self::unary)?;
            return Ok(self.node(start, ExprKind::Unary(op, Box::new(operand))));
        }
        if !self.at_cast() {
            return self.postfix();
        }
        self.advance();
        let ty = self.nested(Self::ty)?;
        self.expect(")")?;
        let operand = if self.peek() == "{" {
            self.allow_extension(self.token(0).span, "a cast of a list in braces");
            self.nested(Self::initial_value)?
        } else {
            self.nested(Self::unary)?
        };
        Ok(self.node(start, ExprKind::Cast(Box::new(ty), Box::new(operand))))
    }

    /// Tells `(float[2])x` from `(float[2](1, 2))`: a constructor's type is followed by an opening parenthesis.
    fn at_cast(&self) -> bool {
        if self.peek() != "(" || !self.is_type(1) {
            return false;
        }
        let mut brackets = 0_usize;
        for ahead in 2..LONGEST_TYPE {
            match self.peek_ahead(ahead) {
                "[" => brackets += 1,
                "]" => brackets = brackets.saturating_sub(1),
                "(" | "::" if brackets == 0 => return false,
                ")" | "{" if brackets == 0 => break,
                _ => {}
            }
        }
        true
    }

    fn postfix(&mut self) -> Parsed<Expr> {
        let start = self.token(0).span;
        let mut operand = self.primary()?;
        while let text @ ("." | "[" | "(" | "++" | "--") = self.peek() {
            // On a new line, these more likely follow a missing semicolon than a value that cannot be called.
            if text == "("
                && self.token(0).starts_line
                && !matches!(operand.kind, ExprKind::Name(_) | ExprKind::Member(..))
            {
                break;
            }
            self.advance();
            self.deepen()?;
            let kind = match text {
                "." => ExprKind::Member(Box::new(operand), self.name()?),
                "++" => ExprKind::Unary(UnaryOp::PostIncrement, Box::new(operand)),
                "--" => ExprKind::Unary(UnaryOp::PostDecrement, Box::new(operand)),
                "(" => self.call(operand)?,
                _ => {
                    let index = self.expression()?;
                    self.expect("]")?;
                    ExprKind::Index(Box::new(operand), Box::new(index))
                }
            };
            operand = self.node(start, kind);
        }
        Ok(operand)
    }

    fn call(&mut self, callee: Expr) -> Parsed<ExprKind> {
        match callee.kind {
            ExprKind::Name(name) => {
                Ok(ExprKind::Call(Ident { name, span: callee.span }, self.arguments()?))
            }
            ExprKind::Member(object, method) => {
                Ok(ExprKind::MethodCall(object, method, self.arguments()?))
            }
            _ => Err(self.fail(
                Diagnostic::error(callee.span, "only a function can be called")
                    .with_help("is an operator missing?"),
            )),
        }
    }

    fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        self.separated(")", |parser| {
            let argument = parser.assignment()?;
            // Geometry programs give semantics to the arguments of `emitVertex`.
            parser.bindings().map(|_| argument)
        })
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let (token, text) = (self.token(0), self.peek());
        let kind = match token.kind {
            Kind::Punctuation if self.eat("(") => {
                let inner = self.expression()?;
                return self.expect(")").map(|()| inner);
            }
            Kind::Word if self.peek_ahead(1) == "::" => {
                let owner = self.name()?;
                self.advance();
                ExprKind::Member(
                    Box::new(Expr { kind: ExprKind::Name(owner.name), span: owner.span }),
                    self.name()?,
                )
            }
            Kind::Word if self.is_type(0) => self.nested(Self::constructor)?,
            Kind::Word if self.eat("true") || self.eat("false") => ExprKind::Bool(text == "true"),
            Kind::Word if self.is_name(0) => ExprKind::Name(self.name()?.name),
            Kind::Number => {
                self.advance();
                literal::number(text, self.is_friendly)
                    .map_err(|cause| self.fail(Diagnostic::error(token.span, cause)))?
            }
            Kind::Character => {
                self.advance();
                match literal::unquote(text).chars().collect::<Vec<_>>()[..] {
                    [character] => ExprKind::Int(character.into(), None),
                    _ => {
                        return Err(self.fail(Diagnostic::error(
                            token.span,
                            "single quotes hold one character; a string has double quotes",
                        )));
                    }
                }
            }
            Kind::String => {
                let mut joined = String::new();
                while self.token(0).kind == Kind::String {
                    joined += &literal::unquote(self.peek());
                    self.advance();
                }
                ExprKind::String(joined.into())
            }
            _ => return Err(self.unexpected("an expression")),
        };
        Ok(self.node(token.span, kind))
    }

    fn constructor(&mut self) -> Parsed<ExprKind> {
        let ty = self.ty()?;
        if !self.eat("(") {
            return Err(self.unexpected("`(` after the type"));
        }
        if self.peek() == ")" {
            return Err(self.unexpected("the constructor's arguments"));
        }
        Ok(ExprKind::Construct(Box::new(ty), self.arguments()?))
    }
}

/// How many tokens are looked at to tell a cast from a constructor; a longer type is taken for a cast's.
const LONGEST_TYPE: usize = 64;
