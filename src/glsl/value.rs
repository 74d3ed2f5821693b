//! A Cg value while it is being translated, and how to take it apart.
//!
//! Most values are one GLSL expression. What GLSL cannot hold in a variable, such as a sampler, an
//! interface or a struct with one of those, exists only here, and is resolved while translating.

use std::rc::Rc;

use super::code::Code;
use super::translator::Translator;
use super::types::{Layout, WRAPPED, field_name, is_split, part_count, part_type, scalar_of};
use crate::sema::{BinaryOp, Constant, Scalar, Shape, Type};

#[derive(Clone, Debug)]
pub(super) struct Value {
    /// The concrete type, where the tree has an interface or an array without a length.
    pub ty: Type,
    pub form: Form,
}

#[derive(Clone, Debug)]
pub(super) enum Form {
    Code(Code),
    /// The fields, elements or rows. Those of a vector may have several components each.
    Parts(Vec<Value>),
    /// The first value where the condition holds, and otherwise the second.
    Choice(Code, Rc<[Value; 2]>),
    /// An index into `Translator::samplers`.
    Sampler(usize),
    /// An index into `Interface::inputs`. The input is declared when its value is first needed.
    Input(usize),
    /// An index into `Translator::cells`.
    Cell(usize),
    /// The value of `void`, a string, an effect's texture, or what could not be translated.
    Nothing,
}

impl Value {
    pub const VOID: Self = Self { ty: Type::Void, form: Form::Nothing };

    pub fn new(ty: &Type, code: Code) -> Self {
        Self { ty: ty.clone(), form: Form::Code(code) }
    }

    pub fn of_parts(ty: &Type, parts: Vec<Self>) -> Self {
        Self { ty: ty.clone(), form: Form::Parts(parts) }
    }

    pub fn nothing(ty: &Type) -> Self {
        Self { ty: ty.clone(), form: Form::Nothing }
    }

    pub fn choice(condition: Code, then: Self, otherwise: Self) -> Self {
        let ty = match (&then.ty, &otherwise.ty) {
            // Objects of two types can be used only through their interface.
            (Type::Struct(first), other) if then.ty != *other => Type::Interface(first.clone()),
            _ => then.ty.clone(),
        };
        Self { ty, form: Form::Choice(condition, Rc::new([then, otherwise])) }
    }

    pub fn retyped(self, ty: &Type) -> Self {
        Self { ty: ty.clone(), ..self }
    }

    pub fn as_code(&self) -> Option<&Code> {
        match &self.form {
            Form::Code(code) => Some(code),
            _ => None,
        }
    }

    /// The value that all its components are known to have.
    pub fn known_number(&self) -> Option<f64> {
        self.as_code()?.known_number()
    }
}

