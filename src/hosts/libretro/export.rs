//! Writes a preset for RetroArch's GLSL and slang drivers.

use std::fmt::Write;
use std::path::Path;

use super::PresetParameter;
use super::bindings::Bindings;
use super::chain::Preset;
use super::plan::{PassPlan, Scale};
use crate::engine::program::Target;
use crate::error::{Error, Result};
use crate::glsl::{Conventions, GlslTarget, Output, legal_global};
use crate::profile::{Format, Precision};
use crate::texture::{Filter, Sampler, Wrap};
use crate::translate::Job;

/// A kind of preset that RetroArch reads without NVIDIA's runtime.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PresetFormat {
    /// For the `gl` driver, on OpenGL 3.3 and OpenGL ES 3.
    Glslp,
    /// For Vulkan, Metal, Direct3D and `glcore`.
    Slangp,
}

impl PresetFormat {
    /// The extension of such a preset.
    pub fn name(self) -> &'static str {
        match self {
            Self::Glslp => "glslp",
            Self::Slangp => "slangp",
        }
    }
}

/// The files of a preset, each with its name. The preset comes last.
#[derive(Default)]
struct Files(Vec<(String, Vec<u8>)>);

impl Files {
    /// Adds a file unless it is there, and gives its name: that of the preset, then of the original.
    fn add(&mut self, preset: &str, original: &Path, extension: &str, bytes: Vec<u8>) -> String {
        let stem = original.file_stem().unwrap_or_default().to_string_lossy();
        // A preset has no way to write a quote in a path.
        let stem = if stem == preset { stem.into() } else { format!("{preset}-{stem}") }
            .replace(['"', '#'], "_");
        let numbered = (2..).map(|number| format!("{stem}-{number}.{extension}"));
        for name in std::iter::once(format!("{stem}.{extension}")).chain(numbered) {
            match self.0.iter().find(|(known, _)| known.eq_ignore_ascii_case(&name)) {
                Some((known, same)) if *same == bytes => return known.clone(),
                Some(_) => {}
                None => {
                    self.0.push((name.clone(), bytes));
                    return name;
                }
            }
        }
        unreachable!("there is no last number")
    }
}

fn setting(text: &mut String, key: impl std::fmt::Display, value: impl std::fmt::Display) {
    _ = writeln!(text, "{key} = \"{value}\"");
}

/// Whether it filters linearly, its wrap mode, and whether it has mip levels.
fn sampling(sampler: &Sampler) -> [String; 3] {
    let modes = [
        (Wrap::Repeat, "repeat"),
        (Wrap::MirroredRepeat, "mirrored_repeat"),
        (Wrap::ClampToEdge, "clamp_to_edge"),
    ];
    let wrap = modes
        .iter()
        .find(|mode| sampler.wrap(mode.0) == *sampler)
        .map_or("clamp_to_border", |mode| mode.1);
    let (is_linear, has_levels) =
        (sampler.filter(Filter::Linear) == *sampler, sampler.mipmaps(None) != *sampler);
    [is_linear.to_string(), wrap.into(), has_levels.to_string()]
}

/// `is_scaled` is false for a last pass that draws the viewport.
fn describe_pass(text: &mut String, index: usize, pass: &PassPlan, is_scaled: bool) {
    let mut set = |key: &str, value: &dyn std::fmt::Display| {
        setting(text, format_args!("{key}{index}"), value)
    };
    let [linear, wrap, mipmaps] = sampling(&pass.input);
    set("filter_linear", &linear);
    set("wrap_mode", &wrap);
    set("mipmap_input", &mipmaps);
    for (axis, scale) in ["x", "y"].into_iter().zip(pass.scale).filter(|_| is_scaled) {
        let (kind, factor) = match scale {
            Scale::Source(factor) => ("source", factor),
            Scale::Viewport(factor) => ("viewport", factor),
            Scale::Absolute(side) => ("absolute", side.trunc()),
        };
        set(&format!("scale_type_{axis}"), &kind);
        set(&format!("scale_{axis}"), &factor);
    }
    match pass.target {
        Target::Float => set("float_framebuffer", &true),
        Target::Srgb8 => set("srgb_framebuffer", &true),
        _ => {}
    }
    if pass.frame_modulus > 0 {
        set("frame_count_mod", &pass.frame_modulus);
    }
    if let Some(alias) = &pass.alias {
        set("alias", alias);
    }
}

/// RetroArch passes over a parameter that has no range.
fn pragma(parameter: &PresetParameter) -> String {
    let PresetParameter { name, label, value, .. } = parameter;
    let (low, high) = parameter.range.unwrap_or((value.min(0.0), value.max(1.0)));
    let step = parameter.step.unwrap_or((high - low) / 10.0);
    let numbers = [*value, low, high, step]
        .map(|it| if it.fract() == 0.0 { format!("{it:.1}") } else { it.to_string() });
    format!("#pragma parameter {} \"{label}\" {}\n", legal_global(name), numbers.join(" "))
}

