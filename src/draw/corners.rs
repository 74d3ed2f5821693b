//! A vertex program at the four corners of a square, and the surface that they span.
//!
//! Such a surface is drawn as a rectangle, which is much faster than two triangles of a mesh.

use super::link::{Feed, Interpolation, Link, LinkRules};
use super::signals::{self, Signal};
use super::vertices::Records;
use crate::engine::Instance;
use crate::engine::run::{Cache, Plane, Surface, Varying};
use crate::error::Result;

/// The two triangles of the strip, each starting at the corner that llvmpipe measures from.
const TRIANGLES: [[usize; 3]; 2] = [[0, 1, 2], [2, 1, 3]];
/// Corners snap to this many steps a pixel before coverage is decided.
const SUBPIXELS: f32 = 256.0;
/// Values that miss being flat by less than this share of their size differ only by rounding.
const FLAT: f32 = 4.0 * f32::EPSILON;

/// A linked pair of programs, and the vertex program's code.
pub(crate) struct Corners {
    link: Link,
    code: Cache,
}

impl Corners {
    pub fn new(vertex: &Instance, fragment: &Instance, rules: LinkRules) -> Result<Self> {
        Ok(Self { link: Link::new(vertex, fragment, rules)?, code: Cache::default() })
    }

    /// Runs the vertex program, whose inputs `attribute` gives for a corner of the unit square.
    /// There is no surface unless all corners are in front of the eye.
    pub fn surface(
        &mut self,
        [vertex, fragment]: [&Instance; 2],
        attribute: impl Fn(&Signal, [f32; 2]) -> f32 + Sync,
        size: [u32; 2],
    ) -> Result<Option<Surface>> {
        let inputs = signals::inputs(vertex);
        let read =
            |input: usize, at: usize| attribute(&inputs[input], [(at % 2) as f32, (at / 2) as f32]);
        let records = Records::new(&mut self.code, vertex, 4, &inputs, read, &self.link.exports);
        let records = vertex.state.canceller.settle(records)?;
        vertex.state.report_non_finite();
        let Some(mut quad) = Quad::new([0, 1, 2, 3].map(|at| records.position(at)), size) else {
            return Ok(None);
        };
        let mut inputs: Vec<_> = fragment.state.inputs.iter().copied().map(Varying::Word).collect();
        for &(word, feed) in &self.link.feeds {
            inputs[word as usize] = match feed {
                Feed::Window(axis) => {
                    let (dx, dy) = (f32::from(axis == 0), f32::from(axis == 1));
                    Varying::Plane(Plane { origin: [0.5, 0.5, 0.5, 1.0][axis], dx, dy })
                }
                // The square counts as one primitive, whose last vertex is the fourth corner.
                Feed::Primitive(_) => Varying::Word(0),
                Feed::Varying([place, _], Interpolation::Flat) => {
                    Varying::Word(records.of(3)[place])
                }
                Feed::Varying([place, _], _) => {
                    quad.varying([0, 1, 2, 3].map(|at| f32::from_bits(records.of(at)[place])))
                }
            };
        }
        Ok(Some(quad.surface(inputs)))
    }
}

struct Quad {
    /// Window coordinates of (0, 0), (1, 0), (0, 1) and (1, 1).
    corners: [[f32; 2]; 4],
    /// `1 / w`, unless it is the same at every corner.
    perspective: Option<[f32; 4]>,
    size: [f32; 2],
    /// Whether some varying needs a plane for each triangle.
    folded: bool,
}

impl Quad {
    /// `None` if a corner lies behind the eye or nowhere.
    fn new(positions: [[f32; 4]; 4], size: [u32; 2]) -> Option<Self> {
        let size = size.map(|side| side as f32);
        let weights = positions.map(|position| 1.0 / position[3]);
        let corners: [[f32; 2]; 4] = std::array::from_fn(|corner| {
            [0, 1].map(|axis| {
                let half = size[axis] / 2.0;
                (positions[corner][axis] * weights[corner]).mul_add(half, half)
            })
        });
        let perspective = (weights != [weights[0]; 4]).then_some(weights);
        let is_placed = corners.as_flattened().iter().all(|coordinate| coordinate.is_finite());
        (is_placed && weights.iter().all(|&weight| weight > 0.0)).then_some(Self {
            corners,
            perspective,
            size,
            folded: false,
        })
    }

