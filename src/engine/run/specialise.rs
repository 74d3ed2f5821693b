//! Decides which words are compiled in as constants, and keeps the code until it is stale.

use std::cell::Cell;
use std::sync::Arc;

use super::compile::{Evaluated, Known};
use super::surface::SurfaceWords;
use super::{Bound, Mode, Runner, State, Surface};
use crate::engine::program::{Entry, Ports};
use crate::error::Result;
use crate::ir::{Builder, Lowered, Value};
use crate::texture::{Shape, Texture};

/// Code that is specialised on a state's uniforms, inputs and textures, and kept while it is right.
pub(crate) struct Cache<Code = Runner> {
    words: Specialiser,
    kept: Option<(Key, Code)>,
}

/// What code is built for, besides the words.
struct Key {
    lowered: Arc<Lowered>,
    shapes: Vec<Option<Shape>>,
    ports: Ports,
    size: Option<[u32; 2]>,
    is_watched: bool,
}

impl<Code> Default for Cache<Code> {
    fn default() -> Self {
        Self { words: Specialiser::default(), kept: None }
    }
}

impl<Code> Cache<Code> {
    /// The code, which `build` makes unless the last still serves, and the table to run it with.
    /// `rectangle` is a surface with its size in pixels.
    pub(super) fn get(
        &mut self,
        state: &State,
        entry: &Entry,
        ports: &Ports,
        rectangle: Option<(&Surface, [u32; 2])>,
        build: impl FnOnce(Evaluated) -> Result<Code>,
    ) -> Result<(&mut Code, &Arc<[u32]>)> {
        let shapes: Vec<_> =
            state.textures.iter().map(|it| it.as_ref().map(Texture::shape)).collect();
        let size = rectangle.map(|(_, size)| size);
        // Code that watches for NaNs also serves when nobody listens.
        let is_watched = state.non_finite.is_some();
        let kept = self.kept.take().filter(|(key, _)| {
            key.is_watched >= is_watched
                && Arc::ptr_eq(&key.lowered, &entry.lowered)
                && (&key.shapes, &key.ports, key.size) == (&shapes, ports, size)
        });
        // Other sizes mean new values for many words, which are then likely to stay.
        if kept.is_none() {
            self.words = Specialiser::default();
        }
        let mut words = [&state.table[..], &state.inputs].concat();
        let surface = rectangle.map(|(surface, _)| SurfaceWords::append(surface, &mut words));
        let is_stale = self.words.update(words);
        let kept = match kept.filter(|_| !is_stale) {
            Some(kept) => kept,
            None => {
                let known = Known { words: Some(&self.words), surface: surface.as_ref(), size };
                let code = build(Bound::new(state, entry).graph(ports, Mode::Wide, known)?)?;
                let (lowered, ports) = (Arc::clone(&entry.lowered), ports.clone());
                (Key { lowered, shapes, ports, size, is_watched }, code)
            }
        };
        Ok((&mut self.kept.insert(kept).1, &self.words.words))
    }
}

impl Cache {
    /// A wide runner of `entry` for the state as it is now. An input that is no port has the
    /// state's value.
    pub fn runner(&mut self, state: &State, entry: &Entry, ports: &Ports) -> Result<&mut Runner> {
        let build = |graph| Runner::wide(Bound::new(state, entry).assemble(ports, graph));
        let (runner, table) = self.get(state, entry, ports, None, build)?;
        runner.table = Some(Arc::clone(table));
        Ok(runner)
    }
}

/// Every word is a constant until it changes under code that was built on it. From then on it is
/// read at run time, so a frame count costs one more compilation and not one a frame.
#[derive(Debug, Default)]
pub(super) struct Specialiser {
    words: Arc<[u32]>,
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
        self.words = words.into();
        stale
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
