//! The Rust types that pass to and from Cg without conversion at run time.

use std::fmt;
use std::sync::Arc;

use super::Number;
use crate::sema::{Scalar, Shape, Type};

/// A Rust type that stands for a Cg type.
///
/// | Rust | Cg |
/// |---|---|
/// | `f32` | `float`, `half`, `fixed` |
/// | `i32`, `u32`, `bool` | `int`, `uint` and their shorter kin, `bool` |
/// | `f64`, `i64`, `u64` | `double`, `long`, `ulong`, in the `vm` profile |
/// | `[T; N]` | A vector, the rows of a matrix, or an array |
/// | A tuple of up to 12 | The fields of a struct, or several parameters or results |
/// | `()` | `void` |
///
/// The `mint` feature adds that crate's vectors, points and matrices. The trait is sealed.
pub trait Data: Words {}

impl<T: Words> Data for T {}

/// The working part of [`Data`]. It is public in name only, as no path outside the crate leads here.
#[doc(hidden)]
pub trait Words: Copy + Send + Sync + 'static {
    const WORDS: usize;
    fn layout() -> Layout;
    fn write(&self, sink: &mut impl FnMut(u32));
    fn read(source: &mut impl FnMut() -> u32) -> Self;

    #[inline(always)]
    fn to_words(&self, words: &mut [u32]) {
        let mut next = 0;
        self.write(&mut |word| {
            words[next] = word;
            next += 1;
        });
    }

    /// Words that are missing are 0.
    #[inline(always)]
    fn from_words(words: &[u32]) -> Self {
        let mut words = words.iter();
        Self::read(&mut || words.next().copied().unwrap_or(0))
    }
}

/// How the host holds one component. The 64-bit kinds take two words, the low one first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Bool,
    I32,
    U32,
    F32,
    I64,
    U64,
    F64,
}

impl Kind {
    pub(crate) fn words(self) -> usize {
        if matches!(self, Self::I64 | Self::U64 | Self::F64) { 2 } else { 1 }
    }

    /// The words of a number, converted to this kind.
    pub(crate) fn encode(self, number: Number) -> impl Iterator<Item = u32> {
        let bits = match self {
            Self::Bool => u64::from(number.to_f64() != 0.0).wrapping_neg(),
            Self::F32 => (number.to_f64() as f32).to_bits().into(),
            Self::F64 => number.to_f64().to_bits(),
            Self::I32 | Self::U32 | Self::I64 | Self::U64 => number.to_integer() as u64,
        };
        [bits as u32, (bits >> 32) as u32].into_iter().take(self.words())
    }

    pub(crate) fn decode(self, words: &mut impl Iterator<Item = u32>) -> Number {
        let source = &mut || words.next().unwrap_or(0);
        match self {
            Self::Bool => Number::Bool(Words::read(source)),
            Self::I32 => Number::Int(i32::read(source).into()),
            Self::U32 => Number::Uint(u32::read(source).into()),
            Self::F32 => Number::Float(Words::read(source)),
            Self::I64 => Number::Int(Words::read(source)),
            Self::U64 => Number::Uint(Words::read(source)),
            Self::F64 => Number::Double(Words::read(source)),
        }
    }

    pub(crate) fn scalar(self) -> Scalar {
        self.spellings().1
    }

    fn spellings(self) -> (&'static str, Scalar) {
        match self {
            Self::Bool => ("bool", Scalar::Bool),
            Self::I32 => ("i32", Scalar::Int),
            Self::U32 => ("u32", Scalar::UInt),
            Self::F32 => ("f32", Scalar::Float),
            Self::I64 => ("i64", Scalar::Long),
            Self::U64 => ("u64", Scalar::ULong),
            Self::F64 => ("f64", Scalar::Double),
        }
    }
}

/// The structure of a Rust type. It displays as Rust.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Layout {
    Scalar(Kind),
    Array(Box<Layout>, usize),
    Tuple(Vec<Layout>),
}

impl Layout {
    pub(crate) fn kinds(&self) -> Vec<Kind> {
        match self {
            Self::Scalar(kind) => vec![*kind],
            Self::Array(element, length) => element.kinds().repeat(*length),
            Self::Tuple(items) => items.iter().flat_map(Self::kinds).collect(),
        }
    }

    /// The items of a tuple, or anything else alone.
    pub(crate) fn items(&self) -> &[Layout] {
        if let Self::Tuple(items) = self { items } else { std::slice::from_ref(self) }
    }

    /// The Cg type that it most plainly stands for. Tuples have none, as a struct needs a name.
    pub(crate) fn to_type(&self) -> Option<Type> {
        Some(match self {
            Self::Scalar(kind) => Type::Numeric(kind.scalar(), Shape::Scalar),
            Self::Array(element, length) => match (element.to_type()?, *length) {
                (Type::Numeric(scalar, Shape::Scalar), size @ 1..=4) => {
                    Type::Numeric(scalar, Shape::Vector(size as u8))
                }
                (Type::Numeric(scalar, Shape::Vector(columns)), rows @ 1..=4) => {
                    Type::Numeric(scalar, Shape::Matrix(rows as u8, columns))
                }
                (element, length) => Type::Array(Arc::new(element), Some(length as u32)),
            },
            Self::Tuple(items) if items.is_empty() => Type::Void,
            Self::Tuple(_) => return None,
        })
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scalar(kind) => f.write_str(kind.spellings().0),
            Self::Array(element, length) => write!(f, "[{element}; {length}]"),
            Self::Tuple(items) => {
                let comma = if items.len() == 1 { "," } else { "" };
                let items: Vec<_> = items.iter().map(Self::to_string).collect();
                write!(f, "({}{comma})", items.join(", "))
            }
        }
    }
}

