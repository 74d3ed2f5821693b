//! The flags that say what `render` draws, and the preview that they make.

use std::path::{Path, PathBuf};

use cgvm::{
    ClipOrigin, Cull, Engine, Error, FrontFace, Material, MaterialPass, Mesh, Preview,
    RenderSettings, Result, Selection, Setup, Stage,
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

#[derive(clap::Args)]
pub struct SceneFlags {
    /// Cg, an effect, a .shader or a .sha, or `-` for standard input
    pub file: PathBuf,
    /// The size of the picture [default: 512x512]
    #[arg(long, value_name = "WxH", value_parser = pictures::parse_size)]
    pub size: Option<(u32, u32)>,
    /// The fragment program [default: main, or else what the file's host draws]
    #[arg(short = 'e', long, visible_alias = "entry", value_name = "NAME")]
    pub fragment: Option<String>,
    /// The vertex program, which the partner of the profile compiles
    #[arg(long, value_name = "NAME")]
    vertex: Option<String>,
    /// Where the vertex program is, if not in the same file; its name is then `main` unless given
    #[arg(long, value_name = "FILE")]
    pub vertex_file: Option<PathBuf>,
    /// Draw the passes of this technique of an effect, or of this SubShader, by name or position
    #[arg(long, value_name = "NAME", conflicts_with_all = ["fragment", "vertex", "vertex_file"])]
    pub technique: Option<String>,
    /// Draw only this pass, by name or by position from 0
    #[arg(long, value_name = "NAME", conflicts_with_all = ["fragment", "vertex", "vertex_file"])]
    pub pass: Option<String>,
    /// Enable a keyword of Unity's multi_compile or shader_feature
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub keyword: Vec<String>,
    /// An OBJ file, or sphere, cube, torus, ribbon or quad [default: quad]
    #[arg(long)]
    mesh: Option<PathBuf>,
    /// The winding that counts as the front
    #[arg(long, default_value = "ccw", value_parser = choice(&[("ccw", FrontFace::Ccw), ("cw", FrontFace::Cw)]))]
    front_face: FrontFace,
    /// Which way up clip space is; upper-left flips the picture and keeps the facing
    #[arg(long, default_value = "lower-left", value_parser = choice(&[("lower-left", ClipOrigin::LowerLeft), ("upper-left", ClipOrigin::UpperLeft)]))]
    clip_origin: ClipOrigin,
    /// The side that is not drawn [default: as each pass says, or else none]
    #[arg(long, value_parser = choice(&[("none", Cull::None), ("back", Cull::Back), ("front", Cull::Front)]))]
    cull: Option<Cull>,
    /// Where the camera is; it looks at the middle of the mesh
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = parse_point)]
    eye: Option<[f32; 3]>,
    /// Transpose the camera's matrices, for programs that write mul(position, matrix)
    #[arg(long)]
    row_vectors: bool,
    /// What the picture holds before anything is drawn [default: transparent black]
    #[arg(long, value_name = "R,G,B[,A]", value_parser = parse_colour)]
    background: Option<[f32; 4]>,
    /// Bind a test pattern for each texture that is missing, and test values if the picture needs them
    #[arg(long)]
    stand_ins: bool,
    /// The frames a second, for the uniform `time` and for a GIF
    #[arg(long, value_name = "N", default_value = "25", value_parser = pictures::parse_rate)]
    pub fps: f32,
    #[command(flatten)]
    pub inputs: Inputs,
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

fn numbers(text: &str) -> Option<Vec<f32>> {
    let number = |item: &str| item.trim().parse().ok().filter(|number: &f32| number.is_finite());
    text.split(',').map(number).collect()
}

fn parse_point(text: &str) -> Result<[f32; 3], &'static str> {
    numbers(text).and_then(|all| all.try_into().ok()).ok_or("expected three numbers, such as 0,1,4")
}

fn parse_colour(text: &str) -> Result<[f32; 4], &'static str> {
    match numbers(text).as_deref() {
        Some(&[red, green, blue]) => Ok([red, green, blue, 1.0]),
        Some(&[red, green, blue, alpha]) => Ok([red, green, blue, alpha]),
        _ => Err("expected three or four numbers, such as 0.2,0.3,0.5"),
    }
}

impl SceneFlags {
    pub fn settings(&self) -> RenderSettings {
        let (width, height) = self.size.unwrap_or((512, 512));
        let mut settings = RenderSettings::new(width, height);
        (settings.front_face, settings.clip_origin) = (self.front_face, self.clip_origin);
        settings
    }

