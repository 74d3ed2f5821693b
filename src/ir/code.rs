//! A program after inlining and scalarising, and before any optimisation.
//!
//! Code describes one invocation. It has no types: every value is a 32-bit word, and a `bool` is 0
//! or all ones. It also has no masks, which `evaluate` derives from the structure.

use smallvec::SmallVec;

use super::lookup::Lookup;
use super::op::Op;
use crate::profile::Capability;
use crate::source::Span;

/// A word that one statement defines. It can be used in the rest of that statement's list, and in
/// the lists nested there. A value leaves an `If`, a `Block` or a `Loop` through storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Temp(pub u32);

/// An index into [`Code::storage`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct StorageId(pub u32);

/// Names a `Block`. No two blocks share a label.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Label(pub u32);

/// An index into [`Code::routines`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RoutineId(pub u32);

/// One entry point.
#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    pub body: Vec<Statement>,
    /// The functions that a large program does not inline. They never discard, use no temp from
    /// outside but the constants, and take their arguments in [`Home::Passed`] storage.
    pub routines: Vec<Vec<Statement>>,
    pub storage: Vec<Storage>,
    /// The contents of each [`Home::Constant`] storage.
    pub tables: Vec<Vec<u32>>,
    /// Whether it is too large to be surveyed without real branches.
    pub is_large: bool,
    /// One more than the highest `Temp`.
    pub temps: u32,
    /// The words that hold the results when the body ends. They have no run-time index, and their
    /// storage is declared in `body` itself or not at all.
    pub outputs: Vec<Place>,
}

/// A run of mutable words: one variable. Storage that is indexed at run time after unrolling, or
/// is very long, lives in memory. All other storage costs nothing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Storage {
    pub words: u32,
    pub home: Home,
    /// Where it is declared.
    pub span: Span,
    /// Whether it only marks the words of another that have been set.
    pub is_shadow: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Home {
    /// Starts as zeros.
    Local,
    /// Starts as the instance's table from this word on. Writes stay within the invocation.
    Uniform(u32),
    /// The same, but after a single call the writes remain in the table.
    Persistent(u32),
    /// A parameter or the result of a routine, which is written before it is read.
    Passed,
    /// Holds one of [`Code::tables`], and is never written.
    Constant(u32),
}

/// Word `offset + index` of a storage. The index is a true integer in every profile: a sum of
/// subscripts times strides, each clamped to its own array.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    pub storage: StorageId,
    pub offset: u32,
    pub index: Option<Temp>,
}

#[derive(Clone, Debug)]
pub(crate) enum Expr {
    Constant(u32),
    /// A word that differs between invocations.
    Input(u32),
    /// Whether the invocation's polygon shows its front.
    Facing,
    Load(Place),
    Apply(Op, SmallVec<[Temp; 4]>),
    /// The operand. `survey` reports the capability if the operand is no constant and this result
    /// matters to an output or an effect.
    Needs(Capability, Temp),
    /// Whether the operand is a constant whatever the uniforms are. `survey` settles it for good,
    /// so that no later optimisation changes the answer.
    IsConstant(Temp),
}

#[derive(Clone, Debug)]
pub(crate) enum Statement {
    Let(Temp, Expr, Span),
    /// Sets local storage to zeros. It is not used outside the rest of this list.
    Declare(StorageId),
    Store(Place, Temp),
    If {
        condition: Temp,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
        span: Span,
    },
    Block(Label, Vec<Statement>),
    /// Goes on after an enclosing block: `break`, `continue` and `return`.
    Leave(Label),
    Loop(Box<Loop>),
    Call(RoutineId),
    Discard(Span),
    /// A texture look-up and its four results.
    Lookup(Box<Lookup<Temp>>, [Temp; 4], Span),
    Effect(Box<Effect>),
}

/// Runs `test`, ends unless `condition` holds, runs `body`, and repeats. A `do` loop is all test.
#[derive(Clone, Debug)]
pub(crate) struct Loop {
    pub test: Vec<Statement>,
    /// Defined in `test` or before the loop.
    pub condition: Temp,
    pub body: Vec<Statement>,
    /// What `survey` reports if the loop cannot be unrolled. Unrolling to find out is slow, so a
    /// profile that has the capability leaves this empty.
    pub needs: Option<Capability>,
    pub span: Span,
}

/// A call to the host. It is never dropped or reordered, and discarded invocations do not make it.
#[derive(Clone, Debug)]
pub(crate) struct Effect {
    /// Tells the host what is wanted.
    pub site: u32,
    pub arguments: Vec<Temp>,
    pub results: Vec<Temp>,
    pub span: Span,
}

impl Code {
    /// The body, and then the routines.
    pub(crate) fn lists(&self) -> impl Iterator<Item = &[Statement]> {
        [&self.body].into_iter().chain(&self.routines).map(Vec::as_slice)
    }
}

/// Calls `visit` on every statement, before those nested in it.
pub(crate) fn walk<'a>(body: &'a [Statement], visit: &mut impl FnMut(&'a Statement)) {
    for statement in body {
        visit(statement);
        let (first, second): (&[_], &[_]) = match statement {
            Statement::If { then, otherwise, .. } => (then, otherwise),
            Statement::Block(_, body) => (body, &[]),
            Statement::Loop(repeat) => (&repeat.test, &repeat.body),
            _ => continue,
        };
        walk(first, visit);
        walk(second, visit);
    }
}

/// Calls `change` on every statement list, after those nested in it.
pub(crate) fn rewrite(body: &mut Vec<Statement>, change: &mut impl FnMut(&mut Vec<Statement>)) {
    for statement in body.iter_mut() {
        match statement {
            Statement::If { then, otherwise, .. } => {
                rewrite(then, change);
                rewrite(otherwise, change);
            }
            Statement::Block(_, body) => rewrite(body, change),
            Statement::Loop(repeat) => {
                rewrite(&mut repeat.test, change);
                rewrite(&mut repeat.body, change);
            }
            _ => {}
        }
    }
    change(body);
}
