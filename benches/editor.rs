//! How long diagnostics take to follow an edit, from writing the change into `cgvm lsp` to reading
//! them.
//!
//! ```sh
//! cargo bench --bench editor -- FILE_OR_FOLDER...
//! ```
//!
//! Of each `.cg` file, or of an example if none is given, it times an edit that makes a type error
//! at the end of the text and the edit that takes it back. "Verdict" is the time until the entry
//! points have been held to the profile too, which for a large source is a second step.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{ChildStdin, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

const RUNS: usize = 21;
const MISTAKE: &str = "float2 edited() { return float3x3(1); }\n";

struct Server(ChildStdin, BufReader<ChildStdout>);

impl Server {
    fn send(&mut self, message: Value) -> io::Result<()> {
        let body = message.to_string();
        self.0.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())
    }

    fn receive(&mut self) -> io::Result<Value> {
        let mut header = String::new();
        self.1.read_line(&mut header).and_then(|_| self.1.read_line(&mut header))?;
        let length = header.trim().trim_start_matches("Content-Length: ").parse();
        Ok(serde_json::from_reader(self.1.by_ref().take(length.map_err(io::Error::other)?))?)
    }

    /// The server answers only once it has finished the check that it is in.
    fn ask(&mut self, method: &str) -> io::Result<()> {
        self.send(json!({"id": 1, "method": method, "params": {}}))?;
        while self.receive()?["id"] != 1 {}
        Ok(())
    }

    /// Replaces a line. Gives the time to its diagnostics, and to the end of all checking.
    fn edit(&mut self, uri: &str, line: usize, text: &str) -> io::Result<[Duration; 2]> {
        let at = |line| json!({"line": line, "character": 0});
        let change = json!({"range": {"start": at(line), "end": at(line + 1)}, "text": text});
        let parameters =
            json!({"textDocument": {"uri": uri, "version": 2}, "contentChanges": [change]});
        let start = Instant::now();
        self.send(json!({"method": "textDocument/didChange", "params": parameters}))?;
        let mut message = self.receive()?;
        while message["params"]["uri"] != uri {
            message = self.receive()?;
        }
        let first = start.elapsed();
        let mut found = message["params"]["diagnostics"].as_array().into_iter().flatten();
        assert_eq!(
            found.any(|it| it["range"]["start"]["line"] == line),
            !text.is_empty(),
            "{message}"
        );
        // A question that comes before the second step has begun is answered first, so there are two.
        for _ in 0..2 {
            std::thread::sleep(Duration::from_millis(1));
            self.ask("completionItem/resolve")?;
        }
        Ok([first, start.elapsed()])
    }
}

fn measure(path: &Path) -> io::Result<()> {
    let mut process = Command::new(env!("CARGO_BIN_EXE_cgvm"))
        .arg("lsp")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let (input, output) = process.stdin.take().zip(process.stdout.take()).expect("both are pipes");
    let (mut server, uri) = (
        Server(input, BufReader::new(output)),
        format!("file://{}", path.canonicalize()?.display()),
    );
    let text = cgvm::decode_text(&std::fs::read(path)?) + "\n";
    server.ask("initialize")?;
    let item = json!({"uri": uri, "version": 1, "text": text});
    server.send(json!({"method": "textDocument/didOpen", "params": {"textDocument": item}}))?;
    server.ask("completionItem/resolve")?;

    let mut times = [const { Vec::new() }; 3];
    for _ in 0..RUNS {
        let [broken, _] = server.edit(&uri, text.lines().count(), MISTAKE)?;
        let [mended, verdict] = server.edit(&uri, text.lines().count(), "")?;
        times.iter_mut().zip([broken, mended, verdict]).for_each(|(all, time)| all.push(time));
    }
    for mut all in times {
        all.sort();
        print!("{:>7.1} ms", all[RUNS / 2].as_secs_f64() * 1e3);
    }
    println!("  {}", path.file_name().unwrap_or_default().display());
    drop(server);
    process.wait().map(drop)
}

fn main() -> io::Result<()> {
    let mut paths = Vec::new();
    for path in std::env::args().skip(1).filter(|word| !word.starts_with('-')).map(PathBuf::from) {
        match path.read_dir() {
            Ok(entries) => paths.extend(
                entries
                    .flatten()
                    .map(|it| it.path())
                    .filter(|it| it.extension() == Some("cg".as_ref())),
            ),
            Err(_) => paths.push(path),
        }
    }
    paths.extend(paths.is_empty().then(|| "examples/two-sided.cg".into()));
    paths.sort();
    println!("{:>10}{:>10}{:>10}  (medians)", "error", "mended", "verdict");
    paths.iter().try_for_each(|path| measure(path))
}
