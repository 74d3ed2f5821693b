//! Files, folders, profiles and the flags of NVIDIA's `cgc`.

use serde_json::{Value, json};

use crate::shell::Folder;

const FLAT: &str = "float4 main(float4 c : COLOR) : COLOR { return c; }";
const SLOPE: &str = "float4 main(float4 c : COLOR) : COLOR { return ddx(c); }";

#[test]
fn one_bad_file_fails_the_check_but_hides_no_other() {
    let folder = Folder::new();
    folder.file("flat.cg", FLAT).file("slope.cg", SLOPE);
    assert_eq!(folder.cgvm("check flat.cg slope.cg -p fp30").output(), "");
    (folder.cgvm("check gone.cg slope.cg flat.cg -p arbfp1").says(1, "cannot read `gone.cg`"))
        .says(1, "slope.cg:1:")
        .says(1, "2 of 3 checks failed");
}

#[test]
fn a_folder_and_several_profiles_give_a_table() {
    let folder = Folder::new();
    folder.file("s/flat.cg", FLAT).file("s/deep/slope.CG", SLOPE).file("s/notes.txt", "no Cg");
    folder.file("s/shared.cg", "float2 cut(float4 v) { return v; }");
    let done = folder.cgvm("check s -p arbfp1,fp30").says(1, "1 of 6 checks failed");
    let table = "\
file             program  arbfp1               fp30
s/deep/slope.CG  main     refused              ok
s/flat.cg        main     ok                   ok
s/shared.cg               no entry, 1 warning  no entry, 1 warning
";
    assert_eq!(done.stdout, table);
    assert_eq!(done.stderr.matches("truncated").count(), 1);
    folder.file("empty/notes.txt", "").cgvm("check empty").says(1, "`empty` holds no `.cg`");
}

#[test]
fn json_has_a_verdict_for_each_program_and_profile() {
    let done = Folder::new().file("a.cg", SLOPE).cgvm("check a.cg -p arbfp1,fp30 --json");
    let all: Value = serde_json::from_str(&done.stdout).unwrap();
    let programs = all["programs"].as_array().unwrap().iter();
    let verdicts = Value::from_iter(programs.map(|it| json!([it["profile"], it["accepted"]])));
    assert_eq!(verdicts, json!([["arbfp1", false], ["fp30", true]]));
    assert_eq!((&all["accepted"], done.code), (&json!(false), 1));
}

#[test]
fn warnings_can_be_denied_or_hidden() {
    let folder = Folder::new();
    folder.file("a.cg", "float2 main(float4 v) { return v; }");
    folder.cgvm("check a.cg").says(0, "truncated");
    folder.cgvm("check a.cg --deny-warnings").says(1, "truncated").says(1, "denied");
    assert_eq!(folder.cgvm("check a.cg --deny-warnings -nowarn").output(), "");
}
