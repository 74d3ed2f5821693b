//! The driver: the one way from lowered code to results.
//!
//! An entry point, a [`State`] and [`Ports`](super::program::Ports) come in; words, printed text
//! and errors go out. `compile` makes the graph, `specialise` decides what it may take as constant
//! and keeps the code from draw to draw, `limits` and `effects` apply to every run. The lanes are
//! filled by a [`Runner`] from the caller's data, by a [`Drawing`] from a rectangle, or by a
//! [`Replay`] from one captured invocation. All three give the same bits, and no other module
//! evaluates code or runs bytecode.

mod bound;
mod color;
mod compile;
mod effects;
mod limits;
mod origin;
mod random;
mod rectangle;
mod replay;
mod runner;
mod specialise;
mod state;
mod surface;
mod trace;
mod transpose;
mod watch;

pub(crate) use bound::Bound;
pub(crate) use compile::Mode;
pub use limits::Canceller;
pub(crate) use limits::least_share;
pub(crate) use random::Randomness;
pub(crate) use rectangle::{Canvas, Drawing};
pub(crate) use replay::{Replay, check_pixel};
pub(crate) use runner::Runner;
pub(crate) use specialise::Cache;
pub use state::Facing;
pub(crate) use state::State;
pub(crate) use surface::{Plane, Surface, Varying};
pub(crate) use trace::{Action, Ending, Marked, Moment, Provenance, Trace};
pub(crate) use watch::{NonFinite, Spy};

// What a tool needs to answer effects of its own.
pub(crate) use crate::vm::{Call, Stop};
