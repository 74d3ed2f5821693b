//! The built-in types. Their names are not keywords: a program may declare them anew.

use std::fmt;

use super::ast::{Ident, TypeKind};
use crate::source::Span;

/// The type of one component. The order is that of promotion: a binary operator takes the later.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Scalar {
    Bool,
    /// An integer constant without a suffix. It never appears in a typed tree.
    CInt,
    Char,
    UChar,
    Short,
    UShort,
    Int,
    UInt,
    Long,
    ULong,
    /// A real constant without a suffix. It never appears in a typed tree.
    CFloat,
    Fixed,
    Half,
    Float,
    Double,
}

const SCALAR_NAMES: [(Scalar, &str); 15] = [
    (Scalar::Bool, "bool"),
    (Scalar::CInt, "cint"),
    (Scalar::Char, "char"),
    (Scalar::UChar, "uchar"),
    (Scalar::Short, "short"),
    (Scalar::UShort, "ushort"),
    (Scalar::Int, "int"),
    (Scalar::UInt, "uint"),
    (Scalar::Long, "long"),
    (Scalar::ULong, "ulong"),
    (Scalar::CFloat, "cfloat"),
    (Scalar::Fixed, "fixed"),
    (Scalar::Half, "half"),
    (Scalar::Float, "float"),
    (Scalar::Double, "double"),
];

impl Scalar {
    /// The type that `unsigned` makes of this one, if it is an integer.
    pub(super) fn unsigned(self) -> Option<Self> {
        match self {
            Self::Char | Self::UChar => Some(Self::UChar),
            Self::Short | Self::UShort => Some(Self::UShort),
            Self::Int | Self::UInt => Some(Self::UInt),
            Self::Long | Self::ULong => Some(Self::ULong),
            _ => None,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        SCALAR_NAMES[self as usize].1
    }

    pub(crate) fn is_integer(self) -> bool {
        (Self::CInt..=Self::ULong).contains(&self)
    }

    pub(crate) fn is_real(self) -> bool {
        self >= Self::CFloat
    }

    pub(crate) fn is_unsigned(self) -> bool {
        matches!(self, Self::UChar | Self::UShort | Self::UInt | Self::ULong)
    }

    pub(crate) fn is_untyped(self) -> bool {
        matches!(self, Self::CInt | Self::CFloat)
    }

    /// The type that an untyped constant has when nothing else gives it one.
    pub(crate) fn typed(self) -> Self {
        match self {
            Self::CInt => Self::Int,
            Self::CFloat => Self::Float,
            other => other,
        }
    }
}

/// `float`, `float1` and `float1x1` are three different types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    Scalar,
    Vector(u8),
    /// Rows, then columns. Components are numbered along the rows.
    Matrix(u8, u8),
}

impl Shape {
    pub(crate) fn components(self) -> usize {
        match self {
            Self::Scalar => 1,
            Self::Vector(size) => size.into(),
            Self::Matrix(rows, columns) => usize::from(rows * columns),
        }
    }
}

/// What a sampler reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SamplerKind {
    /// Plain `sampler`, which converts to and from every other kind.
    Any,
    D1,
    D2,
    D3,
    Rect,
    Cube,
    D1Array,
    D2Array,
    CubeArray,
    Buffer,
    RenderBuffer,
    Multisample,
    MultisampleArray,
}

