//! What lines and commands do, seen through a pipe.

use crate::shell::{Done, Folder};

fn feed(folder: &Folder, lines: &str) -> Done {
    folder.file("lines", lines).cgvm("< lines")
}

/// The values that the lines print, without their types.
#[track_caller]
fn values(folder: &Folder, lines: &str) -> Vec<String> {
    without_types(&feed(folder, lines).output())
}

fn without_types(output: &str) -> Vec<String> {
    output.lines().map(|line| line.split(" : ").next().unwrap().to_owned()).collect()
}

#[test]
fn a_pipe_gets_answers_alone_and_the_status_tells_of_any_failure() {
    let folder = Folder::new();
    let quiet = "\n// nothing\nhalf h = 0.3\n:profile fp30\n:facing back\n:save a.cg\nh\n-float3(0, 0, 1);\n:quit\nwrong";
    assert_eq!(feed(&folder, quiet).output(), "0.30004883 : half\nfloat3(0, 0, -1)\n");
    assert_eq!(
        feed(&folder, "1\n\n2 +\n  nope\n3").says(1, "<repl>:4:3").stdout,
        "1 : int\n3 : int\n"
    );
    assert_eq!(feed(&folder, "float f() {\n:type 1").says(1, "never closed").stdout, "int\n");
    feed(&folder, "#if 1\n2").says(1, "no `#endif`");
    assert_eq!(
        folder.file("lines", "h * N").cgvm("-DN=3 --load a.cg -p gp5fp < lines").output(),
        "0.9001465 : half\n"
    );
}

#[test]
fn input_goes_on_until_it_is_whole() {
    let lines = "struct P\n{\n float x;\n};\nfloat f(P p)\n: COLOR\n{\n\n return p.x; }\n/* a\n*/ P p = {\n2 }\n\
        #define TWICE(x) \\\n 2 * x\n#if 0\n}\n#endif\nif (p.x < 0) {\n p.x = 0;\n}\nelse\n p.x++;\nTWICE(f(p)) +\n1";
    assert_eq!(values(&Folder::new(), lines), ["7"]);
    assert_eq!(
        values(&Folder::new(), &format!("int n;\n{{\n{}}}\nn", "n++;\n".repeat(300))),
        ["300"]
    );
}

#[test]
fn the_rest_of_a_block_with_an_error_does_not_run() {
    let done =
        feed(&Folder::new(), "int n = 1\nvoid f() {\n  n +* 2;\n\n  n = 5;\n}\nn\n{ +*\nn + 1");
    assert_eq!(done.stderr.matches("found `*`").count(), 2, "{}", done.stderr);
    assert_eq!(done.stdout, "1 : int\n2 : int\n");
}

#[test]
fn the_debugger_sees_the_session_and_leaves_it_alone() {
    let lines = "int n = 4\nint twice(int k) {\n n += k;\n return n * 2; }\n:debug twice(n + 1)\nstep\nnext\np n\ncontinue\nquit\nn";
    let output = feed(&Folder::new(), lines).output();
    assert!(output.ends_with("9 : int\nfinished\n18\n4 : int\n"), "{output}");
}

#[test]
fn any_encoding_and_line_end_will_do() {
    let utf16: Vec<u8> = "\u{feff}1 +\r\n2\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [&utf16[..], b"\xef\xbb\xbf1 +\r2 // \xe9"] {
        assert_eq!(Folder::new().file("lines", bytes).cgvm("< lines").output(), "3 : int\n");
    }
}

#[test]
fn a_line_that_fails_at_any_stage_changes_nothing() {
    let folder = Folder::new();
    folder.file("bad.cg", "#define M 2\nfloat f() { return 2; }\nwrong");
    for ending in [
        "1 +* 2",
        "unknown",
        "assert(x < 0)",
        "while (true) x++;",
        "\n#include \"missing\"",
        "\n#include \"bad.cg\"",
    ] {
        let change = format!(
            "#if 1\n#define M 2\nfloat f() {{ return 2; }} x = 2; struct y {{ int a; }}; {ending}\n#endif"
        );
        let lines = format!(
            "#define M 1\nfloat x = 1, y = 1; float f() {{ return 1; }}\n{change}\nfloat4(M, x, y, f())"
        );
        let done = folder.file("lines", lines).cgvm("--max-steps 10000 < lines").says(1, "error");
        assert_eq!(done.stdout, "float4(1, 1, 1, 1)\n", "{ending}");
    }
}

