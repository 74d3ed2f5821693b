//! What is compared or tuned: programs with their inputs, and a way to run them.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::results::{Numbers, Results, outputs_of};
use crate::draw::{RenderSettings, quad};
use crate::engine::program::{Entry, signature};
use crate::engine::run::{Drawing, NonFinite, Plane, Replay, Spy, State};
use crate::engine::{Instance, Invocation};
use crate::error::{Diagnostic, Result};
#[cfg(feature = "hosts")]
use crate::hosts::Preview;
use crate::hosts::libretro::Preset;
use crate::ir::code::{Statement, rewrite};
use crate::ir::interface::{Request, Site, Source};
use crate::ir::{Holding, Lowered};
use crate::source::on_deep_stack;
use crate::texture::{Image, PixelFormat};
use crate::value::codec::Component;
use crate::value::{Number, Value};

/// The most that a varied input differs by, as a share of its value.
const VARIATION: f32 = 0.01;

/// Programs with their inputs, for a [`Study`](super::Study).
pub struct Subject(Kind);

#[expect(clippy::large_enum_variant, reason = "there are only a few at a time")]
enum Kind {
    /// A call is one row without columns.
    Table {
        instance: Instance,
        columns: Vec<String>,
        numbers: Vec<f64>,
        count: usize,
    },
    Quad {
        instance: Instance,
        size: [u32; 2],
        drawing: Drawing,
    },
    #[cfg(feature = "hosts")]
    Preview {
        preview: Box<Preview>,
        frame: u32,
        drawing: Drawing,
    },
    Preset {
        preset: Preset,
        input: Image,
        size: [u32; 2],
        frames: u32,
    },
}

impl Subject {
    /// One run of an entry point, on its inputs as they are set.
    pub fn call(instance: Instance) -> Self {
        Self(Kind::Table { instance, columns: Vec::new(), numbers: Vec::new(), count: 1 })
    }

    /// A run for each row of a table, whose `columns` are as for [`Instance::rows`].
    pub fn rows(
        mut instance: Instance,
        columns: &[impl AsRef<str>],
        numbers: Vec<f64>,
    ) -> Result<Self> {
        let count = crate::engine::call::rows::count(&numbers, instance.rows(columns)?.width())?;
        let columns = columns.iter().map(|it| it.as_ref().to_owned()).collect();
        Ok(Self(Kind::Table { instance, columns, numbers, count }))
    }

    /// All the outputs of an entry point at each pixel of [`Scene::quad`](crate::Scene::quad).
    pub fn quad(instance: Instance, width: u32, height: u32) -> Self {
        Self(Kind::Quad { instance, size: [width, height], drawing: Drawing::default() })
    }

    /// One frame of a preview: its `COLOR0` in floats, or all the outputs of a lone fragment program.
    #[cfg(feature = "hosts")]
    pub fn preview(mut preview: Preview, frame: u32) -> Self {
        preview.draw_floats(0);
        Self(Kind::Preview { preview: preview.into(), frame, drawing: Drawing::default() })
    }

    /// The last of `frames` frames that a preset makes of a picture, clamped as a screen shows it.
    pub fn preset(
        mut preset: Preset,
        input: Image,
        (width, height): (u32, u32),
        frames: u32,
    ) -> Self {
        preset.set_float_output(true);
        Self(Kind::Preset { preset, input, size: [width, height], frames })
    }

    /// Every program, in the order that they run.
    pub(super) fn instances(&mut self) -> Vec<&mut Instance> {
        match &mut self.0 {
            Kind::Table { instance, .. } | Kind::Quad { instance, .. } => vec![instance],
            #[cfg(feature = "hosts")]
            Kind::Preview { preview, .. } => preview.instances_mut().collect(),
            Kind::Preset { preset, .. } => preset.instances_mut().collect(),
        }
    }

    pub(super) fn entries(&mut self) -> Result<Vec<Entry>> {
        self.instances().iter().map(|it| it.state.entry().cloned()).collect()
    }

