//! Control flow for a single invocation, which takes real branches.
//!
//! Frames work as in `flow`, but an exit's condition is the jump that it left by, and where
//! several ways meet a phi stands in place of the selects.

use super::flow::{Exit, Target};
use super::loops::is_rotatable;
use super::variables::{Changes, DISCARDED, Mark, Residence};
use super::{Evaluated, Evaluator, Outcome};
use crate::ir::code::{Expr, Label, Loop, Place, RoutineId, Statement};
use crate::ir::graph::{Kind, Value};
use crate::ir::op::Op;
use crate::source::Span;

/// The block around the whole program, which `discard` leaves.
const PROGRAM: Label = Label(u32::MAX);
/// The most operations and stores of an `if` that is cheaper as selects than as a branch that the
/// processor may mispredict.
const MAX_SELECTED: usize = 5;
/// The most terms of `&&` and `||` that become branches of their own.
const MAX_TERMS: usize = 16;

/// The jumps taken where a condition holds, and those taken where it does not.
type Ways = [Vec<Value>; 2];

impl<'a> Evaluator<'a> {
    /// Runs the body and then each routine that it calls.
    pub(super) fn program_with_jumps(&mut self) -> Evaluated<Outcome> {
        let code = self.code;
        let first = self.variables.add(code.outputs.iter().map(|_| self.no));
        let words = first..first + code.outputs.len() as u32;
        let sharing = self.builder.open_scope();
        self.block_with_jumps(PROGRAM, |this| {
            this.list(&code.body)?;
            if this.alive != this.no {
                for (word, place) in words.clone().zip(&code.outputs) {
                    let value = this.load(place);
                    this.variables.set(word, value);
                }
            }
            Ok(())
        })?;
        self.end_function(Self::save_persistent);
        self.builder.close_scope(sharing);
        let outputs = words.map(|word| self.variables.get(word)).collect();
        let outcome = Outcome { outputs, discarded: self.variables.discarded() };

        // No routine runs after a `discard`.
        self.variables.set(DISCARDED, self.no);
        let mut next = 0;
        while let Some(&routine) = self.called.get(next) {
            self.builder.push(Kind::Routine(routine.0), &[]);
            let sharing = self.builder.open_scope();
            self.list(&code.routines[routine.0 as usize])?;
            self.end_function(|_| {});
            self.builder.close_scope(sharing);
            next += 1;
        }
        Ok(outcome)
    }

    fn end_function(&mut self, last_work: impl FnOnce(&mut Self)) {
        if std::mem::replace(&mut self.alive, self.yes) == self.no {
            self.builder.push(Kind::Merge, &[]);
        }
        last_work(self);
        self.builder.push(Kind::Return, &[]);
    }

    pub(super) fn enter(&mut self, routine: RoutineId) {
        if !std::mem::replace(&mut self.is_called[routine.0 as usize], true) {
            self.called.push(routine);
        }
        self.builder.push(Kind::Enter(routine.0), &[]);
    }

    pub(super) fn jump_to_end(&mut self) {
        self.jump_out(PROGRAM);
    }

    pub(super) fn jump_out(&mut self, label: Label) {
        let label = Some(label);
        if let Some(target) = self.targets.iter().rev().find(|target| target.label == label) {
            let changes = self.variables.changes_since(target.mark);
            let condition = self.builder.push(Kind::Jump, &[]);
            self.exits.push(Exit { label, condition, changes });
            self.alive = self.no;
        }
    }

    pub(super) fn block_with_jumps(
        &mut self,
        label: Label,
        body: impl FnOnce(&mut Self) -> Evaluated,
    ) -> Evaluated {
        let ending = self.frame(self.yes, |this, mark| {
            this.targets.push(Target { label: Some(label), mark });
            body(this)?;
            this.targets.pop();
            Ok(())
        })?;
        let (own, outer): (Vec<_>, Vec<_>) =
            ending.exits.into_iter().partition(|exit| exit.label == Some(label));
        self.exits.extend(outer);
        let mut arrivals: Vec<_> =
            own.into_iter().map(|exit| (exit.condition, exit.changes)).collect();
        if ending.alive != self.no {
            arrivals.push((self.builder.push(Kind::Jump, &[]), ending.changes));
        }
        self.arrive(&arrivals);
        Ok(())
    }

    /// Whether an `if` stays within its basic block, as selects and masks.
    pub(super) fn is_light(&self, then: &[Statement], otherwise: &[Statement]) -> bool {
        let is_element =
            |it: &Statement| matches!(it, Statement::Store(to, _) if to.index.is_some());
        match (then, otherwise) {
            ([Statement::Effect(effect)], []) => return self.environment.is_warning(effect.site),
            // A subscript's range check, which the store's own instruction will make.
            (_, []) if then.iter().all(is_element) => return true,
            _ => {}
        }
        let is_value = |place: &Place| {
            place.index.is_none()
                && !matches!(self.residence(place.storage).0, Residence::Memory(_))
        };
        let weight = |statement: &Statement| match statement {
            Statement::Let(_, Expr::Load(from), _) if is_value(from) => Some(0),
            Statement::Let(_, Expr::Apply(op, temps), _) => {
                let is_by_constant = matches!(op, Op::IDiv | Op::IRem | Op::UDiv | Op::URem)
                    && self.builder.known(self.temp(temps[1])).is_some_and(|it| it != 0);
                (is_by_constant || op.cost() == 1).then_some(1)
            }
            Statement::Store(to, _) if is_value(to) => Some(1),
            _ => None,
        };
        let total: Option<usize> = then.iter().chain(otherwise).map(weight).sum();
        total.is_some_and(|total| total <= MAX_SELECTED)
    }

