//! The names that bind varying parameters to the pipeline, and which profile knows which.

use super::{Profile, Stage};

/// A semantic in its one canonical spelling: `col`, `COLOR` and `SV_Target0` are all `COLOR` 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Semantic {
    /// In upper case, without the index.
    pub name: String,
    pub index: u32,
}

/// Which way a varying parameter goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flow {
    In,
    Out,
}

/// What a profile makes of a semantic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binding {
    Bound,
    /// It may be declared, but not used.
    Hidden,
    /// The name is known, with fewer indices: this many.
    OutOfRange(u32),
    Unknown,
}

const SYNONYMS: &[(&str, &str)] = &[
    ("HPOS", "POSITION"),
    ("SV_POSITION", "POSITION"),
    ("COL", "COLOR"),
    ("DIFFUSE", "COLOR"),
    ("SV_TARGET", "COLOR"),
    ("TEX", "TEXCOORD"),
    ("FOGC", "FOG"),
    ("FOGCOORD", "FOG"),
    ("PSIZ", "PSIZE"),
    ("DEPR", "DEPTH"),
    ("SV_DEPTH", "DEPTH"),
    ("VPOS", "WPOS"),
    ("VFACE", "FACE"),
    ("SV_ISFRONTFACE", "FACE"),
    ("SV_VERTEXID", "VERTEXID"),
    ("SV_INSTANCEID", "INSTANCEID"),
];

/// The name in upper case, and the index, which is 0 if there is none.
fn split(written: &str) -> (String, u32) {
    let name = written.trim_end_matches(|c: char| c.is_ascii_digit());
    let digits = &written[name.len()..];
    let index = if digits.is_empty() { 0 } else { digits.parse().unwrap_or(u32::MAX) };
    (name.to_ascii_uppercase(), index)
}

impl Semantic {
    pub(crate) fn new(written: &str) -> Self {
        let (name, index) = split(written.split('.').next().unwrap_or(written));
        if name == "SPECULAR" {
            return Self { name: "COLOR".into(), index: index.saturating_add(1) };
        }
        let synonym = SYNONYMS.iter().find(|(other, _)| *other == name);
        Self { name: synonym.map_or(name, |(_, name)| (*name).into()), index }
    }

    pub(crate) fn is(&self, name: &str, index: u32) -> bool {
        self.name == name && self.index == index
    }
}

impl std::fmt::Display for Semantic {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}{}", self.name, self.index)
    }
}
