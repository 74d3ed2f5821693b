//! `cgvm lsp`: diagnostics, positions, settings and the protocol itself.

use serde_json::{Value, json};

use super::client::{Client, Editor, span};
use crate::shell::Folder;

const SLOPE: &str = "float4 main(float2 uv : TEXCOORD0) : COLOR { return GAIN * ddx(uv.x); }";

fn at(line: u32, start: u32, end: u32) -> Value {
    json!({"start": {"line": line, "character": start}, "end": {"line": line, "character": end}})
}

#[test]
fn positions_count_utf16_units_whatever_the_line_ends() {
    for (mark, end) in [("", "\n"), ("", "\r\n"), ("", "\r"), ("\u{feff}", "\r\n")] {
        let lines = ["/*😀*/float gain;", "float f() {", "\t/* 😀𝒳é */\treturn gian + gain;", "}"];
        let mut editor = Editor::with(&(mark.to_owned() + &lines.join(end)));
        assert_eq!(editor.messages("a.cg"), ["2:20-24 unknown name `gian`"]);
        let declared = span(&editor.ask_at("definition", "a.cg", (2, 27))["range"]);
        assert_eq!(declared, if mark.is_empty() { "0:12-16" } else { "0:13-17" });
        assert_eq!(editor.ask_at("hover", "a.cg", (2, 25)), Value::Null);

        editor.change("a.cg", json!({"range": at(2, 21, 23), "text": "ai"}));
        assert_eq!(editor.messages("a.cg"), [""; 0]);
        editor.change("a.cg", json!({"range": at(2, 20, 20), "text": format!("{end}/*😀*/ x +")}));
        assert_eq!(editor.messages("a.cg"), ["3:7-8 unknown name `x`"]);
    }
}

#[test]
fn an_error_in_an_include_shows_there_and_at_the_include() {
    let folder = Folder::new();
    folder.file("my lib/tint.h", "half3 tint = STRENGTH * oops;").file("main/a.cg", "");
    let mut editor = Editor::new(folder, Value::Null);
    editor.open(
        "main/a.cg",
        "#define STRENGTH 2\n#include \"../my lib/tint.h\"\nhalf3 f() { return tint; }",
    );
    assert_eq!(editor.messages("my lib/tint.h"), ["0:24-28 unknown name `oops`"]);
    assert_eq!(editor.messages("main/a.cg"), ["1:0-27 in tint.h:1: unknown name `oops`"]);

    // The unsaved text counts, and means what its includer makes of it.
    editor.open("my lib/tint.h", "\nhalf3 tint = STRENGTH;");
    assert_eq!(
        (editor.messages("my lib/tint.h").len(), editor.messages("main/a.cg").len()),
        (0, 0)
    );
    let declared = editor.ask_at("definition", "main/a.cg", (2, 20));
    assert_eq!(declared, json!({"uri": editor.uri("my lib/tint.h"), "range": at(1, 6, 10)}));

    editor.tell("textDocument/didClose", json!({"textDocument": {"uri": editor.uri("main/a.cg")}}));
    assert_eq!(editor.messages("my lib/tint.h"), ["1:13-21 unknown name `STRENGTH`"]);
}

#[test]
fn settings_come_from_the_client_or_else_from_the_file() {
    let folder = Folder::new();
    folder.file("lib/gain.h", "#define GAIN 2");
    let mut editor = Editor::new(folder, json!({"includePaths": ["lib"]}));
    editor.open("a.cg", &format!("// cgvm: --profile arbfp1\n#include <gain.h>\n{SLOPE}"));
    assert_eq!(editor.messages("a.cg"), ["2:59-68 profile arbfp1 has no derivatives"]);

    let mut configure = |settings: Value| {
        editor.tell("workspace/didChangeConfiguration", json!({"settings": {"cgvm": settings}}));
        editor.messages("a.cg").join("\n")
    };
    assert_eq!(configure(json!({"profile": "fp30", "includePaths": ["lib"]})), "");
    assert!(configure(json!({"profile": "fp30"})).contains("unknown name `GAIN`"));
    assert!(!configure(json!({"profile": "fp30", "defines": {"GAIN": 3}})).contains("GAIN"));
    assert!(
        configure(json!({"entry": "mian", "args": ["-I", "lib"]})).contains("no function `mian`")
    );
    assert!(
        configure(json!({"profile": "fp31"}))
            .contains("in the editor's settings: invalid value 'fp31'")
    );
}

#[test]
fn entry_points_are_found_by_their_semantics() {
    let text = "// cgvm: -p arbfp1
float4 place(float4 p : POSITION) : POSITION { return p; }
float4 paint(float2 uv : TEXCOORD0) : COLOR { return ddx(uv.x); }
float unused() { return missing; }";
    let mut editor = Editor::with(text);
    let wanted = ["2:53-62 profile arbfp1 has no derivatives", "3:24-31 unknown name `missing`"];
    assert_eq!(editor.messages("a.cg"), wanted);
    assert_eq!(editor.diagnostics("a.cg")[1]["severity"], 2);
}

