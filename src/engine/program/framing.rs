//! What a host puts around a source before it is compiled.

use std::ops::Range;

use crate::source::{Diagnostic, FileId, Sources};
use crate::syntax::{Reader, ast};

#[derive(Clone, Default)]
pub(crate) struct Framing {
    /// Text that is read first.
    pub prelude: String,
    /// The bytes of the source that are Cg, if not all are.
    pub blocks: Option<Vec<Range<usize>>>,
    /// Changes the tree before it is checked.
    pub amend: Option<fn(&mut ast::Unit)>,
    /// Whether window y grows downwards, as in Direct3D.
    pub is_y_down: bool,
}

impl Framing {
    pub(super) fn parse(
        &self,
        reader: &mut Reader,
        sources: &mut Sources,
        file: FileId,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> ast::Unit {
        let whole = 0..sources.text(file).len();
        let prelude = sources.add("<host>", &self.prelude);
        let blocks = self.blocks.as_deref().unwrap_or(std::slice::from_ref(&whole));
        let mut parts = vec![(prelude, 0..sources.text(prelude).len())];
        parts.extend(blocks.iter().map(|bytes| (file, bytes.clone())));
        let mut unit = reader.parse_parts(sources, &parts, diagnostics);
        self.amend.inspect(|amend| amend(&mut unit));
        unit
    }
}
