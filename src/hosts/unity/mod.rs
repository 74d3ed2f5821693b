//! Unity's `.shader` files: the vertex and fragment programs of the built-in pipeline.
//!
//! ShaderLab comes in, and its passes go out, compiled as Unity compiles them for desktop OpenGL:
//! in the HLSL dialect, once for each stage, after Unity's automatic includes. The program's file
//! is the whole `.shader`, of which only the pass's blocks are read, so messages point into it.

mod borrowed;
mod choice;
mod fixed_function;
mod includes;
mod keywords;
mod nest;
mod shaderlab;
mod states;
mod uniforms;

use std::path::Path;
use std::sync::Arc;

use self::includes::UnityResolver;
use self::nest::Nest;
use self::shaderlab::{Initial, Shader};
use self::uniforms::Properties;
pub(super) use self::uniforms::matrix;
use super::material::{Material, MaterialPass};
use super::request::{self, Request};
use super::view::{Axes, Conventions, FullScreen};
use crate::engine::{Engine, Entry, Framing};
use crate::error::{Diagnostic, Error, Result};
use crate::profile::{Dialect, Stage};
use crate::source::{self, Severity, Sources, Span};
use crate::syntax::Scanner;

/// The macros of a project in gamma space, on the highest graphics tier.
const PROJECT_SETTINGS: [&str; 5] = [
    "UNITY_COLORSPACE_GAMMA",
    "UNITY_PBS_USE_BRDF1",
    "UNITY_ENABLE_DETAIL_NORMALMAP",
    "UNITY_SPECCUBE_BOX_PROJECTION",
    "UNITY_SPECCUBE_BLENDING",
];

/// Other engines keep plain Cg in `.shader` files, so the extension counts only for a text that is
/// empty or that has words of ShaderLab.
pub(super) fn recognises(request: &Request) -> bool {
    let tokens = || Scanner::new(request.text).map(|it| it.text);
    let is_shaderlab = |word: &str| word.eq_ignore_ascii_case("SubShader") || word == "CGPROGRAM";
    match tokens().take(2).collect::<Vec<_>>()[..] {
        [first, name]
            if first.eq_ignore_ascii_case("Shader") && (name.starts_with('"') || name == "{") =>
        {
            true
        }
        [] => request.has_extension("shader"),
        _ => request.has_extension("shader") && tokens().any(is_shaderlab),
    }
}

struct Reader<'a> {
    request: &'a Request<'a>,
    sources: &'a Arc<Sources>,
    /// The other shaders whose passes `UsePass` names.
    lenders: &'a [Shader<'a>],
    engine: Engine,
    /// The `#include` lines that start a `CGPROGRAM`.
    automatic: String,
    properties: Arc<Properties>,
    /// The user's keywords, then those of the properties.
    enabled: Vec<String>,
    warnings: Vec<source::Diagnostic>,
}

pub(super) fn read(request: &Request) -> Result<Material> {
    if request.selection.vertex_source.is_some() {
        return Err(Error::Input(
            "a pass of Unity's takes its vertex program from no other file".into(),
        ));
    } else if request.text.len() > source::MAX_SOURCE_BYTES {
        let (name, limit) = (request.name, source::MAX_SOURCE_BYTES >> 20);
        return Err(Error::Input(format!("`{name}` is larger than the limit of {limit} MiB")));
    }
    let mut sources = Sources::default();
    let file = sources.add(request.name, request.text);
    let lenders = borrowed::load(request, &mut sources, file);
    let sources = &Arc::new(sources);
    let shader =
        shaderlab::read(sources, file).map_err(|error| Error::compile(sources, [error]))?;
    let lenders = lenders.into_iter().map(|it| shaderlab::read(sources, it));
    let lenders = &lenders
        .collect::<Result<Vec<_>, _>>()
        .map_err(|error| Error::compile(sources, [error]))?;

    let (mut properties, mut enabled) = (Properties::default(), request.selection.keywords.clone());
    for property in &shader.body.properties {
        let name = property.name.to_owned();
        match &property.default {
            Initial::Texture(default) => drop(properties.textures.insert(name, (*default).into())),
            Initial::Numbers(numbers) => {
                let value = request.number(&name).unwrap_or(numbers[0]);
                enabled.extend(keywords::of_property(property, value));
                if property.is_colour && numbers.iter().take(3).all(|&it| it == 0.0) {
                    properties.black.push(name.clone());
                }
                properties.numbers.insert(name, numbers.clone());
            }
        }
    }
    let (mut engine, mut automatic) =
        (request.engine.clone().dialect(Dialect::Hlsl), String::new());
    if let Some(resolver) = engine.resolver.take().map(UnityResolver::new) {
        automatic = includes::automatic(&resolver, request.name);
        engine = engine.includes(resolver);
    }
    let (properties, warnings) = (Arc::new(properties), Vec::new());
    let mut reader =
        Reader { request, sources, lenders, engine, automatic, properties, enabled, warnings };

    let shader = Nest::of(&shader);
    reader.check_keywords(&shader)?;
    let chosen = reader.choose_passes(&shader)?;
    let passes = chosen.iter().map(|(name, pass)| reader.compile(name, pass));
    let passes = passes.collect::<Result<_>>()?;
    // An image effect gets the unit square, under a camera that sees just that.
    let conventions = Conventions {
        axes: Axes::LeftHanded,
        full_screen: Some(FullScreen { start: 0.0, picture: "_MainTex" }),
        has_screen: true,
        ..Conventions::default()
    };
    let mut material = Material::new("Unity", conventions, passes);
    material.warnings.retain(|it| reader.is_worth_showing(it));
    material.warnings.extend(Diagnostic::all(sources, reader.warnings));
    Ok(material)
}

