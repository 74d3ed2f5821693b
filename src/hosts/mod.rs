//! What an engine puts around a shader: its files, its names for uniforms and its passes.
//!
//! A host's own files come in, and pictures go out. Each host draws through `draw`.

pub(crate) mod libretro;
