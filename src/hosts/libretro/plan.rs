//! What a preset file asks for: its passes, their sizes and its look-up textures.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::settings::Settings;
use crate::Error;
use crate::engine::program::Target;
use crate::texture::{Filter, Sampler, Wrap};

pub(super) const MAX_PRESET_BYTES: usize = 1 << 20;
const MAX_PASSES: u32 = 64;
const MAX_TEXTURES: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Plan {
    pub passes: Vec<PassPlan>,
    pub textures: Vec<TexturePlan>,
    /// The pass whose last picture `FEEDBACK` holds.
    pub feedback: Option<usize>,
    /// Every key, as the value of a parameter if one has that name.
    pub numbers: FxHashMap<String, Result<f32, String>>,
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
    pub(super) fn of_shader(path: &Path) -> Self {
        let pass = PassPlan { shader: Some(path.into()), ..PassPlan::stretch() };
        Self { passes: vec![pass], ..Self::default() }
    }

    /// How a picture is sampled by whichever pass reads it: as the pass after it asks. RetroArch
    /// reads no keys for the stretch.
    pub(super) fn sampler(&self, stage: usize, is_padded: bool) -> Sampler {
        match &self.passes[stage.min(self.passes.len() - 1)] {
            PassPlan { shader: None, .. } if is_padded => PassPlan::stretch().input,
            pass => pass.input,
        }
    }

    /// Whether `feedback_pass` names a pass that draws to a texture, and not to the screen.
    pub(super) fn has_feedback_target(&self) -> bool {
        self.feedback.is_some_and(|pass| pass + 1 < self.passes.len())
    }

    /// Paths in `text` start from the folder of `path`.
    pub(super) fn read(path: &Path, text: &str) -> Result<Self, Error> {
        let settings = Settings::new(path, text);
        let shaders = settings.require("shaders", "so this is not a libretro preset")?;
        let count = shaders.whole_number()?;
        if !(1..=MAX_PASSES).contains(&count) {
            return Err(shaders.expected(&format!("1 to {MAX_PASSES}")));
        }
        let mut passes = Vec::new();
        for index in 0..count {
            let (mut pass, is_scaled) = PassPlan::read(&settings, index, count)?;
            if index + 1 < count {
                passes.push(pass);
            } else if is_scaled {
                let input = input_sampler(&settings, count)?;
                passes.extend([pass, PassPlan { input, ..PassPlan::stretch() }]);
            } else {
                (pass.scale, pass.target) = (VIEWPORT, Target::Rgba8);
                passes.push(pass);
            }
        }
        let feedback = match settings.get("feedback_pass").filter(|entry| entry.text != "-1") {
            Some(entry) if entry.whole_number()? >= count => {
                return Err(entry.expected(&format!("a pass from 0 to {}", count - 1)));
            }
            Some(entry) => Some(entry.whole_number()? as usize),
            None => None,
        };
        let numbers = settings
            .entries()
            .map(|entry| (entry.key.to_owned(), entry.number().map_err(|error| error.to_string())));
        Ok(Self { passes, textures: textures(&settings)?, feedback, numbers: numbers.collect() })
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

    /// Also says whether the preset gives the pass a scale type.
    fn read(settings: &Settings, index: u32, count: u32) -> Result<(Self, bool), Error> {
        let get = |key: &str| settings.get(&format!("{key}{index}"));
        let flag = |key: &str| settings.flag(&format!("{key}{index}"), false);
        let reason = format!("though `shaders` is {count}");
        let shader = settings.require(&format!("shader{index}"), &reason)?.file()?;

        let kinds = ["scale_type_x", "scale_type_y"].map(|key| get("scale_type").or(get(key)));
        let is_scaled = kinds.iter().any(Option::is_some);
        let mut scale = [Scale::Source(1.0); 2];
        for (axis, key) in ["scale_x", "scale_y"].into_iter().enumerate().filter(|_| is_scaled) {
            let factor = get("scale").or(get(key)).map_or(Ok(1.0), |entry| entry.size())?;
            let choices = [
                ("source", Scale::Source(factor)),
                ("viewport", Scale::Viewport(factor)),
                ("absolute", Scale::Absolute(factor)),
            ];
            scale[axis] = kinds[axis].map_or(Ok(choices[0].1), |kind| kind.choice(&choices))?;
        }
        let target = match (flag("float_framebuffer")?, flag("srgb_framebuffer")?) {
            (true, _) => Target::Float,
            (false, true) => Target::Srgb8,
            (false, false) => Target::Rgba8,
        };
        let pass = Self {
            shader: Some(shader),
            alias: get("alias").map(|entry| entry.text.to_owned()),
            input: input_sampler(settings, index)?,
            scale,
            target,
            frame_modulus: get("frame_count_mod").map_or(Ok(0), |entry| entry.whole_number())?,
        };
        Ok((pass, is_scaled))
    }
}

fn input_sampler(settings: &Settings, index: u32) -> Result<Sampler, Error> {
    let linear = settings.flag(&format!("filter_linear{index}"), false)?;
    let mipmaps = settings.flag(&format!("mipmap_input{index}"), false)?;
    Ok(sampler(linear, mipmaps, wrap(settings, &format!("wrap_mode{index}"))?))
}

fn textures(settings: &Settings) -> Result<Vec<TexturePlan>, Error> {
    let Some(list) = settings.get("textures") else { return Ok(Vec::new()) };
    if list.names().count() > MAX_TEXTURES {
        return Err(list.error(format!("a preset can have at most {MAX_TEXTURES} textures")));
    }
    let read = |name: &str| {
        let path = settings.require(name, "though `textures` lists it")?.file()?;
        let linear = settings.flag(&format!("{name}_linear"), true)?;
        let mipmaps = settings.flag(&format!("{name}_mipmap"), false)?;
        let sampler = sampler(linear, mipmaps, wrap(settings, &format!("{name}_wrap_mode"))?);
        Ok(TexturePlan { name: name.to_owned(), path, sampler })
    };
    list.names().map(read).collect()
}

fn wrap(settings: &Settings, key: &str) -> Result<Wrap, Error> {
    let choices = [
        ("clamp_to_border", Wrap::ClampToBorder),
        ("clamp_to_edge", Wrap::ClampToEdge),
        ("repeat", Wrap::Repeat),
        ("mirrored_repeat", Wrap::MirroredRepeat),
    ];
    settings.get(key).map_or(Ok(Wrap::ClampToBorder), |entry| entry.choice(&choices))
}

fn sampler(linear: bool, mipmaps: bool, wrap: Wrap) -> Sampler {
    let filter = if linear { Filter::Linear } else { Filter::Nearest };
    Sampler::new().filter(filter).mipmaps(mipmaps.then_some(filter)).wrap(wrap)
}
