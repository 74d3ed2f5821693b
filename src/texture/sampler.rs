//! How a texture is filtered and wrapped, and the names that `sampler_state` has for that.

use super::TextureError;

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
}

/// When a shadow look-up gives 1. The look-up's depth is on the left and the texel on the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Comparison {
    Never,
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    GreaterOrEqual,
    Greater,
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
    minify: Option<Filter>,
    magnify: Option<Filter>,
    mipmaps: Option<Option<Filter>>,
    wrap: [Option<Wrap>; 3],
    border: Option<[f32; 4]>,
    comparison: Option<Comparison>,
    bias: Option<f32>,
    levels: [Option<f32>; 2],
    srgb: Option<bool>,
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
    pub bias: f32,
    /// The lowest and the highest level of detail.
    pub levels: [Option<f32>; 2],
    pub srgb: bool,
}

const FILTERS: &[(&str, Filter)] = &[
    ("nearest", Filter::Nearest),
    ("linear", Filter::Linear),
    ("point", Filter::Nearest),
    ("none", Filter::Nearest),
    ("anisotropic", Filter::Linear),
];
const WRAPS: &[(&str, Wrap)] = &[
    ("repeat", Wrap::Repeat),
    ("mirror", Wrap::MirroredRepeat),
    ("clamp", Wrap::ClampToEdge),
    ("border", Wrap::ClampToBorder),
    ("mirroronce", Wrap::MirrorClampToEdge),
    ("wrap", Wrap::Repeat),
    ("mirroredrepeat", Wrap::MirroredRepeat),
    ("clamptoedge", Wrap::ClampToEdge),
    ("clamptoborder", Wrap::ClampToBorder),
    ("mirrorclamp", Wrap::MirrorClampToEdge),
    ("mirrorclamptoedge", Wrap::MirrorClampToEdge),
];
const COMPARISONS: &[(&str, Comparison)] = &[
    ("never", Comparison::Never),
    ("less", Comparison::Less),
    ("lequal", Comparison::LessOrEqual),
    ("equal", Comparison::Equal),
    ("notequal", Comparison::NotEqual),
    ("gequal", Comparison::GreaterOrEqual),
    ("greater", Comparison::Greater),
    ("always", Comparison::Always),
    ("lessequal", Comparison::LessOrEqual),
    ("greaterequal", Comparison::GreaterOrEqual),
];
const SWITCHES: &[(&str, bool)] = &[("true", true), ("false", false), ("1", true), ("0", false)];
const STATES: &str = "filter, min-filter, mag-filter, mip-filter, wrap, wrap-s, wrap-t, wrap-r, \
    border-color, compare-func, lod-bias, min-lod, max-lod and srgb";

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

    /// Sets one state as a `sampler_state` block would, by OpenGL's or Direct3D's name for it.
    /// Letter case, `-` and `_` do not matter.
    pub fn state(mut self, name: &str, value: &str) -> Result<Self, TextureError> {
        if self.assign(name, value)? {
            return Ok(self);
        }
        Err(TextureError::State(format!("`{name}` is no sampler state; there are {STATES}")))
    }

    /// The sampler of a `sampler_state` block. States that mean nothing here, such as `Texture`
    /// and `MaxAnisotropy`, are passed over.
    pub(crate) fn from_states<'a>(
        states: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Result<Self, TextureError> {
        let mut sampler = Self::new();
        for (name, value) in states {
            sampler.assign(name, value)?;
        }
        Ok(sampler)
    }

    /// Returns whether the name is known.
    fn assign(&mut self, name: &str, value: &str) -> Result<bool, TextureError> {
        let setting = Setting { name, value };
        match plain(name).as_str() {
            "filter" => self.assign_filter(&setting)?,
            "minfilter" => {
                let magnify = self.magnify;
                self.assign_filter(&setting)?;
                self.magnify = magnify;
            }
            "magfilter" => self.magnify = Some(setting.filters()?.0),
            "mipfilter" if plain(value) == "none" => self.mipmaps = Some(None),
            "mipfilter" => self.mipmaps = Some(Some(setting.choose(FILTERS)?)),
            "wrap" => *self = self.wrap(setting.choose(WRAPS)?),
            "wraps" | "addressu" => self.wrap[0] = Some(setting.choose(WRAPS)?),
            "wrapt" | "addressv" => self.wrap[1] = Some(setting.choose(WRAPS)?),
            "wrapr" | "addressw" => self.wrap[2] = Some(setting.choose(WRAPS)?),
            "bordercolor" => self.border = Some(setting.color()?),
            "comparefunc" | "comparisonfunc" => {
                self.comparison = Some(setting.choose(COMPARISONS)?);
            }
            "lodbias" | "mipmaplodbias" | "miplodbias" => self.bias = Some(setting.number()?),
            "minlod" | "minmiplevel" => self.levels[0] = Some(setting.number()?),
            "maxlod" | "maxmiplevel" => self.levels[1] = Some(setting.number()?),
            "srgb" | "srgbtexture" => self.srgb = Some(setting.choose(SWITCHES)?),
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn assign_filter(&mut self, setting: &Setting) -> Result<(), TextureError> {
        if let Some([minify, magnify, mipmaps]) = direct3d_filters(&plain(setting.value)) {
            (self.minify, self.magnify) = (Some(minify), Some(magnify));
            self.mipmaps = Some(Some(mipmaps));
            return Ok(());
        }
        let (filter, mipmaps) = setting.filters()?;
        *self = self.filter(filter);
        self.mipmaps = mipmaps.map(Some).or(self.mipmaps);
        Ok(())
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
            bias: self.bias.or(other.bias),
            levels: std::array::from_fn(|end| self.levels[end].or(other.levels[end])),
            srgb: self.srgb.or(other.srgb),
        }
    }

    /// `has_levels` says that the texture came with mip levels, which are then used by default.
    pub(super) fn decide(self, has_levels: bool) -> Sampling {
        Sampling {
            minify: self.minify.unwrap_or(Filter::Linear),
            magnify: self.magnify.unwrap_or(Filter::Linear),
            mipmaps: self.mipmaps.unwrap_or(has_levels.then_some(Filter::Linear)),
            wrap: self.wrap.map(|wrap| wrap.unwrap_or(Wrap::Repeat)),
            border: self.border.unwrap_or_default(),
            comparison: self.comparison.unwrap_or(Comparison::LessOrEqual),
            bias: self.bias.unwrap_or(0.0),
            levels: self.levels,
            srgb: self.srgb.unwrap_or(false),
        }
    }
}