    /// Has one program run other code with the same interface.
    pub(super) fn replace(&mut self, program: usize, lowered: Lowered) {
        if let Some(entry) = &mut self.instances()[program].state.entry {
            entry.lowered = Arc::new(lowered);
            *entry = silenced(entry);
        }
    }

    /// The same programs without their prints, assertions and warnings.
    pub(super) fn silenced(mut self) -> Self {
        for state in self.instances().into_iter().map(|it| &mut it.state) {
            (state.entry, state.non_finite) = (state.entry.as_ref().map(silenced), None);
        }
        self
    }

    pub(super) fn set(&mut self, path: &str, value: f32) -> Result<()> {
        match &mut self.0 {
            Kind::Table { instance, .. } | Kind::Quad { instance, .. } => instance.set(path, value),
            #[cfg(feature = "hosts")]
            Kind::Preview { preview, .. } => preview.set_text(path, &value.to_string()),
            Kind::Preset { preset, .. } => preset.set(path, value),
        }
    }

    pub(super) fn run(&mut self) -> Result<Results> {
        match &mut self.0 {
            Kind::Table { instance, columns, numbers, count } => {
                let mut rows = instance.rows(columns)?;
                let results =
                    Results::of_rows(rows.outputs().to_vec(), rows.run_counted(numbers, *count)?);
                rows.finish();
                Ok(results)
            }
            Kind::Quad { instance, size, drawing } => {
                draw_quad(instance, &RenderSettings::new(size[0], size[1]), drawing)
            }
            #[cfg(feature = "hosts")]
            Kind::Preview { preview, frame, drawing } => match preview.lone_quad(*frame) {
                Some((instance, settings)) => draw_quad(instance, &settings, drawing),
                None => Ok(Results::of_picture(&preview.draw(*frame)?[0], |it| it)),
            },
            Kind::Preset { preset, input, size: [width, height], frames } => {
                preset.rewind();
                (1..*frames).try_for_each(|_| preset.draw(input, *width, *height).map(drop))?;
                let shown = |number: f32| if number > 0.0 { number.min(1.0) } else { 0.0 };
                Ok(Results::of_picture(&preset.draw(input, *width, *height)?, shown))
            }
        }
    }

    /// Runs, and also gives a warning for each program with outputs that are not finite.
    pub(super) fn run_watched(&mut self) -> Result<(Results, Vec<Diagnostic>)> {
        let found = Arc::new(Mutex::new(Vec::new()));
        let is_call = self.is_call();
        self.instances().into_iter().for_each(|it| watch(&mut it.state, &found));
        let results = match self.instances().pop() {
            // A call is not to be reported as a row.
            Some(instance) if is_call => {
                let outcome = instance.run().map(drop);
                instance.state.non_finite = None;
                outcome.and_then(|()| self.run())
            }
            _ => self.run(),
        };
        self.instances().into_iter().for_each(|it| it.state.non_finite = None);
        Ok((results?, std::mem::take(&mut found.lock().unwrap_or_else(PoisonError::into_inner))))
    }

    /// Runs, and also catches from each program what stands for the `wanted` invocations.
    pub(super) fn run_spied(
        &mut self,
        wanted: &[Invocation],
        size: Option<[u32; 2]>,
    ) -> Result<(Results, Vec<Vec<Option<Replay>>>)> {
        let spy = || Some(Spy::new(wanted, size.unwrap_or([1, 1])));
        self.instances().into_iter().for_each(|it| it.state.spy = spy());
        let results = self.run();
        let spies = self.instances().into_iter().filter_map(|it| it.state.spy.take());
        Ok((results?, spies.map(Spy::into_caught).collect()))
    }

    pub(super) fn is_call(&self) -> bool {
        matches!(&self.0, Kind::Table { columns, .. } if columns.is_empty())
    }

