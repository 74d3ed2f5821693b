//! Cg with no host: one pass, whose uniforms go by the names that many engines share.

use std::sync::Arc;

use super::material::{Material, MaterialPass};
use super::request::{Request, fragment_entry, vertex_entry};
use super::supply::{Input, Origin, Rules, Supply};
use super::view::Conventions;
use super::{panda3d, unity};
use crate::draw::MatrixName;
use crate::draw::states::States;
use crate::engine::Program;
use crate::error::Result;

const SECONDS: [&str; 5] = ["time", "Time", "TIME", "iTime", "u_time"];
const FRAME: [&str; 4] = ["frame", "frameCount", "frame_count", "iFrame"];
const RESOLUTION: [&str; 4] = ["resolution", "VIEWPORTPIXELSIZE", "iResolution", "u_resolution"];

pub(super) fn read(request: &Request, program: &Program) -> Result<Material> {
    let selection = request.selection;
    let fragment = fragment_entry(program, selection.fragment.as_deref().unwrap_or("main"))?;
    let vertex = match (&selection.vertex, &selection.vertex_source) {
        (None, None) => None,
        _ => Some(vertex_entry(request, program, "main")?),
    };
    let pass = MaterialPass::new("", [vertex, Some(fragment)], States::default(), Arc::new(Shared));
    let starts_at_top = request.has_extension("hlsl");
    let conventions = Conventions {
        allows_row_vectors: true,
        starts_at_top,
        is_bare: true,
        ..Conventions::default()
    };
    Ok(Material::new("Cg", conventions, vec![pass]))
}

/// The names that need no host.
pub(super) struct Shared;

impl Rules for Shared {
    fn supply(&self, input: &Input) -> Option<Supply> {
        let is_called =
            |names: &[&str]| names.iter().any(|it| input.path == *it || input.has_semantic(it));
        match input.ty.components() {
            1 if is_called(&SECONDS) => Some(Supply::new(Origin::Time, |it| [it.seconds])),
            1 if is_called(&FRAME) => Some(Supply::new(Origin::Time, |it| [it.frame])),
            2 | 3 if is_called(&RESOLUTION) => {
                Some(Supply::new(Origin::Screen, |it| [it.size[0], it.size[1], 1.0]))
            }
            _ => matrix(input),
        }
    }
}

/// A matrix that has an initialiser keeps it, unless its semantic asks for the camera.
fn matrix(input: &Input) -> Option<Supply> {
    // An array is taken for bones or lights, except in OpenGL's own state.
    if input.is_varying || input.ty.numeric().is_none() && !input.path.starts_with("glstate.") {
        return None;
    }
    let names = [input.path, input.name].into_iter().filter(|_| !input.has_default);
    input.semantic.into_iter().chain(names).find_map(|name| {
        if let Some(matrix) = unity::matrix(name) {
            return Some(Supply::matrix(Origin::Camera, move |it| matrix(&it.camera)));
        }
        panda3d::shorthand(name).or_else(|| {
            let name = MatrixName::parse(name)?;
            Some(Supply::matrix(Origin::Camera, move |it| {
                name.of(it.camera.view, it.camera.projection)
            }))
        })
    })
}
