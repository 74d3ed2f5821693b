//! The current value of every word of storage, and the trail that undoes a frame's stores.

use std::ops::Range;

use crate::ir::code::{Code, Place};
use crate::ir::graph::{Array, Value};

/// The word that says whether the invocation has been discarded.
pub(super) const DISCARDED: u32 = 0;

/// Words and their new values, in the order of the words.
pub(super) type Changes = Vec<(u32, Value)>;

/// Where a frame began.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    trail: usize,
    depth: u32,
}

/// How one storage is kept.
#[derive(Clone, Copy)]
pub(super) enum Residence {
    /// As values, from this word on.
    Values(u32),
    /// In the table or the pool, and never written.
    ReadOnly(Array),
    Memory(Array),
}

pub(super) struct Variables {
    pub residences: Vec<Residence>,
    lengths: Vec<u32>,
    values: Vec<Value>,
    /// The depth of the frame that declared each word. Only deeper frames have to undo a store.
    depths: Vec<u32>,
    depth: u32,
    /// Words and the values that they had.
    trail: Vec<(u32, Value)>,
}

impl Variables {
    pub(super) fn new(code: &Code, no: Value) -> Self {
        Self {
            residences: Vec::new(),
            lengths: code.storage.iter().map(|storage| storage.words).collect(),
            values: vec![no],
            depths: vec![0],
            depth: 0,
            trail: Vec::new(),
        }
    }

    /// Adds words, and gives the number of the first.
    pub(super) fn add(&mut self, values: impl Iterator<Item = Value>) -> u32 {
        let first = self.values.len() as u32;
        self.values.extend(values);
        self.depths.resize(self.values.len(), 0);
        first
    }

    pub(super) fn count(&self) -> usize {
        self.values.len()
    }

    pub(super) fn declare(&mut self, words: Range<u32>, zero: Value) {
        let words = words.start as usize..words.end as usize;
        self.values[words.clone()].fill(zero);
        self.depths[words].fill(self.depth);
    }

    /// The words that a place may stand for, if its storage is kept as values.
    pub(super) fn words_at(&self, place: &Place) -> Range<u32> {
        let storage = place.storage.0 as usize;
        match (self.residences[storage], place.index) {
            (Residence::Values(first), Some(_)) => first..first + self.lengths[storage],
            (Residence::Values(first), None) if place.offset < self.lengths[storage] => {
                first + place.offset..first + place.offset + 1
            }
            _ => 0..0,
        }
    }

    pub(super) fn get(&self, word: u32) -> Value {
        self.values[word as usize]
    }

    pub(super) fn set(&mut self, word: u32, value: Value) {
        let old = std::mem::replace(&mut self.values[word as usize], value);
        if old != value && self.depths[word as usize] < self.depth {
            self.trail.push((word, old));
        }
    }

    pub(super) fn discarded(&self) -> Value {
        self.get(DISCARDED)
    }

    pub(super) fn discard(&mut self, yes: Value) {
        self.set(DISCARDED, yes);
    }

    pub(super) fn open(&mut self) -> Mark {
        self.depth += 1;
        Mark { trail: self.trail.len(), depth: self.depth }
    }

    /// What has happened to the words from outside a frame since it began.
    pub(super) fn changes_since(&self, mark: Mark) -> Changes {
        let words = self.trail[mark.trail..].iter().map(|entry| entry.0);
        let outer = words.filter(|&word| self.depths[word as usize] < mark.depth);
        let mut changes: Changes = outer.map(|word| (word, self.get(word))).collect();
        changes.sort_unstable();
        changes.dedup();
        changes
    }

    /// What the words that have changed since a frame began were then.
    pub(super) fn originals(&self, mark: Mark) -> Changes {
        let mut originals = self.trail[mark.trail..].to_vec();
        originals.sort_by_key(|entry| entry.0);
        originals.dedup_by_key(|entry| entry.0);
        originals
    }

    /// Ends a frame and undoes its changes.
    pub(super) fn close(&mut self, mark: Mark) -> Changes {
        let changes = self.changes_since(mark);
        for (word, old) in self.trail.drain(mark.trail..).rev() {
            self.values[word as usize] = old;
        }
        self.depth -= 1;
        changes
    }
}
