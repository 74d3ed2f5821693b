//! Says why a picture shows nothing.

use super::{Code, Preview};
use crate::hosts::supply::Origin;
use crate::sema::{Shape, Type};
use crate::texture::{Image, PixelFormat};

impl Preview {
    /// If a colour picture of the last [`draw`](Self::draw) shows nothing or only black, the reason as a clause:
    /// that its triangles are culled or off screen, that its fragments are discarded, and so on.
    pub fn why_empty(&self, picture: &Image) -> Option<String> {
        if !self.reasons.is_empty() && self.reasons.iter().all(Option::is_some) {
            let reasons = self.reasons.iter().flatten().zip(&self.passes);
            let reasons: Vec<_> = match self.passes.len() {
                1 => reasons.map(|it| it.0.clone()).collect(),
                _ => reasons
                    .map(|(reason, pass)| format!("in pass {}, {reason}", pass.name))
                    .collect(),
            };
            return Some(
                reasons.into_iter().chain(self.unset_matrices()).collect::<Vec<_>>().join("; "),
            );
        }
        let (width, height) = (picture.width(), picture.height());
        let mut pixels =
            (0..height).flat_map(|y| (0..width).filter_map(move |x| picture.pixel(x, y)));
        if pixels.clone().any(|pixel| pixel[3] != 0.0) {
            return is_black(picture).then(|| self.why_black()).flatten();
        }
        if pixels.any(|pixel| pixel != [0.0; 4]) {
            // Floats are data, whose fourth channel may well be unused.
            let cause =
                "colours are drawn, but alpha is 0 in every pixel, so a viewer may not show them";
            return (picture.format() == PixelFormat::Rgba8).then(|| cause.into());
        }
        let (first, is_quad) = (self.passes.first()?, matches!(self.code, Code::Quad(_)));
        let fragment = &first.programs[0].instance.state;
        let states = || self.passes.iter().map(|pass| &pass.states);
        Some(match () {
            () if is_quad && crate::draw::quad::is_culled(&first.programs[0].instance, &self.settings) => "the quad is culled".into(),
            () if is_quad && fragment.entry().is_ok_and(|it| it.lowered.survey.discards) => {
                "every fragment is discarded, or is transparent black".into()
            }
            () if states().all(|it| it.colour_mask == [false; 4]) => "the colour mask lets no channel be written".into(),
            () if states().all(|it| !it.can_change(0.0) && !it.can_change(0.5)) => "blending keeps every colour as it is".into(),
            () if states().any(|it| it.blends) => {
                "blending with the background leaves transparent black; `--background` gives it another colour".into()
            }
            () => "every fragment is transparent black".into(),
        })
    }

    fn why_black(&self) -> Option<String> {
        let (mut black, mut unset) = (Vec::new(), Vec::new());
        let blanks = self
            .passes
            .iter()
            .flat_map(|pass| pass.programs.iter().flat_map(|it| it.blanks(&*pass.rules)));
        for (_, leaf, is_unset) in blanks {
            let names = if is_unset { &mut unset } else { &mut black };
            names.extend((!names.contains(&&*leaf.path)).then_some(&*leaf.path));
        }
        // Only the application can give an array without a length its elements.
        let globals = self.programs().flat_map(|it| it.instance.program().module().globals.iter());
        for array in globals.filter(|it| matches!(it.ty, Type::Array(_, None))) {
            unset.extend((!unset.contains(&&*array.name)).then_some(&*array.name));
        }
        let clauses = [(black, "the default is black for"), (unset, "nothing sets")];
        let clauses = clauses.iter().filter(|it| !it.0.is_empty());
        let causes: String =
            clauses.map(|(names, clause)| format!("; {clause} `{}`", names.join("`, `"))).collect();
        let reason = match causes.is_empty() {
            true if self.conventions.is_bare => return None,
            true => "the programs compute black in every pixel that they draw".into(),
            false => format!("all that is drawn is black{causes}"),
        };
        let reads_time =
            self.programs().flat_map(|it| it.supplied()).any(|it| it.1.origin == Origin::Time);
        Some(
            reason
                + if reads_time {
                    "; the time is read, so more `--frames` may show something"
                } else {
                    ""
                },
        )
    }

    fn unset_matrices(&self) -> Option<String> {
        let mut names = Vec::new();
        for vertex in self.passes.iter().filter_map(|pass| Some(&pass.programs.get(1)?.instance)) {
            let is_matrix = |path: &String| {
                vertex.type_of(path).is_ok_and(|it| matches!(it.0.shape(), Some(Shape::Matrix(..))))
            };
            names.extend(vertex.unset().into_iter().filter(is_matrix));
        }
        names.sort();
        names.dedup();
        let noun = if names.len() == 1 { "matrix" } else { "matrices" };
        (!names.is_empty()).then(|| format!("nothing sets the {noun} `{}`", names.join("`, `")))
    }
}

/// Floats are data, in which black is a value like any other.
pub(super) fn is_black(picture: &Image) -> bool {
    picture.format() == PixelFormat::Rgba8
        && picture.to_rgba8().chunks(4).all(|it| it[..3] == [0; 3])
}
