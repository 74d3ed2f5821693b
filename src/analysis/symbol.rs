//! What a name stands for, in words that a person reads.

use super::glossary;
use crate::engine::program::Reading;
use crate::error::Location;
use crate::profile::Profile;
use crate::sema::library::LibraryFunction;
use crate::sema::{Binding, Direction, Meaning, Origin, Storage, Struct, Type};
use crate::session::{declare, declare_type, signature};
use crate::source::Span;

/// Something that source text can name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Symbol {
    /// The name.
    pub name: String,
    /// What it stands for.
    pub kind: SymbolKind,
    /// In Cg, such as `uniform half3 tint`, with a line for each overload of the library's. Among
    /// completions it is empty for what the language and its library define.
    pub declaration: String,
    /// Paragraphs with code between backticks: its comment or its entry in the manual, and the
    /// format that the profile holds it in.
    pub description: String,
    /// Its name in its declaration.
    pub location: Option<Location>,
    /// In an outline, the whole declaration.
    pub extent: Option<Location>,
    /// In an outline, a struct's fields and methods or a technique's passes. In a call, the parameters.
    pub members: Vec<Symbol>,
}

/// What a [`Symbol`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SymbolKind {
    /// A global, a parameter or a local.
    Variable,
    /// A field of a struct, or a swizzle.
    Field,
    /// A function or a method.
    Function,
    /// A built-in type, a struct, an interface or a typedef.
    Type,
    /// A macro.
    Macro,
    /// A keyword, a directive or a semantic.
    Keyword,
    /// A technique of an effect, or one of its passes.
    Technique,
}

impl Symbol {
    pub(super) fn new(name: &str, kind: SymbolKind, declaration: String) -> Self {
        let (name, description, members) = (name.to_owned(), String::new(), Vec::new());
        Self { name, kind, declaration, description, location: None, extent: None, members }
    }

    pub(super) fn of_library(name: &str, profile: Profile) -> Option<Self> {
        let function = LibraryFunction::find(name)?;
        let absence = function.signatures(profile).is_empty().then(|| {
            let others: Vec<_> = function.profiles().map(Profile::name).collect();
            format!("It is not in {}, but in {}.", profile.name(), others.join(", "))
        });
        let symbol = Self::new(name, SymbolKind::Function, function.synopsis().join("\n"));
        Some(symbol.saying(Some(function.description())).saying(absence))
    }

    /// Adds a paragraph to the description.
    pub(super) fn saying(mut self, paragraph: Option<String>) -> Self {
        if let Some(paragraph) = paragraph.filter(|it| !it.is_empty()) {
            let gap = if self.description.is_empty() { "" } else { "\n\n" };
            self.description.extend([gap, &paragraph]);
        }
        self
    }
}

impl Reading {
    /// What the checker has taken the word that is written at `span` to mean.
    pub(super) fn meaning_at(&self, span: Span) -> Option<&Meaning> {
        // A variable is bound again when its initialiser has told more about it, so the last counts.
        let found = self.mentions.iter().rfind(|it| self.sources.written(it.span) == span);
        found.map(|mention| &mention.meaning)
    }

    /// It points nowhere for what the program has not declared.
    pub(super) fn declaration_of(&self, meaning: &Meaning) -> Span {
        match *meaning {
            Meaning::Variable(_, span) | Meaning::Field(_, span) | Meaning::Type(_, span) => span,
            Meaning::Function(id) => self.module.function(id).span,
            Meaning::Library(_) | Meaning::Swizzle(_) => Span::default(),
        }
    }

    /// The program's global variables, functions and types. Of two with one name the later counts.
    pub(super) fn globals(&self) -> impl DoubleEndedIterator<Item = (&str, Meaning)> {
        let module = &self.module;
        let variables = module.globals.iter();
        let mut all: Vec<(&str, _)> =
            variables.map(|it| (&*it.name, Meaning::Variable(it.ty.clone(), it.span))).collect();
        for function in module.functions.iter().filter(|it| it.origin == Origin::Program) {
            let first = module.overloads(&function.name).first();
            all.extend(first.map(|&id| (&*function.name, Meaning::Function(id))));
        }
        let types = module.type_names();
        all.extend(types.map(|(name, ty, span)| (&**name, Meaning::Type(ty.clone(), span))));
        all.into_iter()
    }

    pub(super) fn members(&self, layout: &Struct) -> Vec<Symbol> {
        let fields = layout.fields.iter();
        let fields =
            fields.map(|it| self.symbol(&it.name, &Meaning::Field(it.ty.clone(), it.span)));
        let methods = self.module.methods_of(layout).into_iter();
        let method = |id| self.symbol(&self.module.function(id).name, &Meaning::Function(id));
        fields.chain(methods.map(method)).collect()
    }

