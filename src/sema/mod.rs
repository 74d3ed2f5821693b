//! The type checker.
//!
//! In: a syntax tree and a profile. Out: a [`Module`] of typed functions, with the library
//! functions that they call, and diagnostics.
//!
//! In a module that came without an error, every name is resolved, every conversion is a node of
//! the tree, and no type is untyped or [`Type::Error`]. A module does not depend on the entry
//! point; what does, such as recursion, is left to [`Module::verify_entry`].

mod call;
mod checker;
mod construct;
mod convert;
mod doubt;
mod effect;
mod entry;
mod expression;
mod extension;
mod extract;
mod fold;
mod function;
mod hlsl;
mod interactive;
mod intrinsic;
pub(crate) mod library;
mod library_call;
mod mentions;
mod module;
mod operator;
mod overload;
mod predefined;
mod scope;
mod statement;
mod strings;
mod structure;
mod surprise;
mod swizzle;
mod tree;
mod types;
mod undecided;
mod variable;
pub(crate) mod walk;
mod written_type;

pub(crate) use checker::Options;
pub(crate) use intrinsic::*;
pub(crate) use mentions::{Meaning, Mention};
pub(crate) use module::{Module, Snippet};
pub(crate) use strings::Strings;
pub(crate) use tree::*;
pub(crate) use types::*;
