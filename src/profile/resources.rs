//! How much of each resource a profile's programs may use, and the options that move those limits.

use super::Profile;
use super::prices::InstructionSet::{self, *};

/// Something that a program can run out of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Resource {
    Instructions,
    Arithmetic,
    Texture,
    /// The phases of look-ups, of which each needs a result of the phase before.
    Indirections,
    Temporaries,
    Constants,
    /// Interpolators in a fragment program, and attributes in a vertex program.
    Inputs,
    /// Colours in a fragment program, and interpolators in a vertex program.
    Outputs,
    /// One more than the highest `N` of a `register(cN)`.
    Bound,
    Samplers,
}

/// What one profile allows, once any options are applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limits {
    /// The instructions that its programs are counted in.
    pub set: InstructionSet,
    /// Indexed by [`Resource`], but without the samplers, which are the profile's texture units.
    most: [u32; 9],
    /// The names of the options that NVIDIA's compiler has for the profile.
    options: &'static str,
    /// Whether a texture shader can look up by the whole colour of another, or by one dot product.
    has_late_stages: bool,
}

/// No limit.
const NO: u32 = u32::MAX;

const fn limits(set: InstructionSet, most: [u32; 9], options: &'static str) -> Option<Limits> {
    Some(Limits { set, most, options, has_late_stages: true })
}

/// The defaults of NVIDIA's compiler, which for fp30 and fp40 are not those of its manual. ps_1_4,
/// which it lacks, has Direct3D's.
#[rustfmt::skip]
pub(super) mod of {
    use super::*;

    type Row = Option<Limits>;

    //                                          total  arith tex   phases temps consts in  out  c
    pub const FP20: Row   = limits(Combiners,  [NO,    8,    4,    NO,    NO,   NO,    4,  1,   NO], "");
    pub const PS_1: Row   = limits(Combiners,  [NO,    8,    4,    NO,    NO,   8,     4,  1,   8], "MaxPixelShaderValue");
    pub const PS_1_4: Row = limits(Combiners,  [NO,    16,   12,   2,     6,    8,     6,  1,   8], "MaxPixelShaderValue");
    pub const PS_2_0: Row = limits(Pixel20,    [96,    64,   32,   4,     12,   32,    8,  4,   32], PIXEL);
    pub const PS_2_X: Row = limits(Pixel2x,    [512,   NO,   NO,   NO,    32,   32,    8,  4,   32], PIXEL);
    pub const PS_3_0: Row = limits(Pixel3,     [32768, NO,   NO,   NO,    32,   224,   10, 4,   224], PIXEL_3);
    pub const ARBFP1: Row = limits(ArbPixel,   [1024,  1024, 1024, 1024,  32,   32,    8,  4,   32], ARB_PIXEL);
    pub const FP30: Row   = limits(Conditions, [1024,  NO,   NO,   NO,    32,   NO,    8,  1,   1024], "NumInstructionSlots NumTemps");
    pub const FP40: Row   = limits(Conditions, [4096,  NO,   NO,   NO,    32,   512,   8,  4,   512], NV_PIXEL);
    pub const GP4FP: Row  = limits(Conditions, [NO,    NO,   NO,   NO,    NO,   1024,  32, 8,   1024], "");
    pub const VP20: Row   = limits(NvVertex1,  [128,   NO,   NO,   NO,    12,   96,    16, 8,   96], "MaxLocalParams");
    pub const ARBVP1: Row = limits(ArbVertex,  [1024,  NO,   NO,   NO,    32,   96,    16, 8,   96], ARB_VERTEX);
    pub const VP30: Row   = limits(Conditions, [256,   NO,   NO,   NO,    16,   256,   16, 8,   256], "MaxLocalParams");
    pub const VP40: Row   = limits(Conditions, [2048,  NO,   NO,   NO,    32,   544,   16, 8,   256], ARB_VERTEX);
    pub const GP4VP: Row  = limits(Conditions, [NO,    NO,   NO,   NO,    NO,   1024,  16, 32,  1024], "");
    pub const VS_1_1: Row = limits(Vertex1,    [128,   NO,   NO,   NO,    12,   96,    16, 8,   96], VERTEX);
    pub const VS_2: Row   = limits(Vertex2,    [256,   NO,   NO,   NO,    12,   256,   16, 8,   256], VERTEX);
    pub const VS_3_0: Row = limits(Vertex2,    [32768, NO,   NO,   NO,    32,   256,   16, 10,  256], VERTEX);

