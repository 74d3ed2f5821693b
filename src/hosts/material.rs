//! The one description of passes that every host's reader yields.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::supply::Rules;
use super::view::Conventions;
use crate::draw::states::States;
use crate::engine::{Engine, Entry, Framing, Program};
use crate::error::{Diagnostic, Result};
use crate::profile::Stage;
use crate::source::MAX_SOURCE_BYTES;
use crate::syntax::Scanner;
use crate::value::Number;

/// Which parts of a file to compile. By default it is what the file's host would draw.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// An effect's technique or Unity's `SubShader`, by name or by position from 0.
    pub technique: Option<String>,
    /// One pass of it, by name or by position from 0.
    pub pass: Option<String>,
    /// The vertex program.
    pub vertex: Option<String>,
    /// The name and the text of another source that has the vertex program, `main` by default.
    pub vertex_source: Option<(String, String)>,
    /// The fragment program.
    pub fragment: Option<String>,
    /// The keywords of Unity's `multi_compile` and `shader_feature` to enable.
    pub keywords: Vec<String>,
    /// Names and values as for [`Preview::set_text`](crate::Preview::set_text). Those that are one
    /// number decide the states and keywords that depend on them.
    pub values: Vec<(String, String)>,
    /// Takes every pass of every technique, as for checking a file, and not only those that are drawn.
    pub everything: bool,
}

/// What a host's reader is given.
pub(super) struct Request<'a> {
    pub engine: &'a Engine,
    pub name: &'a str,
    pub text: &'a str,
    pub selection: &'a Selection,
}

impl Request<'_> {
    /// The number that the user has given a name.
    pub fn number(&self, name: &str) -> Option<f32> {
        let (_, text) = self.selection.values.iter().rfind(|it| it.0 == name)?;
        Some(Number::parse(text.trim())?.to_f64() as f32)
    }

    /// Compiles the file as a host of Direct3D does, whose window has y growing downwards.
    pub fn compile_y_down(&self, engine: &Engine) -> Result<Program> {
        let framing = Framing { is_y_down: true, ..Framing::default() };
        engine.clone().framed(framing).compile_named(self.name, self.text)
    }

    /// Whether the text itself seems to declare a function: its name follows a word, and `(` follows it.
    pub fn has_function(&self, name: &str) -> bool {
        if !self.text.contains(name) || self.text.len() > MAX_SOURCE_BYTES {
            return false;
        }
        let mut before = ["", ""];
        Scanner::new(self.text).any(|token| {
            let [ty, last] = before;
            before = [last, token.text];
            token.text == "(" && last == name && ty.starts_with(char::is_alphabetic)
        })
    }

    pub fn has_extension(&self, extension: &str) -> bool {
        let own = std::path::Path::new(self.name).extension();
        own.is_some_and(|it| it.eq_ignore_ascii_case(extension))
    }
}

/// The passes of a shader file, compiled as its host would compile them.
///
/// The host is Unity, Panda3D, Shadertoy, that of a CgFX or Direct3D effect, or for bare Cg none. A
/// [`Preview`](crate::Preview) draws the passes.
///
/// ```
/// use cgvm::{Engine, Material, Selection, Stage};
///
/// let text = r#"Shader "Flat" { SubShader { Pass { Name "Base" Cull Off CGPROGRAM
///     #pragma vertex place
///     #pragma fragment paint
///     float4 place(float4 p : POSITION) : SV_Position { return p; }
///     half4 paint() : SV_Target { return 1; }
///     ENDCG } } }"#;
/// let material = Material::read(&Engine::new(), "flat.shader", text, &Selection::default())?;
/// let pass = &material.passes()[0];
/// assert_eq!((material.host(), pass.name()), ("Unity", "Base"));
/// assert_eq!(pass.entry(Stage::Fragment).unwrap().signature().name, "paint");
/// # Ok::<(), cgvm::Error>(())
/// ```
#[derive(Clone)]
pub struct Material {
    host: &'static str,
    pub(super) conventions: Conventions,
    pub(super) passes: Vec<MaterialPass>,
    pub(super) warnings: Vec<Diagnostic>,
}

