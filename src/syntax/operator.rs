//! The spellings and precedences of the operators, which the parser and `#if` share.

use super::ast::{BinaryOp, UnaryOp};

/// That of `^^`, which has no [`BinaryOp`] of its own.
pub(super) const LOGICAL_XOR_PRECEDENCE: u8 = 2;

/// An operator and its precedence, from 1 for the loosest.
pub(super) fn binary(text: &str) -> Option<(BinaryOp, u8)> {
    Some(match text {
        "||" => (BinaryOp::Or, 1),
        "&&" => (BinaryOp::And, 3),
        "|" => (BinaryOp::BitOr, 4),
        "^" => (BinaryOp::BitXor, 5),
        "&" => (BinaryOp::BitAnd, 6),
        "==" => (BinaryOp::Equal, 7),
        "!=" => (BinaryOp::NotEqual, 7),
        "<" => (BinaryOp::Less, 8),
        "<=" => (BinaryOp::LessEqual, 8),
        ">" => (BinaryOp::Greater, 8),
        ">=" => (BinaryOp::GreaterEqual, 8),
        "<<" => (BinaryOp::ShiftLeft, 9),
        ">>" => (BinaryOp::ShiftRight, 9),
        "+" => (BinaryOp::Add, 10),
        "-" => (BinaryOp::Subtract, 10),
        "*" => (BinaryOp::Multiply, 11),
        "/" => (BinaryOp::Divide, 11),
        "%" => (BinaryOp::Remainder, 11),
        _ => return None,
    })
}

/// For an assignment, the operator that it applies, if any.
pub(super) fn assignment(text: &str) -> Option<Option<BinaryOp>> {
    match text.strip_suffix('=')? {
        "" => Some(None),
        "<" | ">" => None,
        applied => binary(applied).map(|(op, _)| Some(op)),
    }
}

pub(super) fn prefix(text: &str) -> Option<UnaryOp> {
    Some(match text {
        "+" => UnaryOp::Plus,
        "-" => UnaryOp::Negate,
        "!" => UnaryOp::Not,
        "~" => UnaryOp::BitNot,
        "++" => UnaryOp::PreIncrement,
        "--" => UnaryOp::PreDecrement,
        _ => return None,
    })
}
