//! What evaluating an expression or calling a function can change.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::sema::walk::{Root, block_expressions, root, walk, walk_statements, whole_variable};
use crate::sema::{
    Callee, Direction, Expr, ExprKind, FunctionId, LocalId, Module, Origin, StmtKind, Type,
};

#[derive(Clone, Debug, Default)]
pub(super) struct Effects {
    /// The locals of the function at hand, and the globals, through any depth of calls.
    pub writes: FxHashSet<Root>,
    pub discards: bool,
}

impl Effects {
    pub fn is_empty(&self) -> bool {
        self.writes.is_empty() && !self.discards
    }

    /// Whether they can change the value of an expression. A call may read any global.
    pub fn disturb(&self, expr: &Expr) -> bool {
        if self.writes.is_empty() {
            return false;
        }
        let writes_globals = self.writes.iter().any(|it| matches!(it, Root::Global(_)));
        let mut is_disturbed = false;
        walk(expr, &mut |part| {
            is_disturbed |= whole_variable(part).is_some_and(|it| self.writes.contains(&it))
                || writes_globals
                    && matches!(
                        part.kind,
                        ExprKind::Call(Callee::Function(_) | Callee::Interface(_), _)
                    );
        });
        is_disturbed
    }
}

pub(super) struct Analysis<'a> {
    module: &'a Module,
    functions: FxHashMap<FunctionId, Rc<Effects>>,
}

impl<'a> Analysis<'a> {
    pub fn new(module: &'a Module) -> Self {
        Self { module, functions: FxHashMap::default() }
    }

    /// The effects of a function's body. For a method of an interface, those of every implementation.
    pub fn of_function(&mut self, id: FunctionId) -> Rc<Effects> {
        if let Some(known) = self.functions.get(&id) {
            return Rc::clone(known);
        }
        let (module, mut effects) = (self.module, Effects::default());
        let body = module.function(id).body.as_deref().unwrap_or_default();
        block_expressions(body, &mut |expr| self.add(expr, &mut effects));
        walk_statements(body, &mut |it| effects.discards |= matches!(it, StmtKind::Discard));
        if module.function(id).body.is_none() {
            let methods = module.functions.iter().filter(|it| it.origin == Origin::Method);
            let implementations = methods.filter_map(|method| match &method.parameters[0].ty {
                Type::Struct(object) => module.implementation(object, id),
                _ => None,
            });
            for method in implementations {
                let own = self.of_function(method);
                effects.writes.extend(&own.writes);
                effects.discards |= own.discards;
            }
        }
        Rc::clone(self.functions.entry(id).or_insert(Rc::new(effects)))
    }

    pub fn of(&mut self, expr: &Expr) -> Effects {
        let mut effects = Effects::default();
        self.add(expr, &mut effects);
        effects
    }

    /// The direction of a parameter, where a method that leaves its object alone takes it `in`.
    pub fn direction(&mut self, id: FunctionId, parameter: usize) -> Direction {
        let function = self.module.function(id);
        let is_object = parameter == 0 && function.origin == Origin::Method;
        if is_object && !self.of_function(id).writes.contains(&Root::Local(LocalId(0))) {
            return Direction::In;
        }
        function.parameters[parameter].direction
    }

    pub fn add(&mut self, expr: &Expr, effects: &mut Effects) {
        walk(expr, &mut |part| match &part.kind {
            ExprKind::Assign(place, _) => effects.writes.extend(root(place)),
            ExprKind::Update(update) => effects.writes.extend(root(&update.place)),
            &ExprKind::Call(Callee::Function(id) | Callee::Interface(id), ref arguments) => {
                let called = self.of_function(id);
                effects.discards |= called.discards;
                effects
                    .writes
                    .extend(called.writes.iter().filter(|it| matches!(it, Root::Global(_))));
                for (i, argument) in arguments.iter().enumerate() {
                    if self.direction(id, i) != Direction::In {
                        effects.writes.extend(root(argument));
                    }
                }
            }
            _ => {}
        });
    }
}
