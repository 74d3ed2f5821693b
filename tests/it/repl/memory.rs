//! What the REPL remembers from line to line: the last value, an open `if`, and who uses what.

use cgvm::{Engine, Session};

use crate::shell::{Done, Folder};

fn feed(lines: &str) -> Done {
    Folder::new().file("lines", lines).cgvm("< lines")
}

#[test]
fn an_underscore_is_the_last_value() {
    let lines = "6\n_ * 7\nint n = _ + 1;\n:type _\nfloat2(_, n)\n_.y\n_ + wrong\n\"s\"\n_\n:vars";
    let expected = "6 : int\n42 : int\nint\nfloat2(42, 43)\n43 : float\n\"s\" : string\n\"s\" : string\nint n = 43\n";
    assert_eq!(feed(lines).says(1, "unknown name `wrong`").stdout, expected);
    assert_eq!(feed("1\n_\nint _ = 5\n2\n_").output(), "1 : int\n1 : int\n2 : int\n5 : int\n");
    feed("_").says(1, "unknown name `_`");

    let mut session = Session::new(&Engine::new()).unwrap();
    for line in ["2.5", "float k = _"] {
        session.eval(line).unwrap();
    }
    assert_eq!(session.to_source().unwrap(), "float k = 2.5;\n");
}

#[test]
fn an_else_in_a_later_piece_belongs_to_the_if_before_it() {
    for (n, expected) in [(1, 10), (2, 20), (3, 30), (4, 40)] {
        let mut session = Session::new(&Engine::new()).unwrap();
        session.eval(&format!("int n = {n}, r = 0, after = 0")).unwrap();
        for piece in [
            "if (n == 1) r += 10; else if (n == 2) { r += 20; n = 3; }",
            "// between",
            "else if (n == 3) r += 30;",
            "else\n{\n r += 40;\n}\nafter++;",
        ] {
            assert!(session.eval(piece).unwrap().value.ty().is_void());
        }
        assert_eq!(session.eval("int2(r, after)").unwrap().value, [expected, 1].into());
        assert!(session.is_unfinished("else") && session.is_unfinished("else {"));
    }
    for before in [
        "if (true) ; else ;",
        "if (wrong) ;",
        "for (;false;) if (false) ;",
        "if (true) if (false) ;",
    ] {
        let mut session = Session::new(&Engine::new()).unwrap();
        session.eval("if (false) ;").unwrap();
        drop(session.eval(before));
        assert!(
            session.eval("else { exit(1); }").unwrap_err().to_string().contains("has no `if`"),
            "{before}"
        );
    }
}

#[test]
fn a_redefinition_says_which_functions_keep_the_old_meaning() {
    let done =
        feed("const float K = 2\nfloat h(float x) { return x * K; }\nconst float K = 3\nh(1)");
    assert_eq!(done.says(0, "`h` keeps the old `K`").stdout, "2 : float\n");
    for (first, again) in [
        ("#define N 1", "#define N 2"),
        ("#define N 1", "#undef N"),
        ("int N = 1", "float N = 1"),
        ("int N() { return 1; }\n#define N N()", "#undef N"),
    ] {
        let lines =
            format!("{first}\nint f() {{ return N; }} int g() {{ return N + 1; }}\n{again}");
        feed(&lines).says(0, "`f` and `g` keep the old `N`");
    }
    feed("int N() { return 1; }\nint f() { return N(); }\nhalf N() { return 1; }")
        .says(0, "`f` keeps the old `N`");
    feed("struct S { int a; }\nvoid f(S s) {}\nstruct S { half b; }")
        .says(0, "`f` keeps the old `S`");
    for quiet in [
        "const int K = 1\nint f() { return K; }\nconst int K = 1",
        "int k = 1\nint f() { return k; }\nint k = 2",
        "int k = 1\nint f(int k) { return k; }\nhalf k = 2",
        "const int K = 1\nint f() { return K; }\nint f() { return 0; }\nconst int K = 2",
        "const int K = 1\nint f() { return K; }\nconst int K = 2; int f() { return K; }",
        "#define N 1\nint f() { return N; }\n#define N 1",
    ] {
        feed(quiet).output();
    }
}

#[test]
fn the_source_of_a_definition_defines_it_again() {
    let mut session = Session::new(&Engine::new()).unwrap();
    let text = "#define M(x) 2 * x\nconst int K = 1 + 1; struct S { int a; }; half h[] = {1, 2};\nint f() { return 1; }\nint f() {\n return K; } h[1] = 3;";
    session.eval(text).unwrap();
    let sources =
        ["M", "K", "S", "h", "f", "g"].map(|name| session.source_of(name).unwrap_or_default());
    let expected = [
        "#define M(x) 2 * x",
        "const int K = 1 + 1;",
        "struct S { int a; };",
        "half h[2] = {1.0, 3.0};",
        "int f() {\n return K; }",
        "",
    ];
    assert_eq!(sources, expected);
}

/// Counts what is allocated, which unlike time is the same on every run.
#[test]
fn a_line_costs_no_more_after_thousands_of_definitions() {
    let mut session = Session::new(&Engine::new()).unwrap();
    let mut cost_after = |numbers: std::ops::Range<u32>| {
        let definitions = numbers.map(|n| {
            format!(
                "#define M{n} {n}\nfloat v{n} = M{n}; float f{n}(float x) {{ return x * v{n}; }}\n"
            )
        });
        definitions
            .collect::<Vec<_>>()
            .chunks(100)
            .for_each(|all| drop(session.eval(&all.concat()).unwrap()));
        let mut copy = session.clone();
        allocation_counter::measure(|| {
            for line in
                ["float fresh = f3(2)", "float g() { return M7 + fresh; }", "v1 += g()", "_ + 1"]
            {
                assert!(!copy.is_unfinished(line) && copy.eval(line).is_ok());
            }
        })
    };
    let (few, many) = (cost_after(0..500), cost_after(500..4000));
    assert!(many.count_total < few.count_total * 11 / 10, "{few:?} {many:?}");
    assert!(many.bytes_total < few.bytes_total * 3 / 2, "{few:?} {many:?}");
}
