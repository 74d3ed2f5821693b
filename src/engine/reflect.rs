//! What a program declares, as plain data.

use std::sync::Arc;

use super::call;
use super::program::{Entry, Program};
use super::run::State;
use crate::error::Location;
use crate::sema::{self, Binding, Direction, ExprKind, StateValue, Storage};
use crate::source::on_deep_stack;
use crate::value::{Number, Type, Value};

/// How a variable gets its value, and who reads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// The host sets it for many invocations.
    Uniform,
    /// A global that belongs to the program.
    Static,
    /// An input of each invocation.
    In,
    /// A result.
    Out,
    /// Both.
    InOut,
}

impl Role {
    fn of(direction: Direction) -> Self {
        match direction {
            Direction::In => Self::In,
            Direction::Out => Self::Out,
            Direction::InOut => Self::InOut,
        }
    }
}

/// A global, a parameter, a function's result, or a field of one of them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// A result's name is `return`.
    pub name: String,
    /// Its type.
    pub ty: Type,
    /// Whether it is uniform, an input or an output.
    pub role: Role,
    /// As it is written.
    pub semantic: Option<String>,
    /// The `c3` of `register(c3)`.
    pub register: Option<String>,
    /// What its initialiser gives before anything is set.
    pub default: Option<Value>,
    /// The names and values between `<` and `>`.
    pub annotations: Vec<(String, Value)>,
    program: Program,
}

impl Variable {
    /// A struct's fields. Any other type has none.
    pub fn fields(&self) -> Vec<Variable> {
        let sema::Type::Struct(layout) = &self.ty.0 else { return Vec::new() };
        let mut defaults = self.default.iter().flat_map(Value::fields).flatten().map(|(_, it)| it);
        let describe = |field: &sema::Field| {
            let role = if field.uniform { Role::Uniform } else { self.role };
            self.program.variable(&field.name, &field.ty, role, &field.binding, defaults.next())
        };
        layout.fields.iter().map(describe).collect()
    }
}

/// A function that the program defines.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Signature {
    /// Its name, which overloads share.
    pub name: String,
    /// In the order of declaration.
    pub parameters: Vec<Variable>,
    /// With the function's own semantic and annotations.
    pub result: Variable,
    /// Where its name stands.
    pub location: Option<Location>,
}

/// A technique of an effect file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Technique {
    /// It need not have one.
    pub name: Option<String>,
    /// The names and values between `<` and `>`.
    pub annotations: Vec<(String, Value)>,
    /// In order.
    pub passes: Vec<Pass>,
}

/// A pass of a [`Technique`]. [`Program::pass`] compiles its programs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pass {
    /// It need not have one.
    pub name: Option<String>,
    /// The names and values between `<` and `>`.
    pub annotations: Vec<(String, Value)>,
    /// Each state's name and its value as text, such as `compile arbfp1 main`.
    pub states: Vec<(String, String)>,
}

impl Entry {
    /// Its name, parameters and result.
    pub fn signature(&self) -> Signature {
        self.program.signature(self.definition())
    }
}

impl Program {
    /// The functions that it defines. Any of them may be an entry point.
    pub fn functions(&self) -> Vec<Signature> {
        self.module().entries().map(|(_, function)| self.signature(function)).collect()
    }

    /// Its global variables.
    ///
    /// ```
    /// let source = r#"uniform float gain < string label = "Gain"; > = 1.0 / 4;"#;
    /// let gain = &cgvm::Engine::new().compile(source)?.globals()[0];
    /// assert_eq!(gain.default, Some(0.25f32.into()));
    /// assert_eq!(gain.annotations[0].1.as_str(), Some("Gain"));
    /// # Ok::<(), cgvm::Error>(())
    /// ```
    pub fn globals(&self) -> Vec<Variable> {
        let describe = |global: &sema::Global| {
            let role = match global.storage {
                Storage::Uniform => Role::Uniform,
                Storage::Static => Role::Static,
                Storage::Varying(direction) => Role::of(direction),
            };
            let default = global.initialiser.as_ref().and_then(|it| self.constant(it));
            self.variable(&global.name, &global.ty, role, &global.binding, default)
        };
        self.module().globals.iter().map(|global| describe(global)).collect()
    }

