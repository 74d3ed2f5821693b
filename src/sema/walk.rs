//! Visiting the typed tree, and finding the variables that a part of it reads or writes.

use super::module::Module;
use super::tree::{
    Callee, Direction, Expr, ExprKind, Extension, GlobalId, LocalId, Stmt, StmtKind,
};

/// A variable of either kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Root {
    Local(LocalId),
    Global(GlobalId),
}

pub(crate) fn whole_variable(expr: &Expr) -> Option<Root> {
    match expr.kind {
        ExprKind::Local(id) => Some(Root::Local(id)),
        ExprKind::Global(id) => Some(Root::Global(id)),
        _ => None,
    }
}

/// The variable that a place is part of.
pub(crate) fn root(expr: &Expr) -> Option<Root> {
    match &expr.kind {
        ExprKind::Field(whole, _) | ExprKind::Index(whole, _) | ExprKind::Swizzle(whole, _) => {
            root(whole)
        }
        _ => whole_variable(expr),
    }
}

/// Calls `visit` on an expression and on all those within it.
pub(crate) fn walk<'a>(expr: &'a Expr, visit: &mut impl FnMut(&'a Expr)) {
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
pub(crate) fn mentions(expr: &Expr, variable: Root) -> bool {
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
pub(crate) fn walk_statements<'a>(block: &'a [Stmt], visit: &mut impl FnMut(&'a StmtKind)) {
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
pub(crate) fn writes<'a>(module: &Module, expr: &'a Expr, visit: &mut impl FnMut(Root, &'a Expr)) {
    walk(expr, &mut |expr| {
        let mut changes = |place| root(place).into_iter().for_each(|root| visit(root, expr));
        match &expr.kind {
            ExprKind::Assign(place, _) => changes(place),
            ExprKind::Update(update) => changes(&update.place),
            ExprKind::Call(Callee::Extension(Extension::Read), places) => changes(&places[0]),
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
pub(crate) fn block_writes<'a>(
    module: &Module,
    block: &'a [Stmt],
    visit: &mut impl FnMut(Root, &'a Expr),
) {
    block_expressions(block, &mut |expr| writes(module, expr, visit));
}

/// Calls `visit` on the outermost expressions of every statement in a block.
pub(crate) fn block_expressions<'a>(block: &'a [Stmt], visit: &mut impl FnMut(&'a Expr)) {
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
