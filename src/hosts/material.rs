//! The one description of passes that every host's reader yields.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::supply::Rules;
use super::view::Conventions;
use crate::draw::states::States;
use crate::engine::Entry;
use crate::error::Diagnostic;
use crate::profile::Stage;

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
