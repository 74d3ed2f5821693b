//! Turns a clipped triangle into the pixels that it covers, and their interpolation weights.
//!
//! Coverage is decided in integers on a grid of 256 steps a pixel, so two triangles that share an
//! edge agree exactly about every pixel centre.

use std::ops::Range;

use smallvec::SmallVec;

use super::clip::{self, Corner, GUARD_BAND};
use super::facing::{ClipOrigin, oriented_area};
use super::settings::RenderSettings;

const SUBPIXELS: i64 = 256;
/// Adding this rounds to an integer, with ties to even. x86-64 would call a function for that.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// A triangle in window coordinates, counter-clockwise whichever side it shows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Triangle {
    /// The mesh's vertices, in the mesh's order. Clipping makes several triangles of one.
    pub vertices: [u32; 3],
    /// Which of the mesh's triangles this is, or is part of.
    pub primitive: u32,
    /// In pixels, of the whole clipped polygon, and positive if it shows its front.
    pub oriented_area: f32,
    corners: [Projected; 3],
}

#[derive(Clone, Copy, Debug)]
struct Projected {
    /// In subpixels.
    point: [i32; 2],
    depth: f32,
    inverse_w: f32,
    weights: [f32; 2],
}

/// Clips, projects and culls one of the mesh's triangles, and hands what is left to `emit`.
pub(super) fn set_up(
    primitive: u32,
    vertices: [u32; 3],
    positions: [[f32; 4]; 3],
    settings: &RenderSettings,
    emit: impl FnMut(Triangle),
) {
    if clip::is_in_view(&positions) {
        let [a, b, c] = &clip::corners(positions);
        let (a, b, c) = (project(a, settings), project(b, settings), project(c, settings));
        return fan(
            primitive,
            vertices,
            (&[a, b, c], &[a.point, b.point, c.point]),
            settings,
            emit,
        );
    }
    let polygon: SmallVec<[Projected; 9]> =
        clip::clip(positions).iter().map(|corner| project(corner, settings)).collect();
    let points: SmallVec<[[i32; 2]; 9]> = polygon.iter().map(|corner| corner.point).collect();
    fan(primitive, vertices, (&polygon, &points), settings, emit);
}

/// Cuts a convex polygon, which comes with its corners' points, into triangles unless it is culled.
#[inline(always)]
fn fan(
    primitive: u32,
    vertices: [u32; 3],
    (polygon, points): (&[Projected], &[[i32; 2]]),
    settings: &RenderSettings,
    mut emit: impl FnMut(Triangle),
) {
    let area = oriented_area(points, settings.front_face, settings.clip_origin);
    if area == 0.0 || settings.cull.drops(area) {
        return;
    }
    let oriented_area = (area / (SUBPIXELS * SUBPIXELS) as f64) as f32;
    for pair in polygon[1..].windows(2) {
        let corners = [polygon[0], pair[0], pair[1]];
        let mut triangle = Triangle { vertices, primitive, oriented_area, corners };
        if triangle.twice_area() < 0 {
            triangle.corners.swap(1, 2);
        }
        if triangle.twice_area() > 0 && !triangle.rows(0..settings.height).is_empty() {
            emit(triangle);
        }
    }
}

#[inline(always)]
fn project(corner: &Corner, settings: &RenderSettings) -> Projected {
    let [x, y, z, w] = corner.position;
    // Snapping from the centre of the window makes the two origins exact mirror images.
    let window = |coordinate: f64, pixels: u32| {
        let half = f64::from(pixels) * (SUBPIXELS / 2) as f64;
        let from_centre = half * coordinate.clamp(-GUARD_BAND, GUARD_BAND);
        (half + (from_centre + ROUNDER - ROUNDER)) as i32
    };
    let y = if settings.clip_origin == ClipOrigin::UpperLeft { -y } else { y };
    Projected {
        point: [window(x / w, settings.width), window(y / w, settings.height)],
        depth: (0.5 * z / w + 0.5) as f32,
        inverse_w: (1.0 / w) as f32,
        weights: [corner.weights[0] as f32, corner.weights[1] as f32],
    }
}

impl Triangle {
    /// `array::map` is often not inlined, which shows in the time of a fine mesh.
    #[inline(always)]
    fn at_corners<T>(&self, value: impl Fn(&Projected) -> T) -> [T; 3] {
        let [a, b, c] = &self.corners;
        [value(a), value(b), value(c)]
    }

    #[inline]
    fn points(&self) -> [[i64; 2]; 3] {
        self.at_corners(|Projected { point: [x, y], .. }| [i64::from(*x), i64::from(*y)])
    }

    #[inline]
    fn twice_area(&self) -> i64 {
        let [[ax, ay], [bx, by], [cx, cy]] = self.points();
        (bx - ax) * (cy - ay) - (cx - ax) * (by - ay)
    }

