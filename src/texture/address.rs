//! From a coordinate on one axis to texel offsets.
//!
//! Each axis is worked out alone, so a coordinate that varies only with x or only with y costs
//! nothing per pixel.

use smallvec::SmallVec;

use super::Wrap;
use crate::ir::op::Op;
use crate::ir::{Builder, OverGrid, Value};

/// An offset past every texture, even when four of them are added up, so `Fetch` gives zero.
const OUTSIDE: u32 = 0x2000_0000;
/// Adding this to a small whole number leaves the number in the low bits of the sum.
const ROUNDER: f32 = 12_582_912.0;

/// How far from a texel's centre counts as on it. A GPU's weights have steps of 1/256.
const CENTRED: f32 = 1.0 / 8192.0;
/// What each texel of the axis adds to that distance: four roundings of a coordinate near 1.
const CENTRED_PER_TEXEL: f32 = 2.0 * f32::EPSILON;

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
    /// The weight of the second tap.
    pub weight: Option<Weight>,
}

/// How texels are picked on one axis.
pub(super) enum AxisFilter<'a> {
    Nearest,
    /// Two texels and a weight, or one texel where every pixel of the grid is at a centre, as in a
    /// blur at the size of its input.
    Linear(&'a mut OverGrid),
    /// The two texels around the position, unmixed.
    Gather,
}

/// How much of a second texel or level goes into a mix.
#[derive(Clone, Copy)]
pub(super) struct Weight {
    /// -0 where there is no mixing, since adding that changes no bit of any number.
    pub amount: Value,
    /// Mask of the lanes that mix.
    pub mixes: Value,
}

impl Weight {
    /// `amount` where it is above `least`. `None` if it is so at no pixel.
    pub(super) fn above(
        b: &mut Builder,
        grid: &mut OverGrid,
        amount: Value,
        least: Value,
    ) -> Option<Self> {
        let mixes = b.apply(Op::Lt, &[least, amount]);
        let (mixes, nothing) = (grid.settle(b, mixes), b.float(-0.0));
        (b.known(mixes) != Some(0))
            .then(|| Self { amount: b.select(mixes, amount, nothing), mixes })
    }
}

impl Axis {
    /// The texels that `filter` reads at `position`, which counts texels from the edge.
    pub(super) fn footprint(
        self,
        b: &mut Builder,
        position: Value,
        offset: Option<Value>,
        filter: AxisFilter,
        wrap: Wrap,
    ) -> Footprint {
        let half = b.float(0.5);
        let from_centre = b.sub(position, half);
        let (mut first, weight, count) = match filter {
            AxisFilter::Nearest => (b.apply(Op::Floor, &[position]), None, 1),
            AxisFilter::Gather => (b.apply(Op::Floor, &[from_centre]), None, 2),
            AxisFilter::Linear(grid) => {
                let tolerance = self.tolerance(b);
                let raised = b.add(from_centre, tolerance);
                let first = b.apply(Op::Floor, &[raised]);
                let past = b.sub(from_centre, first);
                let weight = Weight::above(b, grid, past, tolerance);
                (first, weight, 1 + i32::from(weight.is_some()))
            }
        };
        if let Some(offset) = offset {
            let offset = b.apply(Op::IntToFloat, &[offset]);
            first = b.add(first, offset);
        }
        let taps = (0..count).map(|step| self.wrapped(b, first, step, wrap)).collect();
        Footprint { taps, weight }
    }

    /// How far from a texel's centre still counts as on it.
    fn tolerance(self, b: &mut Builder) -> Value {
        let (least, per_texel) = (b.float(CENTRED), b.float(CENTRED_PER_TEXEL));
        let size = b.apply(Op::IntToFloat, &[self.size]);
        let growth = b.mul(size, per_texel);
        b.add(least, growth)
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
            (Wrap::MirrorClampToEdge | Wrap::MirrorClampToBorder, _) => {
                let mirrored = b.sub(minus_one, texel);
                let texel = b.apply(Op::Max, &[texel, mirrored]);
                if wrap == Wrap::MirrorClampToBorder {
                    return self.wrapped(b, texel, 0, Wrap::ClampToBorder);
                }
                texel
            }
            (Wrap::ClampToEdge, _) => texel,
        };
        self.clamped(b, texel)
    }
}

fn modulo(b: &mut Builder, value: Value, period: Value) -> Value {
    let quotient = b.div(value, period);
    let whole = b.apply(Op::Floor, &[quotient]);
    let taken = b.mul(whole, period);
    b.sub(value, taken)
}
