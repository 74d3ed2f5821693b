//! The names that bind varying parameters to the pipeline, and which profile knows which.

use super::{Demand, Profile};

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
    /// It has this many indices.
    Bound(u32),
    /// It may be declared, but not used.
    Hidden,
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

/// The semantic in upper case, and what follows it in `TEXCOORD0.CENTROID` or `TEXCOORD0_CENTROID`.
fn without_modifiers(written: &str) -> (String, Vec<String>) {
    let upper = written.to_ascii_uppercase().replace("_CENTROID", ".CENTROID");
    let mut parts = upper.split('.').map(String::from);
    (parts.next().unwrap_or_default(), parts.collect())
}

/// The name, and the index, which is 0 if there is none.
fn split(written: &str) -> (&str, u32) {
    let name = written.trim_end_matches(|c: char| c.is_ascii_digit());
    let digits = &written[name.len()..];
    let index = if digits.is_empty() { 0 } else { digits.parse().unwrap_or(u32::MAX) };
    (name, index)
}

impl Semantic {
    pub(crate) fn new(written: &str) -> Self {
        let (plain, _) = without_modifiers(written);
        let (name, index) = split(&plain);
        if name == "SPECULAR" {
            return Self { name: "COLOR".into(), index: index.saturating_add(1) };
        }
        let synonym = SYNONYMS.iter().find(|(other, _)| *other == name);
        Self { name: synonym.map_or(name, |(_, name)| name).into(), index }
    }

    /// The index as it is written, which for `SPECULAR` is not the canonical one.
    pub(crate) fn written_index(written: &str) -> u32 {
        split(&without_modifiers(written).0).1
    }

    pub(crate) fn is(&self, name: &str, index: u32) -> bool {
        self.name == name && self.index == index
    }
}

impl Profile {
    /// What the profile makes of a semantic as it is written, whatever its index.
    pub(crate) fn binding(self, written: &str, flow: Flow) -> Binding {
        let bindings = &self.row().bindings;
        let (plain, modifiers) = without_modifiers(written);
        if !modifiers.iter().all(|it| bindings.modifiers.split(' ').any(|known| known == it)) {
            return Binding::Unknown;
        }
        let lists = if flow == Flow::In { bindings.inputs } else { bindings.outputs };
        let found = lists.iter().flat_map(|list| list.split(' ')).find_map(|word| {
            let (name, count) = split(word.trim_start_matches('-'));
            let count = if name == "*" { u32::MAX } else { count.max(1) };
            let binding =
                if word.starts_with('-') { Binding::Hidden } else { Binding::Bound(count) };
            (name == "*" || name == split(&plain).0).then_some(binding)
        });
        found.unwrap_or(Binding::Unknown)
    }

    pub(crate) fn demand(self) -> Demand {
        self.row().bindings.demand
    }

    pub(crate) fn checks_inherited_semantics(self) -> bool {
        self.row().bindings.checks_inherited
    }

    pub(crate) fn shares_outputs(self) -> bool {
        self.row().bindings.shares_outputs
    }

    pub(crate) fn texture_units(self) -> u32 {
        self.row().bindings.texture_units
    }
}

impl std::fmt::Display for Semantic {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}{}", self.name, self.index)
    }
}