/// One `name = value`, as written.
struct Setting<'a> {
    name: &'a str,
    value: &'a str,
}

impl Setting<'_> {
    fn wrong(&self, expected: &str) -> TextureError {
        TextureError::State(format!("`{}` must be {expected}, not `{}`", self.name, self.value))
    }

    fn choose<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, TextureError> {
        find(choices, &plain(self.value)).ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
            self.wrong(&format!("one of {}", names.join(", ")))
        })
    }

    /// A filter, and the one between levels if the value is like `LinearMipMapNearest`.
    fn filters(&self) -> Result<(Filter, Option<Filter>), TextureError> {
        let word = plain(self.value);
        let pair = word.split_once("mipmap").and_then(|(within, between)| {
            Some((find(FILTERS, within)?, Some(find(FILTERS, between)?)))
        });
        pair.map_or_else(|| Ok((self.choose(FILTERS)?, None)), Ok)
    }

    fn number(&self) -> Result<f32, TextureError> {
        number(&self.value.replace(' ', "")).ok_or_else(|| self.wrong("a number"))
    }

    /// `float4(r, g, b, a)`, `{r, g, b, a}`, `r:g:b:a`, one number, or Direct3D's `0xAARRGGBB`.
    fn color(&self) -> Result<[f32; 4], TextureError> {
        let text = self.value.trim();
        if let Some(Ok(word)) = text.strip_prefix("0x").map(|hex| u32::from_str_radix(hex, 16)) {
            let [a, r, g, b] = word.to_be_bytes();
            return Ok([r, g, b, a].map(|byte| f32::from(byte) / 255.0));
        }
        let list = text.split_once(['(', '{']).map_or(text, |(_, inside)| inside).replace(' ', "");
        let numbers: Option<Vec<_>> =
            list.trim_end_matches([')', '}']).split([',', ':']).map(number).collect();
        match numbers.as_deref() {
            Some(&[grey]) => Ok([grey; 4]),
            Some(&[r, g, b, a]) => Ok([r, g, b, a]),
            _ => Err(self.wrong("four numbers")),
        }
    }
}

fn plain(word: &str) -> String {
    word.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}

fn find<T: Copy>(choices: &[(&str, T)], word: &str) -> Option<T> {
    choices.iter().find(|choice| choice.0 == word).map(|choice| choice.1)
}

fn number(text: &str) -> Option<f32> {
    text.trim_end_matches(['f', 'F', 'h']).parse().ok().filter(|number: &f32| number.is_finite())
}

/// Reads a name like `MIN_MAG_LINEAR_MIP_POINT`: each stage takes the next filter named.
fn direct3d_filters(word: &str) -> Option<[Filter; 3]> {
    let after = |stage| {
        let rest = &word[word.find(stage)?..];
        FILTERS
            .iter()
            .filter_map(|&(name, filter)| Some((rest.find(name)?, filter)))
            .min_by_key(|found| found.0)
    };
    Some([after("min")?.1, after("mag")?.1, after("mip")?.1])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decided(states: &[(&str, &str)]) -> Sampling {
        Sampler::from_states(states.iter().copied()).unwrap().decide(false)
    }

    #[test]
    fn opengl_and_direct3d_names_agree() {
        let opengl = decided(&[
            ("minFilter", "NearestMipMapLinear"),
            ("MagFilter", "Linear"),
            ("WrapT", "ClampToBorder"),
            ("BorderColor", "float4(1.0f, 0, 0, 1)"),
            ("LODBias", "- 0.5"),
        ]);
        let direct3d = decided(&[
            ("Texture", "<wood>"),
            ("Filter", "MIN_POINT_MAG_MIP_LINEAR"),
            ("AddressV", "BORDER"),
            ("BorderColor", "0xffff0000"),
            ("MipMapLodBias", "-0.5f"),
        ]);
        assert_eq!(opengl, direct3d);
        assert_eq!(
            (opengl.minify, opengl.magnify, opengl.mipmaps),
            (Filter::Nearest, Filter::Linear, Some(Filter::Linear))
        );
        assert_eq!(opengl.wrap, [Wrap::Repeat, Wrap::ClampToBorder, Wrap::Repeat]);
        assert_eq!((opengl.border, opengl.bias), ([1.0, 0.0, 0.0, 1.0], -0.5));
    }

    #[test]
    fn a_wrong_state_lists_the_right_ones() {
        let message = |name, value| Sampler::new().state(name, value).unwrap_err().to_string();
        assert!(message("wrap", "round").contains("one of repeat, mirror, clamp"));
        assert!(message("warp", "clamp").contains("`warp` is no sampler state"));
        assert!(message("lod-bias", "nan").contains("a number"));
    }
}
