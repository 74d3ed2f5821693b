//! Finds files by paths that were written on Windows.

use std::path::{Component, Path, PathBuf};

/// The existing file that `written` names from `directory`, allowing backslashes and the wrong letter case.
pub(crate) fn find_path(directory: &Path, written: &str) -> Option<PathBuf> {
    let written = PathBuf::from(written.replace('\\', "/"));
    let exact = directory.join(&written);
    if exact.is_file() {
        return Some(exact);
    }
    let mut path = directory.to_path_buf();
    for component in written.components() {
        match component {
            Component::Normal(name) if !path.join(name).exists() => {
                path = entry_ignoring_case(&path, &name.to_string_lossy())?;
            }
            other => path.push(other),
        }
    }
    path.is_file().then_some(path)
}

fn entry_ignoring_case(directory: &Path, name: &str) -> Option<PathBuf> {
    let wanted = name.to_lowercase();
    let listed = if directory.as_os_str().is_empty() { Path::new(".") } else { directory };
    let names = listed.read_dir().ok()?.flatten().map(|entry| entry.file_name());
    // The least of several matches, so that the choice does not depend on the order of the listing.
    names
        .filter(|name| name.to_string_lossy().to_lowercase() == wanted)
        .min()
        .map(|name| directory.join(name))
}

#[cfg(test)]
mod tests {
    use super::find_path;

    #[test]
    fn backslashes_and_the_wrong_case_are_forgiven() {
        let root = tempfile::tempdir().unwrap();
        std::fs::create_dir(root.path().join("Été lib")).unwrap();
        let file = root.path().join("Été lib").join("Noise.h");
        std::fs::write(&file, "").unwrap();
        assert!(find_path(root.path(), "éTÉ LIB\\noise.H").unwrap().is_file());
        assert_eq!(find_path(root.path(), "Été lib/Noise.h"), Some(file));
        assert_eq!(find_path(root.path(), "Été lib"), None);
        assert_eq!(find_path(root.path(), "Été lib/other.h"), None);
    }
}
