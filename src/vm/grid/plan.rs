//! The bytecode for a strip, given which row values rarely change.

use std::sync::Arc;

use super::axes::{Axes, Samples};
use crate::bytecode::Bytecode;
use crate::ir::graph::{Kind, Stage};

pub(super) struct Plan {
    /// For each row value, whether the band stage may read it.
    pub steady: Vec<bool>,
    pub bytecode: Arc<Bytecode>,
}

fn changes(words: &[u32], height: usize) -> impl Iterator<Item = usize> {
    (1..height).filter(|&y| words[y] != words[y - 1])
}

/// The row values that change least, as long as together they leave a third of the rows alone.
pub(super) fn steady(axes: &Axes, rows: &Samples, height: usize) -> Vec<bool> {
    let mut steady = vec![false; rows.len()];
    if axes.needs_quads {
        return steady;
    }
    let mut slots: Vec<_> = rows
        .iter()
        .enumerate()
        .map(|(slot, words)| (changes(words, height).count(), slot))
        .collect();
    slots.sort_unstable();
    let (mut changed, mut count) = (vec![false; height], 0);
    for (_, slot) in slots {
        let more: Vec<usize> = changes(&rows[slot], height).filter(|&y| !changed[y]).collect();
        if 3 * (count + more.len()) <= 2 * height {
            count += more.len();
            more.into_iter().for_each(|y| changed[y] = true);
            steady[slot] = true;
        }
    }
    steady
}

impl Plan {
    pub(super) fn new(axes: &Axes, steady: Vec<bool>) -> Self {
        let mut graph = axes.graph.clone();
        let columns = axes.columns.values.len() as u32;
        for (slot, &value) in (0..).zip(&axes.columns.values) {
            graph.make_leaf(value, Kind::Input(slot, Stage::Band));
        }
        for ((slot, &value), &steady) in (0..).zip(&axes.rows.values).zip(&steady) {
            let kind = match steady {
                _ if axes.needs_quads => Kind::Input(columns + slot, Stage::Invocation),
                true => Kind::Broadcast(slot, Stage::Band),
                false => Kind::Broadcast(slot, Stage::Invocation),
            };
            graph.make_leaf(value, kind);
        }
        Self { steady, bytecode: Arc::new(Bytecode::new(&graph)) }
    }

    /// For each row, whether a value that the band stage reads differs from the row before.
    pub(super) fn changes(&self, rows: &Samples, height: usize) -> Vec<bool> {
        let mut changed = vec![false; height];
        for (words, _) in rows.iter().zip(&self.steady).filter(|row| *row.1) {
            changes(words, height).for_each(|y| changed[y] = true);
        }
        changed
    }
}
