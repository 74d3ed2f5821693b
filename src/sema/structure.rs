//! Structs, interfaces and their methods.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::checker::Checker;
use super::mentions::Meaning;
use super::scope::redeclared;
use super::tree::{FunctionId, Name};
use super::types::{Field, Struct, StructId, Type};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::{self, Qualifier};

/// The most fields of one struct, which bounds the work to find where one lies.
const MAX_FIELDS: usize = 1024;

impl Struct {
    fn new(id: StructId, name: Name, span: Span) -> Self {
        Self {
            id,
            name,
            fields: Vec::new(),
            implements: None,
            span,
            indices: FxHashMap::default(),
            is_defined: false,
            components: 0,
            strings: 0,
            leaves: 0,
            depth: 1,
            open: false,
            is_data: false,
        }
    }

    pub(crate) fn field_index(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied()
    }

    fn has_fields_of(&self, other: &Self) -> bool {
        let key = |field: &Field| (field.name.clone(), field.ty.clone());
        self.fields.iter().map(key).eq(other.fields.iter().map(key))
    }
}

impl Checker<'_> {
    fn new_struct(&mut self, name: Name, span: Span) -> Struct {
        self.module.structs.push(None);
        Struct::new(StructId(self.module.structs.len() as u32 - 1), name, span)
    }

    /// `struct S;`
    pub(super) fn announce_struct(&mut self, name: &ast::Ident) -> Type {
        let ty = Type::Struct(Arc::new(self.new_struct(name.name.clone(), name.span)));
        self.scope().types.insert(name.name.clone(), (ty.clone(), name.span));
        ty
    }

    /// The same type, with its fields if it is a struct that was defined after it was named.
    pub(super) fn completed(&self, ty: &Type) -> Type {
        match ty {
            Type::Struct(layout) => {
                self.module.structs[layout.id.0 as usize].as_ref().unwrap_or(ty)
            }
            _ => ty,
        }
        .clone()
    }

    pub(super) fn require_complete(&mut self, ty: &Type, span: Span) -> Option<()> {
        match ty {
            Type::Struct(layout) if !layout.is_defined => {
                self.fail(span, format!("the struct `{ty}` has no definition at this point"))
            }
            _ => Some(()),
        }
    }

    pub(super) fn define_struct(&mut self, written: &ast::Struct) -> Type {
        let (name, span) = match &written.name {
            Some(name) => (name.name.clone(), name.span),
            None => ("struct".into(), written.span),
        };
        let earlier = match self.scope().types.get(&name) {
            Some((Type::Struct(earlier), _)) => Some(earlier.clone()),
            _ => None,
        };
        let mut layout = match &earlier {
            Some(earlier) if !earlier.is_defined => Struct::new(earlier.id, name.clone(), span),
            _ => self.new_struct(name.clone(), span),
        };
        if let (Some(name), None) = (&written.name, &earlier) {
            self.require_unused(name);
        }
        let methods = self.members(written, &mut layout);
        // NVIDIA's compiler lets a header without guards define its structs again.
        if let Some(earlier) = earlier.filter(|it| it.is_defined && !self.may_redefine()) {
            if !earlier.has_fields_of(&layout) {
                self.report(redeclared(&ast::Ident { name, span }, earlier.span));
            }
            return Type::Struct(earlier);
        }
        let layout = Arc::new(layout);
        let ty = if written.is_interface { Type::Interface } else { Type::Struct }(layout.clone());
        self.module.structs[layout.id.0 as usize] = Some(ty.clone());
        if written.name.is_some() {
            self.scope().types.insert(name, (ty.clone(), span));
        }
        self.methods(&methods, &ty, &layout);
        self.match_interface(&layout);
        ty
    }

    /// Only in `vm` can a method call one that follows it.
    fn methods(&mut self, written: &[(&ast::Function, usize)], ty: &Type, layout: &Arc<Struct>) {
        let is_interface = matches!(ty, Type::Interface(_));
        let mut ids = Vec::new();
        for group in written.chunks(if self.is_friendly() { usize::MAX } else { 1 }) {
            let declared: Vec<_> =
                group.iter().map(|(it, _)| self.declare_function(it, Some(ty))).collect();
            for (&(method, visible), &id) in group.iter().zip(&declared) {
                match (id, &method.body) {
                    (_, Some(body)) if is_interface => {
                        self.error(body.span, "a method of an interface cannot have a body");
                    }
                    (Some(id), _) => {
                        self.define_function(id, method, Some((layout.clone(), visible)))
                    }
                    (None, _) => {}
                }
            }
            ids.extend(declared.into_iter().flatten());
        }
        if is_interface {
            self.module.interfaces.insert(layout.id, ids.into());
        }
    }

    /// Adds the fields, and gives the methods with the number of fields before each.
    fn members<'w>(
        &mut self,
        written: &'w ast::Struct,
        layout: &mut Struct,
    ) -> Vec<(&'w ast::Function, usize)> {
        if let Some(name) = &written.implements {
            self.mention_type(name);
            match self.type_named(&name.name) {
                Some(Type::Interface(interface)) => layout.implements = Some(interface.id),
                _ => self.error(name.span, format!("`{}` is not an interface", name.name)),
            }
        }
        let mut methods = Vec::new();
        for member in &written.members {
            match member {
                ast::Member::Method(method) => methods.push((method, layout.fields.len())),
                ast::Member::Fields(fields) if written.is_interface => {
                    self.error(fields.span, "an interface cannot have fields");
                }
                ast::Member::Fields(fields) => self.add_fields(fields, layout),
            }
        }
        layout.is_defined = true;
        methods
    }

    fn add_fields(&mut self, written: &ast::Declaration, layout: &mut Struct) {
        let base = self.written_type(&written.ty);
        for declarator in &written.declarators {
            let (name, span) = (&declarator.name.name, declarator.name.span);
            let ty = self.declared_type(&base, &written.ty, declarator);
            let (leaves, depth) = (layout.leaves + ty.leaves(), layout.depth.max(ty.depth() + 1));
            let is_sound =
                self.require_complete(&ty, span).and(self.require_size(leaves, depth, span));
            let ty = is_sound.map_or(Type::Error, |()| ty);
            if declarator.initialiser.is_some() {
                self.error(span, format!("the field `{name}` cannot have an initialiser"));
            }
            if let Some(earlier) = layout.indices.insert(name.clone(), layout.fields.len()) {
                self.report(redeclared(&declarator.name, layout.fields[earlier].span));
            }
            if layout.fields.len() == MAX_FIELDS {
                self.error(span, format!("this struct has more than {MAX_FIELDS} fields"));
            }
            layout.components += ty.components();
            layout.strings += ty.strings();
            layout.leaves += ty.leaves();
            layout.depth = layout.depth.max(ty.depth() + 1);
            layout.open |= ty.is_open();
            layout.is_data = ty.is_data() && (layout.is_data || layout.fields.is_empty());
            let uniform = written.ty.qualifiers.has(Qualifier::Uniform);
            let binding = self.binding(declarator);
            self.mention(span, |_| Some(Meaning::Field(ty.clone(), span)));
            layout.fields.push(Field { name: name.clone(), ty, uniform, binding, span });
        }
    }

    /// Finds the struct's method for each one of its interface.
    fn match_interface(&mut self, layout: &Struct) {
        let wanted = layout.implements.and_then(|id| self.module.interfaces.get(&id)).cloned();
        for &method in wanted.iter().flat_map(|ids| ids.iter()) {
            let wanted = self.module.function(method);
            let own = self.module.methods.get(&(layout.id, wanted.name.clone()));
            let answers = |id: &FunctionId| {
                let function = self.module.function(*id);
                function.has_parameters_of(wanted) && function.result == wanted.result
            };
            let matching = own.into_iter().flat_map(|ids| ids.iter().copied()).filter(answers);
            if let Some(id) = matching.max_by_key(|&id| self.module.function(id).checked.rank) {
                self.module.implementations.update(method, |all| _ = all.insert(layout.id, id));
            } else {
                let message =
                    format!("`{}` lacks its interface's method `{}`", layout.name, wanted.name);
                let error = Diagnostic::error(layout.span, message);
                self.report(
                    error.with_note_at(wanted.span, "it needs these parameters and this result"),
                );
            }
        }
    }

    /// A block with an instance name is a struct. Without one, its fields are globals.
    pub(super) fn uniform_block(&mut self, written: &ast::UniformBlock) {
        let Some(instance) = &written.instance else {
            return written
                .fields
                .iter()
                .for_each(|fields| self.declaration(fields, &mut Vec::new()));
        };
        let mut layout = self.new_struct(written.name.name.clone(), written.name.span);
        written.fields.iter().for_each(|fields| self.add_fields(fields, &mut layout));
        layout.is_defined = true;
        let qualifiers = ast::Qualifiers::default().with(Qualifier::Uniform);
        let ty = self.with_dimensions(
            Type::Struct(Arc::new(layout)),
            &instance.dimensions,
            qualifiers,
            written.span,
        );
        self.global(instance, ty, qualifiers);
    }
}
