//! What narrow formats, threads and larger inputs cost, from whole runs of the binary.
//!
//! ```sh
//! cargo bench --bench scaling
//! ```

use std::fmt::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

const RUNS: usize = 7;
const FRAMES: usize = 41;
const WORKLOADS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/workloads");

/// The milliseconds of the quickest of several runs.
fn process(arguments: &[&str]) -> f64 {
    let run = |_| {
        let start = Instant::now();
        let mut command = Command::new(env!("CARGO_BIN_EXE_cgvm"));
        let status = command.args(arguments).current_dir(WORKLOADS).stdout(Stdio::null()).status();
        assert!(status.is_ok_and(|status| status.success()), "cgvm {arguments:?} failed");
        start.elapsed().as_secs_f64() * 1e3
    };
    (0..RUNS).map(run).fold(f64::INFINITY, f64::min)
}

fn compare(title: &str, [first, second]: [f64; 2]) {
    println!("{title:52}{first:9.2} ms{second:9.2} ms{:7.2}x", second / first);
}

fn main() -> std::io::Result<()> {
    let folder = tempfile::tempdir()?;
    let path = |name: &str| folder.path().join(name).to_string_lossy().into_owned();
    let picture = path("picture.png");
    let frame = |shader, profile, size, threads| {
        let render =
            ["render", shader, "-p", profile, "--size", size, "--threads", threads, "-o", &picture];
        let [one, many] = [1, FRAMES]
            .map(|frames| process(&[&render[..], &["--frames", &frames.to_string()]].concat()));
        (many - one) / (FRAMES - 1) as f64
    };

    println!("{:52}{:9.2} ms", "cgvm eval 1+1", process(&["eval", "1+1"]));
    let narrow =
        ["gp5fp", "fp30"].map(|profile| frame("narrow-lighting.cg", profile, "1024x1024", "1"));
    compare("a frame in half and fixed: gp5fp, fp30", narrow);
    let threads =
        ["2", "1"].map(|threads| frame("narrow-lighting.cg", "gp5fp", "1024x1024", threads));
    compare("a frame: two threads, one", threads);
    let sizes = ["640x320", "2048x1000"].map(|size| frame("lit-sphere.cg", "generic", size, "1"));
    compare("a frame: 0.2 million pixels, 2 million", sizes);

    let (script, table) = (path("script.cg"), path("rows.csv"));
    std::fs::write(&script, "float main(float x, float y) { return sin(x) * y; }")?;
    let mut times = [0.0; 2];
    for (time, rows) in times.iter_mut().zip([100_000, 1_000_000]) {
        let mut text = String::from("x,y\n");
        (0..rows).for_each(|row| _ = writeln!(text, "{row},0.5"));
        std::fs::write(&table, text)?;
        *time = process(&["run", &script, "--input", &table]);
    }
    compare("run --input: 100,000 rows, a million", times);

    for (time, lines) in times.iter_mut().zip([2_000, 20_000]) {
        let mut text = String::from("float main(float x = 1) {\n");
        (0..lines)
            .for_each(|line| _ = writeln!(text, "x = x > {line} ? sin(x) : x * 0.5 + {line};"));
        std::fs::write(&script, text + "return x; }")?;
        *time = process(&["run", &script]);
    }
    compare("run: 2,000 lines of source, 20,000", times);
    Ok(())
}
