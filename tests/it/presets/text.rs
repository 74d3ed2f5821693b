//! Preset files as people write them.

use super::{chain, greys, next, open, shader};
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
    let uniforms = "#pragma parameter GAIN \"Gain\" 1 0 9\nuniform float GAIN; sampler2D LUT;\n";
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
        ("= LUT", "= LUT;MASK", "`MASK` is not set, though `textures` lists it"),
        (
            "shaders = 1",
            "#reference b.cgp",
            "a.cgp:1:12: `#reference` names `b.cgp`, and there is no such",
        ),
        ("shaders = 1", "#reference a.cgp", "at most 32 files; does `a.cgp` lead back here?"),
        ("shaders = 1", "#include a.cgp", "at most 32 files"),
    ] {
        let preset = open(folder.file("a.cgp", PLAIN.replace(from, to)), "a.cgp");
        let error =
            preset.and_then(|mut it| it.draw(&greys(&[0.0]), 1, 1)).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

/// Each warning as its place, its message and its notes.
fn warnings(preset: &cgvm::Preset) -> Vec<String> {
    let each = preset.warnings().iter().map(|warning| {
        let line = warning.location().map_or(0, |place| place.line);
        let notes: String = warning.notes().map(|note| format!("; {note}")).collect();
        format!("{line}: {}{notes}", warning.message())
    });
    each.collect()
}

/// `PLAIN` as RetroArch needs it.
fn strict() -> String {
    PLAIN.replace("= Sub", "= \"Sub").replace(".cg", ".cg\"").replace(".png", ".png\"")
}

/// The readings are those of RetroArch 1.14.
#[test]
fn a_doubtful_value_is_read_as_retroarch_reads_it_with_a_warning() {
    let folder = folder();
    assert_eq!(warnings(&open(folder.file("a.cgp", strict()), "a.cgp").unwrap()), [""; 0]);
    for (line, color, warning) in [
        (
            "GAIN = 2,5",
            [2.0, 3.0],
            "`GAIN` is read as 2, as RetroArch reads `2,5`; write a decimal point",
        ),
        ("GAIN = abc", [0.0, 3.0], "`GAIN` is read as 0"),
        ("GAIN = -2.5e1x", [-25.0, 3.0], "`GAIN` is read as -25"),
        ("scale0 = 0x10", [1.5, 16.0], "`scale0` is read as 16"),
        ("scale0 = 4.9", [1.5, 4.0], "`scale0` is read as 4"),
        (
            "float_framebuffer0 = yes",
            [1.0, 1.0],
            "cannot be `yes`, and is ignored; the choices are `true`",
        ),
        ("wrap_mode0 = clamp", [1.5, 3.0], "`wrap_mode0` cannot be `clamp`"),
        ("wrap_mode0 = repaet", [1.5, 3.0], "did you mean `repeat`?"),
        ("feedback_pass = 1", [1.5, 3.0], "there is no pass 1, so `FEEDBACK` is the input"),
        // What is plainly meant is taken as meant.
        ("scale0 = 2.5e1", [1.5, 25.0], "`scale0` is 25 here, but RetroArch reads 2"),
        ("GAIN= 4", [4.0, 3.0], "RetroArch ignores this line; put a space before `=`"),
        ("GAIN = '4'", [4.0, 3.0], "RetroArch takes these quotes for part of the value"),
        ("float_framebuffer0 = TRUE", [1.5, 3.0], "RetroArch does not know `TRUE`; write `true`"),
        ("shader0 = Sub dir/Gain.cg", [1.5, 3.0], "RetroArch ends this path at its first space"),
        ("filter_linear1 = true", [1.5, 3.0], "RetroArch ignores `filter_linear1`"),
    ] {
        let mut preset =
            open(folder.file("a.cgp", format!("{line}\n{}", strict())), "a.cgp").unwrap();
        assert_eq!(next(&mut preset, 0.0)[..2], color, "{line}");
        let first = &warnings(&preset)[0];
        assert!(first.starts_with("1: ") && first.contains(warning), "{first}");
    }
}

#[test]
fn a_frame_modulus_may_be_hexadecimal_and_feedback_from_no_pass_is_the_input() {
    let color = "float4(IN.frame_count, AT(FEEDBACK).r, 0, 0)";
    let mut preset =
        chain(&[shader(&["FEEDBACK"], color)], "frame_count_mod0 = 0x10\nfeedback_pass = 7");
    preset.set_frame_count(17);
    assert_eq!(
        [3.0, 4.0].map(|input| next(&mut preset, input)),
        [[1.0, 3.0, 0.0], [2.0, 4.0, 0.0]]
    );
    let unnamed = warnings(&chain(&[shader(&["FEEDBACK"], color)], ""));
    assert!(unnamed[0].contains("reads `FEEDBACK`, which in RetroArch would be the input"));
}

#[test]
fn each_line_without_effect_is_named_with_a_cure() {
    let text = "shaders = 3
        shader0 = a.cg
        scale_type_0 = source
        scale0 = 3.0
        * second pass
        shader1 = a.cg
        scale = 2
        scale_type1 = source
        scale_type_x1 = viewport
        shader2 = a.cg
        float_framebuffer2 = true
        srgb_framebuffer2 = false
        shader3 = a.cg
        parameters = DEPHT
        DEPHT = 0.9
        shaders = 4
        imports = lives
        lives_wram = 7e
         #reference b.cgp
        // a remark";
    let pragmas = "#pragma parameter DEPTH \"Depth\" 1 0 1\n#pragma parameter WIDTH 1 0 1\n#pragma parameter GAIN \"Gain\" 2\n";
    let folder = Folder::new();
    folder.file("a.cg", pragmas.to_owned() + &shader(&[], "AT(IN)")).file("a.cgp", text);
    let preset = open(&folder, "a.cgp").unwrap();
    let expected = [
        "3: `scale_type_0` is ignored: it is no key, and no shader has such a parameter; did you mean `scale_type0`?",
        "4: `scale0` is ignored: pass 0 has no scale type; set `scale_type0`",
        "5: this line sets nothing",
        "7: `scale` is ignored: it names no pass; did you mean `scale1`?",
        "9: `scale_type_x1` is ignored: `scale_type1` sets both axes",
        "11: `float_framebuffer2` is ignored: pass 2 has no scale type",
        "13: `shader3` is ignored: `shaders` is 3, so the last pass is 2; set `shaders` to 4",
        "15: `DEPHT` is ignored: it is no key, and no shader has such a parameter; did you mean `DEPTH`?",
        "16: `shaders` is set again",
        "17: `imports` is ignored",
        "19: RetroArch takes this line for a comment",
        "2: this parameter is malformed, and is ignored",
        "3: RetroArch ignores a parameter that has no range",
    ];
    let found = warnings(&preset);
    assert_eq!(found.len(), expected.len(), "{found:#?}");
    found.iter().zip(expected).for_each(|(found, it)| assert!(found.starts_with(it), "{found}"));
    assert_eq!(
        preset.parameters().iter().map(|it| &*it.name).collect::<Vec<_>>(),
        ["DEPTH", "GAIN"]
    );
    folder.cgvm("filter a.cgp --parameters").says(0, "--> a.cgp:15:9");

    let junk = format!("shaders = 1\nshader0 = a.cg\n{}", "junk\n".repeat(5000));
    let found = warnings(&open(folder.file("a.cgp", junk), "a.cgp").unwrap());
    assert_eq!((found.len(), &*found[100]), (101, "0: further warnings are left out"));
}

#[test]
fn a_reference_gives_the_base_with_new_parameters_and_textures() {
    let folder = folder();
    folder.file("base.cgp", strict()).file("mine/two.params", "GAIN = 2");
    folder.file("mine/black.tga", [0, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0, 8, 0, 0]);
    folder.file("mine/middle.cgp", "#reference \"../base.cgp\"\nGAIN = 7\nLUT = black.tga");
    let drawn = |text: &str| {
        let mut preset = open(folder.file("a.cgp", text), "a.cgp")?;
        Ok::<_, cgvm::Error>((next(&mut preset, 0.0), warnings(&preset).concat()))
    };
    for (text, color) in [
        ("#reference \"base.cgp\"", [1.5, 3.0, 1.0]),
        ("GAIN = 4\n#reference base.cgp\nparameters = GAIN", [4.0, 3.0, 1.0]),
        ("#reference mine\\middle.cgp", [7.0, 3.0, 0.0]),
        ("#reference mine/middle.cgp\n#reference mine/two.params", [2.0, 3.0, 0.0]),
        ("#include base.cgp", [1.5, 3.0, 1.0]),
    ] {
        assert_eq!(drawn(text).unwrap(), (color, String::new()), "{text}");
    }
    let (color, warning) = drawn("#reference base.cgp\nscale0 = 9").unwrap();
    assert!(
        color[1] == 3.0 && warning.contains("`scale0` is ignored: beside a `#reference`"),
        "{warning}"
    );
    let error = drawn("#reference base.cgp\n#reference base.cgp").unwrap_err().to_string();
    assert!(error.contains("a.cgp:2:12: `base.cgp` has passes of its own"), "{error}");
}

#[test]
fn a_lone_fragment_program_gets_a_vertex_program() {
    let source = "struct Sizes { float2 texture_size; };
        float4 main(float2 uv : TEXCOORD0, float4 tint : COLOR, uniform sampler2D picture, uniform Sizes IN) {
            return tint * float4(tex2D(picture, uv).r, uv.x, IN.texture_size.x, 0);
        }
        float4 other(float2 omega : TEXCOORD1) : COLOR { return omega.xyxy; }";
    let folder = Folder::new();
    let mut preset = open(folder.file("a.cg", source), "a.cg").unwrap();
    let picture = preset.draw(&greys(&[4.0, 8.0]), 2, 1).unwrap();
    assert_eq!((picture.pixel(1, 0), preset.warnings().len()), (Some([8.0, 0.75, 2.0, 1.0]), 0));
    folder.file("a.frag", source).file("a.cgp", "shaders = 1\nshader0 = a.cg");
    folder
        .cgvm("filter a.frag -e other --parameters")
        .says(0, "`omega` is 0, since `a.frag` has no `main_vertex` to write TEXCOORD1");
    folder.cgvm("filter a.cgp --parameters").says(1, "no function `main_vertex`");
    folder.cgvm("filter a.cgp -e other --parameters").says(1, "--entry is for a lone shader");
}

#[test]
fn the_border_of_a_look_up_texture_is_transparent_even_without_alpha() {
    let folder = folder();
    let source = "sampler2D LUT;".to_owned() + &shader(&[], "tex2D(LUT, float2(5, 5)).aaaa");
    folder.file("Sub dir/Gain.cg", source).file("a.cgp", PLAIN);
    assert_eq!(next(&mut open(&folder, "a.cgp").unwrap(), 0.0), [0.0; 3]);
}

#[test]
fn check_takes_a_preset_with_its_warnings_and_every_program() {
    let folder = Folder::new();
    folder
        .file("a.cg", shader(&[], "ddx(AT(IN))"))
        .file("a.cgp", "shaders = 1\nshader0 = a.cg\nscale = 2");
    folder.cgvm("check a.cgp").says(0, "`scale` is ignored");
    folder.cgvm("check a.cgp --deny-warnings").says(1, "they are denied");
    folder.cgvm("check a.cgp --profile arbfp1").says(1, "arbfp1 has no derivatives");
}