#[test]
fn names_can_be_defined_again() {
    let lines = "float k = 1; const int N = 2; struct S { int a; }; S old = {7};\nfloat f() { return k * N; }\n\
        float k = k + 2; const int N = 10; struct S { float2 b; }; S s = {float2(1, 2)};\nf()\nold.a + s.b.y + N\n\
        float k;\nf()\nint2 k = 5\nk\nint f() { return 4; }\nf()\nfloat f = 8\nf\n#define f 9\nf";
    let printed = feed(&Folder::new(), lines).says(0, "`f` keeps the old `N`").stdout;
    assert_eq!(without_types(&printed), ["6", "19", "0", "int2(5, 5)", "4", "8", "9"]);
}

#[test]
fn an_initialiser_runs_once() {
    let lines = "int calls; int next() { return ++calls; }\nint a = next(), b = a + next();\nconst int c = next();\n:profile gp5fp\nint4(a, b, c, calls)";
    assert_eq!(values(&Folder::new(), lines), ["int4(1, 3, 3, 3)"]);
}

#[test]
fn values_outlive_profiles_that_cannot_hold_or_compute_them() {
    let lines = "long big = 9007199254740993l; double d = 1.0 / 3; float list[] = {cos(0), 2}; int n = 3;\n\
        const float PI = acos(-1), TAU = 2 * PI; const float late = list[1] * 2;\nint mask(int x) { return x & int(cos(0)); }\n\
        :profile arbfp1\nfloat3(list[0], TAU, late)\nn++;\n:profile fp20\n:profile vm\nbig\nd\nn\nmask(n + 1)";
    let expected = ["float3(1, 6.2831855, 4)", "9007199254740993", "0.3333333333333333", "4", "1"];
    assert_eq!(values(&Folder::new(), lines), expected);
    feed(&Folder::new(), "float f() { return cos(0); }\n:profile arbfp1\nf()")
        .says(1, "<repl>:1:20");
}

#[test]
fn a_saved_session_comes_back_the_same() {
    let folder = Folder::new();
    folder.file(
        "my lib.cg",
        "uniform float gain = 1; float2 pair[2]; float amplify(float x) { return gain * x; }",
    );
    let ordinary = "#define N 2\n:load my lib.cg\n:load \"my lib.cg\"\ntypedef half2 Pair\nstruct S { Pair p[N]; bool on; } s\n\
        float f() { return 1; } (1 + 2) * 3; float g() { return f(); } // both\nfloat later = 5, odd[] = {-0.0, 1e30, 0, 0}\n\
        float f() { return amplify(later); }\ns.p[1].y = 0.1; s.on = true; odd[2] = later / 0; odd[3] = odd[2] * 0;\n\
        int later2 = 1\nulong later2 = 18446744073709551615ul; double d = 0.1; uint u = 4000000000u; float2x2 m = {1, 2, 3, 4};\n\
        int i = -2147483647 - 1; sampler2D picture\nfloat main() { return g(); }\n";
    let hidden = "uniform Block { float level = 2; };\nlevel++;\nconst int K = 1; int h() { return K; }\nconst int K = 2\ngain = 3; pair[1].x = 4;\n";
    for (lines, probe) in
        [(ordinary.to_owned(), "main()"), (format!("{ordinary}{hidden}"), "main() + h()")]
    {
        let [mut before, mut after] =
            [format!("{lines}:save out.cg"), ":load out.cg".into()].map(|start| {
                let done = feed(&folder, &format!("{start}\n:vars\n{probe}"));
                let is_expected = |line: &str| {
                    !line.starts_with("warning") || line.contains("`h` keeps the old `K`")
                };
                assert!(done.code == 0 && done.stderr.lines().all(is_expected), "{done:#?}");
                without_types(&done.stdout)
            });
        [&mut before, &mut after].into_iter().for_each(|lines| lines.sort());
        assert_eq!(before, after, "{}", folder.read("out.cg"));
        if probe == "main()" {
            assert_eq!(folder.cgvm("run out.cg").output(), "5\n");
        }
    }
}

