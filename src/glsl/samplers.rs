//! Samplers, whose GLSL types depend on how they are used.
//!
//! In Cg it is the look-up that compares depths, and a plain `sampler` is of whatever kind its
//! look-ups say. So a sampler gets one GLSL uniform or parameter for each use that is made of it.

use super::GlslTarget;
use super::code::{Code, Qualifier};
use super::request::Supply;
use super::translator::Translator;
use super::value::{Form, Value};
use crate::sema::{Sampler, SamplerKind, Scalar, Type};

/// A sampler that is a uniform or a parameter.
pub(super) struct SamplerSlot {
    path: String,
    texel: Scalar,
    /// An index into `Request::ports`, unless it is a parameter.
    pub port: Option<usize>,
    /// The slot of the uniform that it is, or that it stands for in the call at hand.
    pub uniform: Option<usize>,
    /// With the GLSL name of each.
    pub uses: Vec<(SamplerUse, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum SamplerUse {
    /// The texture, of a kind that the target has.
    Texture { kind: SamplerKind, compares: bool },
    /// Vulkan's separate sampler object.
    Filter { compares: bool },
    /// The size in texels, where the target cannot ask the texture.
    Size,
}

/// How GLSL's type names spell a kind.
pub(super) fn kind_name(kind: SamplerKind) -> &'static str {
    match kind {
        SamplerKind::D1 => "1D",
        SamplerKind::D2 | SamplerKind::Any => "2D",
        SamplerKind::D3 => "3D",
        SamplerKind::Rect => "2DRect",
        SamplerKind::Cube => "Cube",
        SamplerKind::D1Array => "1DArray",
        SamplerKind::D2Array => "2DArray",
        SamplerKind::CubeArray => "CubeArray",
        SamplerKind::Buffer => "Buffer",
        SamplerKind::RenderBuffer | SamplerKind::Multisample => "2DMS",
        SamplerKind::MultisampleArray => "2DMSArray",
    }
}

/// Such as `usampler2D`, for a `stem` of `sampler`.
pub(super) fn opaque_type(stem: &str, texel: Scalar, kind: SamplerKind, compares: bool) -> String {
    let prefix = match texel {
        Scalar::Int => "i",
        Scalar::UInt => "u",
        _ => "",
    };
    format!("{prefix}{stem}{}{}", kind_name(kind), if compares { "Shadow" } else { "" })
}

impl Translator<'_> {
    pub fn new_sampler(&mut self, path: &str, sampler: Sampler, port: Option<usize>) -> Value {
        let uniform = port.map(|_| self.samplers.len());
        let slot = SamplerSlot {
            path: path.to_owned(),
            texel: sampler.texel,
            port,
            uniform,
            uses: Vec::new(),
        };
        self.samplers.push(slot);
        Value { ty: Type::Sampler(sampler), form: Form::Sampler(self.samplers.len() - 1) }
    }

    /// The slot of the uniform that a sampler comes down to.
    pub fn uniform_behind(&self, sampler: &Value) -> Option<usize> {
        match sampler.form {
            Form::Sampler(slot) => self.samplers[slot].uniform,
            _ => None,
        }
    }

    /// WebGPU and Metal have no combined samplers, and naga reads none.
    pub fn separates_samplers(&self) -> bool {
        self.target.is_vulkan() && !self.request.conventions.combines_samplers
    }

    /// The type to declare one use with, and on ES its precision. A look-up gives `float`s.
    pub fn sampler_type(&self, slot: usize, role: SamplerUse) -> String {
        let texel = self.samplers[slot].texel;
        let qualifier = if self.target == GlslTarget::Essl300 { "highp " } else { "" };
        match role {
            SamplerUse::Size => "vec2".into(),
            SamplerUse::Filter { compares } => {
                if compares { "samplerShadow" } else { "sampler" }.into()
            }
            SamplerUse::Texture { kind, .. } if self.separates_samplers() => {
                opaque_type("texture", texel, kind, false)
            }
            // Only 2D and cube samplers have a default, which is `highp` if the GPU has that.
            SamplerUse::Texture { kind, compares }
                if self.target == GlslTarget::Essl100 && (compares || kind == SamplerKind::D3) =>
            {
                format!("mediump {}", opaque_type("sampler", texel, kind, compares))
            }
            SamplerUse::Texture { kind, compares } => {
                format!("{qualifier}{}", opaque_type("sampler", texel, kind, compares))
            }
        }
    }

    /// The uniform or the parameter for one use of a sampler.
    pub fn sampler_code(&mut self, sampler: &Value, role: SamplerUse) -> Code {
        let Form::Sampler(slot) = self.settled(sampler).form else {
            self.refuse("this sampler is not bound to any uniform");
            return Code::variable("0", None);
        };
        let known = self.samplers[slot].uses.iter().find(|(own, _)| *own == role);
        let name = known.map(|(_, name)| name.clone()).unwrap_or_else(|| {
            let name = self.name_use(slot, role);
            self.samplers[slot].uses.push((role, name.clone()));
            name
        });
        Code { is_stable: true, ..Code::variable(name, Some(Qualifier::High)) }
    }

    fn name_use(&mut self, slot: usize, role: SamplerUse) -> String {
        let SamplerSlot { path, port, uses, .. } = &self.samplers[slot];
        let is_first = !uses.iter().any(|(it, _)| matches!(it, SamplerUse::Texture { .. }));
        let suffix = match role {
            SamplerUse::Size => "_size",
            SamplerUse::Filter { .. } => "_sampler",
            SamplerUse::Texture { .. } if is_first => "",
            SamplerUse::Texture { compares: true, .. } => "_shadow",
            SamplerUse::Texture { .. } => "_plain",
        };
        let wanted = format!("{path}{suffix}");
        match port.map(|port| &self.request.ports[port].supply) {
            Some(Some(Supply::Variable(host))) if suffix.is_empty() => {
                self.interface.supplied.insert(host.name.clone());
                host.name.clone()
            }
            Some(_) => self.names.global(&wanted),
            None => self.names.local(&wanted, !suffix.is_empty() || path.contains(['.', '['])),
        }
    }
}
