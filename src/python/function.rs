//! One function of a shader, called on plain values or on the rows of arrays.

use pyo3::buffer::{PyBuffer, PyUntypedBuffer};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyTuple};

use super::errors::{Outcome, input};
use super::form::{self, Form};
use super::pixels::Texture;
use super::runnable::Runnable;
use super::running::{released, supervised};
use crate::engine::FlatFunction;
use crate::engine::call::batch::{LEAST_PER_THREAD, Settings};
use crate::engine::call::strided::{Column, Columns, Strided};
use crate::engine::program::host::Buffer;
use crate::engine::program::signature::is_argument;
use crate::ir::code::{self, Statement};
use crate::ir::interface::Request;
use crate::sema::{Direction, FunctionId, Type};
use crate::value::data::Kind;
use crate::{Canceller, Error, Facing, Instance, Program};

/// The textures for a function's sampler parameters.
type Textures = Vec<(String, Py<Texture>)>;

#[pyclass(frozen, dict, module = "cgvm._native")]
pub(super) struct Function {
    /// The state that it runs in.
    #[pyo3(get)]
    runnable: Py<Runnable>,
    /// The name, the form and any default of each `in` and `inout` parameter but `FACE`.
    #[pyo3(get)]
    parameters: Vec<(String, Py<Form>, Option<Py<PyAny>>)>,
    /// The returned value, then the `out` and `inout` parameters.
    #[pyo3(get)]
    results: Vec<(String, Py<Form>)>,
    #[pyo3(get)]
    discards: bool,
    has_loops: bool,
    /// Threads would only take turns with the interpreter lock, and meet in what a host function uses.
    calls_host: bool,
    program: Program,
    flat: FlatFunction,
}

impl Function {
    /// A function with sampler parameters gets a state of its own, as only that can bind them.
    pub(super) fn new(
        shared: &Bound<Runnable>,
        program: &Program,
        id: FunctionId,
    ) -> Outcome<Self> {
        let (py, definition) = (shared.py(), program.module().function(id));
        let form = |ty: &Type| Py::new(py, Form::new(py, program.profile(), ty)?);
        let (mut parameters, mut results) = (Vec::new(), Vec::new());
        if definition.result != Type::Void {
            results.push(("return".to_owned(), form(&definition.result)?));
        }
        let is_sampler = |ty: &Type| matches!(ty, Type::Sampler(_));
        for it in &definition.parameters {
            if is_argument(it) || is_sampler(&it.ty) {
                let default = it.default.as_ref().and_then(|default| program.constant(default));
                let default =
                    default.map(|it| form::plain(py, program.codec(), &it)).transpose()?;
                parameters.push((it.name.to_string(), form(&it.ty)?, default.map(Bound::unbind)));
            }
            if it.direction != Direction::In {
                results.push((it.name.to_string(), form(&it.ty)?));
            }
        }
        let runnable = match definition.parameters.iter().any(|it| is_sampler(&it.ty)) {
            true => Py::new(py, shared.get().beside(program.unchecked_entry(id)?.instance()?))?,
            false => shared.clone().unbind(),
        };
        let (callable, mut has_loops) = (program.callable(id, true)?, false);
        let lowered = &callable.entry.lowered;
        for body in lowered.code.routines.iter().chain([&lowered.code.body]) {
            code::walk(body, &mut |statement| has_loops |= matches!(statement, Statement::Loop(_)));
        }
        let calls_host =
            lowered.interface.sites.iter().any(|it| matches!(it.request, Request::Host(_)));
        let (discards, flat) = (lowered.survey.discards, FlatFunction::new(program, id)?);
        Ok(Self {
            runnable,
            parameters,
            results,
            discards,
            has_loops,
            calls_host,
            program: program.clone(),
            flat,
        })
    }

    /// Does some work on the instance. It is called within [`released`].
    fn with_instance<T>(
        &self,
        is_front: bool,
        textures: &Textures,
        work: impl FnOnce(&mut Instance) -> Outcome<T>,
    ) -> Outcome<T> {
        self.runnable.get().with_instance(|instance| {
            instance.set_facing(Facing::of(is_front));
            for (name, texture) in textures {
                instance.set_texture(name, texture.get().0.clone())?;
            }
            work(instance)
        })
    }
}

