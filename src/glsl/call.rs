//! Calls of functions and methods.

use super::code::Code;
use super::expression::Access;
use super::function::Instance;
use super::translator::Translator;
use super::types::is_split;
use super::value::{Form, Value};
use super::variable::{Scope, Start};
use crate::sema::walk::{Root, mentions, root};
use crate::sema::{Callee, Direction, Expr, FunctionId, Origin, Type};

impl Translator<'_> {
    pub fn call(&mut self, expr: &Expr, callee: &Callee, arguments: &[Expr]) -> Value {
        match *callee {
            Callee::Intrinsic(intrinsic) => {
                let values = self.values(arguments);
                self.intrinsic(intrinsic, &values, arguments, &expr.ty)
            }
            Callee::Function(id) | Callee::Interface(id) => {
                self.call_function(id, arguments, &expr.ty)
            }
            _ => {
                let written = self.request.sources.snippet(expr.span);
                let name = written.split('(').next().unwrap_or_default().trim();
                if expr.ty == Type::Void {
                    self.warn(format!("GLSL has no `{name}`, so the call is left out"));
                } else {
                    self.refuse(format!("only scripts have `{name}`, and GLSL cannot say it"));
                }
                for argument in arguments {
                    if !self.effects.of(argument).is_empty() {
                        self.perform(argument);
                    }
                }
                Value::nothing(&expr.ty)
            }
        }
    }

    fn call_function(&mut self, id: FunctionId, arguments: &[Expr], ty: &Type) -> Value {
        let called = self.effects.of_function(id);
        let writes_globals = called.writes.iter().any(|it| matches!(it, Root::Global(_)));
        // A method's object may be a mere value, and then the method changes a copy.
        let is_returned = |this: &mut Self, i: usize| {
            this.effects.direction(id, i) != Direction::In && root(&arguments[i]).is_some()
        };
        let returned: Vec<_> = (0..arguments.len()).filter(|&i| is_returned(self, i)).collect();
        // GLSL leaves open the order in which parameters are copied back.
        let is_entangled = |i: usize| {
            let others = returned.iter().filter(|&&other| other != i);
            others
                .filter_map(|&other| root(&arguments[other]))
                .any(|it| mentions(&arguments[i], it))
                || writes_globals && matches!(root(&arguments[i]), Some(Root::Global(_)))
        };
        let access = |i| match returned.contains(&i) {
            true if writes_globals || is_entangled(i) => Access::Pinned,
            true => Access::Write,
            false => Access::Read,
        };
        let accesses: Vec<_> =
            arguments.iter().enumerate().map(|(i, it)| (it, access(i))).collect();
        let mut values = self.operands(&accesses);
        let function = self.module.function(id);
        if function.origin == Origin::Library
            && returned.is_empty()
            && let Some(value) = self.built_in(&function.name, &values, ty)
        {
            return value;
        }
        let mut copies = Vec::new();
        for (i, value) in values.iter_mut().enumerate() {
            let (direction, parameter) = (self.effects.direction(id, i), &function.parameters[i]);
            if direction == Direction::In {
                continue;
            }
            let place = value.clone();
            *value = self.settled(value);
            let is_plain = value.as_code().is_some()
                || matches!(value.ty, Type::Interface(_))
                || is_split(&value.ty) && !matches!(value.form, Form::Choice(..));
            if !is_plain || !returned.contains(&i) || is_entangled(i) {
                let start =
                    if direction == Direction::Out { Start::Unset } else { Start::Value(&place) };
                *value = self.declare(&parameter.name, &value.ty.clone(), start, Scope::Unique);
                copies.extend(returned.contains(&i).then(|| (place, value.clone())));
            }
        }
        let has_effects = !returned.is_empty() || writes_globals || called.discards;
        let result = self.dispatch(id, &values, ty, has_effects);
        if copies.is_empty() {
            return result;
        }
        let result = self.without_effects(result);
        copies.iter().for_each(|(place, copy)| self.assign(place, copy));
        result
    }

    /// Calls a function, once for each way in which a sampler or an interface may be chosen.
    fn dispatch(
        &mut self,
        id: FunctionId,
        arguments: &[Value],
        ty: &Type,
        has_effects: bool,
    ) -> Value {
        let mut leaves = Vec::new();
        arguments.iter().for_each(|it| self.leaves(it, &mut leaves));
        let choice = leaves.iter().find_map(|leaf| match &leaf.form {
            Form::Choice(condition, _) if is_split(&leaf.ty) => Some(condition.clone()),
            _ => None,
        });
        if let Some(condition) = choice {
            return self.either(&condition, |this, side| {
                let arguments: Vec<_> =
                    arguments.iter().map(|it| this.assuming(it, &condition, side)).collect();
                this.dispatch(id, &arguments, ty, has_effects)
            });
        }
        let function = self.module.function(id);
        let arguments: Vec<_> = arguments
            .iter()
            .map(|it| self.map_leaves(it, "", &mut |_, _, leaf| leaf.clone()))
            .collect();
        let id = match (&function.body, arguments.first().map(|it| &it.ty)) {
            (Some(_), _) => Some(id),
            // The object is an element of an array that has none.
            (None, Some(Type::Interface(_))) => return self.zeros(ty),
            (None, Some(Type::Struct(object))) => self.module.implementation(object, id),
            (None, _) => None,
        };
        let Some(id) = id else {
            self.refuse(format!("`{}` has no body to translate", function.name));
            return Value::nothing(ty);
        };
        let instance = self.instance(id, &arguments, &leaves);
        self.invoke(&instance, &leaves, has_effects)
    }

    /// A value where `condition` is known to hold, for a `side` of 0, or not to hold.
    fn assuming(&mut self, value: &Value, condition: &Code, side: usize) -> Value {
        self.map_leaves(value, "", &mut |_, _, leaf| match &leaf.form {
            Form::Choice(own, both) if own.text == condition.text => both[side].clone(),
            _ => leaf.clone(),
        })
    }

    /// The result of `side` for 0 where the condition holds, and for 1 elsewhere.
    pub fn either(
        &mut self,
        condition: &Code,
        mut side: impl FnMut(&mut Self, usize) -> Value,
    ) -> Value {
        let [(then, mut first), (otherwise, mut second)] = [0, 1].map(|i| {
            self.branch(|this| {
                let value = side(this, i);
                let value = this.without_effects(value);
                if this.has_operators(&value.ty) {
                    Value::new(&value.ty, this.code(&value))
                } else {
                    value
                }
            })
        });
        if first.is_empty() && second.is_empty() {
            let chosen = Value::choice(condition.clone(), then, otherwise);
            return if is_split(&chosen.ty) {
                chosen
            } else {
                Value::new(&chosen.ty, self.code(&chosen))
            };
        }
        let result = self.declare("chosen", &then.ty, Start::Unset, Scope::Unique);
        first.extend(self.branch(|this| this.assign(&result, &then)).1);
        second.extend(self.branch(|this| this.assign(&result, &otherwise)).1);
        self.if_else(&condition.text, first, second);
        result
    }

    pub fn invoke(&mut self, instance: &Instance, leaves: &[Value], has_effects: bool) -> Value {
        self.frame.rank = self.frame.rank.max(instance.rank);
        let mut codes = Vec::new();
        for parameter in &instance.parameters {
            let leaf = &leaves[parameter.leaf];
            codes.push(match parameter.role {
                Some(role) => self.sampler_code(leaf, role),
                None => self.code(leaf),
            });
        }
        let result =
            self.map_leaves(&instance.result, "result", &mut |this, path, leaf| match leaf.form {
                Form::Code(_) => {
                    let variable = this.declare(path, &leaf.ty, Start::Unset, Scope::Unique);
                    codes.push(this.code(&variable));
                    variable
                }
                Form::Sampler(slot) => {
                    let passed = instance.samplers.iter().position(|it| *it == Some(slot));
                    passed.map_or(leaf, |i| &leaves[i]).clone()
                }
                _ => leaf.clone(),
            });
        let call = Code::run_time_call(&instance.name, &codes);
        if instance.has_result_parameters || result.ty == Type::Void {
            self.line(call.text + ";");
            return result;
        }
        let precision = self.precision(&result.ty);
        Value::new(&result.ty, Code { has_effects, is_stable: false, precision, ..call })
    }
}
