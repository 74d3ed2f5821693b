//! A loop that many lanes run until none is left in it.
//!
//! A finished lane goes on computing, and nothing looks at it. Only a variable that is read after
//! the loop has to stay as the lane left it, so only such a one pays for a select in each round.

use rustc_hash::FxHashSet;

use super::loops::is_rotatable;
use super::{Evaluated, Evaluator};
use crate::ir::code::Loop;
use crate::ir::graph::{Kind, Value};
use crate::ir::op::Op;

/// A word that the loop may change.
struct Carried {
    word: u32,
    phi: Value,
    /// Keeps the word's last value in each lane, where `phi` has to be the same in all.
    keeper: Value,
    /// What the word is after a round, in the lanes that go on.
    next: Value,
}

impl<'a> Evaluator<'a> {
    pub(super) fn roll(&mut self, repeat: &'a Loop) -> Evaluated {
        let is_plain = self.observations.is_some() || self.builder.graph.unoptimised;
        let is_rotated = !is_plain && is_rotatable(repeat);
        let mut enters = self.yes;
        if is_rotated {
            self.list(&repeat.test)?;
            enters = self.temp(repeat.condition);
            if self.alive == self.no || enters == self.no {
                return Ok(());
            }
        }
        let (words, labels) = self.carried(repeat);
        let (mask, discarded) = (self.mask, self.variables.discarded());
        let present = if self.keeps_helpers { mask } else { self.visible() };
        let entering = self.builder.and(present, enters);

        // The phis: who still runs, whether any does, who has left for each outer block, and the
        // variables.
        self.builder.span = repeat.span;
        let begin = self.builder.push(Kind::Loop, &[]);
        let [running, repeats] = [entering, self.yes].map(|it| self.builder.push(Kind::Phi, &[it]));
        let left: Vec<Value> =
            labels.iter().map(|_| self.builder.push(Kind::Phi, &[self.no])).collect();
        let keeper = |&word: &u32| self.builder.push(Kind::Phi, &[self.variables.get(word)]);
        let keepers: Vec<Value> = words.iter().map(keeper).collect();
        let phis = self.open_phis(&words);

        self.mask = running;
        let mut goes_on = self.yes;
        let ending = self.target(None, |this| {
            if is_rotated {
                this.list(&repeat.body)?;
            }
            this.list(&repeat.test)?;
            if this.alive == this.no {
                return Ok(());
            }
            if is_rotated || (repeat.body.is_empty() && !is_plain) {
                goes_on = this.temp(repeat.condition);
                return Ok(());
            }
            let ends = this.builder.not(this.temp(repeat.condition));
            this.leave(None, ends);
            this.list(&repeat.body)
        })?;
        self.mask = mask;

        self.builder.span = repeat.span;
        for (&label, &phi) in labels.iter().zip(&left) {
            let exits = ending.exits.iter().filter(|exit| exit.label == Some(label));
            let leaving = exits.fold(self.no, |all, exit| self.builder.or(all, exit.condition));
            let leaving = self.builder.and(running, leaving);
            let next = self.builder.or(phi, leaving);
            self.close_phi(phi, next);
        }
        let carry = |((&word, phi), keeper)| {
            let found = ending.changes.binary_search_by_key(&word, |change| change.0);
            Carried { word, phi, keeper, next: found.map_or(phi, |it| ending.changes[it].1) }
        };
        let carried: Vec<Carried> = words.iter().zip(phis).zip(keepers).map(carry).collect();
        let exits = ending.exits.into_iter().map(|exit| (exit.condition, exit.changes));
        let mut arrivals: Vec<_> = exits.collect();
        if ending.alive != self.no {
            arrivals.push((ending.alive, ending.changes));
        }
        self.merge(&arrivals);
        let mut staying = self.builder.and(running, ending.alive);
        if self.variables.discarded() != discarded {
            let kept = self.builder.not(self.variables.discarded());
            let helps = self.builder.or(kept, discarded);
            staying = self.builder.and(staying, helps);
        }

        // A derivative reads the lanes beside it, so there a finished lane must stand still.
        let is_derivative = |kind| matches!(kind, Kind::Apply(Op::Ddx | Op::Ddy));
        let nodes = &self.builder.graph.nodes[begin.index()..];
        let freezes = is_plain || nodes.iter().any(|node| is_derivative(node.kind));
        let counters = self.uniform_sources(goes_on, &carried).filter(|_| !freezes);
        let is_in_step =
            counters.is_some() && staying == running && self.uniform_sources(enters, &[]).is_some();
        if counters.is_none() {
            (staying, goes_on) = (self.builder.and(staying, goes_on), self.yes);
        }
        self.close_phi(running, staying);
        self.close_phi(repeats, goes_on);

        let mut exits = Vec::new();
        for &Carried { word, phi, keeper, next } in &carried {
            let is_counter = counters.as_ref().is_some_and(|it| it.contains(&phi));
            let holder = if is_counter && !is_in_step { keeper } else { phi };
            let last = match is_in_step {
                true => next,
                false => self.builder.select(running, self.variables.get(word), holder),
            };
            self.close_phi(phi, if freezes { last } else { next });
            self.close_phi(keeper, keeper);
            exits.push([holder, self.as_next(holder, last)]);
        }
        self.builder.push(
            Kind::EndLoop,
            Vec::from_iter((goes_on != self.yes).then_some(repeats)).as_slice(),
        );
        if let (Some(observations), Some(capability)) = (&mut self.observations, repeat.needs) {
            observations.loops.push((capability, repeat.span));
        }

        for (word, exit) in words.into_iter().zip(exits) {
            let last = self.builder.push(Kind::Exit, &exit[..if freezes { 1 } else { 2 }]);
            self.variables.set(word, last);
        }
        let left: Vec<Value> =
            left.iter().map(|&phi| self.builder.push(Kind::Exit, &[phi])).collect();
        labels.iter().zip(left).for_each(|(&label, left)| self.leave(Some(label), left));
        Ok(())
    }

    /// If a value is the same in every lane and round, the values that it is made from.
    fn uniform_sources(&self, value: Value, carried: &[Carried]) -> Option<FxHashSet<Value>> {
        let (mut sources, mut pending) = (FxHashSet::default(), vec![value]);
        while let Some(value) = pending.pop() {
            let node = &self.builder.graph[value];
            if !sources.insert(value) {
                continue;
            } else if node.kind == Kind::Phi {
                pending.push(carried[carried.binary_search_by_key(&value, |it| it.phi).ok()?].next);
            } else if !node.kind.keeps_lanes_equal() || node.kind == Kind::Exit {
                return None;
            }
            pending.extend(&node.operands);
        }
        Some(sources)
    }

    fn close_phi(&mut self, phi: Value, next: Value) {
        let next = self.as_next(phi, next);
        self.builder.graph.nodes[phi.index()].operands.push(next);
    }

    /// Phis are updated one after another, so none may read another then.
    fn as_next(&mut self, phi: Value, next: Value) -> Value {
        match next != phi && self.builder.graph[next].kind == Kind::Phi {
            true => self.builder.push(Kind::Apply(Op::Copy), &[next]),
            false => next,
        }
    }
}