/// A pass of a [`Material`]: its programs, its output states, and where its uniforms come from.
#[derive(Clone)]
pub struct MaterialPass {
    name: String,
    /// The vertex program, then the fragment program.
    pub(super) entries: [Option<Entry>; 2],
    pub(super) states: States,
    pub(super) rules: Arc<dyn Rules>,
}

impl Material {
    pub(super) fn new(
        host: &'static str,
        conventions: Conventions,
        passes: Vec<MaterialPass>,
    ) -> Self {
        let entries = passes.iter().flat_map(|pass| pass.entries.iter().flatten());
        let mut seen = FxHashSet::default();
        let warnings =
            entries.flat_map(Entry::warnings).filter(|it| seen.insert(format!("{it:?}")));
        Self { host, conventions, warnings: warnings.cloned().collect(), passes }
    }

    /// The name of the host, for people to read.
    pub fn host(&self) -> &'static str {
        self.host
    }

    /// In the order of drawing.
    pub fn passes(&self) -> &[MaterialPass] {
        &self.passes
    }

    /// Those of its programs, each once, and those about what is not drawn.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

impl MaterialPass {
    pub(super) fn new(
        name: &str,
        entries: [Option<Entry>; 2],
        states: States,
        rules: Arc<dyn Rules>,
    ) -> Self {
        Self { name: name.to_owned(), entries, states, rules }
    }

    /// Its name or its position, after that of its technique and a `/` if the file has several. It
    /// is empty for a host that has no passes.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its program for a stage, unless it leaves that stage to fixed function.
    pub fn entry(&self, stage: Stage) -> Option<&Entry> {
        self.entries[usize::from(stage == Stage::Fragment)].as_ref()
    }

    /// The name and the value of each state in which it differs from a plain draw, for people to read.
    pub fn states(&self) -> Vec<(&'static str, String)> {
        let (own, plain) = (&self.states, States::default());
        let channels = "RGBA".chars().zip(own.colour_mask).filter(|it| it.1).map(|it| it.0);
        let channels = Some(channels.collect::<String>()).filter(|it| !it.is_empty());
        let blend = own
            .blend
            .map(|it| format!("{:?}({:?}, {:?})", it.operation, it.source, it.destination));
        let stencil =
            own.stencil.map(|it| format!("{:?} {} {:?}", it.test, it.reference, it.actions));
        let pair = |[first, second]: [String; 2]| {
            if first == second { first } else { first + "; " + &second }
        };
        let (alpha_test, reference) = own.alpha_test;
        let all = [
            (own.cull != plain.cull, "cull", format!("{:?}", own.cull)),
            (own.front_face != plain.front_face, "front face", format!("{:?}", own.front_face)),
            (alpha_test != plain.alpha_test.0, "alpha test", format!("{alpha_test:?} {reference}")),
            (own.tests_stencil, "stencil", pair(stencil)),
            (own.depth_test != plain.depth_test, "depth test", format!("{:?}", own.depth_test)),
            (!own.writes_depth, "depth write", "Off".into()),
            (
                own.depth_offset != plain.depth_offset,
                "depth offset",
                format!("{:?}", own.depth_offset),
            ),
            (own.blends, "blend", pair(blend)),
            (own.colour_mask != plain.colour_mask, "colour mask", channels.unwrap_or("0".into())),
        ];
        all.into_iter().filter(|it| it.0).map(|(_, name, value)| (name, value)).collect()
    }
}

impl fmt::Debug for Material {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Material").field("host", &self.host).field("passes", &self.passes).finish()
    }
}

impl fmt::Debug for MaterialPass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MaterialPass")
            .field("name", &self.name)
            .field("entries", &self.entries)
            .finish()
    }
}
