//! The names that HLSL sees and Cg does not.

use rustc_hash::FxHashSet;

use crate::sema::checker::Checker;
use crate::sema::tree::{Block, Expr, Stmt, StmtKind};
use crate::sema::types::Type;
use crate::sema::walk::{Root, block_expressions, walk, whole_variable};
use crate::syntax::ast;

impl Checker<'_> {
    /// The object of `S::method(...)`, if `written` names a struct: a `static` method reads no field.
    pub(in crate::sema) fn static_object(&mut self, written: &ast::Expr) -> Option<Expr> {
        let ast::ExprKind::Name(name) = &written.kind else { return None };
        let is_free = self.follows_hlsl() && self.meanings(name).next().is_none();
        let ty =
            self.type_named(name).filter(|it| is_free && matches!(it, Type::Struct(_)))?.clone();
        self.zero(&ty, written.span)
    }

    /// Lets the variables of the `for` whose scope is about to end be used after it, where their
    /// names mean nothing else.
    pub(in crate::sema) fn outlive_loop(&mut self) {
        if let (true, [.., outer, own]) = (self.follows_hlsl(), &mut self.body.scopes[..]) {
            for (name, symbol) in own.values.iter() {
                outer.outliving.insert(name.clone(), symbol.clone());
            }
        }
    }

    /// Dissolves the block of each `for` whose variable a later statement uses, so that the tree
    /// keeps Cg's scopes.
    pub(in crate::sema) fn open_outlived_loops(&self, block: Block) -> Block {
        if self.body.scopes.last().is_none_or(|it| it.outliving.keys().next().is_none()) {
            return block;
        }
        let (mut used, mut reversed) = (FxHashSet::default(), Block::new());
        for statement in block.into_iter().rev() {
            let is_used = |it: &Stmt| matches!(it.kind, StmtKind::Declare(id, _) if used.contains(&Root::Local(id)));
            let parts = match statement.kind {
                StmtKind::Block(inner) if inner.iter().any(is_used) => inner,
                kind => vec![Stmt { kind, ..statement }],
            };
            block_expressions(&parts, &mut |expr| {
                walk(expr, &mut |it| used.extend(whole_variable(it)))
            });
            reversed.extend(parts.into_iter().rev());
        }
        reversed.reverse();
        reversed
    }
}
