//! Packs a program's colour into the words that a picture stores.

use std::sync::LazyLock;

use crate::engine::program::{Color, Target};
use crate::ir::op::Op;
use crate::ir::{Builder, Value};
use crate::texture::SRGB_TO_LINEAR;

/// A word for each plane of the target. Where `blank` holds they are those of black, which is
/// transparent unless the colour is opaque.
pub(super) fn pack(b: &mut Builder, wanted: Color, results: &[Value], blank: Value) -> Vec<Value> {
    let (zero, one) = (b.float(0.0), b.float(1.0));
    let result = |word: Option<u32>| word.map(|word| results[word as usize]);
    let mut color = wanted.channels.map(|word| result(word).unwrap_or(zero));
    color[3] = result(wanted.channels[3]).filter(|_| !wanted.opaque).unwrap_or(one);
    let background = [zero, zero, zero, if wanted.opaque { one } else { zero }];
    let [drawn, background] = [color, background].map(|color| match wanted.target {
        Target::Rgba8 => vec![b.apply(Op::PackUnorm8, &color)],
        Target::Srgb8 => round_to_srgb(b, color).into(),
        Target::Float => color.map(|channel| b.apply(Op::FloatBits, &[channel])).into(),
    });
    drawn.into_iter().zip(background).map(|(drawn, under)| b.select(blank, under, drawn)).collect()
}

/// The steps of a table that is indexed by a colour's square root. Neighbouring sRGB bytes are at
/// least five steps apart in it.
const ROOT_STEPS: usize = 2047;

static NEAREST_SRGB: LazyLock<Vec<u32>> = LazyLock::new(|| {
    let roots = SRGB_TO_LINEAR.map(f32::sqrt);
    let nearest = |step| {
        let root = step as f32 / ROOT_STEPS as f32;
        let above = roots.partition_point(|&it| it < root).clamp(1, 255);
        // Near black sRGB is linear in the colour, and elsewhere nearly so in its root.
        let is_low = if above <= 10 {
            2.0 * root * root < SRGB_TO_LINEAR[above - 1] + SRGB_TO_LINEAR[above]
        } else {
            2.0 * root < roots[above - 1] + roots[above]
        };
        SRGB_TO_LINEAR[above - usize::from(is_low)].to_bits()
    };
    (0..=ROOT_STEPS).map(nearest).collect()
});

fn round_to_srgb(b: &mut Builder, [red, green, blue, alpha]: [Value; 4]) -> [Value; 4] {
    let (steps, half) = (b.float(ROOT_STEPS as f32), b.float(0.5));
    let [red, green, blue] = [red, green, blue].map(|channel| {
        let clamped = b.apply(Op::Saturate, &[channel]);
        let root = b.apply(Op::Sqrt, &[clamped]);
        let scaled = b.mul(root, steps);
        let raised = b.add(scaled, half);
        let step = b.apply(Op::FloatToInt, &[raised]);
        b.look_up(&NEAREST_SRGB, step)
    });
    let zero = b.constant(0);
    let byte = b.apply(Op::PackUnorm8, &[alpha, zero, zero, zero]);
    [red, green, blue, b.apply(Op::UnpackUnorm8, &[byte, zero])]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vm::{self, Grid, GridContext};

    #[test]
    fn an_srgb_target_keeps_each_byte_and_splits_the_gaps_in_the_middle() {
        let rounded = |linear: f32| {
            let mut b = Builder::new();
            let color = [b.float(linear); 4];
            let red = round_to_srgb(&mut b, color)[0];
            let (grid, mut words) = (Grid::new(&b.finish(&[red])), [0]);
            let (host, limits) = (&vm::NoHost, vm::Limits::default());
            let context = GridContext { table: &[], textures: &[], host, limits, threads: 1 };
            let canvas = vm::Canvas { width: 1, height: 1, bottom_up: false, words: &mut words };
            grid.draw(canvas, &context).unwrap();
            f32::from_bits(words[0])
        };
        for pair in SRGB_TO_LINEAR.windows(2) {
            let between = |share: f32| rounded(pair[0] + share * (pair[1] - pair[0]));
            assert_eq!([0.0, 0.38, 0.62].map(between), [pair[0], pair[0], pair[1]]);
        }
        assert_eq!([-1.0, f32::NAN, 7.0].map(rounded), [0.0, 0.0, 1.0]);
    }
}
