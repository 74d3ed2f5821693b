//! Types, their qualifiers, and the definitions of structs and interfaces.

use std::sync::Arc;

use super::{Failed, Meaning, Parsed, Parser};
use crate::source::Diagnostic;
use crate::syntax::ast::{
    Expr, Qualifier, Qualifiers, Sampler, Scalar, Shape, Struct, Type, TypeKind,
};
use crate::syntax::builtin::builtin_type;
use crate::syntax::hlsl::{STRUCTURED_BUFFER, hlsl_type};
use crate::syntax::token::Kind;

/// Qualifiers of HLSL and GLSL that are ordinary names in Cg.
const FOREIGN_HINTS: [&str; 20] = [
    "centroid",
    "flat",
    "groupshared",
    "highp",
    "invariant",
    "line",
    "lineadj",
    "linear",
    "lowp",
    "mediump",
    "nointerpolation",
    "noperspective",
    "point",
    "sample",
    "shared",
    "smooth",
    "snorm",
    "triangle",
    "triangleadj",
    "unorm",
];

/// The types that take another between angle brackets.
const TEMPLATES: [&str; 6] =
    ["AttribArray", "InputPatch", "OutputPatch", "PointStream", "LineStream", "TriangleStream"];

pub(super) fn qualifier(word: &str) -> Option<Qualifier> {
    Some(match word {
        "const" => Qualifier::Const,
        "static" => Qualifier::Static,
        "uniform" => Qualifier::Uniform,
        "varying" => Qualifier::Varying,
        "extern" => Qualifier::Extern,
        "inline" => Qualifier::Inline,
        "packed" => Qualifier::Packed,
        "typedef" => Qualifier::Typedef,
        "in" | "inout" => Qualifier::In,
        "out" => Qualifier::Out,
        "row_major" => Qualifier::RowMajor,
        "column_major" => Qualifier::ColumnMajor,
        "volatile" => Qualifier::Hint,
        _ => return None,
    })
}

