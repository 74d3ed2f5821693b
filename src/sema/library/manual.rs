//! What the library says about itself.

use super::template::Instance;
use super::{instances, names, overloads};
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
        names().map(|name| Self { name })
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
        instances(self.name).next().map_or("", |instance| instance.template.topic)
    }

    /// One paragraph on one line, with code between backticks.
    pub fn description(self) -> String {
        let comments = distinct(instances(self.name).map(|instance| instance.template.comment));
        let lines = comments.iter().flat_map(|comment| comment.lines());
        lines.map(|line| line.trim_start_matches(['/', ' '])).collect::<Vec<_>>().join(" ")
    }

    /// Every overload that a profile has, such as `float3 cross(float3 a, float3 b)`.
    pub fn signatures(self, profile: Profile) -> Vec<String> {
        match overloads(self.name, profile, Dialect::Cg, false) {
            Some(all) => all.iter().map(|overload| overload.instance.signature()).collect(),
            None => self.synopsis(),
        }
    }

    /// The overloads in short: those for `float` or its nearest stand-in, with `N` and `M` for any
    /// size, such as `floatN lerp(floatN a, floatN b, float w)`.
    pub fn synopsis(self) -> Vec<String> {
        let mut firsts: Vec<_> = instances(self.name).collect();
        firsts.dedup_by_key(|instance| std::ptr::from_ref(instance.template));
        distinct(firsts.iter().map(Instance::outline))
    }

    /// The profiles that know an overload of it. One may still lack a feature that a call needs.
    pub fn profiles(self) -> impl Iterator<Item = Profile> {
        let names = super::profiles_with(self.name);
        Profile::all().filter(move |profile| names.contains(&profile.name()))
    }
}

fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    items.fold(Vec::new(), |mut kept, item| {
        if !kept.contains(&item) {
            kept.push(item);
        }
        kept
    })
}
