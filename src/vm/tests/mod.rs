//! Every SIMD level and lane count against definitions that do not use the interpreter.

mod graphs;
mod grids;
mod kernels;
mod listings;
mod programs;

use std::sync::Arc;

use super::{BLOCK, Context, Level, Limits, Machine, NoHost, Table};
use crate::bytecode::Bytecode;
use crate::ir::graph::Graph;

/// One of a single lane, and a wide one for each level unless the graph has real branches.
fn machines(graph: &Graph) -> Vec<Machine> {
    let bytecode = Arc::new(Bytecode::new(graph));
    let wide = (1..).zip(Level::available()).map(|(blocks, level)| (blocks * BLOCK, level));
    let all = wide.filter(|_| !graph.branches).chain([(1, Level::Baseline)]);
    all.map(|(lanes, level)| Machine::with_level(bytecode.clone(), lanes, level)).collect()
}

/// The first output for each row of the input columns.
fn run(machine: &mut Machine, columns: &[Vec<u32>], textures: &[&[u32]]) -> Vec<u32> {
    let mut results = Vec::new();
    while results.len() < columns[0].len() {
        let start = results.len();
        let count = machine.lanes().min(columns[0].len() - start);
        for (slot, column) in columns.iter().enumerate() {
            machine.input_mut(slot)[..count].copy_from_slice(&column[start..][..count]);
        }
        let (table, limits) = (Table::Shared(&[]), Limits::default());
        machine.run(count, &mut Context { table, textures, host: &mut NoHost, limits }).unwrap();
        results.extend_from_slice(&machine.output(0)[..count]);
    }
    results
}

/// Processors differ in the NaNs that they make.
fn canonical(word: u32) -> u32 {
    if f32::from_bits(word).is_nan() { f32::NAN.to_bits() } else { word }
}
