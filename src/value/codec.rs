//! Values as the words that a profile holds them in.

use super::data::Kind;
use super::{Number, Value, scalars};
use crate::ir::Holding;
use crate::profile::Profile;
use crate::sema::{Constant, Scalar, Type};

/// One component of a type under a profile.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Component {
    pub holding: Holding,
    /// The Rust type that stands for it.
    pub kind: Kind,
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
        Self { holding, kind }
    }

    pub fn all(profile: Profile, ty: &Type) -> Vec<Self> {
        scalars(ty).into_iter().map(|scalar| Self::of(profile, scalar)).collect()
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
        other => other.components(),
    }
}

pub(crate) fn encode(profile: Profile, value: &Value) -> Vec<u32> {
    let components = Component::all(profile, &value.ty().0).into_iter().zip(value.numbers());
    components.flat_map(|(component, &number)| component.encode(number)).collect()
}

/// Takes one value's words from `words`.
pub(crate) fn decode(profile: Profile, ty: &Type, words: &mut impl Iterator<Item = u32>) -> Value {
    let numbers = Component::all(profile, ty).into_iter().map(|it| it.decode(words)).collect();
    Value::new(ty.clone(), numbers)
}
