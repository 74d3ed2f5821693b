//! The GLSL type that holds each Cg type.
//!
//! A row of a Cg matrix is a column of the GLSL one. So subscripts, constructors and the order of
//! the numbers in memory stay as they are, and only the operands of a product change places.

use rustc_hash::FxHashMap;

use super::GlslTarget;
use super::code::Qualifier;
use super::names::{first_free, legal_field};
use super::print::Line;
use super::translator::Translator;
use crate::profile::Integers;
use crate::sema::{Scalar, Shape, Struct, Type};

/// The one field of the struct that wraps an array inside another array.
pub(super) const WRAPPED: &str = "at";

/// The scalar types of GLSL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Base {
    Bool,
    Int,
    Uint,
    Float,
}

impl Base {
    pub fn name(self, size: usize) -> String {
        let (scalar, prefix) =
            [("bool", "b"), ("int", "i"), ("uint", "u"), ("float", "")][self as usize];
        if size == 1 { scalar.to_owned() } else { format!("{prefix}vec{size}") }
    }
}

/// How GLSL holds a numeric type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Layout {
    /// A scalar, a vector, or a matrix with one row or one column.
    Flat(usize),
    /// Cg's rows and columns.
    Matrix(usize, usize),
    /// A struct with a field for each row, where the target has no such matrix.
    Rows(usize, usize),
}

/// The structs that have been declared.
#[derive(Default)]
pub(super) struct Structs {
    /// Of structs, of [`Layout::Rows`] matrices, and of the wrappers of arrays.
    names: FxHashMap<Type, String>,
    /// Each after those that it holds.
    pub lines: Vec<Line>,
}

/// A scalar for a size of 1, or else a vector.
pub(super) fn vector(scalar: Scalar, size: usize) -> Type {
    Type::Numeric(scalar, if size == 1 { Shape::Scalar } else { Shape::Vector(size as u8) })
}

pub(super) fn scalar_of(ty: &Type) -> Scalar {
    match ty {
        Type::Array(element, _) => scalar_of(element),
        _ => ty.scalar().unwrap_or(Scalar::Float),
    }
}

pub(super) fn with_scalar(ty: &Type, scalar: Scalar) -> Type {
    Type::Numeric(scalar, ty.shape().unwrap_or(Shape::Scalar))
}

/// How many fields, elements, rows or components a type has.
pub(super) fn part_count(ty: &Type) -> usize {
    match ty {
        Type::Struct(layout) => layout.fields.len(),
        _ => ty.element().and_then(|(_, length)| length).unwrap_or(0) as usize,
    }
}

pub(super) fn part_type(ty: &Type, index: usize) -> Type {
    match ty {
        Type::Struct(layout) => layout.fields[index].ty.clone(),
        _ => ty.element().map_or(Type::Void, |(element, _)| element),
    }
}

/// The Cg path of a part, such as `light.colour` or `weights[2]`.
pub(super) fn part_path(path: &str, ty: &Type, index: usize) -> String {
    match ty {
        Type::Struct(layout) => format!("{path}.{}", layout.fields[index].name),
        _ => format!("{path}[{index}]"),
    }
}

/// Whether no one GLSL variable can hold the type, so that each of its parts is kept by itself.
pub(super) fn is_split(ty: &Type) -> bool {
    match ty {
        Type::Numeric(..) => false,
        Type::Array(element, Some(1..)) => is_split(element),
        Type::Struct(layout) => layout.fields.iter().any(|field| is_split(&field.ty)),
        _ => true,
    }
}

pub(super) fn field_name(layout: &Struct, index: usize) -> String {
    let wanted = &*layout.fields[index].name;
    let name = legal_field(wanted);
    if name == wanted {
        return name;
    }
    let earlier: Vec<_> =
        layout.fields[..index].iter().filter(|it| legal_field(&it.name) == name).collect();
    let name =
        if earlier.is_empty() { name } else { format!("{}_{index}", name.trim_end_matches('_')) };
    first_free(&name, |name| layout.field_index(name).is_some())
}

fn holds_array(ty: &Type) -> bool {
    match ty {
        Type::Struct(layout) => layout.fields.iter().any(|field| holds_array(&field.ty)),
        _ => matches!(ty, Type::Array(..)),
    }
}

