//! From what a DDS header says of its pixels to their encoding.
//!
//! A DXGI format's name lists its fields from the lowest bit up, so the name is the description.

use bcdec_rs::{bc1, bc2, bc3, bc4, bc4_float, bc5, bc5_float, bc6h_float, bc7};

use super::encoding::Encoding::{self, Blocks, FloatBlocks, Packed, Palette, SharedExponent};
use super::encoding::{Field, Kind};
use crate::texture::channels::Range;

/// Runs of DXGI's formats: the first one's number, their layout, and the ends of their names.
const DXGI: &[(u32, &str, &str)] = &[
    (1, "R32G32B32A32", "TYPELESS FLOAT UINT SINT"),
    (5, "R32G32B32", "TYPELESS FLOAT UINT SINT"),
    (9, "R16G16B16A16", "TYPELESS FLOAT UNORM UINT SNORM SINT"),
    (15, "R32G32", "TYPELESS FLOAT UINT SINT"),
    (23, "R10G10B10A2", "TYPELESS UNORM UINT"),
    (26, "R11G11B10", "FLOAT"),
    (27, "R8G8B8A8", "TYPELESS UNORM UNORM_SRGB UINT SNORM SINT"),
    (33, "R16G16", "TYPELESS FLOAT UNORM UINT SNORM SINT"),
    (39, "R32", "TYPELESS"),
    (40, "D32", "FLOAT"),
    (41, "R32", "FLOAT UINT SINT"),
    (45, "D24", "UNORM_S8_UINT"),
    (48, "R8G8", "TYPELESS UNORM UINT SNORM SINT"),
    (53, "R16", "TYPELESS FLOAT"),
    (55, "D16", "UNORM"),
    (56, "R16", "UNORM UINT SNORM SINT"),
    (60, "R8", "TYPELESS UNORM UINT SNORM SINT"),
    (65, "A8", "UNORM"),
    (66, "R1", "UNORM"),
    (67, "R9G9B9E5", "SHAREDEXP"),
    (68, "R8G8", "B8G8_UNORM"),
    (69, "G8R8", "G8B8_UNORM"),
    (70, "BC1", "TYPELESS UNORM UNORM_SRGB"),
    (73, "BC2", "TYPELESS UNORM UNORM_SRGB"),
    (76, "BC3", "TYPELESS UNORM UNORM_SRGB"),
    (79, "BC4", "TYPELESS UNORM SNORM"),
    (82, "BC5", "TYPELESS UNORM SNORM"),
    (85, "B5G6R5", "UNORM"),
    (86, "B5G5R5A1", "UNORM"),
    (87, "B8G8R8A8", "UNORM"),
    (88, "B8G8R8X8", "UNORM"),
    (90, "B8G8R8A8", "TYPELESS UNORM_SRGB"),
    (92, "B8G8R8X8", "TYPELESS UNORM_SRGB"),
    (94, "BC6H", "TYPELESS UF16 SF16"),
    (97, "BC7", "TYPELESS UNORM UNORM_SRGB"),
    (100, "", "AYUV Y410 Y416 NV12 P010 P016 420_OPAQUE YUY2 Y210 Y216 NV11 AI44 IA44 P8 A8P8"),
    (115, "B4G4R4A4", "UNORM"),
];

/// The flags of the older header's pixel format.
const ALPHA: u32 = 0x3;
const CODE: u32 = 0x4;
const PALETTE: u32 = 0x20;
const YUV: u32 = 0x200;
const LUMINANCE: u32 = 0x2_0000;
const BUMP_WITH_LUMINANCE: u32 = 0x4_0000;
const BUMP: u32 = 0x8_0000;

const PALETTE_BYTES: usize = 256 * 4;

fn unsupported(format: impl std::fmt::Display) -> String {
    format!("its DDS pixel format, {format}, is not supported")
}

/// The encoding of a DXGI format, and whether its colours are sRGB.
pub(super) fn of_dxgi(number: u32) -> Result<(Encoding, bool), String> {
    let named = DXGI.iter().find_map(|&(first, layout, ends)| {
        Some((layout, ends.split(' ').nth(number.checked_sub(first)? as usize)?))
    });
    let (layout, end) = named.ok_or_else(|| unsupported(format_args!("DXGI format {number}")))?;
    let encoding = of_name(layout, end.trim_end_matches("_SRGB"))
        .ok_or_else(|| unsupported(format!("{layout}_{end}").trim_start_matches('_')))?;
    Ok((encoding, end.ends_with("_SRGB")))
}

