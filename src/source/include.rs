//! How `#include` reaches other text.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::{decode_text, find_path};

/// The largest source file.
pub(crate) const MAX_SOURCE_BYTES: usize = 16 << 20;

/// The text that an `#include` stands for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Include {
    /// The name that messages show, and that its own includes are resolved from.
    pub name: String,
    /// Its Cg source.
    pub text: String,
}

impl Include {
    /// Source `text` that goes by `name`.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into() }
    }
}

/// Supplies the text of `#include`s. Without one a program can include nothing.
///
/// A closure `|path, includer| -> Result<Include, String>` is a resolver.
///
/// ```
/// let engine = cgvm::Engine::new().includes(|path: &str, _includer: &str| match path {
///     "units.cg" => Ok(cgvm::Include::new(path, "#define DOZEN 12")),
///     _ => Err("there is only `units.cg`".to_owned()),
/// });
/// assert_eq!(engine.compile("#include <units.cg>")?.instance()?.eval("DOZEN")?, 12.into());
/// assert!(engine.compile("#include <other.cg>").is_err());
/// # Ok::<(), cgvm::Error>(())
/// ```
pub trait IncludeResolver: Send + Sync {
    /// Finds `path`, as it is written in the source named `includer`, or says why it cannot be had.
    fn resolve(&self, path: &str, includer: &str) -> Result<Include, String>;
}

impl<F: Fn(&str, &str) -> Result<Include, String> + Send + Sync> IncludeResolver for F {
    fn resolve(&self, path: &str, includer: &str) -> Result<Include, String> {
        self(path, includer)
    }
}

/// Resolves includes from the file system: beside the including file first, then in a list of directories.
///
/// It follows `..` and absolute paths, so it gives a program the reach of the process.
#[derive(Clone, Debug, Default)]
pub struct FileResolver {
    directories: Vec<PathBuf>,
}

impl FileResolver {
    /// A resolver that also searches `directories`, in order.
    pub fn new(directories: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { directories: directories.into_iter().map(Into::into).collect() }
    }
}

impl IncludeResolver for FileResolver {
    fn resolve(&self, path: &str, includer: &str) -> Result<Include, String> {
        let beside = Path::new(includer).parent().unwrap_or(Path::new(""));
        let searched =
            || std::iter::once(beside).chain(self.directories.iter().map(PathBuf::as_path));
        let Some(found) = searched().find_map(|directory| find_path(directory, path)) else {
            let shown = |directory: &Path| match directory.to_string_lossy() {
                name if name.is_empty() => "`.`".to_owned(),
                name => format!("`{name}`"),
            };
            return Err(format!(
                "no such file in {}",
                searched().map(shown).collect::<Vec<_>>().join(", ")
            ));
        };
        let text = read_text(&found, MAX_SOURCE_BYTES).map_err(|error| error.to_string())?;
        Ok(Include::new(found.to_string_lossy(), text))
    }
}

/// Reads and decodes a text file of at most `limit` bytes.
pub(crate) fn read_text(path: &Path, limit: usize) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > limit {
        return Err(io::Error::other(format!(
            "the file is larger than the limit of {} MiB",
            limit >> 20
        )));
    }
    Ok(decode_text(&bytes))
}
