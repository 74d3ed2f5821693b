//! Recognises values that change evenly over a grid, as most texture coordinates do.

use super::graph::Kind;
use super::op::Op;
use super::{Builder, Value};

/// How many nodes are looked at before the search gives up.
const MAX_VISITS: u32 = 64;

#[derive(Clone, Copy)]
struct Plane {
    origin: Value,
    /// Per column and per row. None if the value is the same at every pixel.
    slopes: Option<[Value; 2]>,
}

impl Builder {
    /// The value at the first pixel and its change per column and per row, if those describe it.
    /// They leave out the rounding at each pixel, so the two may differ in the last bits.
    pub(crate) fn plane(&mut self, value: Value) -> Option<[Value; 3]> {
        let plane = self.find_plane(value, &mut { MAX_VISITS })?;
        let [dx, dy] = plane.slopes.unwrap_or([self.float(0.0); 2]);
        Some([plane.origin, dx, dy])
    }

    fn find_plane(&mut self, value: Value, visits: &mut u32) -> Option<Plane> {
        *visits = visits.checked_sub(1)?;
        let (zero, one) = (self.float(0.0), self.float(1.0));
        let flat = Plane { origin: value, slopes: None };
        let op = match self.graph[value].kind {
            Kind::Constant(_) | Kind::Uniform(_) => return Some(flat),
            Kind::Column => return Some(Plane { origin: zero, slopes: Some([one, zero]) }),
            Kind::Row => return Some(Plane { origin: zero, slopes: Some([zero, one]) }),
            Kind::Apply(op) => op,
            _ => return None,
        };
        let (mut origins, mut slopes) = (Vec::new(), Vec::new());
        for operand in self.graph[value].operands.clone() {
            let plane = self.find_plane(operand, visits)?;
            origins.push(plane.origin);
            slopes.push(plane.slopes);
        }
        let slopes = match (op, &slopes[..]) {
            _ if slopes.iter().all(Option::is_none) => return Some(flat),
            (Op::Add | Op::Sub, &[a, b]) => self.each_axis(op, a, b),
            (Op::Neg, &[a]) => self.each_axis(Op::Sub, None, a),
            (Op::Div, &[a, None]) => self.each_axis(Op::Div, a, Some([origins[1]; 2])),
            (Op::Mul | Op::Fma, &[a, b, ref addend @ ..]) if a.is_none() || b.is_none() => {
                let factor = origins[usize::from(a.is_some())];
                let product = self.each_axis(Op::Mul, a.or(b), Some([factor; 2]));
                addend.iter().fold(product, |sum, &it| self.each_axis(Op::Add, Some(sum), it))
            }
            _ => return None,
        };
        Some(Plane { origin: self.apply(op, &origins), slopes: Some(slopes) })
    }

    fn each_axis(&mut self, op: Op, a: Option<[Value; 2]>, b: Option<[Value; 2]>) -> [Value; 2] {
        let [a, b] = [a, b].map(|slopes| slopes.unwrap_or([self.float(0.0); 2]));
        [0, 1].map(|axis| self.apply(op, &[a[axis], b[axis]]))
    }
}
