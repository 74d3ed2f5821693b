//! Verdicts, advice and look-ups in which cgvm once departed from NVIDIA's compiler.

use cgvm::{Comparison, Engine, Image, Profile, Sampler, Texture};

use crate::shell::Folder;

fn refusal(profile: &str, source: &str) -> Option<String> {
    let engine = Engine::new().profile(profile.parse().unwrap());
    engine.compile(source).and_then(|it| it.entry("main")).err().map(|error| error.to_string())
}

fn returning(value: &str) -> String {
    format!(
        "float4 main(float4 t : TEXCOORD0, uniform sampler2D s, uniform samplerRECT r) : COLOR {{ return {value}; }}"
    )
}

#[test]
fn of_the_prefixed_lookups_the_combiners_have_only_f4() {
    for profile in ["fp20", "ps_1_1", "ps_1_3"] {
        for call in ["f4tex2D(s, t.xy)", "f4texRECT(r, t.xy)", "f4tex2Dproj(s, t.xyw)"] {
            assert_eq!(refusal(profile, &returning(call)), None);
        }
        for call in ["h4tex2D(s, t.xy)", "x4tex2D(s, t.xy)", "f1tex2D(s, t.xy)"] {
            assert!(refusal(profile, &returning(call)).unwrap().contains("has no function"));
        }
    }
}

#[test]
fn only_a_float4_colour_must_be_written_whole() {
    let partly = |ty| {
        format!(
            "void main(float4 c : TEXCOORD0, out {ty} colour : COLOR) {{ colour.xyz = c.xyz * c.w; }}"
        )
    };
    for profile in ["ps_2_0", "ps_2_x"] {
        assert_eq!(
            [refusal(profile, &partly("half4")), refusal(profile, &partly("fixed4"))],
            [None, None]
        );
        for ty in ["float4", "half3"] {
            assert!(refusal(profile, &partly(ty)).unwrap().contains("all four components"));
        }
    }
}

#[test]
fn each_profile_that_the_advice_names_has_the_function() {
    let shader = |call| {
        format!(
            "float4 main(float4 t : TEXCOORD0, uniform sampler2D s, out float4 p : POSITION) : COLOR {{ p = t; return {call}; }}"
        )
    };
    for (lacking, call) in
        [("glslf", "pack_4ubyte(t)"), ("vs_3_0", "tex2Dbias(s, t)"), ("fp20", "h4tex2D(s, t.xy)")]
    {
        let error = refusal(lacking, &returning(call)).unwrap();
        let named: Vec<_> = error.split_once("it is in ").unwrap().1.trim().split(", ").collect();
        assert!(named.contains(&"fp40"), "{error}");
        for name in named {
            let is_vertex = name.parse::<Profile>().unwrap().stage() == cgvm::Stage::Vertex;
            assert_eq!(
                refusal(name, &if is_vertex { shader(call) } else { returning(call) }),
                None
            );
        }
    }
}

#[test]
fn a_port_from_glsl_is_told_what_cg_has_instead() {
    assert!(refusal("generic", &returning("texture(s, t.xy)")).unwrap().contains("`tex2D`"));
    assert!(refusal("generic", &returning("gl_FragCoord")).unwrap().contains(": WPOS`"));
}

#[test]
fn a_third_coordinate_is_a_depth_where_the_profile_or_the_sampler_says_so() {
    let red = |profile: &str, sampler: Sampler, call: &str| {
        let program =
            Engine::new().profile(profile.parse().unwrap()).compile(&returning(call)).unwrap();
        let mut shader = program.entry("main").unwrap().instance().unwrap();
        let texture = Texture::new(Image::from_rgba8(1, 1, &[51, 0, 0, 255]).unwrap());
        shader.set_texture("s", texture.with_sampler(sampler).unwrap()).unwrap();
        shader.set("t", [0.5, 0.5, 0.1, 1.0]).unwrap();
        shader.run().unwrap().returned.numbers()[0].to_f64() as f32
    };
    for call in ["tex2D(s, t.xyz)", "tex2Dproj(s, t)"] {
        for profile in ["ps_2_0", "ps_3_0", "fp30"] {
            assert!((red(profile, Sampler::new(), call) - 0.2).abs() < 1e-6);
            assert_eq!(red(profile, Sampler::new().comparison(Comparison::Less), call), 1.0);
        }
        assert_eq!(["arbfp1", "fp40"].map(|it| red(it, Sampler::new(), call)), [1.0; 2]);
    }
}

#[test]
fn a_given_profile_replaces_that_of_a_pass() {
    let pass = "technique T { pass P { PixelShader = compile ps_3_0 PS(); } }";
    let folder = Folder::new();
    folder.file(
        "slope.fx",
        format!("float4 PS(float2 uv : TEXCOORD0) : COLOR {{ return ddx(uv.x); }} {pass}"),
    );
    assert_eq!(folder.cgvm("check slope.fx --technique T").output(), "");
    folder.cgvm("check slope.fx --technique T -p arbfp1").says(1, "arbfp1 has no derivatives");
    // A vertex profile leaves the fragment program its own.
    assert_eq!(folder.cgvm("check slope.fx --technique T -p vp20").output(), "");

    let body = "float4 c = 0; [unroll] for (int k = 0; k < 4; k++) c += uv.x; return c;";
    folder
        .file("unroll.fx", format!("float4 PS(float2 uv : TEXCOORD0) : COLOR {{ {body} }} {pass}"));
    assert_eq!(
        folder.cgvm("render unroll.fx -p vm --dialect hlsl --size 8x8 -o out.png").output(),
        ""
    );
    assert!(folder.path("out.png").exists());
}