impl Reader<'_> {
    fn refuse(&self, error: source::Diagnostic) -> Error {
        Error::compile(self.sources, [error])
    }

    /// Unity switches the warning of truncation off, and its own includes are not the user's to mend.
    fn is_worth_showing(&self, message: &Diagnostic) -> bool {
        let own_folder = self.automatic.split('"').nth(1).and_then(|it| Path::new(it).parent());
        let is_unitys =
            |file: &str| file != self.request.name && Path::new(file).parent() == own_folder;
        message.severity() == Severity::Error
            || !message.message().contains("silently truncated")
                && !message.location().is_some_and(|at| is_unitys(&at.file))
    }

    fn check_keywords(&self, shader: &Nest) -> Result<()> {
        let wanted = &self.request.selection.keywords;
        let shaders = self.lenders.iter().map(Nest::of).chain([shader.clone()]);
        let passes: Vec<_> =
            shaders.filter(|_| !wanted.is_empty()).flat_map(|it| it.inner("Pass")).collect();
        let sets = passes.iter().flat_map(Nest::pragmas).flat_map(|it| keywords::declared(it.0));
        let mut known = Vec::new();
        for set in sets {
            let mut given = set.keywords.iter().filter(|own| wanted.iter().any(|it| it == *own));
            if let (Some(one), Some(other)) = (given.next(), given.next()) {
                return Err(Error::Input(format!(
                    "the keywords `{one}` and `{other}` exclude each other"
                )));
            }
            known.extend(set.keywords.into_iter().filter(|it| it.contains(|c| c != '_')));
        }
        known.sort_unstable();
        known.dedup();
        let unknown = wanted.iter().find(|it| !known.contains(&it.as_str()));
        unknown.map_or(Ok(()), |it| Err(Error::unknown("keyword", it, known)))
    }

    fn compile(&self, name: &str, pass: &Nest) -> Result<MaterialPass> {
        let property = |name: &str| {
            self.request.number(name).or_else(|| Some(self.properties.numbers.get(name)?[0]))
        };
        let states = states::of_pass(pass, &property).map_err(|error| self.refuse(error))?;
        let generated = pass.program().is_none().then(|| fixed_function::source(pass));
        let generated = generated.transpose().map_err(|error| self.refuse(error))?;
        let entry = |stage| match &generated {
            Some(source) => request::fixed_function_entry(&self.engine, source, stage).map(Some),
            None => self.entry(pass, stage).map(Some),
        };
        let entries = [entry(Stage::Vertex)?, entry(Stage::Fragment)?];
        Ok(MaterialPass::new(name, entries, states, self.properties.clone()))
    }

    fn entry(&self, pass: &Nest, stage: Stage) -> Result<Entry> {
        let (blocks, span) = (pass.blocks(), pass.program().map_or(pass.own().span, |it| it.span));
        let (function, pragma) = pass.pragma(stage.name()).ok_or_else(|| {
            self.refuse(source::Diagnostic::error(
                span,
                format!("this program has no `#pragma {stage}`"),
            ))
        })?;
        let own = [
            format!("SHADER_STAGE_{stage}").to_uppercase(),
            format!("UNITY_PASS_{}", pass.tag("LightMode").unwrap_or("Always")).to_uppercase(),
        ];
        let is_name =
            |it: &&str| it.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        let mut switches: Vec<_> = own.iter().map(String::as_str).filter(is_name).collect();
        switches.extend(PROJECT_SETTINGS);
        if !self.engine.defines.iter().any(|(name, _)| name.starts_with("SHADER_API_")) {
            switches.extend(["SHADER_API_GLCORE", "SHADER_API_DESKTOP"]);
        }
        let sets = pass.pragmas().flat_map(|(words, _)| keywords::declared(words));
        switches.extend(sets.filter_map(|set| set.choose(&self.enabled, stage)));
        let target = pass.pragma("target").and_then(|it| it.0.parse::<f32>().ok()).unwrap_or(2.5);
        let automatic = if blocks[0].kind.starts_with("CG") { &self.automatic[..] } else { "" };

        let framing = Framing {
            prelude: includes::prelude(&switches, (target * 10.0).round() as u32, automatic),
            blocks: Some(blocks.iter().map(|block| block.bytes.clone()).collect()),
            amend: Some(includes::amend),
            is_y_down: false,
        };
        let engine = self.engine.clone().framed(framing);
        let profile =
            if stage == Stage::Vertex { engine.profile.vertex_partner() } else { engine.profile };
        let program = engine
            .profile(profile)
            .compile_named(self.sources.name(pass.file), self.sources.text(pass.file));
        let entry = program.and_then(|program| match program.module().find_entry(function) {
            Err(error) if error.span.is_nowhere() => {
                Err(self.refuse(source::Diagnostic { span: pragma, ..error }))
            }
            _ if stage == Stage::Fragment => request::fragment_entry(&program, function),
            _ => program.stage_entry(function, stage),
        });
        entry.map_err(|error| match error {
            Error::Compile(mut all) => {
                all.retain(|it| self.is_worth_showing(it));
                if self.automatic.is_empty() {
                    let absent = source::Diagnostic::warning(
                        Span::default(),
                        "Unity's own includes were not found",
                    );
                    all.push(Diagnostic::new(
                        self.sources,
                        absent.with_help(includes::WHERE_TO_GET),
                    ));
                }
                Error::Compile(all)
            }
            other => other,
        })
    }
}
