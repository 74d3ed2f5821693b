//! How an instruction is encoded, and how one handler hands over to the next.

use std::mem::MaybeUninit;

use crate::bytecode::Register;
use crate::vm::file::File;

/// The unit of encoded code. An instruction is a [`Handler`] and then its [`Opcode`].
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub(super) struct Cell(MaybeUninit<[u8; 8]>);

/// Runs the instruction at a cell with the registers, the fuel and all else, and perhaps later ones.
type Handler = unsafe fn(*const Cell, Registers, i64, &mut Outside) -> (*const Cell, i64);

#[derive(Clone, Copy)]
#[repr(C, align(8))]
struct Encoded<O> {
    handler: Handler,
    opcode: O,
}

/// An operation with its operands. Its type chooses the handler, so the two cannot disagree.
pub(super) trait Opcode: Copy {
    /// Whether its jump enters a routine.
    const CALLS: bool = false;

    /// # Safety
    ///
    /// `link` made the operands for these registers and for what `outside` points to.
    unsafe fn run(&self, registers: Registers, outside: &mut Outside) -> Flow;
}

/// What comes after an instruction.
pub(super) enum Flow {
    Next,
    Jump(Jump),
    /// Goes to a cell whose steps are paid for.
    Resume(u32),
    Pause(Event),
}

/// Why the handlers have come back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Event {
    None,
    /// The fuel ran out at a jump forward.
    Advancing,
    /// The fuel ran out at a jump back or a call.
    Repeating,
    /// This one of `Threaded::others` is to run.
    Other(u32),
    End,
}

/// A jump pays for the straight run of instructions that it lands in, and is refunded for the rest
/// of its own. So steps are counted exactly, and no other instruction counts them.
#[derive(Clone, Copy)]
pub(super) struct Jump {
    /// From the jumping instruction to the first cell of another.
    pub bytes: i32,
    pub steps: i32,
}

/// What only some instructions need.
pub(super) struct Outside<'a> {
    pub cells: *const Cell,
    /// The first word of each [`Space`](crate::ir::graph::Space).
    pub spaces: [*mut u32; 3],
    pub entries: *const Jump,
    pub returns: *mut u32,
    pub textures: &'a [&'a [u32]],
    pub event: Event,
}

/// The first word of a register file.
#[derive(Clone, Copy)]
pub(super) struct Registers(*mut u32);

/// `WORDS` words in a row that lie within a file, as a number of bytes from its start.
#[derive(Clone, Copy)]
pub(super) struct Slot<const WORDS: usize = 1>(u32);

impl<const WORDS: usize> Slot<WORDS> {
    pub(super) fn new(file: &File, register: Register) -> Self {
        Self(file.place(register, WORDS) * size_of::<u32>() as u32)
    }
}

/// # Safety
///
/// Each method needs a slot of the file that these registers are.
impl Registers {
    #[inline(always)]
    pub(super) unsafe fn words<const WORDS: usize>(self, slot: Slot<WORDS>) -> [u32; WORDS] {
        // SAFETY: `Slot::new` has checked that the words are within the file.
        unsafe { self.0.byte_add(slot.0 as usize).cast::<[u32; WORDS]>().read() }
    }

    #[inline(always)]
    pub(super) unsafe fn set_words<const WORDS: usize>(
        self,
        slot: Slot<WORDS>,
        words: [u32; WORDS],
    ) {
        // SAFETY: `Slot::new` has checked that the words are within the file.
        unsafe { self.0.byte_add(slot.0 as usize).cast::<[u32; WORDS]>().write(words) }
    }

    #[inline(always)]
    pub(super) unsafe fn word(self, slot: Slot) -> u32 {
        // SAFETY: the slot is of this file.
        unsafe { self.words(slot)[0] }
    }

    /// A pair is moved as one number, because a load of two separate stores stalls the processor.
    #[inline(always)]
    pub(super) unsafe fn pair(self, slot: Slot<2>) -> u64 {
        // SAFETY: `Slot::new` has checked that both words are within the file.
        low_word_first(unsafe { self.0.byte_add(slot.0 as usize).cast::<u64>().read_unaligned() })
    }

