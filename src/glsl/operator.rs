//! Operators and matrix products.

use std::rc::Rc;

use super::GlslTarget;
use super::code::{Code, Qualifier};
use super::translator::Translator;
use super::types::{Base, Layout, part_count, part_type, scalar_of, vector, with_scalar};
use super::value::Value;
use crate::profile::Integers;
use crate::sema::BinaryOp::{self, *};
use crate::sema::{Scalar, Shape, Type, UnaryOp};

impl Translator<'_> {
    /// Applies an operation to the rows of matrices, or to the components of vectors.
    fn by_parts<const N: usize>(
        &mut self,
        ty: &Type,
        operands: [&Value; N],
        apply: impl Fn(&mut Self, [&Value; N]) -> Value,
    ) -> Value {
        let parts = operands.map(|it| self.parts(it));
        let each = (0..part_count(ty)).map(|i| apply(self, parts.each_ref().map(|all| &all[i])));
        Value::of_parts(ty, each.collect())
    }

    pub fn unary(&mut self, op: UnaryOp, operand: &Value) -> Value {
        let ty = &operand.ty;
        if ty.numeric().is_some() && !self.has_operators(ty) {
            return self.by_parts(ty, [operand], |this, [row]| this.unary(op, row));
        }
        let code = self.code(operand);
        Value::new(
            ty,
            match op {
                UnaryOp::Negate => code.prefixed('-'),
                UnaryOp::Not if ty.components() > 1 => Code::call("not", &[code]),
                UnaryOp::Not => code.prefixed('!'),
                UnaryOp::Complement => {
                    self.require_operator(BitXor);
                    code.prefixed('~')
                }
            },
        )
    }

    pub fn require_operator(&mut self, op: BinaryOp) {
        if matches!(op, ShiftLeft | ShiftRight | BitAnd | BitOr | BitXor) {
            self.require("bit operators", GlslTarget::is_modern);
        }
    }

    /// Both operands have one type.
    pub fn binary(&mut self, op: BinaryOp, left: &Value, right: &Value) -> Value {
        if left.ty == Type::String {
            self.refuse("only scripts compare strings, and GLSL cannot say it");
        }
        let ty =
            if op.is_comparison() { with_scalar(&left.ty, Scalar::Bool) } else { left.ty.clone() };
        if ty.numeric().is_some() && !(self.has_operators(&ty) && self.has_operators(&left.ty)) {
            return self.by_parts(&ty, [left, right], |this, [a, b]| this.binary(op, a, b));
        }
        self.require_operator(op);
        let code = match op {
            And | Or if ty.components() > 1 => {
                let name = if op == And { "both" } else { "either" };
                let each = |letter| format!("a.{letter} {} b.{letter}", op.symbol());
                self.by_components(name, &ty, &[("a", left), ("b", right)], each)
            }
            Remainder if self.base(&ty) != Base::Uint => self.remainder(left, right),
            _ if op.is_comparison() && ty.components() > 1 => {
                let name = match op {
                    Equal => "equal",
                    NotEqual => "notEqual",
                    Less => "lessThan",
                    LessEqual => "lessThanEqual",
                    Greater => "greaterThan",
                    _ => "greaterThanEqual",
                };
                Code::call(name, &[self.code(left), self.code(right)]).at_precision(None)
            }
            _ if op.is_comparison() => Code::binary(op, &self.code(left), &self.code(right)),
            _ => {
                let both = self.at_own_precision(&[left.clone(), right.clone()], &ty);
                self.arithmetic(op, &both[0], &both[1])
            }
        };
        Value::new(&ty, code)
    }

    /// An operator that GLSL has too, and that takes a scalar in place of a smeared operand.
    pub fn arithmetic(&mut self, op: BinaryOp, left: &Value, right: &Value) -> Code {
        let (a, b) = (self.code(left), self.code(right));
        match (&a.smeared, &b.smeared) {
            (_, Some(scalar)) => Code::binary(op, &a, scalar),
            (Some(scalar), _) if !matches!(op, ShiftLeft | ShiftRight) => {
                Code::binary(op, scalar, &b)
            }
            _ if op == Multiply && matches!(self.layout(&left.ty), Layout::Matrix(..)) => {
                Code::run_time_call("matrixCompMult", &[a, b])
            }
            _ => Code::binary(op, &a, &b),
        }
    }

    /// ES computes at the highest precision among the operands, and no constructor raises it. Where
    /// Cg computes a `ty` from narrower operands alone, one of them goes through a function that does.
    pub fn at_own_precision(&mut self, operands: &[Value], ty: &Type) -> Vec<Value> {
        let mut operands = operands.to_vec();
        let Some(needed) =
            self.precision(ty).filter(|_| self.target.is_es() && scalar_of(ty).is_real())
        else {
            return operands;
        };
        let codes = self.codes(&operands);
        operands
            .iter_mut()
            .zip(&codes)
            .for_each(|(it, code)| *it = Value::new(&it.ty, code.clone()));
        let highest = (0..codes.len()).rev().max_by_key(|&i| codes[i].precision);
        if let Some(i) = highest.filter(|&i| codes[i].precision.is_some_and(|it| it < needed)) {
            let (own, is_smeared) = (operands[i].ty.clone(), codes[i].smeared.is_some());
            let raised = if is_smeared { vector(scalar_of(ty), 1) } else { own.clone() };
            let name = if needed == Qualifier::High { "as_highp" } else { "as_mediump" };
            let operand = Value::new(&raised, codes[i].narrowest().clone());
            let operand =
                Value::new(&raised, self.helper(name, &raised, &[("x", &operand)], &["return x;"]));
            let picks = Vec::from_iter((0..own.components()).map(|i| i % raised.components()));
            operands[i] = self.pick(&operand, &picks, &own);
        }
        operands
    }

    /// GLSL leaves `%` of a negative number undefined.
    fn remainder(&mut self, left: &Value, right: &Value) -> Code {
        let (ty, size) = (&left.ty, left.ty.components());
        let (whole, real) = (Base::Int.name(size), Base::Float.name(size));
        let body = match self.request.profile.integers() {
            Integers::Floats => format!("return a - b * {whole}(floor({real}(a) / {real}(b)));"),
            _ => "return a - b * (a / b);".into(),
        };
        self.helper("remainder", ty, &[("a", left), ("b", right)], &[&body])
    }

    /// A call of a helper that builds a vector from the code that `each` gives for a letter.
    fn by_components(
        &mut self,
        name: &str,
        ty: &Type,
        arguments: &[(&str, &Value)],
        each: impl Fn(char) -> String,
    ) -> Code {
        let components: Vec<_> = "xyzw".chars().take(ty.components()).map(each).collect();
        let body = format!("return {}({});", self.type_name(ty), components.join(", "));
        self.helper(name, ty, arguments, &[&body])
    }

    /// `?:` for each component.
    pub fn select(&mut self, condition: &Value, then: &Value, otherwise: &Value) -> Value {
        let (ty, test) = (&then.ty, self.code_if_flat(condition));
        let code = match test {
            Some(test) if ty.components() == 1 || test.smeared.is_some() => {
                Code::ternary(test.narrowest(), &self.code(then), &self.code(otherwise))
            }
            Some(_) => {
                let arguments = [("condition", condition), ("a", then), ("b", otherwise)];
                let each = |letter| format!("condition.{letter} ? a.{letter} : b.{letter}");
                self.by_components("select", ty, &arguments, each)
            }
            None => {
                let each = |this: &mut Self, [c, a, b]: [&Value; 3]| this.select(c, a, b);
                return self.by_parts(ty, [condition, then, otherwise], each);
            }
        };
        Value::new(ty, code)
    }

    fn code_if_flat(&mut self, value: &Value) -> Option<Code> {
        matches!(self.layout(&value.ty), Layout::Flat(_)).then(|| self.code(value))
    }

    /// `mul` and `dot`.
    pub fn product(&mut self, left: &Value, right: &Value, ty: &Type) -> Value {
        let is_matrix = |it: &Value| matches!(it.ty.shape(), Some(Shape::Matrix(..)));
        let is_native =
            |it: &Value| !is_matrix(it) || matches!(self.layout(&it.ty), Layout::Matrix(..));
        if is_native(left) && is_native(right) {
            let both = self.at_own_precision(&[left.clone(), right.clone()], ty);
            let (a, b) = (self.code(&both[0]), self.code(&both[1]));
            return Value::new(
                ty,
                match (&a.transposed, &b.transposed, is_matrix(left), is_matrix(right)) {
                    (.., false, false) if left.ty.components() == 1 => {
                        Code::binary(Multiply, &a, &b)
                    }
                    (.., false, false) => Code::call("dot", &[a, b]),
                    (Some(matrix), _, _, false) => Code::binary(Multiply, matrix, &b),
                    (_, Some(matrix), false, _) => Code::binary(Multiply, &a, matrix),
                    _ => Code::binary(Multiply, &b, &a),
                },
            );
        }
        if is_matrix(left) {
            let (right, part) = (self.repeatable(right), part_type(ty, 0));
            let part = if part_count(ty) == 0 { ty.clone() } else { part };
            let rows =
                self.parts(left).iter().map(|row| self.product(row, &right, &part)).collect();
            return Value::of_parts(ty, rows);
        }
        // A row times a matrix is the sum of the matrix's rows, each scaled by one component.
        let (left, mut sum) = (self.repeatable(left), None);
        for (i, row) in self.parts(right).iter().enumerate() {
            let scale = self.pick(&left, &vec![i; row.ty.components()], &row.ty);
            let term = self.binary(Multiply, &scale, row);
            sum = Some(sum.map_or(term.clone(), |sum| self.binary(Add, &sum, &term)));
        }
        sum.unwrap_or(Value::VOID).retyped(ty)
    }

    pub fn transpose(&mut self, matrix: &Value, ty: &Type) -> Value {
        let code = match self.layout(&matrix.ty) {
            Layout::Flat(_) => return matrix.clone().retyped(ty),
            Layout::Matrix(..) if self.target != GlslTarget::Essl100 => {
                Code::run_time_call("transpose", &[self.code(matrix)])
            }
            Layout::Matrix(rows, columns) | Layout::Rows(rows, columns) => {
                let picks = (0..rows * columns).map(|i| i % rows * columns + i / rows);
                let matrix = self.repeatable(matrix);
                let rows: Vec<_> = picks
                    .collect::<Vec<_>>()
                    .chunks(rows)
                    .map(|it| self.pick(&matrix, it, &part_type(ty, 0)))
                    .collect();
                self.code(&Value::of_parts(ty, rows))
            }
        };
        let transposed = self.has_operators(ty).then(|| Rc::new(self.code(matrix)));
        Value::new(ty, Code { transposed, ..code })
    }
}
