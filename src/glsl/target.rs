//! The versions of GLSL, and what each one can say.

use std::fmt;

/// A version of GLSL to translate to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum GlslTarget {
    /// GLSL 1.20, of OpenGL 2.1.
    Glsl120,
    /// GLSL 3.30, of OpenGL 3.3.
    Glsl330,
    /// GLSL 4.50 for Vulkan, which is also the way to SPIR-V, WGSL and Metal.
    Glsl450,
    /// GLSL ES 1.00, of OpenGL ES 2 and WebGL.
    Essl100,
    /// GLSL ES 3.00, of OpenGL ES 3 and WebGL 2.
    Essl300,
}

use GlslTarget::*;

impl GlslTarget {
    /// Every target.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        [Glsl120, Glsl330, Glsl450, Essl100, Essl300].into_iter()
    }

    /// Its spelling on the command line.
    pub fn name(self) -> &'static str {
        ["glsl120", "glsl330", "glsl450", "essl100", "essl300"][self as usize]
    }

    /// What follows `#version`.
    pub(super) fn version(self) -> &'static str {
        ["120", "330", "450", "100", "300 es"][self as usize]
    }

    /// Whether it has `uint`, bit operators, `switch`, `in` and `out`, and one `texture` function.
    pub(super) fn is_modern(self) -> bool {
        !matches!(self, Glsl120 | Essl100)
    }

    pub(super) fn is_es(self) -> bool {
        matches!(self, Essl100 | Essl300)
    }

    pub(super) fn is_modern_desktop(self) -> bool {
        matches!(self, Glsl330 | Glsl450)
    }

    pub(super) fn is_vulkan(self) -> bool {
        self == Glsl450
    }

    /// The target to suggest in place of this one: one of its own family if there is any.
    pub(super) fn nearest(self, suits: impl Fn(Self) -> bool) -> Option<Self> {
        let distance = |other: &Self| (other.is_es() != self.is_es(), !other.is_modern());
        Self::all().filter(|&other| suits(other)).min_by_key(distance)
    }
}

impl fmt::Display for GlslTarget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
