//! Which side of a polygon shows.

/// The area of a polygon in window coordinates: positive if its vertices run counter-clockwise
/// with y upwards.
///
/// It is half the sum of `x[i] * y[i + 1] - x[i + 1] * y[i]`, for any number of vertices.
///
/// ```
/// let square = [[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]];
/// assert_eq!(cgvm::signed_area(&square), 4.0);
/// ```
pub fn signed_area<T: Copy + Into<f64>>(polygon: &[[T; 2]]) -> f64 {
    let Some(&[x0, y0]) = polygon.first() else { return 0.0 };
    // Measuring from the first vertex leaves the sum as it is, and keeps its terms small.
    let relative = |[x, y]: [T; 2]| (x.into() - x0.into(), y.into() - y0.into());
    let edges = polygon.windows(2).map(|edge| (relative(edge[0]), relative(edge[1])));
    edges.fold(0.0, |sum, ((x, y), (next_x, next_y))| sum + (x * next_y - next_x * y)) / 2.0
}

/// The winding of the polygons that show their front.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FrontFace {
    /// Counter-clockwise, as in OpenGL and in OBJ files.
    #[default]
    Ccw,
    /// Clockwise, as in Direct3D.
    Cw,
}

/// The corner of clip space that becomes the window's origin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ClipOrigin {
    /// Window y grows with clip y.
    #[default]
    LowerLeft,
    /// Window y falls as clip y grows. The picture flips, and every polygon keeps its facing.
    UpperLeft,
}

/// The polygons that are not drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cull {
    /// Both sides are drawn.
    #[default]
    None,
    /// Those that show their front.
    Front,
    /// Those that show their back.
    Back,
}

/// The area of a polygon in window coordinates, signed so that it is positive if the polygon
/// shows its front.
///
/// ```
/// use cgvm::{ClipOrigin, FrontFace, oriented_area};
///
/// let triangle = [[0.0, 0.0], [4.0, 0.0], [0.0, 3.0]];
/// assert_eq!(oriented_area(&triangle, FrontFace::Ccw, ClipOrigin::LowerLeft), 6.0);
/// assert_eq!(oriented_area(&triangle, FrontFace::Cw, ClipOrigin::LowerLeft), -6.0);
/// ```
pub fn oriented_area<T: Copy + Into<f64>>(
    polygon: &[[T; 2]],
    front_face: FrontFace,
    origin: ClipOrigin,
) -> f64 {
    let reversed = (front_face == FrontFace::Cw) != (origin == ClipOrigin::UpperLeft);
    if reversed { -signed_area(polygon) } else { signed_area(polygon) }
}

impl Cull {
    pub(super) fn drops(self, oriented_area: f64) -> bool {
        match self {
            Self::None => false,
            Self::Front => oriented_area > 0.0,
            Self::Back => oriented_area <= 0.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_concave_polygon_has_its_area_from_any_starting_vertex() {
        let mut ell = [[0, 0], [3, 0], [3, 1], [1, 1], [1, 4], [0, 4]];
        for _ in 0..ell.len() {
            ell.rotate_left(1);
            assert_eq!(signed_area(&ell), 6.0);
        }
        ell.reverse();
        assert_eq!(signed_area(&ell), -6.0);
    }

    #[test]
    fn fewer_than_three_vertices_have_no_area() {
        let line = [[1.0, 2.0], [5.0, 7.0]];
        for count in 0..=2 {
            assert_eq!(signed_area(&line[..count]), 0.0);
        }
    }

    #[test]
    fn a_small_polygon_far_from_the_origin_keeps_its_area() {
        assert_eq!(signed_area(&[[1e15, 1e15], [1e15 + 1.0, 1e15], [1e15, 1e15 + 1.0]]), 0.5);
    }
}
