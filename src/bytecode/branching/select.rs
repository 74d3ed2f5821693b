//! Instruction selection. It starts from the effects and the branches, so a node that has become
//! part of its users' instructions gets none of its own.

use smallvec::SmallVec;

use super::address::{Address, range_test, with_constant};
use super::blocks::Blocks;
use super::pairs::Pairs;
use super::{Access, Chain, Comparison, Condition, Report, Single, Step, Subscript, Test};
use crate::bytecode::Operation;
use crate::bytecode::kernel::Kernel;
use crate::bytecode::select::Covers;
use crate::ir::graph::{Array, Graph, Kind, Value};
use crate::ir::op::Op;
use crate::ir::wide::{Part, WideOp};

const TRUE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Word(Value),
    Constant(u32),
    /// The words of a 64-bit register, or of a constant.
    Pair([Value; 2]),
    /// Words that are in no register together.
    Joined([Value; 2]),
    /// A signed word, to be made 64 bits long.
    Extended(Value),
}

impl Source {
    pub(super) fn values(&self) -> &[Value] {
        match self {
            Self::Word(value) | Self::Extended(value) => std::slice::from_ref(value),
            Self::Pair(words) | Self::Joined(words) => words,
            Self::Constant(_) => &[],
        }
    }
}

struct Selector<'a> {
    graph: &'a Graph,
    blocks: &'a Blocks,
    pairs: &'a Pairs,
    uses: Vec<u32>,
    covers: Covers<'a>,
    /// Whether anything reads a value other than as a subscript.
    is_number: Vec<bool>,
}

/// The step of each node that needs one. That of a phi has its operands as the sources of a copy,
/// and that of a branch has only its condition.
pub(super) fn steps(graph: &Graph, blocks: &Blocks, pairs: &Pairs) -> Vec<Option<Step<Source>>> {
    let mut is_number = vec![false; graph.nodes.len()];
    for node in &graph.nodes {
        if !matches!(node.kind, Kind::Apply(Op::IMax | Op::ULe) | Kind::Effect { .. }) {
            node.operands.iter().for_each(|operand| is_number[operand.index()] = true);
        }
    }
    let uses = graph.uses();
    let covers = Covers::new(graph, &uses, |inner, root| {
        !pairs.is_half(inner) && blocks.run_alike(inner, root)
    });
    let selector = Selector { graph, blocks, pairs, uses, covers, is_number };
    let mut steps = vec![None; graph.nodes.len()];
    let (mut wanted, mut second_word) = (graph.outputs.clone(), None);
    for value in graph.values() {
        match graph[value].kind {
            Kind::Write(_) if second_word == Some(value) => {}
            Kind::Write(_) => {
                second_word = selector.second_word(value);
                wanted.push(value);
            }
            Kind::Fill(..) | Kind::Effect { .. } | Kind::Branch | Kind::Enter(_) => {
                wanted.push(value)
            }
            _ => {}
        }
    }
    while let Some(value) = wanted.pop() {
        let owner = pairs.owner(value);
        if steps[owner.index()].is_none()
            && let Some(step) = selector.step(owner)
        {
            wanted.extend(step.all_sources().flat_map(Source::values));
            steps[owner.index()] = Some(step);
        }
    }
    steps
}

