//! The arithmetic of `#if`, in 32-bit integers that wrap.

use super::Preprocessor;
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::{BinaryOp, ExprKind};
use crate::syntax::token::{Kind, Symbols, Token};
use crate::syntax::{MAX_DEPTH, literal, operator};

/// A value, or the place of a division by zero, which matters only if the result needs the value.
type Value = Result<i32, Span>;

impl Preprocessor<'_> {
    pub(super) fn evaluate(
        &mut self,
        line: Vec<Token>,
        directive: Span,
    ) -> Result<bool, Diagnostic> {
        let end = line.last().map_or(directive, |last| last.span);
        self.push_enclosed(&line, Span { start: end.end, end: end.end });
        let mut tokens = Vec::new();
        let mut is_operand_of_defined = false;
        while tokens.last().is_none_or(|last: &Token| last.kind != Kind::End) {
            let mut token = if is_operand_of_defined {
                self.next_unexpanded(false)
            } else {
                self.next_expanded()
            };
            if is_operand_of_defined && token.kind == Kind::Word {
                token.symbol =
                    self.reader.symbols.intern(if self.is_defined(token) { "1" } else { "0" });
            }
            is_operand_of_defined =
                self.text(token) == "defined" || is_operand_of_defined && self.text(token) == "(";
            tokens.push(token);
        }
        let mut condition = Condition {
            tokens: &tokens,
            symbols: &self.reader.symbols,
            is_friendly: self.reader.is_friendly,
        };
        let value = condition.conditional(0)?;
        condition.expect("", "an operator or the end of the line")?;
        value
            .map(|value| value != 0)
            .map_err(|span| Diagnostic::error(span, "division by zero in `#if`"))
    }
}

struct Condition<'a> {
    /// Those not yet read. The last one, the end, is never taken off.
    tokens: &'a [Token],
    symbols: &'a Symbols,
    is_friendly: bool,
}

impl<'a> Condition<'a> {
    fn peek(&self) -> &'a str {
        self.symbols.text(self.tokens[0])
    }

    fn advance(&mut self) -> Token {
        let token = self.tokens[0];
        self.tokens = &self.tokens[usize::from(self.tokens.len() > 1)..];
        token
    }

    fn unexpected(&self, token: Token, wanted: &str) -> Diagnostic {
        let error = Diagnostic::error(token.span, format!("expected {wanted} in `#if`"));
        match self.symbols.text(token) {
            "?" | "\\" => {
                error.with_note("only the `vm` profile allows `?:` or a continued line in `#if`")
            }
            _ => error,
        }
    }

    fn expect(&mut self, text: &str, wanted: &str) -> Result<(), Diagnostic> {
        let token = self.advance();
        if self.symbols.text(token) == text { Ok(()) } else { Err(self.unexpected(token, wanted)) }
    }

    fn conditional(&mut self, depth: u32) -> Result<Value, Diagnostic> {
        let test = self.binary(0, depth)?;
        if self.peek() != "?" || !self.is_friendly {
            return Ok(test);
        }
        self.advance();
        let then = self.conditional(depth + 1)?;
        self.expect(":", "`:`")?;
        let otherwise = self.conditional(depth + 1)?;
        Ok(test.and_then(|test| if test != 0 { then } else { otherwise }))
    }

    fn binary(&mut self, tighter_than: u8, depth: u32) -> Result<Value, Diagnostic> {
        let mut left = self.unary(depth)?;
        while let Some((op, precedence)) =
            operator::binary(self.peek()).filter(|&(_, next)| next > tighter_than)
        {
            let span = self.advance().span;
            let right = self.binary(precedence, depth + 1)?;
            left = left.and_then(|left| match op {
                BinaryOp::And if left == 0 => Ok(0),
                BinaryOp::Or if left != 0 => Ok(1),
                _ => apply(op, left, right?).ok_or(span),
            });
        }
        Ok(left)
    }

    fn unary(&mut self, depth: u32) -> Result<Value, Diagnostic> {
        let token = self.advance();
        if depth > MAX_DEPTH {
            return Err(Diagnostic::error(
                token.span,
                format!("this condition nests more than {MAX_DEPTH} deep"),
            ));
        }
        Ok(match self.symbols.text(token) {
            "+" => self.unary(depth + 1)?,
            "-" => self.unary(depth + 1)?.map(i32::wrapping_neg),
            "~" => self.unary(depth + 1)?.map(|value| !value),
            "!" => self.unary(depth + 1)?.map(|value| i32::from(value == 0)),
            "(" => {
                let value = self.conditional(depth + 1)?;
                self.expect(")", "`)`")?;
                value
            }
            "defined" => Ok(self.defined()?),
            _ if token.kind == Kind::Word => Ok(0),
            text if token.kind == Kind::Number => match literal::number(text, self.is_friendly) {
                Ok(ExprKind::Int(value, _)) => Ok(value as i32),
                Ok(_) => {
                    return Err(Diagnostic::error(token.span, "`#if` computes with integers only"));
                }
                Err(cause) => return Err(Diagnostic::error(token.span, cause)),
            },
            _ => return Err(self.unexpected(token, "an integer")),
        })
    }

    /// The operand of `defined`: a word whose spelling was replaced by the answer.
    fn defined(&mut self) -> Result<i32, Diagnostic> {
        let first = self.advance();
        let has_parentheses = self.symbols.text(first) == "(";
        let name = if has_parentheses { self.advance() } else { first };
        if name.kind != Kind::Word {
            return Err(self.unexpected(name, "the name of a macro"));
        }
        if has_parentheses {
            self.expect(")", "`)`")?;
        }
        Ok(i32::from(self.symbols.text(name) == "1"))
    }
}

fn apply(op: BinaryOp, left: i32, right: i32) -> Option<i32> {
    Some(match op {
        BinaryOp::Divide | BinaryOp::Remainder if right == 0 => return None,
        BinaryOp::Add => left.wrapping_add(right),
        BinaryOp::Subtract => left.wrapping_sub(right),
        BinaryOp::Multiply => left.wrapping_mul(right),
        BinaryOp::Divide => left.wrapping_div(right),
        BinaryOp::Remainder => left.wrapping_rem(right),
        BinaryOp::ShiftLeft => left.wrapping_shl(right as u32),
        BinaryOp::ShiftRight => left.wrapping_shr(right as u32),
        BinaryOp::BitAnd => left & right,
        BinaryOp::BitOr => left | right,
        BinaryOp::BitXor => left ^ right,
        BinaryOp::Less => (left < right).into(),
        BinaryOp::LessEqual => (left <= right).into(),
        BinaryOp::Greater => (left > right).into(),
        BinaryOp::GreaterEqual => (left >= right).into(),
        BinaryOp::Equal => (left == right).into(),
        BinaryOp::NotEqual => (left != right).into(),
        BinaryOp::And => (left != 0 && right != 0).into(),
        BinaryOp::Or => (left != 0 || right != 0).into(),
    })
}
