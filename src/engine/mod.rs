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
pub(crate) mod draw;
mod effects;
mod elements;
mod entry;
#[cfg(feature = "capi")]
mod flat;
mod host;
mod instance;
pub(crate) mod kernel;
mod limits;
mod options;
mod path;
mod print;
mod program;
mod reflect;
pub(crate) mod rows;
mod runner;
pub(crate) mod signature;
mod specialise;
pub(crate) mod state;
pub(crate) mod surface;
mod transpose;

pub use batch::Batch;
pub(crate) use bound::{Bound, Mode};
pub use call::{Function, Outcome};
pub(crate) use effects::Effects;
pub use entry::Entry;
pub use instance::{Facing, Instance};
pub use limits::Canceller;
pub(crate) use limits::least_share;
pub use options::Engine;
pub use print::{Invocation, Printed};
pub(crate) use program::Checked;
pub use program::Program;
pub use reflect::{Pass, Role, Signature, Technique, Variable};
pub use rows::Rows;

#[cfg(feature = "capi")]
pub(crate) use {
    batch::Settings as BatchSettings,
    elements::Elements,
    flat::FlatFunction,
    host::{Buffer, HostFunction},
    runner::Runner,
};
