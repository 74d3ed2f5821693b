//! How much a script may do and hold.

use super::run;

#[test]
fn the_step_limit_takes_an_exponent_or_no_limit() {
    let source = "void main() { int n = 0; while (n < 100000) n += 1 + n % 2; print(n); }";
    run(source, "--max-steps 1e3").says(1, "limit of 1000 steps");
    for limit in ["unlimited", "1e10", "2.5e9", "1_000_000_000", "18446744073709551615"] {
        assert_eq!(run(source, &format!("--max-steps {limit}")).output(), "100001\n");
    }
    for wrong in ["1.5", "many", "1e-3", "=-1", "nan"] {
        let flag = format!("--max-steps {wrong}").replace(" =", "=");
        run(source, &flag).says(2, "`unlimited`");
    }
}

#[test]
fn a_script_may_do_more_than_a_pixel_and_its_lines_keep_their_order() {
    // Each line costs over 2,000 steps, which makes 200,000,000 in all.
    let source = r#"void main() {
        for (int i = 0; i < 100000; i++) printf("%999d\n", i);
        assert(false, "the end");
    }"#;
    let tail = run(source, "2>&1 | tr -d ' ' | sed -n '1p; 100000,100001p'").output();
    assert_eq!(tail, "0\n99999\nerror:assertionfailed:theend\n");
}

#[test]
fn arrays_are_limited_by_memory_alone() {
    let source = "struct P { float2 at; int n; }; P many[40000]; static int flags[20000000];
        int main(int i = 19999999) { int local[5000000]; local[i / 4] = 2; flags[i] = 3; many[i % 40000].n = 4;
            return local[i / 4] + flags[i] + many[39999].n; }";
    assert_eq!(run(source, "").output(), "9\n");
    run(source, "--max-memory 64").says(1, "the limit on memory is 67108864");
    run("int main(int i = 1) { int a[1000000000]; a[i] = 1; return a[1]; }", "")
        .says(1, "the limit on memory");
}