#[test]
fn a_long_array_can_be_saved_and_loaded() {
    let lines =
        "float2 a[60000]; a[59999].y = 7;\n:save a.cg\na[59999] = 0;\n:load a.cg\na[59999]\na";
    let printed = values(&Folder::new(), lines);
    assert_eq!(printed[0], "float2(0, 7)");
    assert!(printed[1].ends_with("float2(0, 0), ... 59984 more}"), "{}", printed[1]);
}

#[test]
fn save_spares_a_file_that_it_did_not_write() {
    let folder = Folder::new();
    feed(folder.file("mine.cg", "float precious;"), "int a\n:save mine.cg")
        .says(1, "was not written by `:save`");
    assert_eq!(folder.read("mine.cg"), "float precious;");
}

#[test]
fn commands_that_only_look_change_nothing() {
    let lines = "int n = 1\n:type n++\n:bits n++\n:compare n++\n:disasm n++\n:plot n++ * x\n:show n++\n:vars\nn";
    assert_eq!(values(&Folder::new(), lines).last().unwrap(), "1");
    assert_eq!(values(&Folder::new(), "int n = 1\n:time n++\nn")[2], "2");
}

#[test]
fn disasm_takes_an_expression_or_a_function() {
    let lines =
        "float3 v = 1; float3 turn(float3 n, float3 i) { return faceforward(n, i, n); }\n:disasm ";
    for code in ["turn", "turn(v, v.zxy)"] {
        assert!(feed(&Folder::new(), &format!("{lines}{code}")).output().contains("faceforward"));
    }
}

#[test]
fn pictures_are_upright_and_have_derivatives() {
    let folder = Folder::new();
    let rows =
        |lines: &str| feed(&folder, lines).output().lines().map(String::from).collect::<Vec<_>>();
    let corner: Vec<_> = (0..20).map(|row| "@".repeat(if row < 10 { 20 } else { 0 })).collect();
    assert_eq!(
        rows("varying float2 other : TEXCOORD0;\n:show float2 p = uv * 2; all(p < 1)"),
        corner
    );
    assert_eq!(
        rows("float4 main(float2 p : TEXCOORD0) : COLOR { return all(p < 0.5); }\n:show main"),
        corner
    );
    assert_eq!(rows("float spot(float2 p) { return all(p < 0.5); }\n:show spot"), corner);
    let top_first = [0, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2, 0, 2, 0, 8, 0x20, 255, 0, 0, 0];
    folder.file("corner.tga", top_first);
    assert_eq!(rows(":texture t corner.tga,nearest\n:profile fp30\n:show t"), corner);
    assert_eq!(rows(":show ddx(uv.x) * 39")[0], "@".repeat(40));
    assert!(rows(":show 4 * uv.x")[20].contains("from 0.05 to 3.95"));
}

#[test]
fn a_picture_warns_only_of_uniforms_that_nothing_has_set() {
    let lines = "uniform float a, b = 0, c; float d\nc = 1;\n:show a + b + c + d";
    let done = feed(&Folder::new(), lines).says(0, "`a` is not set");
    assert_eq!(done.stderr.lines().count(), 1, "{}", done.stderr);
}

#[test]
fn doc_knows_every_library_function() {
    let names: Vec<_> = cgvm::LibraryFunction::all().map(|function| function.name()).collect();
    let output = feed(
        &Folder::new(),
        &names.iter().map(|name| format!(":doc {name}\n")).collect::<String>(),
    )
    .output();
    for name in names {
        assert!(output.contains(&format!(" {name}(")), "{name}");
    }
}

