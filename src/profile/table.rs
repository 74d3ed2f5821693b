//! The table of profiles.

use super::Capability::{self, *};
use super::Format::{self, *};
use super::Integers::{self, *};
use super::Stage;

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
    pub capabilities: u32,
    pub roots_take_magnitude: bool,
    pub rounds_ties_to_even: bool,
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
const PS3: u32 = PS2X | set(&[Loops, Facing, TextureLod]);
const MODEL4: u32 = set(&[IndexUniforms, IndexVaryings, IndexArrays, BitOperators, TextureFetch]);
const PS4: u32 = PS3 | MODEL4;
const PS5: u32 = PS4 | set(&[TextureGather, RuntimeOffsets]);
const VS1: u32 = set(&[Maths, IndexUniforms]);
const VS2X: u32 = VS1 | set(&[Loops]);
const VS3: u32 = VS2X | set(&[Textures, TextureBias, TextureLod]);
const VS4: u32 = VS3 | MODEL4 | set(&[TextureGradients]);
const VS5: u32 = VS4 | set(&[TextureGather, RuntimeOffsets]);
const PACK: u32 = set(&[Packing]);
const ALL: u32 = !0;
const GLSL: u32 = set(&[RuntimeOffsets]);

const FULL: [Format; 3] = [Fp32; 3];
const NINE_BITS: [Format; 3] = [S0_8; 3];
const GEFORCE_FX: [Format; 3] = [Fp32Flushed, Fp16, S1_10];
const PARTIAL: [Format; 3] = [Fp32, Fp16, Fp16];

const fn fragment(
    name: &'static str,
    also: &'static str,
    partner: &'static str,
    formats: [Format; 3],
    integers: Integers,
    capabilities: u32,
) -> Row {
    let (stage, roots_take_magnitude, rounds_ties_to_even) = (Stage::Fragment, false, false);
    Row {
        name,
        stage,
        partner,
        also,
        formats,
        integers,
        capabilities,
        roots_take_magnitude,
        rounds_ties_to_even,
    }
}

const fn vertex(
    name: &'static str,
    also: &'static str,
    integers: Integers,
    capabilities: u32,
) -> Row {
    Row { stage: Stage::Vertex, ..fragment(name, also, name, FULL, integers, capabilities) }
}

impl Row {
    const fn forgiving(self) -> Self {
        Self { roots_take_magnitude: true, ..self }
    }

    const fn ties_to_even(self) -> Self {
        Self { rounds_ties_to_even: true, ..self }
    }
}

#[rustfmt::skip]
pub(super) const ROWS: &[Row] = &[
    fragment("vm",      "ps",              "vm",      [Fp32, Fp16, S1_10], Sized, ALL).ties_to_even(),
    fragment("generic", "ps",              "generic", FULL,       Bits32, ALL).forgiving(),
    fragment("fp20",    "ps",              "vp20",    NINE_BITS,  Floats, COMBINERS),
    fragment("arbfp1",  "fp30 ps",         "arbvp1",  FULL,       Floats, PS2).forgiving(),
    fragment("fp30",    "ps",              "vp30",    GEFORCE_FX, Floats, PS2X | PACK),
    fragment("fp40",    "ps",              "vp40",    GEFORCE_FX, Floats, PS3 | PACK),
    fragment("gp4fp",   "gp4 ps",          "gp4vp",   FULL,       Bits32, PS4 | PACK).ties_to_even(),
    fragment("gp5fp",   "gp5 gp4 ps",      "gp5vp",   FULL,       Bits32, PS5 | PACK).ties_to_even(),
    fragment("glslf",   "glsl ps",         "glslv",   FULL,       Bits32, PS4 | GLSL),
    fragment("ps_1_1",  "ps_1 ps",         "vs_1_1",  NINE_BITS,  Floats, COMBINERS),
    fragment("ps_1_2",  "ps_1 ps",         "vs_1_1",  NINE_BITS,  Floats, COMBINERS),
    fragment("ps_1_3",  "ps_1 ps",         "vs_1_1",  NINE_BITS,  Floats, COMBINERS),
    fragment("ps_1_4",  "ps_1 ps",         "vs_1_1",  NINE_BITS,  Floats, COMBINERS | set(&[Maths])),
    fragment("ps_2_0",  "ps_2 ps",         "vs_2_0",  PARTIAL,    Floats, PS2),
    fragment("ps_2_x",  "ps_2 ps",         "vs_2_x",  PARTIAL,    Floats, PS2X),
    fragment("ps_3_0",  "ps_3 ps",         "vs_3_0",  PARTIAL,    Floats, PS3),
    fragment("ps_4_0",  "hlsl10 hlslf hlsl ps",       "vs_4_0",  FULL,       Bits32, PS4),
    fragment("ps_5_0",  "hlsl11 ps_4_0 hlsl10 hlslf hlsl ps",  "vs_5_0",  FULL,       Bits32, PS5),
    fragment("hlslf",   "hlsl ps",         "hlslv",   FULL,       Floats, PS3 & !set(&[Facing])),
    vertex("vp20",   "vs",             Floats, VS1),
    vertex("arbvp1", "vs",             Floats, VS1).forgiving(),
    vertex("vp30",   "vs",             Floats, VS2X),
    vertex("vp40",   "vs",             Floats, VS3),
    vertex("gp4vp",  "gp4 vs",         Bits32, VS4 | PACK).ties_to_even(),
    vertex("gp5vp",  "gp5 gp4 vs",     Bits32, VS5 | PACK).ties_to_even(),
    vertex("glslv",  "glsl vs",        Bits32, VS4 | GLSL),
    vertex("vs_1_1", "vs_1 vs",        Floats, VS1),
    vertex("vs_2_0", "vs_2 vs",        Floats, VS1),
    vertex("vs_2_x", "vs_2 vs",        Floats, VS2X),
    vertex("vs_3_0", "vs_3 vs",        Floats, VS3),
    vertex("vs_4_0", "hlsl10 hlslv hlsl vs",      Bits32, VS4),
    vertex("vs_5_0", "hlsl11 vs_4_0 hlsl10 hlslv hlsl vs", Bits32, VS5),
    vertex("hlslv",  "hlsl vs",        Floats, VS3),
];

/// Older names of the rows.
pub(super) const ALIASES: &[(&str, &str)] = &[("gpu_fp", "gp4fp"), ("gpu_vp", "gp4vp")];

/// NVIDIA's geometry and tessellation profiles, and the qualifiers that stand for them.
pub(super) const OTHER_STAGES: &[&str] = &[
    "gp4gp", "gpu_gp", "gp5gp", "gp5tcp", "gp5tep", "glslg", "gs_4_0", "gs_5_0", "hs_5_0", "ds_5_0",
];
