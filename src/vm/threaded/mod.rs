//! The interpreter for one lane: a single invocation, and the uniform stage of any program.
//!
//! Validated bytecode comes in. `link` encodes each instruction as the address of its handler and
//! its operands, and each handler ends by calling the next. An optimised build makes those calls
//! jumps, but nothing relies on that: a chain of them comes back here after a slice of steps, and
//! to call the host.

#![allow(unsafe_code)]

mod dispatch;
mod link;
mod opcodes;

use std::time::{Duration, Instant};

use self::dispatch::{Cell, Event, Jump, Outside};
use super::file::{Blocks, Operand};
use super::host::{Context, Stop, Table};
use super::memory::State;

/// The steps between two looks at the limits. Were calls not jumps, it would bound the stack.
const SLICE: i64 = 4096;

/// Some stages of a program, linked for one register file.
#[derive(Clone)]
pub(super) struct Threaded {
    cells: Vec<Cell>,
    /// The first cell of each instruction.
    starts: Vec<u32>,
    /// The first cell of each stage, unless the stage is empty.
    stages: [Option<u32>; 3],
    /// The entries of all jump tables.
    entries: Vec<Jump>,
    /// For each routine, the cell after its last call.
    returns: Vec<u32>,
    /// The instructions that are left to `State::other`, with their targets and sources.
    others: Vec<(usize, [Vec<Operand>; 2])>,
    /// How far loads and stores reach into the table, and whether there is a store.
    table_words: usize,
    writes_table: bool,
    /// The steps of running each instruction once. The limit is on repeating, so these are free.
    free_steps: u64,
}

impl Threaded {
    /// Runs a stage in the first lane.
    ///
    /// # Safety
    ///
    /// The code was linked for this state.
    #[inline]
    pub(super) unsafe fn run(
        &mut self,
        stage: usize,
        state: &mut State,
        context: &mut Context,
    ) -> Result<(), Stop> {
        let Some(start) = self.stages[stage] else { return Ok(()) };
        let is_usable = context.table.words().len() >= self.table_words
            && !(self.writes_table && matches!(context.table, Table::Shared(_)));
        if is_usable {
            // SAFETY: the caller vouches for the state, and the table has just been checked.
            return unsafe { self.run_from(start, state, context) };
        }
        let mut copy = context.table.words().to_vec();
        copy.resize(copy.len().max(self.table_words), 0);
        let Context { textures, limits, .. } = *context;
        let (table, host) = (Table::Own(&mut copy), &mut *context.host);
        // SAFETY: the caller vouches for the state, and the copy is long enough and writable.
        let ran =
            unsafe { self.run_from(start, state, &mut Context { table, textures, host, limits }) };
        if let Table::Own(words) = &mut context.table {
            words.copy_from_slice(&copy[..words.len()]);
        }
        ran
    }

    /// # Safety
    ///
    /// The code was linked for this state, and `start` is a stage's first cell. The table has
    /// `table_words` words, and is the context's own if the code writes it.
    #[inline]
    unsafe fn run_from(
        &mut self,
        start: u32,
        state: &mut State,
        context: &mut Context,
    ) -> Result<(), Stop> {
        let most = context.limits.steps.saturating_add(self.free_steps);
        let (mut cell, mut overtime) = (start, Overtime::default());
        let mut fuel = most.min(SLICE as u64) as i64;
        // The steps that will have been taken when the fuel is used up.
        let mut granted = fuel as u64;
        loop {
            let table = match &mut context.table {
                Table::Own(words) => words.as_mut_ptr(),
                Table::Shared(words) => words.as_ptr().cast_mut(),
            };
            let mut outside = Outside {
                cells: self.cells.as_ptr(),
                spaces: [
                    state.memory.as_mut_ptr(),
                    table,
                    state.bytecode.pool().as_ptr().cast_mut(),
                ],
                entries: self.entries.as_ptr(),
                returns: self.returns.as_mut_ptr(),
                textures: context.textures,
                event: Event::None,
            };
            // SAFETY: `cell` starts an instruction, and every pointer has just been taken from
            // what `link` checked the operands against. The validator lets nothing write the pool.
            (cell, fuel) =
                unsafe { dispatch::resume(cell, state.file.first_word(), fuel, &mut outside) };
            let is_repeating = match outside.event {
                Event::End => return Ok(()),
                Event::Other(number) => {
                    let (instruction, [targets, sources]) = &self.others[number as usize];
                    let before = granted.saturating_add_signed(-fuel);
                    state.steps = before.saturating_sub(self.free_steps);
                    let counted = state.steps;
                    state.other(*instruction, (targets, sources), &Blocks::FIRST, context)?;
                    fuel = fuel.saturating_sub_unsigned(state.steps - counted);
                    continue;
                }
                event => event == Event::Repeating,
            };
            context.limits.check_cancelled()?;
            if context.limits.is_interrupted.is_some_and(|ask| ask()) {
                return Err(Stop::Cancelled);
            }
            let taken = granted.saturating_add_signed(-fuel);
            let left = match most.checked_sub(taken) {
                Some(left) => left,
                None if overtime.goes_on(context.limits.overtime) => u64::MAX,
                // Only a loop or a call can keep a program from ending.
                None if !is_repeating => continue,
                None => {
                    let at = self.starts.partition_point(|&start| start < cell);
                    return Err(Stop::StepLimit(state.bytecode.loop_around(at)));
                }
            };
            fuel = left.min(SLICE as u64) as i64;
            granted = taken.saturating_add(fuel as u64);
        }
    }
}

/// How long a run has worked since it passed its step limit.
#[derive(Default)]
struct Overtime {
    slices: u32,
    last_look: Option<Instant>,
    worked: Duration,
}

impl Overtime {
    /// Reading the clock takes as long as dozens of steps.
    const SLICES_A_LOOK: u32 = 16;
    /// Between two looks, more than this was spent waiting for input or output.
    const LONGEST_WORK: Duration = Duration::from_millis(250);

    fn goes_on(&mut self, allowed: Duration) -> bool {
        if !allowed.is_zero() && self.slices.is_multiple_of(Self::SLICES_A_LOOK) {
            let now = Instant::now();
            let last = self.last_look.replace(now).unwrap_or(now);
            self.worked += (now - last).min(Self::LONGEST_WORK);
        }
        self.slices = self.slices.wrapping_add(1);
        self.worked < allowed
    }
}
