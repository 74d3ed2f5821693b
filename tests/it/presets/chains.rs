//! What the passes of a chain see and draw.

use cgvm::{Image, Texture};

use super::{VERTEX, chain, greys, next, reds, shader};

fn copy() -> String {
    shader(&[], "AT(IN)")
}

#[test]
fn scales_follow_the_source_the_viewport_or_neither() {
    let sizes =
        shader(&["PASS1"], "float4(100 * PASS1.video_size + IN.texture_size, IN.output_size)");
    let settings = "scale_type0 = source\nscale_x0 = 2.5\nscale_y0 = 3
        scale_type_x1 = viewport\nscale_type_y1 = absolute\nscale_x1 = 0.5\nscale_y1 = 7";
    let picture = chain(&[copy(), copy(), sizes], settings).draw(&greys(&[0.0; 3]), 9, 2).unwrap();
    assert_eq!(picture.pixel(8, 1), Some([704.0, 307.0, 9.0, 1.0]));
}

#[test]
fn a_scaled_last_pass_is_stretched_to_the_viewport() {
    let mut preset =
        chain(&[shader(&[], "uv.xxxx")], "scale_type0 = source\nfloat_framebuffer0 = 1");
    assert_eq!(reds(&preset.draw(&greys(&[0.0; 2]), 4, 1).unwrap()), [0.25, 0.25, 0.75, 0.75]);
}

#[test]
fn the_input_is_nearest_with_a_black_border_unless_the_preset_says_otherwise() {
    let shifted = [shader(&[], "tex2D(IN.texture, uv + float2(0.375, 0))")];
    let drawn =
        |settings| reds(&chain(&shifted, settings).draw(&greys(&[4.0, 8.0]), 2, 1).unwrap());
    assert_eq!(drawn(""), [8.0, 0.0]);
    assert_eq!(drawn("filter_linear0 = true"), [7.0, 2.0]);
    assert_eq!(drawn("filter_linear0 = true\nwrap_mode0 = repeat"), [7.0, 5.0]);
    assert_eq!(drawn("wrap_mode0 = clamp_to_edge"), [8.0, 8.0]);
}

#[test]
fn a_linear_filter_at_the_centres_of_texels_reads_no_neighbour() {
    let drawn = |shift: &str, input: [f32; 3]| {
        let color = format!("tex2D(IN.texture, uv - float2({shift}, 0) / IN.texture_size)");
        let mut preset = chain(&[shader(&[], &color)], "filter_linear0 = true");
        reds(&preset.draw(&greys(&input), 3, 1).unwrap())
    };
    assert_eq!(drawn("1", [1.0, 2.0, f32::INFINITY]), [0.0, 1.0, 2.0]);
    assert!((drawn("1.001", [1000.0, 0.0, 0.0])[2] - 1.0).abs() < 0.01);
}

#[test]
fn a_minified_input_reads_its_mip_levels() {
    let settings = "filter_linear0 = true\nwrap_mode0 = clamp_to_edge\nmipmap_input0 = true";
    let picture = chain(&[copy()], settings).draw(&greys(&[16.0, 0.0, 4.0, 0.0]), 1, 1).unwrap();
    assert_eq!(reds(&picture), [5.0]);
}

#[test]
fn each_target_keeps_what_its_format_can() {
    let passes = [shader(&[], "float4(0.001, 0.3, 2, 1)"), copy()];
    let kept = |settings| next(&mut chain(&passes, settings), 0.0);
    assert_eq!(kept("float_framebuffer0 = true"), [0.001, 0.3, 2.0]);
    assert_eq!(kept("").map(|channel| (channel * 255.0).round()), [0.0, 76.0, 255.0]);
    // The sRGB bytes 3, 149 and 255.
    let expected = [0.000_910_58, 0.300_543_8, 1.0];
    let srgb = kept("srgb_framebuffer0 = true");
    assert!(srgb.iter().zip(expected).all(|(got, it)| (got - it).abs() < 1e-6), "{srgb:?}");
}

