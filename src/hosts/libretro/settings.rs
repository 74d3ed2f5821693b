//! The `key = value` lines of a preset file.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use crate::Error;
use crate::source::{closest, find_path};

/// The first line with a key wins, as in RetroArch. Lines that set nothing are passed over, since
/// presets in the wild hold comments of every style.
pub(super) struct Settings<'a> {
    path: &'a Path,
    entries: FxHashMap<&'a str, Entry<'a>>,
}

/// One value and where it stands.
#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    pub key: &'a str,
    pub text: &'a str,
    /// The value with whatever follows it before a comment: a path with spaces but no quotes.
    rest: &'a str,
    path: &'a Path,
    line: usize,
    column: usize,
}

impl<'a> Settings<'a> {
    pub(super) fn new(path: &'a Path, text: &'a str) -> Self {
        let mut entries = FxHashMap::default();
        for (line, content) in (1..).zip(text.lines()) {
            let Some((key, after)) = content.split_once('=') else { continue };
            let (key, value) = (key.trim(), after.trim_start());
            if key.contains(|c: char| c == '#' || c.is_whitespace()) || key.starts_with("//") {
                continue;
            }
            let (text, rest) = split_value(value);
            let column = content[..content.len() - value.len()].chars().count() + 1;
            if !text.is_empty() {
                entries.entry(key).or_insert(Entry { key, text, rest, path, line, column });
            }
        }
        Self { path, entries }
    }

    pub(super) fn get(&self, key: &str) -> Option<Entry<'a>> {
        self.entries.get(key).copied()
    }

    /// `reason` says why the preset needs the key.
    pub(super) fn require(&self, key: &str, reason: &str) -> Result<Entry<'a>, Error> {
        self.get(key).ok_or_else(|| {
            let stem = |key: &'a str| key.trim_end_matches(|c: char| c.is_ascii_digit());
            let misspelt =
                self.entries.keys().copied().filter(|&other| !key.starts_with(stem(other)));
            let hint = closest(key, misspelt).map(|near| format!("; is `{near}` meant to be it?"));
            let path = self.path.display();
            Error::Input(format!(
                "{path}: `{key}` is not set, {reason}{}",
                hint.unwrap_or_default()
            ))
        })
    }

    pub(super) fn flag(&self, key: &str, default: bool) -> Result<bool, Error> {
        let choices = [("true", true), ("false", false), ("1", true), ("0", false)];
        self.get(key).map_or(Ok(default), |entry| entry.choice(&choices))
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = Entry<'a>> {
        self.entries.values().copied()
    }
}

/// The value, and the value with the words after it.
fn split_value(value: &str) -> (&str, &str) {
    const QUOTES: [char; 6] = ['"', '\'', '“', '”', '‘', '’'];
    if let Some(quoted) = value.strip_prefix(QUOTES) {
        let closing: &[char] = if value.starts_with('"') { &['"'] } else { &QUOTES };
        let inside = quoted.split(closing).next().unwrap_or(quoted).trim();
        return (inside, inside);
    }
    let rest = value.split('#').next().unwrap_or(value);
    let rest = rest.split(" //").next().unwrap_or(rest).trim_end();
    (rest.split_whitespace().next().unwrap_or(rest), rest)
}

/// A finite number as C writes it, with or without a suffix.
pub(super) fn number(text: &str) -> Option<f32> {
    let digits = text.trim_end_matches([';', '"']).trim_end_matches(['f', 'F']);
    digits.parse().ok().filter(|number: &f32| number.is_finite())
}

impl<'a> Entry<'a> {
    pub(super) fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::Input(format!("{}:{}:{}: {message}", self.path.display(), self.line, self.column))
    }

    pub(super) fn expected(&self, what: &str) -> Error {
        self.error(format!("`{}` must be {what}, not `{}`", self.key, self.rest))
    }

    pub(super) fn number(&self) -> Result<f32, Error> {
        let has_comma = self.text.contains(',');
        let what = if has_comma { "a number with a decimal point" } else { "a number" };
        number(self.text).ok_or_else(|| self.expected(what))
    }

    pub(super) fn size(&self) -> Result<f32, Error> {
        let size = Some(self.number()?).filter(|&number| number >= 0.0);
        size.ok_or_else(|| self.expected("a number that is not negative"))
    }

    pub(super) fn whole_number(&self) -> Result<u32, Error> {
        let whole = number(self.text).filter(|number| *number >= 0.0 && number.fract() == 0.0);
        whole.map(|number| number as u32).ok_or_else(|| self.expected("a whole number"))
    }

    pub(super) fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, Error> {
        let word = self.text.trim_end_matches([';', '"']);
        let found = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(word));
        found.map(|choice| choice.1).ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
            self.expected(&format!("one of {}", names.join(", ")))
        })
    }

    /// The names in a list like `first;second`.
    pub(super) fn names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.rest.split(';').map(str::trim).filter(|name| !name.is_empty())
    }

    /// The existing file that the value names, from the preset's folder.
    pub(super) fn file(&self) -> Result<PathBuf, Error> {
        let folder = self.path.parent().unwrap_or(Path::new(""));
        [self.rest, self.text]
            .into_iter()
            .find_map(|written| find_path(folder, written))
            .ok_or_else(|| {
                self.error(format!(
                    "`{}` names `{}`, and there is no such file",
                    self.key, self.rest
                ))
            })
    }
}
