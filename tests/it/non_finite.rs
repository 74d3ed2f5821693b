//! The report of a NaN or an infinity that reaches an output, from every command that runs a program.

use crate::compare::with_faults;
use crate::shell::Folder;

const POWER: &str = "first made at `pow(1 - facing, sharpness)`";

#[test]
fn a_picture_counts_its_nans_and_names_their_origin() {
    let folder = with_faults();
    let summary = format!("344 pixels are NaN; {POWER}");
    let done = folder.cgvm("render rim.cg --size 64x64 -o out.png").says(0, &summary);
    assert!(
        done.stderr.contains("rim.cg:10") && done.stderr.contains("in pixel 0,0, pow(-"),
        "{done:#?}"
    );
    let text = folder.cgvm("compare rim.cg --size 64x64").output();
    assert!(
        text.contains("0 of 4096 results differ")
            && text.contains(&format!("on both sides, {summary}")),
        "{text}"
    );
    folder
        .cgvm("run rim.cg --set uv=0.0078125,0.9921875")
        .says(0, &format!("a result is NaN; {POWER}"));
}

#[test]
fn a_nan_that_reaches_no_output_is_not_the_origin() {
    let folder = Folder::new();
    let source = "float main(float x) {
        float unused = x > 0 ? sqrt(x) : 1;
        float big = 1 / (x + 4);
        return unused + big * (x + 4);
    }";
    folder.file("a.cg", source).cgvm("run a.cg --set x=-1").output();
    let done = folder.cgvm("run a.cg --set x=-4").says(0, "first made at `big * (x + 4)`");
    assert!(
        done.stderr.contains("inf * 0 is NaN") && done.stderr.contains("before that, 1 / 0 is inf"),
        "{done:#?}"
    );
}

#[test]
fn rows_and_overflows_are_reported() {
    let folder = Folder::new();
    folder.file("a.cg", "half main(half x) { return x * x; }").file("x.csv", "x\n1\n300\n2\n400\n");
    let done =
        folder.cgvm("run a.cg --input x.csv").says(0, "2 rows are infinite; first made at `x * x`");
    assert!(done.stderr.contains("in row 2, 90000 becomes inf in fp16"), "{done:#?}");
}

#[test]
fn a_mesh_reports_either_stage() {
    let folder = Folder::new();
    let source = "void place(float4 p : POSITION, uniform float k, out float4 q : POSITION, out float t : TEXCOORD0)
    { q = float4(p.xy, 0, 1); t = log(k); }
    float4 shade(float t : TEXCOORD0) : COLOR { return sqrt(t); }";
    folder.file("a.cg", source);
    let render = |k| {
        folder.cgvm(&format!(
            "render a.cg --vertex place -e shade --mesh quad --size 8x8 -o a.png --set k={k}"
        ))
    };
    render("2").output();
    render("0.5").says(0, "64 pixels are NaN; first made at `sqrt(t)`");
    render("-1").says(0, "vertices are NaN; first made at `log(k)`");
}

#[test]
fn a_preset_reports_a_pass_that_writes_bytes() {
    let folder = with_faults();
    let done =
        folder.cgvm("filter scanlines.cg grey.png -o out.png --size 8x896 --set DEPTH=9 -p glslf");
    done.says(0, "pixels are NaN; first made at `sqrt(c)`");
}

#[test]
fn a_failed_assertion_names_the_origin() {
    let folder = Folder::new();
    let source = "float mean(float sum, float count) {\n return sum / count;\n}
    void test_empty() { float none = 0; assert(mean(none, none) < 1); }";
    let done = folder.file("a.cg", source).cgvm("test a.cg");
    let all = done.stdout + &done.stderr;
    assert!(
        done.code == 1
            && all.contains("first made at `sum / count`")
            && all.contains("0 / 0 is NaN"),
        "{all}"
    );
}
