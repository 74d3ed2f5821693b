//! Finds the variables that may be read before they are set, and the outputs that may stay unset.
//!
//! The search starts at the outputs and effects, so a read whose value nothing uses is no fault. On
//! its way it remembers which side of each choice it took, and never takes the other side of the
//! same condition later. It visits each node once, and so errs towards silence.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use crate::ir::Trace;
use crate::ir::graph::{Kind, Value};
use crate::ir::interface::{Leaf, Unset};
use crate::ir::op::Op;
use crate::profile::Stage;
use crate::source::{Diagnostic, Span};

/// NVIDIA's number for this warning.
const NUMBER: u16 = 7050;
/// How many of the latest assumptions are looked at, and how deep a condition is taken apart.
const MOST_ASSUMPTIONS: usize = 64;
const DEEPEST_CONDITION: u32 = 4;

/// What a value on the way is for.
#[derive(Clone, Copy)]
enum Reader {
    /// The nearest operation above it.
    Operation(Span),
    /// An output, to which only choices and copies lead.
    Output,
    /// An array in memory, from which it is not followed further.
    Memory,
}

#[derive(Clone, Copy)]
struct Visit {
    value: Value,
    reader: Reader,
    /// The latest entry of [`Search::assumptions`] that holds here.
    assumed: Option<usize>,
    /// Whether only choices lie between the value and the end of a loop. A loop that sets a variable
    /// is trusted to run.
    is_after_loop: bool,
}

struct Finding<'a> {
    variable: &'a Unset,
    first_reader: Reader,
    words: BTreeSet<u32>,
}

struct Search<'a> {
    trace: &'a Trace,
    /// A condition, its truth, and the entry before it.
    assumptions: Vec<(Value, bool, Option<usize>)>,
    pending: Vec<Visit>,
    /// By declaration and path, so that each call of a function counts as the same variable.
    found: BTreeMap<(Span, &'a str), Finding<'a>>,
}

pub(super) fn warnings(trace: &Trace, stage: Stage) -> Vec<Diagnostic> {
    if !trace.values().any(|value| trace.unset(value).is_some()) {
        return Vec::new();
    }
    let mut search =
        Search { trace, assumptions: Vec::new(), pending: Vec::new(), found: BTreeMap::new() };
    search.start(stage);
    let mut seen = FxHashSet::default();
    while let Some(visit) = search.pending.pop() {
        let is_read = matches!(visit.reader, Reader::Operation(_));
        if seen.insert((visit.value, visit.is_after_loop, is_read)) {
            search.visit(visit);
        }
    }
    search.found.into_values().map(warning).collect()
}

fn warning(Finding { variable, first_reader, words }: Finding) -> Diagnostic {
    let mut name = variable.path.clone();
    if variable.is_vector && words.len() < variable.words as usize {
        name.push('.');
        name.extend(words.iter().map(|&word| char::from(b"xyzw"[word as usize])));
    }
    let warning = match first_reader {
        Reader::Operation(span) => {
            Diagnostic::warning(span, format!("`{name}` may be read before it is set"))
                .with_note_at(variable.span, "it is declared here without a value")
        }
        _ => Diagnostic::warning(
            variable.span,
            format!("`{name}` may reach an output without being set"),
        ),
    };
    warning
        .with_help("give it a value first: it is 0 in cgvm, but can be anything on a GPU")
        .numbered(NUMBER)
}

/// Whether the pipeline itself reads the output, so that it must be set. A later program may well
/// ignore any other.
fn is_consumed(leaf: &Leaf, stage: Stage, is_partly_set: bool) -> bool {
    let name = if stage == Stage::Vertex { "POSITION" } else { "COLOR" };
    leaf.semantic.as_ref().is_some_and(|it| it.name == name && (it.index == 0 || is_partly_set))
}

