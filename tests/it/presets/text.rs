//! Preset files as people write them.

use super::{greys, next, open, shader};
use crate::shell::Folder;

const PLAIN: &str = "shaders = 1
shader0 = Sub dir/Gain.cg
scale_type0 = absolute
scale0 = 3.0
float_framebuffer0 = true
textures = LUT
LUT = Sub dir/lut.png
LUT_linear = false
GAIN = 1.5
";

fn folder() -> Folder {
    let folder = Folder::new();
    let uniforms = "#pragma parameter GAIN \"Gain\" 1\nuniform float GAIN; sampler2D LUT;\n";
    let color = "float4(GAIN, IN.output_size.x, tex2D(LUT, float2(0.3, 0.6)).r, 0)";
    folder.file("Sub dir/Gain.cg", uniforms.to_owned() + &shader(&[], color));
    folder.file("Sub dir/lut.png", include_bytes!("../textures/images/grey.png"));
    folder
}

#[test]
fn every_spelling_gives_the_same_picture() {
    let each_line = |change: fn(&str) -> String| PLAIN.lines().map(change).collect::<String>();
    let utf16 = format!("\u{feff}{PLAIN}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        PLAIN.to_owned(),
        format!("\u{feff}{}\x1a", PLAIN.trim_end()),
        PLAIN.replace('\n', "\r"),
        PLAIN.replace(" = ", "\t=\t").replace('\n', "  # a = comment\r\n"),
        PLAIN.replace(" = ", "=").replace('\n', " // comment\n"),
        each_line(|line| format!("  {}\"# comment\n", line.replace("= ", "= \""))),
        PLAIN.replace("3.0", "3.0f").replace("1.5", "+15e-1F").replace("true", "TRUE"),
        PLAIN.replace("Sub dir/", "sub DIR\\").replace("= LUT", "= LUT;"),
        format!("#GAIN = 7\n// GAIN = 8\n/* Read me */\n{PLAIN}GAIN = 9\nimports = \"x\"\n"),
    ];
    let folder = folder();
    for bytes in texts.into_iter().map(String::into_bytes).chain([utf16]) {
        let text = String::from_utf8_lossy(&bytes);
        let preset = open(folder.file("a.cgp", &bytes), "a.cgp");
        let mut preset = preset.unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!(next(&mut preset, 0.0), [1.5, 3.0, 1.0], "{text}");
    }
}

#[test]
fn a_fault_is_reported_with_its_place() {
    let folder = folder();
    for (from, to, message) in [
        ("shaders = 1", "", "`shaders` is not set"),
        ("shaders = 1", "shaders = 2", "`shader1` is not set, though `shaders` is 2"),
        ("shaders = 1", "shaders = 4000000000", "a.cgp:1:11: `shaders` must be 1 to 64"),
        ("Gain.cg", "Gone.cg", "a.cgp:2:11: `shader0` names `Sub dir/Gone.cg`"),
        ("absolute", "window", "a.cgp:3:15: `scale_type0` must be one of source, viewport"),
        ("3.0", "-3", "a.cgp:4:10: `scale0` must be a number that is not negative"),
        ("3.0", "1e9", "the scale of pass 0 is too large"),
        ("true", "ja", "a.cgp:5:22: `float_framebuffer0` must be one of true, false"),
        ("= LUT", "= LUT;MASK", "`MASK` is not set, though `textures` lists it"),
        ("1.5", "1,5", "a.cgp:9:8: `GAIN` must be a number with a decimal point, not `1,5`"),
        ("GAIN = 1.5", "feedback_pass = 1", "`feedback_pass` must be a pass from 0 to 0"),
    ] {
        let preset = open(folder.file("a.cgp", PLAIN.replace(from, to)), "a.cgp");
        let error =
            preset.and_then(|mut it| it.draw(&greys(&[0.0]), 1, 1)).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}
