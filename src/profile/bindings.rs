//! The semantics that each family of profiles knows.
//!
//! A list has one word for each name. A number after it says how many indices it has, and `-`
//! before it that it may be declared but not used. `*` stands for all other names.

/// What a program must write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Demand {
    Nothing,
    /// Some component of the output with this name and index 0.
    Some(&'static str),
    /// That output, and all four components of each output with this name.
    Whole(&'static str),
}

#[derive(Clone, Copy)]
pub(super) struct Bindings {
    /// Of lists that name the same semantic, the earlier counts.
    pub inputs: &'static [&'static str],
    pub outputs: &'static [&'static str],
    /// The ways to interpolate, as in `TEXCOORD0.CENTROID`.
    pub modifiers: &'static str,
    pub demand: Demand,
    pub texture_units: u32,
    /// Whether a field must suit the semantic that it has from its struct. Elsewhere one that does
    /// not is passed over.
    pub checks_inherited: bool,
    /// Whether two outputs may have one semantic. NVIDIA leaves that to a later compiler.
    pub shares_outputs: bool,
}

const ALL_MODIFIERS: &str = "CENTROID FLAT NOPERSPECTIVE SAMPLE";

pub(super) const ANY: Bindings = Bindings {
    inputs: &["*"],
    outputs: &["*"],
    modifiers: ALL_MODIFIERS,
    demand: Demand::Nothing,
    texture_units: u32::MAX,
    checks_inherited: false,
    shares_outputs: false,
};

const VARYINGS: &str = "COLOR2 COL2 TEXCOORD8 TEX8 -POSITION -HPOS -WPOS -BCOL -FOG -PSIZE -PSIZ";
const WINDOW: &str = "WPOS FOG FOGC POINTCOORD -CLP";
const FACE: &str = "FACE VFACE";
const ONE_COLOUR: &str = "COLOR COL DEPTH DEPR";
const FOUR_COLOURS: &str = "COLOR4 COL4 DEPTH DEPR";
const EIGHT_COLOURS: &str = "COLOR8 COL8 DEPTH DEPR";
const GP4_VARYINGS: &str = "FACE VFACE ATTR32 PRIMITIVEID CLP8";
const HLSL_VARYINGS: &str = "WPOS COLOR10 COL10 TEXCOORD10 TEX10 -FOGC -CLP";

const fn fragment(inputs: &'static [&'static str], outputs: &'static [&'static str]) -> Bindings {
    Bindings { inputs, outputs, modifiers: "", texture_units: 16, ..ANY }
}

const fn vertex(inputs: &'static [&'static str], outputs: &'static [&'static str]) -> Bindings {
    Bindings { inputs, outputs, demand: Demand::Some("POSITION"), texture_units: 4, ..ANY }
}

impl Bindings {
    const fn units(self, texture_units: u32) -> Self {
        Self { texture_units, ..self }
    }

    const fn modifiers(self, modifiers: &'static str) -> Self {
        Self { modifiers, ..self }
    }

    const fn checking_inherited(self) -> Self {
        Self { checks_inherited: true, ..self }
    }

    const fn sharing(self) -> Self {
        Self { shares_outputs: true, ..self }
    }

    const fn demand(self, demand: Demand) -> Self {
        Self { demand, ..self }
    }
}

pub(super) const FP20: Bindings =
    fragment(&["TEXCOORD4 TEX4 POINTCOORD -FOGP", VARYINGS], &[ONE_COLOUR]).units(4);
pub(super) const FP30: Bindings = fragment(&["FOGP", WINDOW, VARYINGS], &[ONE_COLOUR]);
pub(super) const ARBFP1: Bindings = fragment(FP30.inputs, &[FOUR_COLOURS]);
pub(super) const FP40: Bindings = fragment(&["FOGP", FACE, WINDOW, VARYINGS], &[FOUR_COLOURS]);
pub(super) const GP4FP: Bindings = fragment(&[GP4_VARYINGS, WINDOW, VARYINGS], &[EIGHT_COLOURS])
    .units(32)
    .modifiers(ALL_MODIFIERS);
pub(super) const GP5FP: Bindings = Bindings {
    inputs: &["SAMPLEID SAMPLEPOS SAMPLEMASK", GP4_VARYINGS, WINDOW, VARYINGS],
    outputs: &["SAMPLEPOS SAMPLEMASK", EIGHT_COLOURS],
    ..GP4FP
};
pub(super) const GLSLF: Bindings = fragment(
    &["TEXCOORD10 TEX10 FOGP PRIMITIVEID CLP6", FACE, WINDOW, VARYINGS],
    &["COL4", EIGHT_COLOURS],
)
.modifiers(ALL_MODIFIERS)
.sharing();
pub(super) const PS_1: Bindings =
    fragment(&["TEXCOORD4 TEX4 -FOGP", VARYINGS], &[ONE_COLOUR]).units(4);
