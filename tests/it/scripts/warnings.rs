//! What surprises a C programmer keeps Cg's meaning, and is explained.

use super::run;

fn warnings(source: &str) -> Vec<String> {
    let program = cgvm::Engine::new().compile(source).unwrap();
    program.warnings().iter().map(|it| it.message().to_owned()).collect()
}

#[test]
fn a_static_local_a_skipped_call_and_noise_each_warn() {
    let source = r#"uint rnd() { static uint s = 1; s = s * 1664525u + 1013904223u; return s; }
        static int pos = 0;
        bool advance() { pos++; return true; }
        void main() {
            print(rnd(), rnd());
            if (pos > 5 && advance()) print("y");
            print(pos, noise(float3(.3, .4, .5)));
        }"#;
    let done = run(source, "")
        .says(0, "the `static` local `s` starts afresh in every call")
        .says(0, "`&&` evaluates both sides, so this side effect happens even when the left side is false")
        .says(0, "`noise` is always 0");
    assert_eq!(done.stdout, "1015568748 1015568748\n1 0\n");
}

#[test]
fn a_guarded_index_is_explained() {
    let source = "void main() { int a[] = {5, 2, 9, 1};
        for (int i = 1; i < a.length; i++) {
            int k = a[i], j = i - 1;
            while (j >= 0 && a[j] > k) { a[j + 1] = a[j]; j--; }
            a[j + 1] = k;
        }
        print(a); }";
    let done = run(source, "").says(0, "`&&` evaluates both sides, so this element is read");
    assert_eq!(done.stdout, "{1, 2, 5, 9}\n");
}

#[test]
fn only_code_that_relies_on_c_is_warned_of() {
    let helpers = "static int g; int a[4]; struct S { int n; bool bump() { return ++n > 0; } };
        bool pure(int x) { x++; return x > 0; } bool sets(out int x) { x = 1; return true; }
        bool deep() { return sets(g); }";
    let count = |body: &str| warnings(&format!("{helpers} void f(int i, S s) {{ {body}; }}")).len();
    for body in [
        "i > 0 || i++ > 0",
        "i > 0 && sets(i)",
        "i > 0 && deep()",
        "i > 0 && s.bump()",
        "i >= 4 || a[i] > 0",
        "i + 1 < 4 && g > 0 && a[i + 1] > 0",
        "i && a[i - 1] > 0",
        "static int calls; calls++; calls++",
    ] {
        assert_eq!(count(body), 1, "{body}");
    }
    for body in [
        "i++ > 0 && pure(i)",
        "i > 0 && a[g] > 0",
        "a[i] > 0 && a[i] < 9",
        "i > 0 ? deep() : false",
        "static int table[] = {1, 2}; g = table[i]",
    ] {
        assert_eq!(count(body), 0, "{body}");
    }
}

#[test]
fn a_name_that_is_defined_below_is_said_to_be() {
    run("void main() { print(twice(2)); }\nfloat twice(float x) { return 2 * x; }", "")
        .says(1, "unknown function `twice`: it is defined below")
        .says(1, "a.cg:2:7");
    run("void main() { print(k); }\nfloat j, k;", "").says(1, "`k`: it is defined below");
}
