//! The flags that several commands share, and the readers of their values.

pub mod expect;
pub mod files;
pub mod flags;
pub mod scene;
pub mod stdin;
pub mod textures;
pub mod watch;
