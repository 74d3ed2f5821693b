//! Reads the texels of a footprint and mixes them.

use super::address::{Footprint, Tap, Weight};
use super::sampler::DepthMode;
use super::{Comparison, PixelFormat, Shape};
use crate::ir::op::Op;
use crate::ir::{Builder, Value};

pub(super) type Color = [Value; 4];

/// How a look-up turns stored words into the values that it filters.
pub(super) struct Reader<'a> {
    pub unit: u16,
    pub shape: &'a Shape,
    pub integer: bool,
    /// The depth that a shadow look-up compares with.
    pub compare: Option<Value>,
}

impl Reader<'_> {
    /// Mixes along x first. `start` is the first word of the level.
    pub(super) fn filter(&self, b: &mut Builder, axes: &[Footprint], start: Value) -> Color {
        self.mix_from(b, axes, Tap { offset: start, inside: None })
    }

    /// `row` sums up the axes after `axes`. It stays apart from x until the fetch.
    fn mix_from(&self, b: &mut Builder, axes: &[Footprint], row: Tap) -> Color {
        let (last, inner) = axes.split_last().expect("a texture has an axis");
        let read = |b: &mut Builder, tap| match inner {
            [] => self.texel(b, tap, row),
            _ => {
                let row = join(b, row, tap);
                self.mix_from(b, inner, row)
            }
        };
        let near = read(b, last.taps[0]);
        match last.weight {
            Some(weight) => {
                let far = read(b, last.taps[1]);
                self.mix(b, [near, far], weight)
            }
            None => near,
        }
    }

    /// A lane that does not mix gets the bits of `near`, even beside an infinity or a NaN.
    pub(super) fn mix(&self, b: &mut Builder, [near, far]: [Color; 2], weight: Weight) -> Color {
        let is_plain = |number: &f32| number.is_finite() && number.is_sign_positive();
        let needs_mask =
            self.shape.layout.format == PixelFormat::Float || !self.border().iter().all(is_plain);
        std::array::from_fn(|channel| {
            let mut difference = b.sub(far[channel], near[channel]);
            if needs_mask {
                difference = b.and(difference, weight.mixes);
            }
            let part = b.mul(weight.amount, difference);
            b.add(near[channel], part)
        })
    }

    pub(super) fn texel(&self, b: &mut Builder, column: Tap, row: Tap) -> Color {
        let mut color = [0, 1, 2, 3].map(|channel| self.channel(b, column, row, channel));
        let border = self.border();
        if let Some(inside) = join(b, column, row).inside.filter(|_| border != [0.0; 4]) {
            for (value, border) in color.iter_mut().zip(border) {
                let border = if self.integer { b.int(border as i32) } else { b.float(border) };
                *value = b.select(inside, *value, border);
            }
        }
        let (depth, mode) = match (self.compare, self.shape.sampling.depth_mode) {
            (Some(depth), mode) => (self.shadow(b, depth, color[0]), mode),
            (None, mode @ Some(_)) if !self.integer => (color[0], mode),
            (None, _) => return color,
        };
        let (zero, one) = (b.float(0.0), b.float(1.0));
        match mode.unwrap_or(DepthMode::Luminance) {
            DepthMode::Luminance => [depth, depth, depth, one],
            DepthMode::Intensity => [depth; 4],
            DepthMode::Alpha => [zero, zero, zero, depth],
        }
    }

    fn border(&self) -> [f32; 4] {
        self.shape.channels.border(self.shape.sampling.border, self.integer)
    }

    fn channel(&self, b: &mut Builder, column: Tap, row: Tap, channel: u32) -> Value {
        let format = self.shape.layout.format;
        let plane = if format == PixelFormat::Rgba8 { 0 } else { channel };
        let plane = b.constant(plane * self.shape.layout.texels());
        let row = b.apply(Op::IAdd, &[row.offset, plane]);
        let word = b.apply(Op::Fetch(self.unit), &[column.offset, row]);
        let (shift, byte) = (b.constant(8 * channel), b.constant(255));
        match (format, self.integer) {
            (PixelFormat::Rgba8, false) => b.apply(Op::UnpackUnorm8, &[word, shift]),
            (PixelFormat::Rgba8, true) => {
                let shifted = b.apply(Op::UShr, &[word, shift]);
                b.apply(Op::And, &[shifted, byte])
            }
            (PixelFormat::Float, true) => b.apply(Op::FloatToInt, &[word]),
            (PixelFormat::Integer, false) => b.apply(Op::IntToFloat, &[word]),
            (PixelFormat::Float, false) | (PixelFormat::Integer, true) => word,
        }
    }

    /// The test comes before filtering.
    fn shadow(&self, b: &mut Builder, mut depth: Value, stored: Value) -> Value {
        if self.shape.layout.format == PixelFormat::Rgba8 {
            depth = b.apply(Op::Saturate, &[depth]);
        }
        let passes = match self.shape.sampling.comparison {
            Comparison::Never => b.constant(0),
            Comparison::Less => b.apply(Op::Lt, &[depth, stored]),
            Comparison::LessOrEqual => b.apply(Op::Le, &[depth, stored]),
            Comparison::Equal => b.apply(Op::Eq, &[depth, stored]),
            Comparison::NotEqual => b.apply(Op::Ne, &[depth, stored]),
            Comparison::GreaterOrEqual => b.apply(Op::Le, &[stored, depth]),
            Comparison::Greater => b.apply(Op::Lt, &[stored, depth]),
            Comparison::Always => b.constant(u32::MAX),
        };
        let (zero, one) = (b.float(0.0), b.float(1.0));
        b.select(passes, one, zero)
    }
}

/// The position on two axes at once.
pub(super) fn join(b: &mut Builder, first: Tap, second: Tap) -> Tap {
    let inside = match (first.inside, second.inside) {
        (Some(first), Some(second)) => Some(b.apply(Op::And, &[first, second])),
        (first, second) => first.or(second),
    };
    Tap { offset: b.apply(Op::IAdd, &[first.offset, second.offset]), inside }
}
