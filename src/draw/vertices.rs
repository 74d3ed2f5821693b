//! Runs the vertex program over a mesh.

use super::link::Export;
use super::mesh::Mesh;
use super::shader::Shader;
use super::signals::{self, PADDING, Signal};
use crate::engine::{Instance, Invocation};
use crate::error::{Error, Result};
use crate::ir::op::Op;

/// The most words that are kept of all the vertices together.
const MAX_RECORD_WORDS: usize = 1 << 27;
const VERTICES_PER_JOB: usize = 4096;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Attribute {
    Position,
    Normal,
    Color,
    Texcoord,
    Tangent,
    Binormal,
    Index,
}

/// The inputs that a mesh supplies: those that it knows, unless the host has set them.
pub(super) fn attributes(vertex: &Instance) -> Vec<(Signal<'_>, Attribute)> {
    let supplied = signals::inputs(vertex).into_iter().filter(|input| !input.is_given);
    let with_attribute = supplied.filter_map(|input| {
        // The numbers of `ATTR` are those of NVIDIA's hardware.
        let attribute = match (input.semantic.name.as_str(), input.semantic.index) {
            ("POSITION" | "POS" | "ATTR", 0) => Attribute::Position,
            ("NORMAL", 0) | ("ATTR", 2) => Attribute::Normal,
            ("COLOR" | "COLOUR", 0) | ("ATTR", 3) => Attribute::Color,
            ("TEXCOORD" | "UV", 0) | ("ATTR", 8) => Attribute::Texcoord,
            ("TANGENT", 0) | ("ATTR", 14) => Attribute::Tangent,
            ("BINORMAL", 0) | ("ATTR", 15) => Attribute::Binormal,
            ("VERTEXID", 0) => Attribute::Index,
            _ => return None,
        };
        Some((input, attribute))
    });
    with_attribute.collect()
}

/// What the vertex program made of each vertex: a word for each export.
pub(super) struct Records {
    words: Vec<u32>,
    stride: usize,
}

impl Records {
    pub fn new(mesh: &Mesh, vertex: &Instance, exports: &[Export]) -> Result<Self> {
        let (count, stride) = (mesh.vertices().len(), exports.len());
        if count.saturating_mul(stride) > MAX_RECORD_WORDS {
            return Err(Error::Input(format!(
                "{count} vertices with {stride} numbers each pass the limit of {MAX_RECORD_WORDS} numbers"
            )));
        }
        let attributes = attributes(vertex);
        let shader = compile(vertex, &attributes, exports)?;
        let needs_frames =
            attributes.iter().any(|(_, it)| matches!(it, Attribute::Tangent | Attribute::Binormal));
        let frames = if needs_frames { mesh.tangent_frames() } else { Vec::new() };
        let read = |attribute, index: usize, component: usize| {
            let vertex = &mesh.vertices()[index];
            let numbers: &[f32] = match attribute {
                Attribute::Position => &vertex.position,
                Attribute::Normal => &vertex.normal,
                Attribute::Color => &vertex.color,
                Attribute::Texcoord => &vertex.texcoord,
                Attribute::Tangent => &frames[index][0],
                Attribute::Binormal => &frames[index][1],
                Attribute::Index => &[index as f32],
            };
            numbers.get(component).copied().unwrap_or(PADDING[component])
        };

        let mut words = vec![0; count * stride];
        let jobs = (0..).step_by(VERTICES_PER_JOB).zip(words.chunks_mut(VERTICES_PER_JOB * stride));
        shader.share(jobs.collect(), |worker, (first, words): (usize, &mut [u32])| {
            let lanes = worker.machine.lanes();
            for (first, records) in (first..).step_by(lanes).zip(words.chunks_mut(lanes * stride)) {
                let live = records.len() / stride;
                for (input, attribute) in &attributes {
                    for part in 0..input.holding.words() {
                        let register = worker.machine.input_mut(input.word as usize + part);
                        for (index, word) in (first..).zip(&mut register[..live]) {
                            let number = read(*attribute, index, input.component);
                            *word = if input.is_real() {
                                number.to_bits()
                            } else {
                                input.encode(number)[part]
                            };
                        }
                    }
                }
                worker.run(live, |lane| Invocation::Vertex((first + lane) as u64))?;
                for place in 0..stride {
                    let results =
                        records.chunks_exact_mut(stride).zip(worker.machine.output(place));
                    results.for_each(|(record, &word)| record[place] = word);
                }
            }
            Ok(())
        })?;
        Ok(Self { words, stride })
    }

    #[inline]
    pub fn of(&self, vertex: u32) -> &[u32] {
        &self.words[vertex as usize * self.stride..][..self.stride]
    }

    #[inline]
    pub fn position(&self, vertex: u32) -> [f32; 4] {
        let record = self.of(vertex);
        std::array::from_fn(|axis| f32::from_bits(record[axis]))
    }
}

fn compile<'a>(
    vertex: &'a Instance,
    attributes: &[(Signal, Attribute)],
    exports: &[Export],
) -> Result<Shader<'a>> {
    let mut constants: Vec<_> = vertex.state.inputs.iter().copied().map(Some).collect();
    for (input, _) in attributes {
        constants[input.word as usize..][..input.holding.words()].fill(None);
    }
    Shader::new(
        vertex.bound()?,
        |word| constants[word as usize],
        |builder, outcome| {
            let export = |export: &Export| match *export {
                Export::Output(word) => outcome.outputs[word as usize],
                Export::Clamped(word) => {
                    builder.apply(Op::Saturate, &[outcome.outputs[word as usize]])
                }
                Export::Constant(word) => builder.constant(word),
            };
            exports.iter().map(export).collect()
        },
    )
}
