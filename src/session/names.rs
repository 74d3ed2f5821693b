//! Lists what a session has defined.

use rustc_hash::FxHashSet;

use super::{Session, literal};
use crate::sema::{Direction, Function, Type};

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
        let mut seen = FxHashSet::default();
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
