//! Which variables a function changes. One that never changes needs no storage and no copy.

use rustc_hash::FxHashSet;

use crate::sema::walk::block_expressions;
pub(super) use crate::sema::walk::{
    Root, block_writes, mentions, root, walk, walk_statements, whole_variable, writes,
};
use crate::sema::{Callee, ExprKind, Function, GlobalId, Module, Origin, StmtKind, Storage};

#[derive(Debug, Default)]
pub(super) struct Usage {
    pub written: FxHashSet<Root>,
    /// Whether there is a `return` other than as the last statement of the body.
    pub returns_early: bool,
}

/// For each global, whether it is a static that the program never writes and that is computed from
/// a uniform. Keeping its value between calls would hide what the host sets that uniform to.
pub(super) fn formulas(module: &Module) -> Vec<bool> {
    let mut written = FxHashSet::default();
    for function in
        module.functions.iter().filter(|it| matches!(it.origin, Origin::Program | Origin::Method))
    {
        block_writes(module, function.body.as_deref().unwrap_or_default(), &mut |root, _| {
            _ = written.insert(root)
        });
    }
    let mut formulas = vec![false; module.globals.len()];
    for (index, global) in module.globals.iter().enumerate() {
        if global.storage != Storage::Static
            || written.contains(&Root::Global(GlobalId(index as u32)))
        {
            continue;
        }
        let (mut pending, mut seen) = (Vec::from_iter(&global.initialiser), FxHashSet::default());
        while let Some(expr) = pending.pop().filter(|_| !formulas[index]) {
            walk(expr, &mut |part| match part.kind {
                ExprKind::Global(id) => {
                    formulas[index] |=
                        formulas[id.0 as usize] || module.global(id).storage == Storage::Uniform;
                }
                ExprKind::Call(Callee::Function(id), _) if seen.insert(id) => {
                    let body = module.function(id).body.as_deref().unwrap_or_default();
                    block_expressions(body, &mut |it| pending.push(it));
                }
                _ => {}
            });
        }
    }
    formulas
}

impl Usage {
    pub fn of_function(module: &Module, function: &Function) -> Self {
        let body = function.body.as_deref().unwrap_or_default();
        let (mut written, mut returns) = (FxHashSet::default(), 0);
        block_writes(module, body, &mut |root, _| _ = written.insert(root));
        walk_statements(body, &mut |statement| match statement {
            StmtKind::Return(_) => returns += 1,
            // It is read as zeros, and then written.
            StmtKind::Declare(id, Some(value)) if mentions(value, Root::Local(*id)) => {
                written.insert(Root::Local(*id));
            }
            _ => {}
        });
        let ends_so = matches!(body.last().map(|it| &it.kind), Some(StmtKind::Return(_)));
        Self { written, returns_early: returns > usize::from(ends_so) }
    }

    /// For each global, whether anything in the module writes to it.
    pub fn of_globals(module: &Module) -> Vec<bool> {
        let mut written = vec![false; module.globals.len()];
        let mut note = |root, _| {
            if let Root::Global(id) = root {
                written[id.0 as usize] = true;
            }
        };
        let functions = module.functions.iter().filter(|it| it.origin != Origin::Library);
        functions
            .filter_map(|it| it.body.as_ref())
            .for_each(|it| block_writes(module, it, &mut note));
        let initialisers = module.globals.iter().filter_map(|it| it.initialiser.as_ref());
        initialisers.for_each(|it| writes(module, it, &mut note));
        written
    }
}
