//! What a file says to its host and not to the GPU: semantics, annotations, states, techniques.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::checker::{Body, Checker, Postpones};
use super::scope::redeclared;
use super::tree::{
    Annotation, Binding, Expr, ExprKind, Global, Pass, Semantic, State, StateValue, Technique,
};
use super::types::Type;
use crate::profile::Stage;
use crate::source::Diagnostic;
use crate::syntax::ast;

impl From<&ast::Ident> for Semantic {
    fn from(written: &ast::Ident) -> Self {
        Self { name: written.name.clone(), span: written.span }
    }
}

impl Global {
    /// The name of the texture that a sampler's states say it reads.
    pub(crate) fn texture(&self) -> Option<&str> {
        match &self.states.iter().rfind(|it| it.name.eq_ignore_ascii_case("Texture"))?.value {
            StateValue::Word(name) => Some(name),
            _ => None,
        }
    }
}

impl Type {
    /// Whether this can be an effect's `VertexShader` or `PixelShader`, or an array of them.
    pub(super) fn holds_programs(&self) -> bool {
        *self == Self::Texture || self.element().is_some_and(|it| it.0 == Self::Texture)
    }
}

impl Pass {
    /// The state that sets its program for a stage.
    pub(crate) fn program(&self, stage: Stage) -> Option<&State> {
        let names: &[&str] = match stage {
            Stage::Vertex => &["VertexProgram", "VertexShader"],
            Stage::Fragment => {
                &["FragmentProgram", "FragmentShader", "PixelProgram", "PixelShader"]
            }
        };
        self.states.iter().rfind(|it| names.iter().any(|name| name.eq_ignore_ascii_case(&it.name)))
    }
}

