//! Which variables a function changes. One that never changes needs no storage and no copy.

use rustc_hash::FxHashSet;

use crate::sema::{
    Block, Callee, Direction, Expr, ExprKind, Function, GlobalId, LocalId, Module, StmtKind,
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

/// The variable that a place is part of.
pub(super) fn root(expr: &Expr) -> Option<Root> {
    match &expr.kind {
        ExprKind::Local(id) => Some(Root::Local(*id)),
        ExprKind::Global(id) => Some(Root::Global(*id)),
        ExprKind::Field(whole, _) | ExprKind::Index(whole, _) | ExprKind::Swizzle(whole, _) => {
            root(whole)
        }
        _ => None,
    }
}

/// Calls `visit` on an expression and on all those within it.
fn walk(expr: &Expr, visit: &mut impl FnMut(&Expr)) {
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

pub(super) fn mentions(expr: &Expr, local: LocalId) -> bool {
    let mut found = false;
    walk(expr, &mut |it| found |= matches!(it.kind, ExprKind::Local(id) if id == local));
    found
}

impl Usage {
    pub fn of_function(module: &Module, function: &Function) -> Self {
        let mut usage = Self::default();
        let body = function.body.as_deref().unwrap_or_default();
        let mut returns = 0;
        body.iter().for_each(|it| usage.statement(module, &it.kind, &mut returns));
        let ends_so = matches!(body.last().map(|it| &it.kind), Some(StmtKind::Return(_)));
        usage.returns_early = returns > usize::from(ends_so);
        usage
    }

    /// For each global, whether anything in the module writes to it.
    pub fn of_globals(module: &Module) -> Vec<bool> {
        let mut usage = Self::default();
        let functions =
            module.functions.iter().filter(|it| it.origin != crate::sema::Origin::Library);
        for body in functions.filter_map(|it| it.body.as_ref()) {
            usage.block(module, body, &mut 0);
        }
        for initialiser in module.globals.iter().filter_map(|it| it.initialiser.as_ref()) {
            usage.expression(module, initialiser);
        }
        let ids = 0..module.globals.len() as u32;
        ids.map(|id| usage.written.contains(&Root::Global(GlobalId(id)))).collect()
    }

    fn block(&mut self, module: &Module, block: &Block, returns: &mut usize) {
        block.iter().for_each(|it| self.statement(module, &it.kind, returns));
    }

    fn statement(&mut self, module: &Module, statement: &StmtKind, returns: &mut usize) {
        match statement {
            StmtKind::Declare(id, Some(value)) => {
                if mentions(value, *id) {
                    self.written.insert(Root::Local(*id));
                }
                self.expression(module, value);
            }
            StmtKind::Expr(expr) => self.expression(module, expr),
            StmtKind::Block(block) => self.block(module, block, returns),
            StmtKind::If { condition, then, otherwise } => {
                self.expression(module, condition);
                self.block(module, then, returns);
                self.block(module, otherwise, returns);
            }
            StmtKind::Loop(repeat) => {
                repeat
                    .condition
                    .iter()
                    .chain(&repeat.step)
                    .for_each(|it| self.expression(module, it));
                self.block(module, &repeat.body, returns);
            }
            StmtKind::Switch { selector, cases } => {
                self.expression(module, selector);
                cases.iter().for_each(|case| self.block(module, &case.body, returns));
            }
            StmtKind::Return(value) => {
                *returns += 1;
                value.iter().for_each(|it| self.expression(module, it));
            }
            StmtKind::Declare(_, None)
            | StmtKind::Break
            | StmtKind::Continue
            | StmtKind::Discard => {}
        }
    }

    fn expression(&mut self, module: &Module, expr: &Expr) {
        walk(expr, &mut |expr| match &expr.kind {
            ExprKind::Assign(place, _) => self.written.extend(root(place)),
            ExprKind::Update(update) => self.written.extend(root(&update.place)),
            ExprKind::Call(Callee::Function(id) | Callee::Interface(id), arguments) => {
                let pairs = module.function(*id).parameters.iter().zip(arguments);
                let changed = pairs.filter(|(parameter, _)| parameter.direction != Direction::In);
                self.written.extend(changed.filter_map(|(_, argument)| root(argument)));
            }
            _ => {}
        });
    }
}
