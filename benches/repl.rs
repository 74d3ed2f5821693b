//! How long the REPL takes to answer a line after many definitions, from writing the line into the
//! `cgvm` process to reading the answer.
//!
//! ```sh
//! cargo bench --bench repl
//! ```

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

const DEFINITIONS: [usize; 3] = [8, 1_000, 10_000];
const RUNS: usize = 101;
/// Each prints one line.
const LINES: [(&str, &str); 6] = [
    ("arithmetic", "1 + 1"),
    ("library call", "faceforward(normalize(v4), v0, v0)"),
    ("own function", "f3(2)"),
    ("assignment", "v0.x += 1"),
    ("new variable", "half3 fresh = v4 * 2; fresh"),
    ("new function", "float again(float x) { return f3(x) * 2; } again(1)"),
];

struct Repl {
    process: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

/// A variable, a struct, a macro and a function that uses them, in turn.
fn definition(n: usize) -> String {
    match n % 4 {
        0 => format!("float3 v{n} = float3({n}, 1, 2);"),
        1 => format!("struct S{n} {{ float3 at; half weight; }};"),
        2 => format!("#define M{n}(x) ((x) * {n})"),
        _ => {
            let (v, s, m) = (n - 3, n - 2, n - 1);
            format!(
                "float f{n}(float x) {{ S{s} s = {{v{v}, 2}}; return M{m}(sin(x)) + length(s.at); }}"
            )
        }
    }
}

impl Repl {
    fn with(definitions: usize) -> io::Result<Self> {
        let mut process = Command::new(env!("CARGO_BIN_EXE_cgvm"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let (input, output) =
            process.stdin.take().zip(process.stdout.take()).expect("both are pipes");
        let mut repl = Self { process, input, output: BufReader::new(output) };
        (0..definitions).try_for_each(|n| writeln!(repl.input, "{}", definition(n)))?;
        repl.time("0")?;
        Ok(repl)
    }

    fn time(&mut self, line: &str) -> io::Result<Duration> {
        let (line, start) = (format!("{line}\n"), Instant::now());
        self.input.write_all(line.as_bytes())?;
        self.output.read_line(&mut String::new())?;
        Ok(start.elapsed())
    }
}

fn main() -> io::Result<()> {
    println!("{:>11}  {:14}{:>10}{:>16}", "definitions", "line", "median", "95th centile");
    for definitions in DEFINITIONS {
        let mut repl = Repl::with(definitions)?;
        for (name, line) in LINES {
            let mut times = (0..RUNS).map(|_| repl.time(line)).collect::<io::Result<Vec<_>>>()?;
            times.sort();
            let [median, high] =
                [50, 95].map(|centile| times[RUNS * centile / 100].as_secs_f64() * 1e3);
            println!("{definitions:>11}  {name:14}{median:>7.2} ms{high:>13.2} ms");
        }
        drop(repl.input);
        assert!(repl.process.wait()?.success(), "a line failed");
    }
    Ok(())
}
