//! The words after a script's name, and files of bare statements.

use super::run;

const COLOUR: &str = r##"void main(uniform int r, uniform int g, uniform int b) { printf("#%02x%02x%02x\n", r, g, b); }"##;

#[test]
fn words_set_the_parameters_in_order_or_by_name() {
    for words in
        ["255 128 0", "g=128 255 0", "b=0 r=0xff 'g=2 * 64'", "255 0 --set g=128", "-- 255 128 -0"]
    {
        assert_eq!(run(COLOUR, words).output(), "#ff8000\n", "{words}");
    }
    let source = "uniform float k = 1; void main(int a, out int o, string s, float2 v = 7, bool b = false) { o = a * k; print(s, v, b); }";
    assert_eq!(run(source, "-1 two").output(), "two float2(7, 7) false\no = -1\n");
    assert_eq!(
        run(source, "k=2 -- -3 '\"x=1, y\"' -1,2 true").output(),
        "\"x=1, y\" float2(-1, 2) true\no = -6\n"
    );
    assert_eq!(run(source, "1 x=y").output(), "x=y float2(7, 7) false\no = 1\n");
}

#[test]
fn a_wrong_count_prints_the_usage() {
    let usage = "usage: cgvm a.cg <int r> <int g> <int b>\n";
    assert!(run(COLOUR, "1 2").says(2, "no value for `b`").says(2, usage).stdout.is_empty());
    run(COLOUR, "r=1").says(2, "no value for `g`, `b`").says(2, usage);
    run(COLOUR, "1 2 3 4").says(2, "at most 3 arguments, not 4").says(2, usage);
    assert_eq!(run(COLOUR, "").says(0, usage).stdout, "#000000\n");
    run("void f(int n, half k = 0.5, string rest[]) {}", "-e f k=1 rest=a 1 2")
        .says(2, "usage: cgvm a.cg --entry f <int n> [half k = 0.5] [string rest...]");
}

#[test]
fn a_word_that_its_parameter_cannot_hold_is_refused() {
    run(COLOUR, "1 2.5 3").says(1, "cannot set `g`: `2.5` is not a whole number");
    run(COLOUR, "1 2 3000000000").says(1, "out of range for `int`");
    run(COLOUR, "1 two 3").says(1, "unknown name `two`");
    run(COLOUR, "1 2 3 bb=3").says(1, "no input named `bb`");
    assert_eq!(
        run("long main(long n) { return n; }", "9007199254740993").output(),
        "9007199254740993\n"
    );
}

#[test]
fn an_open_array_takes_its_length_from_its_value() {
    let sum = "float main(float a[]) { float s = 0; for (int i = 0; i < a.length; i++) s += a[i] * (i + 1); return s; }";
    for (words, result) in [
        ("", "0"),
        ("5", "5"),
        ("1 2 3", "14"),
        ("1,2,3", "14"),
        ("a=1,2", "5"),
        ("--set 'a=1 2'", "5"),
        ("'{1, sqrt(4)}'", "5"),
        ("1 'max(1, 2)'", "5"),
    ] {
        assert_eq!(run(sum, words).output(), format!("{result}\n"), "{words}");
    }
    let mixed = "uniform int g[]; void main(uniform float2 p[], string w[]) { w[0] = \"w\"; print(g, p[1], p.length, w); }";
    assert_eq!(
        run(mixed, "g=4,5 1,2,3,4 a 'b, c' ''").output(),
        "{4, 5} float2(3, 4) 2 {\"w\", \"b, c\", \"\"}\n"
    );
    run(mixed, "g=4 1,2,3 a").says(1, "3 numbers do not make whole elements of `float2`");
}

#[test]
fn a_file_of_bare_statements_runs_as_load_runs_it() {
    assert_eq!(run("print(\"hi\");", "").output(), "hi\n");
    let source = "#!/usr/bin/env cgvm\nuniform int n = 3;\nint total = 1;\nvoid grow(int by) { total *= by; }\n\
        for (int i = 1; i <= n; i++) grow(i);\nint twice = 2 * total;\nif (twice > 100) print(\"big\");\ntwice";
    assert_eq!(run(source, "").output(), "12\n");
    assert_eq!(run(source, "n=5").output(), "big\n240\n");
    assert_eq!(run("void main() { print(1); }\nmain(); main();", "").output(), "1\n1\n");
}

#[test]
fn an_error_is_reported_for_the_kind_of_file_that_was_meant() {
    run("print(1);\nprint(2 +* 3);", "").says(1, "a.cg:2:10");
    run("print(1);\nprint(nope);", "").says(1, "unknown name `nope`");
    run("flaot f() { return 1; }\nvoid main() {}", "").says(1, "did you mean `float`?");
    run("float k;\nk = 2;\nvoid main() {}", "").says(1, "nothing calls `main`").says(1, "a.cg:2:1");
    run("float k = 2;", "").says(1, "no function `main`");
}
