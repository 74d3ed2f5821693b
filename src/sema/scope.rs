//! What names mean.

use std::sync::Arc;

use super::checker::Checker;
use super::extension::FRONT_FACING;
use super::library;
use super::mentions::Meaning;
use super::tree::{Expr, ExprKind, FunctionId, LocalId, Name};
use super::types::Type;
use crate::source::{Diagnostic, SharedMap, Span};
use crate::syntax::ast;

/// The parser has told types from values already, so each has a table of its own.
#[derive(Clone, Debug, Default)]
pub(super) struct Scope {
    pub values: SharedMap<Name, Symbol>,
    /// The variables of the `for` loops that have ended here, which HLSL still sees.
    pub outliving: SharedMap<Name, Symbol>,
    pub types: SharedMap<Name, (Type, Span)>,
}

#[derive(Clone, Debug)]
pub(super) enum Symbol {
    Variable(Arc<Variable>),
    Functions(Arc<Vec<FunctionId>>),
    /// Of the object whose method is being checked.
    Methods(Arc<Vec<FunctionId>>),
}

#[derive(Debug)]
pub(super) struct Variable {
    /// What a use becomes: a place, or a constant. Its span is the declaration's.
    pub value: Expr,
    pub is_const: bool,
    /// Whether a constant expression may use it.
    pub is_static_const: bool,
    pub is_extern: bool,
}

/// What stands in Cg for each built-in variable that a program ported from GLSL may still name.
const GLSL_VARIABLES: &[(&str, &str)] = &[
    ("gl_FragCoord", "declare an input such as `float4 pixel : WPOS`"),
    ("gl_PointCoord", "declare an input such as `float2 point : POINTCOORD`"),
    ("gl_FragColor", "return the colour, with the semantic `COLOR`"),
    ("gl_FragData", "declare outputs such as `out float4 second : COLOR1`"),
    ("gl_FragDepth", "declare an output such as `out float depth : DEPTH`"),
    ("gl_Position", "return the position, with the semantic `POSITION`"),
    ("gl_PointSize", "declare an output such as `out float size : PSIZE`"),
    ("gl_VertexID", "declare an input such as `int vertex : VERTEXID`"),
    ("gl_InstanceID", "declare an input such as `int instance : INSTANCEID`"),
];

impl Variable {
    pub fn new(kind: ExprKind, ty: Type, span: Span, is_const: bool) -> Self {
        Self { value: Expr { kind, ty, span }, is_const, is_static_const: false, is_extern: false }
    }
}

