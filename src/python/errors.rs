//! The library's errors as the exceptions of `cgvm/_errors.py`.

use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::exceptions::PyException;
use pyo3::prelude::*;

use crate::{Error, Location, Severity};

/// An error of the library's or of Python's, before the interpreter lock is held again.
#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error(transparent)]
    Library(#[from] Error),
    #[error(transparent)]
    Python(#[from] PyErr),
    #[error("cgvm has a bug here: {0}")]
    Panic(String),
}

pub(super) type Outcome<T> = Result<T, Failure>;

pub(super) fn input(cause: impl ToString) -> Failure {
    Error::Input(cause.to_string()).into()
}

/// Turns a panic into a failure.
pub(super) fn guard<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<&str>().copied();
        let text = text.or(panic.downcast_ref::<String>().map(String::as_str));
        Err(Failure::Panic(text.unwrap_or("it panicked").to_owned()))
    })
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        Python::attach(|py| match failure {
            Failure::Python(raised) => raised,
            Failure::Library(error) => of_library(py, error),
            Failure::Panic(_) => exception(py, "Error", &failure.to_string(), None),
        })
    }
}

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        Failure::Library(error).into()
    }
}

fn of_library(py: Python, error: Error) -> PyErr {
    let class = match error {
        Error::Compile(_) => "CompileError",
        Error::Input(_) | Error::Io { .. } | Error::Texture(_) => "InputError",
        _ => "RunError",
    };
    let first = error.diagnostics().iter().find(|it| it.severity() == Severity::Error);
    let text = match error.to_string().split_once("; bind one with `--") {
        Some((cause, _)) => format!("{cause}; give textures in `inputs`"),
        None => error.to_string(),
    };
    let raised = exception(py, class, &text, first.and_then(|it| it.location()));
    if let Error::Host { cause, .. } = error
        && let Ok(cause) = cause.downcast::<PyErr>()
    {
        // `KeyboardInterrupt` and `SystemExit` are no fault of the host function's.
        if !cause.is_instance_of::<PyException>(py) {
            return *cause;
        }
        raised.set_cause(py, Some(*cause));
    }
    raised
}

fn exception(py: Python, class: &str, text: &str, place: Option<Location>) -> PyErr {
    let make = || {
        let class = py.import("cgvm._errors")?.getattr(class)?;
        match place {
            Some(Location { file, line, column, .. }) => class.call1((text, file, line, column)),
            None => class.call1((text,)),
        }
    };
    make().map_or_else(|failure| failure, PyErr::from_value)
}
