//! The table that makes a string one word.

use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::tree::Name;

/// What the table keeps for each string besides its text.
const BYTES_OF_AN_ENTRY: usize = 64;

/// Numbers the literals of a module and the strings that its host gives it. Equal strings have one
/// number, so `==` compares words. The empty string is 0, which is what a variable starts as.
///
/// Every copy of a module shares its table, which only grows, so a word keeps its meaning.
#[derive(Debug, Default)]
pub(crate) struct Strings(Mutex<Table>);

#[derive(Debug, Default)]
struct Table {
    /// The text of word `i + 1`.
    texts: Vec<Name>,
    words: FxHashMap<Name, u32>,
    bytes: usize,
}

impl Strings {
    fn table(&self) -> MutexGuard<'_, Table> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The word for a text, unless the text is new and the table would then pass `max_bytes`.
    pub(crate) fn word(&self, text: &str, max_bytes: usize) -> Option<u32> {
        let mut table = self.table();
        if let Some(word) = table.words.get(text).copied().or(text.is_empty().then_some(0)) {
            return Some(word);
        }
        let bytes = table.bytes + text.len() + BYTES_OF_AN_ENTRY;
        let word = u32::try_from(table.texts.len() + 1).ok().filter(|_| bytes <= max_bytes)?;
        let text = Name::from(text);
        table.texts.push(text.clone());
        table.words.insert(text, word);
        table.bytes = bytes;
        Some(word)
    }

    /// The text of a word. A word that is no string's is the empty string.
    pub(crate) fn text(&self, word: u32) -> Name {
        self.table().texts.get((word as usize).wrapping_sub(1)).cloned().unwrap_or_default()
    }
}
