//! The table of profiles.

use super::Capability::{self, *};
use super::Format::{self, *};
use super::Integers::{self, *};
use super::Stage;
use super::bindings::*;
use super::resources::{Limits, of};

pub(super) struct Row {
    pub name: &'static str,
    pub stage: Stage,
    /// The vertex profile of the same hardware.
    pub partner: &'static str,
    /// The other qualifiers whose overloads apply, best first.
    pub also: &'static str,
    /// Of `float`, `half` and `fixed`.
    pub formats: [Format; 3],
    pub integers: Integers,
    pub bindings: Bindings,
    pub capabilities: u32,
    pub limits: Option<Limits>,
    pub roots_take_magnitude: bool,
    pub rounds_ties_to_even: bool,
    pub texture_decides_comparison: bool,
}

const fn set(capabilities: &[Capability]) -> u32 {
    match capabilities {
        [] => 0,
        [first, rest @ ..] => first.bit() | set(rest),
    }
}

const COMBINERS: u32 = set(&[Discard, Textures]);
const PS2: u32 = COMBINERS | set(&[Maths, TextureBias]);
const PS2X: u32 = PS2 | set(&[Derivatives, TextureGradients]);
const PS3: u32 = PS2X | set(&[Loops, Facing, TextureLod, IndexVaryings]);
const INDEXING: u32 = set(&[IndexUniforms, IndexVaryings, IndexArrays, BitOperators]);
const MODEL4: u32 = INDEXING | set(&[TextureFetch]);
const PS4: u32 = PS3 | MODEL4;
const PS5: u32 = PS4 | set(&[SamplerChoice, TextureGather, RuntimeOffsets]);
const VS1: u32 = set(&[Maths, IndexUniforms]);
const VS2X: u32 = VS1 | set(&[Loops]);
const VS3: u32 = VS2X | set(&[Textures, TextureBias, TextureLod]);
const VS4: u32 = VS3 | MODEL4 | set(&[TextureGradients]);
const VS5: u32 = VS4 | set(&[SamplerChoice, TextureGather, RuntimeOffsets]);
const PACK: u32 = set(&[Packing]);
const ALL: u32 = !0;
const CHOICE: u32 = set(&[SamplerChoice]);
const GLSL: u32 = CHOICE | set(&[RuntimeOffsets]);

const FULL: [Format; 3] = [Fp32; 3];
const SCRIPTING: [Format; 3] = [Fp32, Fp16, S1_10];
const NINE_BITS: [Format; 3] = [S0_8; 3];
const GEFORCE_FX: [Format; 3] = [Fp32Flushed, Fp16, S1_10];
const PARTIAL: [Format; 3] = [Fp32, Fp16, Fp16];

const fn fragment(
    name: &'static str,
    partner: &'static str,
    formats: [Format; 3],
    integers: Integers,
    bindings: Bindings,
    capabilities: u32,
    also: &'static str,
) -> Row {
    let (stage, roots_take_magnitude, rounds_ties_to_even) = (Stage::Fragment, false, false);
    Row {
        name,
        stage,
        partner,
        also,
        formats,
        integers,
        bindings,
        capabilities,
        limits: None,
        roots_take_magnitude,
        rounds_ties_to_even,
        texture_decides_comparison: false,
    }
}

const fn vertex(
    name: &'static str,
    integers: Integers,
    bindings: Bindings,
    capabilities: u32,
    also: &'static str,
) -> Row {
    Row {
        stage: Stage::Vertex,
        ..fragment(name, name, FULL, integers, bindings, capabilities, also)
    }
}

impl Row {
    const fn within(self, limits: Option<Limits>) -> Self {
        Self { limits, ..self }
    }

    const fn forgiving(self) -> Self {
        Self { roots_take_magnitude: true, ..self }
    }

    const fn plain_lookups(self) -> Self {
        Self { texture_decides_comparison: true, ..self }
    }

    const fn ties_to_even(self) -> Self {
        Self { rounds_ties_to_even: true, ..self }
    }
}

