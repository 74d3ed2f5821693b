//! What the language server and the debug adapter share.
//!
//! Both protocols carry JSON behind a `Content-Length` header, count columns in UTF-16, and are set
//! up by JSON that stands for a command's flags. No message, however malformed, ends the reading.

mod flags;
mod frames;

use std::path::{Component, Path, PathBuf};

pub use self::flags::{flags_of, parse_flags};
pub use self::frames::{Inbox, listen, send};

/// The absolute form of a path, without `.` and `..`. Links are kept, as an editor keeps them.
pub fn normal_path(path: impl AsRef<Path>) -> PathBuf {
    let (path, mut normal) = (path.as_ref(), PathBuf::new());
    for component in std::path::absolute(path).unwrap_or_else(|_| path.into()).components() {
        match component {
            Component::ParentDir => _ = normal.pop(),
            other => normal.push(other),
        }
    }
    normal
}

/// How many UTF-16 units of a line lie before a column that counts characters from 1.
pub fn utf16_offset(line: &str, column: u32) -> usize {
    line.chars().take(column.saturating_sub(1) as usize).map(char::len_utf16).sum()
}
