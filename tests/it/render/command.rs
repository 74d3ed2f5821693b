use cgvm::Image;

use super::pixels;
use crate::shell::Folder;

const PASS: &str =
    "float4 place(float4 p : POSITION, inout float2 uv : TEXCOORD0) : POSITION { return p; }";

fn open(folder: &Folder, name: &str) -> Image {
    Image::open(folder.path(name)).unwrap()
}

#[test]
fn a_texture_comes_out_upright_on_the_quad_and_on_an_obj_mesh() {
    let folder = Folder::new();
    folder.file("ramp.cg", "float4 main(float2 p : POSITION) : COLOR { return float4(p, 0, 1); }");
    folder.file("copy.cg", format!("{PASS} sampler2D s; float4 main(float2 uv : TEXCOORD0) : COLOR {{ return tex2D(s, uv); }}"));
    folder.file(
        "a b/carré.obj",
        "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4",
    );
    folder.cgvm("render ramp.cg --size 2x2 -o ramp.png").output();
    assert_eq!(open(&folder, "ramp.png").to_rgba8()[..4], [64, 191, 0, 255]);
    for mesh in ["", "--vertex place", "--vertex place --mesh 'a b/carré.obj' --profile arbfp1"] {
        folder
            .cgvm(&format!("render copy.cg -t s=ramp.png --size 2x2 -o copy.png {mesh}"))
            .output();
        assert_eq!(open(&folder, "copy.png"), open(&folder, "ramp.png"), "{mesh}");
    }
}

#[test]
fn frames_advance_the_time_in_every_output() {
    let folder = Folder::new();
    let source = "uniform float2 resolution; void main(uniform float time, uniform int frame, out float4 a : COLOR0, out float4 b : COLOR1) {
        a = float4(resolution, time, frame); b = time; }";
    folder
        .file("a.cg", source)
        .cgvm("render a.cg --size 3x2 --frames 3 --fps 4 -o a%d.exr --also COLOR1=last.exr")
        .output();
    for frame in 0..3 {
        let expected = [3.0, 2.0, frame as f32 / 4.0, frame as f32];
        assert_eq!(open(&folder, &format!("a{frame}.exr")).pixel(0, 0), Some(expected));
    }
    assert_eq!(open(&folder, "last.exr").pixel(2, 1), Some([0.5; 4]));
    folder
        .cgvm("render a.cg --size 1x1 --frames 2 --set time=7 --also COLOR1=last.exr -o a.gif")
        .output();
    assert_eq!(open(&folder, "last.exr").pixel(0, 0), Some([7.0; 4]));
    assert!(std::fs::read(folder.path("a.gif")).unwrap().starts_with(b"GIF89a"));
}

#[test]
fn the_camera_reaches_conventional_names_unless_they_are_set() {
    let folder = Folder::new();
    let source = "float4x4 anything : WorldViewProjection;
        float4 place(float4 p : POSITION) : POSITION { return mul(anything, p); }
        float4 by_rows(float4 p : POSITION) : POSITION { return mul(p, anything); }
        float4 main(uniform float shade) : COLOR { return shade; }
        technique plain { pass { VertexProgram = compile arbvp1 place(); FragmentProgram = compile arbfp1 main(1); } }";
    folder.file("a.cgfx", source).file("v.cg", "float4 main(float4 p : POSITION, uniform float4x4 modelViewProj) : POSITION { return mul(modelViewProj, p); }");
    let covered = |flags: &str| {
        folder.cgvm(&format!("render a.cgfx --mesh cube --size 16x16 -o a.png {flags}")).output();
        pixels(&open(&folder, "a.png")).map(|(.., colour)| colour == [1.0; 4]).collect::<Vec<_>>()
    };
    let cube = covered("--technique plain");
    assert!(cube[8 * 16 + 8] && !cube[0]);
    assert_eq!(covered("--set shade=1 --vertex by_rows --row-vectors"), cube);
    assert_eq!(covered("--set shade=1 --vertex-file v.cg"), cube);
    assert_ne!(covered("--technique plain --eye 0,0,-9"), cube);
    assert_eq!(
        covered("--technique plain --set anything=1,0,0,0,0,1,0,0,0,0,1,0,0,0,0,1"),
        [true; 256]
    );
}

#[test]
fn an_effect_without_a_main_draws_its_first_pass() {
    let folder = Folder::new();
    let source = "float4 fill(uniform float k) : COLOR { return k; }
        technique t { pass { FragmentProgram = compile fp30 fill(3); } }";
    folder.file("a.cgfx", source).cgvm("render a.cgfx --size 1x1 -o a.exr").output();
    assert_eq!(open(&folder, "a.exr").pixel(0, 0), Some([3.0; 4]));
}

#[test]
fn mistakes_are_named_and_leave_the_output_as_it_was() {
    let folder = Folder::new();
    let source = format!(
        "{PASS} float4 main(float4 extra : TEXCOORD3, uniform float gain) : COLOR {{ return gain * extra; }}"
    );
    folder.file("a.cg", source).file("bad.obj", "v 0 0 0\nf 1 2 3").file("out.png", "old");
    let cases = [
        ("--vertex place --mesh bad.obj", 1, "bad.obj:2: there is no vertex 2"),
        ("--vertex place --mesh teapot", 1, "sphere, cube"),
        ("--vertex place --set gian=1", 1, "did you mean `gain`"),
        ("--vertex place --facing back", 1, "--front-face"),
        ("--profile arbvp1", 1, "is a vertex profile"),
        ("--also COLOR1=b.png", 1, "writes no COLOR1"),
        ("--size 100000x100000", 1, "each side must be"),
        ("--also NORMAL=b.png", 2, "neither COLOR"),
        ("--mesh cube", 2, "--vertex"),
    ];
    for (flags, code, words) in cases {
        folder.cgvm(&format!("render a.cg -o out.png {flags}")).says(code, words);
        assert_eq!(folder.read("out.png"), "old");
    }
    folder
        .cgvm("render a.cg -o out.png --size 2x2 --vertex place")
        .says(0, "`extra` is not set")
        .says(0, "`gain` is not set");
}

#[test]
fn the_pictures_in_the_manual_are_what_its_commands_draw() {
    let (folder, root) = (Folder::with_examples(), env!("CARGO_MANIFEST_DIR"));
    let page = include_str!("../../../docs/rendering.md");
    let commands: Vec<_> =
        page.lines().filter(|line| line.starts_with("cgvm render examples/")).collect();
    assert_eq!(commands.len(), 3);
    for command in commands {
        folder.sh(command).output();
        let name = command.rsplit(' ').next().unwrap();
        assert!(
            open(&folder, name) == Image::open(format!("{root}/docs/images/{name}")).unwrap(),
            "{name}"
        );
    }
}

#[test]
fn a_mesh_with_faulty_indices_is_drawn_with_a_warning() {
    let folder = Folder::new();
    folder.file("a.obj", "v -1 -1 0\nv 3 -1 0\nv -1 3 0\nf 1/1 2/2 3/3").file(
        "a.cg",
        "float4 place(float4 at : POSITION) : POSITION { return at; }
        float4 main() : COLOR { return 1; }",
    );
    let line = "render a.cg --vertex place --mesh a.obj --size 2x2 -o a.png";
    folder.cgvm(line).says(0, "a.obj:4: a corner names a texture coordinate");
    assert_eq!(cgvm::Image::open(folder.path("a.png")).unwrap().to_rgba8(), [255; 16]);
}
