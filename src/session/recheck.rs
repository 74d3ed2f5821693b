//! Takes a session over to another profile: its definitions are checked again, and its values stay.
//!
//! No initialiser is checked again, because it might not be valid there. So every profile accepts
//! the same variables, in the same order, and a global keeps its id.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::entered::is_variable;
use super::variables::Variables;
use super::{Session, assemble, literal, sema_options};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::sema::{GlobalId, Type};
use crate::source::{self, Sources, has_errors, on_deep_stack};
use crate::syntax::Reader;
use crate::syntax::ast::{self, Item, Qualifier};
use crate::value::Value;

impl Session {
    /// Goes on with another engine's profile, dialect, limits and sinks. Macros stay as they are.
    ///
    /// Variables keep their values. A function that the profile refuses is an error only when it is called.
    pub fn set_engine(&mut self, engine: &Engine) -> Result<()> {
        on_deep_stack(|| {
            let base = engine.compile_named("<session>", "")?;
            let (mut module, options) = (base.module().clone(), sema_options(&base));
            let (mut sources, mut found) = (Sources::clone(self.program.sources()), Vec::new());
            for (item, globals) in self.entered.iter().flat_map(|it| &it.items) {
                match item {
                    Item::Function(function) => module.add_leniently(function, options, &mut found),
                    Item::Declaration(written) => {
                        let settled = self.settle(written, globals, &mut sources, &mut found);
                        module.extend(&settled, options, &mut found);
                    }
                    _ => module.extend(std::slice::from_ref(item), options, &mut found),
                }
            }
            if has_errors(&found) {
                return Err(Error::compile(&Arc::new(sources), found));
            }
            module.forget_snippets(module.functions.len());
            let mut reader = self.program.checked.reader.clone();
            (reader.resolver, reader.is_friendly) =
                (engine.resolver.clone(), engine.profile.is_friendly());
            reader.reads_hlsl = engine.profile.is_unlimited();
            let program = assemble(&base, reader, Arc::clone(self.program.sources()), module);
            let (values, mut variables) = (self.values(), Variables::default());
            values.iter().try_for_each(|(&id, value)| variables.set(&program, id, value))?;
            (self.program, self.variables, self.exact) = (program, variables, values.into());
            Ok(())
        })
    }

    /// The value of each variable. One that has not changed since the last profile is as it was there.
    pub(super) fn values(&self) -> FxHashMap<GlobalId, Value> {
        let words = |value: &Value| self.program.codec().encode(value).ok();
        let value = |id| {
            let now = self.variables.value(&self.program, id)?;
            let exact = self.exact.get(&id).filter(|old| words(old) == words(&now));
            Some((id, exact.cloned().unwrap_or(now)))
        };
        (0..self.program.module().globals.len() as u32).map(GlobalId).filter_map(value).collect()
    }

    /// The declaration with no initialiser for a variable, and with its value for that of a constant.
    fn settle(
        &self,
        written: &ast::Declaration,
        globals: &[GlobalId],
        sources: &mut Sources,
        found: &mut Vec<source::Diagnostic>,
    ) -> Vec<Item> {
        let mut settled = written.clone();
        let mut parse = |text: &str| {
            let file = sources.add("<value>", text);
            Reader::new(None, true).parse_expression(sources, file, found)
        };
        for (declarator, &id) in settled.declarators.iter_mut().zip(globals) {
            let global = self.program.module().global(id);
            if is_variable(global) {
                declarator.initialiser = None;
            } else if let Some(value) = global.initialiser.as_ref().filter(|_| global.ty.is_data())
                && let Some(value) = self.program.constant(value)
            {
                declarator.initialiser =
                    parse(&literal::initialiser(&value)).map(ast::Initialiser::Value);
            }
            let mut ty = &global.ty;
            for dimension in declarator.dimensions.iter_mut().chain(&mut settled.ty.dimensions) {
                let Type::Array(element, Some(length)) = ty else { break };
                let kind = ast::ExprKind::Int((*length).into(), None);
                (*dimension, ty) = (Some(ast::Expr { kind, span: global.span }), element);
            }
        }
        let is_const = |id: &GlobalId| self.program.module().global(*id).is_const;
        if globals.iter().all(is_const) || !written.ty.qualifiers.has(Qualifier::Const) {
            return vec![Item::Declaration(settled)];
        }
        // A `const` that was computed from variables is a variable, and its neighbours may not be.
        let each = settled.declarators.iter().zip(globals).map(|(declarator, id)| {
            let mut ty = settled.ty.clone();
            if !is_const(id) {
                ty.qualifiers = ty.qualifiers.without(Qualifier::Const);
            }
            Item::Declaration(ast::Declaration {
                ty,
                declarators: vec![declarator.clone()],
                span: settled.span,
            })
        });
        each.collect()
    }
}
