//! `--expect`.

use cgvm::Image;

use crate::shell::Folder;

const SPOT: &str = "float4 main(float2 at : WPOS, uniform float spot = 0) : COLOR {
    return float4(0.2 + (all(floor(at) == float2(1, 0)) ? spot : 0), 0, 0, 1);
}";

#[test]
fn a_difference_beyond_the_tolerance_fails_and_is_drawn() {
    let folder = Folder::new();
    let render =
        |flags: &str| folder.file("a.cg", SPOT).cgvm(&format!("render a.cg --size 3x2 {flags}"));
    render("--expect a.png").says(1, "there is no `a.png` to expect; `-o a.png` makes it");
    render("-o a.png").output();
    render("--expect a.png").output();
    render("--expect a.png -s spot=2/255.0 --tolerance 2/255").output();
    assert!(!folder.path("a.diff.png").exists());

    let failure =
        "1 of 6 pixels differ from `a.png`, by up to 3/255 at 1,1; `a.diff.png` shows them";
    render("--expect a.png -s spot=3/255.0 --tolerance 2/255 -o now.png").says(1, failure);
    let difference = Image::open(folder.path("a.diff.png")).unwrap();
    assert_eq!(difference.pixel(1, 1), Some([1.0, 1.0, 0.0, 1.0]));
    assert!(difference.pixel(0, 0).unwrap()[0] < 0.1 && folder.path("now.png").exists());

    folder
        .cgvm("render a.cg --size 2x2 --expect a.png")
        .says(1, "the picture is 2x2, but `a.png` is 3x2");
    render("-o a.png --tolerance 1").says(2, "--expect");
    render("--expect a.png --tolerance 1/0").says(2, "such as 0.01");
}

#[test]
fn a_file_of_floats_is_compared_in_floats() {
    let folder = Folder::new();
    let render =
        |flags: &str| folder.file("a.cg", SPOT).cgvm(&format!("render a.cg --size 3x2 {flags}"));
    render("-o a.exr").output();
    render("--expect a.exr -s spot=1e-4 --tolerance 2e-4").output();
    render("--expect a.exr -s spot=1e-4 --diff d.png").says(1, "`d.png` shows them");
    render("--expect a.exr -s spot=0.0/0.0 --tolerance 100").says(1, "by up to inf");
}

#[test]
fn a_filter_is_held_to_its_picture() {
    let folder = Folder::with_examples();
    let filter = |preset: &str, flags: &str| {
        folder.cgvm(&format!(
            "filter examples/presets/{preset} examples/presets/scene.png --size 16x16 {flags}"
        ))
    };
    filter("glow.cgp", "-o a.png").output();
    filter("glow.cgp", "--expect a.png").output();
    filter("spread.cg", "--expect a.png").says(1, "pixels differ from `a.png`");
}
