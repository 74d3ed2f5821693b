//! Walks the tree for one invocation, and shares no code with the compiler or the interpreter.

use super::tree::Type::{self, *};
use super::tree::{
    ARRAYS, Expr, PARAMETERS, Place, Program, Statement, UNIFORM_ARRAY, UNIFORMS, VARIABLES,
};

/// A `long` is kept as its bits. Every value of any other type is a `double` exactly.
type Number = f64;

fn long(number: Number) -> i64 {
    number.to_bits() as i64
}

fn from_long(long: i64) -> Number {
    Number::from_bits(long as u64)
}

/// Why a statement did not reach its end.
enum Jump {
    Break,
    Continue,
    Return(Number),
    Discard,
}

type Ran<T = ()> = Result<T, Jump>;

#[derive(Default)]
struct Frame {
    variables: [Number; UNIFORMS.start],
    arrays: [[Number; 12]; UNIFORM_ARRAY],
    counters: [Number; 4],
}

pub struct Plain<'a> {
    program: &'a Program,
    globals: [Number; VARIABLES.len() - UNIFORMS.start],
    table: &'a [f32],
    frame: Frame,
    pub printed: Vec<i32>,
}

fn narrow(ty: Type, x: f32) -> Number {
    Number::from(match ty {
        Half => half::f16::from_f32(x).to_f32(),
        Fixed if x.is_nan() => 0.0,
        Fixed => (x * 1024.0).round_ties_even().clamp(-2048.0, 2047.0) / 1024.0 + 0.0,
        _ => x,
    })
}

fn cast(from: Type, to: Type, x: Number) -> Number {
    match to {
        _ if from == to => x,
        Int if from == Long => Number::from(long(x) as i32),
        _ if from == Long => cast(Double, to, long(x) as f64),
        Int if from == Double => Number::from(x as i64 as i32),
        Int => Number::from(x as i32),
        Long => from_long(x as i64),
        Double => x,
        _ => narrow(to, x as f32),
    }
}

fn unary(op: &str, ty: Type, x: Number) -> Number {
    match (op, ty) {
        ("!", _) => 1.0 - x,
        ("~", Long) => from_long(!long(x)),
        ("-", Long) => from_long(long(x).wrapping_neg()),
        ("-", Double) => -x,
        ("floor", Double) => x.floor(),
        ("~", _) => Number::from(!(x as i32)),
        ("-", Int) => Number::from((x as i32).wrapping_neg()),
        ("-", _) => narrow(ty, -x as f32),
        ("abs", _) => narrow(ty, x.abs() as f32),
        ("floor", _) => narrow(ty, x.floor() as f32),
        _ if x > 0.0 => x.min(1.0),
        _ => 0.0,
    }
}

fn binary_on_longs(op: &str, a: i64, b: i64) -> Number {
    from_long(match op {
        "&" => a & b,
        "|" => a | b,
        "^" => a ^ b,
        "+" => a.wrapping_add(b),
        "-" => a.wrapping_sub(b),
        "*" => a.wrapping_mul(b),
        "/" | "%" if b == 0 => 0,
        "/" => a.wrapping_div(b),
        "%" => a.wrapping_rem(b),
        _ => return binary(op, Int, (a.cmp(&b) as i8).into(), 0.0),
    })
}

fn binary(op: &str, ty: Type, a: Number, b: Number) -> Number {
    let ((i, j), (x, y)) = ((a as i32, b as i32), (a as f32, b as f32));
    match (op, ty) {
        (_, Long) => binary_on_longs(op, long(a), long(b)),
        ("+", Double) => a + b,
        ("-", Double) => a - b,
        ("*", Double) => a * b,
        ("/", Double) => a / b,
        ("<", _) => (a < b).into(),
        ("<=", _) => (a <= b).into(),
        (">", _) => (a > b).into(),
        (">=", _) => (a >= b).into(),
        ("==", _) => (a == b).into(),
        ("!=", _) => (a != b).into(),
        ("&" | "&&", _) => (i & j).into(),
        ("|" | "||", _) => (i | j).into(),
        ("^", _) => (i ^ j).into(),
        ("+", Int) => i.wrapping_add(j).into(),
        ("-", Int) => i.wrapping_sub(j).into(),
        ("*", Int) => i.wrapping_mul(j).into(),
        (_, Int) if j == 0 => 0.0,
        ("/", Int) => i.wrapping_div(j).into(),
        (_, Int) => i.wrapping_rem(j).into(),
        ("+", _) => narrow(ty, x + y),
        ("-", _) => narrow(ty, x - y),
        ("*", _) => narrow(ty, x * y),
        ("/", _) => narrow(ty, x / y),
        ("min", _) if a < b || b.is_nan() => a,
        ("max", _) if a > b || b.is_nan() => a,
        _ => b,
    }
}

impl<'a> Plain<'a> {
    pub fn new(program: &'a Program, u: f32, n: i32, table: &'a [f32]) -> Self {
        Self {
            program,
            globals: [u.into(), n.into(), 0.0],
            table,
            frame: Frame::default(),
            printed: Vec::new(),
        }
    }