impl Selector<'_> {
    fn step(&self, value: Value) -> Option<Step<Source>> {
        let node = &self.graph[value];
        let step = |operation, sources: &[Source]| {
            Step::new(operation, sources.iter().copied(), node.span)
        };
        let words: SmallVec<[_; 4]> = node.operands.iter().copied().map(Source::Word).collect();
        Some(match (node.kind, self.pairs.words(value)) {
            (Kind::Apply(Op::Wide(op, _)), _) => self.wide(value, op),
            (Kind::Read(array) | Kind::Gather(array), pair) => {
                let index = self.graph[pair.map_or(value, |[low, _]| low)].operands[0];
                let (access, sources) = self.subscripted(Address::of(self.graph, array, index));
                let access = Access { words: if pair.is_some() { 2 } else { 1 }, ..access };
                step(Operation::Single(Single::Load(access, None)), &sources)
            }
            (Kind::Phi | Kind::Apply(_), Some(pair)) => self.on_both_words(pair),
            (Kind::Phi | Kind::Needs(_), _) => step(Operation::Kernel(Kernel::Copy), &words),
            // An invocation is its own neighbour.
            (Kind::Apply(Op::Ddx | Op::Ddy), _) => {
                step(Operation::Kernel(Kernel::Sub), &[words[0]; 2])
            }
            (Kind::Apply(Op::Fetch(unit)), _) => step(Operation::Fetch(unit), &words),
            (Kind::Apply(_), _) => {
                let cover = self.covers.of(value);
                Step::new(
                    Operation::Kernel(cover.kernel),
                    cover.operands().map(Source::Word),
                    node.span,
                )
            }
            (Kind::Write(array), _) => self.store(value, array),
            (Kind::Fill(array, source), _) => step(Operation::Fill(array, source), &words),
            (Kind::Effect { site, results }, _) => self.effect(value, site, results),
            (Kind::Enter(routine), _) => {
                step(Operation::Single(Single::Enter { routine, to: 0 }), &[])
            }
            (Kind::Branch, _) => Step {
                conditions: vec![self.condition(node.operands[0])],
                ..step(Operation::End, &[])
            },
            _ => return None,
        })
    }

    fn pair(&self, words: [Value; 2]) -> Source {
        let [low, high] = words;
        if self.pairs.words(low) == Some(words)
            || words.iter().all(|&it| self.graph.known(it).is_some())
        {
            Source::Pair(words)
        } else if with_constant(self.graph, high, Op::IShr) == Some((low, 31)) {
            Source::Extended(low)
        } else {
            Source::Joined(words)
        }
    }

    fn wide_operands(&self, value: Value) -> [Source; 2] {
        let operands = &self.graph[value].operands;
        [0, 2].map(|low| self.pair([operands[low], operands[low + 1]]))
    }

    fn wide(&self, value: Value, op: WideOp) -> Step<Source> {
        let (node, operands) = (&self.graph[value], self.wide_operands(value));
        let step = |single, sources: &[Source]| {
            Step::new(Operation::Single(single), sources.iter().copied(), node.span)
        };
        if op.reads_a_word() {
            return step(Single::Pair(op), &[Source::Word(node.operands[0])]);
        }
        let own_words = if self.pairs.words(value).is_some() { 2 } else { 1 };
        let chained = Chain::ALL.into_iter().filter(|chain| chain.outer == op).find_map(|chain| {
            let place = usize::from(chain.is_swapped);
            let Source::Pair(inner) = operands[place] else { return None };
            let fits = self.graph[inner[0]].kind == Kind::Apply(Op::Wide(chain.inner, Part::Low))
                && self.blocks.run_alike(inner[0], value)
                && inner.iter().all(|word| self.uses[word.index()] <= own_words);
            let [a, b] = fits.then(|| self.wide_operands(inner[0]))?;
            Some(step(Single::Chain(chain), &[a, b, operands[1 - place]]))
        });
        chained.unwrap_or_else(|| step(Single::Pair(op), &operands))
    }

    fn on_both_words(&self, [low, high]: [Value; 2]) -> Step<Source> {
        let node = &self.graph[low];
        let kernel = match node.kind {
            Kind::Apply(op) => Kernel::of(op),
            _ => Kernel::Copy,
        };
        let operands = node.operands.iter().zip(&self.graph[high].operands).enumerate();
        let sources = operands.map(|(place, (&low, &high))| match (kernel, place) {
            (Kernel::Select, 0) => Source::Word(low),
            _ => self.pair([low, high]),
        });
        Step::new(Operation::Single(Single::Both(kernel)), sources, node.span)
    }

    /// A subscript's source, and the constant to add to it.
    fn biased(&self, subscript: Value) -> (Source, u32) {
        let sum = with_constant(self.graph, subscript, Op::IAdd);
        let (value, bias) =
            sum.filter(|_| !self.is_number[subscript.index()]).unwrap_or((subscript, 0));
        (Source::Word(value), bias)
    }

    fn subscripted(&self, address: Address) -> (Access, SmallVec<[Source; 4]>) {
        let (mut access, mut sources) = (address.access, SmallVec::new());
        for (subscript, value) in access.subscripts.iter_mut().flatten().zip(address.subscripts) {
            let source;
            (source, subscript.bias) = self.biased(value);
            sources.push(source);
        }
        (access, sources)
    }

    /// The write that directly follows this one, if the two store one 64-bit register.
    fn second_word(&self, write: Value) -> Option<Value> {
        let mut later = (write.0 + 1..self.graph.nodes.len() as u32).map(Value);
        let next = later.find(|&next| self.graph[next].kind.is_ordered())?;
        let (first, second) = (&self.graph[write], &self.graph[next]);
        let Kind::Write(array) = first.kind else { return None };
        let address = |index| Address::of(self.graph, array, index);
        let fits = second.kind == first.kind
            && second.operands[0] == first.operands[0]
            && matches!(self.pair([first.operands[2], second.operands[2]]), Source::Pair(_))
            && address(first.operands[1]).joined(&address(second.operands[1])).is_some();
        fits.then_some(next)
    }

    fn store(&self, write: Value, array: Array) -> Step<Source> {
        let node = &self.graph[write];
        let address = Address::of(self.graph, array, node.operands[1]);
        // The instruction itself ignores a write that is out of range.
        let (mut terms, mut conditions) = (vec![node.operands[0]], Vec::new());
        while let Some(term) = terms.pop() {
            match self.graph.parts::<2>(term, Op::And) {
                Some(both) if terms.len() + conditions.len() < 4 => terms.extend(both),
                _ if self.graph.known(term) == Some(TRUE) || address.checks(self.graph, term) => {}
                _ => conditions.push(self.condition(term)),
            }
        }
        let (mut access, mut sources) = self.subscripted(address);
        sources.push(match self.second_word(write) {
            Some(second) => {
                access.words = 2;
                Source::Pair([node.operands[2], self.graph[second].operands[2]])
            }
            None => Source::Word(node.operands[2]),
        });
        Step {
            conditions,
            ..Step::new(Operation::Single(Single::Store(access, None)), sources, node.span)
        }
    }

    /// Only a warning has a mask that is not constant.
    fn effect(&self, effect: Value, site: u32, results: u32) -> Step<Source> {
        let node = &self.graph[effect];
        let (mask, arguments) = (node.operands[0], &node.operands[1..]);
        let inside = self.graph.parts(mask, Op::Not).and_then(|[it]| range_test(self.graph, it));
        if let Some((subscript, count)) = inside.filter(|it| arguments == [it.0] && results == 0) {
            let (source, bias) = self.biased(subscript);
            let check = Operation::Single(Single::Check(Subscript { bias, count, stride: 0 }, 0));
            let reports = vec![Report { site, subscript: 0, span: node.span }];
            return Step { reports, ..Step::new(check, [source], node.span) };
        }
        let sources =
            [Source::Constant(TRUE)].into_iter().chain(arguments.iter().copied().map(Source::Word));
        let condition = (self.graph.known(mask) != Some(TRUE)).then(|| self.condition(mask));
        Step {
            conditions: Vec::from_iter(condition),
            ..Step::new(Operation::Call(site), sources, node.span)
        }
    }

    fn condition(&self, mut value: Value) -> Condition<Source> {
        use Op::*;
        let mut holds = true;
        while let Some([opposite]) = self.graph.parts(value, Not) {
            (value, holds) = (opposite, !holds);
        }
        let node = &self.graph[value];
        let (comparison, sources) = match node.kind {
            Kind::Apply(op @ (Lt | Le | Eq | Ne | IEq | INe | ILt | ILe | ULt | ULe)) => {
                (Comparison::Word(Kernel::of(op)), [0, 1].map(|it| Source::Word(node.operands[it])))
            }
            Kind::Apply(Wide(op, Part::Low)) if WideOp::COMPARISONS.contains(&op) => {
                (Comparison::Pair(op), self.wide_operands(value))
            }
            _ => (Comparison::Word(Kernel::ILt), [Source::Word(value), Source::Constant(0)]),
        };
        Condition { test: Test { comparison, holds }, sources }
    }
}
