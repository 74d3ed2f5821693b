//! Rewrites that change no bit of any number. A constant is the second operand of an operation
//! that commutes.

use super::builder::Builder;
use super::graph::{Operands, Value};
use super::op::Op;
use super::reciprocal;
use crate::profile::Format;

const FALSE: u32 = 0;
const TRUE: u32 = u32::MAX;
const NEGATIVE_ZERO: u32 = 1 << 31;

/// The largest magnitude that `Op::SmallToInt` converts.
const SMALL: f32 = 4_194_303.0;

impl Builder {
    pub(super) fn simplify(&mut self, op: Op, operands: &[Value]) -> Option<Value> {
        match *operands {
            [condition, a, b] if op == Op::Select => return self.simplify_select(condition, a, b),
            [a] => self.simplify_unary(op, a),
            [a, b] => (self.simplify_arithmetic(op, a, b))
                .or_else(|| self.simplify_comparison(op, a, b))
                .or_else(|| self.simplify_bits(op, a, b))
                .or_else(|| self.simplify_integers(op, a, b)),
            _ => None,
        }
        .or_else(|| self.fold_both_choices(op, operands))
    }

    fn number(&self, value: Value) -> Option<f32> {
        self.known(value).map(f32::from_bits)
    }

    /// The condition of a choice between two constants, and those.
    fn choice(&self, value: Value) -> Option<(Value, [u32; 2])> {
        let [condition, a, b] = self.parts(value, Op::Select)?;
        Some((condition, [self.known(a)?, self.known(b)?]))
    }

    /// The condition of a `bool` that was turned into 1.0 or 0.0.
    fn indicator(&self, value: Value) -> Option<Value> {
        self.choice(value).filter(|choice| choice.1 == [1f32.to_bits(), 0]).map(|choice| choice.0)
    }

    /// `op(c ? 1 : 2, 3)` is `c ? op(1, 3) : op(2, 3)`.
    fn fold_both_choices(&mut self, op: Op, operands: &[Value]) -> Option<Value> {
        if matches!(op, Op::Ddx | Op::Ddy) {
            return None;
        }
        let mut varying = operands.iter().filter(|&&operand| self.known(operand).is_none());
        let (condition, words) = self.choice(*varying.next()?)?;
        if varying.next().is_some() {
            return None;
        }
        let [a, b] = words.map(|word| {
            let words = operands.iter().map(|&operand| self.known(operand).unwrap_or(word));
            op.fold(&words.collect::<Vec<_>>())
        });
        let (a, b) = (self.constant(a?), self.constant(b?));
        Some(self.select(condition, a, b))
    }

    fn simplify_unary(&mut self, op: Op, a: Value) -> Option<Value> {
        let facts = self.facts(a);
        match op {
            Op::Copy => Some(a),
            Op::Round(format) if facts.fits(format) => Some(a),
            Op::Round(Format::S1_10) if facts.is_within(-2.0, 2047.0 / 1024.0) => {
                Some(self.apply(Op::FixedStep, &[a]))
            }
            Op::Neg | Op::Not => self.parts(a, op).map(|[inner]| inner),
            Op::Abs if facts.is_unsigned() => Some(a),
            Op::Abs => {
                if let Some([inner]) = self.parts(a, Op::Neg) {
                    return Some(self.apply(Op::Abs, &[inner]));
                }
                // One order for both of |x - y| and |y - x|, so that they are shared.
                let [x, y] = self.parts(a, Op::Sub).filter(|[x, y]| x > y)?;
                let reversed = self.sub(y, x);
                Some(self.pure(super::graph::Kind::Apply(Op::Abs), &[reversed]))
            }
            Op::Saturate if facts.is_within(0.0, 1.0) && facts.is_unsigned() => Some(a),
            Op::Floor | Op::Ceil | Op::Trunc | Op::RoundEven if facts.whole => Some(a),
            Op::FloatToInt if facts.is_within(-SMALL, SMALL) => {
                Some(self.apply(Op::SmallToInt, &[a]))
            }
            _ => None,
        }
    }

