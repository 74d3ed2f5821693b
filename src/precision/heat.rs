//! The pictures of a comparison.

use crate::error::Result;
use crate::ir::maths::pack_unorm8;
use crate::texture::Image;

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

/// `errors` has one for each pixel, in reading order.
pub(super) fn map(errors: &[f64], [width, height]: [u32; 2]) -> Result<Image> {
    let bytes = errors.iter().flat_map(|&error| pack_unorm8(heat(error)).to_le_bytes());
    Ok(Image::from_rgba8(width, height, &bytes.collect::<Vec<_>>())?)
}

/// Pictures of one size side by side, without their alpha.
pub(super) fn side_by_side(pictures: &[Image; 3]) -> Result<Image> {
    let (width, height) = (pictures[0].width(), pictures[0].height());
    let panels = pictures.each_ref().map(Image::to_rgba8);
    let row = 4 * width as usize;
    let rows = (0..height as usize).flat_map(|y| panels.each_ref().map(|it| &it[y * row..][..row]));
    let mut bytes = rows.collect::<Vec<_>>().concat();
    bytes.iter_mut().skip(3).step_by(4).for_each(|alpha| *alpha = u8::MAX);
    Ok(Image::from_rgba8(width.saturating_mul(3), height, &bytes)?)
}
