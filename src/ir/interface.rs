//! Where an entry point's parameters and its module's globals live, and what its effects mean.
//!
//! A value is a run of words: matrices by rows, arrays and structs in order, each component as
//! [`Holding`](super::Holding) says, and a sampler or a string as one word. The globals come first in the
//! table and among the texture units, so their layout depends on the module alone, and a module
//! that grows keeps it.

use std::ops::Range;

use crate::profile::{Flow, Semantic};
use crate::sema::{Binding, FunctionId, GlobalId, LocalId, Name, Type};
use crate::source::Span;

#[derive(Clone, Debug, Default)]
pub(crate) struct Interface {
    /// Every global in order, then the parameters, then the result unless it is `void`.
    pub variables: Vec<Variable>,
    pub leaves: Vec<Leaf>,
    pub input_words: u32,
    pub output_words: u32,
    pub table_words: u32,
    pub units: u32,
    /// Indexed by `Effect::site`.
    pub sites: Vec<Site>,
    /// In the order of their words, and only under `Options::marks_unset`.
    pub unset: Vec<Unset>,
}

/// A variable without an initialiser, or a field of one. Its words start as inputs that follow the
/// real ones, so that a check can see where they flow.
#[derive(Clone, Debug)]
pub(crate) struct Unset {
    pub path: String,
    pub first: u32,
    pub words: u32,
    /// Whether each word is a component that a swizzle can name.
    pub is_vector: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    /// The result is named `return`.
    pub name: Name,
    pub ty: Type,
    pub role: Role,
    /// 0 if the type has an array without a length. Using such a variable is an error.
    pub words: u32,
    /// Where all its words lie in one run. `None` for a static that is not kept, for what is only an output, and
    /// for a varying struct that has uniforms, samplers or `FACE` in it: go by its leaves.
    pub source: Option<Source>,
    /// Where its words start among `Code::outputs`.
    pub output: Option<u32>,
    /// Whether `lower_defaults` gives it anything but zeros.
    pub has_default: bool,
    /// A static has none.
    pub leaves: Range<usize>,
    pub binding: Binding,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Global(GlobalId),
    Parameter(usize),
    Result,
}

/// A part of a variable that is a sampler, numeric, a string, or an array of numbers or strings.
#[derive(Clone, Debug)]
pub(crate) struct Leaf {
    /// Such as `IN.video_size`, `lights[1].colour` or `return.position`.
    pub path: String,
    pub ty: Type,
    /// An index into [`Interface::variables`].
    pub variable: usize,
    /// Where it starts within that variable.
    pub offset: u32,
    pub words: u32,
    pub source: Option<Source>,
    /// Where its words start among `Code::outputs`.
    pub output: Option<u32>,
    /// As written on the field or variable.
    pub binding: Binding,
    /// Its own in canonical spelling, or that of an enclosing struct counted on, or for a varying
    /// between the stages that is used, the first free `TEXCOORD`; for a fragment output, `COLOR`.
    /// Each row or element takes one more index.
    pub semantic: Option<Semantic>,
    pub span: Span,
}

/// Where a value comes from. The numbers are those of its first word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Input(u32),
    /// A sampler inside a run of the table has a word there, which nothing reads.
    Table(u32),
    /// Only for leaves: a sampler's texture unit.
    Unit(u32),
    /// Only for leaves: `FACE` and its kin.
    Facing,
}

/// What an effect asks of the host.
#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub request: Request,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Request {
    /// The arguments are the words of the values.
    Print(Vec<Piece>),
    /// The same, and the first piece is the format.
    Printf(Vec<Piece>),
    /// Made only when the assertion fails.
    Assert(Box<Assertion>),
    /// The arguments are the words of the `in` and `inout` parameters. The results are those of
    /// the returned value, then of the `out` and `inout` parameters.
    Host(FunctionId),
    /// The one argument is the status, as a true `int`. The program does not go on.
    Exit,
    /// The results are whether the input had a value of this type, and then its words.
    Read(Type),
    /// The results are two words that start the invocation's random numbers.
    Seed,
    /// The arguments are two strings. The result is a true `int`, whose sign orders them.
    Order,
    /// Made only when the fault happens, under `Options::faults`. The program goes on.
    Fault(Fault),
    /// Made before each statement, under `Options::stops`.
    Stop(Box<Stop>),
    /// Keeps a `Needs` alive for `survey`. Code in which it can be reached never runs.
    Refusal,
}

