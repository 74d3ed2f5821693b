//! Tables whose cells are more than reals: long integers, strings, and columns to keep.

use crate::shell::{Done, Folder};

fn rows(source: &str, table: &str, flags: &str) -> Done {
    Folder::new().file("a.cg", source).file("rows", table).cgvm(&format!("a.cg -i rows {flags}"))
}

#[test]
fn long_integers_stay_exact() {
    let source = "long main(long id, unsigned long n, out unsigned long m) { m = n; return id; }";
    let expected =
        "return,m\n9007199254740993,18446744073709551615\n-9007199254740995,1000000000000000001\n";
    let csv = "id,n\n9007199254740993,18446744073709551615\n-9007199254740995.0,1.000000000000000001e18\n";
    let json = "{\"id\": 9007199254740993, \"n\": 18446744073709551615}\n{\"id\": -9007199254740995, \"n\": \"1000000000000000001\"}";
    assert_eq!(rows(source, csv, "").output(), expected);
    assert_eq!(rows(source, json, "--format csv").output(), expected);
}

#[test]
fn a_number_that_its_type_cannot_hold_is_an_error_at_its_cell() {
    for (ty, cell, why) in [
        ("int", "3000000000", "out of range for `int`"),
        ("int", "3.7", "not a whole number, as `int` needs"),
        ("int", "nan", "not a whole number"),
        ("uint", "-1", "out of range for `uint`"),
        ("char", "128", "out of range for `char`"),
        ("long", "9223372036854775808", "out of range for `long`"),
        ("long", "1e300", "out of range for `long`"),
        ("bool", "2", "out of range for `bool`"),
        ("float", "1e39", "out of range for `float`"),
        ("double", "1e309", "out of range for `double`"),
        ("half", "70000", "out of range for `half`"),
        ("fixed", "2.5", "out of range for `fixed`"),
    ] {
        let source = format!("{ty} main(float k, {ty} x) {{ return x; }}");
        let done = rows(&source, &format!("k,x\n0,1\n0,{cell}\n"), "");
        assert_eq!(
            done.says(1, &format!("rows:3:2: column `x`: `{cell}` is {why}"))
                .stdout
                .lines()
                .count(),
            2
        );
    }
    let half = "half main(half x) { return x; }";
    let done = rows(half, "x\n70000\n-inf\n", "-p generic");
    assert_eq!(done.says(0, "1 row is infinite").stdout, "return\n70000\n-inf\n");
    rows("int main(int2 x) { return x.y; }", "{\"x\": [1, 0.5]}", "")
        .says(1, "rows:1:2: key `x`: `0.5` is not a whole");
}

#[test]
fn keep_carries_columns_through_as_text_that_is_safe_in_a_spreadsheet() {
    let source = "float main(float x) { if (x < 0) discard; return 2 * x; }";
    let table = "Id,x,=note\n007,1.50,\"a, \"\"b\"\"\"\n-5,-1,=1+2\n+a,2,@SUM(A1)\n-1+1,3,\n";
    let expected =
        "'=note,Id,return\n\"a, \"\"b\"\"\",007,3\n'=1+2,-5,\n'@SUM(A1),'+a,4\n,'-1+1,6\n";
    assert_eq!(rows(source, table, "--keep =note,id").output(), expected);
    assert!(rows(source, table, "--keep").output().starts_with("Id,x,'=note,return\n007,1.50,"));
    rows(source, table, "--keep name")
        .says(1, "no column `name` to keep; the columns are `Id`, `x`");
    let json = "{\"x\": 1, \"id\": 18446744073709551615}\n{\"x\": 2, \"id\": \"=a\"}\n";
    let kept = rows(source, json, "--keep id").output();
    assert!(
        kept.starts_with("{\"kept\": {\"id\": \"18446744073709551615\"}, \"return\": 2,"),
        "{kept}"
    );
    assert!(kept.contains("\n{\"kept\": {\"id\": \"=a\"}, \"return\": 4,"), "{kept}");
}

#[test]
fn a_late_unused_key_is_one_warning_and_comments_are_skipped() {
    let table =
        "// comment\n{\"x\":1}\n{\"x\":2,\"name\":\"a\"}\n# more\n{\"name\":\"b\",\"x\":3}\n";
    let done = rows("float main(float x) { return x; }", table, "--format csv");
    let done = done.says(0, "warning: rows:3:8: key `name`: it sets nothing");
    assert_eq!((&*done.stdout, done.stderr.lines().count()), ("return\n1\n2\n3\n", 1));
}

#[test]
fn strings_go_in_and_out_of_rows() {
    let source = r#"string main(string unit, float x, out float metres) {
        metres = unit == "km" ? 1000 * x : x;
        return unit < "l" ? "far, far" : unit;
    }"#;
    let expected = "return,metres\n\"far, far\",1500\nm,2\n";
    assert_eq!(rows(source, "unit;x\n km;1,5\nm;2\n", "").output(), expected);
    let json = "{\"unit\": \"km\", \"x\": 1.5}\n{\"unit\": \"m\", \"x\": 2}";
    assert_eq!(rows(source, json, "--format csv").output(), expected);
    assert!(
        rows(source, "unit\nmile\n", "x=3 --json")
            .output()
            .starts_with("{\"return\": \"mile\", \"out\": {\"metres\": 3}")
    );
}

#[test]
fn the_rows_before_an_exit_are_written() {
    let done = rows("int main(int n) { if (n > 2) exit(n); return n; }", "n\n1\n2\n4\n3\n0\n", "");
    assert_eq!((done.code, &*done.stdout), (4, "return\n1\n2\n"));
}
