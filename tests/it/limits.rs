//! Oversized programs and endless loops, as the command reports them.

use crate::shell::Folder;

fn run(source: &str) -> crate::shell::Done {
    Folder::new().file("a.cg", source).cgvm("run a.cg")
}

#[test]
fn watching_for_unset_elements_does_not_lower_the_limit_on_arrays() {
    let source = "float main(int i = 1) { float a[1048576]; a[i] = 7; return a[i] + a[i + 1]; }";
    assert_eq!(run(source).says(0, "`a` is read before it is set").stdout, "7\n");
}

#[test]
fn a_long_table_of_constants_is_data() {
    let numbers: String = (0..251_000).map(|number| format!("{}, ", number % 1000)).collect();
    let table = format!("static const float table[] = {{ {numbers} }};");
    let main = "float main(int i = 250123) { return table[i] + table[7]; }";
    assert_eq!(run(&format!("{table}\n{main}")).stdout, "130\n");
}

#[test]
fn testing_the_condition_of_a_breakpoint_counts_against_the_step_limit() {
    let source = "void main() { int i = 0;\n while (true)\n print(i++); }";
    let done = Folder::new()
        .file("a.cg", source)
        .sh("printf 'break 3 if i < 0\\ncontinue\\n' | cgvm debug a.cg --max-steps 100000")
        .says(1, "the limit of 100000 steps");
    let rounds = done.stdout.lines().filter(|line| line.parse::<u32>().is_ok()).count();
    assert!((10..=50).contains(&rounds), "{done:#?}");
}
