//! The types of Cg. A type describes itself, so none needs a module to be measured or printed.

use std::fmt;
use std::sync::Arc;

use super::tree::{Binding, Name};
use crate::source::Span;

/// The type of one component. The order is that of promotion: a binary operator takes the later.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Scalar {
    Bool,
    /// An integer constant without a suffix. It never appears in a finished tree.
    CInt,
    Char,
    UChar,
    Short,
    UShort,
    Int,
    UInt,
    Long,
    ULong,
    /// A real constant without a suffix. It never appears in a finished tree.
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
    /// `sampler2DSHADOW` and its kin.
    pub shadow: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Void,
    Numeric(Scalar, Shape),
    /// Without a length it is open: see [`Type::is_open`].
    Array(Arc<Type>, Option<u32>),
    Struct(Arc<Struct>),
    /// Open: see [`Type::is_open`].
    Interface(Arc<Struct>),
    Sampler(Sampler),
    /// An effect's `texture`, which only a `sampler_state` can use. It has no components.
    Texture,
    /// For annotations and the arguments of `print` and its kin. It has no components.
    String,
    /// Stands in after an error, so that one fault gives one message. Never in a finished tree.
    Error,
}

/// A struct or an interface. Two are the same type if their `id`s are equal.
#[derive(Debug)]
pub(crate) struct Struct {
    pub id: StructId,
    pub name: Name,
    pub fields: Vec<Field>,
    pub implements: Option<StructId>,
    pub span: Span,
    pub(super) components: usize,
    pub(super) depth: usize,
    pub(super) open: bool,
}

/// An index into the module's table of methods.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct StructId(pub u32);

#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub name: Name,
    pub ty: Type,
    /// Whether it is declared `uniform`, which counts inside a varying input.
    pub uniform: bool,
    pub binding: Binding,
    pub span: Span,
}

impl PartialEq for Struct {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Struct {}

impl std::hash::Hash for Struct {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

impl Type {
    pub(crate) const BOOL: Self = Self::Numeric(Scalar::Bool, Shape::Scalar);
    pub(crate) const INT: Self = Self::Numeric(Scalar::Int, Shape::Scalar);
    pub(crate) const FLOAT: Self = Self::Numeric(Scalar::Float, Shape::Scalar);

    /// The built-in type of this name, such as `half3x4` or `usampler2D`.
    pub(crate) fn named(name: &str) -> Option<Self> {
        let float = |shape| Some(Self::Numeric(Scalar::Float, shape));
        match name {
            "void" => Some(Self::Void),
            "string" => Some(Self::String),
            "vector" => float(Shape::Vector(4)),
            "matrix" => float(Shape::Matrix(4, 4)),
            "texture" | "texture1D" | "texture2D" | "texture3D" | "textureCUBE" | "textureRECT" => {
                Some(Self::Texture)
            }
            _ => numeric_named(name).or_else(|| sampler_named(name).map(Self::Sampler)),
        }
    }

    pub(crate) fn numeric(&self) -> Option<(Scalar, Shape)> {
        match *self {
            Self::Numeric(scalar, shape) => Some((scalar, shape)),
            _ => None,
        }
    }

    pub(crate) fn scalar(&self) -> Option<Scalar> {
        self.numeric().map(|(scalar, _)| scalar)
    }

    pub(crate) fn shape(&self) -> Option<Shape> {
        self.numeric().map(|(_, shape)| shape)
    }

    /// How many numbers and samplers a value holds. Open parts count as none.
    pub(crate) fn components(&self) -> usize {
        match self {
            Self::Numeric(_, shape) => shape.components(),
            Self::Array(element, length) => {
                element.components().saturating_mul(length.unwrap_or(0) as usize)
            }
            Self::Struct(layout) => layout.components,
            Self::Sampler(_) => 1,
            Self::Void | Self::Interface(_) | Self::Texture | Self::String | Self::Error => 0,
        }
    }

    /// Whether this is, or holds, an interface or an array without a length. A variable of such a
    /// type takes its concrete type from the first value that it is given, and must keep it.
    pub(crate) fn is_open(&self) -> bool {
        match self {
            Self::Array(element, length) => length.is_none() || element.is_open(),
            Self::Struct(layout) => layout.open,
            Self::Interface(_) => true,
            _ => false,
        }
    }

