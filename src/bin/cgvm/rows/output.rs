//! Writes the resulting rows.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use cgvm::{Number, Result, Type};

use super::Form;
use super::columns::visit_parts;
use crate::output::atomic::Draft;
use crate::output::console;
use crate::output::json::Template;

enum Layout {
    /// How many cells a row has. They are all names and numbers, so none needs quotes.
    Csv(usize),
    Jsonl(Template),
}

pub struct Output {
    /// `None` for standard output.
    file: Option<(Draft, BufWriter<File>)>,
    layout: Layout,
    text: String,
}

impl Output {
    pub fn new(path: Option<&Path>, form: Form, outputs: &[(String, Type)]) -> Result<Self> {
        let file = path.filter(|path| path.as_os_str() != "-").map(Draft::new).transpose()?;
        if form == Form::Jsonl {
            let template = Template::outcome(outputs.iter().map(|(name, ty)| (name.as_str(), ty)));
            return Ok(Self { file, layout: Layout::Jsonl(template), text: String::new() });
        }
        let mut headings = Vec::new();
        for (name, ty) in outputs {
            visit_parts(name, ty, &mut |path, is_number| {
                headings.extend(is_number.then(|| path.to_owned()))
            });
        }
        let text = if headings.is_empty() { String::new() } else { headings.join(",") + "\n" };
        Ok(Self { file, layout: Layout::Csv(headings.len()), text })
    }

    /// A row that was discarded has no numbers.
    pub fn write<'a>(&mut self, rows: impl Iterator<Item = Option<&'a [Number]>>) -> Result<()> {
        let text = &mut self.text;
        for row in rows {
            match (&self.layout, row) {
                (Layout::Jsonl(template), _) => template.fill(row, text),
                (Layout::Csv(0), _) => continue,
                // Readers skip an empty line, which would put the later rows out of step with the input.
                (Layout::Csv(1), None) => text.push_str("\"\""),
                (Layout::Csv(cells), None) => text.extend(std::iter::repeat_n(',', cells - 1)),
                (Layout::Csv(_), Some(numbers)) => {
                    // Writing to a string cannot fail.
                    let _ = numbers.iter().try_for_each(|number| write!(text, "{number},"));
                    text.pop();
                }
            }
            text.push('\n');
        }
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
