//! CgFX and Direct3D 9 effects.

use cgvm::{Engine, Material, Preview, RenderSettings, Selection, Setup};

use super::{EFFECT, assert_pixel, folder_with_corners, render};
use crate::shell::Folder;

/// The colour of each pass in turn.
const COLOURS: [&str; 3] = ["0.8, 0.4, 0.2, 0.6", "0.3, 0.7, 1.5, 0.25", "0.1, 0.2, 0.3, 0.4"];
const PROGRAMS: &str = "
    float4 place(float4 p : POSITION, uniform float z) : POSITION { return float4(p.xy, z + p.x / 8, 1); }
    float4 paint(uniform float4 c) : COLOR { return c; }";

/// The bytes of one pixel. Each pass is the depth of its quad, and then its states.
fn draw(passes: &[&str], [vertex, fragment]: [&str; 2]) -> Vec<u8> {
    let passes = passes.iter().zip(COLOURS).map(|(pass, colour)| {
        let (z, states) = pass.split_once(' ').unwrap_or((pass, ""));
        format!(
            "pass {{ {states} VertexProgram = compile {vertex} place({z});
            FragmentProgram = compile {fragment} paint(float4({colour})); }}"
        )
    });
    let text = format!("{PROGRAMS} technique {{ {} }}", passes.collect::<String>());
    let material = Material::read(&Engine::new(), "a.fx", &text, &Selection::default()).unwrap();
    assert!(material.warnings().is_empty(), "{:?}", material.warnings());
    let mut preview = Preview::new(&material, RenderSettings::new(4, 4), Setup::default()).unwrap();
    preview.draw(0).unwrap()[0].to_rgba8()[20..24].to_vec()
}

#[test]
fn pass_states_give_mesas_values() {
    for case in include_str!("mesa-states.txt").lines().filter(|line| !line.starts_with('#')) {
        let [expected, passes @ ..] = &case.split(" | ").collect::<Vec<_>>()[..] else { panic!() };
        let found = draw(passes, ["arbvp1", "arbfp1"]);
        // llvmpipe blends in bytes, and cgvm in floats.
        let is_near = |(want, got): (&str, &u8)| want.parse::<u8>().unwrap().abs_diff(*got) <= 1;
        assert!(expected.split(' ').zip(&found).all(is_near), "{case}: {found:?}");
    }
}

#[test]
fn direct3ds_states_do_what_opengls_do() {
    let same = |direct3d: &[&str], opengl: &[&str]| {
        assert_eq!(
            draw(direct3d, ["vs_2_0", "ps_2_0"]),
            draw(opengl, ["arbvp1", "arbfp1"]),
            "{direct3d:?}"
        );
    };
    for (direct3d, opengl) in [
        (
            "AlphaBlendEnable = TRUE; SrcBlend = SRCALPHA; DestBlend = INVSRCALPHA;",
            "BlendEnable = true; BlendFunc = int2(SrcAlpha, OneMinusSrcAlpha);",
        ),
        (
            "AlphaBlendEnable = 1; SrcBlend = 9; DestBlend = 2; BlendOp = RevSubtract;",
            "BlendEnable = true; BlendFunc = int2(DestColor, One); BlendEquation = FuncReverseSubtract;",
        ),
        (
            "AlphaBlendEnable = true; SeparateAlphaBlendEnable = true; DestBlendAlpha = One;",
            "BlendEnable = true; BlendFuncSeparate = int4(One, Zero, One, One);",
        ),
        ("ColorWriteEnable = Red | Blue;", "ColorMask = bool4(true, false, true, false);"),
        ("ColorWriteEnable = 8;", "ColorMask = {0, 0, 0, 1};"),
        ("AlphaTestEnable = true; AlphaFunc = Greater; AlphaRef = 60;", ""),
        ("AlphaTestEnable = true; AlphaFunc = Greater; AlphaRef = 70;", "DepthFunc = Never;"),
        ("CullMode = CCW;", ""),
        ("CullMode = CW;", "DepthFunc = Never;"),
        ("ZFunc = Greater;", "DepthFunc = Never;"),
    ] {
        same(&["0", &format!("-0.5 {direct3d}")], &["0", &format!("-0.5 {opengl}")]);
    }
    // Equal depths pass by default, and a pass keeps the states of the one before.
    same(&["0", "0"], &["0", "0 DepthFunc = LEqual;"]);
    same(&["0 ZEnable = false;", "0.25", "0.5"], &["0", "-0.25", "-0.5"]);
}

