//! Types and values as a host sees them, and their words.
//!
//! Rust data or numbers come in, and go out as a [`Value`] or as the 32-bit words in which a profile
//! holds them. The order of components is always the same: matrices by rows, arrays and structs as
//! they are declared.

pub(crate) mod codec;
pub(crate) mod data;
pub(crate) mod number;
pub(crate) mod printf;
pub(crate) mod scan;

use std::fmt;
use std::sync::Arc;

pub use self::data::Data;
pub use self::number::Number;
use crate::error::{Error, Result};
use crate::profile::Profile;
use crate::sema::{self, Scalar, Shape};

/// A type of Cg. It displays as it is written: `half3`, `float4x4[2]`, `Light`.
#[derive(Clone, PartialEq, Eq)]
pub struct Type(pub(crate) sema::Type);

impl Type {
    /// How many numbers a value of it holds. A sampler counts as one, and a string as none.
    pub fn components(&self) -> usize {
        self.0.components()
    }

    /// Whether it is `void`.
    pub fn is_void(&self) -> bool {
        self.0 == sema::Type::Void
    }

    /// Whether it is a sampler of any kind.
    pub fn is_sampler(&self) -> bool {
        matches!(self.0, sema::Type::Sampler(_))
    }

    /// Whether it is `string`.
    pub fn is_string(&self) -> bool {
        self.0 == sema::Type::String
    }

    /// Reads one number for a scalar, a vector or a matrix of this type. Unlike a conversion in Cg,
    /// it refuses what the type cannot hold: a fraction for an integer, or a number out of range.
    ///
    /// ```
    /// let byte = cgvm::Engine::new().eval("(unsigned char)0")?.ty().clone();
    /// assert_eq!(byte.parse_number("2.5e1", cgvm::Profile::VM)?, cgvm::Number::Int(25));
    /// assert!(byte.parse_number("256", cgvm::Profile::VM).is_err());
    /// # Ok::<(), cgvm::Error>(())
    /// ```
    #[doc(hidden)]
    pub fn parse_number(&self, text: &str, profile: Profile) -> Result<Number> {
        let scalar = self.0.scalar().ok_or_else(|| format!("a `{self}` is not one number"));
        scalar.and_then(|it| Number::parse_exactly(text, it, profile)).map_err(Error::Input)
    }

    /// The type and the count of a vector's components, a matrix's rows or an array's elements.
    pub fn element(&self) -> Option<(Type, usize)> {
        self.0.element().map(|(element, count)| (Type(element), count.unwrap_or(0) as usize))
    }

    /// The names and types of a struct's fields.
    pub fn fields(&self) -> Option<Vec<(&str, Type)>> {
        let sema::Type::Struct(layout) = &self.0 else { return None };
        Some(layout.fields.iter().map(|field| (&*field.name, Type(field.ty.clone()))).collect())
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.to_string())
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The scalar type of each component, and `None` for each string, in order. A sampler is its unit,
/// an `int`.
pub(crate) fn parts(ty: &sema::Type) -> Vec<Option<Scalar>> {
    match ty {
        sema::Type::Numeric(scalar, shape) => vec![Some(*scalar); shape.components()],
        sema::Type::Array(element, length) => parts(element).repeat(length.unwrap_or(0) as usize),
        sema::Type::Struct(layout) => layout.fields.iter().flat_map(|it| parts(&it.ty)).collect(),
        sema::Type::Sampler(_) => vec![Some(Scalar::Int)],
        sema::Type::String => vec![None],
        _ => Vec::new(),
    }
}

/// The scalar type of each component, in order.
pub(crate) fn scalars(ty: &sema::Type) -> Vec<Scalar> {
    parts(ty).into_iter().flatten().collect()
}

/// A value of any Cg type: its [`Type`], a flat list of numbers, matrices by rows, and its strings.
///
/// It displays as Cg. There a vector or a matrix shows a negative zero as `0`, so that `-N` reads as
/// it would on paper; a scalar and a [`Number`] show the sign. Make one from Rust [`Data`] with `into`.
///
/// ```
/// let value = cgvm::Engine::new().eval("-float3(0, 0.5, 1).zy")?;
/// assert_eq!(value.to_string(), "float2(-1, -0.5)");
/// assert_eq!(value.to::<[f32; 2]>()?, [-1.0, -0.5]);
/// assert_eq!(value, [-1f32, -0.5].into());
/// # Ok::<(), cgvm::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Value {
    ty: Type,
    numbers: Vec<Number>,
    strings: Vec<Arc<str>>,
}

impl Value {
    /// `numbers` already have the variants that `ty` calls for. Any strings are empty.
    pub(crate) fn new(ty: sema::Type, numbers: Vec<Number>) -> Self {
        Self { strings: vec![Arc::default(); ty.strings()], ty: Type(ty), numbers }
    }

    pub(crate) fn void() -> Self {
        Self::new(sema::Type::Void, Vec::new())
    }

    pub(crate) fn string(text: Arc<str>) -> Self {
        Self { ty: Type(sema::Type::String), numbers: Vec::new(), strings: vec![text] }
    }