    /// The inputs of one invocation that differ from the others'.
    pub(super) fn inputs(&mut self, index: usize) -> Result<Vec<(String, Value)>> {
        let (instance, columns, row) = match &mut self.0 {
            Kind::Table { instance, columns, numbers, count } => {
                let width = numbers.len() / *count;
                (&*instance, columns.clone(), numbers[index * width..][..width].to_vec())
            }
            Kind::Quad { instance, size, .. } => {
                quad_inputs(instance, &RenderSettings::new(size[0], size[1]), index)
            }
            #[cfg(feature = "hosts")]
            Kind::Preview { preview, frame, .. } => match preview.lone_quad(*frame) {
                Some((instance, settings)) => quad_inputs(instance, &settings, index),
                None => return Ok(Vec::new()),
            },
            _ => return Ok(Vec::new()),
        };
        let mut numbers = row.into_iter().map(Number::Double);
        let value = |path: String| {
            let ty = instance.type_of(&path)?;
            let own: Vec<_> = numbers.by_ref().take(ty.components()).collect();
            Ok((path, Value::from_numbers(&ty, &own)?))
        };
        columns.into_iter().map(value).collect()
    }

    /// Moves to other samples of the same kind, which `round` picks. Round 0 has the subject's own.
    pub(super) fn vary(&mut self, round: u32) -> Result<()> {
        let nudge = |number: f32| {
            let share = ((number.to_bits() % 97 + round) as f32 * super::study::GOLDEN).fract();
            number * (1.0 + VARIATION * (0.2 + 0.8 * share))
        };
        let is_call = self.is_call();
        match &mut self.0 {
            _ if round == 0 => return Ok(()),
            Kind::Table { numbers, .. } => {
                let fractions = numbers.iter_mut().filter(|it| it.fract() != 0.0);
                fractions.for_each(|it| *it = nudge(*it as f32).into());
            }
            Kind::Quad { size, .. } => *size = size.map(|side| side + round),
            #[cfg(feature = "hosts")]
            Kind::Preview { preview, .. } => preview.draw_floats(round),
            Kind::Preset { input, size, .. } => {
                *size = size.map(|side| side + round);
                return rearranged(input, round).map(|it| *input = it);
            }
        }
        // In a picture or a table a whole number is more likely a size or a switch.
        for instance in self.instances() {
            for (_, source) in given_reals(&instance.state) {
                let word = match source {
                    Source::Input(at) => &mut instance.state.inputs[at as usize],
                    Source::Table(at) => &mut instance.state.table[at as usize],
                    Source::Unit(_) | Source::Facing => continue,
                };
                if is_call || f32::from_bits(*word).fract() != 0.0 {
                    *word = nudge(f32::from_bits(*word)).to_bits();
                }
            }
        }
        Ok(())
    }
}

/// An entry point without the effects that only talk to the user.
pub(super) fn silenced(entry: &Entry) -> Entry {
    let is_talk = |site: &Site| {
        use Request::*;
        matches!(site.request, Print(_) | Printf(_) | Assert(_) | Fault(_))
    };
    let (sites, mut silent) = (&entry.lowered.interface.sites, entry.clone());
    if sites.iter().any(is_talk) {
        on_deep_stack(|| {
            let code = &mut Arc::make_mut(&mut silent.lowered).code;
            let stays = |it: &Statement| !matches!(it, Statement::Effect(it) if is_talk(&sites[it.site as usize]));
            let lists = [&mut code.body].into_iter().chain(&mut code.routines);
            lists.for_each(|it| rewrite(it, &mut |list| list.retain(stays)));
        });
    }
    silent
}

/// Has a state add its warning about outputs that are not finite to a list.
pub(super) fn watch(state: &mut State, found: &Arc<Mutex<Vec<Diagnostic>>>) {
    let found = Arc::clone(found);
    let keep = move |it: &Diagnostic| {
        found.lock().unwrap_or_else(PoisonError::into_inner).push(it.clone())
    };
    state.non_finite = Some(NonFinite::new(Arc::new(keep)));
}

/// Each word of the real inputs that the host has set and the program reads, with the input's path.
pub(super) fn given_reals(state: &State) -> Vec<(String, Source)> {
    let mut words = Vec::new();
    for (_, leaf) in state.read_leaves().filter(|&(index, _)| state.given[index]) {
        let components = Component::all(state.program.profile(), &leaf.ty);
        if components.iter().all(|it| matches!(it.holding, Holding::Real(_))) {
            let sources =
                crate::engine::program::path::Target::leaf(leaf).sources(&state.interface);
            words.extend(sources.into_iter().flatten().map(|it| (leaf.path.clone(), it)));
        }
    }
    words
}

