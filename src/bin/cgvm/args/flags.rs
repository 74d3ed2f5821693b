//! The groups of flags that several commands share.

use std::ffi::OsStr;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Duration;

use cgvm::{
    Dialect, Engine, Entry, Error, Facing, Format, Instance, Material, Precision, Profile, Program,
    Result, Selection, Stage,
};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Arg, Args, Command};

use crate::args::stdin::Stdin;
use crate::args::textures::{self, Origin};
use crate::args::watch;
use crate::output::console;

/// More than the compiler takes, so that the refusal of a longer text is the compiler's own.
const MOST_BYTES_READ: u64 = 40 << 20;

/// Without `--max-steps`, how long a single invocation under `run` or `eval`, or a line of the REPL,
/// may go on after the default steps. No count of steps is ten seconds of quick work and also ends a
/// slow `while (true)` within thirty.
const OVERTIME_OF_A_SCRIPT: Duration = Duration::from_secs(15);

/// `--profile` and the [`Settings`].
#[derive(Args, Clone, Default)]
pub struct Target {
    /// The rules and number formats to compile for; `cgvm profiles` lists them
    #[arg(short, long, value_parser = profile_parser(), hide_possible_values = true)]
    pub profile: Option<Profile>,
    #[command(flatten)]
    pub settings: Settings,
}

impl Target {
    /// An engine for the chosen profile, also in an effect's passes, or else for `vm`.
    pub fn engine(&self) -> Engine {
        self.settings
            .engine(self.profile.unwrap_or_default())
            .override_passes(self.profile.is_some())
    }

    /// An engine for one invocation, which may take longer than one of many and reads standard input.
    pub fn script_engine(&self) -> Engine {
        self.engine().overtime(self.settings.overtime_of_a_script()).input(Stdin::default())
    }
}

/// Parses the name of a profile, and offers the names to shells.
pub fn profile_parser() -> impl TypedValueParser<Value = Profile> {
    #[derive(Clone)]
    struct Parser;

    impl TypedValueParser for Parser {
        type Value = Profile;

        fn parse_ref(
            &self,
            command: &Command,
            flag: Option<&Arg>,
            word: &OsStr,
        ) -> Result<Profile, clap::Error> {
            // Aliases parse too, although shells are not offered them.
            (|name: &str| name.trim().parse::<Profile>()).parse_ref(command, flag, word)
        }

        fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
            Some(Box::new(Profile::all().map(|profile| profile.name().into())))
        }
    }
    Parser
}

/// How to compile and run, in whatever profile.
#[derive(Args, Clone, Default)]
pub struct Settings {
    /// Store `float`, `half` or `fixed` as fp32, fp24, fp16, fp16-flushed, s1.10 or s0.8
    #[arg(long, value_name = "TYPE=FORMAT", value_parser = parse_precision, value_delimiter = ',')]
    pub precision: Vec<(Precision, Format)>,
    /// Stand for a phone: `half` and `fixed` in fp16, no denormals, and look-ups at `half`
    #[arg(long)]
    pub mobile: bool,
    /// Whose definitions apply where NVIDIA's and Microsoft's differ
    #[arg(long, default_value = "cg", value_parser = PossibleValuesParser::new(["cg", "hlsl"]).try_map(|name| name.parse::<Dialect>()))]
    pub dialect: Dialect,
    /// Define a macro; its value is 1 unless given
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    pub defines: Vec<String>,
    /// Also search this directory for includes
    #[arg(short = 'I', value_name = "DIR")]
    pub includes: Vec<PathBuf>,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Choose the numbers that `random()` gives [default: 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Raise or lower the limit that stops an endless loop: a number such as 1e10, or `unlimited`
    #[arg(long, value_name = "N", value_parser = parse_steps)]
    pub max_steps: Option<u64>,
    /// Raise or lower the limit on a program's variables
    #[arg(long, value_name = "MIB")]
    pub max_memory: Option<usize>,
}

impl Settings {
    pub fn overtime_of_a_script(&self) -> Duration {
        if self.max_steps.is_none() { OVERTIME_OF_A_SCRIPT } else { Duration::ZERO }
    }

    /// The profile with `--mobile` and then `--precision` applied.
    pub fn adjust(&self, profile: Profile) -> Profile {
        let profile = if self.mobile { profile.mobile() } else { profile };
        self.precision
            .iter()
            .fold(profile, |profile, &(of, format)| profile.with_format(of, format))
    }

