//! Derivatives that need no neighbouring lanes.

use super::graph::Kind;
use super::op::Op;
use super::{Builder, Value};

/// How many nodes are looked at before the search gives up.
const MAX_VISITS: u32 = 64;

#[derive(Clone, Copy)]
enum Slope {
    /// The value is the same at every pixel.
    Flat,
    /// Its change per column and per row, both the same at every pixel.
    Even([Value; 2]),
}

impl Builder {
    /// How much `value` changes per column and per row of a grid, if it is a plane over the grid.
    /// This is exact where a quad's differences are rounded, so the two may differ in the last bits.
    pub(crate) fn slopes(&mut self, value: Value) -> Option<[Value; 2]> {
        let slope = self.slope(value, &mut { MAX_VISITS })?;
        Some(self.amounts(slope))
    }

    fn amounts(&mut self, slope: Slope) -> [Value; 2] {
        match slope {
            Slope::Flat => [self.float(0.0); 2],
            Slope::Even(amounts) => amounts,
        }
    }

    fn slope(&mut self, value: Value, visits: &mut u32) -> Option<Slope> {
        *visits = visits.checked_sub(1)?;
        let op = match self.graph[value].kind {
            Kind::Constant(_) | Kind::Uniform(_) => return Some(Slope::Flat),
            Kind::Column => return Some(Slope::Even([self.float(1.0), self.float(0.0)])),
            Kind::Row => return Some(Slope::Even([self.float(0.0), self.float(1.0)])),
            Kind::Apply(op) => op,
            _ => return None,
        };
        let operands = self.graph[value].operands.clone();
        let slopes = operands.iter().map(|&operand| self.slope(operand, visits));
        let slopes: Vec<_> = slopes.collect::<Option<_>>()?;
        if slopes.iter().all(|slope| matches!(slope, Slope::Flat)) {
            return Some(Slope::Flat);
        }
        Some(match (op, &slopes[..]) {
            (Op::Add | Op::Sub, &[a, b]) => self.combine(op, a, b),
            (Op::Neg, &[a]) => self.combine(Op::Sub, Slope::Flat, a),
            (Op::Div, &[a, Slope::Flat]) => self.scale(Op::Div, a, operands[1]),
            (Op::Mul | Op::Fma, &[a, b, ref addend @ ..]) => {
                let product = match (a, b) {
                    (_, Slope::Flat) => self.scale(Op::Mul, a, operands[1]),
                    (Slope::Flat, _) => self.scale(Op::Mul, b, operands[0]),
                    _ => return None,
                };
                addend.iter().fold(product, |sum, &addend| self.combine(Op::Add, sum, addend))
            }
            _ => return None,
        })
    }

    fn combine(&mut self, op: Op, a: Slope, b: Slope) -> Slope {
        let (a, b) = (self.amounts(a), self.amounts(b));
        Slope::Even([0, 1].map(|axis| self.apply(op, &[a[axis], b[axis]])))
    }

    fn scale(&mut self, op: Op, slope: Slope, factor: Value) -> Slope {
        Slope::Even(self.amounts(slope).map(|amount| self.apply(op, &[amount, factor])))
    }
}