    /// A value of any type from one number for each component. A vector or a matrix may also be
    /// filled with a single number.
    pub fn from_numbers(ty: &Type, numbers: &[Number]) -> Result<Self> {
        let wanted = ty.components();
        if numbers.len() != wanted && (numbers.len() != 1 || ty.0.numeric().is_none()) {
            let plural = if wanted == 1 { "" } else { "s" };
            let given = numbers.len();
            return Err(Error::Input(format!("`{ty}` takes {wanted} number{plural}, not {given}")));
        }
        let converted = scalars(&ty.0).into_iter().zip(numbers.iter().cycle());
        if let Some((to, number)) = converted.clone().find(|&(to, number)| !number.fits(to)) {
            return Err(Error::Input(format!("{number} is out of range for `{}`", to.name())));
        }
        Ok(Self::new(ty.0.clone(), converted.map(|(to, number)| number.convert(to)).collect()))
    }

    /// A value of any type from its numbers, as for [`Self::from_numbers`], and its strings.
    pub(crate) fn from_parts(ty: &Type, numbers: &[Number], strings: &[Arc<str>]) -> Result<Self> {
        let (wanted, given) = (ty.0.strings(), strings.len());
        if wanted != given {
            let plural = if wanted == 1 { "" } else { "s" };
            return Err(Error::Input(format!("`{ty}` takes {wanted} string{plural}, not {given}")));
        }
        Ok(Self { strings: strings.to_vec(), ..Self::from_numbers(ty, numbers)? })
    }

    /// Its type.
    pub fn ty(&self) -> &Type {
        &self.ty
    }

    /// Every component: matrices by rows, arrays and structs in order.
    pub fn numbers(&self) -> &[Number] {
        &self.numbers
    }

    /// Every string that it holds, in the order of declaration.
    pub fn strings(&self) -> &[Arc<str>] {
        &self.strings
    }

    /// The text of a `string`.
    pub fn as_str(&self) -> Option<&str> {
        self.strings.first().filter(|_| self.ty.is_string()).map(|it| &**it)
    }

    /// A vector's components, a matrix's rows or an array's elements.
    pub fn elements(&self) -> Option<Vec<Value>> {
        let (element, count) = self.ty.element()?;
        Some(self.split(std::iter::repeat_n(element, count)).collect())
    }

    /// A struct's fields.
    pub fn fields(&self) -> Option<Vec<(&str, Value)>> {
        let (names, types): (Vec<_>, Vec<_>) = self.ty.fields()?.into_iter().unzip();
        Some(names.into_iter().zip(self.split(types.into_iter())).collect())
    }

    fn split(&self, parts: impl Iterator<Item = Type>) -> impl Iterator<Item = Value> {
        let (mut numbers, mut strings) =
            (self.numbers.iter().copied(), self.strings.iter().cloned());
        parts.map(move |ty| Self {
            numbers: numbers.by_ref().take(ty.components()).collect(),
            strings: strings.by_ref().take(ty.0.strings()).collect(),
            ty,
        })
    }

    /// The numbers as Rust data with as many components, converted as Cg would.
    pub fn to<T: Data>(&self) -> Result<T> {
        let layout = T::layout();
        let kinds = layout.kinds();
        if kinds.len() != self.numbers.len() {
            return Err(Error::Input(format!("a `{}` does not fit `{layout}`", self.ty)));
        }
        let words = kinds.iter().zip(&self.numbers).flat_map(|(kind, &it)| kind.encode(it));
        Ok(T::from_words(&words.collect::<Vec<_>>()))
    }
}

/// A tuple has no Cg type of its own, and becomes an array of `double`.
impl<T: Data> From<T> for Value {
    fn from(data: T) -> Self {
        let mut words = Vec::with_capacity(T::WORDS);
        data.write(&mut |word| words.push(word));
        let (layout, mut words) = (T::layout(), words.into_iter());
        let numbers: Vec<_> = layout.kinds().iter().map(|kind| kind.decode(&mut words)).collect();
        match layout.to_type() {
            Some(ty) => Self::new(ty, numbers),
            None => numbers.iter().map(|it| it.to_f64()).collect(),
        }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::string(text.into())
    }
}

/// Collects the elements of an array.
impl<T: Data> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let (mut element, mut length, mut numbers) = (sema::Type::FLOAT, 0, Vec::new());
        for item in items {
            let value = Value::from(item);
            numbers.extend(value.numbers);
            (element, length) = (value.ty.0, length + 1);
        }
        Self::new(sema::Type::Array(Arc::new(element), Some(length)), numbers)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut list = |open: &str, items: Vec<String>, close: &str| {
            write!(f, "{open}{}{close}", items.join(", "))
        };
        let call = format!("{}(", self.ty);
        match &self.ty.0 {
            sema::Type::Numeric(_, Shape::Scalar) => write!(f, "{}", self.numbers[0]),
            sema::Type::Numeric(..) => {
                let unsigned = |text: String| if text == "-0" { "0".to_owned() } else { text };
                list(&call, self.numbers.iter().map(|it| unsigned(it.to_string())).collect(), ")")
            }
            sema::Type::Array(..) => {
                let elements = self.elements().unwrap_or_default();
                list("{", elements.iter().map(Value::to_string).collect(), "}")
            }
            sema::Type::Struct(_) => {
                let fields = self.fields().unwrap_or_default();
                list(&call, fields.iter().map(|(_, it)| it.to_string()).collect(), ")")
            }
            sema::Type::String => write!(f, "{:?}", self.as_str().unwrap_or_default()),
            _ => write!(f, "{}", self.ty),
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
