//! Files, encodings, spans and diagnostics.
//!
//! Bytes and paths come in; text, and messages that point into it, go out. All the text of one compilation
//! lies in one range of offsets, so a [`Span`] is two integers and [`Sources`] finds its file, line and macro.
//! Text is always UTF-8 with `\n` line ends, and nothing here reads a file unless it is handed a path.

mod diagnostic;
mod encoding;
mod include;
mod map;
mod path;
mod report;
mod shared;
mod stack;
mod stream;

pub use diagnostic::Severity;
pub(crate) use diagnostic::{Diagnostic, closest, has_errors};
pub use encoding::decode_text;
pub(crate) use encoding::revise_lines;
pub use include::{FileResolver, Include, IncludeResolver};
pub(crate) use include::{MAX_SOURCE_BYTES, read_text};
pub(crate) use map::{FileId, Location, Sources, Span};
pub(crate) use path::find_path;
pub(crate) use shared::{SharedMap, SharedVec};
pub(crate) use stack::{DEEP_STACK_BYTES, on_deep_stack};
pub use stream::TextReader;