    pub(super) fn symbol(&self, name: &str, meaning: &Meaning) -> Symbol {
        let (profile, declared) = (self.options.profile, self.declaration_of(meaning));
        let (kind, declaration, ty) = match meaning {
            Meaning::Variable(ty, _) => {
                (SymbolKind::Variable, self.variable(name, ty, declared), ty)
            }
            Meaning::Field(ty, _) => (SymbolKind::Field, self.variable(name, ty, declared), ty),
            Meaning::Swizzle(ty) => (SymbolKind::Field, declare(name, ty), ty),
            Meaning::Type(ty, _) => (SymbolKind::Type, declare_type(name, ty), ty),
            &Meaning::Function(id) => {
                let function = self.module.function(id);
                (
                    SymbolKind::Function,
                    signature(function) + &bound(&function.binding),
                    &function.result,
                )
            }
            Meaning::Library(ty) => {
                let known = Symbol::of_library(name, profile);
                let unknown =
                    || Symbol::new(name, SymbolKind::Function, format!("{ty} {name}(...)"));
                let result = glossary::format(ty, profile)
                    .map(|format| format!("This call gives `{ty}`. {format}"));
                return known.unwrap_or_else(unknown).saying(result);
            }
        };
        self.declared_at(declared, Symbol::new(name, kind, declaration))
            .saying(glossary::format(ty, profile))
    }

    pub(super) fn macro_symbol(&self, name: &str) -> Option<Symbol> {
        let (span, text) = self.reader.macro_named(name)?;
        Some(
            self.declared_at(span, Symbol::new(name, SymbolKind::Macro, format!("#define {text}"))),
        )
    }

    fn declared_at(&self, name: Span, symbol: Symbol) -> Symbol {
        let name = self.sources.written(name);
        Symbol { location: Location::of(&self.sources, name), ..symbol }.saying(self.comment(name))
    }

    /// The declaration of the variable or field whose name is at `declared`, with its qualifier and semantic.
    fn variable(&self, name: &str, ty: &Type, declared: Span) -> String {
        let module = &self.module;
        let global = || {
            let global = module.globals.iter().find(|it| it.span == declared)?;
            let qualifier = match global.storage {
                Storage::Uniform => "uniform ",
                Storage::Varying(_) => "varying ",
                Storage::Static if global.is_const => "static const ",
                Storage::Static => "static ",
            };
            Some((qualifier, &global.binding))
        };
        let parameter = || {
            let mut parameters = module.functions.iter().flat_map(|it| &it.parameters);
            let parameter = parameters.find(|it| it.span == declared)?;
            let qualifier = match parameter.direction {
                Direction::In if parameter.uniform => "uniform ",
                Direction::In => "",
                Direction::Out => "out ",
                Direction::InOut => "inout ",
            };
            Some((qualifier, &parameter.binding))
        };
        let field = || {
            let mut fields = module.type_names().flat_map(|(_, ty, _)| match ty {
                Type::Struct(layout) => &layout.fields[..],
                _ => &[],
            });
            fields.find(|it| it.span == declared).map(|it| ("", &it.binding))
        };
        match global().or_else(parameter).or_else(field) {
            Some((qualifier, binding)) => [qualifier, &declare(name, ty), &bound(binding)].concat(),
            None => declare(name, ty),
        }
    }

    /// The `//` comment after the declaration of a name, or else those on the lines just above it.
    fn comment(&self, name: Span) -> Option<String> {
        let (text, bytes) = self.sources.file_text(name)?;
        let (above, left) =
            text[..bytes.start].rsplit_once('\n').unwrap_or(("", &text[..bytes.start]));
        let right = text[bytes.end..].lines().next().unwrap_or_default();
        let mut lines: Vec<_> = match right.split_once("//") {
            Some((_, comment)) => vec![comment],
            // The comment of a function is not that of the parameters on its line.
            None if left.contains(['(', '{']) => return None,
            None => above.rsplit('\n').map_while(|it| it.trim_start().strip_prefix("//")).collect(),
        };
        lines.reverse();
        let lines = lines.iter().map(|line| line.trim_matches(['/', ' ', '\t']));
        Some(lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" "))
    }
}

fn bound(binding: &Binding) -> String {
    binding.semantic.as_ref().map(|semantic| format!(" : {}", semantic.name)).unwrap_or_default()
}
