//! Decides which words of a table are compiled in as constants, and when that code is stale.

use std::cell::Cell;

use crate::ir::{Builder, Value};

/// Every word is a constant until it changes under code that was built on it. From then on it is
/// read at run time, so a frame count costs one more compilation and not one a frame.
#[derive(Debug, Default)]
pub(super) struct Specialiser {
    words: Vec<u32>,
    /// Whether code was built on each word.
    relied_on: Vec<Cell<bool>>,
    changing: Vec<bool>,
}

impl Specialiser {
    /// Takes the words of the next draw, and says whether the code must be built again.
    pub(super) fn update(&mut self, words: Vec<u32>) -> bool {
        let mut stale = words.len() != self.words.len();
        if stale {
            self.relied_on = vec![Cell::new(false); words.len()];
            self.changing = vec![false; words.len()];
        }
        for (index, (old, new)) in self.words.iter().zip(&words).enumerate() {
            if old != new && self.relied_on[index].take() {
                (self.changing[index], stale) = (true, true);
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
        if *self.changing.get(index)? {
            return None;
        }
        self.relied_on[index].set(true);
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
