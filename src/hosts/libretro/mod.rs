//! libretro shader chains.
//!
//! A `.cgp` preset or a lone `.cg` shader comes in, and then one picture a frame; the filtered
//! picture goes out. A texture is exactly as large as its picture, (0, 0) is the top left, and
//! every pass is drawn in full in every frame.

mod chain;
mod feed;
mod frame;
mod parameter;
mod pass;
mod plan;
mod schedule;
mod settings;

pub use chain::Preset;
pub use parameter::PresetParameter;
