//! The extension module `cgvm._native`, under the Python package in `cgvm/`.
//!
//! Python objects come in, and Python objects or exceptions go out. This side does what must be quick
//! or needs the library; the package does the rest, such as broadcasting, and is the only public
//! face. No panic leaves a function here, and the interpreter lock is released while a program runs.

#[path = "../bin/cgvm/main.rs"]
#[expect(dead_code, reason = "the binary's `main` is not called")]
#[allow(clippy::field_reassign_with_default, reason = "outside this crate there is no other way")]
pub(crate) mod command;
mod compiler;
mod errors;
mod form;
mod function;
mod pixels;
mod runnable;
mod running;

use std::ffi::OsString;
use std::process::ExitCode;

use pyo3::prelude::*;

/// Obeys a command line of `cgvm`, and gives its exit status.
#[pyfunction]
fn main(py: Python, words: Vec<OsString>) -> PyResult<u8> {
    let status = running::released(py, || Ok(command::start(words)))?;
    Ok((0..=u8::MAX).find(|&number| ExitCode::from(number) == status).unwrap_or(1))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        compiler::Compiler,
        form::Form,
        function::Function,
        main,
        pixels::{Texture, png},
        runnable::Runnable,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
