//! Expressions, in Cg's order of evaluation.
//!
//! GLSL leaves the order of operands open, and its `&&` and `||` skip the second. So whatever
//! changes a variable inside an expression becomes a statement before it, and the code that remains
//! can be evaluated in any order and any number of times.

use super::code::Code;
use super::effects::Effects;
use super::shape::XYZW;
use super::translator::Translator;
use super::types::{Base, Layout, part_count, scalar_of};
use super::value::{Form, Value};
use crate::profile::Stage;
use crate::sema::walk::{Root, mentions, root};
use crate::sema::{BinaryOp, Expr, ExprKind, Type, Update};

/// What an operand is wanted for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Access {
    Read,
    Write,
    /// For writing, to the element that the subscripts name now, whatever changes them later.
    Pinned,
}

impl Translator<'_> {
    /// The value of an expression, as code that changes nothing.
    pub fn value(&mut self, expr: &Expr) -> Value {
        let value = self.whole_value(expr);
        self.without_effects(value)
    }

    pub fn without_effects(&mut self, value: Value) -> Value {
        match &value.form {
            Form::Code(code) if code.has_effects => self.temporary("result", &value),
            _ => value,
        }
    }

    /// The value of an expression that is all that its statement computes. It may be a call that
    /// changes something, and must then be written exactly once.
    pub fn whole_value(&mut self, expr: &Expr) -> Value {
        let outer = self.span;
        self.at(expr.span);
        let value = self.translate(expr);
        self.span = outer;
        value
    }

    /// Evaluates an expression for its effects alone.
    pub fn perform(&mut self, expr: &Expr) {
        self.at(expr.span);
        match &expr.kind {
            ExprKind::Assign(place, value) => drop(self.assignment(place, value, Access::Write)),
            ExprKind::Update(update) => drop(self.update(expr, update, false)),
            ExprKind::Sequence(first, second) => {
                [first, second].iter().for_each(|it| self.perform(it))
            }
            ExprKind::Select(condition, then, otherwise) if condition.ty == Type::BOOL => {
                let condition = self.condition(condition);
                let [then, otherwise] =
                    [then, otherwise].map(|it| self.branch(|this| this.perform(it)).1);
                self.if_else(&condition.text, then, otherwise);
            }
            _ => {
                let value = self.whole_value(expr);
                if let Some(call) = value.as_code().filter(|code| code.has_effects) {
                    self.line(format!("{};", call.text));
                }
            }
        }
    }

    pub fn condition(&mut self, expr: &Expr) -> Code {
        let value = self.whole_value(expr);
        self.code(&value)
    }

    pub fn values<'e>(&mut self, all: impl IntoIterator<Item = &'e Expr>) -> Vec<Value> {
        self.operands(&all.into_iter().map(|it| (it, Access::Read)).collect::<Vec<_>>())
    }

    /// Evaluates operands from left to right, and copies any that a later one would change.
    pub fn operands(&mut self, all: &[(&Expr, Access)]) -> Vec<Value> {
        let (mut later, mut is_disturbed) = (Effects::default(), vec![false; all.len()]);
        for (i, (operand, _)) in all.iter().enumerate().rev() {
            is_disturbed[i] = later.disturb(operand);
            if i > 0 {
                self.effects.add(operand, &mut later);
            }
        }
        let each =
            all.iter().zip(is_disturbed).map(|(&(operand, access), is_disturbed)| match access {
                Access::Read => {
                    let value = self.value(operand);
                    if is_disturbed { self.frozen(&value, "before") } else { value }
                }
                _ => self.access(operand, if is_disturbed { Access::Pinned } else { access }),
            });
        each.collect()
    }

    fn translate(&mut self, expr: &Expr) -> Value {
        let ty = &expr.ty;
        match &expr.kind {
            ExprKind::Constant(components) => self.written_constant(components, ty, expr.span),
            ExprKind::Local(_)
            | ExprKind::Global(_)
            | ExprKind::Field(..)
            | ExprKind::Index(..)
            | ExprKind::Swizzle(..) => self.access(expr, Access::Read),
            ExprKind::FrontFacing => {
                self.require_stage(Stage::Fragment, "`gl_FrontFacing`");
                Value::new(ty, Code::variable("gl_FrontFacing", None))
            }
            ExprKind::Convert(operand) => {
                let operand = self.value(operand);
                self.convert(&operand, scalar_of(ty))
            }
            ExprKind::Construct(operands) => {
                let operands = self.values(operands);
                self.construct(ty, operands)
            }
            ExprKind::Recast(operand) => {
                let operand = self.value(operand);
                self.recast(&[operand], ty)
            }
            ExprKind::Length(array) if array.ty != Type::String => {
                let (array, _) = self.captured(|this| this.value(array));
                let array =
                    if matches!(array.form, Form::Cell(_)) { self.settled(&array) } else { array };
                self.filled(part_count(&array.ty) as f64, ty)
            }
            ExprKind::Unary(op, operand) => {
                let operand = self.value(operand);
                self.unary(*op, &operand)
            }
            ExprKind::Binary(op, left, right) => {
                let both = self.values([&**left, right]);
                self.binary(*op, &both[0], &both[1])
            }
            ExprKind::Select(condition, then, otherwise) if condition.ty == Type::BOOL => {
                self.choose(condition, [then, otherwise])
            }
            ExprKind::Select(condition, then, otherwise) => {
                let all = self.values([&**condition, then, otherwise]);
                self.select(&all[0], &all[1], &all[2])
            }
            ExprKind::Assign(place, value) => self.assignment(place, value, Access::Pinned),
            ExprKind::Update(update) => self.update(expr, update, true),
            ExprKind::Sequence(first, second) => {
                self.perform(first);
                self.whole_value(second)
            }
            ExprKind::Call(callee, arguments) => self.call(expr, callee, arguments),
            _ if *ty == Type::String => Value::nothing(ty),
            _ => {
                self.refuse("only scripts have this, and GLSL cannot say it");
                Value::nothing(ty)
            }
        }
    }

    pub fn require_stage(&mut self, stage: Stage, what: &str) {
        if self.request.stage != stage {
            self.refuse(format!("in GLSL only a {stage} program has {what}"));
        }
    }

    /// A variable or a part of any value.
    fn access(&mut self, expr: &Expr, access: Access) -> Value {
        match &expr.kind {
            ExprKind::Local(id) => self.variable(Root::Local(*id)),
            ExprKind::Global(id) => self.variable(Root::Global(*id)),
            ExprKind::Field(whole, field) => {
                let whole = self.access(whole, access);
                if *field < part_count(&whole.ty) {
                    self.part(&whole, *field)
                } else {
                    Value::nothing(&expr.ty)
                }
            }
            ExprKind::Index(whole, index) => {
                // An element is read after its subscript is computed, so a variable needs no copy.
                let is_variable = root(whole).is_some();
                let is_disturbed = self.effects.of(index).disturb(whole);
                let pins = is_variable && is_disturbed;
                let mut whole = self.access(whole, if pins { Access::Pinned } else { access });
                if is_disturbed && !is_variable {
                    whole = self.frozen(&whole, "before");
                }
                let index = self.value(index);
                let index =
                    if access == Access::Pinned { self.frozen(&index, "index") } else { index };
                self.element(&whole, &index, access != Access::Read)
            }
            ExprKind::Swizzle(whole, picks) => {
                let whole = self.access(whole, access);
                let picks: Vec<_> = picks.iter().map(|&pick| usize::from(pick)).collect();
                let corner =
                    (access == Access::Read).then(|| self.corner(&whole, &picks, &expr.ty));
                let letters = self.letters(expr, &picks);
                corner.flatten().unwrap_or_else(|| self.swizzle(&whole, &picks, &expr.ty, letters))
            }
            _ => self.value(expr),
        }
    }

    /// The set of letters that a swizzle is written with.
    fn letters(&self, swizzle: &Expr, picks: &[usize]) -> &'static str {
        let written =
            self.request.sources.snippet(swizzle.span).rsplit('.').next().unwrap_or_default();
        let spells = |set: &&str| {
            written.chars().map(|it| set.find(it)).eq(picks.iter().map(|&it| Some(it)))
        };
        ["rgba", "stpq"].into_iter().find(spells).unwrap_or(XYZW)
    }

    /// A scalar `?:`, which evaluates only what it chooses.
    fn choose(&mut self, condition: &Expr, choices: [&Expr; 2]) -> Value {
        let condition = self.value(condition);
        let condition = self.code(&condition);
        self.either(&condition, |this, side| this.whole_value(choices[side]))
    }

    /// Gives the place.
    fn assignment(&mut self, place: &Expr, value: &Expr, access: Access) -> Value {
        let is_disturbed = self.effects.of(value).disturb(place);
        let target = self.access(place, if is_disturbed { Access::Pinned } else { access });
        let mut given = self.whole_value(value);
        let is_piecewise = !self.is_copyable(&given.ty) && !matches!(given.form, Form::Code(_));
        if is_piecewise && root(place).is_some_and(|variable| mentions(value, variable)) {
            given = self.frozen(&given, "value");
        }
        self.assign(&target, &given);
        target
    }

    fn update(&mut self, expr: &Expr, update: &Update, is_used: bool) -> Value {
        let Update { place, op, operand, gives_old } = update;
        let is_disturbed = self.effects.of(operand).disturb(place);
        let target = self
            .access(place, if is_disturbed || is_used { Access::Pinned } else { Access::Write });
        let keeps_old = is_disturbed || is_used && *gives_old;
        let old = if keeps_old { self.temporary("before", &target) } else { target.clone() };
        let operand = self.value(operand);
        let has_operator = match (op, self.layout(&place.ty)) {
            (_, Layout::Rows(..)) | (BinaryOp::Remainder, _) => false,
            (BinaryOp::Multiply, Layout::Matrix(..)) => {
                operand.as_code().is_some_and(|it| it.smeared.is_some())
            }
            _ => {
                self.base(&place.ty) == self.base(&operand.ty) && self.base(&place.ty) != Base::Bool
            }
        };
        if let Some(code) = target.as_code().filter(|_| has_operator && !is_disturbed) {
            self.require_operator(*op);
            let (symbol, written) = (op.symbol(), self.request.sources.snippet(expr.span));
            let twice = symbol.repeat(2);
            let is_step = matches!(op, BinaryOp::Add | BinaryOp::Subtract)
                && (*gives_old || written.starts_with(&twice))
                && operand.known_number() == Some(1.0);
            let operand = self.code(&operand);
            self.line(match is_step {
                true => format!("{}{twice};", code.text),
                false => format!("{} {symbol}= {};", code.text, operand.narrowest().text),
            });
        } else {
            let widened = self.convert(&old, scalar_of(&operand.ty));
            let result = self.binary(*op, &widened, &operand);
            let result = self.convert(&result, scalar_of(&place.ty));
            self.assign(&target, &result);
        }
        if *gives_old { old } else { target }
    }
}
