//! An entry point as NVIDIA's optimiser would leave it, for the checks that count and inspect.

use rustc_hash::FxHashMap;

use super::builder::Builder;
use super::code::{Statement, walk};
use super::evaluate::{self, Environment, Observations, evaluate_observed};
use super::graph::{Graph, Kind, Value};
use super::interface::{Interface, Unset};
use super::lookup::Lookup;
use super::lower::{Options, lower_marked};
use super::op::Op;
use crate::sema::{FunctionId, Module};
use crate::source::Span;

/// A graph that knows nothing of its inputs. Look-ups are whole in it, and each word of a variable
/// that has no initialiser starts as an input of its own.
pub(crate) struct Trace {
    pub graph: Graph,
    /// Its varyings have only the semantics that the source gives them.
    pub interface: Interface,
    /// One for each output word, as it is where the invocation is not discarded.
    pub outputs: Vec<Value>,
    /// Whether the invocation is discarded, unless it never is.
    pub discarded: Option<Value>,
    /// For each node, whether an output or an effect depends on it.
    pub matters: Vec<bool>,
    /// The look-ups that matter, each once however often it is written.
    pub samples: Vec<Sample>,
    /// Whether the source has a loop, even one that is unrolled here.
    pub has_loop: bool,
    /// For each result of a look-up, its index in `samples` and its channel.
    texels: FxHashMap<Value, (usize, u32)>,
}

pub(crate) struct Sample {
    pub unit: u32,
    pub lookup: Lookup<Value>,
    pub span: Span,
    channels: [Value; 4],
}

/// Knows nothing, and lists the look-ups.
#[derive(Default)]
struct Recorder(Vec<Sample>);

impl Environment for Recorder {
    fn facing(&mut self, builder: &mut Builder) -> Value {
        builder.input(u32::MAX)
    }

    fn lookup(
        &mut self,
        builder: &mut Builder,
        unit: u32,
        lookup: &Lookup<Value>,
    ) -> Result<[Value; 4], String> {
        let fetch = Op::Fetch(u16::try_from(unit).map_err(|_| "there are too many samplers")?);
        let channels = [0, 1, 2, 3].map(|channel| {
            let mut operands = lookup.operands();
            operands.extend([lookup.sampler, builder.constant(channel)]);
            builder.pure(Kind::Apply(fetch), &operands)
        });
        self.0.push(Sample { unit, lookup: lookup.clone(), span: builder.span, channels });
        Ok(channels)
    }
}

impl Trace {
    /// Traces an entry point that has been lowered before. It gives `None` only where following the
    /// unset variables takes the program over a limit on size.
    pub fn new(module: &Module, entry: FunctionId, options: &Options) -> Option<Self> {
        let (code, interface) = lower_marked(module, entry, options).ok()?;
        let (mut builder, mut recorder) = (Builder::new(), Recorder::default());
        let (options, seen) = (evaluate::Options::default(), &mut Observations::default());
        let outcome =
            evaluate_observed(&code, &mut builder, &mut recorder, options, Some(seen)).ok()?;
        let discarded = Some(outcome.discarded).filter(|&it| builder.known(it) != Some(0));
        let kept = |&output: &Value| match (discarded, builder.graph.parts(output, Op::Select)) {
            (Some(discarded), Some([condition, first, second])) => {
                let is_opposite = builder.graph.parts(discarded, Op::Not) == Some([condition]);
                if condition == discarded {
                    second
                } else if is_opposite {
                    first
                } else {
                    output
                }
            }
            _ => output,
        };
        let outputs: Vec<_> = outcome.outputs.iter().map(kept).collect();
        let mut graph = builder.graph;
        graph.outputs = outputs.iter().copied().chain(discarded).collect();
        let matters = graph.live();

        let (mut samples, mut texels) = (Vec::new(), FxHashMap::default());
        for sample in recorder.0 {
            let is_new = !texels.contains_key(&sample.channels[0]);
            if is_new && sample.channels.iter().any(|channel| matters[channel.index()]) {
                texels.extend(sample.channels.into_iter().zip((0..).map(|i| (samples.len(), i))));
                samples.push(sample);
            }
        }
        let mut has_loop = false;
        walk(&code.body, &mut |statement| has_loop |= matches!(statement, Statement::Loop(_)));
        Some(Self { graph, interface, outputs, discarded, matters, samples, has_loop, texels })
    }

    /// The nodes that matter, in order.
    pub fn values(&self) -> impl DoubleEndedIterator<Item = Value> {
        self.graph.values().filter(|value| self.matters[value.index()])
    }

    /// The index in `samples` and the channel, if the value is a result of a look-up.
    pub fn texel(&self, value: Value) -> Option<(usize, u32)> {
        self.texels.get(&value).copied()
    }

    /// The variable and the word of it, if the value is what that word holds before it is set.
    pub fn unset(&self, value: Value) -> Option<(&Unset, u32)> {
        let Kind::Input(word, _) = self.graph[value].kind else { return None };
        let all = &self.interface.unset;
        let found = all[..all.partition_point(|it| it.first <= word)].last()?;
        Some((found, word - found.first)).filter(|&(_, offset)| offset < found.words)
    }

    pub fn number(&self, value: Value) -> Option<f32> {
        self.graph.known(value).map(f32::from_bits)
    }

    /// The value without the roundings and marks around it, which are no work for the hardware.
    pub fn bare(&self, mut value: Value) -> Value {
        while let Kind::Apply(Op::Round(_) | Op::FixedStep | Op::Copy) | Kind::Needs(_) =
            self.graph[value].kind
        {
            value = self.graph[value].operands[0];
        }
        value
    }

    /// The coordinates and any depth of a look-up as the hardware takes them, and their divisor.
    pub fn coordinates(&self, sample: &Sample) -> (Vec<Value>, Option<Value>) {
        let (lookup, mut divisor) = (&sample.lookup, None);
        let unprojected = |&value: &Value| match self.graph.parts(value, Op::Div) {
            Some([part, by]) if self.graph[value].span == sample.span => {
                divisor = Some(self.bare(by));
                self.bare(part)
            }
            _ => self.bare(value),
        };
        (lookup.coordinates.iter().chain(&lookup.compare).map(unprojected).collect(), divisor)
    }
}
