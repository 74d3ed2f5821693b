//! Padded textures. The expected values are those of RetroArch 1.14's `gl` driver, which drew the
//! same chains in GLSL.

use cgvm::{Image, PixelFormat, Preset};

use super::{chain, greys, next, reds, shader};
use crate::shell::Folder;

fn padded(shaders: &[String], settings: &str) -> Preset {
    let mut preset = chain(shaders, settings);
    preset.set_padding(true);
    preset
}

fn copy() -> String {
    shader(&[], "AT(IN)")
}

#[test]
fn textures_are_powers_of_two_with_room_for_the_largest_input() {
    let size = |name: &str, passes: usize, settings: &str, (width, height)| {
        let mut shaders = vec![copy(); passes];
        shaders
            .push(shader(&[name], &format!("float4({name}.texture_size, {name}.video_size.x, 0)")));
        let input = Image::new(width, height, PixelFormat::Rgba8).unwrap();
        let picture = padded(&shaders, settings).draw(&input, 256, 2).unwrap();
        <[f32; 3]>::try_from(&picture.pixel(0, 0).unwrap()[..3]).unwrap()
    };
    assert_eq!(size("ORIG", 0, "", (64, 56)), [256.0, 256.0, 64.0]);
    assert_eq!(size("ORIG", 0, "", (300, 100)), [512.0, 512.0, 300.0]);
    let settings = "scale_type0 = source\nscale_x0 = 3\nscale_y0 = 0.5
        scale_type_x1 = viewport\nscale_x1 = 1.5\nscale_type_y1 = absolute\nscale_y1 = 20
        scale_type2 = source\nscale_x2 = 2";
    assert_eq!(size("PASS1", 3, settings, (64, 56)), [1024.0, 128.0, 192.0]);
    assert_eq!(size("PASS2", 3, settings, (64, 56)), [512.0, 32.0, 384.0]);
    assert_eq!(size("PASS3", 3, settings, (64, 56)), [1024.0, 32.0, 768.0]);
}

#[test]
fn coordinates_end_at_the_picture_and_beyond_it_is_black_whatever_the_wrap() {
    let shifted = [shader(&[], "tex2D(IN.texture, uv + float2(1, 0) / IN.texture_size)")];
    let picture = padded(&shifted, "wrap_mode0 = repeat").draw(&greys(&[4.0, 8.0]), 2, 1).unwrap();
    assert_eq!(reds(&picture), [8.0, 0.0]);
    let rows = Image::from_floats(1, 2, &[[1.0; 4], [2.0; 4]].concat()).unwrap();
    let mut preset = padded(&[copy(), copy()], "float_framebuffer0 = true");
    assert_eq!(reds(&preset.draw(&rows, 1, 2).unwrap()), [1.0, 2.0]);
}

#[test]
fn each_picture_has_its_own_coordinates_and_the_screen_is_drawn_upwards() {
    let source = "struct Frame { float2 tex_coord; };
        void main_vertex(inout float4 at : POSITION, float2 uv : TEXCOORD0, float2 table : TEXCOORD1,
                         Frame ORIG, uniform float4x4 modelViewProj, out float4 all : TEXCOORD0) {
            all = float4(uv.y, table.y, ORIG.tex_coord.y, at.y);
            at = mul(modelViewProj, at);
        }
        float4 main_fragment(float4 all : TEXCOORD0, float4 window : WPOS) : COLOR {
            return window.x < 1 ? all : float4(all.w, window.y, ddy(all.y), 0);
        }";
    let mut preset = padded(&[copy(), source.into()], "scale_type0 = absolute\nscale0 = 6");
    let picture = preset.draw(&greys(&[0.0]), 2, 2).unwrap();
    assert_eq!(picture.pixel(0, 0), Some([0.25 * 6.0 / 8.0, 0.25, 0.25 / 256.0, 1.0]));
    assert_eq!(picture.pixel(1, 0), Some([0.75, 1.5, -0.5, 1.0]));
}

#[test]
fn earlier_frames_start_black_and_as_large_as_their_texture() {
    let color = "float4(AT(PREV).r, AT(PREV1).r, PREV1.video_size.x, 0)";
    let mut preset = padded(&[shader(&["PREV", "PREV1"], color)], "");
    let frames = [1.0, 2.0, 3.0].map(|input| next(&mut preset, input));
    assert_eq!(frames, [[0.0, 0.0, 256.0], [1.0, 0.0, 256.0], [2.0, 1.0, 1.0]]);
}

#[test]
fn feedback_is_the_input_unless_the_named_pass_draws_to_a_texture() {
    let summing = shader(&["FEEDBACK"], "AT(FEEDBACK) + 10");
    let third_frame = |passes: &[String], settings: &str| {
        let mut preset = padded(passes, &format!("float_framebuffer0 = true\n{settings}"));
        [(); 3].map(|()| next(&mut preset, 120.0)[0])[2]
    };
    let (one, two) = ([summing.clone()], [summing, copy()]);
    assert_eq!(third_frame(&two, "feedback_pass = 0"), 30.0);
    assert_eq!(third_frame(&one, "feedback_pass = 0\nscale_type0 = source"), 30.0);
    assert_eq!(third_frame(&two, ""), 130.0);
    assert_eq!(third_frame(&two, "feedback_pass = 1"), 130.0);
    assert_eq!(third_frame(&one, "feedback_pass = 0"), 130.0);
}

#[test]
fn a_picture_has_no_mip_levels() {
    let coarse = [shader(&[], "tex2Dlod(IN.texture, float4(uv, 0, 4))")];
    let picture = padded(&coarse, "mipmap_input0 = true").draw(&greys(&[4.0, 8.0]), 2, 1).unwrap();
    assert_eq!(reds(&picture), [4.0, 8.0]);
}

#[test]
fn no_key_makes_the_stretch_linear() {
    let settings = "scale_type0 = source\nfloat_framebuffer0 = true\nfilter_linear1 = true";
    let picture = padded(&[copy()], settings).draw(&greys(&[4.0, 8.0]), 4, 1).unwrap();
    assert_eq!(reds(&picture), [4.0, 4.0, 8.0, 8.0]);
}

#[test]
fn the_command_and_the_debugger_pad() {
    let folder = Folder::new();
    folder.file("a.cg", shader(&[], "(256 * uv).xyxy"));
    folder.file("in.png", include_bytes!("../textures/images/grey.png"));
    folder.cgvm("filter a.cg in.png --pad --size 3x2 -o a.exr").output();
    let picture = Image::open(folder.path("a.exr")).unwrap();
    assert_eq!(picture.pixel(0, 1), Some([0.5, 1.5, 0.5, 1.0]));
    let said = folder
        .sh("echo continue | cgvm debug filter --pixel 0,1 a.cg in.png --pad --size 3x2")
        .output();
    assert!(said.contains("float4(0.5, 1.5, 0.5, 1.5)"), "{said}");
}
