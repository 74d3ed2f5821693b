//! Colours, and text that fits the screen.

use std::fmt::Display;
use std::io;
use std::sync::LazyLock;

use crate::output::console;

#[derive(Clone, Copy)]
pub enum Style {
    Bold,
    Faint,
    Prompt,
    Keyword,
    Type,
    Function,
    Number,
    Text,
    /// The bracket that matches the one at the cursor.
    Partner,
    /// One of several things that are told apart, such as curves.
    Series(usize),
}

pub fn has_colour() -> bool {
    static HAS_COLOUR: LazyLock<bool> = LazyLock::new(|| console::has_colour(&io::stdout()));
    *HAS_COLOUR
}

impl Style {
    pub fn paint(self, text: impl Display) -> String {
        let code = match self {
            _ if !has_colour() => return text.to_string(),
            Self::Bold => "1",
            Self::Faint => "2",
            Self::Prompt => "1;32",
            Self::Keyword => "35",
            Self::Type => "36",
            Self::Function => "94",
            Self::Number => "33",
            Self::Text => "32",
            Self::Partner => "1;4",
            Self::Series(index) => ["91", "92", "94", "93", "95", "96"][index % 6],
        };
        format!("\x1b[{code}m{text}\x1b[0m")
    }
}

/// At most `width` characters.
pub fn clip(text: &str, width: usize) -> String {
    match text.chars().count() > width {
        true => text.chars().take(width.saturating_sub(3)).chain("...".chars()).collect(),
        false => text.to_owned(),
    }
}

/// The words of a paragraph in lines of at most `width` characters, where they fit.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < width) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}

/// A paragraph as lines that start with `indent`.
pub fn paragraph(text: &str, indent: &str, columns: usize) -> String {
    const WIDEST: usize = 100;
    let lines = wrap(text, columns.min(WIDEST).saturating_sub(indent.len() + 1));
    lines.iter().map(|line| format!("{indent}{line}\n")).collect()
}

/// A number with four significant digits, for a scale or an error.
pub fn rough(number: f64) -> String {
    let rounded: f64 = format!("{number:.3e}").parse().unwrap_or(number);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}