impl Checker<'_> {
    pub(super) fn scope(&mut self) -> &mut Scope {
        self.body.scopes.last_mut().unwrap_or(&mut self.module.scope)
    }

    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        self.body.scopes.push(Scope::default());
        let result = check(self);
        self.body.scopes.pop();
        result
    }

    /// The library sees nothing of the program.
    fn global_scope(&self) -> Option<&Scope> {
        (!self.body.in_library).then_some(&self.module.scope)
    }

    /// Everything that `name` means here, innermost first.
    pub(super) fn meanings<'s>(&'s self, name: &'s Name) -> impl Iterator<Item = Symbol> + 's {
        let local = self.body.scopes.iter().rev().filter_map(move |it| it.values.get(name));
        let member = std::iter::once_with(move || self.member_named(name)).flatten();
        let global = self.global_scope().into_iter().filter_map(move |it| it.values.get(name));
        let outliving = self.body.scopes.iter().rev().filter_map(move |it| it.outliving.get(name));
        local.cloned().chain(member).chain(global.chain(outliving).cloned())
    }

    fn member_named(&self, name: &Name) -> Option<Symbol> {
        let (object, visible) = self.body.object.as_ref()?;
        let Some(index) = object.field_index(name).filter(|index| index < visible) else {
            return self
                .module
                .methods
                .get(&(object.id, name.clone()))
                .cloned()
                .map(Symbol::Methods);
        };
        let field = &object.fields[index];
        let kind = ExprKind::Field(Box::new(self.this(field.span)?), index);
        Some(Symbol::Variable(Arc::new(Variable::new(kind, field.ty.clone(), field.span, false))))
    }

    /// The object of the method being checked.
    pub(super) fn this(&self, span: Span) -> Option<Expr> {
        let ty = Type::Struct(self.body.object.as_ref()?.0.clone());
        Some(Expr { kind: ExprKind::Local(LocalId(0)), ty, span })
    }

    pub(super) fn type_named(&self, name: &str) -> Option<&Type> {
        let mut scopes = self.body.scopes.iter().rev().chain(self.global_scope());
        scopes.find_map(|scope| scope.types.get(name)).map(|(ty, _)| ty)
    }

    /// Whether a declaration here may take a name that is in use.
    pub(super) fn may_redefine(&self) -> bool {
        self.options.redefine && self.body.scopes.is_empty()
    }

    /// Reports if the current scope already has this name.
    pub(super) fn require_unused(&mut self, name: &ast::Ident) {
        let scope = self.body.scopes.last().unwrap_or(&self.module.scope);
        let earlier = match scope.values.get(&name.name) {
            Some(Symbol::Variable(variable)) => Some(variable.value.span),
            Some(Symbol::Functions(ids) | Symbol::Methods(ids)) => {
                ids.first().map(|&id| self.module.function(id).span)
            }
            None => scope.types.get(&name.name).map(|&(_, span)| span),
        };
        if let Some(earlier) = earlier.filter(|_| !self.may_redefine()) {
            self.report(redeclared(name, earlier));
        }
    }

    pub(super) fn bind_variable(&mut self, name: &Name, variable: Variable) {
        let Expr { ty, span, .. } = &variable.value;
        self.mention(*span, |_| Some(Meaning::Variable(ty.clone(), *span)));
        self.scope().values.insert(name.clone(), Symbol::Variable(Arc::new(variable)));
    }

    /// Where a later item declares a function, or else a global, of this name.
    pub(super) fn declared_below(&self, name: &str, is_function: bool) -> Option<Span> {
        let is_it = |it: &&ast::Ident| *it.name == *name;
        let found = self.items_below.iter().find_map(|item| match item {
            ast::Item::Function(it) if is_function && it.owner.is_none() => {
                Some(&it.name).filter(is_it)
            }
            ast::Item::Declaration(it) if !is_function => {
                it.declarators.iter().map(|it| &it.name).find(is_it)
            }
            _ => None,
        });
        found.map(|it| it.span)
    }

    /// The error for a name that means nothing, with the likeliest name of the same kind.
    pub(super) fn unknown_name(&mut self, name: &str, span: Span, is_call: bool) -> Diagnostic {
        let kind = if is_call { "function" } else { "name" };
        let error = Diagnostic::error(span, format!("unknown {kind} `{name}`"));
        if let Some((_, advice)) = GLSL_VARIABLES.iter().find(|it| it.0 == name) {
            return error.with_help(format!("in Cg, {advice}"));
        }
        if !self.may_suggest() {
            return error;
        }
        if let Some(below) = self.declared_below(name, is_call) {
            let help = match is_call {
                true => "move it up, or declare it above this use: its first line and a `;`",
                false => "move it up",
            };
            let message = format!("unknown {kind} `{name}`: it is defined below");
            let note = "Cg knows a name only from its declaration on";
            return Diagnostic::error(span, message).with_note_at(below, note).with_help(help);
        }
        let scopes = self.body.scopes.iter().chain(self.global_scope());
        let declared = scopes.flat_map(|scope| scope.values.iter());
        let mut known: Vec<&str> = declared
            .filter(|(_, symbol)| matches!(symbol, Symbol::Variable(_)) != is_call)
            .map(|(name, _)| &**name)
            .collect();
        if is_call {
            known.extend(library::names().map(|name| -> &str { name }));
        } else if let Some((object, visible)) = &self.body.object {
            if object.field_index(name).is_some() {
                return error.with_help("a method sees only the fields above it; move it down");
            }
            known.extend(object.fields[..*visible].iter().map(|field| &*field.name));
        } else {
            known.push(FRONT_FACING);
        }
        error.suggesting(name, known)
    }
}

pub(super) fn redeclared(name: &ast::Ident, earlier: Span) -> Diagnostic {
    Diagnostic::error(name.span, format!("`{}` is declared twice", name.name))
        .with_note_at(earlier, "the first declaration")
}