#[rustfmt::skip]
pub(super) const ROWS: &[Row] = &[
    fragment("vm",      "vm",      SCRIPTING,  Sized,  ANY,    ALL, "ps").ties_to_even(),
    fragment("generic", "generic", FULL,       Bits32, ANY,    ALL, "ps").forgiving(),
    fragment("fp20",    "vp20",    NINE_BITS,  Floats, FP20,   COMBINERS, "ps").plain_lookups().within(of::FP20),
    fragment("arbfp1",  "arbvp1",  FULL,       Floats, ARBFP1, PS2, "fp30 ps").forgiving().within(of::ARBFP1),
    fragment("fp30",    "vp30",    GEFORCE_FX, Floats, FP30,   PS2X | PACK, "ps").plain_lookups().within(of::FP30),
    fragment("fp40",    "vp40",    GEFORCE_FX, Floats, FP40,   PS3 | PACK, "ps").within(of::FP40),
    fragment("gp4fp",   "gp4vp",   FULL,       Bits32, GP4FP,  PS4 | PACK, "gp4 ps").ties_to_even().within(of::GP4FP),
    fragment("gp5fp",   "gp5vp",   FULL,       Bits32, GP5FP,  PS5 | PACK, "gp5 gp4 ps").ties_to_even().within(of::GP4FP),
    fragment("glslf",   "glslv",   FULL,       Bits32, GLSLF,  PS4 | GLSL, "glsl ps"),
    fragment("ps_1_1",  "vs_1_1",  NINE_BITS,  Floats, PS_1,   COMBINERS, "ps_1 ps").plain_lookups().within(of::PS_1_1),
    fragment("ps_1_2",  "vs_1_1",  NINE_BITS,  Floats, PS_1,   COMBINERS, "ps_1 ps").plain_lookups().within(of::PS_1),
    fragment("ps_1_3",  "vs_1_1",  NINE_BITS,  Floats, PS_1,   COMBINERS, "ps_1 ps").plain_lookups().within(of::PS_1),
    fragment("ps_1_4",  "vs_1_1",  NINE_BITS,  Floats, PS_1_4, COMBINERS | set(&[Maths]), "ps_1 ps").plain_lookups().within(of::PS_1_4),
    fragment("ps_2_0",  "vs_2_0",  PARTIAL,    Floats, PS_2,   PS2, "ps_2 ps").plain_lookups().within(of::PS_2_0),
    fragment("ps_2_x",  "vs_2_x",  PARTIAL,    Floats, PS_2,   PS2X, "ps_2 ps").plain_lookups().within(of::PS_2_X),
    fragment("ps_3_0",  "vs_3_0",  PARTIAL,    Floats, PS_3,   PS3, "ps_3 ps").plain_lookups().within(of::PS_3_0),
    fragment("ps_4_0",  "vs_4_0",  FULL,       Bits32, PS_4,   PS4 | CHOICE, "hlsl10 hlslf hlsl ps"),
    fragment("ps_5_0",  "vs_5_0",  FULL,       Bits32, PS_4,   PS5, "hlsl11 ps_4_0 hlsl10 hlslf hlsl ps"),
    fragment("hlslf",   "hlslv",   FULL,       Floats, HLSLF,  PS3 & !set(&[Facing]) | INDEXING | CHOICE, "hlsl ps"),
    vertex("vp20",   Floats, VP20,  VS1, "vs").within(of::VP20),
    vertex("arbvp1", Floats, VP20,  VS1, "vs").forgiving().within(of::ARBVP1),
    vertex("vp30",   Floats, VP30,  VS2X, "vs").within(of::VP30),
    vertex("vp40",   Floats, VP30,  VS3, "vs").within(of::VP40),
    vertex("gp4vp",  Bits32, GP4VP, VS4 | PACK, "gp4 vs").ties_to_even().within(of::GP4VP),
    vertex("gp5vp",  Bits32, GP4VP, VS5 | PACK, "gp5 gp4 vs").ties_to_even().within(of::GP4VP),
    vertex("glslv",  Bits32, GLSLV, VS4 | GLSL, "glsl vs"),
    vertex("vs_1_1", Floats, VS_1,  VS1, "vs_1 vs").within(of::VS_1_1),
    vertex("vs_2_0", Floats, VS_2,  VS1, "vs_2 vs").within(of::VS_2),
    vertex("vs_2_x", Floats, VS_2,  VS2X, "vs_2 vs").within(of::VS_2),
    vertex("vs_3_0", Floats, VS_3,  VS3, "vs_3 vs").within(of::VS_3_0),
    vertex("vs_4_0", Bits32, VS_4,  VS4 | CHOICE, "hlsl10 hlslv hlsl vs"),
    vertex("vs_5_0", Bits32, VS_4,  VS5, "hlsl11 vs_4_0 hlsl10 hlslv hlsl vs"),
    vertex("hlslv",  Floats, HLSLV, VS3 | INDEXING | CHOICE, "hlsl vs"),
];

/// Older names of the rows.
pub(super) const ALIASES: &[(&str, &str)] =
    &[("gpu_fp", "gp4fp"), ("gpu_vp", "gp4vp"), ("ps_2_sw", "ps_2_x"), ("vs_2_sw", "vs_2_x")];

/// NVIDIA's geometry and tessellation profiles, and the qualifiers that stand for them.
pub(super) const OTHER_STAGES: &[&str] = &[
    "gp4gp", "gpu_gp", "gp5gp", "gp5tcp", "gp5tep", "glslg", "gs_4_0", "gs_5_0", "hs_5_0", "ds_5_0",
];

#[cfg(test)]
mod tests {
    use crate::profile::{Format, Precision, Profile, Stage};

    #[test]
    fn each_name_finds_its_row() {
        for profile in Profile::all() {
            assert_eq!(profile.name().to_uppercase().parse(), Ok(profile));
        }
    }

    #[test]
    fn each_partner_compiles_vertex_programs_and_keeps_the_overrides() {
        for profile in Profile::all() {
            let partner = profile.with_format(Precision::Half, Format::Fp24).vertex_partner();
            assert_eq!(partner.name(), profile.row().partner);
            assert!(partner.stage() == Stage::Vertex || partner.is_unlimited(), "{profile}");
            assert_eq!(partner.overrides().collect::<Vec<_>>(), [(Precision::Half, Format::Fp24)]);
        }
    }
}
