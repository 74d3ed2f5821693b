//! Gives the entry point's parameters and the globals the values that come from outside.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::Code;
use super::request::{GlslVariable, HostVariable, Owner, Port, Supply};
use super::translator::Translator;
use super::types::{Layout, is_split, part_count, part_path, part_type, scalar_of, vector};
use super::value::{Form, Value};
use super::varyings::Register;
use crate::profile::Flow;
use crate::sema::{Constant, Expr, Type};
use crate::source::Span;

/// What a register holds where nothing has been written.
pub(super) const PADDING: [f64; 4] = [0.0, 0.0, 0.0, 1.0];

/// What the translation reads from outside and writes there.
#[derive(Default)]
pub(super) struct Interface {
    /// Indices into `Request::ports`.
    ports: FxHashMap<(Owner, String), usize>,
    /// The variables that cannot be one GLSL uniform, because not all their ports are plain uniforms.
    mixed: FxHashSet<Owner>,
    pub inputs: Vec<Input>,
    /// The uniforms to declare, as GLSL's name and type for an index into `inputs`.
    pub uniforms: BTreeMap<usize, (String, Type)>,
    /// The attributes, varyings and fragment outputs to declare.
    pub registers: Vec<Register>,
    /// How many elements of `gl_ClipDistance` are written.
    pub clip_distances: u32,
    /// Whether `gl_FragCoord` is to count from the top of the window.
    pub counts_from_top: bool,
    /// The names of the host's variables that are used.
    pub supplied: BTreeSet<String>,
    pub described: [Vec<GlslVariable>; 2],
}

/// A port, or a whole uniform struct or array.
#[derive(Clone)]
pub(super) struct Input {
    pub owner: Owner,
    pub path: String,
    pub ty: Type,
    pub default: Option<Rc<[Constant]>>,
    pub span: Span,
    value: Option<Value>,
}

impl Interface {
    pub fn new(ports: &[Port]) -> Self {
        let mixed = ports.iter().filter(|port| !port.is_uniform || port.supply.is_some());
        Self {
            ports: ports
                .iter()
                .enumerate()
                .map(|(i, it)| ((it.owner, it.path.clone()), i))
                .collect(),
            mixed: mixed.map(|port| port.owner).collect(),
            ..Self::default()
        }
    }

    pub fn port(&self, owner: Owner, path: &str) -> Option<usize> {
        self.ports.get(&(owner, path.to_owned())).copied()
    }
}

