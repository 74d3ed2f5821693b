//! What each instruction does to one lane. Kernels and 64-bit operations come from their tables.

use super::dispatch::{Event, Flow, Jump, Opcode, Outside, Registers, Slot};
use crate::bytecode::branching::{Chain, Subscript};
use crate::ir::graph::Space;
use crate::ir::wide::{Part, WideOp};
use crate::vm::kernels::texel;

/// Defines a struct of operands and what it does. The body may use what [`Opcode::run`] promises:
/// each slot is of the registers, and each array and table entry is where `outside` says.
macro_rules! opcodes {
    ($(
        $(#[$doc:meta])*
        $name:ident [$($generics:tt)*] [$($arguments:tt)*] { $($field:ident: $type:ty),* }
        $(const CALLS = $calls:literal;)?
        |$registers:pat_param, $outside:pat_param| $body:expr;
    )*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub(super) struct $name<$($generics)*> { $(pub $field: $type),* }

        impl<$($generics)*> Opcode for $name<$($arguments)*> {
            $(const CALLS: bool = $calls;)?

            #[inline(always)]
            #[allow(unused_unsafe)]
            unsafe fn run(&self, $registers: Registers, $outside: &mut Outside) -> Flow {
                let Self { $($field),* } = self;
                // SAFETY: `link` made each operand from the file, array or table that it is used on.
                unsafe { $body }
            }
        }
    )*};
}

/// A function of words that is known when the handler is compiled.
pub(super) trait Function<const N: usize>: Copy + Fn([u32; N]) -> u32 {}
impl<F: Copy + Fn([u32; N]) -> u32, const N: usize> Function<N> for F {}

opcodes! {
    Compute [F: Function<N>, const N: usize] [F, N] { function: F, target: Slot, sources: [Slot; N] }
    |registers, _| {
        registers.set_words(*target, [function(words(registers, sources))]);
        Flow::Next
    };

    /// `OP` is an index into [`WideOp::ALL`].
    Pair [const OP: usize] [OP] { target: Slot<2>, a: Slot<2>, b: Slot<2> }
    |registers, _| {
        let op = const { WideOp::ALL[OP] };
        set_pair(registers, target, op.whole(registers.pair(*a), registers.pair(*b)))
    };

    /// `CHAIN` is an index into [`Chain::ALL`].
    Chained [const CHAIN: usize] [CHAIN] { target: Slot<2>, a: Slot<2>, b: Slot<2>, c: Slot<2> }
    |registers, _| {
        let Chain { outer, inner, is_swapped, .. } = const { Chain::ALL[CHAIN] };
        let (first, c) = (inner.whole(registers.pair(*a), registers.pair(*b)), registers.pair(*c));
        set_pair(registers, target, if is_swapped { outer.whole(c, first) } else { outer.whole(first, c) })
    };

    /// Half of a 64-bit operation, whose operands' words lie anywhere.
    Half [] [] { op: WideOp, part: Part, target: Slot, sources: [Slot; 4] }
    |registers, _| {
        registers.set_words(*target, [op.apply(*part, words(registers, sources))]);
        Flow::Next
    };

    /// Makes a pair of pairs.
    OfPairs [F: Copy + Fn([u64; N]) -> u64, const N: usize] [F, N] { function: F, target: Slot<2>, sources: [Slot<2>; N] }
    |registers, _| set_pair(registers, target, function(sources.map(|it| registers.pair(it))));

    /// Makes a pair of words.
    OfWords [F: Copy + Fn([u32; N]) -> u64, const N: usize] [F, N] { function: F, target: Slot<2>, sources: [Slot; N] }
    |registers, _| set_pair(registers, target, function(words(registers, sources)));

    SelectPair [] [] { target: Slot<2>, condition: Slot, a: Slot<2>, b: Slot<2> }
    |registers, _| {
        let holds = (registers.word(*condition) as i32) < 0;
        set_pair(registers, target, std::hint::select_unpredictable(holds, registers.pair(*a), registers.pair(*b)))
    };

    Fetch [] [] { unit: u32, target: Slot, sources: [Slot; 2] }
    |registers, outside| {
        let (texels, [a, b]) = (outside.textures.get(*unit as usize), words(registers, sources));
        registers.set_words(*target, [texel(texels.copied().unwrap_or(&[]), a, b)]);
        Flow::Next
    };

    /// `way_out` has no length if a subscript out of range reads the nearest element.
    Load [const N: usize, const SCALED: bool, const WORDS: usize] [N, SCALED, WORDS]
    { target: Slot<WORDS>, element: Element<N, SCALED>, way_out: Jump }
    |registers, outside| {
        if let Some(first) = element.find(registers, outside) {
            registers.set_words(*target, first.cast::<[u32; WORDS]>().read());
            return Flow::Next;
        }
        std::hint::cold_path();
        if way_out.bytes != 0 {
            return Flow::Jump(*way_out);
        }
        registers.set_words(*target, element.nearest(registers, outside).cast::<[u32; WORDS]>().read());
        Flow::Next
    };

    Store [const N: usize, const SCALED: bool, const WORDS: usize] [N, SCALED, WORDS]
    { source: Slot<WORDS>, element: Element<N, SCALED>, way_out: Jump }
    |registers, outside| {
        if let Some(first) = element.find(registers, outside) {
            first.cast::<[u32; WORDS]>().write(registers.words(*source));
            return Flow::Next;
        }
        std::hint::cold_path();
        jump_if(way_out.bytes != 0, way_out)
    };

    /// Sets words of the lane's memory to zero.
    Clear [] [] { first: u32, count: u32 }
    |_, outside| {
        outside.spaces[Space::Lane as usize].add(*first as usize).write_bytes(0, *count as usize);
        Flow::Next
    };

    Check [] [] { source: Slot, subscript: Subscript, way_out: Jump }
    |registers, _| jump_if(registers.word(*source).wrapping_add(subscript.bias) >= subscript.count, way_out);

    Goto [] [] { jump: Jump }
    |_, _| Flow::Jump(*jump);

    Branch [F: Function<N>, const N: usize, const HOLDS: bool] [F, N, HOLDS] { test: F, sources: [Slot; N], jump: Jump }
    |registers, _| jump_if(((test(words(registers, sources)) as i32) < 0) == HOLDS, jump);

    /// `TEST` is an index into [`WideOp::COMPARISONS`].
    BranchOnPairs [const TEST: usize, const HOLDS: bool] [TEST, HOLDS] { a: Slot<2>, b: Slot<2>, jump: Jump }
    |registers, _| {
        let test = const { WideOp::COMPARISONS[TEST] };
        jump_if((test.whole(registers.pair(*a), registers.pair(*b)) != 0) == HOLDS, jump)
    };

    /// `test` takes the new count and the bound.
    Count [F: Function<2>, const HOLDS: bool] [F, HOLDS] { test: F, counter: Slot, step: Slot, bound: Slot, jump: Jump }
    |registers, _| {
        let (count, bound) = (registers.word(*counter).wrapping_add(registers.word(*step)), registers.word(*bound));
        registers.set_words(*counter, [count]);
        jump_if(((test([count, bound]) as i32) < 0) == HOLDS, jump)
    };

    /// Its table is the entries from `table` to `table + last`.
    Switch [] [] { selector: Slot, first: u32, last: u32, table: u32 }
    |registers, outside| {
        let entry = registers.word(*selector).wrapping_sub(*first).min(*last);
        Flow::Jump(outside.entries.add(*table as usize + entry as usize).read())
    };

    /// `back` is the cell of the next instruction.
    Enter [] [] { routine: u32, back: u32, jump: Jump }
    const CALLS = true;
    |_, outside| {
        outside.returns.add(*routine as usize).write(*back);
        Flow::Jump(*jump)
    };

    Return [] [] { routine: u32 }
    |_, outside| Flow::Resume(outside.returns.add(*routine as usize).read());

    Pause [] [] { event: Event }
    |_, _| Flow::Pause(*event);
}

