//! `:bits`: how numbers are stored, and how far it is to the next one.

use cgvm::{Error, Format, Integers, Number, Precision, Profile, Result, Value};

use super::{Repl, tokens};
use crate::output::{console, table};

/// The most numbers in the table.
const MOST_ROWS: usize = 64;

enum Encoding {
    Floating {
        exponent: u32,
        fraction: u32,
        has_denormals: bool,
    },
    /// In two's complement, so `whole` counts the sign.
    Fixed {
        whole: u32,
        fraction: u32,
        largest: f64,
    },
    Integer(u32),
}

impl Repl {
    pub(super) fn bits(&mut self, code: &str) -> Result<()> {
        let value = self.session.clone().eval(code)?.value;
        let mut rows = Vec::new();
        add_rows(&mut rows, String::new(), &value, self.profile);
        if rows.is_empty() {
            return Err(Error::Input(format!("a `{}` has no numbers to show", value.ty())));
        }
        console::write(table::align("", ["", "value", "format", "bits", "hex", "step"], &rows));
        if rows.len() == MOST_ROWS && value.numbers().len() > MOST_ROWS {
            console::write_line(format_args!("... {} more", value.numbers().len() - MOST_ROWS));
        }
        Ok(())
    }
}

fn add_rows(rows: &mut Vec<[String; 6]>, path: String, value: &Value, profile: Profile) {
    let ty = value.ty().to_string();
    if let Some(fields) = value.fields() {
        fields
            .iter()
            .for_each(|(name, field)| add_rows(rows, format!("{path}.{name}"), field, profile));
    } else if let Some(elements) = value.elements() {
        let is_vector = tokens::scalar_of(&ty).is_some_and(|scalar| ty.len() == scalar.len() + 1);
        for (index, element) in elements.iter().enumerate().take(MOST_ROWS) {
            let step = if is_vector {
                format!(".{}", &"xyzw"[index..=index])
            } else {
                format!("[{index}]")
            };
            add_rows(rows, format!("{path}{step}"), element, profile);
        }
    } else if let (Some(scalar), [number], ..MOST_ROWS) =
        (tokens::scalar_of(&ty), value.numbers(), rows.len())
    {
        let (name, encoding) = encoding(scalar, profile);
        let (pattern, fields) = encoding.encode(*number);
        let width: u32 = fields.iter().sum();
        let digits = format!("{pattern:064b}");
        let mut rest = &digits[64 - width as usize..];
        let groups = fields.iter().map(|&length| {
            let group;
            (group, rest) = rest.split_at(length as usize);
            group
        });
        let groups = groups
            .collect::<Vec<_>>()
            .join(if matches!(encoding, Encoding::Fixed { .. }) { "." } else { " " });
        let hex =
            format!("0x{:01$x}", pattern & u64::MAX >> (64 - width), width.div_ceil(4) as usize);
        rows.push([path, number.to_string(), name, groups, hex, encoding.step(*number)]);
    }
}

fn encoding(scalar: &str, profile: Profile) -> (String, Encoding) {
    let floating = |exponent, fraction, has_denormals| Encoding::Floating {
        exponent,
        fraction,
        has_denormals,
    };
    let integer = |bits| {
        (
            format!("{}int{bits}", if scalar.starts_with('u') { "u" } else { "" }),
            Encoding::Integer(bits),
        )
    };
    let precision = match (scalar.trim_start_matches('u'), profile.integers()) {
        ("bool", _) => return ("bool".into(), Encoding::Integer(1)),
        ("double", Integers::Sized) => return ("fp64".into(), floating(11, 52, true)),
        ("half", _) => Precision::Half,
        ("fixed", _) => Precision::Fixed,
        ("float" | "double", _) | (_, Integers::Floats) => Precision::Float,
        ("char", Integers::Sized) => return integer(8),
        ("short", Integers::Sized) => return integer(16),
        ("long", Integers::Sized) => return integer(64),
        _ => return integer(32),
    };
    let format = profile.format(precision);
    let largest = f64::from(format.round(f32::MAX));
    let encoding = match format {
        Format::Fp16 => floating(5, 10, true),
        Format::Fp16Flushed => floating(5, 10, false),
        Format::Fp24 => floating(7, 16, false),
        Format::S1_10 => Encoding::Fixed { whole: 2, fraction: 10, largest },
        Format::S0_8 => Encoding::Fixed { whole: 2, fraction: 8, largest },
        _ => floating(8, 23, format == Format::Fp32),
    };
    (format.to_string(), encoding)
}

