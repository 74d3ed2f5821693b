//! What stands in for the textures and the values that nobody gives, and why a picture is black.

use cgvm::Image;

use super::assert_pixel;
use super::unity::{assert_draws, pass, project, shader};
use crate::shell::Folder;

#[test]
fn a_pattern_replaces_each_default_texture() {
    let declarations = "samplerCUBE _Sky; sampler2D _CameraDepthTexture;";
    let with = |value| shader(r#"_Sky ("", Cube) = "black" {}"#, &[pass("", declarations, value)]);
    assert_draws(&with("texCUBE(_Sky, float3(1, 0, 0))"), "--stand-ins", [1.0, 0.5, 0.5, 1.0]);
    assert_draws(&with("tex2D(_CameraDepthTexture, 0.06).r"), "--stand-ins", [0.97; 4]);
}

#[test]
fn a_black_picture_says_why_and_test_values_light_it() {
    let folder = project();
    let run = |value, flags: &str| {
        let declarations = "float4 _Tint; float _Gain; int _Count; float4x4 _Turn;";
        folder.file(
            "a.shader",
            shader(r#"_Tint ("", Color) = (0, 0, 0, 1)"#, &[pass("", declarations, value)]),
        );
        folder.cgvm(&format!("render a.shader -I inc --size 1x1 {flags}"))
    };
    let pixel =
        |name, expected| assert_pixel(&Image::open(folder.path(name)).unwrap(), [0, 0], expected);
    let product = "float4(_Tint.r * _Gain * _Count, 0, 0, _Tint.a)";
    run(product, "-o a.png").says(0, "all that is drawn is black; the default is black for `_Tint`; nothing sets `_Gain`, `_Count`");
    run("float4(0, 0, 0, 1)", "-o a.png").says(0, "the programs compute black");
    run("float4(_Time.y, 0, 0, 1)", "-o a.png").says(0, "more `--frames`");
    run("float4(_Time.y, 0, 0, 1)", "--frames 2 -o a.png").output();

    let done = run(product, "--stand-ins -o a.exr")
        .says(0, "without a value for `_Tint`, `_Gain`, `_Count`");
    assert!(!done.stderr.contains("is not set"));
    pixel("a.exr", [0.25, 0.0, 0.0, 1.0]);
    run(product, "--stand-ins -s _Gain=4 -s _Count=1 -o a.exr")
        .says(0, "without a value for `_Tint`,");
    pixel("a.exr", [2.0, 0.0, 0.0, 1.0]);

    // The values stay zero where the picture shows something without them, or nothing with them.
    run("1 + _Gain", "--stand-ins -o a.exr").says(0, "`_Gain` is not set");
    pixel("a.exr", [1.0; 4]);
    run("float4(0, 0, _Turn[0].x, 1 + _Gain)", "--stand-ins -o a.exr")
        .says(0, "`_Gain` is not set");
    pixel("a.exr", [0.0, 0.0, 0.0, 1.0]);
}

#[test]
fn a_black_effect_names_the_array_that_only_its_application_fills() {
    let source = "float3 lights[];
        float4 paint() : COLOR { float3 sum = 0; for (int i = 0; i < lights.length; i++) sum += lights[i]; return float4(sum, 1); }
        technique { pass { FragmentProgram = compile arbfp1 paint(); } }";
    Folder::new()
        .file("a.cgfx", source)
        .cgvm("render a.cgfx --size 1x1 -o a.png")
        .says(0, "nothing sets `lights`");
}
