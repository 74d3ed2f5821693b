//! `cgvm tune`.

use serde_json::Value;

use crate::compare::{report, with_examples, with_faults};
use crate::shell::Folder;

const BUDGET: f64 = 0.01;
const LOST_TIME: &str =
    "float4 main(uniform float time) : COLOR {\n  half t = time; // é\n  return frac(t);\n}\n";
const AT_AN_HOUR: &str = "--set time=3600.7 --max-error 0.01";

fn tune(folder: &Folder, arguments: &str) -> Value {
    let done = folder.cgvm(&format!("tune {arguments} --json"));
    serde_json::from_str(&done.stdout).unwrap_or_else(|_| panic!("{done:#?}"))
}

fn error(folder: &Folder, arguments: &str) -> f64 {
    report(folder, arguments)["largest_error"].as_f64().unwrap_or(f64::INFINITY)
}

/// The text with some changes, which are in the order of their places.
fn changed<'a>(text: &str, changes: impl DoubleEndedIterator<Item = &'a Value>) -> String {
    let mut lines: Vec<_> = text.split_inclusive('\n').map(str::to_owned).collect();
    for change in changes.rev() {
        let [line, column] =
            ["line", "column"].map(|key| change[key].as_u64().unwrap() as usize - 1);
        let [before, after] =
            ["before", "after"].map(|key| change[key].as_str().unwrap().trim_end_matches("(...)"));
        let rest = lines[line].split_off(column);
        lines[line] += &rest.replacen(before, after, 1);
    }
    lines.concat()
}

#[test]
fn each_example_is_mended_and_needs_every_change() {
    let folder = with_examples();
    for name in ["clamped-sum", "grazing", "long-vector", "lost-time", "sine-hash", "wide-screen"] {
        let text = folder.read(&format!("{name}.cg"));
        let flags = text
            .lines()
            .find_map(|line| line.strip_prefix(&format!("// cgvm compare {name}.cg ")))
            .unwrap();
        let flags = flags.replace("64x64", "16x16");
        let tuning = tune(&folder, &format!("{name}.cg {flags} --max-error {BUDGET} -o tuned.cg"));
        let changes = tuning["changes"].as_array().unwrap();
        assert!(
            !changes.is_empty() && error(&folder, &format!("tuned.cg {flags}")) <= BUDGET,
            "{tuning:#}"
        );
        assert_eq!(folder.read("tuned.cg"), changed(&text, changes.iter()));
        for undone in changes {
            folder.file("undone.cg", changed(&text, changes.iter().filter(|it| *it != undone)));
            assert!(
                error(&folder, &format!("undone.cg {flags}")) > BUDGET,
                "{name} does without {undone}"
            );
        }
    }
}

#[test]
fn the_diff_is_what_write_applies_and_the_other_bytes_stay() {
    let folder = Folder::new();
    let mended = LOST_TIME.replace("half t", "float t");
    let diff = folder.file("a.cg", LOST_TIME).cgvm(&format!("tune a.cg {AT_AN_HOUR}")).output();
    assert!(
        diff.contains("-  half t = time; // é\n+  float t = time; // é\n")
            && diff.contains("the inputs that were tried")
    );
    assert_eq!(folder.read("a.cg"), LOST_TIME);
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| text.chars().map(|it| it as u8).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for encode in encodings {
        folder
            .file("a.cg", encode(LOST_TIME))
            .cgvm(&format!("tune a.cg {AT_AN_HOUR} --write"))
            .output();
        assert_eq!(std::fs::read(folder.path("a.cg")).unwrap(), encode(&mended));
    }
}

#[test]
fn a_budget_that_nothing_meets_writes_nothing() {
    let folder = Folder::new();
    folder.file("a.cg", LOST_TIME);
    for output in ["--write", "-o b.cg"] {
        let done = folder.cgvm(&format!("tune a.cg --precision float=fp16 {AT_AN_HOUR} {output}"));
        assert_eq!(done.says(1, "no choice of types meets the budget").stdout, "");
    }
    assert!(folder.read("a.cg") == LOST_TIME && !folder.path("b.cg").exists());
}

#[test]
fn a_cast_is_added_where_no_declaration_can_change() {
    let folder = Folder::new();
    folder.file("library/size.h", "uniform half size = 300;\n");
    folder.file(
        "a.cg",
        "#include \"size.h\"\nfloat4 main() : COLOR { return size * size / 1e5f; }\n",
    );
    folder.cgvm("tune a.cg -I library --max-error 0.01 --write").output();
    assert_eq!(folder.read("a.cg").matches("(float)size").count(), 1);
    assert!(
        folder.read("library/size.h").contains("half size")
            && error(&folder, "a.cg -I library") == 0.0
    );
}

#[test]
fn fields_results_and_prototypes_are_widened() {
    let source = "struct Clock { half now; };
    half later(half t);
    float4 main(uniform float time) : COLOR { Clock c; c.now = time; return frac(later(c.now)); }
    half later(half t) { return t + 1; }";
    let folder = Folder::new();
    folder.file("a.cg", source).cgvm(&format!("tune a.cg {AT_AN_HOUR} --write")).output();
    assert_eq!(folder.read("a.cg"), source.replace("half", "float"));
}

#[test]
fn narrowing_a_preset_keeps_its_angle_and_leaves_the_original() {
    let folder = with_faults();
    let original =
        folder.file("one.cgp", "shaders = 1\nshader0 = scanlines.cg\n").read("scanlines.cg");
    let tuning = tune(
        &folder,
        "one.cgp chequers.png --size 16x250 --narrow --max-error 2/255 -o out/two.cgp",
    );
    let text = folder.read("out/two-files/scanlines.cg");
    assert!(text.contains("half3 c =") && text.contains("float row ="), "{text}");
    assert!(
        tuning["narrow_share"].as_f64().unwrap() > 0.3 && folder.read("scanlines.cg") == original,
        "{tuning:#}"
    );
    let error = error(&folder, "out/two.cgp chequers.png --size 16x250 --precision half=fp16");
    assert!(error > 0.0 && error <= 2.0 / 255.0, "{error}");
}

#[test]
fn the_manual_shows_what_is_printed() {
    with_examples().replay(include_str!("../../docs/tune.md"));
}