    /// How many arrays and structs are nested here.
    pub(super) fn depth(&self) -> usize {
        match self {
            Self::Array(element, _) => 1 + element.depth(),
            Self::Struct(layout) => layout.depth,
            _ => 0,
        }
    }

    /// What `[]` gives, and from how many.
    pub(crate) fn element(&self) -> Option<(Self, Option<u32>)> {
        Some(match *self {
            Self::Numeric(scalar, Shape::Vector(size)) => {
                (Self::Numeric(scalar, Shape::Scalar), Some(size.into()))
            }
            Self::Numeric(scalar, Shape::Matrix(rows, columns)) => {
                (Self::Numeric(scalar, Shape::Vector(columns)), Some(rows.into()))
            }
            Self::Array(ref element, length) => (Type::clone(element), length),
            _ => return None,
        })
    }
}

fn numeric_named(name: &str) -> Option<Type> {
    let (stem, size) = name.split_at(name.find(|c: char| c.is_ascii_digit()).unwrap_or(name.len()));
    let shape = match *size.as_bytes() {
        [] => Shape::Scalar,
        [size @ b'1'..=b'4'] => Shape::Vector(size - b'0'),
        [rows @ b'1'..=b'4', b'x', columns @ b'1'..=b'4'] => {
            Shape::Matrix(rows - b'0', columns - b'0')
        }
        _ => return None,
    };
    let (scalar, shape) = match (stem, shape) {
        ("vec", Shape::Vector(2..)) => (Scalar::Float, shape),
        ("ivec", Shape::Vector(2..)) => (Scalar::Int, shape),
        ("bvec", Shape::Vector(2..)) => (Scalar::Bool, shape),
        ("mat", Shape::Vector(size @ 2..)) => (Scalar::Float, Shape::Matrix(size, size)),
        _ => (SCALAR_NAMES.iter().find(|row| row.1 == stem && !row.0.is_untyped())?.0, shape),
    };
    Some(Type::Numeric(scalar, shape))
}

fn sampler_named(name: &str) -> Option<Sampler> {
    let (texel, suffix) = match name.split_once("sampler")? {
        ("", suffix) => (Scalar::Float, suffix),
        ("i", suffix) => (Scalar::Int, suffix),
        ("u", suffix) => (Scalar::UInt, suffix),
        _ => return None,
    };
    let plain = suffix.strip_suffix("SHADOW").filter(|plain| !plain.is_empty());
    let kind = SAMPLER_SUFFIXES.iter().find(|row| row.1 == plain.unwrap_or(suffix))?.0;
    Some(Sampler { kind, texel, shadow: plain.is_some() })
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Void => f.write_str("void"),
            Self::Numeric(scalar, shape) => {
                f.write_str(scalar.typed().name())?;
                match shape {
                    Shape::Scalar => Ok(()),
                    Shape::Vector(size) => write!(f, "{size}"),
                    Shape::Matrix(rows, columns) => write!(f, "{rows}x{columns}"),
                }
            }
            Self::Array(..) => {
                let (mut inner, mut lengths) = (self, String::new());
                while let Self::Array(element, length) = inner {
                    lengths += &length.map_or("[]".into(), |length| format!("[{length}]"));
                    inner = element;
                }
                write!(f, "{inner}{lengths}")
            }
            Self::Struct(layout) | Self::Interface(layout) => f.write_str(&layout.name),
            Self::Sampler(Sampler { kind, texel, shadow }) => {
                let prefix = match texel {
                    Scalar::Int => "i",
                    Scalar::UInt => "u",
                    _ => "",
                };
                let shadow = if *shadow { "SHADOW" } else { "" };
                write!(f, "{prefix}sampler{}{shadow}", SAMPLER_SUFFIXES[*kind as usize].1)
            }
            Self::Texture => f.write_str("texture"),
            Self::String => f.write_str("string"),
            Self::Error => f.write_str("?"),
        }
    }
}
