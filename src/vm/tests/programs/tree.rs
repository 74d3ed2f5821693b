//! A small part of Cg, and its text. All functions have the same variables.

use std::fmt::{self, Display, Formatter};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    Float,
    Half,
    Fixed,
    Int,
    Bool,
    Double,
    Long,
}

use Type::*;

/// Four parameters, of which `c` is `inout`, then the locals, the uniforms and a static.
pub const VARIABLES: [(&str, Type); 13] = [
    ("a", Float),
    ("i", Int),
    ("h", Half),
    ("c", Float),
    ("b", Float),
    ("j", Int),
    ("x", Fixed),
    ("t", Bool),
    ("d", Double),
    ("l", Long),
    ("u", Float),
    ("n", Int),
    ("g", Float),
];
pub const PARAMETERS: usize = 4;
pub const UNIFORMS: std::ops::Range<usize> = 10..12;

/// A vector, an array short enough for selects, some that need memory, and a uniform.
pub const ARRAYS: [(&str, Type, &[usize]); 7] = [
    ("v", Float, &[4]),
    ("few", Float, &[3]),
    ("many", Float, &[11]),
    ("grid", Int, &[3, 4]),
    ("doubles", Double, &[5]),
    ("longs", Long, &[2, 2, 3]),
    ("table", Float, &[12]),
];
pub const UNIFORM_ARRAY: usize = 6;

#[derive(Clone)]
pub enum Place {
    Variable(usize),
    Element(usize, Vec<Expr>),
}

#[derive(Clone)]
pub enum Expr {
    Constant(Type, i32),
    Read(Place),
    /// That of the loop at this depth.
    Counter(usize),
    /// The type is that of the operands.
    Binary(&'static str, Type, Box<[Expr; 2]>),
    Unary(&'static str, Type, Box<Expr>),
    Cast(Type, Type, Box<Expr>),
    Choose(Box<[Expr; 3]>),
    /// With the caller's `b` for the last parameter.
    Call(usize, Box<[Expr; 3]>),
}

#[derive(Clone)]
pub enum Statement {
    Assign(Place, Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
    /// Counts up to the bound, which it tests first or last.
    Loop {
        depth: usize,
        bound: Expr,
        tests_first: bool,
        body: Vec<Statement>,
    },
    /// Cases 0, 1 and so on, and last the default.
    Switch(Expr, Vec<Vec<Statement>>),
    Print(Expr),
    Return(Expr),
    Break,
    Continue,
    Discard,
}

/// A function calls only earlier ones, and the last is the entry point.
#[derive(Clone)]
pub struct Program(pub Vec<Vec<Statement>>);

/// Removes the statement that `skipped` counts down to, and says whether there was one.
fn remove(block: &mut Vec<Statement>, end: usize, skipped: &mut usize) -> bool {
    for place in 0..end {
        let Some(fewer) = skipped.checked_sub(1) else {
            block.remove(place);
            return true;
        };
        *skipped = fewer;
        let nested = match &mut block[place] {
            Statement::If(_, then, otherwise) => vec![then, otherwise],
            Statement::Loop { body, .. } => vec![body],
            Statement::Switch(_, cases) => cases.iter_mut().collect(),
            _ => Vec::new(),
        };
        if nested.into_iter().any(|block| remove(block, block.len(), skipped)) {
            return true;
        }
    }
    false
}

impl Program {
    /// A copy that lacks one statement. Each function keeps its last `return`.
    pub fn without(&self, mut statement: usize) -> Option<Self> {
        let mut copy = self.clone();
        copy.0.iter_mut().any(|body| remove(body, body.len() - 1, &mut statement)).then_some(copy)
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Variable(variable) => f.write_str(VARIABLES[*variable].0),
            // With `+ zero` the index is no literal, which would be an error out of range.
            Self::Element(array, subscripts) => {
                f.write_str(ARRAYS[*array].0)?;
                subscripts.iter().try_for_each(|index| write!(f, "[{index} + zero]"))
            }
        }
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Constant(ty @ (Int | Bool | Long), number) => write!(f, "{ty}({number})"),
            Self::Constant(ty, eighths) => write!(f, "{ty}({:?})", *eighths as f32 / 8.0),
            Self::Read(place) => place.fmt(f),
            Self::Counter(depth) => write!(f, "k{depth}"),
            Self::Binary(name @ ("min" | "max"), _, both) => {
                write!(f, "{name}({}, {})", both[0], both[1])
            }
            Self::Binary(op @ ("/" | "%"), Int | Long, both) => {
                write!(f, "({} {op} ({} + zero))", both[0], both[1])
            }
            Self::Binary(op, _, both) => write!(f, "({} {op} {})", both[0], both[1]),
            Self::Unary(op, _, operand) => write!(f, "({op}({operand}))"),
            Self::Cast(_, to, operand) => write!(f, "{to}({operand})"),
            Self::Choose(all) => write!(f, "({} ? {} : {})", all[0], all[1], all[2]),
            Self::Call(function, all) => {
                write!(f, "f{function}({}, {}, {}, b)", all[0], all[1], all[2])
            }
        }
    }
}

fn block(statements: &[Statement]) -> String {
    let text: String = statements.iter().map(|it| format!("{it}\n")).collect();
    format!("{{\n{}}}", text.lines().map(|line| format!("  {line}\n")).collect::<String>())
}

impl Display for Statement {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Assign(place, value) => write!(f, "{place} = {value};"),
            Self::If(test, then, otherwise) => {
                write!(f, "if ({test}) {} else {}", block(then), block(otherwise))
            }
            Self::Loop { depth: d, bound, tests_first: true, body } => {
                write!(f, "for (int k{d} = 0; k{d} < {bound}; k{d}++) {}", block(body))
            }
            Self::Loop { depth: d, bound, body, .. } => {
                write!(f, "{{ int k{d} = 0; do {} while (++k{d} < {bound}); }}", block(body))
            }
            Self::Switch(selector, cases) => {
                writeln!(f, "switch ({selector}) {{")?;
                for (label, case) in cases[..cases.len() - 1].iter().enumerate() {
                    writeln!(f, "case {label}: {}", block(case))?;
                }
                write!(f, "default: {} }}", block(&cases[cases.len() - 1]))
            }
            Self::Print(value) => write!(f, "print({value});"),
            Self::Return(value) => write!(f, "return {value};"),
            Self::Break => f.write_str("break;"),
            Self::Continue => f.write_str("continue;"),
            Self::Discard => f.write_str("discard;"),
        }
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "uniform float u; uniform int n; uniform float table[12]; static float g;")?;
        for (number, body) in self.0.iter().enumerate() {
            writeln!(f, "float f{number}(float a, int i, half h, inout float c) {{")?;
            writeln!(
                f,
                "float b; int j, zero = 0; fixed x; bool t; float4 v; float few[3], many[11];"
            )?;
            writeln!(f, "double d, doubles[5]; long l, longs[2][2][3]; int grid[3][4];")?;
            writeln!(f, "{}\n}}", block(body))?;
        }
        Ok(())
    }
}
