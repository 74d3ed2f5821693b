//! Loads and stores, and the choice of where each storage is kept.

use super::variables::Residence;
use super::{Evaluated, Evaluator};
use crate::ir::code::{self, Code, Expr, Home, Place, Statement, StorageId};
use crate::ir::graph::{Array, Kind, Space, Value};
use crate::ir::op::Op;

/// The most words of arrays in memory that one invocation may have, which an `int` must index. The
/// limit on memory comes first.
pub(crate) const MAX_MEMORY_WORDS: u32 = i32::MAX as u32;
/// Longer storage is kept in memory however it is indexed.
const MAX_WORDS_AS_VALUES: u32 = 2048;
/// Once this many words are kept as values, arrays go to memory.
const CROWDED: usize = 4_000_000;
/// Up to this length a run-time index is a chain of selects.
const MAX_WORDS_BY_SELECTS: u32 = 8;

/// A place after its index has been evaluated.
enum Position {
    Known(u32),
    Varying(Value),
}

/// What the program does with one storage.
#[derive(Clone, Copy, Default)]
struct Uses {
    is_written: bool,
    /// Whether a routine uses it without declaring it.
    is_shared: bool,
    /// Whether no path reaches a use without passing its declaration.
    is_always_declared: bool,
}

impl Uses {
    fn of_each(code: &Code) -> Vec<Self> {
        let mut all = vec![Self::default(); code.storage.len()];
        let mut declarers = vec![0; code.storage.len()];
        for (number, list) in code.lists().enumerate() {
            code::walk(list, &mut |statement| match statement {
                Statement::Declare(storage) => declarers[storage.0 as usize] = number,
                Statement::Store(place, _) | Statement::Let(_, Expr::Load(place), _) => {
                    let storage = place.storage.0 as usize;
                    all[storage].is_written |= matches!(statement, Statement::Store(..));
                    all[storage].is_shared |= declarers[storage] != number;
                }
                _ => {}
            });
            for statement in list {
                if let Statement::Declare(storage) = statement {
                    all[storage.0 as usize].is_always_declared = true;
                }
            }
        }
        all
    }
}

fn table_word(word: u32) -> Array {
    Array { space: Space::Table, base: word, words: 1 }
}

