//! Shaders as Unity, Panda3D, effects and Shadertoy keep them, and the HLSL in those files.

mod bare;
mod effects;
mod empty;
mod hlsl;
mod panda3d;
mod shadertoy;
mod stand_ins;
mod unity;
mod unity_passes;

use cgvm::{Engine, Image, Material, Preview, RenderSettings, Selection, Setup};

use crate::shell::Folder;

const SHADER: &str = include_str!("../../seeds/hosts/toon.shader");
const STAGES: &str = include_str!("../../seeds/hosts/stages.shader");
const EFFECT: &str = include_str!("../../seeds/hosts/outline.fx");
const PANDA: &str = include_str!("panda3d/lit.sha");
const TOY: &str = include_str!("../../seeds/hosts/toy.cg");

/// Draws a file in silence, into a picture of floats.
#[track_caller]
fn render(folder: &Folder, arguments: &str) -> Image {
    folder.cgvm(&format!("render {arguments} -o out.exr")).output();
    Image::open(folder.path("out.exr")).unwrap()
}

/// A folder with `corners.png`: red and green in its top row, blue and white below.
fn folder_with_corners() -> Folder {
    let folder = Folder::new();
    let source = "float4 main(float2 uv : TEXCOORD0) : COLOR {
        return uv.y > 0.5 ? float4(uv.x < 0.5, uv.x > 0.5, 0, 1) : float4(uv.xx > 0.5, 1, 1); }";
    folder.file("corners.cg", source).cgvm("render corners.cg --size 2x2 -o corners.png").output();
    folder
}

#[track_caller]
fn assert_pixel(image: &Image, [x, y]: [u32; 2], expected: [f32; 4]) {
    let found = image.pixel(x, y).unwrap();
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 2e-3);
    assert!(is_near, "pixel {x},{y} is {found:?}, not {expected:?}");
}

/// Reads and draws a file as far as it goes, and says whether that was to the end.
fn exercise(name: &str, text: &str) -> bool {
    let engine = Engine::new().max_steps(10_000).on_print(|_| {});
    let outcome = Material::read(&engine, name, text, &Selection::default()).and_then(|material| {
        let mut preview = Preview::new(&material, RenderSettings::new(4, 4), Setup::default())?;
        preview.bind_stand_ins()?;
        preview.draw(1).map(|images| preview.why_empty(&images[0]))
    });
    outcome.inspect_err(|error| assert!(error.render(false).contains("error"))).is_ok()
}

#[test]
fn a_file_that_is_cut_short_or_lacks_a_line_is_drawn_or_refused() {
    for (name, text) in [
        ("a.shader", SHADER),
        ("b.shader", STAGES),
        ("a.fx", EFFECT),
        ("a.sha", PANDA),
        ("a.cg", TOY),
    ] {
        assert!(exercise(name, text), "{name}");
        let lines: Vec<_> = text.split_inclusive('\n').collect();
        for at in 0..lines.len() {
            exercise(name, &[&lines[..at], &lines[at + 1..]].concat().concat());
        }
        for end in (0..text.len()).step_by(11) {
            exercise(name, &text[..end]);
        }
    }
}

#[test]
fn every_command_takes_each_hosts_file_in_any_encoding() {
    let files = [
        ("a.shader", SHADER, "frag"),
        ("a.fx", EFFECT, "paint"),
        ("a.sha", PANDA, "fshader"),
        ("a.cg", TOY, "mainImage"),
    ];
    for (name, text, function) in files {
        let folder = Folder::new();
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        folder.file(name, windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        folder.cgvm(&format!("check {name}")).output();
        assert!(
            folder.cgvm(&format!("inspect {name}")).output().contains(&format!("entry {function}"))
        );
        let mesh = if name == "a.cg" { "" } else { "--mesh sphere" };
        let tint = if name == "a.sha" { "-s k_tint=1" } else { "" };
        let scene = format!("{name} {mesh} {tint} --stand-ins --size 8x8");
        assert_eq!(render(&folder, &scene).pixel(4, 4).unwrap()[3], 1.0, "{name}");
        let stack =
            folder.sh(&format!("echo backtrace | cgvm debug render {scene} --pixel 4,4")).output();
        assert!(stack.contains(function) && stack.contains(&format!("{name}:")), "{stack}");
    }
}

#[test]
fn the_transcripts_of_the_page_are_what_the_commands_print() {
    Folder::with_examples().replay(include_str!("../../../docs/hosts.md"));
}
