//! The lines of one preset file, with those of the files that it includes.

use std::cell::Cell;
use std::path::Path;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::entry::Entry;
use super::report::{Line, Report};
use crate::error::{Error, Result};
use crate::source::{Diagnostic, closest, read_text};

const MAX_PRESET_BYTES: usize = 1 << 20;
/// The most files that `#reference` and `#include` may bring together. It also ends a circle.
const MAX_FILES: usize = 32;

/// Reads the files of one preset.
pub(super) struct Reader<'a> {
    report: &'a Report,
    files: Cell<usize>,
}

/// The first line with a key counts, as in RetroArch.
pub(super) struct Settings<'a> {
    pub path: Rc<Path>,
    /// In the order of their lines.
    pub entries: Vec<Entry<'a>>,
    pub references: Vec<Entry<'a>>,
    by_key: FxHashMap<String, usize>,
}

impl<'a> Reader<'a> {
    pub fn new(report: &'a Report) -> Self {
        Self { report, files: Cell::new(1) }
    }

    pub fn read(&self, path: &Path) -> Result<Settings<'a>> {
        let (entries, references, by_key) = Default::default();
        let mut settings = Settings { path: path.into(), entries, references, by_key };
        self.add_file(&mut settings, path).map(|()| settings)
    }

    /// Counts the file that a `#reference` or an `#include` is about to bring.
    pub fn admit(&self, directive: &Entry) -> Result<()> {
        self.files.update(|count| count + 1);
        match self.files.get() {
            ..=MAX_FILES => Ok(()),
            _ => Err(directive.error(format!(
                "a preset can consist of at most {MAX_FILES} files; does `{}` lead back here?",
                directive.text
            ))),
        }
    }

    fn add_file(&self, settings: &mut Settings<'a>, path: &Path) -> Result<()> {
        let text = read_text(path, MAX_PRESET_BYTES)
            .map_err(|cause| Error::Io { path: path.into(), cause })?;
        for line in self.report.lines(&path.display().to_string(), &text) {
            let content = line.text.trim();
            let is_comment = content.starts_with(['#', '\x1a'])
                || content.starts_with("//")
                || content.starts_with("/*") && content.ends_with("*/");
            match content.split_once(char::is_whitespace) {
                Some((word @ ("#reference" | "#include"), value)) => {
                    let directive =
                        Entry::new(self.report, &path.into(), line, word, value.trim_start());
                    self.add_directive(settings, line, directive)?;
                }
                _ if is_comment || content.is_empty() => {}
                _ => self.add_line(settings, line),
            }
        }
        Ok(())
    }

    fn add_directive(
        &self,
        settings: &mut Settings<'a>,
        line: Line,
        directive: Entry<'a>,
    ) -> Result<()> {
        let key = &directive.key;
        if !line.text.starts_with(&format!("{key} ")) {
            let help = format!("start the line with `{key}` and a space");
            directive.warn("RetroArch takes this line for a comment, and it is ignored", help);
        } else if key == "#reference" {
            settings.references.push(directive);
        } else if let Ok(path) = directive.file() {
            self.admit(&directive)?;
            self.add_file(settings, &path)?;
        } else {
            directive.warn(
                "there is no such file, and the line is ignored",
                "a path starts from this file's folder",
            );
        }
        Ok(())
    }

    fn add_line(&self, settings: &mut Settings<'a>, line: Line) {
        let warn = |part: &str, message: &str, help: &str| {
            self.report.warn(|| Diagnostic::warning(line.span(part), message).with_help(help));
        };
        let is_key =
            |key: &str| !key.is_empty() && !key.contains(|c: char| c == '#' || c.is_whitespace());
        let Some((before, after)) = line.text.split_once('=').filter(|it| is_key(it.0.trim()))
        else {
            let help = "a setting is `key = value`, and a comment starts with `#`";
            return warn(line.text.trim(), "this line sets nothing, and is ignored", help);
        };
        let key = before.trim();
        let entry = Entry::new(self.report, &settings.path, line, key, after.trim_start());
        if entry.text.is_empty() {
            return;
        }
        if let Some(&first) = settings.by_key.get(key) {
            return self.report.warn(|| {
                Diagnostic::warning(
                    entry.key_span,
                    format!("`{key}` is set again, and this line is ignored"),
                )
                .with_note_at(settings.entries[first].key_span, "the first line with a key counts")
            });
        }
        if before.ends_with(key) {
            warn(key, "RetroArch ignores this line", "put a space before `=`");
        }
        settings.by_key.insert(key.to_owned(), settings.entries.len());
        settings.entries.push(entry);
    }
}

impl<'a> Settings<'a> {
    /// The entry, without counting it as read.
    pub fn peek(&self, key: &str) -> Option<&Entry<'a>> {
        self.by_key.get(key).map(|&index| &self.entries[index])
    }

    pub fn get(&self, key: &str) -> Option<&Entry<'a>> {
        self.peek(key).inspect(|entry| entry.is_read.set(true))
    }

    /// `reason` says why the preset needs the key.
    pub fn require(&self, key: &str, reason: &str) -> Result<&Entry<'a>> {
        self.get(key).ok_or_else(|| {
            let keys = self.entries.iter().map(|entry| &*entry.key);
            let misspelt = keys.filter(|&other| !key.starts_with(split_number(other).0));
            let hint = closest(key, misspelt).map(|near| format!("; is `{near}` meant to be it?"));
            let path = self.path.display();
            Error::Input(format!(
                "{path}: `{key}` is not set, {reason}{}",
                hint.unwrap_or_default()
            ))
        })
    }

    pub fn flag(&self, key: &str, default: bool) -> bool {
        let choices = [("true", true), ("false", false), ("1", true), ("0", false)];
        self.get(key).and_then(|entry| entry.optional_word(&choices)).unwrap_or(default)
    }
}

/// A name such as `scale2` or `PASS2`, as its stem and its number.
pub(super) fn split_number(name: &str) -> (&str, Option<usize>) {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    (stem, name[stem.len()..].parse().ok())
}
