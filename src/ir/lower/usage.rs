//! Which variables a function changes. One that never changes needs no storage and no copy.

use rustc_hash::FxHashSet;

use crate::sema::{
    Callee, Direction, Expr, ExprKind, Function, GlobalId, LocalId, Module, Origin, Stmt, StmtKind,
    Storage,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Root {
    Local(LocalId),
    Global(GlobalId),
}

#[derive(Debug, Default)]
pub(super) struct Usage {
    pub written: FxHashSet<Root>,
    /// Whether there is a `return` other than as the last statement of the body.
    pub returns_early: bool,
}

pub(super) fn whole_variable(expr: &Expr) -> Option<Root> {
    match expr.kind {
        ExprKind::Local(id) => Some(Root::Local(id)),
        ExprKind::Global(id) => Some(Root::Global(id)),
        _ => None,
    }
}

/// The variable that a place is part of.
pub(super) fn root(expr: &Expr) -> Option<Root> {
    match &expr.kind {
        ExprKind::Field(whole, _) | ExprKind::Index(whole, _) | ExprKind::Swizzle(whole, _) => {
            root(whole)
        }
        _ => whole_variable(expr),
    }
}

/// Calls `visit` on an expression and on all those within it.
pub(super) fn walk<'a>(expr: &'a Expr, visit: &mut impl FnMut(&'a Expr)) {
    use ExprKind::*;
    visit(expr);
    match &expr.kind {
        Constant(_) | String(_) | Local(_) | Global(_) | FrontFacing => {}
        Field(a, _) | Swizzle(a, _) | Convert(a) | Recast(a) | Length(a) | Unary(_, a) => {
            walk(a, visit);
        }
        Index(a, b) | Binary(_, a, b) | Assign(a, b) | Sequence(a, b) => {
            [a, b].into_iter().for_each(|it| walk(it, visit));
        }
        Select(a, b, c) => [a, b, c].into_iter().for_each(|it| walk(it, visit)),
        Update(update) => {
            [&update.place, &update.operand].into_iter().for_each(|it| walk(it, visit))
        }
        Construct(all) | Call(_, all) => all.iter().for_each(|it| walk(it, visit)),
    }
}

/// Whether the value of `expr` can depend on a variable. The length of an array does not.
pub(super) fn mentions(expr: &Expr, variable: Root) -> bool {
    let (mut uses, mut lengths) = (0, 0);
    walk(expr, &mut |it| {
        uses += usize::from(whole_variable(it) == Some(variable));
        lengths += usize::from(
            matches!(&it.kind, ExprKind::Length(array) if root(array) == Some(variable)),
        );
    });
    uses > lengths
}

/// Calls `visit` on every statement of a block, and on all those within them.
pub(super) fn walk_statements<'a>(block: &'a [Stmt], visit: &mut impl FnMut(&'a StmtKind)) {
    for statement in block {
        visit(&statement.kind);
        match &statement.kind {
            StmtKind::Block(block) => walk_statements(block, visit),
            StmtKind::If { then, otherwise, .. } => {
                [then, otherwise].into_iter().for_each(|block| walk_statements(block, visit));
            }
            StmtKind::Loop(repeat) => walk_statements(&repeat.body, visit),
            StmtKind::Switch { cases, .. } => {
                cases.iter().for_each(|it| walk_statements(&it.body, visit))
            }
            _ => {}
        }
    }
}

/// Calls `visit` with each variable that an expression changes, and the part that changes it.
pub(super) fn writes<'a>(module: &Module, expr: &'a Expr, visit: &mut impl FnMut(Root, &'a Expr)) {
    walk(expr, &mut |expr| {
        let mut changes = |place| root(place).into_iter().for_each(|root| visit(root, expr));
        match &expr.kind {
            ExprKind::Assign(place, _) => changes(place),
            ExprKind::Update(update) => changes(&update.place),
            ExprKind::Call(Callee::Function(id) | Callee::Interface(id), arguments) => {
                let pairs = module.function(*id).parameters.iter().zip(arguments);
                let changed = pairs.filter(|(parameter, _)| parameter.direction != Direction::In);
                changed.for_each(|(_, argument)| changes(argument));
            }
            _ => {}
        }
    });
}

/// The same for all the expressions of a block.
pub(super) fn block_writes<'a>(
    module: &Module,
    block: &'a [Stmt],
    visit: &mut impl FnMut(Root, &'a Expr),
) {
    block_expressions(block, &mut |expr| writes(module, expr, visit));
}

/// Calls `visit` on the outermost expressions of every statement in a block.
fn block_expressions<'a>(block: &'a [Stmt], visit: &mut impl FnMut(&'a Expr)) {
    walk_statements(block, &mut |statement| {
        let own = match statement {
            StmtKind::Declare(_, expr) | StmtKind::Return(expr) => [expr.as_ref(), None],
            StmtKind::Expr(expr)
            | StmtKind::If { condition: expr, .. }
            | StmtKind::Switch { selector: expr, .. } => [Some(expr), None],
            StmtKind::Loop(repeat) => [repeat.condition.as_ref(), repeat.step.as_ref()],
            _ => [None, None],
        };
        own.into_iter().flatten().for_each(&mut *visit);
    });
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
