//! `cgvm translate`: writes a program as GLSL.

use std::io::Write;
use std::path::{Path, PathBuf};

use cgvm::{
    Engine, Entry, Error, GlslTarget, GlslVariable, Material, Preset, PresetFormat, Profile,
    Result, Stage, Translation,
};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::json;

use crate::args::flags::{self, EntryPoint, Target};
use crate::output::{atomic, console};

/// With the extensions by which glslang and editors know them.
const STAGES: [(Stage, &str); 2] = [(Stage::Vertex, "vert"), (Stage::Fragment, "frag")];

/// Translate a program or a libretro preset to GLSL
#[derive(clap::Args)]
#[command(after_help = "\
The stage follows from the entry point's outputs unless --stage gives it. The GLSL computes what the
profile computes: by default `vm`, and for a preset `generic`.

Examples:
  cgvm translate shader.cg --to glsl330
  cgvm translate skin.cg --entry main_vertex --to essl300 -o skin.vert --json
  cgvm translate toon.sha --to glsl120 -o toon
  cgvm translate crt-geom.cgp --to glslp -o shaders/crt-geom.glslp")]
pub struct Arguments {
    #[command(flatten)]
    entry_point: EntryPoint,
    /// A version of GLSL, of which glsl450 is Vulkan's, or a kind of libretro preset
    #[arg(long, value_name = "TARGET", value_parser = destination_parser())]
    to: Destination,
    /// Write to this file and not to standard output; the two stages of a pass get .vert and .frag, and a preset's other files go beside it
    #[arg(short, long, value_name = "FILE", required_if_eq_any = [("to", "glslp"), ("to", "slangp")])]
    output: Option<PathBuf>,
    /// Print the names, bindings and defaults of the inputs as JSON, and without -o the text in it
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    target: Target,
}

#[derive(Clone, Copy)]
enum Destination {
    Glsl(GlslTarget),
    Preset(PresetFormat),
}

