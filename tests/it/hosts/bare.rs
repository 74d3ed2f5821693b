//! Cg with no host.

use super::{assert_pixel, folder_with_corners, render};
use crate::shell::Folder;

#[test]
fn other_engines_names_for_a_matrix_get_that_matrix_and_loose_initials_get_none() {
    let folder = Folder::new();
    let run = |name: &str, usual: &str| {
        let source = format!(
            "float4 place(float4 p : POSITION, uniform float4x4 {name}, uniform float4x4 {usual}) : POSITION {{
                assert_near({name}, {usual}); return p; }}
            float4 main() : COLOR {{ return 1; }}"
        );
        folder.file("a.cg", source).cgvm("render a.cg --vertex place --size 1x1 -o a.png")
    };
    for (name, usual) in [
        ("itp_modelview", "modelViewIT"),
        ("tps_modelproj", "modelViewProjT"),
        ("inv_projection", "projectionInverse"),
        ("mat_modelproj", "mvp"),
        ("UNITY_MATRIX_MVP", "mvp"),
        ("UNITY_MATRIX_IT_MV", "normalMatrix"),
    ] {
        run(name, usual).output();
    }
    run("tWVP", "mvp").says(1, "`tWVP` is not set");
}

#[test]
fn window_positions_count_from_the_top_for_direct3d() {
    let folder = Folder::new();
    let source = "float4 place(float4 p : POSITION) : POSITION { return p; }
        float4 main(float4 at : SV_Position) : SV_Target { return float4(at.xy, ddy(at.y), 1); }";
    folder.file("a.cg", source).file("a.hlsl", source);
    for mesh in ["", "--vertex place"] {
        let pixel = |file: &str, expected| {
            assert_pixel(&render(&folder, &format!("{file} {mesh} --size 4x8")), [2, 1], expected);
        };
        pixel("a.cg", [2.5, 6.5, 1.0, 1.0]);
        pixel("a.cg --dialect hlsl", [2.5, 1.5, 1.0, 1.0]);
        pixel("a.hlsl", [2.5, 1.5, 1.0, 1.0]);
    }
}

#[test]
fn in_an_hlsl_file_a_texture_is_upright_by_coordinate_and_by_pixel() {
    let folder = folder_with_corners();
    let source = "cbuffer Params : register(b0) { float4 tint; };
        Texture2D tex : register(t0);
        SamplerState smp : register(s0);
        float4 main(float2 uv : TEXCOORD0) : SV_TARGET { return tex.Sample(smp, uv) * tint; }
        float4 load(float4 at : SV_Position) : SV_TARGET { return tex.Load(int3(at.xy, 0)) * tint; }";
    folder.file("a.hlsl", source).cgvm("check a.hlsl --dialect hlsl").output();
    for entry in ["main", "load"] {
        let image =
            render(&folder, &format!("a.hlsl -e {entry} -t tex=corners.png -s tint=1 --size 2x2"));
        assert_pixel(&image, [1, 0], [0.0, 1.0, 0.0, 1.0]);
    }
}

#[test]
fn missing_textures_are_named_at_once_and_stand_ins_fill_them() {
    let folder = Folder::new();
    let source = "sampler2D wood, bumpMap; samplerCUBE sky; sampler3D smoke; sampler2D unused; uniform bool is_on = true;
        float4 main(float2 uv : TEXCOORD0, out float4 b : COLOR1, out float4 c : COLOR2) : COLOR {
            b = c = 1;
            if (!is_on) return 1;
            b = tex2D(bumpMap, uv); c = texCUBE(sky, float3(0, 1, 0));
            return tex2D(wood, uv) * tex3D(smoke, uv.xyy).a; }";
    folder
        .file("a.cg", source)
        .cgvm("render a.cg --size 8x8 -o a.png")
        .says(1, "`wood`, `bumpMap`, `sky` and `smoke`");
    folder.cgvm("render a.cg --size 8x8 -o a.png -s is_on=0").output();
    let wood =
        render(&folder, "a.cg --size 8x8 --stand-ins --also COLOR1=b.exr --also COLOR2=c.exr");
    assert!(wood.pixel(0, 0) != wood.pixel(1, 0) && wood.pixel(0, 0) != wood.pixel(2, 0));
    let [bump, sky] = ["b.exr", "c.exr"].map(|it| cgvm::Image::open(folder.path(it)).unwrap());
    assert!(bump.pixel(3, 3).unwrap()[2] > 0.9);
    assert_pixel(&sky, [0, 0], [0.5, 1.0, 0.5, 1.0]);
}
