//! `cgvm compare`.

use serde_json::{Value, json};

use crate::shell::Folder;

const PROFILES: &str = "--profile fp30 --against gp5fp";

pub fn report(folder: &Folder, arguments: &str) -> Value {
    serde_json::from_str(&folder.cgvm(&format!("compare {arguments} --json")).output()).unwrap()
}

/// The source and the cause of each line that is blamed.
fn blamed(report: &Value) -> Vec<[&str; 2]> {
    let lines = report["lines"].as_array().unwrap().iter();
    lines.map(|line| ["source", "cause"].map(|key| line[key].as_str().unwrap())).collect()
}

fn compare(source: &str, arguments: &str) -> Value {
    report(Folder::new().file("a.cg", source), &format!("a.cg {arguments}"))
}

/// A folder with the programs of `tests/precision`, a grey picture and a chequered one.
pub fn with_faults() -> Folder {
    let folder = Folder::new();
    let pictures = "float4 grey() : COLOR { return float4(200, 200, 200, 255) / 255; }
        float4 chequers(float2 at : WPOS) : COLOR { return fmod(dot(floor(at / 8), 1), 2); }";
    folder.file("pictures.cg", pictures);
    folder.sh(concat!("cp '", env!("CARGO_MANIFEST_DIR"), "'/tests/precision/* .")).output();
    folder.cgvm("render pictures.cg -e grey --size 40x224 -o grey.png").output();
    folder.cgvm("render pictures.cg -e chequers --size 64x64 -o chequers.png").output();
    folder
}

/// The source of the line with most blame, and its cause with the numbers.
fn first(report: &Value) -> (&str, String) {
    let [source, cause, detail] = ["source", "cause", "detail"]
        .map(|key| report["lines"][0][key].as_str().unwrap_or_default());
    (source, format!("{cause}: {detail}"))
}

pub fn with_examples() -> Folder {
    let folder = Folder::with_examples();
    folder.sh("mv examples/precision/* .").output();
    folder
}

#[test]
fn the_guilty_line_of_each_example_comes_first() {
    let folder = with_examples();
    for (name, line, cause) in [
        ("lost-time.cg", "half seconds = time;", "rounding"),
        ("wide-screen.cg", "half column = floor(window.x);", "rounding"),
        ("long-vector.cg", "half3 direction = normalize(offset);", "overflow"),
        ("sine-hash.cg", "return frac(sin(angle) * 43758.5453);", "rounding"),
        ("clamped-sum.cg", "fixed4 sum = left + right + below + above;", "clamping"),
        ("grazing.cg", "fixed3 outward = faceforward(normal, incident, normal);", "faceforward"),
    ] {
        let text = folder.read(name);
        let arguments =
            text.lines().find_map(|line| line.strip_prefix("// cgvm compare ")).unwrap();
        let swapped = arguments.replace(PROFILES, "--profile gp5fp --against fp30");
        for report in [arguments, &swapped].map(|arguments| report(&folder, arguments)) {
            assert_eq!(blamed(&report)[0], [line, cause], "{report:#}");
            let number = 1 + text.lines().position(|it| it.trim() == line).unwrap();
            assert_eq!(report["lines"][0]["place"], format!("{name}:{number}"));
        }
    }
}

#[test]
fn a_line_that_inherits_an_error_is_not_blamed() {
    let source = "float4 main(uniform float time) : COLOR {
        half t = time;
        half same = t + 0;
        float scaled = same * 1000f;
        return scaled;
    }";
    let report = compare(source, &format!("{PROFILES} --set time=3000.25"));
    assert_eq!(blamed(&report), [["half t = time;", "rounding"]]);
    assert_eq!((&report["largest_error"], &report["mean_error"]), (&json!(250), &json!(250)));
}

#[test]
fn each_cause_is_named() {
    for (body, x, guilty, cause) in [
        ("half a = x;\nhalf b = a * a;\nreturn b * 1e9f;", 1e-4, "half b = a * a;", "underflow"),
        ("half a = x;\nreturn a - a;", 1e5, "half a = x;", "overflow"),
        ("half a = x;\nhalf b = a - 1;\nreturn b / b;", 1.0001, "half a = x;", "NaN"),
        ("half a = x;\nif (a > 1)\nreturn 5;\nreturn 0;", 1.0001, "if (a > 1)", "branch"),
        ("half a = x;\nif (a > 1)\ndiscard;\nreturn 0;", 1.0001, "if (a > 1)", "branch"),
        ("int i = x;\nint r = i % 3;\nreturn r * 2;", -4.0, "int r = i % 3;", "definition"),
    ] {
        let source = format!("float4 main(uniform float x) : COLOR {{\n{body}\n}}");
        let report = compare(&source, &format!("{PROFILES} --set x={x}"));
        assert_eq!(blamed(&report), [[guilty, cause]], "{report:#}");
    }
    let source = "float4 main(uniform float x) : COLOR {\nfloat r = sqrt(x);\nreturn r + 1;\n}";
    let report = compare(source, "--profile arbfp1 --against gp5fp --set x=-4");
    assert_eq!(blamed(&report), [["float r = sqrt(x);", "NaN"]]);
    assert_eq!(report["largest_error"], "inf");
}

