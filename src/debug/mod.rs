//! A step debugger for one invocation.
//!
//! A [`Debuggee`] comes in: an entry point with the inputs of one invocation. It is lowered again
//! with an effect before each statement, and runs on the ordinary interpreter. The effects change
//! no value, so the results have the bits of an ordinary run. A pixel runs beside the rest of its
//! quad, which gives it its derivatives; only the pixel itself stops, prints or asserts.

mod breakpoints;
mod debuggee;
mod debugger;
mod expression;
mod pause;
mod process;
mod watch;

pub use breakpoints::Breakpoint;
pub use debuggee::Debuggee;
pub use debugger::{Debugger, Event, Resume};
pub use pause::StackFrame;
