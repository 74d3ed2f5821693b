//! A comparison over the pixels of a picture, and its heat map.

use super::Pair;
use super::report::Report;
use super::side::Results;
use crate::engine::program::signature;
use crate::engine::run::Plane;
use crate::engine::{Instance, Invocation};
use crate::error::Result;
use crate::ir::maths::pack_unorm8;
use crate::texture::{Image, PixelFormat};

/// The heat map runs from an error of `2^COLDEST` to one of 1.
const COLDEST: f64 = -12.0;
const HEAT: [[f32; 3]; 5] =
    [[0.0, 0.0, 0.3], [0.5, 0.0, 0.6], [1.0, 0.15, 0.1], [1.0, 0.8, 0.0], [1.0; 3]];

fn heat(error: f64) -> [f32; 4] {
    if error == 0.0 {
        return [0.0, 0.0, 0.0, 1.0];
    }
    let place = (1.0 - error.log2() / COLDEST).clamp(0.0, 1.0) as f32 * (HEAT.len() - 1) as f32;
    let step = (place as usize).min(HEAT.len() - 2);
    let channel =
        |i: usize| HEAT[step][i] + (HEAT[step + 1][i] - HEAT[step][i]) * (place - step as f32);
    [channel(0), channel(1), channel(2), 1.0]
}

impl Instance {
    /// Where `COLOR0` lies among the results, or else the first output.
    fn colour_components(&self) -> Result<std::ops::Range<usize>> {
        let interface = &self.state.entry()?.lowered.interface;
        let (mut start, mut first) = (0, None);
        for leaf in signature::outputs(interface).flat_map(|it| interface.leaves_of(it)) {
            let own = start..start + leaf.ty.components().min(3);
            if leaf.semantic.as_ref().is_some_and(|it| it.is("COLOR", 0)) {
                return Ok(own);
            }
            first.get_or_insert(own);
            start += leaf.ty.components();
        }
        Ok(first.unwrap_or_default())
    }

    /// Compares over pixels whose rows count upwards. `planes` has one for each number of
    /// `columns`. The image holds this side's picture, the other's and the heat map.
    pub(crate) fn compare_planes(
        &mut self,
        other: &mut Instance,
        columns: &[String],
        planes: &[Plane],
        [width, height]: [u32; 2],
    ) -> Result<(Report, Image)> {
        let mut image = Image::new(width.saturating_mul(3), height, PixelFormat::Rgba8)?;
        let (pixels, components) = (image.words_mut(), self.colour_components()?);
        let colour = |results: Results| {
            let mut rgba = [0.0, 0.0, 0.0, 1.0];
            let numbers = results.map_or(&[][..], |all| &all[components.clone()]);
            rgba.iter_mut()
                .zip(numbers)
                .for_each(|(channel, number)| *channel = number.to_f64() as f32);
            rgba
        };
        let mut bands = (0..height).step_by(2);
        let next = |numbers: &mut Vec<f64>, _| {
            let corners =
                bands.next().into_iter().flat_map(|y| (0..width).step_by(2).map(move |x| (x, y)));
            let lanes = corners.flat_map(|(x, y)| [(x, y), (x + 1, y), (x, y + 1), (x + 1, y + 1)]);
            let name = |(x, y): (u32, u32)| {
                let at = |it: &Plane| it.dy.mul_add(y as f32, it.dx.mul_add(x as f32, it.origin));
                numbers.extend(planes.iter().map(at).map(f64::from));
                (x < width && y < height).then(|| Invocation::Pixel(x, height - 1 - y))
            };
            Ok(lanes.map(name).collect())
        };
        let paint = |name, [first, second]: [Results; 2], error| {
            let Invocation::Pixel(x, y) = name else { return };
            for (panel, rgba) in
                [colour(first), colour(second), heat(error)].into_iter().enumerate()
            {
                pixels[(3 * y as usize + panel) * width as usize + x as usize] = pack_unorm8(rgba);
            }
        };
        let report = Pair::new([self, other], columns, true)?.compare(next, paint)?;
        Ok((report, image))
    }
}
