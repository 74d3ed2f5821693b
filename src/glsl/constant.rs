//! Literals, and the named constants and formulas that the type checker folded into them.

use std::rc::Rc;

use super::code::{Code, Level};
use super::translator::Translator;
use super::types::{Base, Layout, is_split, part_count, part_type, scalar_of, vector};
use super::value::Value;
use crate::profile::{Format, Precision};
use crate::sema::walk::Root;
use crate::sema::{BinaryOp, Constant, ExprKind, Scalar, Shape, Storage, Type, UnaryOp};
use crate::source::Span;
use crate::syntax::{ast, parse_detached};

/// A longer constant expression is written as its value.
const LONGEST_FORMULA: usize = 240;

/// The components that a swizzle such as `xz` picks.
fn picks(swizzle: &str) -> Option<Vec<usize>> {
    swizzle.chars().map(|letter| "xyzw".find(letter).or("rgba".find(letter))).collect()
}

/// Whether a formula says more than its value does: it has a name or an operator.
fn is_telling(formula: &ast::Expr) -> bool {
    match &formula.kind {
        ast::ExprKind::Unary(_, inner)
        | ast::ExprKind::Cast(_, inner)
        | ast::ExprKind::Member(inner, _) => is_telling(inner),
        ast::ExprKind::Construct(_, all) => all.iter().any(is_telling),
        kind => matches!(kind, ast::ExprKind::Name(_) | ast::ExprKind::Binary(..)),
    }
}

fn parse_formula(text: &str) -> Option<ast::Expr> {
    let unit = parse_detached("formula", &format!("float formula = {text};")).ok()?;
    let [ast::Item::Declaration(declaration)] = &unit.items[..] else { return None };
    match &declaration.declarators[..] {
        [ast::Declarator { initialiser: Some(ast::Initialiser::Value(it)), .. }] => {
            Some(it.clone())
        }
        _ => None,
    }
}

