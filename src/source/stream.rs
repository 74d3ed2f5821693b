//! Decodes text that is too long to hold at once.

use std::io::{self, BufRead, Read};

use encoding_rs::Decoder;

use super::encoding::detect;

const CHUNK_BYTES: usize = 64 << 10;

/// Reads any encoding that [`decode_text`](crate::decode_text) does, judged by the first bytes, as UTF-8.
/// Every line ends in `\n` alone, the last one too.
///
/// ```
/// let utf16 = b"\xff\xfea\0\r\0\n\0b\0";
/// assert_eq!(std::io::read_to_string(cgvm::TextReader::new(&utf16[..]))?, "a\nb\n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct TextReader<R> {
    source: R,
    decoder: Option<Decoder>,
    text: String,
    consumed: usize,
    /// The last character before line ends were changed.
    last: char,
    has_ended: bool,
}

impl<R: Read> TextReader<R> {
    /// A reader of the text in `source`, which need not be buffered.
    pub fn new(source: R) -> Self {
        Self {
            source,
            decoder: None,
            text: String::new(),
            consumed: 0,
            last: '\n',
            has_ended: false,
        }
    }

    fn decode_chunk(&mut self) -> io::Result<()> {
        let mut bytes = Vec::with_capacity(CHUNK_BYTES);
        self.has_ended =
            self.source.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut bytes)? < CHUNK_BYTES;
        let decoder =
            self.decoder.get_or_insert_with(|| detect(&bytes).0.new_decoder_with_bom_removal());
        let mut text =
            String::with_capacity(decoder.max_utf8_buffer_length(bytes.len()).unwrap_or_default());
        // The capacity is enough for all of the bytes, and a malformed sequence becomes U+FFFD.
        let _ = decoder.decode_to_string(&bytes, &mut text, self.has_ended);
        if self.has_ended {
            text.truncate(text.trim_end_matches(['\0', '\x1a', '\u{fffd}']).len());
            if !matches!(text.chars().next_back().unwrap_or(self.last), '\r' | '\n') {
                text.push('\n');
            }
        }
        self.consumed = usize::from(self.last == '\r' && text.starts_with('\n'));
        self.last = text.chars().next_back().unwrap_or(self.last);
        self.text =
            if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text };
        Ok(())
    }
}

impl<R: Read> BufRead for TextReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.text.len() && !self.has_ended {
            self.decode_chunk()?;
        }
        Ok(&self.text.as_bytes()[self.consumed..])
    }

    fn consume(&mut self, amount: usize) {
        self.consumed = self.text.len().min(self.consumed + amount);
    }
}

impl<R: Read> Read for TextReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

#[cfg(test)]
mod tests {
    use super::{CHUNK_BYTES, TextReader};

    #[test]
    fn a_character_or_a_line_end_may_straddle_two_chunks() {
        let start = "a".repeat(CHUNK_BYTES - 1);
        for (rest, expected) in [("\r\nb\x1a", "\nb\n"), ("é\r", "é\n"), ("b", "b\n")] {
            let text = std::io::read_to_string(TextReader::new((start.clone() + rest).as_bytes()))
                .unwrap();
            assert_eq!(&text[start.len()..], expected);
        }
    }
}
