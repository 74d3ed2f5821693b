//! Each profile's number formats, capabilities and semantics.

mod format;

pub use format::Format;
