//! One `key = value` of a preset, and the ways to read its value.
//!
//! RetroArch refuses almost no value: it passes over a word that it does not know, and reads as much
//! of a number as C does. A value that is plainly meant is taken as meant, any other as RetroArch
//! takes it, and there is a warning unless the two agree.

use std::cell::Cell;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::report::{Line, Report};
use crate::error::Error;
use crate::source::{Diagnostic, Span, closest, find_path};

const QUOTES: [char; 6] = ['"', '\'', '“', '”', '‘', '’'];

pub(super) struct Entry<'a> {
    pub key: String,
    pub text: String,
    /// The value with whatever follows it before a comment: a path with spaces but no quotes.
    rest: String,
    pub key_span: Span,
    span: Span,
    /// The preset from whose folder a path starts.
    preset: Rc<Path>,
    /// Whether anything has asked for it.
    pub is_read: Cell<bool>,
    report: &'a Report,
}

/// The value, and the value with the words after it.
fn split_value(value: &str) -> (&str, &str) {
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

/// The integer at the start of the text, as C's `strtol` finds it in base 0.
fn leading_integer(text: &str) -> i64 {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (digits, radix) = match unsigned.strip_prefix("0x").or(unsigned.strip_prefix("0X")) {
        Some(digits) => (digits, 16),
        None => (unsigned, if unsigned.starts_with('0') { 8 } else { 10 }),
    };
    let push = |sum: i64, digit: u32| sum.saturating_mul(radix.into()).saturating_add(digit.into());
    let size = digits.chars().map_while(|digit| digit.to_digit(radix)).fold(0, push);
    if text.starts_with('-') { -size } else { size }
}

/// The number at the start of the text, as C's `strtod` finds it.
fn leading_number(text: &str) -> f32 {
    const LONGEST: usize = 64;
    let longest = (1..=LONGEST).rev().find_map(|end| number(text.get(..end)?));
    longest.filter(|&number| number != 0.0).unwrap_or(leading_integer(text) as f32)
}

impl<'a> Entry<'a> {
    /// `key` and `value` are slices of the line.
    pub fn new(report: &'a Report, preset: &Rc<Path>, line: Line, key: &str, value: &str) -> Self {
        let (text, rest) = split_value(value);
        let span = Span { start: line.span(value).start, end: line.span(rest).end };
        let entry = Self {
            key: key.into(),
            text: text.into(),
            rest: rest.into(),
            key_span: line.span(key),
            span,
            preset: Rc::clone(preset),
            is_read: Cell::new(false),
            report,
        };
        if value.starts_with(&QUOTES[1..]) {
            entry.warn("RetroArch takes these quotes for part of the value", "write `\"`");
        }
        entry
    }

    pub fn error(&self, message: impl Display) -> Error {
        self.report.error(self.span, message)
    }

    pub fn expected(&self, what: &str) -> Error {
        self.error(format!("`{}` must be {what}, not `{}`", self.key, self.rest))
    }

    /// A warning about the value.
    pub fn warn(&self, message: impl Into<String>, help: impl Into<String>) {
        self.report.warn(|| Diagnostic::warning(self.span, message).with_help(help));
    }

    /// Chooses between what is plainly `meant` and what RetroArch reads.
    fn settle<T: PartialEq + Display>(&self, meant: Option<T>, read: T, help: &str) -> T {
        let Self { key, text, .. } = self;
        match &meant {
            None => {
                self.warn(format!("`{key}` is read as {read}, as RetroArch reads `{text}`"), help)
            }
            Some(meant) if *meant != read => {
                self.warn(format!("`{key}` is {meant} here, but RetroArch reads {read}"), help);
            }
            Some(_) => {}
        }
        meant.unwrap_or(read)
    }

    pub fn number(&self) -> f32 {
        let has_comma = self.text.contains(',');
        let help = if has_comma { "write a decimal point" } else { "write a decimal number" };
        self.settle(number(&self.text), leading_number(&self.text), help)
    }

    pub fn integer(&self) -> i64 {
        let meant = number(&self.text).filter(|it| it.fract() == 0.0);
        let meant = self.text.parse().ok().or(meant.map(|it| it as i64));
        self.settle(meant, leading_integer(&self.text), "write a whole decimal number")
    }

    /// `None` if the value is none of the words, in any letter case.
    pub fn word<T: Copy>(&self, choices: &[(&str, T)]) -> Option<T> {
        let word = self.text.trim_end_matches([';', '"']);
        let &(name, value) = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(word))?;
        if name != self.text {
            self.warn(
                format!("RetroArch does not know `{}`", self.text),
                format!("write `{name}`"),
            );
        }
        Some(value)
    }

    /// As [`Self::word`], where RetroArch passes over any other value.
    pub fn optional_word<T: Copy>(&self, choices: &[(&str, T)]) -> Option<T> {
        self.word(choices).or_else(|| {
            let names = || choices.iter().map(|choice| choice.0);
            let help = match closest(&self.text, names()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the choices are `{}`", names().collect::<Vec<_>>().join("`, `")),
            };
            self.warn(format!("`{}` cannot be `{}`, and is ignored", self.key, self.text), help);
            None
        })
    }

    /// The names in a list like `first;second`.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.rest.split(';').map(str::trim).filter(|name| !name.is_empty())
    }

    /// The existing file that the value names.
    pub fn file(&self) -> Result<PathBuf, Error> {
        let folder = self.preset.parent().unwrap_or(Path::new(""));
        let whole = find_path(folder, &self.rest);
        if whole.is_some() && self.rest != self.text {
            self.warn("RetroArch ends this path at its first space", "put it in quotes");
        }
        whole.or_else(|| find_path(folder, &self.text)).ok_or_else(|| {
            self.error(format!("`{}` names `{}`, and there is no such file", self.key, self.rest))
        })
    }
}
