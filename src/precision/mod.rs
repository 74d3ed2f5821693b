//! Finds the lines that lose precision, and the types that mend them.
//!
//! In: a way to load a [`Subject`], which is programs with their inputs, under any profile. Out: a
//! [`Report`] on how two profiles differ, or a [`Tuning`] of the source. Every invocation is
//! measured, and every change of type is compiled and measured. Nothing is printed or asserted in
//! these runs, and no file is written.

mod blame;
mod causes;
mod definitions;
mod heat;
mod instances;
mod report;
mod results;
mod study;
mod subject;
mod tally;
mod tune;

pub use report::{Blame, Cause, Change, Report, SweepPoint, Worst};
pub use study::Study;
pub use subject::Subject;
pub use tune::{Goal, Revision, Tuning};
