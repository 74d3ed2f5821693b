//! The standard library, which is the Cg of `stdlib/`.
//!
//! In: a name and a profile. Out: the overloads of that name, and on demand the body of one. Only
//! the names that a program calls are expanded, and only the overloads that it picks are parsed.

mod manual;
mod template;

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::intrinsic::{Intrinsic, LookupMode};
use super::tree::Direction;
use super::types::Type;
use crate::profile::{Capability, Dialect, Profile};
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
    "texture_glsl",
    "texture_shader",
    "hlsl",
    "script",
    "double"
];

/// The heading of the file whose overloads exist only where `double` is fp64.
const FP64_TOPIC: &str = "Doubles";

/// Starts the names that only the library itself can call.
pub(super) const INTERNAL: &str = "__";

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
        let mut signature = instance.signature();
        if signature.contains("unsigned") {
            signature = signature.replace("unsigned ", "u");
        }
        let (head, list) = signature.strip_suffix(')')?.split_once('(')?;
        let parameter = |text: &str| {
            let mut words = text.split_ascii_whitespace().rev().skip(1);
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

fn all_templates() -> &'static [Template] {
    static TEMPLATES: LazyLock<Vec<Template>> = LazyLock::new(|| template::read(FILES));
    &TEMPLATES
}

fn instances(name: &str) -> impl Iterator<Item = Instance> {
    let declaring = all_templates().iter().filter(|template| template.declares(name));
    declaring.flat_map(|template| template.instances(name))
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
) -> Option<Arc<[Overload]>> {
    // No hash map, whose inner pointer valgrind takes for a leak in a C host.
    type Cache = BTreeMap<(String, &'static str, &'static str, bool), Arc<[Overload]>>;
    static CACHE: LazyLock<Mutex<Cache>> = LazyLock::new(Mutex::default);
    let cache = || CACHE.lock().unwrap_or_else(PoisonError::into_inner);
    let key = (name.to_owned(), profile.name(), dialect.name(), inside_library);
    if let Some(known) = cache().get(&key) {
        return Some(Arc::clone(known));
    }
    let found = expand(name, profile, dialect, inside_library)?.into();
    Some(Arc::clone(cache().entry(key).or_insert(found)))
}

fn expand(
    name: &str,
    profile: Profile,
    dialect: Dialect,
    inside_library: bool,
) -> Option<Vec<Overload>> {
    if name.starts_with(INTERNAL) && !inside_library {
        return None;
    }
    let mut instances = instances(name).filter(|it| it.template.is_defined()).peekable();
    instances.peek()?;
    let mut found: Vec<(Option<u32>, Overload)> = Vec::new();
    let mut positions = FxHashMap::default();
    for instance in instances {
        let (rank, is_fp64) = (instance.rank(profile), instance.template.topic == FP64_TOPIC);
        if rank.is_none() && (is_fp64 || !inside_library && !profile.is_unlimited()) {
            continue;
        }
        let mut overload = Overload::new(instance, dialect)?;
        if !inside_library && !profile.is_friendly() {
            (overload.rank, overload.is_fallback) = (rank.unwrap_or(0), rank.is_none());
        }
        let position = *positions.entry(overload.parameters.clone()).or_insert(found.len());
        match found.get_mut(position) {
            None => found.push((rank, overload)),
            Some(earlier) if earlier.0 < rank || is_fp64 => *earlier = (rank, overload),
            Some(_) => {}
        }
    }
    Some(found.into_iter().map(|(_, overload)| overload).collect())
}

/// Every name that a program can call, in the order of `stdlib/`.
pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    static NAMES: LazyLock<Vec<&str>> = LazyLock::new(|| {
        let mut seen = FxHashSet::default();
        let all = all_templates().iter().flat_map(Template::names).map(String::as_str);
        all.filter(|name| !name.starts_with(INTERNAL) && seen.insert(*name)).collect()
    });
    NAMES.iter().copied()
}

impl LookupMode {
    /// What a profile must have for a look-up of this kind.
    pub(crate) fn needs(self) -> impl Iterator<Item = Capability> {
        let special = match self {
            Self::Bias => Some(Capability::TextureBias),
            Self::Level => Some(Capability::TextureLod),
            Self::Gradients => Some(Capability::TextureGradients),
            Self::Fetch | Self::Size => Some(Capability::TextureFetch),
            Self::Gather => Some(Capability::TextureGather),
            Self::Plain | Self::Projected => None,
        };
        [Capability::Textures].into_iter().chain(special)
    }
}

/// The profiles that have an overload of this name, and the hardware for it if it is a look-up.
pub(crate) fn profiles_with(name: &str) -> Vec<&'static str> {
    let instances: Vec<_> = instances(name).collect();
    let suits = |instance: &Instance, profile: Profile| {
        let body = || Overload::new(instance.clone(), Dialect::Cg).map(|it| it.body());
        instance.rank(profile).is_some()
            && match body() {
                Some(Body::Intrinsic(Intrinsic::Lookup(form))) => {
                    form.mode.needs().all(|it| profile.has(it))
                }
                _ => true,
            }
    };
    let has = |profile: &Profile| {
        profile.is_unlimited() || instances.iter().any(|it| suits(it, *profile))
    };
    Profile::all().filter(has).map(Profile::name).collect()
}
