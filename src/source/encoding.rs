//! Turns the bytes of a file, as any editor saved them, into text.

use std::borrow::Cow;

use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes a text file: UTF-8 or UTF-16 with or without a byte-order mark, Shift-JIS, or Latin-1.
///
/// Every line of the result ends in `\n` alone, and a final Ctrl-Z or NUL is dropped.
///
/// ```
/// assert_eq!(cgvm::decode_text(b"// caf\xe9\r\nfloat x;\x1a"), "// café\nfloat x;");
/// ```
pub fn decode_text(bytes: &[u8]) -> String {
    let (encoding, mark_length) = detect(bytes);
    let mut body = &bytes[mark_length..];
    if (encoding == UTF_16LE || encoding == UTF_16BE) && body.len() % 2 == 1 {
        body = body.strip_suffix(b"\x1a").or(body.strip_suffix(b"\0")).unwrap_or(body);
    }
    normalise(&encoding.decode_without_bom_handling(body).0).into_owned()
}

/// The bytes of a file whose text is `before`, with the lines that differ in `after` replaced. The
/// other bytes, the line ends and the encoding stay. `None` if the file has another text.
pub(crate) fn revise_lines(bytes: &[u8], before: &str, after: &str) -> Option<Vec<u8>> {
    let (encoding, mark_length) = detect(bytes);
    let encode = |text: &str| match encoding {
        _ if encoding == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ if encoding == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => encoding.encode(text).0.into_owned(),
    };
    let ends: [Vec<u8>; 3] = ["\r\n", "\r", "\n"].map(encode);
    let (mut revised, mut rest) = (bytes[..mark_length].to_vec(), &bytes[mark_length..]);
    for (old, new) in before.split('\n').zip(after.split('\n')) {
        let end_at = |at: usize| ends.iter().find(|end| rest[at..].starts_with(end));
        let found =
            (0..rest.len()).step_by(ends[2].len()).find_map(|at| Some((at, end_at(at)?.len())));
        // After the last line there may be an end mark.
        let (length, end) = found.unwrap_or_else(|| (encode(old).len().min(rest.len()), 0));
        revised.extend(if old == new { rest[..length].to_vec() } else { encode(new) });
        revised.extend(&rest[length..length + end]);
        rest = &rest[length + end..];
    }
    revised.extend(rest);
    (decode_text(bytes) == before && decode_text(&revised) == after).then_some(revised)
}

/// Gives text that is already UTF-8 the form that [`decode_text`] promises.
pub(super) fn normalise(text: &str) -> Cow<'_, str> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let content = text.trim_end_matches(['\0', '\x1a', '\r', '\n']).len();
    let text =
        &text[..text[content..].find(['\0', '\x1a']).map_or(text.len(), |end| content + end)];
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text.into()
    }
}

/// The encoding of text that starts with `bytes`, and the length of its byte-order mark.
pub(super) fn detect(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0))
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    if let Some(encoding) = unmarked_utf16(bytes) {
        encoding
    } else if std::str::from_utf8(bytes).err().is_none_or(|error| error.error_len().is_none()) {
        UTF_8
    } else if looks_japanese(bytes) {
        SHIFT_JIS
    } else {
        WINDOWS_1252
    }
}

/// Mostly-ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(512).filter(|pair| pair != &[0, 0]);
    let mostly = |zero: usize| {
        pairs().count() > 1 && pairs().filter(|pair| pair[zero] == 0).count() * 2 > pairs().count()
    };
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|&(zero, _)| mostly(zero))
        .map(|(_, encoding)| encoding)
}

/// Telling the two apart matters, because a Shift-JIS character may end in a backslash that would join lines.
/// Latin-1 can be valid Shift-JIS by chance, but then its accents stand alone and are no kana.
fn looks_japanese(bytes: &[u8]) -> bool {
    let Some(text) = SHIFT_JIS.decode_without_bom_handling_and_without_replacement(bytes) else {
        return false;
    };
    let is_kana = |c: char| ('\u{3000}'..='\u{30ff}').contains(&c);
    let is_kanji = |c: char| ('\u{4e00}'..='\u{9fff}').contains(&c);
    let stands_apart =
        |(c, next): (char, char)| is_kanji(c) && (is_kanji(next) || next == '\n' || next == '\r');
    text.chars().any(is_kana) || text.chars().zip(text.chars().skip(1)).any(stands_apart)
}

#[cfg(test)]
mod tests {
    use super::decode_text;

    #[test]
    fn utf16_decodes_with_and_without_a_mark() {
        for text in ["\u{feff}x = 1; // é\r\n", "x = 1; // é\r\n"] {
            for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
                let bytes: Vec<u8> = text.encode_utf16().flat_map(to_bytes).collect();
                assert_eq!(decode_text(&bytes), "x = 1; // é\n");
            }
        }
    }

    #[test]
    fn a_shift_jis_character_that_ends_in_a_backslash_stays_one_character() {
        assert_eq!(decode_text(b"// \x8b\x40\x94\x5c\nx"), "// 機能\nx");
        assert_eq!(decode_text(b"// \x95\x5c\r\nx"), "// 表\nx");
    }

    #[test]
    fn latin1_that_is_also_valid_shift_jis_stays_latin1() {
        assert_eq!(decode_text(b"// r\xe9sum\xe9s \xa9\n"), "// résumés ©\n");
    }

    #[test]
    fn line_ends_and_end_marks_are_normalised() {
        assert_eq!(decode_text(b"\xef\xbb\xbfa\rb\r\nc\n\x1a\r\n"), "a\nb\nc\n");
        assert_eq!(decode_text(b"a\0\0\0\0"), "a");
        assert_eq!(decode_text(b""), "");
    }
}
