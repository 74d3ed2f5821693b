//! From a coordinate on one axis to texel offsets.
//!
//! Each axis is worked out alone, so a coordinate that varies only with x or only with y costs
//! nothing per pixel.

use smallvec::{SmallVec, smallvec};

use super::{Filter, Wrap};
use crate::ir::op::Op;
use crate::ir::{Builder, Value};

/// An offset past every texture, even when four of them are added up, so `Fetch` gives zero.
const OUTSIDE: u32 = 0x2000_0000;
/// Adding this to a small whole number leaves the number in the low bits of the sum.
const ROUNDER: f32 = 12_582_912.0;

/// How far from a texel's centre counts as on it. A GPU's weights have steps of 1/256.
const CENTRED: f32 = 1.0 / 8192.0;

/// One axis of one mip level. Both values are integers.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub size: Value,
    /// The words from one texel to the next.
    pub stride: Value,
}

/// One position on an axis.
#[derive(Clone, Copy)]
pub(super) struct Tap {
    /// In words.
    pub offset: Value,
    /// Whether it is within the texture, where it may not be.
    pub inside: Option<Value>,
}

/// The one or two positions that a filter reads on an axis.
pub(super) struct Footprint {
    pub taps: SmallVec<[Tap; 2]>,
    /// The weight of the second.
    pub weight: Option<Value>,
}

impl From<Tap> for Footprint {
    fn from(tap: Tap) -> Self {
        Self { taps: smallvec![tap], weight: None }
    }
}

impl Axis {
    /// The texels that `filter` reads at `position`, which counts texels from the edge.
    pub(super) fn footprint(
        self,
        b: &mut Builder,
        mut position: Value,
        offset: Option<Value>,
        filter: Filter,
        wrap: Wrap,
    ) -> Footprint {
        if filter == Filter::Linear {
            let half = b.float(0.5);
            position = b.sub(position, half);
        }
        let mut first = b.apply(Op::Floor, &[position]);
        let weight = (filter == Filter::Linear).then(|| b.sub(position, first));
        if let Some(offset) = offset {
            let offset = b.apply(Op::IntToFloat, &[offset]);
            first = b.add(first, offset);
        }
        let steps = 0..=i32::from(weight.is_some());
        Footprint { taps: steps.map(|step| self.wrapped(b, first, step, wrap)).collect(), weight }
    }

    /// The texel at an integer index that may lie outside.
    pub(super) fn bordered(self, b: &mut Builder, index: Value) -> Tap {
        let inside = b.apply(Op::ULt, &[index, self.size]);
        let (offset, outside) = (self.at(b, index).offset, b.constant(OUTSIDE));
        Tap { offset: b.select(inside, offset, outside), inside: Some(inside) }
    }

    /// The texel nearest to a whole number.
    pub(super) fn clamped(self, b: &mut Builder, texel: Value) -> Tap {
        let (zero, one) = (b.float(0.0), b.float(1.0));
        let size = b.apply(Op::IntToFloat, &[self.size]);
        let last = b.sub(size, one);
        let texel = b.apply(Op::Max, &[texel, zero]);
        let texel = b.apply(Op::Min, &[texel, last]);
        let index = b.apply(Op::FloatToInt, &[texel]);
        self.at(b, index)
    }

    fn at(self, b: &mut Builder, index: Value) -> Tap {
        Tap { offset: b.apply(Op::IMul, &[index, self.stride]), inside: None }
    }

    /// Texel `first + step`, where `first` is a whole number.
    fn wrapped(self, b: &mut Builder, first: Value, step: i32, wrap: Wrap) -> Tap {
        let size = b.apply(Op::IntToFloat, &[self.size]);
        let power_of_two = b.known(self.size).filter(|size| size.is_power_of_two());
        let (distance, minus_one) = (b.float(step as f32), b.float(-1.0));
        let texel = if step == 0 { first } else { b.add(first, distance) };
        let texel = match (wrap, power_of_two) {
            (Wrap::ClampToBorder, _) => {
                // Unlike a conversion, this puts NaN outside, as GPUs do.
                let (rounder, bias) = (b.float(ROUNDER), b.int(step - ROUNDER.to_bits() as i32));
                let sum = b.add(first, rounder);
                let index = b.apply(Op::IAdd, &[sum, bias]);
                return self.bordered(b, index);
            }
            (Wrap::Repeat, Some(size)) => {
                let (index, mask) = (b.apply(Op::FloatToInt, &[texel]), b.constant(size - 1));
                let index = b.apply(Op::And, &[index, mask]);
                return self.at(b, index);
            }
            (Wrap::Repeat, None) => modulo(b, texel, size),
            (Wrap::MirroredRepeat, _) => {
                let period = b.add(size, size);
                let (forwards, last) = (modulo(b, texel, period), b.add(period, minus_one));
                let backwards = b.sub(last, forwards);
                b.apply(Op::Min, &[forwards, backwards])
            }
            (Wrap::MirrorClampToEdge, _) => {
                let mirrored = b.sub(minus_one, texel);
                b.apply(Op::Max, &[texel, mirrored])
            }
            (Wrap::ClampToEdge, _) => texel,
        };
        self.clamped(b, texel)
    }
}

/// Whether a position is at the centre of a texel for every pixel, but for rounding. A linear
/// filter then has nothing to mix on that axis, as in a blur at the size of its input.
pub(super) fn is_centred(b: &mut Builder, position: Value) -> bool {
    let numbers = b.plane(position).map(|plane| plane.map(|it| b.known(it).map(f32::from_bits)));
    let Some([Some(origin), Some(dx), Some(dy)]) = numbers else { return false };
    let is_whole = |slope: f32| (slope - slope.round()).abs() <= 4.0 * f32::EPSILON * slope.abs();
    (origin - origin.floor() - 0.5).abs() <= CENTRED && is_whole(dx) && is_whole(dy)
}

fn modulo(b: &mut Builder, value: Value, period: Value) -> Value {
    let quotient = b.div(value, period);
    let whole = b.apply(Op::Floor, &[quotient]);
    let taken = b.mul(whole, period);
    b.sub(value, taken)
}
