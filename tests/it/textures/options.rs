//! `--texture` and its options, and `sampler_state`.

use super::files::IMAGES;
use crate::shell::{Done, Folder};

/// Runs a look-up beside `grey.png`, whose rows are 0, 85, 170 and 255, 170, 0.
fn look_up(sampler: &str, call: &str, flags: &str) -> Done {
    let folder = Folder::new();
    let grey = std::fs::read(format!("{IMAGES}/grey.png")).unwrap();
    folder.file("grey.png", &grey).file("a,b.png", &grey).file("1.png", &grey).file("2.png", &grey);
    folder.file("a.cg", format!("{sampler};\nfloat main() {{ return round(255 * {call}.r); }}"));
    folder.cgvm(&format!("run a.cg {flags}"))
}

#[track_caller]
fn assert_reads(sampler: &str, call: &str, texture: &str, expected: &str) {
    assert_eq!(look_up(sampler, call, &format!("--texture s={texture}")).output().trim(), expected);
}

#[test]
fn options_choose_the_filter_the_wrap_and_the_origin() {
    for (options, expected) in [
        ("", "17"),
        (",nearest", "0"),
        (",clamp", "170"),
        (",nearest,mirror", "170"),
        (",border,border-color=0.8", "201"),
        (",wrap-s=clamp,origin=bottom", "0"),
        (",clamp,srgb", "103"),
    ] {
        let call = "tex2D(s, float2(3.4 / 3, 0.25))";
        assert_reads("sampler2D s", call, &format!("grey.png{options}"), expected);
    }
    assert_reads("sampler2D s", "tex2D(s, float2(0.5, 0.25))", "a,b.png,nearest", "85");
}

#[test]
fn mip_levels_exist_when_asked_for() {
    let call = "tex2Dlod(s, float4(0.1, 0.25, 0, 1))";
    assert_reads("sampler2D s", call, "grey.png,clamp", "0");
    assert_reads("sampler2D s", call, "grey.png,clamp,mipmap", "128");
    assert_reads("sampler2D s", call, "grey.png,clamp,mipmap,max-lod=0.25", "32");
}

#[test]
fn layers_come_from_several_files_a_sequence_or_a_strip() {
    let call = "tex2DARRAY(s, float3(0.1, 0.25, 1))";
    assert_reads("sampler2DARRAY s", call, "grey.png,layers=2,nearest", "255");
    let depth = "(tex3Dsize(s, 0).zzz / 255.0)";
    assert_reads("sampler3D s", depth, "grey.png,1.png,2.png", "3");
    assert_reads("sampler3D s", depth, "%d.png,layers=2,volume", "4");
}

#[test]
fn a_sampler_state_applies_unless_an_option_says_otherwise() {
    let sampler = "sampler2D s = sampler_state {
        MinFilter = Nearest; MagFilter = Nearest; WrapS = ClampToBorder;
        BorderColor = float4(0.2, 0, 0, 1);
    }";
    let call = "tex2D(s, float2(1.01, 0.25))";
    assert_reads(sampler, call, "grey.png", "51");
    assert_reads(sampler, call, "grey.png,clamp", "170");
}

#[test]
fn a_texture_that_is_missing_or_does_not_fit_names_the_sampler() {
    let (sampler, call) = ("samplerCUBE sky", "texCUBE(sky, float3(1, 0, 0))");
    look_up(sampler, call, "").says(1, "no texture is bound to the sampler `sky`");
    look_up(sampler, call, "-t sky=grey.png").says(1, "`sky`: a cube needs six square faces");
    look_up(sampler, call, "-t sky=grey.png,cube").says(1, "cannot be cut into 6 equal layers");
    look_up(sampler, call, "-t sky=grey.png,smooth").says(1, "`smooth` is no file and no texture");
    look_up(sampler, call, "-t sky=grey.png,wrap=round").says(1, "must be one of repeat");
}
