//! The conventional names by which uniforms ask for a camera's matrices.

use super::matrix::{Matrix, Transform, transpose};

/// The spellings of the parts of a name, with each longer one before its prefixes.
const WORDS: [(&str, &str); 25] = [
    ("modeltoworld", "m"),
    ("glstate", ""),
    ("state", ""),
    ("matrix", ""),
    ("mat", ""),
    ("xform", ""),
    ("xf", ""),
    ("projection", "p"),
    ("proj", "p"),
    ("model", "m"),
    ("world", "m"),
    ("view", "v"),
    ("invtrans", "it"),
    ("inverse", "i"),
    ("inv", "i"),
    ("transpose", "t"),
    ("trans", "t"),
    ("normal", "mvit"),
    ("0", ""),
    ("m", "m"),
    ("w", "m"),
    ("v", "v"),
    ("p", "p"),
    ("i", "i"),
    ("t", "t"),
];

/// One of a camera's matrices. The model matrix is the identity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct MatrixName {
    has_view: bool,
    has_projection: bool,
    is_inverted: bool,
    is_transposed: bool,
}

impl MatrixName {
    /// Reads a name such as `modelViewProj`, `WvpXf` or `g_mWorldViewIT`.
    pub fn parse(name: &str) -> Option<Self> {
        let squeezed: String = name.chars().filter(char::is_ascii_alphanumeric).collect();
        let squeezed = squeezed.to_ascii_lowercase();
        // One letter could be any matrix.
        let prefixes = ["", "gl", "g", "u", "gm", "m"].into_iter().filter(|_| squeezed.len() > 1);
        prefixes
            .filter_map(|prefix| split(squeezed.strip_prefix(prefix)?))
            .find_map(|it| Self::of_parts(&it))
    }

    fn of_parts(parts: &[(&str, &str)]) -> Option<Self> {
        let letters: String = parts.iter().map(|part| part.1).collect();
        let chain: String = letters.chars().filter(|letter| "mvp".contains(*letter)).collect();
        let stages = || parts.iter().filter(|part| part.1.contains(['m', 'v', 'p']));
        // Stray initials around words are some engine's prefix, as in `tWorld` or `p_modelview`.
        let is_mixed = stages().any(|it| it.0.len() == 1) && stages().any(|it| it.0.len() > 1);
        let is_known = match chain.as_str() {
            "m" | "v" | "mv" | "p" | "vp" | "mvp" => true,
            "pv" | "pvm" | "pmv" => !is_mixed,
            _ => false,
        };
        (is_known && parts[0].0 != "t").then(|| Self {
            has_view: chain.contains('v'),
            has_projection: chain.contains('p'),
            is_inverted: letters.contains('i'),
            is_transposed: letters.contains('t'),
        })
    }

    pub fn of(self, view: Transform, projection: Transform) -> Matrix {
        let stages = [(self.has_view, view), (self.has_projection, projection)];
        let stages = stages.into_iter().filter_map(|(is_named, stage)| is_named.then_some(stage));
        let whole = stages.fold(Transform::IDENTITY, Transform::then);
        let matrix = if self.is_inverted { whole.backward } else { whole.forward };
        if self.is_transposed { transpose(matrix) } else { matrix }
    }
}

/// The rows of [`WORDS`] that spell a name, if it is made of them.
fn split(mut rest: &str) -> Option<Vec<(&'static str, &'static str)>> {
    let mut parts = Vec::new();
    while !rest.is_empty() {
        let part = WORDS.into_iter().find(|(word, _)| rest.starts_with(word))?;
        rest = &rest[part.0.len()..];
        parts.push(part);
    }
    Some(parts)
}
