//! libretro shader chains.
//!
//! A `.cgp` preset or a lone `.cg` shader comes in, and then one picture a frame; the filtered
//! picture goes out. A texture is exactly as large as its picture unless the host asks for
//! RetroArch's padding, (0, 0) is the top left, and every pass is drawn in full in every frame.

#[cfg(feature = "glsl")]
mod bindings;
mod chain;
mod entry;
#[cfg(feature = "glsl")]
mod export;
mod feed;
mod files;
mod frame;
mod ignored;
mod padding;
mod parameter;
mod pass;
mod plan;
mod relocate;
mod report;
mod schedule;
mod settings;

pub use chain::Preset;
#[cfg(feature = "glsl")]
pub use export::PresetFormat;
pub use parameter::PresetParameter;
