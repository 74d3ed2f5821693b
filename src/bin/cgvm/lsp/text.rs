//! Converts between the client's positions and the library's.
//!
//! The client counts lines from 0 and UTF-16 units from 0. The library counts lines and characters
//! from 1, and not a byte-order mark. All text here has `\n` alone at the end of its lines.

use cgvm::Location;
use serde_json::{Value, json};

use super::{Refusal, invalid};
use crate::protocol::utf16_offset;

const MARK: char = '\u{feff}';

pub fn normalise(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn line_start(text: &str, line: usize) -> usize {
    text.split_inclusive('\n').take(line).map(str::len).sum()
}

/// The byte at a position. One past the end of its line or of the text means that end.
pub fn offset(text: &str, position: &Value) -> Result<usize, Refusal> {
    let (line, mut units) = (position["line"].as_u64().zip(position["character"].as_u64()))
        .ok_or_else(|| invalid("a position needs a `line` and a `character`"))?;
    let start = line_start(text, line as usize);
    let is_before = |c: &char| {
        let left = units.checked_sub(c.len_utf16() as u64).filter(|_| *c != '\n');
        left.inspect(|&left| units = left).is_some()
    };
    Ok(start + text[start..].chars().take_while(is_before).map(char::len_utf8).sum::<usize>())
}

/// The line and the column that the library has for a position.
pub fn place(text: &str, position: &Value) -> Result<(u32, u32), Refusal> {
    let before = &text[..offset(text, position)?];
    let line = before.strip_prefix(MARK).unwrap_or(before).rsplit('\n').next().unwrap_or_default();
    Ok((before.matches('\n').count() as u32 + 1, line.chars().count() as u32 + 1))
}

/// The range of some bytes.
pub fn range_of_bytes(text: &str, bytes: std::ops::Range<usize>) -> Value {
    let position = |at: usize| {
        let line = text[..at].rsplit('\n').next().unwrap_or_default();
        json!({"line": text[..at].matches('\n').count(), "character": utf16_offset(line, u32::MAX)})
    };
    json!({"start": position(bytes.start), "end": position(bytes.end)})
}

pub fn range(text: &str, location: &Location) -> Value {
    let mark = if text.starts_with(MARK) { MARK.len_utf8() } else { 0 };
    let line = line_start(text, location.line as usize - 1).max(mark);
    let after = |at: usize, count: u32| {
        at + text[at..].chars().take(count as usize).map(char::len_utf8).sum::<usize>()
    };
    let start = after(line, location.column - 1);
    range_of_bytes(text, start..after(start, location.length))
}

/// Whether two ranges touch.
pub fn meets(a: &Value, b: &Value) -> bool {
    let key = |position: &Value| (position["line"].as_u64(), position["character"].as_u64());
    key(&a["start"]) <= key(&b["end"]) && key(&b["start"]) <= key(&a["end"])
}
