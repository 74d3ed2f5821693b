//! Numbers as spreadsheets and people write them. What could be read in two ways is refused.

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    /// The mark that a cell proves, by a use of it that cannot be a separator of thousands.
    pub fn shown_by(cell: &str) -> Option<Self> {
        [(Self::Point, '.'), (Self::Comma, ',')].into_iter().find_map(|(decimal, mark)| {
            let (whole, fraction) =
                cell.trim().trim_start_matches(['-', '+', '−']).split_once(mark)?;
            let could_group =
                fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
            (!could_group && plain(cell, decimal).is_ok()).then_some(decimal)
        })
    }
}

/// The number in a cell, written as a program would write it.
pub fn plain(cell: &str, decimal: Decimal) -> Result<String, String> {
    let cell = cell.trim();
    let (other_mark, mark, other) = match decimal {
        Decimal::Point => (',', "points", "comma"),
        Decimal::Comma => ('.', "commas", "point"),
    };
    let shown = || cell.chars().take(40).flat_map(char::escape_debug).collect::<String>();
    let lower = cell.replace(',', ".").replace('−', "-").to_ascii_lowercase();
    // A Cg constant may keep its suffix.
    let digits = lower
        .strip_suffix(['f', 'h'])
        .filter(|digits| digits.ends_with(|last: char| last.is_ascii_digit()));
    match digits.unwrap_or(&lower) {
        "" => Err("the cell is empty".into()),
        truth @ ("true" | "false") => Ok(truth.into()),
        digits if cell.contains(other_mark) && digits.replace('.', "").parse::<f64>().is_ok() => {
            Err(format!(
                "`{}` is ambiguous in a file with decimal {mark}; remove separators of thousands, or pass `--decimal {other}`",
                shown()
            ))
        }
        digits if digits.parse::<f64>().is_ok() => Ok(digits.into()),
        _ => Err(format!("`{}` is not a number", shown())),
    }
}

/// Hands `take` each of the `width` parts of a cell with its decimal mark: `1 2 3`, `1, 2, 3`,
/// `[1, 2, 3]` or `float3(1, 2, 3)`.
pub fn split(
    cell: &str,
    decimal: Decimal,
    width: usize,
    mut take: impl FnMut(usize, &str, Decimal) -> Result<(), String>,
) -> Result<(), String> {
    if width == 1 {
        return take(0, cell, decimal);
    }
    let listed = cell.split_once('(').map_or(cell, |(_, arguments)| arguments);
    let pieces = |commas_separate: bool| {
        let separates = move |c: char| {
            c.is_whitespace() || ";()[]{}".contains(c) || c == ',' && commas_separate
        };
        listed.split(separates).filter(|piece| !piece.is_empty())
    };
    let commas_separate =
        decimal == Decimal::Point || pieces(false).count() != width || listed.contains(", ");
    let count = pieces(commas_separate).count();
    if count != width {
        return Err(format!(
            "expected {width} numbers, not {count}; a column such as `name.x` sets one component"
        ));
    }
    let decimal = if commas_separate { Decimal::Point } else { decimal };
    pieces(commas_separate).enumerate().try_for_each(|(part, piece)| take(part, piece, decimal))
}

#[cfg(test)]
mod tests {
    use super::Decimal::{Comma, Point};
    use super::{Decimal, plain, split};

    fn number(cell: &str, decimal: Decimal) -> Result<f64, String> {
        plain(cell, decimal).map(|it| it.replace("true", "1").parse().unwrap())
    }

    #[test]
    fn only_an_unambiguous_cell_shows_the_decimal_mark() {
        let shown = ["1,5", "0,125", "1,234", "1.234", "-12.5", "7", "a,b"].map(Decimal::shown_by);
        assert_eq!(shown, [Some(Comma), Some(Comma), None, None, Some(Point), None, None]);
    }

    #[test]
    fn numbers_are_read_or_refused_but_never_guessed() {
        assert_eq!(number(" −1,5e1\u{a0}", Comma), Ok(-15.0));
        assert_eq!(
            [number("TRUE", Point), number("0.5f", Point), number("-inf", Comma)],
            [Ok(1.0), Ok(0.5), Ok(f64::NEG_INFINITY)]
        );
        for (cell, decimal) in
            [("1,234", Point), ("1.234", Comma), ("1.234,5", Comma), ("1,234.5", Point)]
        {
            assert!(number(cell, decimal).unwrap_err().contains("ambiguous"), "{cell}");
        }
        assert!(number("50%", Point).is_err() && number("1 234", Point).is_err());
    }

    #[test]
    fn a_cell_holds_a_whole_vector() {
        for (cell, decimal) in [("float2(1.5, 2)", Point), ("[1.5,2]", Point), ("1,5 2", Comma)] {
            let mut read = Vec::new();
            split(cell, decimal, 2, |_, it, mark| number(it, mark).map(|it| read.push(it)))
                .unwrap();
            assert_eq!(read, [1.5, 2.0]);
        }
    }
}
