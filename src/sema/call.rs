//! Calls of the program's functions and methods, and how any call finds its overload.

use super::checker::Checker;
use super::convert::fits_exactly;
use super::overload::{self, Candidate};
use super::scope::Symbol;
use super::tree::{Callee, Direction, Expr, ExprKind, Extension, Function, FunctionId, Origin};
use super::types::Type;
use crate::source::{Diagnostic, Span};
use crate::syntax::ast;

/// How many overloads an error lists.
const LISTED: usize = 4;
/// What geometry programs call. They are never run, so an unknown name there waits for the entry.
const GEOMETRY_FUNCTIONS: [&str; 3] = ["emitVertex", "restartStrip", "flatAttrib"];

/// The parameters of one overload, as far as choosing needs them.
pub(super) struct Signature<'a> {
    pub types: smallvec::SmallVec<[&'a Type; 4]>,
    pub required: usize,
    pub rank: u32,
    /// See [`super::library::Overload::is_fallback`].
    pub is_fallback: bool,
}

fn listed<'t>(name: &str, types: impl IntoIterator<Item = &'t Type>) -> String {
    let types: Vec<_> = types.into_iter().map(Type::to_string).collect();
    format!("`{}({})`", name.trim_start_matches(super::library::INTERNAL), types.join(", "))
}

impl Function {
    /// The parameters that a call writes out: all but a method's object.
    pub(crate) fn written_parameters(&self) -> &[super::Parameter] {
        &self.parameters[usize::from(self.origin == Origin::Method)..]
    }

    fn signature(&self) -> Signature<'_> {
        let parameters = self.written_parameters();
        Signature {
            types: parameters.iter().map(|it| &it.ty).collect(),
            required: parameters.iter().rposition(|it| it.default.is_none()).map_or(0, |i| i + 1),
            rank: self.checked.rank.unwrap_or(0),
            is_fallback: false,
        }
    }
}

