//! The textures that stand in for those that nobody has given.

use std::f64::consts::TAU;

use crate::draw::vector;
use crate::error::Result;
use crate::sema::SamplerKind;
use crate::texture::{Image, Texture};

/// The squares along each side of the pattern.
const SQUARES: f32 = 8.0;

/// A texture of one colour, of a shape that suits the sampler.
pub(super) fn flat(colour: [f32; 4], kind: SamplerKind) -> Result<Texture> {
    let layers = if is_cube(kind) { 6 } else { 1 };
    Ok(Texture::layered(&vec![Image::from_floats(1, 1, &colour)?; layers])?)
}

/// A test pattern for a sampler of this kind and name: squares whose red grows with u and whose green
/// grows with v, round bumps for a normal map, depths for a depth map, and for a cube the colour of each direction.
pub(super) fn pattern(name: &str, kind: SamplerKind) -> Result<Texture> {
    let name = name.to_ascii_lowercase();
    let layers = |count: u32, side, texel: &dyn Fn(u32, [f32; 2]) -> [f32; 4]| {
        (0..count).map(|layer| picture(side, |at| texel(layer, at))).collect::<Result<Vec<_>>>()
    };
    let deep = |count: u32| move |layer: u32, at| squares(at, (layer as f32 + 0.5) / count as f32);
    Ok(match kind {
        _ if is_cube(kind) => Texture::layered(&layers(6, 64, &direction)?)?,
        SamplerKind::D3 => Texture::volume(&layers(32, 32, &deep(32))?)?,
        SamplerKind::D2Array => Texture::layered(&layers(4, 128, &deep(4))?)?,
        _ if name.contains("depth") && !name.contains("normal") => picture(256, depths)?.into(),
        _ if name.contains("normal") || name.contains("bump") => picture(256, bumps)?.into(),
        _ => picture(256, |at| squares(at, 0.0))?.into(),
    })
}

fn is_cube(kind: SamplerKind) -> bool {
    matches!(kind, SamplerKind::Cube | SamplerKind::CubeArray)
}

fn picture(side: u32, texel: impl Fn([f32; 2]) -> [f32; 4]) -> Result<Image> {
    let centre = |index| [index % side, index / side].map(|it| (it as f32 + 0.5) / side as f32);
    let channels = (0..side * side).flat_map(|index| texel(centre(index)));
    let bytes: Vec<_> = channels.map(|channel| (channel * 255.0).round() as u8).collect();
    Ok(Image::from_rgba8(side, side, &bytes)?)
}

fn squares([u, v]: [f32; 2], w: f32) -> [f32; 4] {
    let is_light = is_light([u, v, w]);
    let [red, green, blue] = [u, v, 1.0 - u.max(v) * (1.0 - w)]
        .map(|it| if is_light { 0.45 + 0.55 * it } else { 0.1 + 0.4 * it });
    [red, green, blue, 1.0]
}

/// Squares whose window depths are those of the front and of the middle of a mesh that the camera frames.
fn depths(at: [f32; 2]) -> [f32; 4] {
    let depth = if is_light([at[0], at[1], 0.0]) { 0.97 } else { 0.955 };
    [depth, depth, depth, 1.0]
}

fn is_light(at: [f32; 3]) -> bool {
    at.iter().map(|it| (it * SQUARES) as u32).sum::<u32>() % 2 == 0
}

fn bumps(at: [f32; 2]) -> [f32; 4] {
    let [x, y] = at.map(|it| (-0.5 * (f64::from(it * SQUARES) * TAU).sin()) as f32);
    encode([x, y, 1.0])
}

/// The faces are +x, -x, +y, -y, +z and -z, as OpenGL lays them out.
fn direction(face: u32, at: [f32; 2]) -> [f32; 4] {
    let [s, t] = at.map(|it| 2.0 * it - 1.0);
    let faces =
        [[1.0, -t, -s], [-1.0, -t, s], [s, 1.0, t], [s, -1.0, -t], [s, -t, 1.0], [-s, -t, -1.0]];
    encode(faces[face as usize])
}

fn encode(direction: [f32; 3]) -> [f32; 4] {
    let [x, y, z] = vector::unit(direction).unwrap_or_default().map(|it| 0.5 * it + 0.5);
    [x, y, z, 1.0]
}
