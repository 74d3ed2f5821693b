//! An engine's settings, and what they make of a source: programs to run, GLSL, or a comparison.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use super::command::args::flags::Settings;
use super::command::args::scene::load_mesh;
use super::command::commands::compare::{Findings, USUAL_BUDGET};
use super::command::commands::translate::describe;
use super::errors::{Failure, Outcome, guard, input};
use super::form::Form;
use super::pixels::{self, Exported};
use super::runnable::{Programs, Runnable};
use super::running::{call_back, is_interrupted, released, supervised};
use crate::engine::program::host::{Buffer, HostFunction};
use crate::engine::program::signature::{argument_types, result_types};
use crate::sema::{Strings, Type};
use crate::source::{MAX_SOURCE_BYTES, read_text};
use crate::value::codec::Codec;
use crate::{
    Attachment, Canceller, Diagnostic, Engine, Error, Facing, FileResolver, GlslTarget, Material,
    PixelFormat, Preset, Preview, Profile, RenderSettings, Selection, Setup, Stage, Study, Subject,
};

/// The keywords of `cgvm.compile`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Options {
    profile: Option<String>,
    #[pyo3(default)]
    precision: Vec<(String, String)>,
    #[pyo3(default)]
    mobile: bool,
    #[pyo3(default = "cg".into())]
    dialect: String,
    #[pyo3(default)]
    defines: Vec<(String, String)>,
    /// Without it no file can be included.
    include: Option<Vec<PathBuf>>,
    #[pyo3(default)]
    host: Vec<(String, Py<PyAny>)>,
    threads: usize,
    #[pyo3(default)]
    max_steps: Option<u64>,
    #[pyo3(default)]
    seed: u64,
}

/// The keywords of `cgvm.render` that say what is drawn.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Scene {
    size: (u32, u32),
    entry: Option<String>,
    vertex: Option<String>,
    mesh: Option<PathBuf>,
    is_front: bool,
    is_float: bool,
}

#[pyclass(frozen, module = "cgvm._native")]
pub(super) struct Compiler {
    engine: Engine,
    threads: usize,
    name: String,
    text: Arc<str>,
}

fn rendered<'a>(all: impl IntoIterator<Item = &'a Diagnostic>) -> Vec<String> {
    all.into_iter().map(ToString::to_string).collect()
}

fn engine(py: Python, options: Options) -> Outcome<Engine> {
    let named = options.profile.as_deref().map(str::parse::<Profile>).transpose().map_err(input)?;
    let mut formats = Settings { mobile: options.mobile, ..Settings::default() };
    for (of, format) in &options.precision {
        formats.precision.push((of.parse().map_err(input)?, format.parse().map_err(input)?));
    }
    let mut engine = Engine::new()
        .profile(formats.adjust(named.unwrap_or_default()))
        .override_passes(named.is_some())
        .dialect(options.dialect.parse().map_err(input)?)
        .seed(options.seed)
        .on_print(|printed| call_back(|py| print(py, &printed.to_string())));
    engine.is_interrupted = Some(is_interrupted);
    engine.max_steps = options.max_steps.unwrap_or(engine.max_steps);
    if let Some(folders) = options.include {
        engine = engine.includes(FileResolver::new(folders));
    }
    engine = options.defines.into_iter().fold(engine, |all, (name, value)| all.define(name, value));
    for (prototype, function) in options.host {
        let declared = host_function(py, &engine, &prototype, function)?;
        engine = engine.host(declared);
    }
    Ok(engine)
}

/// Writes where Python's `print` does, which in a notebook is the cell.
fn print(py: Python, text: &str) {
    let write = || py.import("sys")?.getattr("stdout")?.call_method1("write", (text,));
    // A closed stream is no fault of the program's.
    drop(write());
}

fn host_function(
    py: Python,
    engine: &Engine,
    prototype: &str,
    function: Py<PyAny>,
) -> Outcome<HostFunction> {
    let mut failure = None;
    let declared = HostFunction::declared(engine, prototype, |declared, [inputs, outputs]| {
        let mut forms = |types: Vec<&Type>| {
            let all = types.into_iter().map(|ty| Form::new(py, Profile::VM, ty));
            all.collect::<PyResult<Vec<_>>>().map_err(|it| failure = Some(it)).unwrap_or_default()
        };
        let forms = [forms(argument_types(declared)), forms(result_types(declared))];
        Box::new(move |calls, arguments, results| {
            call_back(|py| {
                (0..calls).try_for_each(|call| {
                    let given = &arguments[call * inputs.len()..];
                    let words = answer(function.bind(py), &forms, given)
                        .map_err(|it| (Some(call), it.into()))?;
                    results[call * outputs.len()..][..outputs.len()].copy_from_slice(&words);
                    Ok(())
                })
            })
        })
    });
    failure.map_or(Ok(declared?), |it| Err(it.into()))
}

