//! Splits off the parts of a graph that depend on only one of x and y.

use std::sync::Arc;

use super::GridContext;
use crate::bytecode::Bytecode;
use crate::ir::graph::{Graph, Kind, Stage, Value};
use crate::ir::op::Op;
use crate::vm::machine::{Machine, preferred_lanes};
use crate::vm::{MAX_LANES, NoHost, Stop};

/// What a value varies with, as bits.
type Variation = u8;
const X: Variation = 1;
const Y: Variation = 2;

/// The most words of samples. What does not fit is computed for each pixel.
const MAX_WORDS: usize = 32 << 20;

/// A strip may reach this far past the picture's edge.
pub(super) const PADDING: usize = MAX_LANES;

/// For each value of an axis, its word at each position.
pub(super) type Samples = Vec<Vec<u32>>;

struct Axis {
    bytecode: Arc<Bytecode>,
}

pub(super) struct Axes {
    /// The rest, which reads column values as inputs and row values as broadcasts.
    pub graph: Graph,
    columns: Axis,
    rows: Axis,
}

impl Axes {
    pub(super) fn new(graph: &Graph, size: [usize; 2]) -> Self {
        let mut graph = graph.pruned();
        let mut room = MAX_WORDS / (size[0].max(size[1]) + PADDING);
        let mut variations: Vec<Variation> = Vec::new();
        for node in &mut graph.nodes {
            let mut variation = match node.kind {
                Kind::Column => X,
                Kind::Row => Y,
                Kind::Input(..) | Kind::Broadcast(..) | Kind::Live => X | Y,
                kind if kind.is_ordered() => X | Y,
                _ => node.operands.iter().fold(0, |all, operand| all | variations[operand.index()]),
            };
            if matches!(variation, X | Y) && !node.operands.is_empty() {
                variation = if room == 0 { X | Y } else { variation };
                room = room.saturating_sub(1);
            }
            match (node.kind, variation) {
                (Kind::Apply(Op::Ddx), 0 | Y) | (Kind::Apply(Op::Ddy), 0 | X) => {
                    node.kind = Kind::Apply(Op::Sub);
                    node.operands.push(node.operands[0]);
                }
                // Along an axis, neighbours are side by side.
                (Kind::Apply(Op::Ddy), Y) => node.kind = Kind::Apply(Op::Ddx),
                (Kind::Input(..) | Kind::Broadcast(..), _) => node.kind = Kind::Constant(0),
                _ => {}
            }
            variations.push(variation);
        }
        let mut read = vec![false; graph.nodes.len()];
        let users = graph.nodes.iter().zip(&variations).filter(|user| *user.1 == X | Y);
        for value in users.flat_map(|user| &user.0.operands).chain(&graph.outputs) {
            read[value.index()] = true;
        }
        let [columns, rows] = [X, Y].map(|axis| {
            let wanted = |value: &Value| read[value.index()] && variations[value.index()] == axis;
            let values: Vec<Value> = graph.values().filter(wanted).collect();
            (Axis::new(&graph, &values), values)
        });
        for (slot, &value) in (0..).zip(&columns.1) {
            graph.make_leaf(value, Kind::Input(slot, Stage::Band));
        }
        for (slot, &value) in (0..).zip(&rows.1) {
            graph.make_leaf(value, Kind::Broadcast(slot, Stage::Invocation));
        }
        Self { graph: graph.pruned(), columns: columns.0, rows: rows.0 }
    }

    pub(super) fn sample(
        &self,
        size: [usize; 2],
        context: &GridContext,
    ) -> Result<[Samples; 2], Stop> {
        Ok([self.columns.sample(size[0], context)?, self.rows.sample(size[1], context)?])
    }
}

impl Axis {
    fn new(graph: &Graph, values: &[Value]) -> Self {
        let mut graph = graph.slice(values);
        for node in
            graph.nodes.iter_mut().filter(|node| matches!(node.kind, Kind::Column | Kind::Row))
        {
            node.kind = Kind::Input(0, Stage::Invocation);
        }
        Self { bytecode: Arc::new(Bytecode::new(&graph)) }
    }

    fn sample(&self, count: usize, context: &GridContext) -> Result<Samples, Stop> {
        let mut machine = Machine::new(self.bytecode.clone(), preferred_lanes(&self.bytecode));
        let mut samples = vec![Vec::new(); self.bytecode.registers().outputs.len()];
        for start in (0..count + PADDING).step_by(machine.lanes()) {
            for (word, position) in machine.input_mut(0).iter_mut().zip(start..) {
                *word = (position as f32).to_bits();
            }
            machine.run(machine.lanes(), &mut context.with(&mut NoHost))?;
            for (number, words) in samples.iter_mut().enumerate() {
                words.extend_from_slice(machine.output(number));
            }
        }
        Ok(samples)
    }
}
