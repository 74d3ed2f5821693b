//! What the compiler has understood of a source, whether or not the source is right.

use std::sync::Arc;

use crate::sema::{self, Mention, Module};
use crate::source::Sources;
use crate::syntax::{Reader, ast};

/// One run of the parser and the type checker, as an [`Engine`](super::Engine)'s observer gets it.
/// After an error the module lacks what was wrong, and must not be lowered.
#[derive(Clone)]
pub(crate) struct Reading {
    pub sources: Arc<Sources>,
    pub reader: Reader,
    pub unit: ast::Unit,
    pub module: Module,
    pub mentions: Vec<Mention>,
    pub options: sema::Options,
    pub has_errors: bool,
}
