//! `cgvm lsp`: hover, definitions, references, symbols, completion and signatures.

use serde_json::{Value, json};

use super::client::{Editor, each, span};

const LIGHTS: &str = "// cgvm: --profile fp30
#define HALVE(x) ((x) * gain / 2)
// How bright it is.
uniform half gain : GAIN;
struct Light {
    float3 at; // In view space.
    fixed3 tint;
    float fade(float d) { return d * at.z; }
};
float twice(float x) { return 2 * x; }
half2 twice(half2 x, out int count) { count = 2; return x + x; }
";

/// Asks at the `|` in a text that follows [`LIGHTS`].
fn ask(method: &str, text: &str) -> Value {
    let text = format!("{LIGHTS}{text}");
    let before = text.split('|').next().unwrap();
    let place = (before.matches('\n').count(), before.rsplit('\n').next().unwrap().len());
    Editor::with(&text.replacen('|', "", 1)).ask_at(method, "a.cg", place)
}

fn in_body(method: &str, body: &str) -> Value {
    ask(method, &format!("void f(Light lights[2]) {{ int n; half2 h;\n{body} }}"))
}

#[test]
fn hover_gives_the_type_its_format_and_its_description() {
    let hover = |body| {
        in_body("hover", body)["contents"]["value"]
            .as_str()
            .unwrap()
            .replace("```", "")
            .replace('\n', " ")
    };
    assert_eq!(
        hover("ga|in;"),
        "cg uniform half gain : GAIN   How bright it is.  `half` in fp30: fp16."
    );
    assert_eq!(hover("lights[0].|tint;"), "cg fixed3 tint   `fixed` in fp30: s1.10.");
    assert!(hover("lights[0].at|;").contains("In view space."));
    assert!(hover("lights[0].at.x|y;").starts_with("cg float2 xy"));
    assert!(hover("tw|ice(h, n);").starts_with("cg half2 twice(half2 x, out int count)"));
    assert!(hover("HAL|VE(1);").starts_with("cg #define HALVE(x) ((x) * gain / 2)"));
    assert!(hover("hal|f3 c;").contains("Held in fp30: fp16."));
    assert!(hover("h| + ;").starts_with("cg half2 h"), "a broken statement has no tree");
    let library = hover("norma|lize(h);");
    let description = cgvm::LibraryFunction::find("normalize").unwrap().description();
    assert!(
        library.contains(&description) && library.contains("This call gives `half2`."),
        "{library}"
    );
    assert_eq!(in_body("hover", "/* ga|in */"), Value::Null);
}

#[test]
fn definitions_follow_scopes_and_overloads() {
    let declared = |body| span(&in_body("definition", body)["range"]);
    assert_eq!(declared("{ float gain; } g|ain;"), "3:13-17");
    assert_eq!(declared("float gain; HALVE(g|ain);"), "12:6-10");
    assert_eq!([declared("tw|ice(1);"), declared("tw|ice(h, n);")], ["9:6-11", "10:6-11"]);
    assert_eq!([declared("Li|ght one;"), declared("lights[1].fa|de(2);")], ["4:7-12", "7:10-14"]);
    assert_eq!(declared("|HALVE(1);"), "1:8-13");
    assert_eq!(in_body("definition", "s|in(1);"), Value::Null);
}

#[test]
fn references_leave_out_what_only_has_the_same_name() {
    let found = |body| {
        let all = in_body("references", body);
        all.as_array().unwrap().iter().map(|it| span(&it["range"])).collect::<Vec<_>>()
    };
    assert_eq!(
        found("HALVE(g|ain); { float gain = 1; gain++; }"),
        ["1:24-28", "3:13-17", "12:6-10"]
    );
    assert_eq!(found("float at = lights[0].a|t.x;"), ["5:11-13", "7:37-39", "12:21-23"]);
    assert_eq!(found("twice(h, n); tw|ice(1);"), ["9:6-11", "12:13-18"]);
    assert_eq!(found("HA|LVE(1); // HALVE"), ["1:8-13", "12:0-5"]);
}

#[test]
fn the_outline_outlives_a_syntax_error() {
    let outline = ask("documentSymbol", "void f() { 1 + ; }\ntechnique Lit { pass First {} }|");
    assert_eq!(each(&outline, "name"), ["HALVE", "gain", "Light", "twice", "twice", "f", "Lit"]);
    assert_eq!(each(&outline[2]["children"], "name"), ["at", "tint", "fade"]);
    assert_eq!(
        (&outline[2]["range"]["end"]["line"], &outline[6]["children"][0]["name"]),
        (&json!(8), &json!("First"))
    );
    let found = Editor::with(LIGHTS).ask("workspace/symbol", json!({"query": "light"}));
    assert_eq!(each(&found, "name"), ["Light"]);
}

#[test]
fn completion_knows_what_is_in_scope_while_it_is_typed() {
    let offers = |text| each(&ask("completion", text)["items"], "label").join(" ");
    assert_eq!(offers("void f(Light all[2]) { all[1].|"), "at tint fade");
    assert_eq!(offers("void f(Light all[2]) { sin(normalize(all[0].at.xy).|); }"), "x y xy r g rg");
    assert_eq!(offers("void f() { for (float2 a = 0, b = 1; b.|"), "x y xy r g rg");
    assert_eq!(offers("void f(Light all[2]) { all.| }"), "length");
    let names = offers(
        "void e(int other) {}\nvoid f(int first) { for (int i;;) {} { int inner; } int last; |\nint later; }",
    );
    assert!(names.starts_with("last first "), "{names}");
    let has = |name| names.split(' ').any(|it| it == name);
    assert!(["gain", "Light", "twice", "HALVE", "lerp", "return", "half"].into_iter().all(has));
    assert!(!["other", "i", "inner", "later", "at"].into_iter().any(has));
    assert!(offers("float4 f() : |").contains("COLOR0") && offers("#inc|").contains("include"));
    assert_eq!(
        [offers("// ga|"), offers("float a = 1.|"), offers("string s = \"ga|")],
        ["", "", ""]
    );
    let resolved = Editor::with("").ask("completionItem/resolve", json!({"label": "cross"}));
    assert_eq!(resolved["detail"], "float3 cross(float3 a, float3 b)");
}

#[test]
fn signature_help_finds_the_open_call_and_its_argument() {
    let active = |body| {
        let help = in_body("signatureHelp", body);
        let signature = &help["signatures"][help["activeSignature"].as_u64()? as usize];
        Some(
            each(&signature["parameters"], "label")[help["activeParameter"].as_u64()? as usize]
                .to_owned(),
        )
    };
    assert_eq!(active("twice(sin(1), |").unwrap(), "out int count");
    assert_eq!(active("cross(float3(1, 2, 3), float3(1, |").unwrap(), "float3 b");
    assert_eq!(active("lights[0].fade(|);").unwrap(), "float d");
    assert_eq!(active("HALVE(|").unwrap(), "x");
    assert_eq!(active("twice(1)|"), None);
}
