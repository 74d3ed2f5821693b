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

#[cfg(unix)]
fn start() -> std::io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
    std::thread::Builder::new().spawn(move || {
        // A write past the file size limit fails with an error once its signal is caught.
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            match CANCELLER.get() {
                Some(canceller) if signal == SIGINT => canceller.cancel(),
                _ => crate::output::atomic::abandon(|| std::process::exit(128 + signal)),
            }
        }
    })?;
    Ok(())
}

#[cfg(not(unix))]
fn start() -> std::io::Result<()> {
    Ok(())
}
