//! `--watch`: runs a command again whenever a file that it has read changes.
//!
//! Files are polled by name, so an editor that saves by renaming is followed like any other, and a
//! file that was missing is noticed when it comes.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use cgvm::{FileResolver, IncludeResolver};
use clap::{Arg, ArgAction};

use crate::output::console;

const PERIOD: Duration = Duration::from_millis(50);
/// How many periods a file may be gone during a save before that counts as the change.
const PERIODS_OF_A_SAVE: usize = 10;

/// The commands that take the flag.
pub const COMMANDS: [&str; 4] = ["run", "check", "test", "render"];
pub const FLAG: &str = "watch";

pub fn flag() -> Arg {
    let help = "Run again whenever a file that was read changes, until Ctrl-C";
    Arg::new(FLAG).long(FLAG).action(ArgAction::SetTrue).help(help).help_heading(None)
}

/// What differs once a file has been written or replaced. A missing file has none.
type Stamp = Option<(Option<SystemTime>, u64, [u64; 2])>;

/// Says whether a folder now holds other files than it did.
type Search = Box<dyn Fn() -> bool + Send>;

#[derive(Default)]
struct Inputs {
    files: BTreeMap<PathBuf, Stamp>,
    searches: Vec<Search>,
}

/// Of the current run. `None` without `--watch`.
fn inputs() -> MutexGuard<'static, Option<Inputs>> {
    static INPUTS: Mutex<Option<Inputs>> = Mutex::new(None);
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    #[cfg(unix)]
    let identity = {
        use std::os::unix::fs::MetadataExt;
        [metadata.ino(), metadata.ctime_nsec() as u64]
    };
    #[cfg(not(unix))]
    let identity = [0; 2];
    Some((metadata.modified().ok(), metadata.len(), identity))
}

pub fn is_on() -> bool {
    inputs().is_some()
}

/// Call this before a file is read, so that a save during the run is not missed.
pub fn note(path: impl AsRef<Path>) {
    if let Some(inputs) = &mut *inputs() {
        inputs.files.entry(path.as_ref().to_owned()).or_insert_with_key(|path| stamp(path));
    }
}

/// Notes a search of a folder, by a test of whether it would now find something else.
pub fn note_search(has_changed: impl Fn() -> bool + Send + 'static) {
    if let Some(inputs) = &mut *inputs() {
        inputs.searches.push(Box::new(has_changed));
    }
}

/// A [`FileResolver`] that notes every place where an include is looked for.
pub fn resolver(folders: &[PathBuf]) -> impl IncludeResolver + use<> {
    let (resolver, folders) = (FileResolver::new(folders), folders.to_vec());
    move |path: &str, includer: &str| {
        let places = Path::new(includer).parent().into_iter().chain(folders.iter().map(|it| &**it));
        places.for_each(|folder| note(folder.join(path)));
        resolver.resolve(path, includer).inspect(|found| note(&found.name))
    }
}

/// Runs a command again and again.
pub fn repeat(mut run: impl FnMut() -> ExitCode) -> ! {
    loop {
        *inputs() = Some(Inputs::default());
        if io::stdout().is_terminal() {
            console::write("\x1b[H\x1b[2J");
        }
        let verdict = if run() == ExitCode::SUCCESS { "done" } else { "failed" };
        let read = inputs().take().unwrap_or_default();
        let count = read.files.values().flatten().count();
        let plural = if count == 1 { "" } else { "s" };
        console::remark(format_args!("{verdict}; watching {count} file{plural}\n"));
        read.wait_for_a_change();
    }
}

impl Inputs {
    /// Returns once the files have changed and come to rest.
    fn wait_for_a_change(&self) {
        let stamps = || {
            std::thread::sleep(PERIOD);
            self.files.keys().map(|path| stamp(path)).collect::<Vec<_>>()
        };
        let mut now = stamps();
        while now.iter().eq(self.files.values())
            && !self.searches.iter().any(|has_changed| has_changed())
        {
            now = stamps();
        }
        for _ in 0..PERIODS_OF_A_SAVE {
            let earlier = std::mem::replace(&mut now, stamps());
            let is_whole = now
                .iter()
                .zip(self.files.values())
                .all(|(now, was)| now.is_some() || was.is_none());
            if is_whole && now == earlier {
                break;
            }
        }
    }
}
