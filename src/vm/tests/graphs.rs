//! Random expressions over awkward numbers, which is where a simplification would go wrong.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{canonical, machines, run};
use crate::ir::op::Op::{self, *};
use crate::ir::{Builder, Value};
use crate::profile::Format;

const NUMBERS: [f32; 16] = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    0.5,
    2.0,
    -2.0,
    0.3,
    255.0,
    -7.25,
    1e-40,
    -1e-30,
    3e38,
    f32::INFINITY,
    f32::NEG_INFINITY,
    f32::NAN,
];

const OPS: [Op; 37] = [
    Add,
    Add,
    Sub,
    Sub,
    Mul,
    Mul,
    Mul,
    Div,
    Fma,
    Neg,
    Abs,
    Min,
    Max,
    Saturate,
    Saturate,
    Floor,
    Ceil,
    Trunc,
    Frac,
    Sqrt,
    Exp2,
    Exp,
    Log2,
    Sin,
    FaceForward,
    Lt,
    Le,
    Eq,
    Ne,
    Lt,
    Le,
    FloatToInt,
    Round(Format::Fp16),
    Round(Format::S1_10),
    Round(Format::S0_8),
    Round(Format::Fp24),
    Round(Format::Fp32Flushed),
];

/// A value in the builder, and what it should be in each lane.
type Pair = (Value, Vec<u32>);

fn apply(builder: &mut Builder, op: Op, operands: &[&Pair]) -> Pair {
    let operands = &operands[..op.operand_types().len()];
    let lane =
        |lane| op.fold(&operands.iter().map(|pair| pair.1[lane]).collect::<Vec<_>>()).unwrap();
    let values: Vec<Value> = operands.iter().map(|pair| pair.0).collect();
    (builder.apply(op, &values), (0..operands[0].1.len()).map(lane).collect())
}

proptest! {
    #![proptest_config(Config { cases: 1500, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    #[test]
    fn simplifying_and_fusing_change_no_bit(
        steps in prop::collection::vec((0..OPS.len(), prop::array::uniform4(0..30usize)), 1..14),
    ) {
        let lanes = || 0..64usize;
        let words = NUMBERS.map(f32::to_bits);
        let columns: [Vec<u32>; 2] = [
            lanes().map(|lane| words[lane % 16]).collect(),
            lanes().map(|lane| words[(lane + lane / 16 * (1 + steps.len())) % 16]).collect(),
        ];
        let mut builder = Builder::new();
        let constants = words.map(|word| (builder.constant(word), vec![word; 64]));
        let mut made: Vec<Pair> = (0..).zip(&columns).map(|(slot, column)| (builder.input(slot), column.clone())).collect();
        for (op, picks) in steps {
            // The first operand is never a constant, and the others favour 0 and 1.
            let recent = |pick: usize| &made[made.len() - 1 - pick % made.len().min(4)];
            let pick = |pick: usize| match pick {
                0..16 => &constants[pick],
                16..20 => &constants[pick % 2 * 2],
                _ => recent(pick),
            };
            let result = apply(&mut builder, OPS[op], &[recent(picks[0]), pick(picks[1]), pick(picks[2])]);
            let result = match OPS[op] {
                Lt | Le | Eq | Ne => apply(&mut builder, Select, &[&result, pick(picks[2]), pick(picks[3])]),
                FloatToInt => apply(&mut builder, IntToFloat, &[&result]),
                _ => result,
            };
            made.push(result);
        }
        let (value, expected) = made.pop().unwrap();
        let expected: Vec<u32> = expected.into_iter().map(canonical).collect();
        for mut machine in machines(&builder.finish(&[value])) {
            let got: Vec<u32> = run(&mut machine, &columns, &[]).into_iter().map(canonical).collect();
            prop_assert_eq!(&got, &expected);
        }
    }
}
