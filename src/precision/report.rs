//! What a comparison finds.

use std::fmt;

use crate::engine::Invocation;
use crate::error::Location;
use crate::value::Value;

/// How far one program's results under two profiles are apart, and why.
///
/// The error of an invocation is the largest difference between its two results in any component.
/// It is infinite where only one is finite, and at least 1 where only one is discarded.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// How many invocations were compared.
    pub invocations: u64,
    /// How many have any error.
    pub differing: u64,
    /// How many have an infinite error.
    pub infinite: u64,
    /// The largest error.
    pub largest: f64,
    /// The mean of the errors that are finite.
    pub mean: f64,
    /// The first invocation with the largest error, unless that is 0.
    pub worst: Option<Worst>,
    /// The lines at fault, the guiltiest first.
    pub blame: Vec<Blame>,
}

/// The invocation whose results differ most.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Worst {
    /// Which it is.
    pub invocation: Invocation,
    /// Those of its inputs that differ between invocations.
    pub inputs: Vec<(String, Value)>,
    /// `return`, or the name of the output that differs most.
    pub output: String,
    /// That output under each profile, or `None` where the invocation was discarded.
    pub values: [Option<Value>; 2],
}

/// A line where error arises.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Blame {
    /// Only its file and line are meant.
    pub location: Location,
    /// The text of the line.
    pub source: String,
    /// What goes wrong there, for the most part.
    pub cause: Cause,
    /// An instance of it, such as `3000.3 becomes 3000`.
    pub detail: String,
    /// Its part of the blame, from 0 to 1.
    pub share: f64,
}

/// How a line brings error about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Cause {
    /// A value lies between two of a format's.
    Rounding,
    /// A value is too large for a floating-point format, and becomes infinite.
    Overflow,
    /// A value is too small for a floating-point format, and loses most of its digits or all.
    Underflow,
    /// A value is outside the range of a fixed-point format.
    Clamping,
    /// A result is NaN under one profile only.
    Nan,
    /// A comparison goes the other way.
    Branch,
    /// `faceforward` goes the other way.
    FaceForward,
    /// The profiles define an operator or a library function differently.
    Definition,
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Rounding => "rounding",
            Self::Overflow => "overflow",
            Self::Underflow => "underflow",
            Self::Clamping => "clamping",
            Self::Nan => "NaN",
            Self::Branch => "branch",
            Self::FaceForward => "faceforward",
            Self::Definition => "definition",
        })
    }
}
