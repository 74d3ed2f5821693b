//! The standard library beyond what the recorded cases cover.

use cgvm::{Engine, LibraryFunction, Profile};

fn eval(profile: &str, expression: &str) -> String {
    let engine = Engine::new().profile(profile.parse().unwrap());
    engine.eval(expression).unwrap_or_else(|error| panic!("{expression}: {error}")).to_string()
}

fn assert_values(profile: &str, pairs: &[(&str, &str)]) {
    for (expression, expected) in pairs {
        assert_eq!(eval(profile, expression), *expected, "{expression} in {profile}");
    }
}

/// A statement that calls one overload with variables of exactly its types.
fn call_of(signature: &str) -> String {
    let (head, list) = signature.trim_end_matches(')').split_once('(').unwrap();
    let (result, name) = head.rsplit_once(' ').unwrap();
    let parameters: Vec<_> = list.split(", ").map(|it| it.trim_start_matches("out ")).collect();
    let arguments: Vec<_> = parameters.iter().filter_map(|it| it.rsplit(' ').next()).collect();
    let target = if result == "void" { String::new() } else { format!("{result} result = ") };
    format!("{{ {}; {target}{name}({}); }}\n", parameters.join("; "), arguments.join(", "))
}

/// Bodies are checked only when called, so nothing else would notice a fault in one.
#[test]
fn every_overload_compiles() {
    for function in LibraryFunction::all().filter(|it| it.topic() != "Scripts and tests") {
        assert!(!function.description().is_empty(), "{} lacks a description", function.name());
        for profile in [Profile::VM, "gp5fp".parse().unwrap()] {
            let calls: String = function.signatures(profile).iter().map(|it| call_of(it)).collect();
            assert!(profile != Profile::VM || !calls.is_empty(), "{}", function.name());
            let source = format!("float4 main() : COLOR {{\n{calls}return 0; }}");
            let program = Engine::new().profile(profile).compile(&source);
            if let Err(error) = program.and_then(|program| program.entry("main")) {
                panic!("{} in {profile}: {}", function.name(), error.render(false));
            }
        }
    }
}

#[test]
fn scripts_get_the_answers_that_a_person_expects() {
    assert_values(
        "vm",
        &[
            ("pow(10.0, 5.0)", "100000"),
            ("pow(-3.0, 3)", "-27"),
            ("pow(-2.0, 7)", "-128"),
            ("fmod(7.0, 3.0)", "1"),
            ("fmod(-7.5, 2.0)", "-1.5"),
            ("atan2(0.0, 0.0)", "0"),
            ("acos(-1.0)", "3.1415927"),
            ("asin(1.0)", "1.5707964"),
            ("tanh(float2(100, -100))", "float2(1, -1)"),
            ("round(float2(0.5, 1.5))", "float2(0, 2)"),
            ("ldexp(1e-30, 200)", "1.606938e30"),
            ("isinf(float3(1e38, 0, 1) * 10)", "bool3(true, false, false)"),
        ],
    );
}

#[test]
fn sixty_four_bit_types_keep_their_bits() {
    assert_values(
        "vm",
        &[
            ("sqrt((double)2)", "1.4142135623730951"),
            ("frac((double)1 / 3 + 1) > 0.33333333 && abs(-(double)1 / 3) * 3 == 1", "true"),
            ("ceil((double)16777216 + 0.5)", "16777217"),
            ("clamp((long)1 << 40, (long)0, (long)1 << 36)", "68719476736"),
            ("abs(-((long)1 << 40))", "1099511627776"),
        ],
    );
}

#[test]
fn generic_forgives_as_arbfp1_does() {
    for profile in ["generic", "arbfp1"] {
        assert_values(
            profile,
            &[
                ("sqrt(-4.0)", "2"),
                ("pow(-4.0, 0.5)", "2"),
                ("max(0, 2.75f)", "2.75"),
                ("round(-2.5)", "-2"),
                ("lit(1.0, -1.0, frac(2.0))", "float4(1, 1, 1, 1)"),
            ],
        );
    }
    assert_values("gp5fp", &[("sqrt(-4.0)", "nan"), ("max(0, 2.75f)", "2")]);
}

#[test]
fn packing_follows_the_opengl_extensions() {
    assert_values(
        "gp5fp",
        &[
            ("packHalf2x16(float2(1, -2)) == 0xc0003c00u", "true"),
            ("packUnorm4x8(float4(0, 1, 2, 0.2)) == 0x33ffff00u", "true"),
            ("packSnorm2x16(float2(-1, 0.5)) == 0x40008001u", "true"),
            ("unpackSnorm4x8(0x80817f00u)", "float4(0, 1, -1, -1)"),
            ("floatToRawIntBits(pack_4byte(float4(-2, 0, 1, -1))) == 0x01ff8000", "true"),
            ("unpack_2ushort(pack_2ushort(float2(0.2, 3)))", "float2(0.2, 1)"),
        ],
    );
}

#[test]
fn frexp_splits_the_extremes() {
    let source = "float2 split(float x) { int e; float m = frexp(x, e); return float2(m, e); }";
    let program = Engine::new().compile(source).unwrap();
    let split = program.function::<(f32,), [f32; 2]>("split").unwrap();
    let mut instance = program.instance().unwrap();
    let below_one = 1f32.next_down();
    for (x, expected) in [
        (0.0, [0.0, 0.0]),
        (f32::MAX, [below_one, 128.0]),
        (-f32::MIN_POSITIVE, [-0.5, -125.0]),
        (f32::from_bits(1), [0.5, -148.0]),
        (1024f32.next_down(), [below_one, 10.0]),
        (f32::INFINITY, [f32::INFINITY, 0.0]),
    ] {
        assert_eq!(instance.call(&split, (x,)).unwrap(), expected, "{x}");
    }
}

#[test]
fn internal_functions_are_hidden() {
    assert!(Engine::new().eval("__root(4.0)").is_err());
    assert!(LibraryFunction::find("__root").is_none());
}
