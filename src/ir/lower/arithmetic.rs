//! The operators: each computes in fp32 or in whole words, and rounds once to its type.

use smallvec::smallvec;

use super::emit::{Emitter, Words};
use crate::ir::Holding::{self, *};
use crate::ir::code::Temp;
use crate::ir::interface::Fault;
use crate::ir::op::Op;
use crate::ir::wide::{Part, WideOp};
use crate::profile::{Capability, Format};
use crate::sema::BinaryOp::{self, *};
use crate::sema::{Scalar, UnaryOp};

impl Emitter {
    /// Applies an operator to every component.
    pub fn unary(&mut self, op: UnaryOp, scalar: Scalar, words: &[Temp]) -> Words {
        let holding = self.holding(scalar);
        let zeros = [self.constant(0); 2];
        let component = |x: &[Temp]| match (op, holding) {
            (UnaryOp::Negate, Real(_) | Whole) => {
                let negated = self.apply(Op::Neg, x);
                let is_symmetric = holding != Real(Format::S1_10);
                smallvec![if is_symmetric { negated } else { self.round_as(holding, negated) }]
            }
            (UnaryOp::Negate, Double) => smallvec![x[0], self.apply(Op::Neg, &x[1..])],
            (UnaryOp::Negate, _) => self.operate(Subtract, holding, &zeros[..x.len()], x),
            (_, Whole) => {
                let ones = self.float(-1.0);
                self.operate(BitXor, holding, x, &[ones])
            }
            _ => {
                let flipped: Words = x.iter().map(|&word| self.apply(Op::Not, &[word])).collect();
                flipped.iter().map(|&word| self.round_as(holding, word)).collect()
            }
        };
        words.chunks(holding.words()).flat_map(component).collect()
    }

    /// Applies an operator to every pair of components.
    pub fn binary(&mut self, op: BinaryOp, scalar: Scalar, a: &[Temp], b: &[Temp]) -> Words {
        let holding = self.holding(scalar);
        let pairs = a.chunks(holding.words()).zip(b.chunks(holding.words()));
        if self.faults && scalar.is_integer() && matches!(op, Divide | Remainder) {
            let divisors = self.convert_held(holding, Bool, b);
            let sound = self.reduce(Op::And, &divisors, !0);
            let by_zero = self.apply(Op::Not, &[sound]);
            self.fault(by_zero, Fault::DivisionByZero, &[]);
        }
        if holding == Whole && op == Remainder && scalar.is_unsigned() {
            return a.iter().zip(b).map(|(&a, &b)| self.unsigned_remainder(a, b)).collect();
        }
        let words: Words = pairs.flat_map(|(a, b)| self.operate(op, holding, a, b)).collect();
        if holding == Bool && matches!(op, BitAnd | BitOr | BitXor) {
            return words.iter().map(|&word| self.needs(Capability::BitOperators, word)).collect();
        }
        words
    }

    /// A dot product, which is one operation and so rounds once.
    pub fn dot(&mut self, scalar: Scalar, a: &[Temp], b: &[Temp]) -> Words {
        let holding = self.holding(scalar);
        let exact = if matches!(holding, Real(_)) { Real(Format::Fp32) } else { holding };
        let mut sum = Words::new();
        for (a, b) in a.chunks(holding.words()).zip(b.chunks(holding.words())) {
            let product = self.operate(Multiply, exact, a, b);
            sum = if sum.is_empty() { product } else { self.operate(Add, exact, &sum, &product) };
        }
        self.convert_held(exact, holding, &sum)
    }

    fn operate(&mut self, op: BinaryOp, holding: Holding, a: &[Temp], b: &[Temp]) -> Words {
        match (op, holding) {
            (Greater, _) => self.operate(Less, holding, b, a),
            (GreaterEqual, _) => self.operate(LessEqual, holding, b, a),
            (_, Real(_) | Whole) => smallvec![self.operate_in_fp32(op, holding, a[0], b[0])],
            (_, Bool | Int { .. }) => smallvec![self.operate_on_words(op, holding, a[0], b[0])],
            (_, Long { signed }) => self.operate_on_longs(op, signed, a, b),
            (_, Double) => self.operate_on_doubles(op, a, b),
        }
    }

    fn operate_in_fp32(&mut self, op: BinaryOp, holding: Holding, a: Temp, b: Temp) -> Temp {
        let primitive = match op {
            Add => Op::Add,
            Subtract => Op::Sub,
            Multiply => Op::Mul,
            Divide if holding != Whole => Op::Div,
            Divide | Remainder => return self.divide_wholes(op, a, b),
            Equal => Op::Eq,
            NotEqual => Op::Ne,
            Less => Op::Lt,
            LessEqual => Op::Le,
            _ => {
                let [a, b] = [a, b].map(|word| self.apply(Op::FloatToInt, &[word]));
                let bits = self.operate_on_words(op, Holding::INT, a, b);
                let result = self.apply(Op::IntToFloat, &[bits]);
                return self.needs(Capability::BitOperators, result);
            }
        };
        let b = if op == Divide { self.needs(Capability::Maths, b) } else { b };
        let result = self.apply(primitive, &[a, b]);
        if op.is_comparison() {
            self.needs(Capability::Maths, result)
        } else {
            self.round_as(holding, result)
        }
    }

