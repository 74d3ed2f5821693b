//! `:history` and `:edit`: going back to what was typed.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use cgvm::{Error, Result, decode_text};

use super::input::Entry;
use super::style::Style;
use super::{Repl, tokens, workspace};
use crate::output::console;

/// How many entries `:history` lists unless it is told.
const USUAL_COUNT: usize = 20;

impl Repl {
    pub(super) fn history(&mut self, argument: &str) -> Result<()> {
        let (count, word) = match argument.parse() {
            Ok(count) => (count, ""),
            Err(_) if argument.is_empty() => (USUAL_COUNT, ""),
            Err(_) => (usize::MAX, argument),
        };
        let mut all = self.input.history();
        // The last one is this command.
        all.pop();
        let found: Vec<_> = (1..).zip(all).filter(|(_, entry)| entry.contains(word)).collect();
        for (number, entry) in &found[found.len().saturating_sub(count)..] {
            let number = Style::Faint.paint(format_args!("{number:4}"));
            console::write_line(format_args!("{number}  {}", entry.replace('\n', "\n      ")));
        }
        Ok(())
    }

    pub(super) fn edit(&mut self, argument: &str) -> Result<()> {
        if !argument.chars().all(tokens::is_word_character) {
            open_editor(&workspace::path(argument))?;
            return self.load(argument);
        }
        let before = match argument.parse::<usize>() {
            _ if argument.is_empty() => self.last_code.clone(),
            Ok(number) => {
                let entry = self.input.history().into_iter().nth(number.wrapping_sub(1));
                let missing = || format!("there is no entry {number}; `:history` lists them");
                entry.ok_or_else(|| Error::Input(missing()))?
            }
            Err(_) => self.session.source_of(argument).ok_or_else(|| {
                Error::Input(format!(
                    "`{argument}` is not defined; for a file of that name, write `./{argument}`"
                ))
            })?,
        };
        let text = edit_text(&before)?.trim_end().to_owned();
        if text == before.trim_end() || text.is_empty() {
            self.confirm("nothing has changed");
            return Ok(());
        }
        self.input.remember(&text);
        self.obey(&Entry { text, line: 1 })
    }
}

/// A file for the editor, which only this user can read, and which is removed when it is dropped.
struct Scratch(PathBuf);

impl Scratch {
    fn new(text: &str) -> io::Result<Self> {
        let time = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        let path = std::env::temp_dir().join(format!("cgvm-{}-{time}.cg", std::process::id()));
        let mut options = File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        let mut file = options.write(true).create_new(true).open(&path)?;
        let scratch = Self(path);
        writeln!(file, "{text}").map(|()| scratch)
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        drop(fs::remove_file(&self.0));
    }
}

/// What the user makes of `text` in the editor.
fn edit_text(text: &str) -> Result<String> {
    let failure = |cause| Error::Input(format!("cannot use a temporary file: {cause}"));
    let scratch = Scratch::new(text).map_err(failure)?;
    open_editor(&scratch.0)?;
    Ok(decode_text(&fs::read(&scratch.0).map_err(failure)?))
}

/// Waits until the user has left the editor.
fn open_editor(file: &Path) -> Result<()> {
    let chosen = |name| std::env::var(name).ok().filter(|it| !it.trim().is_empty());
    let usual = if cfg!(windows) { "notepad" } else { "vi" };
    let editor = chosen("VISUAL").or_else(|| chosen("EDITOR")).unwrap_or_else(|| usual.into());
    // The variable may hold flags and quotes, as in `code --wait`.
    let status = match cfg!(windows) {
        true => Command::new("cmd").args(["/C", &editor]).arg(file).status(),
        false => {
            Command::new("sh").args(["-c", &format!("{editor} \"$1\""), "sh"]).arg(file).status()
        }
    };
    let cause = match status {
        Ok(status) if status.success() => return Ok(()),
        Ok(status) => status.to_string(),
        Err(cause) => cause.to_string(),
    };
    Err(Error::Input(format!("the editor `{editor}` failed ({cause}); `EDITOR` chooses another")))
}
