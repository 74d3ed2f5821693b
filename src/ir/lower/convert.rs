//! Constants, rounding, and conversions between scalar types.

use smallvec::smallvec;

use super::emit::{Emitter, Words};
use crate::ir::Holding::{self, *};
use crate::ir::code::Temp;
use crate::ir::op::Op;
use crate::ir::wide::{Part, WideOp};
use crate::profile::{Capability, Format};
use crate::sema::{Constant, Scalar};

impl Emitter {
    /// One component of a constant of this type.
    pub fn literal(&mut self, scalar: Scalar, value: Constant) -> Words {
        let holding = self.holding(scalar);
        let mut words: Words = holding.encode(value).iter().map(|&it| self.constant(it)).collect();
        // Register combiners scale by 2 and by 4, though no register holds such a number.
        let is_scale = self.profile.has_combiners()
            && matches!(value, Constant::Real(value) if value.abs() > 1.0);
        if !is_scale {
            words[0] = self.round_as(holding, words[0]);
        }
        words
    }

    /// Brings the fp32 or 32-bit result of an operation into a one-word type.
    pub fn round(&mut self, scalar: Scalar, word: Temp) -> Temp {
        self.round_as(self.holding(scalar), word)
    }

    pub fn round_as(&mut self, holding: Holding, word: Temp) -> Temp {
        match holding {
            Real(format) => Op::rounding_to(format).fold(word, |word, (op, factor)| match factor {
                Some(factor) => {
                    let factor = self.constant(factor.to_bits());
                    self.apply(op, &[word, factor])
                }
                None => self.apply(op, &[word]),
            }),
            Int { bits: bits @ ..32, signed } => {
                let spare = self.int(32 - i32::from(bits));
                let top = self.apply(Op::Shl, &[word, spare]);
                self.apply(if signed { Op::IShr } else { Op::UShr }, &[top, spare])
            }
            _ => word,
        }
    }

    /// Converts every component.
    pub fn convert(&mut self, from: Scalar, to: Scalar, words: &[Temp]) -> Words {
        self.convert_held(self.holding(from), self.holding(to), words)
    }

    /// The same between encodings: `Holding::INT` is a true integer in every profile.
    pub fn convert_held(&mut self, from: Holding, to: Holding, words: &[Temp]) -> Words {
        if from == to {
            return words.into();
        }
        words.chunks(from.words()).flat_map(|it| self.convert_component(from, to, it)).collect()
    }

    /// One word of a 64-bit operation. An operand of one word is a 32-bit one.
    pub fn wide_part(&mut self, op: WideOp, part: Part, a: &[Temp], b: &[Temp]) -> Temp {
        let zero = self.constant(0);
        let word = |operand: &[Temp], i: usize| operand.get(i).copied().unwrap_or(zero);
        self.apply(Op::Wide(op, part), &[word(a, 0), word(a, 1), word(b, 0), word(b, 1)])
    }

    pub fn wide(&mut self, op: WideOp, a: &[Temp], b: &[Temp]) -> Words {
        [Part::Low, Part::High].iter().map(|&part| self.wide_part(op, part, a, b)).collect()
    }

    fn convert_component(&mut self, from: Holding, to: Holding, words: &[Temp]) -> Words {
        let (word, zero) = (words[0], self.constant(0));
        let result = match (from, to) {
            (Bool, _) => {
                let one = to.encode(Constant::Int(1));
                let choose = |&one: &u32| {
                    let one = self.constant(one);
                    self.select(word, one, zero)
                };
                return one.iter().map(choose).collect();
            }
            (Real(_) | Whole, Bool) => {
                let holds = self.apply(Op::Ne, &[word, zero]);
                self.needs(Capability::Maths, holds)
            }
            (Int { .. } | Long { .. }, Bool) => {
                let any = self.reduce(Op::Or, words, 0);
                self.apply(Op::INe, &[any, zero])
            }
            (Double, Bool) => {
                let is_zero = self.wide_part(WideOp::Eq, Part::Low, words, &[]);
                self.apply(Op::Not, &[is_zero])
            }

            (Real(narrow), Real(wide)) if narrow.rank() <= wide.rank() && !self.keeps_roundings => {
                return smallvec![word];
            }
            (Whole, Whole) => word,
            (Real(_) | Whole, Real(_)) | (Int { .. } | Long { .. }, Int { .. }) => word,
            (Real(_), Whole) => self.apply(Op::Trunc, &[word]),
            (Real(_), Int { bits: 32, signed: false }) => self.apply(Op::FloatToUint, &[word]),
            (Whole, Int { signed: false, .. }) => self.apply(Op::FloatToUint, &[word]),
            (Real(_) | Whole, Int { .. }) => self.apply(Op::FloatToInt, &[word]),
            (Int { signed, .. }, Real(_) | Whole) => {
                self.apply(if signed { Op::IntToFloat } else { Op::UintToFloat }, &[word])
            }

            (Int { signed, .. }, Long { .. }) => {
                let top = self.int(31);
                let high = if signed { self.apply(Op::IShr, &[word, top]) } else { zero };
                return smallvec![word, high];
            }
            (Long { .. }, Long { .. }) | (Double, Double) => return words.into(),
            (Real(_) | Whole, Double) => return self.wide(WideOp::FloatToDouble, words, &[]),
            (Long { signed }, Double) => {
                let op = if signed { WideOp::LongToDouble } else { WideOp::UlongToDouble };
                return self.wide(op, words, &[]);
            }
            (Double, Long { signed }) => {
                let op = if signed { WideOp::DoubleToLong } else { WideOp::DoubleToUlong };
                return self.wide(op, words, &[]);
            }
            (Double, Real(_)) => self.wide_part(WideOp::DoubleToFloat, Part::Low, words, &[]),
            (Int { .. }, Double) | (Double, Int { .. } | Whole) => {
                return self.convert_through(from, Long { signed: true }, to, words);
            }
            (Real(_) | Whole, Long { .. }) | (Long { .. }, Real(_) | Whole) => {
                return self.convert_through(from, Double, to, words);
            }
        };
        smallvec![self.round_as(to, result)]
    }

    fn convert_through(
        &mut self,
        from: Holding,
        by: Holding,
        to: Holding,
        words: &[Temp],
    ) -> Words {
        let between = self.convert_component(from, by, words);
        self.convert_component(by, to, &between)
    }
}

impl Op {
    /// The operations that round to a format, each with the constant that is its second operand.
    pub(crate) fn rounding_to(format: Format) -> impl Iterator<Item = (Self, Option<f32>)> {
        /// Takes the denormals of fp16 to those of fp32, so that flushing them needs no kernel of its own.
        const SCALE: f32 = f32::MIN_POSITIVE * 16384.0;
        let steps = match format {
            Format::Fp32 => smallvec::SmallVec::<[_; 4]>::new(),
            Format::Fp16Flushed => smallvec::smallvec![
                (Self::Round(Format::Fp16), None),
                (Self::Mul, Some(SCALE)),
                (Self::Round(Format::Fp32Flushed), None),
                (Self::Mul, Some(1.0 / SCALE)),
            ],
            other => smallvec::smallvec![(Self::Round(other), None)],
        };
        steps.into_iter()
    }
}
