//! `cgvm translate`: writes a program as GLSL.

use std::io::Write;
use std::path::{Path, PathBuf};

use cgvm::{
    Engine, Error, GlslTarget, GlslVariable, Preset, PresetFormat, Profile, Program, Result,
    Translation,
};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::json;

use crate::args::flags::{self, EntryPoint, Target};
use crate::output::{atomic, console};

/// Translate a program or a libretro preset to GLSL
#[derive(clap::Args)]
#[command(after_help = "\
The stage follows from the entry point's outputs unless --stage gives it. The GLSL computes what the
profile computes: by default `vm`, and for a preset `generic`.

Examples:
  cgvm translate shader.cg --to glsl330
  cgvm translate skin.cg --entry main_vertex --to essl300 -o skin.vert --json
  cgvm translate crt-geom.cgp --to glslp -o shaders/crt-geom.glslp")]
pub struct Arguments {
    #[command(flatten)]
    entry_point: EntryPoint,
    /// A version of GLSL, of which glsl450 is Vulkan's, or a kind of libretro preset
    #[arg(long, value_name = "TARGET", value_parser = destination_parser())]
    to: Destination,
    /// Write to this file and not to standard output; a preset's other files go beside it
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
            Destination::Glsl(target) => self.write_program(target),
            Destination::Preset(format) => self.write_preset(format),
        }
    }

    fn write_preset(&self, format: PresetFormat) -> Result<()> {
        let EntryPoint { file, entry, stage, .. } = &self.entry_point;
        if entry.is_some() || stage.is_some() || self.entry_point.is_of_pass() || self.json {
            return Err(Error::Input(format!(
                "a {} preset holds both stages of every pass, so --entry, --stage, --technique, --pass and --json do not apply",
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
        let preset = Preset::open(&engine, file)?;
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
        // No file changes unless all can be written.
        let drafts = files.iter().map(|(name, bytes)| {
            let (draft, mut file) = atomic::Draft::new(&folder.join(name))?;
            file.write_all(bytes).map_err(|cause| draft.error(cause))?;
            draft.close(file).map(|()| draft)
        });
        drafts.collect::<Result<Vec<_>>>()?.into_iter().try_for_each(atomic::Draft::commit)
    }

    /// `vm` reports mistakes that NVIDIA's compiler passes over, such as those in functions that the
    /// entry point never calls. A shader that has shipped with them must still be translatable.
    fn compile(&self) -> Result<Program> {
        let (name, text) = flags::read_source(&self.entry_point.file)?;
        let compile = |engine: Engine| engine.compile_named(&name, &text);
        compile(self.target.engine()).or_else(|refusal| {
            let generic = self.target.settings.engine(Profile::GENERIC);
            let Some(Ok(program)) = self.target.profile.is_none().then(|| compile(generic)) else {
                return Err(refusal);
            };
            if self.entry_point.find(&program).is_err() {
                return Err(refusal);
            }
            console::warn("`vm` refuses this file, as `cgvm check` shows, so it is translated with the rules of `generic`");
            Ok(program)
        })
    }

    fn write_program(mut self, target: GlslTarget) -> Result<()> {
        let program = self.compile()?;
        if self.entry_point.stage.is_none() && !self.entry_point.is_of_pass() {
            let name = self.entry_point.entry.as_deref().unwrap_or("main");
            self.entry_point.stage = Some(program.stage_of(name)?);
        }
        let translation = self.entry_point.find(&program)?.translate(target)?;
        console::report(&translation.warnings);
        match &self.output {
            Some(path) => {
                atomic::replace(path, |file| file.write_all(translation.text.as_bytes()))?
            }
            None if self.json => {}
            None => console::write(&translation.text),
        }
        if self.json {
            console::write_line(format_args!(
                "{:#}",
                describe(&translation, target, self.output.as_deref())
            ));
        }
        Ok(())
    }
}

fn describe(
    translation: &Translation,
    target: GlslTarget,
    file: Option<&Path>,
) -> serde_json::Value {
    let list = |all: &[GlslVariable]| all.iter().map(describe_variable).collect::<Vec<_>>();
    let is_vertex = translation.stage == cgvm::Stage::Vertex;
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