impl Preset {
    /// Translates the whole chain, with its parameters at their current values. Gives the name and
    /// the contents of each file: the shaders, the look-up textures, and last the preset. They belong
    /// in one folder, and every name starts with `name`.
    ///
    /// A preset has no place for other uniforms or textures that the host has set, so they are not kept.
    pub fn translate(&self, format: PresetFormat, name: &str) -> Result<Vec<(String, Vec<u8>)>> {
        let (mut files, mut text, plan) = (Files::default(), String::new(), &self.plan);
        // librashader draws a last pass at the viewport's size whatever its scale, so a slang preset
        // spells out the stretch that RetroArch would add.
        let stretch = (format == PresetFormat::Slangp).then_some(Path::new("stretch"));
        let shaders: Vec<_> =
            plan.passes.iter().map_while(|pass| pass.shader.as_deref().or(stretch)).collect();
        setting(&mut text, "shaders", shaders.len());
        plan.feedback.iter().for_each(|pass| setting(&mut text, "feedback_pass", pass));
        for (index, original) in shaders.into_iter().enumerate() {
            let shader = self.translate_pass(index, format)?.into_bytes();
            let file = files.add(name, original, format.name().trim_end_matches('p'), shader);
            text.push('\n');
            setting(&mut text, format_args!("shader{index}"), file);
            describe_pass(&mut text, index, &plan.passes[index], index + 1 < plan.passes.len());
        }
        if !plan.textures.is_empty() {
            let names: Vec<_> = plan.textures.iter().map(|it| legal_global(&it.name)).collect();
            text.push('\n');
            setting(&mut text, "textures", names.join(";"));
            for (texture, key) in plan.textures.iter().zip(names) {
                let path = &texture.path;
                let bytes =
                    std::fs::read(path).map_err(|cause| Error::Io { path: path.clone(), cause })?;
                let extension = path.extension().unwrap_or_default().to_string_lossy();
                setting(&mut text, &key, files.add(name, path, &extension, bytes));
                for (suffix, value) in
                    ["linear", "wrap_mode", "mipmap"].iter().zip(sampling(&texture.sampler))
                {
                    setting(&mut text, format_args!("{key}_{suffix}"), value);
                }
            }
        }
        if !self.parameters().is_empty() {
            let names: Vec<_> = self.parameters().iter().map(|it| legal_global(&it.name)).collect();
            text.push('\n');
            setting(&mut text, "parameters", names.join(";"));
            self.parameters()
                .iter()
                .zip(names)
                .for_each(|(it, key)| setting(&mut text, key, it.value));
        }
        files.0.push((format!("{name}.{}", format.name()), text.into_bytes()));
        Ok(files.0)
    }

    /// One file with both stages of a pass.
    fn translate_pass(&self, index: usize, format: PresetFormat) -> Result<String> {
        let entries = self.passes[index].entries.each_ref();
        let mut bindings = Bindings::new(&self.plan, index, self.parameters(), format);
        let conventions = Conventions {
            clamps_colours: true,
            ignores_depths: true,
            combines_samplers: true,
            // Many of these shaders keep texture coordinates in `half`, which was fp32 for them.
            keeps_full_precision: entries[1].program.profile().format(Precision::Half)
                == Format::Fp32,
        };
        let target =
            if format == PresetFormat::Glslp { GlslTarget::Essl300 } else { GlslTarget::Glsl450 };
        let [vertex, fragment] = Job::linked(entries)?.map(|mut job| {
            let stage = job.stage();
            job.ports.iter_mut().for_each(|port| bindings.supply(port, stage));
            job.conventions = conventions;
            job.run(target)
        });
        let (vertex, fragment) = (vertex?, fragment?);
        let is_used = |name: &str| {
            [&vertex, &fragment].iter().any(|it| it.supplied.iter().any(|used| used == name))
        };
        let used =
            self.parameters().iter().filter(|it| is_used(&bindings.parameter(&it.name).name));
        let pragmas: String = used.map(pragma).collect();
        let notices = if vertex.notices.len() > fragment.notices.len() {
            &vertex.notices
        } else {
            &fragment.notices
        };
        let stage = |head: &str, own: &str, it: &Output| {
            format!("{head}\n{}{own}\n{}", it.extensions, it.body)
        };
        let sections = match format {
            // RetroArch replaces this version by `300 es` on OpenGL ES, and the text is valid as both.
            PresetFormat::Glslp => vec![
                "#version 330\n".into(),
                notices.clone(),
                pragmas,
                stage("#if defined(VERTEX)", "", &vertex),
                stage("#elif defined(FRAGMENT)", "", &fragment),
                "#endif\n".into(),
            ],
            PresetFormat::Slangp => {
                if !bindings.samplers(&vertex.supplied).is_empty() {
                    let file = entries[0].program.files().next().unwrap_or_default();
                    return Err(Error::Input(format!(
                        "{file}: `main_vertex` reads a texture, which slang shaders cannot; translate to glslp"
                    )));
                }
                vec![
                    "#version 450\n".into(),
                    notices.clone(),
                    pragmas,
                    bindings.block(is_used),
                    stage("#pragma stage vertex", &bindings.attributes(&vertex.supplied), &vertex),
                    stage(
                        "#pragma stage fragment",
                        &bindings.samplers(&fragment.supplied),
                        &fragment,
                    ),
                ]
            }
        };
        Ok(sections.into_iter().filter(|it| !it.is_empty()).collect::<Vec<_>>().join("\n"))
    }
}
