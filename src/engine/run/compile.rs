//! From lowered code and ports to a graph, and on to bytecode.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::origin::real_outputs;
use super::specialise::Specialiser;
use super::surface::SurfaceWords;
use super::watch::NON_FINITE_SITE;
use super::{Bound, State, color};
use crate::bytecode::Bytecode;
use crate::engine::program::{Callable, Executable, Output, Ports};
use crate::error::Result;
use crate::ir::code::{self, Code, Expr, Home, Place, Statement, StorageId, Temp};
use crate::ir::graph::{Graph, Kind};
use crate::ir::interface::{Request, Source};
use crate::ir::op::Op;
use crate::ir::{self, Builder, Holding, OverGrid, Value};
use crate::source::on_deep_stack;

/// How the code will be run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// One invocation, whose writes to persistent globals stay.
    Single,
    /// Any number of lanes, whose writes to globals are dropped.
    Wide,
}

/// What the driver knows of a run besides its ports.
#[derive(Clone, Copy, Default)]
pub(super) struct Known<'a> {
    /// The state's table and inputs. Without them a uniform is read at run time, and an input
    /// that is no port is 0.
    pub words: Option<&'a Specialiser>,
    /// Where the inputs and the facing come from in a rectangle. It lies in `words`.
    pub surface: Option<&'a SurfaceWords>,
    /// The rectangle's size in pixels.
    pub size: Option<[u32; 2]>,
}

/// A program as a graph whose outputs are those of the ports.
pub(super) struct Evaluated {
    pub graph: Graph,
    /// Whether one more output follows: the mask of the discarded lanes.
    discards: bool,
    /// Whether another follows that is finite where all the real outputs are.
    is_watched: bool,
}

impl Callable {
    /// The code for one mode, compiled once for all instances unless it reads their textures.
    pub fn executable(&self, state: &State, mode: Mode) -> Result<Arc<Executable>> {
        let shared = &self.executables[usize::from(mode != Mode::Single)];
        if let Some(executable) = shared.get() {
            return Ok(Arc::clone(executable));
        }
        let executable = Bound::new(state, &self.entry).compile(&self.passing.ports, mode)?;
        let is_shareable = self.entry.lowered.survey.units.is_empty();
        Ok(if is_shareable { Arc::clone(shared.get_or_init(|| executable)) } else { executable })
    }
}

