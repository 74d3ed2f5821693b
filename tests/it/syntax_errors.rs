//! What a person sees when a file does not preprocess or parse.

use cgvm::{Engine, Include};

fn report(source: &str) -> String {
    let header = |path: &str, _: &str| match path {
        "macros.h" => Ok(Include::new(
            path,
            "#define HALVE(x) (x / )\n#define QUARTER(x) HALVE(HALVE(x))\n#define TINT missing",
        )),
        _ => Err("no such file".to_owned()),
    };
    let engine = Engine::new().profile("arbfp1".parse().unwrap()).includes(header);
    engine
        .compile_named("shader.cg", source)
        .and_then(|program| program.entry("main"))
        .unwrap_err()
        .render(false)
}

#[test]
fn errors_name_their_place_and_cause() {
    let sources = [
        "flaot4 main() : COLOR {\n    float a = 1\n    return (a + ;\n}",
        "#include \"macros.h\"\nfloat a = QUARTER(1);",
        "#include \"macros.h\"\nfloat4 main() : COLOR { return TINT * 2; }",
        "#include \"macros.h\"\nfloat a = HALVE(1, 2);",
        "#include \"other.h\"\nfloat4 main() : COLOR { return OTHER; }",
        "#defien A\n#if 1.5\n#endif\n#error SIZE is required",
        "\t/* 機能 é */\tfloat a = 1 − 2;",
        "void f() {\n    if (true) {\n}",
        "float a; /* open",
        "void f() { [unroll] for (;;) {} }",
        "float a = 1.0d, b = 09;\nstring s = \"open;",
    ];
    insta::assert_snapshot!(sources.map(report).join("\n\n====\n\n"));
}

#[test]
fn vm_refuses_a_comment_that_is_never_closed() {
    let error = Engine::new().compile("void main() {} /* open").unwrap_err();
    assert_eq!(error.diagnostics()[0].message(), "this comment is never closed");
}
