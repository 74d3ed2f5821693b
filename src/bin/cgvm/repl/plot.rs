//! `:plot`: curves, drawn with the eight dots of each Braille character.

use cgvm::{Error, LibraryFunction, Result};

use super::style::{self, Style};
use super::{Repl, tokens};
use crate::output::console;

pub const PARAMETERS: &[(&str, &str)] = &[("float", "x")];
/// In characters, without the scales.
const LARGEST: (usize, usize) = (100, 15);
const SMALLEST: (usize, usize) = (16, 3);
const MOST_CURVES: usize = 16;
/// The bit of each dot, by row and column.
const DOTS: [[u8; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];

struct Curve {
    name: String,
    /// One for each column of dots. NaN where there is no value.
    heights: Vec<f64>,
}

impl Repl {
    pub(super) fn plot(&mut self, argument: &str) -> Result<()> {
        let (code, (from, to)) = match split_at_word(argument, "from") {
            Some((code, range)) => (code, self.range(range)?),
            None => (argument, (0.0, 1.0)),
        };
        let (columns, rows) = self.input.size();
        let width = columns.saturating_sub(16).clamp(SMALLEST.0, LARGEST.0);
        // An odd height has a middle row for its scale.
        let height = (rows / 2).saturating_sub(1).clamp(SMALLEST.1, LARGEST.1) | 1;
        let last = 2 * width - 1;
        let xs: Vec<_> =
            (0..=last).map(|dot| from + (to - from) * dot as f64 / last as f64).collect();
        let (mut curves, (statements, mut rest)) = (Vec::new(), tokens::split_value(code));
        while let Some((first, more)) = split_at_word(rest, ",") {
            curves.extend(self.curves(statements, first, &xs)?);
            rest = more;
        }
        curves.extend(self.curves(statements, rest, &xs)?);
        console::write(draw(&curves, (from, to), height)?);
        Ok(())
    }

    fn range(&self, text: &str) -> Result<(f64, f64)> {
        let wrong = || {
            Error::Input(
                "a range is two different numbers, as in `:plot sin(x) from 0 to 6.28`".into(),
            )
        };
        let (from, to) = split_at_word(text, "to").ok_or_else(wrong)?;
        let end = |code| match self.session.clone().eval(code)?.value.numbers() {
            [only] if only.to_f64().is_finite() => Ok(only.to_f64()),
            _ => Err(wrong()),
        };
        Some((end(from)?, end(to)?)).filter(|(from, to)| from != to).ok_or_else(wrong)
    }

    fn curves(&self, statements: &str, name: &str, xs: &[f64]) -> Result<Vec<Curve>> {
        let is_function = self.is_own_function(name)
            || LibraryFunction::find(name).is_some()
                && self.session.type_of(name, PARAMETERS).is_err();
        let name = if is_function { format!("{name}(x)") } else { name.to_owned() };
        let code = format!("{statements}{name}");
        let ty = self.session.type_of(&code, PARAMETERS)?;
        let count = ty.components();
        if ty.is_sampler() || !(1..=MOST_CURVES).contains(&count) {
            return Err(Error::Input(format!(
                "a `{ty}` cannot be plotted; give a number or a vector"
            )));
        }
        let mut instance = self.session.instance(&code, PARAMETERS)?;
        let mut rows = instance.rows(&["x"])?;
        let results: Vec<_> = rows.run(xs)?.collect();
        let curve = |component: usize| Curve {
            name: if count == 1 {
                name.clone()
            } else {
                format!("{}[{component}]", style::clip(&name, 16))
            },
            heights: results
                .iter()
                .map(|row| row.map_or(f64::NAN, |row| row[component].to_f64()))
                .collect(),
        };
        Ok((0..count).map(curve).collect())
    }
}

/// What stands on either side of the first `word` that is inside no bracket and has something before it.
fn split_at_word<'a>(text: &'a str, word: &str) -> Option<(&'a str, &'a str)> {
    let is_operand_end = |before: &str| {
        before
            .trim_end()
            .ends_with(|c| tokens::is_word_character(c) || matches!(c, ')' | ']' | '.'))
    };
    let found =
        tokens::outermost(text).find(|it| it.text == word && is_operand_end(&text[..it.start]))?;
    Some((text[..found.start].trim(), text[found.start + word.len()..].trim()))
}