pub(super) const PS_1_4: Bindings =
    fragment(&["TEXCOORD6 TEX6 -FOGP", VARYINGS], &[ONE_COLOUR]).units(6);
pub(super) const PS_2: Bindings = fragment(&["-FOGC -FOGP -CLP", VARYINGS], &[FOUR_COLOURS])
    .modifiers("CENTROID")
    .demand(Demand::Whole("COLOR"));
pub(super) const PS_3: Bindings = fragment(
    &["TEXCOORD16 TEX16 DIFFUSE SPECULAR FOG FOGC FOGP FOGCOORD", FACE, HLSL_VARYINGS, VARYINGS],
    &["COLOR4", ONE_COLOUR],
)
.checking_inherited()
.modifiers("CENTROID");
pub(super) const PS_4: Bindings = fragment(
    &["FOG FOGC FOGP", FACE, HLSL_VARYINGS, VARYINGS, "*"],
    &["COLOR4 TEXCOORD8", ONE_COLOUR],
)
.modifiers(ALL_MODIFIERS);
pub(super) const HLSLF: Bindings =
    fragment(&["-FACE -VFACE -FOGP", HLSL_VARYINGS, VARYINGS], PS_3.outputs).modifiers("CENTROID");

const MESH: &str = "POSITION COLOR2 DIFFUSE SPECULAR TEXCOORD8 PSIZE NORMAL TANGENT BINORMAL BLENDWEIGHT BLENDINDICES TESSFACTOR";
const ATTRIBUTES: &str = "FOGCOORD ATTR16";
const STREAMS: &str =
    "POSITION16 COLOR16 PSIZE16 NORMAL16 TANGENT16 BINORMAL16 BLENDWEIGHT16 BLENDINDICES16";
const RESULTS: &str = "POSITION HPOS COLOR2 COL2 TEXCOORD8 TEX8 FOG FOGC PSIZE PSIZ -WPOS";
const DIRECT3D_RESULTS: &str = "DIFFUSE SPECULAR FOGP FOGCOORD";

pub(super) const VP20: Bindings = vertex(&[ATTRIBUTES, MESH], &["BCOL2", RESULTS]);
pub(super) const VP30: Bindings = vertex(VP20.inputs, &["BCOL2 CLP6 -FOGP", RESULTS]);
pub(super) const GP4VP: Bindings =
    vertex(&["VERTEXID INSTANCEID", ATTRIBUTES, MESH], &["BCOL2 CLP8 ATTR32 VERTEXID", RESULTS])
        .demand(Demand::Nothing)
        .units(32);
pub(super) const GLSLV: Bindings =
    Bindings { outputs: &["BCOL2 CLP6 TEX10 -FOGP", RESULTS], ..GP4VP.units(16).sharing() };
pub(super) const VS_1: Bindings =
    vertex(&["HPOS COL2 TEX8 PSIZ", MESH], &[DIRECT3D_RESULTS, RESULTS])
        .checking_inherited()
        .demand(Demand::Whole("POSITION"));
pub(super) const VS_2: Bindings = Bindings {
    inputs: &[
        STREAMS,
        "HPOS16 COL16 DIFFUSE SPECULAR TEXCOORD16 TEX16 FOG16 FOGC FOGP FOGCOORD PSIZ DEPTH16 DEPR SAMPLE16",
    ],
    ..VS_1
};
pub(super) const VS_3: Bindings = Bindings {
    outputs: &["POSITION16 TEXCOORD16 TEX16", DIRECT3D_RESULTS, RESULTS],
    ..VS_2.sharing()
};
pub(super) const VS_4: Bindings = vertex(
    &[STREAMS, "TEX8 ATTR32 FOGCOORD VERTEXID INSTANCEID", MESH, "-*"],
    &["POSITION COLOR2 TEXCOORD8 FOG PSIZE -WPOS *"],
)
.demand(Demand::Nothing);
pub(super) const HLSLV: Bindings = vertex(
    &[STREAMS, "TEXCOORD8 -FOG -DEPTH -SAMPLE"],
    &["POSITION COLOR2 TEXCOORD8 FOG PSIZE -WPOS"],
)
.demand(Demand::Nothing);
