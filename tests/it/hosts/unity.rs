//! Unity's `.shader` files, with a few lines in place of Unity's includes.

use super::{assert_pixel, folder_with_corners, render};
use crate::shell::Folder;

const VARIABLES: &str = "#pragma once
    float4x4 unity_ObjectToWorld, unity_MatrixVP, unity_MatrixV;
    float4 _Time, _ScreenParams, _WorldSpaceLightPos0; float3 _WorldSpaceCameraPos;";
const UNITY_CG: &str = "
    struct appdata { float4 vertex : POSITION; float3 normal : NORMAL; float4 tangent : TANGENT; float2 uv : TEXCOORD0; };
    struct v2f { float4 pos : SV_POSITION; float2 uv : TEXCOORD0; float3 normal : TEXCOORD1, along_v : TEXCOORD2; };
    v2f vert(appdata v) {
        v2f o = { mul(unity_MatrixVP, v.vertex), v.uv, v.normal, cross(v.normal, v.tangent.xyz) * v.tangent.w };
        return o;
    }";

pub(super) fn project() -> Folder {
    let folder = folder_with_corners();
    folder.file("inc/UnityShaderVariables.cginc", VARIABLES).file("inc/UnityCG.cginc", UNITY_CG);
    folder
}

/// A pass whose fragment program returns `value`.
pub(super) fn pass(commands: &str, declarations: &str, value: &str) -> String {
    format!(
        "Pass {{ {commands}\nCGPROGRAM\n#pragma vertex vert\n#pragma fragment frag\n#include \"UnityCG.cginc\"
        {declarations}\nfloat4 frag(v2f i, fixed side : VFACE) : SV_Target {{ return {value}; }}\nENDCG }}"
    )
}

pub(super) fn shader(properties: &str, passes: &[String]) -> String {
    format!(
        "Shader \"Test\" {{ Properties {{ {properties} }} SubShader {{ {} }} }}",
        passes.concat()
    )
}

/// Holds the one pixel of the quad to a value.
#[track_caller]
pub(super) fn assert_draws(text: &str, flags: &str, expected: [f32; 4]) {
    let image =
        render(project().file("a.shader", text), &format!("a.shader -I inc --size 1x1 {flags}"));
    assert_pixel(&image, [0, 0], expected);
}

