//! The flags that say what `render` draws, and the programs and the mesh that they name.

use std::path::{Path, PathBuf};

use cgvm::{
    Camera, ClipOrigin, Cull, Engine, Entry, Error, Facing, FrontFace, Instance, Mesh,
    RenderSettings, Result, Scene, Stage,
};
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::args::flags::{self, Inputs, Target};
use crate::args::textures::{self, Origin};
use crate::output::{console, pictures};

type BuiltIn = (&'static str, fn() -> Mesh);

const MESHES: [BuiltIn; 5] = [
    ("quad", Mesh::quad),
    ("sphere", Mesh::sphere),
    ("cube", Mesh::cube),
    ("torus", Mesh::torus),
    ("ribbon", Mesh::ribbon),
];
/// The names and semantics of the uniforms that are filled in unless `--set` gives them.
const SECONDS: [&str; 5] = ["time", "Time", "TIME", "iTime", "u_time"];
const FRAME: [&str; 4] = ["frame", "frameCount", "frame_count", "iFrame"];
const RESOLUTION: [&str; 4] = ["resolution", "VIEWPORTPIXELSIZE", "iResolution", "u_resolution"];

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("placed").multiple(true).args(["vertex", "vertex_file", "technique", "pass"]))]
pub struct SceneFlags {
    /// The Cg source, or `-` for standard input
    file: PathBuf,
    /// The size of the picture
    #[arg(long, value_name = "WxH", default_value = "512x512", value_parser = pictures::parse_size)]
    size: (u32, u32),
    /// The fragment program [default: main, or else those of an effect's first pass]
    #[arg(short = 'e', long, visible_alias = "entry", value_name = "NAME")]
    fragment: Option<String>,
    /// The vertex program, which the partner of the profile compiles
    #[arg(long, value_name = "NAME")]
    vertex: Option<String>,
    /// Where the vertex program is, if not in the same file; its name is then `main` unless given
    #[arg(long, value_name = "FILE")]
    vertex_file: Option<PathBuf>,
    /// Take both programs, their profiles and their arguments from this technique of an effect
    #[arg(long, value_name = "NAME", conflicts_with_all = ["fragment", "vertex", "vertex_file"])]
    technique: Option<String>,
    /// The same for this pass, by name or by position from 0
    #[arg(long, value_name = "NAME", conflicts_with_all = ["fragment", "vertex", "vertex_file"])]
    pass: Option<String>,
    /// An OBJ file, or sphere, cube, torus, ribbon or quad [default: quad]
    #[arg(long, requires = "placed")]
    mesh: Option<PathBuf>,
    /// The winding that counts as the front
    #[arg(long, default_value = "ccw", value_parser = choice(&[("ccw", FrontFace::Ccw), ("cw", FrontFace::Cw)]))]
    front_face: FrontFace,
    /// Which way up clip space is; upper-left flips the picture and keeps the facing
    #[arg(long, default_value = "lower-left", value_parser = choice(&[("lower-left", ClipOrigin::LowerLeft), ("upper-left", ClipOrigin::UpperLeft)]))]
    clip_origin: ClipOrigin,
    /// The side that is not drawn
    #[arg(long, default_value = "none", value_parser = choice(&[("none", Cull::None), ("back", Cull::Back), ("front", Cull::Front)]))]
    cull: Cull,
    /// Where the camera is; it looks at the middle of the mesh
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, requires = "placed", value_parser = parse_point)]
    eye: Option<[f32; 3]>,
    /// Transpose the camera's matrices, for programs that write mul(position, matrix)
    #[arg(long, requires = "placed")]
    row_vectors: bool,
    /// The frames a second, for the uniform `time` and for a GIF
    #[arg(long, value_name = "N", default_value = "25", value_parser = pictures::parse_rate)]
    pub fps: f32,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    pub target: Target,
}

fn choice<T: Copy + Send + Sync>(
    all: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    let find = |word: String| {
        all.iter().find(|(name, _)| *name == word).map(|&(_, value)| value).ok_or("no such choice")
    };
    PossibleValuesParser::new(all.iter().map(|&(name, _)| name)).try_map(find)
}

fn parse_point(text: &str) -> Result<[f32; 3], &'static str> {
    let number = |item: &str| item.trim().parse().ok().filter(|number: &f32| number.is_finite());
    let numbers: Option<Vec<_>> = text.split(',').map(number).collect();
    numbers.and_then(|all| all.try_into().ok()).ok_or("expected three numbers, such as 0,1,4")
}

impl SceneFlags {
    pub fn settings(&self) -> RenderSettings {
        let mut settings = RenderSettings::new(self.size.0, self.size.1);
        (settings.front_face, settings.clip_origin, settings.cull) =
            (self.front_face, self.clip_origin, self.cull);
        settings
    }