    /// The area in pixels, including what lies outside the window.
    pub(super) fn area(&self) -> u64 {
        (self.twice_area() / (2 * SUBPIXELS * SUBPIXELS)) as u64
    }

    /// Those of the window's rows whose pixel centres the triangle reaches.
    #[inline]
    pub(super) fn rows(&self, within: Range<u32>) -> Range<u32> {
        let [a, b, c] = self.at_corners(|corner| i64::from(corner.point[1]) - SUBPIXELS / 2);
        let first = (a.min(b).min(c) + SUBPIXELS - 1).div_euclid(SUBPIXELS);
        let last = a.max(b).max(c).div_euclid(SUBPIXELS);
        let clamp = |row: i64| row.clamp(within.start.into(), within.end.into()) as u32;
        clamp(first)..clamp(last + 1)
    }

    /// The covered pixels of a row. A centre exactly on an edge is covered if that edge is a left
    /// or a top one.
    #[inline]
    pub(super) fn span(&self, row: u32, width: u32) -> Range<u32> {
        let points = self.points();
        let y = i64::from(row) * SUBPIXELS + SUBPIXELS / 2;
        let (mut start, mut end) = (0, i64::from(width));
        for edge in 0..3 {
            let ([ax, ay], [bx, by]) = (points[edge], points[(edge + 1) % 3]);
            let (dx, dy) = (bx - ax, by - ay);
            let is_top_left = dy < 0 || (dy == 0 && dx < 0);
            // Column x is inside where `at_zero - x * dy * SUBPIXELS` is not negative.
            let at_zero = dx * (y - ay) - dy * (SUBPIXELS / 2 - ax) - i64::from(!is_top_left);
            match dy.signum() {
                1 => end = end.min(at_zero.div_euclid(dy * SUBPIXELS) + 1),
                -1 => start = start.max(-at_zero.div_euclid(-dy * SUBPIXELS)),
                _ if at_zero < 0 => return 0..0,
                _ => {}
            }
        }
        if start < end { start as u32..end as u32 } else { 0..0 }
    }

    pub(super) fn gradients(&self) -> Gradients {
        let pixels = |subpixels: i32| f64::from(subpixels) / SUBPIXELS as f64;
        let [[ax, ay], [bx, by], [cx, cy]] =
            self.at_corners(|it| [pixels(it.point[0]), pixels(it.point[1])]);
        let scale = (SUBPIXELS * SUBPIXELS) as f64 / self.twice_area() as f64;
        let plane = |[a, b, c]: [f32; 3]| {
            let (a, b, c) = (f64::from(a), f64::from(b), f64::from(c));
            Plane {
                at_origin: a,
                per_x: ((b - a) * (cy - ay) - (c - a) * (by - ay)) * scale,
                per_y: ((c - a) * (bx - ax) - (b - a) * (cx - ax)) * scale,
            }
        };
        let weights = |index: usize| plane(self.at_corners(|it| it.weights[index] * it.inverse_w));
        Gradients {
            origin: [ax - 0.5, ay - 0.5],
            depth: plane(self.at_corners(|corner| corner.depth)),
            inverse_w: plane(self.at_corners(|corner| corner.inverse_w)),
            weights: [weights(0), weights(1)],
        }
    }
}

/// A triangle at one pixel.
#[derive(Clone, Copy)]
pub(super) struct Fragment {
    /// In window coordinates. A helper can lie just outside the window.
    pub pixel: [i32; 2],
    pub depth: f32,
    pub inverse_w: f32,
    /// The perspective-correct shares of the triangle's second and third vertices.
    pub weights: [f32; 2],
    /// Whether it is only there for its neighbours' derivatives.
    pub is_helper: bool,
}

impl Fragment {
    /// Exact where the three values are equal.
    #[inline]
    pub fn interpolate(&self, [a, b, c]: [f32; 3]) -> f32 {
        a + self.weights[0] * (b - a) + self.weights[1] * (c - a)
    }
}

/// A quantity that is linear in window coordinates.
#[derive(Clone, Copy, Debug)]
struct Plane {
    at_origin: f64,
    per_x: f64,
    per_y: f64,
}

/// What interpolation needs of a triangle. It extends beyond the edges, for helper lanes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Gradients {
    origin: [f64; 2],
    depth: Plane,
    inverse_w: Plane,
    weights: [Plane; 2],
}

impl Gradients {
    /// The most that the depth changes from one pixel to the next.
    pub(super) fn depth_slope(&self) -> f32 {
        self.depth.per_x.abs().max(self.depth.per_y.abs()) as f32
    }

