//! What each name in the source means, which the checker notes down when an editor has asked.

use super::checker::{Checker, Options};
use super::module::{Module, Snippet};
use super::scope::Symbol;
use super::swizzle;
use super::tree::{Expr, FunctionId, Name, Origin};
use super::types::{Shape, Struct, Type};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast;

/// A name in the source, in a declaration or a use.
#[derive(Clone, Debug)]
pub(crate) struct Mention {
    pub span: Span,
    pub meaning: Meaning,
}

/// Each span is that of the name in its declaration.
#[derive(Clone, Debug)]
pub(crate) enum Meaning {
    Variable(Type, Span),
    Field(Type, Span),
    Type(Type, Span),
    Function(FunctionId),
    /// A function of the library, with the type that this call gives.
    Library(Type),
    Swizzle(Type),
}

impl Module {
    /// The methods of a struct or an interface, in order of declaration.
    pub(crate) fn methods_of(&self, object: &Struct) -> Vec<FunctionId> {
        let own = self.methods.iter().filter(|((owner, _), _)| *owner == object.id);
        let mut all: Vec<_> = own.flat_map(|(_, ids)| ids.iter().copied()).collect();
        all.sort_unstable();
        all
    }

    /// The struct, interface or typedef of this name.
    pub(crate) fn global_type(&self, name: &str) -> Option<&Type> {
        self.scope.types.get(name).map(|(ty, _)| ty)
    }

    /// The type of an expression over the globals and `locals`, whether or not it could run.
    pub(crate) fn type_of(
        &self,
        value: &ast::Expr,
        locals: &[(Name, Type)],
        options: Options,
    ) -> Option<Type> {
        let (mut module, mut unheard) = (self.clone(), Vec::new());
        let snippet = Snippet { value: Some(value), locals, ..Snippet::default() };
        let id = Checker::new(&mut module, options, &mut unheard).snippet(snippet)?;
        Some(module.function(id).result.clone())
    }

    /// The errors that wait for an entry point to reach them, in all of the program's functions.
    pub(crate) fn postponed_faults(&self) -> Vec<Diagnostic> {
        self.evident_faults(0, true)
    }
}

impl Checker<'_> {
    /// `meaning` is asked only while mentions are kept, and only of the program's own text.
    pub(super) fn mention(&mut self, span: Span, meaning: impl FnOnce(&Self) -> Option<Meaning>) {
        if self.module.mentions.is_some()
            && !span.is_nowhere()
            && let (Some(meaning), Some(mentions)) = (meaning(self), &mut self.module.mentions)
        {
            mentions.push(Mention { span, meaning });
        }
    }

    pub(super) fn mention_value(&mut self, name: &Name, span: Span) {
        self.mention(span, |this| match this.meanings(name).next()? {
            Symbol::Variable(it) => Some(Meaning::Variable(it.value.ty.clone(), it.value.span)),
            Symbol::Functions(ids) | Symbol::Methods(ids) => Some(Meaning::Function(*ids.first()?)),
        });
    }

    pub(super) fn mention_type(&mut self, name: &ast::Ident) {
        self.mention(name.span, |this| {
            let mut scopes = this.body.scopes.iter().rev().chain([&this.module.scope]);
            let (ty, declared) = scopes.find_map(|scope| scope.types.get(&name.name))?;
            Some(Meaning::Type(this.completed(ty), *declared))
        });
    }

    pub(super) fn mention_member(&mut self, object: &Type, member: &ast::Ident) {
        self.mention(member.span, |_| match object {
            Type::Struct(layout) => {
                let field = &layout.fields[layout.field_index(&member.name)?];
                Some(Meaning::Field(field.ty.clone(), field.span))
            }
            &Type::Numeric(scalar, shape) => {
                let shape = match swizzle::components(&member.name, object, shape).ok()?.len() {
                    1 => Shape::Scalar,
                    size => Shape::Vector(size as u8),
                };
                Some(Meaning::Swizzle(Type::Numeric(scalar, shape)))
            }
            _ => None,
        });
    }

    /// Notes the overload that the call at `span`, which has just been checked, has found.
    pub(super) fn mention_callee(&mut self, name: &ast::Ident, span: Span, call: Option<&Expr>) {
        self.mention(name.span, |this| {
            let is_this_call = |&&(id, at): &&(FunctionId, Span)| {
                at == span && this.module.function(id).origin != Origin::Library
            };
            let chosen = this.body.calls.last().filter(is_this_call).map(|it| it.0);
            match (chosen, call) {
                (Some(id), _) => Some(Meaning::Function(id)),
                (None, Some(call)) => Some(Meaning::Library(call.ty.clone())),
                (None, None) => {
                    this.module.overloads(&name.name).first().copied().map(Meaning::Function)
                }
            }
        });
    }
}
