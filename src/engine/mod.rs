//! The embedding API: programs, instances, values, batches, host functions and limits.
//!
//! Source text and the host's data come in; values, printed text and errors go out. An [`Engine`]
//! makes a [`Program`], which is checked but not lowered. Each function is lowered when it is
//! looked up, as an [`Entry`] or a [`Function`], and becomes bytecode when it first runs. Only an
//! [`Instance`] changes, and it stays usable after any error. Nothing from the stages above appears
//! in a public signature.

mod batch;
mod bound;
mod call;
mod codec;
mod compare;
mod data;
mod debug;
pub(crate) mod draw;
mod effects;
mod elements;
mod entry;
mod error;
#[cfg(feature = "capi")]
mod flat;
mod host;
mod instance;
mod kernel;
mod limits;
mod number;
mod options;
mod path;
mod print;
mod program;
mod reflect;
mod rows;
mod runner;
mod session;
mod signature;
mod specialise;
mod state;
pub(crate) mod surface;
mod transpose;
mod value;

pub use batch::Batch;
pub(crate) use bound::{Bound, Mode};
pub use call::{Function, Outcome};
pub use compare::{Blame, Cause, Report, Worst};
pub use data::Data;
pub(crate) use debug::check_pixel;
pub use debug::{Breakpoint, Debuggee, Debugger, Event, Resume, StackFrame};
pub(crate) use effects::Effects;
pub use entry::Entry;
pub use error::{Diagnostic, Error, Location, Result};
pub use host::HostError;
pub use instance::{Facing, Instance};
pub use limits::Canceller;
pub(crate) use limits::least_share;
pub use number::Number;
pub use options::Engine;
pub use print::{Invocation, Printed};
pub use program::Program;
pub use reflect::{Pass, Role, Signature, Technique, Variable};
pub use rows::Rows;
pub use session::{Answer, Definition, DefinitionKind, Session};
pub use value::{Type, Value};

#[cfg(feature = "capi")]
pub(crate) use {
    batch::Settings as BatchSettings,
    data::Kind as NumberKind,
    elements::Elements,
    flat::FlatFunction,
    host::{Buffer, HostFunction},
    runner::Runner,
};
