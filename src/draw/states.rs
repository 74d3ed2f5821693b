//! The output states of a pass: what decides whether a shaded fragment is kept, and how it is mixed
//! with what the picture holds. The rules are OpenGL's.

use super::facing::{Cull, FrontFace};
use crate::ir::maths::clamp;
use crate::texture::Comparison;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct States {
    pub cull: Cull,
    pub front_face: FrontFace,
    /// The fragment's alpha is on the left, and this reference on the right.
    pub alpha_test: (Comparison, f32),
    pub tests_stencil: bool,
    /// For front faces, then for back faces.
    pub stencil: [Stencil; 2],
    /// The fragment's depth is on the left, and the stored one on the right.
    pub depth_test: Comparison,
    pub writes_depth: bool,
    /// Multiples of the triangle's slope in depth and of a step of a 24-bit depth, added to the depth.
    pub depth_offset: [f32; 2],
    pub blends: bool,
    /// For red, green and blue, then for alpha.
    pub blend: [Blend; 2],
    pub blend_colour: [f32; 4],
    pub colour_mask: [bool; 4],
}

/// Those of a plain draw: the nearest fragment replaces the pixel.
impl Default for States {
    fn default() -> Self {
        let (test, actions) = (Comparison::Always, [StencilAction::Keep; 3]);
        let (source, destination) = (Factor::One, Factor::Zero);
        Self {
            cull: Cull::None,
            front_face: FrontFace::Ccw,
            alpha_test: (Comparison::Always, 0.0),
            tests_stencil: false,
            stencil: [Stencil { test, reference: 0, read_mask: 255, write_mask: 255, actions }; 2],
            depth_test: Comparison::Less,
            writes_depth: true,
            depth_offset: [0.0; 2],
            blends: false,
            blend: [Blend { source, destination, operation: Operation::Add }; 2],
            blend_colour: [0.0; 4],
            colour_mask: [true; 4],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stencil {
    /// The reference is on the left, and the stored value on the right.
    pub test: Comparison,
    pub reference: u8,
    pub read_mask: u8,
    pub write_mask: u8,
    /// Where the stencil test fails, where the depth test fails, and where both pass.
    pub actions: [StencilAction; 3],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum StencilAction {
    Keep,
    Zero,
    Replace,
    Increment,
    Decrement,
    Invert,
    IncrementWrapping,
    DecrementWrapping,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Blend {
    pub source: Factor,
    pub destination: Factor,
    pub operation: Operation,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Factor {
    Zero,
    One,
    SourceColour,
    OneMinusSourceColour,
    SourceAlpha,
    OneMinusSourceAlpha,
    DestinationColour,
    OneMinusDestinationColour,
    DestinationAlpha,
    OneMinusDestinationAlpha,
    SaturatedSourceAlpha,
    ConstantColour,
    OneMinusConstantColour,
    ConstantAlpha,
    OneMinusConstantAlpha,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operation {
    Add,
    Subtract,
    ReverseSubtract,
    /// Ignores the factors, as `Max` does.
    Min,
    Max,
}

pub(super) fn holds<T: PartialOrd>(test: Comparison, left: T, right: T) -> bool {
    match test {
        Comparison::Never => false,
        Comparison::Less => left < right,
        Comparison::LessOrEqual => left <= right,
        Comparison::Equal => left == right,
        Comparison::NotEqual => left != right,
        Comparison::GreaterOrEqual => left >= right,
        Comparison::Greater => left > right,
        Comparison::Always => true,
    }
}

impl Stencil {
    pub(super) fn passes(&self, stored: u8) -> bool {
        holds(self.test, self.reference & self.read_mask, stored & self.read_mask)
    }

    /// What `stored` becomes, where `outcome` is an index into [`Self::actions`].
    pub(super) fn updated(&self, stored: u8, outcome: usize) -> u8 {
        let new = match self.actions[outcome] {
            StencilAction::Keep => stored,
            StencilAction::Zero => 0,
            StencilAction::Replace => self.reference,
            StencilAction::Increment => stored.saturating_add(1),
            StencilAction::Decrement => stored.saturating_sub(1),
            StencilAction::Invert => !stored,
            StencilAction::IncrementWrapping => stored.wrapping_add(1),
            StencilAction::DecrementWrapping => stored.wrapping_sub(1),
        };
        new & self.write_mask | stored & !self.write_mask
    }
}

impl States {
    /// Whether they differ from those of a plain draw in nothing but the choice of triangles.
    pub(crate) fn is_plain(&self) -> bool {
        *self == Self { cull: self.cull, front_face: self.front_face, ..Self::default() }
    }

    /// Whether one square over an empty picture comes out as in a plain draw.
    pub(crate) fn covers_quad(&self) -> bool {
        use Comparison::*;
        matches!(self.depth_test, Less | LessOrEqual | Always)
            && self.alpha_test.0 == Always
            && !(self.blends || self.tests_stencil || self.colour_mask.contains(&false))
    }

    /// Whether a fragment can change the colour of a pixel that is an opaque grey of this level.
    #[cfg(feature = "hosts")]
    pub(crate) fn can_change(&self, grey: f32) -> bool {
        let changes = |source| {
            self.mix(source, [grey, grey, grey, 1.0], true)[..3]
                .iter()
                .any(|it| it.max(0.0) != grey)
        };
        [[0.25; 4], [0.75; 4]].into_iter().any(changes)
    }

    /// What a pixel that holds `stored` becomes. A picture of bytes clamps the source first.
    pub(super) fn mix(&self, source: [f32; 4], stored: [f32; 4], clamps: bool) -> [f32; 4] {
        let [source, constant] = [source, self.blend_colour]
            .map(|colour| if clamps { colour.map(|it| clamp(it, 0.0, 1.0)) } else { colour });
        std::array::from_fn(|channel| {
            let (new, old) = (source[channel], stored[channel]);
            let weight = |factor| match factor {
                Factor::Zero => 0.0,
                Factor::One => 1.0,
                Factor::SourceColour => new,
                Factor::OneMinusSourceColour => 1.0 - new,
                Factor::SourceAlpha => source[3],
                Factor::OneMinusSourceAlpha => 1.0 - source[3],
                Factor::DestinationColour => old,
                Factor::OneMinusDestinationColour => 1.0 - old,
                Factor::DestinationAlpha => stored[3],
                Factor::OneMinusDestinationAlpha => 1.0 - stored[3],
                Factor::SaturatedSourceAlpha if channel == 3 => 1.0,
                Factor::SaturatedSourceAlpha => source[3].min(1.0 - stored[3]),
                Factor::ConstantColour => constant[channel],
                Factor::OneMinusConstantColour => 1.0 - constant[channel],
                Factor::ConstantAlpha => constant[3],
                Factor::OneMinusConstantAlpha => 1.0 - constant[3],
            };
            let blend = self.blend[channel / 3];
            let (added, kept) = (new * weight(blend.source), old * weight(blend.destination));
            match blend.operation {
                _ if !self.colour_mask[channel] => old,
                _ if !self.blends => new,
                Operation::Add => added + kept,
                Operation::Subtract => added - kept,
                Operation::ReverseSubtract => kept - added,
                Operation::Min => new.min(old),
                Operation::Max => new.max(old),
            }
        })
    }
}
