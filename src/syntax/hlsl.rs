//! The names of types that only HLSL has, which `vm` and `generic` know too.

use super::ast::{Ident, Sampler, SamplerKind, Scalar, TypeKind};
use super::builtin::{SamplerPrecision, builtin_type};
use crate::source::Span;

/// The structs without fields that stand for HLSL's sampler objects.
pub(crate) const SAMPLER_STATES: [&str; 2] = ["SamplerState", "SamplerComparisonState"];

/// The read-only buffer of any element type, which is a uniform array here.
pub(crate) const STRUCTURED_BUFFER: &str = "StructuredBuffer";

const TEXTURE_OBJECTS: [(&str, SamplerKind); 10] = [
    ("Texture1D", SamplerKind::D1),
    ("Texture2D", SamplerKind::D2),
    ("Texture3D", SamplerKind::D3),
    ("TextureCube", SamplerKind::Cube),
    ("Texture1DArray", SamplerKind::D1Array),
    ("Texture2DArray", SamplerKind::D2Array),
    ("TextureCubeArray", SamplerKind::CubeArray),
    ("Texture2DMS", SamplerKind::Multisample),
    ("Texture2DMSArray", SamplerKind::MultisampleArray),
    ("Buffer", SamplerKind::Buffer),
];

/// Each type of minimum precision, and Cg's type of that precision.
const MINIMUM_PRECISIONS: [(&str, &str); 5] = [
    ("min16float", "half"),
    ("min10float", "fixed"),
    ("min16int", "short"),
    ("min12int", "short"),
    ("min16uint", "ushort"),
];

/// The type that `name` stands for in HLSL, if Cg has no type of that name or another one.
pub(super) fn hlsl_type(name: &str) -> Option<TypeKind> {
    if SAMPLER_STATES.contains(&name) {
        return Some(TypeKind::Named(Ident { name: name.into(), span: Span::default() }));
    }
    if let Some(&(_, kind)) = TEXTURE_OBJECTS.iter().find(|row| row.0 == name) {
        return Some(TypeKind::Sampler(Sampler {
            kind,
            texel: Scalar::Float,
            channels: Some(4),
            precision: Default::default(),
        }));
    }
    // Unity's names for the precision of a look-up.
    if let Some((stem, suffix @ ("float" | "half"))) = name.rsplit_once('_')
        && let Some(TypeKind::Sampler(sampler)) =
            builtin_type(stem, true).or_else(|| hlsl_type(stem))
    {
        return Some(TypeKind::Sampler(Sampler {
            precision: SamplerPrecision { is_full: suffix == "float" },
            ..sampler
        }));
    }
    MINIMUM_PRECISIONS
        .iter()
        .find_map(|(stem, own)| builtin_type(&[own, name.strip_prefix(stem)?].concat(), true))
}

/// HLSL's name for the texture objects of a kind.
pub(super) fn texture_object_name(kind: SamplerKind) -> &'static str {
    TEXTURE_OBJECTS.iter().find(|row| row.1 == kind).map_or("Texture", |row| row.0)
}
