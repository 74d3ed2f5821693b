//! Converts between the client's URIs and the names that files are compiled under.

use crate::protocol::normal_path;

/// The absolute path of a `file:` URI. Any other, such as that of an unsaved text, is its own name.
pub fn to_name(uri: &str) -> String {
    let Some(rest) = uri.strip_prefix("file:") else { return uri.to_owned() };
    let rest = rest.strip_prefix("//localhost").unwrap_or(rest);
    let rest = rest.strip_prefix("//").filter(|path| path.starts_with('/')).unwrap_or(rest);
    let mut pieces = rest.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece[2..].bytes())),
            None => bytes.extend([b'%'].into_iter().chain(piece.bytes())),
        }
    }
    let path = String::from_utf8_lossy(&bytes);
    let has_drive = cfg!(windows) && path.as_bytes().get(2) == Some(&b':');
    normal_path(&path[usize::from(has_drive)..]).to_string_lossy().into_owned()
}

/// The `file:` URI of an absolute path.
pub fn of_path(path: &str) -> String {
    let mut uri = String::from(if path.starts_with('/') { "file://" } else { "file:///" });
    for byte in path.replace(std::path::MAIN_SEPARATOR, "/").bytes() {
        match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            true => uri.push(byte.into()),
            false => uri += &format!("%{byte:02X}"),
        }
    }
    uri
}

#[cfg(unix)]
#[test]
fn a_path_survives_the_round_trip() {
    assert_eq!(of_path("/a b/é%#.cg"), "file:///a%20b/%C3%A9%25%23.cg");
    assert_eq!(to_name(&of_path("/a b/é%#.cg")), "/a b/é%#.cg");
    assert_eq!(to_name("file://localhost/a/../50%/é.cg"), "/50%/é.cg");
    assert_eq!(to_name("untitled:Untitled-1"), "untitled:Untitled-1");
}
