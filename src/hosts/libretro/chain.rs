//! A compiled preset, and what the host can set in it.

use std::fmt;
use std::path::Path;

use super::files::Files;
use super::frame::Frames;
use super::ignored;
use super::parameter::{self, PresetParameter};
use super::pass::{Pass, Shader};
use super::plan::Plan;
use super::report::Report;
use crate::engine::run::Replay;
use crate::texture::{Image, Texture};
use crate::{Canceller, Diagnostic, Engine, Entry, Error, Instance, Result};

/// The most bytes in all the look-up textures of a preset.
const MAX_TABLE_BYTES: usize = 256 << 20;

/// A chain of libretro shaders that filters one picture after another.
///
/// ```
/// use cgvm::{Engine, FileResolver, Image, Preset, Profile};
///
/// let engine = Engine::new().profile(Profile::GENERIC).includes(FileResolver::default());
/// let mut preset = Preset::open(&engine, "examples/presets/glow.cgp")?;
/// preset.set("SCANLINES", 0.5)?;
/// let picture = preset.draw(&Image::from_rgba8(2, 2, &[200; 16])?, 12, 8)?;
/// assert_eq!((picture.width(), picture.height()), (12, 8));
/// # Ok::<(), cgvm::Error>(())
/// ```
pub struct Preset {
    engine: Engine,
    pub(super) plan: Plan,
    pub(super) passes: Vec<Pass>,
    parameters: Vec<PresetParameter>,
    warnings: Vec<Diagnostic>,
    frames: Frames,
    canceller: Canceller,
}

impl Preset {
    /// Compiles a `.cgp` preset, or a lone shader whose name ends in `.cg`, with the engine's
    /// profile and macros. It reads the presets, shaders and textures that the preset names, wherever
    /// they are. The shaders' `#include`s need [`Engine::includes`].
    ///
    /// A lone shader needs no `main_vertex`, and may have `main` in place of `main_fragment`.
    pub fn open(engine: &Engine, path: impl AsRef<Path>) -> Result<Self> {
        let (path, report) = (path.as_ref(), Report::default());
        if path.extension().is_some_and(|it| it.eq_ignore_ascii_case("cg")) {
            return Self::compile(engine, Plan::of_shader(path, None), &Files::default(), &report);
        }
        let files = Files::read(path, &report)?;
        Self::compile(engine, Plan::read(&files)?, &files, &report)
    }

    /// Compiles a lone shader, whatever its name ends in, with `entry` as its fragment program.
    pub fn open_entry(engine: &Engine, path: impl AsRef<Path>, entry: &str) -> Result<Self> {
        let plan = Plan::of_shader(path.as_ref(), Some(entry));
        Self::compile(engine, plan, &Files::default(), &Report::default())
    }

    fn compile(engine: &Engine, plan: Plan, files: &Files, report: &Report) -> Result<Self> {
        let mut engine = engine.clone().define("PARAMETER_UNIFORM", "1");
        for alias in plan.passes.iter().filter_map(|pass| pass.alias.as_ref()) {
            engine = engine.define(format!("{alias}_ALIAS"), "1");
        }
        let (passes, tables) =
            engine.install(|| rayon::join(|| Pass::compile_all(&engine, &plan), || tables(&plan)));
        let (passes, parameters, frames, canceller) =
            (passes?, Vec::new(), Frames::default(), Canceller::default());
        let mut preset =
            Self { engine, plan, passes, parameters, warnings: Vec::new(), frames, canceller };
        let canceller = preset.canceller();
        preset.shaders().for_each(|shader| shader.instance.state.canceller = canceller.clone());
        preset.frames.tables = tables?;
        preset.declare_parameters(files, report)?;
        ignored::warn(files, &preset.plan, &preset.parameters, report);
        for pass in &preset.passes {
            pass.doubts(&preset.plan).for_each(|doubt| report.warn(|| doubt));
        }
        preset.warnings = report.finish();
        Ok(preset)
    }

    /// The first declaration of a name counts, and the preset's value goes before the shader's.
    fn declare_parameters(&mut self, files: &Files, report: &Report) -> Result<()> {
        let mut declared = Vec::new();
        for pass in &self.passes {
            for (file, text) in pass.fragment.instance.program().sources().files() {
                declared.extend(parameter::declared(file, text, report));
            }
        }
        for mut parameter in declared {
            if self.parameters.iter().all(|known| known.name != parameter.name) {
                if let Some(entry) = files.latest(&parameter.name) {
                    parameter.value = entry.number();
                }
                self.apply(&parameter.name, parameter.value)?;
                self.parameters.push(parameter);
            }
        }
        Ok(())
    }

    fn apply(&mut self, name: &str, value: f32) -> Result<()> {
        let mut takers = self.shaders().filter(|shader| shader.inputs().any(|path| path == name));
        takers.try_for_each(|shader| shader.set(name, &[value]))
    }

    fn shaders(&mut self) -> impl Iterator<Item = &mut Shader> {
        self.passes.iter_mut().flat_map(|pass| [&mut pass.vertex, &mut pass.fragment])
    }

    /// What the preset's files say in vain, or say otherwise to RetroArch. The compiler's warnings
    /// are with the [`entries`](Self::entries).
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The vertex and the fragment program of each pass.
    pub fn entries(&self) -> Vec<[Entry; 2]> {
        self.passes[..self.plan.shaders()].iter().map(|pass| pass.entries.clone()).collect()
    }

    /// Every program, in the order that they run.
    pub(crate) fn instances_mut(&mut self) -> impl Iterator<Item = &mut Instance> {
        self.shaders().map(|shader| &mut shader.instance)
    }

