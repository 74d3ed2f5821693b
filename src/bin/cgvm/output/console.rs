//! Standard output and standard error, either of which may be closed, full or a terminal.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use cgvm::{Diagnostic, Error};

/// Whether a stream is a terminal whose user has not turned colours off.
pub fn has_colour(stream: &impl IsTerminal) -> bool {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    stream.is_terminal() && !is_refused
}

/// Writes to standard output. If that fails the process ends: quietly when the reader has merely left.
pub fn write(text: impl Display) {
    if !write_if_open(text) {
        crate::output::atomic::abandon(|| std::process::exit(0));
    }
}

pub fn write_line(text: impl Display) {
    write(format_args!("{text}\n"));
}

/// As [`write`], for a command whose exit status matters even when nobody reads on. Says whether somebody does.
pub fn write_if_open(text: impl Display) -> bool {
    let mut output = io::stdout().lock();
    match output.write_all(text.to_string().as_bytes()).and_then(|()| output.flush()) {
        Ok(()) => return true,
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => {}
        Err(cause) => {
            fail(&Error::Input(format!("cannot write to standard output: {cause}")));
            crate::output::atomic::abandon(|| std::process::exit(1));
        }
    }
    false
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub fn remark(text: impl Display) {
    drop(io::stderr().write_all(text.to_string().as_bytes()));
}

/// A warning that has no place in the source.
pub fn warn(message: impl Display) {
    let label = if has_colour(&io::stderr()) { "\x1b[1;33mwarning\x1b[0m" } else { "warning" };
    remark(format_args!("{label}: {message}\n"));
}

pub fn report<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
    for diagnostic in diagnostics {
        remark(format_args!("{}\n\n", diagnostic.render(has_colour(&io::stderr()))));
    }
}

/// Shows an error, and returns the exit status for it.
pub fn fail(error: &Error) -> ExitCode {
    remark(format_args!("{}\n", error.render(has_colour(&io::stderr()))));
    ExitCode::FAILURE
}