    pub(super) fn fork(
        &mut self,
        condition: Value,
        sides: [&'a [Statement]; 2],
        span: Span,
    ) -> Evaluated {
        let mut arrivals = Vec::new();
        for (jumps, side) in self.test(condition, span).iter().zip(sides) {
            self.builder.push(Kind::Merge, jumps);
            let sharing = self.builder.open_scope();
            let ending = self.frame(self.yes, |this, _| this.list(side))?;
            self.builder.close_scope(sharing);
            self.exits.extend(ending.exits);
            if ending.alive != self.no {
                arrivals.push((self.builder.push(Kind::Jump, &[]), ending.changes));
            }
        }
        self.arrive(&arrivals);
        Ok(())
    }

    /// Ends the basic block with the branches that decide `condition`.
    fn test(&mut self, condition: Value, span: Span) -> Ways {
        self.builder.span = span;
        let mut ways = Ways::default();
        match self.builder.known(condition) {
            Some(word) => ways[usize::from(word == 0)].push(self.builder.push(Kind::Jump, &[])),
            None => ways = self.split(condition, &mut { MAX_TERMS }),
        }
        ways
    }

    /// The terms of a condition are pure, so those after the deciding one need not be computed.
    fn split(&mut self, condition: Value, terms: &mut usize) -> Ways {
        if let Some([opposite]) = self.builder.parts(condition, Op::Not) {
            let [holds, fails] = self.split(opposite, terms);
            return [fails, holds];
        }
        for (op, undecided) in [(Op::And, 0), (Op::Or, 1)] {
            if let Some([first, second]) = self.builder.parts(condition, op).filter(|_| *terms > 1)
            {
                *terms -= 1;
                let first = self.split(first, terms);
                self.builder.push(Kind::Merge, &first[undecided]);
                let mut ways = self.split(second, terms);
                ways[1 - undecided].extend(&first[1 - undecided]);
                return ways;
            }
        }
        self.builder.push(Kind::Branch, &[condition]);
        [(); 2].map(|()| vec![self.builder.push(Kind::Edge, &[])])
    }

    /// Starts the basic block where some jumps meet, each with its own variables.
    fn arrive(&mut self, arrivals: &[(Value, Changes)]) {
        if arrivals.is_empty() {
            self.alive = self.no;
            return;
        }
        let jumps: Vec<Value> = arrivals.iter().map(|arrival| arrival.0).collect();
        self.builder.push(Kind::Merge, &jumps);
        self.merge_with(arrivals, |this, values| this.builder.push(Kind::Phi, values));
    }

    /// A loop that stays one.
    pub(super) fn circle(&mut self, repeat: &'a Loop) -> Evaluated {
        let is_rotated = is_rotatable(repeat);
        let mut ends = Vec::new();
        let sharing = self.builder.open_scope();
        let ending = self.frame(self.yes, |this, mark| {
            if is_rotated {
                let entries = this.loop_test(repeat, mark, &mut ends)?;
                if entries.is_empty() {
                    return Ok(());
                }
                this.builder.push(Kind::Merge, &entries);
            }
            let (words, _) = this.carried(repeat);
            let entry = this.builder.push(Kind::Jump, &[]);
            this.builder.span = repeat.span;
            let header = this.builder.push(Kind::Merge, &[entry]);
            let phis = this.open_phis(&words);

            if is_rotated {
                this.list(&repeat.body)?;
            }
            let mut repeats = this.loop_test(repeat, mark, &mut ends)?;
            if !is_rotated && !repeat.body.is_empty() && !repeats.is_empty() {
                this.builder.push(Kind::Merge, &std::mem::take(&mut repeats));
                this.list(&repeat.body)?;
                if this.alive != this.no {
                    repeats.push(this.builder.push(Kind::Jump, &[]));
                }
            }
            let nodes = &mut this.builder.graph.nodes;
            for (&word, phi) in words.iter().zip(phis) {
                nodes[phi.index()]
                    .operands
                    .extend(repeats.iter().map(|_| this.variables.get(word)));
            }
            nodes[header.index()].operands.extend(repeats);
            Ok(())
        })?;
        self.builder.close_scope(sharing);
        self.exits.extend(ending.exits);
        self.arrive(&ends);
        Ok(())
    }

    /// Gives the jumps that go on with the loop, and adds those that end it to `ends`.
    fn loop_test(
        &mut self,
        repeat: &'a Loop,
        mark: Mark,
        ends: &mut Vec<(Value, Changes)>,
    ) -> Evaluated<Vec<Value>> {
        self.list(&repeat.test)?;
        if self.alive == self.no {
            return Ok(Vec::new());
        }
        let [holds, fails] = self.test(self.temp(repeat.condition), repeat.span);
        if !fails.is_empty() {
            let changes = self.variables.changes_since(mark);
            ends.extend(fails.into_iter().map(|jump| (jump, changes.clone())));
        }
        Ok(holds)
    }
}
