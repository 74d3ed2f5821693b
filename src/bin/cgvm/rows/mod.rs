//! `cgvm run --input`: a table comes in, and a table with a row for each of its rows goes out.
//!
//! Rows pass through in blocks, so memory does not grow with their number. The rows before a bad one are still
//! written to standard output; a file named by `-o` is replaced only when every row has run.

mod cell;
mod columns;
mod delimited;
mod json_lines;
mod output;

use std::io::{BufRead, Cursor, Read};
use std::path::{Path, PathBuf};

use cgvm::{Entry, Error, Instance, Report, Result, TextReader};
use clap::ValueEnum;

use crate::args::flags;
pub use cell::Decimal;
use columns::{Header, Inputs};
use output::Output;

/// The longest row, in bytes.
const MAX_ROW_BYTES: u64 = 16 << 20;
/// How many lines are read to find the header and the way that numbers are written.
const SAMPLE_LINES: usize = 1000;
/// About how many numbers a block of rows holds, going in and coming out.
const BLOCK_NUMBERS: usize = 1 << 16;
/// About how many numbers are read for each step of a comparison.
const COMPARED_NUMBERS: usize = 1 << 10;

#[derive(clap::Args)]
pub struct RowFlags {
    /// Run once for each row of a CSV or JSON Lines file, or of `-`; its columns name inputs
    #[arg(short, long, value_name = "FILE")]
    pub input: Option<PathBuf>,
    /// Write the resulting rows to this file
    #[arg(short, long, value_name = "FILE", requires = "input")]
    pub output: Option<PathBuf>,
    /// The form of the resulting rows [default: that of the output's extension, or of the input]
    #[arg(long, requires = "input", conflicts_with = "json")]
    format: Option<Form>,
    /// The decimal mark of the CSV input [default: what its first rows show]
    #[arg(long, requires = "input")]
    decimal: Option<Decimal>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Form {
    Csv,
    Jsonl,
}

/// A table that is being read.
trait Table {
    fn header(&self) -> &Header;
    /// Appends the numbers of the next row, and says whether there was one. A bad row may leave some behind.
    fn read_row(&mut self, numbers: &mut Vec<f64>) -> Result<bool>;
}

impl RowFlags {
    pub fn run(
        &self,
        input: &Path,
        entry: &Entry,
        instance: &mut Instance,
        json: bool,
    ) -> Result<()> {
        let (mut table, input_form) = open(input, &Inputs::new(entry, instance), self.decimal)?;
        let paths: Vec<_> = table.header().columns.iter().map(|column| &column.path).collect();
        let mut rows = instance.rows(&paths)?;
        table.header().judge(rows.unset())?;
        let by_extension = self.output.as_deref().and_then(|path| {
            match &*path.extension()?.to_str()?.to_lowercase() {
                "csv" => Some(Form::Csv),
                "jsonl" | "ndjson" | "json" => Some(Form::Jsonl),
                _ => None,
            }
        });
        let form =
            self.format.or(json.then_some(Form::Jsonl)).or(by_extension).unwrap_or(input_form);
        let mut output = Output::new(self.output.as_deref(), form, rows.outputs())?;

        let width = rows.width();
        let produced: usize = rows.outputs().iter().map(|(_, ty)| ty.components()).sum();
        let block_length = (BLOCK_NUMBERS / (width + produced).max(1)).max(1) * width;
        let mut numbers = Vec::with_capacity(block_length);
        loop {
            let mut has_more = Ok(true);
            numbers.clear();
            while numbers.len() < block_length && matches!(has_more, Ok(true)) {
                let whole_rows = numbers.len();
                has_more =
                    table.read_row(&mut numbers).inspect_err(|_| numbers.truncate(whole_rows));
            }
            output.write(rows.run(&numbers)?)?;
            if !has_more? || block_length == 0 {
                return output.finish().map(|()| rows.finish());
            }
        }
    }
}

/// Compares two instances of `entry` over the rows of a file.
pub fn compare(
    input: &Path,
    decimal: Option<Decimal>,
    entry: &Entry,
    [first, second]: [&mut Instance; 2],
) -> Result<Report> {
    let (mut table, _) = open(input, &Inputs::new(entry, first), decimal)?;
    let paths: Vec<_> = table.header().columns.iter().map(|column| column.path.clone()).collect();
    table.header().judge(first.rows(&paths)?.unset())?;
    first.compare_rows(second, &paths, |numbers| {
        while numbers.len() < COMPARED_NUMBERS && table.read_row(numbers)? {}
        Ok(())
    })
}

/// The paths of a file's columns, and the numbers of all its rows.
pub fn read_all(
    input: &Path,
    decimal: Option<Decimal>,
    entry: &Entry,
    instance: &mut Instance,
) -> Result<(Vec<String>, Vec<f64>)> {
    let (mut table, _) = open(input, &Inputs::new(entry, instance), decimal)?;
    let paths: Vec<_> = table.header().columns.iter().map(|column| column.path.clone()).collect();
    table.header().judge(instance.rows(&paths)?.unset())?;
    let mut numbers = Vec::new();
    while table.read_row(&mut numbers)? {}
    Ok((paths, numbers))
}

fn open(path: &Path, inputs: &Inputs, decimal: Option<Decimal>) -> Result<(Box<dyn Table>, Form)> {
    let (name, bytes) = flags::open(path)?;
    let (mut rest, mut sample) = (TextReader::new(bytes).take(MAX_ROW_BYTES), String::new());
    for _ in 0..SAMPLE_LINES {
        rest.read_line(&mut sample).map_err(|cause| flags::unreadable(&name, &cause))?;
    }
    let text = Cursor::new(sample.clone()).chain(rest.into_inner());
    match sample.trim_start().chars().next() {
        None => Err(Error::Input(format!("`{name}` is empty"))),
        Some('{') => Ok((Box::new(json_lines::JsonLines::new(name, text, inputs)?), Form::Jsonl)),
        Some('[') if sample.trim_start()[1..].trim_start().starts_with('{') => {
            Err(Error::Input(format!(
                "`{name}` is a JSON array; write one object on each line, as `jq -c '.[]'` does"
            )))
        }
        _ => Ok((
            Box::new(delimited::Delimited::new(name, text, &sample, inputs, decimal)?),
            Form::Csv,
        )),
    }
}

fn too_long(file: &str, line: u64) -> Error {
    Error::Input(format!(
        "{file}:{line}:1: this row is longer than {} MiB; is a quote left open?",
        MAX_ROW_BYTES >> 20
    ))
}