    /// Compiles the programs, gives them their inputs, and warns of those that get none.
    pub fn load(&self, engine: &Engine) -> Result<Programs> {
        let entries = self.compile(engine)?;
        let mut warnings: Vec<_> = entries.iter().flat_map(Entry::warnings).collect();
        let mut shown = std::collections::HashSet::new();
        warnings.retain(|warning| shown.insert(warning.to_string()));
        console::report(warnings);

        let mut instances: Vec<_> = entries.iter().map(Entry::instance).collect::<Result<_>>()?;
        let name = self.mesh.as_deref().unwrap_or(Path::new("quad"));
        let mesh = (instances.len() > 1).then(|| load_mesh(name)).transpose()?;
        match &mesh {
            Some(mesh) => self.aim(mesh, &mut instances)?,
            None => instances[0].set_facing(self.inputs.facing),
        }
        textures::load_each(&self.inputs.texture, Origin::Bottom, |name, texture| {
            set_in_any(&mut instances, name, |instance| instance.set_texture(name, texture.clone()))
        })?;
        for (name, value) in &self.inputs.set {
            set_in_any(&mut instances, name, |instance| instance.set_text(name, value))?;
        }

        let (width, height) = (self.size.0 as f32, self.size.1 as f32);
        for (index, name) in open_inputs(&instances, &RESOLUTION) {
            match instances[index].type_of(name)?.components() {
                2 => instances[index].set(name, [width, height])?,
                3 => instances[index].set(name, [width, height, 1.0])?,
                _ => {}
            }
        }
        let [seconds, frames] = [&SECONDS[..], &FRAME].map(|names| {
            let is_scalar = |&(index, name): &Input| {
                instances[index]
                    .type_of(name)
                    .is_ok_and(|ty| ty.components() == 1 && !ty.is_sampler())
            };
            open_inputs(&instances, names).into_iter().filter(is_scalar).collect()
        });
        let mut programs = Programs { instances, mesh, seconds, frames, fps: self.fps };
        flags::warn_of_unset(programs.at_frame(0)?.unset()?);
        Ok(programs)
    }

    /// The fragment program, then any vertex program.
    fn compile(&self, engine: &Engine) -> Result<Vec<Entry>> {
        let program = flags::compile(engine, &self.file)?;
        let names_entry =
            self.fragment.is_some() || self.vertex.is_some() || self.vertex_file.is_some();
        let is_effect = || {
            !program.techniques().is_empty()
                && program.functions().iter().all(|it| it.name != "main")
        };
        if self.technique.is_some() || self.pass.is_some() || (!names_entry && is_effect()) {
            let of_pass =
                |stage| program.pass(self.technique.as_deref(), self.pass.as_deref(), stage);
            let (fragment, vertex) = (of_pass(Stage::Fragment)?, of_pass(Stage::Vertex));
            // A pass with no vertex program is drawn on the quad.
            return match vertex {
                Err(Error::Input(_)) if self.mesh.is_none() => Ok(vec![fragment]),
                vertex => Ok(vec![fragment, vertex?]),
            };
        }
        let profile = program.profile();
        if profile.stage() != Stage::Fragment {
            return Err(Error::Input(format!(
                "{} is a vertex profile; name a fragment profile, whose partner compiles the vertex program",
                profile.name()
            )));
        }
        let mut entries =
            vec![program.stage_entry(self.fragment.as_deref().unwrap_or("main"), Stage::Fragment)?];
        let source = match &self.vertex_file {
            Some(file) => {
                Some(flags::compile(&engine.clone().profile(profile.vertex_partner()), file)?)
            }
            None => self.vertex.is_some().then_some(program),
        };
        let name = self.vertex.as_deref().unwrap_or("main");
        entries.extend(source.map(|source| source.stage_entry(name, Stage::Vertex)).transpose()?);
        Ok(entries)
    }

    fn aim(&self, mesh: &Mesh, instances: &mut [Instance]) -> Result<()> {
        if self.inputs.facing == Facing::Back {
            let cause = "a mesh's facing comes from its triangles, not from `--facing`; `--front-face cw` reverses it";
            return Err(Error::Input(cause.into()));
        }
        let mut camera = Camera::framing(mesh);
        (camera.eye, camera.row_vectors) = (self.eye.unwrap_or(camera.eye), self.row_vectors);
        let aspect = self.size.0 as f32 / self.size.1 as f32;
        instances.iter_mut().try_for_each(|instance| camera.apply(instance, aspect))
    }
}

fn load_mesh(name: &Path) -> Result<Mesh> {
    match MESHES.iter().find(|(known, _)| name == Path::new(known)) {
        Some((_, make)) => Ok(make()),
        None if name.extension().is_none() && !name.exists() => Err(Error::Input(format!(
            "`{}` is no file and no built-in mesh; those are {}",
            name.display(),
            MESHES.map(|(known, _)| known).join(", ")
        ))),
        None => Mesh::open(name),
    }
}

/// Sets an input in each program that has it.
fn set_in_any(
    instances: &mut [Instance],
    name: &str,
    set: impl Fn(&mut Instance) -> Result<()>,
) -> Result<()> {
    if instances.iter().any(|instance| instance.get(name).is_ok()) {
        return instances
            .iter_mut()
            .filter(|instance| instance.get(name).is_ok())
            .try_for_each(set);
    }
    let refusals = instances.iter_mut().filter_map(|instance| set(instance).err());
    refusals.min_by_key(|error| !error.to_string().contains("did you mean")).map_or(Ok(()), Err)
}

/// The index of a program, and a name in it.
type Input = (usize, &'static str);

/// Those of the names that a program has as inputs, and that are not set yet.
fn open_inputs(instances: &[Instance], names: &[&'static str]) -> Vec<Input> {
    let all = (0..instances.len()).flat_map(|index| names.iter().map(move |&name| (index, name)));
    all.filter(|&(index, name)| {
        instances[index].get(name).is_ok() && !instances[index].is_set(name)
    })
    .collect()
}

pub struct Programs {
    /// The fragment program, then the vertex program if there is a mesh.
    instances: Vec<Instance>,
    mesh: Option<Mesh>,
    seconds: Vec<Input>,
    frames: Vec<Input>,
    fps: f32,
}

impl Programs {
    pub fn at_frame(&mut self, frame: u32) -> Result<Scene<'_>> {
        for &(index, name) in &self.seconds {
            self.instances[index].set(name, frame as f32 / self.fps)?;
        }
        for &(index, name) in &self.frames {
            self.instances[index].set(name, frame)?;
        }
        Ok(match &self.mesh {
            Some(mesh) => Scene::mesh(mesh, &self.instances[1], &self.instances[0]),
            None => Scene::quad(&self.instances[0]),
        })
    }
}
