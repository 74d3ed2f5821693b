//! Makes each mip level from the one before.

use super::PixelFormat;
use super::storage::Layout;

/// The two texels of the larger level around the centre of a texel, and the second one's weight.
type Tap = ([usize; 2], f32);

/// Appends all other levels to the first. A texel is a linear sample of the level above, which is
/// a box filter where a side is even, and is what Mesa does where it is odd.
pub(super) fn extend(words: &mut Vec<u32>, layout: &Layout) {
    let (format, stride) = (layout.format, layout.format.words());
    words.reserve_exact(layout.level_start(layout.levels) as usize * stride - words.len());
    for level in 1..layout.levels {
        let (from, to) = (layout.level_size(level - 1), layout.level_size(level));
        let [columns, rows, slices] = std::array::from_fn(|axis| taps(from[axis], to[axis]));
        let start = layout.level_start(level - 1) as usize;
        let index = |x, y, z| (start + (z * from[1] as usize + y) * from[0] as usize + x) * stride;
        for slice in &slices {
            for row in &rows {
                for column in &columns {
                    let texel = |x, y, z| format.decode(&words[index(x, y, z)..]);
                    if format == PixelFormat::Integer {
                        // Integers are never mixed.
                        let first = index(column.0[0], row.0[0], slice.0[0]);
                        words.extend_from_within(first..first + stride);
                        continue;
                    }
                    let color = mix(slice, |z| mix(row, |y| mix(column, |x| texel(x, y, z))));
                    format.encode(color, words);
                }
            }
        }
    }
}

fn taps(from: u32, to: u32) -> Vec<Tap> {
    let tap = |texel| {
        let centre = (f64::from(texel) + 0.5) * f64::from(from) / f64::from(to) - 0.5;
        let first = centre as usize;
        ([first, (first + 1).min(from as usize - 1)], centre.fract() as f32)
    };
    (0..to).map(tap).collect()
}

#[inline]
fn mix(&([first, second], weight): &Tap, texel: impl Fn(usize) -> [f32; 4]) -> [f32; 4] {
    let near = texel(first);
    if weight == 0.0 {
        return near;
    }
    let far = texel(second);
    std::array::from_fn(|channel| near[channel] + weight * (far[channel] - near[channel]))
}
