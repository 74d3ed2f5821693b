//! Translates the passes of a host's file to GLSL.

use super::material::MaterialPass;
use crate::error::{Diagnostic, Error, Result};
use crate::glsl::GlslTarget;
use crate::profile::Stage;
use crate::translate::{Job, Translation};

impl MaterialPass {
    /// Translates its program for one stage. The varyings are linked with those of its other program
    /// as they are in a draw, and the inputs get the names that the host has for them in GLSL.
    pub fn translate(&self, stage: Stage, target: GlslTarget) -> Result<Translation> {
        let mut job = match (&self.entries, self.entry(stage)) {
            ([Some(vertex), Some(fragment)], _) => {
                let [vertex, fragment] = Job::linked([vertex, fragment])?;
                if stage == Stage::Vertex { vertex } else { fragment }
            }
            (_, Some(only)) => Job::new(only)?,
            (_, None) => return Err(Error::Input(format!("the pass has no {stage} program"))),
        };
        let inputs = job
            .ports
            .iter_mut()
            .filter(|port| port.is_uniform || stage == Stage::Vertex && port.is_read);
        let doubts: Vec<_> = inputs
            .filter_map(|port| Some((self.rules.name_in_glsl(port)?, port.path.clone())))
            .collect();
        let mut translation = job.translation(target)?;
        for (doubt, path) in doubts {
            if let Some(entry) =
                self.entry(stage).filter(|_| translation.uniforms.iter().any(|it| it.name == path))
            {
                translation.warnings.push(Diagnostic::new(entry.program.sources(), doubt));
            }
        }
        Ok(translation)
    }
}
