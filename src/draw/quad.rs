//! A fragment program alone, over a unit square that fills the picture.

use super::facing::{ClipOrigin, FrontFace};
use super::settings::{Attachment, RenderSettings};
use super::signals::{self, Signal};
use crate::engine::Instance;
use crate::engine::program::{Color, Target};
use crate::engine::run::{Canvas, Drawing, Plane, Surface, Varying};
use crate::error::Result;
use crate::ir::maths::clamp;
use crate::profile::Stage;
use crate::texture::Image;

/// The inputs that the square supplies, as planes over window coordinates: those that it knows,
/// unless the host has set them.
pub(crate) fn varyings<'a>(
    fragment: &'a Instance,
    settings: &RenderSettings,
) -> Vec<(Signal<'a>, Plane)> {
    let flat = |origin| Plane { origin, dx: 0.0, dy: 0.0 };
    let (du, dv) = (1.0 / settings.width as f32, 1.0 / settings.height as f32);
    let v = match settings.clip_origin {
        ClipOrigin::LowerLeft => Plane { dy: dv, ..flat(dv / 2.0) },
        ClipOrigin::UpperLeft => Plane { dy: -dv, ..flat(1.0 - dv / 2.0) },
    };
    let square = [Plane { dx: du, ..flat(du / 2.0) }, v, flat(0.0), flat(1.0)];
    let [(left, dx), (bottom, dy)] = signals::window_axes(fragment, settings.height);
    let window = [Plane { dx, ..flat(left) }, Plane { dy, ..flat(bottom) }, flat(0.5), flat(1.0)];
    let supplied = signals::inputs(fragment).into_iter().filter(|input| !input.is_given);
    let with_plane = supplied.filter_map(|input| {
        let planes = match (input.semantic.name.as_str(), input.semantic.index) {
            ("WPOS", 0) => window,
            ("POSITION", 0) if input.is_marked("SV_Position") => window,
            ("POSITION" | "TEXCOORD", 0) => square,
            ("NORMAL", 0) => [0.0, 0.0, 1.0, 1.0].map(flat),
            ("COLOR", 0) => [flat(1.0); 4],
            _ => return None,
        };
        let plane = planes[input.component];
        Some((input, plane))
    });
    with_plane.collect()
}

pub(crate) fn surface(fragment: &Instance, settings: &RenderSettings) -> Result<Surface> {
    let mut inputs: Vec<_> = fragment.state.inputs.iter().copied().map(Varying::Word).collect();
    for (input, plane) in varyings(fragment, settings) {
        inputs[input.real()? as usize] = Varying::Plane(plane);
    }
    Ok(Surface { inputs, area: area(fragment, settings), ..Surface::default() })
}

fn area(fragment: &Instance, settings: &RenderSettings) -> f32 {
    let winding = if settings.front_face == FrontFace::Ccw { 1.0 } else { -1.0 };
    winding * fragment.state.facing.area()
}

pub(crate) fn is_culled(fragment: &Instance, settings: &RenderSettings) -> bool {
    settings.cull.drops(area(fragment, settings).into())
}

/// Draws each picture with the drawing that is kept for it.
pub(super) fn draw(
    fragment: &Instance,
    settings: &RenderSettings,
    drawings: &mut [Drawing],
) -> Result<Vec<Image>> {
    let outputs = signals::outputs(fragment, Stage::Fragment)?;
    let (surface, size) = (surface(fragment, settings)?, [settings.width, settings.height]);
    let mut images = Vec::new();
    for (&(attachment, format), drawing) in settings.outputs.iter().zip(drawings) {
        let (channels, target) = (signals::channels(&outputs, attachment)?, Target::of(format));
        let color = Color { channels, target, opaque: false };
        // Each picture runs the program again, and it must print only once.
        let canvas = Canvas { size, color, upwards: true, quiet: !images.is_empty() };
        let mut image = match is_culled(fragment, settings) {
            true => Image::new(settings.width, settings.height, format)?,
            false => drawing.draw(&fragment.state, &surface, &canvas)?,
        };
        if (attachment, target) == (Attachment::Depth, Target::Float) {
            let words = image.words_mut().iter_mut();
            words.for_each(|word| *word = clamp(f32::from_bits(*word), 0.0, 1.0).to_bits());
        }
        images.push(image);
    }
    Ok(images)
}
