//! Declaring variables and assigning to them.

use super::code::Code;
use super::print::Line;
use super::request::Owner;
use super::translator::{Frame, GlobalVariable, Translator};
use super::types::{is_split, part_count, part_path, part_type};
use super::value::{Form, Value};
use crate::sema::walk::Root;
use crate::sema::{Direction, GlobalId, Storage, Type};

/// A longer array is cleared or copied by a loop.
const LONGEST_UNROLLED: usize = 4;

/// A variable that has no GLSL declaration until something is assigned to it: a sampler, which is
/// only ever another name for a uniform, or one of an open type, which takes the type of its value.
pub(super) struct Cell {
    pub value: Option<Value>,
    name: String,
    /// The `Frame::depth` of its declaration.
    depth: usize,
    global: Option<GlobalId>,
}

/// What a new variable starts as.
#[derive(Clone, Copy)]
pub(super) enum Start<'v> {
    Unset,
    Zeros,
    Value(&'v Value),
    /// A value that nothing will change, and whether the source says `const`.
    Fixed(&'v Value, bool),
}

/// Where a new variable lives, which decides how it is named.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    /// A local of the source that hides no other.
    Local,
    /// Any other local.
    Unique,
    Global(GlobalId),
}

impl Translator<'_> {
    pub fn variable(&mut self, root: Root) -> Value {
        match root {
            Root::Local(id) => self.frame.locals.get(&id).cloned().unwrap_or(Value::VOID),
            Root::Global(id) => self.global(id),
        }
    }

    /// A new local that holds `value` and never changes.
    pub fn temporary(&mut self, name: &str, value: &Value) -> Value {
        self.declare(name, &value.ty, Start::Fixed(value, false), Scope::Unique)
    }

    pub fn new_cell(&mut self, name: &str, ty: &Type, value: Option<Value>, scope: Scope) -> Value {
        let global = if let Scope::Global(id) = scope { Some(id) } else { None };
        self.cells.push(Cell { value, name: name.to_owned(), depth: self.frame.depth, global });
        Value { ty: ty.clone(), form: Form::Cell(self.cells.len() - 1) }
    }

    /// Declares a variable, or one for each part of a split type. With a value, its type counts.
    pub fn declare(&mut self, name: &str, ty: &Type, start: Start, scope: Scope) -> Value {
        let value = match start {
            Start::Value(value) | Start::Fixed(value, _) => Some(self.settled(value)),
            Start::Unset | Start::Zeros => None,
        };
        let ty = &value.as_ref().map_or(ty, |value| &value.ty).clone();
        if is_split(ty) {
            return self.declare_split(name, ty, value.as_ref(), scope);
        }
        let name = match scope {
            Scope::Global(_) => self.names.global(name),
            _ => self.names.local(name, scope == Scope::Unique),
        };
        let declarator = self.declarator(ty, &name);
        let mut variable = Code::variable(name, self.precision(ty));
        let value = match start {
            Start::Zeros if !is_long(ty) => Some(self.zeros(ty)),
            _ => value,
        };
        let is_one_expression = |it: &&Value| {
            self.is_copyable(ty) && (self.has_operators(ty) || !matches!(it.form, Form::Choice(..)))
        };
        let code = value.as_ref().filter(is_one_expression).map(|value| self.code(value));
        if let Start::Fixed(_, is_const) = start {
            variable.is_stable = true;
            variable.known = code.as_ref().and_then(|code| code.known.clone());
            variable.is_constant = is_const && code.as_ref().is_some_and(|code| code.is_constant);
        }
        let prefix = if variable.is_constant { "const " } else { "" };
        let variable = Value::new(ty, variable);
        // ES demands a constant expression of a global's initialiser.
        match code {
            Some(code) if code.is_constant || !matches!(scope, Scope::Global(_)) => {
                self.add_declaration(format!("{prefix}{declarator} = {};", code.text), scope);
            }
            _ => {
                self.add_declaration(declarator + ";", scope);
                match (code.map(|code| Value::new(ty, code)).or(value), start) {
                    (Some(value), _) => self.assign(&variable, &value),
                    (None, Start::Zeros) => self.clear(&variable),
                    (None, _) => {}
                }
            }
        }
        variable
    }

    fn add_declaration(&mut self, code: String, scope: Scope) {
        match scope {
            Scope::Global(id) => self.global_variable(id).declaration.push(Line::of(code)),
            _ => self.frame.lines.push(Line { declares: true, ..Line::of(code) }),
        }
    }

    fn declare_split(
        &mut self,
        name: &str,
        ty: &Type,
        value: Option<&Value>,
        scope: Scope,
    ) -> Value {
        let inner = if scope == Scope::Local { Scope::Unique } else { scope };
        match (ty, value) {
            (Type::Struct(_) | Type::Array(_, Some(_)), _) => {
                let parts = (0..part_count(ty)).map(|i| {
                    let part = value.map(|value| self.part(value, i));
                    let start = part.as_ref().map_or(Start::Zeros, Start::Value);
                    self.declare(&part_path(name, ty, i), &part_type(ty, i), start, inner)
                });
                Value::of_parts(ty, parts.collect())
            }
            (_, Some(Value { form: Form::Choice(..), .. }))
                if matches!(scope, Scope::Global(_)) =>
            {
                self.refuse(format!("in GLSL a global `{ty}` cannot be chosen at run time"));
                Value::nothing(ty)
            }
            _ => {
                let value = value.filter(|it| !matches!(it.form, Form::Nothing));
                let value = value.map(|value| self.frozen(value, name));
                self.new_cell(name, ty, value, scope)
            }
        }
    }

    /// Sets a place to zeros.
    pub fn clear(&mut self, place: &Value) {
        if is_split(&place.ty) || is_long(&place.ty) {
            let is_held = |it: &Value| matches!(it.form, Form::Code(_) | Form::Parts(_));
            if is_held(place) {
                self.each_part(place, place, |this, part, _| this.clear(part));
            }
        } else {
            let zeros = self.zeros(&place.ty);
            self.assign(place, &zeros);
        }
    }

    /// Visits the parts of two values of one type together, in a loop if both are long arrays.
    fn each_part(&mut self, a: &Value, b: &Value, visit: fn(&mut Self, &Value, &Value)) {
        let count = part_count(&a.ty);
        let are_arrays = matches!(a.ty, Type::Array(..)) && a.as_code().and(b.as_code()).is_some();
        if are_arrays && count > LONGEST_UNROLLED {
            let i = self.names.local("i", true);
            let index = Value::new(&Type::INT, Code::variable(&i, None));
            let ((), body) = self.captured(|this| {
                let (a, b) = (this.element(a, &index, true), this.element(b, &index, true));
                visit(this, &a, &b);
            });
            return self.braced(&format!("for (int {i} = 0; {i} < {count}; {i}++)"), body);
        }
        for (i, b) in self.parts(b).iter().enumerate() {
            let a = self.part(a, i);
            visit(self, &a, b);
        }
    }

    pub fn assign(&mut self, place: &Value, value: &Value) {
        let value = self.settled(value);
        match (&place.form, &value.form) {
            (&Form::Cell(index), _) => self.assign_cell(index, &value),
            (Form::Nothing, _) => {}
            (Form::Choice(condition, both), _) => {
                let value = self.repeatable(&value);
                let [then, otherwise] =
                    [0, 1].map(|i| self.branch(|it| it.assign(&both[i], &value)).1);
                self.if_else(&condition.text, then, otherwise);
            }
            (_, Form::Choice(condition, both)) if !self.has_operators(&value.ty) => {
                let [then, otherwise] =
                    [0, 1].map(|i| self.branch(|it| it.assign(place, &both[i])).1);
                self.if_else(&condition.text, then, otherwise);
            }
            (Form::Parts(pieces), _) if place.ty.numeric().is_some() => {
                // The pieces are written one after another, and the value may be made of them.
                let (value, mut start) = (self.frozen(&value, "value"), 0);
                for piece in pieces {
                    let picks = Vec::from_iter(start..start + piece.ty.components());
                    start += picks.len();
                    let part = self.pick(&value, &picks, &piece.ty);
                    self.assign(piece, &part);
                }
            }
            _ if place.ty != value.ty && place.ty.numeric().is_none() && !is_split(&place.ty) => {
                let (held, given) = (&place.ty, &value.ty);
                self.refuse(format!(
                    "in GLSL a variable that holds a `{held}` cannot take a `{given}`"
                ));
            }
            (Form::Code(place), _) if self.is_copyable(&value.ty) => {
                let value = self.code(&value);
                self.line(format!("{} = {};", place.text, value.text));
            }
            (Form::Code(_) | Form::Parts(_), _) => self.each_part(place, &value, Self::assign),
            _ => self.refuse(format!("GLSL cannot write to this `{}`", place.ty)),
        }
    }

    fn assign_cell(&mut self, index: usize, value: &Value) {
        let Cell { value: ref held, ref name, depth, global } = self.cells[index];
        let (held, name) = (held.clone(), name.clone());
        if matches!(value.form, Form::Nothing) {
            return;
        }
        if !matches!(value.ty, Type::Sampler(_)) {
            // The declaration must be in scope wherever the Cg variable is.
            let scope = global.map_or(Scope::Unique, Scope::Global);
            let variable = held.unwrap_or_else(|| {
                let (variable, lines) =
                    self.captured(|it| it.declare(&name, &value.ty, Start::Zeros, scope));
                self.frame.prologue.extend(lines);
                variable
            });
            self.cells[index].value = Some(variable.clone());
            return self.assign(&variable, value);
        }
        let is_fixed = matches!(value.form, Form::Sampler(_));
        let uniform = self.uniform_behind(value).filter(|_| global.is_some());
        let is_certain = self.frame.depth == 0 && !self.frame.is_conditional;
        let is_first = held.as_ref().is_none_or(|held| self.uniform_behind(held) == uniform);
        self.cells[index].value = match held {
            _ if let Some(slot) = uniform.filter(|_| is_certain || is_first) => {
                self.sampler_changes += 1;
                Some(Value { ty: value.ty.clone(), form: Form::Sampler(slot) })
            }
            None if global.is_none() && is_fixed => Some(value.clone()),
            _ if global.is_none() && depth == self.frame.depth => {
                Some(self.frozen(value, "chosen"))
            }
            Some(held) if global.is_none() && is_fixed && self.frame.loops == 0 => {
                let flag = self.names.local(&format!("{name}_changed"), true);
                self.frame.prologue.push(Line::of(format!("bool {flag} = false;")));
                self.line(format!("{flag} = true;"));
                Some(Value::choice(Code::variable(flag, None), value.clone(), held))
            }
            _ => {
                return self
                    .refuse(format!("GLSL has no variable that can hold the sampler `{name}`"));
            }
        };
    }

    fn global_variable(&mut self, id: GlobalId) -> &mut GlobalVariable {
        let new =
            || GlobalVariable { value: Value::VOID, declaration: Vec::new(), start: Vec::new() };
        self.globals.entry(id).or_insert_with(new)
    }

    /// A global, which is declared when it is first reached.
    pub fn global(&mut self, id: GlobalId) -> Value {
        if let Some(known) = self.globals.get(&id) {
            return known.value.clone();
        }
        let (global, span) = (self.module.global(id), self.span);
        // An initialiser that comes back to its own variable finds zeros.
        self.global_variable(id).value = Value::nothing(&global.ty);
        let outer =
            std::mem::replace(&mut self.frame, Frame { global: Some(id), ..Frame::default() });
        self.at(global.span);
        let value = self.start_global(id);
        let Frame { prologue, lines, .. } = std::mem::replace(&mut self.frame, outer);
        self.span = span;
        let is_own = global.storage == Storage::Static;
        let above = if is_own { self.comments.above_declaration(global.span) } else { Vec::new() };
        let beside = if is_own { self.comments.beside(global.span) } else { String::new() };
        let variable = self.global_variable(id);
        if let Some(first) = variable.declaration.first_mut() {
            first.comment = beside;
            let gap = above.first().map(|_| Line::default());
            variable.declaration.splice(..0, gap.into_iter().chain(above));
        }
        (variable.value, variable.start) = (value.clone(), [prologue, lines].concat());
        value
    }

    fn start_global(&mut self, id: GlobalId) -> Value {
        let (global, scope) = (self.module.global(id), Scope::Global(id));
        let is_written = self.program_effects.writes.contains(&Root::Global(id));
        let (name, ty, initialiser) = (&*global.name, &global.ty, global.initialiser.as_ref());
        match (global.storage, initialiser) {
            (Storage::Static, Some(initialiser)) => {
                let value = self.whole_value(initialiser);
                let start =
                    if is_written { Start::Value(&value) } else { Start::Fixed(&value, true) };
                self.declare(name, ty, start, scope)
            }
            (Storage::Static | Storage::Varying(Direction::Out), _) => {
                self.declare(name, ty, Start::Zeros, scope)
            }
            _ => {
                let given = self.receive(Owner::Global(id), name, ty, initialiser, global.span);
                if !is_written {
                    return given;
                }
                // GLSL's uniforms and inputs are read-only, so the program works on a copy.
                self.declare(&format!("{name}_copy"), ty, Start::Value(&given), scope)
            }
        }
    }
}

/// Whether a type holds an array that is too long to write out.
fn is_long(ty: &Type) -> bool {
    match ty {
        Type::Array(element, _) => part_count(ty) > LONGEST_UNROLLED || is_long(element),
        Type::Struct(layout) => layout.fields.iter().any(|field| is_long(&field.ty)),
        _ => false,
    }
}
