//! The type checker.
//!
//! In: a syntax tree and a profile. Out: a [`Module`] of typed functions, with the library
//! functions that they call, and diagnostics.
//!
//! In a module that came without an error, every name is resolved, every conversion is a node of
//! the tree, and no type is untyped or [`Type::Error`]. A module does not depend on the entry
//! point; what does, such as recursion, is left to [`Module::verify_entry`].

mod intrinsic;
pub(crate) mod library;
mod module;
mod tree;
mod types;

pub(crate) use intrinsic::*;
pub(crate) use module::Module;
pub(crate) use tree::*;
pub(crate) use types::*;
