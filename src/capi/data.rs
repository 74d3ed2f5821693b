//! Numbers in C's memory.

use super::status::{Failure, Outcome};
use crate::engine::call::strided::{Column, Columns};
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

    /// Whether one of its first `elements` shares a byte with a different element of `other`.
    fn overlaps(&self, other: &Self, elements: usize) -> bool {
        let place = |it: &Self| {
            let bytes = it.kind().map_or(0, |kind| kind.words()) * size_of::<u32>() * it.count;
            // A stride wraps, so C can step backwards.
            (it.numbers.addr() as i128, bytes as i128, it.stride as isize as i128)
        };
        let ((start, size, stride), (other_start, other_size, other_stride)) =
            (place(self), place(other));
        let last = elements as i128 - 1;
        let meets_another = |own: i128| {
            // Element `n` of `other` meets this one if `n * other_stride` is within these bounds.
            let offset = start + own * stride - other_start;
            let (low, high) = (offset - other_size + 1, offset + size - 1);
            let (from, to) = match other_stride {
                0 if low <= 0 && 0 <= high => (0, last),
                0 => return false,
                1.. => (-(-low).div_euclid(other_stride), high.div_euclid(other_stride)),
                _ => (-high.div_euclid(-other_stride), (-low).div_euclid(-other_stride)),
            };
            (from.max(0)..=to.min(last)).any(|element| element != own)
        };
        let extent = |start: i128, size, stride: i128| {
            (start + (stride * last).min(0), start + (stride * last).max(0) + size)
        };
        let (own, others) =
            (extent(start, size, stride), extent(other_start, other_size, other_stride));
        if last < 1 || size == 0 || other_size == 0 || own.1 <= others.0 || others.1 <= own.0 {
            return false;
        }
        // With one stride only the distance between two elements counts, and the ends have them all.
        if stride == other_stride {
            meets_another(0) || meets_another(last)
        } else {
            (0..=last).any(meets_another)
        }
    }

    /// The words of its numbers, the low one of two first.
    pub fn columns(&self, kind: Kind) -> impl Iterator<Item = Column> {
        let bytes = kind.words() * size_of::<u32>();
        (0..self.count).flat_map(move |at| {
            Column::of_number(self.numbers.wrapping_add(at * bytes), self.stride, kind)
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

/// Refuses a batch in which one element's results overlap another's results or arguments, since
/// threads would race for those bytes.
pub(super) fn check_strides(arguments: &[Data], results: &[Data], elements: usize) -> Outcome {
    for result in results {
        for (others, what) in [(results, "results"), (arguments, "arguments")] {
            if others.iter().any(|other| result.overlaps(other, elements)) {
                return Err(Failure::input(format!(
                    "with a stride of {} bytes, one element's results overlap another's {what}",
                    result.stride
                )));
            }
        }
    }
    Ok(())
}
