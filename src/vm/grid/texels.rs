//! Moves work on a single texel, such as undoing its gamma, from every look-up to one pass over
//! the texture. The look-ups then read that pass's results.

use std::sync::Arc;

use super::{FETCH_COST, GridContext, workers};
use crate::bytecode::{Bytecode, cost};
use crate::ir::Builder;
use crate::ir::graph::{Graph, Kind, Value};
use crate::ir::op::Op;
use crate::vm::machine::{Machine, preferred_lanes};
use crate::vm::{NoHost, Stop};

/// The most words that the results may take.
const MAX_WORDS: usize = 16 << 20;
/// The texels that one thread takes at a time.
const PIECE: usize = 16 << 10;

/// A value that depends on one fetch and on constants.
#[derive(Clone, Copy)]
struct Function {
    fetch: Value,
    unit: usize,
    /// The same function of an input, in the unit's own graph.
    value: Value,
    /// A fetch outside the texture gives 0, so the function must too.
    at_zero: u32,
    cost: u32,
}

/// Functions of the texels of one unit.
pub(super) struct Derived {
    unit: usize,
    bytecode: Arc<Bytecode>,
    pub planes: Vec<Vec<u32>>,
}

fn functions(graph: &Graph, builders: &mut [Builder]) -> Vec<Option<Function>> {
    let mut functions: Vec<Option<Function>> = Vec::new();
    for (value, node) in graph.values().zip(&graph.nodes) {
        let mut function = || match node.kind {
            Kind::Apply(Op::Fetch(unit)) => {
                let input = builders.get_mut(usize::from(unit))?.input(0);
                Some(Function {
                    fetch: value,
                    unit: unit.into(),
                    value: input,
                    at_zero: 0,
                    cost: 0,
                })
            }
            Kind::Apply(op) if !matches!(op, Op::Ddx | Op::Ddy) => {
                let first = node.operands.iter().find_map(|operand| functions[operand.index()])?;
                let builder = &mut builders[first.unit];
                let (mut values, mut words, mut total) = (Vec::new(), Vec::new(), cost(node.kind));
                for &operand in &node.operands {
                    let (value, word) = match (graph[operand].kind, functions[operand.index()]) {
                        (Kind::Constant(word), _) => (builder.constant(word), word),
                        (_, Some(part)) if part.fetch == first.fetch => {
                            total = total.saturating_add(part.cost);
                            (part.value, part.at_zero)
                        }
                        _ => return None,
                    };
                    values.push(value);
                    words.push(word);
                }
                let (value, at_zero) = (builder.apply(op, &values), op.fold(&words)?);
                Some(Function { value, at_zero, cost: total, ..first })
            }
            _ => None,
        };
        let function = function();
        functions.push(function);
    }
    functions
}

/// Rewrites `graph` to read planes, which take the units after the textures.
pub(super) fn derive(graph: &mut Graph, pixels: usize, lengths: &[usize]) -> Vec<Derived> {
    let mut builders = vec![Builder::new(); lengths.len()];
    let functions = functions(graph, &mut builders);
    let users = graph.nodes.iter().zip(&functions).filter(|user| user.1.is_none());
    let read = users.flat_map(|user| &user.0.operands).chain(&graph.outputs);
    let mut candidates: Vec<(Function, Value)> = read
        .filter_map(|&value| Some((functions[value.index()]?, value)))
        .filter(|(function, _)| function.at_zero == 0 && function.cost > FETCH_COST)
        .collect();
    candidates.sort_by_key(|&(function, value)| (function.unit, function.value, value));
    candidates.dedup_by_key(|candidate| candidate.1);

    let mut outputs = vec![Vec::new(); lengths.len()];
    let (mut next_unit, mut words) = (lengths.len(), 0);
    for uses in candidates.chunk_by(|a, b| (a.0.unit, a.0.value) == (b.0.unit, b.0.value)) {
        let Function { unit, value, cost, .. } = uses[0].0;
        let saved = f64::from(cost - FETCH_COST) * uses.len() as f64 * pixels as f64;
        let spent = (f64::from(cost) + f64::from(FETCH_COST)) * lengths[unit] as f64;
        let Ok(plane) = u16::try_from(next_unit) else { break };
        if saved > 1.5 * spent && words + lengths[unit] <= MAX_WORDS {
            for &(function, user) in uses {
                graph.nodes[user.index()].operands = graph[function.fetch].operands.clone();
                graph.nodes[user.index()].kind = Kind::Apply(Op::Fetch(plane));
            }
            outputs[unit].push(value);
            (next_unit, words) = (next_unit + 1, words + lengths[unit]);
        }
    }
    let units = builders.into_iter().zip(outputs).enumerate().filter(|unit| !unit.1.1.is_empty());
    let derived = units.map(|(unit, (builder, outputs))| Derived {
        unit,
        bytecode: Arc::new(Bytecode::new(&builder.finish(&outputs))),
        planes: vec![vec![0; lengths[unit]]; outputs.len()],
    });
    derived.collect()
}

impl Derived {
    /// The texels may have changed since the last draw, so every draw does this.
    pub(super) fn compute(&mut self, context: &GridContext) -> Result<(), Stop> {
        let texels = context.textures[self.unit].chunks(PIECE);
        let mut pieces: Vec<_> = texels.map(|texels| (texels, Vec::new())).collect();
        for plane in &mut self.planes {
            pieces
                .iter_mut()
                .zip(plane.chunks_mut(PIECE))
                .for_each(|(piece, part)| piece.1.push(part));
        }
        let machine = || Machine::new(self.bytecode.clone(), preferred_lanes(&self.bytecode));
        workers::share(context.threads, pieces, machine, |machine, (texels, mut planes)| {
            let lanes = machine.lanes();
            for (number, batch) in texels.chunks(lanes).enumerate() {
                machine.input_mut(0)[..batch.len()].copy_from_slice(batch);
                machine.run(batch.len(), &mut context.with(&mut NoHost))?;
                for (output, plane) in planes.iter_mut().enumerate() {
                    let results = &machine.output(output)[..batch.len()];
                    plane[number * lanes..][..batch.len()].copy_from_slice(results);
                }
            }
            Ok(())
        })
    }
}
