//! The methods of `Texture2D` and its kin.
//!
//! A texture object is a sampler, and a method is the look-up of `stdlib/hlsl.cg` that has its name.
//! A `SamplerState` holds nothing at run time. Where it has states, the look-up goes through one
//! more global sampler, which reads the texture with those states as if it were declared with
//! `sampler_state { Texture = <texture>; ... }`.

use std::sync::Arc;

use crate::sema::checker::Checker;
use crate::sema::convert::is_any_sampler;
use crate::sema::library;
use crate::sema::tree::{
    Binding, Expr, ExprKind, Global, GlobalId, Name, Parameter, State, StateValue,
};
use crate::sema::types::{Sampler, Shape, Type};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast;

const METHODS: [&str; 15] = [
    "Sample",
    "SampleBias",
    "SampleLevel",
    "SampleGrad",
    "SampleCmp",
    "SampleCmpLevelZero",
    "Gather",
    "GatherRed",
    "GatherGreen",
    "GatherBlue",
    "GatherAlpha",
    "GatherCmp",
    "CalculateLevelOfDetailUnclamped",
    "Load",
    "GetDimensions",
];

impl Type {
    /// Whether this is `Texture2D` or one of its kin.
    pub(crate) fn is_texture_object(&self) -> bool {
        matches!(self, Self::Sampler(Sampler { channels: Some(_), .. }))
    }

    /// Whether this is `SamplerState` or `SamplerComparisonState`, and no struct of the program's.
    pub(crate) fn is_sampler_state(&self) -> bool {
        matches!(self, Self::Struct(it)
            if it.fields.is_empty() && ast::SAMPLER_STATES.contains(&&*it.name))
    }
}

