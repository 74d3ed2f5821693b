//! Lists what a session has defined.

use rustc_hash::FxHashSet;

use super::entered::is_variable;
use super::{Session, literal};
use crate::sema::{Direction, Function, Storage, Type};
use crate::syntax::ast::{self, Item, TypeKind};

/// A name that a [`Session`] knows. Each overload of a function is one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Definition {
    /// The name.
    pub name: String,
    /// What it stands for.
    pub kind: DefinitionKind,
    /// In short and on one line, such as `half3 tint` or `float square(float x)`.
    pub declaration: String,
}

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DefinitionKind {
    /// A variable or a constant.
    Variable,
    /// A function.
    Function,
    /// A struct, an interface or a typedef.
    Type,
    /// A macro.
    Macro,
}

impl Session {
    /// What is defined and not hidden, kind by kind.
    pub fn definitions(&self) -> Vec<Definition> {
        let (module, mut all) = (self.program.module(), Vec::new());
        let mut add = |name: &str, kind, declaration| {
            all.push(Definition { name: name.into(), kind, declaration })
        };
        let mut seen: FxHashSet<_> =
            self.last_variable.iter().map(|&id| &module.global(id).name).collect();
        let visible =
            module.globals.iter().rev().filter(|it| module.overloads(&it.name).is_empty());
        let latest: Vec<_> = visible.filter(|it| seen.insert(&it.name)).collect();
        for global in latest.into_iter().rev() {
            let qualifier = if global.is_const { "const " } else { "" };
            add(
                &global.name,
                DefinitionKind::Variable,
                format!("{qualifier}{}", declare(&global.name, &global.ty)),
            );
        }
        for (_, function) in
            module.entries().filter(|(id, it)| module.overloads(&it.name).contains(id))
        {
            add(&function.name, DefinitionKind::Function, signature(function));
        }
        let mut types: Vec<_> = module.type_names().collect();
        types.sort_by_key(|&(.., span)| span);
        for (name, ty, _) in types {
            add(name, DefinitionKind::Type, declare_type(name, ty));
        }
        for (name, text) in self.program.checked.reader.macros() {
            add(name, DefinitionKind::Macro, format!("#define {text}"));
        }
        all
    }

    /// Cg that defines a name as it is now, to be changed and entered again.
    #[doc(hidden)]
    pub fn source_of(&self, name: &str) -> Option<String> {
        let (module, sources) = (self.program.module(), self.program.sources());
        if let Some((_, text)) = self.program.checked.reader.macros().find(|it| it.0 == name) {
            return Some(format!("#define {text}"));
        }
        let written = |span| sources.snippet(sources.in_file(span)).trim_end_matches(';');
        let newest_first = || self.entered.iter().rev().flat_map(|it| it.items.iter().rev());
        let functions =
            module.overloads(name).iter().filter_map(|&id| {
                newest_first().find_map(|(item, _)| match item {
                    Item::Function(it) if it.name.span == module.function(id).span => Some(
                        format!("{}{}", written(it.span), if it.body.is_some() { "" } else { ";" }),
                    ),
                    _ => None,
                })
            });
        if let Some(text) = functions.reduce(|all, next| all + "\n\n" + &next) {
            return Some(text);
        }
        let variable = module.global_named(name).filter(|&id| is_variable(module.global(id)));
        if let Some((id, value)) =
            variable.and_then(|id| Some((id, self.variables.value(&self.program, id)?)))
        {
            let uniform =
                if module.global(id).storage == Storage::Uniform { "uniform " } else { "" };
            let (declaration, value) = (declare(name, &value.ty().0), literal::initialiser(&value));
            return Some(format!("{uniform}{declaration} = {value};"));
        }
        let is_it = |it: &ast::Ident| *it.name == *name;
        newest_first().find_map(|(item, _)| {
            let Item::Declaration(it) = item else { return None };
            let is_type =
                matches!(&it.ty.kind, TypeKind::Struct(it) if it.name.as_ref().is_some_and(is_it));
            let declares = is_type || it.declarators.iter().any(|it| is_it(&it.name));
            declares.then(|| format!("{};", written(it.span)))
        })
    }
}

/// The definition of the struct, interface or typedef `name`, which stands for `ty`.
pub(crate) fn declare_type(name: &str, ty: &Type) -> String {
    match ty {
        Type::Struct(layout) if *layout.name == *name => {
            let fields = layout.fields.iter().map(|it| declare(&it.name, &it.ty) + "; ");
            format!("struct {name} {{ {}}}", fields.collect::<String>())
        }
        Type::Interface(layout) if *layout.name == *name => format!("interface {name}"),
        _ => format!("typedef {}", declare(name, ty)),
    }
}

pub(crate) fn declare(name: &str, ty: &Type) -> String {
    let mut element = ty;
    while let Type::Array(inner, Some(_)) = element {
        element = inner;
    }
    format!("{element} {}", literal::declarator(name, ty, usize::MAX))
}

pub(crate) fn signature(function: &Function) -> String {
    let parameters = function.written_parameters().iter().map(|it| {
        let qualifier = match it.direction {
            Direction::In if it.uniform => "uniform ",
            Direction::In => "",
            Direction::Out => "out ",
            Direction::InOut => "inout ",
        };
        format!("{qualifier}{}", declare(&it.name, &it.ty))
    });
    format!("{} {}({})", function.result, function.name, parameters.collect::<Vec<_>>().join(", "))
}
