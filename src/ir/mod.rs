//! From a typed program to optimised, scalarised SSA.

pub(crate) mod code;
mod holding;
pub(crate) mod interface;
pub(crate) mod lookup;
pub(crate) mod lower;
pub(crate) mod maths;
pub(crate) mod op;
mod survey;
pub(crate) mod wide;

pub(crate) use holding::Holding;
pub(crate) use interface::Interface;
pub(crate) use lower::{Lowered, lay_out, lower, lower_defaults};
pub(crate) use survey::{Survey, survey};

use crate::source::Span;

/// Why a program that type-checks cannot be made to run.
#[derive(Clone, Debug)]
pub(crate) struct Refusal {
    pub message: String,
    pub span: Span,
}