impl Checker<'_> {
    /// Makes a `SamplerState` of each bare `sampler` among parameters that have a texture object
    /// too. Since Direct3D 10 the two are one type.
    pub(in crate::sema) fn retype_sampler_parameters(&mut self, parameters: &mut [Parameter]) {
        if !self.follows_hlsl() || !parameters.iter().any(|it| it.ty.is_texture_object()) {
            return;
        }
        for parameter in parameters.iter_mut().filter(|it| is_any_sampler(&it.ty)) {
            let name = ast::Ident { name: ast::SAMPLER_STATES[0].into(), span: Span::default() };
            parameter.ty = self.named_type(&name);
        }
    }

    /// Whether a bare `sampler` is handed over as a `SamplerState`.
    pub(in crate::sema) fn becomes_state(&self, from: &Type, to: &Type) -> bool {
        is_any_sampler(from) && to.is_sampler_state() && self.follows_hlsl()
    }

    /// The `SamplerState` that a bare `sampler` stands for.
    pub(in crate::sema) fn state_of(&mut self, sampler: &Expr, ty: &Type) -> Option<Expr> {
        if self.stated(sampler).is_some() {
            self.warn_of_lost_states(sampler.span);
        }
        self.zero(ty, sampler.span)
    }

    pub(in crate::sema) fn texture_method(
        &mut self,
        mut texture: Expr,
        name: &ast::Ident,
        mut arguments: Vec<Expr>,
        mut written: &[ast::Expr],
        span: Span,
    ) -> Option<Expr> {
        let method = &*name.name;
        if !METHODS.contains(&method) {
            let message = format!("`{}` has no method `{method}` here", texture.ty);
            return self.refuse(Diagnostic::error(name.span, message).suggesting(method, METHODS));
        }
        if !matches!(method, "Load" | "GetDimensions") {
            let is_state =
                |it: &Expr| it.ty.is_sampler_state() || matches!(it.ty, Type::Sampler(_));
            if !arguments.first().is_some_and(is_state) {
                return self.fail(span, format!("`{method}` takes a `SamplerState` first"));
            }
            texture = self.with_states(texture, &arguments.remove(0));
            written = &written[1..];
        }
        // The texture takes the first place among the arguments, and is never written to.
        let object = ast::Expr { kind: ast::ExprKind::Name(Name::default()), span: texture.span };
        let written = [&[object], written].concat();
        self.look_up(method, texture, arguments, &written, span)
    }

    /// `texture[at]`.
    pub(in crate::sema) fn texel(&mut self, texture: Expr, at: Expr, span: Span) -> Option<Expr> {
        self.look_up("Texel", texture, vec![at], &[], span)
    }

    fn look_up(
        &mut self,
        method: &str,
        mut texture: Expr,
        mut arguments: Vec<Expr>,
        written: &[ast::Expr],
        span: Span,
    ) -> Option<Expr> {
        let Type::Sampler(sampler) = &mut texture.ty else { return None };
        let channels = sampler.channels.take()?;
        arguments.insert(0, texture);
        let name = [library::INTERNAL, method].concat().into();
        let outer = std::mem::replace(&mut self.body.in_library, true);
        let result = self.library_call(&name, arguments, written, span);
        self.body.in_library = outer;
        let result = result?;
        if result.ty.components() < 4 || channels == 4 || method.starts_with("Gather") {
            return Some(result);
        }
        let shape = if channels == 1 { Shape::Scalar } else { Shape::Vector(channels) };
        Some(self.pick(result, (0..channels).collect(), shape, span))
    }

    /// Gives the states of a `SamplerState` among the arguments of a program's function to the
    /// textures beside it, since the function cannot tell which states it is handed.
    pub(in crate::sema) fn pair_textures(&mut self, arguments: &mut [Expr]) {
        let states: Vec<_> = arguments.iter().filter(|it| it.ty.is_sampler_state()).collect();
        let has_texture = arguments.iter().any(|it| it.ty.is_texture_object());
        if let ([state], true) = (&states[..], has_texture) {
            let state = Expr::clone(state);
            for texture in arguments.iter_mut().filter(|it| it.ty.is_texture_object()) {
                *texture = self.with_states(texture.clone(), &state);
            }
        } else if let Some(state) = states.into_iter().find(|it| self.stated(it).is_some()) {
            self.warn_of_lost_states(state.span);
        }
    }

    /// The global that an expression names, if it has states.
    fn stated(&self, state: &Expr) -> Option<Arc<Global>> {
        let ExprKind::Global(id) = state.kind else { return None };
        Some(Arc::clone(&self.module.globals[id.0 as usize])).filter(|it| !it.states.is_empty())
    }

    /// The sampler that reads `texture` with the states of `state`.
    fn with_states(&mut self, texture: Expr, state: &Expr) -> Expr {
        let Some(stated) = self.stated(state) else { return texture };
        let ExprKind::Global(id) = texture.kind else {
            self.warn_of_lost_states(state.span);
            return texture;
        };
        let own = self.module.global(id).clone();
        let name: Name = format!("{}_{}", own.name, stated.name).into();
        let is_pair = |it: &Arc<Global>| it.name == name && it.span == own.span;
        let known = self.module.globals.iter().position(is_pair);
        let index = match known {
            Some(index) => index,
            // A snippet runs among globals that are laid out already.
            None if self.body.result.is_none() => return texture,
            None => {
                let value = StateValue::Word(own.name.clone());
                let source = State {
                    name: "Texture".into(),
                    parts: vec![value.clone()],
                    value,
                    span: texture.span,
                };
                let states = stated.states.iter().cloned().chain([source]).collect();
                let pair = Global { name, states, binding: Binding::default(), ..own };
                self.module.globals.push(Arc::new(pair));
                self.module.globals.len() - 1
            }
        };
        Expr { kind: ExprKind::Global(GlobalId(index as u32)), ..texture }
    }

    fn warn_of_lost_states(&mut self, span: Span) {
        let help = "name the global texture and the `SamplerState` in one call";
        let warning = Diagnostic::warning(span, "these states do not reach a texture from here");
        self.report(warning.with_help(help));
    }
}