/// Exact also where the result is a denormal.
fn power_of_two(exponent: i32) -> f64 {
    2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
}

/// The power of two that a magnitude's leading bit stands for, or would in the smallest normal number.
fn binade(magnitude: f64, exponent_bits: u32) -> i32 {
    ((magnitude.to_bits() >> 52) as i32 - 1023).max(2 - (1 << (exponent_bits - 1)))
}

impl Encoding {
    /// The bits, and the lengths of their fields.
    fn encode(&self, number: Number) -> (u64, Vec<u32>) {
        let x = number.to_f64();
        match *self {
            Self::Integer(bits) => {
                let pattern = match number {
                    Number::Int(it) => it as u64,
                    Number::Uint(it) => it,
                    _ => x as u64,
                };
                (pattern, vec![bits.min(8); bits.div_ceil(8) as usize])
            }
            Self::Fixed { whole, fraction, .. } => {
                ((x * power_of_two(fraction as i32)) as i64 as u64, vec![whole, fraction])
            }
            Self::Floating { exponent, fraction, .. } => {
                let infinity = ((1 << exponent) - 1) << fraction;
                let magnitude = match x {
                    _ if x.is_nan() => infinity | 1 << (fraction - 1),
                    _ if x.is_infinite() => infinity,
                    _ => {
                        let power = binade(x.abs(), exponent);
                        // The leading bit of a normal number carries into the exponent.
                        let below = (power + (1 << (exponent - 1)) - 2) as u64;
                        (below << fraction)
                            + (x.abs() / power_of_two(power - fraction as i32)) as u64
                    }
                };
                let sign = u64::from(x.is_sign_negative() && !x.is_nan());
                (sign << (exponent + fraction) | magnitude, vec![1, exponent, fraction])
            }
        }
    }

    /// The distance to the next value away from zero.
    fn step(&self, number: Number) -> String {
        let x = number.to_f64();
        let power = match *self {
            Self::Integer(1) => return String::new(),
            Self::Integer(_) => 0,
            _ if !x.is_finite() => return "none".into(),
            Self::Fixed { largest, .. } if x >= largest || x <= -largest.ceil() => {
                return "none; it clamps".into();
            }
            Self::Fixed { fraction, .. } => -(fraction as i32),
            Self::Floating { exponent, has_denormals: false, .. } if x == 0.0 => {
                binade(x.abs(), exponent)
            }
            Self::Floating { exponent, fraction, .. } => {
                binade(x.abs(), exponent) - fraction as i32
            }
        };
        let step = power_of_two(power);
        match number {
            Number::Double(_) => Number::Double(step).to_string(),
            Number::Float(_) => Number::Float(step as f32).to_string(),
            _ => step.max(1.0).to_string(),
        }
    }
}

#[cfg(test)]
mod tests {
    use half::f16;

    use super::*;

    #[test]
    fn every_half_has_the_bits_and_the_step_that_the_half_crate_gives() {
        let (_, half) = encoding("half", Profile::VM);
        for bits in (0..0x7bff).chain(0x8000..0xfbff) {
            let [x, next] = [bits, bits + 1].map(|bits| f16::from_bits(bits).to_f32());
            assert_eq!(half.encode(Number::Float(x)).0, u64::from(bits));
            assert_eq!(half.step(Number::Float(x)).parse(), Ok((next - x).abs()));
        }
    }

    #[test]
    fn floats_and_doubles_have_their_own_bits() {
        for x in [0.0, -0.0, 0.1, -3e38, 1e-40, f32::MIN_POSITIVE, f32::INFINITY] {
            assert_eq!(
                encoding("float", Profile::VM).1.encode(Number::Float(x)).0,
                u64::from(x.to_bits())
            );
        }
        for x in [0.1, -1e308, 5e-324, 1e-310, f64::NEG_INFINITY] {
            assert_eq!(encoding("double", Profile::VM).1.encode(Number::Double(x)).0, x.to_bits());
        }
    }
}
