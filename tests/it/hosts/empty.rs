//! A picture that shows nothing says why.

use crate::shell::Folder;

const SOURCE: &str = "float4x4 mvp, placement; float4 shift = 0, colour = 1; float flip = 1, cut = 0;
    float4 place(float4 p : POSITION) : POSITION { return mul(mvp, p) * float4(1, flip, 1, 1) + shift; }
    float4 lost(float4 p : POSITION) : POSITION { return mul(placement, p); }
    float4 main() : COLOR { clip(cut); return colour; }";

#[test]
fn each_way_to_draw_nothing_is_named() {
    let folder = Folder::new();
    folder
        .file("a.cg", SOURCE)
        .cgvm("render a.cg --vertex place --cull back --size 8x8 -o a.png")
        .output();
    for (flags, reason) in [
        ("--vertex place --cull back -s flip=-1", "culled as a back face"),
        ("--vertex place --cull front", "culled as a front face"),
        ("--vertex place -s shift=100,0,0,0", "every triangle is off screen"),
        ("--vertex place -s shift=0,0,0,-100", "behind the camera"),
        ("--vertex place -s flip=1.0/0", "a NaN or an infinity"),
        ("--vertex place -s flip=0", "no triangle covers the centre of a pixel"),
        ("--vertex place -s cut=-1", "every fragment is discarded"),
        ("--vertex lost", "(0, 0, 0, 0); nothing sets the matrix `placement`"),
        ("--vertex place -s colour=0", "every fragment is transparent black"),
        ("-s cut=-1", "discarded"),
        ("--cull front", "the quad is culled"),
        ("-s colour=1,0,0,0", "alpha is 0 in every pixel"),
    ] {
        let done = folder.cgvm(&format!("render a.cg {flags} --size 8x8 -o a.png"));
        done.says(0, "the picture is empty").says(0, reason);
    }
}

#[test]
fn the_debugger_says_that_a_pixels_triangle_is_culled() {
    let folder = Folder::new();
    let command = "debug render a.cg --vertex place --cull back -s flip=-1 --size 64x64 --pixel";
    folder.file("a.cg", SOURCE);
    folder
        .cgvm(&format!("{command} 32,32"))
        .says(1, "the triangle at pixel 32,32 is culled as a back face");
    folder.cgvm(&format!("{command} 0,0")).says(1, "no triangle covers pixel 0,0");
}

#[test]
fn the_states_that_stop_each_pass_are_named() {
    let folder = Folder::new();
    let run = |passes: &[&str]| {
        let passes = passes
            .iter()
            .map(|it| format!("pass {{ {it} FragmentProgram = compile arbfp1 paint(); }}"));
        let source = format!(
            "float4 paint() : COLOR {{ return 1; }} technique {{ {} }}",
            passes.collect::<String>()
        );
        folder.file("a.cgfx", source).cgvm("render a.cgfx --size 2x2 -o a.png")
    };
    run(&["DepthFunc = Greater;", "AlphaTestEnable = true; AlphaFunc = float2(Less, 1);"])
        .says(0, "in pass 0, every fragment fails the depth test; in pass 1, every fragment fails the alpha test");
    run(&["StencilTestEnable = true; StencilFunc = int3(Equal, 1, 1);"])
        .says(0, "fails the stencil test");
    run(&["ColorMask = bool4(0, 0, 0, 0);"]).says(0, "the colour mask");
    run(&["BlendEnable = true; BlendFunc = int2(Zero, One);"]).says(0, "keeps every colour");
    run(&["BlendEnable = true; BlendFunc = int2(DestColor, Zero);"]).says(0, "`--background`");
    folder.cgvm("render a.cgfx --size 2x2 -o a.png --background 1,0,0").output();
}
