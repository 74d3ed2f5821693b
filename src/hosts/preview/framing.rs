//! Where the camera and the light of a preview stand.

use super::{Preview, Setup, mesh_passes};
use crate::draw::matrix::apply;
use crate::draw::{Camera, Mesh, RenderSettings, Vertex};
use crate::hosts::view::{Conventions, View, narrow};

impl Preview {
    /// Steps back from a shape that the vertex program makes much larger than the mesh, as when the
    /// mesh only supplies the parameters of a surface.
    pub(super) fn fit_camera(&mut self) {
        let Some(vertex) = self.passes[0].programs.get(1) else { return };
        if vertex.calls_host() || !vertex.supplied().any(|it| it.1.is_camera_matrix()) {
            return;
        }
        // The draw that follows reports any error.
        let Ok(positions) = mesh_passes(&self.passes, &self.mesh)[0].positions() else { return };
        let to_world = self.camera.to_clip().backward;
        let points = positions.into_iter().map(|it| apply(to_world, it));
        let points: Vec<_> = points
            .filter(|it| (it[3] - 1.0).abs() < 0.01)
            .map(|it| Vertex::new(narrow(it)))
            .collect();
        let is_rigid = points.len() == self.mesh.vertices().len();
        let Ok(shape) = Mesh::new(points, Vec::new()) else { return };
        if is_rigid && shape.bounds().1 > 3.0 * self.mesh.bounds().1 {
            (self.camera, self.light) =
                views(&shape, &self.setup, &self.settings, self.conventions);
        }
    }
}

/// Those of the camera and of the light.
pub(super) fn views(
    mesh: &Mesh,
    setup: &Setup,
    settings: &RenderSettings,
    conventions: Conventions,
) -> (View, View) {
    let mut camera = Camera::framing(mesh);
    let light = View::of_light(&camera, conventions.axes);
    camera.eye = setup.eye.unwrap_or(camera.eye);
    (View::new(&camera, settings.width as f32 / settings.height as f32, conventions.axes), light)
}
