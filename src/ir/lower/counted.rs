//! The form that a loop must have for NVIDIA's compiler to unroll it.

use super::usage::{
    Root, block_writes, mentions, root, walk, walk_statements, whole_variable, writes,
};
use crate::sema::{BinaryOp, Constant, Expr, ExprKind, Loop, Module, Shape, Stmt, StmtKind, Type};

/// Whether the test starts by comparing one counter, which the loop steps once, by addition.
/// Whether the bounds are constants is for `survey` to find.
pub(super) fn is_counted(module: &Module, repeat: &Loop, is_in_entry: bool) -> bool {
    let Some(mut test) = repeat.condition.as_ref() else { return false };
    let mut changes: Vec<(Root, &Expr)> = Vec::new();
    writes(module, test, &mut |root, change| changes.push((root, change)));
    if repeat.tests_first && !changes.is_empty() {
        return false;
    }
    block_writes(module, &repeat.body, &mut |root, change| changes.push((root, change)));
    repeat
        .step
        .iter()
        .for_each(|it| writes(module, it, &mut |root, change| changes.push((root, change))));

    while let ExprKind::Binary(BinaryOp::And, first, _) = &test.kind {
        test = first;
    }
    let changing = |expr: &Expr| changes.iter().any(|&(root, _)| mentions(expr, root));
    // A step that is never reached counts nothing.
    if always_leaves(&repeat.body, is_in_entry) && (changing(test) || truth(test) == Some(true)) {
        return false;
    }
    let counter = match &test.kind {
        _ if !changing(test) => return true,
        _ if contains(test, becomes_statement) => return false,
        ExprKind::Binary(_, counter, bound) | ExprKind::Binary(_, bound, counter)
            if !changing(bound) =>
        {
            counter
        }
        // Two parts of vectors or structs: only one of them may change, which is not tracked here.
        ExprKind::Binary(_, a, b) => return [a, b].iter().any(|it| is_part(unconverted(it))),
        _ => test,
    };
    let counter = match &unconverted(counter).kind {
        ExprKind::Update(update) => &update.place,
        _ => unconverted(counter),
    };
    let Some(variable) = whole_variable(counter) else {
        return is_part(counter) && !is_component(counter);
    };
    let mut steps = changes.iter().filter(|&&(root, _)| root == variable);
    steps.next().is_some_and(|&(_, step)| adds(step, variable)) && steps.next().is_none()
}

fn is_part(expr: &Expr) -> bool {
    root(expr).is_some() && whole_variable(expr).is_none()
}

/// Unlike a field or an element of an array, this cannot be a counter.
fn is_component(expr: &Expr) -> bool {
    let (ExprKind::Swizzle(whole, _) | ExprKind::Index(whole, _)) = &expr.kind else {
        return false;
    };
    matches!(whole.ty, Type::Numeric(_, Shape::Vector(_) | Shape::Matrix(..)))
}

fn truth(condition: &Expr) -> Option<bool> {
    let ExprKind::Constant(values) = &condition.kind else { return None };
    Some(values[..] == [Constant::Bool(true)])
}

/// NVIDIA's compiler moves these out of a test, which is then no longer one comparison.
fn becomes_statement(part: &ExprKind) -> bool {
    match part {
        ExprKind::Select(condition, ..) => truth(condition).is_none(),
        _ => matches!(part, ExprKind::Call(..)),
    }
}

fn contains(expr: &Expr, wanted: impl Fn(&ExprKind) -> bool) -> bool {
    let mut found = false;
    walk(expr, &mut |part| found |= wanted(&part.kind));
    found
}

/// Whether no round reaches the end of the body. Only the entry point's `return` counts, because
/// NVIDIA's compiler turns any other into a flag when it inlines the function.
fn always_leaves(body: &[Stmt], counts_returns: bool) -> bool {
    let mut continues = false;
    walk_statements(body, &mut |it| continues |= matches!(it, StmtKind::Continue));
    !continues && leaves(body, counts_returns)
}

fn leaves(block: &[Stmt], counts_returns: bool) -> bool {
    block.iter().any(|statement| match &statement.kind {
        StmtKind::Break => true,
        StmtKind::Return(_) => counts_returns,
        StmtKind::Block(block) => leaves(block, counts_returns),
        StmtKind::If { condition, then, otherwise } => match truth(condition) {
            Some(holds) => leaves(if holds { then } else { otherwise }, counts_returns),
            None => leaves(then, counts_returns) && leaves(otherwise, counts_returns),
        },
        _ => false,
    })
}

fn unconverted(mut expr: &Expr) -> &Expr {
    while let ExprKind::Convert(operand) = &expr.kind {
        expr = operand;
    }
    expr
}

fn adds(step: &Expr, counter: Root) -> bool {
    let is_counter = |expr| whole_variable(unconverted(expr)) == Some(counter);
    match &step.kind {
        _ if contains(step, |it| matches!(it, ExprKind::Call(..))) => false,
        ExprKind::Update(update) => matches!(update.op, BinaryOp::Add | BinaryOp::Subtract),
        ExprKind::Assign(_, value) => match &unconverted(value).kind {
            ExprKind::Binary(BinaryOp::Add, a, b) => is_counter(a) != is_counter(b),
            ExprKind::Binary(BinaryOp::Subtract, a, _) => is_counter(a),
            _ => false,
        },
        _ => false,
    }
}