impl Translator<'_> {
    /// The format that the profile keeps a type in.
    fn format(&self, scalar: Scalar) -> Format {
        match scalar {
            Scalar::Half => self.request.profile.format(Precision::Half),
            Scalar::Fixed => self.request.profile.format(Precision::Fixed),
            _ => Format::Fp32,
        }
    }

    /// The fewest digits that give `value` in the type's format, so `0.1h` stays 0.1.
    fn real_text(&self, value: f32, scalar: Scalar) -> String {
        let rounded = (0..8).filter_map(|digits| format!("{value:.digits$e}").parse::<f32>().ok());
        let mut same = rounded.filter(|&short| self.format(scalar).round(short) == value);
        format!("{:?}", same.next().unwrap_or(value))
    }

    pub fn literal(&self, value: Constant, scalar: Scalar) -> Code {
        let (base, real) = (self.base(&vector(scalar, 1)), value.as_f64() as f32);
        let whole = if let Constant::Int(whole) = value { whole } else { value.as_f64() as i64 };
        let text = match base {
            Base::Bool => (real != 0.0).to_string(),
            Base::Uint => format!("{}u", whole as u32),
            Base::Int if whole as i32 == i32::MIN => format!("({} - 1)", i32::MIN + 1),
            Base::Int => (whole as i32).to_string(),
            Base::Float if real.is_finite() => self.real_text(real, scalar),
            Base::Float if self.target.is_modern() => {
                format!("uintBitsToFloat({:#x}u)", real.to_bits())
            }
            Base::Float => format!("({:?} / 0.0)", if real.is_nan() { 0.0 } else { real.signum() }),
        };
        Code {
            level: if text.starts_with('-') { Level::Unary } else { Level::Postfix },
            is_constant: !text.contains("Bits"),
            is_stable: true,
            is_literal: true,
            known: Some(Rc::new([value])),
            ..Code::variable(text, None)
        }
    }

    /// A value of any type that is not split, from its components.
    pub fn constant(&mut self, components: &[Constant], ty: &Type) -> Value {
        let components = &components[..ty.components().min(components.len())];
        let mut rest = components;
        let is_even = components.windows(2).all(|pair| pair[0] == pair[1]);
        let first =
            self.literal(components.first().copied().unwrap_or(Constant::Int(0)), scalar_of(ty));
        let code = match (ty, self.layout(ty)) {
            (Type::Numeric(..), Layout::Flat(1)) => return Value::new(ty, first),
            (Type::Numeric(..), Layout::Flat(_)) if is_even => {
                Code::call(&self.type_name(ty), std::slice::from_ref(&first))
            }
            (_, Layout::Matrix(..)) if is_even && first.known_number() == Some(0.0) => {
                Code::call(&self.type_name(ty), std::slice::from_ref(&first))
            }
            (Type::Numeric(..), Layout::Flat(_)) => {
                let each = components.iter().map(|&it| self.literal(it, scalar_of(ty)));
                let each: Vec<_> = each.collect();
                Code::call(&self.type_name(ty), &each)
            }
            _ => {
                let parts = (0..part_count(ty)).map(|i| {
                    let (part, own) = (part_type(ty, i), rest);
                    rest = rest.get(part.components()..).unwrap_or_default();
                    self.constant(own, &part)
                });
                let whole = Value::of_parts(ty, parts.collect());
                if ty.numeric().is_none() {
                    return whole;
                }
                self.code(&whole)
            }
        };
        let (known, smeared) = (Some(components.into()), is_even.then(|| Rc::new(first)));
        Value::new(ty, Code { is_simple: true, is_literal: true, known, smeared, ..code })
    }

    /// A value whose components are all `number`.
    pub fn filled(&mut self, number: f64, ty: &Type) -> Value {
        self.constant(&vec![Constant::Real(number); ty.components()], ty)
    }

    pub fn zeros(&mut self, ty: &Type) -> Value {
        match ty {
            _ if !is_split(ty) => self.filled(0.0, ty),
            Type::Struct(_) | Type::Array(..) => Value::of_parts(
                ty,
                (0..part_count(ty)).map(|i| self.zeros(&part_type(ty, i))).collect(),
            ),
            _ => Value::nothing(ty),
        }
    }

    /// A constant of the tree, as the source has it if that is possible.
    ///
    /// The tree holds only the value of `2 * PI`. So the text at the constant's span is read again,
    /// and it is used only if computing it as GLSL will gives the same value.
    pub fn written_constant(&mut self, components: &[Constant], ty: &Type, span: Span) -> Value {
        let components = &components[..ty.components()];
        self.warn_of_size(scalar_of(ty));
        self.formula_at(span, components, ty).unwrap_or_else(|| self.constant(components, ty))
    }

    fn formula_at(&mut self, span: Span, components: &[Constant], ty: &Type) -> Option<Value> {
        let (text, scalar) = (self.request.sources.snippet(span), scalar_of(ty));
        let is_number = text.trim_end_matches(['f', 'h']).parse::<f64>().is_ok();
        if text.is_empty() || text.len() > LONGEST_FORMULA || is_number {
            return None;
        }
        let formula = parse_formula(text).filter(is_telling)?;
        let numbers = self.compute(&formula, scalar)?;
        let round = |it: f64| {
            if scalar.is_real() { self.format(scalar).round(it as f32).into() } else { it }
        };
        let agrees = numbers.iter().cycle().zip(components).all(|(&a, b)| round(a) == b.as_f64());
        let is_name = matches!(formula.kind, ast::ExprKind::Name(_));
        let is_flat = matches!(self.layout(ty), Layout::Flat(_));
        let fits = numbers.len() == 1 || numbers.len() == components.len() && (is_name || is_flat);
        if !agrees || !fits {
            return None;
        }
        let value = self.write_formula(&formula, scalar)?;
        if numbers.len() > 1 && self.layout(&value.ty) != self.layout(ty) {
            return None;
        }
        let value = self.pick(
            &value,
            &Vec::from_iter((0..components.len()).map(|i| i % numbers.len())),
            ty,
        );
        Some(Value::new(ty, Code { known: Some(components.into()), ..self.code(&value) }))
    }

    /// The variable that a name stands for here, and its components, if those never change.
    fn named_constant(&self, name: &str) -> Option<(Root, Vec<f64>)> {
        let numbers = |all: &[Constant]| all.iter().map(|it| it.as_f64()).collect();
        if let Some(&(_, id)) = self.frame.visible.iter().rfind(|(own, _)| **own == *name) {
            let code = self.frame.locals.get(&id)?.as_code()?;
            return Some((Root::Local(id), numbers(code.known.as_ref()?)));
        }
        let id = *self.globals_by_name.get(name)?;
        let global = self.module.global(id);
        let is_fixed = global.is_const && global.storage == Storage::Static;
        let is_earlier = self.frame.global.is_none_or(|current| id < current);
        match &global.initialiser.as_ref()?.kind {
            ExprKind::Constant(all) if is_fixed && is_earlier => {
                Some((Root::Global(id), numbers(&all[..global.ty.components()])))
            }
            _ => None,
        }
    }

    /// The components of a formula when all its arithmetic is done in `scalar`.
    fn compute(&self, formula: &ast::Expr, scalar: Scalar) -> Option<Vec<f64>> {
        use ast::ExprKind::*;
        let is_real = scalar.is_real();
        let numbers = match &formula.kind {
            Name(name) => self.named_constant(name)?.1,
            _ if scalar == Scalar::Bool || scalar.is_unsigned() => return None,
            &Int(value, _) => vec![value as f64],
            &Float(value, _) => vec![value],
            Unary(ast::UnaryOp::Negate, inner) => {
                self.compute(inner, scalar)?.iter().map(|it| -it).collect()
            }
            Binary(op, left, right) => {
                let (left, right) = (self.compute(left, scalar)?, self.compute(right, scalar)?);
                let size = left.len().max(right.len());
                let pairs = left.iter().cycle().zip(right.iter().cycle()).take(size);
                let each = pairs.map(|(a, b)| match op {
                    BinaryOp::Add => Some(a + b),
                    BinaryOp::Subtract => Some(a - b),
                    BinaryOp::Multiply => Some(a * b),
                    BinaryOp::Divide => Some(if is_real { a / b } else { (a / b).trunc() }),
                    _ => None,
                });
                let fits =
                    size <= 4 && [&left, &right].iter().all(|it| [1, size].contains(&it.len()));
                each.collect::<Option<_>>().filter(|_| fits)?
            }
            Member(inner, swizzle) => {
                let all = self.compute(inner, scalar).filter(|all| all.len() <= 4)?;
                picks(&swizzle.name)?
                    .iter()
                    .map(|&pick| all.get(pick).copied())
                    .collect::<Option<_>>()?
            }
            Construct(ty, _) | Cast(ty, _) => {
                let ast::TypeKind::Numeric(_, shape @ (Shape::Scalar | Shape::Vector(_))) = ty.kind
                else {
                    return None;
                };
                let each = operands(formula).iter().map(|it| self.compute(it, scalar));
                let all = each.collect::<Option<Vec<_>>>()?.concat();
                let size = shape.components();
                [1, size]
                    .contains(&all.len())
                    .then(|| all.into_iter().cycle().take(size).collect())?
            }
            _ => return None,
        };
        let exact = |it: f64| match it {
            _ if is_real => Some(f64::from(it as f32)).filter(|it| it.is_finite()),
            _ => Some(it).filter(|&it| it == f64::from(it as i32)),
        };
        numbers.into_iter().map(exact).collect()
    }

    /// Writes a formula that [`Self::compute`] accepts.
    fn write_formula(&mut self, formula: &ast::Expr, scalar: Scalar) -> Option<Value> {
        use ast::ExprKind::*;
        let numbers = self.compute(formula, scalar)?;
        let ty = vector(scalar, numbers.len());
        let inner = |this: &mut Self, inner| {
            let value = this.write_formula(inner, scalar)?;
            matches!(this.layout(&value.ty), Layout::Flat(_)).then_some(value)
        };
        let widened = |this: &mut Self, value: Value| {
            let size = value.ty.components();
            this.pick(&value, &Vec::from_iter((0..numbers.len()).map(|i| i % size)), &ty)
        };
        Some(match &formula.kind {
            Name(name) => {
                let variable = self.variable(self.named_constant(name)?.0);
                self.convert(&variable, scalar)
            }
            Unary(_, operand) if is_telling(operand) => {
                let operand = inner(self, operand)?;
                self.unary(UnaryOp::Negate, &operand)
            }
            Binary(op, left, right) => {
                let (left, right) = (inner(self, left)?, inner(self, right)?);
                let (left, right) = (widened(self, left), widened(self, right));
                Value::new(&ty, self.arithmetic(*op, &left, &right))
            }
            Member(operand, swizzle) => {
                let operand = inner(self, operand)?;
                self.pick(&operand, &picks(&swizzle.name)?, &ty)
            }
            Construct(..) | Cast(..) if is_telling(formula) => {
                let each = operands(formula).iter().map(|it| inner(self, it));
                let mut all = each.collect::<Option<Vec<_>>>()?;
                if all.len() == 1 {
                    widened(self, all.remove(0))
                } else {
                    Value::of_parts(&ty, all)
                }
            }
            _ => {
                // These are the digits that were checked, whatever the format would round them to.
                let exact =
                    vector(if scalar.is_real() { Scalar::Float } else { scalar }, numbers.len());
                let numbers: Vec<_> = numbers.iter().map(|&it| Constant::Real(it)).collect();
                self.constant(&numbers, &exact).retyped(&ty)
            }
        })
    }
}

/// Those of a constructor or a cast.
fn operands(formula: &ast::Expr) -> &[ast::Expr] {
    match &formula.kind {
        ast::ExprKind::Construct(_, all) => all,
        ast::ExprKind::Cast(_, only) => std::slice::from_ref(only),
        _ => &[],
    }
}
