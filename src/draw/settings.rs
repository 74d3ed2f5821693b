//! The fixed state of a draw.

use std::fmt;
use std::str::FromStr;

use super::facing::{ClipOrigin, Cull, FrontFace};
use crate::error::Error;
use crate::profile::Semantic;
use crate::texture::PixelFormat;

/// The most words in all the pictures of one draw together.
const MAX_OUTPUT_WORDS: usize = 1 << 28;

/// What a picture shows. Where nothing was drawn it is transparent black.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Attachment {
    /// The fragment program's `COLOR` output of this index.
    Color(u32),
    /// The depth buffer as opaque grey, from 0 at the near plane to 1 at the far one.
    Depth,
}

impl fmt::Display for Attachment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Color(index) => write!(f, "COLOR{index}"),
            Self::Depth => f.write_str("DEPTH"),
        }
    }
}

/// Reads a semantic, such as `COLOR1`, `SV_Target1` or `DEPTH`.
impl FromStr for Attachment {
    type Err = Error;

    fn from_str(written: &str) -> Result<Self, Error> {
        match Semantic::new(written) {
            semantic if semantic.name == "COLOR" => Ok(Self::Color(semantic.index)),
            semantic if semantic.is("DEPTH", 0) => Ok(Self::Depth),
            _ => Err(Error::Input(format!("`{written}` is neither COLOR with an index nor DEPTH"))),
        }
    }
}

/// The size of the picture, and the rules by which polygons reach it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RenderSettings {
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// The winding that counts as the front.
    pub front_face: FrontFace,
    /// Which way up clip space is.
    pub clip_origin: ClipOrigin,
    /// The side that is not drawn.
    pub cull: Cull,
    /// The pictures to make. The formats are [`Rgba8`](PixelFormat::Rgba8), which clamps, and
    /// [`Float`](PixelFormat::Float).
    pub outputs: Vec<(Attachment, PixelFormat)>,
}

impl RenderSettings {
    /// OpenGL's defaults: counter-clockwise is the front, y is up, and nothing is culled.
    /// The one output is `COLOR0` in bytes.
    pub fn new(width: u32, height: u32) -> Self {
        Self {
            width,
            height,
            front_face: FrontFace::default(),
            clip_origin: ClipOrigin::default(),
            cull: Cull::default(),
            outputs: vec![(Attachment::Color(0), PixelFormat::Rgba8)],
        }
    }

    pub(crate) fn check_size(&self) -> Result<(), Error> {
        let RenderSettings { width, height, outputs, .. } = self;
        let mut words = PixelFormat::Rgba8.measure([*width, *height], 1)?;
        for &(attachment, format) in outputs {
            words += format.measure([*width, *height], 1)?;
            if format == PixelFormat::Integer {
                return Err(Error::Input(format!(
                    "{attachment} can be drawn in bytes or floats, not in integers"
                )));
            } else if words > MAX_OUTPUT_WORDS {
                let limit = (4 * MAX_OUTPUT_WORDS) >> 20;
                return Err(Error::Input(format!(
                    "the pictures together pass the limit of {limit} MiB"
                )));
            }
        }
        Ok(())
    }
}
