//! Declaring and defining functions.

use std::sync::Arc;

use super::checker::{Body, Checker, Postpones};
use super::mentions::Meaning;
use super::scope::{Scope, Symbol};
use super::tree::{
    Binding, Checked, Direction, Function, FunctionId, Local, Name, Origin, Parameter,
};
use super::types::{Struct, Type};
use super::variable::direction;
use crate::profile::Profile;
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::{self, Qualifier};

/// The most functions of one name, which bounds the work for one call.
const MAX_OVERLOADS: usize = 1024;

impl Function {
    /// One that has no parameters and no body yet.
    pub(super) fn new(name: Name, result: Type, origin: Origin, span: Span) -> Self {
        Self {
            name,
            parameters: Vec::new(),
            result,
            binding: Binding::default(),
            locals: Vec::new(),
            body: None,
            origin,
            modifiers: Vec::new(),
            span,
            checked: Checked { rank: Some(0), ..Checked::default() },
        }
    }

    pub(super) fn has_parameters_of(&self, other: &Self) -> bool {
        let (own, others) = (self.written_parameters(), other.written_parameters());
        own.iter().map(|it| &it.ty).eq(others.iter().map(|it| &it.ty))
    }
}

impl Parameter {
    pub(super) fn new(name: Name, ty: Type, direction: Direction, span: Span) -> Self {
        Self {
            name,
            ty,
            direction,
            uniform: false,
            binding: Binding::default(),
            default: None,
            span,
        }
    }
}

