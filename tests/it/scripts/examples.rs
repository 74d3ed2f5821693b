//! The programs of `examples/scripts`.

use crate::shell::Folder;

#[test]
fn the_ray_tracer_writes_a_picture() {
    let picture =
        Folder::with_examples().cgvm("examples/scripts/raytracer.cg 16 9 samples=4").output();
    let pixels = picture.strip_prefix("P3\n16 9\n255\n").unwrap().lines();
    let pixels: Vec<Vec<u8>> =
        pixels.map(|it| it.split(' ').map(|it| it.parse().unwrap()).collect()).collect();
    let (ball, sky) = (&pixels[4 * 16 + 4], &pixels[15]);
    assert!(pixels.len() == 144 && ball[0] / 3 > ball[2] / 2 && sky[2] > 200, "{picture}");
}

#[test]
fn the_histogram_takes_arguments_and_input() {
    let folder = Folder::with_examples();
    let drawn =
        folder.sh("echo -1 -0.5 0.5 0.75 1 7 | examples/scripts/histogram.cg -1 1 bins=2 mark=o");
    assert_eq!(drawn.output(), "      -1     2 |oo\n       0     3 |ooo\n1 number lies outside\n");
    assert_eq!(folder.cgvm("examples/scripts/histogram.cg 1 1").code, 2);
}
