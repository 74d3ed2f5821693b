//! A checked program.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::tree::{Function, FunctionId, Global, GlobalId, Origin, Technique};
use super::types::{Struct, StructId};

/// Everything that a source declares. Cloning copies no tree, and checking more source only adds
/// to a module, so its ids stay valid.
#[derive(Clone, Debug, Default)]
pub(crate) struct Module {
    pub functions: Vec<Arc<Function>>,
    /// In the order of declaration, which is that of initialisation.
    pub globals: Vec<Arc<Global>>,
    pub techniques: Vec<Arc<Technique>>,
    pub(super) implementations: FxHashMap<(StructId, FunctionId), FunctionId>,
}

impl Module {
    pub(crate) fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.0 as usize]
    }

    pub(crate) fn global(&self, id: GlobalId) -> &Global {
        &self.globals[id.0 as usize]
    }

    /// The program's own functions that have a body, methods apart: the possible entry points.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (FunctionId, &Function)> {
        let all = self.functions.iter().zip(0..).map(|(function, i)| (FunctionId(i), &**function));
        all.filter(|(_, function)| function.origin == Origin::Program && function.body.is_some())
    }

    /// The method of `object` that answers a call of an interface's `method`.
    pub(crate) fn implementation(&self, object: &Struct, method: FunctionId) -> Option<FunctionId> {
        self.implementations.get(&(object.id, method)).copied()
    }
}