#[test]
fn a_precision_is_compared_with_fp32() {
    let source =
        "float4 main(uniform float x) : COLOR {\nfloat big = x + 2048;\nreturn big - 2048;\n}";
    let report = compare(source, "--profile glslf --precision float=fp16 --set x=0.5");
    assert_eq!(report["profiles"], json!(["glslf with float=fp16", "glslf"]));
    assert_eq!(blamed(&report), [["float big = x + 2048;", "rounding"]]);
    let both = "--profile glslf --precision float=fp16 --against-precision float=fp16 --set x=0.5";
    assert_eq!(compare(source, both)["differing"], 0);
}

#[test]
fn rows_give_the_worst_input_and_the_mean() {
    let folder = Folder::new();
    let rows: String =
        (0..2000).map(|i| if i == 1500 { "4097\n".into() } else { format!("{i}\n") }).collect();
    folder
        .file("a.cg", "float main(float x) { print(x); half y = x; return y; }")
        .file("x.csv", format!("x\n{rows}"));
    let report = report(&folder, "a.cg --input x.csv");
    assert_eq!(
        report["worst"],
        json!({"invocation": "row 1501", "inputs": {"x": 4097}, "output": "return", "values": [4096, 4097]})
    );
    assert_eq!((&report["invocations"], &report["mean_error"]), (&json!(2000), &json!(0.0005)));
}

#[test]
fn only_max_error_makes_it_fail() {
    let folder = with_examples();
    let command = format!("compare long-vector.cg {PROFILES} --set light=300,400,500");
    assert!(folder.cgvm(&command).output().contains("long-vector.cg:8"));
    folder.cgvm(&format!("{command} --max-error 1")).output();
    folder.cgvm(&format!("{command} --max-error 0.5")).says(1, "above the `--max-error` of 0.5");
    folder.cgvm(&format!("{command} --max-error nan")).says(2, "not negative");
    folder.file("void.cg", "void main() {}").cgvm("compare void.cg").says(1, "no result or output");
}

#[test]
fn the_output_holds_both_pictures_as_rendered_and_a_heat_map() {
    let folder = Folder::new();
    let source = "float4 main(float2 uv : TEXCOORD0) : COLOR {
        fixed grown = 4 * uv.y;
        return float4(grown / 4f, uv.x, ddy(uv.y) + ddx(uv.x), 1);
    }";
    folder
        .file("a.cg", source)
        .cgvm(&format!("compare a.cg {PROFILES} --size 5x4 -o all.png"))
        .output();
    let open = |name| cgvm::Image::open(folder.path(name)).unwrap();
    let all = open("all.png");
    assert_eq!((all.width(), all.height()), (15, 4));
    for (panel, profile) in [(0, "fp30"), (5, "gp5fp")] {
        folder.cgvm(&format!("render a.cg --profile {profile} --size 5x4 -o one.png")).output();
        let one = open("one.png");
        (0..20).for_each(|i| assert_eq!(all.pixel(panel + i % 5, i / 5), one.pixel(i % 5, i / 5)));
    }
    let heat = [0, 1, 2, 3].map(|y| all.pixel(12, y).unwrap()[..3].iter().sum::<f32>());
    assert!(heat[0] > heat[1] && heat[1] > 1.0 && heat[2..] == [0.0; 2], "{heat:?}");
}

#[test]
fn a_rounded_constant_is_named_in_a_program_and_in_a_preset() {
    let folder = with_faults();
    let preset = "shaders = 2\nshader0 = copy.cg\nscale_type0 = source\nshader1 = scanlines.cg\n";
    folder
        .file("two.cgp", preset)
        .file("copy.cg", folder.read("scanlines.cg").replace("lerp(1, beam, DEPTH)", "1"));
    for subject in [
        "scanlines.cg -e main_fragment -p generic -t decal=grey.png --set IN.texture_size=40,224",
        "two.cgp grey.png",
    ] {
        let report = report(&folder, &format!("{subject} --precision float=fp16 --size 16x896"));
        let (source, cause) = first(&report);
        assert!(
            source.starts_with("float beam")
                && cause.starts_with("rounding: 6.2831855 becomes 6.28125"),
            "{report:#}"
        );
        assert_eq!(report["lines"][0]["file"], "scanlines.cg");
    }
}

#[test]
fn a_vertex_program_is_blamed_for_the_pixels_that_it_moves() {
    let flags =
        "--profile glslf --precision half=fp16 --vertex place -e shade --mesh quad --size 108x243";
    let report = report(&with_faults(), &format!("sprite.cg {flags}"));
    assert!(
        report["invocations"] == 108 * 243 && report["largest_error"].as_f64().unwrap() > 0.5,
        "{report:#}"
    );
    assert!(report["lines"][0]["line"].as_u64().unwrap() < 12, "{report:#}");
}