fn of_name(layout: &str, end: &str) -> Option<Encoding> {
    Some(match (layout, end) {
        ("BC1", "UNORM") => Blocks(8, 4, bc1),
        ("BC2", "UNORM") => Blocks(16, 4, bc2),
        ("BC3", "UNORM") => Blocks(16, 4, bc3),
        ("BC4", "UNORM") => Blocks(8, 1, |from, to, row| bc4(from, to, row, false)),
        ("BC5", "UNORM") => Blocks(16, 2, |from, to, row| bc5(from, to, row, false)),
        ("BC7", "UNORM") => Blocks(16, 4, bc7),
        ("BC4", "SNORM") => {
            FloatBlocks(8, 1, Range::Signed, |from, to, row| bc4_float(from, to, row, true))
        }
        ("BC5", "SNORM") => {
            FloatBlocks(16, 2, Range::Signed, |from, to, row| bc5_float(from, to, row, true))
        }
        ("BC6H", "UF16") => {
            FloatBlocks(16, 3, Range::Unbounded, |from, to, row| bc6h_float(from, to, row, false))
        }
        ("BC6H", "SF16") => {
            FloatBlocks(16, 3, Range::Unbounded, |from, to, row| bc6h_float(from, to, row, true))
        }
        (_, "SHAREDEXP") => SharedExponent,
        (_, "UNORM_S8_UINT") => packed("D24X8", Kind::Unorm)?,
        (_, "UNORM") => packed(layout, Kind::Unorm)?,
        (_, "SNORM") => packed(layout, Kind::Snorm)?,
        (_, "UINT") => packed(layout, Kind::Uint)?,
        (_, "SINT") => packed(layout, Kind::Sint)?,
        (_, "FLOAT") => packed(layout, Kind::Float)?,
        _ => return None,
    })
}

/// Reads a layout such as `B5G6R5`. Depth is red, and `X` is unused.
fn packed(layout: &str, kind: Kind) -> Option<Encoding> {
    let (mut fields, mut shift) = ([Field { mask: 0, kind }; 4], 0);
    for (letter, width) in
        layout.matches(char::is_alphabetic).zip(layout.split(char::is_alphabetic).skip(1))
    {
        let width: usize = width.parse().ok()?;
        if let Some(channel) = "RGBAD".find(letter) {
            fields[channel % 4].mask = ((1 << width) - 1) << shift;
        }
        shift += width;
    }
    shift.is_multiple_of(8).then_some(Packed(shift / 8, fields))
}

/// By the older header's flags, code, bit count and four masks. A palette is taken off the start
/// of `data`.
pub(super) fn of_legacy(
    [flags, code, bits, red, green, blue, alpha]: [u32; 7],
    data: &mut &[u8],
) -> Result<Encoding, String> {
    let (has, bytes) = (|flag| flags & flag != 0, bits as usize / 8);
    if has(CODE) {
        return of_code(code);
    }
    if has(PALETTE) && matches!(bits, 8 | 16) {
        let colors = data.split_off(..PALETTE_BYTES).ok_or(super::CUT_SHORT)?;
        return Ok(Palette(bytes, colors.as_chunks().0.to_vec()));
    }
    // A bump map's fourth channel is a signed one unless a flag calls it alpha.
    let alpha = if has(ALPHA | BUMP) { alpha } else { 0 };
    let masks = if has(LUMINANCE) { [red, red, red, alpha] } else { [red, green, blue, alpha] };
    if has(YUV) || masks == [0; 4] || ![8, 16, 24, 32].contains(&bits) {
        return Err(unsupported(format_args!("{bits} bits a pixel with the flags {flags:#x}")));
    }
    let signed = match (has(BUMP), has(BUMP_WITH_LUMINANCE)) {
        (true, _) => 4 - usize::from(has(ALPHA)),
        (_, true) => 2,
        _ => 0,
    };
    let kind = |channel| if channel < signed { Kind::Snorm } else { Kind::Unorm };
    Ok(Packed(bytes, std::array::from_fn(|it| Field { mask: masks[it].into(), kind: kind(it) })))
}

/// By four letters, or by Direct3D 9's number for the format.
fn of_code(code: u32) -> Result<Encoding, String> {
    let letters = code.to_le_bytes();
    let dxgi = match (&letters, code) {
        (b"DXT1", _) => 71,
        (b"DXT2" | b"DXT3", _) => 74,
        (b"DXT4" | b"DXT5", _) => 77,
        (b"ATI1" | b"BC4U", _) => 80,
        (b"BC4S", _) => 81,
        (b"ATI2" | b"BC5U", _) => 83,
        (b"BC5S", _) => 84,
        (_, 21..=23) => [87, 88, 85][code as usize - 21],
        (_, 28) => 65,
        (_, 31 | 32) => [24, 28][code as usize - 31],
        (_, 34) => 35,
        (_, 36) => 11,
        (_, 60) => 51,
        (_, 63 | 64) => [31, 37][code as usize - 63],
        (_, 110..=116) => [13, 54, 34, 10, 41, 16, 2][code as usize - 110],
        (_, ..256) => return Err(unsupported(format_args!("Direct3D 9's format {code}"))),
        _ => return Err(unsupported(format_args!("`{}`", letters.escape_ascii()))),
    };
    Ok(of_dxgi(dxgi)?.0)
}
