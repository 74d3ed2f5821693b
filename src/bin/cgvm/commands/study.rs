//! The flags that `compare` and `tune` share: what to run, and under which two profiles.

use std::cell::Cell;
use std::path::{Path, PathBuf};

use cgvm::{
    Engine, Error, Facing, Format, Image, Instance, Precision, Profile, Result, Stage, Study,
    Subject,
};

use super::filter::ChainFlags;
use crate::args::flags::{self, EntryPoint};
use crate::args::scene::SceneFlags;
use crate::args::textures::Origin;
use crate::output::console;
use crate::rows::{self, Decimal};

#[derive(clap::Args)]
#[command(
    mut_arg("file", |it| it.index(1).help("Cg, an effect, a host's file or a preset, or `-` for standard input")),
    mut_arg("size", |it| it.help("Run each pixel of a picture, as `cgvm render` or `cgvm filter` draws it"))
)]
pub struct StudyFlags {
    #[command(flatten)]
    pub scene: SceneFlags,
    /// The picture for a preset or a libretro shader to filter
    #[arg(index = 2, conflicts_with_all = ["input", "stage"])]
    image: Option<PathBuf>,
    /// The other profile [default: the same one, with every type in fp32]
    #[arg(short, long, value_name = "PROFILE", value_parser = flags::profile_parser(), ignore_case = true, hide_possible_values = true)]
    against: Option<Profile>,
    /// As `--precision`, for the other profile
    #[arg(long, value_name = "TYPE=FORMAT", value_parser = flags::parse_precision, value_delimiter = ',')]
    against_precision: Vec<(Precision, Format)>,
    /// Which program of the pass, or which kind of program the entry is [default: the profile's]
    #[arg(long)]
    stage: Option<Stage>,
    /// Run each row of a CSV or JSON Lines file, or of `-`
    #[arg(short, long, value_name = "FILE", conflicts_with = "size")]
    pub input: Option<PathBuf>,
    /// The decimal mark of the CSV input [default: what its first rows show]
    #[arg(long, requires = "input")]
    pub decimal: Option<Decimal>,
    /// Take the last of so many frames of a picture
    #[arg(long, value_name = "N", conflicts_with = "input", value_parser = clap::value_parser!(u32).range(1..))]
    frames: Option<u32>,
    /// Pad a preset's textures to powers of two, as RetroArch's GL driver does
    #[arg(long, requires = "image")]
    pad: bool,
    /// Try an input at 32 values of a range
    #[arg(long, value_name = "NAME=FROM..TO", value_parser = parse_sweep)]
    pub sweep: Option<(String, f32, f32)>,
}

/// Parses a budget of error, which may be a fraction such as 2/255.
pub fn parse_bound(text: &str) -> Result<f64, &'static str> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    let parts = above
        .trim()
        .parse::<f64>()
        .ok()
        .zip(below.trim().parse::<f64>().ok().filter(|&it| it > 0.0));
    let bound = parts.map(|(above, below)| above / below).filter(|&it| it >= 0.0);
    bound.ok_or("expected a number that is not negative, or a fraction such as 2/255")
}

fn parse_sweep(text: &str) -> Result<(String, f32, f32), &'static str> {
    let number = |it: &str| it.trim().parse().ok().filter(|number: &f32| number.is_finite());
    let parsed = text.split_once('=').and_then(|(name, range)| {
        let (from, to) = range.split_once("..")?;
        Some((name.trim().to_owned(), number(from)?, number(to)?))
    });
    parsed
        .filter(|it| it.1 != it.2)
        .ok_or("expected a name and two different numbers, such as time=0..3600")
}

/// What the flags ask to run.
pub enum Mode {
    Call,
    Rows,
    /// An entry point of any stage over a quad, whatever its outputs are.
    Quad(u32, u32),
    Scene,
    Preset,
}

impl StudyFlags {
    pub fn is_preset(&self) -> bool {
        self.scene.file.extension().is_some_and(|it| it.eq_ignore_ascii_case("cgp"))
    }

    pub fn engine(&self) -> Engine {
        self.scene.target.settings.engine(self.own_profile())
    }

    fn own_profile(&self) -> Profile {
        let usual = if self.image.is_some() { Profile::GENERIC } else { Profile::default() };
        self.scene.target.profile.unwrap_or(usual)
    }

    /// The profile of each side.
    pub fn profiles(&self) -> [Profile; 2] {
        let first = self.scene.target.settings.adjust(self.own_profile());
        [first, self.other_profile(first)]
    }

    pub fn other_profile(&self, first: Profile) -> Profile {
        let exact =
            [Precision::Float, Precision::Half, Precision::Fixed].map(|of| (of, Format::Fp32));
        let formats =
            exact.iter().filter(|_| self.against.is_none()).chain(&self.against_precision);
        formats.fold(self.against.unwrap_or(first), |profile, &(of, format)| {
            profile.with_format(of, format)
        })
    }

