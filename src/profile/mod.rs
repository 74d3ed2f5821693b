//! Each profile's number formats, capabilities and semantics.

mod format;

pub use format::Format;

/// Something that only some profiles can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Capability {
    /// A loop whose number of rounds is not known when compiling.
    Loops,
}
