//! The definitions of functions: the program's own, the library's, and small helpers.
//!
//! A function is written once for each combination of concrete types that it is called with.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::code::Code;
use super::names::legal_global;
use super::print::Line;
use super::samplers::SamplerUse;
use super::translator::{Frame, Translator};
use super::types::{is_split, part_count, part_path, scalar_of};
use super::unset::read_unset;
use super::value::{Form, Value};
use super::variable::Scope;
use crate::sema::walk::Root;
use crate::sema::{Direction, Function, FunctionId, LocalId, Origin, Stmt, StmtKind, Type};

/// Stands for a function's name in its first line, until that is chosen.
const NAME: &str = "\u{2}";

/// A function as it is written for one combination of argument types.
pub(super) struct Instance {
    pub name: String,
    pub parameters: Vec<Parameter>,
    /// What it returns, or if it has `out` parameters for that, a value made of them.
    pub result: Value,
    pub has_result_parameters: bool,
    /// The sampler of each leaf of the arguments that is one.
    pub samplers: Vec<Option<usize>>,
    pub rank: u32,
}

/// One GLSL parameter.
pub(super) struct Parameter {
    /// An index into the [`leaves`] of the arguments.
    pub leaf: usize,
    /// What it is of a sampler.
    pub role: Option<SamplerUse>,
}

#[derive(Default)]
pub(super) struct Definitions {
    /// Each with its rank, which is at least that of all that it calls. Helpers have rank 0.
    all: Vec<(u32, Vec<Line>)>,
    /// By the name that they ask for.
    overloads: FxHashMap<(bool, String), Vec<Overload>>,
}

struct Overload {
    name: String,
    signature: String,
    /// An index into [`Definitions::all`].
    index: usize,
    /// Its lines while they still had [`NAME`] in them.
    lines: Vec<Line>,
}

impl Definitions {
    /// The helpers, and then the program's functions in their own order where calls allow it.
    pub fn into_lines(mut self) -> impl Iterator<Item = Line> {
        self.all.sort_by_key(|definition| definition.0);
        self.all.into_iter().flat_map(|(_, lines)| std::iter::once(Line::default()).chain(lines))
    }
}

/// How a parameter of the entry point gets its value.
pub(super) enum Argument {
    Passed(Value),
    /// It never changes and is in a global already, so the GLSL function needs no parameter for it.
    Bound(Value),
}

impl<'a> Translator<'a> {
    /// The values that are not split, and the samplers, that make up a value.
    pub fn leaves(&mut self, value: &Value, found: &mut Vec<Value>) {
        let value =
            if matches!(value.form, Form::Cell(_)) { self.settled(value) } else { value.clone() };
        if is_split(&value.ty) && part_count(&value.ty) > 0 {
            self.parts(&value).iter().for_each(|part| self.leaves(part, found));
        } else {
            found.push(value);
        }
    }

    /// A value like `like` whose leaves `leaf` makes, from their paths and from those of `like`.
    pub fn map_leaves(
        &mut self,
        like: &Value,
        path: &str,
        leaf: &mut dyn FnMut(&mut Self, &str, &Value) -> Value,
    ) -> Value {
        let like =
            if matches!(like.form, Form::Cell(_)) { self.settled(like) } else { like.clone() };
        if !is_split(&like.ty) || part_count(&like.ty) == 0 {
            return leaf(self, path, &like);
        }
        let parts = (0..part_count(&like.ty)).map(|i| {
            let part = self.part(&like, i);
            self.map_leaves(&part, &part_path(path, &like.ty, i), leaf)
        });
        Value::of_parts(&like.ty, parts.collect())
    }

    /// The function for these arguments, which is written when it is first needed.
    pub fn instance(
        &mut self,
        id: FunctionId,
        arguments: &[Value],
        leaves: &[Value],
    ) -> Rc<Instance> {
        let key = (
            id,
            self.sampler_changes,
            arguments.iter().chain(leaves).map(|it| it.ty.clone()).collect(),
        );
        if let Some(known) = self.instances.get(&key) {
            return Rc::clone(known);
        }
        let body = self.module.function(id).body.as_deref().unwrap_or_default();
        let arguments: Vec<_> = arguments.iter().cloned().map(Argument::Passed).collect();
        let instance = Rc::new(self.write_function(id, &arguments, body));
        self.instances.insert(key, Rc::clone(&instance));
        instance
    }

    pub fn write_function(
        &mut self,
        id: FunctionId,
        arguments: &[Argument],
        body: &[Stmt],
    ) -> Instance {
        let (function, span) = (self.module.function(id), self.span);
        let frame = Frame {
            function: Some(function),
            effects: self.effects.of_function(id),
            read_unset: read_unset(self.module, function),
            rank: if function.origin == Origin::Library { 0 } else { id.0 + 1 },
            is_conditional: self.frame.is_conditional || self.frame.depth > 0,
            ..Frame::default()
        };
        let outer = std::mem::replace(&mut self.frame, frame);
        let above = self.comments.above_declaration(function.span);
        let received = self.receive_arguments(id, arguments);
        self.statements(body);
        if function.result != Type::Void && !always_leaves(body) {
            let zeros =
                self.zeros(self.frame.result_type.clone().as_ref().unwrap_or(&function.result));
            self.give_back(&zeros);
        }
        let instance = self.finish_function(function, &received, above);
        (self.frame, self.span) = (outer, span);
        instance
    }

