//! The text of one GLSL expression, and what is known about it.

use std::rc::Rc;

use crate::sema::{BinaryOp, Constant};

/// How tightly an expression binds, from the loosest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Ternary,
    Or,
    And,
    Bits,
    Comparison,
    Shift,
    Sum,
    Product,
    Unary,
    #[default]
    Postfix,
}

/// A precision qualifier of GLSL ES.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Qualifier {
    Low,
    Medium,
    High,
}

impl Qualifier {
    pub fn name(self) -> &'static str {
        ["lowp", "mediump", "highp"][self as usize]
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Code {
    pub text: String,
    pub level: Level,
    /// Whether GLSL counts it as a constant expression.
    pub is_constant: bool,
    /// Whether it is a literal, a variable or a part of one, and so costs nothing to repeat.
    pub is_simple: bool,
    /// Whether no later statement can change its value.
    pub is_stable: bool,
    /// Whether it is a call that changes something, and so must be written exactly once.
    pub has_effects: bool,
    /// Whether it is written with digits alone, so that a part of it is best written afresh.
    pub is_literal: bool,
    /// The precision that GLSL ES computes it at. A literal has none.
    pub precision: Option<Qualifier>,
    /// Its components, if they never change.
    pub known: Option<Rc<[Constant]>>,
    /// The scalar that all its components are, which an operator can take in its place.
    pub smeared: Option<Rc<Code>>,
    /// The vector that it is a swizzle of, and the components that it picks.
    pub swizzled: Option<Rc<(Code, Vec<usize>)>>,
    /// The matrix that it is the transpose of, which a product can take from the other side. For an
    /// array of matrices, the array of those.
    pub transposed: Option<Rc<Code>>,
}

impl Code {
    pub fn variable(name: impl Into<String>, precision: Option<Qualifier>) -> Self {
        Self { text: name.into(), is_simple: true, precision, ..Self::default() }
    }

    fn made_of(text: String, level: Level, operands: &[&Self]) -> Self {
        Self {
            text,
            level,
            is_constant: operands.iter().all(|it| it.is_constant),
            is_stable: operands.iter().all(|it| it.is_stable),
            precision: operands.iter().filter_map(|it| it.precision).max(),
            ..Self::default()
        }
    }

    /// A constructor, or a built-in function that every compiler folds.
    pub fn call(name: &str, arguments: &[Self]) -> Self {
        let texts: Vec<_> = arguments.iter().map(|it| it.text.as_str()).collect();
        let operands: Vec<_> = arguments.iter().collect();
        Self::made_of(format!("{name}({})", texts.join(", ")), Level::Postfix, &operands)
    }

    /// A call that is no constant expression, whatever its arguments.
    pub fn run_time_call(name: &str, arguments: &[Self]) -> Self {
        Self { is_constant: false, ..Self::call(name, arguments) }
    }

    /// The text, in parentheses unless it binds at least as tightly as `level`.
    pub fn at(&self, level: Level) -> String {
        if self.level < level { format!("({})", self.text) } else { self.text.clone() }
    }

    /// A field or a swizzle, with its dot, or a constant subscript.
    pub fn suffixed(&self, suffix: &str) -> Self {
        let text = self.at(Level::Postfix) + suffix;
        Self { is_simple: self.is_simple, ..Self::made_of(text, Level::Postfix, &[self]) }
    }

    pub fn subscripted(&self, index: &Self) -> Self {
        let element = self.suffixed(&format!("[{}]", index.text));
        Self {
            is_constant: self.is_constant && index.is_constant,
            is_stable: self.is_stable && index.is_stable,
            ..element
        }
    }

    pub fn prefixed(&self, symbol: char) -> Self {
        Self::made_of(format!("{symbol}{}", self.at(Level::Postfix)), Level::Unary, &[self])
    }

    /// Nothing is reassociated. Comparisons, shifts and bit operators, whose precedences few
    /// remember, get more parentheses than they need.
    pub fn binary(op: BinaryOp, left: &Self, right: &Self) -> Self {
        use BinaryOp::*;
        let (level, on_left, on_right) = match op {
            Multiply | Divide | Remainder => (Level::Product, Level::Product, Level::Unary),
            Add | Subtract => (Level::Sum, Level::Sum, Level::Product),
            ShiftLeft | ShiftRight => (Level::Shift, Level::Unary, Level::Unary),
            BitAnd | BitOr | BitXor => (Level::Bits, Level::Unary, Level::Unary),
            And => (Level::And, Level::And, Level::Comparison),
            Or if left.level == Level::Or => (Level::Or, Level::Or, Level::Comparison),
            Or => (Level::Or, Level::Comparison, Level::Comparison),
            _ => (Level::Comparison, Level::Sum, Level::Sum),
        };
        let text = format!("{} {} {}", left.at(on_left), op.symbol(), right.at(on_right));
        let code = Self::made_of(text, level, &[left, right]);
        if op.is_comparison() { code.at_precision(None) } else { code }
    }

    pub fn ternary(condition: &Self, then: &Self, otherwise: &Self) -> Self {
        let text =
            format!("{} ? {} : {}", condition.at(Level::Or), then.at(Level::Or), otherwise.text);
        Self::made_of(text, Level::Ternary, &[condition, then, otherwise])
    }

    pub fn at_precision(self, precision: Option<Qualifier>) -> Self {
        Self { precision, ..self }
    }

    /// The scalar that stands for it if there is one, or else itself.
    pub fn narrowest(&self) -> &Self {
        self.smeared.as_deref().unwrap_or(self)
    }

    /// The value that all its components are known to have.
    pub fn known_number(&self) -> Option<f64> {
        let (first, rest) = self.known.as_deref()?.split_first()?;
        rest.iter().all(|other| other == first).then(|| first.as_f64())
    }
}
