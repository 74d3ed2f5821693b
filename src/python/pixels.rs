//! Pictures and textures, to and from arrays whose last three axes are rows, columns and RGBA.

use std::io::Cursor;
use std::path::PathBuf;

use pyo3::buffer::{Element, PyBuffer};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use super::command::output::pictures;
use super::errors::{Outcome, guard, input};
use crate::{Error, Image, PixelFormat, Sampler, TextureError};

/// An array of layers, or a file.
#[derive(FromPyObject)]
pub(super) enum Pixels {
    Bytes(PyBuffer<u8>),
    Floats(PyBuffer<f32>),
    Integers(PyBuffer<i32>),
    File(PathBuf),
}

impl Pixels {
    fn layers(&self, py: Python) -> Outcome<Vec<Image>> {
        fn split<T: Element>(
            py: Python,
            array: &PyBuffer<T>,
            make: fn(u32, u32, &[T]) -> Result<Image, TextureError>,
        ) -> Outcome<Vec<Image>> {
            let &[(1..), height @ (1..), width @ (1..), 4] = array.shape() else {
                return Err(input("a picture needs at least one pixel"));
            };
            let [columns, rows] = [width, height].map(|it| u32::try_from(it).unwrap_or(u32::MAX));
            let numbers = array.to_vec(py)?;
            let layers = numbers.chunks(width * height * 4).map(|it| make(columns, rows, it));
            Ok(layers.collect::<Result<_, _>>().map_err(Error::from)?)
        }
        match self {
            Self::Bytes(array) => split(py, array, Image::from_rgba8),
            Self::Floats(array) => split(py, array, Image::from_floats),
            Self::Integers(array) => split(py, array, Image::from_integers),
            Self::File(path) => Ok(vec![Image::open(path).map_err(Error::from)?]),
        }
    }

    pub(super) fn image(&self, py: Python) -> Outcome<Image> {
        guard(|| Ok(self.layers(py)?.swap_remove(0)))
    }
}

/// A picture as NumPy makes an array of it: the bytes, their type, the rows and the columns.
pub(super) type Exported<'py> = (Bound<'py, PyByteArray>, &'static str, u32, u32);

pub(super) fn export<'py>(py: Python<'py>, image: &Image) -> Exported<'py> {
    let (bytes, dtype) = match image.format() {
        PixelFormat::Rgba8 => (image.to_rgba8(), "uint8"),
        _ => (image.to_floats().into_iter().flat_map(f32::to_ne_bytes).collect(), "float32"),
    };
    (PyByteArray::new(py, &bytes), dtype, image.height(), image.width())
}

/// The first layer as a PNG file.
#[pyfunction]
pub(super) fn png(py: Python, pixels: Pixels) -> PyResult<Vec<u8>> {
    let mut file = Cursor::new(Vec::new());
    pictures::png(&pixels.image(py)?, &mut file)?;
    Ok(file.into_inner())
}

#[pyclass(frozen, module = "cgvm._native")]
pub(super) struct Texture(pub crate::Texture);

#[pymethods]
impl Texture {
    #[new]
    fn new(
        py: Python,
        pixels: Pixels,
        is_volume: bool,
        states: Vec<(String, String)>,
    ) -> Outcome<Self> {
        guard(|| {
            let texture = match &pixels {
                Pixels::File(path) => crate::Texture::open(path),
                _ if is_volume => crate::Texture::volume(&pixels.layers(py)?),
                _ => crate::Texture::layered(&pixels.layers(py)?),
            };
            let sampler = states.iter().try_fold(Sampler::new(), |all, it| all.state(&it.0, &it.1));
            Ok(Self(texture.and_then(|it| it.with_sampler(sampler?)).map_err(Error::from)?))
        })
    }
}
