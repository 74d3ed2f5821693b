//! HLSL's types, methods and conversions.

use cgvm::{Dialect, Engine, Image, Profile, Result, Texture};

/// What `body` returns. Each texture is 2x2, and its texels count from 1 to 16 by channel.
fn run(engine: &Engine, globals: &str, body: &str) -> Result<String> {
    let mut shader = engine
        .compile(&format!("{globals} float4 main() : COLOR {{ {body} }}"))?
        .entry("main")?
        .instance()?;
    let texels: Vec<f32> = (1..=16u8).map(f32::from).collect();
    if shader.get("t").is_ok() {
        shader.set_texture("t", Texture::new(Image::from_floats(2, 2, &texels)?))?;
    }
    Ok(shader.run()?.returned.to_string().replace("float4", ""))
}

fn engines() -> [Engine; 2] {
    [Profile::VM, Profile::GENERIC].map(|profile| Engine::new().profile(profile))
}

#[test]
fn texture_objects_have_their_methods() {
    let plain = "Texture2D t; SamplerState s;";
    let stated = "Texture2D t; SamplerState s, n { Filter = MIN_MAG_MIP_POINT; AddressU = Clamp; };
        float4 read(Texture2D from, SamplerState how) { return from.Sample(how, float2(1.4, 0.3)); }";
    for (globals, body, expected) in [
        (plain, "return t.Sample(s, float2(0.5, 0.25));", "(3, 4, 5, 6)"),
        (plain, "return t.Sample(s, float2(0.25, 0.25), int2(0, 1));", "(9, 10, 11, 12)"),
        (
            plain,
            "return t.SampleLevel(s, 0.75, 0) + t.SampleBias(s, 0.25, 1) + t.SampleGrad(s, 0.25, 0, 0);",
            "(15, 18, 21, 24)",
        ),
        (plain, "return t.Load(int3(1, 0, 0)) + t[uint2(0, 1)];", "(14, 16, 18, 20)"),
        (plain, "return t.GatherGreen(s, 0.5);", "(10, 14, 6, 2)"),
        (
            plain,
            "uint w, h; float x, y; t.GetDimensions(w, h); t.GetDimensions(x, y); return float4(w, h, x, y);",
            "(2, 2, 2, 2)",
        ),
        ("Texture2D<float> t; SamplerState s;", "return t.Sample(s, 0.75);", "(13, 13, 13, 13)"),
        ("Texture2D<uint2> t;", "return (t.Load(int3(1, 1, 0)) >> 1).xyxy;", "(6, 7, 6, 7)"),
        (
            "Texture2DArray t; SamplerState s;",
            "return t.Sample(s, float3(0.25, 0.25, 0));",
            "(1, 2, 3, 4)",
        ),
        (
            "Texture2D t; SamplerComparisonState s;",
            "return t.SampleCmpLevelZero(s, 0.5, 7);",
            "(0.5, 0.5, 0.5, 0.5)",
        ),
        (stated, "return t.Sample(n, float2(1.4, 0.3)) - t.Sample(s, 0.25);", "(4, 4, 4, 4)"),
        (stated, "return read(t, n);", "(5, 6, 7, 8)"),
        (
            "static const float k = 1;
            namespace A { static const float k = 2, twice = k * 2; struct P { float k; }; float get() { return k; }
                namespace B { float get() { return A::get() + twice; } } }
            namespace A { float more(P p) { return p.k + get(); } }",
            "A::P p = { 5 }; float twice = A::twice; return float4(k, twice, A::B::get(), A::more(p));",
            "(1, 4, 6, 7)",
        ),
        ("", "packed float3 v = 1; float2 packed = 2; packed.y++; return float4(packed * 2, v.xy);", "(4, 6, 1, 1)"),
        (
            "struct V { float4 p : SV_Position; };
            [maxvertexcount(3)] void grow(triangle V all[3], inout TriangleStream<V> stream) { stream.Append(all[0]); }",
            "float line = 1, point = 2; return line * point;",
            "(2, 2, 2, 2)",
        ),
        ("StructuredBuffer<float2> b;", "return b[3].xyxy + 1;", "(1, 1, 1, 1)"),
        (
            "",
            "min16float2 a = rcp(min16float2(2, 4)); return float4(a, mad(2.0, 3.0, 1.0), ddx_fine(a.x));",
            "(0.5, 0.25, 7, 0)",
        ),
        (
            "",
            "return float4(f16tof32(f32tof16(1.5)), countbits(7u), asuint(1), asfloat(2.0));",
            "(1.5, 3, 1, 2)",
        ),
    ] {
        for engine in engines() {
            assert_eq!(run(&engine, globals, body).unwrap(), expected, "{body}");
        }
    }
}

