//! What a program still needs of its profile once it has been optimised.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Refusal;
use super::builder::Builder;
use super::code::{self, Code, Expr, Statement};
use super::evaluate::{Environment, Observations, Options, evaluate_observed};
use super::graph::{Array, Graph, Kind, Space, Value};
use super::lookup::Lookup;
use super::op::{Op, Word};
use crate::profile::Capability;
use crate::source::Span;

/// NVIDIA's compiler applies a profile's rules after folding, unrolling and dropping dead code.
#[derive(Clone, Debug, Default)]
pub(crate) struct Survey {
    /// The surviving `Needs`, then the loops that stay rolled, without repeats.
    pub needs: Vec<(Capability, Span)>,
    /// The inputs that matter to an output or an effect, in ascending order.
    pub inputs: Vec<u32>,
    /// The same for the words of the table.
    pub uniforms: Vec<std::ops::Range<u32>>,
    /// The same for texture units.
    pub units: Vec<u32>,
    /// For each output, whether a reachable statement stores to it.
    pub written: Vec<bool>,
    pub discards: bool,
    pub reads_facing: bool,
}

/// The input that stands for the polygon's area.
const AREA: u32 = u32::MAX;

/// Knows nothing. A look-up depends on its unit and on all its operands.
struct Unknown;

impl Environment for Unknown {
    fn facing(&mut self, builder: &mut Builder) -> Value {
        builder.input(AREA)
    }

    fn lookup(
        &mut self,
        builder: &mut Builder,
        unit: u32,
        lookup: &Lookup<Value>,
    ) -> Result<[Value; 4], String> {
        let unit = u16::try_from(unit).map_err(|_| "the program has too many samplers")?;
        let mut operands = lookup.operands();
        operands.push(lookup.sampler);
        Ok([(); 4].map(|()| builder.push(Kind::Apply(Op::Fetch(unit)), &operands)))
    }
}

/// Optimises `code` knowing nothing of its uniforms, and settles each `IsConstant` in it.
pub(crate) fn survey(code: &mut Code) -> Result<Survey, Refusal> {
    let (mut builder, mut seen) = (Builder::new(), Observations::default());
    let options = Options { persist: true, branches: code.is_large };
    let outcome = evaluate_observed(code, &mut builder, &mut Unknown, options, Some(&mut seen))?;
    settle_constants(code, &seen);

    let stored = |storage, word| seen.stores.contains(&(storage, word));
    let written = code
        .outputs
        .iter()
        .map(|place| stored(place.storage.0, Some(place.offset)) || stored(place.storage.0, None));
    let mut survey = Survey {
        written: written.collect(),
        discards: builder.known(outcome.discarded) != Some(0),
        ..Survey::default()
    };
    let graph = &builder.graph;
    let mut roots = outcome.outputs;
    roots.push(outcome.discarded);
    let matters = mattering(graph, roots);
    for value in graph.values().filter(|value| matters[value.index()]) {
        let span = graph[value].span;
        match graph[value].kind {
            Kind::Needs(capability) => survey.needs.push((capability, span)),
            Kind::Input(AREA, _) => survey.reads_facing = true,
            Kind::Input(word, _) => survey.inputs.push(word),
            Kind::Uniform(word) => survey.uniforms.push(word..word + 1),
            Kind::Fill(array, Some(base)) => survey.uniforms.push(base..base + array.words),
            Kind::Gather(array) | Kind::Read(array) if array.space == Space::Table => {
                survey.uniforms.push(array.base..array.base + array.words);
            }
            Kind::Apply(Op::Fetch(unit)) => survey.units.push(unit.into()),
            _ => {}
        }
    }
    // NVIDIA's compiler unrolls before it drops dead code, so a loop counts even if nothing uses it.
    survey.needs.extend(&seen.loops);
    let mut reported = FxHashSet::default();
    survey.needs.retain(|&need| reported.insert(need));
    survey.inputs.sort_unstable();
    survey.uniforms.sort_unstable_by_key(|words| (words.start, words.end));
    survey.uniforms.dedup();
    survey.units.sort_unstable();
    survey.units.dedup();
    Ok(survey)
}

fn settle_constants(code: &mut Code, seen: &Observations) {
    for list in [&mut code.body].into_iter().chain(&mut code.routines) {
        code::rewrite(list, &mut |statements| {
            for statement in statements {
                if let Statement::Let(temp, expr @ Expr::IsConstant(_), _) = statement {
                    *expr = Expr::Constant((seen.constant.get(temp) == Some(&true)).to_word());
                }
            }
        });
    }
}

/// Unlike [`Graph::live`], drops the stores to arrays that nothing reads.
fn mattering(graph: &Graph, mut roots: Vec<Value>) -> Vec<bool> {
    let mut stores: FxHashMap<Array, Vec<Value>> = FxHashMap::default();
    for value in graph.values() {
        match graph[value].kind {
            Kind::Write(array) | Kind::Fill(array, _) if array.space == Space::Lane => {
                stores.entry(array).or_default().push(value);
            }
            Kind::Loop => roots.push(Value(value.0 + 1)),
            kind if kind.has_effect() || kind == Kind::Branch => roots.push(value),
            _ => {}
        }
    }
    let mut matters = vec![false; graph.nodes.len()];
    while let Some(value) = roots.pop() {
        if !std::mem::replace(&mut matters[value.index()], true) {
            roots.extend_from_slice(&graph[value].operands);
            if let Kind::Read(array) = graph[value].kind {
                roots.extend(stores.remove(&array).unwrap_or_default());
            }
        }
    }
    matters
}
