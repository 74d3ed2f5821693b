//! Finds the variables that may be read before they are set.
//!
//! cgvm starts a variable as zeros, and shaders rely on that, but in GLSL it starts undefined. Only
//! the variables found here get an initialiser that the source does not have.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::sema::walk::{Root, root, walk};
use crate::sema::{
    Callee, Constant, Direction, Expr, ExprKind, Function, LocalId, Module, Stmt, StmtKind, Type,
};

/// One bit for each component of a variable. One with more components is only ever set as a whole.
type Mask = u128;

/// The components that may be unset, by variable. Code that cannot be reached has none.
type State = FxHashMap<LocalId, Mask>;

struct Finder<'a> {
    module: &'a Module,
    function: &'a Function,
    state: State,
    found: FxHashSet<LocalId>,
}

/// The locals and `out` parameters of a function that need to start as zeros.
pub(super) fn read_unset(module: &Module, function: &Function) -> FxHashSet<LocalId> {
    let mut finder =
        Finder { module, function, state: State::default(), found: Default::default() };
    for (parameter, id) in function.parameters.iter().zip(0..) {
        if parameter.direction == Direction::Out {
            finder.state.insert(LocalId(id), whole(&parameter.ty));
        }
    }
    finder.block(function.body.as_deref().unwrap_or_default());
    finder.leave();
    finder.found
}

fn whole(ty: &Type) -> Mask {
    match ty.components() as u32 {
        count @ 1..Mask::BITS => (1 << count) - 1,
        _ => Mask::MAX,
    }
}

/// The components of its variable that a place names, if that is known before running.
fn components(place: &Expr) -> Option<Vec<u32>> {
    let run =
        |all: Vec<u32>, start: usize| Some(all.get(start..start + place.ty.components())?.to_vec());
    match &place.kind {
        ExprKind::Local(_) if whole(&place.ty) != Mask::MAX => {
            Some((0..place.ty.components() as u32).collect())
        }
        ExprKind::Field(base, field) => {
            let Type::Struct(layout) = &base.ty else { return None };
            run(
                components(base)?,
                layout.fields[..*field].iter().map(|it| it.ty.components()).sum(),
            )
        }
        ExprKind::Index(base, index) => {
            let ExprKind::Constant(index) = &index.kind else { return None };
            let Constant::Int(index @ 0..128) = index[0] else { return None };
            run(components(base)?, index as usize * place.ty.components())
        }
        ExprKind::Swizzle(base, picks) => {
            let all = components(base)?;
            picks.iter().map(|&pick| all.get(usize::from(pick)).copied()).collect()
        }
        _ => None,
    }
}

fn mask(place: &Expr) -> Option<Mask> {
    match place.kind {
        ExprKind::Local(_) => Some(Mask::MAX),
        _ => Some(components(place)?.iter().fold(0, |mask, bit| mask | 1 << bit)),
    }
}

impl Finder<'_> {
    fn block(&mut self, block: &[Stmt]) {
        block.iter().for_each(|statement| self.statement(&statement.kind));
    }

    /// Follows code that may not run, and so sets nothing for certain.
    fn perhaps(&mut self, follow: impl FnOnce(&mut Self)) {
        let before = self.state.clone();
        follow(self);
        self.state = before;
    }

    fn statement(&mut self, statement: &StmtKind) {
        match statement {
            StmtKind::Declare(id, value) => {
                self.state.insert(*id, whole(&self.function.locals[id.0 as usize].ty));
                if let Some(value) = value {
                    self.read(value);
                    self.state.remove(id);
                }
            }
            StmtKind::Expr(expr) => self.read(expr),
            StmtKind::Block(block) => self.block(block),
            StmtKind::If { condition, then, otherwise } => {
                self.read(condition);
                let before = self.state.clone();
                self.block(then);
                let after_then = std::mem::replace(&mut self.state, before);
                self.block(otherwise);
                after_then
                    .into_iter()
                    .for_each(|(id, it)| *self.state.entry(id).or_default() |= it);
            }
            StmtKind::Loop(repeat) => {
                self.perhaps(|this| repeat.condition.iter().for_each(|it| this.read(it)));
                self.perhaps(|this| this.block(&repeat.body));
                self.perhaps(|this| repeat.step.iter().for_each(|it| this.read(it)));
            }
            StmtKind::Switch { selector, cases } => {
                self.read(selector);
                cases.iter().for_each(|case| self.perhaps(|this| this.block(&case.body)));
            }
            StmtKind::Return(value) => {
                value.iter().for_each(|it| self.read(it));
                self.leave();
            }
            StmtKind::Break | StmtKind::Continue | StmtKind::Discard => self.state.clear(),
        }
    }

    /// The caller reads the `out` parameters.
    fn leave(&mut self) {
        let count = self.function.parameters.len() as u32;
        let unset = self.state.drain().filter(|&(id, unset)| id.0 < count && unset != 0);
        self.found.extend(unset.map(|(id, _)| id));
    }

    /// Reads the subscripts of a place.
    fn locate(&mut self, place: &Expr) {
        match &place.kind {
            ExprKind::Field(base, _) | ExprKind::Swizzle(base, _) => self.locate(base),
            ExprKind::Index(base, index) => {
                self.locate(base);
                self.read(index);
            }
            _ => {}
        }
    }

    fn write(&mut self, place: &Expr) {
        if let (Some(Root::Local(id)), Some(written)) = (root(place), mask(place)) {
            self.state.entry(id).and_modify(|unset| *unset &= !written);
        }
    }

    fn check(&mut self, id: LocalId, read: Mask) {
        if self.state.get(&id).is_some_and(|unset| unset & read != 0) {
            self.found.insert(id);
        }
    }

    fn read(&mut self, expr: &Expr) {
        use ExprKind::*;
        if let Some(Root::Local(id)) = root(expr) {
            self.locate(expr);
            return self.check(id, mask(expr).unwrap_or(Mask::MAX));
        }
        match &expr.kind {
            Assign(place, value) => {
                self.locate(place);
                self.read(value);
                self.write(place);
            }
            &Call(Callee::Function(id), ref arguments) => {
                let pairs = self.module.function(id).parameters.iter().zip(arguments);
                let (given, taken): (Vec<_>, Vec<_>) =
                    pairs.partition(|(it, _)| it.direction != Direction::Out);
                given.iter().for_each(|(_, argument)| self.read(argument));
                taken.iter().for_each(|(_, argument)| self.locate(argument));
                taken.iter().for_each(|(_, argument)| self.write(argument));
            }
            Call(_, all) | Construct(all) => all.iter().for_each(|it| self.read(it)),
            Field(a, _) | Swizzle(a, _) | Convert(a) | Recast(a) | Unary(_, a) => self.read(a),
            Index(a, b) | Binary(_, a, b) | Sequence(a, b) => {
                [a, b].iter().for_each(|it| self.read(it))
            }
            Select(condition, a, b) => {
                self.read(condition);
                [a, b].iter().for_each(|it| self.perhaps(|this| this.read(it)));
            }
            Update(update) => [&update.place, &update.operand].iter().for_each(|it| self.read(it)),
            Length(_) => {}
            _ => walk(expr, &mut |part| {
                if let Local(id) = part.kind {
                    self.check(id, Mask::MAX);
                }
            }),
        }
    }
}
