//! What an engine puts around a shader: its files, its names for uniforms and its passes.
//!
//! A host's own files come in, and pictures go out. `libretro` chains filters. Each other host is a
//! reader that yields a `Material`, the one description of passes, which a `Preview` draws without
//! knowing whose it is. Messages always point into the user's own file.

#[cfg(feature = "hosts")]
mod bare;
#[cfg(feature = "hosts")]
mod cgfx;
pub(crate) mod libretro;
#[cfg(feature = "hosts")]
mod material;
#[cfg(feature = "hosts")]
mod panda3d;
#[cfg(all(feature = "hosts", feature = "glsl"))]
mod panda3d_glsl;
#[cfg(feature = "hosts")]
mod preview;
#[cfg(feature = "hosts")]
mod program;
#[cfg(feature = "hosts")]
mod read;
#[cfg(feature = "hosts")]
mod request;
#[cfg(feature = "hosts")]
mod shadertoy;
#[cfg(feature = "hosts")]
mod stand_in;
#[cfg(feature = "hosts")]
mod state_words;
#[cfg(feature = "hosts")]
mod supply;
#[cfg(all(feature = "hosts", feature = "glsl"))]
mod translation;
#[cfg(feature = "hosts")]
mod unity;
#[cfg(feature = "hosts")]
mod view;

#[cfg(feature = "hosts")]
pub use {
    material::{Material, MaterialPass},
    preview::{Preview, Setup},
    request::Selection,
};