#[test]
fn a_hosts_file_is_understood_in_place() {
    let text = r#"Shader "Flat" { SubShader {
Pass { CGPROGRAM
#pragma vertex place
#pragma fragment paint
fixed4 _Color;
float4 place(float4 p : POSITION) : SV_Position { return p; }
half4 paint() : SV_Target { return _Color * _Colr; }
ENDCG } } }"#;
    let mut editor = Editor::new(Folder::new(), Value::Null);
    editor.open("flat.shader", text);
    assert_eq!(editor.messages("flat.shader")[0], "6:44-49 unknown name `_Colr`");
    assert_eq!(span(&editor.ask_at("definition", "flat.shader", (6, 37))["range"]), "4:7-13");
    assert_eq!(span(&editor.ask_at("definition", "flat.shader", (3, 18))["range"]), "6:6-11");
}

#[test]
fn a_suggestion_is_a_quick_fix() {
    let text = "#define ONE normalise(1)\nstruct S { float size; };\nflaot a;\nfloat b\nfloat f(S s) { return s.siez + ONE; }";
    let mut editor = Editor::with(text);
    let mut fixes = |line| {
        let parameters =
            json!({"textDocument": {"uri": editor.uri("a.cg")}, "range": at(line, 0, 80)});
        let actions = editor.ask("textDocument/codeAction", parameters);
        let edits = actions
            .as_array()
            .unwrap()
            .iter()
            .map(|it| &it["edit"]["changes"][editor.uri("a.cg")][0]);
        edits
            .map(|it| format!("{} {}", span(&it["range"]), it["newText"].as_str().unwrap()))
            .collect::<Vec<_>>()
    };
    assert_eq!(fixes(1), [""; 0]);
    assert_eq!([fixes(2), fixes(3)], [["2:0-5 float"], ["3:7-7 ;"]]);
    assert_eq!(fixes(4), ["4:24-28 size", "0:12-21 normalize"]);
}

#[test]
fn a_malformed_message_gets_an_error_and_the_server_goes_on() {
    let mut editor = Editor::with("float gain;");
    let framed =
        |body: &[u8]| [format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat();
    let cases = [
        (framed(b"{\"id\": 1, "), -32700),
        (framed(b"\xff\xfe"), -32700),
        (framed(b""), -32700),
        (b"Content-Type: text\r\n\r\n".into(), -32700),
        (b"Content-Length: 99999999999999\r\n\r\n".into(), -32700),
        (b"Content-Length: 3\r\n\r\n{\"too\": \"long\"}".into(), -32700),
        (framed(b"[1, 2]"), -32600),
        (framed(br#"{"id": "a"}"#), -32600),
        (framed(br#"{"id": 1.5, "method": "shutdown"}"#), -32600),
        (framed(br#"{"id": "b", "method": "textDocument/levitate"}"#), -32601),
        (framed(br#"{"id": "c", "method": "textDocument/hover", "params": 7}"#), -32602),
        (framed(br#"{"id": "d", "method": "initialize"}"#), -32600),
    ];
    for (bytes, code) in cases {
        editor.client.send_bytes(&bytes);
        let reply = editor.client.wait_for(|message| message["error"].is_object());
        assert_eq!(reply["error"]["code"], code, "{reply}");
        assert!(editor.ask_at("hover", "a.cg", (0, 99)).is_null());
        assert!(editor.ask_at("hover", "a.cg", (0, 7)).is_object());
    }
    editor.tell("textDocument/didChange", json!({"textDocument": {"uri": "file:///closed.cg"}}));
    let logged = editor.client.wait_for(|message| message["method"] == "window/logMessage");
    assert!(logged.to_string().contains("is not open"));
    editor.ask("shutdown", Value::Null);
    editor.tell("exit", Value::Null);
    assert_eq!(editor.client.finish(), 0);
}

#[test]
fn a_session_begins_with_initialize_and_ends_with_shutdown() {
    let mut client = Client::start("lsp", Folder::new());
    client.send(json!({"id": 1, "method": "shutdown"}));
    assert_eq!(client.wait_for(|_| true)["error"]["code"], -32002);
    assert_eq!(client.finish(), 1);
}

/// Every 37th prefix, or with `CGVM_EVERY_PREFIX=1` each one.
#[test]
fn typing_the_examples_never_crashes_or_hangs_it() {
    let stride = if std::env::var_os("CGVM_EVERY_PREFIX").is_some() { 1 } else { 37 };
    let mut editor = Editor::new(Folder::with_examples(), Value::Null);
    let names = editor
        .client
        .folder
        .sh("grep -rIl ';' examples | grep -v '[.]\\(rs\\|c\\|py\\|md\\)$' | sort")
        .output();
    assert!(names.lines().count() > 10);
    for name in names.lines() {
        let text = editor.client.folder.read(name);
        editor.open(name, "");
        for (end, _) in text.char_indices().step_by(stride) {
            let typed = &text[..end];
            let place = (typed.matches('\n').count(), typed.rsplit('\n').next().unwrap().len());
            editor.change(name, json!({"text": typed}));
            let shown = json!(editor.diagnostics(name)).to_string();
            assert!(!shown.contains("cgvm has failed"), "{typed}");
            for method in ["hover", "completion", "signatureHelp", "references", "documentSymbol"] {
                editor.ask_at(method, name, place);
            }
        }
        editor.tell("textDocument/didClose", json!({"textDocument": {"uri": editor.uri(name)}}));
    }
}
