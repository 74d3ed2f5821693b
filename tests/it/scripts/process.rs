//! `exit`, `read` and `random`.

use cgvm::{Engine, Error};

use super::run;
use crate::shell::{Done, Folder};

fn feed(source: &str, input: impl AsRef<[u8]>) -> Done {
    Folder::new().file("a.cg", source).file("in", input).cgvm("a.cg < in")
}

#[test]
fn exit_sets_the_status_and_a_result_prints() {
    let source = r#"int quit(int n) { exit(n); }
        int main(int n = -7) { printf("P3\n"); for (int i = 0; i < 9; i++) if (n != -7 && i == 4) quit(n); return 3; }"#;
    assert_eq!(run(source, "").output(), "P3\n3\n");
    for (argument, status) in [("0", 0), ("3", 3), ("-1", 255), ("256", 1)] {
        let done = run(source, argument);
        assert_eq!((done.code, &*done.stdout, &*done.stderr), (status, "P3\n", ""));
    }
    let folder = Folder::new();
    assert_eq!(folder.cgvm("eval 'exit(4)'").code, 4);
    let done = folder.sh("printf '1\\nexit(5)\\n2\\n' | cgvm");
    assert_eq!((done.code, &*done.stdout), (5, "1 : int\n"));
    folder
        .file("t.cg", "void test_a() { exit(0); }")
        .cgvm("test t.cg")
        .says(1, "1 of 1 tests failed");
    assert!(matches!(Engine::new().eval("exit(9)"), Err(Error::Exit { status: 9, .. })));
}

#[test]
fn read_takes_values_of_any_type_until_the_input_ends() {
    let source = "struct Item { string name; long id; float2 at; };
        void main() { int n = -1; read(n); Item item; while (read(item)) print(item); print(n, read(n)); }";
    let expected = "Item(\"nut\", 9007199254740993, float2(1.5, -2))\nItem(\"a \\\"b\\\", é\", 1000, float2(0, 1))\n2 false\n";
    let text = "2\nnut 9007199254740993 1.5 -2\n\"a \"\"b\"\", é\", 1e3,0 , 1,\n";
    let utf16: Vec<_> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows = format!("\u{feff}{}\x1a", text.replace('\n', "\r\n"));
    for input in [text.as_bytes(), windows.as_bytes(), &utf16] {
        assert_eq!(feed(source, input).output(), expected);
    }
    assert_eq!(feed(source, "").output(), "-1 false\n");
}

#[test]
fn bad_input_is_an_error_at_its_line() {
    let source = "void main() { int2 p; while (read(p)) print(p.x + p.y); }";
    for (input, message) in [
        ("1 2\n\n3 x", "line 3 of the input: `x` is not a number"),
        ("1 2\n3 4.5", "line 2 of the input: `4.5` is not a whole number"),
        ("1 2\n3", "it ends after 1 of the 2 parts of a `int2`"),
        ("1,2\n3,,4", "line 2 of the input: `` is not a number"),
        ("1 2\n\"3\n\n", "line 2 of the input: a quote is never closed"),
    ] {
        assert_eq!(feed(source, input).says(1, message).says(1, "a.cg:1:30").stdout, "3\n");
    }
    run("void main() { read(1); }", "").says(1, "only a variable");
}

#[test]
fn only_a_single_call_with_a_host_that_gives_input_reads() {
    let source = "int main(int k) { int n = 7; read(n); return k * n; }";
    let mut sandboxed = Engine::new().compile(source).unwrap().instance().unwrap();
    assert_eq!(sandboxed.eval("main(1)").unwrap(), 7.into());
    let folder = Folder::new();
    folder.file("a.cg", source).file("rows", "k\n1\n");
    folder.sh("echo 2 | cgvm a.cg -i rows").says(1, "cannot share the input");
}

#[test]
fn random_numbers_are_even_and_depend_on_the_seed_alone() {
    let source = "void main() {
        int bins[10], rising = 0; float last = 0;
        for (int i = 0; i < 10; i++) bins[i] = 0;
        for (int i = 0; i < 10000; i++) {
            float x = random(); assert(0 <= x && x < 1);
            bins[int(x * 10)]++; rising += x > last; last = x;
        }
        for (int i = 0; i < 10; i++) assert_near(bins[i], 1000, 120);
        assert_near(rising, 5000, 120);
        print(last);
    }";
    let [first, again, other] = ["", "--seed 0", "--seed 1"].map(|it| run(source, it).output());
    assert!(first == again && first != other);
    let lines = Folder::new().sh("printf 'random()\\nrandom()\\n' | cgvm").output();
    assert!(matches!(&lines.lines().collect::<Vec<_>>()[..], [a, b] if a != b));
}

#[test]
fn each_invocation_has_random_numbers_of_its_own() {
    let source = "float main(int n) { float x = random(); for (int i = 0; i < n % 3; i++) x = random(); return x; }";
    let program = Engine::new().seed(5).threads(2).compile(source).unwrap();
    let (function, mut instance) =
        (program.function::<i32, f32>("main").unwrap(), program.instance().unwrap());
    let (arguments, mut batch) = (Vec::from_iter(0..40_000), vec![0.0; 40_000]);
    instance.batch(&function).parallel().run(&arguments, &mut batch).unwrap();
    let singles = |instance: &mut cgvm::Instance| -> Vec<f32> {
        (0..300).map(|n| instance.call(&function, n).unwrap()).collect()
    };
    assert_eq!(singles(&mut instance), batch[..300]);
    assert!((batch.iter().sum::<f32>() / 40_000.0 - 0.5).abs() < 0.006);
    instance.set_seed(6);
    assert_ne!(singles(&mut instance), batch[..300]);

    let folder = Folder::new();
    folder.file("a.cg", "float4 main() : COLOR { float x = random(); print(x); return x; }");
    let drawn = folder.cgvm("render a.cg --size 40x3 -o a.png").output();
    let values: std::collections::HashSet<_> =
        drawn.lines().map(|it| it.split("] ").nth(1)).collect();
    assert_eq!(values.len(), 120);
    let debugged =
        folder.sh("echo continue | cgvm debug render a.cg --size 40x3 --pixel 33,2").output();
    let line = drawn.lines().find(|it| it.starts_with("[pixel 33,2]")).unwrap();
    assert!(debugged.contains(line), "{debugged}");
}
