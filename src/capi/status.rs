//! Turns errors and panics into a status and the thread's last message.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::{Error, Location};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(i32)]
pub(super) enum Status {
    Ok,
    Argument,
    Compile,
    Input,
    Assertion,
    Host,
    Limit,
    Cancelled,
    Discarded,
    Internal,
}

pub(super) struct Failure {
    status: Status,
    message: String,
    location: Option<Location>,
}

pub(super) type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    pub fn argument(message: impl Into<String>) -> Self {
        Self { status: Status::Argument, message: message.into(), location: None }
    }

    pub fn input(message: impl ToString) -> Self {
        Error::Input(message.to_string()).into()
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Compile(_) => Status::Compile,
            Error::Assertion(_) => Status::Assertion,
            Error::Host { .. } => Status::Host,
            Error::Limit(_) => Status::Limit,
            Error::Cancelled => Status::Cancelled,
            Error::Discarded => Status::Discarded,
            _ => Status::Input,
        };
        let first = error.diagnostics().iter().find(|it| it.severity() == crate::Severity::Error);
        Self { status, message: error.to_string(), location: first.and_then(|it| it.location()) }
    }
}

thread_local! {
    static LAST: RefCell<(CString, Option<Location>)> = RefCell::default();
}

/// A NUL would end the text early, so it is replaced.
pub(super) fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).unwrap_or_default()
}

pub(super) fn guard(work: impl FnOnce() -> Outcome) -> Status {
    let failure = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(())) => return Status::Ok,
        Ok(Err(failure)) => failure,
        Err(_) => Failure { status: Status::Internal, ..Failure::argument("cgvm panicked") },
    };
    // A thread that is ending has nowhere to keep the message, and still gets the status.
    let _ = LAST.try_with(|last| last.replace((c_string(&failure.message), failure.location)));
    failure.status
}

fn last_place(part: fn(&Location) -> u32) -> u32 {
    LAST.try_with(|last| last.borrow().1.as_ref().map_or(0, part)).unwrap_or(0)
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_last_error() -> *const c_char {
    LAST.try_with(|last| last.borrow().0.as_ptr()).unwrap_or(c"".as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_last_error_line() -> u32 {
    last_place(|place| place.line)
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_last_error_column() -> u32 {
    last_place(|place| place.column)
}

#[cfg(test)]
mod tests {
    use super::{Status, guard};

    #[test]
    fn a_panic_becomes_a_status() {
        assert_eq!(guard(|| panic!("on purpose")), Status::Internal);
    }
}
