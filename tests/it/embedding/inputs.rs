//! Setting a shader's inputs, and reflection.

use cgvm::{Role, Stage, Value};

use super::{message, script, shader};

const LIT: &str = "struct Lamp { float3 colour; float2x2 turn; }; struct In { float2 uv : TEXCOORD0; int id; };
    uniform Lamp lamps[2]; uniform float gain = 2, idle; static const float HALF = 0.5;
    float main(In IN, uniform bool on, out float2 uv) { uv = IN.uv; return on ? gain * lamps[1].colour.g : 0; }";

#[test]
fn a_path_reaches_any_part() {
    let mut shader = shader(LIT);
    shader.set("lamps[1]", [1, 2, 3, 4, 5, 6, 7]).unwrap();
    shader.set("lamps[1].turn[1].x", 0.5).unwrap();
    shader.set("lamps[0].colour", 9).unwrap();
    shader.set("texcoord", [8, 9]).unwrap();
    shader.set("TEX0.y", 1).unwrap();
    shader.set("on", 1).unwrap();
    let lamps = "{Lamp(float3(9, 9, 9), float2x2(0, 0, 0, 0)), Lamp(float3(1, 2, 3), float2x2(4, 5, 0.5, 7))}";
    assert_eq!(shader.get("lamps").unwrap().to_string(), lamps);
    let outcome = shader.run().unwrap();
    assert_eq!(
        (outcome.returned, outcome.outputs),
        (4f32.into(), vec![("uv".into(), [8f32, 1.0].into())])
    );
}

#[test]
fn text_is_flat_numbers_or_an_expression() {
    let mut shader = shader(LIT);
    for (path, text, expected) in [
        ("IN", "1, 2 16777217", "In(float2(1, 2), 16777217)"),
        ("IN", "{float2(HALF, gain), 3}", "In(float2(0.5, 2), 3)"),
        ("IN.uv", "-inf,nan", "float2(-inf, nan)"),
        ("IN.uv", "normalize(float2(0, 3))", "float2(0, 1)"),
        ("IN.uv", "1.5f, max(1, 2) / 4.0", "float2(1.5, 0.5)"),
        ("IN.uv", "3 -1", "float2(3, -1)"),
        ("IN", "float2(1, 2), -0x10", "In(float2(1, 2), -16)"),
        ("lamps[0].turn._m10", "4", "4"),
        ("lamps[0].turn._12", "5", "5"),
        ("lamps[0].turn", "lamps[0].turn", "float2x2(0, 5, 4, 0)"),
        ("gain", "-0", "-0"),
        ("gain", "3 -1", "2"),
        ("gain", "0.3h", "0.30004883"),
        ("on", "true", "true"),
    ] {
        shader.set_text(path, text).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(shader.get(path).unwrap().to_string(), expected);
    }
}

#[test]
fn a_wrong_name_or_value_says_what_is_wrong() {
    let mut shader = shader(LIT);
    for (path, text, expected) in [
        ("gian", "1", "did you mean `gain`?"),
        ("id", "1", "did you mean `IN.id`?"),
        ("lamps[1].color", "1", "did you mean `lamps[1].colour`?"),
        ("lamps[2]", "1", "there is no input named `lamps[2]`"),
        ("IN.uv.z", "1", "there is no input named `IN.uv.z`"),
        ("", "1", "there is no input"),
        ("IN.uv", "1,2,3", "cannot set `IN.uv`: `float2` takes 2 numbers, not 3"),
        ("IN.uv", "float3(1, 2, 3)", "`float3`"),
        ("IN.id", "3000000000", "3000000000 is out of range for `int`"),
        ("gain", "", "`float` takes 1 number, not 0"),
        ("gain", "1 +", "<gain>:1:"),
        ("uv", "1", "`uv` is an output"),
        ("HALF", "1", "`HALF` is the program's own"),
    ] {
        let said = message(shader.set_text(path, text));
        assert!(said.contains(expected), "{path}: {said}");
    }
}

