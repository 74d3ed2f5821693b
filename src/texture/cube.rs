//! From a direction to a point on one face of a cube.

use crate::ir::op::Op;
use crate::ir::{Builder, Value};

/// The face that a direction points at.
pub(super) struct Face {
    /// Whether z is the longest component, and otherwise whether y is.
    along_z: Value,
    along_y: Value,
    /// Whether the longest component is negative.
    backwards: Value,
    /// The direction in the face's own frame, divided by its longest component.
    ratios: [Value; 2],
    length: Value,
}

impl Face {
    pub(super) fn new(b: &mut Builder, direction: &[Value]) -> Self {
        let [x, y, z] = [0, 1, 2].map(|axis| b.apply(Op::Abs, &[direction[axis]]));
        let longer = b.apply(Op::Max, &[x, y]);
        let (along_z, along_y) = (b.apply(Op::Le, &[longer, z]), b.apply(Op::Le, &[x, y]));
        let major = b.select(along_y, direction[1], direction[0]);
        let (major, zero) = (b.select(along_z, direction[2], major), b.float(0.0));
        let backwards = b.apply(Op::Lt, &[major, zero]);
        let mut face = Self { along_z, along_y, backwards, ratios: [zero; 2], length: zero };
        let [s, t, length] = face.turn(b, direction);
        (face.ratios, face.length) = ([s, t].map(|side| b.div(side, length)), length);
        face
    }

    /// 0 to 5, as a float.
    pub(super) fn number(&self, b: &mut Builder) -> Value {
        let [zero, one, two, four] = [0.0, 1.0, 2.0, 4.0].map(|number| b.float(number));
        let pair = self.by_axis(b, [zero, two, four]);
        let side = b.select(self.backwards, one, zero);
        b.add(pair, side)
    }

    /// The point on the face, from 0 to 1.
    pub(super) fn point(&self, b: &mut Builder) -> [Value; 2] {
        let half = b.float(0.5);
        self.ratios.map(|ratio| {
            let scaled = b.mul(ratio, half);
            b.add(scaled, half)
        })
    }

    /// How the point moves when the direction changes by `change`: the quotient rule.
    pub(super) fn gradient(&self, b: &mut Builder, change: &[Value]) -> [Value; 2] {
        let turned = self.turn(b, change);
        let span = b.add(self.length, self.length);
        [0, 1].map(|axis| {
            let receding = b.mul(self.ratios[axis], turned[2]);
            let sideways = b.sub(turned[axis], receding);
            b.div(sideways, span)
        })
    }

    /// OpenGL's table of `sc`, `tc` and `|ma|` for each face.
    fn turn(&self, b: &mut Builder, vector: &[Value]) -> [Value; 3] {
        let [x, y, z] = [0, 1, 2].map(|axis| {
            let negated = b.apply(Op::Neg, &[vector[axis]]);
            b.select(self.backwards, negated, vector[axis])
        });
        let (minus_z, down) = (b.apply(Op::Neg, &[z]), b.apply(Op::Neg, &[vector[1]]));
        [[minus_z, vector[0], x], [down, z, down], [x, y, z]].map(|row| self.by_axis(b, row))
    }

    fn by_axis(&self, b: &mut Builder, [x, y, z]: [Value; 3]) -> Value {
        let other = b.select(self.along_y, y, x);
        b.select(self.along_z, z, other)
    }
}
