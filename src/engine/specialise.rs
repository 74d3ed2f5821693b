//! Decides which words of a table are compiled in as constants, and when that code is stale.

use std::cell::Cell;

use crate::ir::{Builder, Value};

/// Every word is a constant until it changes under code that was built on it. From then on it is
/// read at run time, so a frame count costs one more compilation and not one a frame.
#[derive(Default)]
pub(super) struct Specialiser {
    words: Vec<u32>,
    states: Vec<Cell<State>>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unread,
    Fixed,
    Changing,
}

impl Specialiser {
    /// Takes the words of the next draw, and says whether the code must be built again.
    pub(super) fn update(&mut self, words: Vec<u32>) -> bool {
        let mut stale = words.len() != self.words.len();
        if stale {
            self.states = vec![Cell::new(State::Unread); words.len()];
        }
        for ((state, old), new) in self.states.iter().zip(&self.words).zip(&words) {
            if state.get() == State::Fixed && old != new {
                state.set(State::Changing);
                stale = true;
            }
        }
        self.words = words;
        stale
    }

    pub(super) fn words(&self) -> &[u32] {
        &self.words
    }

    /// The word, if code may rely on its staying as it is.
    pub(super) fn fixed(&self, index: usize) -> Option<u32> {
        let state = self.states.get(index).filter(|state| state.get() != State::Changing)?;
        state.set(State::Fixed);
        Some(self.words[index])
    }

    pub(super) fn value(&self, b: &mut Builder, index: usize) -> Value {
        match self.fixed(index) {
            Some(word) => b.constant(word),
            None => b.uniform(index as u32),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_that_changes_makes_code_stale_once() {
        let mut table = Specialiser::default();
        assert!(table.update(vec![7, 0, 0]));
        assert_eq!([table.fixed(0), table.fixed(1)], [Some(7), Some(0)]);
        assert!(!table.update(vec![7, 0, 9]), "nothing was built on the last word");
        assert!(table.update(vec![7, 1, 9]));
        assert_eq!([table.fixed(0), table.fixed(1)], [Some(7), None]);
        assert!(!table.update(vec![7, 2, 9]));
    }
}
