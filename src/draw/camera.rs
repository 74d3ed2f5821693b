//! A perspective camera.

use super::matrix::{IDENTITY, Matrix, Transform, transpose};
use super::matrix_names::MatrixName;
use super::mesh::Mesh;
use super::vector::{self, Vector};
use crate::engine::Instance;
use crate::error::Result;
use crate::ir::interface::Source;
use crate::sema::Shape;
use crate::value::Number;

/// A right-handed camera with y up. The model matrix is the identity.
///
/// ```
/// let mut instance = cgvm::Engine::new().compile("uniform float4x4 view;")?.instance()?;
/// let mut camera = cgvm::Camera::framing(&cgvm::Mesh::cube());
/// camera.eye = [0.0, 0.0, 5.0];
/// camera.apply(&mut instance, 1.0)?;
/// assert_eq!(instance.eval("mul(view, float4(0, 0, 0, 1)).z")?, (-5f32).into());
/// # Ok::<(), cgvm::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Camera {
    /// Where the camera is.
    pub eye: [f32; 3],
    /// The point in the middle of the picture.
    pub target: [f32; 3],
    /// The angle across the picture's shorter side, in degrees.
    pub field_of_view: f32,
    /// The distance to the near plane.
    pub near: f32,
    /// The distance to the far plane.
    pub far: f32,
    /// Transposes every matrix, for programs that write `mul(position, matrix)`.
    pub row_vectors: bool,
}

impl Camera {
    /// Sees all of a mesh from the +z side, a little from the right and from above.
    pub fn framing(mesh: &Mesh) -> Self {
        let (target, radius) = mesh.bounds();
        let radius = if radius.is_normal() { radius } else { 1.0 };
        // 3.2 radii away, where the bounding sphere spans 36 of the 40 degrees.
        let eye = vector::add(target, vector::scale([1.2, 1.1, 2.75], radius));
        let (near, far) = (radius / 10.0, radius * 100.0);
        Self { eye, target, field_of_view: 40.0, near, far, row_vectors: false }
    }

    /// Sets each uniform matrix that has a conventional name or semantic, such as `modelViewProj`,
    /// `worldViewIT` or `state.matrix.mvp`, for a picture of this width over height. One that has
    /// an initialiser is set only if its semantic asks for it.
    pub fn apply(&self, instance: &mut Instance, aspect: f32) -> Result<()> {
        let interface = &instance.state.interface;
        let matrices = interface.leaves.iter().filter_map(|leaf| {
            let (Some(Source::Table(_)), Some(Shape::Matrix(rows, columns))) =
                (leaf.source, leaf.ty.shape())
            else {
                return None;
            };
            let by_name = !interface.variables[leaf.variable].has_default;
            let names = [&*leaf.path, leaf.name()].into_iter().filter(|_| by_name);
            let semantic = leaf.binding.semantic.iter().map(|semantic| &*semantic.name);
            let matrix = semantic.chain(names).find_map(|name| self.matrix(name, aspect))?;
            let corner = matrix[..rows.into()].iter().flat_map(|row| &row[..columns.into()]);
            Some((leaf.path.clone(), corner.copied().map(Number::Float).collect()))
        });
        let matrices: Vec<(_, Vec<_>)> = matrices.collect();
        matrices.iter().try_for_each(|(path, numbers)| instance.set_numbers(path, numbers))
    }

    fn matrix(&self, name: &str, aspect: f32) -> Option<Matrix> {
        let matrix = MatrixName::parse(name)?.of(self.view(), self.projection(aspect));
        Some(if self.row_vectors { transpose(matrix) } else { matrix })
    }

    pub(crate) fn view(&self) -> Transform {
        let back = vector::unit(vector::sub(self.eye, self.target)).unwrap_or([0.0, 0.0, 1.0]);
        let right = vector::unit(vector::cross([0.0, 1.0, 0.0], back)).unwrap_or([1.0, 0.0, 0.0]);
        let axes = [right, vector::cross(back, right), back];
        let row = |[x, y, z]: Vector, w| [x, y, z, w];
        let [x, y, z] = axes.map(|axis| row(axis, -vector::dot(axis, self.eye)));
        let [right, up, back] = axes.map(|axis| row(axis, 0.0));
        Transform {
            forward: [x, y, z, IDENTITY[3]],
            backward: transpose([right, up, back, row(self.eye, 1.0)]),
        }
    }

    pub(crate) fn projection(&self, aspect: f32) -> Transform {
        let zoom = (1.0 / (f64::from(self.field_of_view).to_radians() / 2.0).tan()) as f32;
        let (x, y) = (zoom / aspect.max(1.0), zoom * aspect.min(1.0));
        let z = (self.far + self.near) / (self.near - self.far);
        let w = 2.0 * self.near * (self.far / (self.near - self.far));
        Transform {
            forward: [
                [x, 0.0, 0.0, 0.0],
                [0.0, y, 0.0, 0.0],
                [0.0, 0.0, z, w],
                [0.0, 0.0, -1.0, 0.0],
            ],
            backward: [
                [1.0 / x, 0.0, 0.0, 0.0],
                [0.0, 1.0 / y, 0.0, 0.0],
                [0.0, 0.0, 0.0, -1.0],
                [0.0, 0.0, 1.0 / w, z / w],
            ],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draw::matrix::multiply;

    fn matrix(name: &str) -> Option<Matrix> {
        Camera::framing(&Mesh::torus()).matrix(name, 1.5)
    }

    #[test]
    fn spellings_of_one_matrix_agree() {
        let spellings: [&[&str]; 4] = [
            &[
                "modelViewProj",
                "MVP",
                "WvpXf",
                "WORLDVIEWPROJECTION",
                "g_mvp",
                "g_mWorldViewProjection",
                "gl_ModelViewProjectionMatrix",
            ],
            &["modelView", "worldView", "glstate.matrix.modelview[0]", "viewMatrix", "uMVMatrix"],
            &[
                "modelViewIT",
                "normalMatrix",
                "WorldViewInverseTranspose",
                "state.matrix.modelview.invtrans",
            ],
            &["model", "modelToWorld", "world", "WorldITXf"],
        ];
        for names in spellings {
            assert!(matrix(names[0]).is_some());
            names.iter().for_each(|name| assert_eq!(matrix(name), matrix(names[0]), "{name}"));
        }
        for name in [
            "m",
            "transform",
            "textureMatrix",
            "lightViewProj",
            "matrix",
            "tint",
            "itp_modelview",
            "tWVP",
            "p_modelview",
        ] {
            assert_eq!(matrix(name), None, "{name}");
        }
    }

    #[test]
    fn inverses_undo_their_matrices() {
        for name in ["view", "projection", "modelViewProj"] {
            let product =
                multiply(matrix(name).unwrap(), matrix(&format!("{name}Inverse")).unwrap());
            for (found, expected) in product.as_flattened().iter().zip(IDENTITY.as_flattened()) {
                assert!((found - expected).abs() < 1e-4, "{name}: {product:?}");
            }
        }
    }

    #[test]
    fn the_whole_mesh_is_in_view_at_any_aspect() {
        let cube = Mesh::cube();
        for aspect in [0.3, 1.0, 4.0] {
            let rows = Camera::framing(&cube).matrix("mvp", aspect).unwrap();
            for vertex in cube.vertices() {
                let [x, y, z, w] =
                    rows.map(|[x, y, z, w]| vector::dot([x, y, z], vertex.position) + w);
                assert!(x.abs() < w && y.abs() < w && z.abs() < w);
            }
        }
    }
}
