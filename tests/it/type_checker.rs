//! What the recorded cases cannot show: the rules of `vm`, the messages, and the limits.

use cgvm::{Engine, Entry, Error, Format, Precision, Profile, Severity};

fn engine(profile: &str) -> Engine {
    Engine::new().profile(profile.parse().unwrap())
}

fn compile(profile: &str, source: &str) -> cgvm::Result<Entry> {
    engine(profile).compile(source)?.entry("main")
}

/// The value and the type of an expression after some declarations, in `vm`.
fn value(declarations: &str, expression: &str) -> (String, String) {
    let program = Engine::new().compile(declarations).unwrap();
    let value = program.instance().unwrap().eval(expression).unwrap();
    (value.to_string(), value.ty().to_string())
}

fn errors(profile: &str, source: &str) -> Vec<String> {
    let error = compile(profile, source).expect_err(source);
    assert!(matches!(error, Error::Compile(_)), "{error}");
    let errors = error.diagnostics().iter().filter(|it| it.severity() == Severity::Error);
    errors.map(|it| it.render(false)).collect()
}

#[track_caller]
fn assert_refused(profile: &str, source: &str, expected: &str) {
    let errors = errors(profile, source);
    assert!(errors[0].contains(expected), "no `{expected}` in {}", errors[0]);
}

fn warnings(profile: &str, body: &str) -> Vec<String> {
    let source = format!("float4 main(uniform float4 v) : COLOR {{ {body} }}");
    let entry = compile(profile, &source).unwrap();
    entry.warnings().iter().map(|it| it.message().to_owned()).collect()
}

#[test]
fn vm_chooses_the_overload_that_loses_nothing() {
    let globals = "static float x = 2.75; static half3 h = half3(-1, 0.5, 2); static int n = 3;";
    for (call, text, ty) in [
        ("cos(0)", "1", "float"),
        ("pow(2, 10)", "1024", "float"),
        ("sqrt(n * 3)", "3", "float"),
        ("max(0, x)", "2.75", "float"),
        ("max(1, 2.5)", "2.5", "float"),
        ("max(n, 2)", "3", "int"),
        ("max(0.0, h)", "half3(0, 0.5, 2)", "half3"),
        ("min(x, float2(1, 4))", "float2(1, 2.75)", "float2"),
        ("clamp(n, 0.5, 1.5)", "1.5", "float"),
        ("max(fixed(1), 3)", "3", "half"),
        ("mul(2, h)", "half3(-2, 1, 4)", "half3"),
        ("lerp(0, 10, 0.25)", "2.5", "float"),
        ("lerp(0, h, 0.5)", "half3(-0.5, 0.25, 1)", "half3"),
    ] {
        assert_eq!(value(globals, call), (text.into(), ty.into()), "{call}");
    }
}

#[test]
fn vm_resolves_the_programs_own_overloads_as_nvidia_does_where_that_is_clear() {
    let source = "int f(float a, float b) { return 1; } int f(int a, int b) { return 2; }
        int g(float a) { return 1; } int g(bool a) { return 2; }";
    assert_eq!(value(source, "f(1, 2.5f)").0, "2");
    assert_eq!(value(source, "g(0.5h)").0, "1");
}

#[test]
fn vm_accepts_what_only_nvidia_refuses() {
    for (declarations, result, expected) in [
        ("", "(2 > 1) * 0.5", "0.5"),
        ("", "7.5 % 2", "1.5"),
        ("", "(float2)float1(2)", "float2(2, 2)"),
        ("", "float2x2(float3(1, 2, 3), 4)[1]", "float2(3, 4)"),
        ("", "(float2x2(1, 2, 3, 4) > 2.5)[1]", "bool2(true, true)"),
        ("", "4294967297", "4294967297"),
        ("const int n = 2; static float a[n + 1];", "a.length", "3"),
        ("const float a = 2; const float b = a * 3;", "b", "6"),
        ("static float4 v = { float2(1, 2), 3, 4 };", "v", "float4(1, 2, 3, 4)"),
        ("static float2 a[] = { 1, 2, 3, 4 };", "a[1] * a.length", "float2(6, 8)"),
        ("struct S { float t[2]; };", "((S)0).t[1]", "0"),
        ("float f(float2 v) { float length = length(v); return length; }", "f(float2(3, 4))", "5"),
        ("float f(float a = 4); float f(float a) { return a; }", "f()", "4"),
    ] {
        assert_eq!(value(declarations, result).0, expected, "{result}");
        let source =
            format!("{declarations} void main(out float c : COLOR) {{ c = 0; {result}; }}");
        assert!(compile("gp5fp", &source).is_err(), "{result}");
    }
}

#[test]
fn vm_constants_keep_their_digits_and_their_sign() {
    assert_eq!(value("static double d = 0.1;", "d == 1 / 10.0 && d != 0.1f").0, "true");
    assert_eq!(value("static double d = -1.0 / 3.0;", "d").0, "-0.3333333333333333");
    assert_eq!(value("", "1.0 + 1e-8 - 1.0").0, "0");
    assert_eq!(value("", "0.1 + 0.2 == 0.3").0, "true");
    assert_eq!(
        value("", "double2((0.1 + 0.2).xx)").0,
        "double2(0.30000000000000004, 0.30000000000000004)"
    );
    assert_eq!(value("", "-2147483648"), ("-2147483648".into(), "int".into()));
    assert_eq!(value("static int n = -8; static uint by = 1;", "n >> by").0, "-4");
    assert_eq!(value("static fixed2 f = 1;", "f * (3.0).xx").1, "half2");
    assert_eq!(value("", "100000.0h").0, value("", "1.0 / 0.0").0);
}