/// A picture turned over and shifted, with its colours exchanged and dimmed. It is also a little
/// smaller, because at a power of two a narrow format holds the texels' coordinates exactly.
fn rearranged(image: &Image, round: u32) -> Result<Image> {
    let [width, height] = image.size().map(|side| side.saturating_sub(round).max(1));
    let pixel = |at: u32| {
        let (x, y) = ((at % width + 37 * round) % width, (at / width + 23 * round) % height);
        let [red, green, blue, alpha] =
            image.pixel(width - 1 - x, height - 1 - y).unwrap_or_default();
        let mut colour = [red, green, blue].map(|it| it * (1.0 - 0.03 * round as f32));
        colour.rotate_left(round as usize % 3);
        [colour[0], colour[1], colour[2], alpha]
    };
    let floats = Image::from_floats(
        width,
        height,
        &(0..width * height).flat_map(pixel).collect::<Vec<_>>(),
    )?;
    Ok(match image.format() {
        PixelFormat::Rgba8 => Image::from_rgba8(width, height, &floats.to_rgba8())?,
        _ => floats,
    })
}

/// The inputs that a quad supplies, and their numbers at one pixel.
fn quad_inputs<'a>(
    instance: &'a Instance,
    settings: &RenderSettings,
    index: usize,
) -> (&'a Instance, Vec<String>, Vec<f64>) {
    let (x, y) =
        (index as u32 % settings.width, settings.height - 1 - index as u32 / settings.width);
    let at = |it: &Plane| f64::from(it.dy.mul_add(y as f32, it.dx.mul_add(x as f32, it.origin)));
    let varyings = quad::varyings(instance, settings);
    let whole = varyings.iter().filter(|(input, _)| input.leaf.registers() == 1);
    let (mut columns, row): (Vec<_>, _) =
        whole.map(|(input, plane)| (input.leaf.path.clone(), at(plane))).unzip();
    columns.dedup();
    (instance, columns, row)
}

fn draw_quad(
    instance: &Instance,
    settings: &RenderSettings,
    drawing: &mut Drawing,
) -> Result<Results> {
    let (state, entry) = (&instance.state, instance.state.entry()?);
    let (surface, size) = (quad::surface(instance, settings)?, [settings.width, settings.height]);
    let (words, count) =
        (drawing.words(state, &surface, size)?, size[0] as usize * size[1] as usize);
    let (outputs, mut planes, mut first) = (outputs_of(entry), Vec::new(), 0);
    for component in
        outputs.iter().flat_map(|(_, ty)| Component::all(entry.program.profile(), &ty.0))
    {
        planes.extend((first..first + count).map(|at| match component.holding {
            Holding::Real(_) => f32::from_bits(words[at]),
            _ => component.decode(&mut words[at..].iter().copied().step_by(count)).to_f64() as f32,
        }));
        first += count * component.holding.words();
    }
    let discarded = words[first..].iter().map(|&mask| mask != 0).collect();
    Ok(Results {
        count,
        outputs,
        numbers: Numbers::Planes { planes, size, colour: colour(entry) },
        discarded,
    })
}

/// Where `COLOR0` lies among the components of the outputs, or else the first output.
fn colour(entry: &Entry) -> Range<usize> {
    let (interface, mut start, mut first) = (&entry.lowered.interface, 0, None);
    for leaf in signature::outputs(interface).flat_map(|it| interface.leaves_of(it)) {
        let own = start..start + leaf.ty.components().min(4);
        if leaf.semantic.as_ref().is_some_and(|it| it.is("COLOR", 0)) {
            return own;
        }
        first.get_or_insert(own);
        start += leaf.ty.components();
    }
    first.unwrap_or_default()
}

impl fmt::Debug for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subject").finish_non_exhaustive()
    }
}
