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