#[test]
fn a_precision_override_applies_to_constants() {
    let wide = Profile::VM.with_format(Precision::Half, Format::Fp32);
    assert_eq!(Engine::new().profile(wide).eval("0.3h").unwrap().to_string(), "0.3");
    assert_eq!(Engine::new().eval("0.3h").unwrap().to_string(), "0.30004883");
}

#[test]
fn a_programs_own_definition_hides_an_extension() {
    let source = "float print(float a) { return a * 2; } static float gl_FrontFacing = 3;";
    assert_eq!(value(source, "print(gl_FrontFacing)").0, "6");
}

#[test]
fn truncation_warns_in_every_profile_unless_it_is_written_out() {
    for profile in ["vm", "arbfp1", "gp5fp"] {
        let found = warnings(profile, "float3 c = v; return c.x;");
        assert_eq!(found, ["`float4` is silently truncated to `float3` in this initialiser"]);
        assert_eq!(warnings(profile, "return (v + v.xy).x;").len(), 1);
        assert!(warnings(profile, "float3 c = (float3)v + v.xyz; return length(c);").is_empty());
    }
}

#[test]
fn an_integer_overload_that_drops_a_fraction_warns() {
    let found = warnings("gp5fp", "return max(0, v.x);");
    assert_eq!(found, ["`max` works on integers here, so this loses its fraction"]);
    for profile in ["vm", "generic", "arbfp1"] {
        assert!(warnings(profile, "return max(0, v.x);").is_empty(), "{profile}");
    }
}

#[test]
fn each_fault_gives_one_message() {
    let source = "struct S { float colour; };
        float main(float gain) {
            S s; float2 a[0];
            float y = gian * 2 + a[0].x;
            return normalise(y) + s.color;
        }";
    let found = errors("vm", source);
    let expected = ["at least one element", "`gain`?", "`normalize`?", "`colour`?"];
    assert_eq!(found.len(), expected.len(), "{found:#?}");
    assert!(found.iter().zip(expected).all(|(error, text)| error.contains(text)), "{found:#?}");
}

#[test]
fn errors_say_what_to_do() {
    for (body, advice) in [
        ("return float2x2(v) * v.xy;", "`mul(a, b)`"),
        ("if (v > 0) return 1; return 0;", "`any(...)` or `all(...)`"),
        ("return v % 2;", "`fmod(a, b)`"),
        ("return (v > 0) * 0.5;", "`0.5f`"),
        ("return max(0.0, v);", "choose `max(float4, float4)`"),
        ("return bitCount(3);", "gp5fp"),
        ("const int n = 2; float a[n]; return 0;", "`static const`"),
        ("float2x2 m = v; return 0;", "needs a cast"),
        ("return sin;", "`sin(...)`"),
        ("assert(); return 0;", "`assert(condition"),
    ] {
        let source = format!("float4 main(uniform float4 v) : COLOR {{ {body} }}");
        assert_refused("arbfp1", &source, advice);
    }
}

#[test]
fn an_unknown_name_counts_where_a_program_can_reach_it() {
    let shader = "float f() { return nowhere; } float4 main() : COLOR { return 1; }";
    for profile in ["vm", "generic", "arbfp1"] {
        let program = engine(profile).compile(shader).unwrap();
        assert!(program.entry("main").is_ok());
        assert!(program.entry("f").unwrap_err().to_string().contains("unknown name `nowhere`"));
    }
    for source in [shader.replace(": COLOR", ""), shader.replace("return 1", "return f()")] {
        let error = Engine::new().compile(&source).unwrap_err();
        assert!(error.to_string().contains("unknown name `nowhere`"));
    }
    let both = errors("arbfp1", "float4 main() : COLOR { nowhere = 1; return float2(1, 2); }");
    assert!(both[0].contains("nowhere") && both[1].contains("float2"), "{both:#?}");
}

#[test]
fn a_geometry_program_is_refused_only_as_the_entry() {
    let source =
        "TRIANGLE void strip(AttribArray<float4> p : POSITION) { emitVertex(p[0] : POSITION); }
        float4 main() : COLOR { return 1; }";
    for profile in ["vm", "gp5fp"] {
        let program = engine(profile).compile(source).unwrap();
        assert!(program.entry("main").is_ok());
        assert!(program.entry("strip").unwrap_err().to_string().contains("not supported"));
    }
}

#[test]
fn recursion_through_an_interface_is_refused() {
    let source = "interface I { float f(I other); };
        struct A : I { float k; float f(I other) { return other.f(other); } };
        float main() { A a; return a.f(a); }";
    assert_refused("vm", source, "no recursion");
}

/// A first declaration, then `levels` more that each mention the one before.
fn tower(first: &str, levels: usize, next: impl Fn(usize, usize) -> String) -> String {
    (1..=levels).fold(first.to_owned(), |source, level| source + &next(level, level - 1))
}

#[test]
fn types_and_trees_cannot_outgrow_their_source() {
    let doubled =
        tower("struct S0 { float a; };", 40, |i, j| format!("struct S{i} {{ S{j} a, b; }};"));
    assert_refused("vm", &doubled, "more than 1073741823 components");
    let nested = tower("struct S0 { float a; };", 80, |i, j| format!("struct S{i} {{ S{j} a; }};"));
    assert_refused("vm", &nested, "nest more than 64 deep");
    assert_refused("vm", "float a[65536][65536];", "more than 1073741823 components");
    let defaults = tower("float f0(float a = 1) { return a; }", 40, |i, j| {
        format!("float f{i}(float a = f{j}() + f{j}()) {{ return a; }}")
    });
    assert_refused("vm", &defaults, "expand to more than");
    let overloads = tower("", 1100, |i, _| format!("float f(float a[{i}]);"));
    assert_refused("vm", &overloads, "more than 1024 overloads");
}
