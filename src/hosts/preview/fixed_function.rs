//! The programs that take the place of a stage that a pass leaves to fixed function.

use crate::draw::matrix::IDENTITY;
use crate::engine::Engine;
use crate::error::Result;
use crate::hosts::material::Material;
use crate::hosts::program::HostedProgram;
use crate::hosts::request::fixed_function_entry;
use crate::hosts::supply::{Input, Origin, Rules, Supply};
use crate::profile::Stage;

/// In the order of a pass's entries.
pub(super) const STAGES: [Stage; 2] = [Stage::Vertex, Stage::Fragment];

/// There is no lighting, and there are no texture stages.
const SOURCE: &str = "
struct Varyings { float4 position : POSITION, colour : COLOR0, uv : TEXCOORD0; };
Varyings vertex(Varyings fixed_function, uniform float4x4 fixed_function_transform) {
    fixed_function.position = mul(fixed_function_transform, fixed_function.position);
    return fixed_function;
}
float4 fragment(float4 fixed_function_colour : COLOR0 = 1) : COLOR { return fixed_function_colour; }";

/// Without a mesh, the vertex program lets the quad fill the picture.
pub(super) fn program(material: &Material, stage: Stage, has_mesh: bool) -> Result<HostedProgram> {
    let mut entries = material.passes.iter().flat_map(|pass| pass.entries.iter().flatten());
    let engine = entries.next().map_or_else(Engine::new, |it| it.program.engine().clone());
    let has_camera = has_mesh || material.conventions.full_screen.is_some();
    HostedProgram::new(
        &fixed_function_entry(&engine, SOURCE, stage)?,
        &Transform { has_camera },
        true,
    )
}

struct Transform {
    has_camera: bool,
}

impl Rules for Transform {
    fn supply(&self, _: &Input) -> Option<Supply> {
        let has_camera = self.has_camera;
        Some(Supply::matrix(Origin::Scene, move |it| {
            if has_camera { it.camera.to_clip().forward } else { IDENTITY }
        }))
    }
}
