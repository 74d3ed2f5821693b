//! Takes values from text, for `read`.

use std::io::{self, BufRead};

use super::{Number, Type, Value, parts};
use crate::profile::Profile;
use crate::sema;
use crate::source::decode_text;

/// The longest number or string.
const MAX_WORD_BYTES: usize = 1 << 20;

/// Splits a stream into words: runs of bytes between white space and commas, or text in double
/// quotes, where two quotes stand for one. It reads no further than the word that is asked for.
pub(crate) struct Scanner {
    stream: Box<dyn BufRead + Send>,
    /// The line of the next byte, counting from 1.
    line: u64,
    /// How many commas have passed since the last word on this line, or since its start.
    commas: u32,
    is_at_line_start: bool,
}

fn separates(byte: u8) -> bool {
    byte.is_ascii_whitespace() || matches!(byte, b',' | 0 | 0x1a)
}

impl Scanner {
    pub fn new(stream: Box<dyn BufRead + Send>) -> Self {
        Self { stream, line: 1, commas: 0, is_at_line_start: true }
    }

    /// The next value, or `None` at the end. The error says where the text is wrong.
    pub fn value(&mut self, ty: &sema::Type, profile: Profile) -> Result<Option<Value>, String> {
        self.parts(ty, profile).map_err(|cause| format!("line {} of the input: {cause}", self.line))
    }

    fn parts(&mut self, ty: &sema::Type, profile: Profile) -> Result<Option<Value>, String> {
        let (mut numbers, mut strings, wanted) = (Vec::new(), Vec::new(), parts(ty));
        for (taken, part) in wanted.iter().enumerate() {
            let word = match self.word().map_err(|cause| cause.to_string())? {
                Some(word) => word,
                None if taken == 0 => return Ok(None),
                None => {
                    let count = wanted.len();
                    return Err(format!("it ends after {taken} of the {count} parts of a `{ty}`"));
                }
            };
            match *part {
                Some(scalar) => numbers.push(Number::parse_exactly(&word, scalar, profile)?),
                None => strings.push(word.into()),
            }
        }
        Ok(Some(Value { ty: Type(ty.clone()), numbers, strings }))
    }

    fn peek(&mut self) -> io::Result<Option<u8>> {
        loop {
            match self.stream.fill_buf() {
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                bytes => return Ok(bytes?.first().copied()),
            }
        }
    }

    fn next_if(&mut self, is_wanted: impl Fn(u8) -> bool) -> io::Result<Option<u8>> {
        let byte = self.peek()?.filter(|&byte| is_wanted(byte));
        self.stream.consume(usize::from(byte.is_some()));
        self.line += u64::from(byte == Some(b'\n'));
        Ok(byte)
    }

    fn word(&mut self) -> io::Result<Option<String>> {
        while let Some(byte) = self.next_if(separates)? {
            if matches!(byte, b'\n' | b'\r') {
                (self.commas, self.is_at_line_start) = (0, true);
            }
            self.commas += u32::from(byte == b',');
            // An empty cell is an empty word, or the later values would go to the wrong variables.
            if byte == b',' && (self.commas > 1 || self.is_at_line_start) {
                return Ok(Some(String::new()));
            }
        }
        (self.commas, self.is_at_line_start) = (0, false);
        let (is_quoted, first_line) = (self.next_if(|it| it == b'"')?.is_some(), self.line);
        let mut bytes = Vec::new();
        loop {
            match self.next_if(|byte| is_quoted || !separates(byte))? {
                Some(b'"') if is_quoted && self.next_if(|it| it == b'"')?.is_none() => break,
                Some(byte) if bytes.len() < MAX_WORD_BYTES => bytes.push(byte),
                None if bytes.is_empty() && !is_quoted => return Ok(None),
                None if !is_quoted => break,
                unended => {
                    self.line = first_line;
                    return Err(io::Error::other(match unended {
                        None => "a quote is never closed".to_owned(),
                        _ => format!("a word is longer than {} MiB", MAX_WORD_BYTES >> 20),
                    }));
                }
            }
        }
        let word = String::from_utf8(bytes).unwrap_or_else(|other| decode_text(other.as_bytes()));
        Ok(Some(word.strip_prefix('\u{feff}').map(String::from).unwrap_or(word)))
    }
}
