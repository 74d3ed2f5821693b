//! What the states of a `sampler_state` block do. Border colours are those of Mesa's llvmpipe.

use cgvm::{Engine, Image, Result, Texture};

use super::dds::{dxgi, file, masked, open};
use super::files::IMAGES;

fn look_up(texture: &Texture, states: &str, call: &str) -> Result<[f32; 4]> {
    let source = format!(
        "const float one = 1; static const int repeating = 0x2901; float4 teal = {{0, 0.5, 0.5, 1}};
        sampler2D s = sampler_state {{ {states} }};
        float4 main() {{ return {call}; }}"
    );
    let mut shader = Engine::new().compile(&source)?.entry("main")?.instance()?;
    shader.set_texture("s", texture.clone())?;
    let color = shader.run()?.returned;
    Ok(std::array::from_fn(|channel| color.numbers()[channel].to_f64() as f32))
}

/// One row of greys.
fn row(values: &[f32]) -> Texture {
    let pixels: Vec<_> = values.iter().flat_map(|&grey| [grey; 4]).collect();
    Image::from_floats(values.len() as u32, 1, &pixels).unwrap().into()
}

#[test]
fn the_filters_and_generate_mipmap_decide_which_levels_are_read() {
    let floats = [2.0, 4.0, 9.0].map(f32::to_le_bytes);
    let own = open(&file(&[(4, 2), (7, 2), (20, 4), (21, 114)], floats.as_flattened())).unwrap();
    let plain = row(&[2.0, 4.0]);
    for (states, expected) in [
        ("", [9.0, 2.0]),
        ("MinFilter = Linear;", [2.0, 2.0]),
        ("MinFilter = Nearest;", [2.0, 2.0]),
        ("MinFilter = Linear; MipFilter = Point;", [9.0, 3.0]),
        ("MipFilter = Linear; MinFilter = Point;", [9.0, 3.0]),
        ("MinFilter = 0x2703;", [9.0, 3.0]),
        ("GenerateMipmap = true;", [3.0, 3.0]),
        ("GenerateMipmap = bool(true); MinFilter = Linear;", [2.0, 2.0]),
        ("GenerateMipmap = false; MinFilter = LinearMipMapLinear;", [9.0, 2.0]),
    ] {
        let call = "tex2Dlod(s, float4(0.25, 0.5, 0, 1))";
        assert_eq!(
            [&own, &plain].map(|it| look_up(it, states, call).unwrap()[0]),
            expected,
            "{states}"
        );
    }
    for bias in ["one", "<one>", "float(one)", "1", "2 * one - 1"] {
        let color =
            look_up(&own, &format!("LODBias = {bias};"), "tex2Dlod(s, float4(0.25, 0.5, 0, 0))");
        assert_eq!(color.unwrap()[0], 9.0, "{bias}");
    }
}

#[test]
fn a_wrap_may_be_a_word_a_number_or_a_variable() {
    let texture = row(&[1.0, 2.0]);
    let call = "float4(tex2D(s, float2(-1.25, 0.5)).r, tex2D(s, float2(-0.75, 0.5)).r,
        tex2D(s, float2(-0.25, 0.5)).r, tex2D(s, float2(1.25, 0.5)).r)";
    for (values, expected) in [
        ("int(Clamp) 0x2900 33071 3", [1.0, 1.0, 1.0, 2.0]),
        ("0x2901 repeating <repeating> 1", [2.0, 1.0, 2.0, 1.0]),
        ("MirrorClampToBorder 0x8912", [7.0, 2.0, 1.0, 7.0]),
    ] {
        for value in values.split(' ') {
            let states = format!("WrapS = {value}; BorderColor = 7;");
            assert_eq!(look_up(&texture, &states, call).unwrap(), expected, "{value}");
        }
    }
    for value in ["0x2601", "Round", "one > 0 ? Clamp : Repeat"] {
        let error = look_up(&texture, &format!("WrapS = {value};"), call).unwrap_err().to_string();
        assert!(error.contains("`WrapS` must be one of repeat"), "{error}");
    }
}

#[test]
fn the_border_is_a_texel_of_the_format() {
    let beyond = |texture: &Texture, color: &str| {
        let states = format!("WrapS = Border; BorderColor = {color};");
        look_up(texture, &states, "tex2D(s, float2(5, 0.5))").unwrap()
    };
    let of = |format| open(&dxgi(format, &[0; 16])).unwrap();
    for (texture, expected) in [
        (Image::from_rgba8(1, 1, &[0; 4]).unwrap().into(), [0.5, 1.0, 0.0, 0.25]),
        (row(&[0.0]), [0.5, 2.0, -3.0, 0.25]),
        (Texture::open(format!("{IMAGES}/grey.png")).unwrap(), [0.5, 1.0, 0.0, 1.0]),
        (Texture::open(format!("{IMAGES}/radiance.hdr")).unwrap(), [0.5, 2.0, -3.0, 1.0]),
        (of(11), [0.5, 1.0, 0.0, 0.25]),
        (of(29), [0.5, 1.0, 0.0, 0.25]),
        (of(31), [0.5, 1.0, -1.0, 0.25]),
        (of(49), [0.5, 1.0, 0.0, 1.0]),
        (of(65), [0.0, 0.0, 0.0, 0.25]),
        (open(&masked(0x2_0000, 8, [255, 0, 0, 0], &[0])).unwrap(), [0.5, 0.5, 0.5, 1.0]),
    ] {
        assert_eq!(beyond(&texture, "float4(0.5, 2, -3, 0.25)"), expected, "{texture:?}");
    }
    assert_eq!(beyond(&row(&[0.0]), "teal"), [0.0, 0.5, 0.5, 1.0]);
    assert_eq!(beyond(&row(&[0.0]), "{one, 0, -one, 0}"), [1.0, 0.0, -1.0, 0.0]);
    assert_eq!(beyond(&row(&[0.0]), "0xffff0000"), [1.0, 0.0, 0.0, 1.0]);
}

#[test]
fn the_compare_mode_and_the_depth_mode_shape_a_shadow_look_up() {
    let depths = Image::from_floats(1, 1, &[0.5, 7.0, 8.0, 9.0]).unwrap().into();
    for (states, expected) in [
        ("CompareMode = CompareRToTexture;", [1.0; 4]),
        ("CompareFunc = GEqual;", [0.0, 0.0, 0.0, 1.0]),
        ("CompareFunc = GEqual; DepthMode = Intensity;", [0.0; 4]),
        ("DepthMode = Alpha;", [0.0, 0.0, 0.0, 1.0]),
        ("CompareMode = None; CompareFunc = Less;", [0.5, 7.0, 8.0, 9.0]),
        ("CompareMode = None; DepthMode = Luminance;", [0.5, 0.5, 0.5, 1.0]),
    ] {
        assert_eq!(
            look_up(&depths, states, "tex2D(s, float3(0.5, 0.5, 0.25))").unwrap(),
            expected,
            "{states}"
        );
    }
}
