//! Quads and meshes: the linker, the rasteriser and the depth test.
//!
//! A [`Scene`] comes in: a fragment program, and perhaps a vertex program and a mesh. Pictures go
//! out. The rules are OpenGL's. Window y grows upwards, so a picture's top row has the highest y.
//!
//! Threads take bands of rows, and each band sees its triangles in the mesh's order, so the bits do
//! not depend on the number of threads. A program that prints or asserts gets one thread.

mod band;
mod camera;
mod clip;
mod corners;
mod facing;
mod fragments;
pub(crate) mod link;
mod mesh;
mod pipeline;
mod probe;
pub(crate) mod quad;
mod renderer;
mod settings;
pub(crate) mod signals;
mod triangle;
mod vector;
mod vertices;

pub use camera::Camera;
pub(crate) use corners::Corners;
pub use facing::{ClipOrigin, Cull, FrontFace, oriented_area, signed_area};
pub(crate) use link::LinkRules;
pub use mesh::{Mesh, Vertex};
pub use renderer::{Renderer, Scene};
pub use settings::{Attachment, RenderSettings};
