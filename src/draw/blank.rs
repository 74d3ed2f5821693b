//! Says why a draw, or one pixel of it, shows nothing.

use super::facing::Cull;
use super::merge::Fate;
use super::pipeline::Pipeline;
use super::settings::RenderSettings;
use super::triangle::{self, Triangle};

impl Pipeline<'_> {
    /// Why no fragment got farther than `fate`, or `None` if one was written.
    pub fn why_blank(&self, fate: Fate) -> Option<String> {
        Some(match fate {
            Fate::Written => return None,
            Fate::FailedDepth => "every fragment fails the depth test".into(),
            Fate::FailedStencil => "every fragment fails the stencil test".into(),
            Fate::FailedAlpha => "every fragment fails the alpha test".into(),
            Fate::Discarded => "every fragment is discarded".into(),
            Fate::Uncovered => self.why_uncovered(),
        })
    }

    fn why_uncovered(&self) -> String {
        if self.culls(|_| true) {
            return format!("every triangle in view is culled as {}", self.culled_side());
        }
        let vertices = self.mesh.triangles().as_flattened().iter();
        let mut positions = vertices.map(|&vertex| self.records.position(vertex));
        let Some(first) = positions.clone().next() else {
            return "the mesh has no triangles".into();
        };
        let is_in_view = |[x, y, z, w]: [f32; 4]| x.abs().max(y.abs()).max(z.abs()) <= w;
        if positions.clone().all(|it| it == first) {
            let [x, y, z, w] = first.map(|it| it + 0.0);
            format!("the vertex program puts every vertex at ({x}, {y}, {z}, {w})")
        } else if positions.clone().all(|it| !it.iter().all(|number| number.is_finite())) {
            "every position that the vertex program gives has a NaN or an infinity".into()
        } else if positions.clone().all(|[.., w]| w <= 0.0) {
            "every triangle is off screen, behind the camera".into()
        } else if !positions.any(is_in_view) {
            "every triangle is off screen".into()
        } else if self.link.clip_distances > 0 {
            "no triangle covers a pixel inside the clip distances".into()
        } else {
            "no triangle covers the centre of a pixel".into()
        }
    }

    /// Whether a triangle for which `counts` holds is dropped only for its facing.
    pub fn culls(&self, counts: impl Fn(&Triangle) -> bool) -> bool {
        let (cull, mut found) = (self.settings.cull, false);
        let settings = RenderSettings { cull: Cull::None, ..self.settings.clone() };
        for &vertices in self.mesh.triangles().iter().filter(|_| cull != Cull::None) {
            let positions = vertices.map(|vertex| self.records.position(vertex));
            triangle::set_up(0, vertices, positions, &settings, |it| {
                found |= cull.drops(it.oriented_area.into()) && counts(&it);
            });
        }
        found
    }

    pub fn culled_side(&self) -> &'static str {
        if self.settings.cull == Cull::Front { "a front face" } else { "a back face" }
    }
}
