//! Where a host takes the value of each input from.

use std::sync::Arc;

use super::view::View;
use crate::draw::matrix::{Matrix, transpose};
use crate::engine::Instance;
use crate::ir::interface::{Leaf, Source};
use crate::sema::{Binding, ExprKind, Shape, Type};
use crate::value::Number;

/// The light that comes from all sides.
pub(super) const AMBIENT: [f32; 4] = [0.2, 0.2, 0.2, 1.0];

/// A host's names for the inputs of a program.
pub(super) trait Rules: Send + Sync {
    fn supply(&self, input: &Input) -> Option<Supply>;

    /// What a sampler reads while no texture is given.
    fn placeholder(&self, _texture: &str) -> Option<Placeholder> {
        None
    }

    /// Whether the file gives this uniform a default colour, and that is black.
    fn starts_black(&self, _name: &str) -> bool {
        false
    }

    /// The semantic of the mesh's data that a vertex input gets, if that is not its own.
    fn attribute(&self, _input: &Input) -> Option<&'static str> {
        None
    }

    /// Gives an input the name that the host has for it in GLSL, and warns if the host sets it only in Cg.
    #[cfg(feature = "glsl")]
    fn name_in_glsl(&self, _input: &mut crate::glsl::Port) -> Option<crate::source::Diagnostic> {
        None
    }

    /// Whether the file has a setting of this name, which no program needs to have.
    fn knows(&self, _name: &str) -> bool {
        false
    }

    /// The name of the texture in a texture unit.
    fn texture_in(&self, _unit: u32) -> Option<&str> {
        None
    }
}

/// A texture of one colour.
#[derive(Clone, Copy)]
pub(super) struct Placeholder {
    pub colour: [f32; 4],
    /// Whether a stand-in replaces it.
    pub yields: bool,
}

/// A uniform or a varying input that holds numbers.
pub(super) struct Input<'a> {
    pub path: &'a str,
    /// The last part of the path.
    pub name: &'a str,
    pub semantic: Option<&'a str>,
    pub ty: &'a Type,
    pub is_varying: bool,
    pub has_default: bool,
    /// Whether it starts as anything but zeros.
    pub starts_nonzero: bool,
    pub binding: &'a Binding,
}

impl<'a> Input<'a> {
    pub fn of(instance: &'a Instance, leaf: &'a Leaf) -> Option<Self> {
        let state = &instance.state;
        let (is_varying, words, first) = match leaf.source? {
            Source::Table(first) => (false, &state.table, first),
            Source::Input(first) => (true, &state.inputs, first),
            Source::Unit(_) | Source::Facing => return None,
        };
        Some(Self {
            path: &leaf.path,
            name: leaf.name(),
            semantic: leaf.binding.semantic.as_ref().map(|it| &*it.name),
            ty: &leaf.ty,
            is_varying,
            has_default: state.interface.variables[leaf.variable].has_default,
            starts_nonzero: words[first as usize..][..leaf.words as usize]
                .iter()
                .any(|&it| it != 0),
            binding: &leaf.binding,
        })
    }

    pub fn has_semantic(&self, wanted: &str) -> bool {
        self.semantic.is_some_and(|it| it.eq_ignore_ascii_case(wanted))
    }
}

/// The text of an annotation, whose name may be in any letter case.
pub(super) fn annotation<'a>(all: &'a [crate::sema::Annotation], name: &str) -> Option<&'a str> {
    match &all.iter().find(|it| it.name.eq_ignore_ascii_case(name))?.value.kind {
        ExprKind::String(text) => Some(text),
        _ => None,
    }
}

/// All that a value may depend on, at one frame.
pub(super) struct Shot<'a> {
    pub camera: View,
    pub light: View,
    /// Of the picture, in pixels.
    pub size: [f32; 2],
    pub frame: f32,
    pub seconds: f32,
    /// The frames a second.
    pub rate: f32,
    pub textures: &'a [(String, [u32; 3])],
}

impl Shot<'_> {
    /// The size of the first of these textures that is bound, or else that of one texel.
    pub fn texture_size(&self, names: &[&str]) -> [f32; 3] {
        let bound = self.textures.iter().find(|it| names.contains(&it.0.as_str()));
        bound.map_or([1.0; 3], |it| it.1.map(|side| side as f32))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Origin {
    Camera,
    Light,
    Time,
    Screen,
    Texture,
    /// The file's own default.
    Property,
    /// A fixed value, for something that the scene does not have or does not vary.
    Scene,
}

impl Origin {
    pub fn name(self) -> &'static str {
        match self {
            Self::Camera => "camera",
            Self::Light => "light",
            Self::Time => "time",
            Self::Screen => "screen",
            Self::Texture => "texture",
            Self::Property => "property",
            Self::Scene => "scene",
        }
    }
}

type Computation = dyn Fn(&Shot) -> Vec<f32> + Send + Sync;

#[derive(Clone)]
pub(super) struct Supply {
    pub origin: Origin,
    is_matrix: bool,
    value: Arc<Computation>,
}

impl Supply {
    /// One number fills the input. More are cut to its size, or padded with zeros.
    pub fn new<T: Into<Vec<f32>>>(
        origin: Origin,
        value: impl Fn(&Shot) -> T + Send + Sync + 'static,
    ) -> Self {
        Self { origin, is_matrix: false, value: Arc::new(move |shot| value(shot).into()) }
    }

    pub fn constant<const N: usize>(origin: Origin, value: [f32; N]) -> Self {
        Self::new(origin, move |_| value)
    }

    /// A smaller matrix gets the top left corner.
    pub fn matrix(origin: Origin, value: impl Fn(&Shot) -> Matrix + Send + Sync + 'static) -> Self {
        Self { is_matrix: true, ..Self::new(origin, move |shot| value(shot).concat()) }
    }

    pub fn is_camera_matrix(&self) -> bool {
        self.is_matrix && self.origin == Origin::Camera
    }

    pub fn suits(&self, ty: &Type) -> bool {
        !self.is_matrix || matrix_size(ty).is_some()
    }

    /// The numbers of an input of type `ty`. `row_vectors` transposes a camera's matrix.
    pub fn numbers(&self, shot: &Shot, ty: &Type, row_vectors: bool) -> Vec<Number> {
        let mut values = (self.value)(shot);
        if let Some((rows, columns)) = matrix_size(ty).filter(|_| self.is_matrix) {
            let whole: Matrix =
                std::array::from_fn(|row| std::array::from_fn(|it| values[4 * row + it]));
            let whole =
                if row_vectors && self.is_camera_matrix() { transpose(whole) } else { whole };
            let corner = whole[..rows].iter().flat_map(|row| &row[..columns]);
            values = corner.cycle().take(ty.components()).copied().collect();
        }
        let padding = if let [only] = values[..] { only } else { 0.0 };
        values.resize(ty.components(), padding);
        values.into_iter().map(Number::Float).collect()
    }
}

/// The rows and columns of a matrix, or of each in an array.
fn matrix_size(ty: &Type) -> Option<(usize, usize)> {
    match ty {
        Type::Array(element, _) => matrix_size(element),
        &Type::Numeric(_, Shape::Matrix(rows, columns)) => Some((rows.into(), columns.into())),
        _ => None,
    }
}
