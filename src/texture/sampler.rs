//! How a texture is filtered and wrapped.

/// How the texels, or the mip levels, around a point are combined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Filter {
    /// The closest one.
    Nearest,
    /// A mix weighted by distance.
    Linear,
}

/// What lies outside a texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrap {
    /// Copies of it.
    Repeat,
    /// Copies of it, every other one mirrored.
    MirroredRepeat,
    /// Its nearest edge.
    ClampToEdge,
    /// The border colour.
    ClampToBorder,
    /// One mirror image before zero, and then the edge.
    MirrorClampToEdge,
    /// One mirror image before zero, and then the border colour.
    MirrorClampToBorder,
}

/// The channels in which a depth texture gives its one number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum DepthMode {
    /// Red, green and blue.
    Luminance,
    /// All four.
    Intensity,
    Alpha,
}

/// When a shadow look-up gives 1. The look-up's depth is on the left and the texel on the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Comparison {
    /// Never.
    Never,
    /// `<`
    Less,
    /// `<=`
    LessOrEqual,
    /// `==`
    Equal,
    /// `!=`
    NotEqual,
    /// `>=`
    GreaterOrEqual,
    /// `>`
    Greater,
    /// Always.
    Always,
}

/// The settings of a texture. What is left unset comes from the shader's `sampler_state` block,
/// or else is linear, repeating and without mipmaps.
///
/// ```
/// use cgvm::{Filter, Sampler, Wrap};
/// let sampler = Sampler::new().filter(Filter::Nearest).wrap(Wrap::ClampToEdge);
/// assert_eq!(sampler, Sampler::new().state("Filter", "Point")?.state("Wrap", "Clamp")?);
/// # Ok::<(), cgvm::TextureError>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sampler {
    pub(super) minify: Option<Filter>,
    pub(super) magnify: Option<Filter>,
    pub(super) mipmaps: Option<Option<Filter>>,
    pub(super) wrap: [Option<Wrap>; 3],
    pub(super) border: Option<[f32; 4]>,
    pub(super) comparison: Option<Comparison>,
    /// Whether a shadow look-up compares at all.
    pub(super) compares: Option<bool>,
    pub(super) depth_mode: Option<DepthMode>,
    /// Whether the mip levels are made from the first, in place of any that a file has.
    pub(super) generates: Option<bool>,
    pub(super) bias: Option<f32>,
    pub(super) levels: [Option<f32>; 2],
    pub(super) srgb: Option<bool>,
}

/// A sampler with every setting decided.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Sampling {
    pub minify: Filter,
    pub magnify: Filter,
    pub mipmaps: Option<Filter>,
    pub wrap: [Wrap; 3],
    pub border: [f32; 4],
    pub comparison: Comparison,
    /// Whether shadow look-ups compare, if the comparison or its mode was set.
    pub compares: Option<bool>,
    /// Set only for what is known to be a depth texture.
    pub depth_mode: Option<DepthMode>,
    pub bias: f32,
    /// The lowest and the highest level of detail.
    pub levels: [Option<f32>; 2],
    pub srgb: bool,
}

impl Sampler {
    /// A sampler with nothing set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the filter for both minifying and magnifying.
    #[must_use]
    pub fn filter(self, filter: Filter) -> Self {
        Self { minify: Some(filter), magnify: Some(filter), ..self }
    }

    /// Sets the filter between mip levels, or turns them off. A texture that lacks them gets them.
    #[must_use]
    pub fn mipmaps(self, filter: Option<Filter>) -> Self {
        Self { mipmaps: Some(filter), ..self }
    }

    /// Sets the wrap of every axis.
    #[must_use]
    pub fn wrap(self, wrap: Wrap) -> Self {
        Self { wrap: [Some(wrap); 3], ..self }
    }

    /// Sets the border colour, which is transparent black at first.
    #[must_use]
    pub fn border(self, color: [f32; 4]) -> Self {
        Self { border: Some(color), ..self }
    }

    /// Sets the test of shadow look-ups, which is `LessOrEqual` at first.
    #[must_use]
    pub fn comparison(self, comparison: Comparison) -> Self {
        Self { comparison: Some(comparison), ..self }
    }

    /// Says whether the colours are sRGB, and so are made linear before filtering.
    #[must_use]
    pub fn srgb(self, srgb: bool) -> Self {
        Self { srgb: Some(srgb), ..self }
    }

    pub(crate) fn wants_mipmaps(self) -> bool {
        self.decide(false).mipmaps.is_some()
    }

    /// Takes what is unset here from `other`.
    pub(super) fn or(self, other: Self) -> Self {
        Self {
            minify: self.minify.or(other.minify),
            magnify: self.magnify.or(other.magnify),
            mipmaps: self.mipmaps.or(other.mipmaps),
            wrap: std::array::from_fn(|axis| self.wrap[axis].or(other.wrap[axis])),
            border: self.border.or(other.border),
            comparison: self.comparison.or(other.comparison),
            compares: self.compares.or(other.compares),
            depth_mode: self.depth_mode.or(other.depth_mode),
            generates: self.generates.or(other.generates),
            bias: self.bias.or(other.bias),
            levels: std::array::from_fn(|end| self.levels[end].or(other.levels[end])),
            srgb: self.srgb.or(other.srgb),
        }
    }

    /// `has_levels` says that the texture came with mip levels, which are then used by default.
    pub(super) fn decide(self, has_levels: bool) -> Sampling {
        let has_levels = has_levels || self.generates == Some(true);
        Sampling {
            minify: self.minify.unwrap_or(Filter::Linear),
            magnify: self.magnify.unwrap_or(Filter::Linear),
            mipmaps: self.mipmaps.unwrap_or(has_levels.then_some(Filter::Linear)),
            wrap: self.wrap.map(|wrap| wrap.unwrap_or(Wrap::Repeat)),
            border: self.border.unwrap_or_default(),
            comparison: self.comparison.unwrap_or(Comparison::LessOrEqual),
            compares: self.compares.or(self.comparison.map(|_| true)),
            depth_mode: self.depth_mode,
            bias: self.bias.unwrap_or(0.0),
            levels: self.levels,
            srgb: self.srgb.unwrap_or(false),
        }
    }
}