#[test]
fn earlier_passes_go_by_number_distance_and_alias() {
    let step = shader(&[], "AT(IN) + 1");
    let names = ["ORIG", "PASS1", "PASS2", "PASSPREV1", "PASSPREV4", "TWICE"];
    let color = "
        #ifdef TWICE_ALIAS
        float4(10 * AT(ORIG).r + AT(TWICE).r, 10 * AT(PASS1).r + AT(PASS2).r,
               10 * AT(PASSPREV1).r + AT(PASSPREV4).r, 0)
        #endif
    ";
    let settings =
        "alias1 = TWICE\nfloat_framebuffer0 = 1\nfloat_framebuffer1 = 1\nfloat_framebuffer2 = 1";
    let passes = [step.clone(), step.clone(), step, shader(&names, color)];
    assert_eq!(next(&mut chain(&passes, settings), 1.0), [13.0, 23.0, 41.0]);
}

#[test]
fn earlier_frames_start_as_the_first() {
    let color = "float4(AT(PREV).r, AT(PREV1).r, AT(PREV6).r, 0)";
    let mut preset = chain(&[shader(&["PREV", "PREV1", "PREV6"], color)], "");
    let frames: Vec<_> = (1..=9).map(|frame| next(&mut preset, frame as f32)).collect();
    assert_eq!(frames[..3], [[1.0, 1.0, 1.0], [1.0, 1.0, 1.0], [2.0, 1.0, 1.0]]);
    assert_eq!(frames[8], [8.0, 7.0, 2.0]);
}

#[test]
fn feedback_is_the_last_frame_of_a_pass() {
    let summing = shader(&["FEEDBACK"], "float4(AT(FEEDBACK).a.xxx, AT(FEEDBACK).a + AT(IN).r)");
    let three_frames = |passes: &[String], settings| {
        let mut preset = chain(passes, settings);
        [2.0, 3.0, 4.0].map(|input| next(&mut preset, input)[0])
    };
    let settings = "feedback_pass = 0\nfloat_framebuffer0 = true";
    assert_eq!(three_frames(&[summing.clone(), copy()], settings), [0.0, 2.0, 5.0]);
    assert_eq!(three_frames(&[summing], ""), [2.0, 4.0, 7.0]);
}

#[test]
fn the_frame_count_reaches_both_programs_and_wraps() {
    let source = "struct Frame { int frame_count; float frame_direction; };
        void main_vertex(inout float4 at : POSITION, inout float2 uv : TEXCOORD0, uniform Frame IN) {
            at.xy = 2 * at.xy - 1;
            uv *= IN.frame_count;
        }
        float4 main_fragment(float2 uv : TEXCOORD0, uniform Frame IN) : COLOR {
            return float4(IN.frame_count, uv.x, IN.frame_direction, 0);
        }";
    let mut preset = chain(&[source.into()], "frame_count_mod0 = 3");
    for count in [0.0, 1.0, 2.0, 0.0, 1.0] {
        assert_eq!(next(&mut preset, 0.0), [count, count / 2.0, 1.0]);
    }
    preset.set_frame_count(8);
    assert_eq!(next(&mut preset, 0.0)[0], 2.0);
}

#[test]
fn parameters_come_from_the_shader_then_the_preset_then_the_host() {
    let declarations = r#"
        #pragma parameter A "First" 1.0 0.0 9.0 0.5 // a comment
        #pragma parameter B "Second" 2.0 0.0 9.0
        #pragma parameter C "Third" 3.0
        #ifdef PARAMETER_UNIFORM
        uniform float A, B, C, other;
        #endif
    "#;
    let source = declarations.to_owned() + &shader(&[], "float4(A + other, B, C, 0)");
    let mut preset = chain(&[source], "B = 5.0f\nC = 6");
    assert_eq!(next(&mut preset, 0.0), [1.0, 5.0, 6.0]);
    assert_eq!(preset.unset(), ["other"]);
    preset.set_text("C", "sqrt(49.0)").unwrap();
    preset.set("other", 10).unwrap();
    assert_eq!(next(&mut preset, 0.0), [11.0, 5.0, 7.0]);
    let first = &preset.parameters()[0];
    assert_eq!((&*first.label, first.range, first.step), ("First", Some((0.0, 9.0)), Some(0.5)));
    assert!(preset.set("othre", 1).unwrap_err().to_string().contains("did you mean `other`"));
}

