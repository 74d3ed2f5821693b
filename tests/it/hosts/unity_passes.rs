//! Unity's passes of fixed function, those that `UsePass` borrows, and the screen that they land on.

use cgvm::Image;

use super::unity::{assert_draws, pass, project, shader};
use super::{assert_pixel, render};

const PROPERTIES: &str =
    r#"_Tint ("", Color) = (0.5, 1, 0.25, 0.5) _Cut ("", Float) = 0.25 _Red ("", 2D) = "red" {}"#;

#[test]
fn texture_stages_combine_colours() {
    for (commands, expected) in [
        ("Color (0, 0.5, 1)", [0.0, 0.5, 1.0, 1.0]),
        ("Color (1, 0, 0, [_Cut])", [1.0, 0.0, 0.0, 0.25]),
        ("Color [_Tint] SetTexture [_Red]", [0.5, 0.0, 0.0, 0.0]),
        (
            "Color [_Tint] SetTexture [_Red] { Combine texture * primary DOUBLE, primary }",
            [1.0, 0.0, 0.0, 0.5],
        ),
        (
            "SetTexture [_Red] { constantColor [_Tint] combine one - texture lerp(constant) constant }",
            [0.25, 1.0, 0.625, 0.75],
        ),
        (
            "Color [_Tint] SetTexture [_Red] { combine texture } SetTexture [_Red] { combine previous * primary + primary alpha quad }",
            [4.0, 2.0, 2.0, 2.0],
        ),
        ("AlphaTest Greater [_Cut] Color [_Tint]", [0.5, 1.0, 0.25, 0.5]),
    ] {
        assert_draws(&shader(PROPERTIES, &[format!("Pass {{ {commands} }}")]), "", expected);
    }
    let folder = project();
    let run = |commands: &str| {
        folder
            .file("a.shader", shader(PROPERTIES, &[format!("Pass {{\n{commands} }}")]))
            .cgvm("render a.shader --size 1x1 -o a.png")
    };
    run("AlphaTest Less [_Cut] Color [_Tint]").says(0, "fails the alpha test");
    run("SetTexture [_Red] { combine texture * primery }")
        .says(1, "a.shader:2:1")
        .says(1, "expected previous, primary");
    run("Lighting On Material { Difuse [_Tint] }").says(1, "expected Diffuse");
    run("Color [a;b]").says(1, "the name of a property");
    run(&"SetTexture [_Red] ".repeat(9)).says(1, "at most 8 texture stages");
}

#[test]
fn fixed_function_lights_a_material_with_half_of_the_light() {
    let folder = project();
    let face = |pass: String| {
        render(
            folder.file("a.shader", shader(PROPERTIES, &[pass])),
            "a.shader -I inc --mesh cube --eye 0,0,5 --size 3x3",
        )
    };
    let diffuse =
        face(pass("", "", "dot(i.normal, _WorldSpaceLightPos0.xyz)")).pixel(1, 1).unwrap()[0];
    assert!(diffuse > 0.5);
    let lit = face("Pass { Lighting On Material { Diffuse [_Tint] Ambient (1, 0, 0, 0) Emission (0, 0, 0.5, 0) } }".into());
    assert_pixel(&lit, [1, 1], [0.1 + diffuse / 4.0, diffuse / 2.0, 0.5 + diffuse / 8.0, 0.5]);
}

#[test]
fn a_pass_is_borrowed_from_a_shader_of_the_project() {
    let folder = project();
    let lent = [
        pass("Name \"Add\" Blend One One", "float4 _Tint;", "_Tint"),
        pass("Name \"Shadow\" Tags { \"LightMode\" = \"ShadowCaster\" }", "", "9"),
        pass("Name \"Broken\"", "", "oops"),
    ];
    folder.file(
        "Assets/Lib/lender.shader",
        shader(r#"_Tint ("", Color) = (9, 9, 9, 9)"#, &lent).replace("Test", "Lib/Lender"),
    );
    let with = |passes: &[String]| folder.file("Assets/Own/a.shader", shader(PROPERTIES, passes));
    let (own, borrow) = (pass("", "", "0.25"), |name| format!("UsePass \"{name}\"\n"));
    let arguments = "Assets/Own/a.shader -I inc --size 1x1";
    let after = [own.clone(), borrow("Lib/Lender/ADD"), borrow("Lib/Lender/SHADOW")];
    assert_pixel(&render(with(&after), arguments), [0, 0], [0.75, 1.25, 0.5, 0.75]);
    assert_pixel(
        &render(with(&[borrow("Lib/Lender/ADD"), own.clone()]), arguments),
        [0, 0],
        [0.25; 4],
    );
    with(&[borrow("Lib/Other/ADD"), own.clone()]);
    assert_pixel(&render(&folder, &format!("{arguments} --pass 1")), [0, 0], [0.25; 4]);
    folder.cgvm(&format!("render {arguments} --pass 0 -o a.png")).says(1, "is not found");
    for (name, status, message) in [
        ("Lib/Other/ADD", 0, "the shader `Lib/Other` is not found"),
        ("Lib/Lender/SUB", 0, "has no pass `SUB`"),
        ("Lib/Lender/BROKEN", 1, "lender.shader:21:"),
    ] {
        with(&[own.clone(), borrow(name)])
            .cgvm(&format!("render {arguments} -o a.png"))
            .says(status, message);
    }
}

#[test]
fn a_png_of_a_mesh_shows_what_the_screen_would() {
    let folder = project();
    let draw = |commands, value, mesh: &str| {
        folder.file("a.shader", shader("", &[pass(commands, "", value)]));
        folder
            .cgvm(&format!("render a.shader -I inc --mesh {mesh} --size 16x16 -o a.png"))
            .output();
        Image::open(folder.path("a.png")).unwrap()
    };
    let clear = draw("", "float4(i.uv.y < 0.9, 0, 0, 0)", "sphere");
    assert_pixel(&clear, [8, 8], [1.0, 0.0, 0.0, 1.0]);
    assert_pixel(&clear, [0, 0], [0.0; 4]);
    assert_pixel(&draw("", "0.2", "quad"), [8, 8], [0.2; 4]);
    let darkened = draw("Blend DstColor Zero", "float4(1, 0, 0.5, 0)", "sphere");
    assert_pixel(&darkened, [8, 8], [0.502, 0.0, 0.251, 1.0]);
    assert_pixel(&darkened, [0, 0], [0.502, 0.502, 0.502, 1.0]);
}

#[test]
fn a_projector_shines_from_the_light_at_the_mesh() {
    let value =
        "float4(middle().xy / middle().w, mul(_ProjectorClip, float4(0, 0, 0, 1)).x > 0, 1)";
    let declarations = "float4x4 _Projector, _ProjectorClip; float4 middle() { return mul(_Projector, float4(0, 0, 0, 1)); }";
    assert_draws(&shader("", &[pass("", declarations, value)]), "", [0.5, 0.5, 1.0, 1.0]);
}
