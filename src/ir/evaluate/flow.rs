//! Branches, blocks and the jumps out of them.
//!
//! Each runs in a frame. There, variables hold what the frame's own lanes see, so a constant stays
//! a constant, and conditions are relative to the lanes that entered.

use super::variables::{Changes, Mark};
use super::{Evaluated, Evaluator};
use crate::ir::code::{Label, Statement};
use crate::ir::graph::Value;
use crate::source::Span;

/// Beyond this many exits from one `if`, those to the same block are merged. Each enclosing `if`
/// has work for each exit, so a chain of `else if` would otherwise grow as its square.
const MAX_SEPARATE_EXITS: usize = 8;

/// An open block, or without a label the round of a loop, which catches every jump out of it.
pub(super) struct Target {
    pub label: Option<Label>,
    pub mark: Mark,
}

pub(super) struct Exit {
    /// None for the end of the loop.
    pub label: Option<Label>,
    pub condition: Value,
    /// What the lanes had changed since their target began.
    pub changes: Changes,
}

/// What became of the lanes that entered a frame.
pub(super) struct Ending {
    /// Those that reached its end.
    pub alive: Value,
    pub changes: Changes,
    pub exits: Vec<Exit>,
}

impl<'a> Evaluator<'a> {
    /// Runs `body` for the lanes where `condition` holds, and undoes what it did to the variables.
    pub(super) fn frame(
        &mut self,
        condition: Value,
        body: impl FnOnce(&mut Self, Mark) -> Evaluated,
    ) -> Evaluated<Ending> {
        let (mask, alive, exits) = (self.mask, self.alive, self.exits.len());
        self.mask = self.builder.and(mask, condition);
        self.alive = self.yes;
        let mark = self.variables.open();
        body(self, mark)?;
        let changes = self.variables.close(mark);
        let ending = Ending { alive: self.alive, changes, exits: self.exits.split_off(exits) };
        (self.mask, self.alive) = (mask, alive);
        Ok(ending)
    }

    /// A frame that jumps can end.
    pub(super) fn target(
        &mut self,
        label: Option<Label>,
        body: impl FnOnce(&mut Self) -> Evaluated,
    ) -> Evaluated<Ending> {
        self.frame(self.yes, |this, mark| {
            this.targets.push(Target { label, mark });
            body(this)?;
            this.targets.pop();
            Ok(())
        })
    }

    /// Hands a frame's exits on to the current one.
    fn pass_on(&mut self, entered: Value, exits: Vec<Exit>) {
        for exit in exits {
            let entered = self.builder.and(self.alive, entered);
            let condition = self.builder.and(entered, exit.condition);
            self.exits.push(Exit { condition, ..exit });
        }
    }

    fn narrow(&mut self, staying: Value) {
        let narrowed = |this: &mut Self, lanes| match staying {
            _ if staying == this.no => this.no,
            _ if staying == this.yes => lanes,
            _ => this.builder.and(lanes, staying),
        };
        self.alive = narrowed(self, self.alive);
        self.mask = narrowed(self, self.mask);
    }

    pub(super) fn leave(&mut self, label: Option<Label>, condition: Value) {
        if condition != self.no
            && let Some(mark) = self.catcher(label)
        {
            let changes = self.variables.changes_since(mark);
            self.pass_on(condition, vec![Exit { label, condition: self.yes, changes }]);
            let staying = self.builder.not(condition);
            self.narrow(staying);
        }
    }

    pub(super) fn branch(
        &mut self,
        condition: Value,
        then: &'a [Statement],
        otherwise: &'a [Statement],
        span: Span,
    ) -> Evaluated {
        if let Some(word) = self.builder.known(condition) {
            return self.list(if word == 0 { otherwise } else { then });
        }
        if self.options.branches && !self.is_light(then, otherwise) {
            return self.fork(condition, [then, otherwise], span);
        }
        let (opposite, exits) = (self.builder.not(condition), self.exits.len());
        let first = self.frame(condition, |this, _| this.list(then))?;
        let second = self.frame(opposite, |this, _| this.list(otherwise))?;
        self.builder.span = span;
        self.join([(condition, first), (opposite, second)]);
        if self.exits.len() - exits > MAX_SEPARATE_EXITS {
            self.merge_exits(exits);
        }
        Ok(())
    }

