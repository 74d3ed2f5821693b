//! The text of `print` and `printf`.

use super::{Number, Value};

/// The largest width or precision that `printf` honours.
const MAX_FIELD: usize = 1000;

fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// `print`: the values with spaces between, and a newline.
pub(crate) fn line(values: &[Value]) -> String {
    values.iter().map(plain).collect::<Vec<_>>().join(" ") + "\n"
}

/// `printf`, with C's conversions. One conversion takes a whole vector, matrix, array or struct.
/// A conversion without a value stays as it is written, and values without one go at the end.
pub(crate) fn formatted(format: &str, values: &[Value]) -> String {
    let (mut text, mut rest, mut values) = (String::new(), format, values.iter());
    while let Some((before, after)) = rest.split_once('%') {
        text += before;
        let filled = Conversion::parse(after).and_then(|(conversion, following)| {
            Some((conversion.apply(values.next()?), following))
        });
        let unfilled = || ("%".to_owned(), after.strip_prefix('%').unwrap_or(after));
        let (piece, following) = filled.unwrap_or_else(unfilled);
        text += &piece;
        rest = following;
    }
    text += rest;
    let newline = if text.ends_with('\n') { text.pop() } else { None };
    text.extend(values.map(|value| format!(" {}", plain(value))));
    text.extend(newline);
    text
}

struct Conversion<'a> {
    flags: &'a str,
    width: usize,
    precision: Option<usize>,
    letter: char,
}

impl<'a> Conversion<'a> {
    fn parse(text: &'a str) -> Option<(Self, &'a str)> {
        let take = |text: &'a str, set: &str| {
            text.split_at(text.find(|c| !set.contains(c)).unwrap_or(text.len()))
        };
        let count = |text| {
            let (digits, rest) = take(text, "0123456789");
            let value = if digits.is_empty() { Ok(0) } else { digits.parse() };
            (value.unwrap_or(MAX_FIELD).min(MAX_FIELD), rest)
        };
        let (flags, rest) = take(text, "-+ 0#");
        let (width, rest) = count(rest);
        let (precision, rest) =
            rest.strip_prefix('.').map(count).map_or((None, rest), |it| (Some(it.0), it.1));
        let mut rest = take(rest, "hl").1.chars();
        let letter = rest.next().filter(|&letter| "diuxXocsfFeEgG".contains(letter))?;
        Some((Self { flags, width, precision, letter }, rest.as_str()))
    }

    fn apply(&self, value: &Value) -> String {
        match value.numbers() {
            numbers if self.letter == 's' || numbers.is_empty() || !value.strings().is_empty() => {
                self.pad("", &plain(value), false)
            }
            [single] => self.number(*single),
            many => {
                format!(
                    "({})",
                    many.iter().map(|&it| self.number(it)).collect::<Vec<_>>().join(", ")
                )
            }
        }
    }

    fn number(&self, number: Number) -> String {
        let (real, integer) = (number.to_f64(), number.to_integer());
        let bits =
            if i32::try_from(integer).is_ok() { u64::from(integer as u32) } else { integer as u64 };
        let (precision, least) = (self.precision.unwrap_or(6), self.precision.unwrap_or(1));
        let (negative, digits) = match self.letter.to_ascii_lowercase() {
            _ if real.is_nan() => (false, "nan".to_owned()),
            _ if real.is_infinite() => (real < 0.0, "inf".to_owned()),
            'd' | 'i' => (integer < 0, format!("{:0least$}", integer.unsigned_abs())),
            'u' => (false, format!("{bits:0least$}")),
            'x' => (
                false,
                format!("{}{bits:0least$x}", if self.flags.contains('#') { "0x" } else { "" }),
            ),
            'o' => (false, format!("{bits:0least$o}")),
            'c' => (false, char::from(bits as u8).to_string()),
            'f' => (real.is_sign_negative(), format!("{:.precision$}", real.abs())),
            'e' => (real.is_sign_negative(), scientific(real.abs(), precision, str::to_owned)),
            _ => (real.is_sign_negative(), general(real.abs(), precision.max(1))),
        };
        let digits = if self.letter.is_ascii_uppercase() { digits.to_uppercase() } else { digits };
        let positive = ["+", " "].into_iter().find(|&sign| self.flags.contains(sign));
        self.pad(if negative { "-" } else { positive.unwrap_or("") }, &digits, real.is_finite())
    }

    fn pad(&self, sign: &str, body: &str, takes_zeros: bool) -> String {
        let width = self.width.saturating_sub(sign.len());
        if self.flags.contains('-') {
            format!("{sign}{body:<width$}")
        } else if self.flags.contains('0') && takes_zeros {
            format!("{sign}{body:0>width$}")
        } else {
            format!("{:>1$}", format!("{sign}{body}"), self.width)
        }
    }
}

fn split_exponent(magnitude: f64, precision: usize) -> (String, i32) {
    let text = format!("{magnitude:.precision$e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (mantissa.to_owned(), exponent.parse().unwrap_or(0))
}

fn scientific(magnitude: f64, precision: usize, tidy: fn(&str) -> String) -> String {
    let (mantissa, exponent) = split_exponent(magnitude, precision);
    format!("{}e{exponent:+03}", tidy(&mantissa))
}

fn general(magnitude: f64, digits: usize) -> String {
    let without_zeros = |text: &str| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text.to_owned(),
    };
    match split_exponent(magnitude, digits - 1).1 {
        exponent if (-4..digits as i32).contains(&exponent) => {
            without_zeros(&format!("{magnitude:.*}", (digits as i32 - 1 - exponent) as usize))
        }
        _ => scientific(magnitude, digits - 1, without_zeros),
    }
}

#[cfg(test)]
mod tests {
    use super::{Value, formatted};

    #[test]
    fn conversions_are_those_of_c() {
        let cases: [(&str, Value, &str); 12] = [
            ("%f", 1.5f32.into(), "1.500000"),
            ("%08.2f|", (-1.5).into(), "-0001.50|"),
            ("%-5d|", 42.into(), "42   |"),
            ("%+.3d", 2.9.into(), "+002"),
            ("%#X", (-1).into(), "0XFFFFFFFF"),
            ("%e", 1234.5.into(), "1.234500e+03"),
            ("%g", 100000.0.into(), "100000"),
            ("%g", 0.000012.into(), "1.2e-05"),
            ("%5f", f32::NEG_INFINITY.into(), " -inf"),
            ("%c%%", 65.into(), "A%"),
            ("%.1f", [1f32, 2.0].into(), "(1.0, 2.0)"),
            ("%s", [1f32, 2.0].into(), "float2(1, 2)"),
        ];
        for (format, value, expected) in cases {
            assert_eq!(formatted(format, &[value]), expected);
        }
    }

    #[test]
    fn a_format_that_does_not_match_its_values_loses_nothing() {
        assert_eq!(formatted("%d %d %q 5%", &[1.into()]), "1 %d %q 5%");
        assert_eq!(formatted("%d\n", &[1.into(), 2.into()]), "1 2\n");
        assert_eq!(formatted("%99999999999999999999999d", &[1.into()]).len(), super::MAX_FIELD);
    }
}
