//! Puts each step in a basic block, and names its operands by registers.
//!
//! A pure step goes as late as its users allow, so that only the paths that need it pay for it,
//! and then out of every loop that it does not depend on (Click, 1995).

use rustc_hash::FxHashMap;

use super::blocks::{BlockId, Blocks, ENTRY, End, UNIFORM};
use super::pairs::Pairs;
use super::select::Source;
use super::{Condition, Report, Single, Step};
use crate::bytecode::kernel::Kernel;
use crate::bytecode::{Operation, Register, Registers};
use crate::ir::graph::{Graph, Kind, Value};
use crate::source::Span;

/// How far from a range check the access that takes it over may be.
const MAX_STEPS_TO_ACCESS: usize = 64;

/// The steps of one basic block.
#[derive(Clone, Default)]
pub(super) struct Body {
    /// Each is a copy, from one source for each predecessor.
    pub phis: Vec<Step<Register>>,
    pub steps: Vec<Step<Register>>,
    /// What its branch tests.
    pub branch: Option<(Condition<Register>, Span)>,
}

/// The registers so far. Until `layout` closes the gaps, vectors come in twos, which are 64-bit
/// registers whether or not the high word is used.
#[derive(Default)]
pub(super) struct File {
    pub registers: Registers,
    constants: FxHashMap<Vec<u32>, u32>,
}

impl File {
    fn scalars(&mut self, words: u32) -> Register {
        self.registers.scalars += words;
        Register::Scalar(self.registers.scalars - words)
    }

    pub(super) fn vector(&mut self) -> Register {
        self.registers.vectors += 2;
        Register::Vector(self.registers.vectors - 2)
    }

    pub(super) fn constant(&mut self, words: &[u32]) -> Register {
        if let Some(&first) = self.constants.get(words) {
            return Register::Scalar(first);
        }
        let first = self.registers.scalars;
        self.registers.constants.extend((first..).zip(words.iter().copied()));
        self.constants.insert(words.to_vec(), first);
        self.scalars(words.len() as u32)
    }
}

struct Placer<'a> {
    graph: &'a Graph,
    blocks: &'a Blocks,
    pairs: &'a Pairs,
    homes: Vec<BlockId>,
    assigned: Vec<Option<Register>>,
    file: File,
    bodies: Vec<Body>,
}

pub(super) fn place(
    graph: &Graph,
    blocks: &Blocks,
    pairs: &Pairs,
    steps: Vec<Option<Step<Source>>>,
) -> (Vec<Body>, File) {
    let ends = |block: &BlockId| blocks.all[*block].end == End::Return(None);
    let last = (ENTRY..blocks.all.len()).find(ends).unwrap_or(ENTRY);
    let mut placer = Placer {
        graph,
        blocks,
        pairs,
        homes: homes(graph, blocks, pairs, &steps, last),
        assigned: vec![None; graph.nodes.len()],
        file: File::default(),
        bodies: vec![Body::default(); blocks.all.len()],
    };
    let steps = graph.values().zip(steps).filter_map(|(value, step)| Some((value, step?)));
    // A phi's operands may be joined at the ends of blocks, after all their other steps.
    let (phis, others): (Vec<_>, Vec<_>) = steps.partition(|it| graph[it.0].kind == Kind::Phi);
    others.into_iter().for_each(|(value, step)| placer.add(value, step));
    phis.into_iter().for_each(|(value, step)| placer.add_phi(value, step));
    graph.outputs.iter().for_each(|&output| placer.add_output(output, last));
    placer.bodies.iter_mut().for_each(|body| merge_checks(&mut body.steps));
    (placer.bodies, placer.file)
}

