//! What a session keeps of the text that has defined something.

use crate::sema::{Global, GlobalId, Storage};
use crate::source::{FileId, Sources, Span};
use crate::syntax::ast::{Ident, Item, TypeKind};
use crate::value::Value;

/// A piece of text that defined something.
pub(super) struct Entered {
    pub file: FileId,
    /// Each with the globals that its declarators name.
    pub items: Vec<(Item, Vec<GlobalId>)>,
    pub statements: Vec<Span>,
    /// The variables whose declarations cannot be rewritten, being in files or uniform blocks, as it left them.
    pub included: Vec<(GlobalId, Value)>,
}

impl Entered {
    pub fn new(file: FileId) -> Self {
        Self { file, items: Vec::new(), statements: Vec::new(), included: Vec::new() }
    }

    pub fn globals(&self) -> impl Iterator<Item = GlobalId> {
        self.items.iter().flat_map(|(_, globals)| globals).copied()
    }

    /// The names that its items declare.
    pub fn names(&self) -> Vec<&Ident> {
        let mut names = Vec::new();
        for (item, _) in &self.items {
            let declarations = match item {
                Item::Declaration(declaration) => std::slice::from_ref(declaration),
                Item::UniformBlock(block) if block.instance.is_none() => &block.fields,
                _ => &[],
            };
            for declaration in declarations {
                names.extend(declaration.declarators.iter().map(|it| &it.name));
                if let TypeKind::Struct(definition) = &declaration.ty.kind {
                    names.extend(&definition.name);
                }
            }
            match item {
                Item::Function(function) if function.owner.is_none() => names.push(&function.name),
                Item::UniformBlock(block) => names.extend(block.instance.iter().map(|it| &it.name)),
                _ => {}
            }
        }
        names
    }

    /// The bytes of this text that a span covers, if it lies in it.
    pub fn offsets(&self, sources: &Sources, span: Span) -> Option<std::ops::Range<usize>> {
        let (whole, span) = (sources.extent(self.file)?, sources.in_file(span));
        (whole.start <= span.start && span.end <= whole.end)
            .then(|| (span.start - whole.start) as usize..(span.end - whole.start) as usize)
    }
}

/// Whether a global's value is data in the table, and so outlives its initialiser.
pub(super) fn is_variable(global: &Global) -> bool {
    let is_stored =
        global.storage == Storage::Uniform || global.storage == Storage::Static && !global.is_const;
    is_stored && global.ty.is_data()
}
