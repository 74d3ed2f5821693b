//! The start and the end of an invocation: globals and parameters in, results out.

use super::Options;
use super::emit::{Value, Words};
use super::expression::scalar;
use super::place::{Reference, lacks_length};
use super::state::{Fallible, Lowering, Slot};
use super::usage::Root;
use crate::ir::Interface;
use crate::ir::code::{Code, Expr, Home, Place};
use crate::ir::interface::{Leaf, Role, Source, Variable};
use crate::profile::Capability;
use crate::sema::{self, Constant, FunctionId, GlobalId, LocalId, Module, Scalar, Storage, Type};
use crate::source::Span;

/// The code of an entry point, and the calls that its profile refuses outright. Its sites
/// are added to `interface`.
pub(super) fn lower_entry(
    module: &Module,
    entry: FunctionId,
    interface: &mut Interface,
    options: &Options,
) -> Fallible<(Code, Vec<(Capability, Span)>)> {
    let mut lowering = Lowering::new(module, interface, options);
    let outputs = lowering.entry(entry)?;
    let refused = std::mem::take(&mut lowering.emit.refused_early);
    let (unset, code) = (std::mem::take(&mut lowering.unset), lowering.emit.finish(outputs));
    (interface.unset, interface.sites) = (unset, code.1);
    Ok((code.0, refused))
}

/// Code whose outputs are the initial words of `variables`, which are ascending indices into
/// `interface.variables`. It reads no input, and reads other globals from the table. The sites of
/// its effects are added to `interface`.
pub(crate) fn lower_defaults(
    module: &Module,
    entry: Option<FunctionId>,
    interface: &mut Interface,
    variables: &[usize],
    options: &Options,
) -> Fallible<Code> {
    let options = &Options { stops: false, ..options.clone() };
    let mut lowering = Lowering::new(module, interface, options);
    let outputs = lowering.defaults(entry, variables)?;
    let code;
    (code, interface.sites) = lowering.emit.finish(outputs);
    Ok(code)
}