    /// The first flag that was given and that means something only for a drawn scene.
    pub fn first_scene_flag(&self) -> Option<&'static str> {
        let flags = [
            ("vertex", self.vertex.is_some()),
            ("vertex-file", self.vertex_file.is_some()),
            ("mesh", self.mesh.is_some()),
            ("front-face", self.front_face != FrontFace::Ccw),
            ("clip-origin", self.clip_origin != ClipOrigin::LowerLeft),
            ("cull", self.cull.is_some()),
            ("eye", self.eye.is_some()),
            ("row-vectors", self.row_vectors),
            ("background", self.background.is_some()),
            ("stand-ins", self.stand_ins),
        ];
        flags.into_iter().find(|it| it.1).map(|it| it.0)
    }

    /// Whether the file has no entry point to call, but only passes to draw.
    pub fn needs_host(&self, engine: &Engine) -> Result<bool> {
        let (name, text) = flags::read_source(&self.file)?;
        if Material::is_hosted(&name, &text, &self.selection()?) {
            return Ok(true);
        }
        let is_effect =
            |it: cgvm::Program| !it.techniques().is_empty() && it.entry("main").is_err();
        Ok(self.fragment.is_none() && engine.compile_named(&name, &text).is_ok_and(is_effect))
    }

    /// Compiles the passes, gives them their inputs, and warns of those that get none and of what
    /// a review finds.
    pub fn load(&self, engine: &Engine, settings: RenderSettings) -> Result<Preview> {
        let material = self.material(engine)?;
        let programs = (material.passes().iter())
            .flat_map(|pass| [Stage::Vertex, Stage::Fragment].map(|stage| pass.entry(stage)));
        console::caution(programs.flatten(), console::Caution::FitAndMistakes);
        let preview = self.preview(&material, settings)?;
        flags::warn_of_unset(preview.unset()?);
        Ok(preview)
    }

    /// Compiles the passes, and gives them their inputs.
    pub fn open(&self, engine: &Engine, settings: RenderSettings) -> Result<Preview> {
        self.preview(&self.material(engine)?, settings)
    }

    fn material(&self, engine: &Engine) -> Result<Material> {
        let (name, text) = flags::read_source(&self.file)?;
        let material = Material::read(engine, &name, &text, &self.selection()?)?;
        self.require_vertex_program(&material)?;
        console::report(material.warnings());
        Ok(material)
    }

    /// It is a wrong call if flags place a mesh although the file has no passes that could.
    fn require_vertex_program(&self, material: &Material) -> Result<()> {
        let is_lone =
            |pass: &MaterialPass| pass.name().is_empty() && pass.entry(Stage::Vertex).is_none();
        if (self.mesh.is_some() || self.eye.is_some() || self.row_vectors)
            && material.passes().iter().all(is_lone)
        {
            let message = "a mesh and a camera need a vertex program; give --vertex, --vertex-file, --technique or --pass";
            return Err(flags::wrong_call(message));
        }
        Ok(())
    }

    fn selection(&self) -> Result<Selection> {
        let mut selection = Selection::default();
        selection.keywords.clone_from(&self.keyword);
        (selection.technique, selection.pass) = (self.technique.clone(), self.pass.clone());
        (selection.vertex, selection.fragment) = (self.vertex.clone(), self.fragment.clone());
        selection.vertex_source =
            self.vertex_file.as_deref().map(flags::read_source).transpose()?;
        selection.values.clone_from(&self.inputs.set);
        Ok(selection)
    }

    fn preview(&self, material: &Material, settings: RenderSettings) -> Result<Preview> {
        let mut setup = Setup::default();
        setup.mesh = self.mesh.as_deref().map(load_mesh).transpose()?;
        (setup.eye, setup.row_vectors, setup.cull) = (self.eye, self.row_vectors, self.cull);
        (setup.facing, setup.frame_rate) = (self.inputs.facing, self.fps);
        setup.background = self.background.unwrap_or_default();
        let mut preview = Preview::new(material, settings, setup)?;

        let origin = if preview.textures_start_at_top() { Origin::Top } else { Origin::Bottom };
        textures::load_each(&self.inputs.texture, origin, |name, it| {
            preview.set_texture(name, it)
        })?;
        let annotated = preview
            .missing_textures()
            .into_iter()
            .filter_map(|(name, file)| Some((name.to_owned(), file?.to_str()?.to_owned())));
        let annotated: Vec<_> = annotated.collect();
        textures::load_each(&annotated, origin, |name, it| preview.set_texture(name, it))?;
        self.inputs.set.iter().try_for_each(|(name, value)| preview.set_text(name, value))?;
        let filled = if self.stand_ins { preview.bind_stand_ins()? } else { Vec::new() };
        if !filled.is_empty() {
            console::warn(format_args!(
                "the picture shows nothing without a value for `{}`, so 0.5 stands in, or 1 for an integer or an alpha; `--set` gives the real one",
                filled.join("`, `")
            ));
        }
        Ok(preview)
    }
}

pub fn load_mesh(name: &Path) -> Result<Mesh> {
    match MESHES.iter().find(|(known, _)| name == Path::new(known)) {
        Some((_, make)) => Ok(make()),
        None if name.extension().is_none() && !name.exists() => Err(Error::Input(format!(
            "`{}` is no file and no built-in mesh; those are {}",
            name.display(),
            MESHES.map(|(known, _)| known).join(", ")
        ))),
        None => {
            super::watch::note(name);
            Mesh::open(name).inspect(|mesh| mesh.warnings().iter().for_each(console::warn))
        }
    }
}
