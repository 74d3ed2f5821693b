//! Ends the process cleanly on Ctrl-C and the other signals that ask it to stop.

use std::sync::{Once, OnceLock};

use cgvm::Canceller;

static CANCELLER: OnceLock<Canceller> = OnceLock::new();

/// From now on a signal removes the unfinished output files before it ends the process.
pub fn watch() {
    static STARTED: Once = Once::new();
    // Without the watcher a signal still ends the process; it only leaves a hidden file behind.
    STARTED.call_once(|| drop(start()));
}

/// From now on Ctrl-C stops only what `canceller` belongs to.
pub fn cancel_instead(canceller: Canceller) {
    CANCELLER.get_or_init(|| canceller);
    watch();
}

/// Answers a request to stop, which a shell would report as `128 + signal`.
#[cfg(any(unix, windows))]
fn stop(signal: i32) {
    const SIGINT: i32 = 2;
    match CANCELLER.get() {
        Some(canceller) if signal == SIGINT => canceller.cancel(),
        _ => crate::output::atomic::abandon(|| std::process::exit(128 + signal)),
    }
}

#[cfg(unix)]
fn start() -> std::io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

    // Catching SIGHUP would undo `nohup`, which works by having it ignored.
    let hang_up = (!is_ignored(SIGHUP)).then_some(SIGHUP);
    let caught = [SIGINT, SIGTERM, SIGXFSZ].into_iter().chain(hang_up);
    let mut signals = signal_hook::iterator::Signals::new(caught)?;
    std::thread::Builder::new().spawn(move || {
        // A write past the file size limit fails with an error once its signal is caught.
        signals.forever().filter(|&signal| signal != SIGXFSZ).for_each(stop);
    })?;
    Ok(())
}

#[cfg(unix)]
#[expect(unsafe_code, reason = "no safe function tells how a signal is handled")]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(windows)]
#[expect(unsafe_code, reason = "the console's events have no safe interface")]
fn start() -> std::io::Result<()> {
    use windows_sys::Win32::System::Console::{
        CTRL_C_EVENT, CTRL_CLOSE_EVENT, SetConsoleCtrlHandler,
    };

    /// Windows calls this on a thread of its own, so it may take locks.
    extern "system" fn handle(event: u32) -> i32 {
        let [hang_up, interrupt, terminate] = [1, 2, 15];
        stop(match event {
            CTRL_C_EVENT => interrupt,
            CTRL_CLOSE_EVENT => hang_up,
            _ => terminate,
        });
        true.into()
    }
    // SAFETY: the handler is a function, which lives as long as the process.
    match unsafe { SetConsoleCtrlHandler(Some(handle), true.into()) } {
        0 => Err(std::io::Error::last_os_error()),
        _ => Ok(()),
    }
}

#[cfg(not(any(unix, windows)))]
fn start() -> std::io::Result<()> {
    Ok(())
}
