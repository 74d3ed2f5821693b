//! Writes tuned source. No file changes unless all can be written.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use cgvm::{Error, Preset, Result, Tuning};

use crate::args::flags;
use crate::output::atomic::Draft;
use crate::output::console;

fn read(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).map_err(|cause| flags::unreadable(&path.display().to_string(), &cause))
}

fn real(path: &Path) -> Result<PathBuf> {
    let real = Path::new(".").join(path).canonicalize();
    real.map_err(|cause| flags::unreadable(&path.display().to_string(), &cause))
}

/// The bytes of a file, with any changes.
fn tuned(path: &Path, tuning: &Tuning) -> Result<Vec<u8>> {
    let (bytes, own) = (read(path)?, real(path)?);
    match tuning.revisions.iter().find(|it| real(it.name.as_ref()).is_ok_and(|it| it == own)) {
        Some(revision) => revision.apply(&bytes),
        None => Ok(bytes),
    }
}

fn write_all(files: impl IntoIterator<Item = Result<(PathBuf, Vec<u8>)>>) -> Result<()> {
    let mut drafts = Vec::new();
    for file in files {
        let (path, bytes) = file?;
        let (draft, mut file) = Draft::new(&path)?;
        file.write_all(&bytes).map_err(|cause| draft.error(cause))?;
        draft.close(file)?;
        drafts.push(draft);
    }
    drafts.into_iter().try_for_each(Draft::commit)
}

pub fn write_in_place(tuning: &Tuning) -> Result<()> {
    write_all(
        tuning
            .revisions
            .iter()
            .map(|it| Ok((it.name.clone().into(), tuned(it.name.as_ref(), tuning)?))),
    )
}

pub fn write_source(source: &Path, tuning: &Tuning, output: &Path) -> Result<()> {
    let bytes = match tuning.revisions.first() {
        _ if source != Path::new("-") => tuned(source, tuning)?,
        Some(revision) => revision.after.clone().into(),
        None => flags::read_source(source)?.1.into(),
    };
    write_all([Ok((output.to_owned(), bytes))])?;
    let [from, to] = [source, output].map(|it| it.parent().and_then(|it| real(it).ok()));
    if tuning.files.len() > 1 && from != to {
        console::warn("the new file is in another folder, where its includes may need `-I`");
    }
    Ok(())
}

/// Writes a preset that names copies of its files, which keep their places relative to each other.
pub fn write_preset(preset: &Path, tuning: &Tuning, output: &Path) -> Result<()> {
    let stem = output.file_stem().unwrap_or_default().to_string_lossy();
    let (folder, mut files) = (PathBuf::from(format!("{stem}-files")), BTreeMap::new());
    let mut named = Vec::new();
    Preset::with_paths(preset, |path| {
        named.push(path.to_owned());
        String::new()
    })?;
    for path in named.iter().map(PathBuf::as_path).chain(tuning.files.iter().map(Path::new)) {
        files.insert(real(path)?, tuned(path, tuning)?);
    }
    let first = files.keys().next().cloned().unwrap_or_default();
    let top = first
        .ancestors()
        .skip(1)
        .find(|top| files.keys().all(|it| it.starts_with(top)))
        .unwrap_or(Path::new(""));
    let copy_of = |real: &Path| folder.join(real.strip_prefix(top).unwrap_or(real));
    let text = Preset::with_paths(preset, |path| {
        copy_of(&real(path).unwrap_or_default()).to_string_lossy().replace('\\', "/")
    })?;
    let copies =
        files.iter().map(|(real, bytes)| (output.with_file_name(copy_of(real)), bytes.clone()));
    write_all(copies.chain([(output.to_owned(), text.into())]).map(|(path, bytes)| {
        let made =
            std::fs::create_dir_all(Path::new(".").join(&path).parent().unwrap_or(Path::new(".")));
        made.map_err(|cause| Error::Input(format!("cannot write `{}`: {cause}", path.display())))?;
        Ok((path, bytes))
    }))
}
