//! Writes the resulting rows.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use cgvm::{Result, Type};

use super::Form;
use super::columns::visit_parts;
use crate::output::atomic::Draft;
use crate::output::console;
use crate::output::json::{Parts, Template};

enum Layout {
    /// For each cell that the program fills, whether it is a string.
    Csv(Vec<bool>),
    /// With the headings of the kept columns.
    Jsonl(Template, Vec<String>),
}

/// Appends a cell of text and a comma. A spreadsheet would run a cell that starts like a formula, so
/// that gets an apostrophe in front, unless it is a plain number.
fn add_text(cell: &str, line: &mut String) {
    let digits = cell.trim().trim_start_matches(['-', '+']);
    let is_number = digits.starts_with(|c: char| c.is_ascii_digit() || c == '.')
        && cell.trim().replacen(',', ".", 1).parse::<f64>().is_ok();
    let is_formula =
        cell.starts_with(['\t', '\r']) || cell.trim_start().starts_with(['=', '+', '-', '@']);
    let guard = if is_formula && !is_number { "'" } else { "" };
    // Writing to a string cannot fail.
    let _ = match cell.contains([',', ';', '"', '\t', '\n', '\r']) {
        true => write!(line, "\"{guard}{}\",", cell.replace('"', "\"\"")),
        false => write!(line, "{guard}{cell},"),
    };
}

pub struct Output {
    /// `None` for standard output.
    file: Option<(Draft, BufWriter<File>)>,
    layout: Layout,
    text: String,
}

impl Output {
    pub fn new(
        path: Option<&Path>,
        form: Form,
        kept: &[&str],
        outputs: &[(String, Type)],
    ) -> Result<Self> {
        let file = path.filter(|path| path.as_os_str() != "-").map(Draft::new).transpose()?;
        if form == Form::Jsonl {
            let template = Template::outcome(outputs.iter().map(|(name, ty)| (name.as_str(), ty)));
            let layout = Layout::Jsonl(template, kept.iter().map(|&it| it.into()).collect());
            return Ok(Self { file, layout, text: String::new() });
        }
        let (mut text, mut cells) = (String::new(), Vec::new());
        kept.iter().for_each(|heading| add_text(heading, &mut text));
        for (name, ty) in outputs {
            visit_parts(name, ty, &mut |path, part| {
                if let Some(part) = part {
                    add_text(path, &mut text);
                    cells.push(part.is_string());
                }
            });
        }
        let line_end = text.pop().map(|_| '\n');
        text.extend(line_end);
        Ok(Self { file, layout: Layout::Csv(cells), text })
    }

    /// Adds a row, with its kept cells. One that was discarded has no results.
    pub fn add(&mut self, kept: &[String], results: Option<Parts>) {
        let (start, text) = (self.text.len(), &mut self.text);
        match &self.layout {
            Layout::Jsonl(template, headings) => {
                template.fill(results, text);
                let quoted = |text: &String| serde_json::Value::from(&**text);
                let fields =
                    headings.iter().zip(kept).map(|(a, b)| format!("{}: {}", quoted(a), quoted(b)));
                if let Some(fields) = fields.reduce(|all, field| all + ", " + &field) {
                    text.insert_str(start + 1, &format!(r#""kept": {{{fields}}}, "#));
                }
            }
            Layout::Csv(cells) if cells.is_empty() && kept.is_empty() => return,
            Layout::Csv(cells) => {
                kept.iter().for_each(|cell| add_text(cell, text));
                let (numbers, strings) = results.unwrap_or_default();
                let (mut numbers, mut strings) = (numbers.iter(), strings.iter());
                for &is_string in cells {
                    match (!is_string).then(|| numbers.next()).flatten() {
                        Some(number) => _ = write!(text, "{number},"),
                        None => add_text(strings.next().map_or("", |it| it), text),
                    }
                }
                text.pop();
                // Readers skip an empty line, which would put the later rows out of step with the input.
                if text.len() == start {
                    text.push_str("\"\"");
                }
            }
        }
        text.push('\n');
    }

    /// Writes the rows that have been added.
    pub fn write(&mut self) -> Result<()> {
        let text = &mut self.text;
        match &mut self.file {
            Some((draft, file)) => {
                file.write_all(text.as_bytes()).map_err(|cause| draft.error(cause))?
            }
            None => console::write(&text),
        }
        text.clear();
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        let Some((draft, file)) = self.file else { return Ok(()) };
        draft.close(file)?;
        draft.commit()
    }
}