impl Translator<'_> {
    /// The value that a global or a parameter of the entry point starts with. Nothing is declared
    /// until a part of it is used.
    pub fn receive(
        &mut self,
        owner: Owner,
        name: &str,
        ty: &Type,
        default: Option<&Expr>,
        span: Span,
    ) -> Value {
        let ty = default.filter(|_| ty.is_open()).map_or(ty, |default| &default.ty).clone();
        let default =
            default.filter(|_| !is_split(&ty)).and_then(self.request.evaluate).map(Rc::from);
        self.receive_part(Input { owner, path: name.to_owned(), ty, default, span, value: None })
    }

    fn receive_part(&mut self, input: Input) -> Value {
        let (ty, port) = (&input.ty.clone(), self.interface.port(input.owner, &input.path));
        // Of a struct without a name, such as `glstate`, only the members that are used are declared.
        let is_named =
            |ty: &Type| !ty.to_string().starts_with("struct[") && ty.to_string() != "struct";
        let is_whole =
            !self.interface.mixed.contains(&input.owner) && !is_split(ty) && is_named(ty);
        match ty {
            &Type::Sampler(sampler) if port.is_some() => {
                self.new_sampler(&input.path, sampler, port)
            }
            Type::Array(element, None) => {
                Value::of_parts(&Type::Array(element.clone(), Some(0)), Vec::new())
            }
            _ if ty.components() == 0 && !ty.is_open() => self.zeros(ty),
            _ if port.is_some() || is_whole => {
                self.interface.inputs.push(input);
                Value { ty: ty.clone(), form: Form::Input(self.interface.inputs.len() - 1) }
            }
            Type::Struct(_) | Type::Array(..) => {
                let mut start = 0;
                let parts = (0..part_count(ty)).map(|i| {
                    let (path, own) = (part_path(&input.path, ty, i), part_type(ty, i));
                    let range = start..start + own.components();
                    start = range.end;
                    let default =
                        input.default.as_ref().and_then(|all| all.get(range)).map(Rc::from);
                    self.receive_part(Input { path, ty: own, default, ..input.clone() })
                });
                Value::of_parts(ty, parts.collect())
            }
            _ => Value::nothing(ty),
        }
    }

    /// The value of an input, which is declared now unless it has been.
    pub fn input(&mut self, index: usize) -> Value {
        let input = self.interface.inputs[index].clone();
        if let Some(known) = input.value {
            return known;
        }
        let port = self.interface.port(input.owner, &input.path).map(|i| &self.request.ports[i]);
        let span = self.span;
        self.at(port.map_or(input.span, |port| port.span));
        let value = match (port, port.and_then(|port| port.supply.as_ref())) {
            (_, Some(Supply::Nothing)) if input.default.is_some() => {
                self.constant(input.default.as_deref().unwrap_or_default(), &input.ty)
            }
            (Some(port), _) if !port.is_uniform => {
                self.read_varying(port, input.default.as_deref())
            }
            (_, Some(Supply::Nothing)) => self.zeros(&input.ty),
            (_, Some(Supply::Variable(host))) => {
                if self.interface.supplied.insert(host.name.clone()) && !host.is_declared {
                    self.interface.uniforms.insert(index, (host.name.clone(), host.ty.clone()));
                }
                let given = self.host_value(host);
                self.fitted(&given, &input.ty, [0.0; 4])
            }
            _ => {
                let name = self.names.global(&input.path);
                self.interface.uniforms.insert(index, (name.clone(), input.ty.clone()));
                self.read_only(name, &input.ty)
            }
        };
        self.span = span;
        self.interface.inputs[index].value = Some(value.clone());
        value
    }

    pub fn read_only(&self, name: impl Into<String>, ty: &Type) -> Value {
        Value::new(ty, Code { is_stable: true, ..Code::variable(name, self.precision(ty)) })
    }

    pub fn host_value(&mut self, host: &HostVariable) -> Value {
        let value = self.read_only(&host.name, &host.ty);
        if !host.is_transposed {
            return value;
        }
        self.transposed_uniform(&value)
    }

    /// Taking the result apart must not need a variable, because any function may use it.
    fn transposed_uniform(&mut self, value: &Value) -> Value {
        if matches!(value.ty, Type::Array(..)) {
            let code = value.as_code().cloned().map(Rc::new);
            let each = self.parts(value).iter().map(|it| self.transposed_uniform(it)).collect();
            let array = Value::of_parts(&value.ty, each);
            return match self.is_copyable(&value.ty) {
                true => Value::new(
                    &value.ty,
                    Code { is_simple: true, transposed: code, ..self.code(&array) },
                ),
                false => array,
            };
        }
        let transposed = self.transpose(value, &value.ty);
        Value::new(&value.ty, Code { is_simple: true, ..self.code(&transposed) })
    }

    /// A numeric value as another numeric type. Components that it lacks come from `padding`.
    pub fn fitted(&mut self, value: &Value, ty: &Type, padding: [f64; 4]) -> Value {
        let (scalar, given, wanted) = (scalar_of(ty), value.ty.components(), ty.components());
        match (self.layout(&value.ty), self.layout(ty)) {
            _ if value.ty == *ty => value.clone(),
            _ if ty.numeric().is_none() || value.ty.numeric().is_none() => {
                self.recast(std::slice::from_ref(value), ty)
            }
            (Layout::Flat(_), Layout::Flat(_)) => {
                let kept = self.slice(value, 0, given.min(wanted));
                let mut parts = vec![self.convert(&kept, scalar)];
                parts.extend((given..wanted).map(|i| self.filled(padding[i], &vector(scalar, 1))));
                if parts.len() == 1 {
                    parts.remove(0).retyped(ty)
                } else {
                    Value::of_parts(ty, parts)
                }
            }
            (
                Layout::Matrix(rows, width),
                Layout::Matrix(fewer, columns) | Layout::Rows(fewer, columns),
            ) if fewer <= rows && columns <= width => {
                let picks = Vec::from_iter((0..wanted).map(|i| i / columns * width + i % columns));
                let corner = self.corner(value, &picks, ty);
                corner.unwrap_or_else(|| self.pick(value, &picks, ty))
            }
            _ => self.recast(std::slice::from_ref(value), ty),
        }
    }

    /// Writes the outputs among the parts of a value.
    pub fn deliver(&mut self, owner: Owner, path: &str, value: &Value) {
        match self.interface.port(owner, path).map(|i| &self.request.ports[i]) {
            Some(port) if matches!(port.ty, Type::Sampler(_)) => {}
            Some(port) => self.write_varying(port, value),
            None if value.ty.numeric().is_some() => {}
            None => {
                for (i, part) in self.parts(value).iter().enumerate() {
                    self.deliver(owner, &part_path(path, &value.ty, i), part);
                }
            }
        }
    }

    pub fn describe_varying(&mut self, flow: Flow, variable: GlslVariable) {
        self.interface.described[flow as usize].push(variable);
    }
}
