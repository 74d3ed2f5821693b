//! The rules of texture shaders, which do the look-ups of fp20 and of ps_1_1 to ps_1_3.
//!
//! Each of the four stages owns one set of coordinates and one sampler. It looks up at those
//! coordinates as they arrive, passes them on as a colour, or makes one of a few dependent look-ups.

use rustc_hash::{FxHashMap, FxHashSet};

use super::combiners::Fault;
use super::cost::Registers;
use super::reached::library_callee;
use crate::ir::graph::{Kind, Value};
use crate::ir::interface::{Leaf, Source};
use crate::ir::op::Op;
use crate::ir::{Sample, Trace};
use crate::profile::{Budget, Semantic};
use crate::sema::{Expr, Module, SamplerKind, Type};
use crate::source::Span;

struct Stages<'a> {
    trace: &'a Trace,
    registers: &'a Registers,
    has_late_stages: bool,
    /// For each leaf of the inputs, the first look-up at it.
    owners: FxHashMap<usize, &'a Sample>,
}

pub(super) fn faults(
    module: &Module,
    trace: &Trace,
    registers: &Registers,
    reached: &[&Expr],
    budget: &Budget,
) -> Vec<Fault> {
    let has_late_stages = budget.has_late_stages();
    let mut stages = Stages { trace, registers, has_late_stages, owners: FxHashMap::default() };
    // Functions such as `offsettex2D` are one kind of stage each.
    let calls = reached.iter().filter(|it| library_callee(module, it).is_some());
    let built_in: FxHashSet<Span> = calls.map(|call| call.span).collect();
    let samples = trace.samples.iter().filter(|sample| !built_in.contains(&sample.span));
    let mut faults: Vec<_> = samples.filter_map(|it| Some((it.span, stages.fault(it)?))).collect();
    faults.extend(stages.coordinates_as_colours());
    faults.extend(stages.bad_discard(module, reached));
    faults
}

