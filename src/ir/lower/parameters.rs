//! Gives every global, parameter and result its place among the inputs, outputs and uniforms.

use super::Options;
use super::layout::Layout;
use crate::ir::interface::{Interface, Leaf, Role, Source, Variable};
use crate::profile::{Semantic, Stage};
use crate::sema::{Binding, Direction, Expr, FunctionId, GlobalId, Module, Name, Storage, Type};
use crate::source::{Diagnostic, Span};

/// The most words in the table, and the most among the inputs or the outputs. An `int` must index
/// them, and the limit on memory comes first.
const MAX_TABLE_WORDS: u32 = i32::MAX as u32;
/// The most leaves, which bounds the texture units too.
const MAX_LEAVES: usize = u16::MAX as usize;

/// A global, a parameter or a result, as the source gives it.
struct Declared<'a> {
    name: &'a Name,
    ty: &'a Type,
    role: Role,
    storage: Storage,
    is_const: bool,
    default: Option<&'a Expr>,
    binding: &'a Binding,
    span: Span,
}

/// A variable, or a part of one on the way down to a leaf.
struct Part<'a> {
    path: String,
    ty: &'a Type,
    offset: u32,
    uniform: bool,
    binding: &'a Binding,
    span: Span,
}

struct Planner<'a> {
    layout: Layout<'a>,
    stage: Stage,
    interface: Interface,
}

/// The interface without any code, and so without sites. With no entry it has the globals alone.
pub(crate) fn lay_out(
    module: &Module,
    entry: Option<FunctionId>,
    options: &Options,
) -> Result<Interface, Diagnostic> {
    let layout = Layout::new(module, options.profile);
    let mut planner = Planner { layout, stage: options.stage, interface: Interface::default() };
    for (global, id) in module.globals.iter().zip(0..) {
        planner.add(&Declared {
            name: &global.name,
            ty: &global.ty,
            role: Role::Global(GlobalId(id)),
            storage: global.storage,
            is_const: global.is_const,
            default: global.initialiser.as_ref(),
            binding: &global.binding,
            span: global.span,
        })?;
    }
    // A static that is computed afresh keeps its words, so that the layout is the same either way.
    let formulas = options.persistent.then(|| super::usage::formulas(module));
    for (index, variable) in planner.interface.variables.iter_mut().enumerate() {
        if module.globals[index].storage == Storage::Static
            && formulas.as_ref().is_none_or(|all| all[index])
        {
            variable.source = None;
        }
    }
    let Some(function) = entry.map(|id| module.function(id)) else { return Ok(planner.interface) };
    for (i, parameter) in function.parameters.iter().enumerate() {
        let uniform = (parameter.uniform && parameter.direction == Direction::In)
            || matches!(parameter.ty, Type::Sampler(_));
        planner.add(&Declared {
            name: &parameter.name,
            ty: &parameter.ty,
            role: Role::Parameter(i),
            storage: if uniform { Storage::Uniform } else { Storage::Varying(parameter.direction) },
            is_const: false,
            default: parameter.default.as_ref(),
            binding: &parameter.binding,
            span: parameter.span,
        })?;
    }
    if function.result != Type::Void {
        planner.add(&Declared {
            name: &"return".into(),
            ty: &function.result,
            role: Role::Result,
            storage: Storage::Varying(Direction::Out),
            is_const: false,
            default: None,
            binding: &function.binding,
            span: function.span,
        })?;
    }
    Ok(planner.interface)
}

/// Takes the next `words` of a run.
fn take(next: &mut u32, words: u32, span: Span) -> Result<u32, Diagnostic> {
    if next.saturating_add(words) > MAX_TABLE_WORDS {
        let limit = format!("globals and parameters exceed the limit of {MAX_TABLE_WORDS} words");
        return Err(Diagnostic::error(span, limit));
    }
    *next += words;
    Ok(*next - words)
}

fn semantic_of(binding: &Binding) -> Option<Semantic> {
    binding.semantic.as_ref().map(|it| Semantic::new(&it.name))
}

fn is_leaf(ty: &Type) -> bool {
    match ty {
        Type::Array(element, Some(_)) => !matches!(**element, Type::Sampler(_)) && is_leaf(element),
        _ => matches!(ty, Type::Numeric(..) | Type::Sampler(_) | Type::String),
    }
}

/// How many leaves a type has, unless that is more than `most`.
fn count_leaves(ty: &Type, most: usize) -> Option<usize> {
    let count = match ty {
        _ if is_leaf(ty) => 1,
        Type::Array(element, length) => count_leaves(element, most)? * length.unwrap_or(0) as usize,
        Type::Struct(parts) => {
            let mut fields = parts.fields.iter();
            fields.try_fold(0, |sum, field| Some(sum + count_leaves(&field.ty, most - sum)?))?
        }
        _ => 0,
    };
    (count <= most).then_some(count)
}

