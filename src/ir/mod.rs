//! From a typed program to optimised, scalarised SSA.
//!
//! A checked module and an entry point come in. [`lower()`] makes unoptimised [`code`] of them, with
//! an [`Interface`] that says where its inputs and outputs are, and applies the profile's rules.
//! For each way of running it, [`evaluate()`] then makes a [`graph`].
//!
//! Every value is a 32-bit word without a type, and a `bool` is 0 or all ones. [`op`] alone says
//! what an operation does, and no optimisation changes a bit of any number.

mod builder;
pub(crate) mod code;
mod evaluate;
mod facts;
pub(crate) mod graph;
mod holding;
pub(crate) mod interface;
pub(crate) mod lookup;
pub(crate) mod lower;
pub(crate) mod maths;
pub(crate) mod op;
mod over_grid;
mod reciprocal;
mod rounding;
mod simplify;
mod survey;
mod trace;
pub(crate) mod wide;

pub(crate) use builder::Builder;
pub(crate) use evaluate::{Environment, Options, Outcome, evaluate};
pub(crate) use graph::Value;
pub(crate) use holding::Holding;
pub(crate) use interface::Interface;
pub(crate) use lower::{Lowered, lay_out, lower, lower_defaults};
pub(crate) use over_grid::OverGrid;
pub(crate) use survey::{Survey, survey};
pub(crate) use trace::{Sample, Trace};

use crate::source::Span;

/// Why a program that type-checks cannot be made to run.
#[derive(Clone, Debug)]
pub(crate) struct Refusal {
    pub message: String,
    pub span: Span,
}