macro_rules! scalars {
    ($($type:ty, $kind:ident, $words:literal: $value:ident => $to:expr, $bits:ident => $from:expr;)*) => {$(
        impl Words for $type {
            const WORDS: usize = $words;

            fn layout() -> Layout {
                Layout::Scalar(Kind::$kind)
            }

            #[inline(always)]
            fn write(&self, sink: &mut impl FnMut(u32)) {
                let $value = *self;
                let bits: u64 = $to;
                sink(bits as u32);
                if Self::WORDS == 2 {
                    sink((bits >> 32) as u32);
                }
            }

            #[inline(always)]
            fn read(source: &mut impl FnMut() -> u32) -> Self {
                let low = u64::from(source());
                let $bits = if Self::WORDS == 2 { low | u64::from(source()) << 32 } else { low };
                $from
            }
        }
    )*};
}

scalars! {
    bool, Bool, 1: value => u64::from(value).wrapping_neg(), bits => bits != 0;
    i32, I32, 1: value => value as u64, bits => bits as i32;
    u32, U32, 1: value => value.into(), bits => bits as u32;
    f32, F32, 1: value => value.to_bits().into(), bits => f32::from_bits(bits as u32);
    i64, I64, 2: value => value as u64, bits => bits as i64;
    u64, U64, 2: value => value, bits => bits;
    f64, F64, 2: value => value.to_bits(), bits => f64::from_bits(bits);
}

impl<T: Words, const N: usize> Words for [T; N] {
    const WORDS: usize = T::WORDS * N;

    fn layout() -> Layout {
        Layout::Array(Box::new(T::layout()), N)
    }

    #[inline(always)]
    fn write(&self, sink: &mut impl FnMut(u32)) {
        for item in self {
            item.write(sink);
        }
    }

    #[inline(always)]
    fn read(source: &mut impl FnMut() -> u32) -> Self {
        // Unlike `array::from_fn`, this is always inlined, in arrays of arrays too.
        let mut items = [T::read(&mut || 0); N];
        for item in &mut items {
            *item = T::read(source);
        }
        items
    }
}

impl Words for () {
    const WORDS: usize = 0;

    fn layout() -> Layout {
        Layout::Tuple(Vec::new())
    }

    fn write(&self, _: &mut impl FnMut(u32)) {}

    fn read(_: &mut impl FnMut() -> u32) {}
}

macro_rules! tuples {
    () => {};
    ($first:ident $first_value:ident $($item:ident $value:ident)*) => {
        impl<$first: Words, $($item: Words),*> Words for ($first, $($item),*) {
            const WORDS: usize = $first::WORDS $(+ $item::WORDS)*;

            fn layout() -> Layout {
                Layout::Tuple(vec![$first::layout(), $($item::layout()),*])
            }

            #[inline(always)]
            fn write(&self, sink: &mut impl FnMut(u32)) {
                let ($first_value, $($value),*) = self;
                $first_value.write(sink);
                $($value.write(sink);)*
            }

            #[inline(always)]
            fn read(source: &mut impl FnMut() -> u32) -> Self {
                ($first::read(source), $($item::read(source)),*)
            }
        }
        tuples!($($item $value)*);
    };
}

tuples!(A a B b C c D d E e F f G g H h I i J j K k L l);

/// Each of mint's types passes as the array that it converts to. Cg's matrices go by rows.
#[cfg(feature = "mint")]
mod minted {
    use mint::*;

    use super::{Layout, Words};

    macro_rules! through {
        ($($type:ident => $inner:ty,)*) => {$(
            impl<T: Words> Words for $type<T> {
                const WORDS: usize = <$inner>::WORDS;

                fn layout() -> Layout {
                    <$inner>::layout()
                }

                #[inline(always)]
                fn write(&self, sink: &mut impl FnMut(u32)) {
                    Into::<$inner>::into(*self).write(sink);
                }

                #[inline(always)]
                fn read(source: &mut impl FnMut() -> u32) -> Self {
                    <$inner>::read(source).into()
                }
            }
        )*};
    }

    through! {
        Vector2 => [T; 2], Vector3 => [T; 3], Vector4 => [T; 4],
        Point2 => [T; 2], Point3 => [T; 3], Quaternion => [T; 4],
        RowMatrix2 => [[T; 2]; 2], RowMatrix3 => [[T; 3]; 3], RowMatrix4 => [[T; 4]; 4],
        ColumnMatrix2 => RowMatrix2<T>, ColumnMatrix3 => RowMatrix3<T>, ColumnMatrix4 => RowMatrix4<T>,
    }
}
