//! The names of the built-in types. They are not keywords: a program may declare them anew.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Scalar {
    Bool,
    Char,
    UChar,
    Short,
    UShort,
    Int,
    UInt,
    Long,
    ULong,
    Fixed,
    Half,
    Float,
    Double,
    /// `cint`, the type of an integer constant with no suffix.
    CInt,
    /// `cfloat`, the type of a floating-point constant with no suffix.
    CFloat,
}

/// Sizes are 1 to 4.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    Scalar,
    Vector(u8),
    /// Rows, then columns.
    Matrix(u8, u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sampler {
    pub shape: SamplerShape,
    /// `Float`; or `Int` for `isampler2D` and `UInt` for `usampler2D`.
    pub texel: Scalar,
    /// GLSL's `sampler2DShadow` and kin.
    pub is_shadow: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SamplerShape {
    /// A bare `sampler`.
    Any,
    D1,
    D2,
    D3,
    Rect,
    Cube,
    D1Array,
    D2Array,
    CubeArray,
    Buffer,
    RenderBuffer,
    D2Multisample,
    D2MultisampleArray,
}
