//! Literals, and values that are made of them.

use std::rc::Rc;

use super::code::{Code, Level};
use super::translator::Translator;
use super::types::{Base, Layout, is_split, part_count, part_type, scalar_of, vector};
use super::value::Value;
use crate::profile::{Format, Precision};
use crate::sema::{Constant, Scalar, Type};

impl Translator<'_> {
    /// The format that the profile keeps a type in.
    pub fn format(&self, scalar: Scalar) -> Format {
        match scalar {
            Scalar::Half => self.request.profile.format(Precision::Half),
            Scalar::Fixed => self.request.profile.format(Precision::Fixed),
            _ => Format::Fp32,
        }
    }

    /// The fewest digits that give `value` in the type's format, so `0.1h` stays 0.1.
    fn real_text(&self, value: f32, scalar: Scalar) -> String {
        let rounded = (0..8).filter_map(|digits| format!("{value:.digits$e}").parse::<f32>().ok());
        let mut same = rounded.filter(|&short| self.format(scalar).round(short) == value);
        format!("{:?}", same.next().unwrap_or(value))
    }

    pub fn literal(&self, value: Constant, scalar: Scalar) -> Code {
        let (base, real) = (self.base(&vector(scalar, 1)), value.as_f64() as f32);
        let whole = if let Constant::Int(whole) = value { whole } else { value.as_f64() as i64 };
        let text = match base {
            Base::Bool => (real != 0.0).to_string(),
            Base::Uint => format!("{}u", whole as u32),
            Base::Int if whole as i32 == i32::MIN => format!("({} - 1)", i32::MIN + 1),
            Base::Int => (whole as i32).to_string(),
            Base::Float if real.is_finite() => self.real_text(real, scalar),
            Base::Float if self.target.is_modern() => {
                format!("uintBitsToFloat({:#x}u)", real.to_bits())
            }
            Base::Float => format!("({:?} / 0.0)", if real.is_nan() { 0.0 } else { real.signum() }),
        };
        Code {
            level: if text.starts_with('-') { Level::Unary } else { Level::Postfix },
            is_constant: !text.contains("Bits"),
            is_stable: true,
            is_literal: true,
            known: Some(Rc::new([value])),
            ..Code::variable(text, None)
        }
    }

    /// A value of any type that is not split, from its components.
    pub fn constant(&mut self, components: &[Constant], ty: &Type) -> Value {
        let components = &components[..ty.components().min(components.len())];
        let mut rest = components;
        let is_even = components.windows(2).all(|pair| pair[0] == pair[1]);
        let first =
            self.literal(components.first().copied().unwrap_or(Constant::Int(0)), scalar_of(ty));
        let code = match (ty, self.layout(ty)) {
            (Type::Numeric(..), Layout::Flat(1)) => return Value::new(ty, first),
            (Type::Numeric(..), Layout::Flat(_)) if is_even => {
                Code::call(&self.type_name(ty), std::slice::from_ref(&first))
            }
            (_, Layout::Matrix(..)) if is_even && first.known_number() == Some(0.0) => {
                Code::call(&self.type_name(ty), std::slice::from_ref(&first))
            }
            (Type::Numeric(..), Layout::Flat(_)) => {
                let each = components.iter().map(|&it| self.literal(it, scalar_of(ty)));
                let each: Vec<_> = each.collect();
                Code::call(&self.type_name(ty), &each)
            }
            _ => {
                let parts = (0..part_count(ty)).map(|i| {
                    let (part, own) = (part_type(ty, i), rest);
                    rest = rest.get(part.components()..).unwrap_or_default();
                    self.constant(own, &part)
                });
                let whole = Value::of_parts(ty, parts.collect());
                if ty.numeric().is_none() {
                    return whole;
                }
                self.code(&whole)
            }
        };
        let (known, smeared) = (Some(components.into()), is_even.then(|| Rc::new(first)));
        Value::new(ty, Code { is_simple: true, is_literal: true, known, smeared, ..code })
    }

    /// A value whose components are all `number`.
    pub fn filled(&mut self, number: f64, ty: &Type) -> Value {
        self.constant(&vec![Constant::Real(number); ty.components()], ty)
    }

    pub fn zeros(&mut self, ty: &Type) -> Value {
        match ty {
            _ if !is_split(ty) => self.filled(0.0, ty),
            Type::Struct(_) | Type::Array(..) => Value::of_parts(
                ty,
                (0..part_count(ty)).map(|i| self.zeros(&part_type(ty, i))).collect(),
            ),
            _ => Value::nothing(ty),
        }
    }
}