    /// An engine that includes files, and prints to standard output.
    pub fn engine(&self, profile: Profile) -> Engine {
        let mut engine = Engine::new()
            .profile(self.adjust(profile))
            .dialect(self.dialect)
            .includes(watch::resolver(&self.includes))
            .threads(self.threads.unwrap_or(0))
            .seed(self.seed.unwrap_or(0))
            .on_print(|printed| console::print(printed));
        for define in &self.defines {
            let (name, value) = define.split_once('=').unwrap_or((define, "1"));
            engine = engine.define(name, value);
        }
        if let Some(steps) = self.max_steps {
            engine = engine.max_steps(steps);
        }
        match self.max_memory {
            Some(mebibytes) => engine.max_memory(mebibytes.saturating_mul(1 << 20)),
            None => engine,
        }
    }
}

fn parse_steps(text: &str) -> Result<u64, &'static str> {
    let digits = text.trim().replace('_', "");
    let real = digits.parse::<f64>().ok().filter(|it| *it >= 0.0 && it.fract() == 0.0);
    (digits.parse().ok().or(real.map(|it| it as u64)))
        .or((digits == "unlimited").then_some(u64::MAX))
        .ok_or("expected a whole number such as 1000000 or 1e10, or `unlimited`")
}

pub fn parse_precision(
    text: &str,
) -> Result<(Precision, Format), Box<dyn std::error::Error + Send + Sync>> {
    let (of, format) =
        text.split_once('=').ok_or("expected a type and a format, such as half=fp16")?;
    Ok((of.trim().parse()?, format.trim().parse()?))
}

/// The values that a program is given.
#[derive(Args, Clone)]
pub struct Inputs {
    /// Set an input, by name or semantic, to numbers or a Cg expression
    #[arg(short, long, value_name = "NAME=VALUE", value_parser = parse_assignment)]
    pub set: Vec<(String, String)>,
    /// Bind a picture to a sampler; options such as `,linear,repeat` may follow
    #[arg(short, long, value_name = "NAME=FILE", value_parser = parse_assignment)]
    pub texture: Vec<(String, String)>,
    /// Which side of the surface is seen
    #[arg(long, default_value = "front", value_parser = facing_parser())]
    pub facing: Facing,
}

impl Inputs {
    pub fn apply(&self, instance: &mut Instance) -> Result<()> {
        self.apply_from(instance, Origin::Top)
    }

    /// `origin` is the edge of a picture where v is 0.
    pub fn apply_from(&self, instance: &mut Instance, origin: Origin) -> Result<()> {
        instance.set_facing(self.facing);
        textures::load_each(&self.texture, origin, |name, it| instance.set_texture(name, it))?;
        self.set.iter().try_for_each(|(name, value)| instance.set_text(name, value))
    }
}

/// Has an engine warn of a NaN or an infinity that reaches an output.
pub fn tracing_nans(engine: Engine) -> Engine {
    engine.on_non_finite(|warning| console::report([warning]))
}

/// Warns of the inputs that a program reads although nothing gives them a value.
pub fn warn_of_unset(names: impl IntoIterator<Item = String>) {
    for name in names {
        console::warn(format_args!(
            "`{name}` is not set, so it is zero; give it a value with `--set {name}=...`"
        ));
    }
}

pub fn parse_assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected a name, `=` and a value")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

pub fn facing_parser() -> impl TypedValueParser<Value = Facing> {
    PossibleValuesParser::new(["front", "back"])
        .map(|side| if side == "back" { Facing::Back } else { Facing::Front })
}

/// A file and one of its entry points.
#[derive(Args, Clone)]
pub struct EntryPoint {
    /// The Cg source, or `-` for standard input
    pub file: PathBuf,
    /// The function to start in [default: main]
    #[arg(short, long, value_name = "NAME")]
    pub entry: Option<String>,
    /// Take the entry point, its arguments and, without --profile, its profile from this technique of an effect
    #[arg(long, value_name = "NAME", conflicts_with = "entry")]
    pub technique: Option<String>,
    /// The same for this pass, by name or by position from 0
    #[arg(long, value_name = "NAME", conflicts_with = "entry")]
    pub pass: Option<String>,
    /// Which program of the pass, or which kind of program the entry is [default: the profile's]
    #[arg(long, value_parser = PossibleValuesParser::new(["vertex", "fragment"]).try_map(|name| name.parse::<Stage>()))]
    pub stage: Option<Stage>,
    /// Enable a keyword of Unity's multi_compile or shader_feature
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub keyword: Vec<String>,
}

impl EntryPoint {
    pub fn is_of_pass(&self) -> bool {
        self.technique.is_some() || self.pass.is_some()
    }

    pub fn find(&self, program: &Program) -> Result<Entry> {
        let stage = self.stage.unwrap_or(program.profile().stage());
        match self.is_of_pass() {
            true => program.pass(self.technique.as_deref(), self.pass.as_deref(), stage),
            false => program.stage_entry(self.entry.as_deref().unwrap_or("main"), stage),
        }
    }

    /// Selects every pass of a host's file that the flags allow.
    pub fn selection(&self) -> Selection {
        let mut selection = Selection::default();
        (selection.technique, selection.pass) = (self.technique.clone(), self.pass.clone());
        (selection.keywords, selection.everything) = (self.keyword.clone(), true);
        match self.stage {
            Some(Stage::Vertex) => selection.vertex.clone_from(&self.entry),
            _ => selection.fragment.clone_from(&self.entry),
        }
        selection
    }

