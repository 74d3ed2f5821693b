//! The values of numbers, strings and characters.

use super::ast::{ExprKind, Scalar};

/// The value of a number token, or what is wrong with it.
///
/// `is_friendly` admits the suffixes `d` and `i`, and values that NVIDIA's compiler finds too large without a suffix.
pub(super) fn number(text: &str, is_friendly: bool) -> Result<ExprKind, String> {
    if let Some(rest) = text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        let (digits, suffix) =
            rest.split_at(rest.bytes().take_while(u8::is_ascii_hexdigit).count());
        return integer(digits, 16, suffix, is_friendly);
    }
    let mantissa = text.bytes().take_while(|&byte| byte.is_ascii_digit() || byte == b'.').count();
    let exponent = match text.as_bytes()[mantissa..] {
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => 2,
        [b'e' | b'E', b'0'..=b'9', ..] => 1,
        [b'e' | b'E', ..] => return Err("this exponent has no digits".into()),
        _ => 0,
    };
    let length = mantissa
        + exponent
        + text[mantissa + exponent..].bytes().take_while(u8::is_ascii_digit).count();
    let (digits, suffix) = text.split_at(length);
    let scalar = match suffix {
        "f" | "F" => Some(Scalar::Float),
        "h" | "H" => Some(Scalar::Half),
        "x" | "X" => Some(Scalar::Fixed),
        "lf" | "LF" => Some(Scalar::Double),
        "d" | "D" if is_friendly => Some(Scalar::Double),
        _ if digits.bytes().all(|byte| byte.is_ascii_digit()) => {
            return integer(
                digits,
                if digits.starts_with('0') { 8 } else { 10 },
                suffix,
                is_friendly,
            );
        }
        "" => None,
        "l" | "L" if is_friendly => Some(Scalar::Double),
        _ => {
            return Err(format!(
                "`{suffix}` is not a suffix of a floating-point constant; those are `f`, `h`, `x` and `lf`"
            ));
        }
    };
    let value: f64 = digits.parse().map_err(|_| "this is not a number")?;
    let may_be_double = scalar == Some(Scalar::Double) || is_friendly && scalar.is_none();
    if value.is_infinite() || !may_be_double && (value as f32).is_infinite() {
        return Err("this floating-point constant is too large".into());
    }
    Ok(ExprKind::Float(value, scalar))
}

fn integer(digits: &str, radix: u32, suffix: &str, is_friendly: bool) -> Result<ExprKind, String> {
    let scalar = match &*suffix.to_ascii_lowercase() {
        "" => None,
        "u" => Some(Scalar::UInt),
        "l" => Some(Scalar::Long),
        "ul" | "lu" => Some(Scalar::ULong),
        "s" => Some(Scalar::Short),
        "us" | "su" => Some(Scalar::UShort),
        "t" => Some(Scalar::Char),
        "ut" | "tu" => Some(Scalar::UChar),
        "i" if is_friendly => Some(Scalar::Int),
        "ui" if is_friendly => Some(Scalar::UInt),
        _ => {
            return Err(format!(
                "`{suffix}` is not a suffix of an integer constant; those are `u`, `l`, `s` and `t`"
            ));
        }
    };
    let value = u64::from_str_radix(digits, radix).map_err(|error| match error.kind() {
        std::num::IntErrorKind::Empty => "this hexadecimal constant has no digits",
        std::num::IntErrorKind::InvalidDigit => {
            "a leading 0 makes a constant octal, which has no digit 8 or 9"
        }
        _ => "this integer constant does not fit in 64 bits",
    })?;
    match scalar {
        _ if value <= u64::from(u32::MAX) => Ok(ExprKind::Int(value, scalar)),
        Some(Scalar::Long | Scalar::ULong) => Ok(ExprKind::Int(value, scalar)),
        None if is_friendly => Ok(ExprKind::Int(
            value,
            Some(if value >> 63 == 0 { Scalar::Long } else { Scalar::ULong }),
        )),
        _ => Err("this integer constant does not fit in 32 bits; the suffix `l` makes it a `long`"
            .into()),
    }
}

/// The text between the quotes of a string or character token, with C's escapes decoded.
pub(super) fn unquote(token: &str) -> String {
    let mut characters = token[1..token.len() - 1].chars().peekable();
    let mut text = String::new();
    while let Some(character) = characters.next() {
        if character != '\\' {
            text.push(character);
            continue;
        }
        let radix = if characters.next_if_eq(&'x').is_some() { 16 } else { 8 };
        let digits = std::iter::from_fn(|| {
            characters.next_if(|digit| digit.is_digit(radix))?.to_digit(radix)
        });
        let code =
            digits.take(if radix == 16 { 2 } else { 3 }).reduce(|code, digit| code * radix + digit);
        text.extend(match code {
            Some(code) => char::from_u32(code),
            None if radix == 16 => Some('x'),
            None => characters.next().map(|escaped| match escaped {
                'a' => '\x07',
                'b' => '\x08',
                'f' => '\x0c',
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                'v' => '\x0b',
                other => other,
            }),
        });
    }
    text
}

#[cfg(test)]
mod tests {
    use super::{number, unquote};

    fn strict(text: &str) -> String {
        number(text, false).map_or("refused".into(), |kind| format!("{kind:?}"))
    }

    #[test]
    fn numbers_have_the_type_of_their_suffix() {
        assert_eq!(strict("010"), "Int(8, None)");
        assert_eq!(strict("0x1Fu"), "Int(31, Some(UInt))");
        assert_eq!(strict("4294967296l"), "Int(4294967296, Some(Long))");
        assert_eq!(strict("010f"), "Float(10.0, Some(Float))");
        assert_eq!(strict("1.x"), "Float(1.0, Some(Fixed))");
        assert_eq!(strict(".5e-1h"), "Float(0.05, Some(Half))");
        assert_eq!(strict("1e3"), "Float(1000.0, None)");
    }

    #[test]
    fn what_nvidia_refuses_is_refused() {
        for text in ["09", "0x", "1e", "1.0d", "1i", "1ll", "0b1", "1e39", "4294967296", "1.xxxx"] {
            assert_eq!(strict(text), "refused", "{text}");
        }
        for text in ["1.0d", "1i", "1e39", "4294967296"] {
            assert!(number(text, true).is_ok(), "{text}");
        }
    }

    #[test]
    fn escapes_are_those_of_c() {
        assert_eq!(unquote(r#""a\n\x41\101\"\\\q""#), "a\nAA\"\\q");
    }
}