/// The place of an array's element. With every subscript in range it is within the space.
#[derive(Clone, Copy)]
pub(super) struct Element<const N: usize, const SCALED: bool> {
    pub space: Space,
    pub first: u32,
    /// Unless `SCALED`, each stride is 1.
    pub subscripts: [(Slot, Subscript); N],
}

/// # Safety
///
/// Each method has the terms of [`Opcode::run`].
impl<const N: usize, const SCALED: bool> Element<N, SCALED> {
    #[inline(always)]
    unsafe fn find(&self, registers: Registers, outside: &Outside) -> Option<*mut u32> {
        let (mut word, mut number) = (self.first as usize, 0);
        while number < N {
            let (slot, Subscript { bias, count, stride }) = self.subscripts[number];
            // SAFETY: the slot is of these registers.
            let index = unsafe { registers.word(slot) }.wrapping_add(bias);
            if index >= count {
                return None;
            }
            word += index as usize * if SCALED { stride as usize } else { 1 };
            number += 1;
        }
        // SAFETY: the validator has checked that subscripts in range stay within the array.
        Some(unsafe { outside.spaces[self.space as usize].add(word) })
    }

    #[inline(always)]
    unsafe fn nearest(&self, registers: Registers, outside: &Outside) -> *mut u32 {
        let mut word = self.first as usize;
        for (slot, Subscript { bias, count, stride }) in self.subscripts {
            // SAFETY: the slot is of these registers.
            let index = unsafe { registers.word(slot) }.wrapping_add(bias) as i32;
            word += (index.max(0) as u32).min(count - 1) as usize * stride as usize;
        }
        // SAFETY: the validator has checked that subscripts in range stay within the array.
        unsafe { outside.spaces[self.space as usize].add(word) }
    }
}

/// # Safety
///
/// The slots are of these registers.
#[inline(always)]
unsafe fn words<const N: usize>(registers: Registers, slots: &[Slot; N]) -> [u32; N] {
    let (mut words, mut number) = ([0; N], 0);
    while number < N {
        // SAFETY: the caller says that the slot is of these registers.
        words[number] = unsafe { registers.word(slots[number]) };
        number += 1;
    }
    words
}

/// # Safety
///
/// The slot is of these registers.
#[inline(always)]
unsafe fn set_pair(registers: Registers, target: &Slot<2>, pair: u64) -> Flow {
    // SAFETY: the caller says that the slot is of these registers.
    unsafe { registers.set_pair(*target, pair) };
    Flow::Next
}

#[inline(always)]
fn jump_if(holds: bool, jump: &Jump) -> Flow {
    if holds { Flow::Jump(*jump) } else { Flow::Next }
}
