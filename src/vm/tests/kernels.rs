use std::f32::consts::SQRT_2;

use fixed::types::{I6F10, I8F8};
use half::f16;

use super::{canonical, machines, run};
use crate::bytecode::kernel::{Kernel, Pattern};
use crate::ir::graph::Kind;
use crate::ir::op::Op;
use crate::ir::{Builder, Value};
use crate::profile::Format;

/// Each value and the tie above it, with the floats on both sides of each, in both signs.
fn around(values: impl Iterator<Item = f32>) -> Vec<u32> {
    let values: Vec<f32> = values.collect();
    let ties = values.windows(2).map(|pair| pair[0] / 2.0 + pair[1] / 2.0);
    let extremes = [0.0, 1e-45, f32::MIN_POSITIVE, 1e30, f32::MAX, f32::INFINITY, f32::NAN];
    let points = values.iter().copied().chain(ties).chain(extremes);
    points
        .flat_map(|x| [x.next_down(), x, x.next_up()])
        .flat_map(|x| [x, -x])
        .map(f32::to_bits)
        .collect()
}

fn assert_rounds(format: Format, inputs: Vec<u32>, expected: impl Fn(f32) -> f32) {
    let mut builder = Builder::new();
    let input = builder.input(0);
    let rounded = builder.apply(Op::Round(format), &[input]);
    let columns = [inputs];
    for mut machine in machines(&builder.finish(&[rounded])) {
        for (&input, got) in columns[0].iter().zip(run(&mut machine, &columns, &[])) {
            let x = f32::from_bits(input);
            assert_eq!(canonical(got), canonical(expected(x).to_bits()), "{x:e} in {format:?}");
        }
    }
}

#[test]
fn fp16_rounds_as_the_half_crate_does() {
    let values = (0..0x7c00).map(|bits| f16::from_bits(bits).to_f32()).chain([65536.0]);
    assert_rounds(Format::Fp16, around(values), |x| f16::from_f32(x).to_f32());
}

#[test]
fn fixed_point_rounds_as_the_fixed_crate_does() {
    let values = (0..=2050).map(|bits| I6F10::from_bits(bits).to_num());
    assert_rounds(Format::S1_10, around(values), |x| Format::S1_10.round(x));
    let values = (0..=258).map(|bits| I8F8::from_bits(bits).to_num());
    assert_rounds(Format::S0_8, around(values), |x| Format::S0_8.round(x));
}

#[test]
fn a_number_that_is_known_to_be_in_range_rounds_alike_without_clamping() {
    let mut builder = Builder::new();
    let [input, low, high] = [builder.input(0), builder.float(-2.0), builder.float(1.999)];
    let above = builder.apply(Op::Max, &[input, low]);
    let within = builder.apply(Op::Min, &[above, high]);
    let rounded = builder.apply(Op::Round(Format::S1_10), &[within]);
    let graph = builder.finish(&[rounded]);
    assert!(graph.nodes.iter().any(|it| it.kind == Kind::Apply(Op::FixedStep)));
    let columns = [around((0..=2050).map(|bits| I6F10::from_bits(bits).to_num()))];
    for mut machine in machines(&graph) {
        for (&input, got) in columns[0].iter().zip(run(&mut machine, &columns, &[])) {
            let x = f32::from_bits(input);
            let limited = if x.is_nan() { -2.0 } else { x.clamp(-2.0, 1.999) };
            assert_eq!(got, Format::S1_10.round(limited).to_bits(), "{x:e}");
        }
    }
}

#[test]
fn fp24_and_flushing_round_as_their_formats_do() {
    let ends = |exponent: u32| {
        (0..6).map(move |step| f32::from_bits((exponent << 23) + (step << 7) - 384))
    };
    for format in [Format::Fp24, Format::Fp32Flushed] {
        assert_rounds(format, around((1..255).flat_map(ends)), |x| format.round(x));
    }
}

#[test]
fn a_fetch_gives_the_texel_or_zero_for_any_pattern_of_indices() {
    let texels: Vec<u32> = (1..=200).collect();
    let patterns: [fn(u32) -> u32; 6] = [
        |lane| lane,
        |lane| lane / 4 + 150,
        |lane| 210u32.wrapping_sub(lane),
        |lane| lane % 3 * 64 + lane / 16,
        |lane| lane * 37 % 220,
        |lane| if lane % 5 == 0 { 0x4000_0000 << (lane & 1) } else { lane },
    ];
    let indices: Vec<u32> = patterns.iter().flat_map(|pattern| (0..256).map(pattern)).collect();
    let texel = |index: &u32| texels.get(index.wrapping_sub(3) as usize).copied().unwrap_or(0);
    let expected: Vec<u32> = indices.iter().map(texel).collect();
    let mut builder = Builder::new();
    let operands = [builder.input(0), builder.int(-3)];
    let fetched = builder.apply(Op::Fetch(0), &operands);
    let columns = [indices];
    for mut machine in machines(&builder.finish(&[fetched])) {
        assert_eq!(run(&mut machine, &columns, &[&texels]), expected);
    }
}

