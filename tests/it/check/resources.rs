//! Counts, limits and their options. `tests/conformance/` holds NVIDIA's verdicts on more programs.

use cgvm::{Engine, ReviewOptions};
use serde_json::{Value, json};

use crate::shell::Folder;

/// NVIDIA's compiler needs 1,322 instructions for it on fp30.
const TERRAIN: &str = "uniform sampler2D height, lattice;
uniform float4 octave[40];
uniform float strength;
float noise2(float2 p) {
    float2 cell = floor(p), f = p - cell;
    float2 w = f * f * f * (f * (f * 6 - 15) + 10);
    float4 g = tex2D(lattice, cell / 256) * 2 - 1;
    float4 h = tex2D(lattice, (cell + 1) / 256) * 2 - 1;
    float a = lerp(dot(g.xy, f), dot(g.zw, f - float2(1, 0)), w.x);
    float b = lerp(dot(h.xy, f - float2(0, 1)), dot(h.zw, f - 1), w.x);
    return lerp(a, b, w.y);
}
float4 main(float2 uv : TEXCOORD0) : COLOR {
    float sum = 0;
    for (int i = 0; i < 40; i++) sum += octave[i].w * noise2(uv * octave[i].z + octave[i].xy);
    return tex2D(height, uv) + strength * sum;
}";

/// One instruction for each round, and one more on ps_2_0.
fn rounds(count: u32) -> String {
    format!(
        "float4 main(float4 a : TEXCOORD0) : COLOR {{\n for (int i = 0; i < {count}; i++)\n a = a * a + a;\n return a; }}"
    )
}

fn instructions(profile: &str, value: &str) -> u32 {
    let output = if profile.contains('v') { "POSITION" } else { "COLOR" };
    let source = format!(
        "float4 main(float4 a : TEXCOORD0, float4 b : TEXCOORD1, uniform float4 u, uniform float4x4 m) : {output} {{ return {value}; }}"
    );
    let program = Engine::new().profile(profile.parse().unwrap()).compile(&source).unwrap();
    let costs = program.entry("main").unwrap().review(&ReviewOptions::default()).unwrap().costs;
    costs.iter().find(|cost| cost.resource == "instructions").unwrap().used
}

#[test]
fn single_operations_cost_what_nvidia_spends_on_them() {
    let recorded = [
        ("a * 3 + 1", [2, 1, 1, 1]),
        ("a / u", [6, 5, 5, 5]),
        ("a / b.x", [3, 2, 2, 2]),
        ("sqrt(a)", [9, 8, 8, 8]),
        ("min(a, b)", [3, 2, 2, 2]),
        ("saturate(a * b) * a", [4, 3, 3, 5]),
        ("clamp(a, 0.2, 0.8)", [3, 2, 2, 2]),
        ("normalize(a)", [4, 3, 3, 3]),
        ("mul(m, a)", [5, 4, 4, 4]),
        ("mul(a, m)", [5, 4, 4, 4]),
        ("lerp(a, b, u)", [4, 3, 3, 3]),
    ];
    for (value, counts) in recorded {
        assert_eq!(
            ["ps_2_0", "arbfp1", "fp30", "vs_1_1"].map(|it| instructions(it, value)),
            counts,
            "{value}"
        );
    }
}

#[test]
fn a_refusal_names_the_resource_the_lines_and_a_profile_that_fits() {
    let folder = Folder::new();
    (folder.file("a.cg", TERRAIN).cgvm("check a.cg -p arbfp1"))
        .says(1, "arbfp1 has 32 constant registers, and `main` needs about 4")
        .says(1, "a.cg:2 takes 40: uniform float4 octave[40];")
        .says(1, "it fits profile fp40");
    let table = folder.cgvm("check a.cg -p ps_2_0,ps_2_x,fp30,fp40").stdout;
    assert!(table.ends_with("refused  refused  refused  ok\n"), "{table}");
}

#[test]
fn an_estimate_near_the_limit_is_a_warning_with_both_numbers() {
    let folder = Folder::new();
    assert_eq!(folder.file("a.cg", rounds(50)).cgvm("check a.cg -p ps_2_0").output(), "");
    (folder.file("a.cg", rounds(66)).cgvm("check a.cg -p ps_2_0")).says(
        0,
        "may not fit: profile ps_2_0 has 64 arithmetic instructions, and it needs about 67",
    );
    folder.cgvm("check a.cg -p ps_2_0 --deny-warnings").says(1, "denied");
}

#[test]
fn a_loop_that_may_stay_a_loop_is_never_refused() {
    let folder = Folder::new();
    folder
        .file("a.cg", rounds(60))
        .cgvm("check a.cg -p fp30 -po NumInstructionSlots=10")
        .says(1, "has 10 ");
    folder.cgvm("check a.cg -p fp40 -po NumInstructionSlots=10").says(0, "may not fit");
}

#[test]
fn options_move_the_limits() {
    let folder = Folder::new();
    assert_eq!(folder.file("a.cg", rounds(200)).cgvm("check a.cg -p arbfp1").output(), "");
    folder.cgvm("check a.cg -p arbfp1 -po NumInstructionSlots=96").says(1, "has 96 instructions");
    folder
        .cgvm("check a.cg -p arbfp1 -profileopts dcls,NumMathInstructionSlots=64")
        .says(1, "has 64 arithmetic");
    folder
        .cgvm("check a.cg -p arbfp1 -po MaxInstructions=96")
        .says(0, "`MaxInstructions` is ignored");
    folder.cgvm("check a.cg -p arbfp1 -po NumTemps=few").says(1, "needs a whole number");
    folder.file("b.cg", "float4 main(uniform float4 u : register(c200)) : COLOR { return u; }");
    folder.cgvm("check b.cg -p arbfp1").says(1, "bound up to `c200`");
    assert_eq!(folder.cgvm("check b.cg -p arbfp1 -po MaxLocalParams=256").output(), "");
}

#[test]
fn the_cost_comes_as_a_table_or_as_json() {
    let folder = Folder::new();
    let table = folder.file("a.cg", rounds(20)).cgvm("check a.cg -p arbfp1 --cost").output();
    let row = table.lines().find(|line| line.starts_with("  instructions")).unwrap();
    assert_eq!(
        Vec::from_iter(row.split_whitespace()),
        ["instructions", "~20", "1024", "3", "(20)"]
    );
    let all: Value =
        serde_json::from_str(&folder.cgvm("check a.cg -p arbfp1 --cost --json").output()).unwrap();
    let lines = json!([{"file": "a.cg", "line": 3, "used": 20}]);
    let cost = json!({"resource": "instructions", "used": 20, "limit": 1024, "exact": false, "lines": lines});
    assert_eq!(all["programs"][0]["cost"][0], cost);
    assert!(
        folder.cgvm("check a.cg -p glslf --cost").output().contains("no resources are counted")
    );
}
