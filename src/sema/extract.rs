//! Cuts out of a module the part that one function needs.
//!
//! Every later stage takes time for each global and function of its module. A session runs each
//! line in such a part, so a line costs the same however much else is defined.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::module::Module;
use super::tree::{
    Block, Callee, Expr, ExprKind, Function, FunctionId, Global, GlobalId, StateValue, StmtKind,
};
use super::walk::{block_expressions, walk};
use crate::source::{SharedMap, Span};

/// A module that can be lowered but not extended.
pub(crate) struct Extract {
    pub module: Module,
    /// For each of its globals, and for each of its functions, the id in the whole module.
    pub globals: Vec<GlobalId>,
    functions: Vec<FunctionId>,
}

/// What is still to be looked into.
enum Reached {
    Function(FunctionId),
    Global(GlobalId),
}

fn reached_by(expr: &Expr, pending: &mut Vec<Reached>) {
    walk(expr, &mut |part| match part.kind {
        ExprKind::Global(id) => pending.push(Reached::Global(id)),
        ExprKind::Call(Callee::Function(id) | Callee::Interface(id), _) => {
            pending.push(Reached::Function(id));
        }
        _ => {}
    });
}

impl Module {
    /// These functions and globals with all that they reach, in their order. So the first functions
    /// of the module keep their ids if all of them are asked for.
    pub(crate) fn extract(
        &self,
        functions: impl Iterator<Item = FunctionId>,
        globals: impl Iterator<Item = GlobalId>,
    ) -> Extract {
        let mut pending: Vec<_> =
            functions.map(Reached::Function).chain(globals.map(Reached::Global)).collect();
        let (mut functions, mut globals) = (BTreeSet::new(), BTreeSet::new());
        while let Some(reached) = pending.pop() {
            match reached {
                Reached::Function(id) if functions.insert(id) => {
                    let body = self.function(id).body.as_deref().unwrap_or_default();
                    block_expressions(body, &mut |expr| reached_by(expr, &mut pending));
                    let methods =
                        self.implementations.get(&id).into_iter().flat_map(|it| it.values());
                    pending.extend(methods.copied().map(Reached::Function));
                }
                Reached::Global(id) if globals.insert(id) => {
                    let Global { ty, initialiser, states, .. } = self.global(id);
                    let values = states.iter().filter_map(|state| match &state.value {
                        StateValue::Value(value) => Some(value),
                        _ => None,
                    });
                    initialiser.iter().chain(values).for_each(|it| reached_by(it, &mut pending));
                    // The size of an interface is that of its largest implementation.
                    if ty.is_open() {
                        pending.extend(self.implementations.keys().copied().map(Reached::Function));
                    }
                }
                _ => {}
            }
        }
        let (functions, globals) = (Vec::from_iter(functions), Vec::from_iter(globals));
        let mut extract = Extract { module: Self::default(), globals, functions };
        extract.module = extract.copy_from(self);
        extract
    }
}

impl Extract {
    /// The id here of a function of the whole module that was asked for.
    pub(crate) fn function(&self, id: FunctionId) -> FunctionId {
        FunctionId(self.functions.partition_point(|&other| other < id) as u32)
    }

    fn copy_from(&self, whole: &Module) -> Module {
        let (mut roots, mut implementations) = (Vec::new(), SharedMap::default());
        for &method in &self.functions {
            if let Some(all) = whole.implementations.get(&method) {
                let all = all.iter().map(|(&object, &id)| (object, self.function(id)));
                implementations.insert(self.function(method), all.collect());
            }
        }
        let globals = self.globals.iter().map(|&id| self.copy_global(whole.global(id), &mut roots));
        Module {
            globals: globals.collect(),
            functions: self
                .functions
                .iter()
                .map(|&id| self.copy_function(whole.function(id)))
                .collect(),
            strings: Arc::clone(&whole.strings),
            is_y_down: whole.is_y_down,
            roots,
            implementations,
            ..Module::default()
        }
    }

    fn copy_global(&self, global: &Global, calls: &mut Vec<(FunctionId, Span)>) -> Arc<Global> {
        let mut global = global.clone();
        global.binding.annotations.clear();
        global.initialiser.iter_mut().for_each(|value| self.renumber(value, calls));
        for state in &mut global.states {
            match &mut state.value {
                StateValue::Value(value) => self.renumber(value, calls),
                compile @ StateValue::Compile { .. } => *compile = StateValue::Opaque,
                _ => {}
            }
        }
        Arc::new(global)
    }

    fn copy_function(&self, function: &Function) -> Arc<Function> {
        let (mut function, mut calls) = (function.clone(), Vec::new());
        // Every call has its defaults filled in already.
        function.parameters.iter_mut().for_each(|parameter| parameter.default = None);
        function.body.iter_mut().for_each(|body| self.renumber_block(body, &mut calls));
        function.checked.calls = calls;
        Arc::new(function)
    }

    fn renumber_block(&self, block: &mut Block, calls: &mut Vec<(FunctionId, Span)>) {
        for statement in block {
            let (expressions, blocks): ([_; 2], Vec<_>) = match &mut statement.kind {
                StmtKind::Declare(_, value) | StmtKind::Return(value) => {
                    ([value.as_mut(), None], vec![])
                }
                StmtKind::Expr(value) => ([Some(value), None], vec![]),
                StmtKind::Block(block) => ([None, None], vec![block]),
                StmtKind::If { condition, then, otherwise } => {
                    ([Some(condition), None], vec![then, otherwise])
                }
                StmtKind::Loop(it) => {
                    ([it.condition.as_mut(), it.step.as_mut()], vec![&mut it.body])
                }
                StmtKind::Switch { selector, cases } => {
                    ([Some(selector), None], cases.iter_mut().map(|case| &mut case.body).collect())
                }
                StmtKind::Break | StmtKind::Continue | StmtKind::Discard => continue,
            };
            expressions.into_iter().flatten().for_each(|it| self.renumber(it, calls));
            blocks.into_iter().for_each(|it| self.renumber_block(it, calls));
        }
    }

    /// Gives an expression this module's ids, and appends its calls.
    fn renumber(&self, expr: &mut Expr, calls: &mut Vec<(FunctionId, Span)>) {
        use ExprKind::*;
        let operands: Vec<&mut Expr> = match &mut expr.kind {
            Constant(_) | String(_) | Local(_) | FrontFacing => return,
            Global(id) => return id.0 = self.globals.partition_point(|other| other < id) as u32,
            Field(a, _) | Swizzle(a, _) | Convert(a) | Recast(a) | Length(a) | Unary(_, a) => {
                vec![a]
            }
            Index(a, b) | Binary(_, a, b) | Assign(a, b) | Sequence(a, b) => vec![a, b],
            Select(a, b, c) => vec![a, b, c],
            Update(update) => vec![&mut update.place, &mut update.operand],
            Construct(all) => all.iter_mut().collect(),
            Call(callee, all) => {
                if let Callee::Function(id) | Callee::Interface(id) = callee {
                    *id = self.function(*id);
                    calls.push((*id, expr.span));
                }
                all.iter_mut().collect()
            }
        };
        operands.into_iter().for_each(|operand| self.renumber(operand, calls));
    }
}