    #[inline]
    fn at(&self, plane: Plane, [x, y]: [i32; 2]) -> f64 {
        let (x, y) = (f64::from(x) - self.origin[0], f64::from(y) - self.origin[1]);
        plane.at_origin + plane.per_x * x + plane.per_y * y
    }

    #[inline(always)]
    pub(super) fn fragment(&self, pixel: [i32; 2]) -> Fragment {
        let inverse_w = self.at(self.inverse_w, pixel);
        let w = 1.0 / inverse_w;
        let weight = |plane| (self.at(plane, pixel) * w) as f32;
        Fragment {
            pixel,
            depth: self.at(self.depth, pixel) as f32,
            inverse_w: inverse_w as f32,
            weights: [weight(self.weights[0]), weight(self.weights[1])],
            is_helper: false,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const SIZE: u32 = 16;

    fn triangles(positions: [[f32; 4]; 3]) -> Vec<Triangle> {
        let mut all = Vec::new();
        set_up(0, [0, 1, 2], positions, &RenderSettings::new(SIZE, SIZE), |one| all.push(one));
        all
    }

    /// How often each pixel is covered, with the bottom row first.
    fn coverage(mesh: impl IntoIterator<Item = [[f32; 4]; 3]>) -> Vec<u32> {
        let mut counts = vec![0; (SIZE * SIZE) as usize];
        for triangle in mesh.into_iter().flat_map(triangles) {
            for row in triangle.rows(0..SIZE) {
                triangle.span(row, SIZE).for_each(|x| counts[(row * SIZE + x) as usize] += 1);
            }
        }
        counts
    }

    fn window(x: f32, y: f32) -> [f32; 4] {
        [x / 8.0 - 1.0, y / 8.0 - 1.0, 0.0, 1.0]
    }

    #[test]
    fn centres_on_top_and_left_edges_are_covered_and_the_others_are_not() {
        let [a, b, c, d] =
            [(1.5, 1.5), (3.5, 1.5), (3.5, 3.5), (1.5, 3.5)].map(|(x, y)| window(x, y));
        let counts = coverage([[a, b, c], [a, d, c]]);
        let covered = (0..SIZE * SIZE).filter(|&pixel| counts[pixel as usize] > 0);
        let covered: Vec<_> = covered.map(|pixel| (pixel % SIZE, pixel / SIZE)).collect();
        assert_eq!(covered, [(1, 2), (2, 2), (1, 3), (2, 3)]);
        assert_eq!(counts.iter().sum::<u32>(), 4);
    }

    #[test]
    fn weights_are_correct_in_perspective() {
        let far = [3.0, -3.0, 0.0, 3.0];
        let triangle = triangles([[-1.0, -1.0, -1.0, 1.0], far, [-1.0, 1.0, -1.0, 1.0]])[0];
        // 7.5 of the 16 pixels towards a vertex that is three times as far away.
        let share = 7.5 / 16.0;
        let Fragment { depth, inverse_w, weights, .. } = triangle.gradients().fragment([7, 0]);
        assert!((inverse_w - (1.0 - share + share / 3.0)).abs() < 1e-6);
        assert!((weights[0] - share / 3.0 / inverse_w).abs() < 1e-6);
        assert_eq!(depth, share * 0.5);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), ..ProptestConfig::default() })]

        /// Half-pixel positions put many centres exactly on edges, and a long reach crosses the
        /// guard band, so that both sides of an edge are clipped.
        #[test]
        fn shared_edges_cover_no_pixel_twice_and_leave_none_out(
            hub in (1..32i16, 1..32i16),
            slides in prop::array::uniform4(-15..16i16),
            reach in prop::sample::select(vec![1.0f32, 3.0, 100.0, 1e6]),
            distances in prop::array::uniform8(prop::sample::select(vec![0.5f32, 1.0, 3.0, 7.0])),
            reversed in prop::array::uniform8(any::<bool>()),
        ) {
            let hub = window(f32::from(hub.0) / 2.0, f32::from(hub.1) / 2.0);
            let [a, b, c, d] = slides.map(|slide| f32::from(slide) / 16.0);
            let rim = [[-1.0, -1.0], [a, -1.0], [1.0, -1.0], [1.0, b], [1.0, 1.0], [c, 1.0], [-1.0, 1.0], [-1.0, d]];
            let corner = |index: usize| {
                let ([x, y], w) = (rim[index % 8], distances[index % 8]);
                [x * reach * w, y * reach * w, 0.0, w]
            };
            let fan = (0..8).map(|index| match reversed[index] {
                true => [hub, corner(index + 1), corner(index)],
                false => [hub, corner(index), corner(index + 1)],
            });
            prop_assert_eq!(coverage(fan), vec![1; (SIZE * SIZE) as usize]);
        }
    }
}
