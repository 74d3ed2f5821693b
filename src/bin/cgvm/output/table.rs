//! Text in aligned columns.

/// The rows as lines, each after `indent`. A column that is empty below its heading is left out.
pub fn align<const N: usize>(indent: &str, headings: [&str; N], rows: &[[String; N]]) -> String {
    let widths: [usize; N] = std::array::from_fn(|column| {
        match rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0) {
            0 => 0,
            widest => widest.max(headings[column].len()).min(WIDEST_COLUMN),
        }
    });
    let mut text = String::new();
    for row in std::iter::once(&headings.map(String::from)).chain(rows) {
        let cells = row.iter().zip(widths).filter(|&(_, width)| width > 0);
        let line =
            cells.map(|(cell, width)| format!("{cell:width$}")).collect::<Vec<_>>().join("  ");
        text.extend([indent, line.trim_end(), "\n"]);
    }
    text
}

/// A longer cell pushes the rest of its own row aside instead of widening every row.
const WIDEST_COLUMN: usize = 48;
