//! Expressions.

use super::emit::{Value, Words};
use super::place::lacks_length;
use super::state::{Fallible, Lowering, Slot};
use super::usage::{Root, whole_variable};
use crate::ir::Holding;
use crate::ir::code::{self, Home, Statement, Temp};
use crate::ir::op::Op;
use crate::profile::{Capability, Stage};
use crate::sema::{Constant, Expr, ExprKind, Scalar, Shape, Type, Update};

/// A choice of `?:` that takes more statements is worth skipping when no lane wants it.
const LONGEST_EAGER_CHOICE: usize = 16;

/// The type of the components of what sema has found to be numeric.
pub(super) fn scalar(ty: &Type) -> Scalar {
    ty.scalar().unwrap_or(Scalar::Float)
}

impl Lowering<'_> {
    pub fn value(&mut self, expr: &Expr) -> Fallible<Value> {
        let slot = self.resolve(expr)?;
        self.value_of(slot)
    }

    /// The one word of a `bool`.
    pub fn condition(&mut self, expr: &Expr) -> Fallible<Temp> {
        Ok(self.value(expr)?.words[0])
    }

    /// The same, and its value if the other branch need not be lowered. NVIDIA looks for functions
    /// that the profile lacks in every branch whose condition is not a constant as it is written.
    pub fn branch_condition(&mut self, expr: &Expr) -> Fallible<(Temp, Option<u32>)> {
        let condition = self.condition(expr)?;
        let may_skip = self.options.profile.is_unlimited()
            || self.in_library()
            || matches!(expr.kind, ExprKind::Constant(_));
        Ok((condition, self.emit.known(condition).filter(|_| may_skip)))
    }

    /// Evaluates an expression, but reads no variable that it comes down to.
    pub fn resolve(&mut self, expr: &Expr) -> Fallible<Slot> {
        self.at(expr.span);
        let slot = self.nested(|this| match &expr.kind {
            ExprKind::Local(id) => this.variable(Root::Local(*id), &expr.ty),
            ExprKind::Global(id) => this.variable(Root::Global(*id), &expr.ty),
            ExprKind::Field(whole, field) => this.field(whole, *field),
            ExprKind::Index(whole, index) => this.index(expr, whole, index),
            ExprKind::Swizzle(whole, picks) => this.swizzle(whole, &expr.ty, picks),
            ExprKind::Assign(place, value) => {
                let to = this.resolve(place)?;
                let from = this.resolve(value)?;
                this.assign_place(place, to, from)
            }
            ExprKind::Sequence(first, second) => {
                this.resolve(first).and_then(|_| this.resolve(second))
            }
            ExprKind::Call(callee, arguments) => this.call(expr, callee, arguments),
            ExprKind::Construct(parts) if expr.ty.is_open() => this.construct_open(&expr.ty, parts),
            ExprKind::Select(condition, then, otherwise) if condition.ty == Type::BOOL => {
                this.choose(expr, condition, [then, otherwise])
            }
            _ => Ok(Slot::Value(Value { words: this.compute(expr)?, ty: expr.ty.clone() })),
        })?;
        self.at(expr.span);
        Ok(slot)
    }

    /// The words of the operands, after which the blame is on `expr` again.
    fn operands<const N: usize>(&mut self, expr: &Expr, all: [&Expr; N]) -> Fallible<[Words; N]> {
        let mut words = [(); N].map(|()| Words::new());
        for (words, operand) in words.iter_mut().zip(all) {
            *words = self.value(operand)?.words;
        }
        self.at(expr.span);
        Ok(words)
    }

    fn compute(&mut self, expr: &Expr) -> Fallible<Words> {
        let result = scalar(&expr.ty);
        Ok(match &expr.kind {
            ExprKind::Constant(all) => {
                all.iter().flat_map(|&it| self.emit.literal(result, it)).collect()
            }
            ExprKind::String(text) => self.string(text)?,
            ExprKind::FrontFacing => Words::from_elem(self.facing()?, 1),
            ExprKind::Convert(operand) => {
                let [words] = self.operands(expr, [operand])?;
                self.emit.convert(scalar(&operand.ty), result, &words)
            }
            ExprKind::Construct(parts) => {
                let mut words = Words::new();
                for part in parts {
                    words.extend(self.value(part)?.words);
                }
                self.grow(words.len())?;
                words
            }
            ExprKind::Recast(operand) => {
                let [words] = self.operands(expr, [operand])?;
                self.recast(&operand.ty, &expr.ty, &words)?
            }
            ExprKind::Length(array) => {
                // An input without a length has no elements, so a loop over it runs no round.
                if let (Some(root), Type::Array(element, _)) = (whole_variable(array), &array.ty)
                    && let slot @ Slot::Missing = self.slot(root)
                {
                    let ty = Type::Array(element.clone(), Some(0));
                    *slot = Slot::Value(Value { ty, words: Words::new() });
                }
                let enclosing = self.emit.open();
                let array = self.resolve(array)?;
                self.emit.close(enclosing);
                let length = self.type_of(&array)?.element().and_then(|(_, length)| length);
                self.emit.literal(result, Constant::Int(length.unwrap_or(0).into()))
            }
            ExprKind::Unary(op, operand) => {
                let [words] = self.operands(expr, [operand])?;
                self.emit.unary(*op, result, &words)
            }
            ExprKind::Binary(op, left, right) => {
                let [a, b] = self.operands(expr, [left, right])?;
                self.operate(*op, &left.ty, &a, &b)
            }
            ExprKind::Select(condition, then, otherwise) => {
                let [conditions, a, b] = self.operands(expr, [condition, then, otherwise])?;
                let width = a.len() / conditions.len();
                (0..a.len()).map(|i| self.emit.select(conditions[i / width], a[i], b[i])).collect()
            }
            ExprKind::Update(update) => self.update(expr, update)?,
            _ => self.value(expr)?.words,
        })
    }

    fn variable(&mut self, root: Root, ty: &Type) -> Fallible<Slot> {
        match self.slot(root).clone() {
            Slot::Missing if ty.is_open() => {
                let name = self.name(root);
                Err(self
                    .error(format!("`{name}` has the type `{ty}`, which nothing completes"))
                    .with_help("give it a length, a concrete type or an initialiser"))
            }
            // An initialiser has called a function that reads a later static.
            Slot::Missing => self.zeros(ty).map(Slot::Value),
            Slot::Value(value) => self.grow(value.words.len() / 16).map(|()| Slot::Value(value)),
            slot => Ok(slot),
        }
    }

    fn facing(&mut self) -> Fallible<Temp> {
        if self.options.stage == Stage::Vertex {
            return Err(self.error("a vertex program has no `gl_FrontFacing`"));
        }
        if !self.options.profile.has(Capability::Facing) {
            return Err(super::rules::refusal(
                self.options.profile,
                Capability::Facing,
                self.emit.span,
            ));
        }
        Ok(self.emit.define(code::Expr::Facing))
    }

    fn field(&mut self, whole: &Expr, field: usize) -> Fallible<Slot> {
        let slot = self.resolve(whole)?;
        let Type::Struct(parts) = self.type_of(&slot)? else {
            return Err(self.error(format!("a `{}` has no fields", whole.ty)));
        };
        let (ty, offset) = (&parts.fields[field].ty, self.layout.field_offset(&parts, field));
        self.part(slot, ty, offset)
    }

    /// The `ty` that starts at a word of `whole`.
    pub fn part(&mut self, whole: Slot, ty: &Type, offset: u32) -> Fallible<Slot> {
        if let Slot::Stored(whole) = whole {
            return Ok(Slot::Stored(whole.part(ty, offset)));
        }
        let (whole, count) = (self.value_of(whole)?, self.layout.words(ty));
        let words = whole.words[offset as usize..][..count as usize].into();
        Ok(Slot::Value(Value { ty: ty.clone(), words }))
    }

    fn index(&mut self, expr: &Expr, whole: &Expr, index: &Expr) -> Fallible<Slot> {
        let slot = self.resolve(whole)?;
        let [words] = self.operands(expr, [index])?;
        if let Slot::Value(Value { ty: Type::Array(element, Some(0)), .. }) = &slot {
            return self.zeros(element).map(Slot::Value);
        }
        let is_flag = matches!(&index.kind, ExprKind::Convert(flag) if flag.ty == Type::BOOL);
        let holding = self.emit.holding(scalar(&index.ty));
        let is_literal = matches!(index.kind, ExprKind::Constant(_));
        let mut index = self.emit.convert_held(holding, Holding::INT, &words)[0];
        if holding == (Holding::Int { bits: 32, signed: false }) {
            let largest = self.emit.int(i32::MAX);
            index = self.emit.apply(Op::UMin, &[index, largest]);
        }
        let mut whole = match (slot, self.emit.known(index)) {
            (Slot::Stored(whole), _) => whole,
            (slot, known) => match (self.type_of(&slot)?.element(), known) {
                (Some((ty, Some(length))), Some(index)) if index < length => {
                    let offset = index * self.layout.words(&ty);
                    return self.part(slot, &ty, offset);
                }
                _ => self.spill(slot)?,
            },
        };
        if let (Some(index), Some((_, Some(length)))) = (self.emit.known(index), whole.ty.element())
            && index >= length
            && is_literal
            && self.options.profile.is_friendly()
        {
            return Err(
                self.error(format!("index {} is out of range for a `{}`", index as i32, whole.ty))
            );
        }
        if self.emit.known(index).is_none() && !matches!(whole.ty.shape(), Some(Shape::Vector(_))) {
            whole.by_flag = is_flag && (whole.by_flag || whole.index.is_none());
        }
        self.element(whole, index).map(Slot::Stored)
    }

    fn swizzle(&mut self, whole: &Expr, ty: &Type, picks: &[u8]) -> Fallible<Slot> {
        let whole = match self.resolve(whole)? {
            Slot::Stored(whole) => return Ok(Slot::Stored(self.pick(whole, ty.clone(), picks))),
            slot => self.value_of(slot)?.words,
        };
        let width = self.emit.holding(scalar(ty)).words();
        let words = picks.iter().flat_map(|&pick| &whole[usize::from(pick) * width..][..width]);
        Ok(Slot::Value(Value { ty: ty.clone(), words: words.copied().collect() }))
    }

    fn update(&mut self, expr: &Expr, update: &Update) -> Fallible<Words> {
        let mut place = self.resolve(&update.place)?;
        let old = self.value_of(place.clone())?.words;
        let [operand] = self.operands(expr, [&update.operand])?;
        let (own, common) = (scalar(&update.place.ty), scalar(&update.operand.ty));
        let widened = self.emit.convert(own, common, &old);
        let result = self.emit.binary(update.op, common, &widened, &operand);
        let new = self.emit.convert(common, own, &result);
        let ty = &update.place.ty;
        self.assign_slot(
            &mut place,
            ty,
            Slot::Value(Value { ty: ty.clone(), words: new.clone() }),
        )?;
        Ok(if update.gives_old { old } else { new })
    }

    fn recast(&mut self, from: &Type, to: &Type, mut words: &[Temp]) -> Fallible<Words> {
        let (mut given, mut wanted) = (Vec::new(), Vec::new());
        let mut result = self.zeros(to)?.words;
        self.layout.holdings(from, &mut given);
        self.layout.holdings(to, &mut wanted);
        let converted = given.into_iter().zip(wanted).flat_map(|(from, to)| {
            let component;
            (component, words) = words.split_at(from.words());
            self.emit.convert_held(from, to, component)
        });
        result.iter_mut().zip(converted).for_each(|(word, converted)| *word = converted);
        Ok(result)
    }

    /// An array or a struct with interfaces in it, which has one operand for each member.
    fn construct_open(&mut self, ty: &Type, parts: &[Expr]) -> Fallible<Slot> {
        let mut words = Words::new();
        let mut whole = ty.clone();
        for (i, part) in parts.iter().enumerate() {
            let value = self.value(part)?;
            let member = match &whole {
                Type::Struct(layout) => layout.fields.get(i).map(|field| &field.ty),
                Type::Array(element, _) => Some(&**element),
                _ => None,
            };
            let value = self.coerce(value, member.unwrap_or(&part.ty))?;
            if lacks_length(&whole) {
                whole = Type::Array(value.ty.into(), Some(parts.len() as u32));
            }
            words.extend(value.words);
        }
        if words.len() != self.layout.words(&whole) as usize {
            return Err(self.error(format!("a field of `{ty}` cannot be given a length")));
        }
        Ok(Slot::Value(Value { ty: whole, words }))
    }

    /// A scalar `?:`, which evaluates only what it chooses.
    fn choose(&mut self, expr: &Expr, condition: &Expr, choices: [&Expr; 2]) -> Fallible<Slot> {
        let (condition, settled) = self.branch_condition(condition)?;
        if let Some(word) = settled {
            return self.unchanging(choices[usize::from(word == 0)]);
        }
        let enclosing = self.emit.open();
        let a = self.value(choices[0]).and_then(|value| self.coerce(value, &expr.ty))?;
        let mut then = self.emit.open();
        let b = self.value(choices[1]).and_then(|value| self.coerce(value, &a.ty))?;
        let mut otherwise = self.emit.close(enclosing);
        self.at(expr.span);
        let is_light = |list: &[Statement]| {
            list.len() <= LONGEST_EAGER_CHOICE
                && list.iter().all(|it| matches!(it, Statement::Let(..)))
        };
        if is_light(&then) && is_light(&otherwise) {
            [then, otherwise].into_iter().for_each(|list| self.emit.splice(list));
            let words =
                a.words.iter().zip(b.words).map(|(&a, b)| self.emit.select(condition, a, b));
            return Ok(Slot::Value(Value { words: words.collect(), ty: a.ty }));
        }
        let storage = self.emit.allocate(a.words.len() as u32, Home::Local);
        for (list, words) in [(&mut then, &a.words), (&mut otherwise, &b.words)] {
            let places = (0..).map(|offset| code::Place { storage, offset, index: None });
            list.extend(places.zip(words).map(|(place, &word)| Statement::Store(place, word)));
        }
        self.emit.push(Statement::If { condition, then, otherwise, span: self.emit.span });
        Ok(Slot::Stored(super::place::Reference::whole(a.ty, storage)))
    }
}
