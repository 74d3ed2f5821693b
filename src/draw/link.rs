//! Matches a fragment program's inputs with a vertex program's outputs.

use super::signals::{self, PADDING, Signal};
use crate::engine::Instance;
use crate::engine::program::Output;
use crate::error::{Error, Result};
use crate::ir::Holding;
use crate::profile::{Integers, Semantic, Stage};

/// `CLP0` to `CLP7`.
const CLIP_DISTANCES: u32 = 8;

/// Where a host's own pipeline links otherwise than cgvm's.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LinkRules {
    /// Clamps colours to [0, 1] at the vertices in every profile, as OpenGL does by default. Without
    /// this only the profiles of older hardware do, which are those that hold integers in floats.
    pub clamps_colours: bool,
    /// Gives (0, 0, 0, 1) to an input that the vertex program does not write. Without this the
    /// input keeps the value that the instance has.
    pub pads_unwritten: bool,
}

/// Where one input word of the fragment program comes from.
#[derive(Clone, Copy, Debug)]
pub(super) enum Feed {
    /// A component of `WPOS`.
    Window(usize),
    Primitive(Holding),
    /// The places in a vertex's record for front and for back faces.
    Varying([usize; 2], Interpolation),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Interpolation {
    Perspective,
    Linear,
    /// The triangle's last vertex counts.
    Flat,
}

pub(super) struct Link {
    /// The record that is kept of each vertex: the position, the clip distances, then the rest.
    pub exports: Vec<Output>,
    pub clip_distances: usize,
    /// The fragment program's input words that get a value, and where each comes from.
    pub feeds: Vec<(u32, Feed)>,
    /// The paths of the inputs that get a value.
    pub fed: Vec<String>,
    rules: LinkRules,
}

impl Link {
    pub fn new(vertex: &Instance, fragment: &Instance, mut rules: LinkRules) -> Result<Self> {
        let outputs = signals::outputs(vertex, Stage::Vertex)?;
        let position = signals::register(&outputs, &Semantic::new("POSITION"))?
            .ok_or_else(|| Error::Input("the vertex program writes no POSITION".into()))?;
        let padded = position.into_iter().zip(PADDING);
        let mut exports: Vec<_> =
            padded.map(|(word, or)| word.map_or(Output::Constant(or.to_bits()), plain)).collect();
        for index in 0..CLIP_DISTANCES {
            let distance = signals::register(&outputs, &Semantic { name: "CLP".into(), index })?;
            exports.extend(distance.and_then(|words| words[0]).map(plain));
        }
        rules.clamps_colours |= vertex.program().profile().integers() == Integers::Floats;
        let mut link = Self {
            clip_distances: exports.len() - position.len(),
            exports,
            feeds: Vec::new(),
            fed: Vec::new(),
            rules,
        };
        for input in signals::inputs(fragment) {
            let feeds = link.feeds_for(&input, &outputs)?;
            link.fed.extend(feeds.first().map(|_| input.leaf.path.clone()));
            link.feeds.extend((input.word..).zip(feeds));
        }
        Ok(link)
    }

    /// A feed for each word of the input, or none.
    fn feeds_for(&mut self, input: &Signal, outputs: &[Signal]) -> Result<Vec<Feed>> {
        match input.semantic.name.as_str() {
            "WPOS" | "POSITION" => {
                return input.real().map(|_| vec![Feed::Window(input.component)]);
            }
            "PRIMITIVEID" | "SV_PRIMITIVEID" if input.holding.words() == 1 => {
                return Ok(vec![Feed::Primitive(input.holding)]);
            }
            _ => {}
        }
        let front = producer(input, outputs);
        let back = Semantic { name: "BCOL".into(), ..front.clone() };
        let written = |semantic: &Semantic| -> Vec<_> {
            outputs.iter().filter(|it| it.semantic == *semantic && it.is_given).collect()
        };
        let is_colour = front.name == "COLOR";
        let back = Some(written(&back)).filter(|back| is_colour && !back.is_empty());
        let sides = [written(&front), back.unwrap_or_else(|| written(&front))];
        if sides.iter().all(Vec::is_empty) && !self.rules.pads_unwritten {
            return Ok(Vec::new());
        }
        let sources = sides.map(|side| side.into_iter().find(|it| it.component == input.component));
        let mut interpolation = match input {
            _ if input.is_marked("FLAT") || !input.is_real() => Interpolation::Flat,
            _ if input.is_marked("NOPERSPECTIVE") => Interpolation::Linear,
            _ => Interpolation::Perspective,
        };
        for source in sources.iter().flatten() {
            check_types(source, input)?;
            if !source.is_real() {
                interpolation = Interpolation::Flat;
            }
        }
        let padding = input.encode(PADDING[input.component]);
        let feed = |(part, &padding): (u32, &u32)| {
            let places = sources.map(|source| match source {
                Some(source) if is_colour && self.rules.clamps_colours && source.is_real() => {
                    self.export(Output::Saturated(source.word))
                }
                Some(source) => self.export(plain(source.word + part)),
                None => self.export(Output::Constant(padding)),
            });
            Feed::Varying(places, interpolation)
        };
        Ok((0..).zip(&padding).map(feed).collect())
    }

    fn export(&mut self, export: Output) -> usize {
        self.exports.iter().position(|&other| other == export).unwrap_or_else(|| {
            self.exports.push(export);
            self.exports.len() - 1
        })
    }
}

fn plain(word: u32) -> Output {
    Output::Word(word, None)
}

/// The register that feeds an input. Where neither side gives a semantic, equal names match.
pub(crate) fn producer(input: &Signal, outputs: &[Signal]) -> Semantic {
    let is_bare =
        |signal: &Signal| signal.leaf.binding.semantic.is_none() && signal.leaf.registers() == 1;
    let namesake =
        outputs.iter().find(|output| is_bare(output) && output.leaf.name() == input.leaf.name());
    namesake.filter(|_| is_bare(input)).unwrap_or(input).semantic.clone()
}

fn check_types(output: &Signal, input: &Signal) -> Result<()> {
    use Holding::{Int, Long, Real, Whole};
    match (output.holding, input.holding) {
        (Real(_) | Whole, Real(_)) | (Int { .. }, Int { .. }) | (Long { .. }, Long { .. }) => {
            Ok(())
        }
        (from, to) if from == to => Ok(()),
        _ => Err(Error::Input(format!(
            "the vertex program writes `{} {}` to {}, which the fragment program reads as `{} {}`",
            output.leaf.ty, output.leaf.path, input.semantic, input.leaf.ty, input.leaf.path
        ))),
    }
}
