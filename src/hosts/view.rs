//! The scene that every host is given: a mesh at the origin, a camera and one light, in the host's
//! own axes.

use crate::draw::matrix::{IDENTITY, Matrix, Transform, apply, transpose, widen};
use crate::draw::vector::{self, Vector};
use crate::draw::{Camera, Mesh, Vertex};

/// From the middle of the mesh to the light, in radii: above the camera and to its left.
const TO_LIGHT: Vector = [-1.2, 2.4, 2.8];

/// How a host's world lies. A mesh is turned into it, so that each host shows the same side.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Axes {
    /// Right-handed with y up, as in a mesh's file.
    #[default]
    YUp,
    /// Right-handed with z up and y away from the camera.
    ZUp,
    /// Left-handed with y up and z away from the camera.
    LeftHanded,
}

impl Axes {
    /// From a mesh's coordinates to the host's.
    pub fn transform(self) -> Transform {
        let [x, y, z, w] = IDENTITY;
        let forward = match self {
            Self::YUp => IDENTITY,
            Self::ZUp => [x, [0.0, 0.0, -1.0, 0.0], y, w],
            Self::LeftHanded => [x, y, z.map(|it| 0.0 - it), w],
        };
        Transform { forward, backward: transpose(forward) }
    }
}

/// What differs between hosts besides their names for things.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Conventions {
    pub axes: Axes,
    /// Whether texture coordinates start at the top of a picture, as in Direct3D.
    pub starts_at_top: bool,
    pub full_screen: Option<FullScreen>,
    /// Whether the program chooses the side on which it multiplies by a matrix.
    pub allows_row_vectors: bool,
    /// Whether a pass may leave a stage to fixed function, and the application places the camera.
    pub is_effect: bool,
    pub is_opaque: bool,
    /// Whether a mesh is drawn on a screen, which shows no alpha and has a scene behind the mesh.
    pub has_screen: bool,
    /// Whether there is no host, so that a picture holds just what the program computes.
    pub is_bare: bool,
}

/// How a host draws a filter over a whole picture: on a square, with a camera that sees just that.
#[derive(Clone, Copy, Debug)]
pub(super) struct FullScreen {
    /// Where the square starts on both axes. It ends at 1.
    pub start: f32,
    /// The texture that is the picture, which does not repeat.
    pub picture: &'static str,
}

impl Conventions {
    /// The mesh as this host would have loaded it.
    pub fn import(&self, mesh: Mesh) -> Mesh {
        if self.axes == Axes::YUp && !self.starts_at_top {
            return mesh;
        }
        let turn = |it| narrow(apply(self.axes.transform().forward, widen(it, 0.0)));
        mesh.map(|vertex| {
            let [u, v] = vertex.texcoord;
            let texcoord = [u, if self.starts_at_top { 1.0 - v } else { v }];
            Vertex {
                position: turn(vertex.position),
                normal: turn(vertex.normal),
                texcoord,
                ..vertex
            }
        })
    }
}

pub(super) fn narrow([x, y, z, _]: [f32; 4]) -> Vector {
    [x, y, z]
}

/// What a camera or a light sees.
#[derive(Clone, Copy, Debug)]
pub(super) struct View {
    /// From the host's world to OpenGL's eye space, which looks along -z.
    pub view: Transform,
    pub projection: Transform,
    pub near: f32,
    pub far: f32,
}

impl View {
    pub fn new(camera: &Camera, aspect: f32, axes: Axes) -> Self {
        let view = axes.transform().inverse().then(camera.view());
        Self { view, projection: camera.projection(aspect), near: camera.near, far: camera.far }
    }

    /// That of the light which goes with a camera from [`Camera::framing`].
    pub fn of_light(framing: &Camera, axes: Axes) -> Self {
        let radius = framing.far / 100.0;
        let mut light = framing.clone();
        light.eye = vector::add(light.target, vector::scale(TO_LIGHT, radius));
        Self::new(&light, 1.0, axes)
    }

    /// An orthographic view of the square from `start` to 1 in the plane z = 0 of a mesh.
    pub fn of_square(start: f32, axes: Axes) -> Self {
        let (middle, half) = ((1.0 + start) / 2.0, (1.0 - start) / 2.0);
        let mut camera = Camera::framing(&Mesh::quad());
        (camera.eye, camera.target) = ([middle, middle, 2.0], [middle, middle, 0.0]);
        // The square is half way between the near and the far plane.
        let scale = |by: f32, [z, w]: [f32; 2]| -> Matrix {
            [[by, 0.0, 0.0, 0.0], [0.0, by, 0.0, 0.0], [0.0, 0.0, z, w], IDENTITY[3]]
        };
        let (forward, backward) = (scale(1.0 / half, [-1.0, -2.0]), scale(half, [-1.0, -2.0]));
        let projection = Transform { forward, backward };
        Self { projection, near: 1.0, far: 3.0, ..Self::new(&camera, 1.0, axes) }
    }

    pub fn to_clip(self) -> Transform {
        self.view.then(self.projection)
    }

    /// Where it is in the world.
    pub fn position(&self) -> [f32; 4] {
        apply(self.view.backward, IDENTITY[3])
    }

    /// The direction in the world that is opposite to the one in which it looks.
    pub fn backwards(&self) -> [f32; 4] {
        apply(self.view.backward, IDENTITY[2])
    }
}