    /// An unsigned number held in a float can go below zero. Where NVIDIA folds, it has wrapped.
    fn unsigned_remainder(&mut self, a: Temp, b: Temp) -> Temp {
        let computed = self.divide_wholes(Remainder, a, b);
        let bits = [a, b].map(|word| self.apply(Op::FloatToInt, &[word]));
        let wrapped = self.apply(Op::URem, &bits);
        let folded = self.apply(Op::UintToFloat, &[wrapped]);
        let folds = self.is_constant(folded);
        self.select(folds, folded, computed)
    }

    /// NVIDIA's remainder of integers held in floats has the sign of the divisor, unless it folds.
    fn divide_wholes(&mut self, op: BinaryOp, a: Temp, b: Temp) -> Temp {
        let quotient = self.apply(Op::Div, &[a, b]);
        let result = if op == Divide {
            self.apply(Op::Trunc, &[quotient])
        } else {
            let [down, inwards] = [Op::Floor, Op::Trunc].map(|op| self.apply(op, &[quotient]));
            let is_folded = self.is_constant(quotient);
            let times = self.select(is_folded, inwards, down);
            let taken = self.apply(Op::Mul, &[times, b]);
            self.apply(Op::Sub, &[a, taken])
        };
        let zero = self.constant(0);
        let by_zero = self.apply(Op::Eq, &[b, zero]);
        let result = self.select(by_zero, zero, result);
        if op == Divide { result } else { self.needs(Capability::Maths, result) }
    }

    fn operate_on_words(&mut self, op: BinaryOp, holding: Holding, a: Temp, b: Temp) -> Temp {
        let by_sign = |signed, unsigned| match holding {
            Int { signed: true, .. } => signed,
            _ => unsigned,
        };
        let primitive = match op {
            Add => Op::IAdd,
            Subtract => Op::ISub,
            Multiply => Op::IMul,
            Divide => by_sign(Op::IDiv, Op::UDiv),
            Remainder => by_sign(Op::IRem, Op::URem),
            ShiftLeft => Op::Shl,
            ShiftRight => by_sign(Op::IShr, Op::UShr),
            BitAnd | And => Op::And,
            BitOr | Or => Op::Or,
            BitXor => Op::Xor,
            Equal => Op::IEq,
            NotEqual => Op::INe,
            Less | Greater => by_sign(Op::ILt, Op::ULt),
            LessEqual | GreaterEqual => by_sign(Op::ILe, Op::ULe),
        };
        let result = self.apply(primitive, &[a, b]);
        if op.is_comparison() { result } else { self.round_as(holding, result) }
    }

    fn operate_on_longs(&mut self, op: BinaryOp, signed: bool, a: &[Temp], b: &[Temp]) -> Words {
        let by_sign = |if_signed, unsigned| if signed { if_signed } else { unsigned };
        let less = by_sign(WideOp::ILt, WideOp::ULt);
        let primitive = match op {
            Add => WideOp::IAdd,
            Subtract => WideOp::ISub,
            Multiply => WideOp::IMul,
            Divide => by_sign(WideOp::IDiv, WideOp::UDiv),
            Remainder => by_sign(WideOp::IRem, WideOp::URem),
            ShiftLeft => WideOp::Shl,
            ShiftRight => by_sign(WideOp::IShr, WideOp::UShr),
            Less => return smallvec![self.wide_part(less, Part::Low, a, b)],
            LessEqual => {
                let greater = self.wide_part(less, Part::Low, b, a);
                return smallvec![self.apply(Op::Not, &[greater])];
            }
            Equal => return smallvec![self.wide_part(WideOp::IEq, Part::Low, a, b)],
            NotEqual => {
                let equal = self.wide_part(WideOp::IEq, Part::Low, a, b);
                return smallvec![self.apply(Op::Not, &[equal])];
            }
            _ => {
                return (0..2)
                    .map(|i| self.operate_on_words(op, Holding::INT, a[i], b[i]))
                    .collect();
            }
        };
        self.wide(primitive, a, b)
    }

    fn operate_on_doubles(&mut self, op: BinaryOp, a: &[Temp], b: &[Temp]) -> Words {
        let primitive = match op {
            Add => WideOp::Add,
            Subtract => WideOp::Sub,
            Multiply => WideOp::Mul,
            Less => WideOp::Lt,
            LessEqual => WideOp::Le,
            Equal | NotEqual => WideOp::Eq,
            _ => WideOp::Div,
        };
        if !op.is_comparison() {
            return self.wide(primitive, a, b);
        }
        let holds = self.wide_part(primitive, Part::Low, a, b);
        smallvec![if op == NotEqual { self.apply(Op::Not, &[holds]) } else { holds }]
    }
}
