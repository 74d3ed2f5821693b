//! The inputs of a fragment program at each pixel of a picture.

use super::specialise::Specialiser;
use crate::ir::op::Op;
use crate::ir::{Builder, Value};

/// `origin + dx * column + dy * row`, with whole columns and rows counted from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Plane {
    pub origin: f32,
    pub dx: f32,
    pub dy: f32,
}

/// One input word.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Varying {
    /// The same bits everywhere.
    Word(u32),
    Plane(Plane),
    /// A plane for each triangle, to be divided by the surface's `divisor`.
    Triangles([Plane; 2]),
}

/// What a picture shows: all of it, or two triangles.
#[derive(Clone, Debug, Default)]
pub(crate) struct Surface {
    /// By input word.
    pub inputs: Vec<Varying>,
    /// A pixel is in a triangle when none of the three planes is negative there.
    pub triangles: Option<[[Plane; 3]; 2]>,
    /// `1 / w` in each triangle, where `w` is not the same at every corner.
    pub divisor: Option<[Plane; 2]>,
    /// The oriented area that facing is read from.
    pub area: f32,
}

impl Surface {
    /// The input words at a column and a row, by the operations that a draw uses, and whether the
    /// surface covers that pixel.
    pub(super) fn at(&self, pixel: [u32; 2]) -> (Vec<u32>, bool) {
        let (mut words, mut table, mut b) = (Vec::new(), Specialiser::default(), Builder::new());
        let surface = SurfaceWords { pixel: Some(pixel), ..SurfaceWords::append(self, &mut words) };
        table.update(words);
        let uncovered = surface.uncovered(&mut b, &table);
        let inputs = (0..self.inputs.len() as u32).map(|word| {
            let value = surface.input(&mut b, &table, word);
            b.known(value).unwrap_or_default()
        });
        (inputs.collect(), b.known(uncovered) == Some(0))
    }
}

/// A surface as words after the uniform table, so that a draw specialises on both alike.
///
/// A record is a switch followed by planes. A switch that is off keeps its planes out of the code.
pub(super) struct SurfaceWords {
    pub start: usize,
    /// One pixel, in place of all those of a grid.
    pixel: Option<[u32; 2]>,
}

const PLANE: usize = 3;
const PAIR: usize = 1 + 2 * PLANE;
const TRIANGLES: usize = 1;
const DIVISOR: usize = TRIANGLES + 1 + 6 * PLANE;
const INPUTS: usize = DIVISOR + PAIR;

impl SurfaceWords {
    pub(super) fn append(surface: &Surface, words: &mut Vec<u32>) -> Self {
        let start = words.len();
        words.push(surface.area.to_bits());
        let mut record = |switch: bool, planes: &[Plane]| {
            words.push(u32::from(switch).wrapping_neg());
            // A slope of -0 would pass for one that is not zero.
            let slope = |slope: f32| if slope == 0.0 { 0 } else { slope.to_bits() };
            words.extend(
                planes.iter().flat_map(|it| [it.origin.to_bits(), slope(it.dx), slope(it.dy)]),
            );
        };
        record(surface.triangles.is_some(), surface.triangles.unwrap_or_default().as_flattened());
        record(surface.divisor.is_some(), &surface.divisor.unwrap_or_default());
        for input in &surface.inputs {
            let flat = Plane::default();
            match *input {
                Varying::Word(word) => {
                    record(false, &[Plane { origin: f32::from_bits(word), ..flat }, flat])
                }
                Varying::Plane(plane) => record(false, &[plane, flat]),
                Varying::Triangles(planes) => record(true, &planes),
            }
        }
        Self { start, pixel: None }
    }

    pub(super) fn area(&self, b: &mut Builder, words: &Specialiser) -> Value {
        words.value(b, self.start)
    }

    pub(super) fn input(&self, b: &mut Builder, words: &Specialiser, word: u32) -> Value {
        let at = self.start + INPUTS + PAIR * word as usize;
        let plain = self.plane(b, words, at + 1);
        switched(b, words, at, plain, |b| {
            let value = self.by_triangle(b, words, at + 1);
            let divisor = self.start + DIVISOR;
            switched(b, words, divisor, value, |b| {
                let divisor = self.by_triangle(b, words, divisor + 1);
                b.div(value, divisor)
            })
        })
    }

    /// Whether the pixel is outside the surface.
    pub(super) fn uncovered(&self, b: &mut Builder, words: &Specialiser) -> Value {
        let no = b.constant(0);
        switched(b, words, self.start + TRIANGLES, no, |b| {
            let outside = [0, 1].map(|triangle| self.outside(b, words, triangle));
            b.apply(Op::And, &outside)
        })
    }

    /// Leaves out an axis with no slope, so that the rest can be computed once a row or column. The
    /// order and the single rounding are llvmpipe's: they decide which texel an exact edge falls in.
    fn plane(&self, b: &mut Builder, words: &Specialiser, at: usize) -> Value {
        let mut sum = words.value(b, at);
        for axis in (0..2).filter(|axis| words.fixed(at + 1 + axis) != Some(0)) {
            let position = match self.pixel {
                Some(pixel) => b.float(pixel[axis] as f32),
                None if axis == 0 => b.column(),
                None => b.row(),
            };
            let slope = words.value(b, at + 1 + axis);
            let sloped = b.apply(Op::Fma, &[slope, position, sum]);
            // A slope that was 0 only in this draw must leave the bits alone too.
            let zero = b.constant(0);
            let is_flat = b.apply(Op::IEq, &[slope, zero]);
            sum = b.select(is_flat, sum, sloped);
        }
        sum
    }

    fn by_triangle(&self, b: &mut Builder, words: &Specialiser, at: usize) -> Value {
        let [first, second] = [at, at + PLANE].map(|at| self.plane(b, words, at));
        let outside = self.outside(b, words, 0);
        b.select(outside, second, first)
    }

    fn outside(&self, b: &mut Builder, words: &Specialiser, triangle: usize) -> Value {
        let at = self.start + TRIANGLES + 1 + triangle * 3 * PLANE;
        let [first, second, third] = [0, 1, 2].map(|edge| self.plane(b, words, at + edge * PLANE));
        let least = b.apply(Op::Min, &[first, second]);
        let (least, zero) = (b.apply(Op::Min, &[least, third]), b.float(0.0));
        b.apply(Op::Lt, &[least, zero])
    }
}

fn switched(
    b: &mut Builder,
    words: &Specialiser,
    switch: usize,
    off: Value,
    on: impl FnOnce(&mut Builder) -> Value,
) -> Value {
    if words.fixed(switch) == Some(0) {
        return off;
    }
    let (switch, on) = (words.value(b, switch), on(b));
    b.select(switch, on, off)
}
