//! The built-in meshes. Each lies within [-1, 1] on every axis, and is counter-clockwise from the
//! side to which its normals point.

use std::f64::consts::{PI, TAU};

use super::{Mesh, Vertex};
use crate::draw::vector::{self, Vector};

/// The sine and cosine of a fraction of a turn. A whole turn gives the bits of none, closing seams.
fn turn(fraction: f32) -> (f32, f32) {
    let (sin, cos) = (f64::from(fraction.fract()) * TAU).sin_cos();
    (sin as f32, cos as f32)
}

impl Mesh {
    /// The square from (-1, -1, 0) to (1, 1, 0), facing +z.
    pub fn quad() -> Self {
        Self::default()
            .with_patch([1, 1], |u, v| ([2.0 * u - 1.0, 2.0 * v - 1.0, 0.0], [0.0, 0.0, 1.0]))
    }

    /// The cube from (-1, -1, -1) to (1, 1, 1), with the whole texture on each face.
    pub fn cube() -> Self {
        const RIGHT_AND_UP: [[Vector; 2]; 6] = [
            [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]],
            [[0.0, 0.0, -1.0], [0.0, 1.0, 0.0]],
            [[-1.0, 0.0, 0.0], [0.0, 1.0, 0.0]],
            [[0.0, 0.0, 1.0], [0.0, 1.0, 0.0]],
            [[1.0, 0.0, 0.0], [0.0, 0.0, -1.0]],
            [[1.0, 0.0, 0.0], [0.0, 0.0, 1.0]],
        ];
        RIGHT_AND_UP.into_iter().fold(Self::default(), |cube, [right, up]| {
            let normal = vector::cross(right, up);
            cube.with_patch([1, 1], |u, v| {
                let [x, y] =
                    [vector::scale(right, 2.0 * u - 1.0), vector::scale(up, 2.0 * v - 1.0)];
                (vector::add(normal, vector::add(x, y)), normal)
            })
        })
    }

    /// The unit sphere, with its poles on the y axis.
    pub fn sphere() -> Self {
        Self::default().with_patch([96, 48], |u, v| {
            let (sin, cos) = turn(u);
            let radius = (f64::from(v.min(1.0 - v)) * PI).sin() as f32;
            let position = [-radius * sin, -turn(v / 2.0).1, -radius * cos];
            (position, position)
        })
    }

    /// A ring around the z axis, with a tube of radius 0.3.
    pub fn torus() -> Self {
        Self::default().with_patch([96, 48], |u, v| {
            let ((sin, cos), (rise, outward)) = (turn(u), turn(v));
            let normal = [outward * cos, outward * sin, rise];
            (vector::add([0.7 * cos, 0.7 * sin, 0.0], vector::scale(normal, 0.3)), normal)
        })
    }

    /// An open surface that shows both its sides: a band along x with half a twist.
    pub fn ribbon() -> Self {
        Self::default().with_patch([96, 24], |u, v| {
            let (sin, cos) = turn(u / 2.0);
            let across = 1.2 * (v - 0.5);
            let along = [2.0, -across * sin * PI as f32, across * cos * PI as f32];
            let normal = vector::unit(vector::cross(along, [0.0, cos, sin])).unwrap_or_default();
            ([2.0 * u - 1.0, across * cos, across * sin], normal)
        })
    }

    /// Adds a grid of cells over the unit square, which `surface` maps to positions and normals.
    fn with_patch(
        mut self,
        [columns, rows]: [u32; 2],
        surface: impl Fn(f32, f32) -> (Vector, Vector),
    ) -> Self {
        for row in 0..=rows {
            for column in 0..=columns {
                if row < rows && column < columns {
                    let corner = self.vertices.len() as u32;
                    let above = corner + columns + 1;
                    self.triangles
                        .extend([[corner, corner + 1, above + 1], [corner, above + 1, above]]);
                }
                let texcoord @ [u, v] = [column as f32 / columns as f32, row as f32 / rows as f32];
                let (position, normal) = surface(u, v);
                self.vertices.push(Vertex { normal, texcoord, ..Vertex::new(position) });
            }
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windings_normals_and_tangents_agree() {
        for mesh in [Mesh::quad(), Mesh::cube(), Mesh::sphere(), Mesh::torus(), Mesh::ribbon()] {
            for triangle in &mesh.triangles {
                let [a, b, c] = triangle.map(|index| mesh.vertices[index as usize]);
                let [first, second] = [b, c].map(|end| vector::sub(end.position, a.position));
                // The triangles that touch a pole along an edge have no area.
                let normal = vector::unit(vector::cross(first, second)).unwrap_or(a.normal);
                assert!(vector::dot(normal, a.normal) > 0.99, "{a:?}");
            }
            for (vertex, [tangent, binormal]) in mesh.vertices.iter().zip(mesh.tangent_frames()) {
                let handedness = vector::dot(vector::cross(tangent, binormal), vertex.normal);
                assert!((handedness - 1.0).abs() < 1e-4, "{vertex:?}");
            }
        }
    }
}
