//! Reads CSV and its kin. The header is the early line that names the most inputs, with whichever separator does that.

use std::io::{Read, Take};

use cgvm::{Error, Result};
use csv::{Reader, ReaderBuilder, StringRecord};

use super::cell::{self, Decimal};
use super::columns::{Column, Header, Inputs};
use super::{Block, MAX_ROW_BYTES, Table};
use crate::args::flags;

/// How many lines of titles and remarks may stand above the header.
const MOST_LINES_ABOVE: usize = 30;

pub struct Delimited<R> {
    file: String,
    reader: Reader<Take<R>>,
    record: StringRecord,
    /// The lines above the header, which `reader` never sees.
    skipped_lines: u64,
    headings: usize,
    header: Header,
    decimal: Decimal,
}

fn reader<R: Read>(text: R, separator: u8) -> Reader<R> {
    ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text)
}

impl<R: Read> Delimited<R> {
    /// `sample` is how `text` starts.
    pub fn new(
        file: String,
        mut text: R,
        sample: &str,
        inputs: &Inputs,
        decimal: Option<Decimal>,
    ) -> Result<Self> {
        let (above, separator) = find_header(sample, inputs);
        let start: usize = sample.split_inclusive('\n').take(above).map(str::len).sum();
        text.read_exact(&mut vec![0; start]).map_err(|cause| flags::unreadable(&file, &cause))?;
        let mut table = Self {
            file,
            reader: reader(text.take(MAX_ROW_BYTES), separator),
            record: StringRecord::new(),
            skipped_lines: above as u64,
            headings: 0,
            header: Header::default(),
            decimal: Decimal::Point,
        };
        table.read_record()?;
        table.headings = table.record.len();
        table.header = inputs.header(&table.file, table.line(), table.record.iter())?;
        table.decimal = decimal
            .unwrap_or_else(|| find_decimal(&sample[start..], separator, &table.header.columns));
        Ok(table)
    }

    /// Reads the next record that is not blank.
    fn read_record(&mut self) -> Result<bool> {
        loop {
            let first_line = self.skipped_lines + self.reader.position().line();
            self.reader.get_mut().set_limit(MAX_ROW_BYTES);
            let found = self.reader.read_record(&mut self.record);
            if self.reader.get_ref().limit() == 0 {
                return Err(super::too_long(&self.file, first_line));
            }
            let found = found.map_err(|cause| flags::unreadable(&self.file, &cause))?;
            if !found || !self.record.as_slice().chars().all(is_blank) {
                return Ok(found);
            }
        }
    }

    /// The line that the current record starts on.
    fn line(&self) -> u64 {
        let inner_lines = self.record.as_slice().trim_end().matches('\n').count() as u64;
        self.skipped_lines + self.reader.position().line().saturating_sub(1 + inner_lines).max(1)
    }

    fn error(&self, index: usize, message: &str) -> Error {
        Error::Input(format!("{}:{}:{}: {message}", self.file, self.line(), index + 1))
    }
}

fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\0' | '\x1a')
}

impl<R: Read> Table for Delimited<R> {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read_row(&mut self, _: &Inputs, block: &mut Block) -> Result<bool> {
        if !self.read_record()? {
            return Ok(false);
        }
        let (cells, headings) = (self.record.len(), self.headings);
        if cells > headings
            && self.record.iter().skip(headings).any(|cell| !cell.chars().all(is_blank))
        {
            let hint =
                "a decimal comma needs quotes around its number, or semicolons between the columns";
            return Err(self.error(
                headings,
                &format!("this row has {cells} cells and the header has {headings}; {hint}"),
            ));
        }
        for column @ Column { index, path, parts, .. } in &self.header.columns {
            (self
                .record
                .get(*index)
                .ok_or_else(|| format!("the row ends after {cells} of {headings} cells")))
            .and_then(|text| {
                cell::split(text, self.decimal, parts.len(), |part, text, decimal| {
                    column.read(part, text.trim(), decimal, block)
                })
            })
            .map_err(|cause| self.error(*index, &format!("column `{path}`: {cause}")))?;
        }
        let kept = self.header.kept.iter().map(|(index, _)| self.record.get(*index));
        block.kept.extend(kept.map(|cell| cell.unwrap_or_default().to_owned()));
        Ok(true)
    }
}

/// How many lines stand above the header, and the separator.
fn find_header(sample: &str, inputs: &Inputs) -> (usize, u8) {
    let mut best = ((0, 0), 0, b',');
    for (above, line) in sample
        .lines()
        .enumerate()
        .filter(|(_, line)| !line.trim().is_empty())
        .take(MOST_LINES_ABOVE)
    {
        for separator in [b',', b';', b'\t', b'|'] {
            let Some(Ok(record)) = reader(line.as_bytes(), separator).records().next() else {
                continue;
            };
            let is_name = |cell: &&str| cell.contains(char::is_alphabetic);
            let named =
                record.iter().filter(is_name).filter(|cell| inputs.find(cell).is_ok()).count();
            // With no input named anywhere, the error is best made about the line that looks most like a header.
            let score = (named, record.iter().filter(is_name).count());
            if score > best.0 {
                best = (score, above, separator);
            }
        }
    }
    (best.1, best.2)
}

fn find_decimal(sample: &str, separator: u8, columns: &[Column]) -> Decimal {
    let records: Vec<_> =
        reader(sample.as_bytes(), separator).into_records().flatten().skip(1).collect();
    let single =
        || columns.iter().filter(|it| matches!(&it.parts[..], [only] if !only.is_string()));
    let mut cells =
        records.iter().flat_map(|record| single().filter_map(|column| record.get(column.index)));
    // Spreadsheets write semicolons exactly where the comma is the decimal mark.
    let likely = if separator == b';'
        && !cells.clone().any(|cell| cell.contains('.'))
        && cells.clone().any(|cell| cell.contains(','))
    {
        Decimal::Comma
    } else {
        Decimal::Point
    };
    cells.find_map(Decimal::shown_by).unwrap_or(likely)
}
