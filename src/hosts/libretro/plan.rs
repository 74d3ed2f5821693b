//! What a preset file asks for: its passes, their sizes and its look-up textures.

use std::path::{Path, PathBuf};

use super::entry::Entry;
use super::files::Files;
use super::settings::Settings;
use crate::Error;
use crate::engine::program::Target;
use crate::texture::{Filter, Sampler, Wrap};

const MAX_PASSES: i64 = 64;
const MAX_TEXTURES: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Plan {
    pub passes: Vec<PassPlan>,
    pub textures: Vec<TexturePlan>,
    /// The pass whose last picture `FEEDBACK` holds. There may be no such pass.
    pub feedback: Option<usize>,
    /// Whether it is one shader with no preset, which may lack a vertex program.
    pub is_lone: bool,
    /// The fragment entry point that the host has chosen in a lone shader.
    pub entry: Option<String>,
}

#[derive(Debug)]
pub(super) struct PassPlan {
    /// None for the pass that stretches a scaled last pass to the viewport.
    pub shader: Option<PathBuf>,
    pub alias: Option<String>,
    /// How every pass from this one on samples this one's input.
    pub input: Sampler,
    pub scale: [Scale; 2],
    pub target: Target,
    /// Zero for none.
    pub frame_modulus: u32,
}

#[derive(Debug)]
pub(super) struct TexturePlan {
    pub name: String,
    pub path: PathBuf,
    pub sampler: Sampler,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scale {
    Source(f32),
    Viewport(f32),
    Absolute(f32),
}

impl Scale {
    fn read(kind: Option<&Entry>, factor: Option<&Entry>) -> Result<Self, Error> {
        let choices = [
            ("source", Self::Source as fn(f32) -> Self),
            ("viewport", Self::Viewport),
            ("absolute", Self::Absolute),
        ];
        let scale = match kind {
            Some(kind) => kind
                .word(&choices)
                .ok_or_else(|| kind.expected("one of source, viewport, absolute"))?,
            None => Self::Source,
        };
        let Some(entry) = factor else { return Ok(scale(1.0)) };
        let is_absolute = scale(1.0) == Self::Absolute(1.0);
        match if is_absolute { entry.integer() as f32 } else { entry.number() } {
            ..0.0 => Err(entry.expected("a number that is not negative")),
            factor => Ok(scale(factor)),
        }
    }

    pub(super) fn apply(self, source: u32, viewport: u32) -> u32 {
        let side = match self {
            Self::Source(factor) => source as f32 * factor,
            Self::Viewport(factor) => viewport as f32 * factor,
            Self::Absolute(side) => side,
        };
        (side as u32).max(1)
    }
}

const VIEWPORT: [Scale; 2] = [Scale::Viewport(1.0); 2];

impl Plan {
    /// The plan for one shader with no preset.
    pub(super) fn of_shader(path: &Path, entry: Option<&str>) -> Self {
        let pass = PassPlan { shader: Some(path.into()), ..PassPlan::stretch() };
        Self {
            passes: vec![pass],
            is_lone: true,
            entry: entry.map(String::from),
            ..Self::default()
        }
    }

    /// How a picture is sampled by whichever pass reads it: as the pass after it asks. RetroArch
    /// reads no keys for the stretch, and allocates its textures with no room for mip levels.
    pub(super) fn sampler(&self, stage: usize, is_padded: bool) -> Sampler {
        match &self.passes[stage.min(self.passes.len() - 1)] {
            PassPlan { shader: None, .. } if is_padded => PassPlan::stretch().input,
            pass if is_padded => pass.input.mipmaps(None),
            pass => pass.input,
        }
    }

    /// The number of passes without the stretch.
    pub(super) fn shaders(&self) -> usize {
        self.passes.iter().filter(|pass| pass.shader.is_some()).count()
    }

    /// Whether `feedback_pass` names a pass that draws to a texture, and not to the screen.
    pub(super) fn has_feedback_target(&self) -> bool {
        self.feedback.is_some_and(|pass| pass < self.passes.len() - 1)
    }

    pub(super) fn read(files: &Files) -> Result<Self, Error> {
        let settings = files.base();
        let shaders = settings.require("shaders", "so this is not a libretro preset")?;
        let count = match shaders.integer() {
            count @ 1..=MAX_PASSES => count as usize,
            _ => return Err(shaders.expected(&format!("1 to {MAX_PASSES}"))),
        };
        let mut passes = Vec::new();
        for index in 0..count {
            passes.extend(PassPlan::read(settings, index, count)?);
        }
        let feedback = settings.get("feedback_pass").and_then(|entry| {
            let pass = usize::try_from(entry.integer()).ok()?;
            if pass >= count {
                let help = format!("the passes are 0 to {}", count - 1);
                entry.warn(format!("there is no pass {pass}, so `FEEDBACK` is the input"), help);
            }
            Some(pass)
        });
        Ok(Self { passes, textures: textures(files)?, feedback, ..Self::default() })
    }
}

impl PassPlan {
    fn stretch() -> Self {
        Self {
            shader: None,
            alias: None,
            input: sampler(false, false, Wrap::ClampToBorder),
            scale: VIEWPORT,
            target: Target::Rgba8,
            frame_modulus: 0,
        }
    }

