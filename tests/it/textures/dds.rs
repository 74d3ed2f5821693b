//! The pixel formats of DDS files.

use cgvm::{Engine, Image, Texture, TextureError};

use crate::shell::Folder;

/// A file of one pixel, unless `fields` says otherwise. Each field is a word's index and its value.
pub fn file(fields: &[(usize, u32)], data: &[u8]) -> Vec<u8> {
    let mut header = [0; 32];
    let usual = [(0, u32::from_le_bytes(*b"DDS ")), (3, 1), (4, 1)];
    usual.iter().chain(fields).for_each(|&(index, value)| header[index] = value);
    [header.map(u32::to_le_bytes).as_flattened(), data].concat()
}

pub fn masked(flags: u32, bits: u32, [r, g, b, a]: [u32; 4], data: &[u8]) -> Vec<u8> {
    file(&[(20, flags), (22, bits), (23, r), (24, g), (25, b), (26, a)], data)
}

fn coded(code: &[u8; 4], data: &[u8]) -> Vec<u8> {
    file(&[(20, 4), (21, u32::from_le_bytes(*code))], data)
}

pub fn dxgi(format: u32, data: &[u8]) -> Vec<u8> {
    coded(b"DX10", &[[format, 3, 0, 1, 0].map(u32::to_le_bytes).as_flattened(), data].concat())
}

pub fn open(bytes: &[u8]) -> Result<Texture, TextureError> {
    Texture::open(Folder::new().file("a.dds", bytes).path("a.dds"))
}

#[test]
fn each_format_gives_its_numbers() {
    // Mode 11 has two endpoints of 10 bits a channel. 495 is 1.0, and as a signed number -248 is about -1.
    let bc6h =
        |endpoint: u128| (0..6).fold(3, |all, at| all | endpoint << (5 + 10 * at)).to_le_bytes();
    let (full, lowest) = ([127, 0, 0, 0, 0, 0, 0, 0], [128, 0, 0, 0, 0, 0, 0, 0]);
    let mut palette = [0; 1024];
    palette[8..12].copy_from_slice(&[255, 51, 0, 255]);
    let (bump, bytes) = (0x8_0000, [0xff, 0xff00, 0xff_0000, 0xff00_0000]);
    let cases = [
        ("V8U8", masked(bump, 16, [0xff, 0xff00, 0, 0], &[127, 0x81]), [1.0, -1.0, 0.0, 1.0]),
        ("Q8W8V8U8", masked(bump, 32, bytes, &[0, 127, 128, 0x81]), [0.0, 1.0, -1.0, -1.0]),
        ("X8L8V8U8", masked(0x4_0000, 32, bytes, &[128, 127, 255, 9]), [-1.0, 1.0, 1.0, 1.0]),
        (
            "Q16W16V16U16",
            coded(&[110, 0, 0, 0], &[1, 128, 255, 127, 0, 0, 0, 0]),
            [-1.0, 1.0, 0.0, 0.0],
        ),
        ("P8", masked(0x20, 8, [0; 4], &[&palette[..], &[2]].concat()), [1.0, 0.2, 0.0, 1.0]),
        (
            "A8P8",
            masked(0x21, 16, [0; 4], &[&palette[..], &[2, 51]].concat()),
            [1.0, 0.2, 0.0, 0.2],
        ),
        ("older A8", masked(2, 8, [0, 0, 0, 255], &[51]), [0.0, 0.0, 0.0, 0.2]),
        ("A8", dxgi(65, &[51]), [0.0, 0.0, 0.0, 0.2]),
        ("B5G6R5", dxgi(85, &[0x1f, 0xf8]), [1.0, 0.0, 1.0, 1.0]),
        ("B5G5R5A1", dxgi(86, &[0xe0, 0x03]), [0.0, 1.0, 0.0, 0.0]),
        ("B4G4R4A4", dxgi(115, &[0x03, 0xf0]), [0.0, 0.0, 0.2, 1.0]),
        ("R16G16", dxgi(35, &[0x33, 0x33, 255, 255]), [0.2, 1.0, 0.0, 1.0]),
        ("RGBA8_SNORM", dxgi(31, &[127, 128, 0, 0x81]), [1.0, -1.0, 0.0, -1.0]),
        (
            "R11G11B10",
            dxgi(26, &(0x3e0u32 | 0x400 << 11 | 0x1d0 << 22).to_le_bytes()),
            [1.5, 2.0, 0.75, 1.0],
        ),
        ("R9G9B9E5", dxgi(67, &(256u32 | 64 << 9 | 17 << 27).to_le_bytes()), [2.0, 0.5, 0.0, 1.0]),
        (
            "RGBA32F",
            dxgi(2, [1e9f32, -2.0, 3.0, -4.0].map(f32::to_le_bytes).as_flattened()),
            [1e9, -2.0, 3.0, -4.0],
        ),
        ("R16G16_SINT", dxgi(38, &[254, 255, 7, 0]), [-2.0, 7.0, 0.0, 1.0]),
        ("D24S8", dxgi(45, &[255, 255, 255, 0]), [1.0, 0.0, 0.0, 1.0]),
        ("BC4S", coded(b"BC4S", &lowest), [-1.0, 0.0, 0.0, 1.0]),
        ("BC5S", dxgi(84, &[full, lowest].concat()), [1.0, -1.0, 0.0, 1.0]),
        ("BC6H_UF16", dxgi(95, &bc6h(495)), [1.0; 4]),
        ("BC6H_SF16", dxgi(96, &bc6h(1024 - 248)), [-1.045_898_4, -1.045_898_4, -1.045_898_4, 1.0]),
    ];
    let folder = Folder::new();
    for (name, bytes, expected) in cases {
        let pixel =
            Image::open(folder.file("a.dds", &bytes).path("a.dds")).unwrap().pixel(0, 0).unwrap();
        assert!(
            pixel.iter().zip(expected).all(|(got, it)| (got - it).abs() < 1e-6),
            "{name}: {pixel:?}"
        );
        assert!(
            open(&bytes[..bytes.len() - 1]).unwrap_err().to_string().contains("cut short"),
            "{name}"
        );
    }
}