fn destination_parser() -> impl TypedValueParser<Value = Destination> {
    let presets =
        [PresetFormat::Glslp, PresetFormat::Slangp].map(|it| (it.name(), Destination::Preset(it)));
    let all: Vec<_> =
        GlslTarget::all().map(|it| (it.name(), Destination::Glsl(it))).chain(presets).collect();
    let names = PossibleValuesParser::new(all.iter().map(|it| it.0));
    names.try_map(move |name| {
        all.iter().find(|it| it.0 == name).map(|it| it.1).ok_or("unknown target")
    })
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        match self.to {
            Destination::Glsl(target) => self.write_programs(target),
            Destination::Preset(format) => self.write_preset(format),
        }
    }

    fn write_preset(&self, format: PresetFormat) -> Result<()> {
        let EntryPoint { file, entry, stage, keyword, .. } = &self.entry_point;
        if stage.is_some() || self.entry_point.is_of_pass() || !keyword.is_empty() || self.json {
            return Err(Error::Input(format!(
                "a {} preset holds both stages of every pass, so --stage, --technique, --pass, --keyword and --json do not apply",
                format.name()
            )));
        }
        let output = self.output.clone().unwrap_or_default();
        let name = output.file_name().filter(|_| !output.is_dir()).map(|it| it.to_string_lossy());
        let name = name.ok_or_else(|| {
            Error::Input(format!(
                "`{}` is a folder; name the preset in it, as in `-o DIR/NAME`",
                output.display()
            ))
        })?;
        let engine = self.target.settings.engine(self.target.profile.unwrap_or(Profile::GENERIC));
        let preset = match entry {
            Some(entry) => Preset::open_entry(&engine, file, entry)?,
            None => Preset::open(&engine, file)?,
        };
        console::report(preset.warnings());
        let files = preset.translate(
            format,
            name.strip_suffix(&format!(".{}", format.name())).unwrap_or(&name),
        )?;
        preset.unset().iter().for_each(|name| {
            console::warn(format_args!("RetroArch does not set `{name}`, so it is zero"))
        });
        let folder = output.parent().unwrap_or(Path::new(""));
        std::fs::create_dir_all(folder).map_err(|cause| {
            Error::Input(format!("cannot make `{}`: {cause}", folder.display()))
        })?;
        self.write_files(
            files.iter().map(|(name, bytes)| (folder.join(name), &bytes[..])).collect(),
        )
    }

    /// The programs that the flags choose, in the order of their stages.
    fn translations(&self, target: GlslTarget) -> Result<Vec<Translation>> {
        let (point, engine) = (&self.entry_point, self.target.engine());
        if point.file.extension().is_some_and(|it| it.eq_ignore_ascii_case("cgp")) {
            let file = point.file.display();
            return Err(Error::Input(format!(
                "`{file}` is a preset: translate it to glslp or slangp, or one of its shaders to {target}"
            )));
        }
        let (name, text) = flags::read_source(&point.file)?;
        let mut selection = point.selection();
        (selection.vertex, selection.fragment, selection.everything) = (None, None, false);
        let of_pass =
            || self.translate_pass(&Material::read(&engine, &name, &text, &selection)?, target);
        let is_hosted = Material::is_hosted(&name, &text, &selection);
        if is_hosted || point.is_of_pass() || !point.keyword.is_empty() {
            // A function of a host's file that is in no pass may still compile by itself.
            let alone = |refusal| match &point.entry {
                Some(_) if point.keyword.is_empty() => self.entry(&name, &text).or(Err(refusal)),
                _ => Err(refusal),
            };
            return of_pass().or_else(|refusal| Ok(vec![alone(refusal)?.translate(target)?]));
        }
        match self.entry(&name, &text) {
            Ok(entry) => Ok(vec![entry.translate(target)?]),
            // Without `main` it may be an effect, or have a pair of programs with the usual names.
            Err(refusal) if point.entry.is_none() => {
                match Material::read(&engine, &name, &text, &selection) {
                    Ok(material) => self.translate_pass(&material, target),
                    Err(_) => Err(refusal),
                }
            }
            Err(refusal) => Err(refusal),
        }
    }

    /// The entry point of a file of bare Cg.
    fn entry(&self, name: &str, text: &str) -> Result<Entry> {
        let function = self.entry_point.entry.as_deref().unwrap_or("main");
        let compile = |engine: Engine| {
            let program = engine.compile_named(name, text)?;
            let stage = self.entry_point.stage.map_or_else(|| program.stage_of(function), Ok)?;
            program.stage_entry(function, stage)
        };
        // `vm` reports mistakes that NVIDIA's compiler passes over, such as those in functions that
        // the entry point never calls. A shader that has shipped with them must still be translatable.
        compile(self.target.engine()).or_else(|refusal| {
            let generic = self.target.settings.engine(Profile::GENERIC);
            let Some(Ok(entry)) = self.target.profile.is_none().then(|| compile(generic)) else {
                return Err(refusal);
            };
            console::warn("`vm` refuses this file, as `cgvm check` shows, so it is translated with the rules of `generic`");
            Ok(entry)
        })
    }

    /// The programs of the first pass that has any that the flags choose.
    fn translate_pass(&self, material: &Material, target: GlslTarget) -> Result<Vec<Translation>> {
        let extension = self.output.as_deref().and_then(Path::extension);
        let is_meant = |stage: Stage| {
            let by_name = STAGES.iter().find(|it| extension.is_some_and(|own| own == it.1));
            self.entry_point.stage.or(by_name.map(|it| it.0)).is_none_or(|meant| meant == stage)
        };
        let is_named = |entry: &Entry| {
            self.entry_point.entry.as_ref().is_none_or(|it| entry.signature().name == *it)
        };
        let mut passes = material.passes().iter().filter_map(|pass| {
            let stages = STAGES
                .iter()
                .map(|it| it.0)
                .filter(|&it| is_meant(it) && pass.entry(it).is_some_and(is_named));
            Some((pass, stages.collect::<Vec<_>>())).filter(|(_, stages)| !stages.is_empty())
        });
        let file = self.entry_point.file.display();
        let (pass, stages) =
            passes.next().ok_or_else(|| Error::Input(format!("`{file}` has no such program")))?;
        if passes.next().is_some() {
            console::warn(format_args!(
                "this is the first of several passes of `{file}`; --pass chooses another"
            ));
        }
        stages.into_iter().map(|stage| pass.translate(stage, target)).collect()
    }

    fn write_programs(&self, target: GlslTarget) -> Result<()> {
        let translations = self.translations(target)?;
        let (mut files, mut descriptions) = (Vec::new(), Vec::new());
        for (i, translation) in translations.iter().enumerate() {
            console::report(&translation.warnings);
            let suffix =
                STAGES.iter().find(|it| it.0 == translation.stage && translations.len() > 1);
            let path = self
                .output
                .as_ref()
                .map(|path| suffix.map_or(path.clone(), |it| path.with_added_extension(it.1)));
            descriptions.push(describe(translation, target, path.as_deref()));
            match path {
                Some(path) => files.push((path, translation.text.as_bytes())),
                None if self.json => {}
                None if translations.len() == 1 => console::write(&translation.text),
                None => console::write(format_args!(
                    "{}// The {} shader\n{}",
                    "\n".repeat(i),
                    translation.stage,
                    translation.text
                )),
            }
        }
        self.write_files(files)?;
        match &descriptions[..] {
            _ if !self.json => {}
            [only] => console::write_line(format_args!("{only:#}")),
            all => console::write_line(format_args!("{:#}", json!(all))),
        }
        Ok(())
    }

    /// No file changes unless all can be written.
    fn write_files(&self, files: Vec<(PathBuf, &[u8])>) -> Result<()> {
        let source = self.entry_point.file.canonicalize().ok();
        let drafts = files.iter().map(|(path, bytes)| {
            if source.is_some() && path.canonicalize().ok() == source {
                return Err(Error::Input(format!(
                    "`{}` is the source, and would be lost",
                    path.display()
                )));
            }
            let (draft, mut file) = atomic::Draft::new(path)?;
            file.write_all(bytes).map_err(|cause| draft.error(cause))?;
            draft.close(file).map(|()| draft)
        });
        drafts.collect::<Result<Vec<_>>>()?.into_iter().try_for_each(atomic::Draft::commit)
    }
}