#[test]
fn unset_lists_what_is_read_and_has_no_value() {
    let mut shader = shader(LIT);
    assert_eq!(shader.unset(), ["lamps[1].colour", "IN.uv", "on"]);
    shader.set("IN", [0; 3]).unwrap();
    assert_eq!(shader.unset(), ["lamps[1].colour", "on"]);
    assert_eq!(
        [shader.is_set("IN.id"), shader.is_set("gain"), shader.is_set("?")],
        [true, false, false]
    );
}

#[test]
fn a_shader_starts_each_run_afresh() {
    let mut shader =
        shader("static int n = 1; uniform int u = 10; int main() { return ++n + ++u; }");
    assert_eq!([(); 2].map(|()| shader.run().unwrap().returned), [13.into(), 13.into()]);
    assert!(message(shader.set("n", 5)).contains("the program's own"));
    assert!(message(script("").1.run()).contains("no entry point"));
}

#[test]
fn declarations_are_reflected() {
    let (program, _) = script(
        r#"struct S { float a : COLOR1; uniform int b; };
        float3 tint : register(c3) < string widget = "colour"; float2 range = {0, sqrt(4.0)}; > = normalize(float3(0, 2, 0));
        static S s = {1, 2};
        half4 main(inout S v, uniform float k[2] = {1, 2}) : COLOR { return 0; }"#,
    );
    let [tint, s] = &program.globals()[..] else { panic!() };
    assert_eq!(
        (tint.role, tint.register.as_deref(), &tint.default),
        (Role::Uniform, Some("c3"), &Some([0f32, 1.0, 0.0].into()))
    );
    assert_eq!(
        format!("{:?}", tint.annotations),
        r#"[("widget", "colour"), ("range", float2(0, 2))]"#
    );
    assert_eq!((s.role, &s.fields()[1].default), (Role::Static, &Some(Value::from(2))));
    let main = &program.functions()[0];
    assert_eq!(
        (main.result.ty.to_string(), main.result.semantic.as_deref()),
        ("half4".into(), Some("COLOR"))
    );
    let fields = main.parameters[0].fields();
    let fields = fields.iter().map(|it| (it.role, it.semantic.as_deref()));
    assert!(fields.eq([(Role::InOut, Some("COLOR1")), (Role::Uniform, None)]));
    assert_eq!(main.parameters[1].default, Some([1f32, 2.0].into_iter().collect()));
}

#[test]
fn a_pass_brings_its_profile_and_its_arguments() {
    let (program, _) = script(
        "float level = 1;
         float4 tone(uniform fixed level, uniform float b) : COLOR { return float4(level, b, 0, 0); }
         technique Plain { pass { FragmentProgram = compile arbfp1 tone(level, 2); } }
         technique Old { pass {} pass Last { DepthTestEnable = true; FragmentProgram = compile fp30 tone(level, 4); } }",
    );
    let run = |technique, pass| {
        let mut shader =
            program.pass(technique, pass, Stage::Fragment).unwrap().instance().unwrap();
        shader.set("level", 3).unwrap();
        assert_eq!(shader.unset(), [""; 0]);
        assert!(message(shader.set("b", 1)).contains("no input named `b`"));
        assert!(shader.is_set("level"));
        shader.run().unwrap().returned.to_string()
    };
    assert_eq!(run(None, None), "float4(3, 2, 0, 0)");
    assert_eq!(
        [run(Some("Old"), Some("Last")), run(Some("1"), Some("1"))],
        ["float4(1.9990234, 4, 0, 0)"; 2]
    );
    assert_eq!(
        message(program.pass(None, None, Stage::Vertex)),
        "the pass compiles no vertex program"
    );
    assert!(message(program.pass(Some("Plane"), None, Stage::Fragment)).contains("`Plain`"));
    assert_eq!(program.techniques()[1].passes[1].states[1].1, "compile fp30 tone");
}
