//! The operations that only a single invocation has. A 64-bit operand is two registers in a row,
//! named by the first, which has the low word.

use smallvec::{SmallVec, smallvec};

use crate::bytecode::kernel::Kernel;
use crate::ir::graph::Array;
use crate::ir::wide::WideOp;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Single {
    /// A 64-bit operation.
    Pair(WideOp),
    Chain(Chain),
    /// `Copy`, `Select` or a bit operation, on both words of its operands.
    Both(Kernel),
    /// Makes a 64-bit value of `(low, high)`.
    Join,
    /// Makes a 64-bit integer of a signed word.
    Extend,
    /// Reads `(subscripts...)`. Out of range it jumps, or else reads the nearest element.
    Load(Access, Option<u32>),
    /// Writes `(subscripts..., value)`. Out of range it writes nothing, and may jump.
    Store(Access, Option<u32>),
    /// Jumps if `(subscript)` is out of range.
    Check(Subscript, u32),
    Jump(u32),
    /// Jumps if `(a, b)` pass the test.
    Branch(Test, u32),
    /// Adds `(step)` to its target, and jumps if `(a, b)` then pass the test. The target is `b` if
    /// the flag is set, and otherwise `a`.
    Count(Test, bool, u32),
    /// Jumps to entry `(selector) - first` of a jump table, or else to its last.
    Switch {
        first: u32,
        table: u32,
    },
    Enter {
        routine: u32,
        to: u32,
    },
    /// Goes on after the last `Enter` of a routine.
    Return(u32),
}

/// Two 64-bit operations as one instruction: `outer(inner(a, b), c)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Chain {
    pub name: &'static str,
    pub outer: WideOp,
    pub inner: WideOp,
    /// Whether it is `outer(c, inner(a, b))` instead.
    pub is_swapped: bool,
}

impl Chain {
    pub(crate) const ALL: [Self; 10] = {
        use WideOp::*;
        const fn chain(
            name: &'static str,
            outer: WideOp,
            inner: WideOp,
            is_swapped: bool,
        ) -> Chain {
            Chain { name, outer, inner, is_swapped }
        }
        [
            chain("mad64", Add, Mul, false),
            chain("add_product64", Add, Mul, true),
            chain("mul_sub64", Sub, Mul, false),
            chain("sub_product64", Sub, Mul, true),
            chain("mul364", Mul, Mul, false),
            chain("add364", Add, Add, false),
            chain("add_mul64", Mul, Add, false),
            chain("sub_mul64", Mul, Sub, false),
            chain("imad64", IAdd, IMul, false),
            chain("iadd_product64", IAdd, IMul, true),
        ]
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Word(Kernel),
    Pair(WideOp),
}

/// A comparison, and the answer that passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Test {
    pub comparison: Comparison,
    pub holds: bool,
}

impl Test {
    pub(super) fn opposite(self) -> Self {
        Self { holds: !self.holds, ..self }
    }
}

/// An operand plus `bias` is in range if it is below `count`. It then skips `stride` words for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Subscript {
    pub bias: u32,
    pub count: u32,
    pub stride: u32,
}

/// Words of an array, found by up to two subscripts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Access {
    pub array: Array,
    /// The word of the array where all subscripts are 0.
    pub offset: u32,
    /// The first subscripts are those that there are.
    pub subscripts: [Option<Subscript>; 2],
    /// 1 or 2.
    pub words: u32,
}

impl Access {
    pub(crate) fn subscripts(&self) -> impl Iterator<Item = Subscript> + use<> {
        self.subscripts.into_iter().flatten()
    }

    /// Whether it stays within its array for all subscripts that are in range.
    pub(crate) fn fits(&self) -> bool {
        let reach = |it: Subscript| {
            it.count.checked_sub(1).map(|last| u128::from(last) * u128::from(it.stride))
        };
        let start = u128::from(self.offset) + u128::from(self.words);
        let reach = self.subscripts().map(reach).sum::<Option<u128>>();
        reach.is_some_and(|reach| start + reach <= u128::from(self.array.words))
    }
}