    /// Leaves one exit for each label among those from `first` on.
    fn merge_exits(&mut self, first: usize) {
        let mut exits = self.exits.split_off(first);
        while let Some(label) = exits.first().map(|exit| exit.label) {
            let arrivals: Vec<_> = (exits.extract_if(.., |exit| exit.label == label))
                .map(|exit| (exit.condition, exit.changes))
                .collect();
            let Some(mark) = self.catcher(label) else { continue };
            let originals = self.variables.originals(mark);
            let changes =
                self.merged(&arrivals, &originals, |this, values| this.selected(&arrivals, values));
            let condition = arrivals.iter().fold(self.no, |any, it| self.builder.or(any, it.0));
            self.exits.push(Exit { label, condition, changes });
        }
    }

    /// Where the frame began that a jump to `label` ends first.
    fn catcher(&self, label: Option<Label>) -> Option<Mark> {
        let catches = |target: &&Target| target.label == label || target.label.is_none();
        self.targets.iter().rev().find(catches).map(|target| target.mark)
    }

    fn join(&mut self, sides: [(Value, Ending); 2]) {
        let staying = match sides.each_ref().map(|side| side.1.alive) {
            [first, second] if first == second => first,
            [first, second] => self.builder.select(sides[0].0, first, second),
        };
        let mut arrivals = Vec::new();
        for (condition, ending) in sides {
            self.pass_on(condition, ending.exits);
            if ending.alive != self.no {
                arrivals.push((condition, ending.changes));
            }
        }
        self.merge(&arrivals);
        self.narrow(staying);
    }

    pub(super) fn block(&mut self, label: Label, body: &'a [Statement]) -> Evaluated {
        let ending = self.target(Some(label), |this| this.list(body))?;
        self.end_block(label, ending);
        Ok(())
    }

    fn end_block(&mut self, label: Label, ending: Ending) {
        let (own, outer): (Vec<_>, Vec<_>) =
            ending.exits.into_iter().partition(|exit| exit.label == Some(label));
        let mut arrivals: Vec<_> =
            own.into_iter().map(|exit| (exit.condition, exit.changes)).collect();
        if ending.alive != self.no {
            arrivals.push((ending.alive, ending.changes));
        }
        let gone = outer.iter().fold(self.no, |gone, exit| self.builder.or(gone, exit.condition));
        let staying = if arrivals.is_empty() { self.no } else { self.builder.not(gone) };
        self.pass_on(self.yes, outer);
        self.merge(&arrivals);
        self.narrow(staying);
    }

    /// Gives each lane the variables of the way that it came by.
    pub(super) fn merge(&mut self, arrivals: &[(Value, Changes)]) {
        self.merge_with(arrivals, |this, values| this.selected(arrivals, values));
    }

    /// Sets each variable that the arrivals disagree on to what `choose` makes of their values.
    pub(super) fn merge_with(
        &mut self,
        arrivals: &[(Value, Changes)],
        choose: impl Fn(&mut Self, &[Value]) -> Value,
    ) {
        for (word, value) in self.merged(arrivals, &Changes::new(), choose) {
            self.variables.set(word, value);
        }
    }

    /// The changes of all arrivals as one. A word that an arrival has not changed has its value
    /// from `originals`, or else its current one.
    fn merged(
        &mut self,
        arrivals: &[(Value, Changes)],
        originals: &Changes,
        choose: impl Fn(&mut Self, &[Value]) -> Value,
    ) -> Changes {
        let changed =
            arrivals.iter().flat_map(|(_, changes)| changes.iter().map(|change| change.0));
        let mut words: Vec<u32> = changed.collect();
        words.sort_unstable();
        words.dedup();
        self.decisions.visits += words.len() * arrivals.len();
        let mut values = Vec::new();
        let merge_word = |word| {
            let find = |changes: &Changes| {
                let found = changes.binary_search_by_key(&word, |change| change.0);
                found.ok().map(|place| changes[place].1)
            };
            let before = find(originals).unwrap_or(self.variables.get(word));
            values.clear();
            values.extend(arrivals.iter().map(|arrival| find(&arrival.1).unwrap_or(before)));
            let agree = values.iter().all(|&value| value == values[0]);
            (word, if agree { values[0] } else { choose(self, &values) })
        };
        words.into_iter().map(merge_word).collect()
    }

    /// In each lane, the value of the arrival whose condition holds. The last condition is implied.
    fn selected(&mut self, arrivals: &[(Value, Changes)], values: &[Value]) -> Value {
        let mut choices = arrivals.iter().zip(values).rev();
        let last = choices.next().map_or(self.no, |(_, &value)| value);
        choices.fold(last, |rest, (arrival, &value)| match value == rest {
            true => rest,
            false => self.builder.select(arrival.0, value, rest),
        })
    }
}
