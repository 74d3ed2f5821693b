//! From a type as it is written to the type that it means.

use std::sync::Arc;

use super::checker::Checker;
use super::tree::Constant;
use super::types::{Shape, Type};
use crate::source::Span;
use crate::syntax::ast::{self, Qualifier};

/// The most components in one array or struct, so that an `int` can count their words.
pub(super) const MAX_COMPONENTS: usize = (1 << 30) - 1;
/// The length of the uniform array that stands for a `StructuredBuffer`.
const BUFFER_ELEMENTS: usize = 256;
/// How deep arrays and structs may nest.
const MAX_TYPE_DEPTH: usize = 64;

impl Checker<'_> {
    /// Defines the struct, if the type holds a definition. After an error it is [`Type::Error`].
    pub(super) fn written_type(&mut self, written: &ast::Type) -> Type {
        if let ast::TypeKind::Named(name) = &written.kind {
            self.note_use(&name.name);
        }
        let base = match &written.kind {
            ast::TypeKind::Named(name) => self.named_type(name),
            ast::TypeKind::Struct(definition) => self.define_struct(definition),
            ast::TypeKind::Template(name, element) if *name.name == *ast::STRUCTURED_BUFFER => {
                let element = self.written_type(element);
                self.array_of(element, Some(BUFFER_ELEMENTS), written.span).unwrap_or(Type::Error)
            }
            ast::TypeKind::Template(_, element) => {
                Type::Array(Arc::new(self.written_type(element)), None)
            }
            other => Type::built_in(other).unwrap_or(Type::Error),
        };
        match &written.kind {
            ast::TypeKind::Named(name) => self.mention_type(name),
            ast::TypeKind::Struct(it) => it.name.iter().for_each(|name| self.mention_type(name)),
            _ => {}
        }
        self.with_dimensions(base, &written.dimensions, written.qualifiers, written.span)
    }

    pub(super) fn named_type(&mut self, name: &ast::Ident) -> Type {
        match self.type_named(&name.name).cloned() {
            Some(ty) => self.completed(&ty),
            // The parser gives the name of a predefined struct no place.
            None if name.span.is_nowhere() && self.predefine(&name.name) => {
                self.type_named(&name.name).cloned().unwrap_or(Type::Error)
            }
            None => self.announce_struct(name),
        }
    }

    /// The type of one name in a declaration whose written type means `base`.
    pub(super) fn declared_type(
        &mut self,
        base: &Type,
        written: &ast::Type,
        name: &ast::Declarator,
    ) -> Type {
        let ty = self.with_dimensions(
            base.clone(),
            &name.dimensions,
            written.qualifiers,
            name.name.span,
        );
        if ty == Type::Void && !written.qualifiers.has(Qualifier::Typedef) {
            self.error(name.name.span, format!("`{}` cannot be `void`", name.name.name));
            return Type::Error;
        }
        ty
    }

    pub(super) fn with_dimensions(
        &mut self,
        base: Type,
        dimensions: &[Option<ast::Expr>],
        qualifiers: ast::Qualifiers,
        span: Span,
    ) -> Type {
        let is_packed = qualifiers.has(Qualifier::Packed);
        let wrapped = dimensions.iter().rev().try_fold(base, |element, size| {
            let length = match size {
                Some(size) => Some(self.length(size)?),
                None => None,
            };
            match (element, length) {
                (Type::Numeric(scalar, Shape::Scalar), Some(size @ 1..=4)) if is_packed => {
                    Some(Type::Numeric(scalar, Shape::Vector(size as u8)))
                }
                (Type::Numeric(scalar, Shape::Vector(columns)), Some(rows @ 1..=4))
                    if is_packed =>
                {
                    Some(Type::Numeric(scalar, Shape::Matrix(rows as u8, columns)))
                }
                (element, _) => self.array_of(element, length, span),
            }
        });
        wrapped.unwrap_or(Type::Error)
    }

    fn length(&mut self, written: &ast::Expr) -> Option<usize> {
        match self.constant(written, "the size of an array")? {
            Constant::Int(length) => Some(usize::try_from(length).unwrap_or(0)),
            _ => self.fail(written.span, "the size of an array must be an integer"),
        }
    }

    pub(super) fn array_of(
        &mut self,
        element: Type,
        length: Option<usize>,
        span: Span,
    ) -> Option<Type> {
        match (&element, length) {
            (Type::Error, _) => None,
            (Type::Void, _) => self.fail(span, "an array cannot hold `void`"),
            (_, Some(0)) => self.fail(span, "an array needs at least one element"),
            _ => {
                self.require_complete(&element, span)?;
                let components = element.leaves().saturating_mul(length.unwrap_or(1));
                self.require_size(components, element.depth() + 1, span)?;
                Some(Type::Array(Arc::new(element), length.map(|length| length as u32)))
            }
        }
    }

    pub(super) fn require_size(
        &mut self,
        components: usize,
        depth: usize,
        span: Span,
    ) -> Option<()> {
        if components > MAX_COMPONENTS {
            self.fail(span, format!("this type has more than {MAX_COMPONENTS} components"))
        } else if depth > MAX_TYPE_DEPTH {
            self.fail(span, format!("arrays and structs nest more than {MAX_TYPE_DEPTH} deep here"))
        } else {
            Some(())
        }
    }
}
