//! Takes entry points back to the GPU.
//!
//! An [`Entry`] comes in, and a [`Translation`] goes out: the GLSL of one stage, and the names that
//! its host must set. `glsl` writes the text. This module tells it what lowering and the linker have
//! found: the semantic of each varying, and which inputs are read and which outputs written.

mod ports;
mod stage;

pub(crate) use ports::Job;

use crate::engine::Entry;
use crate::error::{Diagnostic, Result};
use crate::glsl::{GlslTarget, GlslVariable};
use crate::profile::Stage;

/// One stage of a shader in GLSL.
///
/// ```
/// use cgvm::{Engine, GlslTarget};
///
/// let source = "half4 main(float2 uv : TEXCOORD0, uniform half gain = 2) : COLOR {
///     return saturate(gain * uv.xyxy);
/// }";
/// let glsl = Engine::new().compile(source)?.entry("main")?.translate(GlslTarget::Essl300)?;
/// assert!(glsl.text.contains("uniform mediump float gain;"));
/// assert_eq!(glsl.uniforms[0].default, Some(vec![2.0]));
/// # Ok::<(), cgvm::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Translation {
    /// The stage that it is for.
    pub stage: Stage,
    /// The whole shader, from its `#version` line.
    pub text: String,
    /// The uniforms that it uses, with a struct's members listed one by one.
    pub uniforms: Vec<GlslVariable>,
    /// The samplers that it uses, and on Vulkan the textures.
    pub samplers: Vec<GlslVariable>,
    /// The attributes of a vertex program, or the varyings that a fragment program reads.
    pub inputs: Vec<GlslVariable>,
    /// The varyings that a vertex program writes, or the colours of a fragment program.
    pub outputs: Vec<GlslVariable>,
    /// Where the GLSL does less than the Cg.
    pub warnings: Vec<Diagnostic>,
}

impl Entry {
    /// Translates it to GLSL that computes what it computes in its profile. Two stages that are
    /// translated apart link by their semantics.
    ///
    /// What the target cannot say is an [`Error::Compile`](crate::Error::Compile) at the Cg line.
    pub fn translate(&self, target: GlslTarget) -> Result<Translation> {
        Job::new(self)?.translation(target)
    }
}
