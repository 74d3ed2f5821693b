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

#[test]
fn the_page_shows_what_check_prints() {
    Folder::new().replay(include_str!("../../../docs/check.md"));
}

#[test]
fn a_warning_can_be_hidden_by_its_number() {
    let folder = Folder::new();
    folder.file("a.cg", "float2 main(float4 v) { float4 unset; return v + unset; }");
    let rest = folder.cgvm("check a.cg -nowarn=7011").says(0, "before it is set");
    assert!(!rest.stderr.contains("truncated"));
    assert_eq!(folder.cgvm("check -nowarn=7011,7050 a.cg").output(), "");
    assert_eq!(folder.cgvm("check -nowarn a.cg").output(), "");
    folder.cgvm("check -nowarn=all a.cg").says(2, "all");
}

#[test]
fn a_listing_takes_the_messages_and_the_version() {
    let folder = Folder::new();
    let done = folder.file("a.cg", SLOPE).cgvm("check -v -l a.lst -profile arbfp1 a.cg");
    assert!(!done.says(1, "1 of 1 checks failed").stderr.contains("derivatives"));
    let version = folder.cgvm("check -v").output();
    assert!(version.starts_with("cgvm "));
    assert!(
        folder.read("a.lst").starts_with(&(version + "error: profile arbfp1 has no derivatives"))
    );
}

#[test]
fn the_keywords_of_effects_can_be_names() {
    let folder = Folder::new();
    folder.file("a.cg", "float main(float pass, float technique, float compile) { return pass; }");
    folder.cgvm("check a.cg").says(1, "pass");
    assert_eq!(folder.cgvm("check -nofx a.cg").output(), "");
    folder.cgvm("check -nofx -fx a.cg").says(1, "pass");
    folder
        .file("b.cg", "technique T { pass {} }")
        .cgvm("check -noentry -nofx b.cg")
        .says(1, "b.cg:1:");
}

#[test]
fn preprocessing_can_keep_comments() {
    let folder = Folder::new();
    folder.file("a.cg", "// one\n#if 0\n/* never */ x\n#endif\nfloat a; /* two */\nfloat b;");
    assert_eq!(folder.cgvm("check -E -P a.cg").output(), "float a;\nfloat b;\n");
    assert_eq!(folder.cgvm("check -E -C -o a.i a.cg").output(), "");
    assert_eq!(folder.read("a.i"), "// one\nfloat a;\n/* two */\nfloat b;\n");
}

#[test]
fn rules_for_make_list_the_included_files() {
    let folder = Folder::new();
    folder.file("s/a.cg", format!("#include \"b c.h\"\n#include <k.h>\n{FLAT}"));
    folder.file("s/b c.h", "#include <k.h>").file("lib/k.h", "");
    let needs = "s/a.cg s/b\\ c.h lib/k.h\n";
    assert_eq!(folder.cgvm("check -M -Ilib s/a.cg").output(), format!("a.o: {needs}"));
    assert_eq!(folder.cgvm("check -MD -MQ '$x' -Ilib s/a.cg").output(), "");
    assert_eq!(folder.read("a.d"), format!("$$x: {needs}"));
    assert_eq!(folder.cgvm("check -MM -MG -MP -MF made.d s/a.cg").output(), "");
    assert_eq!(folder.read("made.d"), "a.o: s/a.cg s/b\\ c.h k.h\n\ns/b\\ c.h:\n\nk.h:\n");
    folder.cgvm("check -M s/a.cg").says(1, "cannot include `k.h`");
}

#[test]
fn flags_that_cannot_be_honoured_are_wrong_calls() {
    let folder = Folder::new();
    folder.file("a.cg", FLAT).cgvm("check -nostdlib a.cg").says(2, "does not support `-nostdlib`");
    folder.cgvm("check -o a.fp a.cg").says(2, "-E");
}
