//! The flags that several commands share, and the readers of their values.

pub mod files;
pub mod flags;
pub mod scene;
pub mod textures;
