//! `cgvm run --input`, on tables as people and spreadsheets save them.

use crate::shell::Folder;

const PROGRAM: &str = "float main(float2 light_pos : TEXCOORD0, float gain) { return (light_pos.x + light_pos.y) * gain; }";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.file("a.cg", PROGRAM);
    folder
}

#[test]
fn every_ordinary_table_gives_the_same_result() {
    let plain = "light_pos.x,light_pos.y,gain\n1.5,2,2\n-1,0.25,4\n";
    let texts = [
        plain.to_owned(),
        format!("\u{feff}{}\x1a", plain.replace('\n', "\r\n")),
        plain.trim_end().replace('\n', "\r"),
        plain.replace(',', "\t"),
        format!("Gain, by position\nmeasured at noon\n\n{}", plain.replace('\n', "\n,,\n\n")),
        "sep=;\nlight_pos.x;light_pos.y;gain\n1,5;2;2\n-1;0,25;4\n".into(),
        " GAIN , Light Pos X,\"Light Pos Y\",\n2, 1.5 ,\"2\",\n4,−1,2.5e-1,\n".into(),
        "gain,light_pos.x,light_pos.y\n2,\"1,5\",2\n4,-1,\"0,25\"\n".into(),
        "TEXCOORD0,gain\n\"float2(1.5, 2)\",2\n-1 0.25,4\n".into(),
        "{\"light_pos\": [1.5, 2], \"gain\": 2}\n\n{\"gain\": 4, \"light_pos\": [-1, 0.25]}".into(),
        "{\"light_pos\": {\"x\": 1.5, \"y\": 2}, \"gain\": 2}\r\n{\"light_pos\": {\"x\": -1, \"y\": 0.25}, \"gain\": 4}\r\n".into(),
    ];
    let utf16 = format!("\u{feff}{plain}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = [b"R\xe9sultats\n", plain.as_bytes()].concat();
    let folder = folder();
    for table in texts.map(String::into_bytes).into_iter().chain([utf16, latin1]) {
        let done = folder.file("rows", &table).cgvm("run a.cg --input rows --format csv");
        assert!(
            done.stdout == "return\n7\n-3\n" && done.stderr.is_empty(),
            "{}\n{done:#?}",
            String::from_utf8_lossy(&table)
        );
    }
}

#[test]
fn a_bad_table_is_reported_by_line_and_column() {
    let folder = folder();
    for (table, message) in [
        (
            "title\n\nTEXCOORD0,gain\n1 2,3\n\n\n1 2,abc",
            "rows:7:2: column `gain`: `abc` is not a number",
        ),
        ("TEXCOORD0,gain\n1 2,\n", "rows:2:2: column `gain`: the cell is empty"),
        ("TEXCOORD0,gain\n1 2\n", "rows:2:2: column `gain`: the row ends after 1 of 2 cells"),
        ("TEXCOORD0,gain\n1,2\n", "rows:2:1: column `TEXCOORD0`: expected 2 numbers, not 1"),
        (
            "TEXCOORD0,gain\n1 2,1,5\n",
            "rows:2:3: this row has 3 cells and the header has 2; a decimal comma",
        ),
        ("TEXCOORD0,gain\n1 2,\"1,234\"\n", "rows:2:2: column `gain`: `1,234` is ambiguous"),
        ("TEXCOORD0;gain\n1 2;0,5\n1 2;1.234\n", "rows:3:2: column `gain`: `1.234` is ambiguous"),
        ("TEXCOORD0,gian\n1 2,3\n", "did you mean `gain`"),
        ("gain,Gain\n1,2\n", "rows:1:2: column 1 sets `gain` already"),
        ("1,2,3\n4,5,6\n", "rows:1:1:"),
        ("\n", "`rows` is empty"),
        ("{\"gain\": 1}\n{\"gain\": }\n", "rows:2:10: expected a whole JSON object"),
        ("{\"gain\": 1}\n{ \"gain\": null}\n", "rows:2:3: key `gain`: `null` is not a number"),
        ("{\"gain\": 1}\n{}\n", "rows:2:1: key `gain`: this row lacks it"),
        ("{\"gain\": 1}\n{\"gain\": 1, \"light_pos\": [1, 2]}\n", "rows:2:13: key `light_pos`"),
        ("[\n{\"gain\": 1}\n]", "is a JSON array"),
    ] {
        folder.file("rows", table).cgvm("run a.cg --input rows").says(1, message);
    }
}

#[test]
fn flags_supply_what_the_table_does_not() {
    let folder = folder();
    folder.file("rows", "id\tgain\nfirst\t1,250\n");
    let done = folder
        .cgvm("run a.cg --input - --decimal comma --set light_pos=1,1 < rows")
        .says(0, "`id` sets nothing");
    assert_eq!(done.stdout, "return\n2.5\n");
}

#[test]
fn a_bad_row_leaves_the_output_file_as_it_was() {
    let folder = folder();
    folder.file("rows", "TEXCOORD0,gain\n1 2,3\n1 2,x\n").file("out.jsonl", "old");
    assert_eq!(folder.cgvm("run a.cg -i rows").says(1, "rows:3:2").stdout, "return\n9\n");
    folder.cgvm("run a.cg -i rows -o out.jsonl").says(1, "rows:3:2");
    assert_eq!(
        (folder.read("out.jsonl").as_str(), folder.sh("ls -A | wc -l").output().trim()),
        ("old", "3")
    );
    folder.file("rows", "TEXCOORD0,gain\n1 2,3\n").cgvm("run a.cg -i rows -o out.jsonl").output();
    assert_eq!(folder.read("out.jsonl"), "{\"return\": 9, \"out\": {}, \"discarded\": false}\n");
}

#[test]
fn many_rows_keep_their_order_their_prints_and_their_discards() {
    let program =
        "int main(int n) { if (n % 20000 == 0) print(n); if (n == 7) discard; return 2 * n; }";
    let rows: String = (1..=50_000).map(|n| format!("{n}\n")).collect();
    let done = Folder::new()
        .file("a.cg", program)
        .file("rows", format!("n\n{rows}"))
        .cgvm("run a.cg -i rows");
    let doubled: String = (1..=50_000)
        .map(|n| if n == 7 { "\"\"\n".into() } else { format!("{}\n", 2 * n) })
        .collect();
    assert!(done.stdout == format!("return\n{doubled}"));
    assert_eq!(done.stderr, "[row 20000] 20000\n[row 40000] 40000\n");
}

#[test]
fn a_name_in_another_case_goes_before_a_semantic() {
    let program = "float2 main(float color : TEXCOORD0, float tint : COLOR, float2 normal : NORMAL) { return float2(color, tint) + normal.x; }";
    let folder = Folder::new();
    folder.file("a.cg", program).file("rows", "Color,COLOR,NORMAL.X\n1,2,10\n");
    assert_eq!(folder.cgvm("run a.cg -i rows").output(), "return.x,return.y\n11,12\n");
}