    /// Binds the parameters. Gives the leaves of those that are passed, and whether each is a whole
    /// parameter of the source.
    fn receive_arguments(
        &mut self,
        id: FunctionId,
        arguments: &[Argument],
    ) -> Vec<(Value, Direction, bool)> {
        let (function, mut received) = (self.module.function(id), Vec::new());
        for (i, (parameter, argument)) in function.parameters.iter().zip(arguments).enumerate() {
            let (local, direction) = (LocalId(i as u32), self.effects.direction(id, i));
            let is_object = i == 0 && function.origin == Origin::Method;
            let name = if is_object { "self" } else { &parameter.name };
            let is_written = self.frame.effects.writes.contains(&Root::Local(local));
            let value = match argument {
                Argument::Bound(value) => value.clone(),
                Argument::Passed(given) => {
                    self.map_leaves(given, name, &mut |this, path, given| {
                        let (ty, is_whole) = (&given.ty, path == name && !is_object);
                        let mut value = match ty {
                            &Type::Sampler(sampler) => {
                                let (own, slot) = (
                                    this.new_sampler(path, sampler, None),
                                    this.samplers.len() - 1,
                                );
                                this.samplers[slot].uniform = this.uniform_behind(given);
                                own
                            }
                            Type::Array(..) if is_split(ty) => Value::of_parts(ty, Vec::new()),
                            _ if is_split(ty) => Value::nothing(ty),
                            _ => {
                                let code = Code::variable(
                                    this.names.local(path, !is_whole),
                                    this.precision(ty),
                                );
                                Value::new(ty, Code { is_stable: !is_written, ..code })
                            }
                        };
                        received.push((value.clone(), direction, is_whole));
                        if matches!(ty, Type::Sampler(_)) && direction == Direction::In {
                            value = this.new_cell(path, ty, Some(value), Scope::Local);
                        }
                        value
                    })
                }
            };
            if self.frame.read_unset.contains(&local) {
                self.clear(&value);
            }
            self.frame.locals.insert(local, value);
            self.frame.visible.push((parameter.name.clone(), local));
        }
        received
    }

    /// Writes a `return`. A result that GLSL cannot return goes into `out` parameters.
    pub fn give_back(&mut self, value: &Value) {
        let value = self.settled(value);
        let first = self.frame.result_type.get_or_insert(value.ty.clone()).clone();
        if first != value.ty && first.numeric().is_none() {
            return self.refuse(format!(
                "in GLSL one function cannot return a `{first}` and a `{}`",
                value.ty
            ));
        }
        if self.is_copyable(&value.ty) {
            let code = self.code(&value);
            return self.line(format!("return {};", code.text));
        }
        let result = self.frame.result.clone().unwrap_or_else(|| {
            self.map_leaves(&value, "result", &mut |this, path, like| match is_split(&like.ty) {
                true => this.new_cell(path, &like.ty, None, Scope::Local),
                false => Value::new(&like.ty, Code::variable(this.names.local(path, true), None)),
            })
        });
        self.assign(&result, &value);
        self.frame.result = Some(result);
        self.line("return;");
    }