    pub fn entry_point(&self) -> EntryPoint {
        let SceneFlags { file, fragment, technique, pass, keyword, .. } = &self.scene;
        let (entry, technique, pass) = (fragment.clone(), technique.clone(), pass.clone());
        EntryPoint {
            file: file.clone(),
            entry,
            technique,
            pass,
            keyword: keyword.clone(),
            stage: self.stage,
        }
    }

    pub fn mode(&self) -> Result<Mode> {
        let SceneFlags { file, size, inputs, .. } = &self.scene;
        let (entry_point, of_scene) = (self.entry_point(), self.scene.first_scene_flag());
        let refuse =
            |flag: &str, why: &str| Err(Error::Input(format!("`--{flag}` does not apply {why}")));
        if self.image.is_some() {
            let chooses = entry_point
                .is_of_pass()
                .then_some("pass")
                .or(entry_point.keyword.first().map(|_| "keyword"));
            return match of_scene
                .or(chooses)
                .or((inputs.facing == Facing::Back).then_some("facing"))
            {
                Some(flag) => refuse(flag, "to a preset"),
                None => Ok(Mode::Preset),
            };
        } else if self.is_preset() {
            return Err(Error::Input(format!(
                "`{}` is a preset; name a picture for it after it",
                file.display()
            )));
        }
        let is_vertex = self.stage.unwrap_or(self.own_profile().stage()) == Stage::Vertex;
        let of_scene = of_scene.or(self.frames.map(|_| "frames"));
        match (of_scene, &self.input, *size) {
            (Some(flag), Some(_), _) => refuse(flag, "to the rows of `--input`"),
            (Some(flag), ..) if self.stage.is_some() => {
                refuse(flag, "to the one program of `--stage`")
            }
            (None, Some(_), _) => Ok(Mode::Rows),
            (None, _, Some((width, height))) if is_vertex || self.stage.is_some() => {
                Ok(Mode::Quad(width, height))
            }
            (None, _, None)
                if self.stage.is_some()
                    || entry_point.is_of_pass()
                    || !self.scene.needs_host(&self.engine())? =>
            {
                Ok(Mode::Call)
            }
            _ => Ok(Mode::Scene),
        }
    }

    pub fn instance(&self, entry: &cgvm::Entry, origin: Origin) -> Result<Instance> {
        let mut instance = entry.instance()?;
        self.scene.inputs.apply_from(&mut instance, origin).map(|()| instance)
    }

    /// Reads what is read once, and gives the study. Only its first load shows warnings.
    pub fn study(&self) -> Result<Study<'_>> {
        let (mode, entry_point, engine) = (self.mode()?, self.entry_point(), self.engine());
        let picture = self.image.as_deref().map(Image::open).transpose()?;
        let table = self.input.as_deref().map(|path| self.read_rows(path, &engine)).transpose()?;
        let is_first = Cell::new(table.is_none());
        let load = move |engine: &Engine| {
            let (frames, scene) = (self.frames.unwrap_or(1), &self.scene);
            let instance = |origin| self.instance(&entry_point.compile(engine)?, origin);
            match (&mode, &picture, &table) {
                (_, Some(picture), _) => {
                    let chain = ChainFlags::of_scene(scene, self.pad);
                    let preset = chain.open(engine)?;
                    self.warn_of_unset(preset.unset());
                    Ok(Subject::preset(preset, picture.clone(), chain.viewport(picture), frames))
                }
                (.., Some((columns, numbers))) => {
                    Subject::rows(instance(Origin::Top)?, columns, numbers.clone())
                }
                (&Mode::Quad(width, height), ..) => {
                    Ok(Subject::quad(instance(Origin::Bottom)?, width, height))
                }
                (Mode::Scene, ..) => {
                    let preview = scene.open(engine, scene.settings())?;
                    self.warn_of_unset(preview.unset()?);
                    Ok(Subject::preview(preview, frames - 1))
                }
                _ => instance(Origin::Top)
                    .inspect(|it| self.warn_of_unset(it.unset()))
                    .map(Subject::call),
            }
        };
        let load = move |engine: &Engine| {
            if is_first.take() { load(engine) } else { console::muted(|| load(engine)) }
        };
        let study = Study::new(&engine, self.profiles()[1], load);
        Ok(match &self.sweep {
            Some((name, from, to)) => study.sweep(name, *from, *to),
            None => study,
        })
    }

    fn warn_of_unset(&self, mut names: Vec<String>) {
        let swept = self.sweep.as_ref().and_then(|it| it.0.split(['.', '[']).next());
        names.retain(|name| {
            self.sweep.as_ref().is_none_or(|it| it.0 != *name) && Some(&**name) != swept
        });
        flags::warn_of_unset(names);
    }

    fn read_rows(&self, path: &Path, engine: &Engine) -> Result<(Vec<String>, Vec<f64>)> {
        let entry = self.entry_point().compile(engine)?;
        let mut instance = self.instance(&entry, Origin::Top)?;
        self.sweep.iter().try_for_each(|(name, from, _)| instance.set(name, *from))?;
        rows::read_all(path, self.decimal, &entry, &mut instance)
    }
}