fn draw(curves: &[Curve], (from, to): (f64, f64), height: usize) -> Result<String> {
    let finite =
        || curves.iter().flat_map(|curve| &curve.heights).copied().filter(|y| y.is_finite());
    let (Some(mut low), Some(mut high)) = (finite().reduce(f64::min), finite().reduce(f64::max))
    else {
        return Err(Error::Input(
            "no value in this range is finite; choose another with `from A to B`".into(),
        ));
    };
    if low == high {
        (low, high) = (low - low.abs().max(1.0), high + high.abs().max(1.0));
    }
    let width = curves[0].heights.len() / 2;
    let row_of = |y: f64| {
        y.is_finite().then(|| {
            (high.midpoint(-y) / high.midpoint(-low) * (4 * height - 1) as f64).round() as usize
        })
    };
    // The dots of each character, and the last curve that crosses it.
    let mut cells = vec![vec![(0, 0); width]; height];
    for (index, curve) in curves.iter().enumerate() {
        let rows: Vec<_> = curve.heights.iter().map(|&y| row_of(y)).collect();
        for (column, row) in
            rows.iter().enumerate().filter_map(|(column, row)| Some((column, (*row)?)))
        {
            // Each column reaches half way to its neighbours, so that a steep curve is unbroken.
            let near = rows[column.saturating_sub(1)..rows.len().min(column + 2)].iter().flatten();
            let reach =
                near.map(|&other| row.saturating_add_signed((other as isize - row as isize) / 2));
            for row in reach.clone().min().unwrap_or(row)..=reach.max().unwrap_or(row) {
                let cell = &mut cells[(row / 4).min(height - 1)][column / 2];
                *cell = (cell.0 | DOTS[row % 4][column % 2], index);
            }
        }
    }
    let [top, middle, bottom] = scale(high, low);
    let margin = top.len().max(middle.len()).max(bottom.len());
    let mut text = String::new();
    for (line, cells) in cells.iter().enumerate() {
        let label = [(0, &top), (height / 2, &middle), (height - 1, &bottom)]
            .into_iter()
            .find(|it| it.0 == line);
        let axis =
            label.map_or(format!("{:margin$} │", ""), |(_, label)| format!("{label:>margin$} ┤"));
        let drawn =
            cells.iter().map(|&(dots, curve)| match char::from_u32(0x2800 + u32::from(dots)) {
                Some(pattern) if dots != 0 => {
                    Style::Series(if curves.len() == 1 { 5 } else { curve }).paint(pattern)
                }
                _ => " ".to_owned(),
            });
        text += &format!("{}{}\n", Style::Faint.paint(axis), drawn.collect::<String>().trim_end());
    }
    let [left, centre, right] = scale(from, to);
    let between = width.saturating_sub(left.len() + right.len());
    let axis = format!(
        "{0:margin$} └{1}\n{0:margin$}  {left}{centre:^between$}{right}",
        "",
        "─".repeat(width)
    );
    text += &(Style::Faint.paint(axis) + "\n");
    if curves.len() > 1 && style::has_colour() {
        let keys = curves
            .iter()
            .enumerate()
            .map(|(index, curve)| Style::Series(index).paint(format_args!("  ── {}", curve.name)));
        text += &format!("{:margin$}{}\n", "", keys.collect::<String>());
    }
    Ok(text)
}

/// The labels of an axis: its ends and its middle, to a thousandth of its length.
fn scale(first: f64, last: f64) -> [String; 3] {
    let length = (last - first).abs();
    let decimals = (2.0 - length.log10().floor()).max(0.0) as usize;
    [first, first.midpoint(last), last].map(|value| {
        match format!("{value:.decimals$}").parse::<f64>() {
            Ok(rounded) if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) => {
                (rounded + 0.0).to_string()
            }
            _ => style::rough(value),
        }
    })
}