    #[inline(always)]
    pub(super) unsafe fn set_pair(self, slot: Slot<2>, pair: u64) {
        // SAFETY: `Slot::new` has checked that both words are within the file.
        unsafe {
            self.0.byte_add(slot.0 as usize).cast::<u64>().write_unaligned(low_word_first(pair))
        }
    }
}

#[inline(always)]
fn low_word_first(pair: u64) -> u64 {
    if cfg!(target_endian = "big") { pair.rotate_left(32) } else { pair }
}

pub(super) fn encode<O: Opcode>(opcode: O, cells: &mut Vec<Cell>) {
    const { assert!(align_of::<Encoded<O>>() == size_of::<Cell>()) };
    let first = cells.len();
    cells.resize(first + size_of::<Encoded<O>>() / size_of::<Cell>(), Cell(MaybeUninit::uninit()));
    let encoded = Encoded { handler: handle::<O>, opcode };
    // SAFETY: the new cells have the size and alignment of what is written, and may hold any bytes.
    unsafe { cells.as_mut_ptr().add(first).cast::<Encoded<O>>().write(encoded) }
}

/// Runs instructions from a cell on until there is an event. Gives the next cell and the fuel left.
///
/// # Safety
///
/// `cell` starts an instruction of `outside.cells`, which were linked for these registers and for
/// all that `outside` points to.
#[inline(always)]
pub(super) unsafe fn resume(
    cell: u32,
    registers: *mut u32,
    mut fuel: i64,
    outside: &mut Outside,
) -> (u32, i64) {
    // SAFETY: a handler gives back the start of an instruction, which is a cell of the same code.
    unsafe {
        let mut at = outside.cells.add(cell as usize);
        while outside.event == Event::None {
            (at, fuel) = at.cast::<Handler>().read()(at, Registers(registers), fuel, outside);
        }
        (at.offset_from(outside.cells) as u32, fuel)
    }
}

/// # Safety
///
/// `at` is an `Encoded<O>` in code that meets the terms of [`resume`].
unsafe fn handle<O: Opcode>(
    at: *const Cell,
    registers: Registers,
    mut fuel: i64,
    outside: &mut Outside,
) -> (*const Cell, i64) {
    // SAFETY: the validator has checked that each stage ends with `End` and that each jump lands
    // on an instruction, so whatever comes next is an instruction too.
    unsafe {
        let encoded = at.cast::<Encoded<O>>();
        let next = encoded.add(1).cast::<Cell>();
        match (*encoded).opcode.run(registers, outside) {
            Flow::Next => go_on(next, registers, fuel, outside),
            Flow::Resume(cell) => go_on(outside.cells.add(cell as usize), registers, fuel, outside),
            Flow::Jump(Jump { bytes, steps }) => {
                let to = at.byte_offset(bytes as isize);
                fuel = fuel.wrapping_sub(steps.into());
                if fuel < 0 {
                    std::hint::cold_path();
                    outside.event =
                        if O::CALLS || bytes <= 0 { Event::Repeating } else { Event::Advancing };
                    return (to, fuel);
                }
                go_on(to, registers, fuel, outside)
            }
            Flow::Pause(event) => {
                outside.event = event;
                (next, fuel)
            }
        }
    }
}

/// Without optimisation a call would stay one, so each handler then goes back to [`resume`].
///
/// # Safety
///
/// `at` starts an instruction in code that meets the terms of [`resume`].
#[inline(always)]
unsafe fn go_on(
    at: *const Cell,
    registers: Registers,
    fuel: i64,
    outside: &mut Outside,
) -> (*const Cell, i64) {
    if cfg!(debug_assertions) {
        return (at, fuel);
    }
    // SAFETY: an instruction starts with the handler for its opcode.
    unsafe { at.cast::<Handler>().read()(at, registers, fuel, outside) }
}