impl Translator<'_> {
    /// The same value, in a form other than `Input` or `Cell`.
    pub fn settled(&mut self, value: &Value) -> Value {
        match value.form {
            Form::Input(index) => self.input(index).retyped(&value.ty),
            Form::Cell(index) => match self.cells[index].value.clone() {
                Some(held) => self.settled(&held),
                None => Value::nothing(&value.ty),
            },
            _ => value.clone(),
        }
    }

    /// The value as one GLSL expression.
    pub fn code(&mut self, value: &Value) -> Code {
        let value = self.settled(value);
        match value.form {
            Form::Code(code) => code,
            _ if is_split(&value.ty) || matches!(value.form, Form::Nothing) => {
                if self.diagnostics.iter().all(|known| !known.is_error()) {
                    self.refuse(format!("GLSL cannot compute with a `{}`", value.ty));
                }
                Code::variable("0", None)
            }
            Form::Parts(parts) if self.is_copyable(&value.ty) => {
                self.constructor(&value.ty, &parts)
            }
            // Not every version has `?:` for structs and arrays.
            Form::Choice(condition, both) if self.has_operators(&value.ty) => {
                let (then, otherwise) = (self.code(&both[0]), self.code(&both[1]));
                Code::ternary(&condition, &then, &otherwise)
            }
            _ => {
                let copy = self.temporary("value", &value);
                self.code(&copy)
            }
        }
    }

    pub fn codes(&mut self, values: &[Value]) -> Vec<Code> {
        values.iter().map(|value| self.code(value)).collect()
    }

    pub fn has_operators(&self, ty: &Type) -> bool {
        ty.numeric().is_some() && !matches!(self.layout(ty), Layout::Rows(..))
    }

    fn constructor(&mut self, ty: &Type, parts: &[Value]) -> Code {
        let mut codes = self.codes(parts);
        match ty {
            Type::Numeric(..) if codes.len() == 1 => return codes.remove(0),
            Type::Numeric(_, Shape::Vector(size))
                if codes.len() == usize::from(*size)
                    && codes.iter().all(|it| it.text == codes[0].text) =>
            {
                let scalar = Value::new(&part_type(ty, 0), codes.remove(0));
                let smeared = self.pick(&scalar, &vec![0; ty.components()], ty);
                return self.code(&smeared);
            }
            Type::Struct(_) if codes.is_empty() => {
                codes.push(self.literal(Constant::Bool(false), Scalar::Bool));
            }
            Type::Array(element, _) if matches!(**element, Type::Array(..)) => {
                let wrapper = self.element_type_name(element);
                codes = codes.into_iter().map(|it| Code::call(&wrapper, &[it])).collect();
            }
            _ => {}
        }
        let known = codes.iter().map(|it| it.known.as_deref()).collect::<Option<Vec<_>>>();
        let known = known.filter(|_| ty.numeric().is_some()).map(|all| all.concat().into());
        Code { known, ..Code::call(&self.type_name(ty), &codes) }
    }

    /// A field, an element, a row or a component.
    pub fn part(&mut self, whole: &Value, index: usize) -> Value {
        let whole = self.settled(whole);
        let ty = part_type(&whole.ty, index);
        match (&whole.form, &whole.ty) {
            (Form::Choice(condition, both), _) => {
                let (then, otherwise) = (self.part(&both[0], index), self.part(&both[1], index));
                Value::choice(condition.clone(), then, otherwise)
            }
            (_, Type::Numeric(..)) => {
                let size = ty.components();
                self.pick(&whole, &Vec::from_iter(index * size..(index + 1) * size), &ty)
            }
            (Form::Parts(parts), _) => parts.get(index).cloned().unwrap_or(Value::nothing(&ty)),
            (Form::Code(code), Type::Struct(layout)) => {
                let field = code.suffixed(&format!(".{}", field_name(layout, index)));
                Value::new(&ty, field.at_precision(self.precision(&ty)))
            }
            (Form::Code(code), _) => {
                let index = self.literal(Constant::Int(index as i64), Scalar::Int);
                subscript(code, &index, &ty)
            }
            _ => Value::nothing(&ty),
        }
    }

    /// All the parts. What they are taken from is computed once.
    pub fn parts(&mut self, whole: &Value) -> Vec<Value> {
        let whole = self.settled(whole);
        let is_apart = matches!(whole.form, Form::Parts(_)) && whole.ty.numeric().is_none();
        let whole =
            if is_apart || part_count(&whole.ty) < 2 { whole } else { self.repeatable(&whole) };
        (0..part_count(&whole.ty)).map(|index| self.part(&whole, index)).collect()
    }

    /// `whole[index]`. `is_place` says that the result is to be written to.
    pub fn element(&mut self, whole: &Value, index: &Value, is_place: bool) -> Value {
        let whole = self.settled(whole);
        let (ty, count) = (part_type(&whole.ty, 0), part_count(&whole.ty));
        if let (Type::Array(..), Some(Code { transposed: Some(matrices), .. })) =
            (&whole.ty, whole.as_code())
        {
            let matrix = self.element(&Value::new(&whole.ty, Code::clone(matrices)), index, false);
            return self.transpose(&matrix, &ty);
        }
        let known = index.known_number();
        if count == 0 {
            return self.zeros(&ty);
        }
        if let Some(known) = known.filter(|&it| it < 0.0 || it >= count as f64) {
            // As in cgvm, a read takes the nearest element and a write is dropped.
            let nearest = self.part(&whole, if known < 0.0 { 0 } else { count - 1 });
            return if is_place { self.temporary("outside", &nearest) } else { nearest };
        }
        let has_subscripts = match (&whole.form, self.layout(&whole.ty)) {
            (_, Layout::Rows(..)) => false,
            _ if count == 1 && whole.ty.numeric().is_some() => false,
            // Mesa drops the swizzle from `v.zyx[i]` if `v` is in a uniform block.
            (Form::Code(code), _) => code.swizzled.is_none(),
            _ => !is_place && !is_split(&whole.ty) && known.is_none(),
        };
        if has_subscripts {
            let whole =
                if whole.ty.numeric().is_some() { whole } else { self.whole_variable(&whole) };
            return subscript(&self.code(&whole), &self.code(index), &ty);
        }
        if let Some(known) = known {
            return self.part(&whole, known as usize);
        }
        let (mut parts, index) = (self.parts(&whole), self.repeatable(index));
        let (mut chosen, code) = (parts.remove(count - 1), self.code(&index));
        while let Some(part) = parts.pop() {
            let number = self.literal(Constant::Int(parts.len() as i64), scalar_of(&index.ty));
            chosen = Value::choice(Code::binary(BinaryOp::Equal, &code, &number), part, chosen);
        }
        chosen
    }

    /// The value in a variable of its own, unless it is in one.
    fn whole_variable(&mut self, value: &Value) -> Value {
        match value.as_code() {
            Some(code) if code.is_simple => value.clone(),
            _ => self.temporary("table", value),
        }
    }

    /// The same value, in a form that can be written several times without repeating any work.
    pub fn repeatable(&mut self, value: &Value) -> Value {
        self.held(value, "value", |code| code.is_simple)
    }

    /// The value as it is now, whatever later statements change.
    pub fn frozen(&mut self, value: &Value, name: &str) -> Value {
        self.held(value, name, |code| code.is_stable && !code.has_effects)
    }

    /// Copies into new variables the code for which `stays` does not hold.
    fn held(&mut self, value: &Value, name: &str, stays: fn(&Code) -> bool) -> Value {
        if matches!(value.form, Form::Input(_)) && value.ty.numeric().is_none() {
            return value.clone();
        }
        let value = self.settled(value);
        let all_stay = |parts: &[Value]| parts.iter().all(|it| it.as_code().is_some_and(stays));
        match &value.form {
            Form::Code(code) if stays(code) => value,
            Form::Code(Code { smeared: Some(scalar), .. }) => {
                let scalar = Value::new(
                    &Type::Numeric(scalar_of(&value.ty), Shape::Scalar),
                    Code::clone(scalar),
                );
                let scalar = self.held(&scalar, name, stays);
                self.pick(&scalar, &vec![0; value.ty.components()], &value.ty)
            }
            Form::Parts(parts) if all_stay(parts) => value,
            Form::Parts(parts) if !self.is_copyable(&value.ty) => Value::of_parts(
                &value.ty,
                parts.iter().map(|it| self.held(it, name, stays)).collect(),
            ),
            // The choices may be places, which a copy of the chosen one would not be.
            Form::Choice(condition, both) => {
                let condition =
                    self.held(&Value::new(&Type::BOOL, condition.clone()), "chosen", stays);
                let [then, otherwise] = [0, 1].map(|i| self.held(&both[i], name, stays));
                Value::choice(self.code(&condition), then, otherwise)
            }
            Form::Code(_) | Form::Parts(_) => self.temporary(name, &value),
            _ => value,
        }
    }
}

fn subscript(whole: &Code, index: &Code, element: &Type) -> Value {
    let code = whole.subscripted(index);
    let is_wrapped = matches!(element, Type::Array(..));
    Value::new(element, if is_wrapped { code.suffixed(&format!(".{WRAPPED}")) } else { code })
}
