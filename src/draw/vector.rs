//! Three-component arithmetic for meshes and the camera.

pub(crate) type Vector = [f32; 3];

pub(crate) fn add(a: Vector, b: Vector) -> Vector {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

pub(crate) fn sub(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

pub(crate) fn scale(a: Vector, factor: f32) -> Vector {
    a.map(|component| component * factor)
}

pub(crate) fn dot(a: Vector, b: Vector) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(crate) fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// Measured in fp64, because the cross product of a small triangle's edges underflows when squared.
pub(crate) fn length(a: Vector) -> f64 {
    a.iter().map(|&component| f64::from(component).powi(2)).sum::<f64>().sqrt()
}

/// The unit vector along `a`, if it has a direction.
pub(crate) fn unit(a: Vector) -> Option<Vector> {
    let length = length(a);
    length.is_normal().then(|| a.map(|component| (f64::from(component) / length) as f32))
}
