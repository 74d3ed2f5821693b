//! Declarations of variables and of type names.

use std::sync::Arc;

use super::checker::{Checker, Postpones};
use super::scope::{Symbol, Variable};
use super::tree::{
    Block, Direction, Expr, ExprKind, Global, GlobalId, Local, LocalId, Stmt, StmtKind, Storage,
};
use super::types::Type;
use crate::source::{Diagnostic, Severity};
use crate::syntax::ast::{self, Qualifier, Qualifiers};

pub(super) fn direction(qualifiers: Qualifiers) -> Direction {
    match (qualifiers.has(Qualifier::In), qualifiers.has(Qualifier::Out)) {
        (_, false) => Direction::In,
        (false, true) => Direction::Out,
        (true, true) => Direction::InOut,
    }
}

fn storage(qualifiers: Qualifiers, is_initialised: bool) -> Storage {
    let has = |qualifier| qualifiers.has(qualifier);
    if has(Qualifier::Static) || has(Qualifier::Const) && is_initialised && !has(Qualifier::Uniform)
    {
        Storage::Static
    } else if has(Qualifier::Varying) || has(Qualifier::In) && !has(Qualifier::Uniform) {
        Storage::Varying(direction(qualifiers))
    } else {
        Storage::Uniform
    }
}

/// A checked initialiser.
struct Start {
    value: Option<Expr>,
    is_constant: bool,
}

