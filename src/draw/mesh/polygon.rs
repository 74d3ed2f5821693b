//! Cuts a face of any number of corners into triangles that keep its winding.

use crate::draw::facing::signed_area;
use crate::draw::vector::{self, Vector};

/// Cutting ears off takes quadratic time or worse, so one file gets this many point tests.
pub(super) const MAX_EAR_TESTS: u64 = 200_000_000;

/// Hands `emit` the triangles, as indices into `corners`. Returns `None` if `tests` runs out.
pub(super) fn triangulate(
    corners: &[Vector],
    tests: &mut u64,
    mut emit: impl FnMut([usize; 3]),
) -> Option<()> {
    if corners.len() == 3 {
        emit([0, 1, 2]);
        return Some(());
    }
    let points = flatten(corners);
    let turn = |triangle: [usize; 3]| signed_area(&triangle.map(|corner| points[corner]));
    let mut ring: Vec<usize> = (0..points.len()).collect();
    let ear_at = |ring: &[usize], at: usize| [0, 1, 2].map(|step| ring[(at + step) % ring.len()]);
    let is_convex = (0..ring.len()).all(|at| turn(ear_at(&ring, at)) >= 0.0);
    let (mut at, mut misses) = (0, 0);
    // A face that crosses itself may have no ear. What is left of it becomes a fan.
    while !is_convex && ring.len() > 3 && misses < ring.len() {
        *tests = tests.checked_sub(ring.len() as u64)?;
        let ear @ [a, b, c] = ear_at(&ring, at);
        let holds = |&other: &usize| {
            ear.iter().all(|&corner| points[corner] != points[other])
                && [[a, b], [b, c], [c, a]].iter().all(|&[from, to]| turn([from, to, other]) >= 0.0)
        };
        if turn(ear) > 0.0 && !ring.iter().any(holds) {
            emit(ear);
            ring.remove((at + 1) % ring.len());
            misses = 0;
        } else {
            (at, misses) = (at + 1, misses + 1);
        }
        at %= ring.len();
    }
    ring[1..].windows(2).for_each(|pair| emit([ring[0], pair[0], pair[1]]));
    Some(())
}

/// The face as seen along the axis nearest its normal, from the side where it is counter-clockwise.
fn flatten(corners: &[Vector]) -> Vec<[f32; 2]> {
    let spoke = |corner| vector::sub(corner, corners[0]);
    let wedges = corners.windows(2).map(|edge| vector::cross(spoke(edge[0]), spoke(edge[1])));
    let normal = wedges.fold([0.0; 3], vector::add);
    let axis = (0..3).max_by(|&a, &b| normal[a].abs().total_cmp(&normal[b].abs())).unwrap_or(2);
    let (x, y) = ((axis + 1) % 3, (axis + 2) % 3);
    corners.iter().map(|corner| [corner[x], corner[y] * normal[axis].signum()]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const COMB: [[f32; 2]; 8] =
        [[0., 0.], [3., 0.], [3., 3.], [2., 3.], [2., 1.], [1., 1.], [1., 3.], [0., 3.]];

    #[test]
    fn a_concave_face_is_covered_exactly_from_any_corner_and_either_side() {
        let mut comb = COMB;
        for round in 0..16 {
            if round == 8 {
                comb.reverse()
            } else {
                comb.rotate_left(1)
            }
            let mut areas = Vec::new();
            let emit = |triangle: [usize; 3]| areas.push(signed_area(&triangle.map(|at| comb[at])));
            triangulate(&comb.map(|[y, z]| [5.0, y, z]), &mut 1000, emit).unwrap();
            assert_eq!(areas.iter().map(|area| area.abs()).sum::<f64>(), 7.0);
            assert_eq!(areas.iter().sum::<f64>(), signed_area(&comb));
        }
    }

    #[test]
    fn the_search_for_ears_is_bounded() {
        assert_eq!(triangulate(&COMB.map(|[x, y]| [x, y, 0.0]), &mut 20, |_| {}), None);
    }
}
