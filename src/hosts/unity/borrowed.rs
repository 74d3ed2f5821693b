//! `UsePass "Shader/PASS"`: finds the other shader among the files around this one.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use super::nest::Nest;
use super::shaderlab::{self, Argument, Command, Shader};
use crate::hosts::request::Request;
use crate::source::{Diagnostic, FileId, MAX_SOURCE_BYTES, Sources};
use crate::syntax::Scanner;

/// The most entries of folders that are looked at.
const MAX_ENTRIES: usize = 50_000;
/// The most shaders that one borrows from.
const MAX_LENDERS: usize = 16;

/// The names of the shader and of its pass.
fn names<'a>(command: &Command<'a>) -> Option<(&'a str, &'a str)> {
    match command.arguments[..] {
        [Argument::Word(path)] => path.rsplit_once('/'),
        _ => None,
    }
}

/// Whether a shader answers to a name. Unity still finds its old shaders where they used to be.
fn answers(own: &str, wanted: &str) -> bool {
    own == wanted || own.strip_prefix("Legacy Shaders/") == Some(wanted)
}

/// Adds the shaders that `file` borrows from to the sources. They are read through the host's
/// resolver, so a shader reaches no more than an `#include` would.
pub(super) fn load(request: &Request, sources: &mut Sources, file: FileId) -> Vec<FileId> {
    // A check of all passes leaves the other shaders to their own checks.
    let is_wanted = !request.selection.everything || request.selection.pass.is_some();
    let resolver = request.engine.resolver.as_ref().filter(|_| is_wanted);
    let (Some(resolver), Ok(shader)) = (resolver, shaderlab::read(sources, file)) else {
        return Vec::new();
    };
    let subshaders = Nest::of(&shader).inner("SubShader");
    let uses = subshaders.iter().flat_map(|it| it.commands("UsePass"));
    let mut wanted: Vec<_> = uses.filter_map(|it| Some(names(it)?.0.to_owned())).collect();
    let (mut found, mut candidates) = (Vec::new(), shaders_around(request.name));
    while !wanted.is_empty()
        && found.len() < MAX_LENDERS
        && let Some(path) = candidates.next()
    {
        let Ok(other) = resolver.resolve(&path.to_string_lossy(), request.name) else { continue };
        let name = Scanner::new(&other.text).nth(1).map_or("", |it| it.text.trim_matches('"'));
        if other.text.len() <= MAX_SOURCE_BYTES && wanted.iter().any(|it| answers(name, it)) {
            wanted.retain(|it| !answers(name, it));
            found.push(sources.add(other.name, &other.text));
        }
    }
    found
}

/// The `.shader` files beside `file`, and then all those of its project's folder `Assets`.
fn shaders_around(file: &str) -> impl Iterator<Item = PathBuf> + use<> {
    let file = std::path::absolute(file).unwrap_or_default();
    let project = file.ancestors().skip(1).find(|it| it.ends_with("Assets"));
    let folders = [(file.parent(), false), (project, true)].into_iter();
    let mut queue: VecDeque<_> =
        folders.filter_map(|(path, is_deep)| Some((Path::to_owned(path?), is_deep))).collect();
    let listings = std::iter::from_fn(move || {
        let (folder, is_deep) = queue.pop_front()?;
        let entries = folder.read_dir().into_iter().flatten().flatten().take(MAX_ENTRIES);
        let mut entries: Vec<_> = entries.collect();
        entries.sort_by_cached_key(|it| it.file_name());
        let inner =
            entries.iter().filter(|it| is_deep && it.file_type().is_ok_and(|it| it.is_dir()));
        queue.extend(inner.map(|it| (it.path(), true)));
        Some(entries)
    });
    let paths = listings.flatten().take(MAX_ENTRIES).map(|it| it.path());
    paths.filter(|path| path.extension().is_some_and(|it| it == "shader") && path.is_file())
}

/// The pass that a `UsePass` names. Unity compares the names of passes in capitals.
pub(super) fn pass<'a>(
    command: &Command,
    lenders: &'a [Shader<'a>],
) -> Result<Nest<'a>, Diagnostic> {
    let error = |message: String| Diagnostic::error(command.span, message);
    let (shader, pass) =
        names(command).ok_or_else(|| error("`UsePass` expected \"Shader/PASS\"".into()))?;
    let lender = lenders.iter().find(|it| answers(it.name, shader)).ok_or_else(|| {
        error(format!("this pass is not drawn, because the shader `{shader}` is not found"))
            .with_note("it is looked for beside this file, and under the folder `Assets` that holds this file")
    })?;
    let mut passes = Nest::of(lender).inner("Pass").into_iter();
    let named = passes.find(|it| it.name().is_some_and(|name| name.eq_ignore_ascii_case(pass)));
    named.ok_or_else(|| {
        error(format!("this pass is not drawn, because `{shader}` has no pass `{pass}`"))
    })
}
