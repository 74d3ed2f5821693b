//! Each profile's number formats, capabilities, semantics and resources.
//!
//! A [`Profile`] is a row of the one table in `table.rs`, plus any precision overrides. The rest of
//! the compiler asks it questions and never tests its name, so a new profile is a new row.

mod bindings;
mod capability;
mod format;
mod prices;
mod resources;
mod semantic;
mod table;

use std::fmt;
use std::str::FromStr;

use crate::source::closest;

pub(crate) use bindings::Demand;
pub(crate) use capability::Capability;
pub use format::Format;
pub(crate) use prices::{InstructionSet, Operation};
pub(crate) use resources::{Budget, Resource, Unapplied};
pub(crate) use semantic::{Binding, Flow, Semantic};
use table::{ROWS, Row};

/// What a program is compiled for: which features it may use and how its numbers are stored.
///
/// ```
/// use cgvm::{Format, Precision, Profile};
///
/// let desktop: Profile = "gp5fp".parse()?;
/// assert_eq!(desktop.format(Precision::Half), Format::Fp32);
/// let phone = desktop.with_format(Precision::Half, Format::Fp16);
/// assert_eq!(phone.to_string(), "gp5fp with half=fp16");
/// # Ok::<(), cgvm::UnknownName>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Profile {
    row: u8,
    formats: [Format; 3],
    /// Whether look-ups give `half`, as on a phone.
    is_mobile: bool,
    /// Whether constants have the formats of their types, and are not first folded as NVIDIA does.
    is_unrounded: bool,
}

/// The place in the pipeline that a profile's programs take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Runs once per vertex.
    Vertex,
    /// Runs once per fragment.
    Fragment,
}

/// Whose definition applies where Cg and HLSL disagree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// NVIDIA's.
    #[default]
    Cg,
    /// Microsoft's: `faceforward` gives zero where the dot product is zero.
    Hlsl,
}

/// A real type whose format depends on the profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Precision {
    /// `float`
    Float,
    /// `half`
    Half,
    /// `fixed`
    Fixed,
}

impl Precision {
    pub(crate) const ALL: [Self; 3] = [Self::Float, Self::Half, Self::Fixed];
}

/// The formats of `float`, `half` and `fixed` on a phone.
const MOBILE: [Format; 3] = [Format::Fp32Flushed, Format::Fp16Flushed, Format::Fp16Flushed];

/// How a profile stores the integer types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Integers {
    /// As whole numbers in the format of `float`.
    Floats,
    /// In 32 bits, whatever the declared size.
    Bits32,
    /// In their declared size, from 8 to 64 bits. `double` is then fp64 too.
    Sized,
}

/// A word that names no profile, format, precision or dialect.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct UnknownName(String);

/// The choice that `name` calls `word`, in any letter case.
fn choose<T: Copy>(
    kind: &'static str,
    word: &str,
    all: impl Iterator<Item = T> + Clone,
    name: fn(T) -> &'static str,
) -> Result<T, UnknownName> {
    all.clone().find(|&choice| name(choice).eq_ignore_ascii_case(word)).ok_or_else(|| {
        let names: Vec<_> = all.map(name).collect();
        UnknownName(match closest(word, names.iter().copied()) {
            Some(near) => format!("unknown {kind} `{word}`; did you mean `{near}`?"),
            None => format!("unknown {kind} `{word}`; the choices are {}", names.join(", ")),
        })
    })
}

macro_rules! named {
    ($type:ident, $kind:literal: $($variant:ident $name:literal),*) => {
        impl $type {
            /// Its spelling on the command line.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name())
            }
        }

        impl FromStr for $type {
            type Err = UnknownName;

            fn from_str(word: &str) -> Result<Self, UnknownName> {
                choose($kind, word, [$(Self::$variant),*].into_iter(), Self::name)
            }
        }
    };
}

named!(Stage, "stage": Vertex "vertex", Fragment "fragment");
named!(Dialect, "dialect": Cg "cg", Hlsl "hlsl");
named!(Precision, "type": Float "float", Half "half", Fixed "fixed");
named!(Format, "format":
    Fp32 "fp32", Fp32Flushed "fp32-flushed", Fp24 "fp24", Fp16 "fp16", Fp16Flushed "fp16-flushed",
    S1_10 "s1.10", S0_8 "s0.8");

impl Profile {
    /// The default: no limits, true `half`, `fixed`, `double` and integers, and no need of semantics.
    pub const VM: Self = Self::at(0);
    /// No limits, fp32 throughout, and the forgiving arithmetic of arbfp1.
    pub const GENERIC: Self = Self::at(1);

    const fn at(row: usize) -> Self {
        Self { row: row as u8, formats: ROWS[row].formats, is_mobile: false, is_unrounded: false }
    }

