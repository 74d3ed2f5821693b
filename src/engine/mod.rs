//! The embedding API: programs, instances, calls, host functions and limits.
//!
//! Source text and the host's data come in; values, printed text and errors go out. An [`Engine`]
//! makes a [`Program`], which is checked but not lowered. Each function is lowered when it is
//! looked up, as an [`Entry`] or a [`Function`], and becomes bytecode when it first runs. Only an
//! [`Instance`] changes, and it stays usable after any error. Nothing from the stages above appears
//! in a public signature.

// A module imports only from those above it.

pub(crate) mod program; // what is compiled, and never changes

pub(crate) mod run; // the driver, through which every program runs

pub(crate) mod call; // single calls, batches and rows

mod reflect; // what a program declares

mod instance; // the state of a program, as a host holds it

pub use call::{Batch, Function, Outcome, Rows};
pub use instance::Instance;
#[cfg(any(feature = "capi", feature = "python"))]
pub(crate) use instance::flat::FlatFunction;
#[cfg(feature = "hosts")]
pub(crate) use program::Framing;
pub use program::{Engine, Entry, Invocation, Printed, Program};
pub use reflect::{Pass, Role, Signature, Technique, Variable};
pub use run::{Canceller, Facing};
