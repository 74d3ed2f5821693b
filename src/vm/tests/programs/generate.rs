//! Random programs that end, and whose lanes part ways often.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::tree::Type::{self, *};
use super::tree::{ARRAYS, Expr, PARAMETERS, Place, Program, Statement, UNIFORM_ARRAY, VARIABLES};

pub struct Generator {
    random: TestRng,
    functions: usize,
    loops: usize,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let random = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4));
        Self { random, functions: 0, loops: 0 }
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.random.next_u32() as usize % end
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn program(&mut self) -> Program {
        let count = 1 + self.below(3);
        let function = |number| {
            self.functions = number;
            let mut body = self.block(if number + 1 == count { 3 } else { 2 });
            let read = |variable| Expr::Read(Place::Variable(variable));
            let add = |sum, variable: usize| {
                let term = Expr::Cast(VARIABLES[variable].1, Float, Box::new(read(variable)));
                Expr::Binary("+", Float, Box::new([sum, term]))
            };
            let sum = [4, self.pick(&[4, 8, 9])].into_iter().fold(read(0), add);
            body.extend([Statement::Print(self.expression(Int, 2)), Statement::Return(sum)]);
            body
        };
        Program((0..count).map(function).collect())
    }

    fn block(&mut self, depth: usize) -> Vec<Statement> {
        (0..1 + self.below(2 + depth)).map(|_| self.statement(depth)).collect()
    }

    /// A block that may end in a jump.
    fn branch(&mut self, depth: usize, in_switch: bool) -> Vec<Statement> {
        let mut body = if self.below(4) == 0 { Vec::new() } else { self.block(depth) };
        match self.below(24) {
            0..5 if self.loops > 0 || in_switch => body.push(Statement::Break),
            5..8 if self.loops > 0 => body.push(Statement::Continue),
            8..10 => body.push(Statement::Return(self.expression(Float, 1))),
            10 if self.below(2) == 0 => body.push(Statement::Discard),
            _ => {}
        }
        body
    }

    fn statement(&mut self, depth: usize) -> Statement {
        match if depth == 0 { self.below(8) } else { self.below(16) } {
            0..5 => {
                let variable = self.pick(&[0, 0, 1, 2, 3, 3, 4, 4, 5, 6, 7, 8, 8, 9, 9, 12]);
                Statement::Assign(
                    Place::Variable(variable),
                    self.expression(VARIABLES[variable].1, 3),
                )
            }
            5..7 => {
                let array = self.below(UNIFORM_ARRAY);
                Statement::Assign(self.element(array, 1), self.expression(ARRAYS[array].1, 2))
            }
            7 => Statement::Print(self.expression(Int, 2)),
            8..12 => {
                let test = self.expression(Bool, 2);
                Statement::If(test, self.branch(depth - 1, false), self.branch(depth - 1, false))
            }
            12 => {
                let selector = self.small(1);
                Statement::Switch(
                    selector,
                    (0..3 + self.below(3)).map(|_| self.branch(depth - 1, true)).collect(),
                )
            }
            _ => {
                let bound = if self.below(3) == 0 {
                    Expr::Constant(Int, self.below(4) as i32)
                } else {
                    self.small(1)
                };
                self.loops += 1;
                let body = self.block(depth - 1);
                self.loops -= 1;
                Statement::Loop { depth: self.loops, bound, tests_first: self.below(4) > 0, body }
            }
        }
    }

    /// From 0 to 3.
    fn small(&mut self, depth: usize) -> Expr {
        Expr::Binary("&", Int, Box::new([self.expression(Int, depth), Expr::Constant(Int, 3)]))
    }

    fn element(&mut self, array: usize, depth: usize) -> Place {
        let subscript = |_| match self.below(2) {
            0 => self.small(depth),
            _ => self.expression(Int, depth),
        };
        Place::Element(array, ARRAYS[array].2.iter().map(subscript).collect())
    }

    fn leaf(&mut self, ty: Type) -> Expr {
        match (self.below(8), ty) {
            (0, Bool) => Expr::Constant(ty, self.below(2) as i32),
            (0, _) => Expr::Constant(ty, self.below(20) as i32 - 6),
            (1..4, Int) if self.loops > 0 => Expr::Counter(self.below(self.loops)),
            (1..3, Float | Double | Long) | (4, Int) => {
                let fitting: Vec<_> = (0..ARRAYS.len()).filter(|&it| ARRAYS[it].1 == ty).collect();
                let array = self.pick(&fitting);
                Expr::Read(self.element(array, 0))
            }
            _ => {
                // Parameters differ between lanes, so they count twice.
                let all = (0..VARIABLES.len()).chain(0..PARAMETERS);
                let fitting: Vec<_> = all.filter(|&it| VARIABLES[it].1 == ty).collect();
                Expr::Read(Place::Variable(self.pick(&fitting)))
            }
        }
    }

    fn expression(&mut self, ty: Type, depth: usize) -> Expr {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(ty) };
        let other = self.pick(&[Float, Float, Half, Fixed, Int, Int, Double, Long]);
        let binary = |this: &mut Self, ops: &[_], ty| {
            Expr::Binary(this.pick(ops), ty, Box::new([ty; 2].map(|ty| this.expression(ty, depth))))
        };
        let unary = |this: &mut Self, ops: &[_]| {
            Expr::Unary(this.pick(ops), ty, Box::new(this.expression(ty, depth)))
        };
        match (self.below(16), ty) {
            (0..2, _) => self.leaf(ty),
            (2, _) => Expr::Choose(Box::new([Bool, ty, ty].map(|ty| self.expression(ty, depth)))),
            (3, Bool) => unary(self, &["!"]),
            (4..7, Bool) => binary(self, &["&&", "||", "!="], Bool),
            (_, Bool) => binary(self, &["<", "<=", ">", ">=", "==", "!="], other),
            (3..6, _) => Expr::Cast(other, ty, Box::new(self.expression(other, depth))),
            (6, _) => Expr::Cast(Bool, ty, Box::new(self.expression(Bool, depth))),
            (7, Int | Long) => unary(self, &["-", "~"]),
            (_, Int | Long) => binary(self, &["+", "+", "-", "*", "/", "%", "&", "|", "^"], ty),
            (7, Double) => unary(self, &["-", "floor"]),
            (_, Double) => binary(self, &["+", "-", "*", "*", "/"], Double),
            (7..9, Float) if self.functions > 0 => {
                let arguments = [Float, Int, Half].map(|ty| self.expression(ty, depth));
                Expr::Call(self.below(self.functions), Box::new(arguments))
            }
            (9, _) => unary(self, &["-", "abs", "floor", "saturate"]),
            _ => binary(self, &["+", "+", "-", "*", "*", "/", "min", "max"], ty),
        }
    }
}
