//! Shadertoy's `mainImage`.

use super::{assert_pixel, folder_with_corners, render};
use crate::shell::Folder;

#[test]
fn the_coordinate_counts_pixels_and_the_uniforms_need_no_declaration() {
    let body = "void mainImage(out vec4 colour, in vec2 pixel) { colour = vec4(pixel / iResolution.xy, iTime + iFrame, 0); }";
    let folder = Folder::new();
    folder.file("a.cg", format!("// main() is absent\n{body}"));
    folder.file("b.cg", format!("uniform float3 iResolution;\n{body}"));
    for flags in ["a.cg", "b.cg -e mainImage", "a.cg -p arbfp1"] {
        let image = render(&folder, &format!("{flags} --size 4x2 --frames 3 --fps 4"));
        assert_pixel(&image, [3, 0], [0.875, 0.75, 2.5, 1.0]);
    }
    folder
        .file("c.cg", format!("{body}\nfloat f() {{ return 1 +; }}"))
        .cgvm("check c.cg")
        .says(1, "c.cg:2:");
}

#[test]
fn channels_are_textures_with_a_resolution() {
    let source = "void mainImage(out vec4 c, vec2 p) { c = texture(iChannel1, p / iChannelResolution[1].xy); }";
    let folder = folder_with_corners();
    folder.file("a.cg", source).cgvm("render a.cg -o a.png").says(1, "`iChannel1`");
    assert_pixel(
        &render(&folder, "a.cg -t iChannel1=corners.png --size 2x2"),
        [0, 0],
        [1.0, 0.0, 0.0, 1.0],
    );
}

#[test]
fn a_file_with_main_is_bare_cg() {
    let source =
        "void mainImage(out float4 c, float2 p) { c = 1; } float4 main() : COLOR { return 0.5; }";
    assert_pixel(&render(Folder::new().file("a.cg", source), "a.cg --size 1x1"), [0, 0], [0.5; 4]);
}
