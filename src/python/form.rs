//! A type of Cg as Python sees it, and the words of its plain values.
//!
//! A plain value is a number, a string, a tuple of plain values, or a dict of them for a struct.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyFloat, PyInt, PyString, PyTuple, PyType};

use crate::engine::program::host::Buffer;
use crate::sema::{Scalar, Shape, Type};
use crate::value::codec::{Codec, Component};
use crate::value::data::Kind;
use crate::value::number::whole_range;
use crate::{Number, Profile, Value};

#[pyclass(frozen, module = "cgvm._native")]
pub(super) struct Form {
    /// As Cg writes it.
    #[pyo3(get)]
    pub(super) name: String,
    /// The axes of a scalar, a vector, a matrix, or an array of them.
    #[pyo3(get)]
    shape: Vec<usize>,
    /// The form and the count of a vector's components, a matrix's rows or an array's elements.
    #[pyo3(get)]
    elements: Option<(Py<Form>, usize)>,
    #[pyo3(get)]
    fields: Vec<(Py<PyString>, Py<Form>)>,
    #[pyo3(get)]
    pub(super) is_texture: bool,
    /// What all its numbers are, if it is nothing but numbers of one type.
    numbers: Option<(Scalar, Kind)>,
    /// The least and the greatest of those, if they are integers.
    #[pyo3(get)]
    limits: Option<(i64, u64)>,
    is_string: bool,
}

#[pymethods]
impl Form {
    /// NumPy's name for the type of its numbers, if it is nothing but numbers of one type.
    #[getter]
    fn dtype(&self) -> Option<&'static str> {
        self.numbers.map(|(_, kind)| match kind {
            Kind::Bool => "bool",
            Kind::I32 => "int32",
            Kind::U32 => "uint32",
            Kind::F32 => "float32",
            Kind::I64 => "int64",
            Kind::U64 => "uint64",
            Kind::F64 => "float64",
        })
    }
}

impl Form {
    pub(super) fn new(py: Python, profile: Profile, ty: &Type) -> PyResult<Self> {
        let part = |ty: &Type| Py::new(py, Self::new(py, profile, ty)?);
        let mut form = Self {
            name: ty.to_string(),
            shape: Vec::new(),
            elements: None,
            fields: Vec::new(),
            is_texture: matches!(ty, Type::Sampler(_) | Type::Texture),
            numbers: None,
            limits: None,
            is_string: *ty == Type::String,
        };
        match (ty, ty.element()) {
            (&Type::Numeric(scalar, Shape::Scalar), _) => {
                form.numbers = Some((scalar, Component::of(profile, scalar).kind));
                let range = scalar.is_integer().then(|| whole_range(scalar, profile));
                form.limits = range.map(|it| (it.start as i64, (it.end - 1) as u64));
            }
            (_, Some((element, count))) => {
                let (element, count) = (part(&element)?, count.unwrap_or(0) as usize);
                (form.numbers, form.limits) = (element.get().numbers, element.get().limits);
                form.shape = [&[count], &element.get().shape[..]].concat();
                form.elements = Some((element, count));
            }
            (Type::Struct(layout), _) => {
                for field in &layout.fields {
                    form.fields
                        .push((PyString::intern(py, &field.name).unbind(), part(&field.ty)?));
                }
            }
            _ => {}
        }
        Ok(form)
    }