    /// The programs of a material that the flags choose, each named by its pass and its stage.
    pub fn programs_of<'m>(&self, material: &'m Material) -> Vec<(String, &'m Entry)> {
        let stages = self.stage.map_or(vec![Stage::Vertex, Stage::Fragment], |stage| vec![stage]);
        let all = material.passes().iter().flat_map(|pass| {
            let name = move |stage| format!("{} {stage}", pass.name()).trim_start().to_owned();
            stages.iter().filter_map(move |&stage| Some((name(stage), pass.entry(stage)?)))
        });
        all.filter(|(_, it)| self.entry.as_ref().is_none_or(|name| it.signature().name == *name))
            .collect()
    }

    /// Compiles the file and the entry point, and shows their warnings.
    pub fn compile(&self, engine: &Engine) -> Result<Entry> {
        let (program, hosted) = self.program(engine)?;
        hosted.map_or_else(|| self.compile_entry(&program), Ok)
    }

    /// Compiles the entry point of a program that is no host's, and shows their warnings.
    pub fn compile_entry(&self, program: &Program) -> Result<Entry> {
        let entry = self.find(program)?;
        console::report(entry.warnings());
        console::caution([&entry], console::Caution::Fit);
        Ok(entry)
    }

    /// Compiles the file, which may be bare statements unless an entry point is chosen. A host's file
    /// comes with its entry point, by default the fragment program of its first pass.
    pub fn program(&self, engine: &Engine) -> Result<(Program, Option<Entry>)> {
        let ((name, text), selection) = (read_source(&self.file)?, self.selection());
        if !Material::is_hosted(&name, &text, &selection) && self.keyword.is_empty() {
            let has_entry = self.entry.is_some() || self.is_of_pass();
            let compile = if has_entry { Engine::compile_named } else { Engine::compile_script };
            return Ok((compile(engine, &name, &text)?, None));
        }
        let material = Material::read(engine, &name, &text, &selection)?;
        console::report(material.warnings());
        let stage = self.stage.or(self.entry.is_none().then_some(Stage::Fragment));
        let first = Self { stage, ..self.clone() }.programs_of(&material).into_iter().next();
        console::caution(first.iter().map(|it| it.1), console::Caution::Fit);
        first
            .map(|it| (it.1.program().clone(), Some(it.1.clone())))
            .ok_or_else(|| Error::Input(format!("`{name}` has no such program")))
    }
}

/// Compiles a file, or standard input for `-`.
pub fn compile(engine: &Engine, path: &Path) -> Result<Program> {
    let (name, text) = read_source(path)?;
    engine.compile_named(&name, &text)
}

/// The name that messages give a file or `-`, and its text.
pub fn read_source(path: &Path) -> Result<(String, String)> {
    // Standard input can be read only once, and a source may be compiled many times.
    static STANDARD_INPUT: OnceLock<(String, String)> = OnceLock::new();
    match STANDARD_INPUT.get() {
        _ if path != Path::new("-") => read_afresh(path),
        Some(source) => Ok(source.clone()),
        None => read_afresh(path).map(|source| STANDARD_INPUT.get_or_init(|| source).clone()),
    }
}

fn read_afresh(path: &Path) -> Result<(String, String)> {
    let (name, source) = open(path)?;
    let mut bytes = Vec::new();
    source
        .take(MOST_BYTES_READ)
        .read_to_end(&mut bytes)
        .map_err(|cause| unreadable(&name, &cause))?;
    if bytes.len() as u64 == MOST_BYTES_READ {
        return Err(Error::Input(format!("`{name}` is larger than the limit on a source file")));
    }
    Ok((name, cgvm::decode_text(&bytes)))
}

/// The name that messages give a file or `-`, and its bytes.
pub fn open(path: &Path) -> Result<(String, Box<dyn Read>)> {
    if path == Path::new("-") {
        if watch::is_on() {
            let message = "--watch cannot follow standard input; give a file\n";
            clap::Error::raw(ErrorKind::ArgumentConflict, message).exit();
        }
        return Ok(("<stdin>".into(), Box::new(io::stdin())));
    }
    let name = path.display().to_string();
    watch::note(path);
    let file = std::fs::File::open(path).map_err(|cause| unreadable(&name, &cause))?;
    Ok((name, Box::new(file)))
}

/// Exits as for a wrong call that only the file has shown to be one. Where the file can still
/// change, under `--watch` or an editor, it gives an error instead.
pub fn wrong_call(message: &str) -> Error {
    if !watch::is_on() && !console::is_diverted() {
        clap::Error::raw(ErrorKind::MissingRequiredArgument, format!("{message}\n")).exit();
    }
    Error::Input(message.into())
}

pub fn unreadable(name: &str, cause: &dyn std::error::Error) -> Error {
    Error::Input(format!("cannot read `{name}`: {cause}"))
}
