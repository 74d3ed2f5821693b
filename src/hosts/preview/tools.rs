//! What the tools that measure a preview need of it.

use super::{Code, Conventions, Preview};
use crate::draw::{Attachment, ClipOrigin, Cull, RenderSettings, Renderer};
use crate::engine::Instance;
use crate::texture::PixelFormat;

impl Preview {
    /// Every program, in the order that they run.
    pub(crate) fn instances_mut(&mut self) -> impl Iterator<Item = &mut Instance> {
        self.passes
            .iter_mut()
            .flat_map(|pass| pass.programs.iter_mut().rev())
            .map(|it| &mut it.instance)
    }

    /// Draws `COLOR0` in floats from now on, in a picture that is larger by some pixels.
    pub(crate) fn draw_floats(&mut self, larger_by: u32) {
        self.settings.outputs = vec![(Attachment::Color(0), PixelFormat::Float)];
        self.settings.width += larger_by;
        self.settings.height += larger_by;
        if let Code::Quad(_) = self.code {
            self.code = Code::Quad(Renderer::new(quad_settings(&self.settings, &self.conventions)));
        }
    }

    /// The fragment program as it is at a frame, and its settings, if a frame is nothing but that
    /// program over a quad.
    pub(crate) fn lone_quad(&mut self, frame: u32) -> Option<(&Instance, RenderSettings)> {
        self.prepare(frame);
        let is_plain = matches!(self.code, Code::Quad(_))
            && self.settings.cull == Cull::None
            && !self.conventions.is_opaque;
        is_plain.then(|| {
            (&self.passes[0].programs[0].instance, quad_settings(&self.settings, &self.conventions))
        })
    }
}

/// The settings for a lone fragment program, whose coordinates start where its host's do.
pub(super) fn quad_settings(
    settings: &RenderSettings,
    conventions: &Conventions,
) -> RenderSettings {
    let is_upright = (settings.clip_origin == ClipOrigin::LowerLeft) != conventions.starts_at_top;
    let clip_origin = if is_upright { ClipOrigin::LowerLeft } else { ClipOrigin::UpperLeft };
    RenderSettings { clip_origin, ..settings.clone() }
}