    /// What the entry point leaves in `c` and returns, unless it discards.
    pub fn run(&mut self, a: f32, i: i32, h: f32, c: f32) -> Option<[f32; 2]> {
        let arguments = [a.into(), i.into(), narrow(Half, h), c.into()];
        self.call(self.program.0.len() - 1, arguments)
            .ok()
            .map(|results| results.map(|it| it as f32))
    }

    fn call(&mut self, function: usize, arguments: [Number; PARAMETERS]) -> Ran<[Number; 2]> {
        let caller = std::mem::take(&mut self.frame);
        self.frame.variables[..PARAMETERS].copy_from_slice(&arguments);
        let Err(Jump::Return(result)) = self.block(&self.program.0[function]) else {
            return Err(Jump::Discard);
        };
        Ok([std::mem::replace(&mut self.frame, caller).variables[PARAMETERS - 1], result])
    }

    fn variable(&mut self, variable: usize) -> &mut Number {
        match variable.checked_sub(UNIFORMS.start) {
            Some(global) => &mut self.globals[global],
            None => &mut self.frame.variables[variable],
        }
    }

    /// The element nearest to some subscripts, and whether they are all in range.
    fn nearest(&mut self, array: usize, subscripts: &[Expr]) -> Ran<(usize, bool)> {
        let (mut index, mut is_inside) = (0, true);
        for (subscript, &length) in subscripts.iter().zip(ARRAYS[array].2) {
            let subscript = self.value(subscript)?;
            is_inside &= (0.0..length as Number).contains(&subscript);
            index = index * length + (subscript as usize).min(length - 1);
        }
        Ok((index, is_inside))
    }

    fn block(&mut self, block: &[Statement]) -> Ran {
        block.iter().try_for_each(|statement| self.statement(statement))
    }

    fn statement(&mut self, statement: &Statement) -> Ran {
        match statement {
            Statement::Assign(Place::Variable(variable), value) => {
                *self.variable(*variable) = self.value(value)?
            }
            Statement::Assign(Place::Element(array, subscripts), value) => {
                let ((index, is_inside), value) =
                    (self.nearest(*array, subscripts)?, self.value(value)?);
                if is_inside {
                    self.frame.arrays[*array][index] = value;
                }
            }
            Statement::If(test, then, otherwise) => {
                let holds = self.value(test)? != 0.0;
                self.block(if holds { then } else { otherwise })?;
            }
            Statement::Loop { depth, bound, tests_first, body } => {
                for round in 0.. {
                    self.frame.counters[*depth] = round.into();
                    if (*tests_first || round > 0) && Number::from(round) >= self.value(bound)? {
                        break;
                    }
                    match self.block(body) {
                        Ok(()) | Err(Jump::Continue) => {}
                        Err(Jump::Break) => break,
                        other => return other,
                    }
                }
            }
            Statement::Switch(selector, cases) => {
                let first = (self.value(selector)? as usize).min(cases.len() - 1);
                match cases[first..].iter().try_for_each(|case| self.block(case)) {
                    Err(Jump::Break) => {}
                    other => return other,
                }
            }
            Statement::Print(value) => {
                let value = self.value(value)?;
                self.printed.push(value as i32);
            }
            Statement::Return(value) => return Err(Jump::Return(self.value(value)?)),
            Statement::Break => return Err(Jump::Break),
            Statement::Continue => return Err(Jump::Continue),
            Statement::Discard => return Err(Jump::Discard),
        }
        Ok(())
    }

    fn value(&mut self, expr: &Expr) -> Ran<Number> {
        Ok(match expr {
            Expr::Constant(Int | Bool, number) => (*number).into(),
            Expr::Constant(Long, number) => from_long((*number).into()),
            Expr::Constant(_, eighths) => Number::from(*eighths) / 8.0,
            Expr::Read(Place::Variable(variable)) => *self.variable(*variable),
            Expr::Read(Place::Element(array, subscripts)) => {
                let (index, _) = self.nearest(*array, subscripts)?;
                self.frame.arrays.get(*array).map_or(self.table[index].into(), |array| array[index])
            }
            Expr::Counter(depth) => self.frame.counters[*depth],
            Expr::Binary(op, ty, both) => {
                binary(op, *ty, self.value(&both[0])?, self.value(&both[1])?)
            }
            Expr::Unary(op, ty, operand) => unary(op, *ty, self.value(operand)?),
            Expr::Cast(from, to, operand) => cast(*from, *to, self.value(operand)?),
            Expr::Choose(all) => {
                let chosen = if self.value(&all[0])? != 0.0 { 1 } else { 2 };
                self.value(&all[chosen])?
            }
            Expr::Call(function, all) => {
                let (a, i, h) = (self.value(&all[0])?, self.value(&all[1])?, self.value(&all[2])?);
                let [c, result] =
                    self.call(*function, [a, i, h, self.frame.variables[PARAMETERS]])?;
                self.frame.variables[PARAMETERS] = c;
                result
            }
        })
    }
}
