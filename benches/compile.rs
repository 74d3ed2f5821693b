//! How long compiling takes, from reading the file to an entry point that has passed its profile's
//! rules.
//!
//! ```sh
//! cargo bench --bench compile -- FOLDER
//! ```
//!
//! It takes every entry point of every shader under the folder, or under `examples` if none is
//! given. Then it shows how the time grows with the size of the source.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use cgvm::{Engine, FileResolver, Profile, Role, Signature, Variable};

const EXTENSIONS: [&str; 8] = ["cg", "cgfx", "fx", "sha", "vcg", "fcg", "vertex", "pixel"];
/// The profiles without loops are the slowest, because they unroll to give their verdict.
const PROFILES: [&str; 4] = ["arbfp1", "gp5fp", "arbvp1", "gp5vp"];
const RUNS: usize = 3;

fn shaders(folder: &Path, found: &mut Vec<PathBuf>) -> std::io::Result<()> {
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            shaders(&path, found)?;
        } else if path.extension().is_some_and(|it| EXTENSIONS.iter().any(|known| it == *known)) {
            found.push(path);
        }
    }
    Ok(())
}

fn engine(profile: Profile) -> Engine {
    Engine::new()
        .profile(profile)
        .define("PARAMETER_UNIFORM", "1")
        .includes(FileResolver::default())
}

/// The functions that have an output with a semantic.
fn entry_points(path: &Path) -> Vec<String> {
    let Ok(program) = engine(Profile::GENERIC).compile_file(path) else { return Vec::new() };
    let is_entry = |it: &Signature| it.parameters.iter().chain([&it.result]).any(gives_semantic);
    program.functions().into_iter().filter(is_entry).map(|function| function.name).collect()
}

fn gives_semantic(variable: &Variable) -> bool {
    let is_bound = |it: &Variable| it.semantic.is_some();
    matches!(variable.role, Role::Out | Role::InOut)
        && (is_bound(variable) || variable.fields().iter().any(is_bound))
}

/// The median of a few runs, if the program is accepted.
fn time<T, E>(compile: impl Fn() -> Result<T, E>) -> Option<Duration> {
    let mut times = Vec::new();
    for _ in 0..RUNS {
        let start = Instant::now();
        let _kept = compile().ok()?;
        times.push(start.elapsed());
    }
    times.sort();
    Some(times[RUNS / 2])
}

fn corpus(folder: &Path) -> std::io::Result<()> {
    let mut paths = Vec::new();
    shaders(folder, &mut paths)?;
    let mut times = Vec::new();
    for path in &paths {
        for name in entry_points(path) {
            let each = PROFILES.iter().filter_map(|profile| {
                let engine = engine(profile.parse().ok()?);
                Some((time(|| engine.compile_file(path)?.entry(&name))?, profile))
            });
            if let Some((time, profile)) = each.max() {
                times.push((time, format!("{}:{name} on {profile}", path.display())));
            }
        }
    }
    times.sort();
    println!("{} entry points in {} files, each on its slowest profile", times.len(), paths.len());
    if !times.is_empty() {
        println!("median {:.2?}", times[times.len() / 2].0);
        println!("99th percentile {:.2?}", times[times.len() * 99 / 100].0);
    }
    for (time, name) in times.iter().rev().take(5) {
        println!("{time:>10.2?}  {name}");
    }
    Ok(())
}

fn growth() {
    for functions in [100, 1_000, 10_000] {
        let mut source = String::new();
        let mut calls = String::new();
        for i in 0..functions {
            source += &format!("float3 f{i}(float3 v) {{ return v.yzx * {i}.5 + saturate(v); }}\n");
            calls += &format!("v = f{i}(v);\n");
        }
        source += &format!("float3 main(float3 v) {{\n{calls}return v; }}");
        match time(|| Engine::new().compile(&source)?.entry("main")) {
            Some(time) => println!("{functions:>6} functions, all called: {time:.2?}"),
            None => println!("{functions:>6} functions: refused"),
        }
    }
}

fn main() -> std::io::Result<()> {
    let folder = std::env::args().skip(1).find(|argument| !argument.starts_with("--"));
    corpus(Path::new(folder.as_deref().unwrap_or("examples")))?;
    growth();
    Ok(())
}
