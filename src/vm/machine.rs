//! Bytecode with registers of its own: set the inputs, run, read the outputs.

#![allow(unsafe_code)]

use std::cell::Cell;
use std::sync::Arc;

use super::file::{Blocks, File, Operand};
use super::host::{Context, Stop};
use super::link::{Linked, OUTERMOST};
use super::memory::State;
use super::threaded::Threaded;
use super::{BLOCK, Level, MAX_LANES, interpret, kernels};
use crate::bytecode::{Bytecode, Register};
use crate::ir::graph::Stage;

/// The share of a second-level cache that the registers may take. Fewer dispatches gain more than
/// staying within the first level does.
const CACHE_BYTES: usize = 160 << 10;

/// More lanes spread the cost of a dispatch.
pub(crate) fn preferred_lanes(bytecode: &Bytecode) -> usize {
    let fits = |lanes: &usize| bytecode.bytes(*lanes) <= CACHE_BYTES;
    [MAX_LANES, 4 * BLOCK].into_iter().find(fits).unwrap_or(2 * BLOCK)
}

#[derive(Clone)]
pub(crate) struct Machine {
    /// Both were linked for the file of `state`. Only a machine of many lanes has wide code.
    narrow: Threaded,
    wide: Option<Linked>,
    /// The blocks of that file that the wide code runs on, for each depth.
    lists: Vec<Blocks>,
    state: State,
    /// Registers and their places in the table.
    uniforms: Vec<(Operand, usize)>,
    /// Whether the uniform stage has run.
    prepared: bool,
    broadcasts: Vec<Option<Operand>>,
    inputs: Vec<Option<Operand>>,
    outputs: Vec<Operand>,
    live: Option<Operand>,
    live_lanes: usize,
    /// Takes the inputs that the program does not read.
    unread: Vec<u32>,
}

impl Machine {
    /// More than one lane is rounded up to whole blocks: see [`Self::lanes`].
    pub(crate) fn new(bytecode: Arc<Bytecode>, lanes: usize) -> Self {
        Self::with_level(bytecode, lanes, Level::chosen().unwrap_or(Level::Baseline))
    }

    pub(crate) fn with_level(bytecode: Arc<Bytecode>, lanes: usize, level: Level) -> Self {
        let registers = bytecode.registers();
        let mut file = File::new(registers, if bytecode.branches() { 1 } else { lanes });
        for &(number, word) in &registers.constants {
            file.set_scalar(file.operand(Register::Scalar(number)), word);
        }
        let scalar = |number| file.operand(Register::Scalar(number));
        let vector = |number| file.operand(Register::Vector(number));
        let kernels = kernels::of(level);
        let wide = (file.lanes() > 1).then(|| Linked::new(&bytecode, &file, kernels));
        Self {
            narrow: Threaded::new(&bytecode, &file),
            lists: vec![Blocks::FIRST; wide.as_ref().map_or(0, |code| code.depths)],
            wide,
            uniforms: registers
                .uniforms
                .iter()
                .map(|&(n, word)| (scalar(n), word as usize))
                .collect(),
            prepared: false,
            broadcasts: registers.broadcasts.iter().map(|number| number.map(scalar)).collect(),
            inputs: registers.inputs.iter().map(|number| number.map(vector)).collect(),
            outputs: registers.outputs.iter().map(|&number| vector(number)).collect(),
            live: registers.live.map(vector),
            live_lanes: 0,
            unread: vec![0; file.lanes()],
            state: State {
                memory: vec![0; bytecode.memory_words() * file.lanes()],
                bytecode,
                file,
                steps: 0,
                kernels,
            },
        }
    }

    #[inline]
    pub(crate) fn lanes(&self) -> usize {
        self.state.file.lanes()
    }

    pub(crate) fn reads_input(&self, slot: usize) -> bool {
        matches!(self.inputs.get(slot), Some(Some(_)))
    }

    /// A word for each lane. It starts as 0, and a run leaves it as it is.
    #[inline]
    pub(crate) fn input_mut(&mut self, slot: usize) -> &mut [u32] {
        match self.inputs.get(slot) {
            Some(&Some(register)) => self.state.file.vector_mut(register),
            _ => &mut self.unread,
        }
    }