impl Translator<'_> {
    /// The old targets have no `uint`, and hold it as an `int`, as NVIDIA's GLSL does.
    pub fn base(&self, ty: &Type) -> Base {
        match scalar_of(ty) {
            Scalar::Bool => Base::Bool,
            scalar if scalar.is_real() => Base::Float,
            scalar if scalar.is_unsigned() && self.target.is_modern() => Base::Uint,
            _ => Base::Int,
        }
    }

    pub fn layout(&self, ty: &Type) -> Layout {
        let Some(Shape::Matrix(rows @ 2.., columns @ 2..)) = ty.shape() else {
            return Layout::Flat(ty.components());
        };
        let has_shape = rows == columns || self.target != GlslTarget::Essl100;
        let layout =
            if has_shape && self.base(ty) == Base::Float { Layout::Matrix } else { Layout::Rows };
        layout(rows.into(), columns.into())
    }

    /// Whether GLSL can construct, assign and return a whole value of this type.
    pub fn is_copyable(&self, ty: &Type) -> bool {
        !is_split(ty) && (self.target != GlslTarget::Essl100 || !holds_array(ty))
    }

    pub fn precision(&self, ty: &Type) -> Option<Qualifier> {
        match scalar_of(ty) {
            Scalar::Bool => None,
            _ if self.request.conventions.keeps_full_precision => Some(Qualifier::High),
            Scalar::Fixed => Some(Qualifier::Low),
            Scalar::Half => Some(Qualifier::Medium),
            _ => Some(Qualifier::High),
        }
    }

    /// The qualifier that a declaration needs, with a space after it. The default is `highp`.
    pub fn qualifier(&self, ty: &Type) -> String {
        let is_needed = |it: &Qualifier| self.target.is_es() && *it != Qualifier::High;
        let is_struct = matches!(self.layout(ty), Layout::Rows(..));
        let qualifier = match ty {
            Type::Array(element, _) if !matches!(**element, Type::Array(..)) => {
                return self.qualifier(element);
            }
            Type::Numeric(..) if !is_struct => self.precision(ty).filter(is_needed),
            _ => None,
        };
        qualifier.map_or(String::new(), |it| format!("{} ", it.name()))
    }

    /// Such as `mediump vec3 colours[4]`.
    pub fn declarator(&mut self, ty: &Type, name: &str) -> String {
        let qualifier = self.qualifier(ty);
        match ty {
            Type::Array(element, length) => {
                let element = self.element_type_name(element);
                format!("{qualifier}{element} {name}[{}]", length.unwrap_or(1))
            }
            _ => format!("{qualifier}{} {name}", self.type_name(ty)),
        }
    }

    /// The name of a type, which is also that of its constructor. This declares any struct in it.
    pub fn type_name(&mut self, ty: &Type) -> String {
        match (ty, self.layout(ty)) {
            (Type::Array(element, length), _) => {
                format!("{}[{}]", self.element_type_name(element), length.unwrap_or(1))
            }
            (Type::Struct(_), _) | (_, Layout::Rows(..)) => self.struct_name(ty),
            (_, Layout::Matrix(rows, columns)) if rows == columns => format!("mat{rows}"),
            (_, Layout::Matrix(rows, columns)) => format!("mat{rows}x{columns}"),
            (_, Layout::Flat(size)) => {
                self.warn_of_size(scalar_of(ty));
                self.base(ty).name(size)
            }
        }
    }

    pub fn warn_of_size(&mut self, scalar: Scalar) {
        use Scalar::*;
        let is_sized = matches!(scalar, Char | UChar | Short | UShort | Long | ULong | Double);
        if is_sized && self.request.profile.integers() == Integers::Sized {
            self.warn(format!("in GLSL a `{}` has 32 bits, as on NVIDIA's GPUs", scalar.name()));
        }
        if scalar.is_unsigned() && !self.target.is_modern() {
            self.warn(format!(
                "{} has no unsigned numbers, so this is an `int` and does not wrap at 0",
                self.target
            ));
        }
    }

    /// Only the latest versions have arrays of arrays, so an inner array is wrapped in a struct.
    pub fn element_type_name(&mut self, element: &Type) -> String {
        match element {
            Type::Array(..) => self.struct_name(element),
            _ => self.type_name(element),
        }
    }

    /// The names and types of the fields of the GLSL struct that holds a type.
    pub fn fields(&self, ty: &Type) -> Vec<(String, Type)> {
        let indices = 0..part_count(ty);
        match ty {
            Type::Array(..) => vec![(WRAPPED.into(), ty.clone())],
            // GLSL has no empty struct.
            Type::Struct(_) if indices.is_empty() => vec![("unused".into(), Type::BOOL)],
            Type::Struct(layout) => {
                indices.map(|i| (field_name(layout, i), part_type(ty, i))).collect()
            }
            _ => indices.map(|i| (format!("row{i}"), part_type(ty, i))).collect(),
        }
    }

    fn struct_name(&mut self, ty: &Type) -> String {
        if let Some(name) = self.structs.names.get(ty) {
            return name.clone();
        }
        let (mut lines, mut fields) = (vec![Line::default()], Vec::new());
        let mut wanted = ty.to_string();
        if let Type::Struct(layout) = ty {
            lines.extend(self.comments.above_declaration(layout.span));
            fields.extend(layout.fields.iter().map(|field| field.span));
            if wanted == "struct" {
                wanted = "Unnamed".into();
            }
        }
        let name = self.names.global(&wanted);
        lines.push(Line::of(format!("struct {name} {{")));
        for (i, (field, ty)) in self.fields(ty).iter().enumerate() {
            let span = fields.get(i).copied().unwrap_or_default();
            lines.extend(self.comments.above_declaration(span));
            let code = self.declarator(ty, field) + ";";
            lines.push(Line { comment: self.comments.beside(span), ..Line::of(code) });
        }
        lines.push(Line::of("};"));
        self.structs.lines.extend(lines);
        self.structs.names.insert(ty.clone(), name.clone());
        name
    }
}
