//! Runs the `cgvm` binary as a user would, in a folder of its own.

use std::path::{Path, PathBuf};

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Done {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds a copy of `examples`, as the top of the repository does.
    pub fn with_examples() -> Self {
        let folder = Self::new();
        folder.sh(concat!("cp -r '", env!("CARGO_MANIFEST_DIR"), "/examples' .")).output();
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn file(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs a `cgvm` command line, with the quoting, pipes and redirections of `sh`.
    pub fn cgvm(&self, arguments: &str) -> Done {
        self.sh(&format!("cgvm {arguments}"))
    }

    pub fn sh(&self, line: &str) -> Done {
        let binaries = Path::new(env!("CARGO_BIN_EXE_cgvm")).parent().unwrap();
        let output = std::process::Command::new("sh")
            .args(["-c", line])
            .current_dir(self.0.path())
            .env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()))
            .output()
            .unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Done {
            code: output.status.code().unwrap_or(-1),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// Runs each command of a page's `console` blocks, and holds it to the output that follows it there.
    ///
    /// `$ cat FILE` makes the file if it is new, and a line of `...` stands for the rest of the output.
    /// What follows a `(debug)` prompt is typed.
    pub fn replay(&self, page: &str) {
        let steps: Vec<_> = blocks(page, "console")
            .flat_map(|block| block.strip_prefix("$ ").unwrap().split("\n$ "))
            .collect();
        assert!(!steps.is_empty());
        for step in steps {
            let (line, shown) = step.split_once('\n').unwrap_or((step, ""));
            if let Some(name) = line.strip_prefix("cat ").filter(|name| !self.path(name).exists()) {
                self.file(name, shown.trim_end().to_owned() + "\n");
                continue;
            }
            let (typed, shown): (Vec<_>, Vec<_>) =
                shown.lines().partition(|line| line.starts_with("(debug) "));
            let (typed, shown) = (typed.join("\n").replace("(debug) ", ""), shown.join("\n"));
            let input =
                if typed.is_empty() { String::new() } else { format!(" <<'END'\n{typed}\nEND") };
            let printed = self.sh(&format!("exec 2>&1; {line}{input}")).stdout;
            match shown.trim_end().strip_suffix("...") {
                Some(start) => assert!(printed.starts_with(start), "$ {line}\n{printed}"),
                None => assert!(printed.trim_end() == shown.trim_end(), "$ {line}\n{printed}"),
            }
        }
    }
}

/// The fenced blocks of a page that are in one language.
pub fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

impl Done {
    /// The standard output of a command that succeeded in silence.
    #[track_caller]
    pub fn output(self) -> String {
        assert!(self.code == 0 && self.stderr.is_empty(), "{self:#?}");
        self.stdout
    }

    /// Asserts the exit status, and that standard error says something.
    #[track_caller]
    pub fn says(self, code: i32, words: &str) -> Self {
        assert!(
            self.code == code && self.stderr.contains(words),
            "expected {code} and {words:?}: {self:#?}"
        );
        self
    }
}