impl<'a> Stages<'a> {
    fn sampler(&self, sample: &Sample) -> Option<&'a Leaf> {
        self.trace.interface.leaves.iter().find(|it| it.source == Some(Source::Unit(sample.unit)))
    }

    /// The leaf and the components, if all of the values are of one varying input.
    fn of_input(&self, values: &[Value]) -> Option<(usize, Vec<u32>)> {
        of_one(values, |value| match self.trace.graph[self.trace.bare(value)].kind {
            kind @ Kind::Input(..) => self.registers.leaf(kind),
            _ => None,
        })
    }

    /// The channels, if all of the values are of one look-up, as they are or expanded to [-1, 1].
    fn of_lookup(&self, values: &[Value]) -> Option<Vec<u32>> {
        let channel = |value| {
            let mut value = self.trace.bare(value);
            while let Kind::Apply(Op::Add | Op::Sub | Op::Mul) = self.trace.graph[value].kind {
                let operands = &self.trace.graph[value].operands;
                self.trace.number(operands[1]).filter(|it| [0.5, 1.0, 2.0].contains(&it.abs()))?;
                value = self.trace.bare(operands[0]);
            }
            self.trace.texel(value)
        };
        of_one(values, channel).map(|(_, channels)| channels)
    }

    /// Whether the value is the dot product of a set of coordinates with an earlier look-up.
    fn is_dot_product(&self, value: Value) -> bool {
        let terms = || {
            let [pair, third] = self.trace.graph.parts(value, Op::Add)?;
            let (pair, third) = if self.trace.graph.parts::<2>(pair, Op::Add).is_some() {
                (pair, third)
            } else {
                (third, pair)
            };
            let [first, second] = self.trace.graph.parts(pair, Op::Add)?;
            Some([first, second, third])
        };
        let suits = |a, b| self.of_input(&[a]).is_some() && self.of_lookup(&[b]).is_some();
        let is_term = |term| {
            self.trace.graph.parts(term, Op::Mul).is_some_and(|[a, b]| suits(a, b) || suits(b, a))
        };
        terms().is_some_and(|terms| terms.into_iter().all(is_term))
    }

    fn fault(&mut self, sample: &'a Sample) -> Option<String> {
        let sampler = self.sampler(sample)?;
        if matches!(sampler.ty, Type::Sampler(it) if it.kind == SamplerKind::Any) {
            return Some(format!(
                "needs `{}` to be a `sampler2D` or the like, and no plain `sampler`",
                sampler.path
            ));
        }
        let (mut values, divisor) = self.trace.coordinates(sample);
        values.extend(divisor);
        let axes = sample.lookup.coordinates.len();
        if let Some((leaf, components)) = self.of_input(&values) {
            let is_whole = components.iter().copied().eq(0..4);
            let (first, rest) = components.split_at(axes);
            // A `float4` that is cut to three components counts as whole.
            let is_cut =
                rest == [2] && self.trace.interface.leaves[leaf].words == 4 && divisor.is_none();
            if !(is_whole
                || first.iter().copied().eq(0..axes as u32) && (matches!(rest, [] | [3]) || is_cut))
            {
                let written: String =
                    components.iter().map(|&it| char::from(b"xyzw"[it as usize % 4])).collect();
                let wanted = &"xyz"[..axes.min(3)];
                return Some(format!(
                    "looks up only at `.{wanted}` or `.{wanted}w` of its coordinates, and not at `.{written}`"
                ));
            }
            return self.claim(leaf, sample, sampler);
        }
        let is_stage = match self.of_lookup(&values).as_deref() {
            Some([3, 0] | [1, 2]) => true,
            Some([0, 1, 2]) => self.has_late_stages,
            Some(_) => return Some("looks up by an earlier colour only at its `.ar` or `.gb`, or from ps_1_2 on its `.rgb`".into()),
            None => values.iter().all(|&it| self.is_dot_product(it)) && (axes > 1 || self.has_late_stages),
        };
        (!is_stage).then(|| "cannot compute the coordinates of a look-up, which must come from the vertex program as they are".into())
    }

    /// Gives a look-up the stage of its coordinates.
    fn claim(&mut self, input: usize, sample: &'a Sample, sampler: &Leaf) -> Option<String> {
        let (owner, leaf) =
            (*self.owners.entry(input).or_insert(sample), &self.trace.interface.leaves[input]);
        if owner.unit != sample.unit {
            let (coordinates, first) = (&leaf.path, &self.sampler(owner)?.path);
            return Some(format!(
                "has one look-up for each set of coordinates, and `{coordinates}` already serves `{first}`"
            ));
        }
        let register =
            sampler.binding.register.as_deref().map(Semantic::new).or(sampler.semantic.clone());
        let unit = register.filter(|it| matches!(&*it.name, "S" | "TEXUNIT"))?.index;
        let stage = leaf.semantic.as_ref().filter(|it| it.name == "TEXCOORD")?.index;
        (unit != stage).then(|| {
            format!(
                "reads texture unit {unit} only at `TEXCOORD{unit}`, and `{}` is `TEXCOORD{stage}`",
                leaf.path
            )
        })
    }

    /// A stage that looks up cannot also pass its coordinates to the combiners.
    fn coordinates_as_colours(&self) -> Option<Fault> {
        let graph = &self.trace.graph;
        let (mut pending, mut seen) = (self.trace.outputs.clone(), FxHashSet::default());
        while let Some(value) = pending.pop() {
            if self.trace.texel(value).is_some() || !seen.insert(value) {
                continue;
            }
            pending.extend(&graph[value].operands);
            if let Some((input, _)) = self.of_input(&[value])
                && let Some(owner) = self.owners.get(&input)
                && self.is_coordinate(input)
            {
                let path = &self.trace.interface.leaves[input].path;
                return Some((
                    owner.span,
                    format!("cannot both look up at `{path}` and compute with it"),
                ));
            }
        }
        None
    }

    fn is_coordinate(&self, input: usize) -> bool {
        self.trace.interface.leaves[input].semantic.as_ref().is_none_or(|it| it.name == "TEXCOORD")
    }

    /// The one stage that discards tests the signs of its own three or four coordinates.
    fn bad_discard(&self, module: &Module, reached: &[&Expr]) -> Option<Fault> {
        let graph = &self.trace.graph;
        let discarded = self.trace.discarded?;
        let clip = reached.iter().find(|it| library_callee(module, it) == Some("clip"));
        let (mut pending, mut tested) = (vec![discarded], 0);
        while let Some(value) = pending.pop().map(|it| self.trace.bare(it)) {
            match self.trace.graph.parts(value, Op::Lt) {
                Some([coordinate, _])
                    if self.of_input(&[coordinate]).is_some_and(|it| self.is_coordinate(it.0)) =>
                {
                    tested += 1
                }
                _ if graph[value].kind == Kind::Apply(Op::Or) && tested < 16 => {
                    pending.extend(&graph[value].operands)
                }
                _ => (pending, tested) = (Vec::new(), 0),
            }
        }
        let span = clip.map_or(graph[discarded].span, |call| call.span);
        (clip.is_none() || tested < 3)
            .then(|| (span, "discards only by `clip` of three or four texture coordinates".into()))
    }
}

/// What all of the values are parts of, if that is one thing, and which parts they are.
fn of_one(
    values: &[Value],
    part: impl Fn(Value) -> Option<(usize, u32)>,
) -> Option<(usize, Vec<u32>)> {
    let parts = values.iter().map(|&value| part(value)).collect::<Option<Vec<_>>>()?;
    let whole = parts.first()?.0;
    parts.iter().all(|it| it.0 == whole).then(|| (whole, parts.iter().map(|it| it.1).collect()))
}