pub fn describe(
    translation: &Translation,
    target: GlslTarget,
    file: Option<&Path>,
) -> serde_json::Value {
    let list = |all: &[GlslVariable]| all.iter().map(describe_variable).collect::<Vec<_>>();
    let is_vertex = translation.stage == Stage::Vertex;
    let (inputs, outputs) = (&translation.inputs[..], &translation.outputs[..]);
    let mut description = json!({
        "stage": translation.stage.name(),
        "target": target.name(),
        "uniforms": list(&translation.uniforms),
        "samplers": list(&translation.samplers),
        "attributes": list(if is_vertex { inputs } else { &[] }),
        "varyings": list(if is_vertex { outputs } else { inputs }),
        "outputs": list(if is_vertex { &[] } else { outputs }),
    });
    match file {
        Some(path) => description["file"] = path.display().to_string().into(),
        None => description["text"] = translation.text.clone().into(),
    }
    description
}

fn describe_variable(variable: &GlslVariable) -> serde_json::Value {
    // The digits of an `f32`, and not those of the `f64` that holds it.
    let short = |&it: &f64| {
        if it.fract() == 0.0 { it } else { (it as f32).to_string().parse().unwrap_or(it) }
    };
    let mut description = json!({
        "name": variable.name,
        "glsl_name": variable.glsl_name,
        "type": variable.glsl_type,
        "semantic": variable.semantic,
        "binding": variable.binding,
        "default": variable.default.as_ref().map(|all| all.iter().map(short).collect::<Vec<_>>()),
    });
    for (key, number) in [("set", variable.set), ("offset", variable.offset)] {
        if let Some(number) = number {
            description[key] = number.into();
        }
    }
    description
}
