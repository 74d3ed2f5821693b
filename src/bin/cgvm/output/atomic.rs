//! Writes files so that they change completely or not at all.
//!
//! The bytes go to a hidden file beside the real one, which a rename then replaces. A failure or
//! an interruption removes the hidden file.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use cgvm::{Error, Result};

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every draft, and lets no other be made until `end` returns.
pub fn abandon(end: impl FnOnce()) {
    let drafts = unfinished();
    drafts.iter().for_each(|draft| drop(fs::remove_file(draft)));
    end();
}

/// Replaces the file at `path` with what `write` writes.
pub fn replace(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<()> {
    let (draft, mut file) = Draft::new(path)?;
    write(&mut file).map_err(|cause| draft.error(cause))?;
    draft.close(file)?;
    draft.commit()
}

/// The next contents of a file. Dropping it leaves the file as it was.
pub struct Draft {
    /// As the user wrote it.
    name: PathBuf,
    /// The hidden file and the one that it replaces. A device or a pipe is written directly.
    rename: Option<(PathBuf, PathBuf)>,
}

impl Draft {
    pub fn new(path: &Path) -> Result<(Self, BufWriter<File>)> {
        let mut draft = Self { name: path.into(), rename: None };
        let file = draft.open().map_err(|cause| draft.error(cause))?;
        Ok((draft, BufWriter::new(file)))
    }

    fn open(&mut self) -> io::Result<File> {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let existing = fs::metadata(&self.name).ok();
        if let Some(existing) = &existing {
            // A rename would replace even a file that the user may not write.
            let file = File::options().write(true).open(&self.name)?;
            if !existing.is_file() {
                return Ok(file);
            }
        }
        // A symbolic link stays one.
        let target = fs::canonicalize(&self.name).unwrap_or_else(|_| self.name.clone());
        let number = COUNT.fetch_add(1, Ordering::Relaxed);
        let hidden = target.with_file_name(format!(".cgvm-{}-{number}.tmp", std::process::id()));
        crate::output::interrupt::watch();
        let mut drafts = unfinished();
        let file = File::create_new(&hidden)?;
        drafts.push(hidden.clone());
        self.rename = Some((hidden, target));
        if let Some(existing) = existing {
            // Some file systems have no permissions to keep.
            drop(file.set_permissions(existing.permissions()));
        }
        Ok(file)
    }

    /// Says that the file cannot be written, and why.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::Input(format!("cannot write `{}`: {cause}", self.name.display()))
    }

    /// Writes out what is buffered, which is where a full disk may first show.
    pub fn close(&self, file: BufWriter<File>) -> Result<()> {
        file.into_inner().map(drop).map_err(|failure| self.error(failure.error()))
    }

    pub fn commit(self) -> Result<()> {
        let Some((hidden, target)) = &self.rename else { return Ok(()) };
        fs::rename(hidden, target).map_err(|cause| self.error(cause))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some((hidden, _)) = &self.rename {
            // After a commit there is nothing left to remove.
            drop(fs::remove_file(hidden));
            let mut drafts = unfinished();
            if let Some(index) = drafts.iter().position(|draft| draft == hidden) {
                drafts.swap_remove(index);
            }
        }
    }
}
