//! The values of a session's globals, between the instances that run its pieces.

use std::ops::Range;
use std::sync::Arc;

use crate::engine::Program;
use crate::engine::run::State;
use crate::error::Result;
use crate::ir::interface::{Source, Variable};
use crate::sema::GlobalId;
use crate::source::SharedMap;
use crate::value::codec::Component;
use crate::value::{Number, Value};

/// The words of each global that has a place in the table. Those past the last one are zeros.
#[derive(Clone, Default)]
pub(super) struct Variables {
    words: SharedMap<GlobalId, Arc<[u32]>>,
    bytes: usize,
}

fn place(variable: &Variable) -> Option<Range<usize>> {
    let Source::Table(start) = variable.source? else { return None };
    Some(start as usize..(start + variable.words) as usize)
}

impl Variables {
    fn put(&mut self, program: &Program, id: GlobalId, words: Arc<[u32]>) -> Result<()> {
        self.bytes += size_of_val(&*words);
        self.bytes -= self.words.insert(id, words).map_or(0, |old| size_of_val(&*old));
        program.check_memory("the program's variables", self.bytes)
    }

    /// Gives a global the value that starts with these numbers and goes on with zeros.
    pub fn preset(&mut self, program: &Program, id: GlobalId, numbers: &[Number]) -> Result<()> {
        let ty = &program.module().global(id).ty;
        let components =
            if numbers.is_empty() { Vec::new() } else { Component::all(program.profile(), ty) };
        let words = components.into_iter().zip(numbers).flat_map(|(it, &number)| it.encode(number));
        self.put(program, id, words.collect())
    }

    pub fn set(&mut self, program: &Program, id: GlobalId, value: &Value) -> Result<()> {
        self.put(program, id, program.codec().encode(value)?.into())
    }

    pub fn value(&self, program: &Program, id: GlobalId) -> Option<Value> {
        let ty = Some(&program.module().global(id).ty).filter(|ty| !ty.is_open())?;
        Some(program.codec().decode(ty, &mut self.words.get(&id)?.iter().copied()))
    }

    /// Writes the values into a state, whose globals have these ids in the session.
    pub fn restore(&self, state: &mut State, globals: &[GlobalId]) {
        for (variable, id) in state.interface.variables.iter().zip(globals) {
            if let (Some(place), Some(words)) = (place(variable), self.words.get(id)) {
                let (place, known) =
                    (&mut state.table[place], words.len().min(variable.words as usize));
                place[..known].copy_from_slice(&words[..known]);
                place[known..].fill(0);
            }
        }
    }

    /// Takes the values from a state, whose globals have these ids in the session.
    pub fn keep(&mut self, state: &State, globals: &[GlobalId]) -> Result<()> {
        for (variable, &id) in state.interface.variables.iter().zip(globals) {
            if let Some(words) = place(variable).map(|place| &state.table[place])
                && self.words.get(&id).is_none_or(|old| **old != *words)
            {
                self.put(&state.program, id, words.into())?;
            }
        }
        Ok(())
    }
}
