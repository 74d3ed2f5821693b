//! Counts what a program's parameters take: constants, samplers, inputs and outputs.

use std::collections::{BTreeMap, BTreeSet};

use super::Usage;
use super::vectorise::{Assembly, Component, Register};
use crate::ir::Trace;
use crate::ir::graph::{Kind, Space};
use crate::ir::interface::{Leaf, Source};
use crate::profile::{
    Budget, Capability, Flow, InstructionSet, Operation, Resource, Semantic, Stage,
};
use crate::sema::{Shape, Type};
use crate::source::Span;

/// The words in each register of a leaf.
fn width(leaf: &Leaf) -> u32 {
    (leaf.words / leaf.registers().max(1)).max(1)
}

/// The words of a leaf that are bound together: an element of an array, or else all.
fn element_words(leaf: &Leaf) -> u32 {
    let mut ty = &leaf.ty;
    while let Type::Array(element, _) = ty {
        ty = element;
    }
    width(leaf) * if let Some(Shape::Matrix(rows, _)) = ty.shape() { rows.into() } else { 1 }
}

/// Finds the leaf and the register that a word of the inputs or of the table belongs to.
pub(crate) struct Registers {
    /// By first word: the index of the leaf, its words, and the words in each of its registers.
    inputs: BTreeMap<u32, (usize, u32, u32)>,
    uniforms: BTreeMap<u32, (usize, u32, u32)>,
}

impl Registers {
    pub fn new(trace: &Trace) -> Self {
        let (mut inputs, mut uniforms) = (BTreeMap::new(), BTreeMap::new());
        for (index, leaf) in trace.interface.leaves.iter().enumerate() {
            match leaf.source {
                Some(Source::Input(first)) => {
                    inputs.insert(first, (index, leaf.words, width(leaf)))
                }
                Some(Source::Table(first)) => {
                    uniforms.insert(first, (index, leaf.words, width(leaf)))
                }
                _ => None,
            };
        }
        Self { inputs, uniforms }
    }

    /// The index of the leaf that an input or a uniform is part of, and which word of it.
    pub fn leaf(&self, kind: Kind) -> Option<(usize, u32)> {
        self.find(kind).map(|(leaf, offset, _)| (leaf, offset))
    }

    fn find(&self, kind: Kind) -> Option<(usize, u32, u32)> {
        let (leaves, word) = match kind {
            Kind::Input(word, _) => (&self.inputs, word),
            Kind::Uniform(word) => (&self.uniforms, word),
            _ => return None,
        };
        let (first, &(leaf, words, width)) = leaves.range(..=word).next_back()?;
        (word - first < words).then_some((leaf, word - first, width))
    }

    pub(super) fn component(&self, kind: Kind) -> Option<Component> {
        let lane = self.find(kind).map(|(_, offset, width)| offset % width)?;
        match kind {
            Kind::Input(word, _) => Some((Register::Input(word - lane), lane)),
            Kind::Uniform(word) => Some((Register::Uniform(word - lane), lane)),
            _ => None,
        }
    }
}

/// The elements of each leaf that a program reads or writes.
#[derive(Default)]
struct Elements(BTreeMap<usize, BTreeSet<u32>>);

impl Elements {
    fn add(&mut self, trace: &Trace, (leaf, word): (usize, u32)) {
        self.0.entry(leaf).or_default().insert(word / element_words(&trace.interface.leaves[leaf]));
    }

    /// Each leaf, with its registers that are taken. A matrix takes all of its rows.
    fn registers<'a>(&'a self, trace: &'a Trace) -> impl Iterator<Item = (&'a Leaf, Vec<u32>)> {
        self.0.iter().map(|(&leaf, elements)| {
            let leaf = &trace.interface.leaves[leaf];
            let rows = element_words(leaf) / width(leaf);
            (
                leaf,
                elements.iter().flat_map(|element| element * rows..(element + 1) * rows).collect(),
            )
        })
    }
}

