//! Standard output and standard error, either of which may be closed, full or a terminal.

use std::cell::Cell;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use cgvm::{Diagnostic, Entry, Error, ReviewOptions};

/// After this many prints, a program's text is gathered before it is written.
const PRINTS_WRITTEN_AT_ONCE: usize = 64;
const MOST_BYTES_HELD: usize = 32 << 10;
const LONGEST_HOLD: Duration = Duration::from_millis(20);

/// Is given the name of a stream, `stdout` or `stderr`, and text for it.
type Diversion = fn(&str, &str);

static DIVERSION: OnceLock<Diversion> = OnceLock::new();

/// From now on all text goes to `sink`, because standard output carries a protocol.
pub fn divert(sink: Diversion) {
    DIVERSION.get_or_init(|| sink);
}

pub fn is_diverted() -> bool {
    DIVERSION.get().is_some()
}

/// What a program has printed, and standard output has yet to get.
fn held() -> MutexGuard<'static, Vec<u8>> {
    static HELD: Mutex<Vec<u8>> = Mutex::new(Vec::new());
    HELD.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Writes what a program prints. A system call for each line would take longer than the program,
/// so frequent text waits a moment, but never behind any other output or message.
pub fn print(text: impl Display) {
    static PRINTS: AtomicUsize = AtomicUsize::new(0);
    let count = PRINTS.fetch_add(1, Ordering::Relaxed);
    if count == PRINTS_WRITTEN_AT_ONCE {
        let flush_often = || loop {
            std::thread::sleep(LONGEST_HOLD);
            flush();
        };
        // Without the thread, text still goes out when there is much of it, and at the end.
        drop(std::thread::Builder::new().spawn(flush_often));
    }
    let length = {
        let mut held = held();
        drop(write!(held, "{text}"));
        held.len()
    };
    if count < PRINTS_WRITTEN_AT_ONCE || length > MOST_BYTES_HELD {
        flush();
    }
}

/// Writes out what [`print`] holds.
pub fn flush() {
    if !held().is_empty() {
        write("");
    }
}

/// Whether a stream is a terminal whose user has not turned colours off.
pub fn has_colour(stream: &impl IsTerminal) -> bool {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    stream.is_terminal() && !is_refused && !is_diverted() && reads_escapes()
}

/// Windows' console shows escape sequences as text until it is told to read them.
#[cfg(windows)]
#[expect(unsafe_code, reason = "the console's mode has no safe interface")]
fn reads_escapes() -> bool {
    use std::os::windows::io::AsRawHandle;
    use windows_sys::Win32::System::Console::{
        ENABLE_VIRTUAL_TERMINAL_PROCESSING, GetConsoleMode, SetConsoleMode,
    };

    static READS: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        [io::stdout().as_raw_handle(), io::stderr().as_raw_handle()].into_iter().all(|stream| {
            let mut mode = 0;
            // SAFETY: the handle is a standard stream's, and the pointer is to a live local.
            // A stream without a mode is a file, or a terminal that always reads them.
            unsafe {
                GetConsoleMode(stream, &mut mode) == 0
                    || SetConsoleMode(stream, mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING) != 0
            }
        })
    });
    *READS
}

#[cfg(not(windows))]
fn reads_escapes() -> bool {
    true
}

/// Writes to standard output. If that fails the process ends: quietly when the reader has merely left.
pub fn write(text: impl Display) {
    write_bytes(text.to_string().as_bytes());
}

/// As [`write`], for what is not text.
pub fn write_bytes(bytes: &[u8]) {
    if !send(bytes) {
        crate::output::atomic::abandon(|| std::process::exit(0));
    }
}

pub fn write_line(text: impl Display) {
    write(format_args!("{text}\n"));
}

/// As [`write`], for a command whose exit status matters even when nobody reads on. Says whether somebody does.
pub fn write_if_open(text: impl Display) -> bool {
    send(text.to_string().as_bytes())
}

fn send(bytes: &[u8]) -> bool {
    if let Some(sink) = DIVERSION.get() {
        let mut held = held();
        held.extend(bytes);
        sink("stdout", &String::from_utf8_lossy(&std::mem::take(&mut *held)));
        return true;
    }
    let written = {
        let (mut held, mut output) = (held(), io::stdout().lock());
        held.extend(bytes);
        let written = output.write_all(&held).and_then(|()| output.flush());
        held.clear();
        written
    };
    match written {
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
    flush();
    match DIVERSION.get() {
        Some(sink) => sink("stderr", &text.to_string()),
        None => drop(io::stderr().write_all(text.to_string().as_bytes())),
    }
}

thread_local! {
    static IS_MUTED: Cell<bool> = const { Cell::new(false) };
}

/// Does work whose warnings have been shown before.
pub fn muted<T>(work: impl FnOnce() -> T) -> T {
    let was_muted = IS_MUTED.replace(true);
    let result = work();
    IS_MUTED.set(was_muted);
    result
}

/// A warning that has no place in the source.
pub fn warn(message: impl Display) {
    if IS_MUTED.get() {
        return;
    }
    let label = if has_colour(&io::stderr()) { "\x1b[1;33mwarning\x1b[0m" } else { "warning" };
    remark(format_args!("{label}: {message}\n"));
}

pub fn report<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
    for diagnostic in diagnostics.into_iter().filter(|_| !IS_MUTED.get()) {
        remark(format_args!("{}\n\n", diagnostic.render(has_colour(&io::stderr()))));
    }
}

/// What the commands that run a program tell of its review.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Caution {
    /// Only what does not fit the profile, for a command that reports faults as they happen.
    Fit,
    FitAndMistakes,
}

/// Warns of what `check` would say of programs that are to run anyway, each message once.
pub fn caution<'a>(entries: impl IntoIterator<Item = &'a Entry>, caution: Caution) {
    let (mut options, mut shown) = (ReviewOptions::default(), std::collections::HashSet::new());
    (options.lenient, options.only_fit) = (true, caution == Caution::Fit);
    for review in entries.into_iter().filter_map(|entry| entry.review(&options).ok()) {
        report(review.diagnostics.iter().filter(|it| shown.insert(it.to_string())));
    }
}

/// Shows an error, and returns the exit status for it.
pub fn fail(error: &Error) -> ExitCode {
    remark(format_args!("{}\n", error.render(has_colour(&io::stderr()))));
    ExitCode::FAILURE
}