    fn finish_function(
        &mut self,
        function: &Function,
        received: &[(Value, Direction, bool)],
        above: Vec<Line>,
    ) -> Instance {
        let Frame { prologue, mut lines, result, result_type, rank, .. } =
            std::mem::take(&mut self.frame);
        if lines.last().is_some_and(|line| *line == Line::of("return;")) {
            lines.pop();
        }
        let (mut parameters, mut declarators, mut types) = (Vec::new(), Vec::new(), Vec::new());
        let mut add = |this: &mut Self, value: &Value, direction: Direction| {
            let prefix = ["", "out ", "inout "][direction as usize];
            let name = this.code(value).text;
            declarators.push(format!("{prefix}{}", this.declarator(&value.ty, &name)));
            types.push(this.type_name(&value.ty));
        };
        let (mut samplers, mut sampler_parameters) = (Vec::new(), Vec::new());
        for (leaf, &(ref value, direction, is_whole)) in received.iter().enumerate() {
            samplers.push(if let Form::Sampler(slot) = value.form { Some(slot) } else { None });
            match &value.form {
                Form::Code(code)
                    if is_whole || lines.iter().any(|it| it.code.contains(&code.text)) =>
                {
                    add(self, value, direction);
                    parameters.push(Parameter { leaf, role: None });
                }
                &Form::Sampler(slot) => {
                    for (role, name) in self.samplers[slot].uses.clone() {
                        sampler_parameters.push((
                            parameters.len(),
                            self.sampler_type(slot, role),
                            name,
                        ));
                        parameters.push(Parameter { leaf, role: Some(role) });
                    }
                }
                _ => {}
            }
        }
        let result = result.map(|it| self.map_leaves(&it, "", &mut |_, _, leaf| leaf.clone()));
        let mut result_leaves = Vec::new();
        result.iter().for_each(|it| self.leaves(it, &mut result_leaves));
        for leaf in &result_leaves {
            match leaf.form {
                Form::Code(_) => add(self, leaf, Direction::Out),
                Form::Choice(..) => {
                    self.refuse("in GLSL a function cannot choose which sampler to return")
                }
                _ => {}
            }
        }
        for (at, ty, name) in sampler_parameters {
            declarators.insert(at, format!("{ty} {name}"));
            types.insert(at, ty);
        }
        let returned = result_type.filter(|_| result.is_none()).unwrap_or(Type::Void);
        let head = Line::of(format!(
            "{} {NAME}({}) {{",
            self.result_text(&returned),
            declarators.join(", ")
        ));
        let mut lines = [above, vec![head], prologue, lines, vec![Line::of("}")]].concat();
        self.names.choose_locals(&mut lines);
        let wanted = match (&*function.name, function.origin) {
            ("main", _) => "cg_main".to_owned(),
            (name, Origin::Method) => format!("{}_{name}", function.parameters[0].ty),
            (name, Origin::Library) => library_name(name),
            (name, _) => name.to_owned(),
        };
        let first = received.first().map_or(&returned, |it| &it.0.ty);
        let (name, rank) = self.define(&wanted, first, types.join(","), rank, lines);
        let has_result_parameters = result.is_some();
        let result = result.unwrap_or(Value::nothing(&returned));
        Instance { name, parameters, result, has_result_parameters, samplers, rank }
    }

    fn result_text(&mut self, ty: &Type) -> String {
        if *ty == Type::Void { "void".into() } else { self.qualifier(ty) + &self.type_name(ty) }
    }

    /// Adds a function unless it is there already, and gives its name and rank. Overloads that GLSL
    /// cannot tell apart are named after the Cg type of their `first` parameter.
    fn define(
        &mut self,
        wanted: &str,
        first: &Type,
        signature: String,
        rank: u32,
        lines: Vec<Line>,
    ) -> (String, u32) {
        let key = (rank == 0, wanted.to_owned());
        let known = self.definitions.overloads.entry(key.clone()).or_default();
        if let Some(same) = known.iter().find(|it| it.lines == lines) {
            return (same.name.clone(), self.definitions.all[same.index].0);
        }
        let is_free =
            |name: &&String| !known.iter().any(|it| it.name == **name && it.signature == signature);
        let name = match known.iter().map(|it| &it.name).find(is_free) {
            Some(name) => name.clone(),
            None if known.is_empty() => self.names.global(wanted),
            None => self.names.global(&format!("{wanted}_{}", scalar_of(first).name())),
        };
        let named =
            lines.iter().map(|it| Line { code: it.code.replace(NAME, &name), ..it.clone() });
        let index = self.definitions.all.len();
        self.definitions.all.push((rank, named.collect()));
        self.definitions.overloads.entry(key).or_default().push(Overload {
            name: name.clone(),
            signature,
            index,
            lines,
        });
        (name, rank)
    }

    /// A call of a small function that says what GLSL has no word for. `body` is its lines, which
    /// use the names in `arguments` and nothing of the program's.
    pub fn helper(
        &mut self,
        name: &str,
        result: &Type,
        arguments: &[(&str, &Value)],
        body: &[&str],
    ) -> Code {
        let declarators: Vec<_> =
            arguments.iter().map(|(name, it)| self.declarator(&it.ty, name)).collect();
        let types: Vec<_> = arguments.iter().map(|(_, it)| self.type_name(&it.ty)).collect();
        let head = format!("{} {NAME}({}) {{", self.result_text(result), declarators.join(", "));
        let lines = std::iter::once(&*head).chain(body.iter().copied()).chain(["}"]).map(Line::of);
        let (name, _) = self.define(name, result, types.join(","), 0, lines.collect());
        let codes: Vec<_> = arguments.iter().map(|(_, it)| self.code(it)).collect();
        Code::run_time_call(&name, &codes).at_precision(self.precision(result))
    }
}

/// The name of a library function's translation, which says so where GLSL has one of its own.
fn library_name(name: &str) -> String {
    match name.strip_prefix("__") {
        Some(inner) if legal_global(inner) != inner => format!("cg_{inner}_core"),
        None if legal_global(name) != name => format!("cg_{name}"),
        inner => inner.unwrap_or(name).to_owned(),
    }
}

/// Whether no path reaches the end of a block.
fn always_leaves(block: &[Stmt]) -> bool {
    block.iter().any(|statement| match &statement.kind {
        StmtKind::Return(_) => true,
        StmtKind::Block(inner) => always_leaves(inner),
        StmtKind::If { then, otherwise, .. } => always_leaves(then) && always_leaves(otherwise),
        _ => false,
    })
}
