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

use cgvm::{Entry, Error, Format, Instance, Number, Precision, Report, Result, TextReader};
use clap::ValueEnum;

use crate::args::flags;
pub use cell::Decimal;
pub use columns::visit_parts;
use columns::{Header, Inputs};
use output::Output;

/// The longest row, in bytes.
const MAX_ROW_BYTES: u64 = 16 << 20;
/// How many lines are read to find the header and the way that numbers are written.
const SAMPLE_LINES: usize = 1000;
/// About how many numbers a block of rows holds, going in and coming out.
const BLOCK_NUMBERS: usize = 1 << 16;
/// About how much text a block of rows holds.
const BLOCK_TEXT_BYTES: usize = 4 << 20;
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
    /// Copy these columns of the input, or all of them, to the result as text
    #[arg(long, value_name = "COLUMNS", requires = "input", num_args = 0..=1, value_delimiter = ',')]
    keep: Option<Vec<String>>,
}

/// The numbers, the strings and the kept cells of some rows, row after row.
#[derive(Default)]
struct Block {
    numbers: Vec<Number>,
    strings: Vec<String>,
    kept: Vec<String>,
}

impl Block {
    /// Reads rows until it is large enough, and says whether there may be more. After an error it
    /// holds the rows before the bad one.
    fn fill(&mut self, table: &mut dyn Table, inputs: &Inputs, rows: usize) -> Result<bool> {
        *self = Self::default();
        let mut text = 0;
        for _ in 0..rows {
            let whole = (self.numbers.len(), self.strings.len(), self.kept.len());
            let found = table.read_row(inputs, self).inspect_err(|_| {
                self.numbers.truncate(whole.0);
                self.strings.truncate(whole.1);
            })?;
            text += self.strings[whole.1..]
                .iter()
                .chain(&self.kept[whole.2..])
                .map(String::len)
                .sum::<usize>();
            if !found || text > BLOCK_TEXT_BYTES {
                return Ok(found);
            }
        }
        Ok(true)
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Form {
    Csv,
    Jsonl,
}

/// A table that is being read.
trait Table {
    fn header(&self) -> &Header;
    /// Appends the next row, and says whether there was one. A bad row may leave some of itself behind.
    fn read_row(&mut self, inputs: &Inputs, block: &mut Block) -> Result<bool>;
}

impl RowFlags {
    pub fn run(
        &self,
        input: &Path,
        entry: &Entry,
        instance: &mut Instance,
        json: bool,
    ) -> Result<()> {
        let mut inputs = Inputs::new(entry);
        inputs.keep = self.keep.as_deref();
        let (mut table, input_form) = open(input, &inputs, self.decimal)?;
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
        let kept: Vec<_> = table.header().kept.iter().map(|(_, heading)| &**heading).collect();
        let mut output = Output::new(self.output.as_deref(), form, &kept, rows.outputs())?;

        let produced: usize = rows.outputs().iter().map(|(_, ty)| ty.components()).sum();
        let block_rows = (BLOCK_NUMBERS / (rows.width() + produced).max(1)).max(1);
        let (kept_width, mut block) = (kept.len(), Block::default());
        loop {
            let has_more = block.fill(&mut *table, &inputs, block_rows);
            let mut kept = block.kept.chunks(kept_width.max(1));
            let outcome = rows.run_exact(&block.numbers, &block.strings, |row| {
                output.add(kept.next().unwrap_or_default(), row);
            });
            output.write()?;
            if matches!(outcome, Err(Error::Exit { status: 0, .. })) {
                return output.finish();
            }
            if !outcome.and(has_more)? {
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
    let (mut table, inputs, paths) = open_for_comparison(input, decimal, entry, first)?;
    first
        .compare_rows(second, &paths, |numbers| read_reals(&mut *table, &inputs, numbers).map(drop))
}

/// The paths of a file's columns, and the numbers of all its rows.
pub fn read_all(
    input: &Path,
    decimal: Option<Decimal>,
    entry: &Entry,
    instance: &mut Instance,
) -> Result<(Vec<String>, Vec<f64>)> {
    let (mut table, inputs, paths) = open_for_comparison(input, decimal, entry, instance)?;
    let mut numbers = Vec::new();
    while read_reals(&mut *table, &inputs, &mut numbers)? {}
    Ok((paths, numbers))
}

/// A table, what its columns may set, and their paths.
fn open_for_comparison<'a>(
    input: &Path,
    decimal: Option<Decimal>,
    entry: &'a Entry,
    instance: &mut Instance,
) -> Result<(Box<dyn Table>, Inputs<'a>, Vec<String>)> {
    // What a narrow format does to a large input is for the comparison to show.
    let mut inputs = Inputs::new(entry);
    for narrow in [Precision::Half, Precision::Fixed] {
        inputs.profile = inputs.profile.with_format(narrow, Format::Fp32);
    }
    let (table, _) = open(input, &inputs, decimal)?;
    let paths: Vec<_> = table.header().columns.iter().map(|column| column.path.clone()).collect();
    table.header().judge(instance.rows(&paths)?.unset())?;
    Ok((table, inputs, paths))
}

/// Appends the numbers of some more rows, and says whether there were any.
fn read_reals(table: &mut dyn Table, inputs: &Inputs, numbers: &mut Vec<f64>) -> Result<bool> {
    let mut block = Block::default();
    while block.numbers.len() < COMPARED_NUMBERS
        && block.strings.is_empty()
        && table.read_row(inputs, &mut block)?
    {}
    let is_rounded =
        |it: &&Number| it.to_f64().abs() >= 2f64.powi(53) && !matches!(it, Number::Double(_));
    let rounded = block.numbers.iter().find(is_rounded).map(Number::to_string);
    if let Some(cell) = block.strings.pop().or(rounded) {
        let cause = "a comparison takes no strings, and no integers beyond 2^53";
        return Err(Error::Input(format!("cannot compare on `{cell}`: {cause}")));
    }
    numbers.extend(block.numbers.iter().map(|it| it.to_f64()));
    Ok(!block.numbers.is_empty())
}

fn open(path: &Path, inputs: &Inputs, decimal: Option<Decimal>) -> Result<(Box<dyn Table>, Form)> {
    let (name, bytes) = flags::open(path)?;
    let (mut rest, mut sample) = (TextReader::new(bytes).take(MAX_ROW_BYTES), String::new());
    for _ in 0..SAMPLE_LINES {
        rest.read_line(&mut sample).map_err(|cause| flags::unreadable(&name, &cause))?;
    }
    let text = Cursor::new(sample.clone()).chain(rest.into_inner());
    let first_row = sample.lines().find(|line| !json_lines::is_remark(line)).unwrap_or_default();
    match sample.trim_start().chars().next() {
        None => Err(Error::Input(format!("`{name}` is empty"))),
        _ if first_row.trim_start().starts_with('{') => {
            Ok((Box::new(json_lines::JsonLines::new(name, text, inputs)?), Form::Jsonl))
        }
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