#[test]
fn the_examples_in_the_help_work() {
    let folder = Folder::new();
    folder
        .file("lighting.cg", "")
        .file("bricks.png", include_bytes!("../../../examples/presets/scene.png"));
    let help = feed(&folder, ":help").output();
    let commands = help.lines().filter_map(|line| line.strip_prefix("  :")?.split(' ').next());
    let pages =
        feed(&folder, &commands.map(|name| format!(":help {name}\n")).collect::<String>()).output();
    let examples: Vec<_> =
        pages.lines().filter_map(|line| line.strip_prefix("  Example: ")).collect();
    assert!(examples.len() > 12);
    examples.iter().for_each(|example| drop(feed(&folder, example).output()));
}

#[test]
fn clear_keeps_the_definitions() {
    let done = Folder::new().file("lines", "float keep = 7\n:clear\nkeep").cgvm("repl < lines");
    assert_eq!(done.output(), "7 : float\n");
}

#[test]
fn history_lists_the_latest_entries_or_those_with_a_text() {
    let lines = "int a = (1 +\n2);\n\nint b;\n:history\n:history 1\n:history a =";
    let first = "   1  int a = (1 +\n      2);\n";
    let expected = format!("{first}   2  int b;\n   3  :history\n{first}");
    assert_eq!(feed(&Folder::new(), lines).output(), expected);
}

#[test]
fn edit_runs_what_the_editor_saves() {
    let folder = Folder::new();
    folder.file("ed it", r#"sed 's/1/2/; s/+\*/*/' "$1" > new && cat new > "$1""#);
    folder.file("lib.cg", "int g() { return 10; }");
    let edit = |lines| {
        folder.file("lines", lines).sh(r#"TMPDIR=. VISUAL= EDITOR="sh 'ed it'" cgvm < lines"#)
    };
    assert_eq!(edit("3 +* 1\n:edit").says(1, "found `*`").stdout, "6 : int\n");
    assert_eq!(edit("1;\n5;\n:edit 1\n:edit").output(), "1 : int\n5 : int\n2 : int\n");
    assert_eq!(edit(":edit lib.cg\ng()").output(), "20 : int\n");
    assert_eq!(edit("int f() { return 1; }\n0;\n:edit f\nf()").output(), "0 : int\n2 : int\n");
    edit(":edit h").says(1, "`h` is not defined");
    assert!(!folder.sh("ls").output().contains("cgvm-"));
    folder.sh("echo :edit | VISUAL=false cgvm").says(1, "the editor `false` failed");
}

#[test]
fn doc_explains_types_and_keywords() {
    let output = feed(&Folder::new(), ":doc inout\n:doc uchar2x3\n:help discard").output();
    for words in ["copied back", "2 rows by 3 columns", "0 to 255", "Ends the fragment"] {
        assert!(output.contains(words), "{output}");
    }
}

#[test]
fn mistakes_get_advice() {
    for (line, advice) in [
        (":comapre 1", "did you mean `:compare`?"),
        (":s", "`:show` or `:save`"),
        (":", "`:help` lists them"),
        (":plot", "as in `:plot sin(x)"),
        (":vars x", "nothing can follow"),
        (":profile fp31", "did you mean `fp30`?"),
        (":profile half=fp8", "the choices are fp32"),
        (":dialect metal", "the choices are cg, hlsl"),
        (":facing up", "front, back"),
        (":doc normalise", "did you mean `normalize`?"),
        (":load nothing.cg", "cannot read `nothing.cg`"),
        (":texture t", "a name and a file"),
        (":texture t nothing.png", "nothing.png"),
        (":plot x from 1", "from 0 to 6.28"),
        (":plot x from 1 to 1", "two different numbers"),
        (":plot sqrt(-1 - x)", "no value in this range is finite"),
        (":show float4x4(1)", "one to four numbers"),
        ("sampler2D s\n:show s", "`:texture s FILE`"),
        (":bits print(1)", "no numbers"),
        (":compare int a", "no value to compare"),
        (":disasm int f() { return 1; }", "a line of its own"),
        (
            "interface I { int f(); }; struct A : I { int f() { return 1; } } a; I i = a",
            "the struct's own type",
        ),
        (":profile vp40\n:show uv", "`:profile vm`"),
        (":load .", "directory"),
        ("x = 1.5h", "`half x = ...`"),
        ("else 1", "where its `if` ends"),
    ] {
        feed(&Folder::new(), line).says(1, advice);
    }
}
