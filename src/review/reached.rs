//! The expressions that an entry point reaches, for the rules about how a program is written.

use rustc_hash::FxHashSet;

use crate::sema::walk::{block_expressions, walk, walk_statements};
use crate::sema::{Callee, Constant, Expr, ExprKind, FunctionId, Module, Origin, StmtKind};

/// Every expression and subexpression of the entry point and of the program's functions that it
/// calls, apart from those behind a literal `if (false)`.
pub(super) fn expressions(module: &Module, entry: FunctionId) -> Vec<&Expr> {
    let (mut all, mut pending, mut seen) = (Vec::new(), vec![entry], FxHashSet::default());
    while let Some(id) = pending.pop() {
        let function = module.function(id);
        if function.origin == Origin::Library || !seen.insert(id) {
            continue;
        }
        let body = function.body.as_deref().unwrap_or_default();
        let mut skipped = FxHashSet::default();
        walk_statements(body, &mut |statement| {
            if let StmtKind::If { condition, then, otherwise } = statement
                && let ExprKind::Constant(truth) = &condition.kind
            {
                let dead = if truth[0] == Constant::Bool(true) { otherwise } else { then };
                block_expressions(dead, &mut |expr| _ = skipped.insert(std::ptr::from_ref(expr)));
            }
        });
        let first = all.len();
        block_expressions(body, &mut |whole| {
            if !skipped.contains(&std::ptr::from_ref(whole)) {
                walk(whole, &mut |part| all.push(part));
            }
        });
        for expr in &all[first..] {
            match expr.kind {
                ExprKind::Call(Callee::Function(callee), _) => pending.push(callee),
                // Any method of that name may answer.
                ExprKind::Call(Callee::Interface(method), _) => {
                    let name = &module.function(method).name;
                    let functions = module.functions.iter().zip(0..);
                    let answers =
                        functions.filter(|(it, _)| it.origin == Origin::Method && it.name == *name);
                    pending.extend(answers.map(|(_, id)| FunctionId(id)));
                }
                _ => {}
            }
        }
    }
    all
}

/// The name of the function, if the expression calls one that the library writes in Cg.
pub(super) fn library_callee<'a>(module: &'a Module, expr: &Expr) -> Option<&'a str> {
    let ExprKind::Call(Callee::Function(id), _) = expr.kind else { return None };
    let function = module.function(id);
    (function.origin == Origin::Library).then_some(&*function.name)
}