impl Checker<'_> {
    pub(super) fn function(&mut self, written: &ast::Function) {
        let object = match written.owner.as_ref().map(|it| (it, self.type_named(&it.name))) {
            None => None,
            Some((_, Some(Type::Struct(layout)))) => Some(layout.clone()),
            Some((name, _)) => {
                return self.error(name.span, format!("`{}` is not a struct", name.name));
            }
        };
        if let Some(id) = self.declare_function(written, object.clone().map(Type::Struct).as_ref())
        {
            self.define_function(id, written, object.map(|it| (it.clone(), it.fields.len())));
        }
    }

    pub(super) fn header(&mut self, written: &ast::Function, object: Option<&Type>) -> Function {
        let (name, span) = (written.name.name.clone(), written.name.span);
        let origin = if object.is_some() { Origin::Method } else { Origin::Program };
        let mut function = Function::new(name, self.written_type(&written.returns), origin, span);
        function.parameters.extend(
            object.map(|ty| Parameter::new("this".into(), ty.clone(), Direction::InOut, span)),
        );
        let (nodes, calls) = (self.nodes, self.body.calls.len());
        for parameter in &written.parameters {
            function.parameters.push(self.parameter(parameter));
        }
        self.retype_sampler_parameters(&mut function.parameters);
        function.checked.default_nodes = self.nodes - nodes;
        function.checked.calls = self.body.calls.split_off(calls);
        function.binding = Binding {
            semantic: written.semantic.as_ref().map(Into::into),
            register: None,
            annotations: self.annotations(&written.annotations),
        };
        function.modifiers = written.primitives.iter().map(|it| it.name.clone()).collect();
        let mut templates = written.parameters.iter().filter_map(|it| match &it.ty.kind {
            ast::TypeKind::Template(name, _) if *name.name != *ast::STRUCTURED_BUFFER => {
                Some(name.name.clone())
            }
            _ => None,
        });
        function.modifiers.extend(templates.next());
        if let Some(qualifier) = &written.profile {
            function.checked.profile = Some(qualifier.name.clone());
            function.checked.rank = self.options.profile.overload_rank(&qualifier.name);
            if !Profile::is_qualifier(&qualifier.name) {
                let message = format!(
                    "`{}` is not a profile, so no call finds this function",
                    qualifier.name
                );
                self.report(Diagnostic::warning(qualifier.span, message));
            }
        }
        function
    }

    fn parameter(&mut self, written: &ast::Parameter) -> Parameter {
        let (declarator, qualifiers) = (&written.declarator, written.ty.qualifiers);
        let span =
            if declarator.name.name.is_empty() { written.ty.span } else { declarator.name.span };
        if qualifiers.has(Qualifier::Const) && qualifiers.has(Qualifier::Out) {
            self.error(span, "a parameter cannot be both `const` and `out`");
        }
        if qualifiers.has(Qualifier::Uniform) && qualifiers.has(Qualifier::Varying) {
            self.error(span, "a parameter cannot be both `uniform` and `varying`");
        }
        let base = self.written_type(&written.ty);
        let ty = self.declared_type(&base, &written.ty, declarator);
        let direction = direction(qualifiers);
        // A default is copied into every caller, so it must not see this function's surroundings.
        let default = match &declarator.initialiser {
            Some(ast::Initialiser::Value(value)) => {
                let outside = Body { in_library: self.body.in_library, ..Body::default() };
                let (value, outside) = self.within(outside, |this| this.default(value, &ty));
                self.body.calls.extend(outside.calls);
                value.filter(|_| direction == Direction::In)
            }
            _ => None,
        };
        Parameter {
            uniform: qualifiers.has(Qualifier::Uniform),
            binding: self.binding(declarator),
            default,
            ..Parameter::new(declarator.name.name.clone(), ty, direction, span)
        }
    }

    /// Makes a function known, or finds its prototype. `object` is the type that it is a method of.
    pub(super) fn declare_function(
        &mut self,
        written: &ast::Function,
        object: Option<&Type>,
    ) -> Option<FunctionId> {
        let function = self.header(written, object);
        let name = function.name.clone();
        let owner = match object {
            Some(Type::Struct(layout) | Type::Interface(layout)) => Some(layout.id),
            _ => None,
        };
        let known = match (owner, self.module.scope.values.get(&name)) {
            (Some(owner), _) => self.module.methods.get(&(owner, name.clone())).cloned(),
            (None, Some(Symbol::Functions(ids))) => Some(ids.clone()),
            (None, other) => {
                if other.is_some() || matches!(self.type_named(&name), Some(Type::Struct(_))) {
                    self.require_unused(&written.name);
                }
                None
            }
        };
        let mut ids = known.map_or_else(Vec::new, |ids| ids.to_vec());
        let same = ids.iter().position(|&id| {
            let other = self.module.function(id);
            other.checked.profile == function.checked.profile && other.has_parameters_of(&function)
        });
        if let Some(index) = same {
            match self.conflict(ids[index], &function, written.body.is_some()) {
                None => return Some(self.redeclare(ids[index], function, written.body.is_some())),
                // Its callers keep the old one, which is what they were checked against.
                Some(_) if self.options.redefine => drop(ids.remove(index)),
                Some(error) => return self.refuse(error),
            }
        }
        if ids.len() == MAX_OVERLOADS {
            return self
                .fail(function.span, format!("`{name}` has more than {MAX_OVERLOADS} overloads"));
        }
        let id = self.module.add_function(function);
        ids.push(id);
        match owner {
            Some(owner) => drop(self.module.methods.insert((owner, name), Arc::new(ids))),
            None => drop(self.module.scope.values.insert(name, Symbol::Functions(Arc::new(ids)))),
        }
        Some(id)
    }

    /// Why two declarations with the same parameter types cannot be one function.
    fn conflict(
        &self,
        earlier: FunctionId,
        function: &Function,
        has_body: bool,
    ) -> Option<Diagnostic> {
        let earlier = self.module.function(earlier);
        let directions =
            |it: &Function| it.parameters.iter().map(|it| it.direction).collect::<Vec<_>>();
        let problem = if earlier.result != function.result {
            "differs from an earlier declaration only in its result"
        } else if directions(earlier) != directions(function) {
            "differs from an earlier declaration only in `in` and `out`"
        } else if has_body && earlier.body.is_some() && !self.options.redefine {
            "is defined twice with these parameters"
        } else {
            return None;
        };
        let error = Diagnostic::error(function.span, format!("`{}` {problem}", function.name));
        Some(error.with_note_at(earlier.span, "the earlier one"))
    }

    /// The latest declaration gives the names and the defaults, until there is a body.
    fn redeclare(&mut self, id: FunctionId, mut function: Function, has_body: bool) -> FunctionId {
        let earlier = &mut self.module.functions[id.0 as usize];
        if earlier.body.is_none() && self.options.profile.is_friendly() {
            // As in C++ and HLSL, a prototype's defaults hold for the definition.
            for (new, old) in function.parameters.iter_mut().zip(&earlier.parameters) {
                new.default = new.default.take().or_else(|| old.default.clone());
            }
            function.checked.default_nodes += earlier.checked.default_nodes;
        }
        if earlier.body.is_none() {
            function.checked.calls.extend(&earlier.checked.calls);
        }
        if has_body || earlier.body.is_none() {
            *earlier = Arc::new(function);
        }
        id
    }

    /// Checks the body, if `written` has one. `object` is as in [`Body::object`].
    pub(super) fn define_function(
        &mut self,
        id: FunctionId,
        written: &ast::Function,
        object: Option<(Arc<Struct>, usize)>,
    ) {
        self.mention(written.name.span, |_| Some(Meaning::Function(id)));
        written.owner.iter().for_each(|owner| self.mention_type(owner));
        let Some(block) = &written.body else { return };
        let mut function = self.module.function(id).clone();
        let in_library = function.origin == Origin::Library;
        let postpones = if in_library
            || self.postpones_all
            || function.checked.rank.is_none()
            || !function.modifiers.is_empty()
        {
            Postpones::Everything
        } else if self.options.redefine {
            Postpones::Nothing
        } else {
            Postpones::Unresolved
        };
        let this = function.parameters.first().filter(|_| object.is_some());
        let this = this.map(|it| Local { name: it.name.clone(), ty: it.ty.clone() });
        let body = Body {
            scopes: vec![Scope::default()],
            locals: this.into_iter().collect(),
            result: Some(function.result.clone()),
            object,
            in_library,
            postpones,
            ..Body::default()
        };
        let errors = self.errors;
        let (statements, mut body) = self.within(body, |this| {
            this.require_complete(&function.result, function.span);
            for ty in written.parameters.iter().map(|it| &it.ty).chain([&written.returns]) {
                if let ast::TypeKind::Named(name) = &ty.kind {
                    this.note_use(&name.name);
                }
            }
            for (parameter, written) in
                function.written_parameters().iter().zip(&written.parameters)
            {
                if parameter.name.is_empty() {
                    this.error(parameter.span, "this parameter needs a name");
                }
                this.require_complete(&parameter.ty, parameter.span);
                this.add_local(
                    &written.declarator.name,
                    parameter.ty.clone(),
                    written.ty.qualifiers,
                );
            }
            let statements = this.statements(&block.statements);
            if !this.body.has_return && !matches!(function.result, Type::Void | Type::Error) {
                let (name, result) = (&function.name, &function.result);
                this.error(
                    function.span,
                    format!("`{name}` must return a `{result}`, but has no `return`"),
                );
            }
            statements
        });
        if self.errors > errors {
            // No entry point will be chosen, so this is the only chance to show them.
            body.faults.drain(..).for_each(|fault| self.report(fault));
        }
        function.body = Some(if body.faults.is_empty() { statements } else { Vec::new() });
        function.locals = body.locals;
        function.checked.faults = body.faults;
        function.checked.outer_names = body.outer_names;
        function.checked.has_lasting_effect = body.has_lasting_effect;
        function.checked.calls.extend(body.calls);
        self.module.functions[id.0 as usize] = Arc::new(function);
    }
}
