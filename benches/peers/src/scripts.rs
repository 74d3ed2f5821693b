//! Times the programs of `benches/workloads/scripts` beside their twins in Lua, compiling included.

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use crate::{PEER, Result, new_lua};

const ROUNDS: usize = 5;

/// What a run prints, and its seconds.
fn timed(run: impl FnOnce(Arc<Mutex<String>>) -> Result<()>) -> Result<(String, f64)> {
    let (printed, start) = (Arc::default(), Instant::now());
    run(Arc::clone(&printed))?;
    Ok((printed.lock().unwrap().clone(), start.elapsed().as_secs_f64()))
}

fn in_cgvm(source: &str) -> Result<(String, f64)> {
    timed(|printed| {
        // Like `cgvm run`, it watches for faults.
        let engine = (cgvm::Engine::new().max_steps(u64::MAX))
            .on_warning(|warning| eprintln!("{warning}"))
            .on_print(move |it| printed.lock().unwrap().push_str(&it.text));
        engine.compile(source)?.entry("main")?.instance()?.run()?;
        Ok(())
    })
}

fn in_lua(source: &str) -> Result<(String, f64)> {
    timed(|printed| {
        let lua = new_lua()?;
        let print = lua.create_function(move |_, value: mlua::Value| {
            *printed.lock().unwrap() += &(value.to_string()? + "\n");
            Ok(())
        })?;
        lua.globals().set("print", print)?;
        Ok(lua.load(source).exec()?)
    })
}

pub fn compare() -> Result<()> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../workloads/scripts");
    let mut files: Vec<_> = folder.read_dir()?.map(|it| Ok(it?.path())).collect::<Result<_>>()?;
    files.retain(|file| file.extension().is_some_and(|it| it == "cg"));
    files.sort();
    println!("{:<12}{:>10}{PEER:>12}{:>8}", "ms", "cgvm", "ratio");
    let mut product = 1.0;
    for file in &files {
        let [ours, theirs] = ["cg", "lua"].map(|it| std::fs::read_to_string(file.with_extension(it)));
        let (ours, theirs, mut best) = (ours?, theirs?, [f64::MAX; 2]);
        for _ in 0..ROUNDS {
            let (ours, theirs) = (in_cgvm(&ours)?, in_lua(&theirs)?);
            assert_eq!(ours.0, theirs.0, "{}", file.display());
            best = [best[0].min(1e3 * ours.1), best[1].min(1e3 * theirs.1)];
        }
        let name = file.file_stem().unwrap_or_default().to_string_lossy();
        println!("  {name:<10}{:>10.1}{:>12.1}{:>7.2}x", best[0], best[1], best[1] / best[0]);
        product *= best[1] / best[0];
    }
    println!("  {:<32}{:>7.2}x", "geometric mean", product.powf(1.0 / files.len() as f64));
    Ok(())
}