#[test]
fn what_the_host_sets_replaces_what_the_chain_would() {
    let mut preset = chain(&[shader(&[], "float4(AT(IN).r, IN.frame_count, 0, 0)")], "");
    preset.set("IN.frame_count", 40).unwrap();
    preset.set_texture("IN.texture", Texture::new(greys(&[9.0]))).unwrap();
    assert_eq!([(); 2].map(|()| next(&mut preset, 1.0)), [[9.0, 40.0, 0.0]; 2]);
}

#[test]
fn a_new_size_takes_effect_and_an_earlier_result_keeps_its_pixels() {
    let mut preset = chain(&[copy(), copy()], "float_framebuffer0 = true");
    let inputs = [&[1.0, 2.0][..], &[3.0, 4.0], &[5.0]];
    let results = inputs.map(|input| preset.draw(&greys(input), 2, 1).unwrap());
    assert_eq!(results.each_ref().map(reds), [[1.0, 2.0], [3.0, 4.0], [5.0, 5.0]]);
}

/// Draws `value` as a varying, with the position that `place` makes of the corner `c`.
fn varying(place: &str, value: &str, size: u32) -> Image {
    let source = format!(
        "void main_vertex(float2 c : POSITION, out float4 at : POSITION, out float v : TEXCOORD3) {{
            at = {place};
            v = {value};
        }}
        float4 main_fragment(float v : TEXCOORD3) : COLOR {{ return v; }}"
    );
    chain(&[source], "").draw(&greys(&[0.0]), size, size).unwrap()
}

#[test]
fn a_quad_that_is_smaller_than_the_target_keeps_its_top_and_left_edges() {
    // Every edge passes through the centres of pixels.
    let picture = varying("float4(c - 0.75, 0, 1)", "1", 4);
    let rows = [[1.0, 1.0, 0.0, 0.0], [1.0, 1.0, 0.0, 0.0], [0.0; 4], [0.0; 4]];
    assert_eq!(reds(&picture), rows.concat());
    assert_eq!(picture.pixel(3, 3), Some([0.0, 0.0, 0.0, 1.0]));
}

#[test]
fn varyings_are_interpolated_over_two_triangles_with_perspective() {
    let folded = varying("float4(2 * c - 1, 0, 1)", "c.x * c.y", 2);
    assert_eq!(reds(&folded), [0.0, 0.0, 0.0, 0.5]);
    let receding = varying("float4(2 * c - 1, 0, 1) * (1 + 3 * c.x)", "c.x", 2);
    let expected = [1.0 / 13.0, 3.0 / 7.0, 1.0 / 13.0, 3.0 / 7.0];
    assert!(reds(&receding).iter().zip(expected).all(|(got, it)| (got - it).abs() < 1e-6));
}

#[test]
fn derivatives_go_down_the_picture_and_survive_a_discarded_neighbour() {
    let source = format!(
        "{VERTEX} float4 main_fragment(float2 uv : TEXCOORD0) : COLOR {{
            if (uv.x < 0.25) discard;
            return ddx(uv.x * uv.x) + 10 * ddy(uv.y);
        }}"
    );
    let picture = chain(&[source], "").draw(&greys(&[0.0]), 4, 1).unwrap();
    assert_eq!(reds(&picture), [0.0, 10.125, 10.375, 10.375]);
}

