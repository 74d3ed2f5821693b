//! The files that a folder on the command line stands for.

use std::path::{Path, PathBuf};

use cgvm::Result;

use super::{flags, watch};

/// The files under a folder that have one of the extensions, in order. Hidden folders and links to
/// folders are not entered.
pub fn under(folder: &Path, extensions: &'static [&str]) -> Result<Vec<PathBuf>> {
    let (files, folder) = (search(folder, extensions), folder.to_owned());
    let found = files.as_ref().ok().cloned();
    watch::note_search(move || search(&folder, extensions).ok() != found);
    files
}

fn search(folder: &Path, extensions: &[&str]) -> Result<Vec<PathBuf>> {
    let is_wanted = |path: &Path| {
        let extension = path.extension().unwrap_or_default();
        extensions.iter().any(|wanted| extension.eq_ignore_ascii_case(wanted)) && path.is_file()
    };
    let (mut files, mut folders) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(folder) = folders.pop() {
        let unreadable = |cause| flags::unreadable(&folder.to_string_lossy(), &cause);
        for entry in folder.read_dir().map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            let path = entry.path();
            if entry.file_name().as_encoded_bytes().starts_with(b".") {
                continue;
            } else if entry.file_type().map_err(unreadable)?.is_dir() {
                folders.push(path);
            } else if is_wanted(&path) {
                files.push(path);
            }
        }
    }
    files.sort();
    Ok(files)
}