const SAMPLER_SUFFIXES: [(SamplerKind, &str); 13] = [
    (SamplerKind::Any, ""),
    (SamplerKind::D1, "1D"),
    (SamplerKind::D2, "2D"),
    (SamplerKind::D3, "3D"),
    (SamplerKind::Rect, "RECT"),
    (SamplerKind::Cube, "CUBE"),
    (SamplerKind::D1Array, "1DARRAY"),
    (SamplerKind::D2Array, "2DARRAY"),
    (SamplerKind::CubeArray, "CUBEARRAY"),
    (SamplerKind::Buffer, "BUF"),
    (SamplerKind::RenderBuffer, "RBUF"),
    (SamplerKind::Multisample, "2DMS"),
    (SamplerKind::MultisampleArray, "2DMSARRAY"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sampler {
    pub kind: SamplerKind,
    /// `Float` for `sampler`, `Int` for `isampler` and `UInt` for `usampler`.
    pub texel: Scalar,
    /// For a texture object of HLSL, such as `Texture2D<float2>`, how many components a texel has.
    pub channels: Option<u8>,
    pub precision: SamplerPrecision,
}

/// Whether a sampler is declared as `sampler2D_float` or its kin, whose look-ups keep fp32 on a
/// phone. It travels with the sampler and is no part of its type, so all are equal.
#[derive(Clone, Copy, Debug, Default, Eq)]
pub(crate) struct SamplerPrecision {
    pub is_full: bool,
}

impl PartialEq for SamplerPrecision {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl std::hash::Hash for SamplerPrecision {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

impl fmt::Display for Sampler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(channels) = self.channels {
            let (name, texel) = (super::hlsl::texture_object_name(self.kind), self.texel.name());
            return match channels {
                4 if self.texel == Scalar::Float => f.write_str(name),
                1 => write!(f, "{name}<{texel}>"),
                _ => write!(f, "{name}<{texel}{channels}>"),
            };
        }
        let prefix = match self.texel {
            Scalar::Int => "i",
            Scalar::UInt => "u",
            _ => "",
        };
        write!(f, "{prefix}sampler{}", SAMPLER_SUFFIXES[self.kind as usize].1)
    }
}

/// The type that `name` stands for unless the program declares it.
pub(crate) fn builtin_type(name: &str, is_friendly: bool) -> Option<TypeKind> {
    let (stem, size) =
        name.split_at(name.bytes().take_while(|byte| !byte.is_ascii_digit()).count());
    numeric(stem, size, is_friendly)
        .or_else(|| sampler(name).map(TypeKind::Sampler))
        .or_else(|| effect_type(name, is_friendly))
        .or_else(|| predefined_struct(name))
}

/// The type checker supplies their fields.
fn predefined_struct(name: &str) -> Option<TypeKind> {
    matches!(name, "fragout" | "fragout_float" | "vf20" | "vf30")
        .then(|| TypeKind::Named(Ident { name: name.into(), span: Span::default() }))
}

fn numeric(stem: &str, size: &str, is_friendly: bool) -> Option<TypeKind> {
    let shape = match *size.as_bytes() {
        [] => Shape::Scalar,
        [length @ b'1'..=b'4'] => Shape::Vector(length - b'0'),
        [rows @ b'1'..=b'4', b'x', columns @ b'1'..=b'4'] => {
            Shape::Matrix(rows - b'0', columns - b'0')
        }
        _ => return None,
    };
    let scalar = match (stem, shape) {
        ("float", _) | ("vec", Shape::Vector(2..)) => Scalar::Float,
        ("half", _) => Scalar::Half,
        ("fixed", _) => Scalar::Fixed,
        ("double", _) | ("dvec", Shape::Vector(2..)) => Scalar::Double,
        ("bool", _) | ("bvec", Shape::Vector(2..)) => Scalar::Bool,
        ("int", _) | ("ivec", Shape::Vector(2..)) => Scalar::Int,
        ("uint", _) | ("uvec", Shape::Vector(2..)) => Scalar::UInt,
        ("char", _) => Scalar::Char,
        ("short", _) => Scalar::Short,
        ("long", _) => Scalar::Long,
        ("cfloat", _) => Scalar::CFloat,
        ("cint", Shape::Scalar) if is_friendly => Scalar::CInt,
        ("uchar", _) if is_friendly => Scalar::UChar,
        ("ushort", _) if is_friendly => Scalar::UShort,
        ("ulong", _) if is_friendly => Scalar::ULong,
        ("mat" | "dmat", Shape::Vector(size @ 2..) | Shape::Matrix(size @ 2.., 2..)) => {
            let columns = if let Shape::Matrix(_, columns) = shape { columns } else { size };
            let scalar = if stem == "mat" { Scalar::Float } else { Scalar::Double };
            return Some(TypeKind::Numeric(scalar, Shape::Matrix(size, columns)));
        }
        _ => return None,
    };
    Some(TypeKind::Numeric(scalar, shape))
}

fn sampler(name: &str) -> Option<Sampler> {
    let (texel, form) =
        [("sampler", Scalar::Float), ("isampler", Scalar::Int), ("usampler", Scalar::UInt)]
            .into_iter()
            .find_map(|(prefix, texel)| Some((texel, name.strip_prefix(prefix)?)))?;
    // It is the look-up that compares, so GLSL's `sampler2DShadow` is only another name.
    let form = form.strip_suffix("Shadow").unwrap_or(form);
    let kind = sampler_kind(form).filter(|&kind| kind != SamplerKind::Any || name == "sampler")?;
    Some(Sampler { kind, texel, channels: None, precision: SamplerPrecision::default() })
}

/// Cg's spelling, then GLSL's.
fn sampler_kind(form: &str) -> Option<SamplerKind> {
    Some(match form {
        "" => SamplerKind::Any,
        "1D" => SamplerKind::D1,
        "2D" => SamplerKind::D2,
        "3D" => SamplerKind::D3,
        "RECT" | "2DRect" => SamplerKind::Rect,
        "CUBE" | "Cube" => SamplerKind::Cube,
        "1DARRAY" | "1DArray" => SamplerKind::D1Array,
        "2DARRAY" | "2DArray" => SamplerKind::D2Array,
        "CUBEARRAY" | "CubeArray" => SamplerKind::CubeArray,
        "BUF" | "Buffer" => SamplerKind::Buffer,
        "RBUF" => SamplerKind::RenderBuffer,
        "2DMS" => SamplerKind::Multisample,
        "2DMSARRAY" | "2DMSArray" => SamplerKind::MultisampleArray,
        _ => return None,
    })
}

/// The types that Cg took from Direct3D's effects, most of which ignore letter case.
fn effect_type(name: &str, is_friendly: bool) -> Option<TypeKind> {
    let is = |spelling: &str| name.eq_ignore_ascii_case(spelling);
    // `textureCube` and the other names in GLSL's mixed case are functions.
    let form = name
        .strip_prefix("texture")
        .filter(|form| !form.contains(char::is_lowercase))
        .or(name.strip_prefix("Texture").filter(|_| is_friendly));
    Some(match () {
        () if name == "void" => TypeKind::Void,
        () if is("float") => TypeKind::Numeric(Scalar::Float, Shape::Scalar),
        () if is("dword") => TypeKind::Numeric(Scalar::UInt, Shape::Scalar),
        () if is("vector") => TypeKind::Numeric(Scalar::Float, Shape::Vector(4)),
        () if is("matrix") => TypeKind::Numeric(Scalar::Float, Shape::Matrix(4, 4)),
        () if is("string") => TypeKind::String,
        () if is("pixelshader") || is("vertexshader") || form.and_then(sampler_kind).is_some() => {
            TypeKind::Texture
        }
        () => return None,
    })
}
