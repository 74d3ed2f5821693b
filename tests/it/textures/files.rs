//! Image files as other programs save them.

use cgvm::{Image, PixelFormat};

use crate::shell::Folder;

pub const IMAGES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/textures/images");

#[test]
fn every_way_to_save_a_picture_gives_the_same_pixels() {
    let files: Vec<_> = std::fs::read_dir(IMAGES).unwrap().map(|it| it.unwrap().path()).collect();
    assert_eq!(files.len(), 14);
    for file in files {
        let image = Image::open(&file).unwrap();
        let extension = file.extension().unwrap();
        let is_wide = extension == "hdr" || file.ends_with("16-bit.png");
        assert_eq!(image.format() == PixelFormat::Float, is_wide, "{file:?}");
        assert_eq!((image.width(), image.height()), (3, 2), "{file:?}");
        let tolerance = u8::from(extension == "jpg" || extension == "hdr");
        let expected = [0, 85, 170, 255, 170, 0].map(|grey| [grey, grey, grey, 255]).concat();
        let pixels = image.to_rgba8();
        let is_near = pixels.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= tolerance);
        assert!(is_near, "{file:?}: {pixels:?}");
    }
}

#[test]
fn the_contents_decide_the_format_and_not_the_name() {
    let folder = Folder::new();
    for (from, to) in [("grey.png", "a.tga"), ("bottom-up.tga", "b.png"), ("colour.bmp", "c")] {
        folder.file(to, std::fs::read(format!("{IMAGES}/{from}")).unwrap());
        assert_eq!(Image::open(folder.path(to)).unwrap().pixel(0, 1), Some([1.0; 4]));
    }
}

#[test]
fn a_bad_file_is_refused_with_its_name_and_the_cause() {
    let mut huge = std::fs::read(format!("{IMAGES}/top-down-rle.tga")).unwrap();
    huge[12..16].copy_from_slice(&[0, 0x7f, 0, 0x7f]);
    let folder = Folder::new();
    folder.file("empty.png", "").file("text.png", "<html>not found</html>").file("huge.tga", huge);
    for (name, cause) in [
        ("empty.png", "the file is empty"),
        ("text.png", "it is not a PNG"),
        ("huge.tga", "cannot be 32512x32512"),
        ("missing.png", "No such file"),
    ] {
        let message = Image::open(folder.path(name)).unwrap_err().to_string();
        assert!(message.contains(name) && message.contains(cause), "{message}");
    }
}

#[test]
fn half_a_file_is_never_half_a_picture() {
    let folder = Folder::new();
    for file in std::fs::read_dir(IMAGES).unwrap().map(|it| it.unwrap().path()) {
        let bytes = std::fs::read(&file).unwrap();
        folder.file("cut", &bytes[..bytes.len() / 2 - 4]);
        assert!(Image::open(folder.path("cut")).is_err(), "{file:?}");
    }
}