#[test]
fn every_level_gives_the_bits_of_the_lane_functions() {
    let edges =
        around((-300..300).map(|halves| halves as f32 / 2.0).chain([SQRT_2, 2f32.powi(31)]));
    let columns = [(0..u32::MAX).step_by(262_147).chain(edges).collect::<Vec<u32>>()];
    for op in [Op::Exp2, Op::Exp, Op::Log2, Op::Sin, Op::Cos, Op::Atan, Op::FloatToInt, Op::Floor] {
        let mut builder = Builder::new();
        let input = builder.input(0);
        let result = builder.apply(op, &[input]);
        let exact = |word| if op == Op::FloatToInt { word } else { canonical(word) };
        for mut machine in machines(&builder.finish(&[result])) {
            for (&input, got) in columns[0].iter().zip(run(&mut machine, &columns, &[])) {
                assert_eq!(Some(exact(got)), op.fold(&[input]).map(exact), "{op:?} of {input:#x}");
            }
        }
    }
}

#[test]
fn a_whole_power_has_the_same_bits_whether_or_not_the_lanes_share_the_exponent() {
    let bases = (0..4096).map(|step| (step as f32 * 0.37).sin() * 1.9).map(f32::to_bits);
    let exponents = (0..4096).map(|lane| if lane < 3072 { lane / 16 } else { lane });
    let columns = [bases.collect::<Vec<u32>>(), exponents.collect()];
    let mut builder = Builder::new();
    let operands = [builder.input(0), builder.input(1)];
    let power = builder.apply(Op::PowWhole, &operands);
    for mut machine in machines(&builder.finish(&[power])) {
        for (lane, got) in run(&mut machine, &columns, &[]).into_iter().enumerate() {
            assert_eq!(Some(got), Op::PowWhole.fold(&[columns[0][lane], columns[1][lane]]));
        }
    }
}

#[test]
fn every_kernel_gives_what_its_tree_does_whichever_sources_are_scalars() {
    fn build(pattern: &Pattern, operands: &[Value], builder: &mut Builder) -> Value {
        match *pattern {
            Pattern::Operand(number) => operands[number],
            Pattern::Apply(op, parts) => {
                let parts: Vec<_> = parts.iter().map(|it| build(it, operands, builder)).collect();
                builder.apply(op, &parts)
            }
        }
    }
    fn fold(pattern: &Pattern, operands: &[u32]) -> u32 {
        match *pattern {
            Pattern::Operand(number) => operands[number],
            Pattern::Apply(op, parts) => {
                op.fold(&Vec::from_iter(parts.iter().map(|it| fold(it, operands)))).unwrap()
            }
        }
    }
    let numbers = [0.0, -0.0, 1.0, -2.5, 0.3, 7.75, 1e-3, -900.1, f32::INFINITY, 0.61, 3.0];
    let words: Vec<u32> = numbers.map(f32::to_bits).into_iter().chain([8, u32::MAX]).collect();
    for &kernel in Kernel::ALL {
        let arity = kernel.arity();
        // The last set is that of every other source, and never is every source a scalar.
        let sets = [0, 0b1, 0b10, 0b100, 0b101, 0b110, 0b1110, 0b11110, 0b101010 % (1 << arity)];
        for scalars in sets.into_iter().filter(|&set| set < (1 << arity) - 1) {
            let is_scalar = |source: usize| scalars >> source & 1 != 0;
            let word = |source: usize, lane: usize| match is_scalar(source) {
                true => words[2 + source],
                false => words[(lane * (source + 1) + lane / words.len() + source) % words.len()],
            };
            let mut builder = Builder::unoptimised();
            let leaf = |source| match is_scalar(source) {
                true => builder.constant(word(source, 0)),
                false => builder.input(source as u32),
            };
            let operands: Vec<_> = (0..arity).map(leaf).collect();
            let result = build(kernel.pattern(), &operands, &mut builder);
            let mut graph = builder.finish(&[result]);
            graph.unoptimised = false;
            let columns: Vec<Vec<_>> =
                (0..arity).map(|it| (0..32).map(|lane| word(it, lane)).collect()).collect();
            let expected = |lane| {
                canonical(fold(
                    kernel.pattern(),
                    &Vec::from_iter((0..arity).map(|it| word(it, lane))),
                ))
            };
            let expected: Vec<_> = (0..32).map(expected).collect();
            for mut machine in machines(&graph) {
                let got: Vec<_> =
                    run(&mut machine, &columns, &[]).into_iter().map(canonical).collect();
                assert_eq!(got, expected, "{kernel:?} with scalars {scalars:b}");
            }
        }
    }
}