/// The block of each step. The outputs are read in the block `last`.
fn homes(
    graph: &Graph,
    blocks: &Blocks,
    pairs: &Pairs,
    steps: &[Option<Step<Source>>],
    last: BlockId,
) -> Vec<BlockId> {
    let mut latest: Vec<Option<BlockId>> = vec![None; graph.nodes.len()];
    let used = |latest: &mut [Option<BlockId>], value, block| {
        let owner = pairs.owner(value);
        if !graph[owner].kind.is_ordered() && blocks.earliest(owner) != UNIFORM {
            let latest = &mut latest[owner.index()];
            *latest = Some(latest.map_or(block, |other| blocks.common_dominator(other, block)));
        }
    };
    graph.outputs.iter().for_each(|&output| used(&mut latest, output, last));
    let steps =
        || graph.values().rev().filter_map(|value| Some((value, steps[value.index()].as_ref()?)));
    for (phi, step) in steps().filter(|it| graph[it.0].kind == Kind::Phi) {
        for (source, &from) in
            step.sources.iter().zip(&blocks.all[blocks.earliest(phi)].predecessors)
        {
            // Work on the way back into a loop would cost a jump of its own.
            let block = blocks.latch_before(from).unwrap_or(from);
            source.values().iter().for_each(|&value| used(&mut latest, value, block));
        }
    }
    let mut homes: Vec<_> = graph.values().map(|value| blocks.earliest(value)).collect();
    for (value, step) in steps().filter(|it| graph[it.0].kind != Kind::Phi) {
        let home = &mut homes[value.index()];
        if let Some(mut block) = latest[value.index()].filter(|&block| block != UNIFORM) {
            let depth = |block: BlockId| blocks.all[block].depth;
            let words = pairs.words(value).unwrap_or([value; 2]);
            let least = words.map(|word| depth(blocks.earliest(word)));
            while let Some(before) =
                blocks.all[block].header.map(|header| blocks.all[header].dominator)
                && depth(before) >= least[0].max(least[1])
            {
                block = before;
            }
            *home = block;
        } else if *home == UNIFORM {
            // The other word of a pair may depend on more.
            *home = pairs
                .words(value)
                .map_or(UNIFORM, |it| blocks.earliest(it[0]).max(blocks.earliest(it[1])));
        }
        step.all_sources().flat_map(Source::values).for_each(|&it| used(&mut latest, it, *home));
    }
    homes
}

impl Placer<'_> {
    fn register(&mut self, value: Value) -> Register {
        if let Some(word) = self.graph.known(value) {
            return self.file.constant(&[word]);
        }
        let owner = self.pairs.owner(value);
        let first = self.assigned[owner.index()].unwrap_or_else(|| self.allocate(owner));
        first.after(self.pairs.word(value))
    }

    fn allocate(&mut self, owner: Value) -> Register {
        let first = match self.homes[owner.index()] {
            UNIFORM => self.file.scalars(if self.pairs.is_half(owner) { 2 } else { 1 }),
            _ => self.file.vector(),
        };
        let words = self.pairs.words(owner).map_or(vec![owner], Vec::from);
        for (word, number) in words.into_iter().zip(first.number()..) {
            let registers = &mut self.file.registers;
            match self.graph[word].kind {
                Kind::Uniform(place) => registers.uniforms.push((number, place)),
                Kind::Input(slot, _) => Registers::set(&mut registers.inputs, slot, number),
                _ => {}
            }
        }
        *self.assigned[owner.index()].insert(first)
    }

    /// The register of a source that `block` reads, after any step that it takes to fill one.
    fn source(&mut self, source: Source, block: BlockId, span: Span) -> Register {
        let single = match source {
            Source::Word(value) => return self.register(value),
            Source::Constant(word) => return self.file.constant(&[word]),
            Source::Pair(words) => {
                return match words.map(|word| self.graph.known(word)) {
                    [Some(low), Some(high)] => self.file.constant(&[low, high]),
                    _ => self.register(words[0]),
                };
            }
            Source::Joined(_) => Single::Join,
            Source::Extended(_) => Single::Extend,
        };
        let target = if block == UNIFORM { self.file.scalars(2) } else { self.file.vector() };
        let sources = source.values().iter().map(|&word| self.register(word));
        let step = Step::new(Operation::Single(single), sources, span).writing(target);
        self.bodies[block].steps.push(step);
        target
    }

    fn add(&mut self, value: Value, step: Step<Source>) {
        let (block, span) = (self.homes[value.index()], step.span);
        let sources: Vec<_> = step.sources.iter().map(|&it| self.source(it, block, span)).collect();
        let mut placed = Step { reports: step.reports, ..Step::new(step.operation, sources, span) };
        for Condition { test, sources } in step.conditions {
            let sources = sources.map(|source| self.source(source, block, span));
            placed.conditions.push(Condition { test, sources });
        }
        match self.graph[value].kind {
            Kind::Branch => return self.bodies[block].branch = Some((placed.conditions[0], span)),
            Kind::Effect { .. } => {
                let results = self.graph.following(value, Kind::Result);
                placed.targets.extend(results.map(|result| self.register(result)));
            }
            Kind::Write(_) | Kind::Fill(..) | Kind::Enter(_) => {}
            _ => placed.targets.push(self.target(value)),
        }
        self.bodies[block].steps.push(placed);
    }

    /// The first register that a node's instruction writes.
    fn target(&mut self, owner: Value) -> Register {
        self.assigned[owner.index()].unwrap_or_else(|| self.allocate(owner))
    }

    fn add_phi(&mut self, phi: Value, step: Step<Source>) {
        let (block, blocks) = (self.homes[phi.index()], self.blocks);
        let operands = step.sources.iter().zip(&blocks.all[block].predecessors);
        let sources: Vec<_> =
            operands.map(|(&it, &from)| self.source(it, from, step.span)).collect();
        let target = self.target(phi);
        self.bodies[block].phis.push(Step::new(step.operation, sources, step.span).writing(target));
    }

    fn add_output(&mut self, output: Value, last: BlockId) {
        let mut register = self.register(output);
        if let Register::Scalar(_) = register {
            let copy =
                Step::new(Operation::Kernel(Kernel::Copy), [register], self.graph[output].span);
            register = self.file.vector();
            self.bodies[last].steps.push(copy.writing(register));
        }
        self.file.registers.outputs.push(register.number());
    }
}

