//! Chooses one variant of a program: a keyword from each `multi_compile` and `shader_feature`.

use super::shaderlab::Property;
use crate::profile::Stage;

const LIGHT_TYPES: &str = "DIRECTIONAL POINT SPOT POINT_COOKIE DIRECTIONAL_COOKIE";
const SHADOW_TYPES: &str = "_ SHADOWS_DEPTH SHADOWS_SCREEN SHADOWS_CUBE";
const BASE_PASS: &[&str] = &[
    "DIRECTIONAL",
    "LIGHTPROBE_SH",
    "_ SHADOWS_SCREEN",
    "_ VERTEXLIGHT_ON",
    "_ LIGHTMAP_ON",
    "_ DIRLIGHTMAP_COMBINED",
    "_ DYNAMICLIGHTMAP_ON",
    "_ SHADOWS_SHADOWMASK",
    "_ LIGHTMAP_SHADOW_MIXING",
];

/// The sets that `multi_compile_NAME` stands for, each with its keyword for one directional light
/// without shadows first.
const SHORTCUTS: [(&str, &[&str]); 12] = [
    ("fwdbase", BASE_PASS),
    ("fwdbasealpha", BASE_PASS),
    ("fwdbase_fullshadows", BASE_PASS),
    ("fwdadd", &[LIGHT_TYPES]),
    ("fwdadd_fullshadows", &[LIGHT_TYPES, SHADOW_TYPES, "_ SHADOWS_SOFT"]),
    ("lightpass", &[LIGHT_TYPES, SHADOW_TYPES, "_ SHADOWS_SOFT"]),
    ("shadowcaster", &["SHADOWS_DEPTH SHADOWS_CUBE"]),
    ("shadowcollector", &["_ SHADOWS_SPLIT_SPHERES", "_ SHADOWS_SINGLE_CASCADE"]),
    ("prepassfinal", &["LIGHTPROBE_SH", "_ LIGHTMAP_ON", "_ UNITY_HDR_ON"]),
    ("particles", &["_ SOFTPARTICLES_ON"]),
    ("fog", &["_ FOG_LINEAR FOG_EXP FOG_EXP2"]),
    ("instancing", &["_ INSTANCING_ON"]),
];

/// Keywords of which one is defined. One that is all underscores stands for none.
pub(super) struct KeywordSet<'a> {
    pub keywords: Vec<&'a str>,
    /// The only stage that has them.
    stage: Option<Stage>,
}

/// The sets that the words after a `#pragma` declare.
pub(super) fn declared<'a>(pragma: &[&'a str]) -> Vec<KeywordSet<'a>> {
    let [directive, keywords @ ..] = pragma else { return Vec::new() };
    let is_feature = directive.starts_with("shader_feature");
    let stems = ["multi_compile", "shader_feature", "dynamic_branch"];
    let Some(rest) = stems.iter().find_map(|stem| directive.strip_prefix(stem)) else {
        return Vec::new();
    };
    if let Some((_, sets)) = SHORTCUTS.iter().find(|row| rest.strip_prefix('_') == Some(row.0)) {
        let set =
            |text: &&'static str| KeywordSet { keywords: text.split(' ').collect(), stage: None };
        return sets.iter().map(set).collect();
    }
    let stage = [Stage::Vertex, Stage::Fragment].into_iter().find(|it| rest.ends_with(it.name()));
    let is_name = |it: &&str| it.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
    let none = (is_feature && keywords.len() == 1).then_some("_");
    let keywords = none.into_iter().chain(keywords.iter().copied().filter(is_name)).collect();
    vec![KeywordSet { keywords, stage }]
}

impl<'a> KeywordSet<'a> {
    /// The first of `enabled` that is in the set, or else the set's first.
    pub fn choose(&self, enabled: &[String], stage: Stage) -> Option<&'a str> {
        let mut wanted =
            enabled.iter().filter_map(|it| self.keywords.iter().find(|own| *own == it));
        let keyword = wanted.next().or(self.keywords.first())?;
        let is_none = keyword.bytes().all(|byte| byte == b'_');
        (!is_none && self.stage.is_none_or(|only| only == stage)).then_some(keyword)
    }
}

/// The keyword that a material enables while a property with `[Toggle]` or its kin has this value.
pub(super) fn of_property(property: &Property, value: f32) -> Option<String> {
    property.attributes.iter().find_map(|attribute| {
        let (drawer, arguments) = attribute.split_once('(').unwrap_or((attribute, ""));
        let mut arguments = arguments.trim_end_matches(')').split(',').map(str::trim);
        let derived =
            |suffix: &str| format!("{}_{suffix}", property.name).replace(' ', "_").to_uppercase();
        let suffix = match drawer.trim().trim_start_matches("Material") {
            "KeywordEnum" => return arguments.nth(value as usize).map(derived),
            "Toggle" if value != 0.0 => "ON",
            "ToggleOff" if value == 0.0 => "OFF",
            _ => return None,
        };
        Some(arguments.find(|it| !it.is_empty()).map_or_else(|| derived(suffix), str::to_owned))
    })
}