#[test]
fn the_reference_keeps_its_half_constants() {
    let folder = with_faults();
    for against in ["", "--against generic --against-precision half=fp32"] {
        let report = report(
            &folder,
            &format!("tiny-constant.cg -p glslf --precision half=fp16 --size 32x32 {against}"),
        );
        assert_eq!(
            first(&report),
            ("half tiny = 1e-10;", "underflow: 1e-10 becomes 0".into()),
            "{report:#}"
        );
        assert_eq!(report["infinite"], 256);
    }
    folder.cgvm("run tiny-constant.cg -p glslf --set uv=0.1,0.5").says(0, "a result is NaN");
}

#[test]
fn the_advice_names_the_declaration_that_mends_a_hash() {
    let report =
        report(&with_faults(), "grain.cg --profile glslf --precision half=fp16 --size 128x128");
    let (changes, error) =
        (&report["advice"]["changes"], report["advice"]["largest_error"].as_f64());
    assert!(
        changes[0]["before"] == "half3 q" && changes[1].is_null() && error.unwrap() < 0.001,
        "{report:#}"
    );
}

#[test]
fn on_a_phone_a_look_up_is_half_unless_its_sampler_says_otherwise() {
    let folder = with_faults();
    let source = folder.read("mask.cg").replace("float4 _Time", "half4 _Time");
    let flags = "a.cg -e frag --mobile --size 32x32 -t _MainTex=chequers.png -t _Mask=grey.png -s _Time=0,900,0,0";
    let plain = report(&folder, &flags.replace("a.cg", "mask.cg"));
    assert!(
        first(&plain).0.starts_with("float shift")
            && plain["largest_error"].as_f64().unwrap() > 0.01,
        "{plain:#}"
    );
    let full = report(
        folder.file("a.cg", source.replace("sampler2D _Mask", "sampler2D_float _Mask")),
        flags,
    );
    assert!(full["largest_error"].as_f64().unwrap() < 0.001, "{full:#}");
    folder.file("small.cg", "half main(half x) { return x / 4; }");
    assert!(folder.cgvm("run small.cg --mobile --set x=0.0001").output().trim().ends_with('0'));
}

#[test]
fn an_effect_is_compared_as_it_is_rendered() {
    let source = "float4 place(float4 p : POSITION, out float2 uv : TEXCOORD0) : POSITION { uv = p.xy; return p; }
    float4 shade(float2 uv : TEXCOORD0) : COLOR {
        half far = uv.x + 1000;
        return far - 1000;
    }
    technique { pass { VertexProgram = compile vp40 place(); FragmentProgram = compile fp40 shade(); } }";
    assert_eq!(first(&compare(source, "--mesh quad --size 16x16")).0, "half far = uv.x + 1000;");
}

#[test]
fn a_sweep_finds_what_an_exact_input_hides() {
    let folder = Folder::new();
    folder.file(
        "a.cg",
        "float4 main(uniform float time) : COLOR { half t = time; return t - time; }",
    );
    let text = folder.cgvm("compare a.cg --set time=3600").output();
    assert!(
        text.contains("the same") && text.contains("exact in fp16 although the step there is 2"),
        "{text}"
    );
    let report = report(&folder, "a.cg --sweep time=0..3600");
    let points = report["sweep"].as_array().unwrap().iter();
    for [value, error] in
        points.map(|it| ["value", "largest_error"].map(|key| it[key].as_f64().unwrap()))
    {
        assert!(error > 0.0 && error <= value / 2048.0 && value < 3600.0, "{report:#}");
    }
    folder
        .cgvm("compare a.cg --sweep time=0..3600 --max-error 0.1")
        .says(1, "above the `--max-error`");
    assert!(
        folder
            .cgvm("compare a.cg --sweep time=0..3600")
            .output()
            .contains("the error passes 0.003921569 from time = ")
    );
    folder.cgvm("compare a.cg --sweep tim=0..1").says(1, "tim");
}

#[test]
fn source_stays_text_in_the_page() {
    let folder = Folder::new();
    let source = "float4 main(float2 uv : TEXCOORD0) : COLOR { half t = uv.x + 99; return t - 99; } // </td><script>x</script>";
    folder.file("<b>.cg", source).cgvm("compare '<b>.cg' --size 5x5 -o a.html").output();
    let page = folder.read("a.html");
    assert!(
        page.contains("&lt;/td&gt;&lt;script&gt;x")
            && !page.contains("<script>x")
            && !page.contains("<b>")
    );
}

#[test]
fn the_manual_shows_what_is_printed() {
    with_examples().replay(include_str!("../../docs/precision-report.md"));
}
