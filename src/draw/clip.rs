//! Cuts a triangle to the part that can be projected.

use smallvec::SmallVec;

/// How far beyond the picture, in half widths, a triangle may reach before it is cut at the sides.
/// Cutting moves an edge by up to a subpixel, so it is kept for what fixed point could not hold.
pub(super) const GUARD_BAND: f64 = 16.0;

/// A corner of a clipped triangle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Corner {
    /// In clip space.
    pub position: [f64; 4],
    /// The shares that the triangle's second and third vertices have in this corner.
    pub weights: [f64; 2],
}

/// Each of the six planes adds at most one corner.
pub(super) type Polygon = SmallVec<[Corner; 9]>;

/// The distance to a plane of the view volume, widened by `band` at the sides. Negative is outside.
fn distance(position: [f64; 4], plane: usize, band: f64) -> f64 {
    let axis = 2 - plane / 2;
    let reach = if axis == 2 { position[3] } else { band * position[3] };
    if plane.is_multiple_of(2) { reach + position[axis] } else { reach - position[axis] }
}

/// Whether a triangle needs no clipping, as nearly all of a fine mesh do.
#[inline]
pub(super) fn is_in_view(triangle: &[[f32; 4]; 3]) -> bool {
    triangle.iter().all(|&[x, y, z, w]| x.abs() < w && y.abs() < w && z.abs() < w && w.is_finite())
}

#[inline]
pub(super) fn corners([a, b, c]: [[f32; 4]; 3]) -> [Corner; 3] {
    let corner = |[x, y, z, w]: [f32; 4], weights| Corner {
        position: [x.into(), y.into(), z.into(), w.into()],
        weights,
    };
    [corner(a, [0.0, 0.0]), corner(b, [1.0, 0.0]), corner(c, [0.0, 1.0])]
}

/// The part of a triangle between the near and far planes and inside the guard band. It is empty
/// if the triangle is wholly out of view, or has a position that is not finite.
pub(super) fn clip(triangle: [[f32; 4]; 3]) -> Polygon {
    let positions = triangle.map(|position| position.map(f64::from));
    let beyond = |plane| positions.iter().all(|&position| distance(position, plane, 1.0) < 0.0);
    if (0..6).any(beyond) || !triangle.as_flattened().iter().all(|number| number.is_finite()) {
        return Polygon::new();
    }
    let mut polygon = Polygon::from_slice(&corners(triangle));
    for plane in 0..6 {
        if polygon.iter().any(|corner| distance(corner.position, plane, GUARD_BAND) < 0.0) {
            polygon = cut(&polygon, plane);
        }
    }
    // The planes meet where w is zero, so a triangle through the eye survives them.
    if polygon.iter().any(|corner| corner.position[3] <= 0.0) {
        polygon.clear();
    }
    polygon
}

fn cut(polygon: &[Corner], plane: usize) -> Polygon {
    let distance = |corner: &Corner| distance(corner.position, plane, GUARD_BAND);
    let mut kept = Polygon::new();
    for (corner, next) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let is_inside = distance(corner) >= 0.0;
        if is_inside {
            kept.push(*corner);
        }
        if is_inside != (distance(next) >= 0.0) {
            // Always from the inside outwards, so that both triangles on an edge get the same bits.
            let (inside, outside) = if is_inside { (corner, next) } else { (next, corner) };
            let share = distance(inside) / (distance(inside) - distance(outside));
            kept.push(Corner {
                position: mix(inside.position, outside.position, share),
                weights: mix(inside.weights, outside.weights, share),
            });
        }
    }
    kept
}

fn mix<const N: usize>(from: [f64; N], to: [f64; N], share: f64) -> [f64; N] {
    std::array::from_fn(|index| from[index] + share * (to[index] - from[index]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_near_plane_cuts_a_corner_off_and_weights_follow() {
        let polygon = clip([[0.0, 0.0, 0.0, 1.0], [1.0, 0.0, 0.0, 1.0], [0.0, 1.0, -4.0, 1.0]]);
        let weights: Vec<_> = polygon.iter().map(|corner| corner.weights).collect();
        assert_eq!(weights, [[0.0, 0.0], [1.0, 0.0], [0.75, 0.25], [0.0, 0.25]]);
        assert_eq!(polygon[3].position, [0.0, 0.25, -1.0, 1.0]);
    }

    #[test]
    fn what_cannot_be_seen_leaves_nothing() {
        let (b, c) = ([2.0, 0.0, 0.0, 1.0], [2.0, 1.0, 0.0, 1.0]);
        assert_eq!(clip([[0.0, 0.0, 0.0, 1.0], b, c]).len(), 3);
        for a in [[3.0, 0.0, 0.0, 1.0], [f32::NAN; 4], [0.0, 0.0, 0.0, f32::INFINITY], [0.0; 4]] {
            assert!(clip([a, b, c]).is_empty(), "{a:?}");
        }
    }
}
