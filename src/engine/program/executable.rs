//! Bytecode, and the words that go into and out of it.

use std::sync::Arc;

use super::{Entry, Program, signature};
use crate::bytecode::Bytecode;
use crate::ir::interface::{Request, Site, Source};
use crate::ir::{Holding, Interface};
use crate::texture::PixelFormat;

/// What a caller exchanges with each invocation. A word with a holding goes as its Rust type has
/// it, and a word without as the profile holds it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Ports {
    pub inputs: Vec<(Source, Option<Holding>)>,
    pub outputs: Vec<Output>,
    /// Whether each four lanes are a 2x2 quad, so that derivatives mean something.
    pub quads: bool,
}

/// One result. The numbers are indices into `Code::outputs`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Output {
    Word(u32, Option<Holding>),
    /// The word, clamped to [0, 1].
    Saturated(u32),
    /// These bits, whatever the program does.
    Constant(u32),
    /// The mask of the lanes that were discarded, or of the pixels that a surface leaves out.
    Blank,
    /// One word for each plane of the target's format.
    Color(Color),
}

/// A colour as a picture stores it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Color {
    /// The output word for each channel. Without one a colour is 0 and alpha is 1.
    pub channels: [Option<u32>; 4],
    pub target: Target,
    /// Makes every alpha 1.
    pub opaque: bool,
}

/// What a picture keeps of each colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Rgba8,
    /// The linear floats that sRGB bytes stand for, so that reading them back costs no decoding.
    Srgb8,
    Float,
}

impl Target {
    pub(crate) fn format(self) -> PixelFormat {
        if self == Self::Rgba8 { PixelFormat::Rgba8 } else { PixelFormat::Float }
    }

    pub(crate) fn of(format: PixelFormat) -> Self {
        if format == PixelFormat::Rgba8 { Self::Rgba8 } else { Self::Float }
    }
}

impl Ports {
    /// The inputs that an entry point reads, and all its outputs.
    pub fn of_entry(entry: &Entry) -> Self {
        Self::held(
            entry.lowered.survey.inputs.iter().map(|&word| Source::Input(word)),
            &entry.lowered.interface,
        )
    }

    /// These inputs and all the outputs of an entry point, without conversion.
    pub fn held(inputs: impl IntoIterator<Item = Source>, interface: &Interface) -> Self {
        let outputs = signature::outputs(interface)
            .flat_map(|variable| (variable.output.unwrap_or(0)..).take(variable.words as usize));
        Self {
            inputs: inputs.into_iter().map(|source| (source, None)).collect(),
            outputs: outputs.map(|word| Output::Word(word, None)).collect(),
            quads: false,
        }
    }
}

/// Code that the driver has compiled for some [`Ports`].
pub(crate) struct Executable {
    pub program: Program,
    pub sites: Vec<Site>,
    pub bytecode: Arc<Bytecode>,
    /// The input after the ports, which takes the polygon's oriented area, if the program reads it.
    pub facing: Option<usize>,
    /// The output after the ports, which is the mask of discarded lanes, if there can be any.
    pub discarded: Option<usize>,
    /// The output after that, which is finite in the lanes whose real outputs all are, if that is watched.
    pub finiteness: Option<usize>,
    /// Where the words that go in belong.
    pub sources: Vec<Source>,
    /// How many words the ports take in, and how many they give out.
    pub inputs: usize,
    pub outputs: usize,
    /// Whether a lane reads its neighbours in the quad.
    pub takes_derivatives: bool,
    /// Whether it calls the host: to print, assert, report a fault or run a host function.
    pub has_effects: bool,
}

impl Executable {
    pub fn prints(&self) -> bool {
        self.sites.iter().any(|site| matches!(site.request, Request::Print(_) | Request::Printf(_)))
    }
}