impl Planner<'_> {
    fn add(&mut self, declared: &Declared) -> Result<(), Diagnostic> {
        let &Declared { storage, span, binding, .. } = declared;
        let is_static = storage == Storage::Static;
        let ty = match declared.default {
            Some(default) if declared.ty.is_open() && !is_static => &default.ty,
            Some(default) if matches!(declared.ty, Type::Array(_, None)) => &default.ty,
            _ => declared.ty,
        };
        let words =
            if ty.is_open() && !is_static { 0 } else { self.layout.variable_words(ty, span)? };
        let interface = &mut self.interface;
        let (mut source, mut output) = (None, None);
        match storage {
            Storage::Static if declared.is_const => {}
            Storage::Static | Storage::Uniform => {
                source = Some(Source::Table(take(&mut interface.table_words, words, span)?));
            }
            Storage::Varying(direction) => {
                source =
                    (direction != Direction::Out).then_some(Source::Input(interface.input_words));
                if direction != Direction::In {
                    output = Some(take(&mut interface.output_words, words, span)?);
                }
            }
        }
        let first = interface.leaves.len();
        let mut variable = Variable {
            name: declared.name.clone(),
            ty: ty.clone(),
            role: declared.role,
            words,
            source,
            output,
            has_default: declared.default.is_some() && words > 0,
            leaves: first..first,
            binding: binding.clone(),
            span,
        };
        // A script's large array of structs is set by its words, as a static is, and needs no leaves.
        let is_bulk = storage == Storage::Uniform
            && ty.is_data()
            && count_leaves(ty, MAX_LEAVES - first).is_none();
        if !is_static && !is_bulk && words > 0 {
            let (path, uniform) = (declared.name.to_string(), storage == Storage::Uniform);
            let whole = Part { path, ty, offset: 0, uniform, binding, span };
            self.flatten(&variable, whole, &mut semantic_of(binding))?;
            variable.leaves.end = self.interface.leaves.len();
            let is_input = |leaf: &Leaf| matches!(leaf.source, Some(Source::Input(_)));
            if !uniform && !self.interface.leaves[first..].iter().all(is_input) {
                variable.source = None;
            }
        }
        self.interface.variables.push(variable);
        Ok(())
    }

    /// `semantic` is counted on through the parts that have none of their own.
    fn flatten(
        &mut self,
        variable: &Variable,
        part: Part,
        semantic: &mut Option<Semantic>,
    ) -> Result<(), Diagnostic> {
        match part.ty {
            _ if self.layout.words(part.ty) == 0 => {}
            ty if is_leaf(ty) => self.add_leaf(variable, part, semantic)?,
            Type::Array(element, length) => {
                let stride = self.layout.words(element);
                for i in 0..length.unwrap_or(0) {
                    let (path, offset) = (format!("{}[{i}]", part.path), part.offset + i * stride);
                    self.flatten(variable, Part { path, ty: element, offset, ..part }, semantic)?;
                }
            }
            Type::Struct(parts) => {
                let mut offset = part.offset;
                for field in &parts.fields {
                    let field_part = Part {
                        path: format!("{}.{}", part.path, field.name),
                        ty: &field.ty,
                        offset,
                        uniform: part.uniform || field.uniform,
                        binding: &field.binding,
                        span: field.span,
                    };
                    match semantic_of(&field.binding) {
                        None => self.flatten(variable, field_part, semantic)?,
                        mut own => self.flatten(variable, field_part, &mut own)?,
                    }
                    offset += self.layout.words(&field.ty);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn add_leaf(
        &mut self,
        variable: &Variable,
        part: Part,
        semantic: &mut Option<Semantic>,
    ) -> Result<(), Diagnostic> {
        let interface = &mut self.interface;
        if interface.leaves.len() == MAX_LEAVES {
            let limit = format!("uniforms and parameters exceed the limit of {MAX_LEAVES} members");
            return Err(Diagnostic::error(variable.span, limit));
        }
        let (words, span) = (self.layout.words(part.ty), part.span);
        let is_face = self.stage == Stage::Fragment
            && part.ty.numeric().is_some()
            && semantic.as_ref().is_some_and(|it| it.is("FACE", 0));
        let source = match (variable.source, part.ty) {
            (None, _) => None,
            (_, Type::Sampler(_)) => Some(Source::Unit(take(&mut interface.units, 1, span)?)),
            (Some(Source::Table(start)), _) => Some(Source::Table(start + part.offset)),
            _ if part.uniform => {
                Some(Source::Table(take(&mut interface.table_words, words, span)?))
            }
            _ if is_face => Some(Source::Facing),
            _ => Some(Source::Input(take(&mut interface.input_words, words, span)?)),
        };
        let leaf = Leaf {
            path: part.path,
            ty: part.ty.clone(),
            variable: interface.variables.len(),
            offset: part.offset,
            words,
            source,
            output: variable.output.map(|start| start + part.offset),
            binding: part.binding.clone(),
            semantic: semantic.clone(),
            span,
        };
        if let Some(semantic) = semantic {
            semantic.index = semantic.index.saturating_add(leaf.registers());
        }
        interface.leaves.push(leaf);
        Ok(())
    }
}