/// The constants, the range of `register(cN)`, the samplers, the inputs and the outputs.
pub(super) fn count(
    trace: &Trace,
    registers: &Registers,
    assembly: &Assembly,
    budget: &Budget,
) -> [Usage; 5] {
    let (mut inputs, mut outputs, mut uniforms) = <(Elements, Elements, Elements)>::default();
    let (mut indexed, mut tables) = (BTreeSet::new(), BTreeMap::new());
    for value in trace.values() {
        match trace.graph[value].kind {
            kind @ Kind::Input(..) => {
                registers.leaf(kind).into_iter().for_each(|it| inputs.add(trace, it))
            }
            kind @ Kind::Uniform(_) => {
                registers.leaf(kind).into_iter().for_each(|it| uniforms.add(trace, it))
            }
            Kind::Gather(array) if array.space == Space::Table => {
                let leaves = registers.uniforms.range(array.base..array.base + array.words);
                // Of a struct that holds arrays, it is not known here which one is indexed.
                indexed.extend(leaves.max_by_key(|it| it.1.1).map(|it| it.1.0));
            }
            Kind::Gather(array) => {
                _ = tables.insert(array.base, (array.words, trace.graph[value].span))
            }
            _ => {}
        }
    }
    for (index, leaf) in trace.interface.leaves.iter().enumerate() {
        let is_set = |word: &u32| {
            leaf.output.is_some_and(|first| {
                trace.unset(trace.bare(trace.outputs[(first + word) as usize])).is_none()
            })
        };
        if leaf.flows(Flow::Out) {
            (0..leaf.words).filter(is_set).for_each(|word| outputs.add(trace, (index, word)));
        }
        if indexed.contains(&index) {
            (0..leaf.words).for_each(|word| uniforms.add(trace, (index, word)));
        }
    }
    let has_indexed_vectors = indexed
        .iter()
        .map(|&it| &trace.interface.leaves[it])
        .any(|it| element_words(it) == width(it));
    let mut constants =
        constants(trace, &uniforms, assembly, budget.profile.has(Capability::TextureFetch));
    tables.into_values().for_each(|(words, span)| constants.add(span, words.div_ceil(4)));
    if has_indexed_vectors && (constants.is_exact || assembly.set == InstructionSet::ArbVertex) {
        // NVIDIA's compiler overlooks an indexed array of vectors that is up to twice too long.
        constants.least = constants.least.div_ceil(2);
    }
    let stage = budget.profile.stage();
    let pools = match stage {
        // The colours of ps_3_0 are interpolators like any other.
        Stage::Fragment if assembly.set == InstructionSet::Pixel3 => {
            [&["TEXCOORD", "COLOR"][..], &["COLOR"]]
        }
        Stage::Fragment => [&["TEXCOORD"][..], &["COLOR"]],
        Stage::Vertex => [&[][..], &["TEXCOORD"]],
    };
    [
        constants,
        bound(trace, &uniforms),
        samplers(trace),
        varyings(Resource::Inputs, inputs.registers(trace), pools[0]),
        varyings(Resource::Outputs, outputs.registers(trace), pools[1]),
    ]
}

