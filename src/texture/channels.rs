//! What a texture's own format could hold, which its stored pixels no longer show.

use super::PixelFormat;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Channels {
    /// Which of red, green, blue and alpha the format has.
    pub present: [bool; 4],
    /// Whether one stored number is red, green and blue.
    pub is_grey: bool,
    pub range: Range,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Range {
    /// 0 to 1.
    Unit,
    /// -1 to 1.
    #[cfg_attr(not(feature = "images"), expect(dead_code, reason = "only files have it"))]
    Signed,
    Unbounded,
}

/// What a channel reads as where a format lacks it.
pub(super) const ABSENT: [f32; 4] = [0.0, 0.0, 0.0, 1.0];

impl Channels {
    /// The first `count` of red, green, blue and alpha.
    pub fn first(count: usize, range: Range) -> Self {
        Self { present: [0, 1, 2, 3].map(|channel| channel < count), is_grey: false, range }
    }

    pub fn of(format: PixelFormat) -> Self {
        Self::first(4, if format == PixelFormat::Rgba8 { Range::Unit } else { Range::Unbounded })
    }

    /// The border colour as a texel of the format, as OpenGL has it. An integer sampler reads a
    /// byte as 0 to 255, so its border is not clamped.
    pub fn border(self, color: [f32; 4], is_integer: bool) -> [f32; 4] {
        std::array::from_fn(|channel| {
            let value = color[if self.is_grey && channel < 3 { 0 } else { channel }];
            match self.range {
                _ if !self.present[channel] => ABSENT[channel],
                Range::Unit if !is_integer => value.clamp(0.0, 1.0),
                Range::Signed if !is_integer => value.clamp(-1.0, 1.0),
                _ => value,
            }
        })
    }
}
