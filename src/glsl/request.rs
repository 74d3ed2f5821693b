//! What a translation is asked for, and what it gives back.

use rustc_hash::FxHashMap;

use super::GlslTarget;
use crate::profile::{Profile, Semantic, Stage};
use crate::sema::{Binding, Constant, Expr, FunctionId, GlobalId, Module, Type};
use crate::source::{Diagnostic, Sources, Span};

/// An entry point that has been lowered without an error, and how to translate it.
pub(crate) struct Request<'a> {
    pub module: &'a Module,
    pub sources: &'a Sources,
    /// The bodies of the macros that have no parameters.
    pub macros: FxHashMap<&'a str, &'a str>,
    pub entry: FunctionId,
    /// How many statements at the start of the entry assign a pass's arguments to its parameters.
    pub passed: usize,
    pub stage: Stage,
    pub profile: Profile,
    pub target: GlslTarget,
    pub ports: &'a [Port],
    pub conventions: Conventions,
    /// The components of a default, if they can be had without the host.
    pub evaluate: &'a dyn Fn(&Expr) -> Option<Vec<Constant>>,
}

/// What the program that will load the GLSL does differently from plain OpenGL or Vulkan.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Conventions {
    /// Colours are kept in [0, 1] between the stages.
    pub clamps_colours: bool,
    /// No texture holds depths, so a look-up ignores the depth to compare with.
    pub ignores_depths: bool,
    /// On Vulkan a texture and its sampler are one `sampler2D`.
    pub combines_samplers: bool,
    /// On ES `half` and `fixed` are `highp` too.
    pub keeps_full_precision: bool,
}

/// The variable that a [`Port`] is part of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Owner {
    Global(GlobalId),
    Parameter(usize),
    Result,
}

/// A sampler, a number, a vector, a matrix or an array of those, which enters or leaves the program.
#[derive(Clone, Debug)]
pub(crate) struct Port {
    pub owner: Owner,
    /// Such as `lights[1].colour`.
    pub path: String,
    pub ty: Type,
    pub is_uniform: bool,
    /// Whether its value on entry matters to the results.
    pub is_read: bool,
    /// Whether it is an output that gets a value.
    pub is_written: bool,
    /// Whether it is an output that the next stage may read.
    pub is_wanted: bool,
    /// Of its first row or element, if it is a varying.
    pub semantic: Option<Semantic>,
    pub binding: Binding,
    pub supply: Option<Supply>,
    pub span: Span,
}

/// Where a host that has names of its own keeps an input.
#[derive(Clone, Debug)]
pub(crate) enum Supply {
    /// Nothing sets the input, so it keeps its default.
    Nothing,
    Variable(HostVariable),
}

/// A uniform, a sampler or an attribute, under the name and with the type that a host demands.
#[derive(Clone, Debug)]
pub(crate) struct HostVariable {
    pub name: String,
    pub ty: Type,
    /// Whether it is a matrix in OpenGL's order, whose columns are not Cg's rows.
    pub is_transposed: bool,
    /// Whether the host writes the declaration itself. The name may then be that of a block's member.
    pub is_declared: bool,
}

/// The GLSL of one stage.
#[derive(Debug, Default)]
pub(crate) struct Output {
    /// The comments of the source that state its copyright or licence.
    pub notices: String,
    /// The `#extension` lines.
    pub extensions: String,
    /// All that follows those.
    pub body: String,
    pub uniforms: Vec<GlslVariable>,
    pub samplers: Vec<GlslVariable>,
    pub inputs: Vec<GlslVariable>,
    pub outputs: Vec<GlslVariable>,
    /// The names of the [`HostVariable`]s that the text uses.
    pub supplied: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

impl Output {
    /// The whole of a shader's file.
    pub(crate) fn text(&self, target: GlslTarget) -> String {
        let version = format!("#version {}\n{}", target.version(), self.extensions);
        let parts = [&version, &self.notices, &self.body].map(String::as_str);
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
    }
}

/// One thing that the host of a translated shader sets or receives.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct GlslVariable {
    /// Its path in Cg, such as `lights[1].colour`.
    pub name: String,
    /// The name to ask OpenGL for.
    pub glsl_name: String,
    /// Such as `vec3`, `mat4[2]` or `sampler2DShadow`.
    pub glsl_type: String,
    /// Its semantic in Cg, or else its register.
    pub semantic: Option<String>,
    /// The location of an input or an output, the texture unit that a sampler asks for, or on Vulkan
    /// the binding of a texture, a sampler or a uniform's block.
    pub binding: Option<u32>,
    /// On Vulkan, the descriptor set.
    pub set: Option<u32>,
    /// On Vulkan, where a uniform starts in its `std140` block, in bytes.
    pub offset: Option<u32>,
    /// The components of its default, in the order in which OpenGL takes them.
    pub default: Option<Vec<f64>>,
}