#[pymethods]
impl Function {
    /// Makes one call if it is given just the plain arguments, and leaves the rest to the package.
    #[pyo3(signature = (*arguments, **named))]
    fn __call__<'py>(
        this: &Bound<'py, Self>,
        arguments: &Bound<'py, PyTuple>,
        named: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        static CALL: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let py = this.py();
        if named.is_none_or(|it| it.is_empty()) && arguments.len() == this.get().parameters.len() {
            let answer = this.get().call(arguments, true, Vec::new())?;
            if !answer.is(py.NotImplemented()) {
                return Ok(answer);
            }
        }
        let named = named.cloned().unwrap_or_else(|| PyDict::new(py));
        CALL.import(py, "cgvm._calls", "call")?.call1(((this,), arguments, named))
    }

    fn __repr__(this: &Bound<Self>) -> PyResult<String> {
        Ok(format!("<Cg function {}>", this.getattr("__doc__")?))
    }

    /// Makes one call on the arguments that are no textures, or gives `NotImplemented` unless all
    /// are plain and fit.
    fn call<'py>(
        &self,
        arguments: &Bound<'py, PyTuple>,
        is_front: bool,
        textures: Textures,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, codec, mut words) = (arguments.py(), self.program.codec(), Buffer::new());
        let forms = self.parameters.iter().map(|it| it.1.get()).filter(|it| !it.is_texture);
        let mut pairs = forms.zip(arguments.iter_borrowed());
        if arguments.len() + textures.len() != self.parameters.len()
            || pairs.try_for_each(|(form, value)| form.encode(&value, codec, &mut words)).is_none()
        {
            return Ok(py.NotImplemented().into_bound(py));
        }
        let mut answer = Buffer::new();
        let is_discarded = released(py, || {
            self.with_instance(is_front, &textures, |instance| {
                match self.flat.call(instance, words.iter().copied()) {
                    Err(Error::Discarded) => Ok(true),
                    outcome => Ok(outcome.map(|words| answer.extend(words)).map(|()| false)?),
                }
            })
        })?;
        let mut words = answer.iter().copied();
        let mut values = self.results.iter().map(|it| it.1.get().decode(py, codec, &mut words));
        match self.results.len() {
            2.. if !is_discarded => form::tuple(py, values),
            _ => values.next().filter(|_| !is_discarded).unwrap_or(Ok(py.None().into_bound(py))),
        }
    }

    /// Makes `count` calls. The columns of all the arrays are the components in order. Results have a
    /// row for each call, and an argument or `fronts` may also have one for all.
    #[expect(unsafe_code, reason = "the arrays are used where they lie")]
    fn batch(
        &self,
        py: Python,
        count: usize,
        arrays: [Vec<Bound<PyAny>>; 2],
        fronts: PyBuffer<u8>,
        textures: Textures,
    ) -> PyResult<()> {
        let [arguments, results] = arrays.map(|all| all.iter().map(PyUntypedBuffer::get).collect());
        let (arguments, results): (PyResult<Vec<_>>, PyResult<Vec<_>>) = (arguments, results);
        let (arguments, results) = (arguments?, results?);
        if results.iter().any(|it| it.readonly() || it.shape().first() != Some(&count)) {
            return Err(input("an array for results is read-only, or has other rows").into());
        }
        let inputs = columns(&arguments, count, &self.flat.kinds[0])?;
        let outputs = columns(&results, count, &self.flat.kinds[1])?;
        // SAFETY: `columns` has checked the rows of buffers that outlive the run, and `cgvm/_calls.py`
        // copies any argument that overlaps the results of another element.
        let elements = unsafe { Strided::new(inputs, outputs, count) };
        let facings: Vec<_> =
            fronts.to_vec(py)?.into_iter().map(|it| Facing::of(it != 0)).collect();
        let each = (facings.len() != 1).then_some(&facings[..]);
        let settings = Settings { facing: each, discarded: None, parallel: !self.calls_host };
        released(py, || {
            self.with_instance(facings != [Facing::Back], &textures, |instance| {
                let canceller = Canceller::default();
                instance.state.canceller = canceller.clone();
                let run = || Ok(self.flat.batch(instance, elements, settings)?);
                // Such a batch keeps to one thread, and ends before anyone could press a key.
                if !self.has_loops && count < 2 * LEAST_PER_THREAD {
                    return run();
                }
                supervised(self.runnable.get().threads, &canceller, run)
            })
        })
    }
}

/// The words of some arrays, which together must have a column for each of `kinds`. Each has `count`
/// rows, or one for all.
fn columns(arrays: &[PyUntypedBuffer], count: usize, kinds: &[Kind]) -> Outcome<Columns> {
    let (mut columns, mut kinds) = (Columns::new(), kinds.iter());
    let misfit = || input("the arrays do not fit the function's components");
    for array in arrays {
        let (&[rows, width], &[down, across], None) =
            (array.shape(), array.strides(), array.suboffsets())
        else {
            return Err(misfit());
        };
        let down = match rows {
            _ if rows == count => down,
            1 => 0,
            _ => return Err(misfit()),
        };
        for column in 0..width {
            let fits = |it: &&Kind| array.item_size() == it.words() * size_of::<u32>();
            let first = array.buf_ptr().cast::<u8>().wrapping_offset(column as isize * across);
            let kind = kinds.next().filter(fits).ok_or_else(misfit)?;
            columns.extend(Column::of_number(first, down as usize, *kind));
        }
    }
    kinds.next().map_or(Ok(columns), |_| Err(misfit()))
}