#[test]
fn nvidias_profiles_refuse_hlsl_and_say_which_read_it() {
    let engine = Engine::new().profile("gp5fp".parse().unwrap());
    for (globals, body) in [
        ("Texture2D t;", "return 1;"),
        ("", "min16float x = 1; return x;"),
        ("", "return rcp(2.0);"),
    ] {
        let message = run(&engine, globals, body).unwrap_err().to_string();
        assert!(message.contains("vm") && message.contains("generic"), "{message}");
    }
    let message = |globals, body| run(&Engine::new(), globals, body).unwrap_err().to_string();
    assert!(
        message("Texture2D t; SamplerState s;", "return t.Sampel(s, 0);")
            .contains("did you mean `Sample`")
    );
    assert!(
        message("Texture2D t;", "return t.Sample(0.5);").contains("takes a `SamplerState` first")
    );
    assert!(
        message("RWTexture2D<float4> t;", "return 1;")
            .contains("cannot write to buffers or textures")
    );
}

#[test]
fn the_dialect_converts_as_microsofts_compilers_do() {
    for (globals, body, expected) in [
        ("", "return lerp(0, float4(2, 6, 10, 8), float3(0.5, 0.5, 0.5)).xyzz;", "(1, 3, 5, 5)"),
        (
            "",
            "return mul(float3x3(1, 0, 0, 0, 2, 0, 0, 0, 3), float4(1, 1, 1, 9)).xyzz;",
            "(1, 2, 3, 3)",
        ),
        ("", "return mul((float4x4)1, float3(1, 2, 3));", "(6, 6, 6, 6)"),
        ("bool b;", "return (b ? float3(1, 2, 3) : float4(4, 5, 6, 7)).xyzz;", "(4, 5, 6, 6)"),
        ("struct Maths { static float half_of(float x) { return x / 2; } };", "return Maths::half_of(3);", "(1.5, 1.5, 1.5, 1.5)"),
        ("", "for (int i = 0; i < 2; i++) {} int a = i; for (int i = 0; i < 5; i++) {} return int4(a, a, i, i);", "(2, 2, 5, 5)"),
        ("float twice(inout float x) { return x *= 2; }",
            "int i = 3; half h = 1; return float4(twice(i), twice(h), i, h);",
            "(6, 2, 6, 2)",
        ),
        (
            "float4 max(float4 a) { return a.wwww; }",
            "return max(max(float4(1, 2, 3, 4)), 3);",
            "(4, 4, 4, 4)",
        ),
        (
            "sampler2D t;",
            "return tex2D(t, float4(0.25, 0.25, 9, 9)) + tex2Dproj(t, float4(3, 1, 9, 4));",
            "(6, 8, 10, 12)",
        ),
        ("", "int n = 0; if (n == 0) for (int i = 0; i < 3; i++) n++; for (int k = 0; k < 4; k++) {} for (k -= 2; k < 3; k++) n++; return int4(n, k, 0, 0);", "(4, 3, 0, 0)"),
        ("struct S { float a; float2 b; };", "S s = (S)2; float k = 3, all[2] = (float[2])k; return float4(s.a, s.b, all[1]);", "(2, 2, 2, 3)"),
        (
            "Texture2D t; sampler s; float4 inner(Texture2D a, SamplerState b) { return a.Sample(b, 0.25); }
            float4 outer(Texture2D a, sampler b) { return inner(a, b); }",
            "return outer(t, s);",
            "(1, 2, 3, 4)",
        ),
        ("", "float2x2 m = float4(1, 2, 3, 7.5); m[1].y %= 2; return m;", "(1, 2, 3, 1.5)"),
    ] {
        for engine in engines() {
            assert_ne!(run(&engine, globals, body).ok().as_deref(), Some(expected), "{body}");
            assert_eq!(
                run(&engine.dialect(Dialect::Hlsl), globals, body).unwrap(),
                expected,
                "{body}"
            );
        }
    }
}
