//! From the typed tree to GLSL that a person would maintain.
//!
//! In: an entry point that has been lowered without an error, its ports, and a [`GlslTarget`]. Out:
//! the text of one stage and the names that its host needs, or errors at the Cg lines that the
//! target cannot say.
//!
//! - Functions, structs, loops, names and comments stay. Only what the entry reaches is written.
//! - Every conversion is written out, so the text means the same in every version.
//! - Code that is built here changes nothing, unless `Code::has_effects` says so. Whatever else an
//!   expression does has been written as statements before it, in Cg's order.
//! - A row of a Cg matrix is a column of the GLSL one.

mod bits;
mod call;
mod code;
mod comments;
mod constant;
mod effects;
mod entry;
mod expression;
mod formula;
mod function;
mod inputs;
mod library;
mod names;
mod operator;
mod print;
mod request;
mod samplers;
mod shape;
mod statement;
mod target;
mod texture;
mod translator;
mod types;
mod uniforms;
mod unset;
mod value;
mod variable;
mod varyings;

pub(crate) use names::legal_global;
pub use request::GlslVariable;
pub(crate) use request::{Conventions, HostVariable, Output, Owner, Port, Request, Supply};
pub use target::GlslTarget;

use crate::source::{Diagnostic, on_deep_stack};

/// The error holds the warnings too.
pub(crate) fn translate(request: &Request) -> Result<Output, Vec<Diagnostic>> {
    on_deep_stack(|| translator::Translator::new(request).program())
}
