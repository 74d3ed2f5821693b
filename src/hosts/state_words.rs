//! The words that ShaderLab, OpenGL and Direct3D have for the values of output states.
//!
//! Each table has a value with all its spellings, in lower case. The tables are in the order in
//! which the hosts number them, where they agree on one.

use crate::draw::states::{Factor, Operation, StencilAction};
use crate::texture::Comparison;

pub(super) type Words<T> = &'static [(T, &'static str)];

pub(super) const SWITCHES: Words<bool> = &[(false, "off false"), (true, "on true")];

pub(super) const COMPARISONS: Words<Comparison> = &[
    (Comparison::Never, "never"),
    (Comparison::Less, "less"),
    (Comparison::Equal, "equal"),
    (Comparison::LessOrEqual, "lequal lessequal"),
    (Comparison::Greater, "greater"),
    (Comparison::NotEqual, "notequal"),
    (Comparison::GreaterOrEqual, "gequal greaterequal"),
    (Comparison::Always, "always off disabled"),
];

/// In Direct3D's order.
pub(super) const FACTORS: Words<Factor> = &[
    (Factor::Zero, "zero"),
    (Factor::One, "one"),
    (Factor::SourceColour, "srccolor"),
    (Factor::OneMinusSourceColour, "oneminussrccolor invsrccolor"),
    (Factor::SourceAlpha, "srcalpha"),
    (Factor::OneMinusSourceAlpha, "oneminussrcalpha invsrcalpha"),
    (Factor::DestinationAlpha, "dstalpha destalpha"),
    (Factor::OneMinusDestinationAlpha, "oneminusdstalpha oneminusdestalpha invdestalpha"),
    (Factor::DestinationColour, "dstcolor destcolor"),
    (Factor::OneMinusDestinationColour, "oneminusdstcolor oneminusdestcolor invdestcolor"),
    (Factor::SaturatedSourceAlpha, "srcalphasaturate srcalphasat"),
    (Factor::ConstantColour, "constantcolor blendfactor"),
    (Factor::OneMinusConstantColour, "oneminusconstantcolor invblendfactor"),
    (Factor::ConstantAlpha, "constantalpha"),
    (Factor::OneMinusConstantAlpha, "oneminusconstantalpha"),
];

pub(super) const OPERATIONS: Words<Operation> = &[
    (Operation::Add, "add funcadd"),
    (Operation::Subtract, "sub subtract funcsubtract"),
    (Operation::ReverseSubtract, "revsub revsubtract reversesubtract funcreversesubtract"),
    (Operation::Min, "min"),
    (Operation::Max, "max"),
];

/// OpenGL's `Incr` and `Decr` saturate. Direct3D's wrap, which its reader sees to.
pub(super) const STENCIL_ACTIONS: Words<StencilAction> = &[
    (StencilAction::Keep, "keep"),
    (StencilAction::Zero, "zero"),
    (StencilAction::Replace, "replace"),
    (StencilAction::Increment, "incrsat incr"),
    (StencilAction::Decrement, "decrsat decr"),
    (StencilAction::Invert, "invert"),
    (StencilAction::IncrementWrapping, "incrwrap"),
    (StencilAction::DecrementWrapping, "decrwrap"),
];

/// The value that a word names, in any letter case and with or without underscores. The error
/// completes "expected ...".
pub(super) fn by_word<T: Copy>(table: Words<T>, word: &str) -> Result<T, String> {
    let plain = word.replace('_', "").to_ascii_lowercase();
    let row = table.iter().find(|row| row.1.split(' ').any(|known| known == plain));
    row.map(|row| row.0).ok_or_else(|| format!("{}, found `{word}`", choices(table)))
}

/// The value that has a number, where the table's first row has the number `first`.
pub(super) fn by_number<T: Copy>(table: Words<T>, first: f32, number: f32) -> Result<T, String> {
    let row = table.get((number - first) as usize).filter(|_| number >= first);
    row.map(|row| row.0).ok_or_else(|| format!("{}, found {number}", choices(table)))
}

fn choices<T>(table: Words<T>) -> String {
    let names: Vec<_> = table.iter().filter_map(|row| row.1.split(' ').next()).collect();
    format!("one of {}", names.join(", "))
}
