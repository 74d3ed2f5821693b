//! Text in aligned columns.

/// The rows as lines, each after `indent`. A column that is empty below its heading is left out.
pub fn align<const N: usize>(indent: &str, headings: [&str; N], rows: &[[String; N]]) -> String {
    align_rows(indent, &headings, rows)
}

/// As [`align`], for a number of columns that is known only at run time.
pub fn align_rows<Row: AsRef<[String]>>(indent: &str, headings: &[&str], rows: &[Row]) -> String {
    let rows = || rows.iter().map(Row::as_ref);
    let width = |(column, heading): (usize, &&str)| match rows()
        .map(|row| row[column].chars().count())
        .max()
        .unwrap_or(0)
    {
        0 => 0,
        widest => widest.max(heading.len()).min(WIDEST_COLUMN),
    };
    let widths: Vec<usize> = headings.iter().enumerate().map(width).collect();
    let headings: Vec<String> = headings.iter().map(|&heading| heading.into()).collect();
    let mut text = String::new();
    for row in std::iter::once(&headings[..]).chain(rows()) {
        let cells = row.iter().zip(widths.iter().copied()).filter(|&(_, width)| width > 0);
        let line =
            cells.map(|(cell, width)| format!("{cell:width$}")).collect::<Vec<_>>().join("  ");
        text.extend([indent, line.trim_end(), "\n"]);
    }
    text
}

/// A longer cell pushes the rest of its own row aside instead of widening every row.
const WIDEST_COLUMN: usize = 48;
