//! Statements.

use super::{Parsed, Parser};
use crate::source::Diagnostic;
use crate::syntax::ast::{Block, Case, Expr, Item, Member, Stmt, StmtKind};

/// One piece of a `switch`.
enum SwitchPart {
    Label(Case),
    Statement(Stmt),
}

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Parsed<Block> {
        let start = self.token(0).span;
        let statements = self.scoped(|parser| parser.braced(Self::statement))?;
        Ok(Block { statements, span: self.since(start) })
    }

    pub(super) fn statement(&mut self) -> Parsed<Stmt> {
        self.attributes()?;
        let start = self.token(0).span;
        let kind = self.nested(Self::statement_kind)?;
        Ok(Stmt { kind, span: self.since(start) })
    }

    fn statement_kind(&mut self) -> Parsed<StmtKind> {
        let rule: fn(&mut Self) -> Parsed<StmtKind> = match self.peek() {
            "{" => return self.block().map(StmtKind::Block),
            "if" => Self::if_statement,
            "for" => |parser| parser.scoped(Self::for_statement),
            "switch" => |parser| parser.scoped(Self::switch_statement),
            "while" => |parser| {
                Ok(StmtKind::While { condition: parser.condition()?, body: parser.body()? })
            },
            "do" => Self::do_statement,
            "break" => |parser| parser.semicolon().map(|()| StmtKind::Break),
            "continue" => |parser| parser.semicolon().map(|()| StmtKind::Continue),
            "return" => |parser| parser.optional_operand().map(StmtKind::Return),
            "discard" => |parser| parser.optional_operand().map(StmtKind::Discard),
            word @ ("case" | "default") => {
                let message = format!("`{word}` must stand directly inside a `switch`");
                return Err(self.fail(Diagnostic::error(self.token(0).span, message)));
            }
            _ => return self.simple_statement(),
        };
        self.advance();
        rule(self)
    }

    /// Nothing, a declaration or an expression, with its semicolon.
    fn simple_statement(&mut self) -> Parsed<StmtKind> {
        if self.eat(";") {
            return Ok(StmtKind::Empty);
        }
        let has_unknown_type = self.is_name(0) && self.is_name(1) && !self.token(1).starts_line;
        if self.at_declaration() || has_unknown_type {
            return self.local_declaration();
        }
        let expression = self.expression()?;
        self.semicolon()?;
        Ok(StmtKind::Expression(expression))
    }

    fn local_declaration(&mut self) -> Parsed<StmtKind> {
        let mut kind = StmtKind::Empty;
        for member in self.members()? {
            match member {
                Member::Fields(declaration) => kind = StmtKind::Declaration(Box::new(declaration)),
                Member::Method(function) if function.body.is_none() => {
                    self.hoisted.push(Item::Function(function))
                }
                Member::Method(function) => {
                    let error = Diagnostic::error(
                        function.name.span,
                        "a function cannot be defined inside another",
                    );
                    self.fail(error.with_help("is a `}` missing above?"));
                }
            }
        }
        Ok(kind)
    }

    fn optional_operand(&mut self) -> Parsed<Option<Expr>> {
        let operand =
            if matches!(self.peek(), ";" | "}" | "") { None } else { Some(self.expression()?) };
        self.semicolon()?;
        Ok(operand)
    }

    fn condition(&mut self) -> Parsed<Expr> {
        self.expect("(")?;
        let condition = self.expression()?;
        self.expect(")")?;
        Ok(condition)
    }

    /// The statement that an `if` or a loop governs.
    fn body(&mut self) -> Parsed<Box<Stmt>> {
        let body = self.scoped(Self::statement)?;
        if matches!(body.kind, StmtKind::Declaration(_)) {
            self.allow_extension(body.span, "a declaration as the whole body of an `if` or a loop");
        }
        Ok(Box::new(body))
    }

    fn if_statement(&mut self) -> Parsed<StmtKind> {
        let (condition, then) = (self.condition()?, self.body()?);
        let otherwise = if self.eat("else") { Some(self.body()?) } else { None };
        Ok(StmtKind::If { condition, then, otherwise })
    }

    fn do_statement(&mut self) -> Parsed<StmtKind> {
        let body = self.body()?;
        self.expect("while")?;
        let condition = self.condition()?;
        self.semicolon()?;
        Ok(StmtKind::DoWhile { body, condition })
    }

    fn for_statement(&mut self) -> Parsed<StmtKind> {
        self.expect("(")?;
        let first = self.token(0).span;
        let start = Box::new(Stmt { kind: self.simple_statement()?, span: self.since(first) });
        let (condition, step) = (self.expression_before(";")?, self.expression_before(")")?);
        Ok(StmtKind::For { start, condition, step, body: self.body()? })
    }

    fn expression_before(&mut self, closer: &str) -> Parsed<Option<Box<Expr>>> {
        let expression =
            if self.peek() == closer { None } else { Some(Box::new(self.expression()?)) };
        self.expect(closer)?;
        Ok(expression)
    }

    fn switch_statement(&mut self) -> Parsed<StmtKind> {
        let selector = self.condition()?;
        let mut cases: Vec<Case> = Vec::new();
        for part in self.braced(Self::switch_part)? {
            match (part, cases.last_mut()) {
                (SwitchPart::Label(case), _) => cases.push(case),
                (SwitchPart::Statement(statement), Some(case)) => case.statements.push(statement),
                (SwitchPart::Statement(statement), None) => {
                    self.diagnostics.push(Diagnostic::warning(
                        statement.span,
                        "this stands before the first `case`, and never runs",
                    ));
                }
            }
        }
        Ok(StmtKind::Switch { selector, cases })
    }

    fn switch_part(&mut self) -> Parsed<SwitchPart> {
        let start = self.token(0).span;
        let label = if self.eat("case") {
            Some(self.assignment()?)
        } else if self.eat("default") {
            None
        } else {
            return self.statement().map(SwitchPart::Statement);
        };
        self.expect(":")?;
        Ok(SwitchPart::Label(Case { label, statements: Vec::new(), span: self.since(start) }))
    }
}
