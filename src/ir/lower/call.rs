//! Calls, which are inlined unless `routine` has chosen otherwise.

use super::emit::Value;
use super::layout::tag;
use super::place::lacks_length;
use super::state::{Fallible, Frame, Lowering, Slot};
use super::usage::{Root, mentions, root};
use crate::ir::code::Statement;
use crate::ir::interface::Request;
use crate::ir::op::Op;
use crate::sema::{Callee, Direction, Expr, Function, FunctionId, LocalId, Parameter, Type};

/// An argument that has been evaluated.
#[derive(Clone)]
enum Argument<'e> {
    /// Nothing changes it during the call, and nothing is written back.
    Given(Slot),
    /// An `inout` place that nothing else can reach during the call, so it needs no copy.
    Lent(Slot),
    /// A place to write the parameter back to.
    Returned(&'e Expr, Slot),
}

impl Lowering<'_> {
    pub fn call(&mut self, expr: &Expr, callee: &Callee, arguments: &[Expr]) -> Fallible<Slot> {
        let words = match callee {
            Callee::Intrinsic(intrinsic) => {
                let values =
                    arguments.iter().map(|it| self.value(it)).collect::<Fallible<Vec<_>>>()?;
                self.at(expr.span);
                self.emit.intrinsic(*intrinsic, &values, &expr.ty)
            }
            Callee::Extension(extension) => self.extension(expr, *extension, arguments)?,
            Callee::Function(id) | Callee::Interface(id) => {
                let parameters = &self.module.function(*id).parameters;
                let evaluated = (parameters.iter().enumerate())
                    .map(|(i, parameter)| self.argument(parameter, arguments, i))
                    .collect::<Fallible<Vec<_>>>()?;
                self.at(expr.span);
                return match callee {
                    Callee::Function(_) => self.invoke(*id, evaluated),
                    _ => self.dispatch(*id, &evaluated),
                };
            }
        };
        Ok(Slot::Value(Value { ty: expr.ty.clone(), words }))
    }

    fn argument<'e>(
        &mut self,
        parameter: &Parameter,
        all: &'e [Expr],
        i: usize,
    ) -> Fallible<Argument<'e>> {
        let expr = &all[i];
        let is_private = expr.ty.numeric().is_none()
            && matches!(root(expr), Some(Root::Local(id))
                if all.iter().filter(|other| mentions(other, Root::Local(id))).count() == 1);
        let slot = self.resolve(expr)?;
        let is_place = root(expr).is_some() && matches!(slot, Slot::Stored(_) | Slot::Unsized(_));
        Ok(match parameter.direction {
            Direction::InOut if is_place && is_private => Argument::Lent(slot),
            Direction::InOut | Direction::Out if is_place => Argument::Returned(expr, slot),
            _ => {
                let is_stable = is_private || root(expr).is_some_and(|it| !self.is_written(it));
                Argument::Given(self.freeze(slot, is_stable)?)
            }
        })
    }

    fn invoke(&mut self, id: FunctionId, arguments: Vec<Argument>) -> Fallible<Slot> {
        let function = self.module.function(id);
        let (usage, span) = (self.usage(id), self.emit.span);
        let mut slots = Vec::with_capacity(function.locals.len());
        let mut returned = Vec::new();
        for ((parameter, argument), i) in function.parameters.iter().zip(arguments).zip(0..) {
            let is_written = usage.written.contains(&Root::Local(LocalId(i)))
                || (function.body.is_none() && parameter.direction != Direction::In);
            slots.push(match argument {
                Argument::Given(slot) if is_written => self.writable(parameter, slot)?,
                Argument::Given(slot) | Argument::Lent(slot) => slot,
                Argument::Returned(place, slot) => {
                    returned.push((i as usize, place, slot.clone()));
                    match slot {
                        Slot::Stored(from) if parameter.direction == Direction::InOut => {
                            let copy = self.allocate(&from.ty)?;
                            self.copy(&copy, &from)?;
                            Slot::Stored(copy)
                        }
                        Slot::Stored(to) => self.allocate_unset(&to.ty, &parameter.name)?,
                        _ => self.allocate_unset(&parameter.ty, &parameter.name)?,
                    }
                }
            });
        }
        let (result, mut slots) = match function.body {
            Some(_) => match self.call_routine(id, &slots)? {
                Some(result) => (result, slots),
                None => self.inline(id, slots)?,
            },
            None => (self.call_host(id, function, &slots)?, slots),
        };
        self.emit.span = span;
        // The result may be part of a variable that writing back is about to change.
        let result = self.freeze(result, false)?;
        for (i, place, to) in returned {
            let mut from = std::mem::replace(&mut slots[i], Slot::Missing);
            if let Slot::Stored(from) = &mut from {
                from.shadow = None;
            }
            self.assign_place(place, to, from)?;
        }
        Ok(result)
    }

    fn writable(&mut self, parameter: &Parameter, given: Slot) -> Fallible<Slot> {
        if lacks_length(&parameter.ty) {
            return self.spill(given).map(Slot::Stored);
        }
        let copy = self.allocate(&parameter.ty)?;
        self.assign(&copy, given)?;
        Ok(Slot::Stored(copy))
    }

    /// Lowers a body with its parameters in `locals`. Gives the result and the locals.
    pub fn inline(&mut self, id: FunctionId, mut locals: Vec<Slot>) -> Fallible<(Slot, Vec<Slot>)> {
        let function = self.module.function(id);
        if self.frames.iter().any(|frame| frame.function == id) {
            return Err(
                self.error(format!("`{}` calls itself, and Cg has no recursion", function.name))
            );
        }
        self.grow(function.locals.len() + self.frames.len() / 16)?;
        let usage = self.usage(id);
        let exit = usage.returns_early.then(|| self.emit.label());
        let result = match exit {
            None => Slot::Missing,
            Some(_) if lacks_length(&function.result) => {
                self.allocate_unset(&function.result, &function.name)?
            }
            Some(_) => Slot::Stored(self.allocate(&function.result)?),
        };
        let scope = (0..locals.len() as u32).map(LocalId).collect();
        locals.resize(function.locals.len(), Slot::Missing);
        let (call, breaks, continues) = (self.emit.span, Vec::new(), Vec::new());
        self.frames.push(Frame {
            function: id,
            call,
            usage,
            locals,
            scope,
            breaks,
            continues,
            exit,
            result,
        });
        let body = function.body.as_deref().unwrap_or_default();
        match exit {
            Some(label) => {
                let body = self.list(|this| this.block(body))?;
                self.emit.push(Statement::Block(label, body));
            }
            None => self.block(body)?,
        }
        self.stop_at_return(function.span)?;
        let Frame { result, locals, .. } = self.frames.pop().expect("pushed above");
        match result {
            Slot::Missing => Ok((Slot::Value(self.zeros(&function.result)?), locals)),
            _ => Ok((result, locals)),
        }
    }

    fn call_host(&mut self, id: FunctionId, function: &Function, slots: &[Slot]) -> Fallible<Slot> {
        if !self.options.host_functions.contains(&id) {
            return Err(self.error(format!("`{}` is declared but has no body", function.name)));
        }
        let (mut arguments, mut changed) = (Vec::new(), Vec::new());
        let mut result = self.zeros(&function.result)?;
        let mut count = result.words.len() as u32;
        for (parameter, slot) in function.parameters.iter().zip(slots) {
            if parameter.direction != Direction::Out {
                arguments.extend(self.value_of(slot.clone())?.words);
            }
            if let (Slot::Stored(to), Direction::Out | Direction::InOut) =
                (slot, parameter.direction)
            {
                count += self.layout.words(&to.ty);
                changed.push(to);
            }
        }
        self.grow(count as usize)?;
        let mut results = self.emit.effect(Request::Host(id), arguments, count).into_iter();
        let mut receive = |this: &mut Self, value: &mut Value| {
            value.words = results.by_ref().take(value.words.len()).collect();
            this.round_from_host(value, this.emit.span);
        };
        receive(self, &mut result);
        for to in changed {
            let mut value = self.zeros(&to.ty)?;
            receive(self, &mut value);
            self.store(to, value)?;
        }
        Ok(Slot::Value(result))
    }

    /// Calls a method of an interface. Where the object's type is not yet known, there is a branch
    /// for each implementation, and `evaluate` keeps those that the tag can choose.
    fn dispatch(&mut self, method: FunctionId, arguments: &[Argument]) -> Fallible<Slot> {
        let (Argument::Given(object) | Argument::Lent(object) | Argument::Returned(_, object)) =
            &arguments[0];
        let (module, span) = (self.module, self.emit.span);
        let interface = match self.type_of(object)? {
            Type::Interface(interface) => interface,
            Type::Struct(object) => {
                let id = module.implementation(&object, method).unwrap_or(method);
                return self.invoke(id, arguments.to_vec());
            }
            ty => return Err(self.error(format!("a `{ty}` has no methods"))),
        };
        let held = self.part(object.clone(), &Type::INT, 0)?;
        let held = self.value_of(held)?.words[0];
        let result = self.allocate(&module.function(method).result)?;
        for candidate in self.layout.implementations(&interface) {
            self.emit.span = span;
            let its_tag = self.emit.constant(tag(&candidate));
            let condition = self.emit.apply(Op::IEq, &[held, its_tag]);
            let Some(id) = module.implementation(&candidate, method) else { continue };
            if self.emit.known(condition) == Some(0) {
                continue;
            }
            let then = self.list(|this| {
                let mut arguments = arguments.to_vec();
                let (Argument::Given(slot) | Argument::Lent(slot) | Argument::Returned(_, slot)) =
                    &mut arguments[0];
                *slot = this.part(slot.clone(), &Type::Struct(candidate), 1)?;
                let value = this.invoke(id, arguments)?;
                this.assign(&result, value).map(drop)
            })?;
            self.emit.push(Statement::If { condition, then, otherwise: Vec::new(), span });
        }
        Ok(Slot::Stored(result))
    }
}
