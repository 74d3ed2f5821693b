//! The order of the modules: no import goes against the flow, and no circle crosses a folder.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// Each folder's children in order. One imports only from those before it, and need not exist.
const ORDERS: [(&str, &str); 3] = [
    (
        "src",
        "source profile syntax sema glsl ir bytecode texture vm error value engine draw translate \
         hosts review debug precision session analysis capi python",
    ),
    ("src/engine", "program run call reflect instance"),
    ("src/bin/cgvm", "output args rows commands repl protocol lsp dap overview"),
];

const ROOTS: [&str; 2] = ["src", "src/bin/cgvm"];

/// For each child of a folder, the other children that it imports, with a file that does so.
type Imports = BTreeMap<String, BTreeMap<String, PathBuf>>;

fn entries(folder: &Path) -> Vec<PathBuf> {
    let all = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    all.filter(|it| !it.ends_with("bin") && (it.is_dir() || it.extension() == Some("rs".as_ref())))
        .collect()
}

/// A path and everything under it.
fn tree(path: &Path) -> Vec<PathBuf> {
    let inner = if path.is_dir() { entries(path) } else { Vec::new() };
    inner.iter().flat_map(|it| tree(it)).chain([path.to_owned()]).collect()
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap().to_str().unwrap().to_owned()
}

fn is_head(path: &Path) -> bool {
    ["mod", "lib", "main"].contains(&&*stem(path))
}

/// A file without its comments and its unit tests.
fn code(file: &Path) -> String {
    let text = std::fs::read_to_string(file).unwrap();
    let text = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    text.lines().map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join(" ")
}

/// The paths that a use tree at the start of `text` names, and the text after it.
fn paths(text: &str) -> (Vec<Vec<&str>>, &str) {
    if let Some(mut rest) = text.strip_prefix('{') {
        let mut all = Vec::new();
        loop {
            let (found, after) = paths(rest.trim_start());
            all.extend(found);
            let (_, end) = after.split_at(after.find([',', '}']).unwrap());
            rest = &end[1..];
            if end.starts_with('}') {
                return (all, rest);
            }
        }
    }
    let end = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
    let (name, rest) = text.split_at(end);
    let (tails, rest) = rest.strip_prefix("::").map_or((vec![Vec::new()], rest), paths);
    (tails.into_iter().map(|tail| [vec![name], tail].concat()).collect(), rest)
}

/// What a file names through `crate` and `super`, as paths on the disk without extensions.
fn named(root: &Path, file: &Path) -> Vec<PathBuf> {
    let (code, mut found) = (code(file), Vec::new());
    let starts = code.match_indices("crate::").chain(code.match_indices("super::"));
    for (at, _) in starts.filter(|&(at, _)| !code[..at].ends_with("::")) {
        for path in paths(&code[at..]).0 {
            let mut place =
                if is_head(file) { file.parent().unwrap().into() } else { file.with_extension("") };
            for name in path {
                match name {
                    "crate" => place = root.to_owned(),
                    "super" => _ = place.pop(),
                    name => place.push(name),
                }
            }
            found.push(place);
        }
    }
    found
}

fn imports(root: &Path, folder: &Path) -> Imports {
    let (heads, children): (Vec<_>, Vec<_>) =
        entries(folder).into_iter().partition(|it| is_head(it));
    let mut owners: BTreeMap<_, _> = children.iter().map(|it| (stem(it), stem(it))).collect();
    // A name that the folder's head takes from a child stands for that child.
    let head: String = heads.iter().map(|it| code(it)).collect();
    for (at, _) in head.match_indices("use ") {
        for path in paths(head[at + 4..].trim_start_matches("self::")).0 {
            if let Some(owner) = owners.get(path[0]).filter(|it| *it == path[0]).cloned() {
                owners.entry(path[path.len() - 1].to_owned()).or_insert(owner);
            }
        }
    }
    let of_child = |child: &PathBuf| {
        let mut used = BTreeMap::new();
        for file in tree(child).into_iter().filter(|it| it.is_file()) {
            for path in named(root, &file) {
                let first =
                    path.strip_prefix(folder).ok().and_then(|it| it.iter().next()?.to_str());
                let owner = first.and_then(|it| owners.get(it)).filter(|it| **it != stem(child));
                used.extend(owner.map(|owner| (owner.clone(), file.clone())));
            }
        }
        (stem(child), used)
    };
    children.iter().map(of_child).collect()
}

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

#[test]
fn no_import_goes_against_the_flow() {
    let mut faults = Vec::new();
    for (folder, order) in ORDERS {
        let root = ROOTS.into_iter().rfind(|root| folder.starts_with(root)).unwrap();
        let imports = imports(&in_repository(root), &in_repository(folder));
        assert!(imports.values().any(|used| !used.is_empty()), "no import was found in {folder}");
        let rank = |name: &str| {
            let rank = order.split_whitespace().position(|it| it == name);
            rank.unwrap_or_else(|| panic!("{folder}/{name} needs a place in ORDERS"))
        };
        for (child, used) in &imports {
            let own = rank(child);
            let later = used.iter().filter(|(other, _)| rank(other) > own);
            faults.extend(later.map(|(other, file)| format!("{} imports {other}", file.display())));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn no_circle_of_imports_crosses_a_folder() {
    let mut faults = Vec::new();
    for root in ROOTS.map(in_repository) {
        for folder in tree(&root).into_iter().filter(|it| it.is_dir()) {
            let imports = imports(&root, &folder);
            for start in imports.keys().filter(|name| folder.join(name).is_dir()) {
                let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
                while let Some(child) = pending.pop() {
                    if let Some(file) = imports[child].get(start) {
                        faults.push(format!("{} closes a circle through {start}", file.display()));
                    }
                    pending.extend(imports[child].keys().filter(|&other| seen.insert(other)));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
