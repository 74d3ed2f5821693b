//! An entry point's varying inputs and outputs, one number at a time and by semantic.

use smallvec::SmallVec;

use super::settings::Attachment;
use crate::engine::Instance;
use crate::error::{Error, Result};
use crate::ir::Holding;
use crate::ir::interface::{Interface, Leaf, Source};
use crate::profile::{Profile, Semantic, Stage};
use crate::sema::{Constant, Type};

const MAX_VARYING_WORDS: u32 = 1024;

/// What a register holds where nothing has been written.
pub(crate) const PADDING: [f32; 4] = [0.0, 0.0, 0.0, 1.0];

/// One number of a varying.
#[derive(Clone, Debug)]
pub(crate) struct Signal<'a> {
    pub leaf: &'a Leaf,
    /// Of its own row or element. A varying that has none goes by its name.
    pub semantic: Semantic,
    /// 0 for x, to 3 for w.
    pub component: usize,
    /// Its first word among the inputs or the outputs.
    pub word: u32,
    pub holding: Holding,
    /// Whether the host has set it, for an input. Whether the program writes it, for an output.
    pub is_given: bool,
}

impl Leaf {
    /// The last part of the path.
    pub(crate) fn name(&self) -> &str {
        self.path.rsplit('.').next().unwrap_or_default()
    }
}

impl Signal<'_> {
    /// Whether a word such as `FLAT` is part of the semantic as it was written.
    pub fn is_marked(&self, word: &str) -> bool {
        let mut parts = self.leaf.binding.semantic.iter().flat_map(|it| it.name.split('.'));
        parts.any(|part| part.eq_ignore_ascii_case(word))
    }

    pub fn is_real(&self) -> bool {
        matches!(self.holding, Holding::Real(_))
    }

    /// The word, if it holds a fraction.
    pub fn real(&self) -> Result<u32> {
        let Self { leaf: Leaf { path, ty, .. }, semantic, .. } = self;
        self.is_real().then_some(self.word).ok_or_else(|| {
            Error::Input(format!(
                "`{path}` is a `{ty}`, and {semantic} needs `float`, `half` or `fixed`"
            ))
        })
    }

    pub fn encode(&self, number: impl Into<f64>) -> SmallVec<[u32; 2]> {
        self.holding.encode(Constant::Real(number.into()))
    }
}

fn split(leaf: &Leaf, semantic: Semantic, first: u32, profile: Profile) -> Vec<Signal<'_>> {
    let mut ty = &leaf.ty;
    while let Type::Array(element, _) = ty {
        ty = element;
    }
    let Some(scalar) = ty.scalar() else { return Vec::new() };
    let (holding, count) = (Holding::of(profile, scalar), leaf.ty.components() as u32);
    let signal = |number: u32| {
        let width = count / leaf.registers();
        Signal {
            leaf,
            semantic: Semantic {
                index: semantic.index.saturating_add(number / width),
                ..semantic.clone()
            },
            component: (number % width) as usize,
            word: first + number * holding.words() as u32,
            holding,
            is_given: false,
        }
    };
    (0..count).map(signal).collect()
}

fn semantic_of(leaf: &Leaf) -> Semantic {
    leaf.semantic.clone().unwrap_or_else(|| Semantic::new(leaf.name()))
}

pub(crate) fn inputs(instance: &Instance) -> Vec<Signal<'_>> {
    let leaves = instance.state.interface.leaves.iter().zip(&instance.state.given);
    let signals = leaves.filter_map(|(leaf, &is_given)| {
        let Some(Source::Input(first)) = leaf.source else { return None };
        let signals = split(leaf, semantic_of(leaf), first, instance.program().profile());
        Some(signals.into_iter().map(move |signal| Signal { is_given, ..signal }))
    });
    signals.flatten().collect()
}

/// The x and the y of a program's window position: the value in the bottom left pixel, and the step
/// to the right or upwards. Direct3D counts from the top, and its `VPOS` names a pixel's corner.
pub(super) fn window_axes(fragment: &Instance, height: u32) -> [(f32, f32); 2] {
    if !fragment.program().module().is_y_down {
        return [(0.5, 1.0); 2];
    }
    let start = if inputs(fragment).iter().any(|it| it.is_marked("VPOS")) { 0.0 } else { 0.5 };
    [(start, 1.0), ((height - 1) as f32 + start, -1.0)]
}

/// `vm` needs no semantics, so where no output has `POSITION` it is the result, or else the output of that name.
fn bare_position(interface: &Interface) -> Option<&Leaf> {
    let outputs = || interface.leaves.iter().filter(|leaf| leaf.output.is_some());
    let bare =
        |name: &str| outputs().find(|leaf| leaf.binding.semantic.is_none() && leaf.name() == name);
    let is_bound =
        outputs().any(|leaf| leaf.semantic.as_ref().is_some_and(|it| it.is("POSITION", 0)));
    ["return", "position"].into_iter().find_map(bare).filter(|_| !is_bound)
}

pub(crate) fn check_count(instance: &Instance) -> Result<()> {
    let Interface { input_words, output_words, .. } = instance.state.interface;
    if input_words.max(output_words) <= MAX_VARYING_WORDS {
        return Ok(());
    }
    let name = &instance.state.entry()?.definition().name;
    Err(Error::Input(format!(
        "the varying inputs or outputs of `{name}` pass the limit of {MAX_VARYING_WORDS} numbers"
    )))
}

/// The outputs of an entry point that was compiled for `stage`.
pub(crate) fn outputs(instance: &Instance, stage: Stage) -> Result<Vec<Signal<'_>>> {
    let (entry, interface) = (instance.state.entry()?, &instance.state.interface);
    if entry.options.stage != stage {
        let (name, profile) = (&entry.definition().name, entry.program.profile().name());
        let found = entry.options.stage;
        return Err(Error::Input(format!(
            "`{name}` is compiled as a {found} program for {profile}, and a {stage} program is needed"
        )));
    }
    let position = (stage == Stage::Vertex).then(|| bare_position(interface)).flatten();
    let mut signals = Vec::new();
    for leaf in &interface.leaves {
        let Some(first) = leaf.output else { continue };
        let is_position = position.is_some_and(|position| position.path == leaf.path);
        let semantic = if is_position { Semantic::new("POSITION") } else { semantic_of(leaf) };
        signals.extend(split(leaf, semantic, first, entry.program.profile()));
    }
    for signal in &mut signals {
        signal.is_given = entry.lowered.survey.written[signal.word as usize];
    }
    Ok(signals)
}

/// The output word for each component of a register, or `None` if the program never writes to it.
pub(crate) fn register(
    outputs: &[Signal],
    semantic: &Semantic,
) -> Result<Option<[Option<u32>; 4]>> {
    let mut words = None;
    for signal in outputs.iter().filter(|signal| signal.semantic == *semantic && signal.is_given) {
        words.get_or_insert([None; 4])[signal.component] = Some(signal.real()?);
    }
    Ok(words)
}

/// The output words that a picture's four channels show.
pub(crate) fn channels(outputs: &[Signal], attachment: Attachment) -> Result<[Option<u32>; 4]> {
    let found = register(outputs, &Semantic::new(&attachment.to_string()))?;
    let words = found
        .ok_or_else(|| Error::Input(format!("the fragment program writes no {attachment}")))?;
    // The older profiles take a `float3` or a `float4` for the depth, and use its z.
    let depth = words[2].or(words[0]);
    Ok(if attachment == Attachment::Depth { [depth, depth, depth, None] } else { words })
}
