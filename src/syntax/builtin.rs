//! The names of the built-in types. They are not keywords: a program may declare them anew.

use super::ast::TypeKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Scalar {
    Bool,
    Char,
    UChar,
    Short,
    UShort,
    Int,
    UInt,
    Long,
    ULong,
    Fixed,
    Half,
    Float,
    Double,
    /// `cint`, the type of an integer constant with no suffix.
    CInt,
    /// `cfloat`, the type of a floating-point constant with no suffix.
    CFloat,
}

/// Sizes are 1 to 4.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    Scalar,
    Vector(u8),
    /// Rows, then columns.
    Matrix(u8, u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sampler {
    pub shape: SamplerShape,
    /// `Float`; or `Int` for `isampler2D` and `UInt` for `usampler2D`.
    pub texel: Scalar,
    /// GLSL's `sampler2DShadow` and kin.
    pub is_shadow: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SamplerShape {
    /// A bare `sampler`.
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
    D2Multisample,
    D2MultisampleArray,
}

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
}

/// The type that `name` stands for unless the program declares it.
pub(super) fn builtin_type(name: &str, accepts_hlsl: bool) -> Option<TypeKind> {
    let (stem, size) =
        name.split_at(name.bytes().take_while(|byte| !byte.is_ascii_digit()).count());
    numeric(stem, size, accepts_hlsl)
        .or_else(|| sampler(name).map(TypeKind::Sampler))
        .or_else(|| effect_type(name, accepts_hlsl))
}

fn numeric(stem: &str, size: &str, accepts_hlsl: bool) -> Option<TypeKind> {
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
        ("cint", Shape::Scalar) if accepts_hlsl => Scalar::CInt,
        ("uchar", _) if accepts_hlsl => Scalar::UChar,
        ("ushort", _) if accepts_hlsl => Scalar::UShort,
        ("ulong", _) if accepts_hlsl => Scalar::ULong,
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
    let (form, is_shadow) = form.strip_suffix("Shadow").map_or((form, false), |form| (form, true));
    let shape =
        sampler_shape(form).filter(|&shape| shape != SamplerShape::Any || name == "sampler")?;
    Some(Sampler { shape, texel, is_shadow })
}

/// Cg's spelling, then GLSL's.
fn sampler_shape(form: &str) -> Option<SamplerShape> {
    Some(match form {
        "" => SamplerShape::Any,
        "1D" => SamplerShape::D1,
        "2D" => SamplerShape::D2,
        "3D" => SamplerShape::D3,
        "RECT" | "2DRect" => SamplerShape::Rect,
        "CUBE" | "Cube" => SamplerShape::Cube,
        "1DARRAY" | "1DArray" => SamplerShape::D1Array,
        "2DARRAY" | "2DArray" => SamplerShape::D2Array,
        "CUBEARRAY" | "CubeArray" => SamplerShape::CubeArray,
        "BUF" | "Buffer" => SamplerShape::Buffer,
        "RBUF" => SamplerShape::RenderBuffer,
        "2DMS" => SamplerShape::D2Multisample,
        "2DMSARRAY" | "2DMSArray" => SamplerShape::D2MultisampleArray,
        _ => return None,
    })
}

/// The types that Cg took from Direct3D's effects, most of which ignore letter case.
fn effect_type(name: &str, accepts_hlsl: bool) -> Option<TypeKind> {
    let is = |spelling: &str| name.eq_ignore_ascii_case(spelling);
    let form =
        name.strip_prefix("texture").or(name.strip_prefix("Texture").filter(|_| accepts_hlsl));
    Some(match () {
        () if name == "void" => TypeKind::Void,
        () if is("float") => TypeKind::Numeric(Scalar::Float, Shape::Scalar),
        () if is("dword") => TypeKind::Numeric(Scalar::UInt, Shape::Scalar),
        () if is("vector") => TypeKind::Numeric(Scalar::Float, Shape::Vector(4)),
        () if is("matrix") => TypeKind::Numeric(Scalar::Float, Shape::Matrix(4, 4)),
        () if is("string") => TypeKind::String,
        () if is("pixelshader") || is("vertexshader") || form.and_then(sampler_shape).is_some() => {
            TypeKind::Texture
        }
        () => return None,
    })
}