impl Request {
    /// Whether the program computes with the answer, so that even a silent run must make it.
    pub(crate) fn gives_results(&self) -> bool {
        matches!(self, Self::Host(_) | Self::Read(_) | Self::Seed | Self::Order)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Piece {
    /// A string literal, which has no words.
    Text(Name),
    Value(Type),
}

#[derive(Clone, Debug)]
pub(crate) struct Assertion {
    /// The arguments are the words of these: nothing, the two sides of a comparison, or the two
    /// values and the tolerance of `assert_near`. Those of the message follow.
    pub operands: Vec<Type>,
    pub message: Option<Piece>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// The one argument is the index, as a true `int`.
    Index {
        length: u32,
    },
    DivisionByZero,
    Uninitialised(Name),
}

impl Fault {
    /// What happened and what the program got.
    pub(crate) fn describe(&self, arguments: &[u32]) -> String {
        match self {
            Self::Index { length } => {
                let index = arguments[0] as i32;
                let read = if index < 0 { 0 } else { length - 1 };
                format!(
                    "index {index} is out of range for {length} elements; a read takes element {read}, and a write is dropped"
                )
            }
            Self::DivisionByZero => "integer division by zero; the result is 0".into(),
            Self::Uninitialised(name) => {
                format!("`{name}` is read before it is set; it reads as 0")
            }
        }
    }
}

/// Why there is a stop.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Occasion {
    /// A statement or a loop's test is about to run.
    Statement,
    /// The innermost function has ended with a result of this type.
    Return(Type),
    /// An assertion has just failed.
    Failure,
}

/// The arguments are the words of `globals`, then of each frame's variables, then of any result.
#[derive(Clone, Debug)]
pub(crate) struct Stop {
    pub occasion: Occasion,
    /// Those that the program can change. The rest are as the table or their initialiser has them.
    pub globals: Vec<Watched<GlobalId>>,
    /// The entry point first. Library functions have no frames and no stops.
    pub frames: Vec<Frame>,
}

#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub function: FunctionId,
    /// Of the call that made the frame.
    pub call: Span,
    /// Those in scope, in order of declaration, so a later one hides an earlier of its name.
    pub variables: Vec<Watched<LocalId>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Watched<Id> {
    pub id: Id,
    /// With the lengths of its arrays filled in.
    pub ty: Type,
    /// How many of its words are among the arguments: the first ones, of a very long array.
    pub words: u32,
}

impl Interface {
    pub(crate) fn leaves_of(&self, variable: &Variable) -> &[Leaf] {
        &self.leaves[variable.leaves.clone()]
    }
}

impl Leaf {
    /// Whether it is a varying that goes this way.
    pub(crate) fn flows(&self, flow: Flow) -> bool {
        match flow {
            Flow::In => matches!(self.source, Some(Source::Input(_) | Source::Facing)),
            Flow::Out => self.output.is_some() && !matches!(self.ty, Type::Sampler(_)),
        }
    }

    /// How many consecutive semantic indices it takes: one for each row of each element.
    pub(crate) fn registers(&self) -> u32 {
        let (mut ty, mut count) = (&self.ty, 1u32);
        while let Type::Array(element, length) = ty {
            (ty, count) = (element, count.saturating_mul(length.unwrap_or(0)));
        }
        match ty.shape() {
            Some(crate::sema::Shape::Matrix(rows, _)) => count.saturating_mul(rows.into()),
            _ => count,
        }
    }
}