impl Evaluator<'_> {
    pub(super) fn prepare_storage(&mut self) -> Evaluated {
        let uses = Uses::of_each(self.code);
        let mut memory_words = 0u32;
        for (number, storage) in self.code.storage.iter().enumerate() {
            let words = storage.words;
            let long = words > MAX_WORDS_AS_VALUES
                || (words > MAX_WORDS_BY_SELECTS && self.variables.count() > CROWDED);
            let is_shared = self.options.branches && uses[number].is_shared;
            let in_memory =
                long || is_shared || self.decisions.in_memory.contains(&(number as u32));
            let table = |base| Array { space: Space::Table, base, words };
            let source = match storage.home {
                Home::Local | Home::Passed => None,
                Home::Constant(table) => {
                    let array = self.builder.pool(&self.code.tables[table as usize]);
                    self.variables.residences.push(Residence::ReadOnly(array));
                    continue;
                }
                Home::Uniform(base) | Home::Persistent(base) => Some(base),
            };
            let residence = match source {
                Some(base) if !uses[number].is_written => Residence::ReadOnly(table(base)),
                Some(base) if in_memory && self.persists(storage.home) => {
                    Residence::Memory(table(base))
                }
                _ if in_memory => {
                    if memory_words.saturating_add(words) > MAX_MEMORY_WORDS {
                        self.builder.span = storage.span;
                        return self.refuse(format!(
                            "with this array the program's arrays pass the limit of {MAX_MEMORY_WORDS} words"
                        ));
                    }
                    let array = Array { space: Space::Lane, base: memory_words, words };
                    memory_words = memory_words.saturating_add(words);
                    if storage.home != Home::Passed && !uses[number].is_always_declared {
                        self.builder.push(Kind::Fill(array, source), &[self.mask]);
                    }
                    Residence::Memory(array)
                }
                Some(base) => {
                    let initial = |word| self.initial(storage.home, base + word);
                    let values: Vec<_> = (0..words).map(initial).collect();
                    Residence::Values(self.variables.add(values.into_iter()))
                }
                None => Residence::Values(self.variables.add((0..words).map(|_| self.no))),
            };
            self.variables.residences.push(residence);
        }
        Ok(())
    }

    /// The first value of a word that the program writes. As a uniform, a word that each call
    /// changes would move the work of every branch before the call, and redo it each time.
    fn initial(&mut self, home: Home, word: u32) -> Value {
        if !(self.options.branches && self.persists(home)) {
            return self.uniform(word);
        }
        self.builder.push(Kind::Read(table_word(word)), &[self.no])
    }

    fn persists(&self, home: Home) -> bool {
        self.options.persist && matches!(home, Home::Persistent(_))
    }

    pub(super) fn save_persistent(&mut self) {
        for (storage, residence) in self.code.storage.iter().zip(self.variables.residences.clone())
        {
            if let (Home::Persistent(base), Residence::Values(first), true) =
                (storage.home, residence, self.options.persist)
            {
                for word in 0..storage.words {
                    let (array, value) =
                        (table_word(base + word), self.variables.get(first + word));
                    if self.builder.graph[value].kind != Kind::Read(array) {
                        self.builder.push(Kind::Write(array), &[self.yes, self.no, value]);
                    }
                }
            }
        }
    }

    fn uniform(&mut self, word: u32) -> Value {
        match self.environment.uniform(word) {
            Some(known) => self.builder.constant(known),
            None => self.builder.uniform(word),
        }
    }

    pub(super) fn residence(&self, storage: StorageId) -> (Residence, u32) {
        let number = storage.0 as usize;
        (self.variables.residences[number], self.code.storage[number].words)
    }

    pub(super) fn declare(&mut self, storage: StorageId) {
        match self.residence(storage) {
            (Residence::Values(first), words) => {
                self.decisions.visits += words as usize / 16;
                self.variables.declare(first..first + words, self.no);
            }
            (Residence::Memory(array), _) => {
                self.builder.push(Kind::Fill(array, None), &[self.mask]);
            }
            (Residence::ReadOnly(_), _) => {}
        }
    }

    fn position(&mut self, place: &Place, words: u32) -> Position {
        let Some(index) = place.index else { return Position::Known(place.offset.min(words - 1)) };
        let offset = self.builder.constant(place.offset);
        let sum = self.builder.apply(Op::IAdd, &[self.temp(index), offset]);
        match self.builder.known(sum) {
            Some(word) => Position::Known((word as i32).max(0).cast_unsigned().min(words - 1)),
            None => Position::Varying(sum),
        }
    }

    fn index(&mut self, position: Position) -> Value {
        match position {
            Position::Known(word) => self.builder.constant(word),
            Position::Varying(index) => index,
        }
    }

    fn move_to_memory(&mut self, storage: StorageId) {
        self.decisions.changed |= self.decisions.in_memory.insert(storage.0);
    }

    pub(super) fn load(&mut self, place: &Place) -> Value {
        let (residence, words) = self.residence(place.storage);
        if words == 0 {
            return self.no;
        }
        match (residence, self.position(place, words)) {
            (Residence::Values(first), Position::Known(word)) => self.variables.get(first + word),
            (Residence::ReadOnly(array), Position::Known(word)) if array.space == Space::Pool => {
                self.builder.constant(self.builder.graph.pool[(array.base + word) as usize])
            }
            (Residence::ReadOnly(array), Position::Known(word)) => self.uniform(array.base + word),
            (Residence::ReadOnly(array), Position::Varying(index)) => {
                self.builder.pure(Kind::Gather(array), &[index])
            }
            (Residence::Memory(array), position) => {
                let index = self.index(position);
                self.builder.push(Kind::Read(array), &[index])
            }
            (Residence::Values(first), Position::Varying(index)) => {
                let values = (first..first + words).map(|word| self.variables.get(word)).collect();
                self.choose(values, index).unwrap_or_else(|| {
                    self.move_to_memory(place.storage);
                    index
                })
            }
        }
    }

    /// One instruction indexes a single invocation's memory, so selects never pay there.
    fn most_words_by_selects(&self) -> u32 {
        if self.options.branches && !self.looks_up { 1 } else { MAX_WORDS_BY_SELECTS }
    }

    /// `values[index]`, if that can be had without memory.
    fn choose(&mut self, values: Vec<Value>, index: Value) -> Option<Value> {
        self.decisions.visits += values.len() / 16;
        if values.len() > self.most_words_by_selects() as usize {
            let words: Option<Vec<u32>> = values.iter().map(|&v| self.builder.known(v)).collect();
            return Some(self.builder.look_up(&words?, index));
        }
        let mut chosen = values[0];
        for (word, &value) in values.iter().enumerate().skip(1) {
            let word = self.builder.constant(word as u32);
            let reached = self.builder.apply(Op::ILe, &[word, index]);
            chosen = self.builder.select(reached, value, chosen);
        }
        Some(chosen)
    }

    pub(super) fn store(&mut self, place: &Place, value: Value) {
        let (residence, words) = self.residence(place.storage);
        if words == 0 {
            return;
        }
        let position = self.position(place, words);
        if let Some(observations) = &mut self.observations {
            let word = if let Position::Known(word) = position { Some(word) } else { None };
            observations.stores.insert((place.storage.0, word));
        }
        // A discarded invocation runs on, but must leave no trace.
        let persists = self.persists(self.code.storage[place.storage.0 as usize].home);
        let kept = if persists { self.builder.not(self.variables.discarded()) } else { self.yes };
        match (residence, position) {
            (Residence::Values(first), Position::Known(word)) => {
                self.assign(first + word, kept, value)
            }
            (Residence::Values(first), Position::Varying(index))
                if words <= self.most_words_by_selects() =>
            {
                let last = self.builder.constant(words - 1);
                let index = self.builder.apply(Op::IMin, &[index, last]);
                let index = self.builder.apply(Op::IMax, &[index, self.no]);
                for word in 0..words {
                    let this = self.builder.constant(word);
                    let hit = self.builder.apply(Op::IEq, &[index, this]);
                    let hit = self.builder.and(hit, kept);
                    self.assign(first + word, hit, value);
                }
            }
            (Residence::Values(_), Position::Varying(_)) => self.move_to_memory(place.storage),
            (Residence::Memory(array), position) => {
                let operands = [self.builder.and(self.mask, kept), self.index(position), value];
                self.builder.push(Kind::Write(array), &operands);
            }
            (Residence::ReadOnly(_), _) => {}
        }
    }

    fn assign(&mut self, word: u32, condition: Value, mut value: Value) {
        if condition != self.yes {
            value = self.builder.select(condition, value, self.variables.get(word));
        }
        self.variables.set(word, value);
    }
}