/// One call of a Python function, on the words of its arguments.
fn answer(
    function: &Bound<PyAny>,
    [inputs, outputs]: &[Vec<Form>; 2],
    words: &[u32],
) -> PyResult<Buffer> {
    let (py, strings, mut words) = (function.py(), &Strings::default(), words.iter().copied());
    let codec = Codec { profile: Profile::VM, strings, max_memory: 0 };
    let arguments = inputs.iter().map(|form| form.decode(py, codec, &mut words));
    let returned = function.call1(PyTuple::new(py, arguments.collect::<PyResult<Vec<_>>>()?)?)?;
    let encode = |returned: &Bound<PyAny>| {
        let mut words = Buffer::new();
        match &outputs[..] {
            [] => {}
            [only] => only.encode(returned, codec, &mut words)?,
            all => {
                let items = returned.cast::<PyTuple>().ok().filter(|it| it.len() == all.len())?;
                all.iter()
                    .zip(items)
                    .try_for_each(|(form, it)| form.encode(&it, codec, &mut words))?;
            }
        }
        Some(words)
    };
    let as_tuples = || py.import("cgvm._values")?.call_method1("as_tuples", (&returned,));
    encode(&returned).or_else(|| encode(&as_tuples().ok()?)).ok_or_else(|| {
        let wanted: Vec<_> = outputs.iter().map(|it| &*it.name).collect();
        let message =
            format!("it returned {returned:?}, and must return `{}`", wanted.join("`, `"));
        pyo3::exceptions::PyTypeError::new_err(message)
    })
}

impl Compiler {
    fn runnable(&self, programs: Programs, warnings: Vec<String>) -> Runnable {
        Runnable::new(programs, warnings, self.threads)
    }

    fn material(&self, selection: &Selection) -> crate::Result<Material> {
        Material::read(&self.engine, &self.name, &self.text, selection)
    }

    fn is_hosted(&self) -> bool {
        Material::is_hosted(&self.name, &self.text, &Selection::default())
    }
}

#[pymethods]
impl Compiler {
    /// Without `text` it reads the file `name`.
    #[new]
    fn new(py: Python, name: String, text: Option<&str>, options: Options) -> Outcome<Self> {
        guard(|| {
            let read = || read_text(Path::new(&name), MAX_SOURCE_BYTES);
            let text = text.map_or_else(read, |it| Ok(it.to_owned()));
            let text = text.map_err(|cause| Error::Io { path: name.clone().into(), cause })?.into();
            Ok(Self { threads: options.threads, engine: engine(py, options)?, name, text })
        })
    }

    /// The state in which functions are called. A host's file has none, and is only checked.
    fn instance(&self, py: Python) -> PyResult<Option<Runnable>> {
        released(py, || {
            if self.is_hosted() {
                return Ok(self.material(&Selection::default()).map(|_| None)?);
            }
            let program = self.engine.compile_named(&self.name, &self.text)?;
            let instance = Programs::Instance(program.instance()?.into());
            Ok(Some(self.runnable(instance, rendered(program.warnings()))))
        })
    }

    /// One function with its parameters as inputs, whatever its semantics.
    fn entry(&self, py: Python, name: &str) -> PyResult<Runnable> {
        released(py, || {
            let program = self.engine.compile_named(&self.name, &self.text)?;
            let id = program.module().find_entry(name).map_err(|it| program.refuse([it]))?;
            let instance = program.unchecked_entry(id)?.instance()?;
            Ok(self.runnable(Programs::Instance(instance.into()), Vec::new()))
        })
    }

    fn preview(&self, py: Python, scene: Scene) -> PyResult<Runnable> {
        released(py, || {
            let selection =
                Selection { vertex: scene.vertex, fragment: scene.entry, ..Selection::default() };
            let material = self.material(&selection)?;
            let mut settings = RenderSettings::new(scene.size.0, scene.size.1);
            let format = if scene.is_float { PixelFormat::Float } else { PixelFormat::Rgba8 };
            settings.outputs = vec![(Attachment::Color(0), format)];
            let mesh = scene.mesh.as_deref().map(load_mesh).transpose()?;
            let setup = Setup { mesh, facing: Facing::of(scene.is_front), ..Setup::default() };
            let preview = Programs::Preview(Preview::new(&material, settings, setup)?.into());
            Ok(self.runnable(preview, rendered(material.warnings())))
        })
    }

    /// The source as a libretro preset or shader, which is read from its file.
    fn preset(&self, py: Python, is_padded: bool) -> PyResult<Runnable> {
        released(py, || {
            let open = || Ok(Preset::open(&self.engine, &self.name)?);
            let mut preset = supervised(self.threads, &Canceller::default(), open)?;
            preset.set_padding(is_padded);
            let warnings = rendered(preset.warnings());
            Ok(self.runnable(Programs::Preset(preset.into()), warnings))
        })
    }