    /// The techniques of an effect file.
    pub fn techniques(&self) -> Vec<Technique> {
        let pass = |pass: &sema::Pass| Pass {
            name: pass.name.as_deref().map(str::to_owned),
            annotations: self.annotations(&pass.annotations),
            states: self.states(&pass.states),
        };
        let technique = |technique: &sema::Technique| Technique {
            name: technique.name.as_deref().map(str::to_owned),
            annotations: self.annotations(&technique.annotations),
            passes: technique.passes.iter().map(pass).collect(),
        };
        self.module().techniques.iter().map(|it| technique(it)).collect()
    }

    fn signature(&self, function: &sema::Function) -> Signature {
        let parameter = |it: &sema::Parameter| {
            let role = if it.uniform { Role::Uniform } else { Role::of(it.direction) };
            let default = it.default.as_ref().and_then(|default| self.constant(default));
            self.variable(&it.name, &it.ty, role, &it.binding, default)
        };
        Signature {
            name: function.name.to_string(),
            parameters: function.parameters.iter().map(parameter).collect(),
            result: self.variable("return", &function.result, Role::Out, &function.binding, None),
            location: Location::of(self.sources(), function.span),
        }
    }

    fn variable(
        &self,
        name: &str,
        ty: &sema::Type,
        role: Role,
        binding: &Binding,
        default: Option<Value>,
    ) -> Variable {
        Variable {
            name: name.to_owned(),
            ty: Type(ty.clone()),
            role,
            semantic: binding.semantic.as_ref().map(|semantic| semantic.name.to_string()),
            register: binding.register.as_deref().map(str::to_owned),
            default,
            annotations: self.annotations(&binding.annotations),
            program: self.clone(),
        }
    }

    fn annotations(&self, all: &[sema::Annotation]) -> Vec<(String, Value)> {
        all.iter().filter_map(|it| Some((it.name.to_string(), self.constant(&it.value)?))).collect()
    }

    pub(super) fn states(&self, states: &[sema::State]) -> Vec<(String, String)> {
        let written = |span| self.sources().snippet(span).to_owned();
        let text = |state: &sema::State| match &state.value {
            StateValue::Word(word) => word.to_string(),
            StateValue::Value(value) => {
                self.constant(value).map_or_else(|| written(value.span), |it| it.to_string())
            }
            StateValue::Compile { profile, entry, .. } => {
                format!("compile {profile} {}", self.module().function(*entry).name)
            }
            StateValue::Opaque | StateValue::Faulty(_) => written(state.span),
        };
        states.iter().map(|state| (state.name.to_string(), text(state))).collect()
    }

    /// The value of an initialiser or an annotation, if it can be had without the host.
    pub(crate) fn constant(&self, expression: &sema::Expr) -> Option<Value> {
        if let ExprKind::String(text) = &expression.kind {
            return Some(Value::string(text.clone()));
        }
        on_deep_stack(|| {
            if let Some(numbers) = literal(expression) {
                return Value::from_numbers(&Type(expression.ty.clone()), &numbers).ok();
            }
            let mut module = self.module().clone();
            let id = module.add_value(expression.clone());
            let program = self.derive(Arc::clone(self.sources()), module).silenced();
            State::new(&program, None)
                .and_then(|mut state| call::once(&mut state, &program, id))
                .ok()
        })
    }
}

/// The components of an expression that has no arithmetic left in it.
fn literal(expression: &sema::Expr) -> Option<Vec<Number>> {
    match &expression.kind {
        ExprKind::Constant(parts) => {
            Some(parts.iter().map(|&part| Number::of_constant(part)).collect())
        }
        ExprKind::Construct(parts) => {
            Some(parts.iter().map(literal).collect::<Option<Vec<_>>>()?.concat())
        }
        _ => None,
    }
}