impl Checker<'_> {
    pub(super) fn binding(&mut self, written: &ast::Declarator) -> Binding {
        Binding {
            semantic: written.semantic.as_ref().map(Into::into),
            register: written.register.as_ref().map(|it| it.name.clone()),
            annotations: self.annotations(&written.annotations),
        }
    }

    /// One whose value uses an unknown name is left out, because it may be meant for a tool.
    pub(super) fn annotations(&mut self, written: &[ast::Annotation]) -> Vec<Annotation> {
        let mut seen = FxHashMap::default();
        let each = written.iter().filter_map(|it| {
            if let Some(earlier) = seen.insert(&it.name.name, it.name.span) {
                self.report(redeclared(&it.name, earlier));
            }
            let base = self.written_type(&it.ty);
            let ty = self.with_dimensions(base, &it.dimensions, it.ty.qualifiers, it.name.span);
            let (value, _) =
                self.aside(Postpones::Unresolved, |this| this.initialiser(&it.value, &ty));
            Some(Annotation { name: it.name.name.clone(), value: value? })
        });
        each.collect()
    }

    /// Checks something in the global scope, and gives the errors that were postponed.
    fn aside<T>(
        &mut self,
        postpones: Postpones,
        check: impl FnOnce(&mut Self) -> T,
    ) -> (T, Vec<Diagnostic>) {
        let (result, body) = self.within(Body { postpones, ..Body::default() }, check);
        self.body.calls.extend(body.calls);
        (result, body.faults)
    }

    pub(super) fn technique(&mut self, written: &ast::Technique) {
        let name = |name: &Option<ast::Ident>| name.as_ref().map(|it| it.name.clone());
        let passes = written.passes.iter().map(|pass| Pass {
            name: name(&pass.name),
            annotations: self.annotations(&pass.annotations),
            states: self.states(&pass.states),
        });
        let passes = passes.collect();
        let annotations = self.annotations(&written.annotations);
        self.module.techniques.push(Arc::new(Technique {
            name: name(&written.name),
            annotations,
            passes,
        }));
    }

    pub(super) fn states(&mut self, written: &[ast::State]) -> Vec<State> {
        written.iter().map(|state| self.state(state)).collect()
    }

    fn state(&mut self, written: &ast::State) -> State {
        if let ast::StateValue::Value(value) = &written.value
            && let Some((value, parts)) = self.stored_program(value)
        {
            return State {
                name: written.name.name.clone(),
                value,
                parts,
                span: written.name.span,
            };
        }
        let value = match &written.value {
            ast::StateValue::Value(value) => self.state_value(value),
            ast::StateValue::Compile { profile, entry, arguments } => {
                self.compile(profile, entry, arguments)
            }
            ast::StateValue::Assembly => StateValue::Opaque,
        };
        let (index, _) = self.aside(Postpones::Everything, |this| {
            this.constant(written.index.as_ref()?, "an index")
        });
        let name = &written.name.name;
        let name = index
            .map_or_else(|| name.clone(), |index| format!("{name}[{}]", index.as_f64()).into());
        let mut parts = Vec::new();
        match (&written.value, &value) {
            (ast::StateValue::Value(whole), StateValue::Opaque) => {
                self.state_parts(whole, &mut parts)
            }
            _ => parts.push(value.clone()),
        }
        State { name, value, parts, span: written.name.span }
    }

    /// The program that `(name)` or `(names[index])` stands for, and the name of an index that is a
    /// uniform. Such an index counts with its initial value.
    fn stored_program(&mut self, written: &ast::Expr) -> Option<(StateValue, Vec<StateValue>)> {
        let (array, index) = match &written.kind {
            ast::ExprKind::Index(array, index) => (&**array, Some(index)),
            _ => (written, None),
        };
        let ast::ExprKind::Name(name) = &array.kind else { return None };
        let global = self.module.globals.iter().rfind(|it| it.name == *name).cloned()?;
        if !global.ty.holds_programs() || global.states.is_empty() {
            return None;
        }
        let (position, parts) = match index {
            None => (Some(0.0), Vec::new()),
            Some(index) => {
                let value = self.aside(Postpones::Everything, |this| this.settled(index)).0?;
                let (start, parts) = match value.kind {
                    ExprKind::Global(id) => {
                        let uniform = self.module.global(id);
                        (uniform.initialiser.as_ref(), vec![StateValue::Word(uniform.name.clone())])
                    }
                    _ => (Some(&value), Vec::new()),
                };
                (start.map_or(Some(0.0), |it| Some(it.single()?.as_f64())), parts)
            }
        };
        let program =
            position.filter(|&it| it >= 0.0).and_then(|it| global.states.get(it as usize));
        let fault = || {
            Diagnostic::error(
                written.span,
                format!("this must choose one of `{name}` by a constant or a uniform"),
            )
        };
        Some((program.map_or_else(|| StateValue::Faulty(fault()), |it| it.value.clone()), parts))
    }

    fn state_value(&mut self, written: &ast::Expr) -> StateValue {
        if let ast::ExprKind::Name(word) = &written.kind {
            return StateValue::Word(word.clone());
        }
        let (value, _) = self.aside(Postpones::Everything, |this| this.settled(written));
        value.map_or(StateValue::Opaque, StateValue::Value)
    }

    fn state_parts(&mut self, written: &ast::Expr, parts: &mut Vec<StateValue>) {
        match &written.kind {
            ast::ExprKind::Construct(_, all) | ast::ExprKind::List(all) => {
                all.iter().for_each(|part| self.state_parts(part, parts));
            }
            ast::ExprKind::Cast(_, operand) => self.state_parts(operand, parts),
            ast::ExprKind::Binary(ast::BinaryOp::BitOr, left, right) => {
                self.state_parts(left, parts);
                self.state_parts(right, parts);
            }
            _ => parts.push(self.state_value(written)),
        }
    }

    /// A pass may be for another profile or a later file, so most of its errors wait until it is used.
    fn compile(
        &mut self,
        profile: &ast::Ident,
        entry: &ast::Ident,
        written: &[ast::Expr],
    ) -> StateValue {
        self.mention_value(&entry.name, entry.span);
        let is_defined = |&id| self.module.function(id).body.is_some();
        if !self.module.overloads(&entry.name).iter().any(is_defined) {
            return StateValue::Faulty(self.unknown_name(&entry.name, entry.span, true));
        }
        let id = match self.module.find_entry(&entry.name) {
            Ok(id) => id,
            Err(error) => return StateValue::Faulty(Diagnostic { span: entry.span, ..error }),
        };
        let function = self.module.functions[id.0 as usize].clone();
        let uniforms = function.parameters.iter().filter(|it| it.uniform);
        if let Some(extra) = written.get(uniforms.clone().count()) {
            self.error(
                extra.span,
                format!("`{}` has no uniform parameter for this argument", entry.name),
            );
        }
        let (arguments, faults) = self.aside(Postpones::Everything, |this| {
            let each = written
                .iter()
                .zip(uniforms)
                .map(|(it, parameter)| this.initialiser(it, &parameter.ty));
            each.collect::<Option<Vec<Expr>>>()
        });
        match arguments {
            Some(arguments) => {
                StateValue::Compile { profile: profile.name.clone(), entry: id, arguments }
            }
            None => faults.into_iter().next().map_or(StateValue::Opaque, StateValue::Faulty),
        }
    }
}
