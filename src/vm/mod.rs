//! The interpreter. One dispatch runs one instruction over all lanes.
//!
//! A [`Machine`] runs validated bytecode over a batch of invocations, or over one. A [`Grid`] runs
//! a graph over a rectangle of pixels on all cores. The results are the same to the bit for every
//! SIMD level, lane count and thread count, because all run the same lane functions.

mod file;
mod grid;
mod host;
mod interpret;
mod kernels;
mod level;
mod link;
mod machine;
mod memory;
#[cfg(test)]
mod tests;
mod threaded;

pub(crate) use grid::{Canvas, Grid, GridContext, GridHost, Pixels};
pub(crate) use host::{Call, Context, DEFAULT_STEPS, Host, Limits, NoHost, Stop, Table};
#[cfg(any(feature = "capi", feature = "python"))]
pub(crate) use kernels::prefetch;
pub(crate) use level::Level;
pub(crate) use machine::{Machine, preferred_lanes};

/// The lanes that a kernel holds in machine registers at once.
const CHUNK: usize = 16;
/// The lanes that are skipped together. A machine is one lane wide, or a multiple of this.
pub(crate) const BLOCK: usize = 2 * CHUNK;
const MAX_LANES: usize = 8 * BLOCK;

type Chunk = [u32; CHUNK];
