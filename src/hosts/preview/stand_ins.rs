//! Fills what the user has left open, so that there is a picture to look at.

use super::{Code, Preview, tools, verdict};
use crate::draw::{Attachment, Renderer};
use crate::error::Result;
use crate::hosts::stand_in;
use crate::hosts::supply::{Origin, Supply};
use crate::sema::{Shape, Type};
use crate::texture::PixelFormat;

impl Preview {
    /// Binds a test pattern for each missing texture, and in place of each blank default texture.
    ///
    /// If the first frame is then empty or black, it tries test values for the uniforms that nothing
    /// has set so far, other than matrices, and for the colours whose default is black. A real is 0.5,
    /// and an integer or the fourth number of a vector is 1. They stay only if the frame then shows
    /// something, and the result is the names of those that stay.
    pub fn bind_stand_ins(&mut self) -> Result<Vec<String>> {
        let yielding = std::mem::take(&mut self.yielding);
        self.bind_each(|slot, is_bound| {
            let is_wanted = !is_bound || yielding.contains(&slot.texture);
            is_wanted.then(|| stand_in::pattern(&slot.texture, slot.kind))
        })?;
        Ok(self.try_values())
    }

    fn try_values(&mut self) -> Vec<String> {
        let (mut names, mut values) = (Vec::new(), Vec::new());
        for pass in &self.passes {
            for program in &pass.programs {
                let blanks = program.blanks(&*pass.rules).filter_map(|(index, leaf, _)| {
                    let numbers = test_value(&leaf.ty)?;
                    names.extend((!names.contains(&leaf.path)).then(|| leaf.path.clone()));
                    Some((index, Supply::new(Origin::Scene, move |_| numbers.clone())))
                });
                values.push(blanks.collect::<Vec<_>>());
            }
        }
        if names.is_empty()
            || self.programs().any(|it| it.calls_host())
            || self.is_blank() != Some(true)
        {
            return Vec::new();
        }
        let mut before = Vec::new();
        for (program, values) in self.programs_mut().zip(values) {
            let state = &program.instance.state;
            before.push((program.supplies.clone(), state.table.clone(), state.given.clone()));
            program.supplies.retain(|old| values.iter().all(|new| new.0 != old.0));
            program.supplies.extend(values);
        }
        if self.is_blank() == Some(false) {
            return names;
        }
        for (program, before) in self.programs_mut().zip(before) {
            let state = &mut program.instance.state;
            (program.supplies, state.table, state.given) = before;
        }
        Vec::new()
    }

    /// Whether the first frame shows nothing as a picture of bytes, whichever outputs are asked for.
    /// The draw that follows reports any error, and any result that is not finite.
    fn is_blank(&mut self) -> Option<bool> {
        let shown = vec![(Attachment::Color(0), PixelFormat::Rgba8)];
        let outputs = std::mem::replace(&mut self.settings.outputs, shown);
        let trial = match &self.code {
            Code::Quad(_) => {
                Code::Quad(Renderer::new(tools::quad_settings(&self.settings, &self.conventions)))
            }
            Code::Mesh(passes) => Code::Mesh(passes.uncompiled()),
        };
        let code = std::mem::replace(&mut self.code, trial);
        let counters: Vec<_> =
            self.programs_mut().map(|it| it.instance.state.non_finite.take()).collect();
        let is_blank = self.draw(0).ok().map(|pictures| {
            self.why_empty(&pictures[0]).is_some() || verdict::is_black(&pictures[0])
        });
        for (program, counter) in self.programs_mut().zip(counters) {
            program.instance.state.non_finite = counter;
        }
        (self.settings.outputs, self.code) = (outputs, code);
        is_blank
    }
}

/// No matrix is guessed.
fn test_value(ty: &Type) -> Option<Vec<f32>> {
    match *ty {
        Type::Array(ref element, length) => Some(test_value(element)?.repeat(length? as usize)),
        Type::Numeric(_, Shape::Matrix(..)) => None,
        Type::Numeric(scalar, _) if !scalar.is_real() => Some(vec![1.0; ty.components()]),
        Type::Numeric(..) => Some([0.5, 0.5, 0.5, 1.0][..ty.components()].to_vec()),
        _ => None,
    }
}
