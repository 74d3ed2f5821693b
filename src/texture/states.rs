//! The names that `sampler_state` blocks, OpenGL's and Direct3D's, have for a sampler's settings.

use super::sampler::DepthMode;
use super::{Comparison, Filter, Sampler, TextureError, Wrap};

const FILTERS: &[(&str, Filter)] = &[
    ("nearest", Filter::Nearest),
    ("linear", Filter::Linear),
    ("point", Filter::Nearest),
    ("none", Filter::Nearest),
    ("anisotropic", Filter::Linear),
    ("pyramidalquad", Filter::Linear),
    ("gaussianquad", Filter::Linear),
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
    ("mirrorclamptoborder", Wrap::MirrorClampToBorder),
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
const COMPARE_MODES: &[(&str, bool)] = &[("none", false), ("comparertotexture", true)];
const DEPTH_MODES: &[(&str, DepthMode)] = &[
    ("luminance", DepthMode::Luminance),
    ("intensity", DepthMode::Intensity),
    ("alpha", DepthMode::Alpha),
];
/// Runs of the numbers that OpenGL has for values, and below 16 those of Direct3D 9, which mean
/// something else in each kind of state.
const NUMBERS: &[(u32, &str)] = &[
    (0, "none point linear anisotropic"),
    (1, "wrap mirror clamp border mirroronce"),
    (1, "never less equal lequal greater notequal gequal always"),
    (0x200, "never less equal lequal greater notequal gequal always"),
    (0x1906, "alpha"),
    (0x1909, "luminance"),
    (0x2600, "nearest linear"),
    (0x2700, "nearestmipmapnearest linearmipmapnearest nearestmipmaplinear linearmipmaplinear"),
    (0x2900, "clamp repeat"),
    (0x8049, "intensity"),
    (0x812d, "clamptoborder"),
    (0x812f, "clamptoedge"),
    (0x8370, "mirroredrepeat"),
    (0x8742, "mirrorclamp mirrorclamptoedge"),
    (0x884e, "comparertotexture"),
    (0x8912, "mirrorclamptoborder"),
];
const SWITCHES: &[(&str, bool)] = &[("true", true), ("false", false), ("1", true), ("0", false)];
const STATES: &str = "filter, min-filter, mag-filter, mip-filter, wrap, wrap-s, wrap-t, wrap-r, \
    border-color, compare-func, compare-mode, depth-mode, lod-bias, min-lod, max-lod, \
    generate-mipmap and srgb";

impl Sampler {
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
        states: impl IntoIterator<Item = (&'a str, impl AsRef<str>)>,
    ) -> Result<Self, TextureError> {
        let mut sampler = Self::new();
        for (name, value) in states {
            sampler.assign(name, value.as_ref())?;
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
                // Both APIs read only the first level unless a filter between levels is named.
                self.mipmaps.get_or_insert(None);
            }
            "magfilter" => self.magnify = Some(setting.filters()?.0),
            "mipfilter" if setting.words().any(|word| word == "none") => self.mipmaps = Some(None),
            "mipfilter" => self.mipmaps = Some(Some(setting.choose(FILTERS)?)),
            "wrap" => *self = self.wrap(setting.choose(WRAPS)?),
            "wraps" | "addressu" => self.wrap[0] = Some(setting.choose(WRAPS)?),
            "wrapt" | "addressv" => self.wrap[1] = Some(setting.choose(WRAPS)?),
            "wrapr" | "addressw" => self.wrap[2] = Some(setting.choose(WRAPS)?),
            "bordercolor" => self.border = Some(setting.color()?),
            "comparefunc" | "comparisonfunc" => {
                self.comparison = Some(setting.choose(COMPARISONS)?);
            }
            "comparemode" => self.compares = Some(setting.choose(COMPARE_MODES)?),
            "depthmode" => self.depth_mode = Some(setting.choose(DEPTH_MODES)?),
            "generatemipmap" => self.generates = Some(setting.choose(SWITCHES)?),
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

    /// The value as a word, and then each word that it is the number of.
    fn words(&self) -> impl Iterator<Item = String> {
        let number = hexadecimal(self.value).or(self.value.trim().parse().ok());
        let named = NUMBERS.iter().filter_map(move |&(first, words)| {
            words.split(' ').nth(number?.checked_sub(first)? as usize)
        });
        std::iter::once(plain(self.value)).chain(named.map(String::from))
    }

    fn choose<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, TextureError> {
        self.words().find_map(|word| find(choices, &word)).ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
            self.wrong(&format!("one of {}", names.join(", ")))
        })
    }

    /// A filter, and the one between levels if the value is like `LinearMipMapNearest`.
    fn filters(&self) -> Result<(Filter, Option<Filter>), TextureError> {
        let pair = self.words().find_map(|word| {
            let (within, between) = word.split_once("mipmap")?;
            Some((find(FILTERS, within)?, Some(find(FILTERS, between)?)))
        });
        pair.map_or_else(|| Ok((self.choose(FILTERS)?, None)), Ok)
    }

    fn number(&self) -> Result<f32, TextureError> {
        let whole = hexadecimal(self.value).map(|it| it as f32);
        whole.or(number(&self.value.replace(' ', ""))).ok_or_else(|| self.wrong("a number"))
    }

    /// `float4(r, g, b, a)`, `{r, g, b, a}`, `r:g:b:a`, one number, or Direct3D's `0xAARRGGBB`.
    fn color(&self) -> Result<[f32; 4], TextureError> {
        let text = self.value.trim();
        if let Some(word) = hexadecimal(text) {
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

fn hexadecimal(text: &str) -> Option<u32> {
    u32::from_str_radix(text.trim().strip_prefix("0x")?, 16).ok()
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
    use crate::texture::sampler::Sampling;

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
