//! Runs the vertex program over a mesh.

use super::matrix::widen;
use super::mesh::Mesh;
use super::signals::{self, PADDING, Signal};
use super::vector::{cross, dot};
use crate::engine::program::{Output, Ports};
use crate::engine::run::Cache;
use crate::engine::{Instance, Invocation};
use crate::error::{Error, Result};
use crate::ir::interface::Source;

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
    pub fn of_mesh(
        code: &mut Cache,
        mesh: &Mesh,
        vertex: &Instance,
        exports: &[Output],
    ) -> Result<Self> {
        let (inputs, attributes): (Vec<_>, Vec<_>) = attributes(vertex).into_iter().unzip();
        let needs_frames =
            attributes.iter().any(|it| matches!(it, Attribute::Tangent | Attribute::Binormal));
        let frames = if needs_frames { mesh.tangent_frames() } else { Vec::new() };
        let read = |input: usize, index: usize| {
            let (vertex, component) = (&mesh.vertices()[index], inputs[input].component);
            let numbers: &[f32] = match attributes[input] {
                Attribute::Position => &vertex.position,
                Attribute::Normal => &vertex.normal,
                Attribute::Color => &vertex.color,
                Attribute::Texcoord => &vertex.texcoord,
                // The fourth number is the sign by which `cross(normal, tangent)` becomes the binormal.
                Attribute::Tangent => {
                    let [tangent, binormal] = frames[index];
                    &widen(tangent, dot(cross(vertex.normal, tangent), binormal).signum())
                }
                Attribute::Binormal => &frames[index][1],
                Attribute::Index => &[index as f32],
            };
            numbers.get(component).copied().unwrap_or(PADDING[component])
        };
        Self::new(code, vertex, mesh.vertices().len(), &inputs, read, exports)
    }

    /// Runs `count` vertices. `read` takes an index into `inputs` and that of a vertex.
    pub fn new(
        code: &mut Cache,
        vertex: &Instance,
        count: usize,
        inputs: &[Signal],
        read: impl Fn(usize, usize) -> f32 + Sync,
        exports: &[Output],
    ) -> Result<Self> {
        let (state, stride) = (&vertex.state, exports.len());
        if count.saturating_mul(stride) > MAX_RECORD_WORDS {
            return Err(Error::Input(format!(
                "{count} vertices with {stride} numbers each pass the limit of {MAX_RECORD_WORDS} numbers"
            )));
        }
        let parts = || {
            let inputs = inputs.iter().enumerate();
            inputs.flat_map(|(number, it)| (0..it.holding.words()).map(move |part| (number, part)))
        };
        let port = |(number, part): (usize, usize)| {
            (Source::Input(inputs[number].word + part as u32), None)
        };
        let ports =
            Ports { inputs: parts().map(port).collect(), outputs: exports.to_vec(), quads: false };
        let runner = code.runner(state, state.entry()?, &ports)?;
        let lanes = runner.lanes();
        runner.set_facing(lanes, |_| state.facing);

        let mut words = vec![0; count * stride];
        let jobs = (0..).step_by(VERTICES_PER_JOB).zip(words.chunks_mut(VERTICES_PER_JOB * stride));
        runner.share(jobs.collect(), |runner, (first, words): (usize, &mut [u32])| {
            for (first, records) in (first..).step_by(lanes).zip(words.chunks_mut(lanes * stride)) {
                let live = records.len() / stride;
                for (port, (number, part)) in parts().enumerate() {
                    let input = &inputs[number];
                    for (index, word) in (first..).zip(&mut runner.input(port)[..live]) {
                        let value = read(number, index);
                        *word = if input.is_real() {
                            value.to_bits()
                        } else {
                            input.encode(value)[part]
                        };
                    }
                }
                runner.run(state, live, |lane| Invocation::Vertex((first + lane) as u64))?;
                for place in 0..stride {
                    let results = records.chunks_exact_mut(stride).zip(runner.output(place));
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
        let number = |axis| f32::from_bits(self.of(vertex)[axis]);
        [number(0), number(1), number(2), number(3)]
    }

    /// One export of each of a triangle's vertices.
    #[inline(always)]
    pub fn at_corners(&self, [a, b, c]: [u32; 3], place: usize) -> [f32; 3] {
        let number =
            |vertex: u32| f32::from_bits(self.words[vertex as usize * self.stride + place]);
        [number(a), number(b), number(c)]
    }
}
