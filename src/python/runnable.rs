//! Programs with their inputs: an instance, a preview or a preset, shared between threads.

use std::sync::Mutex;

use pyo3::prelude::*;

use super::errors::{Failure, Outcome, guard, input};
use super::form::{self, Form};
use super::function::Function;
use super::pixels::{self, Exported, Pixels, Texture};
use super::running::{lock, released, supervised};
use crate::engine::program::signature::overloads;
use crate::{Canceller, Instance, Preset, Preview, Program};

pub(super) enum Programs {
    Instance(Box<Instance>),
    Preview(Box<Preview>),
    Preset(Box<Preset>),
    /// A comparison has taken them.
    Gone,
}

impl Programs {
    fn instances(&mut self) -> Vec<&mut Instance> {
        match self {
            Self::Instance(instance) => vec![instance],
            Self::Preview(preview) => preview.instances_mut().collect(),
            Self::Preset(preset) => preset.instances_mut().collect(),
            Self::Gone => Vec::new(),
        }
    }

    /// Has one canceller stop them all.
    pub(super) fn listen_to(&mut self, canceller: &Canceller) {
        self.instances().into_iter().for_each(|it| it.state.canceller = canceller.clone());
    }
}

#[pyclass(frozen, module = "cgvm._native")]
pub(super) struct Runnable {
    programs: Mutex<Programs>,
    /// What the compiler found doubtful, as the command line prints it.
    #[pyo3(get)]
    warnings: Vec<String>,
    pub(super) threads: usize,
}

fn of_other_kind() -> Failure {
    input("this is not for programs of this kind")
}

impl Runnable {
    pub(super) fn new(programs: Programs, warnings: Vec<String>, threads: usize) -> Self {
        Self { programs: programs.into(), warnings, threads }
    }

    /// Another instance with the same threads.
    pub(super) fn beside(&self, instance: Instance) -> Self {
        Self::new(Programs::Instance(instance.into()), Vec::new(), self.threads)
    }

    /// Does some work on its instance. It is called within [`released`].
    pub(super) fn with_instance<T>(
        &self,
        work: impl FnOnce(&mut Instance) -> Outcome<T>,
    ) -> Outcome<T> {
        match &mut *lock(&self.programs)? {
            Programs::Instance(instance) => work(instance),
            _ => Err(of_other_kind()),
        }
    }

    pub(super) fn take(&self) -> Outcome<Programs> {
        Ok(std::mem::replace(&mut *lock(&self.programs)?, Programs::Gone))
    }

    fn with<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut Programs) -> Outcome<T> + Send,
    ) -> PyResult<T> {
        released(py, || work(&mut *lock(&self.programs)?))
    }

    fn program(&self, py: Python) -> PyResult<Program> {
        released(py, || self.with_instance(|it| Ok(it.program().clone())))
    }
}

#[pymethods]
impl Runnable {
    /// The names of an instance's functions, and those of its globals.
    fn names(&self, py: Python) -> PyResult<[Vec<String>; 2]> {
        let program = self.program(py)?;
        let functions = program.module().entries().map(|(_, it)| it.name.to_string());
        let globals = program.module().globals.iter().map(|it| it.name.to_string());
        Ok([functions.collect(), globals.collect()])
    }

    /// The overloads of a name that a host can call. If there is none, the first refusal is raised.
    fn functions(this: &Bound<Self>, name: &str) -> Outcome<Vec<Function>> {
        let program = this.get().program(this.py())?;
        guard(|| {
            let all = overloads(&program, name)?.into_iter();
            let (fitting, refused): (Vec<_>, Vec<_>) =
                all.map(|(id, _)| Function::new(this, &program, id)).partition(Result::is_ok);
            if fitting.is_empty() { refused } else { fitting }.into_iter().collect()
        })
    }

    /// The form of an input or a global, if any of the programs has it.
    fn form_of(&self, py: Python, path: &str) -> PyResult<Option<Form>> {
        let found = self.with(py, |programs| {
            let typed = |it: &mut Instance| Some((it.program().profile(), it.type_of(path).ok()?));
            Ok(programs.instances().into_iter().find_map(typed))
        })?;
        found.map(|(profile, ty)| Form::new(py, profile, &ty.0)).transpose()
    }

    fn get<'py>(&self, py: Python<'py>, path: &str) -> PyResult<Bound<'py, PyAny>> {
        let value = released(py, || self.with_instance(|it| Ok(it.get(path)?)))?;
        form::plain(py, self.program(py)?.codec(), &value)
    }

    fn set_text(&self, py: Python, path: &str, text: &str) -> PyResult<()> {
        self.with(py, |programs| match programs {
            Programs::Instance(instance) if instance.type_of(path)?.is_string() => {
                Ok(instance.set(path, text)?)
            }
            Programs::Instance(instance) => Ok(instance.set_text(path, text)?),
            Programs::Preview(preview) => Ok(preview.set_text(path, text)?),
            Programs::Preset(preset) => Ok(preset.set_text(path, text)?),
            Programs::Gone => Err(of_other_kind()),
        })
    }

    /// A preview gets a flat texture the way up that shows it upright, as `cgvm render` does.
    fn set_texture(&self, py: Python, path: &str, texture: &Texture) -> PyResult<()> {
        let texture = texture.0.clone();
        self.with(py, |programs| match programs {
            Programs::Instance(instance) => Ok(instance.set_texture(path, texture)?),
            Programs::Preview(preview) => {
                let is_upright = preview.textures_start_at_top() || texture.size()[2] > 1;
                Ok(preview
                    .set_texture(path, if is_upright { texture } else { texture.flipped() })?)
            }
            Programs::Preset(preset) => Ok(preset.set_texture(path, texture)?),
            Programs::Gone => Err(of_other_kind()),
        })
    }

    /// The inputs that a program reads and that nothing sets.
    fn unset(&self, py: Python) -> PyResult<Vec<String>> {
        self.with(py, |programs| match programs {
            Programs::Instance(instance) => Ok(instance.unset()),
            Programs::Preview(preview) => Ok(preview.unset()?),
            Programs::Preset(preset) => Ok(preset.unset()),
            Programs::Gone => Err(of_other_kind()),
        })
    }

    /// A frame of a preview, and the reason if it shows nothing.
    fn draw<'py>(&self, py: Python<'py>, frame: u32) -> PyResult<(Exported<'py>, Option<String>)> {
        let (image, why_empty) = self.with(py, |programs| {
            let canceller = Canceller::default();
            programs.listen_to(&canceller);
            let Programs::Preview(preview) = programs else { return Err(of_other_kind()) };
            let image =
                supervised(self.threads, &canceller, || Ok(preview.draw(frame)?.swap_remove(0)))?;
            let why_empty = preview.why_empty(&image);
            Ok((image, why_empty))
        })?;
        Ok((pixels::export(py, &image), why_empty))
    }

    /// The next frame of a preset, in floats unless the picture is bytes.
    fn filter<'py>(
        &self,
        py: Python<'py>,
        picture: Pixels,
        size: Option<(u32, u32)>,
    ) -> PyResult<Exported<'py>> {
        let picture = picture.image(py)?;
        let (width, height) =
            size.unwrap_or(super::command::commands::filter::usual_size(&picture));
        let image = self.with(py, |programs| {
            let Programs::Preset(preset) = programs else { return Err(of_other_kind()) };
            preset.set_float_output(picture.format() != crate::PixelFormat::Rgba8);
            supervised(self.threads, &preset.canceller(), || {
                Ok(preset.draw(&picture, width, height)?)
            })
        })?;
        Ok(pixels::export(py, &image))
    }
}
