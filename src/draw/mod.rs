//! Quads and meshes: the linker, the rasteriser and the output states.
//!
//! A [`Scene`] comes in: a fragment program, and perhaps a vertex program and a mesh. Pictures go
//! out. The rules are OpenGL's. Window y grows upwards, so a picture's top row has the highest y.
//!
//! Threads take bands of rows, and each band sees its triangles in the mesh's order, so the bits do
//! not depend on the number of threads. A program that prints or asserts gets one thread.

// Only hosts have output states and several passes.
#![cfg_attr(not(feature = "hosts"), allow(dead_code))]

mod band;
mod blank;
mod camera;
mod clip;
mod corners;
mod facing;
mod fragments;
pub(crate) mod link;
pub(crate) mod matrix;
mod matrix_names;
mod merge;
mod mesh;
mod passes;
mod pipeline;
mod probe;
pub(crate) mod quad;
mod renderer;
mod settings;
pub(crate) mod signals;
pub(crate) mod states;
mod targets;
mod triangle;
pub(crate) mod vector;
mod vertices;

pub use camera::Camera;
pub(crate) use corners::Corners;
pub use facing::{ClipOrigin, Cull, FrontFace, oriented_area, signed_area};
pub(crate) use link::LinkRules;
pub use mesh::{Mesh, Vertex};
pub use renderer::{Renderer, Scene};
pub use settings::{Attachment, RenderSettings};
#[cfg(feature = "hosts")]
pub(crate) use {
    matrix_names::MatrixName,
    passes::{Passes, replay},
    pipeline::MeshPass,
};