impl Bound<'_> {
    /// Code that stays right for any uniforms, while the textures keep their shapes.
    pub fn compile(self, ports: &Ports, mode: Mode) -> Result<Arc<Executable>> {
        Ok(self.assemble(ports, self.graph(ports, mode, Known::default())?))
    }

    pub(super) fn assemble(self, ports: &Ports, evaluated: Evaluated) -> Arc<Executable> {
        let Evaluated { graph, discards, is_watched } = evaluated;
        let bytecode = on_deep_stack(|| Bytecode::new(&graph));
        let outputs = graph.outputs.len() - usize::from(discards) - usize::from(is_watched);
        let is_derivative = |kind| matches!(kind, Kind::Apply(Op::Ddx | Op::Ddy));
        Arc::new(Executable {
            program: self.program.clone(),
            sites: self.interface.sites.clone(),
            facing: self.reads_facing.then_some(ports.inputs.len()),
            discarded: discards.then_some(outputs),
            finiteness: is_watched.then(|| graph.outputs.len() - 1),
            sources: ports.inputs.iter().map(|it| it.0).collect(),
            inputs: ports.inputs.len(),
            outputs,
            takes_derivatives: graph.nodes.iter().any(|node| is_derivative(node.kind)),
            has_effects: bytecode.has_effects(),
            bytecode: bytecode.into(),
        })
    }

    pub(super) fn graph(self, ports: &Ports, mode: Mode, known: Known) -> Result<Evaluated> {
        on_deep_stack(|| {
            let (mut slots, mut uniforms) = (FxHashMap::default(), Vec::new());
            for (&(source, holding), slot) in ports.inputs.iter().zip(0..) {
                let word = match source {
                    Source::Input(word) => word,
                    Source::Table(word) => {
                        uniforms.push((word, self.interface.input_words + slot));
                        self.interface.input_words + slot
                    }
                    Source::Unit(_) | Source::Facing => continue,
                };
                slots.insert(word, (slot, holding));
            }
            let (table, surface) = (self.state.table.len(), known.surface.zip(known.words));
            let input = |b: &mut Builder, word| match (slots.get(&word), surface, known.words) {
                (Some(&(slot, holding)), ..) => {
                    let given = b.input(slot);
                    holding.map_or(given, |holding| from_host(b, holding, given))
                }
                (_, Some((surface, words)), _) => surface.input(b, words, word),
                (.., Some(words)) => words.value(b, table + word as usize),
                _ => b.constant(0),
            };
            let fixed =
                |word| known.words.filter(|_| (word as usize) < table)?.fixed(word as usize);
            let promoted = (!uniforms.is_empty()).then(|| promote(self.code, uniforms));
            let bound = Bound { code: promoted.as_ref().unwrap_or(self.code), ..self };

            let b = &mut Builder::new();
            let area = match surface {
                Some((surface, words)) => surface.area(b, words),
                None if self.reads_facing => b.input(ports.inputs.len() as u32),
                None => b.float(1.0),
            };
            let grid = known.size.map(OverGrid::new).unwrap_or_default();
            let is_single = mode == Mode::Single;
            let options = ir::Options { persist: is_single, branches: is_single };
            let outcome = bound.evaluate(b, input, area, &fixed, grid, options)?;

            let (mut outputs, mut blank) = (Vec::new(), b.boolean(false));
            if let Some((surface, words)) = surface {
                let uncovered = surface.uncovered(b, words);
                blank = b.or(outcome.discarded, uncovered);
            }
            for &output in &ports.outputs {
                emit(b, output, &outcome.outputs, blank, &mut outputs);
            }
            let discards = surface.is_none()
                && (b.known(outcome.discarded) != Some(0) || ports.quads && self.shows_discard());
            outputs.extend(discards.then_some(outcome.discarded));
            // Draws and rows are specialised. A call's results are looked at afterwards.
            let is_wanted = self.state.non_finite.is_some() && known.words.is_some();
            let sum = is_wanted.then(|| self.finiteness(b, ports, &outcome.outputs)).flatten();
            outputs.extend(sum);
            let reports = sum.filter(|_| surface.is_some()).map(|sum| {
                let (difference, zero) = (b.sub(sum, sum), b.float(0.0));
                let (is_bad, shown) = (b.apply(Op::Ne, &[difference, zero]), b.not(blank));
                b.and(is_bad, shown)
            });
            outputs.extend(reports);
            let mut graph = std::mem::take(b).finish(&outputs);
            if reports.is_some() {
                let last = graph.outputs.split_off(outputs.len() - 2);
                let effect = Kind::Effect { site: NON_FINITE_SITE, results: 0 };
                graph.push(effect, &[last[1], last[0]], Default::default());
            }
            if !ports.quads {
                flatten_derivatives(&mut graph);
            }
            self.program.check_unrolled_steps(self.code, &graph)?;
            Ok(Evaluated { graph, discards, is_watched: sum.is_some() && reports.is_none() })
        })
    }

    /// A sum that is finite where all the real outputs are, and NaN where one is. There is none if
    /// they are sure to be finite.
    fn finiteness(self, b: &mut Builder, ports: &Ports, results: &[Value]) -> Option<Value> {
        let (is_real, mut values) =
            (real_outputs(self.interface, self.program.profile()), Vec::new());
        for output in &ports.outputs {
            let words = match *output {
                Output::Word(word, _) | Output::Saturated(word) => vec![word],
                Output::Color(it) => {
                    it.channels[..if it.opaque { 3 } else { 4 }].iter().flatten().copied().collect()
                }
                _ => Vec::new(),
            };
            values.extend(
                words.into_iter().filter(|&it| is_real[it as usize]).map(|it| results[it as usize]),
            );
        }
        values.sort_unstable();
        values.dedup();
        values.retain(|&it| !b.is_finite(it));
        // The factor keeps a sum of large numbers finite.
        let factor = b.float(0.5 / values.len() as f32);
        let scaled: Vec<_> = values.into_iter().map(|it| b.mul(it, factor)).collect();
        scaled.into_iter().reduce(|sum, it| b.add(sum, it))
    }

    /// Whether the program has a `discard` and effects. A rasteriser then shades hidden fragments
    /// too, and what those print must not depend on whether the `discard` was folded away.
    fn shows_discard(self) -> bool {
        let is_seen = |request: &Request| !matches!(request, Request::Fault(_) | Request::Refusal);
        let mut discards = false;
        if self.interface.sites.iter().any(|site| is_seen(&site.request)) {
            code::walk(&self.code.body, &mut |it| discards |= matches!(it, Statement::Discard(_)));
        }
        discards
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

/// Appends the words of one output. Where `blank` holds, a colour is the background.
fn emit(b: &mut Builder, output: Output, results: &[Value], blank: Value, words: &mut Vec<Value>) {
    let word = match output {
        Output::Word(word, Some(Holding::Whole)) => {
            b.apply(Op::FloatToInt, &[results[word as usize]])
        }
        Output::Word(word, _) => results[word as usize],
        Output::Saturated(word) => b.apply(Op::Saturate, &[results[word as usize]]),
        Output::Blank => blank,
        Output::Constant(bits) => b.constant(bits),
        Output::Color(wanted) => return words.extend(color::pack(b, wanted, results, blank)),
    };
    words.push(word);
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
fn flatten_derivatives(graph: &mut Graph) {
    for node in &mut graph.nodes {
        if matches!(node.kind, Kind::Apply(Op::Ddx | Op::Ddy)) {
            node.kind = Kind::Apply(Op::Sub);
            node.operands.push(node.operands[0]);
        }
    }
}
