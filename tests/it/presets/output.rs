//! The files that `cgvm filter` writes.

use cgvm::Image;
use image::AnimationDecoder;

use super::{reds, shader};
use crate::shell::Folder;

const PNG: &[u8] = include_bytes!("../textures/images/grey.png");

/// `a.cg` draws 10 levels more in each frame, and fails in the fourth.
fn folder() -> Folder {
    let folder = Folder::new();
    let color = "(assert(IN.frame_count < 3), (10 * IN.frame_count + 10).xxxx / 255)";
    folder.file("a.cg", shader(&[], color)).file("in.png", PNG);
    folder
}

fn level(folder: &Folder, name: &str) -> u8 {
    Image::open(folder.path(name)).unwrap().to_rgba8()[0]
}

#[test]
fn a_plain_name_gets_the_last_frame_and_a_pattern_gets_all() {
    let folder = folder();
    folder.cgvm("filter a.cg in.png --frames 3 -o last.png").output();
    folder.cgvm("filter a.cg in.png --frames 2 -o f%02d.png").output();
    assert_eq!(["last.png", "f00.png", "f01.png"].map(|name| level(&folder, name)), [30, 10, 20]);
    let last = Image::open(folder.path("last.png")).unwrap();
    assert_eq!((last.width(), last.height(), last.to_rgba8()[3]), (12, 8, 255));
}

#[test]
fn a_numbered_input_sets_the_frames() {
    let folder = folder();
    folder.cgvm("filter a.cg in.png --frames 3 -o in%d.png").output();
    folder.file("b.cg", shader(&["PREV"], "AT(IN) + AT(PREV)"));
    folder.sh("rm in0.png; cgvm filter b.cg in%d.png -o out%d.png").output();
    assert_eq!(folder.sh("ls out*").output(), "out0.png\nout1.png\n");
    assert_eq!(["out0.png", "out1.png"].map(|name| level(&folder, name)), [40, 50]);
    folder.cgvm("filter b.cg no%d.png -o out.png").says(1, "there is no `no0.png` or `no1.png`");
}

#[test]
fn a_gif_holds_every_frame_at_the_rate() {
    let folder = folder();
    folder.cgvm("filter a.cg in.png --frames 3 --fps 30 -o a.gif").output();
    let file = std::io::Cursor::new(std::fs::read(folder.path("a.gif")).unwrap());
    let frames = image::codecs::gif::GifDecoder::new(file).unwrap().into_frames();
    let frames = frames
        .map(Result::unwrap)
        .map(|it| (it.buffer()[(0, 0)][0], it.delay().numer_denom_ms().0));
    assert_eq!(frames.collect::<Vec<_>>(), [(10, 30), (20, 40), (30, 30)]);
}

#[test]
fn an_exr_file_keeps_floats_out_of_range() {
    let folder = folder();
    folder.file("b.cg", shader(&[], "1000 * uv.xxxx - 500.5"));
    folder.cgvm("filter b.cg in.png --size 2x1 -o a.exr").output();
    assert_eq!(reds(&Image::open(folder.path("a.exr")).unwrap()), [-250.5, 249.5]);
}

#[test]
fn prints_come_in_reading_order_with_their_pixel() {
    let folder = folder();
    folder.file("b.cg", shader(&[], "(print(floor(uv * IN.output_size)), print(1), ddx(uv.xyxy))"));
    let printed = folder.cgvm("filter b.cg in.png --size 3x40 -o a.png").output();
    let pixels = (0..40).flat_map(|y| (0..3).map(move |x| (x, y)));
    let lines =
        pixels.map(|(x, y)| format!("[pixel {x},{y}] float2({x}, {y})\n[pixel {x},{y}] 1\n"));
    assert_eq!(printed, lines.collect::<String>());
}

#[test]
fn a_failure_changes_no_file_and_leaves_none() {
    let folder = folder();
    folder.file("out/a.png", "old").file("out/a0.png", "old").file("out/a.gif", "old");
    for name in ["a.png", "a%d.png", "a.gif"] {
        folder
            .cgvm(&format!("filter a.cg in.png --frames 4 -o out/{name}"))
            .says(1, "assertion failed");
    }
    folder
        .sh("ulimit -f 0; cgvm filter a.cg in.png -o out/a.png")
        .says(1, "cannot write `out/a.png`");
    assert_eq!(folder.sh("ls -A out; cat out/*").output(), "a.gif\na.png\na0.png\noldoldold");
    folder.cgvm("filter a.cg in.png -o none/a.png").says(1, "cannot write `none/a.png`");
    folder.cgvm("filter a.cg in.png -o a.jpg").says(1, "must end in .png, .exr or .gif");
    folder.cgvm("filter a.cg in.png -o a.png --size 99999x9").says(1, "cannot be 99999x9");
    folder.cgvm("filter a.cg in.png -o a.png --size 0x9").says(2, "such as 640x480");
}

#[test]
fn a_signal_changes_no_file_and_leaves_none() {
    let folder = folder();
    folder.file("b.cg", shader(&[], "AT(IN)")).file("out/a.gif", "old");
    let script = "cgvm filter b.cg in.png --frames 999999999 -o out/a.gif &
        until ls -A out | grep -q tmp || ! kill -0 $!; do sleep 0.02; done
        kill -INT $!; wait $!; echo $?; ls -A out; cat out/a.gif";
    assert_eq!(folder.sh(script).output(), "130\na.gif\nold");
    assert_eq!(folder.sh(&script.replace("-INT", "-HUP")).output(), "129\na.gif\nold");
    // Under `nohup` it is the second signal that ends the process.
    let script = format!("nohup {}", script.replace("-INT", "-HUP $!; sleep 0.1; kill -TERM"));
    assert_eq!(folder.sh(&script).stdout, "143\na.gif\nold");
}

#[test]
fn the_example_gives_the_picture_in_the_manual() {
    let (folder, root) = (Folder::with_examples(), env!("CARGO_MANIFEST_DIR"));
    let page = include_str!("../../../docs/presets.md");
    let command = page.lines().find(|line| line.starts_with("cgvm filter")).unwrap();
    folder.sh(command).output();
    folder.replay(page);
    let shown = Image::open(format!("{root}/docs/images/glow.png")).unwrap().to_rgba8();
    let drawn = Image::open(folder.path("glow.png")).unwrap().to_rgba8();
    assert!(shown.len() == drawn.len() && shown.iter().zip(drawn).all(|(a, b)| a.abs_diff(b) <= 1));
    folder.cgvm("render examples/presets/scene.cg --size 96x64 -o scene.png").output();
    let scene = |name| Image::open(folder.path(name)).unwrap();
    assert!(scene("scene.png") == scene("examples/presets/scene.png"));
    let listed = folder.cgvm("filter examples/presets/glow.cgp --parameters").output();
    assert!(listed.contains("GLOW       0.35   0 to 1  Glow"), "{listed}");
}
