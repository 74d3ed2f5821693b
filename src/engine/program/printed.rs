//! What a program prints, and which of its invocations printed it.

use std::fmt;

/// Which run of a program something came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Invocation {
    /// A call on its own.
    Single,
    /// An element of a [`Batch`](crate::Batch), counting from 0.
    Element(u64),
    /// One of the [`Rows`](crate::Rows), counting from 1.
    Row(u64),
    /// A vertex of a mesh, counting from 0.
    Vertex(u64),
    /// A pixel's column and row.
    Pixel(u32, u32),
}

impl fmt::Display for Invocation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Single => f.write_str("the call"),
            Self::Element(index) => write!(f, "element {index}"),
            Self::Row(number) => write!(f, "row {number}"),
            Self::Vertex(index) => write!(f, "vertex {index}"),
            Self::Pixel(x, y) => write!(f, "pixel {x},{y}"),
        }
    }
}

/// What a program wrote. Under many lanes it is all that one invocation wrote, and invocations
/// come in order. It displays as the text, with each line labelled as in `[row 3] text`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Printed {
    /// With any newlines: `print` ends in one, and `printf` only where its format does.
    pub text: String,
    /// Who wrote it.
    pub invocation: Invocation,
}

impl fmt::Display for Printed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.invocation {
            Invocation::Single => f.write_str(&self.text),
            from => self.text.lines().try_for_each(|line| writeln!(f, "[{from}] {line}")),
        }
    }
}