    fn varying(&mut self, values: [f32; 4]) -> Varying {
        if values.iter().all(|value| value.to_bits() == values[0].to_bits()) {
            return Varying::Word(values[0].to_bits());
        }
        let sides = [0, 1].map(|axis| self.corners.map(|corner| corner[axis]));
        if self.perspective.is_none() && sides.into_iter().chain([values]).all(is_flat) {
            return Varying::Plane(self.planes(values)[0]);
        }
        self.folded = true;
        let weights = self.perspective.unwrap_or([1.0; 4]);
        Varying::Triangles(self.planes(std::array::from_fn(|at| values[at] * weights[at])))
    }

    fn surface(&self, inputs: Vec<Varying>) -> Surface {
        let [width, height] = self.size;
        let [first, second, third, fourth] = self.corners;
        let is_upright = first[1] == second[1] && third[1] == fourth[1] && first[0] == third[0];
        let covers = is_upright
            && second[0] == fourth[0]
            && first[0].max(first[1]) < 0.5
            && fourth[0] > width - 0.5
            && fourth[1] > height - 0.5;
        Surface {
            inputs,
            triangles: (self.folded || !covers).then(|| TRIANGLES.map(|it| self.edges(it))),
            divisor: self.perspective.map(|weights| self.planes(weights)),
            area: area([first, second, third]),
        }
    }

    /// In llvmpipe's order of operations.
    fn planes(&self, values: [f32; 4]) -> [Plane; 2] {
        TRIANGLES.map(|triangle| {
            let [[x0, y0], [x1, y1], [x2, y2]] = triangle.map(|corner| self.corners[corner]);
            let [v0, v1, v2] = triangle.map(|corner| values[corner]);
            let scale = 1.0 / ((x0 - x1) * (y2 - y0) - (y0 - y1) * (x2 - x0));
            let dx = (v0 - v1) * ((y2 - y0) * scale) - (v2 - v0) * ((y0 - y1) * scale);
            let dy = (v2 - v0) * ((x0 - x1) * scale) - (v0 - v1) * ((x2 - x0) * scale);
            Plane { origin: v0 - (dx * (x0 - 0.5) + dy * (y0 - 0.5)), dx, dy }
        })
    }

    /// A pixel's centre that lies on an edge counts if that is a top or a left edge.
    fn edges(&self, triangle: [usize; 3]) -> [Plane; 3] {
        let snap = |coordinate: f32| (coordinate * SUBPIXELS).round() / SUBPIXELS;
        let points = triangle.map(|corner| self.corners[corner].map(snap));
        let turn = area(points);
        if !turn.is_normal() {
            return [Plane { origin: -1.0, ..Plane::default() }; 3];
        }
        std::array::from_fn(|edge| {
            let [from, to] = [edge, (edge + 1) % 3].map(|end| points[end]);
            let (across, down) = (from[1] - to[1], to[0] - from[0]);
            let length = across.abs().max(down.abs()).copysign(turn);
            let (dx, dy) = (across / length, down / length);
            let margin = if dx > 0.0 || (dx == 0.0 && dy > 0.0) { 0.5 } else { -0.5 } / SUBPIXELS;
            // Measuring from the same end makes the diagonal's two planes exact opposites.
            let [x, y] = if triangle[edge] < triangle[(edge + 1) % 3] { from } else { to };
            Plane { origin: dx * (0.5 - x) + dy * (0.5 - y) + margin, dx, dy }
        })
    }
}

fn is_flat([a, b, c, d]: [f32; 4]) -> bool {
    ((a - b) - (c - d)).abs() <= FLAT * [a, b, c, d].into_iter().map(f32::abs).fold(0.0, f32::max)
}

fn area([a, b, c]: [[f32; 2]; 3]) -> f32 {
    ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2.0
}