#[test]
fn an_effect_draws_on_a_mesh_whichever_side_it_multiplies_on() {
    let folder = Folder::new();
    let pictures = ["mul(wvp, p)", "mul(p, wvp)", "mul(mul(p, view), projection)", "project(p)"].map(|product| {
        let source = format!(
            "float4x4 wvp : WorldViewProjection, view : View, projection : Projection;
            float4 project(float4 p) {{ return mul(transpose(wvp), p); }}
            float4 place(float4 p : POSITION, float3 n : NORMAL, out float3 o : TEXCOORD0) : POSITION {{ o = n; return {product}; }}
            float4 paint(float3 n : TEXCOORD0) : COLOR {{ return float4(n * 0.5 + 0.5, 1); }}
            technique only {{ pass {{ VertexProgram = compile arbvp1 place(); FragmentProgram = compile arbfp1 paint(); }} }}"
        );
        render(folder.file("a.cgfx", source), "a.cgfx --mesh cube --size 16x16")
    });
    for picture in &pictures {
        assert_pixel(picture, [0, 0], [0.0; 4]);
        assert_pixel(picture, [7, 9], [0.5, 0.5, 1.0, 1.0]);
    }
}

#[test]
fn every_pass_is_drawn_unless_one_is_chosen() {
    let folder = Folder::new();
    let middle = |flags: &str| {
        render(&folder, &format!("a.fx --mesh sphere --stand-ins --size 64x64 {flags}"))
    };
    folder.file("a.fx", EFFECT);
    let (all, surface, outline) = (middle(""), middle("--pass Surface"), middle("--pass 1"));
    assert_eq!(all.pixel(32, 32), surface.pixel(32, 32));
    assert_pixel(&outline, [32, 32], [0.0, 0.0, 0.0, 1.0]);
    assert_pixel(&surface, [2, 32], [0.0; 4]);
    assert_pixel(&all, [2, 32], [0.0, 0.0, 0.0, 1.0]);
    for (pixel, function) in [("32,32", "paint"), ("2,32", "ink")] {
        let command = format!(
            "echo backtrace | cgvm debug render a.fx --mesh sphere --stand-ins --size 64x64 --pixel {pixel}"
        );
        assert!(folder.sh(&command).output().contains(function));
    }
}

