//! Draws several passes, each with its own programs and output states, into the same pictures.

use super::pipeline::{MeshCode, MeshPass, Pipeline};
use super::probe::Probe;
use super::settings::{Attachment, RenderSettings};
use super::signals;
use super::targets::Targets;
use crate::engine::run::{Replay, check_pixel};
use crate::error::Result;
use crate::profile::Stage;
use crate::texture::Image;

impl MeshPass<'_> {
    /// Hands `work` the pipeline of this pass, whose states replace the settings' culling.
    fn with_pipeline<T>(
        &self,
        code: &mut MeshCode,
        settings: &RenderSettings,
        work: impl FnOnce(&Pipeline) -> Result<T>,
    ) -> Result<T> {
        let Self { vertex, fragment, states, .. } = *self;
        [vertex, fragment].into_iter().try_for_each(signals::check_count)?;
        let settings =
            RenderSettings { cull: states.cull, front_face: states.front_face, ..settings.clone() };
        let outcome = Pipeline::new(code, &settings, *self).and_then(|pipeline| work(&pipeline));
        [vertex, fragment].iter().for_each(|it| it.state.report_non_finite());
        vertex.state.canceller.settle(fragment.state.canceller.settle(outcome))
    }

    /// Where the vertex program puts each vertex, in clip space.
    pub fn positions(&self) -> Result<Vec<[f32; 4]>> {
        let settings = RenderSettings { outputs: Vec::new(), ..RenderSettings::new(1, 1) };
        self.with_pipeline(&mut MeshCode::default(), &settings, |pipeline| {
            Ok((0..self.mesh.vertices().len() as u32)
                .map(|it| pipeline.records.position(it))
                .collect())
        })
    }
}

/// The compiled code of each pass, which is kept from one frame to the next.
#[derive(Default)]
pub(crate) struct Passes {
    code: Vec<MeshCode>,
    /// Whether the picture is shown on a screen, where alpha hides nothing that is drawn.
    is_on_screen: bool,
}

impl Passes {
    #[cfg(feature = "hosts")]
    pub fn new(is_on_screen: bool) -> Self {
        Self { code: Vec::new(), is_on_screen }
    }

    /// Draws alike, with none of the compiled code.
    #[cfg(feature = "hosts")]
    pub fn uncompiled(&self) -> Self {
        Self::new(self.is_on_screen)
    }

    /// The pictures, and for each pass the reason if it has written no fragment.
    pub fn draw(
        &mut self,
        passes: &[MeshPass],
        settings: &RenderSettings,
        background: [f32; 4],
    ) -> Result<(Vec<Image>, Vec<Option<String>>)> {
        // A pass with output states may be there for its depths alone, but some pass must give each
        // picture after the first.
        for &(attachment, _) in &settings.outputs {
            let writes = |pass: &MeshPass| {
                signals::channels(&signals::outputs(pass.fragment, Stage::Fragment)?, attachment)
            };
            if matches!(attachment, Attachment::Color(1..)) {
                passes.iter().map(writes).reduce(Result::or).transpose()?;
            }
        }
        self.code.resize_with(passes.len(), MeshCode::default);
        let (mut targets, mut reasons) = (Targets::new(settings, background)?, Vec::new());
        for (pass, code) in passes.iter().zip(&mut self.code) {
            let draw = |it: &Pipeline| it.draw(&mut targets).map(|fate| it.why_blank(fate));
            reasons.push(pass.with_pipeline(code, settings, draw)?);
        }
        if self.is_on_screen {
            let is_unseen =
                |it: &MeshPass| it.states.writes_depth && it.states.colour_mask[..3] == [false; 3];
            targets.drop_alpha(settings, background, !passes.iter().any(is_unseen));
        }
        Ok((targets.finish(settings), reasons))
    }
}

/// The fragment that was written last at a column and a row from the top left, or else the last
/// that was tried there.
pub(crate) fn replay(
    passes: &[MeshPass],
    settings: &RenderSettings,
    pixel: [u32; 2],
) -> Result<Replay> {
    check_pixel(pixel, [settings.width, settings.height])?;
    let mut probe = Probe::new(pixel, settings.width);
    for pass in passes {
        pass.with_pipeline(&mut MeshCode::default(), settings, |it| probe.draw(it))?;
    }
    probe.finish()
}