    fn simplify_arithmetic(&mut self, op: Op, a: Value, b: Value) -> Option<Value> {
        let (x, y) = (self.facts(a), self.facts(b));
        let negated = |value| self.parts(value, Op::Neg).map(|[inner]| inner);
        let (op, operands): (Op, Operands) = match (op, negated(a), negated(b)) {
            (Op::Add, ..) if self.known(b) == Some(NEGATIVE_ZERO) => return Some(a),
            (Op::Sub, ..) if self.known(b) == Some(0) => return Some(a),
            (Op::Add | Op::Sub, ..) if y.is_within(0.0, 0.0) && !x.may_be_negative_zero => {
                return Some(a);
            }
            (Op::Add, ..) if x.is_within(0.0, 0.0) && !y.may_be_negative_zero => return Some(b),
            (Op::Sub, ..) if a == b && x.is_finite() => return Some(self.float(0.0)),
            (Op::Add, _, Some(b)) => (Op::Sub, [a, b][..].into()),
            (Op::Add, Some(a), _) => (Op::Sub, [b, a][..].into()),
            (Op::Sub, _, Some(b)) => (Op::Add, [a, b][..].into()),
            (Op::Mul, Some(a), Some(b)) => (Op::Mul, [a, b][..].into()),
            (Op::Mul, ..) => return self.simplify_product(a, b),
            (Op::Div, ..) => {
                let exact =
                    |n: &f32| n.to_bits() << 9 == 0 && n.is_normal() && n.recip().is_normal();
                let reciprocal = self.number(b).filter(exact)?.recip();
                (Op::Mul, [a, self.float(reciprocal)][..].into())
            }
            (Op::Min | Op::Max, ..) if a == b => return Some(a),
            (Op::Min | Op::Max, ..) if !x.may_be_nan && !y.may_be_nan => {
                let (least, greatest) = match () {
                    () if x.high < y.low => (a, b),
                    () if y.high < x.low => (b, a),
                    () => return None,
                };
                return Some(if op == Op::Min { least } else { greatest });
            }
            _ => return None,
        };
        Some(self.apply(op, &operands))
    }

    fn simplify_product(&mut self, a: Value, b: Value) -> Option<Value> {
        let keeps_zero = |value| self.facts(value).is_finite() && self.facts(value).is_unsigned();
        match self.number(b) {
            Some(1.0) => return Some(a),
            Some(-1.0) => return Some(self.apply(Op::Neg, &[a])),
            Some(0.0) if keeps_zero(a) => return Some(b),
            _ => {}
        }
        let (condition, other) = [(a, b), (b, a)].into_iter().find_map(|(factor, other)| {
            self.indicator(factor).filter(|_| keeps_zero(other)).map(|condition| (condition, other))
        })?;
        let zero = self.float(0.0);
        Some(self.select(condition, other, zero))
    }

    fn simplify_comparison(&mut self, op: Op, a: Value, b: Value) -> Option<Value> {
        let (x, y) = (self.facts(a), self.facts(b));
        let ordered = !x.may_be_nan && !y.may_be_nan;
        let apart = x.high < y.low || y.high < x.low;
        let answer = match op {
            Op::Lt if x.low >= y.high || a == b => false,
            Op::Le if x.low > y.high => false,
            Op::Lt if ordered && x.high < y.low => true,
            Op::Le if ordered && (x.high <= y.low || a == b) => true,
            Op::Eq | Op::Ne if apart => op == Op::Ne,
            Op::Eq | Op::Ne if ordered && a == b => op == Op::Eq,
            _ => return None,
        };
        Some(self.boolean(answer))
    }

    fn simplify_bits(&mut self, op: Op, a: Value, b: Value) -> Option<Value> {
        use Op::*;
        let opposite = self.parts(b, Not) == Some([a]);
        match (op, self.known(b)) {
            (And, Some(TRUE)) | (IMul | IDiv | UDiv, Some(1)) => Some(a),
            (Or | Xor | IAdd | ISub | Shl | IShr | UShr, Some(0)) => Some(a),
            (And | IMul, Some(FALSE)) | (Or, Some(TRUE)) => Some(b),
            (Xor, Some(TRUE)) => Some(self.not(a)),
            (And, Some(_)) if self.facts(a).boolean => {
                let zero = self.constant(0);
                Some(self.select(a, b, zero))
            }
            (And | Or, _) if a == b => Some(a),
            (And | Or, _) if opposite => Some(self.boolean(op == Or)),
            _ => None,
        }
    }

