//! Statements and control flow.

use super::counted::is_counted;
use super::expression::scalar;
use super::state::{Exit, Fallible, Frame, Lowering, Slot};
use crate::ir::code::{self, Statement, Temp};
use crate::ir::interface::Occasion;
use crate::ir::op::Op;
use crate::profile::Capability;
use crate::sema::{BinaryOp, Case, Constant, Expr, ExprKind, Loop, Stmt, StmtKind};
use crate::source::Span;

type Exits = fn(&mut Frame) -> &mut Vec<Exit>;
const BREAKS: Exits = |frame| &mut frame.breaks;
const CONTINUES: Exits = |frame| &mut frame.continues;

fn jumps(statement: &Stmt) -> bool {
    matches!(statement.kind, StmtKind::Break | StmtKind::Continue | StmtKind::Return(_))
}

fn ends_in_jump(block: &[Stmt]) -> bool {
    block.last().is_some_and(|last| match &last.kind {
        StmtKind::Block(inner) => ends_in_jump(inner),
        _ => jumps(last),
    })
}

impl Lowering<'_> {
    pub fn block(&mut self, block: &[Stmt]) -> Fallible<()> {
        let outer = self.frame().scope.len();
        for statement in block {
            self.at(statement.span);
            self.nested(|this| this.statement(statement))?;
            if jumps(statement) {
                break;
            }
        }
        self.frame().scope.truncate(outer);
        Ok(())
    }

    /// What `lower` emits, as a list of its own.
    pub fn list(
        &mut self,
        lower: impl FnOnce(&mut Self) -> Fallible<()>,
    ) -> Fallible<Vec<Statement>> {
        let enclosing = self.emit.open();
        lower(self)?;
        Ok(self.emit.close(enclosing))
    }

    fn statement(&mut self, statement: &Stmt) -> Fallible<()> {
        if !matches!(
            statement.kind,
            StmtKind::Block(_) | StmtKind::Loop(_) | StmtKind::Declare(_, None)
        ) {
            self.stop(statement.span, Occasion::Statement, &[])?;
        }
        let span = self.emit.span;
        match &statement.kind {
            StmtKind::Declare(id, initialiser) => self.declare(*id, initialiser.as_ref())?,
            StmtKind::Expr(expr) => drop(self.resolve(expr)?),
            StmtKind::Block(block) => self.block(block)?,
            StmtKind::If { condition, then, otherwise } => {
                let (condition, settled) = self.branch_condition(condition)?;
                if let Some(word) = settled {
                    return self.block(if word == 0 { otherwise } else { then });
                }
                let span = self.emit.span;
                let then = self.list(|this| this.block(then))?;
                let otherwise = self.list(|this| this.block(otherwise))?;
                self.emit.push(Statement::If { condition, then, otherwise, span });
            }
            StmtKind::Loop(repeat) => self.leavable(BREAKS, |this| this.repeat(repeat))?,
            StmtKind::Switch { selector, cases } => {
                self.leavable(BREAKS, |this| this.switch(selector, cases))?;
            }
            StmtKind::Break => self.leave(BREAKS),
            StmtKind::Continue => self.leave(CONTINUES),
            StmtKind::Return(value) => self.give_back(value.as_ref())?,
            StmtKind::Discard => self.emit.push(Statement::Discard(span)),
        }
        Ok(())
    }

    fn leavable(
        &mut self,
        exits: Exits,
        lower: impl FnOnce(&mut Self) -> Fallible<()>,
    ) -> Fallible<()> {
        let label = self.emit.label();
        exits(self.frame()).push(Exit { label, used: false });
        let body = self.list(lower)?;
        if exits(self.frame()).pop().is_some_and(|exit| exit.used) {
            self.emit.push(Statement::Block(label, body));
        } else {
            self.emit.splice(body);
        }
        Ok(())
    }

    fn leave(&mut self, exits: Exits) {
        if let Some(exit) = exits(self.frame()).last_mut() {
            exit.used = true;
            let label = exit.label;
            self.emit.push(Statement::Leave(label));
        }
    }

    fn give_back(&mut self, value: Option<&Expr>) -> Fallible<()> {
        let (module, exit) = (self.module, self.frame().exit);
        let declared = &module.function(self.frame().function).result;
        match value {
            Some(value) if exit.is_none() => self.frame().result = self.unchanging(value)?,
            Some(value) => {
                let from = self.resolve(value)?;
                let mut result = std::mem::replace(&mut self.frame().result, Slot::Missing);
                self.assign_slot(&mut result, declared, from)?;
                self.frame().result = result;
            }
            None => {}
        }
        exit.into_iter().for_each(|label| self.emit.push(Statement::Leave(label)));
        Ok(())
    }

    /// The test of a loop that must unroll. Only its first term counts the rounds, and those after
    /// an `&&` become a `break`. NVIDIA refuses such a loop even if nothing uses what it does.
    fn counting_test(&mut self, test: &Expr, span: Span) -> Fallible<Temp> {
        if let ExprKind::Binary(BinaryOp::And, first, rest) = &test.kind {
            let condition = self.nested(|this| this.counting_test(first, span))?;
            let goes_on = self.condition(rest)?;
            let ends = self.emit.apply(Op::Not, &[goes_on]);
            let leaving = self.list(|this| {
                this.leave(BREAKS);
                Ok(())
            })?;
            self.emit.when(ends, |emit| emit.splice(leaving));
            return Ok(condition);
        }
        let condition = self.condition(test)?;
        self.emit.span = span;
        match self.emit.known(condition) {
            Some(0) => {}
            Some(_) => self.emit.refuse(Capability::Loops),
            None => self.emit.refuse_unless_constant(Capability::Loops, condition),
        }
        Ok(condition)
    }

    fn repeat(&mut self, repeat: &Loop) -> Fallible<()> {
        let span = self.emit.span;
        let must_unroll = !self.options.profile.has(Capability::Loops) && !self.in_library();
        if must_unroll && !is_counted(self.module, repeat, self.frames.len() == 1) {
            self.emit.refuse(Capability::Loops);
        }
        let round = |this: &mut Self| {
            this.leavable(CONTINUES, |this| this.block(&repeat.body))?;
            repeat.step.iter().try_for_each(|step| this.resolve(step).map(drop))
        };
        let (mut condition, marks) = (self.emit.constant(!0), self.emit.marks);
        let test = self.list(|this| {
            if !repeat.tests_first {
                round(this)?;
            }
            this.stop(
                repeat.condition.as_ref().map_or(span, |it| it.span),
                Occasion::Statement,
                &[],
            )?;
            if let Some(expr) = &repeat.condition {
                condition = if must_unroll {
                    this.counting_test(expr, span)?
                } else {
                    this.condition(expr)?
                };
            }
            Ok(())
        })?;
        let body = if repeat.tests_first { self.list(round)? } else { Vec::new() };
        // Unrolling may make constant what the profile would otherwise refuse.
        let needs = (must_unroll || self.emit.marks > marks).then_some(Capability::Loops);
        self.emit.push(Statement::Loop(Box::new(code::Loop {
            test,
            condition,
            body,
            needs,
            span,
        })));
        Ok(())
    }

    /// Each case is an `If`, entered by a match or by falling out of the one before.
    fn switch(&mut self, selector: &Expr, cases: &[Case]) -> Fallible<()> {
        let (words, scalar) = (self.value(selector)?.words, scalar(&selector.ty));
        let (span, never) = (self.emit.span, self.emit.constant(0));
        let mut matches = |label: i64| {
            let label = self.emit.literal(scalar, Constant::Int(label));
            self.emit.binary(BinaryOp::Equal, scalar, &words, &label)[0]
        };
        let matched: Vec<Option<Temp>> =
            cases.iter().map(|it| it.label.map(&mut matches)).collect();
        // A lane that has matched an earlier case is at the default only if it falls into it.
        let later = matched.iter().skip_while(|it| it.is_some()).flatten().copied();
        let any = self.emit.reduce(Op::Or, &later.collect::<Vec<_>>(), 0);
        let none = self.emit.apply(Op::Not, &[any]);
        let mut falling = never;
        for (case, matched) in cases.iter().zip(matched) {
            self.emit.span = span;
            let condition = self.emit.apply(Op::Or, &[falling, matched.unwrap_or(none)]);
            let then = self.list(|this| this.block(&case.body))?;
            self.emit.push(Statement::If { condition, then, otherwise: Vec::new(), span });
            falling = if ends_in_jump(&case.body) { never } else { condition };
        }
        Ok(())
    }
}
