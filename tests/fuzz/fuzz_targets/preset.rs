//! Any bytes are read as a preset and drawn, or refused with a message.

#![no_main]

use std::sync::LazyLock;

use cgvm::{Engine, Image, Preset, Profile};
use tempfile::TempDir;

/// The files that the seed names.
static FOLDER: LazyLock<TempDir> = LazyLock::new(|| {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("pass.cg"), include_bytes!("../../seeds/preset/pass.cg")).unwrap();
    let one_grey_pixel = [0, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0, 8, 0, 128];
    std::fs::write(folder.path().join("table.tga"), one_grey_pixel).unwrap();
    folder
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A preset reads whatever file it names, and the fuzzer must stay in its own folder.
    if cgvm::decode_text(bytes).contains(['/', '\\']) {
        return;
    }
    let path = FOLDER.path().join("fuzz.cgp");
    std::fs::write(&path, bytes).unwrap();
    let input = Image::from_rgba8(2, 2, &[200; 16]).unwrap();
    let drawn = Preset::open(&Engine::new().profile(Profile::GENERIC), &path)
        .and_then(|mut preset| (0..2).try_for_each(|_| preset.draw(&input, 3, 2).map(drop)));
    if let Err(error) = drawn {
        assert!(error.render(false).contains("error"));
    }
});
