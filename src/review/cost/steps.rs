//! From the nodes of a trace to the scalar steps that the hardware would take.
//!
//! Roundings, signs and the other free modifiers fall away, and a tree of nodes that is one
//! instruction, such as a dot product, becomes one step.

use smallvec::{SmallVec, smallvec};

use crate::ir::Trace;
use crate::ir::graph::{Kind, Space, Value};
use crate::ir::op::Op;
use crate::profile::{Budget, InstructionSet, Integers, Operation};

pub(super) type Operands = SmallVec<[Value; 4]>;

/// What gives one value. Its operands are steps or leaves.
#[derive(Clone)]
pub(super) enum Step {
    Apply(Operation, Operands),
    /// The dividend and the divisor.
    Divide(Value, Value),
    /// The factors of each term. A term that is no product has one.
    Dot(SmallVec<[Operands; 4]>),
    /// Reads a uniform at a run-time index, which is this value or a multiple of it.
    Indexed {
        index: Value,
        is_scaled: bool,
    },
}

pub(super) struct Steps<'a> {
    trace: &'a Trace,
    set: InstructionSet,
    holds_integers_in_floats: bool,
    roots_take_magnitude: bool,
    /// For each node, the one that it is apart from free modifiers.
    sources: Vec<Value>,
    /// Numbers the operations of the source as they were carried out. The nodes of one, such as the
    /// components of a sum or the whole of a library call, share a place and follow each other.
    pub runs: Vec<u32>,
    /// The step of each node that needs one.
    pub all: Vec<Option<Step>>,
}

impl<'a> Steps<'a> {
    pub fn new(trace: &'a Trace, budget: &Budget, set: InstructionSet) -> Self {
        let (graph, profile) = (&trace.graph, budget.profile);
        let mut steps = Self {
            trace,
            set,
            holds_integers_in_floats: profile.integers() == Integers::Floats,
            roots_take_magnitude: profile.roots_take_magnitude(),
            sources: Vec::with_capacity(graph.nodes.len()),
            runs: vec![0; graph.nodes.len()],
            all: vec![None; graph.nodes.len()],
        };
        let (mut run, mut span) = (0, None);
        for value in graph.values() {
            let modified = steps.modified(value);
            steps.sources.push(modified.map_or(value, |it| steps.source(it)));
            if modified.is_none() && !graph[value].operands.is_empty() {
                run += u32::from(span.replace(graph[value].span) != span);
                steps.runs[value.index()] = run;
            }
        }
        let roots = trace.outputs.iter().copied().chain(trace.discarded);
        let mut pending: Vec<_> = roots.map(|root| steps.source(root)).collect();
        // What a loop tests or an array stores is no operand of any output.
        pending.extend(trace.values().filter(|&it| match graph[it].kind {
            Kind::Write(array) => array.space == Space::Lane,
            kind => kind == Kind::Phi,
        }));
        while let Some(value) = pending.pop() {
            if steps.all[value.index()].is_none() {
                let step = steps.step(value);
                match &step {
                    Some(Step::Apply(_, operands)) => pending.extend(operands),
                    Some(Step::Divide(a, b)) => pending.extend([a, b]),
                    Some(Step::Dot(terms)) => pending.extend(terms.iter().flatten()),
                    Some(Step::Indexed { index, .. }) => pending.push(*index),
                    None => {}
                }
                steps.all[value.index()] = step;
            }
        }
        steps
    }

    pub fn source(&self, value: Value) -> Value {
        self.sources[value.index()]
    }

    fn number(&self, value: Value) -> Option<f32> {
        self.trace.number(value)
    }

