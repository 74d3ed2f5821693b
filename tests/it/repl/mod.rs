//! The REPL: on a pipe, in a terminal, and as its manual shows it.

#[cfg(unix)]
mod manual;
mod memory;
mod pipe;
#[cfg(unix)]
mod screen;
#[cfg(unix)]
mod terminal;