    /// The pass, and after a last pass with a scale type the one that stretches it.
    fn read(settings: &Settings, index: usize, count: usize) -> Result<Vec<Self>, Error> {
        let get = |key: &str| settings.get(&format!("{key}{index}"));
        let reason = format!("though `shaders` is {count}");
        let shader = settings.require(&format!("shader{index}"), &reason)?.file()?;

        let kinds =
            ["scale_type_x", "scale_type_y"].map(|key| get("scale_type").or_else(|| get(key)));
        let (is_scaled, is_last) = (kinds.iter().any(Option::is_some), index + 1 == count);
        let draws_viewport = is_last && !is_scaled;
        let mut scale = if draws_viewport { VIEWPORT } else { [Scale::Source(1.0); 2] };
        for (axis, key) in ["scale_x", "scale_y"].into_iter().enumerate().filter(|_| is_scaled) {
            scale[axis] = Scale::read(kinds[axis], get("scale").or_else(|| get(key)))?;
        }
        let wants = |format: &str| {
            let key = format!("{format}_framebuffer{index}");
            let is_wanted = settings.flag(&key, false);
            // The viewport has no choice of formats, so the line is left to be reported.
            settings.peek(&key).inspect(|entry| entry.is_read.set(!(is_wanted && draws_viewport)));
            is_wanted && !draws_viewport
        };
        let target = match (wants("float"), wants("srgb")) {
            (true, _) => Target::Float,
            (false, true) => Target::Srgb8,
            (false, false) => Target::Rgba8,
        };
        let pass = Self {
            shader: Some(shader),
            alias: get("alias").map(|entry| entry.text.clone()),
            input: input_sampler(settings, index),
            scale,
            target,
            frame_modulus: get("frame_count_mod").map_or(0, |entry| entry.integer() as u32),
        };
        let stretch = (is_last && is_scaled).then(|| Self::stretch_after(settings, count));
        Ok([pass].into_iter().chain(stretch).collect())
    }

    /// The stretch takes the keys that a further pass would, though RetroArch reads none of them.
    fn stretch_after(settings: &Settings, count: usize) -> Self {
        let keys = ["filter_linear", "mipmap_input", "wrap_mode"];
        for entry in keys.iter().filter_map(|key| settings.peek(&format!("{key}{count}"))) {
            entry.warn(
                format!("RetroArch ignores `{}`, since the last pass is {}", entry.key, count - 1),
                "it applies to the stretch to the viewport, unless textures are padded as RetroArch's are",
            );
        }
        Self { input: input_sampler(settings, count), ..Self::stretch() }
    }
}

fn input_sampler(settings: &Settings, index: usize) -> Sampler {
    let linear = settings.flag(&format!("filter_linear{index}"), false);
    let mipmaps = settings.flag(&format!("mipmap_input{index}"), false);
    sampler(linear, mipmaps, wrap(settings, &format!("wrap_mode{index}")))
}

fn textures(files: &Files) -> Result<Vec<TexturePlan>, Error> {
    let settings = files.base();
    let Some(list) = settings.get("textures") else { return Ok(Vec::new()) };
    if list.names().count() > MAX_TEXTURES {
        return Err(list.error(format!("a preset can have at most {MAX_TEXTURES} textures")));
    }
    let read = |name: &str| {
        let own = settings.require(name, "though `textures` lists it")?;
        let path = files.latest(name).unwrap_or(own).file()?;
        let linear = settings.flag(&format!("{name}_linear"), true);
        let mipmaps = settings.flag(&format!("{name}_mipmap"), false);
        let sampler = sampler(linear, mipmaps, wrap(settings, &format!("{name}_wrap_mode")));
        Ok(TexturePlan { name: name.to_owned(), path, sampler })
    };
    list.names().map(read).collect()
}

fn wrap(settings: &Settings, key: &str) -> Wrap {
    let choices = [
        ("clamp_to_border", Wrap::ClampToBorder),
        ("clamp_to_edge", Wrap::ClampToEdge),
        ("repeat", Wrap::Repeat),
        ("mirrored_repeat", Wrap::MirroredRepeat),
    ];
    settings.get(key).and_then(|entry| entry.optional_word(&choices)).unwrap_or(Wrap::ClampToBorder)
}

fn sampler(linear: bool, mipmaps: bool, wrap: Wrap) -> Sampler {
    let filter = if linear { Filter::Linear } else { Filter::Nearest };
    Sampler::new().filter(filter).mipmaps(mipmaps.then_some(filter)).wrap(wrap)
}
