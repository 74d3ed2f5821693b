//! Values as the words that a profile holds them in.

use super::data::Kind;
use super::{Number, Value};
use crate::error::{Error, Result};
use crate::ir::Holding;
use crate::profile::Profile;
use crate::sema::{Constant, Name, Scalar, Strings, Type};

/// One number or string of a type under a profile.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Component {
    pub holding: Holding,
    /// The Rust type that stands for it.
    pub kind: Kind,
    /// Whether its word is the number of a string, which the other fields take for a `uint`.
    pub is_string: bool,
}

impl Component {
    pub fn of(profile: Profile, scalar: Scalar) -> Self {
        let holding = Holding::of(profile, scalar);
        let kind = match holding {
            Holding::Bool => Kind::Bool,
            Holding::Real(_) => Kind::F32,
            Holding::Double => Kind::F64,
            Holding::Long { signed: true } => Kind::I64,
            Holding::Long { signed: false } => Kind::U64,
            _ if scalar.is_unsigned() => Kind::U32,
            _ => Kind::I32,
        };
        Self { holding, kind, is_string: false }
    }

    pub fn all(profile: Profile, ty: &Type) -> Vec<Self> {
        let one = |scalar: Option<Scalar>| match scalar {
            Some(scalar) => Self::of(profile, scalar),
            None => {
                let holding = Holding::Int { bits: 32, signed: false };
                Self { holding, kind: Kind::U32, is_string: true }
            }
        };
        super::parts(ty).into_iter().map(one).collect()
    }

    pub fn encode(self, number: Number) -> impl Iterator<Item = u32> {
        let constant = match number {
            Number::Bool(it) => Constant::Bool(it),
            Number::Int(it) => Constant::Int(it),
            Number::Uint(it) if self.kind == Kind::U64 => Constant::Int(it as i64),
            other => Constant::Real(other.to_f64()),
        };
        self.holding.encode(constant).into_iter()
    }

    pub fn decode(self, words: &mut impl Iterator<Item = u32>) -> Number {
        let mut pair = [0; 2];
        pair[..self.holding.words()].fill_with(|| words.next().unwrap_or(0));
        match (self.holding.decode(&pair), self.kind) {
            (Constant::Int(it), Kind::U32 | Kind::U64) => Number::Uint(it as u64),
            (Constant::Real(it), Kind::F32) => Number::Float(it as f32),
            (other, _) => Number::of_constant(other),
        }
    }
}

/// How many words a value takes.
pub(crate) fn words(profile: Profile, ty: &Type) -> usize {
    match ty {
        Type::Numeric(scalar, shape) => Holding::of(profile, *scalar).words() * shape.components(),
        Type::Array(element, length) => words(profile, element) * length.unwrap_or(0) as usize,
        Type::Struct(layout) => layout.fields.iter().map(|field| words(profile, &field.ty)).sum(),
        other => other.components() + other.strings(),
    }
}

/// How one program holds values.
#[derive(Clone, Copy)]
pub(crate) struct Codec<'a> {
    pub profile: Profile,
    pub strings: &'a Strings,
    /// The most bytes that the program's strings may take.
    pub max_memory: usize,
}

impl Codec<'_> {
    pub fn word_of(self, text: &str) -> Result<u32> {
        self.strings.word(text, self.max_memory).ok_or_else(|| {
            let limit = self.max_memory;
            Error::Input(format!("the distinct strings pass the limit on memory, {limit} bytes"))
        })
    }

    pub fn encode(self, value: &Value) -> Result<Vec<u32>> {
        self.encode_as(value, |component, number| component.encode(number))
    }

    /// Encodes a value with `encode` giving the words of each number.
    pub fn encode_as<W: Iterator<Item = u32>>(
        self,
        value: &Value,
        encode: impl Fn(Component, Number) -> W,
    ) -> Result<Vec<u32>> {
        let (mut numbers, mut strings) = (value.numbers().iter(), value.strings().iter());
        let mut words = Vec::with_capacity(numbers.len() + strings.len());
        for component in Component::all(self.profile, &value.ty().0) {
            match component.is_string {
                true => words.push(self.word_of(strings.next().map_or("", |it| it))?),
                false => {
                    words.extend(numbers.next().into_iter().flat_map(|&it| encode(component, it)))
                }
            }
        }
        Ok(words)
    }

    /// Takes one value's words from `words`.
    pub fn decode<W: Iterator<Item = u32>>(self, ty: &Type, words: &mut W) -> Value {
        self.decode_as(ty, words, Component::decode)
    }

    /// Decodes a value with `decode` taking the words of each number.
    pub fn decode_as<W: Iterator<Item = u32>>(
        self,
        ty: &Type,
        words: &mut W,
        decode: impl Fn(Component, &mut W) -> Number,
    ) -> Value {
        let (mut numbers, mut strings) = (Vec::new(), Vec::<Name>::new());
        for component in Component::all(self.profile, ty) {
            match component.is_string {
                true => strings.push(self.strings.text(words.next().unwrap_or(0))),
                false => numbers.push(decode(component, words)),
            }
        }
        Value { ty: super::Type(ty.clone()), numbers, strings }
    }
}