#[test]
fn a_texture_is_bound_by_its_name_by_its_sampler_or_by_its_annotation() {
    let folder = folder_with_corners();
    let source = |annotation: &str| {
        format!(
            "texture Scene {annotation};
            sampler SceneSampler = sampler_state {{ Texture = <Scene>; MagFilter = Point; }};
            sampler InUnit : register(s1);
            float4 PS(float2 uv : TEXCOORD0, uniform sampler s) : COLOR {{ return tex2D(s, uv); }}
            float4 Fixed(float2 uv : TEXCOORD0) : COLOR {{ return tex2D(InUnit, uv); }}
            technique Down {{ pass {{ PixelShader = compile ps_2_0 PS(SceneSampler); }} }}
            technique Unit {{ pass {{ Texture[1] = <Scene>; PixelShader = compile ps_2_0 Fixed(); }} }}"
        )
    };
    folder
        .file("a.fx", source(""))
        .file("b.fx", source(r#"< string ResourceName = "C:\\art\\Corners.png"; >"#));
    folder.cgvm("render a.fx -o a.png").says(1, "--texture Scene=FILE");
    for flags in [
        "a.fx -t Scene=corners.png",
        "a.fx -t SceneSampler=corners.png",
        "b.fx",
        "b.fx --technique Unit",
    ] {
        assert_pixel(
            &render(&folder, &format!("{flags} --size 2x2")),
            [1, 0],
            [0.0, 1.0, 0.0, 1.0],
        );
    }
    let run =
        folder.cgvm("run a.fx --technique Down -t Scene=corners.png -s uv=0.25,0.25").output();
    assert!(run.contains("float4(1, 0, 0, 1)"), "{run}");
}

#[test]
fn the_standard_semantics_give_the_camera_the_light_and_the_time() {
    let folder = Folder::new();
    let source = r#"float4x4 viewInverse : ViewInverse;
        float3 eye : CameraPosition, lamp : Position < string Object = "PointLight0"; >;
        float3 own : Position < string Object = "PointLight1"; > = {1, 2, 3};
        float3 ray : Direction < string Object = "DirectionalLight"; >;
        float3 eyeInView : Position < string Object = "Perspective"; string Space = "View"; >;
        float3 colour : Specular < string Object = "PointLight0"; >;
        float now : Time; float2 size : ViewportPixelSize;
        float4 paint(float2 at : WPOS) : COLOR {
            assert_near(eye, viewInverse._m03_m13_m23); assert_near(eyeInView, 0);
            assert_near(ray, -normalize(lamp)); assert(lamp.y > 1 && all(own == float3(1, 2, 3)) && all(colour == 1));
            return float4(at, now, size.x); }
        technique { pass { PixelShader = compile ps_3_0 paint(); } }"#;
    let image =
        render(folder.file("a.fx", source), "a.fx --mesh sphere --size 6x6 --frames 3 --fps 4");
    assert_pixel(&image, [3, 2], [3.5, 2.5, 0.5, 6.0]);
}

#[test]
fn what_is_not_modelled_is_said() {
    let folder = Folder::new();
    let source = "float4 paint() : COLOR { return 1; }
        TRIANGLE void grow(AttribArray<float4> p : POSITION) { emitVertex(p[0] : POSITION); }
        technique fancy { pass { GeometryProgram = compile gp4gp grow(); FragmentProgram = compile gp4fp paint(); } }
        technique plain { pass { FillMode = Wireframe; FogEnable = false; DepthFunc = Les;
            FragmentProgram = compile arbfp1 paint(); } }";
    let done = folder.file("a.cgfx", source).cgvm("render a.cgfx --size 1x1 -o a.png");
    let done = done
        .says(0, "geometry and tessellation")
        .says(0, "`FillMode` has no effect")
        .says(0, "found `Les`");
    assert!(!done.stderr.contains("`FogEnable`"));
    folder.cgvm("render a.cgfx --technique fancy -o a.png").says(1, "a.cgfx:3:");
}

#[test]
fn check_takes_every_technique() {
    let source = "float4 flat() : COLOR { return 1; } float4 edge(float2 uv : TEXCOORD0) : COLOR { return ddx(uv.x); }
        technique a { pass { FragmentProgram = compile arbfp1 flat(); } }
        technique b { pass { FragmentProgram = compile arbfp1 edge(); } }";
    let folder = Folder::new();
    folder.file("a.cgfx", source).cgvm("check a.cgfx").says(1, "derivatives");
    folder.cgvm("check a.cgfx -p fp30").output();
}

#[test]
fn the_camera_steps_back_from_a_surface_that_the_vertex_program_makes() {
    let source = "float4x4 mvp : ModelViewProjection;
        float4 place(float3 p : POSITION) : POSITION { return mul(mvp, float4(20 * p, 1)); }
        technique { pass { CullFaceEnable = true; VertexProgram = compile arbvp1 place(); } }";
    let image = render(Folder::new().file("a.cgfx", source), "a.cgfx --mesh sphere --size 16x16");
    assert_pixel(&image, [8, 8], [1.0; 4]);
    assert_pixel(&image, [0, 0], [0.0; 4]);
}

#[test]
fn an_fx_file_that_only_microsofts_compiler_takes_is_drawn_with_a_warning() {
    let source = "float4 paint(float2 at : VPOS) : COLOR { [branch] if (at.x < 0) discard; return float4(at, 0, 1); }
        technique { pass { PixelShader = compile ps_3_0 paint(); } }";
    let folder = Folder::new();
    folder.file("a.fx", source).cgvm("check a.fx").says(1, "`[branch]`");
    folder.cgvm("render a.fx -p ps_3_0 -o a.exr").says(1, "`[branch]`");
    folder.cgvm("render a.fx --size 4x4 -o a.exr").says(0, "drawn as HLSL").says(0, "`[branch]`");
    assert_pixel(&cgvm::Image::open(folder.path("a.exr")).unwrap(), [3, 1], [3.0, 1.0, 0.0, 1.0]);
}

#[test]
fn a_pass_takes_a_program_from_a_variable_or_from_an_array() {
    let source = "float4 paint(uniform float grey) : COLOR { return grey; }
        int chosen = 1;
        PixelShader one = compile ps_2_0 paint(0.25);
        PixelShader all[2] = { compile ps_2_0 paint(0.5), compile ps_2_0 paint(0.75) };
        technique a { pass { PixelShader = (one); } }
        technique b { pass { PixelShader = (all[chosen]); } }
        technique c { pass { PixelShader = (all[2]); } }";
    let folder = Folder::new();
    assert_pixel(&render(folder.file("a.fx", source), "a.fx --size 1x1"), [0, 0], [0.25; 4]);
    assert_pixel(&render(&folder, "a.fx --technique b --size 1x1"), [0, 0], [0.75; 4]);
    folder
        .cgvm("render a.fx --technique b -s chosen=0 -o a.png")
        .says(0, "the initial value of `chosen`");
    folder.cgvm("render a.fx --technique c -o a.png").says(1, "must choose one of `all`");
}
