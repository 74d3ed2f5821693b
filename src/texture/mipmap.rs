//! Makes each mip level from the one before.

use super::PixelFormat;
use super::storage::Layout;
use crate::ir::maths::{pack_unorm8, unpack_unorm8};

/// The two texels of the larger level around the centre of a texel, and the second one's weight.
type Tap = ([usize; 2], f32);

/// The first level and all the others. A texel is a linear sample of the level above, which is a
/// box filter where a side is even, and is what Mesa does where it is odd.
pub(super) fn chain(first: &[u32], layout: &Layout) -> Vec<u32> {
    let length = layout.texels() as usize;
    let mut words = vec![0; length * layout.format.words()];
    for (plane, first) in words.chunks_mut(length).zip(layout.format.planes(first)) {
        plane[..first.len()].copy_from_slice(first);
        for level in 1..layout.levels {
            let (above, below) = plane.split_at_mut(layout.level_start(level) as usize);
            let above = &above[layout.level_start(level - 1) as usize..];
            let sizes = [level - 1, level].map(|level| layout.level_size(level));
            match layout.format {
                PixelFormat::Rgba8 => shrink(above, below, sizes, unpack, pack_unorm8),
                PixelFormat::Float => {
                    shrink(above, below, sizes, |it| [f32::from_bits(it)], |[it]| it.to_bits());
                }
                PixelFormat::Integer => pick(above, below, sizes),
            }
        }
    }
    words
}

fn unpack(word: u32) -> [f32; 4] {
    [0, 8, 16, 24].map(|shift| unpack_unorm8(word, shift))
}

/// Fills `below` with what `texel` makes of the taps on x, y and z.
fn fill(below: &mut [u32], [from, to]: [[u32; 3]; 2], texel: impl Fn([&Tap; 3]) -> u32) {
    let [columns, rows, slices] = std::array::from_fn(|axis| taps(from[axis], to[axis]));
    let lines = slices.iter().flat_map(|slice| rows.iter().map(move |row| (row, slice)));
    for (line, (row, slice)) in below.chunks_mut(columns.len()).zip(lines) {
        line.iter_mut()
            .zip(&columns)
            .for_each(|(word, column)| *word = texel([column, row, slice]));
    }
}

fn shrink<const N: usize>(
    above: &[u32],
    below: &mut [u32],
    sizes: [[u32; 3]; 2],
    unpack: impl Fn(u32) -> [f32; N],
    pack: impl Fn([f32; N]) -> u32,
) {
    let texel = |at| unpack(above[index(sizes[0], at)]);
    fill(below, sizes, |[column, row, slice]| {
        pack(mix(slice, |z| mix(row, |y| mix(column, |x| texel([x, y, z])))))
    });
}

/// Integers are never mixed.
fn pick(above: &[u32], below: &mut [u32], sizes: [[u32; 3]; 2]) {
    fill(below, sizes, |taps| above[index(sizes[0], taps.map(|tap| tap.0[0]))]);
}

fn index([width, height, _]: [u32; 3], [x, y, z]: [usize; 3]) -> usize {
    (z * height as usize + y) * width as usize + x
}

fn taps(from: u32, to: u32) -> Vec<Tap> {
    let tap = |texel| {
        let centre = (f64::from(texel) + 0.5) * f64::from(from) / f64::from(to) - 0.5;
        let first = centre as usize;
        ([first, (first + 1).min(from as usize - 1)], centre.fract() as f32)
    };
    (0..to).map(tap).collect()
}

#[inline(always)]
fn mix<const N: usize>(
    &([first, second], weight): &Tap,
    texel: impl Fn(usize) -> [f32; N],
) -> [f32; N] {
    let near = texel(first);
    if weight == 0.0 {
        return near;
    }
    let far = texel(second);
    std::array::from_fn(|channel| near[channel] + weight * (far[channel] - near[channel]))
}
