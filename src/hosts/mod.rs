//! What an engine puts around a shader: its files, its names for uniforms and its passes.
//!
//! A host's own files come in, and pictures go out. `libretro` chains filters. Each other host is a
//! reader that yields a `Material`, the one description of passes, which a `Preview` draws without
//! knowing whose it is. Messages always point into the user's own file.

mod bare;
mod cgfx;
pub(crate) mod libretro;
mod material;
mod panda3d;
#[cfg(feature = "glsl")]
mod panda3d_glsl;
mod preview;
mod program;
mod read;
mod request;
mod shadertoy;
mod stand_in;
mod state_words;
mod supply;
#[cfg(feature = "glsl")]
mod translation;
mod unity;
mod view;

pub use {
    material::{Material, MaterialPass},
    preview::{Preview, Setup},
    request::Selection,
};
