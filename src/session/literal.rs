//! Writes a value back as Cg that gives exactly it, under any profile's rules.

use crate::sema::{Shape, Type};
use crate::value::{Number, Value};

/// An initialiser: a number, a string, a constructor, or a list in braces.
pub(super) fn initialiser(value: &Value) -> String {
    let list = |parts: Vec<String>| parts.join(", ");
    match (&value.ty().0, value.numbers()) {
        (Type::Numeric(_, Shape::Scalar), [only]) => number(*only),
        (Type::String, _) => quoted(value.as_str().unwrap_or_default()),
        (Type::Numeric(..), all) => {
            format!("{}({})", value.ty(), list(all.iter().copied().map(number).collect()))
        }
        _ => {
            let fields = || value.fields().into_iter().flatten().map(|(_, field)| field).collect();
            let parts: Vec<Value> = value.elements().unwrap_or_else(fields);
            format!("{{{}}}", list(parts.iter().map(initialiser).collect()))
        }
    }
}

/// `name[2][3]`, without the innermost dimensions that the type before it already has.
pub(super) fn declarator(name: &str, mut ty: &Type, dimensions: usize) -> String {
    let mut text = name.to_owned();
    for _ in 0..dimensions {
        let Type::Array(element, Some(length)) = ty else { break };
        (text, ty) = (format!("{text}[{length}]"), element);
    }
    text
}

fn quoted(text: &str) -> String {
    let escaped = text.chars().map(|character| match character {
        '"' | '\\' => format!("\\{character}"),
        '\n' => "\\n".into(),
        _ if character.is_ascii_control() => format!("\\{:03o}", character as u32),
        _ => character.into(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

fn number(number: Number) -> String {
    let real = number.to_f64();
    match number {
        _ if real.is_nan() => "0.0 / 0.0".into(),
        _ if real.is_infinite() => format!("{:?} / 0.0", real.signum()),
        Number::Float(it) => format!("{it:?}"),
        Number::Double(it) => format!("{it:?}"),
        Number::Int(it) if i32::try_from(it).is_err() => format!("{it}l"),
        Number::Uint(it) if u32::try_from(it).is_err() => format!("{it}ul"),
        Number::Uint(it) if i32::try_from(it).is_err() => format!("{it}u"),
        _ => number.to_string(),
    }
}