#[test]
fn an_integer_sampler_reads_all_32_bits() {
    let source = "uint main(uniform usampler2D s) { return tex2D(s, float2(0.5, 0.5)).r; }";
    let mut shader =
        Engine::new().compile(source).unwrap().entry("main").unwrap().instance().unwrap();
    shader.set_texture("s", open(&dxgi(42, &4_000_000_001u32.to_le_bytes())).unwrap()).unwrap();
    assert_eq!(shader.run().unwrap().returned.numbers()[0].to_f64(), 4_000_000_001.0);
}

#[test]
fn a_refusal_names_the_format() {
    for (bytes, name) in [
        (dxgi(103, &[0; 9]), ", NV12,"),
        (dxgi(70, &[0; 9]), ", BC1_TYPELESS,"),
        (dxgi(68, &[0; 9]), ", R8G8_B8G8_UNORM,"),
        (dxgi(500, &[0; 9]), "DXGI format 500"),
        (coded(b"UYVY", &[0; 9]), "`UYVY`"),
        (coded(&[117, 0, 0, 0], &[0; 9]), "Direct3D 9's format 117"),
        (masked(8, 4, [0; 4], &[0; 99]), "4 bits a pixel with the flags 0x8"),
    ] {
        let message = open(&bytes).unwrap_err().to_string();
        assert!(message.contains(name), "{message}");
    }
}

#[test]
fn any_bytes_decode_in_every_format() {
    let noise: Vec<_> = (1..=16 * 256u64)
        .map(|at| (at.pow(3).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as u8)
        .collect();
    let loaded = (0..120).filter(|&format| {
        let mut bytes = dxgi(format, &noise);
        // 256 blocks or pixels.
        let side = if matches!(format, 70..=84 | 94..=99) { 63 } else { 16 };
        (bytes[12], bytes[16]) = (side, side);
        open(&bytes).is_ok()
    });
    assert_eq!(loaded.count(), 69);
}
