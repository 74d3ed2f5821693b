//! Values that depend on how calls, places and number types are lowered, and what profiles refuse.

use std::sync::{Arc, Mutex};

use cgvm::{Engine, Format, Precision, Profile};

/// What `main` returns when its uniform `n` is set, or else the error.
fn run(engine: &Engine, source: &str, n: i32) -> Result<String, String> {
    let run = || {
        let mut shader =
            engine.compile(&format!("uniform int n;\n{source}"))?.entry("main")?.instance()?;
        shader.set("n", n)?;
        Ok(shader.run()?.returned.to_string())
    };
    run().map_err(|error: cgvm::Error| error.render(false))
}

fn on(profile: &str) -> Engine {
    Engine::new().profile(profile.parse().unwrap())
}

#[track_caller]
fn gives(source: &str, n: i32, expected: &str) {
    assert_eq!(run(&Engine::new(), source, n), Ok(expected.into()));
}

#[track_caller]
fn refused(profile: &str, source: &str, words: &[&str]) {
    let error = run(&on(profile), source, 0).unwrap_err();
    assert!(words.iter().all(|it| error.contains(it)), "{error}");
}

#[test]
fn integers_have_their_declared_size() {
    gives("char main() { char c = n; return c + c; }", 100, "-56");
    gives("ushort main() { ushort s = n; return ~s; }", 1, "65534");
    gives("uint main() { uint u = n; return u / 2u >> 1u; }", -1, "1073741823");
    gives("long main() { long l = n; return l * l * l - 1; }", -100_000, "-1000000000000001");
    gives("ulong main() { ulong l = n; return l >> 4; }", -1, "1152921504606846975");
    gives(
        "bool3 main() { long a = n, b = a << 32; return bool3(a < b, a == b, b <= b); }",
        1,
        "bool3(true, false, true)",
    );
}

#[test]
fn double_is_fp64() {
    gives("double main() { double d = n; return -1 / d; }", 3, "-0.3333333333333333");
    gives(
        "int main() { double2 d = double2(n, 0.5); d[n & 1] += 1; return d.x + d.y; }",
        16_777_217,
        "16777218",
    );
}

#[test]
fn an_override_changes_one_type() {
    let source = "float2 main() : COLOR { half h = n; float f = n; return float2(h, f); }";
    let half = "gp5fp".parse::<Profile>().unwrap().with_format(Precision::Half, Format::Fp16);
    let float = "gp5fp".parse::<Profile>().unwrap().with_format(Precision::Float, Format::Fp24);
    assert_eq!(run(&Engine::new().profile(half), source, 2049).unwrap(), "float2(2048, 2049)");
    assert_eq!(
        run(&Engine::new().profile(float), source, 131_073).unwrap(),
        "float2(131072, 131072)"
    );
}

#[test]
fn combiners_keep_nine_bits_but_not_of_coordinates() {
    let source = "float4 main(float c : COLOR, float t : TEXCOORD0) : COLOR { return float4(c, t, c * 2, c * 4); }";
    let mut shader = on("fp20").compile(source).unwrap().entry("main").unwrap().instance().unwrap();
    ["c", "t"].iter().for_each(|name| shader.set(name, 0.3).unwrap());
    assert_eq!(
        shader.run().unwrap().returned.to::<[f32; 4]>().unwrap(),
        [77.0 / 256.0, 0.3, 154.0 / 256.0, 1.0]
    );
}

#[test]
fn arguments_are_copied_in_and_out() {
    let swap = "void f(inout float a[2], float b[2]) { a[0] = b[1]; a[1] = b[0]; }
        float2 main() { float v[2] = { 1, n }; f(v, v); return float2(v[0], v[1]); }";
    gives(swap, 2, "float2(2, 1)");
    let global = "static float g[2]; float f(float a[2]) { g[0] = 9; return a[0]; }
        float main() { g[0] = n; return f(g); }";
    gives(global, 4, "4");
    gives(
        "void f(out float x, inout int i) { i++; x = 7; } float3 main() { float3 v = 0; int i = n; f(v[i], i); return v; }",
        1,
        "float3(0, 7, 0)",
    );
    gives(
        "float f(inout float x) { x++; return x; } float main() { float x = n; return x + f(x) * 10 + x * 100; }",
        1,
        "221",
    );
}

#[test]
fn long_arrays_are_copied_whole() {
    let source = "float spoil(float a[100000]) { a[n] += 1; return a[n] + a[99999]; }
        float2 main() { float a[100000]; for (int i = 0; i < a.length; i++) a[i] = i;
            float b[100000] = a; a[n] = 0; return float2(spoil(b), b[n]); }";
    gives(source, 5, "float2(100005, 5)");
}