impl Search<'_> {
    fn start(&mut self, stage: Stage) {
        let trace = self.trace;
        let root = |value, reader, assumed| Visit { value, reader, assumed, is_after_loop: false };
        let kept = trace.discarded.and_then(|discarded| self.assume(discarded, false, None, 0));
        let is_set = |word: &Value| trace.unset(trace.bare(*word)).is_none();
        for leaf in &trace.interface.leaves {
            let Some(first) = leaf.output else { continue };
            let words = &trace.outputs[first as usize..][..leaf.words as usize];
            let is_consumed = is_consumed(leaf, stage, words.iter().any(is_set));
            let words = words.iter().filter(|word| is_consumed || is_set(word));
            self.pending.extend(words.map(|&word| root(word, Reader::Output, kept)));
        }
        let test = |value: Value| root(value, Reader::Operation(trace.graph[value].span), None);
        self.pending.extend(trace.discarded.map(test));
        for value in trace.values() {
            let node = &trace.graph[value];
            let reader = match node.kind {
                Kind::Loop => {
                    self.pending.push(test(Value(value.0 + 1)));
                    continue;
                }
                Kind::Effect { .. } => Reader::Operation(node.span),
                Kind::Write(_) => Reader::Memory,
                _ => continue,
            };
            let assumed = self.assume(node.operands[0], true, None, 0);
            self.pending.extend(node.operands[1..].iter().map(|&it| root(it, reader, assumed)));
            self.pending.push(root(node.operands[0], Reader::Operation(node.span), None));
        }
        self.pending.reverse();
    }

    fn visit(&mut self, visit: Visit) {
        let (trace, Visit { value, reader, assumed, .. }) = (self.trace, visit);
        let node = &trace.graph[value];
        if let Some((variable, word)) = trace.unset(value) {
            if !matches!(reader, Reader::Memory) {
                let new = Finding { variable, first_reader: reader, words: BTreeSet::new() };
                self.found.entry((variable.span, &variable.path)).or_insert(new).words.insert(word);
            }
            return;
        }
        let read = |value| Visit {
            value,
            reader: Reader::Operation(node.span),
            assumed,
            is_after_loop: false,
        };
        match (node.kind, &node.operands[..]) {
            (Kind::Apply(Op::Select), &[condition, then, otherwise]) => {
                self.pending.push(read(condition));
                for (value, truth) in [(then, true), (otherwise, false)] {
                    if self.truth(condition, assumed, 0) != Some(!truth) {
                        let assumed = self.assume(condition, truth, assumed, 0);
                        self.pending.push(Visit { value, assumed, ..visit });
                    }
                }
            }
            (Kind::Exit, &[phi]) => {
                self.pending.push(Visit { value: phi, is_after_loop: true, ..visit })
            }
            (Kind::Phi, &[before, after]) => {
                self.pending.push(Visit { value: after, is_after_loop: true, ..visit });
                self.pending
                    .extend((!visit.is_after_loop).then_some(Visit { value: before, ..visit }));
            }
            _ if trace.bare(value) != value => {
                self.pending.push(Visit { value: trace.bare(value), ..visit })
            }
            // The second of two conditions that must both hold matters only where the first does.
            (Kind::Apply(Op::And), &[first, second]) => {
                for (value, other) in [(first, second), (second, first)] {
                    let assumed = self.assume(other, true, assumed, 0);
                    self.pending.push(Visit { assumed, ..read(value) });
                }
            }
            (_, operands) => self.pending.extend(operands.iter().copied().map(read)),
        }
    }

    /// Adds that `condition` has this truth, and what follows from that for its parts.
    fn assume(
        &mut self,
        condition: Value,
        truth: bool,
        before: Option<usize>,
        depth: u32,
    ) -> Option<usize> {
        let condition = self.trace.bare(condition);
        self.assumptions.push((condition, truth, before));
        let (node, latest) = (&self.trace.graph[condition], Some(self.assumptions.len() - 1));
        let of_parts = match (node.kind, truth) {
            _ if depth == DEEPEST_CONDITION => return latest,
            (Kind::Apply(Op::Not), _) => !truth,
            (Kind::Apply(Op::And), true) | (Kind::Apply(Op::Or), false) => truth,
            _ => return latest,
        };
        node.operands
            .iter()
            .fold(latest, |latest, &part| self.assume(part, of_parts, latest, depth + 1))
    }

    /// What the assumptions make of a condition.
    fn truth(&self, condition: Value, assumed: Option<usize>, depth: u32) -> Option<bool> {
        let condition = self.trace.bare(condition);
        let chain = std::iter::successors(assumed, |&index| self.assumptions[index].2)
            .take(MOST_ASSUMPTIONS);
        let mut known = chain.map(|index| self.assumptions[index]);
        let stated = known.find_map(|(other, truth, _)| match other == condition {
            true => Some(truth),
            false => self.are_opposite(other, condition).then_some(!truth),
        });
        let part = |&it: &Value| self.truth(it, assumed, depth + 1);
        let node = &self.trace.graph[condition];
        match (node.kind, &node.operands[..]) {
            _ if stated.is_some() || depth == DEEPEST_CONDITION => stated,
            (Kind::Apply(Op::Not), [only]) => part(only).map(|truth| !truth),
            (Kind::Apply(op @ (Op::And | Op::Or)), [a, b]) => {
                let (decisive, parts) = (op == Op::Or, [part(a), part(b)]);
                if parts.contains(&Some(decisive)) {
                    Some(decisive)
                } else {
                    parts[0].and(parts[1])
                }
            }
            _ => None,
        }
    }

    /// Whether two comparisons are as `a < b` and `a >= b`. Authors do not reckon with NaN there.
    fn are_opposite(&self, first: Value, second: Value) -> bool {
        const OPPOSITES: [(Op, Op); 5] = [
            (Op::Lt, Op::Le),
            (Op::ILt, Op::ILe),
            (Op::ULt, Op::ULe),
            (Op::Eq, Op::Ne),
            (Op::IEq, Op::INe),
        ];
        let is_pair = |one, other, (op, opposite): (Op, Op)| match (
            self.trace.graph.parts(one, op),
            self.trace.graph.parts(other, opposite),
        ) {
            (Some([a, b]), Some([c, d])) => (a, b) == if op.commutes() { (c, d) } else { (d, c) },
            _ => false,
        };
        OPPOSITES.into_iter().any(|ops| is_pair(first, second, ops) || is_pair(second, first, ops))
    }
}