#[test]
fn only_the_pictures_that_are_needed_at_once_count_against_the_memory() {
    // The first pass fails at once, after the sizes are checked and before any large one is drawn.
    let mut passes = vec![shader(&[], "(assert(IN.frame_count > 0), uv.xyxy)")];
    passes.extend([(); 5].map(|()| copy()));
    let large = |pass| format!("scale_type{pass} = absolute\nscale{pass} = 8000\n");
    let settings: String = (1..5).map(large).collect();
    let failure = |passes: &[String]| {
        chain(passes, &settings).draw(&greys(&[0.0]), 1, 1).unwrap_err().to_string()
    };
    assert!(failure(&passes).contains("assertion failed"));
    passes[5] = shader(&["PASS2", "PASS3"], "AT(PASS2) + AT(PASS3)");
    assert!(failure(&passes).contains("passes 0 to 4 take more than the limit of 768 MiB"));
}

#[test]
fn earlier_frames_feedback_and_mip_levels_count_against_the_memory() {
    // The first pass fails at once, as above.
    let failing = |structs: &[&str], color: &str| {
        shader(structs, &format!("(assert(IN.frame_count > 0), {color})"))
    };
    let is_refused = |passes: &[String], settings: &str, input: &cgvm::Image| {
        let error = chain(passes, settings).draw(input, 1, 1).unwrap_err().to_string();
        assert!(error.contains("768 MiB") || error.contains("assertion failed"), "{error}");
        error.contains("768 MiB")
    };
    let large = cgvm::Image::new(6000, 6000, cgvm::PixelFormat::Rgba8).unwrap();
    assert!(!is_refused(&[failing(&["PREV"], "AT(PREV)")], "", &large));
    assert!(is_refused(&[failing(&["PREV6"], "AT(PREV6)")], "", &large));

    let (small, mut passes) = (greys(&[0.0]), [failing(&[], "uv.xyxy"), copy(), copy()]);
    let settings = "scale_type1 = absolute\nscale1 = 5400\nfloat_framebuffer1 = true\n";
    assert!(!is_refused(&passes, settings, &small));
    assert!(is_refused(&passes, &format!("{settings}mipmap_input2 = true"), &small));
    passes[2] = shader(&["FEEDBACK"], "AT(FEEDBACK)");
    assert!(is_refused(&passes, &format!("{settings}feedback_pass = 1"), &small));
}

#[test]
#[cfg(target_os = "linux")]
fn many_threads_compile_many_passes_in_little_address_space() {
    let (folder, mut text) = (crate::shell::Folder::new(), "shaders = 32\n".to_owned());
    for pass in 0..32 {
        folder
            .file(&format!("{pass}.cg"), shader(&[], &format!("uv.xyxy{}", " * uv.x".repeat(500))));
        text += &format!("shader{pass} = {pass}.cg\n");
    }
    let line = "ulimit -v 2000000; MALLOC_ARENA_MAX=8 cgvm filter a.cgp --parameters --threads 32";
    let done = folder.file("a.cgp", text).sh(line);
    assert_eq!(done.code, 0, "{done:#?}");
}

#[test]
fn a_cancelled_frame_is_not_counted() {
    let mut preset = chain(&[copy(), shader(&[], "IN.frame_count.xxxx")], "");
    assert_eq!(next(&mut preset, 0.0)[0], 0.0);
    preset.canceller().cancel();
    assert!(matches!(preset.draw(&greys(&[0.0]), 1, 1), Err(cgvm::Error::Cancelled)));
    assert_eq!(next(&mut preset, 0.0)[0], 1.0);
}

#[test]
fn passes_that_share_a_file_keep_their_own_inputs() {
    let (folder, color) = (crate::shell::Folder::new(), "10 * AT(IN) + IN.output_size.x");
    let text = "shaders = 2\nshader0 = a.cg\nshader1 = a.cg
        scale_type0 = absolute\nscale0 = 3\nfloat_framebuffer0 = true";
    folder.file("a.cg", shader(&[], color)).file("a.cgp", text);
    assert_eq!(next(&mut super::open(&folder, "a.cgp").unwrap(), 2.0)[0], 231.0);
}