    /// The operand, if the node only modifies it in a way that costs no instruction.
    fn modified(&self, value: Value) -> Option<Value> {
        let node = &self.trace.graph[value];
        let op = match node.kind {
            Kind::Needs(_) | Kind::Exit => return Some(node.operands[0]),
            Kind::Apply(op) => op,
            _ => return None,
        };
        let is = |place: usize, numbers: &[f32]| {
            self.number(node.operands[place]).is_some_and(|it| numbers.contains(&it))
        };
        let is_zero = |place: usize| self.number(self.source(node.operands[place])) == Some(0.0);
        let is_combiner = self.set == InstructionSet::Combiners;
        let is_free = match op {
            Op::Round(_) | Op::FixedStep | Op::Copy | Op::Neg => true,
            Op::Abs => self.set.price(Operation::Abs, 1) == 0,
            // A `bool` is 1 or 0 already.
            Op::Select if is(1, &[1.0]) && is(2, &[0.0]) => true,
            // Direct3D's pixel shaders make a `bool` by choosing between two constants, which can be any.
            Op::Select => {
                self.set.is_direct3d_pixel()
                    && node.operands[1..].iter().all(|&it| self.number(it).is_some())
            }
            // NVIDIA's compiler does not mind infinities and the sign of zero.
            Op::Mul if is_zero(0) || is_zero(1) => {
                return Some(node.operands[usize::from(is_zero(1))]);
            }
            Op::Add | Op::Sub if is_zero(0) || is_zero(1) => {
                return Some(node.operands[usize::from(is_zero(0))]);
            }
            // These come of subscripts, which the hardware neither converts nor clamps.
            Op::FloatToInt | Op::SmallToInt | Op::IMin | Op::IMax | Op::IAdd | Op::IMul => {
                self.holds_integers_in_floats
            }
            // Combiners scale, bias, invert and clamp what they read and write.
            Op::Sub if is_combiner && is(0, &[1.0]) => return Some(node.operands[1]),
            Op::Add | Op::Sub => is_combiner && is(1, &[0.5, -0.5, 1.0, -1.0]),
            Op::Mul => is_combiner && is(1, &[0.5, 2.0, 4.0]),
            Op::Saturate => is_combiner,
            _ => false,
        };
        is_free.then(|| node.operands[0])
    }

    /// The operands of `value`, if it is an `op` of the same operation of the source as `whole`.
    fn part<const N: usize>(&self, whole: Value, value: Value, op: Op) -> Option<[Value; N]> {
        let value = self.source(value);
        let parts = self.trace.graph.parts(value, op)?;
        (self.runs[value.index()] == self.runs[whole.index()]).then_some(parts)
    }

    fn apply(&self, operation: Operation, operands: &[Value]) -> Step {
        Step::Apply(operation, operands.iter().map(|&it| self.source(it)).collect())
    }

    /// `None` for a leaf.
    fn step(&self, value: Value) -> Option<Step> {
        let node = &self.trace.graph[value];
        let operands = &node.operands[..];
        Some(match node.kind {
            Kind::Apply(Op::Fetch(_)) => {
                let sample = &self.trace.samples[self.trace.texel(value)?.0];
                let (mut operands, divisor) = self.trace.coordinates(sample);
                let rest = sample.lookup.operands().split_off(operands.len());
                operands.extend(divisor.into_iter().chain(rest));
                self.apply(Operation::Lookup, &operands)
            }
            Kind::Apply(op) => self.arithmetic(value, op, operands),
            Kind::Gather(_) => self.indexed(operands[0]),
            Kind::Phi => self.apply(Operation::Free, operands),
            Kind::Read(_) | Kind::Write(_) => self.apply(Operation::Plain, operands),
            _ => return None,
        })
    }

