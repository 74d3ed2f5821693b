//! Triangle meshes: from OBJ text, from a host's arrays, or built in.
//!
//! A `Mesh` is within the limits below, and every index in it names one of its vertices.

mod obj;
mod polygon;
mod shapes;

use super::vector::{self, Vector};
use crate::error::Error;

const MAX_VERTICES: usize = 4 << 20;
const MAX_TRIANGLES: usize = 4 << 20;

fn too_many(limit: usize, things: &str) -> String {
    format!("the mesh has more {things} than the limit of {limit}")
}

/// What a vertex program can read of one vertex.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Vertex {
    /// `POSITION`, whose w is 1.
    pub position: [f32; 3],
    /// `NORMAL`.
    pub normal: [f32; 3],
    /// `TEXCOORD0`.
    pub texcoord: [f32; 2],
    /// `COLOR0`.
    pub color: [f32; 4],
}

impl Vertex {
    /// A white vertex whose normal is +z and whose texture coordinate is zero.
    pub fn new(position: [f32; 3]) -> Self {
        Self { position, normal: [0.0, 0.0, 1.0], texcoord: [0.0; 2], color: [1.0; 4] }
    }
}

/// Vertices and the triangles between them.
///
/// ```
/// let mesh = cgvm::Mesh::from_obj(b"v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4", "square.obj")?;
/// assert_eq!(mesh.triangles(), [[0, 1, 2], [0, 2, 3]]);
/// assert_eq!(mesh.vertices()[0].normal, [0.0, 0.0, 1.0]);
/// # Ok::<(), cgvm::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Mesh {
    vertices: Vec<Vertex>,
    triangles: Vec<[u32; 3]>,
    warnings: Vec<String>,
}

impl Mesh {
    /// A mesh of the host's own. Each triangle is three indices into `vertices`.
    pub fn new(vertices: Vec<Vertex>, triangles: Vec<[u32; 3]>) -> Result<Self, Error> {
        let is_missing = |&index: &u32| index as usize >= vertices.len();
        let cause = match triangles.iter().position(|triangle| triangle.iter().any(is_missing)) {
            _ if vertices.len() > MAX_VERTICES => too_many(MAX_VERTICES, "vertices"),
            _ if triangles.len() > MAX_TRIANGLES => too_many(MAX_TRIANGLES, "triangles"),
            Some(at) => format!(
                "triangle {at} is {:?}, and there are {} vertices",
                triangles[at],
                vertices.len()
            ),
            None => return Ok(Self { vertices, triangles, warnings: Vec::new() }),
        };
        Err(Error::Input(cause))
    }

    /// The vertices.
    pub fn vertices(&self) -> &[Vertex] {
        &self.vertices
    }

    /// Three indices into [`vertices`](Self::vertices) for each triangle, in drawing order.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// The same triangles between changed vertices.
    pub(crate) fn map(mut self, change: impl Fn(Vertex) -> Vertex) -> Self {
        self.vertices.iter_mut().for_each(|vertex| *vertex = change(*vertex));
        self
    }

    /// The faults of its file that were passed over, each with its line.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The centre of the bounding box, and the distance from there to the farthest vertex.
    pub(crate) fn bounds(&self) -> (Vector, f32) {
        let positions = || self.vertices.iter().map(|vertex| vertex.position);
        let centre = [0, 1, 2].map(|axis| {
            let along = || positions().map(|position| position[axis] / 2.0);
            along().reduce(f32::min).unwrap_or(0.0) + along().reduce(f32::max).unwrap_or(0.0)
        });
        let distances = positions().map(|position| vector::length(vector::sub(position, centre)));
        (centre, distances.fold(0.0, f64::max) as f32)
    }

    /// For each vertex, the unit vectors along the surface in which u and v grow.
    pub(super) fn tangent_frames(&self) -> Vec<[Vector; 2]> {
        let mut frames = vec![[[0.0; 3]; 2]; self.vertices.len()];
        for triangle in &self.triangles {
            let [a, b, c] = triangle.map(|index| &self.vertices[index as usize]);
            let edges = [b, c].map(|end| vector::sub(end.position, a.position));
            let [[u0, v0], [u1, v1]] =
                [b, c].map(|end| [0, 1].map(|axis| end.texcoord[axis] - a.texcoord[axis]));
            let sign = (u0 * v1 - u1 * v0).signum();
            let along = |first: f32, second: f32| {
                vector::add(
                    vector::scale(edges[0], first * sign),
                    vector::scale(edges[1], second * sign),
                )
            };
            for &index in triangle {
                let [tangent, binormal] = &mut frames[index as usize];
                *tangent = vector::add(*tangent, along(v1, -v0));
                *binormal = vector::add(*binormal, along(-u1, u0));
            }
        }
        for ([tangent, binormal], &Vertex { normal, .. }) in frames.iter_mut().zip(&self.vertices) {
            let mirrored = vector::dot(vector::cross(*tangent, *binormal), normal) < 0.0;
            let flat = |along| vector::unit(vector::cross(vector::cross(normal, along), normal));
            // Without texture coordinates, any direction along the surface will do.
            let candidates = [*tangent, [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
            *tangent = candidates.into_iter().find_map(flat).unwrap_or(candidates[1]);
            let across = vector::unit(vector::cross(normal, *tangent)).unwrap_or(candidates[2]);
            *binormal = vector::scale(across, if mirrored { -1.0 } else { 1.0 });
        }
        frames
    }
}
