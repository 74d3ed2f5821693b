//! Three-component arithmetic for meshes and the camera.

pub(super) type Vector = [f32; 3];

pub(super) fn add(a: Vector, b: Vector) -> Vector {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

pub(super) fn sub(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

pub(super) fn scale(a: Vector, factor: f32) -> Vector {
    a.map(|component| component * factor)
}

pub(super) fn dot(a: Vector, b: Vector) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(super) fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// Measured in fp64, because the cross product of a small triangle's edges underflows when squared.
pub(super) fn length(a: Vector) -> f64 {
    a.iter().map(|&component| f64::from(component).powi(2)).sum::<f64>().sqrt()
}

/// The unit vector along `a`, if it has a direction.
pub(super) fn unit(a: Vector) -> Option<Vector> {
    let length = length(a);
    length.is_normal().then(|| a.map(|component| (f64::from(component) / length) as f32))
}
