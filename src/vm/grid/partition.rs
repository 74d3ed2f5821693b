//! Which columns, or which rows, are alike as far as some of their values go.

use rustc_hash::FxHashMap;

/// A class for each position. Classes are numbered in the order in which they first appear.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Partition {
    pub classes: Vec<u32>,
    /// The first position of each class.
    pub firsts: Vec<usize>,
}

impl Partition {
    /// All positions are alike.
    pub(super) fn whole(positions: usize) -> Self {
        Self { classes: vec![0; positions], firsts: vec![0] }
    }

    /// Positions stay alike only if they have the same word.
    pub(super) fn refined(&self, words: &[u32]) -> Self {
        let agrees = |(&class, &word): (&u32, &u32)| word == words[self.firsts[class as usize]];
        if self.classes.iter().zip(words).all(agrees) {
            return self.clone();
        }
        let (mut numbers, mut firsts) = (FxHashMap::default(), Vec::new());
        let class = |(position, key)| {
            *numbers.entry(key).or_insert_with(|| {
                firsts.push(position);
                firsts.len() as u32 - 1
            })
        };
        let classes = self.classes.iter().zip(words).enumerate().map(class).collect();
        Self { classes, firsts }
    }
}

/// Names a partition in [`Partitions`].
pub(super) type PartitionId = usize;

pub(super) const WHOLE: PartitionId = 0;
/// Stands for every partition that is too fine to save work.
const FINE: PartitionId = 1;
/// Bounds the time that planning takes.
const MAX_PARTITIONS: usize = 200;

/// The partitions of one axis, each kept once.
pub(super) struct Partitions {
    all: Vec<Partition>,
    /// For each, how many stretches of one class there are.
    runs: Vec<usize>,
    joins: FxHashMap<(PartitionId, PartitionId), PartitionId>,
}

impl Partitions {
    pub(super) fn new(positions: usize) -> Self {
        let fine = Partition {
            classes: (0..positions as u32).collect(),
            firsts: (0..positions).collect(),
        };
        Self {
            all: vec![Partition::whole(positions), fine],
            runs: vec![1, positions],
            joins: FxHashMap::default(),
        }
    }

    pub(super) fn classes(&self, id: PartitionId) -> usize {
        self.all[id].firsts.len()
    }

    pub(super) fn runs(&self, id: PartitionId) -> usize {
        self.runs[id]
    }

    pub(super) fn of(&mut self, words: &[u32]) -> PartitionId {
        self.keep(self.all[WHOLE].refined(words))
    }

    /// Positions are alike in the result if they are in both.
    pub(super) fn join(&mut self, a: PartitionId, b: PartitionId) -> PartitionId {
        match (a.min(b), a.max(b)) {
            (a, b) if a == b || a == WHOLE => b,
            (FINE, _) => FINE,
            pair => self.joins.get(&pair).copied().unwrap_or_else(|| {
                let joined = self.keep(self.all[a].refined(&self.all[b].classes));
                *self.joins.entry(pair).or_insert(joined)
            }),
        }
    }

    fn keep(&mut self, partition: Partition) -> PartitionId {
        if let Some(id) = self
            .all
            .iter()
            .position(|known| known.firsts == partition.firsts && *known == partition)
        {
            return id;
        }
        if 4 * partition.firsts.len() > 3 * partition.classes.len()
            || self.all.len() >= MAX_PARTITIONS
        {
            return FINE;
        }
        self.runs.push(partition.classes.chunk_by(|a, b| a == b).count());
        self.all.push(partition);
        self.all.len() - 1
    }
}
