//! Loops: unrolled where the count is known and small, and otherwise left to `masked` or `jumps`.

use rustc_hash::FxHashSet;

use super::{Evaluated, Evaluator};
use crate::ir::code::{self, Label, Loop, Statement};
use crate::ir::graph::{Kind, Value};

/// When unrolling gives up.
struct Budget {
    rounds: usize,
    nodes: usize,
    /// Applies after `FEW_ROUNDS`: a long loop of a small body gains little.
    nodes_of_many_rounds: usize,
    visits: usize,
    /// Lanes that leave early still pay for the selects of the rounds that they miss.
    exits: usize,
}

const FEW_ROUNDS: usize = 64;

const FOR_SPEED: Budget =
    Budget { rounds: 1024, nodes: 20_000, nodes_of_many_rounds: 512, visits: 200_000, exits: 16 };

/// A single invocation's branches are cheap, and long code makes its dispatches unpredictable.
const WITH_BRANCHES: Budget =
    Budget { rounds: 16, nodes: 64, nodes_of_many_rounds: 64, visits: 2_000, exits: 4 };

/// For a profile in which the loop is an error unless it unrolls.
const FOR_A_VERDICT: Budget = Budget {
    rounds: 4096,
    nodes: 150_000,
    nodes_of_many_rounds: 150_000,
    visits: 8_000_000,
    exits: usize::MAX,
};

/// The most statements in a loop's test that is copied to the end of the loop.
const MAX_COPIED_TEST: usize = 48;

/// Whether the test is best made before the loop and at the end of each round, so that a round has
/// one way out the less.
pub(super) fn is_rotatable(repeat: &Loop) -> bool {
    let mut length = 0;
    code::walk(&repeat.test, &mut |_| length += 1);
    !repeat.body.is_empty() && length <= MAX_COPIED_TEST
}

impl<'a> Evaluator<'a> {
    pub(super) fn repeat(&mut self, repeat: &'a Loop) -> Evaluated {
        let key = std::ptr::from_ref(repeat);
        if !self.builder.graph.unoptimised && !self.decisions.rolled.contains(&key) {
            if self.unroll(repeat)? {
                return Ok(());
            }
            self.decisions.changed |= self.decisions.rolled.insert(key);
        }
        if self.options.branches { self.circle(repeat) } else { self.roll(repeat) }
    }

    fn unroll(&mut self, repeat: &'a Loop) -> Evaluated<bool> {
        let required = self.observations.is_some() && repeat.needs.is_some();
        let budget = match () {
            () if required => &FOR_A_VERDICT,
            // Only unrolling tells which sampler of an array a look-up reads.
            () if self.options.branches && !self.looks_up => &WITH_BRANCHES,
            () => &FOR_SPEED,
        };
        let size = |this: &Self| match this.options.branches {
            true => this.builder.operations(),
            false => this.builder.graph.nodes.len(),
        };
        let (nodes, visits) = (size(self), self.decisions.visits);
        let exits = self.exits.len();
        for round in 0..=budget.rounds {
            self.list(&repeat.test)?;
            match self.builder.known(self.temp(repeat.condition)) {
                _ if self.alive == self.no => return Ok(true),
                Some(0) => return Ok(true),
                Some(_) => {}
                None => break,
            }
            let most = if round > FEW_ROUNDS { budget.nodes_of_many_rounds } else { budget.nodes };
            if size(self) - nodes > most
                || self.decisions.visits - visits > budget.visits
                || self.exits.len() - exits > budget.exits
            {
                break;
            }
            self.list(&repeat.body)?;
        }
        Ok(false)
    }

    /// Replaces the value of each word by a phi that starts as that value.
    pub(super) fn open_phis(&mut self, words: &[u32]) -> Vec<Value> {
        let open = |&word: &u32| {
            let phi = self.builder.push(Kind::Phi, &[self.variables.get(word)]);
            self.variables.set(word, phi);
            phi
        };
        words.iter().map(open).collect()
    }

    /// The words from outside that a loop may change, and the outer blocks that it may leave.
    pub(super) fn carried(&mut self, repeat: &'a Loop) -> (Vec<u32>, Vec<Label>) {
        let (mut places, mut labels, mut words) = (Vec::new(), Vec::new(), Vec::new());
        let (mut declared, mut inner) = (FxHashSet::default(), FxHashSet::default());
        let (mut lists, mut called) = (vec![&repeat.body, &repeat.test], FxHashSet::default());
        // With real branches a routine changes only memory, and `discard` ends the loop.
        let inlines = !self.options.branches;
        while let Some(list) = lists.pop() {
            code::walk(list, &mut |statement: &'a Statement| match statement {
                Statement::Declare(storage) => _ = declared.insert(*storage),
                Statement::Store(to, _) if !declared.contains(&to.storage) => places.push(to),
                Statement::Block(label, _) => _ = inner.insert(*label),
                Statement::Leave(label) if inner.insert(*label) => labels.push(*label),
                Statement::Discard(_) if inlines => words.push(super::variables::DISCARDED),
                Statement::Call(routine) if inlines && called.insert(*routine) => {
                    lists.push(&self.code.routines[routine.0 as usize]);
                }
                _ => {}
            });
        }
        let mut seen = FxHashSet::default();
        for place in places {
            if seen.insert((place.storage, place.index.is_none().then_some(place.offset))) {
                // A word that has been marked as set stays so.
                let is_shadow = self.code.storage[place.storage.0 as usize].is_shadow;
                let may_change = |&word: &u32| !is_shadow || self.variables.get(word) != self.yes;
                words.extend(self.variables.words_at(place).filter(may_change));
            }
        }
        words.sort_unstable();
        words.dedup();
        (words, labels)
    }
}