impl Lowering<'_> {
    fn entry(&mut self, id: FunctionId) -> Fallible<Vec<Place>> {
        let (function, variables) = (self.module.function(id), &self.interface.variables);
        let (globals, own) = variables.split_at(self.globals.len());
        for (variable, global) in globals.iter().zip(0..) {
            self.start_global(GlobalId(global), variable)?;
        }
        self.emit.is_large = self.plan_routines(id)?;
        let usage = self.usage(id);
        let mut parameters = Vec::new();
        for (variable, i) in own[..function.parameters.len()].iter().zip(0..) {
            let is_written = usage.written.contains(&Root::Local(LocalId(i)));
            parameters.push(self.receive(variable, is_written, Home::Uniform)?);
        }
        self.emit.span = function.span;
        let (result, locals) = self.inline(id, parameters)?;
        self.emit.span = function.span;

        let mut outputs = Vec::new();
        for variable in variables.iter().filter(|it| it.output.is_some()) {
            let slot = match variable.role {
                _ if variable.ty.is_open() => {
                    let (name, ty) = (&variable.name, &variable.ty);
                    return Err(self.error(format!("the output `{name}` cannot be a `{ty}`")));
                }
                Role::Global(id) => self.globals[id.0 as usize].clone(),
                Role::Parameter(i) => locals[i].clone(),
                Role::Result => result.clone(),
            };
            self.add_outputs(slot, variable, &mut outputs)?;
        }
        Ok(outputs)
    }

    fn defaults(&mut self, entry: Option<FunctionId>, wanted: &[usize]) -> Fallible<Vec<Place>> {
        let mut outputs = Vec::new();
        let mut wanted = wanted.iter().peekable();
        for (i, variable) in self.interface.variables.iter().enumerate() {
            let is_wanted = wanted.next_if_eq(&&i).is_some();
            let initialiser = match (variable.role, entry) {
                (Role::Global(id), _) => self.module.global(id).initialiser.as_ref(),
                (Role::Parameter(i), Some(entry)) => {
                    self.module.function(entry).parameters[i].default.as_ref()
                }
                _ => None,
            };
            self.emit.span = variable.span;
            let mut slot = Slot::Missing;
            if is_wanted && variable.words > 0 {
                slot = self.initialised(&variable.ty, &variable.name, initialiser)?;
                self.add_outputs(slot.clone(), variable, &mut outputs)?;
            }
            match (variable.role, &slot) {
                (Role::Global(id), Slot::Stored(_)) => self.globals[id.0 as usize] = slot,
                (Role::Global(id), _)
                    if matches!(self.module.global(id).storage, Storage::Varying(_)) => {}
                (Role::Global(id), _) => self.start_global(id, variable)?,
                _ => {}
            }
        }
        Ok(outputs)
    }

    fn add_outputs(
        &mut self,
        slot: Slot,
        variable: &Variable,
        outputs: &mut Vec<Place>,
    ) -> Fallible<()> {
        self.grow(variable.words as usize)?;
        let from = match slot {
            Slot::Stored(from)
                if from.index.is_none()
                    && from.in_range.is_none()
                    && from.choices.is_empty()
                    && from.unrounded.is_none() =>
            {
                from
            }
            _ => self.spill(slot)?,
        };
        let offsets = from.offset..from.offset + variable.words;
        outputs.extend(offsets.map(|offset| Place { storage: from.storage, offset, index: None }));
        Ok(())
    }

    /// New storage that holds the initialiser's value, or else zeros.
    fn initialised(
        &mut self,
        ty: &Type,
        name: &sema::Name,
        initialiser: Option<&sema::Expr>,
    ) -> Fallible<Slot> {
        let mut slot = if lacks_length(ty) {
            self.allocate_unset(ty, name)?
        } else {
            Slot::Stored(self.allocate(ty)?)
        };
        if let Some(initialiser) = initialiser {
            let from = self.resolve(initialiser)?;
            self.assign_slot(&mut slot, ty, from)?;
        }
        Ok(slot)
    }

    fn start_global(&mut self, id: GlobalId, variable: &Variable) -> Fallible<()> {
        let (global, persistent) = (self.module.global(id), self.options.persistent);
        let is_written = self.is_written(Root::Global(id));
        self.emit.span = global.span;
        let is_kept = persistent && variable.source.is_some() && variable.words > 0;
        let is_computed = global.storage == Storage::Static && !is_kept;
        self.globals[id.0 as usize] = match &global.initialiser {
            Some(initialiser) if is_computed && !is_written => {
                let mut slot = self.unchanging(initialiser)?;
                if let Slot::Stored(table) = &mut slot {
                    // To NVIDIA a `const` that is not `static` is a uniform.
                    table.indexing = if global.is_static {
                        Capability::IndexArrays
                    } else {
                        Capability::IndexUniforms
                    };
                }
                slot
            }
            initialiser if is_computed => {
                self.initialised(&variable.ty, &global.name, initialiser.as_ref())?
            }
            _ if persistent && is_written => self.receive(variable, true, Home::Persistent)?,
            _ => self.receive(variable, is_written, Home::Uniform)?,
        };
        Ok(())
    }

    /// A variable that the host gives, or takes.
    fn receive(
        &mut self,
        variable: &Variable,
        is_written: bool,
        home: fn(u32) -> Home,
    ) -> Fallible<Slot> {
        self.emit.span = variable.span;
        let (ty, leaves) = (&variable.ty, self.interface.leaves_of(variable));
        if variable.words == 0 && ty.is_open() {
            return Ok(Slot::Missing);
        }
        if let Type::Array(_, Some(0)) = ty {
            return self.zeros(ty).map(Slot::Value);
        }
        if let ([leaf], false, None) = (leaves, is_written, variable.output)
            && leaf.ty == *ty
            && !matches!((ty, leaf.source), (Type::Array(..), _) | (_, Some(Source::Table(_))))
        {
            return self.leaf_value(leaf).map(Slot::Value);
        }
        self.emit.span = variable.span;
        let whole = match variable.source {
            Some(Source::Table(start)) => Reference {
                indexing: if is_written {
                    Capability::IndexArrays
                } else {
                    Capability::IndexUniforms
                },
                unrounded: Some(variable.span),
                ..Reference::whole(ty.clone(), self.emit.allocate(variable.words, home(start)))
            },
            _ if leaves.iter().all(|leaf| leaf.source.is_none()) => {
                return self.allocate_unset(ty, &variable.name);
            }
            _ => Reference {
                indexing: if is_written {
                    Capability::IndexArrays
                } else {
                    Capability::IndexVaryings
                },
                ..self.allocate(ty)?
            },
        };
        for leaf in leaves {
            if whole.unrounded.is_none() || matches!(leaf.source, Some(Source::Unit(_))) {
                let value = self.leaf_value(leaf)?;
                self.store(&whole.part(&leaf.ty, leaf.offset), value)?;
            }
        }
        Ok(Slot::Stored(whole))
    }

    fn leaf_value(&mut self, leaf: &Leaf) -> Fallible<Value> {
        self.emit.span = leaf.span;
        self.grow(leaf.words as usize)?;
        let ty = leaf.ty.clone();
        let words = match leaf.source {
            Some(Source::Input(first)) => (first..first + leaf.words)
                .map(|word| self.emit.define(Expr::Input(word)))
                .collect(),
            Some(Source::Table(first)) => {
                let storage = self.emit.allocate(leaf.words, Home::Uniform(first));
                self.load(&Reference::whole(ty.clone(), storage))?.words
            }
            Some(Source::Unit(unit)) => Words::from_elem(self.emit.constant(unit), 1),
            Some(Source::Facing) => self.side(scalar(&ty)).repeat(ty.components()).into(),
            None => self.zeros(&ty)?.words,
        };
        let mut value = Value { ty, words };
        let is_coordinate = leaf.semantic.as_ref().is_some_and(|it| it.name == "TEXCOORD");
        if !(is_coordinate && self.options.profile.has_combiners()) {
            self.round_from_host(&mut value, leaf.span);
        }
        Ok(value)
    }

    /// `FACE` is a `bool`, or +1 for the front and -1 for the back. Unsigned, the back is 0.
    fn side(&mut self, scalar: Scalar) -> Words {
        let is_front = self.emit.define(Expr::Facing);
        if scalar == Scalar::Bool || scalar.is_unsigned() {
            return self.emit.convert(Scalar::Bool, scalar, &[is_front]);
        }
        let [front, back] = [1, -1].map(|sign| self.emit.literal(scalar, Constant::Int(sign)));
        front
            .iter()
            .zip(back)
            .map(|(&front, back)| self.emit.select(is_front, front, back))
            .collect()
    }
}
