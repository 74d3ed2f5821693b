//! Panda3D's `.sha` files.
//!
//! The pictures in `panda3d/` were drawn by Panda3D 1.10.16 on Mesa's llvmpipe. Its scene had the
//! vertices of `Mesh::torus` with z up, a camera at (1.2, -2.75, 1.1) and lights at (-1.2, -2.8, 2.4),
//! all looking at the origin through lenses of 40 degrees from 0.1 to 100.

use cgvm::Image;

use super::{assert_pixel, folder_with_corners, render};
use crate::shell::Folder;

const FILES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/hosts/panda3d");

#[test]
fn the_pictures_are_those_that_panda3d_draws() {
    let folder = Folder::new();
    let lit = format!("-t 'tex_0={FILES}/tex.png' -s k_tint=1,0.5,0.25,1");
    for (name, flags) in [("lit", lit.as_str()), ("systems", ""), ("lights", "")] {
        folder
            .cgvm(&format!(
                "render '{FILES}/{name}.sha' --mesh torus --size 48x48 -o a.png {flags}"
            ))
            .output();
        let [ours, pandas] = [folder.path("a.png"), format!("{FILES}/{name}.png").into()];
        let [ours, pandas] = [ours, pandas].map(|path| Image::open(path).unwrap().to_rgba8());
        let largest = ours.iter().zip(&pandas).map(|(a, b)| a.abs_diff(*b)).max();
        assert!(ours.len() == pandas.len() && largest <= Some(3), "{name}: {largest:?}");
    }
}

#[test]
fn the_profile_line_counts_unless_a_profile_is_given() {
    let source = "//Cg\n//Cg profile arbvp1 arbfp1
        void vshader(float4 vtx_position : POSITION, uniform float4x4 mat_modelproj, out float4 l_position : POSITION,
            out float l_x : TEXCOORD0) { l_position = mul(mat_modelproj, vtx_position); l_x = vtx_position.x; }
        void fshader(float l_x : TEXCOORD0, out float4 o_color : COLOR) { o_color = ddx(l_x); }";
    let folder = Folder::new();
    folder.file("a.sha", source).cgvm("check a.sha").says(1, "arbfp1");
    folder.cgvm("check a.sha -p fp40").output();
    folder.file("a.cg", source.replace("arbvp1 arbfp1", "vp40 fp40")).cgvm("check a.cg").output();
    let named = render(&folder, "a.cg --vertex vshader -e fshader --mesh torus --size 16x16");
    assert_eq!(named, render(&folder, "a.cg --mesh torus --size 16x16"));
    folder.file("b.sha", source.replace("mat_modelproj", "mat_modelviewproj"));
    folder
        .cgvm("check b.sha -p fp40")
        .says(0, "`mat_modelviewproj` starts as Panda3D's own names do");
}

#[test]
fn on_the_quad_a_filter_fills_the_picture() {
    let source = "void vshader(float4 vtx_position : POSITION, uniform float4x4 mat_modelproj, uniform float4 texpad_src,
            out float4 l_position : POSITION, out float2 l_uv : TEXCOORD0) {
            l_position = mul(mat_modelproj, vtx_position); l_uv = vtx_position.xz * texpad_src.xy + texpad_src.xy; }
        void fshader(float2 l_uv : TEXCOORD0, uniform sampler2D k_src, uniform float4 texpix_src, out float4 o_color : COLOR) {
            o_color = float4(tex2D(k_src, l_uv).rgb, texpix_src.x); }";
    let image = render(
        folder_with_corners().file("a.sha", source),
        "a.sha -t k_src=corners.png --size 2x2",
    );
    assert_pixel(&image, [1, 0], [0.0, 1.0, 0.0, 0.5]);
    assert_pixel(&image, [0, 1], [0.0, 0.0, 1.0, 0.5]);
}
