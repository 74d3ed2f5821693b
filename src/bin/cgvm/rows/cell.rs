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
            (!could_group && number(cell, decimal).is_ok()).then_some(decimal)
        })
    }
}

pub fn number(cell: &str, decimal: Decimal) -> Result<f64, String> {
    if let (Decimal::Point, Ok(value)) = (decimal, cell.parse()) {
        return Ok(value);
    }
    let cell = cell.trim();
    let (other_mark, mark, other) = match decimal {
        Decimal::Point => (',', "points", "comma"),
        Decimal::Comma => ('.', "commas", "point"),
    };
    let shown = || cell.chars().take(40).flat_map(char::escape_debug).collect::<String>();
    let plain = cell.replace(',', ".").replace('−', "-").to_ascii_lowercase();
    // A Cg constant may keep its suffix.
    let digits = plain
        .strip_suffix(['f', 'h'])
        .filter(|digits| digits.ends_with(|last: char| last.is_ascii_digit()));
    match digits.unwrap_or(&plain) {
        "" => Err("the cell is empty".into()),
        "true" => Ok(1.0),
        "false" => Ok(0.0),
        digits if cell.contains(other_mark) && digits.replace('.', "").parse::<f64>().is_ok() => {
            Err(format!(
                "`{}` is ambiguous in a file with decimal {mark}; remove separators of thousands, or pass `--decimal {other}`",
                shown()
            ))
        }
        digits => digits.parse().map_err(|_| format!("`{}` is not a number", shown())),
    }
}

/// Appends the `width` numbers of a cell: `1 2 3`, `1, 2, 3`, `[1, 2, 3]` or `float3(1, 2, 3)`.
pub fn numbers(
    cell: &str,
    decimal: Decimal,
    width: usize,
    into: &mut Vec<f64>,
) -> Result<(), String> {
    if width == 1 {
        return number(cell, decimal).map(|value| into.push(value));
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
    pieces(commas_separate)
        .try_for_each(|piece| number(piece, decimal).map(|value| into.push(value)))
}

#[cfg(test)]
mod tests {
    use super::Decimal::{Comma, Point};
    use super::{Decimal, number, numbers};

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
            numbers(cell, decimal, 2, &mut read).unwrap();
            assert_eq!(read, [1.5, 2.0]);
        }
    }
}
