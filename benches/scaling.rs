//! What narrow formats, threads and larger inputs cost, from whole runs of the binary.
//!
//! ```sh
//! cargo bench --bench scaling
//! ```

use std::fmt::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

const ROUNDS: usize = 15;
const FRAMES: usize = 41;
const WORKLOADS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/workloads");

fn milliseconds(arguments: &[&str]) -> f64 {
    let start = Instant::now();
    let mut command = Command::new(env!("CARGO_BIN_EXE_cgvm"));
    let status = command.args(arguments).current_dir(WORKLOADS).stdout(Stdio::null()).status();
    assert!(status.is_ok_and(|status| status.success()), "cgvm {arguments:?} failed");
    start.elapsed().as_secs_f64() * 1e3
}

/// Other work on the machine only ever adds time.
fn quickest(times: impl Iterator<Item = f64>) -> f64 {
    times.fold(f64::INFINITY, f64::min)
}

/// The two sides take turns, so that a slow spell of the machine falls on both.
fn compare<Side: Copy>(title: &str, sides: [Side; 2], time: impl Fn(Side) -> f64) {
    let rounds: Vec<[f64; 2]> = (0..ROUNDS).map(|_| sides.map(&time)).collect();
    let [first, second] = [0, 1].map(|side| quickest(rounds.iter().map(|round| round[side])));
    println!("{title:52}{first:9.2} ms{second:9.2} ms{:7.2}x", second / first);
}

fn main() -> std::io::Result<()> {
    let folder = tempfile::tempdir()?;
    let path = |name: &str| folder.path().join(name).to_string_lossy().into_owned();
    let write = |name: String, text: String| {
        let path = path(&name);
        std::fs::write(&path, text).map(|()| path)
    };
    let picture = path("picture.png");
    let frame = |shader, profile, size, threads| {
        let render =
            ["render", shader, "-p", profile, "--size", size, "--threads", threads, "-o", &picture];
        let run = |frames: usize| {
            milliseconds(&[&render[..], &["--frames", &frames.to_string()]].concat())
        };
        (run(FRAMES) - quickest((0..3).map(|_| run(1)))) / (FRAMES - 1) as f64
    };

    let start_up = quickest((0..ROUNDS).map(|_| milliseconds(&["eval", "1+1"])));
    println!("{:52}{start_up:9.2} ms", "cgvm eval 1+1");
    compare("a frame in half and fixed: gp5fp, fp30", ["gp5fp", "fp30"], |profile| {
        frame("narrow-lighting.cg", profile, "1024x1024", "1")
    });
    compare("a frame: two threads, one", ["2", "1"], |threads| {
        frame("narrow-lighting.cg", "gp5fp", "1024x1024", threads)
    });
    compare("a frame: 0.2 million pixels, 2 million", ["640x320", "2048x1000"], |size| {
        frame("lit-sphere.cg", "generic", size, "1")
    });

    let script = "float main(float x, float y) { return sin(x) * y; }";
    let script = write("rows.cg".into(), script.into())?;
    let [few, many] = [100_000, 1_000_000].map(|rows| write(format!("{rows}.csv"), table(rows)));
    compare("run --input: 100,000 rows, a million", [&few?, &many?], |table| {
        milliseconds(&["run", &script, "--input", table])
    });

    let [short, long] = [2_000, 20_000].map(|lines| write(format!("{lines}.cg"), source(lines)));
    compare("run: 2,000 lines of source, 20,000", [&short?, &long?], |script| {
        milliseconds(&["run", script])
    });
    Ok(())
}

fn table(rows: usize) -> String {
    let mut text = String::from("x,y\n");
    (0..rows).for_each(|row| _ = writeln!(text, "{row},0.5"));
    text
}

fn source(lines: usize) -> String {
    let mut text = String::from("float main(float x = 1) {\n");
    (0..lines).for_each(|line| _ = writeln!(text, "x = x > {line} ? sin(x) : x * 0.5 + {line};"));
    text + "return x; }"
}
