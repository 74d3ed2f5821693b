//! The types of Cg. A type describes itself, so none needs a module to be measured or printed.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::tree::{Binding, Name};
use crate::source::Span;
use crate::syntax::ast;
pub(crate) use crate::syntax::ast::{Sampler, SamplerKind, Scalar, Shape};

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
    /// It has no components, and is one word: its number among the module's `Strings`.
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
    pub(super) indices: FxHashMap<Name, usize>,
    /// False after `struct S;`.
    pub(super) is_defined: bool,
    pub(super) components: usize,
    pub(super) strings: usize,
    pub(super) leaves: usize,
    pub(super) depth: usize,
    pub(super) open: bool,
    pub(super) is_data: bool,
}

/// An index into the module's table of structs.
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
        Self::built_in(&ast::builtin_type(name, true)?)
    }

    pub(super) fn built_in(written: &ast::TypeKind) -> Option<Self> {
        Some(match *written {
            ast::TypeKind::Void => Self::Void,
            ast::TypeKind::Numeric(scalar, shape) => Self::Numeric(scalar.typed(), shape),
            ast::TypeKind::Sampler(sampler) => Self::Sampler(sampler),
            ast::TypeKind::String => Self::String,
            ast::TypeKind::Texture => Self::Texture,
            _ => return None,
        })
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

    /// How many strings a value holds. Open parts count as none.
    pub(crate) fn strings(&self) -> usize {
        match self {
            Self::String => 1,
            Self::Array(element, length) => element.strings() * length.unwrap_or(0) as usize,
            Self::Struct(layout) => layout.strings,
            _ => 0,
        }
    }

    /// Whether it is made of nothing but numbers and strings, and has a size.
    pub(crate) fn is_data(&self) -> bool {
        match self {
            Self::Numeric(..) | Self::String => true,
            Self::Array(element, Some(_)) => element.is_data(),
            Self::Struct(layout) => layout.is_data,
            _ => false,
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

    /// The components, and one for each part that has none: the work of visiting a whole value.
    pub(super) fn leaves(&self) -> usize {
        match self {
            Self::Array(element, length) => element.leaves() * length.unwrap_or(1) as usize,
            Self::Struct(layout) => layout.leaves.max(1),
            _ => self.components().max(1),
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
            Self::Sampler(sampler) => sampler.fmt(f),
            Self::Texture => f.write_str("texture"),
            Self::String => f.write_str("string"),
            Self::Error => f.write_str("?"),
        }
    }
}
