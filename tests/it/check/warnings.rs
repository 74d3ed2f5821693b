//! What a review warns of, and the correct code on which it stays quiet.

use cgvm::{Engine, ReviewOptions};

fn warnings(profile: &str, source: &str, strict: bool) -> Vec<String> {
    let mut options = ReviewOptions::default();
    options.strict = strict;
    let program = Engine::new().profile(profile.parse().unwrap()).compile(source).unwrap();
    let review = program.entry("main").unwrap().review(&options).unwrap();
    review.diagnostics.iter().map(|it| it.message().to_owned()).collect()
}

fn shader(body: &str) -> String {
    format!(
        "#define N 5
        void half_of(float x, out float y) {{ if (x > 0) y = x / 2; }}
        float4 main(float4 a : TEXCOORD0, uniform int n, uniform sampler2D s) : COLOR {{ {body} }}"
    )
}

/// Each body gets one warning that has these words, or none if there are no words.
#[track_caller]
fn expect(cases: &[(&str, &str)]) {
    for profile in ["fp40", "vm"] {
        for (body, words) in cases {
            let found = warnings(profile, &shader(body), false);
            let is_right = found.len() == usize::from(!words.is_empty())
                && found.iter().all(|it| it.contains(words));
            assert!(is_right, "{profile}: {body}: {found:?}");
        }
    }
}

#[test]
fn a_variable_that_may_be_unset_where_it_matters() {
    expect(&[
        (
            "float3 sum; for (int i = 0; i < 4; i++) sum += a.xyz; return sum.xyzz;",
            "`sum` may be read",
        ),
        ("float sum; for (int i = 0; i < n; i++) sum += a.x; return sum;", "`sum` may be read"),
        ("float x; if (a.x > 0) x = 1; return x * a;", "`x` may be read"),
        ("float4 v; v.xz = 1; return v * a;", "`v.yw` may be read"),
        ("float4 v; v.xyz = a.xyz; return v;", "`v.w` may reach an output"),
        ("float y; half_of(a.x, y); return y * a;", "`y` may be read"),
        ("bool b; if (b) discard; return a;", "`b` may be read"),
    ]);
}

#[test]
fn a_variable_that_is_set_wherever_it_matters() {
    expect(&[
        ("float x; if (a.x > 0) x = a.y; else x = a.z; return x;", ""),
        ("float x; if (a.x > 0) x = a.y; if (a.x <= 0) x = a.z; return x;", ""),
        ("float x; if (a.x > 0) x = a.y; if (a.x > 0) a *= x; return a;", ""),
        ("float x; if (a.x > 0) discard; else x = a.y; return x;", ""),
        ("float x; do { x = a.x; a.x /= 2; } while (x > 1); return x;", ""),
        ("float4 v; v.xyz = a.xyz; v *= 2; v.w = 1; return v;", ""),
        ("float k[4]; for (int i = 0; i < 4; i++) k[i] = a[i]; return k[2];", ""),
    ]);
}

#[test]
fn only_the_outputs_that_the_pipeline_reads_must_be_set() {
    let vertex = |body| {
        let fields = "float4 place : POSITION; float4 uv : TEXCOORD0; float4 colour : COLOR;";
        warnings(
            "vp40",
            &format!("struct Out {{ {fields} }}; Out main(float4 p) {{ Out o; {body} return o; }}"),
            false,
        )
    };
    assert_eq!(vertex("o.place = p; o.uv.xy = p.xy;"), [""; 0]);
    assert_eq!(
        vertex("o.place.xyz = p.xyz;"),
        ["`o.place.w` may reach an output without being set"]
    );
    assert_eq!(
        vertex("o.place = p; if (p.x > 0) o.uv = p;"),
        ["`o.uv` may reach an output without being set"]
    );
    let partly =
        "void main(float4 c : TEXCOORD0, out half4 colour : COLOR) { colour.xyz = c.xyz * c.w; }";
    assert_eq!(
        warnings("ps_2_0", partly, false),
        ["`colour.w` may reach an output without being set"]
    );
}

#[test]
fn a_third_coordinate_of_a_flat_texture() {
    expect(&[
        ("return tex2D(s, a.xyz);", "depends on the profile"),
        ("return tex2D(s, a.xy) + tex2Dproj(s, a);", ""),
    ]);
}

#[test]
fn strict_warns_of_implicit_narrowing() {
    let source = shader("int i = a.x; half h = a.y; return i + h + (int)a.z + (half)a.w;");
    assert_eq!(warnings("fp30", &source, false), [""; 0]);
    let losses = [
        "`float` loses its fraction as it becomes `int`",
        "`float` loses digits as it becomes `half`",
    ];
    assert_eq!(warnings("fp30", &source, true), losses);
    assert_eq!(warnings("arbfp1", &source, true), losses[..1]);
}

#[test]
fn an_integer_quotient_that_becomes_a_real() {
    expect(&[
        ("return 1 / 2 * a;", "divides integers"),
        ("return pow(a.x, 1 / 3);", "divides integers"),
        ("float step = 1 / n; return step * a;", "divides integers"),
        ("return float4(3 / 2 * 4, a.yzw);", "divides integers"),
        ("return a[3 / 2] * (1.0 / 2) * (4 / 2) + N / 2;", ""),
    ]);
}

#[test]
fn a_constant_that_its_type_cannot_hold() {
    expect(&[
        ("fixed gain = 3; return gain * a;", "`fixed` cannot hold 3"),
        ("half far = 100000; return far * a;", "`half` cannot hold 100000"),
        ("int taps = 1.5; return taps * a;", "`int` cannot hold 1.5, which becomes 1"),
        ("fixed tenth = 0.1; int taps = (int)1.5; return tenth * taps * a;", ""),
    ]);
}

#[test]
fn the_commands_that_run_a_program_warn_and_run_it() {
    let folder = crate::shell::Folder::new();
    folder.file("two.cg", "void main(out float4 a, out float4 b) { a = 1; b = 2; }");
    folder.cgvm("check two.cg -p fp30").says(1, "error: profile fp30 has 1 colour output");
    let done =
        folder.cgvm("run two.cg -p fp30").says(0, "warning: profile fp30 has 1 colour output");
    assert!(done.stdout.contains("float4(2, 2, 2, 2)"));

    let flat =
        "float4 main(float2 uv : TEXCOORD0) : COLOR { float4 sum; sum += uv.x; return sum; }";
    folder
        .file("sum.cg", flat)
        .cgvm("render sum.cg --size 8x8 -o in.png")
        .says(0, "`sum` may be read");
    folder.cgvm("filter sum.cg in.png --size 8x8 -o out.png").says(0, "`sum` may be read");
}
