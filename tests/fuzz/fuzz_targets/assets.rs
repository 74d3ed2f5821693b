//! Any bytes are read as a DDS file and as an OBJ file, or refused with a message.

#![no_main]

use std::sync::LazyLock;

use cgvm::{Mesh, Texture};
use tempfile::NamedTempFile;

static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(FILE.path(), [b"DDS ".as_slice(), bytes].concat()).unwrap();
    if let Ok(texture) = Texture::open(FILE.path()) {
        assert!(texture.memory() >= 4 * texture.size().iter().product::<u32>() as usize);
    }
    if let Ok(mesh) = Mesh::from_obj(bytes, "fuzz.obj") {
        let count = mesh.vertices().len();
        assert!(mesh.triangles().as_flattened().iter().all(|&index| (index as usize) < count));
    }
});
