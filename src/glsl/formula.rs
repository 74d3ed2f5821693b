//! Restores the names and the formulas that the type checker has folded into constants.
//!
//! The tree holds only the value of `2 * PI`. So the text at a constant's span is read again, and it
//! is written in place of the value only if computing it as GLSL will gives that very value. A macro
//! that stands for a number becomes a `const`.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::code::Code;
use super::print::Line;
use super::translator::Translator;
use super::types::{Layout, scalar_of, vector};
use super::value::Value;
use crate::sema::walk::Root;
use crate::sema::{BinaryOp, Constant, ExprKind, Scalar, Shape, Storage, Type, UnaryOp};
use crate::source::Span;
use crate::syntax::{ast, parse_detached};

/// How deep macros may be nested in a formula, which also ends a macro that names itself.
const DEEPEST_MACRO: usize = 4;

/// The macros of the source.
#[derive(Default)]
pub(super) struct Macros {
    /// The bodies that have been looked at, if they are expressions.
    parsed: FxHashMap<String, Option<Rc<ast::Expr>>>,
    /// The `const` for each macro, by its GLSL type and name.
    declared: FxHashMap<String, Code>,
    pub lines: Vec<Line>,
    /// How many macros are being read. Their `const`s come first, and so cannot use variables.
    depth: usize,
}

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
    /// A constant of the tree, as the source has it if that is possible.
    pub fn written_constant(&mut self, components: &[Constant], ty: &Type, span: Span) -> Value {
        let components = &components[..ty.components()];
        self.warn_of_size(scalar_of(ty));
        let sources = self.request.sources;
        let mut texts = vec![sources.snippet(sources.in_file(span)), sources.snippet(span)];
        texts.dedup();
        let formula = texts.into_iter().find_map(|text| self.formula(text, components, ty));
        formula.unwrap_or_else(|| self.constant(components, ty))
    }

    fn formula(&mut self, text: &str, components: &[Constant], ty: &Type) -> Option<Value> {
        let scalar = scalar_of(ty);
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

    fn macro_body(&mut self, name: &str) -> Option<Rc<ast::Expr>> {
        let body = self.request.macros.get(name).filter(|body| body.len() <= LONGEST_FORMULA)?;
        let parsed = self.macros.parsed.entry(name.to_owned());
        parsed.or_insert_with(|| parse_formula(body).map(Rc::new)).clone()
    }

    fn within_macro<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.macros.depth += 1;
        let result = (self.macros.depth <= DEEPEST_MACRO).then(|| read(self)).flatten();
        self.macros.depth -= 1;
        result
    }

    /// The `const` that stands for a macro where it has this type.
    fn macro_constant(&mut self, name: &str, ty: &Type) -> Option<Value> {
        let key = self.declarator(ty, name);
        if !self.macros.declared.contains_key(&key) {
            let body = self.macro_body(name)?;
            let value = self.within_macro(|this| this.write_formula(&body, scalar_of(ty)))?;
            let (value, name) = (self.code(&value), self.names.global(name));
            let declaration = format!("const {} = {};", self.declarator(ty, &name), value.text);
            self.macros.lines.push(Line::of(declaration));
            let variable = Code::variable(name, self.precision(ty));
            self.macros
                .declared
                .insert(key.clone(), Code { is_constant: true, is_stable: true, ..variable });
        }
        Some(Value::new(ty, self.macros.declared[&key].clone()))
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
    fn compute(&mut self, formula: &ast::Expr, scalar: Scalar) -> Option<Vec<f64>> {
        use ast::ExprKind::*;
        let is_real = scalar.is_real();
        let numbers = match &formula.kind {
            Name(name) => match self.macro_body(name) {
                Some(body) => self.within_macro(|this| this.compute(&body, scalar))?,
                None => self.named_constant(name).filter(|_| self.macros.depth == 0)?.1,
            },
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
            Name(name) if self.macro_body(name).is_some() => self.macro_constant(name, &ty)?,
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
