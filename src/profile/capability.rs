//! What only some profiles can do, and how a refusal reads.

use super::Profile;

macro_rules! capabilities {
    ($($(#[$doc:meta])* $variant:ident $name:literal $rule:literal;)*) => {
        /// Something that only some profiles can do.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Capability { $($(#[$doc])* $variant),* }

        impl Capability {
            pub(super) const ALL: &[Self] = &[$(Self::$variant),*];

            pub(super) fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }

            /// What follows the profile's name in a refusal.
            pub(crate) fn rule(self) -> &'static str {
                match self { $(Self::$variant => $rule),* }
            }
        }
    };
}

capabilities! {
    /// More than the sums, products and dot products of register combiners.
    Maths "maths" "has only sums, products and dot products";
    Loops "loops" "must unroll every loop, and this one has no constant number of rounds, or too many";
    IndexUniforms "uniform-index" "cannot index an array at run time";
    /// Within a loop.
    IndexVaryings "varying-index" "cannot index this array at run time";
    IndexArrays "array-index" "cannot index this array at run time";
    OutOfRange "any-index" "refuses a constant index that is out of range";
    Dispatch "dispatch" "lets an interface variable hold only one kind of struct";
    BitOperators "bit-operators" "has no bit operators";
    Derivatives "derivatives" "has no derivatives";
    Discard "discard" "cannot discard";
    Facing "facing" "cannot tell which side of a polygon it shades";
    Textures "textures" "cannot sample textures";
    SamplerChoice "sampler-choice" "cannot choose a sampler at run time";
    TextureBias "bias" "has no texture look-ups with a bias";
    TextureGradients "gradients" "has no texture look-ups with gradients";
    TextureLod "lod" "has no texture look-ups at a chosen level";
    /// Also `size`, texel offsets, and array, buffer and integer samplers.
    TextureFetch "fetch" "has no texel fetches, sizes, offsets or array textures";
    TextureGather "gather" "cannot gather texels";
    RuntimeOffsets "offsets" "needs a texel offset to be a constant";
    /// `pack_4byte` and its kin.
    Packing "pack" "cannot pack several numbers into a float";
}

impl Capability {
    /// Whether NVIDIA refuses a call that needs it even if nothing uses the result.
    pub(crate) fn is_checked_early(self) -> bool {
        use Capability::*;
        matches!(
            self,
            Derivatives | Textures | TextureBias | TextureGradients | TextureLod | Packing
        )
    }

    pub(super) const fn bit(self) -> u32 {
        1 << self as u32
    }
}

impl Profile {
    /// The nearest profile for which `allows` holds: a later one of the same stage, else any other
    /// of NVIDIA's of that stage, else `vm`.
    pub(crate) fn nearest(self, allows: impl Fn(Self) -> bool) -> Self {
        let later = Self::all().skip(usize::from(self.row) + 1);
        let mut others = later.chain(Self::all().filter(|other| !other.is_unlimited()));
        others.find(|&other| other.stage() == self.stage() && allows(other)).unwrap_or(Self::VM)
    }
}
