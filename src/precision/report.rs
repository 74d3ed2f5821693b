//! What a comparison finds.

use std::fmt;

use crate::engine::Invocation;
use crate::error::{Diagnostic, Location};
use crate::profile::Profile;
use crate::texture::Image;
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
    /// The profile of each side's last program.
    pub profiles: [Profile; 2],
    /// For each side, a warning for each program whose outputs have a NaN or an infinity.
    pub non_finite: [Vec<Diagnostic>; 2],
    /// Of a picture: each side's colours as floats, and the heat map of the error.
    pub pictures: Option<[Image; 3]>,
    /// The name and the text of each file that has a line at fault.
    pub sources: Vec<(String, String)>,
    /// The error at each value of a sweep, in order. The rest of the report is of the worst value.
    pub sweep: Vec<SweepPoint>,
    /// The inputs that fp16 holds exactly although its step there is coarse, so that a nearby value
    /// may fare much worse: the path, the value and the step.
    pub exact_inputs: Vec<(String, f32, f32)>,
    /// A few widenings that remove most of the error, and the largest error with them.
    pub advice: Option<(Vec<Change>, f64)>,
}

/// One value of a sweep.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SweepPoint {
    /// What the input was set to.
    pub value: f32,
    /// The largest error there.
    pub largest: f64,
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

/// One declaration, constructor or constant that gets another type, or one new cast.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// Where it is, before any change.
    pub location: Location,
    /// Such as `half3 q`.
    pub before: String,
    /// Such as `float3 q`.
    pub after: String,
}