    /// Lends all inputs at once, by slot, in pieces of `N` lanes. `N` divides a chunk.
    #[inline]
    pub(crate) fn inputs_in_pieces<'a, const N: usize>(
        &'a mut self,
    ) -> impl Fn(usize) -> &'a [Cell<[u32; N]>] {
        let unread = Cell::from_mut(self.unread.as_chunks_mut().0).as_slice_of_cells();
        let (inputs, vector) = (&self.inputs, self.state.file.vectors_in_pieces());
        move |slot| inputs.get(slot).copied().flatten().map_or(unread, &vector)
    }

    #[inline]
    pub(crate) fn output(&self, number: usize) -> &[u32] {
        self.state.file.vector(self.outputs[number])
    }

    /// Runs the first `live_lanes` lanes. What the others give is unspecified.
    #[inline]
    pub(crate) fn run(&mut self, live_lanes: usize, context: &mut Context) -> Result<(), Stop> {
        self.prepare(live_lanes, context)?;
        self.run_stage(Stage::Band, context)?;
        self.run_stage(Stage::Invocation, context)
    }

    /// Runs one invocation, with input `k` in `inputs[k]`.
    #[inline]
    pub(crate) fn call(
        &mut self,
        inputs: &[u32],
        outputs: &mut [u32],
        context: &mut Context,
    ) -> Result<(), Stop> {
        for (register, &word) in self.inputs.iter().zip(inputs) {
            if let Some(register) = *register {
                self.state.file.set(register, 0, word);
            }
        }
        self.run(1, context)?;
        for (word, &register) in outputs.iter_mut().zip(&self.outputs) {
            *word = self.state.file.get(register, 0);
        }
        Ok(())
    }

    #[inline]
    pub(super) fn set_broadcast(&mut self, slot: usize, word: u32) {
        if let Some(&Some(register)) = self.broadcasts.get(slot) {
            self.state.file.set_scalar(register, word);
        }
    }

    /// Sets the live lanes, and runs the uniform stage if the table has changed.
    #[inline]
    pub(super) fn prepare(&mut self, live_lanes: usize, context: &mut Context) -> Result<(), Stop> {
        let file = &mut self.state.file;
        if live_lanes != self.live_lanes {
            let mask = self.live.map(|live| file.vector_mut(live)).unwrap_or_default();
            let mask = mask.iter_mut().enumerate();
            mask.for_each(|(lane, word)| *word = if lane < live_lanes { u32::MAX } else { 0 });
            if let Some(outermost) = self.lists.get_mut(OUTERMOST) {
                *outermost = file.blocks(live_lanes);
            }
            self.live_lanes = live_lanes;
        }
        let table = context.table.words();
        for &(register, place) in &self.uniforms {
            let word = table.get(place).copied().unwrap_or(0);
            if file.get(register, 0) != word {
                file.set_scalar(register, word);
                self.prepared = false;
            }
        }
        if !self.prepared {
            // SAFETY: the code was linked for this state.
            unsafe { self.narrow.run(Stage::Uniform as usize, &mut self.state, context)? };
            self.state.file.spread_scalars();
            self.prepared = true;
        }
        Ok(())
    }

    /// Keeps some of the live lanes out of loops and effects, until the next `prepare`.
    pub(super) fn retain_live(&mut self, stays: impl Fn(usize) -> bool) {
        let mask = self.live.map(|live| self.state.file.vector_mut(live)).unwrap_or_default();
        mask.iter_mut()
            .enumerate()
            .filter(|(lane, _)| !stays(*lane))
            .for_each(|(_, word)| *word = 0);
        self.live_lanes = usize::MAX;
    }

    /// Runs a stage after the uniform one.
    #[inline]
    pub(super) fn run_stage(&mut self, stage: Stage, context: &mut Context) -> Result<(), Stop> {
        let Some(code) = &self.wide else {
            // SAFETY: the code was linked for this state.
            return unsafe { self.narrow.run(stage as usize, &mut self.state, context) };
        };
        let start = code.stages[stage as usize].filter(|_| stage != Stage::Uniform);
        let Some(start) = start else { return Ok(()) };
        self.state.steps = 0;
        // SAFETY: the code was linked for this state, and each list began as its file's first block
        // or came from the file. Running only shortens lists and copies them to greater depths.
        unsafe { interpret::wide(code, start, &mut self.lists, &mut self.state, context) }
    }
}