impl Parser<'_> {
    /// Whether the token `ahead` is the first of a type.
    pub(super) fn is_type(&self, ahead: usize) -> bool {
        self.is_type_itself(ahead) || self.is_hint(ahead)
    }

    fn is_type_itself(&self, ahead: usize) -> bool {
        let (token, word) = (self.token(ahead), self.peek_ahead(ahead));
        token.kind == Kind::Word
            && match self.meaning(token) {
                Meaning::Type => true,
                Meaning::Value => false,
                Meaning::Undeclared => {
                    matches!(word, "struct" | "class" | "interface" | "signed" | "unsigned")
                        || qualifier(word).is_some() && !self.is_freed_word(ahead)
                        || self.builtin(word).is_some()
                        || (TEMPLATES.contains(&word)
                            || self.reads_hlsl && word == STRUCTURED_BUFFER)
                            && self.peek_ahead(ahead + 1) == "<"
                }
            }
    }

    /// Whether a word that only Cg reserves is a name here, as it is in HLSL.
    pub(super) fn is_freed_word(&self, ahead: usize) -> bool {
        let is_declared = || {
            self.meaning(self.token(ahead)) == Meaning::Value
                && self.token(ahead + 1).kind != Kind::Word
        };
        self.reads_hlsl
            && matches!(self.peek_ahead(ahead), "packed" | "varying")
            && (matches!(self.peek_ahead(ahead + 1), "=" | ";" | "," | ")" | ":")
                || is_declared()
                || self.symbols.text(self.previous()) == ".")
    }

    pub(super) fn builtin(&self, word: &str) -> Option<TypeKind> {
        let foreign = self.reads_hlsl.then(|| hlsl_type(word)).flatten();
        foreign.or_else(|| builtin_type(word, self.is_friendly))
    }

    /// A word that is a qualifier only when a type or another such word follows it.
    fn is_hint(&self, ahead: usize) -> bool {
        let is_hint_word = |ahead| {
            let word = self.peek_ahead(ahead);
            word == "precise" || FOREIGN_HINTS.contains(&word)
        };
        is_hint_word(ahead)
            && self.meaning(self.token(ahead)) != Meaning::Type
            && (self.is_type_itself(ahead + 1) || is_hint_word(ahead + 1))
    }

    pub(super) fn ty(&mut self) -> Parsed<Type> {
        let start = self.token(0).span;
        let mut qualifiers = self.qualifiers(Qualifiers::default());
        let kind = self.type_kind()?;
        qualifiers = self.qualifiers(qualifiers);
        let dimensions = self.dimensions()?;
        qualifiers = self.qualifiers(qualifiers);
        Ok(Type { kind, qualifiers, dimensions, span: self.since(start) })
    }

    fn qualifiers(&mut self, mut qualifiers: Qualifiers) -> Qualifiers {
        while let Some(next) = qualifier(self.peek())
            .filter(|_| !self.is_freed_word(0))
            .or_else(|| self.is_hint(0).then_some(Qualifier::Hint))
        {
            let word = self.peek();
            let span = self.advance().span;
            if FOREIGN_HINTS.contains(&word) {
                self.allow_extension(span, &format!("the qualifier `{word}`"));
            }
            qualifiers =
                qualifiers.with(next).with(if word == "inout" { Qualifier::Out } else { next });
        }
        qualifiers
    }

    pub(super) fn dimensions(&mut self) -> Parsed<Vec<Option<Expr>>> {
        let mut dimensions = Vec::new();
        while self.eat("[") {
            // Each dimension is a level of the type that later stages recurse over.
            self.deepen()?;
            dimensions.push(if self.peek() == "]" { None } else { Some(self.assignment()?) });
            self.expect("]")?;
        }
        Ok(dimensions)
    }

    fn type_kind(&mut self) -> Parsed<TypeKind> {
        let (token, word) = (self.token(0), self.peek());
        match word {
            "struct" | "class" | "interface" => return self.nested(Self::structure),
            "signed" | "unsigned" => return self.integer_type(),
            _ if !self.is_type_itself(0) => {
                let failed = self.unknown_type();
                if !(self.is_name(0) && self.is_name(1)) {
                    return Err(failed);
                }
                // It stands where a type must, so the rest can still be checked.
                self.advance();
                return Ok(TypeKind::Named(self.ident(token)));
            }
            _ => self.advance(),
        };
        if self.meaning(token) == Meaning::Type {
            return Ok(TypeKind::Named(self.ident(token)));
        }
        match self.builtin(word) {
            Some(TypeKind::Sampler(object)) if object.channels.is_some() && self.peek() == "<" => {
                self.texel_type(object).map(TypeKind::Sampler)
            }
            Some(TypeKind::Numeric(..))
                if matches!(word, "vector" | "matrix") && self.peek() == "<" =>
            {
                self.allow_extension(token.span, &format!("the spelling `{word}<...>`"));
                self.sized_type(word == "matrix")
            }
            Some(TypeKind::Texture)
                if self.is_friendly && self.peek() == "<" && self.peek_ahead(2) == ">" =>
            {
                self.type_argument().map(|_| TypeKind::Texture)
            }
            Some(kind) => Ok(kind),
            None => Ok(TypeKind::Template(self.ident(token), Box::new(self.type_argument()?))),
        }
    }

    fn type_argument(&mut self) -> Parsed<Type> {
        self.expect("<")?;
        let element = self.nested(Self::ty)?;
        if self.eat(",") {
            self.advance();
        }
        self.expect(">")?;
        Ok(element)
    }

    /// The rest of `Texture2D<float2>`.
    fn texel_type(&mut self, object: Sampler) -> Parsed<Sampler> {
        let written = self.type_argument()?;
        let TypeKind::Numeric(scalar, shape @ (Shape::Scalar | Shape::Vector(_))) = written.kind
        else {
            return Err(
                self.fail(Diagnostic::error(written.span, "a texel is a scalar or a vector"))
            );
        };
        let texel = match scalar {
            _ if scalar.is_unsigned() => Scalar::UInt,
            _ if scalar.is_integer() => Scalar::Int,
            _ => Scalar::Float,
        };
        Ok(Sampler { texel, channels: Some(shape.components() as u8), ..object })
    }

    /// The rest of `vector<float, 3>` or `matrix<float, 3, 4>`.
    fn sized_type(&mut self, is_matrix: bool) -> Parsed<TypeKind> {
        self.expect("<")?;
        let Some(TypeKind::Numeric(scalar, Shape::Scalar)) = builtin_type(self.peek(), true) else {
            return Err(self.unexpected("a scalar type"));
        };
        self.advance();
        let first = self.size()?;
        let shape =
            if is_matrix { Shape::Matrix(first, self.size()?) } else { Shape::Vector(first) };
        self.expect(">")?;
        Ok(TypeKind::Numeric(scalar, shape))
    }

    fn size(&mut self) -> Parsed<u8> {
        self.expect(",")?;
        let Ok(size @ 1..=4) = self.peek().parse() else {
            return Err(self.unexpected("a size from 1 to 4"));
        };
        self.advance();
        Ok(size)
    }

    /// A type that starts with `signed` or `unsigned`.
    fn integer_type(&mut self) -> Parsed<TypeKind> {
        let sign = self.peek();
        let span = self.advance().span;
        let (scalar, shape) = match builtin_type(self.peek(), self.is_friendly) {
            Some(TypeKind::Numeric(scalar, shape)) => {
                self.advance();
                (scalar, shape)
            }
            _ => {
                self.allow_extension(span, &format!("`{sign}` without an integer type after it"));
                (Scalar::Int, Shape::Scalar)
            }
        };
        match scalar.unsigned() {
            Some(unsigned) => {
                Ok(TypeKind::Numeric(if sign == "unsigned" { unsigned } else { scalar }, shape))
            }
            None => Err(self.fail(Diagnostic::error(
                self.since(span),
                format!("only an integer type can be `{sign}`"),
            ))),
        }
    }

    fn structure(&mut self) -> Parsed<TypeKind> {
        let is_interface = self.peek() == "interface";
        let start = self.advance().span;
        let name = self.optional_name();
        if let Some(name) = &name {
            self.declare(self.previous(), Meaning::Type);
            if !matches!(self.peek(), "{" | ":") && !self.at_end() {
                return Ok(TypeKind::Named(name.clone()));
            }
        }
        let implements = if self.eat(":") { Some(self.name()?) } else { None };
        if self.peek() == "," {
            return Err(self.fail(Diagnostic::error(
                self.token(1).span,
                "a struct implements at most one interface",
            )));
        }
        if self.peek() == "{" && self.peek_ahead(1) == "}" {
            self.allow_extension(self.token(0).span, "a struct or interface with no members");
        }
        let members =
            self.scoped(|parser| parser.braced(Self::members))?.into_iter().flatten().collect();
        Ok(TypeKind::Struct(Arc::new(Struct {
            name,
            is_interface,
            implements,
            members,
            span: self.since(start),
        })))
    }

    fn unknown_type(&mut self) -> Failed {
        if !self.is_name(0) {
            return self.unexpected("a type");
        }
        let (token, word) = (self.token(0), self.peek());
        if self.meaning(token) == Meaning::Value {
            return self.fail(Diagnostic::error(
                token.span,
                format!("`{word}` is a variable or function here, not a type"),
            ));
        }
        let unknown = Diagnostic::error(token.span, format!("unknown type `{word}`"));
        if hlsl_type(word).is_some() {
            return self.fail(unknown.with_help("it is HLSL's, which `vm` and `generic` read"));
        } else if ["RW", "Append", "Consume"].iter().any(|it| word.starts_with(it))
            && self.peek_ahead(1) == "<"
        {
            return self
                .fail(unknown.with_note("programs cannot write to buffers or textures here"));
        }
        let sizes = ["", "2", "3", "4", "2x2", "3x3", "4x4"];
        let numeric = ["float", "half", "fixed", "int", "bool"]
            .map(|stem| sizes.map(|size| [stem, size].concat()));
        let declared = self.meanings.iter().filter(|(_, meaning)| **meaning == Meaning::Type);
        let known = (declared.map(|(symbol, _)| &**self.symbols.name(symbol)))
            .chain(numeric.as_flattened().iter().map(String::as_str))
            .chain(["void", "sampler2D", "samplerCUBE", "struct", "uniform", "return"]);
        let error = unknown.suggesting(word, known);
        self.fail(error)
    }
}