/// The words of each operand.
type Widths = SmallVec<[u32; 4]>;

impl Single {
    /// The words of its target, or 0 without one, and those of its sources.
    pub(crate) fn widths(self) -> (u32, Widths) {
        let compared = |test: Test| if let Comparison::Pair(_) = test.comparison { 2 } else { 1 };
        let subscripts = |access: Access| access.subscripts().map(|_| 1);
        match self {
            Self::Pair(op) if op.reads_a_word() => (2, smallvec![1]),
            Self::Pair(_) => (2, smallvec![2, 2]),
            Self::Chain(_) => (2, smallvec![2, 2, 2]),
            Self::Both(Kernel::Select) => (2, smallvec![1, 2, 2]),
            Self::Both(kernel) => (2, smallvec![2; kernel.arity()]),
            Self::Join => (2, smallvec![1, 1]),
            Self::Extend => (2, smallvec![1]),
            Self::Load(access, _) => (access.words, subscripts(access).collect()),
            Self::Store(access, _) => (0, subscripts(access).chain([access.words]).collect()),
            Self::Check(..) | Self::Switch { .. } => (0, smallvec![1]),
            Self::Branch(test, _) => (0, smallvec![compared(test); 2]),
            Self::Count(..) => (1, smallvec![1; 3]),
            Self::Jump(_) | Self::Enter { .. } | Self::Return(_) => (0, Widths::new()),
        }
    }

    /// Where it may jump to, other than through a table.
    pub(crate) fn destination(mut self) -> Option<u32> {
        self.destination_mut().copied()
    }

    pub(super) fn destination_mut(&mut self) -> Option<&mut u32> {
        match self {
            Self::Load(_, to) | Self::Store(_, to) => to.as_mut(),
            Self::Check(_, to) | Self::Jump(to) | Self::Branch(_, to) => Some(to),
            Self::Count(.., to) | Self::Enter { to, .. } => Some(to),
            _ => None,
        }
    }

    /// Says where to jump when a subscript is out of range.
    pub(super) fn set_way_out(&mut self, label: u32) {
        match self {
            Self::Load(_, to) | Self::Store(_, to) => *to = Some(label),
            Self::Check(_, to) => *to = label,
            _ => {}
        }
    }

    pub(crate) fn name(self) -> String {
        let tested = |verb: &str, test: Test| {
            let comparison = match test.comparison {
                Comparison::Word(kernel) => kernel.name(),
                Comparison::Pair(op) => op.name(),
            };
            format!("{verb}_{}_{comparison}", if test.holds { "if" } else { "unless" })
        };
        match self {
            Self::Both(kernel) => return format!("{}64", kernel.name()),
            Self::Branch(test, _) => return tested("jump", test),
            Self::Count(test, ..) => return tested("count", test),
            Self::Pair(op) => op.name(),
            Self::Chain(chain) => chain.name,
            Self::Join => "join",
            Self::Extend => "extend",
            Self::Load(Access { words: 1, .. }, _) => "load",
            Self::Load(..) => "load64",
            Self::Store(Access { words: 1, .. }, _) => "store",
            Self::Store(..) => "store64",
            Self::Check(..) => "check",
            Self::Jump(_) => "jump",
            Self::Switch { .. } => "switch",
            Self::Enter { .. } => "enter",
            Self::Return(_) => "leave",
        }
        .into()
    }

    /// What it counts for against the step limit.
    pub(crate) fn steps(self) -> u32 {
        match self {
            Self::Pair(WideOp::Add | WideOp::Sub | WideOp::Mul | WideOp::IAdd | WideOp::ISub) => 2,
            Self::Pair(_) | Self::Chain(_) => 4,
            Self::Load(..) | Self::Store(..) | Self::Count(..) => 2,
            _ => 1,
        }
    }

    /// The subscripts that are its first sources.
    pub(crate) fn subscripts(self) -> SmallVec<[Subscript; 2]> {
        match self {
            Self::Load(access, _) | Self::Store(access, _) => access.subscripts().collect(),
            Self::Check(subscript, _) => smallvec![subscript],
            _ => SmallVec::new(),
        }
    }
}
