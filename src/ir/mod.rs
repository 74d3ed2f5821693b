//! From a typed program to optimised, scalarised SSA.

pub(crate) mod code;
pub(crate) mod lookup;
pub(crate) mod maths;
pub(crate) mod op;
mod survey;
pub(crate) mod wide;

pub(crate) use survey::{Survey, survey};

use crate::source::Span;

/// Why a program that type-checks cannot be made to run.
#[derive(Clone, Debug)]
pub(crate) struct Refusal {
    pub message: String,
    pub span: Span,
}
