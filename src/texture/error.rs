//! What can be wrong with an image or a texture.

use std::path::PathBuf;

use super::image::{MAX_PIXELS, MAX_SIDE};

/// Why an image or a texture cannot be made.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum TextureError {
    /// A file is missing, damaged or of an unknown format.
    #[error("cannot read the image {}: {cause}", path.display())]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// A size is zero or past the limits.
    #[error(
        "a picture cannot be {width}x{height}: each side must be 1 to {MAX_SIDE}, \
         with at most {MAX_PIXELS} pixels in all"
    )]
    #[non_exhaustive]
    Size {
        /// The width asked for.
        width: u64,
        /// The height asked for, of all layers together.
        height: u64,
    },
    /// Pixels, layers or levels do not fit together.
    #[error("{0}")]
    Mismatch(String),
    /// A sampler state has an unknown name or value.
    #[error("{0}")]
    State(String),
}
