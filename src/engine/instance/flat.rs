//! Functions described by a flat list of components, for the bindings, which have no Rust types.

use super::Instance;
use crate::engine::call::Caller;
use crate::engine::call::batch::Settings;
use crate::engine::call::elements::Elements;
use crate::engine::program::host::{Body, HostFunction};
use crate::engine::program::signature::{argument_types, overloads, result_types};
use crate::engine::program::{Engine, Program};
use crate::engine::run::State;
use crate::error::{Error, Result};
use crate::profile::Profile;
use crate::sema::{Function, FunctionId, Scalar};
use crate::value::codec::Component;
use crate::value::data::Kind;
use crate::value::scalars;

/// The components of a call's arguments, and of its results.
type Kinds = [Vec<Kind>; 2];

fn kinds(profile: Profile, function: &Function) -> Kinds {
    [argument_types(function), result_types(function)].map(|types| {
        types.into_iter().flat_map(|ty| Component::all(profile, ty)).map(|it| it.kind).collect()
    })
}

pub(crate) struct FlatFunction {
    name: String,
    /// Tells apart overloads with the same components, such as those for `float` and `half`.
    id: FunctionId,
    key: u64,
    pub kinds: Kinds,
}

impl FlatFunction {
    pub fn new(program: &Program, id: FunctionId) -> Result<Self> {
        let (function, key) = (program.module().function(id), program.callable(id, true)?.key);
        Ok(Self {
            name: function.name.to_string(),
            id,
            key,
            kinds: kinds(program.profile(), function),
        })
    }

    fn caller<'a>(&self, instance: &'a mut Instance) -> Result<(&'a mut Caller, &'a mut State)> {
        let find = |program: &Program| {
            let all = overloads(program, &self.name)?;
            let same = (all.iter())
                .filter(|(_, function)| kinds(program.profile(), function) == self.kinds)
                .min_by_key(|&&(id, _)| id != self.id);
            let changed =
                || Error::Input(format!("`{}` has another signature in this program", self.name));
            same.map(|&(id, _)| id).ok_or_else(changed)
        };
        Ok((instance.callers.get(&instance.state, self.key, find)?, &mut instance.state))
    }

    /// Takes the words of the arguments, and gives those of the results.
    pub fn call(
        &self,
        instance: &mut Instance,
        arguments: impl Iterator<Item = u32>,
    ) -> Result<impl Iterator<Item = u32>> {
        let (caller, state) = self.caller(instance)?;
        if caller.single.call(state, arguments)? {
            Err(Error::Discarded)
        } else {
            Ok(caller.single.results(0))
        }
    }

    pub fn batch(
        &self,
        instance: &mut Instance,
        elements: impl Elements,
        settings: Settings,
    ) -> Result<()> {
        let (caller, state) = self.caller(instance)?;
        caller.batch(state, elements, settings)
    }
}

impl HostFunction {
    /// A function declared in Cg with the macros of `engine`. Its components are a word each.
    pub fn declared(
        engine: &Engine,
        prototype: &str,
        body: impl FnOnce(&Function, Kinds) -> Box<Body>,
    ) -> Result<Self> {
        let prototype = format!("{};", prototype.trim_end().trim_end_matches(';'));
        let defines = engine.defines.iter();
        let engine = defines.fold(Engine::new(), |all, (name, value)| all.define(name, value));
        let program = engine.compile_named("<prototype>", &prototype)?;
        let refusal = |why| Error::Input(format!("`{prototype}` {why}"));
        let module = program.module();
        let function = match (module.functions.len(), module.functions.last(), module.globals.len())
        {
            (1, Some(only), 0) if only.body.is_none() => only,
            _ => return Err(refusal("is not the declaration of one function")),
        };
        let is_plain = |scalar: &Scalar| {
            matches!(scalar, Scalar::Float | Scalar::Int | Scalar::UInt | Scalar::Bool)
        };
        let mut types = function.parameters.iter().map(|it| &it.ty).chain([&function.result]);
        if !types.all(|ty| !ty.is_open() && ty.strings() == 0 && scalars(ty).iter().all(is_plain)) {
            return Err(refusal("has components other than `float`, `int`, `uint` and `bool`"));
        }
        let kinds = kinds(program.profile(), function);
        Ok(Self { prototype: Ok(prototype), body: body(function, kinds.clone()), kinds })
    }
}