    /// Appends the words of a plain value. It gives `None` for anything else, or a value that does
    /// not fit, and `cgvm/_values.py` then says why.
    pub(super) fn encode(
        &self,
        value: &Bound<PyAny>,
        codec: Codec,
        words: &mut Buffer,
    ) -> Option<()> {
        if let Ok(items) = value.cast::<PyTuple>() {
            let count = self.elements.as_ref().map_or(self.fields.len(), |it| it.1);
            (count > 0 && items.len() == count).then_some(())?;
            return items.iter_borrowed().enumerate().try_for_each(|(at, item)| {
                let part = self.elements.as_ref().map_or_else(|| &self.fields[at].1, |it| &it.0);
                part.get().encode(&item, codec, words)
            });
        }
        if let Some((scalar, kind)) = self.numbers {
            let number = number(value, scalar, codec.profile)?;
            (0..self.shape.iter().product()).for_each(|_: usize| words.extend(kind.encode(number)));
        } else if self.is_string {
            words.push(codec.word_of(value.cast::<PyString>().ok()?.to_str().ok()?).ok()?);
        } else {
            let is_whole =
                |it: &&Bound<PyDict>| self.elements.is_none() && it.len() == self.fields.len();
            let given = value.cast::<PyDict>().ok().filter(is_whole)?;
            for (name, form) in &self.fields {
                form.get().encode(&given.get_item(name).ok()??, codec, words)?;
            }
        }
        Some(())
    }

    /// Takes the words of one plain value.
    pub(super) fn decode<'py>(
        &self,
        py: Python<'py>,
        codec: Codec,
        words: &mut impl Iterator<Item = u32>,
    ) -> PyResult<Bound<'py, PyAny>> {
        if let Some((element, count)) = &self.elements {
            return tuple(py, (0..*count).map(|_| element.get().decode(py, codec, words)));
        }
        match self.numbers.map(|(_, kind)| kind.decode(words)) {
            Some(Number::Bool(truth)) => truth.into_bound_py_any(py),
            Some(Number::Int(whole)) => whole.into_bound_py_any(py),
            Some(Number::Uint(whole)) => whole.into_bound_py_any(py),
            Some(real) => real.to_f64().into_bound_py_any(py),
            None if self.is_string => {
                (*codec.strings.text(words.next().unwrap_or(0))).into_bound_py_any(py)
            }
            // A sampler's word is its unit, which means nothing to Python.
            None if self.is_texture => words.next().and(None::<u32>).into_bound_py_any(py),
            None => {
                let fields = PyDict::new(py);
                for (name, form) in &self.fields {
                    fields.set_item(name, form.get().decode(py, codec, words)?)?;
                }
                Ok(fields.into_any())
            }
        }
    }
}

pub(super) fn tuple<'py>(
    py: Python<'py>,
    items: impl Iterator<Item = PyResult<Bound<'py, PyAny>>>,
) -> PyResult<Bound<'py, PyAny>> {
    let items: smallvec::SmallVec<[_; 4]> = items.collect::<PyResult<_>>()?;
    Ok(PyTuple::new(py, items)?.into_any())
}

/// A value as a plain one.
pub(super) fn plain<'py>(
    py: Python<'py>,
    codec: Codec,
    value: &Value,
) -> PyResult<Bound<'py, PyAny>> {
    let words = codec.encode_as(value, |component, number| component.kind.encode(number))?;
    Form::new(py, codec.profile, &value.ty().0)?.decode(py, codec, &mut words.into_iter())
}

/// A number of Python's or of NumPy's, if a `scalar` holds it.
fn number(value: &Bound<PyAny>, scalar: Scalar, profile: Profile) -> Option<Number> {
    static NUMPY_SCALAR: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    let of_python = |value: &Bound<PyAny>| match value.cast::<PyFloat>() {
        Ok(real) => scalar.is_real().then(|| Number::Double(real.value())),
        Err(_) if !value.is_instance_of::<PyInt>() => None,
        Err(_) if !scalar.is_integer() => value.extract().ok().map(Number::Double),
        Err(_) => {
            let whole =
                value.extract().map(Number::Int).or_else(|_| value.extract().map(Number::Uint));
            whole.ok().filter(|it| whole_range(scalar, profile).contains(&it.to_integer()))
        }
    };
    of_python(value).or_else(|| {
        let class = NUMPY_SCALAR.import(value.py(), "numpy", "generic").ok()?;
        value.is_instance(class).ok()?.then_some(())?;
        of_python(&value.call_method0("item").ok()?)
    })
}