    /// What `cgvm translate --json` prints, and the warnings.
    fn translate(
        &self,
        py: Python,
        target: &str,
        entry: Option<&str>,
        stage: Option<&str>,
    ) -> PyResult<(String, Vec<String>)> {
        released(py, || {
            let unknown =
                || Error::unknown("target", target, GlslTarget::all().map(GlslTarget::name));
            let target = GlslTarget::all().find(|it| it.name() == target).ok_or_else(unknown)?;
            let stage = stage.map(str::parse::<Stage>).transpose().map_err(input)?;
            let program =
                (!self.is_hosted()).then(|| self.engine.compile_named(&self.name, &self.text));
            let is_bare = |it: &crate::Program| entry.is_some() || it.techniques().is_empty();
            let translation = match program.transpose()?.filter(is_bare) {
                Some(program) => {
                    let name = entry.unwrap_or("main");
                    let stage = stage.map_or_else(|| program.stage_of(name), Ok)?;
                    program.stage_entry(name, stage)?.translate(target)?
                }
                None => {
                    let material = self.material(&Selection::default())?;
                    let stages = stage.map_or(vec![Stage::Fragment, Stage::Vertex], |it| vec![it]);
                    let is_named =
                        |it: &crate::Entry| entry.is_none_or(|name| it.signature().name == name);
                    let mut all = material
                        .passes()
                        .iter()
                        .flat_map(|pass| stages.iter().map(move |&it| (pass, it)));
                    let found = all.find(|(pass, stage)| pass.entry(*stage).is_some_and(is_named));
                    let (pass, stage) = found
                        .ok_or_else(|| input(format!("`{}` has no such program", self.name)))?;
                    pass.translate(stage, target)?
                }
            };
            Ok((describe(&translation, target, None).to_string(), rendered(&translation.warnings)))
        })
    }

    /// Compares what `load` makes of two compilers, on a table of inputs if there is one. It gives the
    /// report as JSON, as text and as a page, and the three pictures of a preview.
    fn compare<'py>(
        &self,
        py: Python<'py>,
        against: Option<&str>,
        load: Py<PyAny>,
        table: Option<(Vec<String>, PyBuffer<f64>)>,
        sweep: Option<(String, f32, f32)>,
    ) -> PyResult<([String; 3], Vec<Exported<'py>>)> {
        let against = against.map(str::parse).transpose().map_err(input)?;
        let table = table.map(|(names, rows)| rows.to_vec(py).map(|it| (names, it))).transpose()?;
        let (canceller, raised) = (Canceller::default(), Mutex::new(None));
        let subject = |engine: &Engine| -> Outcome<Subject> {
            let (name, text) = (self.name.clone(), Arc::clone(&self.text));
            let compiler = Self { engine: engine.clone(), threads: self.threads, name, text };
            let loaded = call_back(|py| {
                Ok::<_, PyErr>(load.call1(py, (compiler,))?.extract::<Py<Runnable>>(py)?)
            })?;
            let mut programs = loaded.get().take()?;
            programs.listen_to(&canceller);
            match (programs, &table) {
                (Programs::Instance(it), None) => Ok(Subject::call(*it)),
                (Programs::Instance(it), Some((names, rows))) => {
                    Ok(Subject::rows(*it, names, rows.clone())?)
                }
                (Programs::Preview(it), None) => Ok(Subject::preview(*it, 0)),
                _ => Err(input("these programs cannot be compared")),
            }
        };
        let compare = || {
            let last_raised = || raised.lock().unwrap_or_else(PoisonError::into_inner);
            let load = |engine: &Engine| {
                *last_raised() = None;
                subject(engine).map_err(|failure| match failure {
                    Failure::Library(error) => error,
                    other => Error::Input(last_raised().insert(other).to_string()),
                })
            };
            let mut study =
                Study::new(&self.engine, against.unwrap_or(self.engine.profile.in_fp32()), load);
            if let Some((path, from, to)) = &sweep {
                study = study.sweep(path, *from, *to);
            }
            let report = study.compare(Some(USUAL_BUDGET));
            let mut report =
                report.map_err(|error| last_raised().take().unwrap_or(error.into()))?;
            report.exact_inputs.retain(|_| sweep.is_none());
            let findings =
                Findings { report, budget: USUAL_BUDGET, swept: sweep.as_ref().map(|it| &*it.0) };
            let mut page = Vec::new();
            findings.write_page(Path::new(&self.name), &mut page).map_err(input)?;
            let texts = [
                findings.as_json(),
                findings.as_text(),
                String::from_utf8_lossy(&page).into_owned(),
            ];
            Ok((texts, findings.report.pictures))
        };
        let (texts, pictures) = released(py, || supervised(self.threads, &canceller, compare))?;
        Ok((texts, pictures.iter().flatten().map(|it| pixels::export(py, it)).collect()))
    }
}
