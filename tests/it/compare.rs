//! `cgvm compare`.

use serde_json::{Value, json};

use crate::shell::Folder;

const PROFILES: &str = "--profile fp30 --against gp5fp";

fn report(folder: &Folder, arguments: &str) -> Value {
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

fn with_examples() -> Folder {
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
fn the_manual_shows_what_is_printed() {
    with_examples().replay(include_str!("../../docs/precision-report.md"));
}
