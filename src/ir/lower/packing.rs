//! Several numbers in one word. This works on true integers even in profiles that have none.

use super::emit::{Emitter, Value, Words};
use crate::ir::Holding;
use crate::ir::code::Temp;
use crate::ir::op::Op;
use crate::profile::Capability;
use crate::sema::{Packing, Scalar};

impl Emitter {
    pub fn pack(&mut self, packing: Packing, components: &[Temp], into: Scalar) -> Words {
        let bits = 32 / components.len() as i32;
        let field = |(index, &x): (usize, &Temp)| {
            let code = if packing == Packing::Half {
                self.apply(Op::PackHalf, &[x])
            } else {
                let [low, scale, bias] = packing.range(bits).map(|number| self.float(number));
                let (one, mask) = (self.float(1.0), self.int((1 << bits) - 1));
                let steps = [(Op::Max, low), (Op::Min, one), (Op::Mul, scale), (Op::Add, bias)];
                let scaled = steps.iter().fold(x, |x, &(op, with)| self.apply(op, &[x, with]));
                let rounded = self.apply(Op::RoundEven, &[scaled]);
                let code = self.apply(Op::FloatToInt, &[rounded]);
                self.apply(Op::And, &[code, mask])
            };
            let position = self.int(index as i32 * bits);
            self.apply(Op::Shl, &[code, position])
        };
        let fields: Words = components.iter().enumerate().map(field).collect();
        let word = self.reduce(Op::Or, &fields, 0);
        let word = self.needs(capability(into), word);
        self.convert_held(self.bits_as(into), self.holding(into), &[word])
    }

    /// How the packed word is held. In a `float` it is no number, and must not be converted.
    fn bits_as(&self, carrier: Scalar) -> Holding {
        if carrier.is_real() {
            self.holding(carrier)
        } else {
            Holding::Int { bits: 32, signed: false }
        }
    }

    pub fn unpack(
        &mut self,
        packing: Packing,
        packed: &Value,
        scalar: Scalar,
        count: usize,
    ) -> Words {
        let carrier = packed.ty.scalar().unwrap_or(Scalar::Float);
        let word =
            self.convert_held(self.holding(carrier), self.bits_as(carrier), &packed.words)[0];
        let word = self.needs(capability(carrier), word);
        let count = count as i32;
        let bits = 32 / count;
        let component = |index: i32| {
            let (above, spare) = (self.int(32 - (index + 1) * bits), self.int(32 - bits));
            let top = self.apply(Op::Shl, &[word, above]);
            let down = if packing == Packing::Signed { Op::IShr } else { Op::UShr };
            let code = self.apply(down, &[top, spare]);
            let number = if packing == Packing::Half {
                self.apply(Op::UnpackHalf, &[code])
            } else {
                let [low, scale, bias] = packing.range(bits).map(|number| self.float(number));
                let code = self.apply(Op::IntToFloat, &[code]);
                let steps = [(Op::Sub, bias), (Op::Div, scale), (Op::Max, low)];
                steps.iter().fold(code, |x, &(op, with)| self.apply(op, &[x, with]))
            };
            self.round(scalar, number)
        };
        (0..count).map(component).collect()
    }
}

fn capability(carrier: Scalar) -> Capability {
    if carrier.is_real() { Capability::Packing } else { Capability::BitOperators }
}
