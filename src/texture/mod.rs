//! Images, mip chains and sampling.
//!
//! Pixels come in from the host or from files. A look-up goes out as SSA, written by [`expand`]
//! for the size, format, filter and wrap of the bound texture, by OpenGL's rules. That SSA depends
//! on the texture's [`Shape`] alone and reads texels only through `Op::Fetch`, so a program needs
//! no recompiling when only the texels change. Coordinate (0, 0) is the start of the first row.

mod address;
mod channels;
mod cube;
#[cfg(feature = "images")]
mod dds;
mod error;
mod expand;
#[cfg(feature = "images")]
mod file;
mod image;
mod mipmap;
mod sampler;
mod states;
mod storage;
mod texel;
mod view;

pub(crate) use self::image::SRGB_TO_LINEAR;
pub use self::image::{Image, PixelFormat};
pub use error::TextureError;
pub(crate) use expand::expand;
pub use sampler::{Comparison, Filter, Sampler, Wrap};
pub(crate) use storage::Shape;
pub use storage::Texture;