    fn row(self) -> &'static Row {
        &ROWS[usize::from(self.row)]
    }

    /// Every profile, in the order of the manual's table.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        (0..ROWS.len()).map(Self::at)
    }

    /// Such as `fp30`.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// `vm` and `generic` count as fragment profiles, but compile vertex programs too.
    pub fn stage(self) -> Stage {
        self.row().stage
    }

    /// The profile for the vertex program that feeds this one, with the same precision overrides.
    pub fn vertex_partner(self) -> Self {
        let partner = Self::all().find(|other| other.name() == self.row().partner);
        partner.unwrap_or(self).adjusted_like(self)
    }

    /// This profile with the overrides of another. One that stands for a phone or for exact
    /// arithmetic hands on all its formats.
    pub(crate) fn adjusted_like(self, other: Self) -> Self {
        match other.is_mobile || other.is_unrounded {
            true => Self { row: self.row, ..other },
            false => other.overrides().fold(self, |to, (of, format)| to.with_format(of, format)),
        }
    }

    /// The same rules with the precision of a phone: `half` and `fixed` are fp16, denormals are
    /// flushed, and a look-up gives `half` unless its sampler is `sampler2D_float` or of that kind.
    #[must_use]
    pub fn mobile(self) -> Self {
        Self { formats: MOBILE, is_mobile: true, ..self }
    }

    pub(crate) fn is_mobile(self) -> bool {
        self.is_mobile
    }

    /// The same rules with constants that keep all the digits that their types have at run time.
    pub(crate) fn unrounded(self) -> Self {
        Self { is_unrounded: true, ..self }
    }

    pub(crate) fn with_formats_of(self, other: Self) -> Self {
        Self { formats: other.formats, ..self }
    }

    pub(crate) fn in_fp32(self) -> Self {
        Self { formats: [Format::Fp32; 3], ..self }
    }

    /// The format that constants of a type are folded in. NVIDIA's compiler takes the one that the
    /// type declares, whatever the profile has at run time.
    pub(crate) fn constant_format(self, of: Precision) -> Format {
        let is_own = self.is_unrounded || self.overrides().any(|it| it.0 == of);
        if is_own {
            self.format(of)
        } else {
            [Format::Fp32, Format::Fp16, Format::S1_10][of as usize]
        }
    }

    /// How values of a type are stored.
    pub fn format(self, of: Precision) -> Format {
        self.formats[of as usize]
    }

    /// The same profile with one type stored differently.
    #[must_use]
    pub fn with_format(mut self, of: Precision, format: Format) -> Self {
        self.formats[of as usize] = format;
        self
    }

    /// The formats that differ from the profile's own.
    pub fn overrides(self) -> impl Iterator<Item = (Precision, Format)> {
        Precision::ALL
            .into_iter()
            .filter(move |&of| self.format(of) != self.row().formats[of as usize])
            .map(move |of| (of, self.format(of)))
    }

    /// How `int` and its kin are stored.
    pub fn integers(self) -> Integers {
        self.row().integers
    }

    /// Short names for what the profile can do that some others cannot, such as `loops`.
    pub fn features(self) -> impl Iterator<Item = &'static str> {
        Capability::ALL.iter().filter(move |&&it| self.has(it)).map(|it| it.name())
    }

    pub(crate) fn has(self, capability: Capability) -> bool {
        self.row().capabilities & capability.bit() != 0
    }

    /// Whether this is `vm`, which resolves what NVIDIA finds ambiguous and reads HLSL's spellings.
    pub(crate) fn is_friendly(self) -> bool {
        self.row == Self::VM.row
    }

    /// Whether this is `vm` or `generic`, which serve either stage and refuse nothing.
    pub(crate) fn is_unlimited(self) -> bool {
        self.row <= Self::GENERIC.row
    }

    /// Whether this is one of the 9-bit profiles, whose texture coordinates stay fp32.
    pub(crate) fn has_combiners(self) -> bool {
        self.row().formats[0] == Format::S0_8
    }

    /// Whether `sqrt` and `rsqrt` take the absolute value of their operand.
    pub(crate) fn roots_take_magnitude(self) -> bool {
        self.row().roots_take_magnitude
    }

    /// Whether its look-ups have no form for shadows, so that they compare depths only where the
    /// texture's own state says so.
    pub(crate) fn texture_decides_comparison(self) -> bool {
        self.row().texture_decides_comparison
    }

    /// Whether `round` sends ties to even. Otherwise it is `floor(x + 0.5)`.
    pub(crate) fn rounds_ties_to_even(self) -> bool {
        self.row().rounds_ties_to_even
    }

    /// How well a function written for `qualifier`, such as `fp30` or `ps`, suits this profile.
    /// Higher is better, and every match is above 0, the rank of a function for all profiles.
    pub(crate) fn overload_rank(self, qualifier: &str) -> Option<u32> {
        let names = std::iter::once(self.name()).chain(self.row().also.split(' '));
        names.zip((1..=16).rev()).find_map(|(name, rank)| (name == qualifier).then_some(rank))
    }

    /// Whether a word can stand before a function to name the profiles that it is for.
    pub(crate) fn is_qualifier(word: &str) -> bool {
        Self::all().any(|profile| profile.overload_rank(word).is_some())
            || table::OTHER_STAGES.contains(&word)
    }

    /// Whether a word names one of NVIDIA's geometry or tessellation profiles, which cgvm lacks.
    pub(crate) fn is_of_other_stage(word: &str) -> bool {
        table::OTHER_STAGES.contains(&word)
    }
}

impl Default for Profile {
    fn default() -> Self {
        Self::VM
    }
}

impl FromStr for Profile {
    type Err = UnknownName;

    fn from_str(word: &str) -> Result<Self, UnknownName> {
        if Self::is_of_other_stage(word) {
            let message = format!(
                "`{word}` is a geometry or tessellation profile, and those are not supported"
            );
            return Err(UnknownName(message));
        }
        let alias = table::ALIASES.iter().find(|(alias, _)| *alias == word);
        choose("profile", alias.map_or(word, |(_, name)| name), Self::all(), Self::name)
    }
}

/// The name, then any overrides.
impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let overrides: Vec<_> = self.overrides().map(|(of, to)| format!("{of}={to}")).collect();
        if self.is_mobile && self.formats == MOBILE {
            f.pad(&format!("{} on a phone", self.name()))
        } else if overrides.is_empty() {
            f.pad(self.name())
        } else {
            f.pad(&format!("{} with {}", self.name(), overrides.join(", ")))
        }
    }
}

impl fmt::Debug for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
