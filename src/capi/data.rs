//! Numbers in C's memory.

use std::ops::Range;

use smallvec::SmallVec;

use super::status::{Failure, Outcome};
use crate::engine::call::elements::Elements;
use crate::engine::run::Runner;
use crate::value::data::Kind;

/// In the order of the header's codes, which start at 1.
const TYPES: [(Kind, &str); 7] = [
    (Kind::F32, "CGVM_FLOAT"),
    (Kind::I32, "CGVM_INT"),
    (Kind::U32, "CGVM_UINT"),
    (Kind::Bool, "CGVM_BOOL"),
    (Kind::F64, "CGVM_DOUBLE"),
    (Kind::I64, "CGVM_LONG"),
    (Kind::U64, "CGVM_ULONG"),
];

/// `cgvm_data`. Its fields are as C gave them.
#[repr(C)]
pub(super) struct Data {
    pub code: i32,
    pub numbers: *mut u8,
    pub count: usize,
    pub stride: usize,
}

/// One word of every element.
#[derive(Clone, Copy)]
pub(super) struct Column {
    first: *mut u8,
    stride: usize,
    is_bool: bool,
}

// SAFETY: threads get different elements, and the header lets results overlap only their own.
unsafe impl Send for Column {}

pub(super) type Columns = SmallVec<[Column; 32]>;

impl Column {
    fn at(self, element: usize) -> *mut u32 {
        self.first.wrapping_add(element.wrapping_mul(self.stride)).cast()
    }

    /// # Safety
    ///
    /// C's data has this element.
    pub unsafe fn read(self, element: usize) -> u32 {
        // SAFETY: `Data::columns` kept within one element, and the caller within the elements.
        let word = unsafe { self.at(element).read_unaligned() };
        if self.is_bool && word != 0 { u32::MAX } else { word }
    }

    /// # Safety
    ///
    /// C's data has this element, and is for results.
    pub unsafe fn write(self, element: usize, word: u32) {
        // SAFETY: as in `read`.
        unsafe { self.at(element).write_unaligned(if self.is_bool { word & 1 } else { word }) }
    }
}

impl Data {
    pub fn kind(&self) -> Outcome<Kind> {
        let row = usize::try_from(self.code).ok().and_then(|code| TYPES.get(code.checked_sub(1)?));
        let row =
            row.ok_or_else(|| Failure::argument(format!("{} is not a `cgvm_type`", self.code)))?;
        if self.numbers.is_null() && self.count > 0 {
            return Err(Failure::argument("the numbers are null"));
        }
        Ok(row.0)
    }

    /// The words of its numbers, the low one of two first.
    pub fn columns(&self, kind: Kind) -> impl Iterator<Item = Column> {
        let swapped = usize::from(cfg!(target_endian = "big") && kind.words() == 2);
        (0..self.count * kind.words()).map(move |word| Column {
            first: self.numbers.wrapping_add((word ^ swapped) * size_of::<u32>()),
            stride: self.stride,
            is_bool: kind == Kind::Bool,
        })
    }
}

/// Holds a list of data against the components that a function has.
pub(super) fn columns(list: &[Data], wanted: &[Kind], what: &str) -> Outcome<Columns> {
    let given = list.iter().fold(0usize, |sum, data| sum.saturating_add(data.count));
    if given != wanted.len() {
        return Err(Failure::input(format!(
            "the {what} have {} components, not {given}",
            wanted.len()
        )));
    }
    let (mut columns, mut wanted) = (Columns::new(), wanted.iter().enumerate());
    for data in list {
        let kind = data.kind()?;
        if let Some((index, &other)) = wanted.by_ref().take(data.count).find(|(_, it)| **it != kind)
        {
            let name = |kind| TYPES.iter().find(|row| row.0 == kind).map_or("", |row| row.1);
            let (wanted, given) = (name(other), name(kind));
            return Err(Failure::input(format!(
                "component {index} of the {what} is {wanted}, not {given}"
            )));
        }
        columns.extend(data.columns(kind));
    }
    Ok(columns)
}

/// Some elements of a batch, all of which C's data has.
#[derive(Clone)]
pub(super) struct Strided {
    pub arguments: Columns,
    pub results: Columns,
    pub elements: Range<usize>,
}

impl Strided {
    /// Threads would race for a result that elements share.
    pub fn check_strides(&self) -> Outcome {
        if self.len() > 1 && self.results.iter().any(|column| column.stride < size_of::<u32>()) {
            return Err(Failure::input("the results of a batch need a stride"));
        }
        Ok(())
    }
}

impl Elements for Strided {
    fn len(&self) -> usize {
        self.elements.len()
    }

    fn split(self, at: usize) -> (Self, Self) {
        let (start, middle, end) =
            (self.elements.start, self.elements.start + at, self.elements.end);
        (Self { elements: start..middle, ..self.clone() }, Self { elements: middle..end, ..self })
    }

    fn load(&self, group: Range<usize>, runner: &mut Runner) {
        for (port, column) in self.arguments.iter().enumerate() {
            for (lane, element) in runner.input(port).iter_mut().zip(group.clone()) {
                // SAFETY: the group lies within `elements`.
                *lane = unsafe { column.read(self.elements.start + element) };
            }
        }
    }

    fn store(&mut self, group: Range<usize>, runner: &mut Runner) {
        let discarded = runner.discarded();
        for (port, column) in self.results.iter().enumerate() {
            for ((lane, &word), element) in
                runner.output(port).iter().enumerate().zip(group.clone())
            {
                if discarded.is_none_or(|mask| mask[lane] == 0) {
                    // SAFETY: the group lies within `elements`.
                    unsafe { column.write(self.elements.start + element, word) };
                }
            }
        }
    }
}