    /// Makes the next frame the first again.
    pub(crate) fn rewind(&mut self) {
        self.frames.rewind();
    }

    /// The `#pragma parameter`s of all its shaders, with their current values.
    pub fn parameters(&self) -> &[PresetParameter] {
        &self.parameters
    }

    /// Sets a parameter, or any other uniform of that path, in every pass.
    pub fn set(&mut self, name: &str, value: impl Into<crate::Value>) -> Result<()> {
        let value = value.into();
        let Some(parameter) = self.parameters.iter_mut().find(|it| it.name == name) else {
            return self.give(name, |instance| instance.set(name, value.clone()));
        };
        let [number] = value.numbers() else {
            return Err(Error::Input(format!(
                "the parameter `{name}` takes one number, not {value}"
            )));
        };
        parameter.value = number.to_f64() as f32;
        self.apply(name, number.to_f64() as f32)
    }

    /// Sets a parameter or a uniform from text: flat numbers or a Cg expression.
    pub fn set_text(&mut self, name: &str, text: &str) -> Result<()> {
        if self.parameters.iter().all(|parameter| parameter.name != name) {
            return self.give(name, |instance| instance.set_text(name, text));
        }
        match super::entry::number(text) {
            Some(number) => self.set(name, number),
            None if text.contains(',') && !text.contains('(') => {
                Err(Error::Input(format!("the parameter `{name}` takes one number, not `{text}`")))
            }
            None => self.set(name, self.engine.eval(text)?),
        }
    }

    /// Binds a texture to the samplers of that path, in place of what the preset gives them.
    pub fn set_texture(&mut self, name: &str, texture: Texture) -> Result<()> {
        self.give(name, |instance| instance.set_texture(name, texture.clone()))
    }

    fn give(&mut self, name: &str, set: impl Fn(&mut Instance) -> Result<()>) -> Result<()> {
        let mut is_known = false;
        for shader in self.shaders().filter(|shader| shader.instance.type_of(name).is_ok()) {
            set(&mut shader.instance)?;
            shader.release(name);
            is_known = true;
        }
        if is_known {
            return Ok(());
        }
        let mut known: Vec<_> = self.parameters.iter().map(|it| &*it.name).collect();
        known.extend(self.passes.iter().flat_map(|pass| pass.fragment.inputs()));
        known.sort_unstable();
        known.dedup();
        Err(Error::unknown("parameter or uniform", name, known))
    }

    /// The uniforms that a pass reads and that nothing sets. They are 0.
    pub fn unset(&self) -> Vec<String> {
        let shaders = self.passes.iter().flat_map(|pass| [&pass.vertex, &pass.fragment]);
        let mut paths: Vec<_> = shaders.flat_map(Shader::unset).collect();
        paths.sort_unstable();
        paths.dedup();
        paths
    }

    /// A handle that stops [`Self::draw`] from another thread. The frame can then be drawn again.
    pub fn canceller(&self) -> Canceller {
        self.canceller.clone()
    }

    /// Sets `IN.frame_count` for the next frame. It starts at 0 and goes up by one with each.
    pub fn set_frame_count(&mut self, count: u32) {
        self.frames.count = count;
    }

    /// Has the last pass draw floats, unclamped, and not eight bits a channel.
    pub fn set_float_output(&mut self, floats: bool) {
        self.frames.floats = floats;
    }

    /// Follows RetroArch's GL driver: pictures lie in the corner of textures whose sides are powers
    /// of two, earlier frames start black, the viewport is drawn from the bottom up, and `FEEDBACK`
    /// is the input unless `feedback_pass` names a pass that draws to a texture.
    pub fn set_padding(&mut self, is_padded: bool) {
        self.frames.is_padded = is_padded;
    }

    /// Filters the next frame to a viewport of this size. The result is opaque, as a screen is.
    /// Dropping it before the next call lets that call reuse its memory.
    pub fn draw(&mut self, input: &Image, width: u32, height: u32) -> Result<Image> {
        self.frames.draw(&self.plan, &mut self.passes, input, [width, height])
    }

    /// One pixel of what `pass` draws in the next frame, or with no pass one of the viewport.
    pub(crate) fn replay(
        &mut self,
        input: &Image,
        viewport: [u32; 2],
        pass: Option<usize>,
        pixel: [u32; 2],
    ) -> Result<Replay> {
        self.frames.replay(&self.plan, &mut self.passes, (input, viewport), pass, pixel)
    }
}

impl fmt::Debug for Preset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Preset").field("passes", &self.plan.passes).finish_non_exhaustive()
    }
}

#[cfg(feature = "images")]
fn open_texture(path: &Path) -> Result<Texture> {
    // RetroArch adds an alpha channel to any picture, so its border is transparent.
    Ok(Texture::open(path)?.with_all_channels())
}

#[cfg(not(feature = "images"))]
fn open_texture(path: &Path) -> Result<Texture> {
    Err(Error::Input(format!("reading `{}` needs cgvm's `images` feature", path.display())))
}

fn tables(plan: &Plan) -> Result<Vec<Texture>> {
    let (mut tables, mut bytes) = (Vec::new(), 0);
    for wanted in &plan.textures {
        let texture = open_texture(&wanted.path)?.with_sampler(wanted.sampler)?;
        bytes += texture.memory();
        if bytes > MAX_TABLE_BYTES {
            return Err(Error::Input(format!(
                "with `{}` the preset's textures take more than the limit of {} MiB",
                wanted.name,
                MAX_TABLE_BYTES >> 20
            )));
        }
        tables.push(texture);
    }
    Ok(tables)
}
