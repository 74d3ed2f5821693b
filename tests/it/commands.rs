//! The command line: its manual, its exit statuses, and sources as people save them.

use serde_json::{Value, json};

use crate::shell::Folder;

fn parsed(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[test]
fn the_manual_shows_what_the_commands_print() {
    Folder::new().replay(include_str!("../../docs/command-line.md"));
}

#[test]
fn the_exit_status_tells_a_wrong_call_from_a_wrong_program() {
    let folder = Folder::new();
    folder.file("a.cg", "float main(float gain) { return gain; }");
    for call in [
        "run",
        "run a.cg --profile fp31",
        "run a.cg --set gain",
        "eval --jsno",
        "rnu a.cg",
        "eval 1 --precision half=fp8",
    ] {
        folder.cgvm(call).says(2, "error");
    }
    folder.cgvm("check a.cg -profile gp4gp").says(2, "not supported");
    folder.cgvm("run b.cg").says(1, "cannot read `b.cg`");
    folder.cgvm("b.cg").says(1, "cannot read `b.cg`");
    folder.cgvm("run .").says(1, "cannot read `.`");
    folder.cgvm("run a.cg --entry mian").says(1, "`main`");
    folder.cgvm("run a.cg --set gian=1").says(1, "did you mean `gain`");
    assert_eq!(folder.cgvm("run a.cg").says(0, "`gain` is not set").stdout, "0\n");
    assert_eq!(folder.cgvm("eval -1-1").output(), "-2\n");
}

#[test]
fn json_holds_every_shape_and_nothing_else() {
    let source = "struct S { bool b; int2 i; };
        float4 main(float zero, out float2x2 m, out S s[1]) {
            print(\"hello\");
            m = float2x2(1, 2, 3, 0.1);
            s[0].b = true;
            s[0].i = int2(-1, 2);
            if (zero > 0) discard;
            return float4(1 / zero, -1 / zero, zero / zero, -zero);
        }";
    let folder = Folder::new();
    let done = folder.file("a.cg", source).cgvm("run a.cg --json --set zero=0").says(0, "hello");
    let out = json!({"m": [[1, 2], [3, 0.1]], "s": [{"b": true, "i": [-1, 2]}]});
    assert_eq!(
        parsed(&done.stdout),
        json!({"return": ["inf", "-inf", "nan", -0.0], "out": out, "discarded": false})
    );
    assert_eq!(parsed(&folder.cgvm("run a.cg --json --set zero=1").stdout)["discarded"], true);
}

#[test]
fn a_script_runs_by_name_by_its_first_line_and_from_a_pipe() {
    let folder = Folder::new();
    folder.file("script", "#!/usr/bin/env cgvm\nvoid main() { print(0.3h); }");
    for line in [
        "cgvm script",
        "chmod +x script && ./script",
        "cgvm - < script",
        "cgvm --profile vm script",
    ] {
        assert_eq!(folder.sh(line).output(), "0.30004883\n", "{line}");
    }
}

#[test]
fn check_takes_the_flags_of_cgc() {
    let folder = Folder::new();
    folder.file("lib/k.h", "#define K N").file(
        "a.cg",
        "#include <k.h>\nfloat4 f(float4 t : TEXCOORD0) : COLOR { return K * ddx(t); }",
    );
    assert_eq!(
        folder.cgvm("check -quiet -profile fp30 -po NumTemps=8 -entry f -DN=2 -Ilib a.cg").output(),
        ""
    );
    folder.cgvm("check -profile arbfp1 -entry f -DN -Ilib a.cg").says(1, "a.cg:2:");
    assert_eq!(folder.cgvm("check -noentry -DN -I lib a.cg").output(), "");
    assert!(folder.cgvm("check -E -DN=7 -Ilib a.cg").output().contains("return 7 * ddx(t);"));
    let verdict = parsed(&folder.cgvm("check --json a.cg").says(1, "cannot include").stdout);
    assert_eq!(
        (&verdict["accepted"], &verdict["diagnostics"][0]["column"]),
        (&json!(false), &json!(10))
    );
}

#[test]
fn a_missing_include_is_an_error_in_a_script_and_a_warning_where_nvidia_forgives_it() {
    let folder = Folder::new();
    folder.file("a.cg", "#include \"gone.h\"\nfloat4 main() : COLOR { return 1; }");
    folder.cgvm("check a.cg").says(1, "error: cannot include `gone.h`");
    folder.cgvm("check a.cg --profile arbfp1").says(0, "warning: cannot include `gone.h`");
}

#[test]
fn a_pass_chooses_entries_profiles_and_arguments() {
    let effect = "float4 paint(uniform float k) : COLOR { return k; }
        float4 place(float4 p : POSITION) : POSITION { return ddx(p); }
        technique Good { pass { FragmentProgram = compile fp30 paint(3); } }
        technique Bad { pass { VertexProgram = compile arbvp1 place(); FragmentProgram = compile fp30 paint(1); } }";
    let folder = Folder::new();
    assert_eq!(folder.file("a.cgfx", effect).cgvm("check a.cgfx --technique Good").output(), "");
    assert_eq!(folder.cgvm("run a.cgfx --technique Good").output(), "float4(3, 3, 3, 3)\n");
    folder.cgvm("check a.cgfx --technique Bad").says(1, "a.cgfx:2:");
    folder.cgvm("check a.cgfx --technique God").says(1, "did you mean `Good`");
}

#[test]
fn inspect_keeps_text_as_text() {
    let source = r#"float gain : GAIN < string label = "a \"b\"\n<c>"; float2 range = {0, 2}; > = 0.1; void main() {}"#;
    let listing = parsed(&Folder::new().file("a.cg", source).cgvm("inspect a.cg --json").output());
    let gain = &listing["globals"][0];
    assert_eq!(gain["annotations"], json!({"label": "a \"b\"\n<c>", "range": [0, 2]}));
    assert_eq!(
        (&gain["default"], &gain["semantic"], &listing["entries"][0]["name"]),
        (&json!(0.1), &json!("GAIN"), &json!("main"))
    );
}

#[test]
fn sources_run_however_they_were_saved() {
    let source = "// é\n#include \"LIB É\\Two.h\"\nfloat main() {\n\treturn TWO;\n}";
    let utf16 = |to_bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{source}").encode_utf16().flat_map(to_bytes).collect()
    };
    let latin1 = source.chars().map(|character| character as u8).collect();
    let marked = [
        format!("\u{feff}{source}"),
        source.replace('\n', "\r\n") + "\r\n\x1a",
        source.replace('\n', "\r") + "\0",
    ];
    let folder = Folder::new();
    folder.file("my shaders/lib é/two.H", b"#define TWO 2 // \x95\x5c\r\n#define THREE 3");
    for bytes in marked.map(String::into_bytes).into_iter().chain([
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        latin1,
    ]) {
        assert_eq!(folder.file("my shaders/a.cg", bytes).cgvm("'my shaders/a.cg'").output(), "2\n");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_closed_pipe_and_a_full_disk_end_cleanly() {
    let folder = Folder::new();
    folder.file("a.cg", "void main() { for (int i = 0; i < 1000000; i++) print(i); }");
    assert_eq!(folder.cgvm("a.cg | head -n 2").output(), "0\n1\n");
    folder.cgvm("profiles > /dev/full").says(1, "cannot write to standard output");
    assert_eq!(folder.cgvm("eval nothing 2> /dev/full").code, 1);
}

#[test]
fn the_step_limit_can_be_moved() {
    let folder = Folder::new();
    folder.file("a.cg", "int main(int n) { int s = 0; while (s < n) s++; return s; }");
    folder.cgvm("a.cg --set n=10000 --max-steps 1000").says(1, "steps");
    assert_eq!(folder.cgvm("a.cg --set n=10000").output(), "10000\n");
}

#[test]
fn a_struct_of_thousands_of_fields_is_refused() {
    let fields: String = (0..2000).map(|index| format!("float a{index};")).collect();
    let source = format!("struct S {{ {fields} }}; void main() {{}}");
    Folder::new().file("a.cg", source).cgvm("a.cg").says(1, "more than 1024 fields");
}

#[test]
fn shells_get_completions_for_commands_and_profiles() {
    let script = Folder::new().cgvm("completions bash").output();
    assert!(script.contains("disasm") && script.contains("arbfp1"));
    assert_eq!(
        Folder::new().cgvm("--version").output(),
        format!("cgvm {}\n", env!("CARGO_PKG_VERSION"))
    );
}

#[test]
fn tests_run_in_each_profile_with_fresh_globals() {
    let tests = "static int count = 0;
        void test_first() { assert(++count == 1); }
        void test_second() { assert(++count == 1); }
        void test_half() { print(\"<&\\x01>\"); half sum = 2048; assert(sum + 1 > sum); }";
    let folder = Folder::new();
    folder.file("shaders/deep/a.cg", tests).file("shaders/other.cg", "not Cg");
    let done = folder.cgvm("test shaders --profile gp5fp,fp30 --junit out.xml").says(1, "a.cg:4:");
    assert!(
        done.stdout.ends_with("5 passed, 1 failed\n") && done.stderr.contains("left: 2048"),
        "{done:#?}"
    );
    let xml = folder.read("out.xml");
    assert!(
        xml.contains(r#"<testsuites tests="6" failures="1" errors="0""#)
            && xml.contains(r"&lt;&amp;\u{1}&gt;"),
        "{xml}"
    );
    assert!(folder.cgvm("test shaders --filter second").output().ends_with("1 passed, 0 failed\n"));
    assert_eq!(parsed(&folder.cgvm("test shaders --filter half --json").stdout)["passed"], false);
    folder.cgvm("test shaders --filter third").says(1, "there is no");
    folder.cgvm("test shaders/other.cg").says(1, "other.cg:1:1");
}
