//! The standard library, which is the Cg of `stdlib/`.
//!
//! In: a name and a profile. Out: the overloads of that name, and on demand the body of one. Only
//! the names that a program calls are expanded, and only the overloads that it picks are parsed.

mod manual;
mod template;

use std::collections::BTreeMap;
use std::sync::OnceLock;

use smallvec::SmallVec;

use super::intrinsic::Intrinsic;
use super::tree::Direction;
use super::types::Type;
use crate::profile::{Dialect, Profile};
pub use manual::LibraryFunction;
use template::{Instance, Template};

macro_rules! files {
    ($($name:literal),*) => {
        &[$(include_str!(concat!("../../../stdlib/", $name, ".cg"))),*]
    };
}

const FILES: &[&str] = files![
    "internal",
    "arithmetic",
    "exponential",
    "trigonometry",
    "geometry",
    "matrix",
    "logic",
    "bits",
    "fragment",
    "texture",
    "texture_shader",
    "script"
];

/// Starts the names that only the library itself can call.
const INTERNAL: &str = "__";

/// One signature of a library function.
#[derive(Clone, Debug)]
pub(crate) struct Overload {
    pub parameters: SmallVec<[(Type, Direction); 4]>,
    pub result: Type,
    /// `Profile::overload_rank` of its best qualifier, or 0. Of overloads that suit a call equally,
    /// NVIDIA's compiler takes the one of the highest rank, if there is only one.
    pub rank: u32,
    /// Only in `generic`: arbfp1 lacks this overload, so it counts only where the others fail.
    pub is_fallback: bool,
    instance: Instance,
    dialect: Dialect,
}

pub(crate) enum Body {
    Intrinsic(Intrinsic),
    /// One whole function definition, which needs no preprocessor.
    Source(String),
}

impl Overload {
    pub(crate) fn body(&self) -> Body {
        let first = self.parameters.first().map_or(&Type::Void, |(ty, _)| ty);
        match self.instance.intrinsic().and_then(|words| Intrinsic::named(&words, first)) {
            Some(Intrinsic::FaceForward) if self.dialect == Dialect::Hlsl => {
                Body::Intrinsic(Intrinsic::FaceForwardHlsl)
            }
            Some(intrinsic) => Body::Intrinsic(intrinsic),
            None => Body::Source(self.instance.text()),
        }
    }

    fn new(instance: Instance, dialect: Dialect) -> Option<Self> {
        let signature = instance.signature().replace("unsigned ", "u");
        let (head, list) = signature.strip_suffix(')')?.split_once('(')?;
        let parameter = |text: &str| {
            let mut words = text.split_whitespace().rev().skip(1);
            let ty = Type::named(words.next()?)?;
            Some((ty, if words.next() == Some("out") { Direction::Out } else { Direction::In }))
        };
        Some(Self {
            parameters: list.split(',').map(parameter).collect::<Option<_>>()?,
            result: Type::named(head.split(' ').next()?)?,
            rank: 0,
            is_fallback: false,
            instance,
            dialect,
        })
    }
}

/// The declarations, and where each name's are.
struct Index {
    templates: Vec<Template>,
    /// No hash map, whose inner pointer valgrind takes for a leak in a C host.
    by_name: BTreeMap<String, SmallVec<[usize; 4]>>,
}

fn index() -> &'static Index {
    static INDEX: OnceLock<Index> = OnceLock::new();
    INDEX.get_or_init(|| {
        let templates = template::read(FILES);
        let mut by_name = BTreeMap::<String, SmallVec<_>>::default();
        for (position, template) in templates.iter().enumerate() {
            for name in template.names() {
                let positions = by_name.entry(name).or_default();
                if positions.last() != Some(&position) {
                    positions.push(position);
                }
            }
        }
        Index { templates, by_name }
    })
}

fn templates(name: &str) -> impl Iterator<Item = &'static Template> + use<> {
    let index = index();
    index.by_name.get(name).into_iter().flatten().map(|&position| &index.templates[position])
}

/// The overloads that a profile has, no two with the same parameters. `None` means that the library
/// has no such name, and an empty list that this profile lacks it.
///
/// `vm`, `generic` and the library's own calls see the overloads of every profile.
pub(crate) fn overloads(
    name: &str,
    profile: Profile,
    dialect: Dialect,
    inside_library: bool,
) -> Option<Vec<Overload>> {
    if name.starts_with(INTERNAL) && !inside_library {
        return None;
    }
    let mut templates = templates(name).filter(|template| template.is_defined()).peekable();
    templates.peek()?;
    let sees_all = inside_library || profile.is_unlimited();
    let mut ranked: Vec<_> = templates
        .flat_map(|template| template.instances(name))
        .map(|instance| (instance.rank(profile), instance))
        .filter(|(rank, _)| sees_all || rank.is_some())
        .collect();
    ranked.sort_by_key(|&(rank, _)| std::cmp::Reverse(rank));
    let mut found: Vec<Overload> = Vec::with_capacity(ranked.len());
    for (rank, instance) in ranked {
        let mut overload = Overload::new(instance, dialect)?;
        if !inside_library && !profile.is_friendly() {
            (overload.rank, overload.is_fallback) = (rank.unwrap_or(0), rank.is_none());
        }
        if found.iter().all(|better| better.parameters != overload.parameters) {
            found.push(overload);
        }
    }
    Some(found)
}

/// Every name that a program can call, in no order.
pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    index().by_name.keys().map(String::as_str).filter(|name| !name.starts_with(INTERNAL))
}

/// The profiles that have an overload of this name.
pub(crate) fn profiles_with(name: &str) -> Vec<&'static str> {
    let instances: Vec<_> = templates(name).flat_map(|it| it.instances(name)).collect();
    let has = |profile: &Profile| {
        profile.is_unlimited() || instances.iter().any(|it| it.rank(*profile).is_some())
    };
    Profile::all().filter(has).map(Profile::name).collect()
}
