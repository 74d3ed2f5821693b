//! Bytecode whose inputs and outputs are in the order that the host passes them.

use rustc_hash::FxHashMap;

use super::bound::{Bound, Mode};
use crate::engine::program::entry::Entry;
use crate::engine::program::{Program, signature};
use super::state::State;
use crate::bytecode::Bytecode;
use crate::error::Result;
use crate::ir::code::{Code, Expr, Home, Place, Statement, StorageId, Temp};
use crate::ir::graph::{Graph, Kind};
use crate::ir::interface::{Request, Site, Source};
use crate::ir::op::Op;
use crate::ir::{Builder, Holding, Value};
use crate::source::on_deep_stack;

/// The words that go in and out. One with a holding is exchanged as its Rust type has it, and one
/// without as the profile holds it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ports {
    pub inputs: Vec<(Source, Option<Holding>)>,
    /// Indices into `Code::outputs`.
    pub outputs: Vec<(u32, Option<Holding>)>,
    /// Whether each four lanes are a 2x2 quad, so that derivatives mean something.
    pub quads: bool,
}

impl Ports {
    /// The inputs that an entry point reads, and all its outputs.
    pub fn of_entry(entry: &Entry) -> Self {
        Self::held(entry.lowered.survey.inputs.iter().map(|&word| Source::Input(word)), entry)
    }

    /// These inputs and all the outputs of an entry point, without conversion.
    pub fn held(inputs: impl IntoIterator<Item = Source>, entry: &Entry) -> Self {
        let outputs = signature::outputs(&entry.lowered.interface)
            .flat_map(|variable| (variable.output.unwrap_or(0)..).take(variable.words as usize));
        Self {
            inputs: inputs.into_iter().map(|source| (source, None)).collect(),
            outputs: outputs.map(|word| (word, None)).collect(),
            quads: false,
        }
    }
}

pub(crate) struct Kernel {
    pub program: Program,
    pub sites: Vec<Site>,
    pub bytecode: std::sync::Arc<Bytecode>,
    /// The input after the ports, if the program reads it.
    pub facing: Option<usize>,
    /// The output after the ports, if the program can discard.
    pub discarded: Option<usize>,
    /// How many ports go in and out.
    pub inputs: usize,
    pub outputs: usize,
}

impl Kernel {
    pub fn new(state: &State, entry: &Entry, ports: &Ports, mode: Mode) -> Result<Self> {
        Self::of(Bound::new(state, entry), ports, mode, entry.lowered.survey.reads_facing)
    }

    pub fn of(bound: Bound, ports: &Ports, mode: Mode, reads_facing: bool) -> Result<Self> {
        on_deep_stack(|| {
            let (mut slots, mut uniforms) = (FxHashMap::default(), Vec::new());
            for (&(source, holding), slot) in ports.inputs.iter().zip(0..) {
                let word = match source {
                    Source::Input(word) => word,
                    Source::Table(word) => {
                        uniforms.push((word, bound.interface.input_words + slot));
                        bound.interface.input_words + slot
                    }
                    Source::Unit(_) | Source::Facing => continue,
                };
                slots.insert(word, (slot, holding));
            }
            let input = |builder: &mut Builder, word| match slots.get(&word) {
                Some(&(slot, holding)) => {
                    let given = builder.input(slot);
                    holding.map_or(given, |holding| from_host(builder, holding, given))
                }
                None if mode == Mode::Specialised => builder.constant(bound.default_input(word)),
                None => builder.constant(0),
            };
            let promoted = (!uniforms.is_empty()).then(|| promote(bound.code, uniforms));
            let bound = Bound { code: promoted.as_ref().unwrap_or(bound.code), ..bound };

            let mut builder = Builder::new();
            let facing = reads_facing.then_some(ports.inputs.len());
            let area = match facing {
                Some(slot) => builder.input(slot as u32),
                None => builder.float(1.0),
            };
            let outcome = bound.evaluate(&mut builder, input, area, mode)?;
            let mut outputs: Vec<_> = (ports.outputs.iter())
                .map(|&(word, holding)| {
                    to_host(&mut builder, holding, outcome.outputs[word as usize])
                })
                .collect();
            let discarded = (builder.known(outcome.discarded) != Some(0)).then_some(outputs.len());
            outputs.extend(discarded.map(|_| outcome.discarded));
            let mut graph = builder.finish(&outputs);
            if !ports.quads {
                flatten_derivatives(&mut graph);
            }
            Ok(Self {
                program: bound.program.clone(),
                sites: bound.interface.sites.clone(),
                bytecode: Bytecode::new(&graph).into(),
                facing,
                discarded,
                inputs: ports.inputs.len(),
                outputs: ports.outputs.len(),
            })
        })
    }

    pub fn prints(&self) -> bool {
        self.sites.iter().any(|site| matches!(site.request, Request::Print(_) | Request::Printf(_)))
    }
}

fn from_host(builder: &mut Builder, holding: Holding, given: Value) -> Value {
    match holding {
        Holding::Whole => builder.apply(Op::IntToFloat, &[given]),
        Holding::Int { bits: bits @ ..32, signed } => {
            let spare = builder.constant((32 - bits).into());
            let top = builder.apply(Op::Shl, &[given, spare]);
            builder.apply(if signed { Op::IShr } else { Op::UShr }, &[top, spare])
        }
        _ => given,
    }
}

fn to_host(builder: &mut Builder, holding: Option<Holding>, result: Value) -> Value {
    match holding {
        Some(Holding::Whole) => builder.apply(Op::FloatToInt, &[result]),
        _ => result,
    }
}

/// The code with some words of the table taken from inputs instead: `(table word, input word)`.
fn promote(code: &Code, mut words: Vec<(u32, u32)>) -> Code {
    let (mut code, mut body) = (code.clone(), Vec::new());
    // Of two ports for one word, the later counts.
    words.reverse();
    words.sort_by_key(|&(word, _)| word);
    words.dedup_by_key(|&mut (word, _)| word);
    for (storage, id) in code.storage.iter_mut().zip(0..) {
        let (Home::Uniform(base) | Home::Persistent(base)) = storage.home else { continue };
        let before = |end| words.partition_point(|&(word, _)| word < end);
        let own = &words[before(base)..before(base + storage.words)];
        // A call's parameters lie past the end of its instance's table.
        if own.len() == storage.words as usize {
            storage.home = Home::Local;
        }
        for &(word, input) in own {
            let (temp, place) = (
                Temp(code.temps),
                Place { storage: StorageId(id), offset: word - base, index: None },
            );
            code.temps += 1;
            body.extend([
                Statement::Let(temp, Expr::Input(input), Default::default()),
                Statement::Store(place, temp),
            ]);
        }
    }
    body.append(&mut code.body);
    Code { body, ..code }
}

/// Outside a picture a lane's neighbours are strangers, so each lane is a quad of its own.
pub(crate) fn flatten_derivatives(graph: &mut Graph) {
    for node in &mut graph.nodes {
        if matches!(node.kind, Kind::Apply(Op::Ddx | Op::Ddy)) {
            node.kind = Kind::Apply(Op::Sub);
            node.operands.push(node.operands[0]);
        }
    }
}