impl Step<Register> {
    pub(super) fn writing(mut self, target: Register) -> Self {
        self.targets.push(target);
        self
    }

    /// The operand, bias and length of each subscript.
    fn ranges(&self) -> impl Iterator<Item = (Register, u32, u32)> {
        let subscripts = self.operation.single().map(Single::subscripts).unwrap_or_default();
        self.sources.iter().zip(subscripts).map(|(&source, it)| (source, it.bias, it.count))
    }
}

/// Hands each range check to a nearby access with the same subscript, which checks it anyway.
fn merge_checks(steps: &mut Vec<Step<Register>>) {
    let is_check = |step: &Step<_>| matches!(step.operation, Operation::Single(Single::Check(..)));
    let is_warning = |step: &Step<_>| !step.conditions.is_empty();
    let lets_pass = |step: &Step<_>| match step.operation {
        Operation::Call(_) => is_warning(step),
        operation => !matches!(operation, Operation::Single(Single::Enter { .. })),
    };
    for at in 0..steps.len() {
        let Some(range) = steps[at].ranges().next().filter(|_| is_check(&steps[at])) else {
            continue;
        };
        let later =
            (at + 1..steps.len()).take(MAX_STEPS_TO_ACCESS).take_while(|&it| lets_pass(&steps[it]));
        let earlier =
            (0..at).rev().take(MAX_STEPS_TO_ACCESS).take_while(|&it| lets_pass(&steps[it]));
        let taker = later.chain(earlier).find_map(|other| {
            let step = &steps[other];
            let is_spent = is_check(step) && step.reports.is_empty();
            let subscript = step.ranges().position(|own| own == range)?;
            (step.conditions.is_empty() && !is_spent).then_some((other, subscript))
        });
        if let Some((other, subscript)) = taker {
            let reports = std::mem::take(&mut steps[at].reports);
            steps[other]
                .reports
                .extend(reports.into_iter().map(|report| Report { subscript, ..report }));
            steps[other].reports.sort_by_key(|report| report.site);
        }
    }
    steps.retain(|step| !is_check(step) || !step.reports.is_empty());
}
