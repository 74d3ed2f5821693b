//! What the library says about itself.

use super::{index, names, templates};
use crate::profile::{Dialect, Profile};

/// A function of the standard library, for help and completion.
///
/// ```
/// use cgvm::{LibraryFunction, Profile};
///
/// let cross = LibraryFunction::find("cross").unwrap();
/// assert!(cross.description().contains("cross product"));
/// assert_eq!(cross.signatures(Profile::VM)[0], "float3 cross(float3 a, float3 b)");
/// assert!(LibraryFunction::all().any(|function| function.name() == "tex2Dlod"));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LibraryFunction {
    name: &'static str,
}

impl LibraryFunction {
    /// Every function, topic by topic.
    pub fn all() -> impl Iterator<Item = Self> {
        let mut names: Vec<_> = names().collect();
        names.sort_by_cached_key(|&name| (index().by_name[name][0], name));
        names.into_iter().map(|name| Self { name })
    }

    /// The function of exactly this name.
    pub fn find(name: &str) -> Option<Self> {
        names().find(|&known| known == name).map(|name| Self { name })
    }

    /// Such as `lerp`.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// Such as `Geometry`.
    pub fn topic(self) -> &'static str {
        templates(self.name).next().map_or("", |template| template.topic)
    }

    /// One paragraph on one line, with code between backticks.
    pub fn description(self) -> String {
        let mut comments = Vec::new();
        for template in templates(self.name) {
            if !comments.contains(&template.comment) {
                comments.push(template.comment);
            }
        }
        let lines = comments.iter().flat_map(|comment| comment.lines());
        lines.map(|line| line.trim_start_matches(['/', ' '])).collect::<Vec<_>>().join(" ")
    }

    /// Every overload that a profile has, such as `float3 cross(float3 a, float3 b)`.
    pub fn signatures(self, profile: Profile) -> Vec<String> {
        let present = super::overloads(self.name, profile, Dialect::Cg, false);
        let mut signatures = Vec::new();
        for instance in templates(self.name).flat_map(|template| template.instances(self.name)) {
            let signature = instance.signature();
            if !signatures.contains(&signature) {
                signatures.push(signature);
            }
        }
        if let Some(present) = present {
            let present: Vec<_> = present.iter().map(|it| it.instance.signature()).collect();
            signatures.retain(|signature| present.contains(signature));
        }
        signatures
    }

    /// The overloads in short: those for `float` or its nearest stand-in, with `N` and `M` for any
    /// size, such as `floatN lerp(floatN a, floatN b, float w)`.
    pub fn synopsis(self) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for template in templates(self.name) {
            let line = template.outline(self.name);
            if !lines.contains(&line) {
                lines.push(line);
            }
        }
        lines
    }

    /// The profiles that know an overload of it. One may still lack a feature that a call needs.
    pub fn profiles(self) -> impl Iterator<Item = Profile> {
        let names = super::profiles_with(self.name);
        Profile::all().filter(move |profile| names.contains(&profile.name()))
    }
}