impl Checker<'_> {
    pub(super) fn call(
        &mut self,
        name: &ast::Ident,
        written: &[ast::Expr],
        span: Span,
    ) -> Option<Expr> {
        // In `vm` a variable does not hide a function, so `float length = length(v);` works.
        let is_friendly = self.is_friendly();
        let hides = |it: &Symbol| !(is_friendly && matches!(it, Symbol::Variable(_)));
        self.note_use(&name.name);
        let meaning = self.meanings(&name.name).find(hides);
        if let (None, Some(extension)) = (&meaning, Extension::named(&name.name)) {
            return self.extension(extension, written, span);
        }
        let arguments = self.expressions(written);
        let meaning = meaning.filter(|it| match (it, &arguments) {
            (Symbol::Functions(own), Some(all)) => !self.prefers_library(&name.name, own, all),
            _ => true,
        });
        match meaning {
            Some(Symbol::Functions(ids)) => {
                self.program_call(&ids, None, arguments?, written, span)
            }
            Some(Symbol::Methods(ids)) => {
                self.program_call(&ids, self.this(span), arguments?, written, span)
            }
            Some(Symbol::Variable(variable)) => {
                let message = format!("`{}` is a variable here, and cannot be called", name.name);
                let error = Diagnostic::error(name.span, message);
                self.refuse(error.with_note_at(variable.value.span, "declared here"))
            }
            None if self.library_overloads(&name.name).is_some() && is_friendly => {
                self.friendly_library_call(&name.name, arguments?, written, span)
            }
            None if self.library_overloads(&name.name).is_some() => {
                self.library_call(&name.name, arguments?, written, span)
            }
            None if GEOMETRY_FUNCTIONS.contains(&&*name.name) && self.body.result.is_some() => {
                let message =
                    format!("`{}` is for geometry programs, which are not supported", name.name);
                self.postpone(Diagnostic::error(name.span, message));
                None
            }
            None => {
                let error = self.unknown_name(&name.name, name.span, true);
                self.unresolved(error)
            }
        }
    }

    pub(super) fn method_call(
        &mut self,
        written_object: &ast::Expr,
        name: &ast::Ident,
        written: &[ast::Expr],
        span: Span,
    ) -> Option<Expr> {
        let object = self.static_object(written_object).or_else(|| self.expression(written_object));
        let arguments = self.expressions(written);
        let mut object = object?;
        if object.ty.is_texture_object() {
            return self.texture_method(object, name, arguments?, written, span);
        }
        let owner = match &object.ty {
            Type::Struct(layout) | Type::Interface(layout) => Some(layout.id),
            _ => None,
        };
        let Some(ids) =
            owner.and_then(|id| self.module.methods.get(&(id, name.name.clone()))).cloned()
        else {
            let mut error = Diagnostic::error(
                name.span,
                format!("`{}` has no method `{}`", object.ty, name.name),
            );
            if &*name.name == "length" {
                error = error.with_help(
                    "`.length` has no parentheses, and the length of a vector is `length(v)`",
                );
            } else if self.may_suggest() {
                let known = self.module.methods.keys().filter(|key| Some(key.0) == owner);
                error = error.suggesting(&name.name, known.map(|key| &*key.1));
            }
            return self.refuse(error);
        };
        if self.const_root(written_object).is_some() && !object.ty.is_open() {
            // A copy is no place, so the method cannot change the original.
            let (ty, span) = (object.ty.clone(), object.span);
            object = Expr { kind: ExprKind::Construct(vec![object]), ty, span };
        }
        self.program_call(&ids, Some(object), arguments?, written, span)
    }

    fn program_call(
        &mut self,
        ids: &[FunctionId],
        object: Option<Expr>,
        arguments: Vec<Expr>,
        written: &[ast::Expr],
        span: Span,
    ) -> Option<Expr> {
        let all = ids.iter().map(|&id| (id, self.module.functions[id.0 as usize].clone()));
        let (mut usable, foreign): (Vec<_>, Vec<_>) =
            all.partition(|it| it.1.checked.rank.is_some());
        if usable.is_empty() {
            let function = &foreign.first()?.1;
            let (name, profile) = (&function.name, self.options.profile.name());
            let error = Diagnostic::error(span, format!("`{name}` is not defined for {profile}"));
            let error = error.with_note_at(function.span, "this is for other profiles");
            return self.unresolved(error);
        }
        if usable.iter().any(|it| it.1.parameters.iter().any(|it| it.ty == Type::Error)) {
            return None;
        }
        let index = match &usable[..] {
            [(_, only)] => self.require_count(only, arguments.len(), span).map(|()| 0)?,
            _ => {
                let signatures: Vec<_> = usable.iter().map(|it| it.1.signature()).collect();
                self.choose(&usable[0].1.name, &signatures, &arguments, false, span)?
            }
        };
        let (id, function) = usable.swap_remove(index);
        let parameters = function.written_parameters();
        let omitted = &parameters[arguments.len()..];
        let wanted = parameters.iter().map(|it| (&it.ty, it.direction));
        let mut arguments = self.pass(&function.name, wanted, arguments, written)?;
        self.pair_textures(&mut arguments);
        if !omitted.is_empty() {
            self.spend(function.checked.default_nodes, span)?;
            arguments.extend(omitted.iter().filter_map(|it| it.default.clone()));
        }
        let is_dynamic = object.as_ref().is_some_and(|it| matches!(it.ty, Type::Interface(_)));
        let callee = if is_dynamic { Callee::Interface(id) } else { Callee::Function(id) };
        arguments.splice(..0, object);
        self.body.calls.push((id, span));
        self.note_call(id, span);
        self.body.varies = Some(span);
        let ty = self.completed(&function.result);
        let wanted = function.parameters.iter().map(|it| (&it.ty, it.direction));
        self.call_node(callee, wanted, arguments, Some(ty).filter(|it| *it != Type::Error)?, span)
    }

    fn require_count(&mut self, function: &Function, given: usize, span: Span) -> Option<()> {
        let Signature { types, required, .. } = function.signature();
        let count = match types.len() {
            most if (required..=most).contains(&given) => return Some(()),
            most if most > required => format!("{required} to {most} arguments"),
            1 => "1 argument".to_owned(),
            most => format!("{most} arguments"),
        };
        let error =
            Diagnostic::error(span, format!("`{}` takes {count}, not {given}", function.name));
        self.refuse(error.with_note_at(function.span, "declared here"))
    }

    /// Converts the arguments, or checks that they can be written to.
    pub(super) fn pass<'t>(
        &mut self,
        name: &str,
        parameters: impl Iterator<Item = (&'t Type, Direction)>,
        arguments: Vec<Expr>,
        written: &[ast::Expr],
    ) -> Option<Vec<Expr>> {
        let purpose = format!("in this call of `{name}`");
        let each = arguments.into_iter().zip(parameters).enumerate();
        let each = each.map(|(i, (argument, (ty, direction)))| {
            if direction == Direction::In {
                return self.convert(argument, ty, &purpose);
            }
            self.require_place(&argument, written.get(i)?)?;
            if fits_exactly(&argument.ty, ty) || self.converts_output(&argument.ty, ty) {
                return Some(argument);
            }
            let message = format!("`{name}` writes a `{ty}` here, but this is a `{}`", argument.ty);
            let error = Diagnostic::error(argument.span, message);
            self.refuse(error.with_note("an `out` or `inout` argument must have the exact type"))
        });
        each.collect::<Vec<_>>().into_iter().collect()
    }

    pub(super) fn choose(
        &mut self,
        name: &str,
        signatures: &[Signature],
        arguments: &[Expr],
        is_library: bool,
        span: Span,
    ) -> Option<usize> {
        let types: Vec<Type> = arguments.iter().map(Expr::apparent_type).collect();
        let types: Vec<&Type> = types.iter().collect();
        let takes_as_many = |it: &Signature| (it.required..=it.types.len()).contains(&types.len());
        let accepts = |it: &Signature| {
            takes_as_many(it)
                && types.iter().zip(&it.types).all(|(from, to)| self.might_convert(from, to))
        };
        let viable = signatures.iter().enumerate().filter(|(_, it)| accepts(it));
        let candidates: Vec<_> = viable
            .map(|(index, it)| Candidate { index, types: it.types.clone(), rank: it.rank })
            .collect();
        let mut best = overload::as_nvidia(
            &types,
            candidates.iter().filter(|it| !signatures[it.index].is_fallback).collect(),
        );
        let may_be_bettered = is_library || self.follows_hlsl();
        let is_settled =
            matches!(best[..], [only] if !(may_be_bettered && overload::loses(&types, only)));
        let mut expected =
            if is_settled { Vec::new() } else { overload::as_expected(&types, &candidates) };
        if !is_settled && expected.is_empty() && self.follows_hlsl() {
            expected = overload::as_microsoft(&types, &candidates);
        }
        let forgives = is_library && self.options.profile.is_unlimited() && best.len() != 1;
        if (self.is_friendly() || forgives) && expected.len() == 1 {
            best.clone_from(&expected);
        }
        let call = || listed(name, types.iter().copied());
        let (mut error, shown): (_, Vec<&Signature>) = match best[..] {
            [only] => return Some(only.index),
            [] => {
                let mut near: Vec<_> = signatures.iter().collect();
                let misfits =
                    |it: &Signature| types.iter().zip(&it.types).filter(|(a, b)| a != b).count();
                near.sort_by_key(|it| (!takes_as_many(it), misfits(it)));
                (Diagnostic::error(span, format!("no overload fits the call {}", call())), near)
            }
            _ => {
                let help = match expected[..] {
                    [meant] => format!(
                        "cast the arguments to choose {}",
                        listed(name, meant.types.iter().copied())
                    ),
                    [] => "every overload would drop components; make the sizes agree".to_owned(),
                    _ => "give the arguments the exact types of one overload".to_owned(),
                };
                let error = Diagnostic::error(span, format!("the call {} is ambiguous", call()));
                (error.with_help(help), best.iter().map(|it| &signatures[it.index]).collect())
            }
        };
        let names = shown.iter().take(LISTED).map(|it| listed(name, it.types.iter().copied()));
        let more = match shown.len().saturating_sub(LISTED) {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        error =
            error.with_note(format!("candidates: {}{more}", names.collect::<Vec<_>>().join(", ")));
        self.unresolved(error)
    }
}
