//! The 4x4 matrices of a camera.

use super::vector::Vector;

/// By rows, and applied to column vectors: `mul(matrix, position)`.
pub(crate) type Matrix = [[f32; 4]; 4];

pub(crate) const IDENTITY: Matrix =
    [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [0.0, 0.0, 0.0, 1.0]];

pub(crate) fn transpose(matrix: Matrix) -> Matrix {
    std::array::from_fn(|row| matrix.map(|column| column[row]))
}

pub(crate) fn multiply(left: Matrix, right: Matrix) -> Matrix {
    left.map(|row| apply(transpose(right), row))
}

pub(crate) fn apply(matrix: Matrix, vector: [f32; 4]) -> [f32; 4] {
    matrix.map(|row| row.iter().zip(vector).map(|(a, b)| a * b).sum())
}

/// A direction if `w` is 0, and a point if it is 1.
pub(crate) fn widen([x, y, z]: Vector, w: f32) -> [f32; 4] {
    [x, y, z, w]
}

/// A matrix with its inverse.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Transform {
    pub forward: Matrix,
    pub backward: Matrix,
}

impl Transform {
    pub const IDENTITY: Self = Self { forward: IDENTITY, backward: IDENTITY };

    /// Applies this one and then `next`.
    pub fn then(self, next: Self) -> Self {
        Self {
            forward: multiply(next.forward, self.forward),
            backward: multiply(self.backward, next.backward),
        }
    }

    pub fn inverse(self) -> Self {
        Self { forward: self.backward, backward: self.forward }
    }
}
