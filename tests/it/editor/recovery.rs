//! A syntax error costs the item that it is in, and causes no false error elsewhere.

use cgvm::Engine;

/// The line of each error in `broken`, and whether the real error after it is reported.
fn errors(profile: &str, broken: &str, uses: &str) -> (Vec<u32>, bool) {
    let source =
        format!("{broken}\nfloat user() {{ return {uses}; }}\nfloat last() {{ return missing; }}");
    let error = Engine::new().profile(profile.parse().unwrap()).compile(&source).unwrap_err();
    let (real, others): (Vec<_>, Vec<_>) =
        error.diagnostics().iter().partition(|it| it.message() == "unknown name `missing`");
    (others.iter().map(|it| it.location().unwrap().line).collect(), real.len() == 1)
}

#[test]
fn the_rest_of_the_file_is_still_checked() {
    let cases = [
        ("float f() { float a = 1 + ; return a; }", "f()", 1),
        ("float f() {\n    return 1\n}", "f()", 2),
        ("float f(float a, { return a; }", "f(1)", 1),
        ("flaot f() { return 1; }", "f()", 1),
        ("uniform float gain = ;", "gain", 1),
        ("struct S { float a; float b c; };", "((S)0).b + S(1, 2).a", 1),
        ("float f() {\n    if (true) {\n        return 1;\n}\nfloat gain;", "f() * gain", 1),
        ("float f() {\n    return 1;", "f()", 1),
        ("float f() {\n    float a = sin(1;\n    return a;\n}", "f()", 2),
    ];
    for profile in ["vm", "arbfp1"] {
        for (broken, uses, line) in cases {
            assert_eq!(errors(profile, broken, uses), (vec![line], true), "{broken}");
        }
    }
}

#[test]
fn a_function_that_is_closed_early_is_blamed_only_for_its_syntax() {
    let broken = "float f(float a) {\n    }\n    float b = a;\n    return b;\n}";
    assert_eq!(errors("vm", broken, "f(1)"), (vec![4, 5], true));
}

#[test]
fn after_a_wrong_directive_no_name_is_trusted() {
    assert_eq!(errors("vm", "#defien GAIN 2", "GAIN"), (vec![1], false));
}