const SHAPES: &str = "interface Shape { float area(); };
    struct Square : Shape { float side; float area() { return side * side; } };
    struct Strip : Shape { float2 size; float area() { return size.x * size.y; } };
    float4 main() : COLOR {
        Square a = { 3 }; Strip b = { float2(2, 5) };
        Shape shape = a;
        if (n > 0) shape = b;
        return shape.area();
    }";

#[test]
fn only_the_unlimited_profiles_choose_a_method_at_run_time() {
    gives(SHAPES, 0, "float4(9, 9, 9, 9)");
    gives(SHAPES, 1, "float4(10, 10, 10, 10)");
    refused("gp5fp", SHAPES, &["only one kind of struct", "profile vm allows it"]);
}

#[test]
fn an_open_array_takes_its_first_length() {
    let start = "float2 main() { float a[2] = { 1, 2 }, b[3] = { 1, 2, 3 }, c[]; c = b;";
    gives(&format!("{start} return float2(c.length, c[n]); }}"), 2, "float2(3, 3)");
    refused("vm", &format!("{start} c = a; return 0; }}"), &["float[2]", "float[3]"]);
    refused("vm", "float main(uniform float a[]) { return a[0]; }", &["`a`", "give it a length"]);
}

#[test]
fn faults_have_a_result_and_a_place() {
    let source = "float4 main() {
        float a[3] = { 1, 2, 3 }; float2 unset; unset.x = 5;
        a[n] = 9;
        float high = a[n], low = a[-n];
        int quotient = 7 / (n - 4);
        return float4(high, low, quotient + unset.x,
            unset.y);
    }";
    for profile in ["vm", "generic"] {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let sink = Arc::clone(&seen);
        let engine = on(profile).on_warning(move |it| {
            sink.lock().unwrap().push(format!("{} {}", it.location().unwrap().line, it.message()));
        });
        assert_eq!(run(&engine, source, 4).unwrap(), "float4(3, 1, 5, 0)");
        assert_eq!(run(&on(profile), source, 4).unwrap(), "float4(3, 1, 5, 0)");
        let seen = seen.lock().unwrap();
        let expected = [
            "4 index 4 is out",
            "5 index 4 is out",
            "5 index -4 is out",
            "6 integer division",
            "8 `unset` is read",
        ];
        assert!(
            seen.len() == 5 && seen.iter().zip(expected).all(|(it, start)| it.starts_with(start)),
            "{seen:#?}"
        );
    }
    assert_eq!(run(&on("fp30"), "float main() : COLOR { return 7 / n + 7 % n; }", 0).unwrap(), "0");
    refused(
        "vm",
        "float main() { float a[2] = { 1, 2 }; return a[2]; }",
        &["index 2 is out of range"],
    );
}

#[test]
fn a_refusal_names_the_rule_and_a_profile_that_lacks_it() {
    let looping = "float4 main(float4 t : TEXCOORD0) : COLOR { for (int i = 0; i < n; i++) t *= t; return t; }";
    refused(
        "arbfp1",
        looping,
        &["profile arbfp1 must unroll every loop", "profile fp40 allows it", ":2:45"],
    );
    refused(
        "vs_2_0",
        "float4 main() : POSITION { return n & 1; }",
        &["no bit operators", "profile vs_4_0 allows it"],
    );
    refused(
        "fp30",
        "float4 main(float f : FACE) : COLOR { return f; }",
        &["no input semantic `FACE`", "profile fp40 allows it"],
    );
    refused(
        "vp20",
        "float4 main() : COLOR { return 1; }",
        &["bound to `POSITION`", "profile gp4vp allows it"],
    );
}

#[test]
fn inlining_has_limits() {
    let chain = |count: usize, body: &str| {
        let links: String = (1..count)
            .map(|i| {
                format!(
                    "float f{i}(float x) {{ return {}; }}\n",
                    body.replace('f', &format!("f{}", i - 1))
                )
            })
            .collect();
        format!(
            "float f0(float x) {{ return x; }}\n{links} float main() {{ return f{}(n); }}",
            count - 1
        )
    };
    gives(&chain(500, "f(x) + 1"), 1, "500");
    refused("vm", &chain(3000, "f(x) + 1"), &["levels of nesting"]);
    refused(
        "gp5fp",
        &chain(60, "f(f(x))").replace("main()", "main() : COLOR"),
        &["once its calls are inlined"],
    );
    // A script calls its helpers instead, so only the step limit ends this one.
    gives(&chain(17, "f(f(x)) + 1"), 1, "65536");
    let error = run(&Engine::new().max_steps(10_000), &chain(60, "f(f(x))"), 0).unwrap_err();
    assert!(error.contains("limit of 10000 steps"), "{error}");
}

#[test]
fn the_manual_shows_what_is_printed() {
    crate::shell::Folder::new().replay(include_str!("../../docs/profiles.md"));
}
