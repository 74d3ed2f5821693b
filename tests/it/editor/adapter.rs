//! `cgvm dap`.

use serde_json::{Value, json};

use super::client::{Client, each};
use crate::shell::Folder;

const SCRIPT: &str = "#include \"../lib/square.h\"
struct Pair { float2 v; int n; };
uniform float gain = 2;
float main(uniform int count = 4) {
    Pair pair = {float2(1, 2), 0};
    for (int i = 0; i < count; i++) {
        /*😀*/ pair.v.y += square(i);
    }
    print(\"sum\", pair.v.y);
    return gain * pair.v.y;
}
void test_sum() { float sum = main(); assert(sum == 7); }";

struct Session(Client);

impl Session {
    fn new() -> Self {
        let folder = Folder::with_examples();
        folder
            .file("src/a.cg", SCRIPT)
            .file("lib/square.h", "float square(float x) {\n    return x * x;\n}");
        let mut session = Self(Client::start("dap", folder));
        session.ask("initialize", json!({"adapterID": "cgvm"}));
        session.event("initialized");
        session
    }

    fn launched(launch: Value) -> Self {
        let mut session = Self::new();
        session.ask("launch", launch);
        session
    }

    fn response(&mut self, command: &str, arguments: Value) -> Value {
        let seq = self.0.next_number();
        self.0.send(
            json!({"seq": seq, "type": "request", "command": command, "arguments": arguments}),
        );
        self.0.wait_for(|message| message["request_seq"] == seq)
    }

    #[track_caller]
    fn ask(&mut self, command: &str, arguments: Value) -> Value {
        let response = self.response(command, arguments);
        assert_eq!(response["success"], true, "{response}");
        response["body"].clone()
    }

    #[track_caller]
    fn event(&mut self, name: &str) -> Value {
        self.0.wait_for(|message| message["event"] == name)["body"].clone()
    }

    fn break_at(&mut self, file: &str, breakpoints: Value) -> Value {
        let source = json!({"path": self.0.folder.path(file)});
        self.ask("setBreakpoints", json!({"source": source, "breakpoints": breakpoints}))["breakpoints"].clone()
    }

    /// Why the program stops after a request, and the function and line of each frame.
    fn go(&mut self, command: &str) -> String {
        self.ask(command, json!({"threadId": 1}));
        let reason = self.event("stopped")["reason"].as_str().unwrap().to_owned();
        let frames = self.ask("stackTrace", json!({"threadId": 1}))["stackFrames"].clone();
        let places = frames
            .as_array()
            .unwrap()
            .iter()
            .map(|it| format!(" {}:{}", it["name"].as_str().unwrap(), it["line"]));
        places.fold(reason, |all, place| all + &place)
    }

    fn eval(&mut self, frame: u32, expression: &str) -> Value {
        self.ask("evaluate", json!({"expression": expression, "frameId": frame}))["result"].clone()
    }

    fn unfold(&mut self, parent: &Value) -> Value {
        self.ask("variables", parent.clone())["variables"].clone()
    }

    /// The exit code after a request, and all the output.
    fn finish(&mut self, command: &str) -> (Value, String) {
        self.ask(command, json!({"threadId": 1}));
        let code = self.event("exited")["exitCode"].clone();
        self.event("terminated");
        (code, self.0.take_passed().iter().filter_map(|it| it["body"]["output"].as_str()).collect())
    }
}

#[test]
fn a_script_stops_steps_and_shows_its_variables() {
    let mut session = Session::launched(json!({"program": "src/a.cg", "set": {"gain": 10}}));
    let set = session.break_at(
        "lib/square.h",
        json!([{"line": 1, "condition": "x == 2"}, {"line": 2, "condition": "y"}]),
    );
    assert_eq!((&set[0]["verified"], &set[0]["line"]), (&json!(true), &json!(2)));
    assert_eq!(
        (&set[1]["verified"], &set[1]["message"]),
        (&json!(false), &json!("unknown name `y`"))
    );
    assert_eq!(session.go("configurationDone"), "breakpoint square:2 main:7");
    assert_eq!(
        (session.eval(0, "x * gain"), session.eval(1, "pair.v")),
        (json!("20"), json!("float2(1, 3)"))
    );

    let scopes = session.ask("scopes", json!({"frameId": 1}))["scopes"].clone();
    let locals = session.unfold(&scopes[0]);
    assert_eq!(each(&locals, "name"), ["count", "pair", "i"]);
    let fields = session.unfold(&locals[1]);
    assert_eq!(each(&session.unfold(&fields[0]), "evaluateName"), ["pair.v.x", "pair.v.y"]);
    assert_eq!(each(&session.unfold(&scopes[1]), "value"), ["10"]);

    assert_eq!([session.go("stepOut"), session.go("next")], ["step main:6", "step main:7"]);
    assert_eq!(session.ask("stackTrace", json!({}))["stackFrames"][0]["column"], 16);
    assert_eq!(session.go("stepIn"), "step square:2 main:7");
    assert_eq!(session.finish("continue"), (json!(0), "sum 16\n160\n".into()));
    session.ask("disconnect", Value::Null);
    assert_eq!(session.0.finish(), 0);
}

#[test]
fn breakpoints_may_come_before_the_launch_and_watch_data() {
    let mut session = Session::new();
    assert_eq!(session.break_at("src/a.cg", json!([{"line": 6}]))[0]["verified"], false);
    session.ask("launch", json!({"program": "src/a.cg", "stopOnEntry": true}));
    assert_eq!(session.event("breakpoint")["breakpoint"]["verified"], true);
    assert_eq!(
        [session.go("configurationDone"), session.go("continue")],
        ["entry main:5", "breakpoint main:6"]
    );

    session.break_at("src/a.cg", json!([]));
    let data = session.ask("dataBreakpointInfo", json!({"name": "pair.v.y > 5"}));
    session.ask("setDataBreakpoints", json!({"breakpoints": [{"dataId": data["dataId"]}]}));
    assert_eq!(
        (session.go("continue"), session.eval(0, "i")),
        ("data breakpoint main:6".into(), json!("3"))
    );
    session.ask("setFunctionBreakpoints", json!({"breakpoints": [{"name": "square"}]}));
    assert_eq!(session.go("continue"), "breakpoint square:2 main:7");
}

#[test]
fn a_test_stops_where_it_fails() {
    let mut session =
        Session::launched(json!({"program": "src/a.cg", "test": "test_sum", "profile": "gp5vp"}));
    assert_eq!(session.go("configurationDone"), "exception test_sum:12");
    assert_eq!(session.eval(0, "sum"), "32");
    let (code, output) = session.finish("continue");
    assert!(code == 1 && output.contains("assertion failed"), "{output}");
}

#[test]
fn a_pixel_of_a_render_or_a_filter_has_its_own_inputs() {
    let mut session = Session::new();
    session
        .0
        .folder
        .file("uv.cg", "float4 main(float2 uv : TEXCOORD0) : COLOR {\n    return uv.xyxy;\n}");
    session.ask("launch", json!({"program": "uv.cg", "size": "4x4", "pixel": [1, 0]}));
    session.break_at("uv.cg", json!([{"line": 2}]));
    assert_eq!(session.go("configurationDone"), "breakpoint main:2");
    assert_eq!(session.eval(0, "float2(uv.x, ddx(uv.x))"), "float2(0.375, 0.25)");

    let filter = json!({"program": "glow.cgp", "image": "scene.png", "size": "8x8", "pixel": "3,4", "cwd": "examples/presets", "stopOnEntry": true});
    assert!(Session::launched(filter).go("configurationDone").starts_with("entry main_fragment:"));
}

#[test]
fn an_endless_loop_can_be_paused_and_given_a_breakpoint() {
    let mut session = Session::new();
    session
        .0
        .folder
        .file("loop.cg", "void main() {\n    for (int i = 0;; i++) {\n        i--;\n    }\n}");
    session.ask("launch", json!({"program": "loop.cg", "args": ["--max-steps", "unlimited"]}));
    session.ask("configurationDone", Value::Null);
    assert!(session.go("pause").starts_with("pause main:"));
    session.ask("continue", Value::Null);
    session.break_at("loop.cg", json!([{"line": 3}]));
    assert_eq!(session.event("stopped")["reason"], "breakpoint");
    session.break_at("loop.cg", json!([]));
    session.ask("continue", Value::Null);
    assert_eq!(session.0.finish(), 0);
}

#[test]
fn a_wrong_request_gets_an_error_and_the_adapter_goes_on() {
    let mut session = Session::new();
    session.0.folder.file("bad.cg", "void main() { oops; }");
    for body in ["{\"seq\": ", "[]"] {
        session.0.send(body);
        session.0.wait_for(|message| message["success"] == false);
    }
    let cases = [
        ("launch", json!({}), "needs a `program`"),
        ("launch", json!({"program": "bad.cg"}), "bad.cg:1:15: unknown name `oops`"),
        ("launch", json!({"program": "src/a.cg", "profile": "fp31"}), "unknown profile `fp31`"),
        (
            "launch",
            json!({"program": "src/a.cg", "pixel": [0, 0], "mesh": "torus"}),
            "need a vertex program",
        ),
        ("stackTrace", json!({}), "not paused"),
        ("levitate", json!({}), "not supported"),
    ];
    for (command, arguments, cause) in cases {
        let response = session.response(command, arguments);
        assert!(
            response["success"] == false && response["message"].as_str().unwrap().contains(cause),
            "{response}"
        );
    }
    session.0.take_passed();
    session.ask("launch", json!({"program": "src/a.cg", "noDebug": true}));
    session.break_at("src/a.cg", json!([{"line": 7}]));
    assert_eq!(session.finish("configurationDone"), (json!(0), "sum 16\n32\n".into()));
}