    /// Operations on an integer and a constant.
    fn simplify_integers(&mut self, op: Op, a: Value, b: Value) -> Option<Value> {
        use Op::*;
        let constant = self.known(b).filter(|_| self.choice(a).is_none())?;
        let (op, first, second) = match op {
            ISub => (IAdd, a, self.constant(constant.wrapping_neg())),
            UDiv if constant.is_power_of_two() => (UShr, a, self.constant(constant.ilog2())),
            URem if constant.is_power_of_two() => (And, a, self.constant(constant - 1)),
            IDiv | UDiv => {
                let (by, [factor, shift]) = match op {
                    IDiv => (IDivBy, reciprocal::signed(constant as i32)?),
                    _ => (UDivBy, reciprocal::unsigned(constant)?),
                };
                let operands = [a, self.constant(factor), self.constant(shift)];
                return Some(self.apply(by, &operands));
            }
            IRem | URem if constant as i32 > 1 => {
                let quotient = self.apply(if op == IRem { IDiv } else { UDiv }, &[a, b]);
                (ISub, a, self.apply(IMul, &[quotient, b]))
            }
            IEq | INe if constant == 0 => {
                let (dividend, divisor) = self.remainder(a).filter(|it| it.1.is_power_of_two())?;
                let low_bits = self.constant(divisor - 1);
                (op, self.and(dividend, low_bits), b)
            }
            _ => return None,
        };
        Some(self.apply(op, &[first, second]))
    }

    /// The dividend and the constant divisor, if `value` is what `IRem` became.
    fn remainder(&self, value: Value) -> Option<(Value, u32)> {
        let [dividend, product] = self.parts(value, Op::ISub)?;
        let [quotient, divisor] = self.parts(product, Op::IMul)?;
        let [divided, factor, shift] = self.parts(quotient, Op::IDivBy)?;
        let divisor = self.known(divisor)?;
        let is_its_reciprocal =
            reciprocal::signed(divisor as i32)? == [self.known(factor)?, self.known(shift)?];
        (divided == dividend && is_its_reciprocal).then_some((dividend, divisor))
    }

    fn simplify_select(&mut self, condition: Value, a: Value, b: Value) -> Option<Value> {
        if let Some(word) = self.known(condition) {
            return Some(if word == FALSE { b } else { a });
        }
        if a == b {
            return Some(a);
        }
        if let Some([opposite]) = self.parts(condition, Op::Not) {
            return Some(self.select(opposite, b, a));
        }
        if self.facts(a).boolean && self.facts(b).boolean {
            match (self.known(a), self.known(b)) {
                (Some(TRUE), _) => return Some(self.or(condition, b)),
                (_, Some(FALSE)) => return Some(self.and(condition, a)),
                (Some(FALSE), _) => {
                    let opposite = self.not(condition);
                    return Some(self.and(opposite, b));
                }
                _ => {}
            }
        }
        let (condition, a, b) = match (self.parts(a, Op::Select), self.parts(b, Op::Select)) {
            (Some([inner, x, _]), _) if inner == condition => (condition, x, b),
            (_, Some([inner, _, y])) if inner == condition => (condition, a, y),
            // One level only: a chain of these would otherwise recurse as deep as it is long.
            (Some([inner, x, y]), _) if y == b && self.parts::<3>(x, Op::Select).is_none() => {
                (self.and(condition, inner), x, b)
            }
            (Some([inner, x, y]), _) if x == b && self.parts::<3>(y, Op::Select).is_none() => {
                let opposite = self.not(inner);
                (self.and(condition, opposite), y, b)
            }
            _ => return None,
        };
        Some(self.select(condition, a, b))
    }
}