impl Checker<'_> {
    /// Globals go into the module, and locals into `block`.
    pub(super) fn declaration(&mut self, written: &ast::Declaration, block: &mut Block) {
        let (base, qualifiers) = (self.written_type(&written.ty), written.ty.qualifiers);
        for declarator in &written.declarators {
            let name = &declarator.name;
            let mut ty = self.declared_type(&base, &written.ty, declarator);
            if qualifiers.has(Qualifier::Typedef) {
                self.require_unused(name);
                self.scope().types.insert(name.name.clone(), (ty, name.span));
                self.mention_type(name);
                continue;
            }
            if self.require_complete(&ty, name.span).is_none() {
                ty = Type::Error;
            }
            if qualifiers.has(Qualifier::Inline) {
                self.error(name.span, "only a function can be `inline`");
            }
            if self.body.scopes.is_empty() {
                self.global(declarator, ty, qualifiers);
            } else {
                let kind = self.local(declarator, ty, qualifiers);
                let is_alone = written.declarators.len() == 1;
                block.push(Stmt { kind, span: if is_alone { written.span } else { name.span } });
            }
        }
    }

    pub(super) fn add_local(
        &mut self,
        name: &ast::Ident,
        ty: Type,
        qualifiers: Qualifiers,
    ) -> LocalId {
        let id = LocalId(self.body.locals.len() as u32);
        let is_const = qualifiers.has(Qualifier::Const);
        let is_static_const = is_const && qualifiers.has(Qualifier::Static);
        let variable = Variable::new(ExprKind::Local(id), ty.clone(), name.span, is_const);
        self.require_unused(name);
        self.bind_variable(&name.name, Variable { is_static_const, ..variable });
        self.body.locals.push(Local { name: name.name.clone(), ty });
        id
    }

    fn local(&mut self, written: &ast::Declarator, ty: Type, qualifiers: Qualifiers) -> StmtKind {
        let name = &written.name;
        let misplaced = [Qualifier::Uniform, Qualifier::Varying, Qualifier::In, Qualifier::Out];
        if misplaced.into_iter().any(|qualifier| qualifiers.has(qualifier)) {
            self.error(name.span, "a local variable cannot be `uniform`, `varying`, `in` or `out`");
        }
        let id = self.add_local(name, ty.clone(), qualifiers);
        // One without a value is scratch space, and has to be written.
        let is_counter = written.initialiser.is_some() || self.is_friendly();
        if qualifiers.has(Qualifier::Static) && is_counter && self.body.result.is_some() {
            self.body.static_locals.insert(id, name.span);
        }
        let start = self.start(written, &ty, qualifiers);
        let ty = self.rebind(name, ExprKind::Local(id), ty, qualifiers, &start);
        self.body.locals[id.0 as usize].ty = ty;
        StmtKind::Declare(id, start.value)
    }

    pub(super) fn global(&mut self, written: &ast::Declarator, ty: Type, qualifiers: Qualifiers) {
        let name = &written.name;
        let storage = storage(qualifiers, written.initialiser.is_some());
        self.check_global_qualifiers(written, qualifiers, storage);
        let id = match self.module.scope.values.get(&name.name) {
            Some(Symbol::Variable(earlier))
                if earlier.value.ty == ty && qualifiers.has(Qualifier::Extern) =>
            {
                return;
            }
            Some(Symbol::Variable(earlier)) if earlier.value.ty == ty && earlier.is_extern => {
                match earlier.value.kind {
                    ExprKind::Global(id) => Some(id),
                    _ => None,
                }
            }
            _ => None,
        };
        if id.is_none() {
            self.require_unused(name);
        }
        let is_const = qualifiers.has(Qualifier::Const);
        let start = self.start(written, &ty, qualifiers);
        let is_const = is_const && (start.is_constant || storage != Storage::Static);
        let concrete = start.value.as_ref().map_or(&ty, |value| &value.ty);
        let id =
            id.or_else(|| self.redeclared_global(name, concrete, storage).filter(|_| !is_const));
        let id = id.unwrap_or(GlobalId(self.module.globals.len() as u32));
        let global = Arc::new(Global {
            name: name.name.clone(),
            ty: self.rebind(name, ExprKind::Global(id), ty, qualifiers, &start),
            storage,
            is_static: qualifiers.has(Qualifier::Static),
            is_const,
            binding: self.binding(written),
            initialiser: start.value,
            states: match &written.initialiser {
                Some(ast::Initialiser::SamplerState(states)) => self.states(states),
                _ => Vec::new(),
            },
            span: name.span,
        });
        self.module.global_ids.insert(name.name.clone(), id);
        match self.module.globals.get_mut(id.0 as usize) {
            Some(announced) => *announced = global,
            None => self.module.globals.push(global),
        }
    }

    fn check_global_qualifiers(
        &mut self,
        written: &ast::Declarator,
        qualifiers: Qualifiers,
        storage: Storage,
    ) {
        let is_bound = written.semantic.is_some() || written.register.is_some();
        let problem = if qualifiers.has(Qualifier::Static) && is_bound {
            "a `static` variable cannot have a semantic or a register"
        } else if qualifiers.has(Qualifier::Out) && !matches!(storage, Storage::Varying(_)) {
            "a global that is `out` must also be `varying`"
        } else if qualifiers.has(Qualifier::Extern) && written.initialiser.is_some() {
            "an `extern` variable cannot have an initialiser"
        } else {
            return;
        };
        self.error(written.name.span, problem);
    }

    /// The default of a uniform or a parameter. NVIDIA's compiler drops one that it cannot resolve.
    pub(super) fn default(&mut self, written: &ast::Expr, ty: &Type) -> Option<Expr> {
        if self.is_friendly()
            || !matches!(written.kind, ast::ExprKind::Name(_) | ast::ExprKind::Binary(..))
        {
            return self.initialiser(written, ty);
        }
        let outer = std::mem::replace(&mut self.body.postpones, Postpones::Unresolved);
        let value = self.initialiser(written, ty);
        self.body.postpones = outer;
        for fault in std::mem::take(&mut self.body.faults) {
            let warning = Diagnostic { severity: Severity::Warning, ..fault };
            self.report(warning.with_note("so this initialiser is ignored"));
        }
        value
    }

    fn start(&mut self, written: &ast::Declarator, ty: &Type, qualifiers: Qualifiers) -> Start {
        let (is_global, is_static) =
            (self.body.scopes.is_empty(), qualifiers.has(Qualifier::Static));
        self.body.varies = None;
        let value = match &written.initialiser {
            Some(ast::Initialiser::Value(value)) if is_global && !is_static => {
                self.default(value, ty)
            }
            Some(ast::Initialiser::Value(value)) => self.initialiser(value, ty),
            Some(ast::Initialiser::SamplerState(_))
                if !matches!(ty, Type::Sampler(_) | Type::Error)
                    && !ty.is_sampler_state()
                    && !ty.holds_programs() =>
            {
                self.fail(
                    written.name.span,
                    format!("a `sampler_state` cannot initialise a `{ty}`"),
                )
            }
            _ => None,
        };
        let culprit = self.body.varies.take().filter(|_| value.is_some());
        // NVIDIA's compiler does not look into an array or a struct.
        let is_examined = !matches!(ty, Type::Array(..) | Type::Struct(_) | Type::Interface(_));
        let must_be_constant = if is_static { qualifiers.has(Qualifier::Const) } else { is_global };
        if let Some(culprit) =
            culprit.filter(|_| must_be_constant && is_examined && !self.is_friendly())
        {
            let error =
                self.not_constant(&format!("the initialiser of `{}`", written.name.name), culprit);
            self.report(error.with_help("a variable that is only `static` may start as anything"));
        }
        Start { value, is_constant: culprit.is_none() }
    }

    /// Binds a name with all that its initialiser tells: an array's length, a constant's value.
    fn rebind(
        &mut self,
        name: &ast::Ident,
        place: ExprKind,
        ty: Type,
        qualifiers: Qualifiers,
        start: &Start,
    ) -> Type {
        let ty = match (&ty, &start.value) {
            (Type::Array(..), Some(value)) if !value.ty.is_open() => value.ty.clone(),
            _ => ty,
        };
        let is_const = qualifiers.has(Qualifier::Const);
        let is_fixed = qualifiers.has(Qualifier::Static)
            || self.is_friendly() && !qualifiers.has(Qualifier::Uniform) && start.value.is_some();
        let is_static_const = is_const && is_fixed && (start.is_constant || !self.is_friendly());
        let kind = match start.value.as_ref().map(|value| &value.kind) {
            Some(it @ (ExprKind::Constant(_) | ExprKind::String(_))) if is_static_const => {
                it.clone()
            }
            _ => place,
        };
        let is_extern = qualifiers.has(Qualifier::Extern);
        let variable = Variable::new(kind, ty.clone(), name.span, is_const);
        self.bind_variable(&name.name, Variable { is_static_const, is_extern, ..variable });
        ty
    }
}