    pub const PS_1_1: Row = Some(Limits { has_late_stages: false, ..PS_1.unwrap() });

    const PIXEL: &str = "NumInstructionSlots NumTemps MaxDrawBuffers";
    const PIXEL_3: &str = "NumInstructionSlots NumTemps MaxDrawBuffers MaxLocalParams";
    const NV_PIXEL: &str = "NumInstructionSlots NumTemps MaxLocalParams";
    const ARB_PIXEL: &str = "NumInstructionSlots NumMathInstructionSlots NumTexInstructionSlots \
        MaxTexIndirections NumTemps MaxDrawBuffers MaxLocalParams";
    const VERTEX: &str = "NumInstructionSlots NumTemps MaxLocalParams";
    const ARB_VERTEX: &str = "MaxInstructions NumTemps MaxLocalParams MaxAddressRegs";
}

/// The options that take a number, and the limits that it sets. NVIDIA's compiler reloads one
/// address register as it needs to, and holds constants to [-1, 1] whatever the hardware's range.
const NUMBERED: &[(&str, &[Resource])] = &[
    ("NumInstructionSlots", &[Resource::Instructions]),
    ("MaxInstructions", &[Resource::Instructions]),
    ("NumMathInstructionSlots", &[Resource::Arithmetic]),
    ("NumTexInstructionSlots", &[Resource::Texture]),
    ("MaxTexIndirections", &[Resource::Indirections]),
    ("NumTemps", &[Resource::Temporaries]),
    ("MaxLocalParams", &[Resource::Constants, Resource::Bound]),
    ("MaxDrawBuffers", &[Resource::Outputs]),
    ("MaxAddressRegs", &[]),
    ("MaxPixelShaderValue", &[]),
];

/// The options that only choose how the assembly is written, and so change no verdict.
const OF_ASSEMBLY: &str = "ARB_draw_buffers ATI_draw_buffers appleKilWAR OutColorPrec dcls version \
    userTexCoord EXT_gpu_shader4 fastimul NV_shader_buffer_load NV_parameter_buffer_object2 PaBO2 \
    NV_early_fragment_tests";

/// The limits of a profile, with the options that the user gave.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub profile: Profile,
    /// `None` where a later compiler decides what fits, or nothing does.
    limits: Option<Limits>,
}

/// Why an option has no effect.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Unapplied {
    /// The profile has no such option, which NVIDIA's compiler only warns of.
    Unknown,
    NeedsNumber,
}

impl Budget {
    pub fn new(profile: Profile) -> Self {
        Self { profile, limits: profile.row().limits }
    }

    pub fn instruction_set(&self) -> Option<InstructionSet> {
        self.limits.map(|limits| limits.set)
    }

    /// Whether its texture shaders have the dependent look-ups that came with ps_1_2.
    pub fn has_late_stages(&self) -> bool {
        self.limits.is_some_and(|limits| limits.has_late_stages)
    }

    pub fn limit(&self, resource: Resource) -> Option<u32> {
        let most = self.limits?.most.get(resource as usize).copied();
        Some(most.unwrap_or(self.profile.texture_units())).filter(|&most| most != NO)
    }

    /// The options of the profile that move a limit or could.
    pub fn options(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.limits.map_or("", |limits| limits.options).split_ascii_whitespace()
    }

    /// The profile's option that moves the limit on `resource`.
    pub fn option_for(&self, resource: Resource) -> Option<&'static str> {
        let moves =
            |name: &&str| NUMBERED.iter().any(|it| it.0 == *name && it.1.contains(&resource));
        self.options().find(moves)
    }

    /// Applies an option such as `NumTemps=16`.
    pub fn apply(&mut self, option: &str) -> Result<(), Unapplied> {
        let (name, value) = option.split_once('=').unwrap_or((option, ""));
        if OF_ASSEMBLY.split_ascii_whitespace().any(|known| known == name) {
            return Ok(());
        }
        let (_, resources) = NUMBERED.iter().find(|it| it.0 == name).ok_or(Unapplied::Unknown)?;
        let number: u32 = value.parse().map_err(|_| Unapplied::NeedsNumber)?;
        let is_known = self.options().any(|known| known == name);
        let limits = self.limits.as_mut().filter(|_| is_known).ok_or(Unapplied::Unknown)?;
        resources.iter().for_each(|&resource| limits.most[resource as usize] = number);
        Ok(())
    }
}