    fn arithmetic(&self, value: Value, op: Op, operands: &[Value]) -> Step {
        use Operation::*;
        let is_constant = |place: usize| self.number(operands[place]).is_some();
        let has_zero = || operands.iter().any(|&it| self.number(it) == Some(0.0));
        let operation = match op {
            Op::Add | Op::Sub => return self.dot(value).unwrap_or(self.apply(Add, operands)),
            Op::Div if !is_constant(1) => {
                return Step::Divide(self.source(operands[0]), self.source(operands[1]));
            }
            Op::Min | Op::Max => {
                return self.clamp(op, operands).unwrap_or(self.apply(Plain, operands));
            }
            Op::Exp2 => return self.power(value).unwrap_or(self.apply(Scalar, operands)),
            Op::Sqrt | Op::Rsqrt => {
                let magnitude = self.part(value, operands[0], Op::Abs);
                let operand =
                    magnitude.filter(|_| self.roots_take_magnitude).unwrap_or([operands[0]]);
                return self.apply(if op == Op::Sqrt { Root } else { Scalar }, &operand);
            }
            Op::Mul | Op::Div => Multiply,
            Op::Saturate => Saturate,
            Op::Abs => Abs,
            Op::Floor | Op::Ceil | Op::RoundEven => Floor,
            Op::Frac => Frac,
            Op::Trunc => Trunc,
            Op::Log2 => Scalar,
            Op::Exp | Op::Pow => Power,
            Op::Sin | Op::Cos => Sine,
            Op::Atan => ArcTangent,
            Op::Lt | Op::Le if has_zero() => Sign,
            Op::Lt | Op::Le | Op::ILt | Op::ILe | Op::ULt | Op::ULe => Less,
            Op::Eq | Op::Ne if has_zero() => Not,
            Op::Eq | Op::Ne | Op::IEq | Op::INe => Equal,
            Op::Not => Not,
            // The optimiser makes a choice of a product with a comparison, as in `x * step(a, b)`.
            Op::Select if self.number(operands[2]) == Some(0.0) => {
                return self.apply(Multiply, &operands[..2]);
            }
            Op::Select => Select,
            Op::FaceForward | Op::FaceForwardHlsl => {
                return self.apply(Select, &[operands[1], operands[0], operands[0]]);
            }
            _ => Plain,
        };
        self.apply(operation, operands)
    }

    /// A sum of three or four terms within one operation, most of them products.
    fn dot(&self, value: Value) -> Option<Step> {
        let sum = |it| self.part::<2>(value, it, Op::Add).or(self.part(value, it, Op::Sub));
        let (mut terms, mut pending): (Operands, Operands) = (Operands::new(), smallvec![value]);
        while let Some(next) = pending.pop().filter(|_| terms.len() + pending.len() <= 4) {
            match sum(next) {
                Some(parts) => pending.extend(parts),
                None => terms.push(self.source(next)),
            }
        }
        // In the order of their nodes, the terms are in the order of the components.
        terms.sort_unstable();
        let product = |&term: &Value| self.part::<2>(value, term, Op::Mul);
        let products = terms.iter().filter_map(product).count();
        let factors = |term| match product(term) {
            Some(pair) => pair.iter().map(|&it| self.source(it)).collect(),
            None => smallvec![*term],
        };
        (pending.is_empty() && (3..=4).contains(&terms.len()) && products >= 2)
            .then(|| Step::Dot(terms.iter().map(factors).collect()))
    }

    /// A minimum with 1 and a maximum with 0, in either order.
    fn clamp(&self, op: Op, operands: &[Value]) -> Option<Step> {
        let (other, bounds) =
            if op == Op::Max { (Op::Min, [0.0, 1.0]) } else { (Op::Max, [1.0, 0.0]) };
        let [inner, bound] = self.trace.graph.parts(self.trace.bare(operands[0]), other)?;
        ([operands[1], bound].map(|it| self.number(it)) == bounds.map(Some))
            .then(|| self.apply(Operation::Saturate, &[inner]))
    }

    /// `exp2(log2(x) * y)`, as `pow` is lowered.
    fn power(&self, value: Value) -> Option<Step> {
        let [a, b] = self.part(value, self.trace.graph[value].operands[0], Op::Mul)?;
        [(a, b), (b, a)].into_iter().find_map(|(logarithm, exponent)| {
            let [base] = self.trace.graph.parts(self.source(logarithm), Op::Log2)?;
            Some(self.apply(Operation::Power, &[base, exponent]))
        })
    }

    /// The address register rounds what it loads, so a subscript needs no truncation of its own
    /// unless it is then multiplied by the rows of a matrix.
    fn indexed(&self, words: Value) -> Step {
        let graph = &self.trace.graph;
        let (mut node, mut is_scaled) = (words, false);
        while let Some(inner) = self.modified(node) {
            if let Some([_, stride]) = self.trace.graph.parts(node, Op::IMul) {
                is_scaled |= !matches!(graph[stride].kind, Kind::Constant(..=4));
            }
            node = inner;
        }
        let index =
            self.trace.graph.parts(node, Op::Trunc).map_or(node, |[real]| self.source(real));
        Step::Indexed { index, is_scaled }
    }
}
