//! The subcommands. Each is a module with an `Arguments` struct and its `run` method.

pub mod check;
pub mod compare;
pub mod debug;
pub mod disasm;
pub mod eval;
pub mod filter;
pub mod inspect;
pub mod profiles;
pub mod render;
pub mod run;
pub mod study;
pub mod test;
pub mod translate;
pub mod tune;