/// Each uniform vector or row takes a register. Literals are packed, by a plan that is not modelled.
fn constants(trace: &Trace, uniforms: &Elements, assembly: &Assembly, has_buffers: bool) -> Usage {
    let mut usage = Usage::new(Resource::Constants);
    // The profiles that fetch texels also have buffers, whose uniforms take no register.
    let is_in_buffer = |leaf: &Leaf| {
        has_buffers && leaf.semantic.as_ref().is_some_and(|it| it.name.starts_with("BUFFER"))
    };
    for (leaf, registers) in uniforms.registers(trace).filter(|it| !is_in_buffer(it.0)) {
        usage.add(leaf.span, registers.len() as u32);
    }
    let of_uniforms = usage.used;
    let (mut packed, mut magnitudes) = (Vec::<Vec<u32>>::new(), BTreeSet::new());
    let operands = assembly
        .instructions
        .iter()
        .flat_map(|it| it.operands.iter().map(|vector| (vector, it.span)));
    for (vector, span) in
        operands.chain(assembly.outputs.iter().map(|(vector, span)| (vector, *span)))
    {
        let words: BTreeSet<u32> =
            vector.iter().filter(|it| it.0 == Register::Literal).map(|it| it.1).collect();
        magnitudes.extend(words.iter().map(|word| word << 1));
        let missing =
            |register: &Vec<u32>| words.iter().filter(|it| !register.contains(it)).count();
        // The limits are far below the point where a longer search would matter.
        let recent = packed.len().saturating_sub(64);
        let candidates = packed[recent..].iter_mut().filter(|it| it.len() + missing(it) <= 4);
        match candidates.min_by_key(|it| missing(it)) {
            _ if words.is_empty() => {}
            Some(register) => {
                let more: Vec<_> = words.iter().filter(|it| !register.contains(it)).collect();
                register.extend(more);
            }
            None => {
                packed.push(words.into_iter().collect());
                usage.add(span, 1);
            }
        }
    }
    let mut series: Vec<(Operation, Span)> = Vec::new();
    for instruction in &assembly.instructions {
        if !series.iter().any(|it| it.0 == instruction.operation) {
            series.push((instruction.operation, instruction.span));
            usage.add(instruction.span, assembly.set.coefficients(instruction.operation));
        }
    }
    // Folding may leave NVIDIA's compiler with fewer numbers than are found here.
    let least = of_uniforms + (magnitudes.len() as u32 * 3).div_ceil(16);
    Usage { least, is_exact: usage.used == of_uniforms, ..usage }
}

fn bound(trace: &Trace, uniforms: &Elements) -> Usage {
    let mut usage = Usage::new(Resource::Bound);
    for (leaf, registers) in uniforms.registers(trace) {
        let register =
            leaf.binding.register.as_deref().map(Semantic::new).or(leaf.semantic.clone());
        if let (Some(register), Some(last)) =
            (register.filter(|it| it.name == "C"), registers.last())
        {
            let end = register.index.saturating_add(last + 1);
            usage.places.push((leaf.span, end));
            usage.used = usage.used.max(end);
        }
    }
    usage.exact()
}

fn samplers(trace: &Trace) -> Usage {
    let mut usage = Usage::new(Resource::Samplers);
    let units: BTreeSet<_> = trace.samples.iter().map(|sample| sample.unit).collect();
    for leaf in &trace.interface.leaves {
        if matches!(leaf.source, Some(Source::Unit(unit)) if units.contains(&unit)) {
            usage.add(leaf.span, 1);
        }
    }
    usage.exact()
}

/// The registers of the varyings whose semantics are in `pool`, or of all if that is empty, and of
/// those without a semantic. NVIDIA's compiler packs the latter, each into the first that has room.
fn varyings<'a>(
    resource: Resource,
    leaves: impl Iterator<Item = (&'a Leaf, Vec<u32>)>,
    pool: &[&str],
) -> Usage {
    let mut usage = Usage::new(resource);
    let (mut named, mut room) = (BTreeSet::new(), Vec::new());
    let semantic =
        |leaf: &Leaf| leaf.semantic.clone().or(leaf.binding.register.as_deref().map(Semantic::new));
    let mut leaves: Vec<_> =
        leaves.map(|(leaf, registers)| (semantic(leaf), leaf, registers)).collect();
    leaves.sort_by_key(|(semantic, ..)| semantic.is_none());
    for (semantic, leaf, registers) in leaves {
        for register in registers {
            let is_new = match &semantic {
                Some(Semantic { name, index }) => {
                    (pool.is_empty() || pool.contains(&&**name))
                        && named.insert((name.clone(), index.saturating_add(register)))
                }
                None => {
                    let shared = room.iter_mut().find(|left| **left >= width(leaf));
                    shared.map(|left: &mut u32| *left -= width(leaf)).is_none()
                }
            };
            if is_new {
                room.extend(4u32.checked_sub(width(leaf)).filter(|&left| left > 0));
                usage.add(leaf.span, 1);
            }
        }
    }
    usage.exact()
}