#[test]
fn properties_give_uniforms_and_textures_their_defaults() {
    let properties = r#"_Tint ("Tint", Color) = (.5, -1, 2) _Gain ("Gain", Range(0, 4)) = 3 _Unused ("", Float) = 0
        _MainTex ("", 2D) = "white" {} _Bump ("", 2D) = "bump" { TexGen EyeLinear } _Sky ("", Cube) = """#;
    let declarations =
        "float4 _Tint, _MainTex_ST; float _Gain; sampler2D _MainTex, _Bump; samplerCUBE _Sky;";
    let with = |value| shader(properties, &[pass("", declarations, value)]);
    assert_draws(&with("_Tint * _Gain"), "", [1.5, -3.0, 6.0, 3.0]);
    assert_draws(
        &with("_Tint * _Gain"),
        "-s _Tint.r=1 -s _Gain=1 -s _Unused=5",
        [1.0, -1.0, 2.0, 1.0],
    );
    assert_draws(&with("tex2D(_MainTex, i.uv) + _MainTex_ST"), "", [2.0, 2.0, 1.0, 1.0]);
    assert_draws(&with("tex2D(_Bump, i.uv) + texCUBE(_Sky, 1)"), "", [1.0, 1.0, 1.5, 1.5]);
}

#[test]
fn a_main_texture_on_the_quad_makes_an_image_effect() {
    let declarations = "sampler2D _MainTex; float4 _MainTex_TexelSize;";
    let text = shader(
        "",
        &[pass("", declarations, "tex2D(_MainTex, i.uv + float2(_MainTex_TexelSize.x, 0))")],
    );
    let image = render(
        project().file("a.shader", text),
        "a.shader -I inc -t _MainTex=corners.png --size 2x2",
    );
    assert_pixel(&image, [0, 0], [0.0, 1.0, 0.0, 1.0]);
    assert_pixel(&image, [1, 1], [1.0; 4]);
}

#[test]
fn a_samplers_name_gives_it_states() {
    let declarations = "Texture2D _Map; SamplerState sampler_Map, my_point_clamp_sampler;";
    let with = |state| {
        shader("", &[pass("", declarations, &format!("_Map.Sample({state}, float2(1.5, 0.75))"))])
    };
    assert_draws(&with("sampler_Map"), "-t _Map=corners.png", [0.5, 0.5, 0.0, 1.0]);
    assert_draws(&with("my_point_clamp_sampler"), "-t _Map=corners.png", [0.0, 1.0, 0.0, 1.0]);
}

#[test]
fn the_world_is_left_handed_and_has_a_camera_a_clock_and_a_light() {
    let cube = |value| {
        let text = shader("", &[pass("", "float4x4 _Object2World; float4 _LightColor0;", value)]);
        render(
            project().file("a.shader", text),
            "a.shader -I inc --mesh cube --eye 0,0,5 --size 3x3 --frames 3 --fps 4",
        )
    };
    assert_pixel(&cube("float4(_WorldSpaceCameraPos, side)"), [1, 1], [0.0, 0.0, -5.0, 1.0]);
    assert_pixel(
        &cube("float4(mul(_Object2World, i.normal).xyz, determinant(unity_MatrixV))"),
        [1, 1],
        [0.0, 0.0, -1.0, -1.0],
    );
    assert_pixel(&cube("float4(i.along_v, _ScreenParams.x)"), [1, 1], [0.0, 1.0, 0.0, 3.0]);
    assert_pixel(&cube("_Time * _LightColor0"), [1, 1], [0.025, 0.5, 1.0, 1.5]);
    assert_pixel(
        &cube("float4(sign(_WorldSpaceLightPos0.xyz), length(_WorldSpaceLightPos0))"),
        [1, 1],
        [-1.0, 1.0, -1.0, 1.0],
    );
}

#[test]
fn keywords_choose_the_variant() {
    let declarations = "#pragma multi_compile LOW HIGH\n#pragma shader_feature GLOW\n#pragma shader_feature_local _WET_ON
        #pragma multi_compile_fog\n// #pragma multi_compile GONE
        float4 chosen() { float4 k = 0;
        #if LOW\nk.x = 1;\n#elif HIGH\nk.x = 2;\n#endif
        #ifdef GLOW\nk.y = 1;\n#endif\n#ifdef _WET_ON\nk.z = 1;\n#endif\n#ifdef FOG_EXP\nk.w = 1;\n#endif
        return k; }";
    let text = shader(r#"[Toggle] _Wet ("", Float) = 1"#, &[pass("", declarations, "chosen()")]);
    assert_draws(&text, "", [1.0, 0.0, 1.0, 0.0]);
    assert_draws(&text, "--keyword HIGH,GLOW --keyword FOG_EXP -s _Wet=0", [2.0, 1.0, 0.0, 1.0]);
    let folder = project();
    folder
        .file("a.shader", text)
        .cgvm("check a.shader -I inc --keyword GLOWS")
        .says(1, "did you mean `GLOW`");
    folder.cgvm("check a.shader -I inc --keyword GONE").says(1, "no keyword named `GONE`");
    folder.cgvm("check a.shader -I inc --keyword LOW,HIGH").says(1, "exclude each other");
    folder
        .cgvm("render corners.cg --keyword LOW -o a.png")
        .says(1, "only Unity's shaders have keywords");
}

#[test]
fn commands_set_the_output_states() {
    let properties = r#"_Src ("", Float) = 5 _Dst ("", Float) = 10 _Mask ("", Float) = 12"#;
    let (under, over) = ([0.8, 0.4, 0.2, 1.0], [0.0, 1.0, 1.0, 0.25]);
    for (commands, flags, expected) in [
        ("", "", over),
        ("ztest less", "", under),
        ("ZTest Less Offset 0, -4", "", over),
        ("Cull Front", "", under),
        ("Cull Front", "--cull none", over),
        ("Blend [_Src] [_Dst]", "", [0.6, 0.55, 0.4, 0.8125]),
        ("Blend [_Src] [_Dst]", "-s _Src=1 -s _Dst=1", [0.8, 1.4, 1.2, 1.25]),
        ("Blend DstColor Zero, Zero One", "", [0.0, 0.4, 0.2, 1.0]),
        ("BlendOp RevSub Blend One One", "", [0.8, -0.6, -0.8, 0.75]),
        ("ColorMask GA", "", [0.8, 1.0, 0.2, 0.25]),
        ("ColorMask [_Mask]", "", [0.0, 1.0, 0.2, 1.0]),
        ("Stencil { Ref 2 Comp Equal }", "", over),
        ("Stencil { Ref 2 Comp NotEqual }", "", under),
        ("Tags { \"LightMode\" = \"ShadowCaster\" }", "", under),
        ("Name \"Shadow\" Tags { \"LightMode\" = \"ShadowCaster\" }", "--pass Shadow", over),
    ] {
        let first = pass("Stencil { Ref 2 Pass Replace }", "", "float4(0.8, 0.4, 0.2, 1)");
        assert_draws(
            &shader(properties, &[first, pass(commands, "", "float4(0, 1, 1, 0.25)")]),
            flags,
            expected,
        );
    }
}

#[test]
fn a_pass_inherits_the_includes_and_commands_around_it() {
    let inner = pass("", "", "HALF");
    let text = format!(
        "// A comment\nShader \"A\" {{ Category {{ ColorMask R SubShader {{ {inner} }} }}
        CGINCLUDE\n#define HALF 0.5\nENDCG HLSLINCLUDE\nnonsense\nENDHLSL Fallback \"Diffuse\" }}"
    );
    assert_draws(&text, "--background 0,0,1", [0.5, 0.0, 1.0, 1.0]);
    assert_draws(&text, "", [0.5, 0.0, 0.0, 1.0]);
}

#[test]
fn messages_point_into_the_shader() {
    let folder = project();
    let check = |text: String| folder.file("a.shader", text).cgvm("check a.shader -I inc");
    let (good, unused) = (pass("", "", "1"), "Tags { \"LightMode\" = \"Meta\" }");
    check(shader("", &[good.clone(), pass(unused, "", "oops")]))
        .says(1, "a.shader:14:")
        .says(1, "unknown name `oops`");
    check(shader("", &[pass("\nZWrit Off", "", "1")]))
        .says(1, "a.shader:2:1")
        .says(1, "did you mean `ZWrite`");
    check(shader("", &[pass("Blend One Onne", "", "1")])).says(1, "found `Onne`");
    check(shader("", &[good.replace("fragment frag", "fragment frog")]))
        .says(1, "a.shader:4:1")
        .says(1, "did you mean `frag`");
    check(shader("", &[good.replace("#pragma vertex vert", "")])).says(1, "no `#pragma vertex`");
    check(shader("", &[good.replace("ENDCG", "")])).says(1, "this `CGPROGRAM` has no `ENDCG`");
    check(shader("_A (\"a\", Float) = x", &[])).says(1, "expected a number, found `x`");
    check(shader("", &vec!["Pass {}".into(); 600])).says(1, "the limit of 512 passes");
    check(String::new()).says(1, "expected `Shader`, but the text ends");
    check(shader("", std::slice::from_ref(&good)).replacen("Shader", "Shadr", 1))
        .says(1, "expected `Shader`, found `Shadr`");
    check("float4 main() : COLOR { return 1; }".into()).output();
    assert!(
        !check(shader("", &[pass("", "static float2 v = float3(1, 2, 3);", "oops")]))
            .says(1, "`oops`")
            .stderr
            .contains("truncated")
    );
    check(shader("", &[good])).output();
    folder.cgvm("check a.shader -I inc -e frag").output();
    folder.cgvm("check a.shader -I inc -e other").says(1, "no pass has the program `other`");
}

#[test]
fn the_includes_come_from_the_hubs_newest_editor_or_else_are_asked_for() {
    let folder = project();
    let check = || folder.sh("HOME=\"$PWD\" cgvm check a.shader");
    folder.file("a.shader", shader("", &[pass("", "", "1")]));
    check().says(1, "cannot include `UnityCG.cginc`").says(1, "Editor/Data/CGIncludes");
    folder.file("Unity/Hub/Editor/2019.4.9f1/Editor/Data/CGIncludes/UnityCG.cginc", "#error old");
    folder
        .sh("d=Unity/Hub/Editor/2019.4.40f1/Editor/Data; mkdir -p $d; cp -r inc $d/CGIncludes")
        .output();
    check().output();
}

#[test]
fn what_cannot_run_is_refused_or_passed_over() {
    let folder = project();
    let surface = "CGPROGRAM\n#pragma surface surf Lambert\nENDCG".to_owned();
    let universal =
        pass("", "#include \"Packages/com.unity.render-pipelines.universal/Core.hlsl\"", "1");
    for (refused, cause) in [
        (surface, "surface shaders are not supported"),
        (universal, "scriptable render pipelines"),
        (pass("", "#pragma geometry grow", "1"), "geometry programs are not supported"),
    ] {
        folder.file("a.shader", shader("", std::slice::from_ref(&refused)));
        folder.cgvm("render a.shader -I inc -o a.png").says(1, cause);
        folder.file(
            "a.shader",
            format!(
                "Shader \"A\" {{ SubShader {{ {refused} }} SubShader {{ {} }} }}",
                pass("", "", "1")
            ),
        );
        folder.cgvm("render a.shader -I inc --size 1x1 -o a.png").says(0, cause);
    }
}

#[test]
fn a_pass_without_programs_can_write_depths() {
    let painted = pass("ZTest Equal", "", "float4(1, 0, 0, 1)");
    assert_draws(
        &shader("", &["Pass { ZWrite On ColorMask 0 }".into(), painted]),
        "",
        [1.0, 0.0, 0.0, 1.0],
    );
}

#[test]
fn each_pass_gets_its_own_kind_of_stand_in() {
    let passes = [
        pass("", "sampler2D _MainTex;", "tex2D(_MainTex, 0)"),
        pass("", "samplerCUBE _MainTex;", "texCUBE(_MainTex, float3(1, 0, 0))"),
    ];
    let text = shader(r#"_MainTex ("", any) = "white" {}"#, &passes);
    assert_draws(&text, "", [1.0; 4]);
    assert_draws(&text, "--stand-ins", [1.0, 0.5, 0.5, 1.0]);
}
